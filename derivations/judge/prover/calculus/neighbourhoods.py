"""The scope near a point: which facts still hold when a symbol varies under a derivative or a limit."""

from __future__ import annotations

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.judge.prover.algebra.polynomials import Ratio
from derivations.judge.prover.calculus.dependence import tied_unknowns
from derivations.judge.prover.direct_checks import bounded_by_infinity, excess, negation
from derivations.judge.prover.failures import Unsupported
from derivations.judge.prover.matching import match
from derivations.judge.prover.scope import Scope
from derivations.judge.simple_facts import defined_through, mentions, simple_facts
from derivations.judge.terms import (
    Call,
    Indicator,
    IsInteger,
    Moment,
    Proviso,
    Random,
    changes_formula,
    name_of,
    names,
    substitute,
)
from derivations.judge.verdict import conjuncts

_CLOSE = sp.Rational(1, 10**9)


def varying(scope: Scope, variable: Symbol, *, nearby: bool) -> Scope:
    """The scope in which a symbol moves: under a derivative (``nearby``) or a limit.

    Standing definitions in terms of the symbol move with it. Whatever else speaks of it is dropped,
    except for what an inequality still says close to the point.
    """
    moving = {variable} | defined_through(scope.known, lambda tree: variable in tree.free_symbols)

    def survives(statement: Basic) -> bool:
        if variable not in statement.free_symbols and not mentions(statement, moving - {variable}):
            return True
        return all(
            isinstance(fact.statement, Random)
            or (
                fact.rewrites
                and statement in scope.state.standing
                and isinstance(fact.statement.lhs, Symbol | Call | Moment)
                and variable not in fact.statement.lhs.free_symbols - set(fact.variables)
            )
            or (bool(fact.variables) and variable not in statement.free_symbols)
            for fact in simple_facts(statement)
        )

    facts, cases = (tuple(filter(survives, group)) for group in (scope.facts, scope.cases))
    if any(fact.is_Equality and fact not in facts for fact in scope.facts):
        facts = _without_coincidences(facts, moving)
    if not nearby:
        return scope.among(facts, cases)
    free = scope.among(facts, cases)
    signs = [relation(variable, 0, evaluate=False) for relation in (sp.Gt, sp.Lt)]
    more_facts, more_cases = (
        [near for s in group if not survives(s) for near in _close_by(free, s, variable)]
        for group in (scope.facts, scope.cases)
    )
    more_cases += [sign for sign in signs if sign not in more_facts and scope.holds(sign)]
    return scope.among((*more_facts, *facts), (*cases, *more_cases))


def _close_by(free: Scope, statement: Basic, variable: Symbol) -> list[Basic]:
    """What a statement that is true at a point says of the points close by, on both sides."""
    if not isinstance(statement, sp.Gt | sp.Ge | sp.Lt | sp.Le | sp.Ne):
        return []
    if statement.has(sp.oo, Moment) and not changes_formula(statement):
        if isinstance(statement, sp.Gt | sp.Lt | sp.Ne) or bounded_by_infinity(statement) is not None:
            return [statement]
    gap = free.quietly(lambda: free.atoms.expression(excess(free, statement)))
    if gap is None or may_jump(gap, variable):
        return []
    if not isinstance(statement, sp.Ge | sp.Le):
        return [statement]
    if any((statement.gts, statement.lts) == (end.gts, end.lts) for end in _domain_ends(free, variable)):
        return [statement]
    return [sp.Gt(sp.Add(statement.gts, _CLOSE, evaluate=False), statement.lts, evaluate=False)]


def _domain_ends(scope: Scope, variable: Symbol) -> list[Basic]:
    """Which of ``variable >= 0`` and ``variable <= 1`` are standing facts about the letter of that name."""
    letter = Symbol(variable.name)
    weak = {(fact.gts, fact.lts) for fact in scope.state.standing if isinstance(fact, sp.Ge | sp.Le)}
    ends = {(letter, 0): sp.Ge(variable, 0, evaluate=False), (1, letter): sp.Le(variable, 1, evaluate=False)}
    return [end for sides, end in ends.items() if sides in weak and sides[::-1] not in weak]


def _in_domain(scope: Scope, variable: Symbol, statement: Basic) -> bool:
    """Whether the standing facts show a statement for every value that the variable of a limit can take."""
    standing = Scope(scope.state, scope.state.standing)
    bounds = (f for f in standing.facts if isinstance(f, sp.Rel | IsInteger) and not f.is_Equality)
    return varying(standing, variable, nearby=False).with_facts(*bounds).holds(statement)


def sides_of(scope: Scope, variable: Symbol, point: Expr, direction: Symbol) -> list[int]:
    """The sides from which a point is approached: the one named, or at its edge those in the domain."""
    sides = [side for side, mark in ((1, "+"), (-1, "-")) if mark in str(direction)]
    if len(sides) == 1:
        return sides
    limiting = (f for f in scope.state.standing if isinstance(f, sp.Gt | sp.Ge | sp.Lt | sp.Le))
    edges = (sp.Eq(*f.args, evaluate=False) for f in limiting if variable in f.free_symbols)
    if not any(scope.holds(substitute(edge, {variable: point})) for edge in edges):
        return sides
    bounds = {1: sp.Ge(variable, point, evaluate=False), -1: sp.Le(variable, point, evaluate=False)}
    return [side for side in sides if not _in_domain(scope, variable, bounds[-side])] or sides


def require_unfolded(scope: Scope, value: Ratio, variable: Symbol) -> Ratio:
    """A normal form in which nothing depends on the variable by an equation that was not applied."""
    moving = defined_through(scope.known, lambda tree: variable in tree.free_symbols) - {variable}
    tied = tied_unknowns(scope.state.standing, variable)
    for atom in value.atoms if moving or tied else ():
        node = scope.atoms.expressions[atom]
        if mentions(node, moving) or names(node) & tied:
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


def smoothness(scope: Scope, call: Call, variable: Symbol, point: Expr) -> Basic:
    """The condition that a function is smooth at a point, or everywhere if that is the variable itself.

    Unless it is a fact, it is refused where the facts about the function leave room for a jump or a pole.
    """
    call = Call(name_of(call), *call.arguments)
    condition = Proviso("{} is smooth", substitute(call, {variable: point}))
    if not scope.holds(condition):
        if _is_given_in_pieces(scope, call, variable, point) or _is_defined_with_a_break(
            scope, call, variable
        ):
            raise Unsupported("a function may have a jump or a pole")
    return condition


def _is_given_in_pieces(scope: Scope, call: Call, variable: Symbol, point: Expr) -> bool:
    for fact in scope.known:
        for pattern in fact.triggers() if fact.statement.is_Equality else ():
            if name_of(pattern) != call.name:
                continue
            if binding := match(scope, fact, pattern, Call(pattern.name, *call.arguments)):
                parts = [part for part in conjuncts(substitute(fact.guard, binding)) if part.has(variable)]
                if point != variable:  # that a function starts at 0 does not keep it from being smooth there
                    parts = [part for part in parts if part.args != (variable, 0)]
                jumps = changes_formula(fact.statement) and not fact.statement.has(Moment)
                if jumps or any(map(scope.is_undecided, parts)):
                    return True
    return False


def _is_defined_with_a_break(scope: Scope, call: Call, variable: Symbol) -> bool:
    """The definitions are looked at even in an attempt that does not apply them."""
    full = scope.using("newest")
    try:
        with full.aside() as conditions, full.formally(checking=True):
            value = full.atoms.expression(full.form(call))
    except Unsupported:
        return True
    if any(isinstance(condition, sp.Rel) and condition.has(variable) for condition in conditions):
        return True
    steps = [step for step in value.atoms(Indicator, sp.floor) if step.has(variable)]
    for step in steps:  # a chance may be smooth in time, unless it is that of a count's being below it
        random = scope.random_variables(step)
        if not random or any(not v.has(variable) and scope.holds(IsInteger(v)) for v in random):
            return True
    return False


def around(scope: Scope, body: Expr, variable: Symbol, point: Expr) -> tuple[Scope, Ratio, list[Basic]]:
    """The body's normal form for a fresh variable near a point, with its scope and its conditions.

    If the point may be 0 or 1, and the facts give a function on one side of it only, that side is used.
    Unless the domain of the function's own variable ends there, this is listed as a condition.
    """

    def form_if(*bounds: Basic) -> tuple[Scope, Ratio, list[Basic], bool]:
        near, mark = scope.assuming(*bounds), len(scope.state.open)
        with scope.aside() as conditions:
            value = near.form(body)
        unsettled = any(variable in relation.free_symbols for relation in scope.state.open[mark:])
        del scope.state.open[mark:]
        return near, value, conditions, unsettled

    def at_point(bound: Basic) -> bool:
        return scope.holds(substitute(bound, {variable: point}))

    strict = (relation(variable, edge, evaluate=False) for edge in (0, 1) for relation in (sp.Gt, sp.Lt))
    sides = list(filter(at_point, strict))
    near, value, conditions, unsettled = form_if(*sides)
    if not unsettled or scope.atoms.expression(value).has(Indicator):
        return near, value, conditions
    ends = [sp.Ge(variable, 0, evaluate=False), sp.Le(variable, 1, evaluate=False)]
    ends = [end for end in ends if at_point(end) and not near.holds(end)]
    ends = [end for end in ends if not scope.atoms.apply_relations(form_if(negation(end))[1] - value)]
    letters = {v for f in scope.known if names(f.statement) & names(body) for v in f.variables}
    declared = {substitute(end, {v: variable}) for v in letters for end in _domain_ends(scope, v)}
    for allowed in ([end for end in ends if end in declared], ends):
        near, inside, conditions, unsettled = form_if(*sides, *allowed)
        if not unsettled:
            break
    if scope.atoms.apply_relations(inside - value):
        words = "the derivative at {} is taken from the side on which the function is given"
        conditions += [Proviso(words, end.rhs) for end in allowed if end not in declared]
    return near, inside, conditions


def arrive(scope: Scope, value: Ratio, conditions: list[Basic], variable: Symbol, point: Expr) -> Ratio:
    """A normal form found around a point, and the conditions it needed, taken at the point itself."""
    for condition in conditions:
        scope.require(substitute(condition, {variable: point}))
    return scope.at(value, variable, scope.formal(point))


def approaching(scope: Scope, variable: Symbol, point: Expr, side: int) -> Scope:
    moving = varying(scope, variable, nearby=False)
    if point in (sp.oo, -sp.oo):
        declared = variable.is_Dummy or _in_domain(scope, variable, IsInteger(variable))
        whole = [IsInteger(variable)] if declared and scope.holds(IsInteger(variable)) else []
        return moving.assuming(sp.Gt(variable * sp.sign(point), 1 / _CLOSE, evaluate=False), *whole)
    sign = moving.signs.sign(moving.form(point))
    reach = _CLOSE * point * sign if sign else _CLOSE
    gap = side * (variable - point)
    return moving.assuming(sp.Gt(gap, 0, evaluate=False), sp.Lt(gap, reach, evaluate=False))


def may_jump(normal_form: Expr, variable: Symbol) -> bool:
    return any(step.has(variable) for step in normal_form.atoms(Indicator, sp.floor))
