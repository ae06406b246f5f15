"""Adjusting a point's free values until its equations hold."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

import sympy as sp
from sympy import Basic

from derivations.judge.refuter.numbers import DIGITS, Undefined, Value, divide, precise, real, subtract
from derivations.judge.refuter.point import Knob, Point
from derivations.judge.terms import Moment

Usable = Callable[[Knob], bool]
_MAX_JOINT = 6


def solve(point: Point, equations: list[Basic], usable: Usable) -> None:
    """Try to make each equation hold. Whether that worked is for the caller to check."""
    touches = {}
    for equation in equations:
        point.touched = {}
        if _residual(point, equation) or len(equations) > 1:
            touches[equation] = [knob for knob in point.touched if usable(knob)]
    failing = [equation for equation in touches if not _holds(point, equation)]
    if not failing:
        return
    # An equation that holds for other values of its knobs too is a definition, and needs no solving.
    touches = {e: knobs for e, knobs in touches.items() if e in failing or not is_definition(point, e)}
    last: list[tuple[Basic, Knob]] = []
    while True:
        for equation, knobs in touches.items():
            own = [
                k for k in knobs if not any(k in other for e, other in touches.items() if e is not equation)
            ]
            if own:
                last.insert(0, (equation, _in_order_of_preference(point, own)[0]))
                del touches[equation]
                break
        else:
            break
    if any(equation in failing for equation in touches):
        _together(point, touches)
    for equation, knob in last:
        _alone(point, equation, knob)


def is_definition(point: Point, equation: Basic) -> bool:
    left = equation.lhs
    rules = (rule.statement for found in point.problem.rules.values() for rule in found)
    return equation in rules and (point.by_rules or not isinstance(left, Moment))


def _residual(point: Point, equation: Basic) -> Value:
    place = point.places(equation)[0]
    return subtract(place.value(equation.lhs), place.value(equation.rhs))


def _holds(point: Point, equation: Basic) -> bool:
    return all(place.truth(equation) for place in point.places(equation))


def _in_order_of_preference(point: Point, knobs: list[Knob]) -> list[Knob]:
    """The knobs in a random order, with whole numbers and far-out terms last."""
    knobs = list(knobs)
    point.generator("knobs").shuffle(knobs)
    return sorted(
        knobs,
        key=lambda knob: (knob[1][0] in point.problem.whole, sum(abs(real(i)) for i in knob[1][1]) > 12),
    )


def _setting(point: Point, knob: Knob) -> Value:
    return point.knobs.get(knob, Fraction(knob[0] == "scale"))


def _alone(point: Point, equation: Basic, knob: Knob) -> None:
    if _holds(point, equation):
        return
    start, first = _setting(point, knob), _residual(point, equation)
    step = Fraction(1, 7)
    try:
        point.adjust(knob, subtract(start, -step))
        slope = divide(subtract(_residual(point, equation), first), step)
        point.adjust(knob, guess := subtract(start, divide(first, slope)))
        if type(guess) is not Fraction:
            point.adjust(knob, Fraction(int(guess * 10**24), 10**24).limit_denominator(10**7))
        if _holds(point, equation):
            return
    except Undefined:
        pass
    point.adjust(knob, start)
    _newton(point, [equation], [knob])


def _together(point: Point, touches: dict[Basic, list[Knob]]) -> None:
    chosen: list[Knob] = []
    for knobs in sorted(touches.values(), key=len):
        chosen += [knob for knob in _in_order_of_preference(point, knobs) if knob not in chosen][:1]
    if not chosen or len(touches) > _MAX_JOINT:
        raise Undefined("the equations cannot be solved")
    _newton(point, list(touches), chosen)


def _newton(point: Point, equations: list[Basic], knobs: list[Knob]) -> None:
    """Damped Gauss-Newton, which also copes with equations that repeat one another."""
    mp, point.iterated = precise(), True

    def residuals(values: Value) -> Value:
        for knob, value in zip(knobs, values, strict=True):
            point.adjust(knob, value)
        return mp.matrix([real(_residual(point, equation)) for equation in equations])

    with mp.workdps(DIGITS + 20):
        x = mp.matrix([real(_setting(point, knob)) for knob in knobs])
        here, tiny = residuals(x), mp.mpf(10) ** -22
        for _ in range(25):
            slopes = mp.matrix(len(equations), len(knobs))
            for j in range(len(knobs)):
                moved = x.copy()
                moved[j] += tiny
                slopes[:, j] = (residuals(moved) - here) / tiny
            try:
                step = mp.lu_solve(slopes.T * slopes + mp.eye(len(knobs)) * tiny**2, slopes.T * here)
            except ZeroDivisionError as error:
                raise Undefined("the equations cannot be solved") from error
            for _ in range(6):
                try:
                    if mp.norm(there := residuals(x - step)) <= mp.norm(here):
                        break
                except Undefined:
                    pass
                step /= 2
            else:
                raise Undefined("the equations cannot be solved")
            x, here = x - step, there
            if mp.norm(step) < mp.mpf(10) ** -DIGITS * (1 + mp.norm(x)):
                break
        else:
            raise Undefined("the equations cannot be solved")
        for knob, value in zip(knobs, x, strict=True):
            simple = Fraction(int(mp.nint(value * 10**40)), 10**40).limit_denominator(10**7)
            exact = abs(real(simple) - value) < mp.mpf(10) ** -26
            point.adjust(knob, simple if exact else value)
            point.rounded |= not exact


def steering_equations(point: Point) -> list[Basic]:
    """An extra equation that steers a defined symbol to a value that it might otherwise never take."""
    defined = [s for s in point.problem.symbols if s in point.problem.rules and not point.is_random(s)]
    if not defined or point.seed < 8 or point.seed % 3:
        return []
    symbol = point.generator("aim").choice(defined)
    value = next((v for v in point.candidates("aim") if point.allows(point.here, symbol, v)), None)
    return (
        []
        if value is None
        else [sp.Eq(symbol, sp.Rational(value.numerator, value.denominator), evaluate=False)]
    )
