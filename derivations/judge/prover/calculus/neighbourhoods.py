"""The scope near a point: which facts still hold when a symbol varies under a derivative or a limit."""

from __future__ import annotations

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.judge.prover.algebra.polynomials import Ratio
from derivations.judge.prover.failures import Unsupported
from derivations.judge.prover.scope import Scope
from derivations.judge.simple_facts import defined_through, mentions, simple_facts
from derivations.judge.terms import Call, Indicator, IsInteger, Moment, Proviso, Random, substitute

_CLOSE = sp.Rational(1, 10**9)


def varying(scope: Scope, variable: Symbol, *, nearby: bool) -> Scope:
    """The scope in which a symbol moves: under a derivative (``nearby``) or a limit.

    Definitions in terms of the symbol move with it. Whatever else pins it down is dropped, though
    an inequality still holds nearby.
    """
    moving = {variable} | defined_through(scope.known, lambda tree: variable in tree.free_symbols)

    def survives(statement: Basic, is_case: bool) -> bool:
        if variable not in statement.free_symbols and not mentions(statement, moving - {variable}):
            return True
        return all(
            (nearby and isinstance(fact.statement, sp.Gt | sp.Ge | sp.Lt | sp.Le | sp.Ne))
            or isinstance(fact.statement, Random)
            or (
                fact.rewrites
                and not is_case
                and isinstance(fact.statement.lhs, Symbol | Call | Moment)
                and variable not in fact.statement.lhs.free_symbols - set(fact.variables)
            )
            or (bool(fact.variables) and variable not in statement.free_symbols)
            for fact in simple_facts(statement)
        )

    facts = tuple(fact for fact in scope.facts if survives(fact, False))
    cases = tuple(case for case in scope.cases if survives(case, True))
    if any(fact.is_Equality and fact not in facts for fact in scope.facts):
        facts = _without_coincidences(facts, moving)
    inside = scope.among(facts, cases)
    edges = [f for f in (*facts, *cases) if isinstance(f, sp.Ge | sp.Le) and mentions(f, moving)]
    if edges and inside.assuming(*(sp.Gt(f.gts, f.lts, evaluate=False) for f in edges)).signs.is_impossible():
        facts, cases = (tuple(f for f in group if f not in edges) for group in (facts, cases))
        return scope.among(facts, cases)  # they left it no room to move
    return inside


def require_unfolded(scope: Scope, value: Ratio, variable: Symbol) -> Ratio:
    """A normal form in which nothing depends on the variable by a definition that was not applied."""
    moving = defined_through(scope.known, lambda tree: variable in tree.free_symbols) - {variable}
    for atom in value.atoms if moving else ():
        node = scope.atoms.expressions[atom]
        if mentions(node, moving):
            raise Unsupported("it is not clear how a term depends on the moving variable")
    return value


def _without_coincidences(facts: tuple[Basic, ...], moving: set[object]) -> tuple[Basic, ...]:
    """Where the variable was pinned, an equation for a symbol already spoken of may hold only there."""
    kept: list[Basic] = []
    for fact in facts:
        names = fact.is_Equality and fact.lhs.is_Symbol and fact.lhs in moving and mentions(fact.rhs, moving)
        if not (names and any(other.is_Equality and other.has(fact.lhs) for other in kept)):
            kept.append(fact)
    return tuple(kept)


def smoothness(call: Call) -> Basic:
    return Proviso("{} is smooth", Call(call.name.rstrip("'"), *call.arguments))


def around(scope: Scope, body: Expr, variable: Symbol, point: Expr) -> tuple[Scope, Ratio, list[Basic]]:
    """The body's normal form for a fresh variable near a point, with its scope and its conditions.

    At 0 and at 1 a function may be given on one side only, and then that side is used.
    """
    sides = [
        relation(variable, edge, evaluate=False)
        for edge in (0, 1)
        for relation in (sp.Gt, sp.Lt)
        if scope.holds(relation(point, edge, evaluate=False))
    ]
    inward = [
        relation(variable, edge, evaluate=False)
        for edge, relation in ((0, sp.Ge), (1, sp.Le))
        if scope.holds(relation(point, edge, evaluate=False))
    ]
    for near in (scope.assuming(*sides), scope.assuming(*sides, *inward)):
        mark = len(scope.state.open)
        with scope.aside() as conditions:
            value = near.form(body)
        guards = [relation for relation in scope.state.open[mark:] if variable in relation.free_symbols]
        del scope.state.open[mark:]
        if not guards or scope.atoms.expression(value).has(Indicator):
            break
    return near, value, conditions


def arrive(scope: Scope, value: Ratio, conditions: list[Basic], variable: Symbol, point: Expr) -> Ratio:
    """A normal form found around a point, and the conditions it needed, taken at the point itself."""
    for condition in conditions:
        scope.require(substitute(condition, {variable: point}))
    return scope.at(value, variable, scope.formal(point))


def sides_of(scope: Scope, variable: Symbol, point: Expr, direction: Symbol) -> list[int]:
    """The sides from which a point is approached: the one named, or those that the domain allows."""
    sides = [side for side, mark in ((1, "+"), (-1, "-")) if mark in str(direction)]
    known = (
        s
        for s, relation in ((1, sp.Ge), (-1, sp.Le))
        if varying(scope, variable, nearby=True).holds(relation(variable, point, evaluate=False))
    )
    return sides if len(sides) == 1 else list(known)[:1] or sides


def approaching(scope: Scope, variable: Symbol, point: Expr, side: int) -> Scope:
    moving = varying(scope, variable, nearby=False)
    if point in (sp.oo, -sp.oo):
        whole = [IsInteger(variable)] if scope.holds(IsInteger(variable)) else []
        return moving.assuming(sp.Gt(variable * sp.sign(point), 1 / _CLOSE, evaluate=False), *whole)
    sign = moving.signs.sign(moving.form(point))
    reach = _CLOSE * point * sign if sign else _CLOSE
    gap = side * (variable - point)
    return moving.assuming(sp.Gt(gap, 0, evaluate=False), sp.Lt(gap, reach, evaluate=False))
