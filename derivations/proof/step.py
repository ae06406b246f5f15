"""The kernel: a step cannot be made unless it is a definition, an instance of a law, or proved."""

from __future__ import annotations

from dataclasses import dataclass, field

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.judge import Context, Status, Verdict, judge, prove_by_induction
from derivations.judge.terms import Call, ForAll, substitute
from derivations.proof.theorem import Law, Substitution
from derivations.render import formulas

_SECONDS = 600
"""Far beyond any step's need, so that a slow machine refuses nothing that a fast one accepts."""


class ProofError(Exception):
    """A step was refused. The message says which, and why."""


@dataclass(frozen=True)
class Obligation:
    """What the judge is asked about a statement."""

    context: Context
    lemma: Basic | None = None
    """A statement to prove first and then use: the operation applied to both sides, before any tidying."""
    induction: tuple[Symbol, Expr, tuple[Symbol, ...], Basic] | None = None
    """The index, its first value, and the other variables with their guard."""
    abbreviations: tuple[tuple[Basic, Basic], ...] = ()
    """Names that the judge never sees, each with what is written out in its place."""

    def verdicts(self, statement: Basic, *, confirm: bool = False) -> list[tuple[Basic, Verdict]]:
        statement = substitute(statement, dict(self.abbreviations))
        if self.induction is not None:
            index, start, others, guard = self.induction
            claim = ForAll(others, guard, statement) if others else statement
            return [(statement, prove_by_induction(claim, index, start, self.context))]
        asked = [(statement, self.context)]
        if self.lemma is not None:
            lemma = substitute(self.lemma, dict(self.abbreviations))
            asked = [(lemma, self.context), (statement, self.context.given(lemma))]
        return [(claim, judge(claim, context, seconds=_SECONDS, confirm=confirm)) for claim, context in asked]

    def discharge(self, statement: Basic) -> None:
        """Raise :class:`ProofError` unless the statement is proved, with no condition left over."""
        for claim, verdict in self.verdicts(statement):
            if verdict.status is not Status.PROVED or verdict.conditions:
                raise ProofError(f"{formulas.text(claim)}: {_why_refused(verdict)}")


def _why_refused(verdict: Verdict) -> str:
    if verdict.status is Status.PROVED:
        return "this needs " + "; ".join(map(formulas.text, verdict.conditions)) + ", which is not given"
    if found := verdict.counterexample:
        values = ", ".join(f"{formulas.text(name)} = {formulas.text(value)}" for name, value in found.values)
        sides = (
            f" (left {sp.N(found.left, 6)}, right {sp.N(found.right, 6)})" if found.left is not None else ""
        )
        return f"this does not follow from the steps used; it fails at {values or 'some distribution'}{sides}"
    if verdict.status is Status.NUMERIC:
        return "this holds numerically, but no proof was found; try a smaller step"
    return f"this is {verdict.status}: {verdict.reason}"


@dataclass(frozen=True)
class _Line:
    """What the author wrote, and what it is meant to follow from."""

    statement: Basic
    reason: str
    status: Status
    label: str | None = None
    where: Basic = sp.true
    """The guard under which the statement is made."""
    conditions: tuple[Basic, ...] = ()
    """The hypotheses that are first needed here."""
    continues: bool = False
    """Whether the statement's left side is the right side of the step before."""
    supposing: tuple[Basic, ...] = ()
    premises: tuple[int, ...] = ()
    source: str | None = None
    """The name of the derivation whose result this step restates."""
    law: Law | None = None
    instance: Substitution | None = field(default=None, repr=False)
    obligation: Obligation | None = field(default=None, repr=False)


@dataclass(frozen=True)
class RehearsedStep(_Line):
    """A line that the judge has not seen. It is no :class:`Step`, and never has the status proved."""

    def __post_init__(self) -> None:
        if self.status is Status.PROVED:
            object.__setattr__(self, "status", Status.UNDECIDED)


@dataclass(frozen=True)
class Step(_Line):
    """One line of a derivation. Making one checks it, so ``dataclasses.replace`` cannot forge one."""

    def __post_init__(self) -> None:
        if self.status is Status.PROVED and self.obligation is not None:
            self.obligation.discharge(self.statement)
        elif self.status is Status.CITED and self.law is not None and self.instance is not None:
            if self.statement != self.instance.of(self.law.statement):
                raise ProofError(f"{formulas.text(self.statement)} is not an instance of {self.law.name}")
        elif self.status is Status.DEFINED:
            if not isinstance(self.statement, sp.Eq) or not isinstance(self.statement.lhs, Symbol | Call):
                raise ProofError(f"{formulas.text(self.statement)}: a definition has just a name on its left")
        else:
            raise ProofError(f"a step is defined, proved or cited, and cannot merely be called {self.status}")
