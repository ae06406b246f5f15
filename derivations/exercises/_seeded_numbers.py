"""The numbers that a seed picks, and the ``<<...>>`` places in an exercise's text that they fill."""

from __future__ import annotations

import ast
import hashlib
import itertools
import math
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from typing import Any, TypeVar

from derivations.errors import UserError

T = TypeVar("T")
Seed = int | str
Numbers = Mapping[str, tuple[Fraction, ...] | str]
"""For each name, the values to choose from, or a formula in the names before it."""

_PLACE = re.compile(r"<<(.+?)(?::(\d{1,2}))?>>")
_PRECISE = Context(prec=40)
_MOST_DRAWS, _MOST_BITS, _MOST_FACTORS = 1000, 10_000, 1000


def pick(options: Sequence[T], exercise: str, name: str, seed: Seed, draw: int = 0) -> T:
    """One of the options. Marks rest on this choice, so it must never change.

    >>> [pick("abcde", "mm1-variance", "x", seed) for seed in (1, 2, "ada")]
    ['c', 'b', 'd']
    """
    digest = hashlib.sha256(f"{exercise}\n{name}\n{seed}\n{draw}".encode(errors="replace")).digest()
    return options[int.from_bytes(digest[:8], "big") % len(options)]


def draw_numbers(numbers: Numbers, require: Sequence[str], exercise: str, seed: Seed) -> dict[str, Fraction]:
    """The first draw that meets every requirement."""
    for draw in range(_MOST_DRAWS):
        values: dict[str, Fraction] = {}
        try:
            for name, source in numbers.items():
                chosen = isinstance(source, tuple)
                values[name] = pick(source, exercise, name, seed, draw) if chosen else value(source, values)  # type: ignore[arg-type,assignment]
            if all(value(condition, values) for condition in require):
                return values
        except _Undefined:
            continue
    raise UserError(f"none of {_MOST_DRAWS} draws gives every number a value and meets 'require'")


def fill_in(template: str, values: Mapping[str, Fraction]) -> str:
    r"""The text with each ``<<formula>>`` exact, and each ``<<formula:3>>`` to so many significant digits.

    >>> fill_in("<<a/4>>, <<a/9>>, <<a/9:3>>, <<exp(-a):2>>", {"a": Fraction(3)})
    '0.75, \\frac{1}{3}, 0.333, 0.050'
    """

    def write_value(place: re.Match[str]) -> str:
        number = value(place[1], values)
        if place[2]:
            return _round_to(number, max(int(place[2]), 1))
        if number.denominator > 10**30:
            raise UserError(f"{place[0]} has no short exact form; round it, as in <<{place[1]}:4>>")
        if 10**8 % number.denominator == 0:
            return f"{_decimal(number):f}"
        return "-" * (number < 0) + rf"\frac{{{abs(number.numerator)}}}{{{number.denominator}}}"

    return _PLACE.sub(write_value, template)


def _decimal(number: Fraction) -> Decimal:
    return _PRECISE.divide(number.numerator, number.denominator)


def _round_to(number: Fraction, digits: int) -> str:
    return f"{Context(prec=digits, rounding=ROUND_HALF_UP).plus(_decimal(number)):f}"


class _Undefined(UserError):
    """A formula has no value for these numbers."""


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    if abs(exponent) * max(base.numerator.bit_length(), base.denominator.bit_length()) > _MOST_BITS:
        raise OverflowError
    if exponent.denominator == 1:
        return base**exponent.numerator
    return Fraction(_PRECISE.power(_decimal(base), _decimal(exponent)))


def _factorial(number: Fraction) -> Fraction:
    if number.denominator != 1 or number > _MOST_FACTORS:
        raise OverflowError
    return Fraction(math.factorial(number.numerator))


_OPERATIONS: dict[object, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: _power,
    ast.USub: operator.neg,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    "exp": lambda x: _power(Fraction(_PRECISE.exp(1)), x) if abs(x) > 999 else _PRECISE.exp(_decimal(x)),
    "ln": lambda x: _PRECISE.ln(_decimal(x)),
    "sqrt": lambda x: _PRECISE.sqrt(_decimal(x)),
    "factorial": _factorial,
    "floor": math.floor,
    "ceil": math.ceil,
    "min": min,
    "max": max,
}


def value(formula: str, values: Mapping[str, Fraction]) -> Fraction:
    """The value of some arithmetic, or 1 or 0 for a comparison. The text is parsed, and never run."""

    def of(node: ast.expr) -> Fraction:
        match node:
            case ast.Constant(value=int() | float() as number):
                return Fraction(repr(number))
            case ast.Name(id=name) if name in values:
                return values[name]
            case ast.Name(id=name):
                raise UserError(f"{name!r} in {formula!r} is not one of the numbers before it")
            case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _OPERATIONS:
                return Fraction(_OPERATIONS[type(sign)](of(operand)))
            case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATIONS:
                return Fraction(_OPERATIONS[type(sign)](of(left), of(right)))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]) if name in _OPERATIONS:
                return Fraction(_OPERATIONS[name](*map(of, arguments)))
            case ast.Compare(left=left, ops=signs, comparators=rest) if {*map(type, signs)} <= {*_OPERATIONS}:
                pairs = zip(signs, itertools.pairwise(map(of, [left, *rest])), strict=True)
                return Fraction(all(_OPERATIONS[type(sign)](*pair) for sign, pair in pairs))
        raise SyntaxError

    try:
        return of(ast.parse(formula.strip().replace("^", "**"), mode="eval").body)
    except UserError:
        raise
    except ArithmeticError:
        raise _Undefined(f"{formula!r} has no value, or one that is too large") from None
    except (SyntaxError, TypeError, ValueError, RecursionError, MemoryError):
        raise UserError(f"{formula!r} is not arithmetic such as '2*a/(1 - b)^2'") from None
