"""Definite integrals: from an antiderivative, from the gamma integral, or as atoms."""

from __future__ import annotations

import math
from functools import partial

import sympy as sp
from sympy import Basic, Expr

from derivations.judge.prover.algebra import elementary
from derivations.judge.prover.algebra.atoms import signed_powers
from derivations.judge.prover.algebra.polynomials import ONE, ZERO, Poly, Ratio, total
from derivations.judge.prover.calculus import derivatives, limits, little_o, ranges
from derivations.judge.prover.calculus.divergence import add_parts, passing_conditions
from derivations.judge.prover.calculus.neighbourhoods import smoothness
from derivations.judge.prover.calculus.ranges import Span
from derivations.judge.prover.failures import Diverges, Unsupported
from derivations.judge.prover.order.finiteness import may_have_pole
from derivations.judge.prover.scope import Scope
from derivations.judge.terms import Call, Finite, Indicator, Proviso, substitute


def integral_form(scope: Scope, node: Expr) -> Ratio:
    span = ranges.span(scope, node)
    try:
        return _over(span, node)
    except Diverges as error:
        if span.length is not None and not scope.signs.sign(span.length):
            raise Unsupported("an integral diverges unless its range is empty") from error
        if span.forwards(strictly=True):
            raise
        raise Diverges(-error.sign) from error


def _over(span: Span, written: Expr | None = None) -> Ratio:
    scope, x = span.scope, span.variable
    if span.length is not None and not scope.atoms.apply_relations(span.length):
        return ZERO
    if span.length is not None and scope.signs.positive(-span.length, False):
        return -_over(span.over(span.end, span.start))
    if isinstance(span.body, sp.Derivative) and span.body.args[1:] == ((x, 1),):
        return _between_ends(span, span.inside.form(span.body.args[0]))
    if (exchanged := span.past_finite_sum()) is not None:
        return scope.form(exchanged)
    body = span.whole_or_pieces()
    if isinstance(body, list):
        return add_parts((1, partial(_over, piece)) for piece in body)
    if (shifted := _by_linear_substitution(span, body)) is not None:
        return shifted
    _check_growth(span, body)
    if any(little_o.is_infinitesimal(scope, atom) for atom in body.atoms):
        raise Unsupported("the prover does not integrate o(h)")
    results, unsolved_parts, divergent = [], [], []
    for factor, piece in scope.atoms.separate(body, span.varies):
        try:
            closed = _closed_form(span, piece)
        except Diverges as error:
            divergent.append(Diverges(error.sign * scope.signs.sign(factor)))
            divergent[-1].factor = factor
            continue
        if closed is None:
            unsolved_parts.append((factor, piece))
        else:
            results.append(factor * closed)
    if divergent:
        if len(divergent) > 1 or unsolved_parts:
            raise Unsupported("several parts of an integral diverge")
        raise divergent[0]
    rest = total(factor * piece for factor, piece in unsolved_parts)
    if (
        rest
        and not span.own
        and span.is_explicit(rest)
        and (primitive := _antiderivative(span, rest)) is not None
    ):
        return total(results) + _between_ends(span, primitive)
    alone = written if len(unsolved_parts) == 1 and not results else None
    return total(results) + total(factor * _open(span, piece, alone) for factor, piece in unsolved_parts)


def _by_linear_substitution(span: Span, body: Ratio) -> Ratio | None:
    """The integral of a power of ``a x + b``, with that as the new variable."""
    scope, atoms, x = span.scope, span.scope.atoms, span.variable
    roots = (atoms.powers[atom][0] for atom in body.atoms if atom in atoms.powers)
    bases = {atoms.expression(base): base for base in roots if base and atoms.depends(base, x)}
    line = atoms.linear(bases.popitem()[1], x) if len(bases) == 1 and x not in bases else None
    if line is None or not scope.signs.positive(line[0]) or not span.is_explicit(body):
        return None
    slope, intercept = line
    y = sp.Dummy(x.name)
    moved = substitute(atoms.expression(body), {x: atoms.expression((atoms.of(y) - intercept) / slope)})
    start, end = (None if edge is None else slope * edge + intercept for edge in (span.start, span.end))
    with scope.formally():
        return _over(Span(scope, sp.Integral, moved, y, start, end, span.own)) / slope


def _check_growth(span: Span, body: Ratio) -> None:
    """A sum of powers diverges at infinity if the highest does."""
    scope = span.scope
    if span.end is not None or span.start is None or not scope.signs.positive(span.start):
        return
    pieces = [(factor, _shape(span, piece)) for factor, piece in scope.atoms.separate(body, span.varies)]
    degrees = [(factor, shape[0]) for factor, shape in pieces if shape is not None and not shape[1]]
    for factor, degree in degrees if len(degrees) == len(pieces) else ():
        highest = all(other is degree or scope.signs.positive(degree - other) for _, other in degrees)
        if highest and scope.signs.positive(degree + 1, False) and (sign := scope.signs.sign(factor)):
            raise Diverges(sign)


def _shape(span: Span, piece: Ratio) -> tuple[Ratio, Ratio, Ratio] | None:
    """The s, the a and the factor e^(a x) of a piece that is x^s e^(a x)."""
    scope, atoms, x = span.scope, span.scope.atoms, span.variable
    powers = signed_powers(piece)
    if powers is None:
        return None
    degree, rate, growth = ZERO, ZERO, ONE
    for atom, power in powers.items():
        base, exponent = atoms.powers.get(atom, (ZERO, ZERO))
        line = atoms.linear(exponent, x)
        if atoms.expressions[atom] == x:
            degree += power
        elif base and atoms.expression(base) == x and not atoms.depends(exponent, x):
            degree += exponent * power
        elif (
            line
            and not line[1]
            and (base is None or (not atoms.depends(base, x) and scope.signs.positive(base)))
        ):
            rate += line[0] * power * (ONE if base is None else elementary.logarithm(scope, base))
            growth *= Ratio(Poly.atom(atom)) ** power
        else:
            return None
    return degree, rate, growth


def _closed_form(span: Span, piece: Ratio) -> Ratio | None:
    """The integral of x^s e^(a x), or of the derivative of a named function."""
    scope, atoms, x = span.scope, span.scope.atoms, span.variable
    node = atoms.expression(piece)
    if isinstance(node, Call) and node.name.endswith("'") and node.arguments[-1] == x:
        if not any(x in argument.free_symbols for argument in node.arguments[:-1]):
            return _between_ends(span, atoms.of(Call(node.name[:-1], *node.arguments)))
    if (shape := _shape(span, piece)) is None:
        return None
    degree, rate, growth = shape
    count = degree.integer
    if not atoms.apply_relations(rate):
        return _of_power(span, degree) if span.start is not None or span.end is not None else None
    if count is not None and count >= 0:
        _require_decay(span, rate, count)
        ladder = (
            span.index ** (count - j) * rate ** -(j + 1) * ((-1) ** j * math.perm(count, j))
            for j in range(count + 1)
        )
        primitive = growth * total(ladder)
        first, last = (
            ZERO if edge is None else scope.at(primitive, x, edge) for edge in (span.start, span.end)
        )
        return last - first
    if span.end is None and span.start is not None and not span.start and scope.signs.positive(degree + 1):
        _require_decay(span, rate, 0)
        decaying = scope.assuming(sp.Lt(atoms.expression(rate), 0, evaluate=False))
        return elementary.factorial(scope, degree) * elementary.power(decaying, -rate, -degree - 1)
    return None


def _require_decay(span: Span, rate: Ratio, degree: int) -> None:
    scope = span.scope
    for edge, sign in ((span.start, -1), (span.end, 1)):
        if edge is None:
            if scope.signs.positive(rate * sign, False):
                raise Diverges(sign**degree if span.start is not None or span.end is not None else 0)
            scope.require(sp.Gt(scope.atoms.expression(rate * -sign), 0, evaluate=False))
    if span.length is not None:
        scope.require(sp.Ne(scope.atoms.expression(rate), 0, evaluate=False))


def _of_power(span: Span, degree: Ratio) -> Ratio | None:
    scope, raised = span.scope, degree + 1
    if not scope.atoms.apply_relations(raised) or span.start is None:
        return None
    if not (
        scope.signs.is_integer(degree) and scope.signs.positive(raised)
    ) and not span.inside.signs.positive(span.index):
        return None
    values = []
    for edge in (span.start, span.end):
        if edge is not None and scope.atoms.apply_relations(edge):
            if not scope.signs.positive(raised):
                scope.require(sp.Gt(scope.atoms.expression(edge), 0, evaluate=False))
            values.append(elementary.power(scope, edge, raised))
            continue
        needed = -raised if edge is None else raised
        if scope.signs.positive(-needed, False):
            raise Diverges(1 if span.inside.signs.positive(span.index) else 0)
        scope.require(sp.Gt(scope.atoms.expression(needed), 0, evaluate=False))
        values.append(ZERO)
    if span.end is not None and span.start and span.end:
        scope.require(sp.Ne(scope.atoms.expression(raised), 0, evaluate=False))
    return (values[1] - values[0]) / raised


def _antiderivative(span: Span, body: Ratio) -> Ratio | None:
    """SymPy proposes one. It counts only if it has a value on the whole range and the right derivative."""
    scope, x = span.scope, span.variable
    integrand = scope.atoms.expression(body)
    if integrand.has(sp.Sum, sp.Product, sp.Integral, Indicator, sp.floor) or sp.count_ops(integrand) > 40:
        return None
    if any(
        x in p.base.free_symbols and not p.exp.is_Number for p in integrand.atoms(sp.Pow)
    ) and integrand.has(sp.exp):
        return None  # an incomplete gamma function
    stand_ins = {
        s: sp.Dummy(positive=True) if span.inside.holds(sp.Gt(s, 0, evaluate=False)) else sp.Dummy(real=True)
        for s in sorted(integrand.atoms(Call) | integrand.free_symbols, key=sp.default_sort_key)
    }
    try:
        found = sp.integrate(integrand.xreplace(stand_ins), stand_ins[x], conds="none")
    except Exception:  # it only proposes, so any failure of its own means that it has no proposal
        return None
    found = found.xreplace({new: old for old, new in stand_ins.items()})
    found = found.replace(
        sp.log, lambda u: sp.log(-u if span.inside.holds(sp.Lt(u, 0, evaluate=False)) else u)
    )
    if found.has(sp.Integral, sp.Piecewise, sp.I):
        return None
    try:
        with scope.aside() as conditions, scope.formally(checking=True):
            primitive = span.inside.form(found)
            if scope.atoms.apply_relations(derivatives.derivative(span.inside, primitive, x) - body):
                return None
    except Unsupported:
        return None
    scope.state.conditions += conditions
    return primitive


def _between_ends(span: Span, primitive: Ratio) -> Ratio:
    """The fundamental theorem of calculus, for a primitive that has a value inside the range."""
    scope, x = span.scope, span.variable
    expression = scope.atoms.expression(primitive)
    derivatives.derivative(span.inside, primitive, x)  # refuses what has jumps
    if not span.forwards(strictly=False) and any(scope.atoms.depends(Ratio(f), x) for f in primitive.bottom):
        raise Unsupported("the direction of an integral is not known")
    for call in sorted(expression.atoms(Call), key=sp.default_sort_key):
        if x in call.free_symbols:
            scope.require(smoothness(span.inside, call, x, x))

    def keep(conditions: list[Basic]) -> None:
        scope.state.conditions += [c for c in conditions if not isinstance(c, Proviso)]  # smooth, as above

    def at_end(edge: Expr, side: int) -> Ratio:
        with scope.formally(), passing_conditions(scope, keep):
            return limits.one_side(scope, expression, x, edge, 0 if edge.is_infinite else side)

    start, end = span.ends()
    return add_parts([(-1, partial(at_end, start, 1)), (1, partial(at_end, end, -1))])


def _open(span: Span, piece: Ratio, written: Expr | None) -> Ratio:
    """An integral with no closed form, as the difference of two that start at zero."""
    scope = span.scope
    singular = may_have_pole(scope.atoms.expression(piece), span.variable)
    if (span.length is None or singular) and not span.own:
        if written is None and span.is_explicit(piece):
            raise Unsupported("the parts of an integral are not known to converge")
        scope.require(Finite(span.node(piece) if written is None else written))
    start, end = span.ends()
    if singular or span.start is None or any(scope.random_variables(edge) for edge in (start, end)):
        return span.atom(piece, start, end)
    return span.atom(piece, sp.S.Zero, end) - (span.atom(piece, sp.S.Zero, start) if start != 0 else ZERO)
