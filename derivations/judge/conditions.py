"""Whether the conditions of a proof are honest: they can hold, and they leave a stated range whole."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp
from sympy import Basic, Symbol

from derivations.judge.excluded_values import cuts_a_point_from, removes_a_root
from derivations.judge.refuter.extremes import Line
from derivations.judge.refuter.numbers import Undefined
from derivations.judge.refuter.point import Point
from derivations.judge.refuter.problem import Problem
from derivations.judge.refuter.search import goals, sample_points
from derivations.judge.simple_facts import Fact, all_simple_facts
from derivations.judge.terms import Call, Finite, IsInteger, Moment, Probability, Proviso, name_of, names
from derivations.judge.verdict import Context, conjuncts

_ORDERS = (sp.Gt, sp.Ge, sp.Lt, sp.Le)


def narrows_a_range(claim: Basic, conditions: Sequence[Basic], context: Context) -> bool:
    """Whether a condition fails somewhere in a range that the claim states, whatever the other symbols."""
    stated = [*context.guards, *(premise for premises, _ in goals(claim) for premise in premises)]
    for own, condition in (goal for general in conditions for goal in goals(general)):
        ranges = [r for r in (*stated, *own) if isinstance(r, (*_ORDERS, sp.Ne)) and _is_explicit(r)]
        if not _is_explicit(condition):
            continue
        for premises in dict.fromkeys((*premises, *own) for premises, _ in goals(claim)):
            here = context.where(*premises)
            if removes_a_root(premises, condition, context) or any(
                cuts_a_point_from(bound, condition, here) for bound in ranges if bound in here.guards
            ):
                return True
        if not ranges:
            continue
        about_symbols = context.without([fact for fact in context.standing if not _lets_symbols_move(fact)])
        problem = Problem(condition, about_symbols.where(*filter(_lets_symbols_move, (*stated, *own))))
        needed = problem.free_symbols_behind(condition)
        for bound in ranges:
            symbols = problem.free_symbols_behind(bound)
            excludes_one_value = isinstance(condition, sp.Ne) and symbols != needed
            if symbols and symbols <= needed and not excludes_one_value:
                symbol, points = min(symbols, key=str), sample_points(problem, 12)
                if points and not any(_holds_all_along(point, symbol, condition) for point in points):
                    return True
    return False


def _is_explicit(statement: Basic) -> bool:
    return isinstance(statement, sp.Rel | IsInteger) and not statement.has(Call, Moment, sp.oo)


def _lets_symbols_move(fact: Basic) -> bool:
    return _is_explicit(fact) and (not fact.is_Equality or bool(fact.lhs.is_Symbol))


def _holds_all_along(point: Point, symbol: Symbol, condition: Basic) -> bool:
    if ("value", (symbol, ())) not in point.knobs:
        return True
    if point.rounded:  # its values are not exact, so it can show nothing
        return False
    line, signs = Line(point, symbol), set()
    try:
        for value in line.values():
            line.move_to(value)
            if not point.here.truth(condition):
                return False
            if isinstance(condition, sp.Ne) and not line.whole and not _has_a_gap(point.problem):
                signs.add(point.here.compare(*condition.args)[0])
    except Undefined:
        return False
    return len(signs) < 2


def _has_a_gap(problem: Problem) -> bool:
    return any(isinstance(fact.statement, sp.Ne | sp.Or) for fact in problem.facts)


def may_never_hold(claim: Basic, conditions: Sequence[Basic], context: Context) -> bool:
    """Whether the facts bear on the conditions, and no point was found that meets both."""
    facts = all_simple_facts(context.facts)
    if any(_has_a_heavy_tail(fact, condition) for fact in facts for condition in conditions):
        return True
    if any(_is_tied_to_an_infinite_mean(condition, facts) for condition in conditions):
        return True
    doubtful = [condition for condition in conditions if not _is_left_open(condition, facts)]
    if not doubtful:
        return False
    # A normalising equation only scales a sequence, and is costly to meet.
    context = context.without(
        [f for f in context.standing if f.is_Equality and f.lhs.has(sp.oo) and f.rhs == 1]
    )
    subjects = sp.Tuple(*(name for c in doubtful for name in (*c.free_symbols, *c.atoms(Call))))
    unknown = {name for condition in doubtful for name in names(condition) if isinstance(name, str)}
    bounded = any(isinstance(f.statement, _ORDERS) and _restricts(f, unknown) for f in facts)
    return any(
        not sample_points(Problem(subjects, context, (*premises, *doubtful)), 1)
        and (bounded or sample_points(Problem(subjects, context, premises), 1))
        for premises in dict.fromkeys(premises for premises, _ in goals(claim))
    )


def _is_left_open(condition: Basic, facts: tuple[Fact, ...]) -> bool:
    """Whether the condition is about a distribution or a function of which the facts say next to nothing."""
    if condition.has(Proviso, Moment):
        return True
    unknown = {name_of(call) for call in condition.atoms(Call)}
    if not condition.has(Finite):
        return not all(any(name in names(fact.statement) for fact in facts) for name in unknown)
    about_tails = [fact for fact in facts if not _stops_at_some_index(fact)]
    return any(not any(_restricts(fact, {name}) for fact in about_tails) for name in unknown)


def _stops_at_some_index(fact: Fact) -> bool:
    """Whether a fact is about finitely many terms, and so has no bearing on convergence."""
    parts = conjuncts(fact.guard)
    capped = {p.lts for p in parts if isinstance(p, _ORDERS) and not p.gts.has(sp.oo, *fact.variables)}
    return all(variable in capped and IsInteger(variable) in parts for variable in fact.variables)


def _restricts(fact: Fact, unknown: set[str] | set[Symbol | str]) -> bool:
    """Whether a fact says more of these sequences or functions than their sign and an upper bound."""
    statement = fact.statement
    if not (fact.variables and isinstance(statement, sp.Rel) and names(statement) & unknown):
        return False
    if not isinstance(statement, _ORDERS):
        return True
    low, high = statement.lts, statement.gts
    if not isinstance(low, Call):
        return not (low == 0 and isinstance(high, Call))
    earlier = [call for call in high.atoms(Call) if name_of(call) in unknown]
    decreases = all(
        call.name == low.name and sp.expand(low.args[-1] - call.args[-1]).is_positive for call in earlier
    )
    return not decreases or high.could_extract_minus_sign()


def _has_a_heavy_tail(fact: Fact, condition: Basic) -> bool:
    """Whether the condition needs a finite moment of a variable whose chances fall off only as a power."""
    statement, variables = fact.statement, set(fact.variables)
    if not (variables and isinstance(statement, sp.Rel) and isinstance(statement.lhs, Probability)):
        return False
    if not (
        isinstance(condition, Finite) and condition.has(Moment) and names(condition) & names(statement.lhs)
    ):
        return False
    powers = [power for power in statement.rhs.atoms(sp.Pow) if not (power.exp.is_Integer and power.exp > 0)]
    fast = any(power.exp.free_symbols & variables for power in powers) or statement.rhs.has(
        sp.exp, sp.factorial
    )
    return not fast and any(power.base.free_symbols & variables for power in powers)


def _is_tied_to_an_infinite_mean(condition: Basic, facts: tuple[Fact, ...]) -> bool:
    """Whether it needs a finite moment of a variable that is compared with one of infinite mean."""
    statements = [fact.statement for fact in facts if isinstance(fact.statement, sp.Rel)]
    infinite = set().union(
        *(names(s) for s in statements if s.is_Equality and s.has(Moment) and sp.oo in s.args)
    )
    tied = set().union(*(names(s) for s in statements if names(s) & infinite)) - infinite
    return isinstance(condition, Finite) and bool(names(condition) & tied)
