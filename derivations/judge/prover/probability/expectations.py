"""Expectation: linear, factored only under declared independence, with indicators and the tower rule."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import sympy as sp
from sympy import Basic, Tuple

from derivations.judge.prover.algebra import elementary
from derivations.judge.prover.algebra.atoms import signed_powers
from derivations.judge.prover.algebra.polynomials import ZERO, Poly, Ratio, times, total
from derivations.judge.prover.calculus import little_o, ranges
from derivations.judge.prover.calculus.ranges import Span
from derivations.judge.prover.failures import Unsupported
from derivations.judge.prover.order import finiteness
from derivations.judge.prover.probability.independence import are_independent, independent_groups
from derivations.judge.prover.scope import Scope
from derivations.judge.terms import (
    UNIFORM,
    Covariance,
    Expectation,
    Finite,
    Indicator,
    IsInteger,
    Moment,
    Probability,
    Variance,
    binder,
    bound_by,
    substitute,
    subterms,
)


def moment(scope: Scope, node: Moment) -> Ratio:
    inside, given = scope.almost_surely(), node.condition
    if scope.state.checking and not isinstance(node, Probability):
        scope.require(Finite(node))
    mark = len(scope.state.open)
    with scope.aside() as conditions:
        first = inside.form(Indicator(node.args[0]) if isinstance(node, Probability) else node.args[0])
    scope.state.conditions += [
        c for c in conditions if not (_is_random_series(scope, c) and _grows_with_series(scope, node, first))
    ]
    with _means_met(scope) as met:
        result = mean(inside, first, given)
        if isinstance(node, Variance | Covariance):
            second = inside.form(node.args[node.operands - 1])
            result = mean(inside, first * second, given) - result * mean(inside, second, given)
    # A mean that cancelled, or was multiplied by zero, must have been finite. The normal form of a sum
    # has terms from outside its range, which are meant to cancel.
    if not any(isinstance(scope.atoms.expressions[atom], sp.Sum) for atom in first.atoms):
        for vanished in finiteness.doubtful_parts(scope, sorted(set(met) - set(result.atoms))):
            scope.require(Finite(vanished))
    scope.state.open[mark:] = [r for r in scope.state.open[mark:] if not scope.random_variables(r)]
    return result


@contextmanager
def _means_met(scope: Scope) -> Iterator[list[int]]:
    before, scope.state.means = scope.state.means, []
    try:
        yield scope.state.means
    finally:
        scope.state.means = before


def _grows_with_series(scope: Scope, node: Moment, value: Ratio) -> bool:
    """Whether the moment is of a polynomial in its series, which converge almost surely if it is finite."""

    def is_polynomial(tree: Basic) -> bool:
        if tree.is_Add or tree.is_Mul:
            return all(map(is_polynomial, tree.args))
        if isinstance(tree, sp.Sum) or (tree.is_Pow and tree.exp.is_Integer and tree.exp > 0):
            return is_polynomial(tree.args[0])
        return not any(part.has(sp.oo) and scope.random_variables(part) for part in tree.atoms(sp.Sum))

    normal = scope.atoms.expression(value)
    if isinstance(node, Probability) or not normal.has(sp.Sum):
        return False
    return is_polynomial(node.args[0]) and is_polynomial(normal)


def _is_random_series(scope: Scope, condition: Basic) -> bool:
    """Whether the condition is that a random series, as its author wrote it, converges."""
    if not isinstance(condition, Finite) or not isinstance(series := condition.args[0], sp.Sum):
        return False
    return bool(scope.random_variables(series)) and not any(index.is_Dummy for index in bound_by(series))


def mean(scope: Scope, value: Ratio, given: Basic | None = None) -> Ratio:
    if any(little_o.is_infinitesimal(scope, atom) for atom in value.atoms):
        scope.require(UNIFORM)
    if given is None:
        return _linear(scope, value, ())
    if isinstance(given, Tuple):
        if not all(
            scope.random_variables(v) == {v} and scope.atoms.expression(scope.form(v)) == v for v in given
        ):
            raise Unsupported("a condition is on something other than a random variable")
        return _linear(scope, value, tuple(sorted(given, key=sp.default_sort_key)))
    pins = [part for part in sp.And.make_args(given) if isinstance(part, sp.Eq)]
    if not all(_is_discrete(scope, pin) for pin in pins):
        return _at_a_value(scope, value, given)
    weight = elementary.indicator(scope, given)
    chance = _linear(scope, weight, ())
    scope.defined_if(sp.Gt(Probability(given), 0, evaluate=False), "it conditions on an impossible event")
    return _linear(scope, value * weight, ()) / chance


def _is_discrete(scope: Scope, equation: Basic) -> bool:
    """Whether what is random in an equation is a whole number, so that it needs a chance above zero."""
    sides = [side for side in equation.args if scope.random_variables(side)]
    return scope.holds(IsInteger(equation.lhs - equation.rhs)) or (
        bool(sides) and all(scope.holds(IsInteger(side)) for side in sides)
    )


def _at_a_value(scope: Scope, value: Ratio, given: Basic) -> Ratio:
    """The mean given that a continuous variable takes a value, an event of probability zero."""
    if scope.holds(sp.Not(given, evaluate=False)) or _breaks_a_fact(scope, given):
        raise Unsupported("it conditions on a value that cannot be taken")
    fixed = scope.random_variables(given)
    if isinstance(given, sp.Eq) and fixed == {given.lhs} and not scope.random_variables(given.rhs):
        if not scope.atoms.expression(value).has(Moment):
            value = scope.at(value, given.lhs, scope.form(given.rhs))
    result = ZERO
    for factor, piece in scope.atoms.separate(value, lambda atom: bool(_variables(scope, atom))):
        expression = scope.atoms.expression(piece)
        apart = are_independent(scope, scope.random_variables(expression), fixed)
        result += factor * (
            _linear(scope, piece, ()) if apart else scope.rule_or_atom(Expectation(expression, given))
        )
    return result


def _breaks_a_fact(scope: Scope, given: Basic) -> bool:
    """Whether a fact about a random variable is false at the value that the condition gives it."""
    pins = [part.args for part in sp.And.make_args(given) if isinstance(part, sp.Eq)]
    values = {
        variable: value
        for sides in pins
        for variable, value in (sides, sides[::-1])
        if scope.random_variables(variable) == {variable} and not scope.random_variables(value)
    }
    return any(
        all(
            scope.holds(sp.Not(substitute(option, values), evaluate=False))
            for option in sp.Or.make_args(fact.statement)
        )
        for fact in scope.known
        if isinstance(fact.statement, sp.Rel | sp.Or) and fact.guard is sp.true
        if fact.statement.has(*values) and not fact.statement.has(Moment)
    )


def _variables(scope: Scope, atom: int) -> set[Basic]:
    return scope.random_variables(scope.atoms.expressions[atom])


def _linear(scope: Scope, value: Ratio, fixed: tuple[Basic, ...]) -> Ratio:
    pieces = scope.atoms.separate(value, lambda atom: not _variables(scope, atom) <= set(fixed))
    return total(factor * _of_monomial(scope, piece, fixed) for factor, piece in pieces)


def _of_monomial(scope: Scope, piece: Ratio, fixed: tuple[Basic, ...]) -> Ratio:
    if piece.value is not None:
        return piece
    if (simpler := _on_its_events(scope, piece)) is not None:
        return _linear(scope, simpler, fixed)
    atoms = scope.atoms
    expression = atoms.expression(piece)
    variables = scope.random_variables(expression)
    if fixed and are_independent(scope, variables, set(fixed)):
        return _of_monomial(scope, piece, ())
    powers = signed_powers(piece) or {}
    for atom, power in powers.items():
        node, rest = atoms.expressions[atom], (piece / Ratio(Poly.atom(atom))).cancel()
        others = scope.random_variables(atoms.expression(rest))
        if power == 1 and isinstance(node, Expectation) and {*others, *fixed} <= set(node.args[1]):
            return _linear(scope, rest * scope.formal(node.args[0]), fixed)  # the tower rule
        if (
            power == 1
            and isinstance(node, sp.Sum)
            and not node.has(sp.oo)
            and not scope.random_variables(node.args[1])
        ):
            span = ranges.span(scope, node)
            inner = Expectation(atoms.expression(rest) * span.body, *([Tuple(*fixed)] if fixed else []))
            name = ranges.own_variable(inner)
            return scope.formal(binder(sp.Sum, substitute(inner, {span.variable: name}), name, *span.ends()))
    for part in _independent_parts(scope, powers, set(fixed)):
        first = times(Ratio(Poly.atom(atom)) ** powers[atom] for atom in part)
        return _of_monomial(scope, first, ()) * _of_monomial(scope, (piece / first).cancel(), fixed)
    result = scope.rule_or_atom(Expectation(expression, *([Tuple(*fixed)] if fixed else [])))
    scope.state.means += result.atoms
    return result


def _independent_parts(scope: Scope, powers: dict[int, int], fixed: set[Basic]) -> list[list[int]]:
    """The sets of factors that are independent of all the others, and of what is held fixed."""
    parts, variables = [], {atom: _variables(scope, atom) for atom in powers}
    for groups in independent_groups(scope, fixed.union(*variables.values())):
        for group in groups:
            part = [atom for atom in powers if variables[atom] <= group]
            others = fixed.union(*(variables[atom] for atom in powers if atom not in part))
            if 0 < len(part) < len(powers):
                if are_independent(scope, set().union(*(variables[atom] for atom in part)), others):
                    parts.append(part)
    return parts


def _on_its_events(scope: Scope, piece: Ratio) -> Ratio | None:
    """A product with an indicator in it, with the other factors simplified on that indicator's event."""
    atoms = scope.atoms
    for atom in piece.top.atoms:
        node = atoms.expressions[atom]
        if not isinstance(node, Indicator) or not isinstance(node.args[0], sp.Rel):
            continue
        flag = Ratio(Poly.atom(atom))
        rest = (piece / flag).cancel()
        if rest.value is not None or not scope.random_variables(node) & scope.random_variables(
            atoms.expression(rest)
        ):
            continue
        on_event = scope.assuming(node.args[0])
        simpler = on_event.formal(atoms.expression(rest))
        if atoms.apply_relations(simpler - rest) and _size(scope, simpler) < _size(scope, rest):
            return simpler * flag
    return None


def _size(scope: Scope, value: Ratio) -> tuple[int, int]:
    """A measure that each simplification must lower, so that they end."""
    value = scope.atoms.lowest(value)
    random = [atom for atom in value.atoms if _variables(scope, atom)]
    return len(set().union(*(_variables(scope, atom) for atom in random))), len(random)


def over_outcomes(span: Span, body: Ratio) -> Ratio | None:
    """The sum over k of g(k) E[Y 1{X = k}], which is E[g(X) Y] on the event that X is in the range."""
    scope, atoms, k = span.scope, span.scope.atoms, span.variable
    for atom in filter(span.varies, body.top.atoms):
        node = atoms.expressions[atom]
        if not isinstance(node, Expectation) or node.condition is not None:
            continue
        weight = (body / Ratio(Poly.atom(atom))).cancel()
        if any(
            k in m.free_symbols or scope.random_variables(m) for m in atoms.expression(weight).atoms(Moment)
        ):
            continue
        for factor in sp.Mul.make_args(node.args[0]):
            if isinstance(factor, Indicator) and isinstance(factor.args[0], sp.Eq):
                line = atoms.linear(atoms.arguments[atoms.number(factor)], k)
                if (
                    line is None
                    or line[0].value not in (1, -1)
                    or scope.random_variables(atoms.expression(weight))
                ):
                    continue
                inside, outcome = scope.almost_surely(), -line[1] / line[0]
                rest = atoms.expression(weight) * (node.args[0] / factor)
                if not inside.signs.is_integer(outcome) or any(
                    k in m.free_symbols for m in rest.atoms(Moment)
                ):
                    continue
                value, (start, end) = atoms.expression(outcome), span.ends()
                within = [sp.Ge(value, start, evaluate=False)] + (
                    [] if span.end is None else [sp.Le(value, end, evaluate=False)]
                )
                if span.own and not span.forwards(strictly=False):
                    continue
                with scope.formally():
                    whole = Expectation(
                        sp.Mul(substitute(rest, {k: value}), Indicator(sp.And(*within)), evaluate=False)
                    )
                    average = moment(scope, whole)
                if span.end is None:
                    span.require_finite(body)
                return average
    return None


def without_means(scope: Scope, relation: Basic) -> Basic | None:
    """The relation between random quantities of which this one is the mean, if it is linear in its means."""
    means = list(dict.fromkeys(n for n in subterms(relation, stopping=(Moment,)) if isinstance(n, Moment)))
    if not means or scope.random_variables(relation) or any(mean.condition is not None for mean in means):
        return None
    if any(bound_by(n) or isinstance(n, sp.Derivative) for n in subterms(relation, stopping=(Moment,))):
        return None
    stand_ins = {mean: sp.Dummy() for mean in means}
    outline = substitute(relation, stand_ins)
    gap = scope.quietly(lambda: scope.form(outline.lhs) - scope.form(outline.rhs))
    for stand_in in stand_ins.values():
        line = None if gap is None else scope.atoms.linear(gap, stand_in)
        if line is None or any(scope.atoms.depends(line[0], other) for other in stand_ins.values()):
            return None
    return substitute(outline, {stand_in: _quantity_averaged(mean) for mean, stand_in in stand_ins.items()})


def _quantity_averaged(node: Moment) -> Basic:
    if isinstance(node, Variance | Covariance):
        return sp.Mul(*(arg - Expectation(arg) for arg in (node.args[0], node.args[node.operands - 1])))
    return Indicator(node.args[0]) if isinstance(node, Probability) else node.args[0]
