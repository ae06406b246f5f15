"""The root in (0, 1) of r = f(r), where f is a generating function whose slope at 1 is above 1.

It is a fraction, a surd, a polynomial's root or Lambert's function where it can be. Otherwise it is a
`FixedPoint`, an exact number that gives as many digits as are asked of it:

>>> r = sp.Symbol("r")
>>> root(r, 1 / (3 - 2 * r)), root(r, 1 / (2 - r) ** 2)
(1/2, 3/2 - sqrt(5)/2)
>>> root(r, (1 - sp.exp(4 * r - 4)) / (4 - 4 * r)).evalf(10)
0.3607677286
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import mpmath
import sympy as sp
from sympy import Expr, Symbol

from derivations.errors import UserError
from derivations.models.amounts import as_positive

_GUARD = 40
"""Bits."""
_HIGHEST_DEGREE = 40
"""Of a polynomial that is worth factorising."""
_ALGEBRAIC_DEGREE, _ALGEBRAIC_SIZE = 10, 10**20
"""Of a polynomial whose root SymPy isolates quickly."""


class FixedPoint(Expr):
    """The least r ≥ 0 with r = f(r), where the one argument is f as a ``Lambda``."""

    is_commutative = is_finite = is_positive = True

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _eval_evalf(self, prec: int) -> Expr | None:
        if self.free_symbols:
            return None
        rounded_up = 128 << max((prec - 1).bit_length() - 7, 0)  # So that most requests share a search.
        return Expr._from_mpmath(_least_root(self.args[0], rounded_up), prec)

    def _latex(self, printer: Any) -> str:
        return rf"\operatorname{{FixedPoint}}{printer._print(self.args[0])}"


class LambertW(sp.LambertW):
    """SymPy's, evaluated at twice the precision: half the digits are lost next to the branch point."""

    def _eval_evalf(self, prec: int) -> Expr | None:
        if self.free_symbols:
            return None
        with mpmath.workprec(working := 2 * prec + _GUARD):
            return Expr._from_mpmath(mpmath.lambertw(self.args[0]._to_mpmath(working)).real, prec)


def root(r: Symbol, f: Expr) -> Expr:
    """Letters in f are taken to be positive, and to keep its slope at 1 above 1."""
    if isinstance(f, sp.exp) and not (slope := f.exp.diff(r)).has(r):
        return -LambertW(-slope * sp.exp(-slope)) / slope
    if f.is_rational_function(r) and (algebraic := _algebraic(r, f)) is not None:
        return algebraic
    return FixedPoint(sp.Lambda(r, f))


def _algebraic(r: Symbol, f: Expr) -> Expr | None:
    """The root, if it is that of a linear or quadratic factor, or of a small one with whole coefficients."""
    top, bottom = sp.fraction(sp.together(f))
    if any(power.has(r) and abs(power.exp) > _HIGHEST_DEGREE for power in bottom.atoms(sp.Pow)):
        return None
    rest = sp.Poly(top - r * bottom, r).quo(sp.Poly(r - 1, r))
    rational = rest.domain.is_ZZ or rest.domain.is_QQ
    for factor in [it for it, _ in rest.factor_list()[1]] if rational else [rest]:
        if rational and factor.eval(0) * factor.eval(1) >= 0:
            continue
        if factor.degree() > 2:
            small = rational and factor.degree() <= _ALGEBRAIC_DEGREE and factor.max_norm() < _ALGEBRAIC_SIZE
            found = sp.CRootOf(factor, factor.count_roots(sup=0)) if small else None
            return found if isinstance(found, sp.CRootOf) else None  # Not a multiple of another's root.
        if factor.degree() == 1:
            return sp.factor(-factor.nth(0) / factor.nth(1))
        a, b, c = factor.all_coeffs()
        # It lies between 0 and 1, so it is the lesser root if the other is positive too.
        if (lesser := as_positive(sp.factor(c / a)).is_positive) is not None:
            middle = sp.factor(-b / (2 * a))
            return middle + (-1 if lesser else 1) * _square_root(sp.factor(middle**2 - c / a))
    return None


def _square_root(square: Expr) -> Expr:
    letters = {letter: sp.Dummy(positive=True) for letter in square.free_symbols}
    return sp.sqrt(square.xreplace(letters)).xreplace({dummy: it for it, dummy in letters.items()})


@lru_cache(maxsize=128)
def _least_root(f: sp.Lambda, bits: int) -> Any:
    """By the Illinois method on (f(r) − r)/(1 − r), which falls, and from which the root at 1 is gone.

    Each value has its full relative precision, so neither a tiny root nor one next to 1 loses digits.
    """
    (r,), digits = f.variables, mpmath.libmp.prec_to_dps(working := bits + 2 * _GUARD)

    def excess(at: Any) -> Any:
        value = (f.expr - r).evalf(digits, subs={r: Expr._from_mpmath(at, working)}, maxn=4 * digits + 1000)
        if not value.is_Number:
            raise UserError(f"SymPy cannot evaluate the transform {f.expr}")
        return mpmath.mpf(value._as_mpf_val(working)) / (1 - at)

    with mpmath.workprec(working):
        close = mpmath.ldexp(1, -bits - _GUARD // 2)
        ends = [mpmath.mpf(0), mpmath.mpf(3) / 4]
        values, moved = [excess(end) for end in ends], None
        while values[1] >= 0:
            if 1 - ends[1] <= close:
                return ends[1]
            ends = [ends[1], 1 - max((1 - ends[1]) ** 2, close)]
            values = [values[1], excess(ends[1])]
        while ends[1] - ends[0] > close * ends[1]:
            at = ends[0] + (ends[1] - ends[0]) * values[0] / (values[0] - values[1])
            if wide := 1 - ends[0] > 4 * (1 - ends[1]):  # First find the size of 1 − r.
                at = 1 - mpmath.sqrt((1 - ends[0]) * (1 - ends[1]))
            at = min(max(at, ends[0] * (1 + close / 4)), ends[1] * (1 - close / 4))
            value = excess(at)
            if value == 0:
                return at
            side = int(value < 0)
            if side == moved and not wide:
                values[1 - side] /= 2
            ends[side], values[side], moved = at, value, side
        return ends[0]
