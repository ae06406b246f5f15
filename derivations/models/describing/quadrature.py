"""An integral over the whole line that evaluates quickly to any precision."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import mpmath
import sympy as sp
from sympy import Expr
from sympy.core.evalf import PrecisionExhausted

_GUARD = 20
"""Bits."""
_HALVINGS = 14


class Integral(sp.Integral):
    """Of a smooth, positive function with one hump, where halving the trapezoids doubles the digits.

    >>> x = sp.Symbol("x")
    >>> Integral(sp.exp(x - sp.exp(x)), (x, -sp.oo, sp.oo)).evalf(30)
    1.00000000000000000000000000000
    """

    def _eval_evalf(self, prec: int) -> Expr | None:
        if self.free_symbols:
            return None
        integrand = sp.lambdify(self.variables, self.function, "mpmath", dummify=True)
        with mpmath.workprec(prec + _GUARD):
            step = mpmath.mpf(1) / 2
            area = step * _samples(integrand, 0, step)
            for _ in range(_HALVINGS):
                coarse, area = area, (area + step * _samples(integrand, step / 2, step)) / 2
                if abs(area - coarse) < mpmath.ldexp(area, -prec):
                    return Expr._from_mpmath(area, prec)
                step /= 2
        raise PrecisionExhausted


def _samples(integrand: Callable[[Any], Any], start: Any, step: Any) -> Any:
    """The sum at evenly spaced points, outwards in both directions until the terms no longer count."""
    total = mpmath.mpf(0)
    for at, stride in ((start, step), (start - step, -step)):
        while (term := integrand(mpmath.mpf(at))) > mpmath.eps * total:
            total, at = total + term, at + stride
    return total
