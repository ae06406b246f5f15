"""The geometric, exponential, binomial and logarithmic series, each times any polynomial.

A polynomial in the index is a combination of the falling powers j (j-1) ... (j-r+1), and each of
those turns a power series G(x) into x^r times its r-th derivative.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import sympy as sp

from derivations.judge.prover.algebra import elementary
from derivations.judge.prover.algebra.atoms import signed_powers
from derivations.judge.prover.algebra.polynomials import ONE, ZERO, Poly, Ratio, times, total
from derivations.judge.prover.calculus.limits_at_infinity import require_inside_unit_disc
from derivations.judge.prover.calculus.ranges import Span
from derivations.judge.prover.failures import Unsupported
from derivations.judge.prover.scope import Scope

_MAX_DEGREE = 30
_MAX_GAP = 8


def closed_form(span: Span, rational: Ratio, other: Ratio) -> Ratio | None:
    """The sum of a rational function of the index times powers and factorials, if it is a known one."""
    atoms, inside, k = span.scope.atoms, span.inside, span.variable
    powers = signed_powers(other)
    if powers is None:
        return None
    geometric = ONE
    up: list[Ratio] = []
    down: list[Ratio] = []
    falling: list[Ratio] = []
    for atom, power in powers.items():
        if atom in atoms.powers and not atoms.depends(atoms.powers[atom][0] or ONE, k):
            geometric *= Ratio(Poly.atom(atom)) ** power
            continue
        line = (
            atoms.linear(atoms.arguments[atom], k)
            if isinstance(atoms.expressions[atom], sp.factorial)
            else None
        )
        if line is None or (line[0].value, power) not in ((1, 1), (1, -1), (-1, -1)):
            return None
        (up if power > 0 else down if line[0].value == 1 else falling).append(atoms.arguments[atom])
    x = atoms.lowest(inside.at(geometric, k, span.index + 1) / geometric)
    if atoms.depends(x, k):
        return None
    rational = _absorb(span, rational, up, down, falling)
    coefficients = span.coefficients(rational)
    if coefficients is None:
        return None if up or down or falling else _logarithmic(span, rational, geometric, x)
    if max(coefficients) > _MAX_DEGREE:
        return None
    if not (up or down or falling):
        return _geometric(span, rational, geometric, x)
    if (
        len(down) != 1
        or len(up) + len(falling) > 1
        or not span.scope.signs.is_integer(shift := down[0] - span.index)
    ):
        return None
    weights = _newton(span, rational, -shift)
    scale = span.at(geometric, -shift)
    assert span.start is not None
    moved = span.over(span.start + shift, None if span.end is None else span.end + shift)
    if falling:
        found = _binomial(moved, weights, x, falling[0] + down[0])
    elif up:
        found = _negative_binomial(moved, weights, x, up[0] - down[0])
    else:
        found = _exponential(moved, weights, x)
    return None if found is None else found * scale


def _absorb(span: Span, rational: Ratio, up: list[Ratio], down: list[Ratio], falling: list[Ratio]) -> Ratio:
    """Move linear divisors into the factorials beside them: 1/((k+1) k!) is 1/(k+1)!. Changes the lists."""
    for factor in list(rational.cancel().bottom):
        if not span.scope.atoms.depends(divisor := Ratio(factor), span.variable):
            continue
        for arguments, direction in ((down, 1), (falling, 1), (up, -1)):
            for place, argument in enumerate(arguments):
                gaps = [(divisor * sign - argument).integer for sign in (1, -1)]
                steps = next((g if direction > 0 else 1 - g for g in gaps if g is not None), 0)
                moved = argument + direction * steps
                if 0 < steps <= _MAX_GAP and (direction > 0 or span.inside.signs.positive(moved, False)):
                    top = moved if direction > 0 else argument
                    rational = (rational * times(top - step for step in range(steps))).cancel()
                    arguments[place] = moved
    return rational


def _newton(span: Span, polynomial: Ratio, origin: Ratio) -> list[Ratio]:
    """The coefficients of the polynomial in the falling powers of (index - origin)."""
    degree = max(span.coefficients(polynomial) or [0])
    values = [span.value(polynomial, origin + step) for step in range(degree + 1)]
    weights = []
    for order in range(degree + 1):
        weights.append(values[0] / math.factorial(order))
        values = [later - earlier for earlier, later in zip(values, values[1:], strict=False)]
    return weights


def _eventual_sign(span: Span, rational: Ratio, geometric: Ratio) -> int:
    index = span.scope.atoms.number(span.variable)
    parts = [poly.by_power(index) for poly in (rational.top, *rational.bottom)]
    leads = [
        Ratio(part[max(part)]) ** n for part, n in zip(parts, (1, *rational.bottom.values()), strict=True)
    ]
    return span.scope.signs.sign(times(leads) * span.at(geometric, ZERO))


def _geometric(span: Span, polynomial: Ratio, geometric: Ratio, x: Ratio) -> Ratio | None:
    scope, start = span.scope, span.start
    assert start is not None
    if span.end is None:
        require_inside_unit_disc(scope, x, certain=True, sign=_eventual_sign(span, polynomial, geometric))
    elif not scope.atoms.apply_relations(x - 1):
        count = span.end - start + 1
        weights = _newton(span, polynomial, start)
        value = total(w * times(count - i for i in range(r + 1)) / (r + 1) for r, w in enumerate(weights))
        return value * span.at(geometric, start)
    elif not scope.signs.nonzero(x - 1):
        scope.leave_open(sp.Eq(scope.atoms.expression(x), 1, evaluate=False))
        return None

    def tail(first: Ratio) -> Ratio:
        weights = _newton(span, polynomial, first)
        value = total(w * x**r * math.factorial(r) * (1 - x) ** -(r + 1) for r, w in enumerate(weights))
        return value * span.at(geometric, first)

    return tail(start) - (ZERO if span.end is None else tail(span.end + 1))


def _logarithmic(span: Span, rational: Ratio, geometric: Ratio, x: Ratio) -> Ratio | None:
    """A series whose term is x^k times a polynomial over one linear factor."""
    scope, rational = span.scope, rational.cancel()
    assert span.start is not None
    poles = [(f, n) for f, n in rational.bottom.items() if scope.atoms.depends(Ratio(f), span.variable)]
    if span.end is not None or len(poles) != 1 or poles[0][1] != 1:
        return None
    divisor = Ratio(poles[0][0])
    shift = divisor - span.index
    first = (span.start + shift).integer
    if scope.atoms.depends(shift, span.variable) or first is None or not 1 <= first <= _MAX_DEGREE:
        return None
    residue = span.value(rational * divisor, -shift)
    polynomial = (rational - residue / divisor).cancel()
    if polynomial or (x + 1).value != 0:
        require_inside_unit_disc(
            scope, x, certain=scope.signs.nonzero(x + 1), sign=_eventual_sign(span, rational, geometric)
        )
    value = -elementary.logarithm(scope, 1 - x) - total(x**j / j for j in range(1, first))
    rest = _geometric(span, polynomial, geometric, x) if polynomial else ZERO
    return None if rest is None else residue * value * span.at(geometric, -shift) + rest


def _exponential(span: Span, weights: list[Ratio], x: Ratio) -> Ratio:
    """Partial sums of e^x. The terms vanish at negative indices, so any integer may be an end."""
    scope = span.scope
    assert span.start is not None
    free = span.over(ZERO, None).inside
    term = elementary.power(free, x, span.index) * elementary.over_factorial(free, span.index)

    def before(stop: Ratio) -> Ratio:
        if scope.signs.positive(-stop, False):
            return ZERO
        return open_sum(span.over(ZERO, stop - 1), term)

    return total(
        weight
        * x**r
        * (
            (elementary.exponential(scope, x) if span.end is None else before(span.end + 1 - r))
            - before(span.start - r)
        )
        for r, weight in enumerate(weights)
    )


def _less_head(span: Span, whole: Ratio, term: Callable[[Ratio], Ratio]) -> Ratio | None:
    """A series that naturally starts at zero, less the terms before the start of the span."""
    assert span.start is not None
    if span.scope.signs.positive(-span.start, False):
        return whole
    first = span.start.integer
    return (
        None
        if first is None or first > _MAX_DEGREE
        else whole - total(term(Ratio.of(j)) for j in range(first))
    )


def _exponential_term(scope: Scope, weights: list[Ratio], x: Ratio, j: Ratio) -> Ratio:
    """The polynomial at j, times x^j / j!."""
    polynomial = total(w * times(j - i for i in range(r)) for r, w in enumerate(weights))
    return polynomial * elementary.power(scope, x, j) * elementary.over_factorial(scope, j)


def _binomial(span: Span, weights: list[Ratio], x: Ratio, size: Ratio) -> Ratio | None:
    scope = span.scope
    missing = (
        0 if span.end is None or scope.signs.positive(span.end - size, False) else (size - span.end).integer
    )
    if missing is None or missing > _MAX_DEGREE or not scope.signs.is_integer(size):
        return None

    def term(j: Ratio) -> Ratio:
        return _exponential_term(scope, weights, x, j) * elementary.over_factorial(scope, size - j)

    whole = total(
        w * x**r * elementary.power(scope, 1 + x, size - r) * elementary.over_factorial(scope, size - r)
        for r, w in enumerate(weights)
    )
    return _less_head(span, whole - total(term(size - i) for i in range(missing)), term)


def _negative_binomial(span: Span, weights: list[Ratio], x: Ratio, size: Ratio) -> Ratio | None:
    scope = span.scope
    if span.end is not None or not scope.signs.positive(size + 1):
        return None
    require_inside_unit_disc(scope, x, certain=False)
    small = scope.assuming(sp.Lt(scope.atoms.expression(x), 1, evaluate=False))
    whole = total(
        w * x**r * elementary.factorial(scope, size + r) * elementary.power(small, 1 - x, -size - r - 1)
        for r, w in enumerate(weights)
    )
    return _less_head(
        span, whole, lambda j: _exponential_term(scope, weights, x, j) * elementary.factorial(scope, size + j)
    )


def open_sum(span: Span, body: Ratio) -> Ratio:
    """A sum as the difference of two that start at the same index, so that overlapping sums cancel."""
    assert span.start is not None
    try:
        moved, shift = span.align_index(body)
        origin = span.origin(moved)

        def before(stop: Ratio) -> Ratio:
            return span.running(moved, stop + shift, origin, lambda a, b, sign: a + b * sign, ZERO)

        upper = span.atom(moved, sp.Integer(origin), sp.oo) if span.end is None else before(span.end + 1)
        return upper - before(span.start)
    except Unsupported:
        return span.atom(body, *span.ends())
