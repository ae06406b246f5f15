"""Looking for a point that satisfies the facts and breaks the claim."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.judge.internal_errors import on_internal_error
from derivations.judge.refuter import extremes, fairness, numbers, solving
from derivations.judge.refuter.counterexamples import counterexample_at, with_errors
from derivations.judge.refuter.evaluation import SIGNS, Exhausted, Place
from derivations.judge.refuter.numbers import (
    DoesNotExist,
    Undefined,
    Value,
    precise,
    real,
    subtract,
    to_sympy,
)
from derivations.judge.refuter.point import Knob, Point
from derivations.judge.refuter.problem import Problem
from derivations.judge.refuter.validation import satisfies_facts
from derivations.judge.terms import (
    Call,
    ForAll,
    Indicator,
    LittleO,
    Moment,
    error_terms,
    is_algebra,
    substitute,
    subterms,
)
from derivations.judge.verdict import NOTHING, Context, Counterexample, conjuncts

_TINY = Fraction(1, 10**48)
_MODERATE = 20
_NO_FACTS = Problem(sp.true, NOTHING)


@dataclass(frozen=True)
class Effort:
    """How far a search goes. It counts work, not time, so that its outcome is the same everywhere."""

    points: int
    attempts: int
    evaluations: int


SPOT = Effort(points=1, attempts=4, evaluations=6_000)
GLANCE = Effort(points=2, attempts=6, evaluations=6_000)
BRIEF = Effort(points=16, attempts=40, evaluations=25_000)
THOROUGH = Effort(points=120, attempts=300, evaluations=150_000)


@dataclass(frozen=True)
class Findings:
    counterexample: Counterexample | None = None
    agreed: int = 0
    """The number of different points at which the claim was seen to hold."""
    admitted: int = 0
    """The number of points that satisfied the facts, whether or not the claim had a value there."""
    convincing: bool = False
    """Whether the agreement is wide and fair enough to report."""
    doubt: str = ""
    """Why it is not, if the claim held at many points."""


def search(claim: Basic, context: Context, effort: Effort, *, loosely: bool = False) -> Findings:
    found = []
    for premises, conclusion in goals(claim):
        if _varies_a_pinned_symbol(premises, conclusion):
            found.append(Findings())
            continue
        found.append(_search(Problem(conclusion, context, premises, loosely=loosely), effort))
        if found[-1].counterexample:
            return found[-1]
    convincing = bool(found) and all(f.convincing for f in found) and not _splits_outcomes(claim, context)
    return Findings(
        None,
        min((f.agreed for f in found), default=0),
        min((f.admitted for f in found), default=0),
        convincing,
        next((f.doubt for f in found if f.doubt), ""),
    )


def _splits_outcomes(claim: Basic, context: Context) -> bool:
    """Whether means are compared under a random "or". Samples that meet one half of it say too little."""
    choices = [node for node in subterms(claim, (Moment, Indicator, sp.Piecewise)) if isinstance(node, sp.Or)]
    return bool(choices) and claim.has(Moment) and any(map(Problem(claim, context).is_random, choices))


def goals(claim: Basic, premises: tuple[Basic, ...] = ()) -> Iterator[tuple[tuple[Basic, ...], Basic]]:
    """The claim as simple conclusions, each with what may be assumed for it."""
    if isinstance(claim, sp.And):
        for part in claim.args:
            yield from goals(part, premises)
    elif isinstance(claim, sp.Equivalent):
        for first, second in zip(claim.args, (*claim.args[1:], claim.args[0]), strict=True):
            yield from goals(sp.Implies(first, second, evaluate=False), premises)
    elif isinstance(claim, sp.Implies):
        for case in sp.Or.make_args(claim.args[0]):
            yield from goals(claim.args[1], (*premises, *conjuncts(case)))
    elif isinstance(claim, ForAll):
        variables, guard, body = claim.args
        fresh = {variable: sp.Dummy(variable.name) for variable in variables}
        yield from goals(substitute(body, fresh), (*premises, *conjuncts(substitute(guard, fresh))))
    else:
        yield premises, claim


def _varies_a_pinned_symbol(premises: tuple[Basic, ...], conclusion: Basic) -> bool:
    """A premise about f(x) may be meant for all x. One point says nothing against a claim about f'(x)."""
    equations = [premise for premise in premises if isinstance(premise, sp.Eq)]
    if not equations:
        return False
    calculus = [
        t
        for tree in (conclusion, *equations)
        for t in subterms(tree)
        if isinstance(t, sp.Derivative | sp.Limit | sp.Integral)
    ]
    calculus += [
        call for tree in (conclusion, *equations) for call in tree.atoms(Call) if call.name.endswith("'")
    ]
    in_conclusion = {t for t in calculus if conclusion.has(t)}
    in_premises = {t for t in calculus if any(equation.has(t) for equation in equations)}
    return in_conclusion != in_premises


def _search(problem: Problem, effort: Effort) -> Findings:
    budget, admitted, settled, doubt = [effort.evaluations], 0, 0, ""
    agreed: dict[tuple[Value, ...], Point] = {}
    by_rules = problem.trusts_moment_rules()
    small = _small_variable(problem)
    if small is None and any(
        error_terms(tree) for tree in (problem.claim, *(f.statement for f in problem.equations))
    ):
        return Findings()
    pinned = False
    for seed in range(effort.attempts):
        point = None
        try:
            with precise().workdps(numbers.DIGITS * (6 if small else 1)):
                point = _admissible(problem, seed, budget, by_rules and seed % 2 == 0, small)
                if point is None:
                    continue
                admitted += 1
                point.touched = {}
                failure = _asymptotic_failure(point, small) if error_terms(problem.claim) else _failure(point)
                shown = dict(point.touched)
                if (
                    failure is not None
                    and (not _rests_on_an_inexact_equation(point) or _is_moderate(point))
                    and satisfies_facts(point)
                ):
                    return Findings(counterexample_at(point, failure, shown, small))
        except Undefined as error:
            if point is not None and isinstance(error, DoesNotExist):
                doubt = str(error)
            if not problem.names or (admitted > 30 and not agreed):
                break
            continue
        except (Exhausted, RecursionError):
            break
        if failure is None:
            settled += 1
            agreed[tuple(point.knobs.get(knob, seed) for knob in shown)] = point
            pinned = not shown and not problem.has_randomness and not point.knobs
            if pinned or len(agreed) >= effort.points:
                break
    wide = len(agreed) >= 12 or (len(agreed) == 1 and (pinned or admitted > 12) and () in agreed)
    # Samples say nothing of a claim that often has no value where its premises hold.
    patchy = bool(problem.premises or doubt) and settled < admitted * 0.8
    drops_error = small is not None and not error_terms(problem.claim.args[-1])
    if not wide or patchy or drops_error or effort is not THOROUGH:
        return Findings(None, len(agreed), admitted)
    points, budget[0] = list(agreed.values()), 4 * effort.evaluations
    if not _is_tied(points[0]):  # iteration only steered the samples
        points = [point for point in points if not point.iterated] or points
    doubt = doubt or fairness.reason_to_doubt(problem, points)
    found = Findings(doubt=doubt) if doubt else _look_harder(points, small)
    return replace(found, agreed=len(agreed), admitted=admitted)


def _is_tied(point: Point) -> bool:
    """Whether there are equations that are no definitions, so that a symbol cannot be moved alone."""
    return any(not solving.is_definition(point, fact.statement) for fact in point.problem.equations)


def _look_harder(points: list[Point], small: Symbol | None) -> Findings:
    """Try a claim that is about to pass with more digits, and over the whole range of each symbol."""
    problem = points[0].problem
    claim = problem.claim
    trees = [claim, *(fact.statement for fact in problem.facts)]
    costly = any(tree.has(sp.oo, sp.Integral, sp.Limit) for tree in trees)
    tied = _is_tied(points[0])
    for point in points:
        point.wary = True
    try:
        if small is not None:
            with precise().workdps(numbers.DIGITS * 6):
                if any(_asymptotic_failure(point, small, tolerance=1e-14) for point in points[:6]):
                    return Findings(doubt="the difference is not clearly smaller than the error term")
        elif claim.is_Equality and (
            costly or tied or problem.has_randomness or claim.has(sp.Sum, sp.Product)
        ):
            is_quick = not tied and not any(t.has(sp.Integral) for t in trees)
            with precise().workdps(numbers.DIGITS * (2 if is_quick else 1)):
                extremes.try_closed_ends(points[:: len(points) // 3 + 1], claim, move=not tied)
        elif tied or (costly and points[0].knobs):
            return Findings(doubt="the ends of the ranges could not be reached")
        else:
            with precise().workdps(numbers.DIGITS if costly else extremes.DIGITS):
                extremes.follow_every_symbol(points, claim)
    except extremes.Fails as failure:
        return Findings(_exact_counterexample(failure.point), doubt="it seems to fail at an extreme value")
    except Undefined as error:
        return Findings(doubt=f"at an extreme value, {error}")
    except (Exhausted, RecursionError):
        return Findings(doubt="the ends of the ranges could not be reached")
    return Findings(convincing=True)


def _exact_counterexample(point: Point) -> Counterexample | None:
    """The point, if rounding cannot be why the claim fails there, as it can be at extreme values."""
    with suppress(Undefined, Exhausted):
        point.wary, point.touched = False, {}
        exact = all(type(point.here.value(side)) is Fraction for side in point.problem.claim.args)
        place, shown = _failure(point), dict(point.touched)
        if place and (exact or _is_moderate(point)) and satisfies_facts(point):
            return counterexample_at(point, place, shown, None)
    return None


def sample_points(problem: Problem, count: int) -> list[Point]:
    """Up to this many points that satisfy the facts."""
    found: list[Point] = []
    budget = [THOROUGH.evaluations]
    with suppress(Exhausted, RecursionError):
        for seed in range(2 * BRIEF.attempts if problem.names else 1):
            with suppress(Undefined):
                if point := _admissible(problem, seed, budget, bool(problem.moment_rules()), None):
                    point.wary = True
                    found += [point] if satisfies_facts(point) else []
            if len(found) == count:
                break
    budget[0] = sys.maxsize
    return found


def _small_variable(problem: Problem) -> Symbol | None:
    terms = [
        t for tree in (problem.claim, *(f.statement for f in problem.equations)) for t in error_terms(tree)
    ]
    common = set.intersection(*(term.free_symbols for term in terms)) if terms else set()
    usable = (
        len(common) == 1
        and not common & problem.whole
        and not common & problem.rules.keys()
        and error_terms(problem.claim)
    )
    return common.pop() if usable else None


def _admissible(
    problem: Problem, seed: int, budget: list[int], by_rules: bool, small: Symbol | None
) -> Point | None:
    point = Point(problem, seed, budget, by_rules=by_rules)
    point.assign_symbols({small: _TINY} if small else {})

    def usable(knob: Knob) -> bool:
        """With o(h) about, an equation in h may only fix a value that moves with h."""
        indices = knob[1][1]
        return small is None or any(type(i) is Fraction and i.denominator > 10**30 for i in indices)

    equations = [f.statement for f in problem.equations if f.guard is sp.true or point.here.truth(f.guard)]
    moving = [equation for equation in equations if small in equation.free_symbols]
    steady = [equation for equation in equations if equation not in moving] + solving.steering_equations(
        point
    )
    solving.solve(point, steady, lambda knob: knob[1][0] != small)
    solving.solve(point, moving, usable)
    return point if satisfies_facts(point) else None


def _failure(point: Point) -> Place | None:
    claim = point.problem.claim
    for place in point.places(claim):
        if isinstance(claim, sp.Rel):
            sign, certain = place.compare(*claim.args)
            if sign not in SIGNS[type(claim)]:
                if not certain:
                    raise Undefined("too close to call")
                return place
        elif not place.truth(claim):
            return place
    return None


def _asymptotic_failure(point: Point, small: Symbol | None, tolerance: float = 1e-7) -> Place | None:
    """Whether the sides differ by more than the error terms allow, when h is very small."""
    claim = point.problem.claim
    if not isinstance(claim, sp.Eq) or not _is_moderate(point) or point.problem.is_random(claim):
        raise Undefined("not a case for this test")
    place = point.here
    if any(abs(real(place.value(term.args[0]))) > 1e-20 for term in error_terms(claim)):
        raise Undefined("the argument of o(...) does not vanish")
    left, right = (
        place.value(with_errors(side, weight))
        for side, weight in zip(claim.args, (sp.Rational(1, 10**18), 0), strict=True)
    )
    lender = claim.rhs if error_terms(claim.rhs) else claim.lhs
    allowance = subtract(place.value(with_errors(lender, 1)), place.value(with_errors(lender, 0)))
    if not allowance:
        raise Undefined("the error terms vanish here")
    return place if abs(real(numbers.divide(subtract(left, right), allowance))) > tolerance else None


def _rests_on_an_inexact_equation(point: Point) -> bool:
    """Whether a fact that is not a definition was only seen to hold to the digits computed."""
    rules = {rule.statement for found in point.problem.rules.values() for rule in found}
    equations = (f.statement for f in point.problem.equations if f.statement not in rules)
    return any(not place.compare(*e.args)[1] for e in equations for place in point.places(e))


def _is_moderate(point: Point) -> bool:
    symbols = (
        real(v) for (_, (name, _)), v in point.knobs.items() if isinstance(name, Symbol) and v and v != _TINY
    )
    return all(1 / _MODERATE <= abs(value) <= _MODERATE for value in symbols)


@on_internal_error(lambda _: False)
def fails_at(claim: Basic, example: Counterexample) -> bool:
    """Whether the values that break one claim also break this one, if it is a finite formula in them."""
    values = {name: Fraction(v.p, v.q) for name, v in example.values if name.is_Symbol and v.is_Rational}
    if not is_elementary(claim):
        return False
    if not values.keys() >= {node for node in subterms(claim) if node.is_Symbol}:
        return False
    place = Place(Point(_NO_FACTS, 0, [GLANCE.evaluations]), {**values})
    try:
        sign, certain = place.compare(*claim.args)
    except (Undefined, Exhausted):
        return False
    return certain and sign not in SIGNS[type(claim)]


def is_elementary(claim: Basic) -> bool:
    """Whether this is a relation that the values of its symbols settle, with no limit to be taken."""
    beyond = (Call, Moment, Indicator, LittleO, sp.oo, sp.Integral, sp.Limit, sp.Derivative)
    return isinstance(claim, sp.Rel) and (is_algebra(claim) or not claim.has(*beyond))


def fixed_value(expression: Expr, context: Context) -> Expr | None:
    """The value of an expression, if it is the same at every point that satisfies the facts."""
    problem, budget = Problem(expression, context), [THOROUGH.evaluations // 2]
    values: list[Value] = []
    for seed in range(40):
        try:
            point = _admissible(problem, seed, budget, bool(problem.moment_rules()) and seed % 2 == 0, None)
            if point is not None:
                values.append(point.here.value(expression))
                if abs(real(subtract(values[0], values[-1]))) > abs(real(values[0])) * 1e-15 or point.rough:
                    return None
                if not point.knobs and not point.columns and not point.events or len(values) == 6:
                    return to_sympy(values[0])
        except Undefined:
            continue
        except (Exhausted, RecursionError):
            break
    return None
