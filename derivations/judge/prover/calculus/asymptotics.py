"""Claims that are not between two finite numbers: equations with ``o(h)``, and with infinite sides."""

from __future__ import annotations

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.judge.prover.algebra.equations import System
from derivations.judge.prover.algebra.polynomials import ZERO, Ratio
from derivations.judge.prover.calculus import limits, limits_at_infinity, little_o
from derivations.judge.prover.calculus.neighbourhoods import approaching, require_unfolded
from derivations.judge.prover.failures import Diverges, Unsupported, Violated
from derivations.judge.prover.scope import Scope
from derivations.judge.terms import Finite, IsInteger, error_terms


def applies(claim: Basic) -> bool:
    return bool(error_terms(claim))


def small_variable(claim: Basic) -> Symbol | None:
    """The one symbol that every ``o(...)`` of the claim depends on."""
    common = set.intersection(*(term.free_symbols for term in error_terms(claim)))
    return common.pop() if len(common) == 1 else None


def prove_equation(scope: Scope, claim: Basic) -> list[Basic] | None:
    """An equation with ``o(h)`` says that its sides differ by no more than its own error terms allow.

    The allowance is that of the right side. If only the left has one, it serves, as in
    ``λh + o(h) = 1 - e^{-λh}``; but an error term cannot simply be dropped.
    """
    small = small_variable(claim)
    if not isinstance(claim, sp.Eq) or small is None or scope.holds(IsInteger(small)):
        raise Unsupported("it is not clear what tends to zero in o(...)")
    moving = near = approaching(scope, small, sp.S.Zero, 1)
    near = near.with_facts(
        *(f for f in scope.facts + scope.cases if applies(f) and f not in near.facts + near.cases)
    )
    scope.state.small, scope.state.seen = small, {}
    try:
        for rules in ("newest", "symbols"):
            try:
                with scope.aside() as conditions:
                    found = _within_allowance(near.using(rules), claim, small)
                for side in claim.args if found else ():
                    with scope.aside():
                        require_unfolded(moving, near.using(rules).form(side), small)
            except Violated:
                raise
            except Unsupported as error:
                scope.state.obstacle = scope.state.obstacle or str(error)
                continue
            if found:
                with scope.aside() as settled:
                    limits.settle(scope, near.using(rules), small, sp.S.Zero, conditions)
                return settled
    finally:
        scope.state.small = None
    return None


def _within_allowance(scope: Scope, claim: Basic, small: Symbol) -> bool:
    for term in error_terms(claim):
        if limits.orders(scope, scope.form(term.args[0]), small, ZERO)[0][1] <= 0:
            raise Unsupported("it is not clear what tends to zero in o(...)")
    left, right = scope.form(claim.lhs), scope.form(claim.rhs)
    gap = scope.atoms.lowest(left - right)
    if not applies(claim.rhs) and scope.atoms.expression(right).is_polynomial(small):
        return False
    # An error term that a rule brought in is a definite function; only the claim's own may be chosen.
    with scope.aside():
        written = scope.using("symbols").form(claim.rhs if applies(claim.rhs) else claim.lhs)
    own = [part for part, v in _by_error(scope, written) if v.value is None and len(v.atoms) == 1]
    with scope.aside():
        sizes = [limits.orders(scope, part, small, ZERO)[0][1:] for part in own]
    if not sizes:
        return False
    allowance, coefficient = min(sizes, key=lambda size: (size[0], not scope.signs.nonzero(size[1])))
    scope.require(sp.Ne(scope.atoms.expression(coefficient), 0, evaluate=False))

    def negligible(difference: Ratio, conditions: list[Basic]) -> bool:
        try:
            with scope.aside() as needed:
                found = limits.orders(scope, difference, small, ZERO)
        except Unsupported:
            return False
        if all(order > allowance or (order == allowance and v.value is None) for v, order, _ in found):
            scope.state.conditions += needed + conditions
            return True
        return False

    if negligible(gap, []):
        return True
    system = System(scope, claim)
    while system.grow():
        if negligible(*system.simplify(gap)):
            return True
    return False


def _by_error(scope: Scope, value: Ratio) -> list[tuple[Ratio, Ratio]]:
    return scope.atoms.separate(value, lambda atom: little_o.is_infinitesimal(scope, atom))


def with_infinities(scope: Scope, claim: Basic, cause: Diverges) -> list[Basic] | None:
    """Compare two sides of which one holds something infinite, such as ``Σ 1 = ∞`` or ``1 / Σ 1 = 0``."""
    if cause.factor is not None and _may_vanish(scope, claim, cause.factor):
        return None
    divergence = Violated(Finite(cause.node), "it diverges")
    try:
        with scope.aside() as conditions:
            (left, left_sign), (right, right_sign) = (_extended_value(scope, side) for side in claim.args)
    except Diverges as error:
        if (
            cause.node in (sp.oo, -sp.oo)
            or claim.has(sp.oo)
            and any(side in (sp.oo, -sp.oo) for side in claim.args)
        ):
            return None
        raise divergence from error
    conditions = [condition for condition in conditions if not condition.has(cause.node)]
    if not left_sign and not right_sign:
        return (
            conditions if isinstance(claim, sp.Eq) and not scope.atoms.apply_relations(left - right) else None
        )
    if left_sign == right_sign or isinstance(claim, sp.Eq):
        if left_sign == right_sign:
            return conditions if isinstance(claim, sp.Eq | sp.Le | sp.Ge) else None
        doubtful = any(isinstance(condition, Finite) for condition in conditions)
        if doubtful or cause.node in (sp.oo, -sp.oo):
            return None
        raise divergence
    return conditions if claim.func(left_sign, right_sign) is sp.true else None


def _extended_value(scope: Scope, side: Expr) -> tuple[Ratio, int]:
    """A side's finite value and zero, or anything and the sign of its infinite value."""
    infinities: list[Symbol] = []
    scope.state.infinities = infinities
    try:
        value = scope.form(side)
    finally:
        scope.state.infinities = None
    if not infinities:
        return value, 0
    large = infinities[0]
    nested = any(large in scope.atoms.symbols[a] and scope.atoms.expressions[a] != large for a in value.atoms)
    if len(infinities) > 1 or nested or not scope.atoms.depends(scope.atoms.lowest(value), large):
        raise Unsupported("infinite quantities are combined")
    try:
        return limits_at_infinity.at_infinity(scope, value, large), 0
    except Diverges as error:
        return ZERO, error.sign


def _may_vanish(scope: Scope, claim: Basic, factor: Ratio) -> bool:
    """Whether the facts make a factor zero."""
    system = System(scope, claim)
    system.grow()
    pinned = scope.signs.positive(factor, False) and scope.signs.positive(-factor, False)
    return pinned or not system.simplify(factor)[0]
