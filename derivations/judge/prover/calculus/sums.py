"""Sums: in closed form where a known series or an antidifference gives one, and as atoms otherwise."""

from __future__ import annotations

from functools import partial

import sympy as sp
from sympy import Expr

from derivations.judge.prover.algebra.polynomials import ZERO, Ratio, total
from derivations.judge.prover.calculus import limits, limits_at_infinity, little_o, ranges, series
from derivations.judge.prover.calculus.divergence import add_parts, passing_conditions
from derivations.judge.prover.calculus.limits_at_infinity import require_inside_unit_disc
from derivations.judge.prover.calculus.ranges import Span
from derivations.judge.prover.failures import Diverges, Unsupported
from derivations.judge.prover.probability import expectations
from derivations.judge.prover.scope import Scope
from derivations.judge.terms import UNIFORM, Finite, substitute


def sum_form(scope: Scope, node: Expr) -> Ratio:
    return over(ranges.span(scope, node), node)


def over(span: Span, written: Expr | None = None) -> Ratio:
    scope = span.scope
    if not span.check_ends():
        return ZERO
    if span.own and span.length is not None and (span.length.integer or 0) < 0:
        assert span.start is not None and span.end is not None
        return -over(span.over(span.end + 1, span.start - 1))
    if (terms := span.written_out()) is not None:
        return total(terms)
    if span.end is None and (exchanged := span.past_finite_sum()) is not None:
        return scope.form(exchanged)
    body = span.whole_or_pieces()
    if isinstance(body, list):
        return add_parts((1, partial(over, piece)) for piece in body)
    results, unsolved_parts, divergent = [], [], []
    for rational, other in span.group_terms(body):
        try:
            closed = _sum_of_infinitesimals(span, rational, other)
            closed = series.closed_form(span, rational, other) if closed is None else closed
        except Diverges as error:
            error.factor = rational
            divergent.append(error)
            continue
        if closed is None:
            unsolved_parts.append(rational * other)
        else:
            results.append(closed)
    if divergent:
        if len(divergent) > 1 or unsolved_parts:
            raise Unsupported("several parts of a series diverge")
        raise divergent[0]
    rest = total(unsolved_parts)
    if rest and span.is_explicit(rest) and (closed := _by_antidifference(span, rest)) is not None:
        return total(results) + closed
    pieces = scope.atoms.separate(rest, span.varies)
    if span.end is None and any(scope.random_variables(edge) for edge in span.ends()):
        raise Unsupported("a series starts at a random index")
    alone = written if len(pieces) == 1 and not results else None
    return total(results) + total(factor * _open(span, piece, alone) for factor, piece in pieces)


def _open(span: Span, body: Ratio, written: Expr | None) -> Ratio:
    """A sum with no closed form, in terms of atoms that every sum of the same sequence shares."""
    scope = span.scope
    if (mean := expectations.over_outcomes(span, body)) is not None:
        return mean
    if any(scope.random_variables(edge) for edge in span.ends()):
        return span.atom(body, *span.ends())
    if span.end is None:
        if (value := _known_constant(span, body)) is not None:
            return value
        if not span.is_explicit(body):
            if written is not None and not span.own:
                scope.require(Finite(written))
            else:
                span.require_finite(body)
        elif not span.own:
            _converges(span, body)
    return series.open_sum(span, body)


def _converges(span: Span, body: Ratio) -> None:
    """The ratio test; for a rational term, its degree."""
    scope, index = span.scope, span.scope.atoms.number(span.variable)
    if [atom for atom in body.atoms if span.varies(atom)] == [index]:
        degree = max(body.top.by_power(index)) - sum(
            max(f.by_power(index)) * n for f, n in body.bottom.items()
        )
        if degree > -2:
            raise Unsupported("a part of a series diverges")
        for powers in (factor.by_power(index) for factor in body.bottom):
            if max(powers):
                scope.require(sp.Ne(scope.atoms.expression(Ratio(powers[max(powers)])), 0, evaluate=False))
        return
    step = span.inside.at(body, span.variable, span.index + 1) / body
    try:
        ratio = limits_at_infinity.at_infinity(span.inside, scope.atoms.lowest(step), span.variable)
    except Diverges as error:
        raise Unsupported("the convergence of a series is not known") from error
    require_inside_unit_disc(scope, ratio, certain=False)


def _known_constant(span: Span, body: Ratio) -> Ratio | None:
    """A series of even reciprocal powers, which is a value of the zeta function."""
    assert span.start is not None
    index = span.index
    for order in range(2, 9, 2):
        for shift in range(3):
            first = (span.start + shift).integer
            if first is not None and 1 <= first < 50 and (body * (index + shift) ** order).value == 1:
                head = total(Ratio.of(k) ** -order for k in range(1, first))
                return span.scope.formal(sp.zeta(order)) - head
    return None


def _by_antidifference(span: Span, body: Ratio) -> Ratio | None:
    """The sum from an antidifference. Gosper's algorithm proposes one, and differencing checks it."""
    from sympy.concrete.gosper import gosper_term

    scope, k = span.scope, span.variable
    term = scope.atoms.expression(body)
    index = scope.atoms.number(k)
    if span.own or term.has(sp.Sum, sp.Product, sp.Integral) or len(term.free_symbols) > 4:
        return None
    if not any(index in f.atoms for f in body.bottom) and (
        len(body.top.terms) == 1 or not term.has(sp.factorial)
    ):
        return None
    try:
        multiplier = gosper_term(term, k)
    except Exception:  # it only proposes, so any failure of its own means that it has no proposal
        return None
    if multiplier is None:
        return None
    assert span.start is not None
    try:
        with passing_conditions(scope):
            primitive = scope.atoms.lowest(span.inside.formal(multiplier) * body)
            if scope.atoms.apply_relations(span.inside.at(primitive, k, span.index + 1) - primitive - body):
                raise Unsupported("a proposed antidifference is wrong")
            wider = span.over(span.start, None if span.end is None else span.end + 1).inside
            for factor in primitive.bottom:
                wider.require(sp.Ne(scope.atoms.expression(Ratio(factor)), 0, evaluate=False))
            if span.end is None:
                last = limits_at_infinity.at_infinity(span.inside, primitive, k)
            else:
                last = scope.at(primitive, k, span.end + 1)
            return last - scope.formal(substitute(scope.atoms.expression(primitive), {k: span.ends()[0]}))
    except Diverges:
        raise
    except Unsupported:
        return None


def _sum_of_infinitesimals(span: Span, rational: Ratio, other: Ratio) -> Ratio | None:
    """Finitely many vanishing terms have a vanishing sum. Infinitely many need a proviso."""
    scope, small = span.scope, span.scope.state.small
    vanishing = [atom for atom in other.atoms if little_o.is_infinitesimal(scope, atom)]
    if not vanishing or small is None:
        return None
    if other.bottom and any(atom in factor.atoms for factor in other.bottom for atom in vanishing):
        raise Unsupported("o(h) stands in a divisor")
    if any(small in edge.free_symbols for edge in span.ends()):
        raise Unsupported("the range of a sum of o(h) terms depends on h")
    with scope.aside() as conditions:
        found = limits.orders(span.inside, rational * other, small, ZERO)
    scope.state.conditions += conditions
    if span.end is None:
        unweighted = all(atom in vanishing for atom in other.atoms)
        if unweighted and not scope.holds(UNIFORM):
            raise Unsupported("infinitely many o(h) terms need not add up to o(h)")
        scope.require(UNIFORM)
    return scope.atoms.of(small) ** min(order for _, order, _ in found) * little_o.new_infinitesimal(scope)
