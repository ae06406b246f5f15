"""Arithmetic that is exact while it can be, and of a chosen precision after that."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp

from derivations.judge.clock import SETTINGS

Value = Any
"""A ``Fraction``, or an mpmath number."""

DIGITS = 30
_EXACT_BITS = 20_000
_EXACT_FACTORIAL = 3000
_MAX_TERMS = 700
_local = threading.local()


class Undefined(Exception):
    """The expression has no value at this point, or none that can be computed with confidence."""

    def is_doubt_about(self, claim: sp.Basic) -> bool:
        """Whether the claim may well be false here. An identity that is only hard to compute is not."""
        return not claim.is_Equality


class NoValue(Undefined):
    """The point is outside the expression's natural domain, as where it divides by zero."""

    def is_doubt_about(self, claim: sp.Basic) -> bool:
        return False


class DoesNotExist(Undefined):
    """A derivative, limit or series seems not to exist at this point."""

    def is_doubt_about(self, claim: sp.Basic) -> bool:
        return True


def precise() -> Any:
    """An mpmath context of the judge's own, so that the user's precision is left alone."""
    if not hasattr(_local, "context"):
        _local.context = mpmath.mp.clone()
        _local.context.dps = DIGITS
    return _local.context


SETTINGS.append((precise, "prec"))


def real(value: Value) -> Value:
    return precise().mpf(value.numerator) / value.denominator if type(value) is Fraction else value


def add(a: Value, b: Value) -> Value:
    return a + b if type(a) is type(b) else real(a) + real(b)


def multiply(a: Value, b: Value) -> Value:
    return a * b if type(a) is type(b) else real(a) * real(b)


def subtract(a: Value, b: Value) -> Value:
    return add(a, -b)


def divide(a: Value, b: Value) -> Value:
    return multiply(a, power(b, Fraction(-1)))


def as_integer(value: Value) -> int | None:
    return value.numerator if type(value) is Fraction and value.denominator == 1 else None


def to_sympy(value: Value) -> sp.Expr:
    if type(value) is Fraction and max(value.numerator.bit_length(), value.denominator.bit_length()) < 400:
        return sp.Rational(value.numerator, value.denominator)
    return sp.Float(real(value)._mpf_, DIGITS - 5)


def shorten(value: Value) -> Value:
    """The value, rounded if it is a very long fraction. A recurrence can double its digits at each step."""
    is_long = type(value) is Fraction and max(abs(value.numerator), value.denominator) >> _EXACT_BITS
    return real(value) if is_long else value


def _modest(value: Value) -> Value:
    if abs(value) > 10**150:
        raise Undefined("an exponent is too large")
    return real(value)


def power(base: Value, exponent: Value) -> Value:
    count = as_integer(exponent)
    if not base:
        if exponent < 0:
            raise NoValue("division by zero")
        return base if exponent else Fraction(1)
    if count is not None and type(base) is Fraction:
        size = max(base.numerator.bit_length(), base.denominator.bit_length()) - 1
        if abs(count) == 1 or size * abs(count) <= _EXACT_BITS and (size or abs(count) < 2**60):
            return base**count
    if base < 0 and count is None:
        raise NoValue("a fractional power of a negative number")
    size = precise().power(abs(real(base)), _modest(exponent))
    return -size if base < 0 and count is not None and count % 2 else size


def exponential(value: Value) -> Value:
    return precise().exp(_modest(value)) if value else Fraction(1)


def logarithm(value: Value) -> Value:
    if value <= 0:
        raise NoValue("the logarithm of a number that is not positive")
    return Fraction(0) if type(value) is Fraction and value == 1 else precise().log(real(value))


def is_pole(value: Value) -> bool:
    return bool(value < 0 and value == math.floor(value))


def factorial(value: Value) -> Value:
    if is_pole(value):
        raise NoValue("the factorial of a negative integer")
    count = as_integer(value)
    if count is not None and count <= _EXACT_FACTORIAL:
        return Fraction(math.factorial(count))
    return precise().factorial(_modest(value))


def binomial(top: Value, bottom: Value) -> Value:
    n, k = as_integer(top), as_integer(bottom)
    if n is not None and n < 0 and (k is None or k < 0):
        raise Undefined("conventions differ on this binomial coefficient")
    if k is not None and k < 0:
        return Fraction(0)
    if n is not None and k is not None and n >= 0 and min(k, n - k) <= _EXACT_FACTORIAL:
        return Fraction(math.comb(n, k))
    return precise().binomial(_modest(top), _modest(bottom))


def series(term: Callable[[int], Value], start: int, patience: int) -> tuple[Value, bool]:
    """The sum of a series that is seen to converge, and whether it had to be extrapolated.

    At least ``patience`` terms are taken, since a series may be zero until some index.
    """
    mp = precise()
    total = largest = previous = mp.zero
    quiet, sizes = 0, []
    for step in range(max(_MAX_TERMS * mp.dps // DIGITS, patience + 50)):
        value = real(term(start + step))
        total, size = total + value, abs(value)
        largest = max(largest, size)
        tail = size / (1 - size / previous) if 0 < size < previous else size and mp.inf
        quiet = quiet + 1 if tail <= mp.eps * largest else 0
        if quiet > (4 if largest else 40) and step >= patience:
            return total, False
        previous = size or previous
        sizes.append(value)
        if (
            step > patience + 60
            and sizes[-1]
            and all(abs(sizes[-i]) >= abs(sizes[-i - 20]) for i in (1, 2, 21))
        ):
            if (
                sizes[-21]
                and sizes[-41]
                and abs(sizes[-1] / sizes[-21]) >= abs(sizes[-21] / sizes[-41]) * 0.9
            ):
                raise DoesNotExist("a series diverges")
    half, last = sizes[len(sizes) // 2 - 1], sizes[-1]
    if half and last and 1.8 < mp.log(abs(half / last), 2) < 12 and sizes[-2] * last > 0 and abs(start) < 20:
        quarter = sizes[len(sizes) // 4 - 1]
        if (
            quarter and abs(mp.log(abs(quarter * last / half**2), 2)) < 0.1
        ):  # it falls like a power of the index
            return mp.nsum(lambda k: real(term(int(k))), [start, mp.inf], method="richardson"), True
    raise Undefined("a series does not converge quickly enough")


def integral(integrand: Callable[[Value], Value], points: list[Value]) -> Value:
    """Tanh-sinh quadrature, trusted only if its own error estimate is negligible."""
    mp = precise()
    largest = [mp.zero]

    def tracking_size(x: Value) -> Value:
        value = real(integrand(x))
        largest[0] = max(largest[0], abs(value) * min(abs(x - points[0]), abs(x - points[-1]), 1))
        return value

    for end in (points[0], points[-1]):
        if mp.isinf(end) and abs(tracking_size(mp.sign(end) * mp.mpf(10) ** 20)) > mp.mpf(10) ** -24:
            raise Undefined("an integral does not converge quickly enough")
    value, error = mp.quad(tracking_size, points, error=True, maxdegree=5 + mp.dps // DIGITS * 2)
    if error > mp.mpf(10) ** (-mp.dps // 2) * min(max(abs(value), largest[0]), 10**6) or not mp.isfinite(
        value
    ):
        raise Undefined("an integral cannot be computed accurately")
    return value


def derivative(function: Callable[[Value], Value], point: Value, order: int) -> Value:
    """A central difference. For the first derivative the slopes on the two sides must agree."""
    mp = precise()
    digits = mp.dps
    step = Fraction(1, 10 ** (digits // 2 + 2))
    with mp.workdps((digits // 2 + 2) * order + digits + 5):
        values = [function(add(point, step * (order - 2 * j))) for j in range(order + 1)]
        total = Fraction(0)
        for j, value in enumerate(values):
            total = add(total, multiply(value, Fraction((-1) ** j * math.comb(order, j))))
        slope = real(divide(total, (2 * step) ** order))
        if order == 1:
            ahead = real(divide(subtract(values[0], function(point)), step))
            if abs(ahead - slope) > mp.mpf(10) ** -8 * (1 + abs(slope)):
                raise DoesNotExist("a function has a corner")
    return +slope


def limit(function: Callable[[Value], Value], approach: Callable[[int], Value]) -> Value:
    """The value far along the approach, if it has settled. ``approach`` maps a large number to a point."""
    mp = precise()
    digits = mp.dps
    with mp.workdps(digits * 6):
        near, nearer = (real(function(approach(n))) for n in (10 ** (digits // 2), 10**digits + 1))
    settled = abs(near - nearer) <= mp.mpf(10) ** (-digits // 5) * abs(nearer)
    if not settled and not abs(nearer) * 1000 <= abs(near) < mp.mpf(10) ** (-digits // 5):
        raise DoesNotExist("a limit does not settle")
    return +nearer
