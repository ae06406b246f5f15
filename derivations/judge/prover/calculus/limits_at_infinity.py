"""Limits at infinity, by comparing rates of growth."""

from __future__ import annotations

import sympy as sp
from sympy import Symbol

from derivations.judge.prover.algebra import elementary
from derivations.judge.prover.algebra.atoms import signed_powers
from derivations.judge.prover.algebra.polynomials import ONE, ZERO, Poly, Ratio, product, total
from derivations.judge.prover.calculus import ranges
from derivations.judge.prover.failures import Diverges, Unsupported
from derivations.judge.prover.scope import Scope
from derivations.judge.terms import Call, Finite, IsInteger, binder, is_indexed_by, substitute


def at_infinity(scope: Scope, ratio: Ratio, variable: Symbol) -> Ratio:
    """The limit of a quotient of sums of terms like x^s r^x / x!, or of sequences that have limits."""
    atoms = scope.atoms
    ratio = atoms.lowest(ratio)
    settled = {
        atom: _limit_of_atom(scope, atom, variable) for atom in ratio.atoms if variable in atoms.symbols[atom]
    }

    def terms(poly: Poly) -> list[tuple[Ratio, Ratio]]:
        found = []
        for coefficient, growth in atoms.separate(Ratio(poly), lambda a: a in settled and settled[a] is None):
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
                terms_and_rates = zip(top + bottom, rates[0] + rates[1], strict=True)
                dropped = [c for (c, _), rate in terms_and_rates if rate]
                if any(atoms.depends(c, large) for c in dropped for large in scope.state.infinities or ()):
                    raise Unsupported("a divergent series is multiplied by something that tends to zero")
                scope.state.conditions += conditions
                scope.require(sp.Ne(atoms.expression(divisor), 0, evaluate=False))
                return total(c for (c, _), rate in zip(top, rates[0], strict=True) if rate == 0) / divisor
            for coefficient, growth in top if not assume else ():
                others = [_rate(scope, g / growth, variable, False) for _, g in top if g is not growth]
                if _rate(scope, growth / scale, variable, False) == 1 and all(rate == -1 for rate in others):
                    if sign := scope.signs.sign(coefficient * divisor):
                        raise Diverges(sign)
    raise Unsupported("the prover cannot find this limit")


def _limit_of_atom(scope: Scope, atom: int, variable: Symbol) -> Ratio | None:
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
            if not error.sign:
                raise Unsupported("an argument has no limit") from error
            return scope.formal(node.func(sp.oo)) * error.sign
    calls = [call for call in node.atoms(Call) if variable in call.free_symbols]
    shifts = {argument - variable for call in calls for argument in call.arguments if argument.has(variable)}
    if not calls or not all(shift.is_Integer for shift in shifts):
        raise Unsupported(f"the prover cannot pass a limit through {type(node).__name__}")
    name = ranges.own_variable(node)
    only_whole = scope.holds(IsInteger(variable)) and not is_indexed_by(node, variable)
    moved = substitute(node, {variable: (sp.floor(name) if only_whole else name) - min(shifts)})
    if not isinstance(node, sp.Sum | sp.Integral):
        moved = scope.atoms.expression(scope.using("symbols").formal(moved))
    scope.require(Finite(sp.Limit(node, variable, sp.oo)))
    return scope.rule_or_atom(sp.Limit(moved, name, sp.oo))


def _rate(scope: Scope, growth: Ratio, variable: Symbol, assume: bool) -> int | None:
    """-1 if a monomial tends to zero, 0 if it is 1, and 1 if it tends to plus infinity."""
    atoms = scope.atoms
    powers = signed_powers(growth.cancel())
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
    if not atoms.apply_relations(base - 1):
        return (scope.signs.sign(degree) if degree else (logarithms > 0) - (logarithms < 0)) or None
    if scope.signs.positive(base - 1):
        return 1
    if scope.signs.positive(1 - base) and scope.signs.positive(1 + base):
        return -1
    if assume and not scope.signs.positive(base * base - 1, False):
        require_inside_unit_disc(scope, base, certain=False)
        return -1
    return None


def require_inside_unit_disc(scope: Scope, x: Ratio, *, certain: bool, sign: int = 0) -> None:
    """Go on only if -1 < x < 1. Where that is ``certain`` to be needed, its failure is divergence."""
    if scope.signs.positive(x - 1, False) or scope.signs.positive(-x - 1, False):
        if certain:
            raise Diverges(sign if scope.signs.positive(x) else 0)
        raise Unsupported("the convergence of a series is not known")
    for gap, relation, edge in ((1 - x, sp.Lt, 1), (1 + x, sp.Gt, -1)):
        if not scope.signs.positive(gap):
            condition = relation(scope.atoms.expression(x), edge, evaluate=False)
            if certain and not scope.cases:
                scope.state.essential[condition] = "it diverges"
                scope.state.necessary.update([condition] if sign else [])
            scope.require(condition)
