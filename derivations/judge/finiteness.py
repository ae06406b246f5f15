"""Which moments, series and integrals are known to be finite."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import sympy as sp
from sympy import Basic, Expr, Tuple

from derivations.judge.rules import match
from derivations.judge.terms import (
    Covariance,
    Expectation,
    Finite,
    Indicator,
    LittleO,
    Moment,
    Variance,
    substitute,
    subterms,
)

if TYPE_CHECKING:
    from derivations.judge.scope import Scope


def may_be_infinite(tree: Basic) -> bool:
    if isinstance(tree, sp.Sum | sp.Product | sp.Integral):
        return bool(tree.has(sp.oo, -sp.oo, Expectation, Variance, Covariance))
    return isinstance(tree, Expectation | Variance | Covariance | sp.Limit)


def _doubtful(scope: Scope, expression: Expr) -> list[Expr] | None:
    """The atoms of an expression's normal form that are not plainly finite."""
    form = scope.quietly(lambda: scope.atoms.lowest(scope.form(expression)))
    if form is None:
        return None
    atoms = (scope.atoms.expressions[atom] for atom in form.atoms)
    return [atom for atom in atoms if may_be_infinite(atom) and not _bounded(scope, atom)]


def _bounded(scope: Scope, atom: Expr) -> bool:
    if not isinstance(atom, Expectation):
        return False
    inside, value = scope.almost_surely(), atom.args[0]
    return all(isinstance(factor, Indicator) for factor in sp.Mul.make_args(value)) or (
        inside.holds(sp.Le(value, 1, evaluate=False)) and inside.holds(sp.Ge(value, -1, evaluate=False))
    )


def _vouched_for(statement: Basic) -> list[tuple[Expr, Expr]]:
    """The expressions that a statement says are finite, each if the other of its pair is."""
    if isinstance(statement, Finite):
        return [(statement.args[0], sp.S.Zero)]
    if isinstance(statement, sp.Lt | sp.Gt) and statement.gts is sp.oo:
        return [(statement.lts, sp.S.Zero)]
    if not isinstance(statement, sp.Eq | sp.Lt | sp.Le | sp.Gt | sp.Ge) or statement.has(LittleO):
        return []
    if statement.is_Equality and statement.lhs.is_Symbol and isinstance(statement.rhs, sp.Limit):
        return [(statement.rhs, sp.S.Zero)]
    pairs = (
        [statement.args, statement.args[::-1]] if statement.is_Equality else [(statement.lts, statement.gts)]
    )
    return [(a, b) for a, b in pairs if any(map(may_be_infinite, subterms(a))) and b is not sp.oo]


def _vouchers(scope: Scope, terms: list[Expr]) -> Iterator[tuple[Expr, Expr]]:
    for fact in scope.known:
        for subject, bound in _vouched_for(fact.statement):
            bindings = [match(scope, fact, subject, term) for term in terms] if fact.variables else [{}]
            for binding in bindings:
                if binding is not None and scope.holds(substitute(fact.guard, binding)):
                    yield substitute(subject, binding), substitute(bound, binding)


def is_finite(scope: Scope, expression: Expr) -> bool:
    doubtful = _doubtful(scope, expression)
    if not doubtful or expression in scope.work.weighing:
        return doubtful == []
    scope.work.weighing.append(expression)
    try:
        if _follows(scope, expression, doubtful):
            return True
        is_random_series = isinstance(expression, sp.Sum) and bool(scope.random_variables(expression))
        return is_random_series and is_finite(scope, Expectation(expression))
    finally:
        scope.work.weighing.pop()


def _follows(scope: Scope, expression: Expr, doubtful: list[Expr]) -> bool:
    views = [scope, scope.using("symbols")]
    waiting = list(
        dict.fromkeys(_vouchers(scope, [expression, *doubtful, *expression.atoms(Moment, sp.Sum, sp.Limit)]))
    )
    finite: list[Expr] = []

    def known(tree: Expr) -> bool:
        found = (_doubtful(view, tree) for view in views)
        return any(atoms is not None and all(_dominated(atom, finite) for atom in atoms) for atoms in found)

    while ready := [(subject, bound) for subject, bound in waiting if known(bound)]:
        waiting = [pair for pair in waiting if pair not in ready]
        for subject, _ in ready:
            for atoms in (_doubtful(view, subject) or [] for view in views):
                finite += atoms if len(atoms) == 1 or isinstance(subject, Variance) else []
        if any(subject == expression for subject, _ in ready) or known(expression):
            return True
    return False


def _dominated(atom: Expr, finite: list[Expr]) -> bool:
    """Whether the atom is among the finite ones, or is a moment that Hölder's inequality bounds by them."""
    if atom in finite or not isinstance(atom, Expectation):
        return atom in finite
    if atom.condition is not None and not isinstance(atom.condition, Tuple):
        return False
    orders: dict[Expr, Expr] = {}
    for moment in finite:
        if isinstance(moment, Expectation) and moment.condition is None:
            base, order = moment.args[0].as_base_exp()
            if order.is_Integer:
                orders[base] = max(order, orders.get(base, 0))
    share = sp.S.Zero
    for factor in sp.Mul.make_args(atom.args[0]):
        base, order = factor.as_base_exp()
        if not isinstance(base, Indicator):
            if not (order.is_Integer and order > 0 and orders.get(base)):
                return False
            share += order / orders[base]
    return bool(share <= 1)
