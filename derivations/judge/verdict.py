"""What the judge is told, and what it answers."""

from __future__ import annotations

from collections.abc import Container, Iterable
from dataclasses import dataclass
from enum import StrEnum

import sympy as sp
from sympy import Basic, Expr


class Status(StrEnum):
    """The standing of a step. The judge itself gives the first four."""

    PROVED = "proved"
    NUMERIC = "numeric"
    WRONG = "wrong"
    UNDECIDED = "undecided"
    DEFINED = "defined"
    ASSUMED = "assumed"
    UNREAD = "unread"
    CITED = "cited"


@dataclass(frozen=True, init=False)
class Context:
    """All that is known: domains, inequalities, equations, random variables and independence.

    A claim must hold for every value of every symbol and named function that satisfies these facts.
    An equation with a name, a moment or a call on its left also serves as a rule for rewriting, and
    a later rule is tried before an earlier one.

    ``guards`` are a claim's side conditions. They hold at the point in question only, so they neither make a
    derivative or a limit one-sided nor define anything that moves. A proof must cover all that they allow.
    """

    facts: tuple[Basic, ...]
    """Everything, the guards included."""
    guards: tuple[Basic, ...]
    standing: tuple[Basic, ...]
    """The facts that do not come from the guards alone."""

    def __init__(self, facts: Iterable[Basic] = (), guards: Iterable[Basic] = ()) -> None:
        standing, guards = _flatten(facts), _flatten(guards)
        object.__setattr__(self, "facts", _flatten((*standing, *guards)) if guards else standing)
        object.__setattr__(self, "guards", guards)
        object.__setattr__(self, "standing", standing)

    def given(self, *facts: Basic) -> Context:
        """This context with more facts."""
        return Context((*self.standing, *facts), self.guards)

    def where(self, *guards: Basic) -> Context:
        """This context with more guards."""
        return Context(self.standing, (*self.guards, *guards))

    def without(self, facts: Container[Basic]) -> Context:
        """This context less some of its standing facts."""
        return Context((fact for fact in self.standing if fact not in facts), self.guards)


def _flatten(statements: Iterable[Basic]) -> tuple[Basic, ...]:
    return tuple(dict.fromkeys(part for statement in statements for part in conjuncts(statement)))


def conjuncts(statement: Basic) -> list[Basic]:
    """The parts of a conjunction, in a fixed order."""
    if isinstance(statement, sp.And):
        return [part for arg in statement.args for part in conjuncts(arg)]
    return [] if statement is sp.true else [statement]


NOTHING = Context()


@dataclass(frozen=True)
class Counterexample:
    """A point that satisfies the context and at which the claim fails. Numbers are Rational or Float."""

    values: tuple[tuple[Expr, Expr], ...]
    """Each symbol or call that the claim rests on, with its value. A function's value is a formula."""
    variables: tuple[Expr, ...] = ()
    """The random variables and events, if any."""
    outcomes: tuple[tuple[tuple[Expr, ...], Expr], ...] = ()
    """Their joint distribution: the values of ``variables``, and the probability of those values."""
    relation: Basic | None = None
    """The relation within the claim that fails."""
    left: Expr | None = None
    right: Expr | None = None


@dataclass(frozen=True)
class Verdict:
    """The judge's answer."""

    status: Status
    conditions: tuple[Basic, ...] = ()
    """What a proof needs beyond the context, such as a non-zero divisor or convergence."""
    counterexample: Counterexample | None = None
    reason: str = ""
    """Why the claim is undecided, or why it is wrong when there is no counterexample."""
    violated: Basic | None = None
    """A condition that the claim needs and the context contradicts: convergence, or a non-zero divisor."""
    nearly_passed: bool = False
    """Whether the claim failed only a last test: of the fairness of the search, or of the proof's conditions.

    Such a claim was offered as generally true, so it should not be taken for a premise.
    """
