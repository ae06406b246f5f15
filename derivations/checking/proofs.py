"""The displays of a proof, row by row. Inline mathematics there belongs to the reasons, and is no step."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import sympy as sp

from derivations.checking.environment.plans import Proof, make_line
from derivations.checking.limits import or_undecided
from derivations.checking.report import CheckedStep
from derivations.checking.rules import settle
from derivations.checking.rules.proof_steps import ProofStep, QuotedLaw
from derivations.checking.rules.unjudged import Unread
from derivations.judge import Status
from derivations.reading.document import Formula, Source
from derivations.reading.formulas import Unreadable
from derivations.reading.formulas.rows import rows_of


def check_display(proof: Proof, formula: Formula) -> Iterator[CheckedStep]:
    rows = rows_of(proof.notation.joined(formula.source)) if formula.display else ()
    return (_check_row(proof, source) for source in rows if source.text.strip())


def missing_displays(proof: Proof | None) -> Iterator[CheckedStep]:
    """An unread step for each 'proof-step:' that is left over."""
    for plan in proof.plans if proof else ():
        yield settle(Unread(plan.place, f"proof-step: {plan.label}", "No display follows."))


def _check_row(proof: Proof, source: Source) -> CheckedStep:
    if not proof.plans:
        return settle(
            Unread(source.places[0], source.text, "A display inside a proof needs a 'proof-step:' before it.")
        )
    plan = proof.plans.popleft()
    if plan.kind == "law":
        return settle(QuotedLaw(CheckedStep(source.places[0], source.text, Status.UNDECIDED), general=True))
    last, proof.last = proof.last, None
    try:
        row = proof.read(
            source, last.conclusion.rhs if last and isinstance(last.conclusion, sp.Rel) else None
        )
    except Unreadable as fault:
        proof.lines[plan.label] = None
        return settle(
            Unread(source.places[min(fault.offset, len(source.places) - 1)], source.text, str(fault))
        )
    if plan.kind == "result" and last is not None:
        row = replace(row, guard=sp.And(row.guard, last.where))
    line = make_line(row, plan, last)
    step = CheckedStep(row.place, row.text, Status.UNDECIDED, claim=proof.notation.as_read(row.statement))
    proof.require_consistent(plan)
    asked = (
        QuotedLaw(step, general=False) if plan.kind == "cited" else ProofStep(step, line, plan, last, proof)
    )
    step = or_undecided(3 * proof.seconds, partial(settle, asked), step)
    proof.last = proof.lines[plan.label] = replace(line, status=step.status)
    return step
