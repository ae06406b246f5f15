"""``o(h)`` as h times a new unknown function that tends to zero."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sympy import Expr

from derivations.judge.prover.algebra.polynomials import ZERO, Ratio
from derivations.judge.prover.calculus import limits
from derivations.judge.prover.calculus.ranges import Span
from derivations.judge.prover.failures import Unsupported
from derivations.judge.terms import Call, Proviso

if TYPE_CHECKING:
    from derivations.judge.prover.scope import Scope

_VANISHING = "ε"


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
        found = limits.orders(span.inside, rational * other, small, ZERO)
    scope.work.conditions += conditions
    if span.end is None:
        scope.require(Proviso("the error terms are uniformly small"))
    return scope.atoms.of(small) ** min(order for _, order, _ in found) * _infinitesimal(scope)
