"""Products over a range, one irreducible factor of the body at a time."""

from __future__ import annotations

import sympy as sp
from sympy import Expr

from derivations.judge.prover.algebra import elementary
from derivations.judge.prover.algebra.polynomials import ONE, Ratio, times
from derivations.judge.prover.calculus import ranges, sums
from derivations.judge.prover.calculus.ranges import Span
from derivations.judge.prover.failures import Unsupported
from derivations.judge.prover.scope import Scope


def product_form(scope: Scope, node: Expr) -> Ratio:
    return _over(ranges.span(scope, node))


def _over(span: Span) -> Ratio:
    scope = span.scope
    if not span.check_ends():
        return ONE
    if span.start is None or span.end is None or span.length is None:
        raise Unsupported("the prover does not know infinite products")
    if span.own and (span.length.integer or 0) < 0:
        return _over(span.over(span.end + 1, span.start - 1)) ** -1
    if (terms := span.written_out()) is not None:
        return times(terms)
    body = span.whole_or_pieces()
    if isinstance(body, list):
        return times(map(_over, body))
    if not scope.atoms.apply_relations(body):
        return elementary.power(scope, body, span.length)
    content, factors = scope.atoms.apply_relations(body).factors()
    fixed, result = Ratio.of(content), ONE
    for factor, power in factors.items():
        if not any(map(span.varies, factor.atoms)):
            fixed *= Ratio(factor) ** power
            continue
        value, sign = _of_factor(span, Ratio(factor))
        result, fixed = result * value**power, fixed * Ratio.of(sign) ** power
    return result * elementary.power(scope, fixed, span.length)


def _of_factor(span: Span, factor: Ratio) -> tuple[Ratio, int]:
    """The product of one factor or of its negative, and which of the two it is."""
    scope, atoms = span.scope, span.scope.atoms
    assert span.start is not None and span.end is not None
    line = atoms.linear(factor, span.variable)
    if line and line[0].value in (1, -1):
        for sign in (1, -1):
            first, last = (span.value(factor * sign, edge) for edge in (span.start, span.end))
            low, high = (first, last) if line[0].value == sign else (last, first)
            if scope.signs.positive(low):
                return elementary.factorial(scope, high) / elementary.factorial(scope, low - 1), sign
            if (
                scope.signs.is_integer(low)
                and scope.signs.positive(high, False)
                and not scope.signs.positive(-low, False)
            ):
                if span.inside.signs.positive(factor * sign, False) or line[0].value != sign:
                    return elementary.factorial(scope, high) * elementary.over_factorial(scope, low - 1), sign
    atom = atoms.sole(factor.top)
    if atom in atoms.powers and not atoms.depends((parts := atoms.powers[atom])[0] or ONE, span.variable):
        base, exponent = parts
        summed = sums.over(
            Span(scope, sp.Sum, atoms.expression(exponent), span.variable, span.start, span.end, True)
        )
        return (
            elementary.exponential(scope, summed) if base is None else elementary.power(scope, base, summed)
        ), 1
    sign = -1 if atoms.expression(factor).could_extract_minus_sign() else 1
    if span.inside.signs.positive(factor * -sign):
        sign = -sign
    try:
        moved, shift = span.align_index(factor * sign)
        origin = span.origin(moved**-1)
        upper, lower = (
            span.running(moved, stop + shift, origin, lambda a, b, power: a * b**power, ONE)
            for stop in (span.end + 1, span.start)
        )
        return upper / lower, sign
    except Unsupported:
        return span.atom(factor, *span.ends()), 1
