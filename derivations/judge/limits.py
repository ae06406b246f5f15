"""Limits and ``o(h)``: by Taylor's theorem at a point, and by comparing rates of growth at infinity."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.judge import binders, elementary, series, slopes
from derivations.judge.atoms import signed_powers
from derivations.judge.binders import Span
from derivations.judge.failures import Diverges, Unsupported
from derivations.judge.polynomials import ONE, ZERO, Poly, Ratio, product, times, total
from derivations.judge.terms import Call, Finite, IsInteger, Proviso, binder, substitute

if TYPE_CHECKING:
    from derivations.judge.scope import Scope

_MAX_ORDER = 8
_CLOSE = sp.Rational(1, 10**9)
_VANISHING = "ε"


def smoothness(call: Call) -> Proviso:
    return Proviso("{} is smooth", Call(call.name.rstrip("'"), *call.arguments))


# Values at a point


def around(scope: Scope, variable: Symbol, point: Expr) -> Scope:
    """A scope for a fresh variable that is near a point, and on the same side of 0 and of 1."""
    sides = [
        relation(variable, edge, evaluate=False)
        for edge in (0, 1)
        for relation in (sp.Gt, sp.Ge, sp.Lt, sp.Le)
        if scope.holds(relation(point, edge, evaluate=False))
    ]
    if scope.holds(sp.Eq(point, 0, evaluate=False)):
        sides = [sp.Ge(variable, 0, evaluate=False), sp.Lt(variable, 1, evaluate=False)]
    elif scope.holds(sp.Eq(point, 1, evaluate=False)):
        sides = [sp.Gt(variable, 0, evaluate=False), sp.Le(variable, 1, evaluate=False)]
    return scope.assuming(*sides)


def arrive(scope: Scope, value: Ratio, conditions: list[Basic], variable: Symbol, point: Expr) -> Ratio:
    """A normal form found around a point, and the conditions it needed, taken at the point itself."""
    for condition in conditions:
        scope.require(substitute(condition, {variable: point}))
    return scope.at(value, variable, scope.formal(point))


def evaluated(scope: Scope, node: Expr) -> Ratio:
    body, variable, *ends = node.args
    values = []
    for point in ends:
        if point in (sp.oo, -sp.oo):
            values.append(one_side(scope, body, variable, point, 0))
        elif not any(variable in d.free_symbols for d in body.atoms(sp.Derivative)):
            values.append(scope.form(substitute(body, {variable: point})))
        else:
            fresh = sp.Dummy(variable.name)
            with scope.aside() as conditions:
                value = around(scope, fresh, point).form(substitute(body, {variable: fresh}))
            values.append(arrive(scope, value, conditions, fresh, point))
    return values[0] if len(values) == 1 else values[1] - values[0]


# Limits


def limit(scope: Scope, node: Expr) -> Ratio:
    body, variable, point, direction = node.args
    if binders.is_own(variable):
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
    if scope.atoms.related(right - left):
        raise Unsupported("the limits from the two sides may differ")
    return right


def sides_of(scope: Scope, variable: Symbol, point: Expr, direction: Symbol) -> list[int]:
    """The sides from which a point is approached: the one named, or those that the variable's domain allows."""
    sides = [side for side, mark in ((1, "+"), (-1, "-")) if mark in str(direction)]
    known = (
        s
        for s, relation in ((1, sp.Ge), (-1, sp.Le))
        if scope.holds(relation(variable, point, evaluate=False))
    )
    return sides if len(sides) == 1 else list(known)[:1] or sides


def one_side(scope: Scope, body: Expr, variable: Symbol, point: Expr, side: int) -> Ratio:
    if variable in point.free_symbols:
        raise Unsupported("a variable tends to something that depends on it")
    near = approaching(scope, variable, point, side)
    before = scope.work.small
    if point == 0:
        scope.work.small = variable
    try:
        with scope.aside() as conditions:
            value = _limit_in(near, body, variable, point, side)
    finally:
        scope.work.small = before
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
            scope.work.conditions.append(condition)
        elif not isinstance(condition, sp.Ne):  # a divisor that is not zero everywhere is not zero nearby
            raise Unsupported("a condition may fail on the way to a limit")


def _eventually(scope: Scope, gap: Expr, variable: Symbol, point: Expr) -> Expr:
    """A quantity that is positive only if the gap is positive near the point."""
    if point not in (sp.oo, -sp.oo):
        return substitute(gap, {variable: point})
    try:
        with scope.formally():
            return scope.atoms.expression(one_side(scope, gap, variable, point, 0))
    except Diverges as error:
        return sp.Integer(error.sign)


def approaching(scope: Scope, variable: Symbol, point: Expr, side: int) -> Scope:
    moving = scope.varying(variable, nearby=False)
    if point in (sp.oo, -sp.oo):
        whole = [IsInteger(variable)] if scope.holds(IsInteger(variable)) else []
        return moving.assuming(sp.Gt(variable * sp.sign(point), 1 / _CLOSE, evaluate=False), *whole)
    sign = moving.signs.sign(moving.form(point))
    reach = _CLOSE * point * sign if sign else _CLOSE
    gap = side * (variable - point)
    return moving.assuming(sp.Gt(gap, 0, evaluate=False), sp.Lt(gap, reach, evaluate=False))


def _limit_in(near: Scope, body: Expr, variable: Symbol, point: Expr, side: int) -> Ratio:
    try:
        with near.aside() as conditions:
            form = near.form(body)
            if point is -sp.oo:
                raise Unsupported("the prover does not take limits at minus infinity")
            value = (
                at_infinity(near, form, variable)
                if not side
                else at_point(near, form, variable, near.form(point), side)
            )
    except Diverges:
        raise
    except Unsupported:
        return _by_parts(near, body, variable, point, side)
    near.work.conditions += conditions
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
        inner = approaching(near.varying(variable, nearby=False), small, sp.S.Zero, 1)
        with near.aside() as conditions:
            try:
                value = at_point(
                    inner, inner.at(near.form(body), variable, inner.form(small) ** -1), small, ZERO, 1
                )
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
    """The order and the coefficient of the first term of the Taylor series, or a bound on the order and zero."""
    for atom in poly.atoms:
        if variable in scope.atoms.symbols[atom]:
            _require_smooth(scope, scope.atoms.expressions[atom], variable, point)
    value = Ratio(poly)
    for order in range(_MAX_ORDER):
        if coefficient := scope.atoms.related(scope.at(value, variable, point)):
            return order, coefficient / math.factorial(order)
        if not (value := slopes.derivative(scope, value, variable)):
            break
    return _MAX_ORDER, ZERO


def _require_smooth(scope: Scope, node: Expr, variable: Symbol, point: Ratio) -> None:
    if variable not in node.free_symbols or node == variable:
        return None
    at_point = {variable: scope.atoms.expression(point)}
    if isinstance(node, Call) and not scope.random_variables(node):
        scope.require(smoothness(substitute(node, at_point)))
    elif isinstance(node, sp.log) or (node.is_Pow and not (node.exp.is_Integer and node.exp > 0)):
        whole = node.is_Pow and variable not in node.exp.free_symbols and scope.holds(IsInteger(node.exp))
        scope.require((sp.Ne if whole else sp.Gt)(substitute(node.args[0], at_point), 0, evaluate=False))
    elif isinstance(node, sp.Sum) and not node.has(sp.oo) and variable not in node.args[1].free_symbols:
        span = binders.span(scope, node)
        return _require_smooth(span.inside, span.body, variable, point)
    elif not isinstance(node, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.sin | sp.cos | sp.atan | sp.erf):
        raise Unsupported(f"the prover cannot pass a limit through {type(node).__name__}")
    for argument in node.args:
        _require_smooth(scope, argument, variable, point)
    return None


def orders(scope: Scope, ratio: Ratio, variable: Symbol, point: Ratio) -> list[tuple[Ratio, int, Ratio]]:
    """For each product of infinitesimals in a ratio (or 1), the leading order and coefficient beside it."""
    found = []
    for part, vanishing in scope.atoms.separated(ratio, lambda atom: is_infinitesimal(scope, atom)):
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


def at_infinity(scope: Scope, ratio: Ratio, variable: Symbol) -> Ratio:
    """The limit of a quotient of sums of terms like x^s r^x / x!, or of sequences that have limits."""
    atoms = scope.atoms
    ratio = atoms.lowest(ratio)
    settled = {
        atom: _settles(scope, atom, variable) for atom in ratio.atoms if variable in atoms.symbols[atom]
    }

    def terms(poly: Poly) -> list[tuple[Ratio, Ratio]]:
        found = []
        for coefficient, growth in atoms.separated(
            Ratio(poly), lambda a: a in settled and settled[a] is None
        ):
            for atom, value in settled.items():
                coefficient = coefficient if value is None else coefficient.replacing(atom, value)
            found.append((coefficient, growth))
        return found

    top, bottom = terms(ratio.top), terms(product(ratio.bottom))
    if not top:
        return ZERO
    for assume in (False, True):
        for divisor, scale in sorted(bottom, key=lambda term: len(term[1].atoms)):
            with scope.aside() as conditions:
                rates = [
                    [_rate(scope, growth / scale, variable, assume) for _, growth in side]
                    for side in (top, bottom)
                ]
            if sorted(rate if rate is not None else 1 for rate in rates[1]) != [-1] * (len(bottom) - 1) + [0]:
                continue
            if None not in rates[0] and max(rate or 0 for rate in rates[0]) <= 0:
                scope.work.conditions += conditions
                scope.require(sp.Ne(atoms.expression(divisor), 0, evaluate=False))
                return total(c for (c, _), rate in zip(top, rates[0], strict=True) if rate == 0) / divisor
            for coefficient, growth in top if not assume else ():
                others = [_rate(scope, g / growth, variable, False) for _, g in top if g is not growth]
                if _rate(scope, growth / scale, variable, False) == 1 and all(rate == -1 for rate in others):
                    if sign := scope.signs.sign(coefficient * divisor):
                        raise Diverges(sign)
    raise Unsupported("the prover cannot find this limit")


def _settles(scope: Scope, atom: int, variable: Symbol) -> Ratio | None:
    """The limit of an atom that is not one of the standard rates of growth."""
    node = scope.atoms.expressions[atom]
    if node == variable or atom in scope.atoms.powers or isinstance(node, sp.factorial | sp.log):
        return None
    if isinstance(node, sp.Sum | sp.Integral) and variable not in node.args[0].free_symbols:
        index, start, end = node.args[1]
        if variable not in start.free_symbols and (end - variable).is_Number:
            fresh = sp.Dummy("k")
            return scope.formal(
                binder(node.func, substitute(node.args[0], {index: fresh}), fresh, start, sp.oo)
            )
    if isinstance(node, sp.atan | sp.erf):
        try:
            return scope.formal(
                node.func(scope.atoms.expression(at_infinity(scope, scope.formal(node.args[0]), variable)))
            )
        except Diverges as error:
            return scope.formal(node.func(sp.oo)) * error.sign
    calls = [call for call in node.atoms(Call) if variable in call.free_symbols]
    shifts = {argument - variable for call in calls for argument in call.arguments if argument.has(variable)}
    if not calls or not all(shift.is_Integer for shift in shifts):
        raise Unsupported(f"the prover cannot pass a limit through {type(node).__name__}")
    name = binders.own_variable(node)
    moved = substitute(node, {variable: name - min(shifts)})
    if not isinstance(node, sp.Sum | sp.Integral):
        moved = scope.atoms.expression(scope.using("symbols").formal(moved))
    scope.require(Finite(sp.Limit(node, variable, sp.oo)))
    return scope.named(sp.Limit(moved, name, sp.oo))


def _rate(scope: Scope, growth: Ratio, variable: Symbol, assume: bool) -> int | None:
    """-1 if a monomial tends to zero, 0 if it is 1, and 1 if it tends to plus infinity."""
    atoms = scope.atoms
    powers = signed_powers(growth.cancelled())
    if not powers:
        return None if powers is None else 0
    factorials, exponent, base, degree, logarithms = 0, ZERO, ONE, ZERO, 0
    for atom, power in powers.items():
        node = atoms.expressions[atom]
        root, index = atoms.powers.get(atom, (ZERO, ZERO))
        line = atoms.linear(index, variable)
        if node == variable:
            degree += power
        elif isinstance(node, sp.factorial | sp.log) and node.args[0] == variable:
            factorials += power * isinstance(node, sp.factorial)
            logarithms += power * isinstance(node, sp.log)
        elif root is None:
            exponent += index * power
        elif root and atoms.expression(root) == variable and not atoms.depends(index, variable):
            degree += index * power
        elif root and not atoms.depends(root, variable) and line and not line[1]:
            base *= elementary.power(scope, root, line[0] * power)
        else:
            return None
    line = atoms.linear(exponent, variable)
    if line is None:  # faster than any power, as exp(-x^2) is
        try:
            at_infinity(scope, exponent / scope.atoms.of(variable), variable)
        except Diverges as error:
            return error.sign if not factorials and (error.sign < 0 or scope.signs.positive(base)) else None
        return None
    if factorials:
        return -1 if factorials < 0 else 1 if scope.signs.positive(base) else None
    if line[0] and base.value == 1:
        if assume and not scope.signs.sign(line[0]) and not scope.signs.positive(line[0], False):
            scope.require(sp.Lt(atoms.expression(line[0]), 0, evaluate=False))
            return -1
        return scope.signs.sign(line[0]) or None
    base *= elementary.exponential(scope, line[0])
    if not atoms.related(base - 1):
        return (scope.signs.sign(degree) if degree else (logarithms > 0) - (logarithms < 0)) or None
    if scope.signs.positive(base - 1):
        return 1
    if scope.signs.positive(1 - base) and scope.signs.positive(1 + base):
        return -1
    if assume and not scope.signs.positive(base * base - 1, False):
        series.require_inside_unit_disc(scope, base, certain=False)
        return -1
    return None


# o(h)


def is_infinitesimal(scope: Scope, atom: int) -> bool:
    node = scope.atoms.expressions[atom]
    return isinstance(node, Call) and node.name == _VANISHING


def _infinitesimal(scope: Scope) -> Ratio:
    """A new function of the small variable, and of the bound ones, that tends to zero."""
    scope.work.infinitesimals += 1
    depends_on = (*(variable for variable, _ in scope.bound), scope.work.small)
    return scope.atoms.of(Call(_VANISHING, scope.work.infinitesimals, *depends_on))


def little_o(scope: Scope, node: Expr) -> Ratio:
    small = scope.work.small
    if small is None or small not in node.free_symbols:
        raise Unsupported("it is not clear what tends to zero in o(...)")
    return scope.form(node.args[0]) * _infinitesimal(scope)


def sum_of_infinitesimals(span: Span, rational: Ratio, other: Ratio) -> Ratio | None:
    """Finitely many vanishing terms have a vanishing sum. Infinitely many need a proviso."""
    scope, small = span.scope, span.scope.work.small
    vanishing = [atom for atom in other.atoms if is_infinitesimal(scope, atom)]
    if not vanishing or small is None:
        return None
    if other.bottom and any(atom in factor.atoms for factor in other.bottom for atom in vanishing):
        raise Unsupported("o(h) stands in a divisor")
    if any(small in edge.free_symbols for edge in span.ends()):
        raise Unsupported("the range of a sum of o(h) terms depends on h")
    with scope.aside() as conditions:
        found = orders(span.inside, rational * other, small, ZERO)
    scope.work.conditions += conditions
    if span.end is None:
        scope.require(Proviso("the error terms are uniformly small"))
    return scope.atoms.of(small) ** min(order for _, order, _ in found) * _infinitesimal(scope)
