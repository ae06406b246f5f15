"""The judge's public questions, each put to the prover and to the search for counterexamples."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.judge import binders, prover
from derivations.judge.clock import OutOfTime, tick, time_limit
from derivations.judge.equations import System
from derivations.judge.failures import Contradiction, Unsupported, Violated
from derivations.judge.polynomials import Ratio
from derivations.judge.refuting.search import (
    BRIEF,
    GLANCE,
    SPOT,
    THOROUGH,
    determined,
    search,
)
from derivations.judge.scope import Scope, Work
from derivations.judge.shortcuts import searched
from derivations.judge.terms import (
    Call,
    Finite,
    LittleO,
    Moment,
    bound_by,
    error_terms,
    is_algebra,
    rebuilt,
    substitute,
    subterms,
)
from derivations.judge.verdict import Context, Counterexample, Status, Verdict

T = TypeVar("T")
_NOTHING = Context()
_CONTRADICTION = "the facts contradict one another"


def judge(claim: Basic, context: Context = _NOTHING, *, seconds: float = 10, confirm: bool = True) -> Verdict:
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
    scope = Scope(Work(), context.facts)
    if _is_small_algebra(claim):
        verdict = _verdict(lambda: prover.identity(scope, claim), scope)
        if verdict.status is Status.PROVED:
            return verdict
    # Where convergence is at stake the proof goes first, lest a counterexample break an unsaid condition.
    plain = not claim.has(sp.oo, sp.Integral, sp.Limit, LittleO)
    cheap = plain and not any(fact.has(sp.oo, sp.Integral, Moment) for fact in context.facts)
    if cheap and confirm and (found := search(claim, context.facts, GLANCE).counterexample):
        return Verdict(Status.WRONG, counterexample=found)
    verdict = _verdict(lambda: prover.shown(scope, claim, 0), scope)
    if verdict.reason == _CONTRADICTION:
        return verdict
    if verdict.status is Status.UNDECIDED:
        if found := searched(claim, context, BRIEF if confirm else GLANCE).counterexample:
            return Verdict(Status.WRONG, counterexample=found)
        if not (isinstance(claim, sp.Rel) and error_terms(claim)):  # these have no deeper strategy
            verdict = _verdict(lambda: prover.shown(scope, claim), scope)
    if not confirm or verdict.status is Status.WRONG:
        return verdict
    if verdict.status is Status.PROVED:
        return verdict if cheap and not verdict.conditions else _confirmed(verdict, claim, context)
    findings = searched(claim, context, THOROUGH)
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


def _confirmed(verdict: Verdict, claim: Basic, context: Context) -> Verdict:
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


def _attempt(compute: Callable[[Scope], T], context: Context) -> T | None:
    try:
        return compute(Scope(Work(), context.facts))
    except (Unsupported, Contradiction, RecursionError):
        return None


def prove(claim: Basic, context: Context = _NOTHING, *, deep: bool = True) -> Verdict:
    """Look for a proof only; unless ``deep``, one that needs no cases and no induction.

    The verdict is ``wrong`` only if the context leaves the claim without a value.
    """
    scope = Scope(Work(), context.facts)
    return _verdict(lambda: prover.shown(scope, claim, prover.DEPTH if deep else 0), scope)


def prove_by_induction(claim: Basic, index: Symbol, start: Expr, context: Context) -> Verdict:
    """Prove a claim at ``start``, and at each next integer from the one before, up to the index."""
    scope = Scope(Work(), context.facts)
    return _verdict(lambda: prover.induction(scope, claim, index, start, prover.DEPTH - 2), scope)


def _verdict(strategy: Callable[[], list[Basic] | None], scope: Scope) -> Verdict:
    try:
        if scope.signs.is_impossible():
            return Verdict(Status.UNDECIDED, reason=_CONTRADICTION)
        proof = strategy()
        conditions = None if proof is None else prover.outstanding(scope, proof)
        if conditions is None:
            return Verdict(Status.UNDECIDED, reason=scope.work.obstacle or "no proof was found")
        if conditions and _is_impossible(scope.granted(*conditions)):
            if _is_impossible(scope):
                return Verdict(Status.UNDECIDED, reason=_CONTRADICTION)
            for condition, reason in scope.work.essential.items():
                if condition in conditions and _is_impossible(scope.granted(condition)):
                    raise Violated(condition, reason)
            return Verdict(Status.UNDECIDED, reason="the facts and conditions contradict one another")
        return Verdict(Status.PROVED, tuple(map(_presentable, _fewest(scope, conditions))))
    except Violated as error:
        return Verdict(Status.WRONG, reason=str(error), violated=_presentable(error.condition))
    except Unsupported as error:
        return Verdict(Status.UNDECIDED, reason=str(error))
    except RecursionError:
        return Verdict(Status.UNDECIDED, reason="the claim is nested too deeply")


def _fewest(scope: Scope, conditions: list[Basic]) -> list[Basic]:
    """The conditions, less those that follow from the others."""
    kept = list(conditions)
    for condition in (
        sorted(conditions, key=lambda c: not isinstance(c, sp.Ne | Finite)) if len(kept) < 12 else ()
    ):
        others = [other for other in kept if other != condition]
        if others and scope.granted(*others).holds(condition):
            kept = others
    return kept


def _presentable(tree: Basic) -> Basic:
    """The tree with an ordinary, unused letter for each bound variable that the judge named."""
    nodes = list(subterms(tree))
    taken = {node.name for node in nodes if node.is_Symbol and not node.is_Dummy}
    renamed: dict[Basic, Basic] = {}
    for symbol in dict.fromkeys(n for n in nodes if n.is_Symbol and (n.is_Dummy or binders.is_own(n))):
        continuous = any(isinstance(n, sp.Integral) and symbol in bound_by(n) for n in nodes)
        letters = [*([symbol.name] if symbol.is_Dummy else []), *("xsuvy" if continuous else "kjilr")]
        name = next((letter for letter in letters if letter not in taken), f"k_{len(taken)}x")
        taken.add(name)
        renamed[symbol] = Symbol(name)
    return _renamed(tree, renamed) if renamed else tree


def _renamed(tree: Basic, names: dict[Basic, Basic]) -> Basic:
    return (
        names.get(tree, tree) if not tree.args else rebuilt(tree, [_renamed(arg, names) for arg in tree.args])
    )


def refute(claim: Basic, context: Context = _NOTHING, *, thorough: bool = True) -> Counterexample | None:
    """Look for a counterexample only."""
    return searched(claim, context, THOROUGH if thorough else GLANCE).counterexample


def contradictory(context: Context) -> bool:
    """Whether the facts are shown to be impossible."""
    return _is_impossible(Scope(Work(), context.facts))


def _is_impossible(scope: Scope) -> bool:
    try:
        if scope.signs.is_impossible():
            return True
        system = System(scope, sp.true, general=False)
        if not system.grow() or system.conditions():
            return False
        vanishes = any(not system.simplified(Ratio(poly))[0] for poly in list(scope.signs.nonzeros))
        return vanishes or system.as_bounds().signs.is_impossible()
    except Contradiction:
        return True
    except (Unsupported, RecursionError):
        return False


def value_of(expression: Expr, context: Context = _NOTHING) -> Expr | None:
    """The number that the context makes of an expression, if it fixes one."""
    found = determined(expression, context.facts)
    if found is None and (closed := worked_out(expression, context)) is not None and not closed.free_symbols:
        return determined(closed, ())
    return found


def worked_out(expression: Expr, context: Context = _NOTHING) -> Expr | None:
    """The expression in normal form: rules applied, calculus done, in lowest terms.

    This is a proposal. Conditions are not reported, so judge the equation before relying on it.
    """
    return _attempt(lambda scope: _presentable(scope.atoms.expression(scope.form(expression))), context)


def solved(equation: Basic, unknown: Expr, context: Context = _NOTHING) -> Expr | None:
    """A proposal for the value of a symbol, call or moment in which an equation is linear."""

    def solve(scope: Scope) -> Expr | None:
        stand_in = sp.Dummy()
        gap = scope.form(substitute(equation.lhs, {unknown: stand_in})) - scope.form(
            substitute(equation.rhs, {unknown: stand_in})
        )
        with suppress(Unsupported):
            if (atom := scope.atoms.sole(scope.form(unknown).top)) is not None:
                gap = gap.replacing(atom, scope.atoms.of(stand_in))
        line = scope.atoms.linear(Ratio(gap.cancelled().top), stand_in)
        return _presentable(scope.atoms.expression(-line[1] / line[0])) if line and line[0] else None

    return _attempt(solve, context)
