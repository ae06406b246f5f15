"""Matching a general fact to a term: the values of its variables at which it applies."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.judge.clock import tick
from derivations.judge.prover.failures import Unsupported
from derivations.judge.simple_facts import Fact, head
from derivations.judge.terms import (
    UNIFORM,
    IsInteger,
    Moment,
    bound_by,
    error_terms,
    is_indexed_by,
    substitute,
)

if TYPE_CHECKING:
    from derivations.judge.prover.scope import Scope

Binding = dict[Basic, Basic]


def match(scope: Scope, fact: Fact, pattern: Basic, term: Basic) -> Binding | None:
    """Values for the fact's variables that make the pattern equal to the term."""
    if pattern == term and not fact.variables:
        return {}
    if head(pattern) != head(term) or len(pattern.args) != len(term.args):
        return None
    tick()
    binding: Binding = {}
    has_moment = fact.statement.has(Moment)
    scope = scope.almost_surely() if isinstance(term, Moment) else scope
    if not _match_arguments(scope, set(fact.variables), pattern, term, binding):
        return None
    if has_moment and any(scope.random_variables(value) for value in binding.values()):
        return None  # under an expectation, a constant cannot be traded for a random variable
    return binding


def instances(scope: Scope, fact: Fact, pairs: Iterable[tuple[Basic, Basic]]) -> Iterator[Basic]:
    """The fact's statement at each match of pattern to term that fixes its variables and meets its guard."""
    for pattern, term in pairs:
        binding = match(scope, fact, pattern, term)
        if binding is not None and len(binding) == len(fact.variables):
            if keeps_error_terms(scope, fact, binding) and scope.holds(substitute(fact.guard, binding)):
                yield substitute(fact.statement, binding)


def keeps_error_terms(scope: Scope, fact: Fact, binding: Binding) -> bool:
    """Whether each ``o(h)`` of a fact is still one in this instance.

    It holds for each fixed value of the other variables, and not uniformly. So h may become a positive
    multiple of a power of the variable that tends to zero, and nothing else may move with it, depend on
    chance, or run over infinitely many values.
    """
    terms, small = error_terms(fact.statement), scope.state.small
    if not terms or small is None:
        return not terms
    values = {v: _normal_expression(scope, value) for v, value in binding.items()}
    if None in values.values() or scope.random_variables(substitute(fact.statement, binding)):
        return False
    if any(map(scope.random_variables, binding.values())):
        return False
    indices = (index for index, within in scope.bound if not any(p.lhs == index for p in within.atoms(sp.Le)))
    if any(value.has(index) for index in indices for value in binding.values()) and not scope.holds(UNIFORM):
        return False
    moving = {v: value for v, value in values.items() if value is not None and value.has(small)}
    if small in fact.statement.free_symbols - binding.keys():
        moving[small] = small
    if len(moving) != 1:
        return False
    ((variable, value),) = moving.items()
    base, power = value.as_independent(small, as_Add=False)[1].as_base_exp()
    named = variable.name == small.name
    is_h = all(t.free_symbols == {variable} or (named and variable in t.free_symbols) for t in terms)
    vanishes = is_h and base == small and power.is_Rational and power > 0
    return bool(vanishes) and scope.holds(sp.Gt(value, 0, evaluate=False))


def _normal_expression(scope: Scope, value: Expr) -> Expr | None:
    return scope.quietly(lambda: scope.atoms.expression(scope.form(value)))


def _is_same_approach(scope: Scope, pattern: Expr, term: Expr) -> bool:
    """Whether a fact about one limit applies to another, whose variable may have a different domain."""
    (_, first, point, direction), second = pattern.args, term.args[1]
    if first == second:
        return True
    if point in (sp.oo, -sp.oo):
        whole = [IsInteger(v) in scope.state.standing for v in (first, second)]
        return whole[1] or not whole[0] or is_indexed_by(term.args[0], second)
    return len(str(direction)) == 1


def _match_arguments(
    scope: Scope, variables: set[Symbol], pattern: Basic, term: Basic, binding: Binding
) -> bool:
    if isinstance(pattern, sp.Limit) and not _is_same_approach(scope, pattern, term):
        return False
    bound = bound_by(pattern)
    if bound:
        if len(bound) != len(bound_by(term)):
            return False
        if any(not t.free_symbols.isdisjoint(bound_by(t)) for t in (pattern, term)):
            return False  # the letter is also free in an end, where it must not be renamed
        fresh = [sp.Dummy(variable.name) for variable in bound]
        pattern, term = (t.xreplace(dict(zip(bound_by(t), fresh, strict=True))) for t in (pattern, term))
        bound = tuple(fresh)
    if isinstance(pattern, sp.Derivative) and pattern.args[1:] != term.args[1:]:
        return False
    pairs = zip(pattern.args, term.args, strict=True)
    matched = all(_match(scope, variables, p, t, binding) for p, t in pairs)
    return matched and not any(value.has(*bound) for value in binding.values() if bound)


def _match(scope: Scope, variables: set[Symbol], pattern: Basic, term: Basic, binding: Binding) -> bool:
    wanted = pattern.free_symbols & variables
    if pattern == term and not wanted:
        return True
    if pattern in wanted:
        return isinstance(term, Expr) and _equal(scope, binding.setdefault(pattern, term), term)
    if isinstance(pattern, sp.Rel) and isinstance(term, sp.Rel):
        for turned in (term, _swap_sides(term)):
            trial = dict(binding)
            if type(turned) is type(pattern) and _match_arguments(scope, variables, pattern, turned, trial):
                binding.update(trial)
                return True
        return False
    unbound = wanted - binding.keys()
    if isinstance(pattern, Expr) and isinstance(term, Expr) and len(unbound) <= 1:
        if not unbound:
            return _equal(scope, substitute(pattern, binding), term)
        if pattern.is_Add or pattern.is_Mul:
            (variable,) = unbound
            if (value := _solve_pattern(scope, pattern, variable, term, binding)) is not None:
                binding[variable] = value
                return True
    if head(pattern) != head(term) or len(pattern.args) != len(term.args) or not pattern.args:
        return False
    scope = scope.almost_surely() if isinstance(term, Moment) else scope
    return _match_arguments(scope, variables, pattern, term, binding)


def _swap_sides(relation: Basic) -> Basic:
    kind = {sp.Lt: sp.Gt, sp.Gt: sp.Lt, sp.Le: sp.Ge, sp.Ge: sp.Le}.get(type(relation), type(relation))
    return kind(relation.rhs, relation.lhs, evaluate=False)


def _equal(scope: Scope, first: Expr, second: Expr) -> bool:
    if first == second:
        return True
    gap = scope.quietly(lambda: scope.atoms.apply_relations(scope.form(first) - scope.form(second)))
    return gap is not None and not gap


def _solve_pattern(
    scope: Scope, pattern: Expr, variable: Symbol, term: Expr, binding: Binding
) -> Expr | None:
    """The value of the variable at which a pattern like ``n + 1`` equals the term."""
    unknown = sp.Dummy()

    def solve() -> Expr:
        line = scope.atoms.linear(scope.form(substitute(pattern, {**binding, variable: unknown})), unknown)
        if line is None or not line[0].value:
            raise Unsupported("the pattern is not linear")
        return scope.atoms.expression((scope.form(term) - line[1]) / line[0])

    return scope.quietly(solve)
