"""The value of an expression, and the truth of a statement, at one point."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache, reduce
from typing import TYPE_CHECKING

import sympy as sp
from sympy import Basic, Expr, Tuple

from derivations.judge.clock import tick
from derivations.judge.refuter import numbers
from derivations.judge.refuter.numbers import (
    DoesNotExist,
    NoValue,
    Undefined,
    Value,
    add,
    multiply,
    precise,
    real,
    subtract,
)
from derivations.judge.simple_facts import Fact
from derivations.judge.terms import (
    Call,
    Covariance,
    Evaluated,
    Finite,
    Indicator,
    IsInteger,
    LittleO,
    Moment,
    Probability,
    Variance,
    changes_formula,
    names,
    rebuilt_derivative,
)

if TYPE_CHECKING:
    from derivations.judge.refuter.point import Point

_LONGEST = 5000
_INFINITE = (type(sp.oo), type(-sp.oo))
_ZERO, _ONE = Fraction(0), Fraction(1)
_fraction = lru_cache(maxsize=512)(Fraction)


class Exhausted(Exception):
    """The search has used its allowance of work."""


class Place:
    """A point, with values for the variables bound around an expression, and perhaps an outcome."""

    __slots__ = ("bound", "outcome", "point")

    def __init__(
        self, point: Point, bound: dict[Basic, Value] | None = None, outcome: int | None = None
    ) -> None:
        self.point, self.bound, self.outcome = point, bound or {}, outcome

    def having(self, variable: Basic, value: Value) -> Place:
        return Place(self.point, {**self.bound, variable: value}, self.outcome)

    def value(self, node: Expr) -> Value:
        budget = self.point.budget
        budget[0] -= 1
        if budget[0] < 0:
            raise Exhausted
        if node.is_Symbol:
            return self.bound[node] if node in self.bound else self.point.value_of_name(self, node, ())
        if node.is_Rational:
            return _fraction(node.p, node.q)
        if node.is_Add:
            return reduce(add, map(self.value, node.args))
        if node.is_Mul:
            return reduce(multiply, map(self.value, node.args))
        if node.is_Pow:
            return self._power(node.args[0], self.value(node.args[1]))
        tick()
        if isinstance(node, Moment):
            return self.point.moment(self, node)
        if type(node) in _FUNCTIONS:
            return _FUNCTIONS[type(node)](*map(self.value, node.args))
        if type(node) in _FORMS:
            return _FORMS[type(node)](self, node)
        raise Undefined(f"{type(node).__name__} cannot be computed")

    def _power(self, base: Expr, exponent: Value) -> Value:
        if exponent < 0 and base.is_Mul and numbers.as_integer(exponent):
            return reduce(multiply, (self._power(factor, exponent) for factor in base.args))
        if exponent < 0 and isinstance(base, sp.factorial) and numbers.is_pole(self.value(base.args[0])):
            return _ZERO  # the convention 1/(-1)! = 0
        if base is sp.E:
            return numbers.exponential(exponent)
        value = self.value(base)
        if exponent < 0 and type(value) is not Fraction and base.is_Add:
            if abs(value) < precise().eps * 10**6 * max(abs(real(self.value(term))) for term in base.args):
                raise Undefined("division by a rounding error")
        return numbers.power(value, exponent)

    def compare(self, left: Expr, right: Expr) -> tuple[int, bool]:
        """The sign of left - right, and whether that is certain. Only a tie can be uncertain.

        A difference that is not exact counts only if it stays the same at twice the precision.
        """
        mp = precise()
        if isinstance(left, _INFINITE) or isinstance(right, _INFINITE):
            self.value(right if isinstance(left, _INFINITE) else left)
            return (1 if left is sp.oo or right is -sp.oo else -1), True
        a, b = self.value(left), self.value(right)
        gap = subtract(a, b)
        if type(gap) is Fraction and not self.point.rounded:
            return (gap > 0) - (gap < 0), True
        scale = max(abs(real(a)), abs(real(b)))
        tolerance = mp.mpf(10) ** (-20 if self.point.wary else -7)
        floor = tolerance * max(scale, tolerance) if self.point.rough else 0
        floor = max(floor, mp.mpf(10) ** -20 * max(scale, 1) if self.point.rounded else 0)
        if abs(real(gap)) <= max(floor, scale * mp.mpf(10) ** (6 - mp.dps)):
            return 0, False
        with mp.workdps(mp.dps * 2):
            finer = real(subtract(self.value(left), self.value(right)))
        if abs(finer - real(gap)) < abs(finer) * mp.mpf(10) ** -5:
            return (1 if finer > 0 else -1), True
        if abs(finer) < abs(real(gap)) * mp.mpf(10) ** -4:
            return 0, False
        raise DoesNotExist("two values cannot be told apart")

    def truth(self, statement: Basic) -> bool:
        if isinstance(statement, sp.Rel):
            sign, certain = self.compare(*statement.args)
            if not certain and not isinstance(statement, sp.Eq):
                raise Undefined("too close to call")
            return sign in SIGNS[type(statement)]
        if statement is sp.true or statement is sp.false:
            return bool(statement)
        if isinstance(statement, sp.And):
            return all(map(self.truth, statement.args))
        if isinstance(statement, sp.Or):
            return any(map(self.truth, statement.args))
        if isinstance(statement, sp.Not):
            return not self.truth(statement.args[0])
        if isinstance(statement, sp.Implies):
            return not self.truth(statement.args[0]) or self.truth(statement.args[1])
        if isinstance(statement, sp.Equivalent):
            return len(set(map(self.truth, statement.args))) == 1
        if isinstance(statement, IsInteger):
            value = self.value(statement.args[0])
            if type(value) is not Fraction and abs(value - precise().nint(value)) < 1e-9:
                raise Undefined("too close to call")
            return numbers.as_integer(value) is not None
        if isinstance(statement, Finite):
            return self._exists(statement.args[0])
        if isinstance(statement, sp.Symbol | Call):
            return self.point.happens(self, statement)
        raise Undefined(f"{type(statement).__name__} cannot be decided at a point")

    def _exists(self, node: Expr) -> bool:
        """True if it has a value. A sequence given by a recurrence need only be seen to settle down."""
        try:
            self.value(node)
        except (Undefined, RecursionError):
            if not (isinstance(node, sp.Limit) and node.args[2] is sp.oo and node.has(Call)):
                raise
            terms = [real(self.having(node.args[1], Fraction(n)).value(node.args[0])) for n in range(2, 65)]
            steps = [abs(later - earlier) for earlier, later in zip(terms, terms[1:], strict=False)]
            if max(steps[-16:]) > max(steps[-40:-24]) * 0.4 + precise().eps * 100:
                raise
        return True

    def average(self, node: Moment) -> Value:
        """A moment, from the point's joint distribution."""
        given = node.condition
        places = [(Place(self.point, self.bound, i), chance) for i, chance in enumerate(self.point.chances)]
        if isinstance(given, Tuple):
            here = [self.value(variable) for variable in given]
            places = [(place, chance) for place, chance in places if list(map(place.value, given)) == here]
        elif given is not None:
            places = [(place, chance) for place, chance in places if place.truth(given)]
        if not places:
            raise NoValue("a condition has probability zero")
        weight = sum(chance for _, chance in places)

        def mean(values: list[Value]) -> Value:
            return reduce(
                add, (multiply(v, chance / weight) for v, (_, chance) in zip(values, places, strict=True))
            )

        subject = Indicator(node.args[0]) if isinstance(node, Probability) else node.args[0]
        first = [place.value(subject) for place, _ in places]
        if not isinstance(node, Variance | Covariance):
            return mean(first)
        second = [place.value(node.args[node.operands - 1]) for place, _ in places]
        return subtract(mean(list(map(multiply, first, second))), multiply(mean(first), mean(second)))


SIGNS = {sp.Eq: (0,), sp.Ne: (-1, 1), sp.Gt: (1,), sp.Ge: (0, 1), sp.Lt: (-1,), sp.Le: (-1, 0)}


def _outermost(node: Expr) -> tuple[Expr, Basic, Expr, Expr]:
    body, *inner, last = node.args
    if len(last) != 3:
        raise Undefined("an integral has no limits")
    return (Expr.__new__(node.func, body, *inner) if inner else body), *last


def _landmarks(place: Place, body: Expr, variable: Basic) -> list[Value]:
    """The numbers at which a body might change its formula."""
    symbols = [s for s in body.free_symbols - {variable} if s in place.bound or not place.point.is_random(s)]
    return [place.value(leaf) for leaf in (*sorted(symbols, key=str), *body.atoms(sp.Rational))]


def _over_integers(place: Place, node: Expr) -> Value:
    body, variable, start, end = _outermost(node)
    first = numbers.as_integer(place.value(start))
    last = math.inf if end is sp.oo else numbers.as_integer(place.value(end))
    if first is None or last is None or (last < first - 1 and (start.free_symbols or end.free_symbols)):
        raise NoValue("a range is not a run of integers")

    def term(index: int) -> Value:
        return place.having(variable, Fraction(index)).value(body)

    if last - first < _LONGEST:
        join, empty = (add, _ZERO) if isinstance(node, sp.Sum) else (multiply, _ONE)
        return reduce(join, map(term, range(first, int(last) + 1)), empty)
    if not isinstance(node, sp.Sum) or last < 10**12:  # beyond that, the end is on its way to a limit
        raise Undefined("a sum or product is too long")
    patience = 10
    if changes_formula(body) or body.has(Call, sp.binomial, sp.factorial):
        patience += int(
            min(max(map(abs, map(real, _landmarks(place, body, variable))), default=0) * 2, _LONGEST)
        )
    value, rough = numbers.series(term, first, patience)
    if not value and patience > _LONGEST and changes_formula(body):
        raise Undefined("the terms of a series may begin beyond those computed")
    place.point.rough |= rough
    if place.point.wary and not rough:  # terms that have died away may come back
        far, farther = 0, 0
        with suppress(Undefined):
            far, farther = (abs(real(term(first + index))) * index for index in (10**4, 10**9))
        if farther > min(far, 1) / 1000:
            raise DoesNotExist("a series may diverge far out")
    return value


def _integral(place: Place, node: Expr) -> Value:
    body, variable, start, end = _outermost(node)
    mp = precise()
    a, b = (mp.inf if e is sp.oo else -mp.inf if e is -sp.oo else real(place.value(e)) for e in (start, end))
    if a == b:
        return mp.zero
    marks = {mp.one} if mp.isinf(a) or mp.isinf(b) else set()
    if changes_formula(body):
        marks |= {mp.zero, *map(real, _landmarks(place, body, variable))}
    if place.point.wary:  # a narrow peak may lie far out
        far = (real(mark) for mark in _landmarks(place, body, variable) if abs(mark) > 8)
        marks |= {sign * mark for mark in far for sign in (1, -1)}
    inner = sorted((mark for mark in marks if min(a, b) < mark < max(a, b)), reverse=bool(b < a))

    def integrand(x: Value) -> Value:
        try:
            return place.having(variable, x).value(body)
        except Undefined:
            if changes_formula(body) and any(abs(x - mark) < abs(x) * mp.eps * 10**7 for mark in marks):
                return _ZERO  # too close to a change of formula to tell the side, and too close to matter
            raise

    return numbers.integral(integrand, [a, *inner, b])


def _derivative(place: Place, node: Expr) -> Value:
    body, *inner, (variable, order) = node.args
    body = rebuilt_derivative(body, *inner) if inner else body
    count = numbers.as_integer(place.value(order))
    if count is None or not 0 < count <= 8:
        raise Undefined("a derivative is of too high an order")
    return numbers.derivative(
        lambda x: place.point.vary(place, variable, x).value(body), place.value(variable), count
    )


def _limit(place: Place, body: Expr, variable: Basic, point: Expr, direction: str) -> Value:
    def function(x: Value) -> Value:
        return place.point.vary(place, variable, x).value(body)

    if point in (sp.oo, -sp.oo):
        return numbers.limit(function, lambda n: Fraction(n if point is sp.oo else -n))
    target = place.value(point)
    sides = [side for side, mark in ((1, "+"), (-1, "-")) if mark in direction]
    if len(sides) == 2:
        sides = [
            side for side in sides if place.point.allows(place, variable, add(target, Fraction(side, 10**9)))
        ] or sides
    values = [numbers.limit(function, lambda n, side=side: add(target, Fraction(side, n))) for side in sides]  # type: ignore[misc]
    if abs(values[0] - values[-1]) > precise().mpf(10) ** -10 * (1 + abs(values[0])):
        raise DoesNotExist("the limits from the two sides differ")
    return values[0]


def _value_at_ends(place: Place, node: Expr) -> Value:
    body, variable, *ends = node.args
    values = [
        _limit(place, body, variable, end, "")
        if end in (sp.oo, -sp.oo)
        else place.having(variable, place.value(end)).value(body)
        for end in ends
    ]
    return values[0] if len(values) == 1 else subtract(values[1], values[0])


def _piecewise(place: Place, node: Expr) -> Value:
    for value, condition in node.args:
        if place.truth(condition):
            return place.value(value)
    raise DoesNotExist("no case applies")


def _rounding_function(direction: Callable[[Value], int]) -> Callable[[Value], Value]:
    def function(value: Value) -> Value:
        if type(value) is not Fraction and (abs(value) > 1e12 or abs(value - precise().nint(value)) < 1e-12):
            raise Undefined("too close to call")
        return Fraction(direction(value if type(value) is Fraction else float(value)))

    return function


def _from_mpmath(name: str) -> Callable[[Value], Value]:
    def function(value: Value) -> Value:
        if abs(value) > 10**70 and name not in ("atan", "erf", "tanh"):
            raise Undefined("an argument is too large")
        return getattr(precise(), name)(real(value))

    return function


_FUNCTIONS: dict[type, Callable[..., Value]] = {
    sp.exp: numbers.exponential,
    sp.log: lambda x, *base: (
        numbers.divide(numbers.logarithm(x), numbers.logarithm(*base)) if base else numbers.logarithm(x)
    ),
    sp.factorial: numbers.factorial,
    sp.gamma: lambda x: numbers.factorial(subtract(x, _ONE)),
    sp.binomial: numbers.binomial,
    sp.Abs: abs,
    sp.Min: lambda *values: reduce(lambda a, b: a if subtract(a, b) < 0 else b, values),
    sp.Max: lambda *values: reduce(lambda a, b: a if subtract(a, b) > 0 else b, values),
    sp.floor: _rounding_function(math.floor),
    sp.ceiling: _rounding_function(math.ceil),
    type(sp.E): lambda: +precise().e,
    type(sp.pi): lambda: +precise().pi,
    **{
        f: _from_mpmath(f.__name__)
        for f in (sp.sin, sp.cos, sp.tan, sp.atan, sp.sinh, sp.cosh, sp.tanh, sp.erf)
    },
}
_FORMS: dict[type, Callable[[Place, Expr], Value]] = {
    Call: lambda place, node: place.point.value_of_name(place, node, tuple(map(place.value, node.arguments))),
    Indicator: lambda place, node: _ONE if place.truth(node.args[0]) else _ZERO,
    LittleO: lambda place, node: numbers.power(place.value(node.args[0]), Fraction(2)),
    Evaluated: _value_at_ends,
    sp.Sum: _over_integers,
    sp.Product: _over_integers,
    sp.Integral: _integral,
    sp.Derivative: _derivative,
    sp.Limit: lambda place, node: _limit(place, node.args[0], node.args[1], node.args[2], str(node.args[3])),
    sp.Piecewise: _piecewise,
}


def bound_to(
    place: Place, fact: Fact, patterns: list[Expr] | tuple[Expr, ...], values: list[Value] | tuple[Value, ...]
) -> Place | None:
    """The place with the fact's variables set so that each pattern takes its value."""
    waiting = set(fact.variables)
    if len(patterns) != len(values):
        return None
    for pattern, value in zip(patterns, values, strict=True):
        if pattern in waiting:
            waiting.remove(pattern)
            place = place.having(pattern, value)
            continue
        unknown = waiting & names(pattern)
        if len(unknown) == 1:
            waiting.remove(variable := unknown.pop())
            at_zero, at_one = (place.having(variable, Fraction(x)).value(pattern) for x in (0, 1))
            place = place.having(
                variable, numbers.divide(subtract(value, at_zero), subtract(at_one, at_zero))
            )
        if unknown or subtract(place.value(pattern), value):
            return None
    return None if waiting & (names(fact.statement) | names(fact.guard)) else place
