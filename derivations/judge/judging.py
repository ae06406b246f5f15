"""The order in which a claim is put to the prover and to the search for counterexamples."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from sympy import Basic

from derivations.judge.clock import OutOfTime, tick, time_limit
from derivations.judge.closed_form_search import search_with_closed_forms
from derivations.judge.conditions import may_never_hold, narrows_a_range
from derivations.judge.held_fixed import other_reading
from derivations.judge.internal_errors import on_internal_error, undecided
from derivations.judge.prover import strategies
from derivations.judge.prover.normal_forms import new_scope
from derivations.judge.prover.proving import CONTRADICTION, verdict_of
from derivations.judge.prover.scope import Scope
from derivations.judge.refuter.search import BRIEF, GLANCE, SPOT, THOROUGH, search
from derivations.judge.terms import LittleO, Moment, Proviso, error_terms, is_algebra, subterms
from derivations.judge.verdict import NOTHING, Context, Counterexample, Status, Verdict


def judge(claim: Basic, context: Context = NOTHING, *, seconds: float = 10, confirm: bool = True) -> Verdict:
    """Decide a claim: ``proved``, ``numeric``, ``wrong`` or ``undecided``.

    A proof is also checked at a few points, unless ``confirm`` is false.

    >>> rho, n = sp.symbols("rho n")
    >>> series = sp.Sum(rho**n, (n, 0, sp.oo))
    >>> verdict = judge(sp.Eq(series, 1 / (1 - rho)), Context([rho > 0]))
    >>> print(verdict.status, *verdict.conditions)
    proved rho < 1
    >>> print(judge(sp.Eq(series, 1 / (1 - rho)), Context([rho > 1])).status)
    wrong
    """
    try:
        with time_limit(seconds):
            return _judge_each_reading(claim, context, confirm)
    except OutOfTime:
        tick()  # if it was the caller's own time that ran out, the caller must hear of it
        return Verdict(Status.UNDECIDED, reason=f"not settled within {seconds:g} s")


@on_internal_error(undecided)
def _judge_each_reading(claim: Basic, context: Context, confirm: bool) -> Verdict:
    verdict = _judge(claim, context, confirm)
    if not confirm or (reading := other_reading(claim, context)) is None:
        return verdict
    other, passes = _judge(claim, reading[0], True), (Status.PROVED, Status.NUMERIC)
    if other.status is verdict.status or (other.status in passes and verdict.status is Status.PROVED):
        return verdict
    if other.status in passes:
        held = tuple(Proviso("{} is held fixed", symbol) for symbol in reading[1].args)
        return replace(other, conditions=other.conditions + held)
    return _withhold("it depends on which quantity is held fixed")


def _judge(claim: Basic, context: Context, confirm: bool) -> Verdict:
    scope = new_scope(context)
    if _is_small_algebra(claim):
        verdict = verdict_of(lambda: strategies.identity(scope, claim), scope)
        if verdict.status is Status.PROVED:
            free = not context.guards and not any(fact.is_Equality for fact in context.facts)
            return verdict if free or not confirm else _check_conditions(verdict, claim, context)
    # Where convergence is at stake the proof goes first, lest a counterexample break an unsaid condition.
    plain = not claim.has(sp.oo, sp.Integral, sp.Limit, LittleO)
    cheap = plain and not any(fact.has(sp.oo, sp.Integral, Moment) for fact in context.facts)
    if cheap and confirm and (found := search(claim, context, GLANCE).counterexample):
        return Verdict(Status.WRONG, counterexample=found)
    verdict = verdict_of(lambda: strategies.prove_statement(scope, claim, 0), scope)
    if verdict.reason == CONTRADICTION:
        return verdict
    if verdict.status is Status.UNDECIDED:
        if found := search_with_closed_forms(claim, context, BRIEF if confirm else GLANCE).counterexample:
            return Verdict(Status.WRONG, counterexample=found)
        if not (isinstance(claim, sp.Rel) and error_terms(claim)):  # these have no deeper strategy
            verdict = verdict_of(lambda: strategies.prove_statement(scope, claim), scope)
    if not confirm or verdict.status is Status.WRONG:
        return verdict
    if verdict.status is Status.PROVED:
        return verdict if cheap and not verdict.conditions else _cross_check(verdict, claim, context)
    findings = search_with_closed_forms(claim, context, THOROUGH)
    if findings.counterexample:
        return Verdict(
            Status.WRONG, counterexample=findings.counterexample, nearly_passed=bool(findings.doubt)
        )
    if findings.convincing:
        if isinstance(claim, sp.Rel) and _is_shown_false(claim, scope):
            return _withhold("the sides differ by less than the digits computed")
        reason = f"holds at {findings.agreed} points" if findings.agreed > 1 else ""
        return Verdict(Status.NUMERIC, reason=reason)
    if findings.doubt:
        return _withhold(f"no proof or counterexample was found, and {findings.doubt}")
    return verdict


def _withhold(reason: str) -> Verdict:
    return Verdict(Status.UNDECIDED, reason=reason, nearly_passed=True)


def _is_shown_false(claim: Basic, scope: Scope) -> bool:
    return not error_terms(claim) and scope.holds(sp.Not(claim, evaluate=False))


def _is_small_algebra(claim: Basic) -> bool:
    """Whether multiplying out is sure to be cheaper than looking for a counterexample."""
    if not (claim.is_Equality and is_algebra(claim)):
        return False
    return all(node.exp.is_Integer and abs(node.exp.p) <= 6 for node in subterms(claim) if node.is_Pow)


def _cross_check(verdict: Verdict, claim: Basic, context: Context) -> Verdict:
    """The proof stands unless a point breaks it, or its conditions are not honest."""
    findings = search(claim, context.given(*verdict.conditions), SPOT)
    if findings.counterexample and not any(fact.has(Moment) for fact in context.facts):
        return Verdict(Status.UNDECIDED, reason="a proof and a numerical check disagree")
    return _check_conditions(verdict, claim, context)


def _check_conditions(verdict: Verdict, claim: Basic, context: Context) -> Verdict:
    if not verdict.conditions:
        return verdict
    if narrows_a_range(claim, verdict.conditions, context):
        if found := search(claim, context, BRIEF).counterexample:
            return Verdict(Status.WRONG, counterexample=found, nearly_passed=True)
        return _withhold("it is shown for only a part of the range that it states")
    if may_never_hold(claim, verdict.conditions, context):
        return _withhold("the conditions for a proof seem never to hold")
    return verdict


@on_internal_error(lambda _: None)
def refute(claim: Basic, context: Context = NOTHING, *, thorough: bool = True) -> Counterexample | None:
    """Look for a counterexample only."""
    effort = THOROUGH if thorough else GLANCE
    found = search_with_closed_forms(claim, context, effort).counterexample
    if found and (reading := other_reading(claim, context)):
        return search_with_closed_forms(claim, reading[0], effort).counterexample
    return found
