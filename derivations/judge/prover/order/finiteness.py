"""Which moments, series and integrals are known to be finite."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import sympy as sp
from sympy import Basic, Expr, Tuple

from derivations.judge.prover.algebra.polynomials import Ratio
from derivations.judge.prover.matching import match
from derivations.judge.terms import (
    Call,
    Covariance,
    Expectation,
    Finite,
    Indicator,
    LittleO,
    Moment,
    Variance,
    name_of,
    names,
    substitute,
    subterms,
)

if TYPE_CHECKING:
    from derivations.judge.prover.scope import Scope


def may_be_infinite(tree: Basic) -> bool:
    if isinstance(tree, sp.Sum | sp.Product | sp.Integral):
        improper = any(may_have_pole(part.args[0], part.args[1][0]) for part in tree.atoms(sp.Integral))
        return improper or bool(tree.has(sp.oo, -sp.oo, Expectation, Variance, Covariance, sp.Limit))
    return isinstance(tree, Expectation | Variance | Covariance | sp.Limit)


def may_have_pole(body: Expr, variable: Basic) -> bool:
    powers = (p for p in body.atoms(sp.Pow) if not (p.exp.is_Rational and p.exp > 0))
    functions = body.atoms(sp.log, sp.tan, sp.gamma, sp.factorial, sp.binomial)
    return any(node.args[0].has(variable) for node in (*powers, *functions))


def _possibly_infinite_atoms(scope: Scope, expression: Expr) -> list[Expr] | None:
    """The atoms of an expression's normal form that are not plainly finite."""

    def atoms_met() -> list[int]:
        """The series and limits that it was split into count too, even if they cancel."""
        found = scope.atoms.lowest(scope.form(expression)).atoms
        parts = [c.args[0] for c in scope.state.conditions if isinstance(c, Finite)]
        return found + [atom for part in parts for atom in scope.atoms.lowest(scope.form(part)).atoms]

    if (found := scope.quietly(atoms_met)) is None:
        return None
    return doubtful_parts(scope, found)


def doubtful_parts(scope: Scope, atoms: Iterable[int]) -> list[Expr]:
    """The means, series and limits not plainly finite, among these atoms or inside one, as in e^E[X]."""
    outermost = (Moment, sp.Sum, sp.Product, sp.Integral, sp.Limit, Indicator)
    parts = dict.fromkeys(p for atom in atoms for p in subterms(scope.atoms.expressions[atom], outermost))
    return [part for part in parts if may_be_infinite(part) and not _is_bounded_mean(scope, part)]


def _is_bounded_mean(scope: Scope, atom: Expr) -> bool:
    if not isinstance(atom, Expectation):
        return False
    inside, value = scope.almost_surely(), atom.args[0]
    return all(isinstance(factor, Indicator) for factor in sp.Mul.make_args(value)) or (
        inside.holds(sp.Le(value, 1, evaluate=False)) and inside.holds(sp.Ge(value, -1, evaluate=False))
    )


class _FiniteIf(NamedTuple):
    """The subject is finite if the bound is; or, if ``above``, it is merely not plus infinity."""

    subject: Expr
    bound: Expr = sp.S.Zero
    above: bool = False


def _links_in(statement: Basic) -> list[_FiniteIf]:
    if isinstance(statement, Finite):
        return [_FiniteIf(statement.args[0])]
    if isinstance(statement, sp.Lt | sp.Gt) and statement.gts is sp.oo:
        return [_FiniteIf(statement.lts)]
    if not isinstance(statement, sp.Eq | sp.Lt | sp.Le | sp.Gt | sp.Ge) or statement.has(LittleO):
        return []
    if not statement.is_Equality:
        found = [_FiniteIf(statement.lts, statement.gts, above=True)]
    elif statement.lhs.is_Symbol and isinstance(statement.rhs, sp.Limit):
        return [_FiniteIf(statement.rhs)]
    else:
        found = [_FiniteIf(statement.lhs, statement.rhs), _FiniteIf(statement.rhs, statement.lhs)]
    return [v for v in found if any(map(may_be_infinite, subterms(v.subject))) and v.bound is not sp.oo]


def _links_about(scope: Scope, terms: list[Expr]) -> Iterator[_FiniteIf]:
    for fact in scope.known:
        for subject, bound, above in _links_in(fact.statement):
            bindings = [match(scope, fact, subject, term) for term in terms] if fact.variables else [{}]
            for binding in bindings:
                if binding is not None and scope.holds(substitute(fact.guard, binding)):
                    yield _FiniteIf(substitute(subject, binding), substitute(bound, binding), above)


def _implied_finite(scope: Scope, link: _FiniteIf) -> list[Expr]:
    """The atoms that must be finite if the subject is."""
    atoms = _possibly_infinite_atoms(scope, link.subject) or []
    if isinstance(link.subject, Variance) and link.subject.condition is None:
        return atoms if len(atoms) <= 2 and all(_counts_in(scope, link.subject, a) for a in atoms) else []
    form = scope.quietly(lambda: scope.form(link.subject)) if len(atoms) == 1 else None
    line = None if form is None else scope.atoms.linear(form, atoms[0])
    if line is None:
        return []
    if link.above:
        return (
            atoms
            if scope.signs.positive(line[0]) and scope.signs.positive(scope.atoms.of(atoms[0]), False)
            else []
        )
    return atoms if scope.signs.nonzero(line[0]) else []


def _counts_in(scope: Scope, expression: Expr, atom: Expr) -> bool:
    """Whether the atom's highest power in the expression has a coefficient that is not zero."""
    form = scope.quietly(lambda: scope.atoms.lowest(scope.form(expression)))
    parts = form.top.by_power(scope.atoms.number(atom)) if form else {}
    return max(parts, default=0) > 0 and scope.signs.nonzero(Ratio(parts[max(parts)]))


def may_cancel_infinities(scope: Scope, inequality: Basic) -> bool:
    """Whether both sides hold one mean or series that may be infinite, as in E[X] + 1 ≤ E[X]."""
    if not all(any(map(may_be_infinite, subterms(side))) for side in inequality.args):
        return False
    left, right = (_possibly_infinite_atoms(scope, side) or [] for side in inequality.args)
    return not all(is_finite(scope, atom) for atom in left if atom in right)


def is_finite(scope: Scope, expression: Expr) -> bool:
    doubtful = _possibly_infinite_atoms(scope, expression)
    if not doubtful or expression in scope.state.checking_finiteness:
        return doubtful == []
    scope.state.checking_finiteness.append(expression)
    try:
        if _follows(scope, expression, doubtful):
            return True
        is_random_series = isinstance(expression, sp.Sum) and bool(scope.random_variables(expression))
        return is_random_series and is_finite(scope, Expectation(expression))
    finally:
        scope.state.checking_finiteness.pop()


def _follows(scope: Scope, expression: Expr, doubtful: list[Expr]) -> bool:
    views = [scope, scope.using("symbols")]
    waiting = list(
        dict.fromkeys(
            _links_about(scope, [expression, *doubtful, *expression.atoms(Moment, sp.Sum, sp.Limit)])
        )
    )
    finite: list[Expr] = []

    def known(tree: Expr) -> bool:
        found = (
            _possibly_infinite_atoms(view, tree)
            for view in views
            if view is scope or not _integrates_a_defined_function(view, tree)
        )
        return any(
            atoms is not None and all(_is_dominated(atom, finite) for atom in atoms) for atoms in found
        )

    while ready := [link for link in waiting if known(link.bound)]:
        waiting = [link for link in waiting if link not in ready]
        finite += [atom for link in ready for view in views for atom in _implied_finite(view, link)]
        if any(v.subject == expression and not v.above for v in ready) or known(expression):
            return True
    return False


def _integrates_a_defined_function(view: Scope, tree: Expr) -> bool:
    """Whether an integral looks plainly finite only because this view leaves a definition unread."""
    rules = (fact.statement.lhs for fact in view.known if fact.rewrites)
    defined = {name_of(rule) for rule in rules if isinstance(rule, Call)}
    normal = view.quietly(lambda: view.atoms.expression(view.form(tree))) if defined else None
    integrals = () if normal is None else normal.atoms(sp.Integral)
    return any(names(integral) & defined and not may_be_infinite(integral) for integral in integrals)


def _is_dominated(atom: Expr, finite: list[Expr]) -> bool:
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
