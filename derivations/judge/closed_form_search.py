"""A search for counterexamples that first has the prover work out the series, integrals and limits.

Closed forms are far cheaper to evaluate, and bring their conditions for convergence with them. They come
from the prover, so whatever they show is also tried on the claim as written.
"""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from sympy import Basic

from derivations.judge.conditions import narrows_a_range
from derivations.judge.prover.failures import Contradiction, Unsupported
from derivations.judge.prover.normal_forms import new_scope
from derivations.judge.prover.scope import Scope
from derivations.judge.refuter.search import GLANCE, SPOT, THOROUGH, Effort, Findings, search
from derivations.judge.terms import Call, Finite, ForAll, LittleO, Moment, bound_by, rebuilt
from derivations.judge.verdict import Context, Counterexample

_COSTLY = (sp.oo, sp.Integral, sp.Limit)


def search_with_closed_forms(claim: Basic, context: Context, effort: Effort) -> Findings:
    # A fact about a series must not be used to work out that same series.
    scope = new_scope(context.without([f for f in context.facts if f.is_Equality and f.lhs.has(*_COSTLY)]))
    standing, guards = (
        [_with_closed_forms(scope, f) for f in group] for group in (context.standing, context.guards)
    )
    closed_context, closed = Context(standing, guards), _with_closed_forms(scope, claim)
    conditions = [condition for condition in scope.state.conditions if isinstance(condition, sp.Rel)]
    narrowed, by_closed_form = context.given(*conditions), Findings()
    if closed != claim or closed_context != context:
        by_closed_form = search(closed, closed_context.given(*conditions), effort)
        if by_closed_form.counterexample:
            return Findings(_recheck_as_written(by_closed_form.counterexample, claim, narrowed, closed))
        if by_closed_form.admitted and effort is not THOROUGH:
            return Findings()
    findings = search(claim, narrowed, effort)
    if by_closed_form.convincing and findings.doubt:  # a closed form can be followed to the ends of a range
        findings = replace(findings, convincing=True, doubt="")
    # The conditions alone may imply a conclusion, or may cut away the part of a range where the claim fails.
    if conditions and findings.convincing:
        if not isinstance(claim, sp.Rel) or narrows_a_range(claim, conditions, context):
            findings = replace(findings, convincing=False, doubt="it was tried only where it converges")
        elif _fails_at_an_excluded_value(claim, conditions, context):
            findings = replace(findings, convincing=False, doubt="it seems to fail at a special value")
    if effort is THOROUGH and not (findings.admitted or findings.counterexample):
        if not _states_a_parameter(claim, context.facts):
            return Findings(search(claim, narrowed, effort, loosely=True).counterexample)
    return findings


def _fails_at_an_excluded_value(claim: Basic, conditions: list[Basic], context: Context) -> bool:
    """Whether the claim as written is false where a closed form of it would divide by zero."""
    excluded = (sp.Eq(*c.args, evaluate=False) for c in dict.fromkeys(conditions) if isinstance(c, sp.Ne))
    return any(search(claim, context.given(equation), GLANCE).counterexample for equation in excluded)


def _states_a_parameter(claim: Basic, facts: tuple[Basic, ...]) -> bool:
    """Whether the claim solves for an undefined symbol, as facts about other unknowns might well allow."""
    defined = {fact.lhs for fact in facts if fact.is_Equality}
    return any(side.is_Symbol and side not in defined for side in claim.args[:1])


def _recheck_as_written(
    found: Counterexample, claim: Basic, context: Context, closed: Basic
) -> Counterexample | None:
    pins = [sp.Eq(name, value, evaluate=False) for name, value in found.values if value.is_Rational]
    again = search(claim, context.given(*pins), SPOT)
    if again.agreed and len(pins) == len(found.values) and not found.variables and not claim.has(Call):
        return None
    return again.counterexample or (replace(found, relation=claim) if found.relation == closed else found)


def _with_closed_forms(scope: Scope, tree: Basic) -> Basic:
    if not tree.has(*_COSTLY) or isinstance(tree, ForAll | Finite | Moment | sp.Derivative | sp.Piecewise):
        return tree
    if not bound_by(tree):
        return rebuilt(tree, [_with_closed_forms(scope, arg) for arg in tree.args])
    try:
        with scope.aside() as conditions:
            value = scope.atoms.expression(scope.form(tree))
    except (Unsupported, Contradiction, RecursionError):
        return tree
    if value.has(*_COSTLY, sp.Sum, sp.Product) or tree.has(LittleO):
        scope.state.conditions += conditions if isinstance(tree, sp.Limit) else []
        return tree
    scope.state.conditions += conditions
    return value
