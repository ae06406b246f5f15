"""Limits at a point, by Taylor's theorem, and the values of expressions there."""

from __future__ import annotations

import math
from functools import partial

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.judge.prover.algebra import elementary
from derivations.judge.prover.algebra.polynomials import ZERO, Poly, Ratio, times, total
from derivations.judge.prover.calculus import derivatives, limits_at_infinity, little_o, ranges
from derivations.judge.prover.calculus.dependence import defined_symbols, refuse_hidden_variable
from derivations.judge.prover.calculus.divergence import add_parts, passing_conditions
from derivations.judge.prover.calculus.neighbourhoods import (
    approaching,
    around,
    arrive,
    require_unfolded,
    sides_of,
    smoothness,
    varying,
)
from derivations.judge.prover.failures import Diverges, Unsupported
from derivations.judge.prover.scope import Scope
from derivations.judge.terms import Call, Finite, Indicator, IsInteger, Proviso, substitute

_MAX_ORDER = 8


def value_at_ends(scope: Scope, node: Expr) -> Ratio:
    body, variable, *ends = node.args
    signs = (-1, 1)[-len(ends) :]
    return add_parts(
        (sign, partial(_value_at, scope, body, variable, end)) for sign, end in zip(signs, ends, strict=True)
    )


def _value_at(scope: Scope, body: Expr, variable: Symbol, point: Expr) -> Ratio:
    if point in (sp.oo, -sp.oo):
        return one_side(scope, body, variable, point, 0)
    refuse_hidden_variable(scope.state.standing, body, variable)
    if not any(variable in d.free_symbols for d in body.atoms(sp.Derivative)):
        return scope.form(substitute(body, {variable: point}))
    fresh = sp.Dummy(variable.name)
    _, value, conditions = around(scope, substitute(body, {variable: fresh}), fresh, point)
    return arrive(scope, value, conditions, fresh, point)


def limit(scope: Scope, node: Expr) -> Ratio:
    body, variable, point, direction = node.args
    if ranges.is_own(variable):
        return scope.atoms.of(node)
    if point in (sp.oo, -sp.oo):
        return one_side(scope, body, variable, point, 0)
    sides = sides_of(scope, variable, point, direction)
    if len(sides) == 1:
        return one_side(scope, body, variable, point, sides[0])
    try:
        right, left = (one_side(scope, body, variable, point, side) for side in sides)
    except Diverges as error:
        raise Diverges from error
    if scope.atoms.apply_relations(right - left):
        raise Unsupported("the limits from the two sides may differ")
    return right


def one_side(scope: Scope, body: Expr, variable: Symbol, point: Expr, side: int) -> Ratio:
    if variable in point.free_symbols:
        raise Unsupported("a variable tends to something that depends on it")
    near = approaching(scope, variable, point, side)
    leave = partial(settle, scope, near, variable, point)
    with scope.tending_to_zero(variable if point == 0 else None), passing_conditions(scope, leave):
        value = _limit_in(near, body, variable, point, side)
    return scope.formal(scope.atoms.expression(value))


def settle(scope: Scope, near: Scope, variable: Symbol, point: Expr, conditions: list[Basic]) -> None:
    """Carry conditions out of a limit: require what makes each hold near the point."""
    moving = {variable, *defined_symbols(scope.state.standing, variable)}
    for condition in dict.fromkeys(conditions):
        if not moving & condition.free_symbols:
            scope.require(condition)
        elif isinstance(condition, Proviso | Finite):
            scope.state.conditions.append(condition)
        elif isinstance(condition, sp.Ne):
            with passing_conditions(scope, partial(settle, scope, near, variable, point)):
                _require_nonzero_nearby(near, _difference(*condition.args), variable, point)
        elif isinstance(condition, sp.Gt | sp.Lt | sp.Ge | sp.Le):
            gap = _difference(condition.gts, condition.lts)
            if moving & gap.free_symbols != {variable}:
                gap = near.atoms.expression(near.formal(gap))
            scope.require(sp.Gt(_eventually(scope, gap, variable, point), 0, evaluate=False))
        else:
            raise Unsupported("a condition may fail on the way to a limit")


def _difference(first: Expr, second: Expr) -> Expr:
    return sp.Add(first, sp.Mul(-1, second, evaluate=False), evaluate=False)


def _require_nonzero_nearby(near: Scope, divisor: Expr, variable: Symbol, point: Expr) -> None:
    """A divisor has no zero near the point if the coefficient of its leading term is not zero."""
    value = near.formal(divisor)
    if not value:
        raise Unsupported("a divisor is zero on the way to a limit")
    if point in (sp.oo, -sp.oo):
        try:
            with passing_conditions(near), near.formally():
                _limit_in(near, near.atoms.expression(value**-1), variable, point, 0)
        except Diverges as error:
            if not error.sign:
                raise Unsupported("a divisor may be zero on the way to a limit") from error
        return
    found = orders(near, value, variable, near.formal(point))
    vanishing, _, coefficient = min(found, key=lambda term: (term[1], term[0].value is None))
    if vanishing.value is None:
        raise Unsupported("a divisor may be zero on the way to a limit")
    near.require(sp.Ne(near.atoms.expression(coefficient), 0, evaluate=False))


def _eventually(scope: Scope, gap: Expr, variable: Symbol, point: Expr) -> Expr:
    """A quantity that is positive only if the gap is positive near the point."""
    if point not in (sp.oo, -sp.oo):
        if any(step.has(variable) for step in gap.atoms(sp.floor, sp.ceiling, sp.Piecewise, Indicator)):
            raise Unsupported("a condition may fail on the way to a limit")
        return substitute(gap, {variable: point})
    try:
        with scope.formally():
            return scope.atoms.expression(one_side(scope, gap, variable, point, 0))
    except Diverges as error:
        return sp.Integer(error.sign)


def _limit_in(near: Scope, body: Expr, variable: Symbol, point: Expr, side: int) -> Ratio:
    try:
        with passing_conditions(near):
            form = require_unfolded(near, near.form(body), variable)
            if point is -sp.oo:
                raise Unsupported("the prover does not take limits at minus infinity")
            return (
                limits_at_infinity.at_infinity(near, form, variable)
                if not side
                else at_point(near, form, variable, near.form(point), side)
            )
    except Diverges:
        raise
    except Unsupported:
        return _by_parts(near, body, variable, point, side)


def _by_parts(near: Scope, body: Expr, variable: Symbol, point: Expr, side: int) -> Ratio:
    """A limit from the limits of the parts, or after a change of variable."""

    def part(expression: Expr) -> Ratio:
        try:
            return _limit_in(near, expression, variable, point, side)
        except Diverges as error:
            raise Unsupported("a part of a limit diverges") from error

    if point is -sp.oo:
        flipped = sp.Dummy(variable.name)
        return one_side(near, substitute(body, {variable: -flipped}), flipped, sp.oo, 0)
    base, exponent = (sp.E, body.args[0]) if isinstance(body, sp.exp) else body.as_base_exp()
    if exponent != 1 and variable in exponent.free_symbols:
        logarithm = (
            exponent if base is sp.E else sp.Mul(exponent, sp.log(base, evaluate=False), evaluate=False)
        )
        try:
            return elementary.exponential(near, _limit_in(near, logarithm, variable, point, side))
        except Diverges as error:
            if error.sign < 0:
                return ZERO
            raise Diverges(1) if error.sign else Unsupported("an exponent has no limit") from error
    if not side and not body.has(Call, sp.factorial, sp.Sum):
        small = sp.Dummy("u")
        inner = approaching(varying(near, variable, nearby=False), small, sp.S.Zero, 1)
        try:
            with passing_conditions(near, partial(settle, near, inner, small, sp.S.Zero)):
                form = require_unfolded(near, near.form(body), variable)
                return at_point(inner, inner.at(form, variable, inner.form(small) ** -1), small, ZERO, 1)
        except Diverges:
            raise
        except Unsupported:
            pass
    if body.is_Add or body.is_Mul:
        return (total if body.is_Add else times)(map(part, body.args))
    if body.is_Pow:
        value, index = part(base), require_unfolded(near, near.form(exponent), variable)
        if near.atoms.depends(index, variable):
            raise Unsupported("the prover cannot find this limit")
        if not near.signs.is_integer(index) and not near.signs.positive(value):
            near.defined_if(
                sp.Ge(base, 0, evaluate=False), "it takes a root of a negative number", certain=False
            )
        if not (
            near.signs.positive(value) or (near.signs.positive(index) and near.signs.positive(value, False))
        ):
            near.require(
                (sp.Ne if near.signs.is_integer(index) else sp.Gt)(
                    near.atoms.expression(value), 0, evaluate=False
                )
            )
        return elementary.power(near, value, index)
    raise Unsupported("the prover cannot find this limit")


def leading(scope: Scope, poly: Poly, variable: Symbol, point: Ratio) -> tuple[int, Ratio]:
    """The order and coefficient of the first Taylor term, or a bound on the order and zero."""
    for atom in poly.atoms:
        if variable in scope.atoms.symbols[atom]:
            _require_smooth(scope, scope.atoms.expressions[atom], variable, point)
    value = Ratio(poly)
    for order in range(_MAX_ORDER):
        if coefficient := scope.atoms.apply_relations(scope.at(value, variable, point)):
            return order, coefficient / math.factorial(order)
        if not (value := derivatives.derivative(scope, value, variable)):
            break
    return _MAX_ORDER, ZERO


def _require_smooth(scope: Scope, node: Expr, variable: Symbol, point: Ratio) -> None:
    if variable not in node.free_symbols or node == variable:
        return None
    at_point = {variable: scope.atoms.expression(point)}
    if isinstance(node, Call) and not scope.random_variables(node):
        scope.require(smoothness(scope, node, variable, at_point[variable]))
    elif isinstance(node, sp.log) or (node.is_Pow and not (node.exp.is_Integer and node.exp > 0)):
        whole = node.is_Pow and variable not in node.exp.free_symbols and scope.holds(IsInteger(node.exp))
        scope.require((sp.Ne if whole else sp.Gt)(substitute(node.args[0], at_point), 0, evaluate=False))
    elif isinstance(node, sp.Sum) and not node.has(sp.oo) and variable not in node.args[1].free_symbols:
        span = ranges.span(scope, node)
        return _require_smooth(span.inside, span.body, variable, point)
    elif not isinstance(node, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.sin | sp.cos | sp.atan | sp.erf):
        raise Unsupported(f"the prover cannot pass a limit through {type(node).__name__}")
    for argument in node.args:
        _require_smooth(scope, argument, variable, point)
    return None


def orders(scope: Scope, ratio: Ratio, variable: Symbol, point: Ratio) -> list[tuple[Ratio, int, Ratio]]:
    """For each product of infinitesimals (or 1) in a ratio, the leading order and coefficient."""
    found = []
    for part, vanishing in scope.atoms.separate(ratio, lambda a: little_o.is_infinitesimal(scope, a)):
        if vanishing.bottom:
            raise Unsupported("o(h) stands in a divisor")
        order, coefficient = leading(scope, part.top, variable, point)
        for factor, power in part.bottom.items():
            below, divisor = leading(scope, factor, variable, point)
            scope.require(sp.Ne(scope.atoms.expression(divisor), 0, evaluate=False))
            order, coefficient = order - below * power, coefficient * divisor**-power
        found.append((vanishing, order, coefficient))
    return found


def at_point(scope: Scope, ratio: Ratio, variable: Symbol, point: Ratio, side: int) -> Ratio:
    found = orders(scope, ratio, variable, point)
    if any(order < 0 for vanishing, order, _ in found if vanishing.value is None):
        raise Unsupported("o(h) is divided by something too small")
    for vanishing, order, coefficient in found:
        if vanishing.value is not None and order <= 0:
            if coefficient and order == 0:
                return coefficient
            if sign := scope.signs.sign(coefficient):
                raise Diverges(sign * side ** (order % 2))
            raise Unsupported("a limit may be infinite")
    return ZERO
