"""One thing that a document has said, and when it said it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import sympy as sp
from sympy import Basic, Expr

from derivations.checking.environment.kinds import COUNTS, RATES, TIMES, is_variable
from derivations.checking.environment.quantities import ANY, bind, do_arithmetic, families
from derivations.judge.terms import Call, ForAll, IsInteger, Moment, Probability, substitute, subterms, whole
from derivations.judge.verdict import conjuncts
from derivations.reading.document import Place
from derivations.reading.formulas.units import Unit


@dataclass(frozen=True)
class Time:
    """How far the reading has come. Each counter also advances with the ones above it."""

    section: int = 0
    """Advances at a heading, and when a name is given a new meaning."""
    scene: int = 0
    """Advances when the prose turns to another case."""
    passage: int = 0
    """Advances after a long stretch of prose, or one that starts a new thought."""
    words: int = field(default=0, compare=False)
    """Characters of prose so far."""


class Figure(NamedTuple):
    """The number that a definition was last written as."""

    value: Expr
    digits: tuple[tuple[Expr, Expr], ...]
    """Each number in it that may have been rounded, with one unit of its last digit."""
    rounded: bool
    """Whether the document shows that it was."""


@dataclass(frozen=True, eq=False)
class Fact:
    """A declaration, a definition or a premise, perhaps for all values of some variables."""

    relation: Basic
    time: Time
    place: Place | None = None
    variables: tuple[Basic, ...] = ()
    guard: Basic = sp.true
    defines: bool = False
    """Whether the left side of the relation is a name that it gives a meaning."""
    declared: bool = False
    figure: Figure | None = None
    unit: Unit | None = None
    """The unit of time, or of a power of time, in which the right side is a plain number."""

    @cached_property
    def statement(self) -> Basic:
        return ForAll(self.variables, self.guard, self.relation) if self.variables else self.relation

    @cached_property
    def families(self) -> frozenset[str]:
        return families(self.statement)

    @property
    def name(self) -> Expr:
        return self.relation.lhs

    @property
    def value(self) -> Expr:
        return self.relation.rhs

    @property
    def subject(self) -> frozenset[str]:
        """The families that are defined, without their indices: that of p, for p_n = ρ^n."""
        return families(self.name) - {variable.name for variable in self.variables}

    @property
    def where(self) -> str:
        """The fact's place, in words."""
        if self.place is None:
            return "the model"
        return f"line {self.place.line}" + (f" of cell {self.place.cell}" if self.place.cell else "")

    def in_unit(self, unit: Unit | None) -> Fact:
        return replace(self, unit=unit) if unit and unit.power and isinstance(self.relation, sp.Eq) else self

    def match(self, pattern: Basic, term: Basic) -> dict[Basic, Basic] | None:
        """Values of the variables that turn a part of this fact into the term, if the guard allows."""
        binding = bind(pattern, self.variables, term)
        if binding is None:
            return None
        for part in conjuncts(self.guard):
            if isinstance(part, sp.Rel):
                gap = do_arithmetic(substitute(part.lhs, binding)) - do_arithmetic(
                    substitute(part.rhs, binding)
                )
                if gap.is_Rational and not part.func(gap, 0):
                    return None
        return binding


def list_places(facts: Iterable[Fact]) -> str:
    return ", ".join(dict.fromkeys(fact.where for fact in facts))


def general(
    subjects: Sequence[Basic], conditions: Sequence[Basic], fixed: Collection[str] = ()
) -> tuple[tuple[Basic, ...], Basic]:
    """The variables for which a statement about these names is a rule, and their guard.

    A small letter is a variable as an argument, and as an index unless it is in ``fixed``.
    """
    domains: dict[Basic, Basic] = {}
    free = set().union(*(subject.free_symbols for subject in subjects))
    for node in (node for subject in subjects for node in subterms(subject)):
        if isinstance(node, Call):
            slots = node.name.count("#")
            places = [(argument, at < slots) for at, argument in enumerate(node.arguments)]
        elif isinstance(node, Probability):
            relations = (part for part in subterms(node) if isinstance(part, sp.Rel))
            places = [(part.rhs, part.rhs.is_Symbol and part.rhs.name in COUNTS) for part in relations]
        elif isinstance(node, Moment) and isinstance(node.condition, sp.Eq):
            places = [(node.condition.rhs, False)]
        else:
            continue
        for place, indexed in places:
            symbols = sorted(place.free_symbols & free - {ANY}, key=str)
            if len(symbols) != 1 or not is_variable(symbols[0]) or (indexed and symbols[0].name in fixed):
                continue
            if place.is_Symbol or (place.is_Add and symbols[0].name not in RATES):
                domains.setdefault(symbols[0], _domain(symbols[0], indexed))
    limits = [
        part
        for condition in conditions
        for part in conjuncts(condition)
        if part.free_symbols & domains.keys()
    ]
    for part in limits:
        if isinstance(part, IsInteger) and part.args[0] in domains and len(limits) == 1:
            domains[part.args[0]] = sp.true
    return tuple(domains), sp.And(*domains.values(), *limits)


def _domain(variable: Basic, indexed: bool) -> Basic:
    if variable.name in TIMES | RATES:
        return sp.Ge(variable, 0, evaluate=False)
    return whole(variable) if indexed or variable.name in COUNTS else sp.true


def is_limited(rule: Fact) -> bool:
    """Whether a side condition keeps a rule for a sequence from some of its indices."""
    return isinstance(rule.name, Call) and bool(rule.variables) and rule.guard != general([rule.name], ())[1]
