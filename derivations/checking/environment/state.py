"""What a document has established so far, and how long each part of it can be relied on."""

from __future__ import annotations

from collections.abc import Iterable, KeysView, Mapping, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy import Basic, Expr

from derivations.checking.environment.facts import Fact, Time, general, is_limited
from derivations.checking.environment.kinds import (
    PARAMETERS,
    RATES,
    Kind,
    Kinds,
    Origin,
    base,
    family,
    is_variable,
)
from derivations.checking.environment.quantities import names_in
from derivations.checking.environment.queues import Queue
from derivations.judge.terms import Call, Moment
from derivations.judge.verdict import Context
from derivations.reading.document import Place
from derivations.reading.formulas import Names, relation
from derivations.reading.formulas.units import Unit
from derivations.render.notations import Notation


@dataclass
class Environment:
    """All that a document has said so far. Rules read it, and only their findings change it."""

    seconds: float
    names: Names = field(default_factory=Names)
    """What the parser needs to know of names."""
    kinds: Kinds = field(default_factory=Kinds)
    facts: list[Fact] = field(default_factory=list)
    hints: list[Fact] = field(default_factory=list)
    """What was said in passing, as in "if ρ < 1". It can support a step, but is never held against one."""
    topics: set[str] = field(default_factory=set)
    """What the prose has mentioned: "independent", "exponential"."""
    rounded: dict[Expr, Expr] = field(default_factory=dict)
    """Decimals that came from rounding, each with one unit of its last digit."""
    defaults: dict[str, dict[Basic, None]] = field(default_factory=dict)
    """Each default that was used, with the names that it was used for."""
    notation: Notation = field(default_factory=Notation)
    queue: Queue | None = None
    """The model that the claims are about."""
    supposing: bool = False
    """Whether the prose makes the formula in hand a condition."""
    time: Time = Time()
    consistent: dict[Context, bool] = field(default_factory=dict)

    @property
    def free(self) -> KeysView[str]:
        """The families that are declared to be parameters."""
        return self.kinds.details[Kind.PARAMETER].keys()

    @property
    def unknown(self) -> KeysView[str]:
        return self.kinds.details[Kind.UNKNOWN].keys()

    @property
    def random(self) -> Mapping[str, Basic]:
        """The declared random variables, by family."""
        return self.kinds.details[Kind.RANDOM]

    def is_declared(self, name: Basic) -> bool:
        return self.kinds.origin(name, Kind.PARAMETER) is Origin.DECLARED

    def advance(self, section: bool = False, scene: bool = False) -> None:
        """Start a new passage, and perhaps a new scene or section."""
        now = self.time
        self.time = Time(now.section + section, now.scene + (section or scene), now.passage + 1, now.words)
        if section:
            self.hints = [hint for hint in self.hints if not isinstance(hint.relation, sp.Eq)][-8:]

    def is_fresh(self, fact: Fact) -> bool:
        """Whether the fact belongs to the argument in hand, so that a later line may not contradict it."""
        return fact.declared or fact.time.passage == self.time.passage

    def is_adjacent(self, fact: Fact) -> bool:
        """Whether no more than a linking phrase has come since the fact."""
        return self.is_fresh(fact) and self.time.words - fact.time.words <= 40

    def is_firm(self, fact: Fact) -> bool:
        """Whether the fact still applies, so that a step which contradicts it is wrong."""
        if self.is_fresh(fact):
            return True
        if not fact.defines:
            return False
        if not fact.value.free_symbols or isinstance(fact.name, Moment):
            given = isinstance(fact.name, Moment) or base(fact.name) in PARAMETERS
            return given and fact.time.scene == self.time.scene
        lasting = is_variable(fact.name) and all(name.name in PARAMETERS for name in names_in(fact.value))
        lasting = lasting or (
            fact.name.is_Symbol and fact.name.name in RATES and len(names_in(fact.value)) == 1
        )
        return lasting or fact.time.section == self.time.section

    def fact(self, statement: Basic, place: Place | None, conditions: Sequence[Basic], defines: bool) -> Fact:
        """The statement as a fact at this point of the text, for all values of its indices and arguments."""
        used = (fact for fact in self.facts if fact.defines and fact.time.section == self.time.section)
        fixed = {"m", "c"} | {name.name for fact in used for name in fact.statement.free_symbols}
        variables, guard = general([statement.lhs if defines else statement], conditions, fixed)
        return Fact(statement, self.time, place, variables, guard, defines)

    def definition(self, name: Expr, value: Expr, place: Place, conditions: Sequence[Basic] = ()) -> Fact:
        divisors = (node.base for node in value.atoms(sp.Pow) if node.exp == -1)
        factors = {factor for divisor in divisors for factor in sp.Mul.make_args(divisor)}
        indices = name.arguments[: name.name.count("#")] if isinstance(name, Call) else ()
        started = [
            relation(">=", index, sp.S.One) for index in indices if index.is_Symbol and index in factors
        ]  # a formula that divides by its index says nothing of the member 0
        return self.fact(relation("=", name, value), place, [*conditions, *started], defines=True)

    def meaning(self, name: Expr) -> Fact | None:
        """The latest definition that covers the name."""
        defining = (fact for fact in reversed(self.facts) if fact.defines)
        return next((fact for fact in defining if fact.match(fact.name, name) is not None), None)

    def add(self, premise: Fact) -> None:
        self.facts.append(premise)

    def define(self, new: Fact) -> None:
        """Add a definition in place of those that it covers, apart from any that it builds on."""

        def is_replaced(old: Fact) -> bool:
            if not old.defines or old.declared or new.match(new.name, old.name) is None:
                return False
            if old.variables and new.variables:
                return not self.is_fresh(old) or _shape(old) == _shape(new) or not is_limited(new)
            return not new.value.has(old.name)

        self.facts = [*(fact for fact in self.facts if not is_replaced(fact)), new]
        self.kinds.details[Kind.NOT_REAL].pop(_family(new.name), None)

    def redefine(self, new: Fact) -> None:
        """Give a name another meaning. What was said of it before this passage no longer counts."""
        self.facts = [
            fact
            for fact in self.facts
            if fact.declared
            or not new.subject <= fact.families
            or (fact.defines and not self._is_sibling(fact, new))
        ]
        if new.value.free_symbols and not isinstance(new.name, Moment):
            now = replace(self.time, section=self.time.section + 1)
            self.facts = [replace(fact, time=now) if fact.time == self.time else fact for fact in self.facts]
            self.time, new = now, replace(new, time=now)
        self.define(new)

    def _is_sibling(self, old: Fact, new: Fact) -> bool:
        kin = isinstance(new.name, Call) and _family(old.name) == _family(new.name)
        return kin and not self.is_fresh(old) and bool(new.variables or old.variables)

    def forget(self, facts: Iterable[Fact]) -> None:
        dropped = set(facts)
        self.facts = [fact for fact in self.facts if fact not in dropped]

    def added_since(self, before: Sequence[Fact]) -> list[Fact]:
        """The facts and hints that are not among these."""
        known = {fact.statement for fact in before}
        hints = [hint for hint in self.hints if hint not in before]
        return [fact for fact in self.facts if fact.statement not in known] + hints

    def hint(
        self, statement: Basic, place: Place | None, defines: bool = False, unit: Unit | None = None
    ) -> None:
        kept = [hint for hint in self.hints if hint.relation != statement]
        self.hints = [*kept[-40:], Fact(statement, self.time, place, defines=defines).in_unit(unit)]


def _family(name: Basic) -> str:
    return "" if isinstance(name, Moment) else family(name)


def _shape(fact: Fact) -> Basic:
    return fact.guard.xreplace({variable: sp.Symbol(f"_{at}") for at, variable in enumerate(fact.variables)})
