"""Builders of SymPy trees that evaluate nothing, and refuse numbers too large to work with."""

from __future__ import annotations

import math
from collections.abc import Sequence

import sympy as sp
from sympy import Basic, Expr

from derivations.judge.terms import Iff, as_given
from derivations.reading.formulas.refusals import Unreadable

MAX_EXPONENT = 100_000
MAX_MAGNITUDE = 1_000_000
"""The most decimal digits that a power of numbers may have."""

_RELATIONS = {
    "=": sp.Eq, ":=": sp.Eq, "=:": sp.Eq, "≈": sp.Eq, "<": sp.Lt, ">": sp.Gt, "<=": sp.Le, ">=": sp.Ge,
    "!=": sp.Ne,
}  # fmt: skip
COMPARISONS = frozenset(_RELATIONS)


def add(terms: Sequence[Expr]) -> Expr:
    return as_given(sp.Add, *terms) if len(terms) > 1 else terms[0] if terms else sp.S.Zero


def multiply(factors: Sequence[Expr]) -> Expr:
    return as_given(sp.Mul, *factors) if len(factors) > 1 else factors[0] if factors else sp.S.One


def negative(term: Expr) -> Expr:
    if (term.is_Rational and term.p > 0) or term is sp.oo:
        return -term
    return multiply([sp.S.NegativeOne, *(term.args if term.is_Mul else [term])])


def reciprocal(divisor: Expr) -> Expr:
    return as_given(sp.Pow, divisor, sp.S.NegativeOne)


def divide(top: Expr, bottom: Expr) -> Expr:
    return reciprocal(bottom) if top is sp.S.One else multiply([top, reciprocal(bottom)])


def power(base: Expr, exponent: Expr, offset: int) -> Expr:
    _limit(exponent, "An exponent", offset)
    tree = sp.exp(exponent, evaluate=False) if base is sp.E else as_given(sp.Pow, base, exponent)
    if _digits(tree) > MAX_MAGNITUDE:
        raise Unreadable(f"This power has more than {MAX_MAGNITUDE:,} digits.", offset)
    return tree


def factorial(operand: Expr, offset: int) -> Expr:
    _limit(operand, "The number under a factorial", offset)
    return sp.factorial(operand, evaluate=False)


def _limit(number: Expr, what: str, offset: int) -> None:
    if abs(_estimate(number)) > MAX_EXPONENT:
        raise Unreadable(f"{what} is larger than {MAX_EXPONENT:,}.", offset)


def _estimate(tree: Expr) -> float:
    """The rough value of arithmetic on numbers; not a number if the tree is anything else."""
    try:
        if tree.is_Rational:
            return float(tree.p / tree.q)
        if not (tree.is_Add or tree.is_Mul or tree.is_Pow or isinstance(tree, sp.factorial)):
            return math.nan
        values = [_estimate(arg) for arg in tree.args]
        if tree.is_Pow:
            return math.nan if any(map(math.isnan, values)) else math.pow(*values)
        return sum(values) if tree.is_Add else math.prod(values) if tree.is_Mul else math.gamma(values[0] + 1)
    except OverflowError:
        return math.inf
    except ValueError:
        return math.nan


def _digits(tree: Expr) -> float:
    if tree.is_Rational:
        return math.log10(max(abs(tree.p), tree.q))
    if tree.is_Pow:
        return _digits(tree.base) * abs(_estimate(tree.exp))
    return sum(map(_digits, tree.args)) if tree.is_Add or tree.is_Mul else math.nan


def relation(sign: str, left: Expr, right: Expr) -> Basic:
    """The unevaluated relation that a sign such as ``<=`` stands for."""
    return _RELATIONS[sign](left, right, evaluate=False)


def connect(sign: str, first: Basic, second: Basic) -> Basic:
    """Two statements joined by ``iff``, ``implies`` or ``impliedby``, with nothing simplified."""
    if sign == "impliedby":
        first, second = second, first
    if sign == "iff":
        return Iff(first, second)
    return sp.Implies(first, second, evaluate=False)
