"""What the facts in a scope show directly, without solving equations or splitting into cases."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy as sp
from sympy import Basic, Expr

from derivations.judge.prover import provisos
from derivations.judge.prover.algebra.polynomials import Ratio
from derivations.judge.prover.order import finiteness
from derivations.judge.prover.probability import independence
from derivations.judge.terms import Finite, ForAll, Independent, IsInteger, Proviso, substitute, subterms

if TYPE_CHECKING:
    from derivations.judge.prover.scope import Scope

_OPPOSITE = {sp.Eq: sp.Ne, sp.Ne: sp.Eq, sp.Gt: sp.Le, sp.Le: sp.Gt, sp.Lt: sp.Ge, sp.Ge: sp.Lt}


def negation(statement: Basic) -> Basic:
    """The negation, pushed inside connectives and relations."""
    if isinstance(statement, sp.Rel):
        return _OPPOSITE[type(statement)](*statement.args, evaluate=False)
    if isinstance(statement, sp.And | sp.Or):
        return (sp.Or if isinstance(statement, sp.And) else sp.And)(*map(negation, statement.args))
    if isinstance(statement, sp.Not):
        return statement.args[0]
    if statement is sp.true or statement is sp.false:
        return ~statement
    return sp.Not(statement, evaluate=False)


def is_finiteness(condition: Basic) -> bool:
    return isinstance(condition, Finite) or (
        isinstance(condition, ForAll) and is_finiteness(condition.args[2])
    )


def excess(scope: Scope, relation: Basic) -> Ratio:
    """The side that the relation says is larger, less the other."""
    gap = scope.atoms.apply_relations(scope.form(relation.lhs) - scope.form(relation.rhs))
    return -gap if isinstance(relation, sp.Lt | sp.Le) else gap


def is_strict(relation: Basic) -> bool:
    return isinstance(relation, sp.Gt | sp.Lt)


def bounded_by_infinity(relation: Basic) -> Expr | None:
    """The x of ``x < ∞``."""
    if isinstance(relation, sp.Gt | sp.Ge | sp.Lt | sp.Le) and relation.gts is sp.oo:
        return relation.lts
    if isinstance(relation, sp.Gt | sp.Ge | sp.Lt | sp.Le) and relation.lts is -sp.oo:
        return relation.gts
    return None


def at_fresh_variables(scope: Scope, statement: ForAll) -> tuple[Scope, Basic]:
    """The scope and the body of a general statement, at fresh variables."""
    variables, guard, body = statement.args
    fresh = {variable: sp.Dummy(variable.name) for variable in variables}
    return scope.assuming(substitute(guard, fresh)), substitute(body, fresh)


def holds(scope: Scope, statement: Basic) -> bool:
    if isinstance(statement, sp.Not):
        if statement in scope.facts or statement in scope.cases:
            return True
        inner = statement.args[0]
        if isinstance(inner, IsInteger):
            value = scope.form(inner.args[0]).value
            return value is not None and value.denominator != 1
        return not isinstance(opposite := negation(inner), sp.Not) and holds(scope, opposite)
    if statement is sp.true or statement in scope.facts or statement in scope.cases:
        return True
    if isinstance(statement, sp.And):
        return all(holds(scope, part) for part in statement.args)
    if isinstance(statement, sp.Or):
        return any(scope.holds(part) for part in statement.args)
    if isinstance(statement, ForAll):
        return holds(*at_fresh_variables(scope, statement))
    if isinstance(statement, IsInteger):
        return scope.signs.is_integer(scope.form(statement.args[0]))
    if isinstance(statement, Finite):
        return _has_a_finite_value(scope, statement.args[0])
    if isinstance(statement, Independent):
        return independence.is_declared(scope, statement)
    if isinstance(statement, Proviso):
        return provisos.is_granted(scope, statement)
    if not isinstance(statement, sp.Rel):
        return False
    if (finite := bounded_by_infinity(statement)) is not None:
        return _has_a_finite_value(scope, finite)
    return shows(scope, statement, excess(scope, statement))


def _has_a_finite_value(scope: Scope, subject: Expr) -> bool:
    if not any(map(finiteness.may_be_infinite, subterms(subject))):
        with scope.formally(checking=True):
            scope.form(subject)  # a divisor that may be zero leaves a condition, and so nothing is shown
    return finiteness.is_finite(scope, subject)


def shows(scope: Scope, relation: Basic, gap: Ratio) -> bool:
    """Whether a relation holds, given the normal form of its excess."""
    if isinstance(relation, sp.Eq):
        return not gap
    if isinstance(relation, sp.Ne):
        return scope.signs.nonzero(gap)
    return scope.signs.positive(gap, is_strict(relation))


def as_case(scope: Scope, statement: Basic) -> list[Basic]:
    """The statement as simple facts, with an equation solved for a symbol where that is safe."""
    if isinstance(statement, sp.Not):
        statement = negation(statement.args[0])
    if isinstance(statement, sp.And):
        return [case for part in statement.args for case in as_case(scope, part)]
    if isinstance(statement, sp.Eq) and (gap := scope.quietly(lambda: excess(scope, statement))):
        symbols = [e for atom in gap.top.atoms if (e := scope.atoms.expressions[atom]).is_Symbol]
        symbols.sort(key=lambda s: (not scope.random_variables(s), s != statement.lhs, not s.is_Dummy))
        for symbol in symbols:
            line = scope.atoms.linear(Ratio(gap.top), symbol)
            if (
                line
                and scope.signs.nonzero(line[0])
                and all(scope.signs.nonzero(Ratio(f)) for f in gap.bottom)
            ):
                value = scope.atoms.expression(-line[1] / line[0])
                if scope.random_variables(symbol) or not scope.random_variables(value):
                    return [sp.Eq(symbol, value, evaluate=False)]
    return [] if statement is sp.true else [statement]
