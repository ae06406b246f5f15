"""Limits at a point, by Taylor's theorem, and the values of expressions there."""

from __future__ import annotations

import math

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.judge.prover.algebra import elementary
from derivations.judge.prover.algebra.polynomials import ZERO, Poly, Ratio, times, total
from derivations.judge.prover.calculus import derivatives, limits_at_infinity, little_o, ranges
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
from derivations.judge.terms import Call, Finite, Indicator, IsInteger, Proviso, oscillates, substitute

_MAX_ORDER = 8


def value_at_ends(scope: Scope, node: Expr) -> Ratio:
    body, variable, *ends = node.args
    values = []
    for point in ends:
        if point in (sp.oo, -sp.oo):
            values.append(one_side(scope, body, variable, point, 0))
        elif not any(variable in d.free_symbols for d in body.atoms(sp.Derivative)):
            values.append(scope.form(substitute(body, {variable: point})))
        else:
            fresh = sp.Dummy(variable.name)
            _, value, conditions = around(scope, substitute(body, {variable: fresh}), fresh, point)
            values.append(arrive(scope, value, conditions, fresh, point))
    return values[0] if len(values) == 1 else values[1] - values[0]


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
    with scope.tending_to_zero(variable if point == 0 else None), scope.aside() as conditions:
        value = _limit_in(near, body, variable, point, side)
    settle(scope, conditions, variable, point)
    return scope.formal(scope.atoms.expression(value))


def settle(scope: Scope, conditions: list[Basic], variable: Symbol, point: Expr) -> None:
    """Carry conditions out of a limit. Those that hold at the point hold near it."""
    for condition in conditions:
        if variable not in condition.free_symbols:
            scope.require(condition)
        elif isinstance(condition, sp.Gt | sp.Lt | sp.Ge | sp.Le):
            gap = sp.Add(condition.gts, sp.Mul(-1, condition.lts, evaluate=False), evaluate=False)
            scope.require(sp.Gt(_eventually(scope, gap, variable, point), 0, evaluate=False))
        elif isinstance(condition, Proviso | Finite):
            scope.state.conditions.append(condition)
        elif not isinstance(condition, sp.Ne) or not _is_isolated_zero(condition, point):
            raise Unsupported("a condition may fail on the way to a limit")


def _is_isolated_zero(divisor: Basic, point: Expr) -> bool:
    """Whether a divisor that is not zero everywhere is not zero near the point, as a smooth one is not."""
    poles = any(
        power.exp.is_negative
        for wave in divisor.atoms(sp.sin, sp.cos)
        for power in wave.atoms(sp.Pow)
        if power.base.free_symbols
    )
    return not (oscillates(divisor) and (poles or point in (sp.oo, -sp.oo))) and not divisor.has(
        sp.floor, Indicator
    )


def _eventually(scope: Scope, gap: Expr, variable: Symbol, point: Expr) -> Expr:
    """A quantity that is positive only if the gap is positive near the point."""
    if point not in (sp.oo, -sp.oo):
        return substitute(gap, {variable: point})
    try:
        with scope.formally():
            return scope.atoms.expression(one_side(scope, gap, variable, point, 0))
    except Diverges as error:
        return sp.Integer(error.sign)


def _limit_in(near: Scope, body: Expr, variable: Symbol, point: Expr, side: int) -> Ratio:
    try:
        with near.aside() as conditions:
            form = require_unfolded(near, near.form(body), variable)
            if point is -sp.oo:
                raise Unsupported("the prover does not take limits at minus infinity")
            value = (
                limits_at_infinity.at_infinity(near, form, variable)
                if not side
                else at_point(near, form, variable, near.form(point), side)
            )
    except Diverges:
        raise
    except Unsupported:
        return _by_parts(near, body, variable, point, side)
    near.state.conditions += conditions
    return value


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
        with near.aside() as conditions:
            try:
                form = require_unfolded(near, near.form(body), variable)
                value = at_point(inner, inner.at(form, variable, inner.form(small) ** -1), small, ZERO, 1)
            except Diverges:
                raise
            except Unsupported:
                value = None
        if value is not None:
            settle(near, conditions, small, sp.S.Zero)
            return value
    if body.is_Add or body.is_Mul:
        return (total if body.is_Add else times)(map(part, body.args))
    if body.is_Pow:
        value, index = part(base), near.form(exponent)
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
