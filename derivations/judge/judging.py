"""The order in which a claim is put to the prover and to the search for counterexamples."""

from __future__ import annotations

import sympy as sp
from sympy import Basic

from derivations.judge.clock import OutOfTime, tick, time_limit
from derivations.judge.closed_form_search import search_with_closed_forms
from derivations.judge.prover import strategies
from derivations.judge.prover.normal_forms import new_scope
from derivations.judge.prover.proving import CONTRADICTION, verdict_of
from derivations.judge.refuter.search import BRIEF, GLANCE, SPOT, THOROUGH, search
from derivations.judge.terms import Call, LittleO, Moment, error_terms, is_algebra, subterms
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
            return _judge(claim, context, confirm)
    except OutOfTime:
        tick()  # if it was the caller's own time that ran out, the caller must hear of it
        return Verdict(Status.UNDECIDED, reason=f"not settled within {seconds:g} s")


def _judge(claim: Basic, context: Context, confirm: bool) -> Verdict:
    scope = new_scope(context)
    if _is_small_algebra(claim):
        verdict = verdict_of(lambda: strategies.identity(scope, claim), scope)
        if verdict.status is Status.PROVED:
            return verdict
    # Where convergence is at stake the proof goes first, lest a counterexample break an unsaid condition.
    plain = not claim.has(sp.oo, sp.Integral, sp.Limit, LittleO)
    cheap = plain and not any(fact.has(sp.oo, sp.Integral, Moment) for fact in context.facts)
    if cheap and confirm and (found := search(claim, context.facts, GLANCE).counterexample):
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
        return Verdict(Status.WRONG, counterexample=findings.counterexample)
    if findings.convincing:
        reason = f"holds at {findings.agreed} points" if findings.agreed > 1 else ""
        return Verdict(Status.NUMERIC, reason=reason)
    return verdict


def _is_small_algebra(claim: Basic) -> bool:
    """Whether multiplying out is sure to be cheaper than looking for a counterexample."""
    if not (claim.is_Equality and is_algebra(claim)):
        return False
    return all(node.exp.is_Integer and abs(node.exp.p) <= 6 for node in subterms(claim) if node.is_Pow)


def _cross_check(verdict: Verdict, claim: Basic, context: Context) -> Verdict:
    """The proof stands unless a point breaks it, or its conditions exclude every point tried."""
    facts = context.given(*verdict.conditions).facts
    findings = search(claim, facts, SPOT)
    if findings.counterexample and not any(fact.has(Moment) for fact in context.facts):
        return Verdict(Status.UNDECIDED, reason="a proof and a numerical check disagree")
    relations = [c for c in verdict.conditions if isinstance(c, sp.Rel) and not c.has(Moment, sp.oo, Call)]
    if relations and not findings.admitted:
        never = search(sp.Not(sp.And(*relations), evaluate=False), context.facts, THOROUGH)
        if never.convincing:
            return Verdict(Status.UNDECIDED, reason="the conditions for a proof seem never to hold")
    return verdict


def refute(claim: Basic, context: Context = NOTHING, *, thorough: bool = True) -> Counterexample | None:
    """Look for a counterexample only."""
    return search_with_closed_forms(claim, context, THOROUGH if thorough else GLANCE).counterexample
