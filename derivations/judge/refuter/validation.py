"""Whether a candidate point really satisfies the facts. No counterexample is shown without this."""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction
from itertools import islice, product

from sympy import Basic, Symbol, Tuple

from derivations.judge.refuter.evaluation import Place
from derivations.judge.refuter.numbers import Undefined
from derivations.judge.refuter.point import Point
from derivations.judge.simple_facts import Fact
from derivations.judge.terms import IsInteger, names


def satisfies_facts(point: Point) -> bool:
    problem = point.problem
    if problem.has_randomness and not all(
        _are_independent(point, statement) for statement in problem.independence
    ):
        return False
    for fact in point.problem.facts:
        for place in point.places(fact.statement):
            if not fact.variables:
                if place.truth(fact.guard) and not place.truth(fact.statement):
                    return False
            elif not _holds_generally(point, place, fact):
                return False
    return True


def _holds_generally(point: Point, place: Place, fact: Fact) -> bool:
    """Try a general fact at the first few indices, and at those in use."""
    used = [
        i
        for _, (name, indices) in point.touched
        for i in indices
        if isinstance(name, str) and type(i) is Fraction
    ]
    sizes = [
        v for (kind, (name, _)), v in point.knobs.items() if kind == "value" and isinstance(name, Symbol)
    ]
    near = sorted({v + d for v in (*used, *sizes) if type(v) is Fraction and abs(v) < 40 for d in (0, 1)})
    grids = [
        list(dict.fromkeys([Fraction(0), Fraction(1), Fraction(2), Fraction(3), *near[:12]]))
        if fact.guard.has(IsInteger(variable))
        else list(dict.fromkeys([Fraction(1, 2), Fraction(2), Fraction(0), Fraction(1), *near[:4]]))
        for variable in fact.variables
    ]
    if point.wary and len(grids) == 1:
        grids[0] += [Fraction(30), Fraction(1000)]
    tried = 0
    for values in islice(product(*grids), 120):
        inner = Place(point, dict(zip(fact.variables, values, strict=True)), place.outcome)
        try:
            if inner.truth(fact.guard):
                if not inner.truth(fact.statement):
                    return False
                tried += 1
        except (Undefined, RecursionError):
            tried -= 1
    return tried >= 0


def _are_independent(point: Point, statement: Basic) -> bool:
    """Whether the joint distribution is the product of its margins, for the variables that are in play."""
    problem = point.problem
    groups = [
        [v for v in (arg if isinstance(arg, Tuple) else [arg]) if names(v) <= problem.names]
        for arg in statement.args
    ]
    if names(statement) & problem.names & problem.generally_independent:
        return False
    groups = [group for group in groups if group]
    if len(groups) < 2:
        return True

    def value_of_variable(place: Place, variable: Basic) -> object:
        return place.value(variable) if problem.is_random(variable) else place.truth(variable)

    joint: dict[tuple[object, ...], Fraction] = defaultdict(Fraction)
    for outcome, chance in enumerate(point.chances):
        place = Place(point, {}, outcome)
        joint[tuple(tuple(value_of_variable(place, v) for v in group) for group in groups)] += chance
    return all(
        chance
        == math.prod(
            sum(p for other, p in joint.items() if other[at] == row[at]) for at in range(len(groups))
        )
        for row, chance in joint.items()
    )
