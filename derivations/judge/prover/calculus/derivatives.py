"""Derivatives."""

from __future__ import annotations

import sympy as sp
from sympy import Expr, Symbol

from derivations.judge.prover.algebra import elementary
from derivations.judge.prover.algebra.polynomials import ONE, ZERO, Poly, Ratio, total
from derivations.judge.prover.calculus import ranges
from derivations.judge.prover.calculus.neighbourhoods import (
    around,
    arrive,
    may_jump,
    require_unfolded,
    smoothness,
    varying,
)
from derivations.judge.prover.failures import Unsupported
from derivations.judge.prover.scope import Scope
from derivations.judge.terms import Call, Expectation, Proviso, rebuilt_derivative, substitute

_MAX_ORDER = 20


def derivative_form(scope: Scope, node: Expr) -> Ratio:
    body, *inner, (variable, order) = node.args
    times = scope.form(order).integer
    if times is None or not 0 <= times <= _MAX_ORDER or not variable.is_Symbol:
        raise Unsupported("a derivative is of symbolic or very high order")
    moving = varying(scope, variable, nearby=True)
    with scope.tending_to_zero(None):
        result = moving.form(rebuilt_derivative(body, *inner) if inner else body)
    require_unfolded(moving, result, variable)
    for _ in range(times):
        result = derivative(moving, result, variable)
    return scope.formal(scope.atoms.expression(result))


def prime_form(scope: Scope, call: Call) -> Ratio | None:
    """``f'(x)``, when a rule says what f is around x."""
    if not call.name.endswith("'"):
        return None
    point = sp.Dummy("x")
    plain = Call(call.name[:-1], *call.arguments[:-1], point)
    with scope.tending_to_zero(None):
        near, value, conditions = around(scope, plain, point, call.arguments[-1])
    if scope.atoms.expression(value) == plain:
        return None
    with scope.aside() as more:
        slope = derivative(near, value, point)
    return arrive(scope, slope, conditions + more, point, call.arguments[-1])


def derivative(scope: Scope, ratio: Ratio, variable: Symbol) -> Ratio:
    """The derivative of a normal form, by the quotient and chain rules."""
    ratio = scope.atoms.lowest(ratio)
    slopes = {
        atom: _of_atom(scope, atom, variable) for atom in ratio.atoms if variable in scope.atoms.symbols[atom]
    }

    def of(poly: Poly) -> Ratio:
        return total(
            Ratio(part * Poly.atom(atom) ** (power - 1)) * slopes[atom] * power
            for atom in poly.atoms
            if atom in slopes
            for power, part in poly.by_power(atom).items()
            if power
        )

    below = total(of(factor) * Ratio(ONE.top, {factor: 1}) * power for factor, power in ratio.bottom.items())
    return (of(ratio.top) - Ratio(ratio.top) * below) * Ratio(ONE.top, ratio.bottom)


def _of_atom(scope: Scope, atom: int, variable: Symbol) -> Ratio:
    atoms = scope.atoms
    node, value = atoms.expressions[atom], Ratio(Poly.atom(atom))
    if node == variable:
        return ONE
    if atom in atoms.powers:
        base, exponent = atoms.powers[atom]
        growth = derivative(scope, exponent, variable)
        if base is None:
            return value * growth
        if growth or not scope.signs.is_integer(exponent):
            scope.require(sp.Gt(atoms.expression(base), 0, evaluate=False))
        by_exponent = growth * elementary.logarithm(scope, base) if growth else ZERO
        return value * (by_exponent + exponent * derivative(scope, base, variable) / base)
    if isinstance(node, sp.log):
        return derivative(scope, atoms.arguments[atom], variable) / atoms.arguments[atom]
    if isinstance(node, sp.sin | sp.cos | sp.atan | sp.erf):
        return scope.formal(node.fdiff()) * derivative(scope, scope.formal(node.args[0]), variable)
    if isinstance(node, Call) and not scope.random_variables(node):
        *others, last = node.arguments
        if not any(variable in other.free_symbols for other in others):
            inner = derivative(scope, scope.formal(last), variable)
            return scope.formal(Call(node.name + "'", *node.arguments)) * inner
    if isinstance(node, sp.Sum | sp.Integral):
        return _under_binder(scope, node, variable)
    if isinstance(node, Expectation) and not any(variable in given.free_symbols for given in node.args[1:]):
        scope.require(Proviso("{} may be differentiated inside the expectation", node))
        inside = scope.almost_surely()
        slope = derivative(inside, inside.formal(node.args[0]), variable)
        return scope.formal(Expectation(atoms.expression(slope), *node.args[1:]))
    raise Unsupported(f"the prover cannot differentiate {type(node).__name__} here")


def _under_binder(scope: Scope, node: Expr, variable: Symbol) -> Ratio:
    """Term by term for a sum; Leibniz's rule for an integral."""
    span, result = ranges.span(scope, node), ZERO
    for edge, place, sign in zip((span.start, span.end), span.ends(), (-1, 1), strict=True):
        if edge is not None and scope.atoms.depends(edge, variable):
            if span.discrete:
                raise Unsupported("the range of a sum depends on the variable of a derivative")
            body = scope.atoms.expression(span.inside.formal(span.body))
            if may_jump(body, span.variable):
                raise Unsupported("an integrand may have a jump at the end of its range")
            for call in sorted(span.body.atoms(Call), key=sp.default_sort_key):
                if body.has(call):
                    scope.require(smoothness(span.inside, call, span.variable, place))
            result += (
                scope.formal(substitute(span.body, {span.variable: place}))
                * derivative(scope, edge, variable)
                * sign
            )
    if variable in span.body.free_symbols:
        if span.length is None or not span.discrete:
            inside = "term by term" if span.discrete else "under the integral sign"
            scope.require(Proviso("{} may be differentiated " + inside, node))
        slope = derivative(span.inside, span.inside.formal(span.body), variable)
        result += scope.formal(span.node(slope))
    return result
