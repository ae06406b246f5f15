"""What is true at a point, worked out with the standard library's decimals and nothing of the judge's."""

import math
from dataclasses import dataclass, field, replace
from decimal import MAX_EMAX, MIN_EMIN, Decimal, DecimalException, getcontext, localcontext
from fractions import Fraction
from functools import cache

from .expressions import INFINITY, RELATIONS

DIGITS = 45
_SIGNS = {"=": (0,), "!=": (-1, 1), "<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}
_APPROXIMATE = ("integral", "limit", "derivative", "infinity")
_SMALL = Decimal("1e-30")
_MAX_TERMS = 100_000
_STEPS = 16


class NoValue(Exception):
    """The expression has no value here, or none that can be computed."""


@dataclass(frozen=True)
class Point:
    """Values for names and for ``(letter, index)`` pairs, and a joint distribution."""

    values: dict
    outcomes: list = field(default_factory=list)
    """The values of the random variables at each outcome, with its probability."""

    def having(self, values):
        return replace(self, values=self.values | values)


def holds(statement, point, digits=DIGITS):
    """Whether a statement is true at a point, and at each of its outcomes. Raises ``NoValue``."""
    try:
        with localcontext(prec=digits, Emax=MAX_EMAX, Emin=MIN_EMIN):
            if statement.kind == "independent":
                return _independent(statement.args, point)
            if statement.has("o"):
                return _within_error(statement, point)
            random = point.outcomes and not statement.has("E", "Var", "Cov", "P")
            return all(_true(statement, p) for p in (_outcomes(point)[0] if random else [point]))
    except DecimalException as error:
        raise NoValue from error


def _true(statement, point):
    if statement.kind == "random":
        return True
    if statement.kind == "whole":
        return (number := value(statement.args[0], point)) >= 0 and number == int(number)
    left, right = (value(side, point) for side in statement.args)
    gap, size = left - right, max(abs(left), abs(right))
    rough = statement.has(*_APPROXIMATE)
    if abs(gap) <= (max(size, Decimal("1e-4")).scaleb(-18) if rough else size.scaleb(20 - getcontext().prec)):
        gap = 0
    return (gap > 0) - (gap < 0) in _SIGNS[statement.kind]


def _within_error(statement, point):
    """Whether the sides differ by much less than the right side's o(...), when h is tiny."""
    error = next(part for _, part in statement.args[1].places() if part.kind == "o")
    with localcontext(prec=200):
        point = point.having({"h": _SMALL})
        left, right = (value(side, point) for side in statement.args)
        return abs(left - right) < abs(value(error.args[0], point)) / 10**15


def _independent(variables, point):
    def law(names):
        chances = {}
        for values, chance in point.outcomes:
            key = tuple(values[name] for name in names)
            chances[key] = chances.get(key, 0) + chance
        return chances

    names = [variable.value for variable in variables]
    margins = [law([name]) for name in names]
    return all(
        chance == math.prod(margin[x,] for margin, x in zip(margins, key, strict=True))
        for key, chance in law(names).items()
    )


def _decimal(number):
    return Decimal(number.numerator) / number.denominator if isinstance(number, Fraction) else number


def _plus(a, b):
    """A sum in which what is left of a cancellation counts as zero, so that ties are seen."""
    total = a + b
    return total if abs(total) > abs(a).scaleb(6 - getcontext().prec) else Decimal(0)


def _integer(number):
    if abs(number) > 10**5 or _plus(number, -(nearest := number.to_integral_value())):
        raise NoValue
    return int(nearest)


def _factorial(number):
    if (count := _integer(number)) < 0:
        raise NoValue
    return Decimal(math.factorial(count)) if count < 500 else math.prod(map(Decimal, range(1, count + 1)))


def _binomial(top, bottom):
    if (n := _integer(top)) < 0:
        raise NoValue
    return Decimal(math.comb(n, k) if (k := _integer(bottom)) >= 0 else 0)


def _power(base, exponent):
    if not base and exponent < 0:
        raise NoValue
    return base**exponent if exponent else Decimal(1)


def _logarithm(number):
    if number <= 0:
        raise NoValue
    return number.ln()


def _floor(number):
    nearest = number.to_integral_value()
    return Decimal(math.floor(number)) if _plus(number, -nearest) else nearest


_FUNCTIONS = {
    "+": _plus,
    "-": lambda a, b: _plus(a, -b),
    "*": lambda a, b: a * b,
    "/": lambda a, b: a / b,
    "^": _power,
    "minus": lambda a: -a,
    "exp": Decimal.exp,
    "log": _logarithm,
    "sqrt": Decimal.sqrt,
    "factorial": _factorial,
    "binomial": _binomial,
    "abs": abs,
    "min": min,
    "max": max,
    "floor": _floor,
    "o": lambda _: Decimal(0),
}


def value(tree, point):
    if function := _FUNCTIONS.get(tree.kind):
        return function(*(value(arg, point) for arg in tree.args))
    if tree.kind == "number":
        return _decimal(tree.value)
    if tree.kind in ("name", "term"):
        key = (tree.value, _integer(value(tree.args[0], point))) if tree.args else tree.value
        if key not in point.values:
            raise NoValue
        return _decimal(point.values[key])
    return _FORMS[tree.kind](point, *tree.args)


def _outcomes(point):
    return [point.having(values) for values, _ in point.outcomes], [_decimal(p) for _, p in point.outcomes]


def _total(numbers):
    total = Decimal(0)
    for number in numbers:
        total = _plus(total, number)
    return total


def _mean(point, body):
    return _total(value(body, p) * chance for p, chance in zip(*_outcomes(point), strict=True))


def _covariance(point, first, second):
    return _plus(_mean(point, first * second), -_mean(point, first) * _mean(point, second))


def _indicator(point, event):
    return Decimal(_true(event, point))


def _chance(point, event):
    return _total(chance for p, chance in zip(*_outcomes(point), strict=True) if _true(event, p))


def _terms(point, body, k, start, end):
    first = _integer(value(start, point))
    last = first + _MAX_TERMS if end == INFINITY else _integer(value(end, point))
    if last < first - 1:
        raise NoValue
    return (value(body, point.having({k.value: Decimal(index)})) for index in range(first, last + 1))


def _sum(point, body, k, start, end):
    terms = _terms(point, body, k, start, end)
    if end != INFINITY:
        return _total(terms)
    total, quiet, sizes = Decimal(0), 0, []
    for count, term in enumerate(terms):
        total += term
        quiet = quiet + 1 if abs(term) <= abs(total) * _SMALL else 0
        if quiet > 30:
            return total
        if count % 500 == 0:
            sizes.append(abs(term))
            if len(sizes) > 2 and sizes[-1] > sizes[-2] / 3:
                break
    raise NoValue


@cache
def _abscissa(index, finite):
    """A node and a weight of double-exponential quadrature, on (0, 1) or on (0, ∞)."""
    grown = (Decimal(index) / _STEPS).exp()
    if not finite:
        x = grown * (-1 / grown).exp()
        return x, x * (1 + 1 / grown)
    odds = (grown - 1 / grown).exp()
    return odds / (1 + odds), odds / (1 + odds) ** 2 * (grown + 1 / grown)


def _quadrature(function, start, end):
    """The integral, if halving the number of nodes hardly changes it."""
    parts = []
    for index in range(-70, 71 if end is not None else 70 * _STEPS):
        x, weight = _abscissa(index, end is not None)
        width = 1 if end is None else end - start
        parts.append(function(start + width * x) * weight * width)
        if index > 4 * _STEPS and abs(parts[-1]) + abs(parts[-2]) <= _SMALL * abs(sum(parts)):
            break
    fine, coarse, size = sum(parts), 2 * sum(parts[::2]), sum(map(abs, parts))
    if max(abs(fine - coarse), 10**8 * max(abs(parts[0]), abs(parts[-1]))) > size / 10**13:
        raise NoValue
    return fine / _STEPS


def _integral(point, body, x, start, end):
    a, b = value(start, point), None if end == INFINITY else value(end, point)
    choices = (part for _, part in body.places() if part.kind in ("min", "max", *RELATIONS))
    corners = {value(side, point) for part in choices for side in part.args if x.value not in side.names}
    edges = [a, *sorted(c for c in corners if a < c and (b is None or c < b)), b]
    return _total(
        _quadrature(lambda at: value(body, point.having({x.value: at})), *piece)
        for piece in zip(edges, edges[1:], strict=False)
    )


def _settled(first, second):
    if abs(first - second) > (1 + abs(first)) / 10**20:
        raise NoValue
    return first


def _limit(point, body, x, target):
    with localcontext(prec=200):
        near = [_SMALL, -_SMALL * _SMALL.sqrt()]
        places = [abs(1 / e) if target == INFINITY else value(target, point) + e for e in near]
        return _settled(*(value(body, point.having({x.value: place})) for place in places))


def _derivative(point, body, x):
    with localcontext(prec=getcontext().prec + 45):
        at = value(x, point)
        before, here, after = (value(body, point.having({x.value: at + e * _SMALL})) for e in (-1, 0, 1))
        return (_settled((after - here) / _SMALL, (here - before) / _SMALL) + (here - before) / _SMALL) / 2


_FORMS = {
    "E": _mean,
    "Var": lambda point, body: _covariance(point, body, body),
    "Cov": _covariance,
    "P": _chance,
    "indicator": _indicator,
    "sum": _sum,
    "product": lambda *parts: math.prod(_terms(*parts), start=Decimal(1)),
    "integral": _integral,
    "limit": _limit,
    "derivative": _derivative,
}
