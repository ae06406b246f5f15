"""``o(h)`` as h times a new unknown function that tends to zero."""

from __future__ import annotations

from sympy import Expr
from sympy.core.symbol import Str

from derivations.judge.prover.algebra.polynomials import Ratio
from derivations.judge.prover.failures import Unsupported
from derivations.judge.prover.scope import Scope
from derivations.judge.terms import Call


class _InfinitesimalName(Str):
    """A name that differs from every name that an author can give, however it is spelt."""


_VANISHING = _InfinitesimalName("ε")


def is_infinitesimal(scope: Scope, atom: int) -> bool:
    node = scope.atoms.expressions[atom]
    return isinstance(node, Call) and isinstance(node.args[0], _InfinitesimalName)


def new_infinitesimal(scope: Scope) -> Ratio:
    """A new function of the small variable, and of the bound ones, that tends to zero."""
    scope.state.infinitesimals += 1
    depends_on = (*(variable for variable, _ in scope.bound), scope.state.small)
    return scope.atoms.of(Call(_VANISHING, scope.state.infinitesimals, *depends_on))


def little_o(scope: Scope, node: Expr) -> Ratio:
    small = scope.state.small
    if small is None or small not in node.free_symbols:
        raise Unsupported("it is not clear what tends to zero in o(...)")
    return scope.form(node.args[0]) * new_infinitesimal(scope)
