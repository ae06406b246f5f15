"""A derivation as data: its steps, what each established, and what they all rest on."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property, lru_cache
from typing import NamedTuple

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.judge import Context, Status
from derivations.judge.terms import Call, ForAll, Name, Random, name_of
from derivations.judge.verdict import conjuncts
from derivations.proof.evidence import shows
from derivations.proof.movement import varying_symbols
from derivations.proof.step import ProofError, Step
from derivations.proof.theorem import Law, for_all, names_in
from derivations.proof.writing import Declaration, Statement, Term


class Background(NamedTuple):
    """A hypothesis that is listed, but that no step is given to work with."""

    fact: Basic
    is_assumed: bool = False
    """Whether an author stated it. Otherwise a definition, a domain or a replacement brought it in."""
    is_borrowed: bool = False


class Entry(NamedTuple):
    """A step, with what later steps and other derivations need to know of it."""

    step: Step
    conclusion: Basic
    """The step's statement; for a link of a chain, the relation from the chain's start to here."""
    guard: Basic
    """The step's own guard, and the case that it was made in."""
    assumed: tuple[Basic, ...]
    """The hypotheses in force."""
    laws: tuple[Law, ...]
    block: int
    """Which supposition it was made under, counting from 1, or else 0."""
    declarations: tuple[Declaration, ...]
    background: int
    """How much of the derivation's background was in force."""
    movements: tuple[tuple[tuple[Symbol, Name], bool | frozenset[Basic]], ...]
    """Whether each name moved along, where a symbol varies."""


@dataclass(frozen=True, repr=False)
class Record:
    name: str = ""
    title: str = ""
    uses: tuple[Record, ...] = ()
    """The derivations whose results this one restates."""
    _entries: tuple[Entry, ...] = ()
    _assumed: tuple[Basic, ...] = ()
    _background: tuple[Background, ...] = ()
    """What the results used rest on, and what the terms that were given names need in order to exist."""
    _borrowed_names: tuple[Declaration, ...] = field(default=(), kw_only=True)
    """The names that only the background mentions."""
    _declarations: tuple[Declaration, ...] = ()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name or '(unnamed)'}: {len(self._entries)} steps>"

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        return tuple(entry.step for entry in self._entries)

    @property
    def result(self) -> Basic:
        """What the last step gives."""
        return self._entries[self._index(None)].conclusion

    @property
    def laws(self) -> tuple[Law, ...]:
        """Every law that a step cites, here or in a result that is used."""
        return tuple(dict.fromkeys(law for entry in self._entries for law in entry.laws))

    @property
    def hypotheses(self) -> tuple[Basic, ...]:
        """All that the steps rest on, apart from laws: domains, and what is assumed.

        One that speaks of a defined name restricts what the name stands for, so that definition follows.
        """
        listed = (*self._in_force, *(it.fact for it in self._beyond))
        spoken = names_in(*(fact for fact in listed if not isinstance(fact, Random)))
        needed: list[Basic] = []
        for step, definition in reversed(list(zip(self._defining_steps(), self._definitions(), strict=True))):
            if name_of(step.statement.lhs) in spoken:
                needed, spoken = [definition, *needed], spoken | names_in(definition)
        return tuple(dict.fromkeys((*listed, *needed)))

    @cached_property
    def _in_force(self) -> tuple[Basic, ...]:
        """The hypotheses that the steps can use. A name that nothing mentions needs none, if it can exist."""
        trees = [tree for step in self.steps for tree in (step.statement, step.where, *step.supposing)]
        trees += [*self._assumed, *(it.fact for it in self._background if not isinstance(it.fact, Random))]
        used = names_in(*trees) | {symbol for tree in trees for symbol, _ in varying_symbols(tree)}
        needed = [d for d in self._declarations if d.name in used or not is_satisfiable(d)]
        used |= names_in(*(d.domain for d in needed))
        declared = (fact for d in self._declarations if d.name in used for fact in d.facts)
        return tuple(dict.fromkeys((*declared, *self._assumed)))

    @cached_property
    def _beyond(self) -> tuple[Background, ...]:
        """The rest of the hypotheses: the background, less what is defined or assumed here."""
        said = {part for fact in (*self._in_force, *self._definitions()) for part in (fact, *conjuncts(fact))}
        return tuple(it for it in self._background if not said.issuperset(conjuncts(it.fact)))

    def statement(self, label: str | None = None) -> Statement:
        """What a labelled step, or the last, established."""
        return Statement(self._entries[self._index(label)].conclusion, self._declarations)

    def left(self, label: str | None = None) -> Term:
        return Term(self.statement(label).tree.args[0], self._declarations)

    def right(self, label: str | None = None) -> Term:
        """The right side of what a step established, to write further steps with."""
        return Term(self.statement(label).tree.args[1], self._declarations)

    def formula(self, label: str | None = None) -> Expr:
        """The right side of what a step established, as an ordinary SymPy expression."""
        return _evaluate(self.right(label).tree)

    def _require_judged(self) -> None:
        if not all(isinstance(step, Step) for step in self.steps):
            raise ProofError(f"{self!r} has steps that were only rehearsed, and the judge has not seen them")

    def _index(self, label: str | None) -> int:
        labels = {entry.step.label: index for index, entry in enumerate(self._entries) if entry.step.label}
        if label is None and self._entries:
            return len(self._entries) - 1
        if label not in labels:
            near = get_close_matches(label or "", labels) or list(labels)
            raise ProofError(f"no step is labelled {label!r}; the labels include {', '.join(near) or 'none'}")
        return labels[label]

    def _defining_steps(self) -> list[Step]:
        return [step for step in self.steps if step.status is Status.DEFINED]

    def _definitions(self) -> list[Basic]:
        return [for_all(step.statement, step.where, self._declarations) for step in self._defining_steps()]

    def _standing(self, entries: Iterable[Entry]) -> list[Basic]:
        """The definitions of plain symbols, which every later step may use without saying so."""
        steps = (entry.step for entry in entries if entry.step.status is Status.DEFINED)
        return [
            step.statement if step.where is sp.true else ForAll((), step.where, step.statement)
            for step in steps
            if step.statement.lhs.is_Symbol
        ]


@dataclass(frozen=True)
class Part:
    """A part of a derivation that can be shown by itself."""

    derivation: Record


@lru_cache(maxsize=1024)
def is_satisfiable(declaration: Declaration) -> bool:
    """Whether some constant is plainly in the domain, whatever the other names are."""
    facts = conjuncts(declaration.domain)
    for value in (sp.S.One, sp.S.Half, sp.Integer(2), sp.S.Zero, sp.S.NegativeOne):
        if all(shows(Context(), _put(value, declaration.name, fact)) for fact in facts):
            return True
    return False


def _put(value: Expr, name: Name, fact: Basic) -> Basic:
    return fact.xreplace({it: value for it in fact.atoms(Symbol, Call) if name_of(it) == name})


def _evaluate(tree: Basic) -> Basic:
    return tree.func(*map(_evaluate, tree.args)) if tree.args else tree
