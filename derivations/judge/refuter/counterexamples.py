"""A point at which a claim fails, in the terms in which it is shown to the author."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.judge.refuter import solving
from derivations.judge.refuter.evaluation import Place
from derivations.judge.refuter.numbers import to_sympy
from derivations.judge.refuter.point import Key, Knob, Point
from derivations.judge.terms import Call, Indicator, LittleO, names, rebuilt
from derivations.judge.verdict import Counterexample

_MAX_SHOWN = 12


def counterexample_at(
    point: Point, place: Place, touched: dict[Knob, None], small: Symbol | None
) -> Counterexample:
    claim = point.problem.claim
    point.touched = dict(touched)
    for premise in point.problem.premises:
        for where in point.places(premise):
            where.truth(premise)
    sides: list[Expr | None] = [None, None]
    if small is not None:  # shown at a step that can be read, with the error terms left out
        point.adjust(("value", (small, ())), Fraction(1, 1000))
        point.touched = {}
        solving.solve(
            point,
            [f.statement for f in point.problem.equations],
            lambda k: any(i.denominator >= 1000 for i in k[1][1]),
        )
        sides = [to_sympy(place.value(with_errors(side, 0))) for side in claim.args]
    elif isinstance(claim, sp.Rel):
        sides = [side if side in (sp.oo, -sp.oo) else to_sympy(place.value(side)) for side in claim.args]
    values = {_term(point, key): _shown(point, key) for kind, key in list(point.touched) if kind == "value"}
    for symbol in point.problem.symbols:
        if symbol in point.problem.rules and symbol in names(claim) and not point.is_random(symbol):
            values[symbol] = to_sympy(place.value(symbol))
    ordered = sorted(values.items(), key=lambda item: (not item[0].is_Symbol, sp.default_sort_key(item[0])))
    found = Counterexample(tuple(ordered[:_MAX_SHOWN]), relation=claim, left=sides[0], right=sides[1])
    keys = [key for kind, key in list(point.touched) if kind == "scale"][:_MAX_SHOWN]
    rows: dict[tuple[Expr, ...], Fraction] = {}
    for outcome, chance in enumerate(point.chances) if keys or point.events else ():
        here = Place(point, {}, outcome)
        row = [to_sympy(point.value_of_name(here, point.terms[key], key[1])) for key in keys]
        row += [sp.Integer(int(column[outcome])) for column in point.events.values()]
        rows[tuple(row)] = rows.get(tuple(row), Fraction(0)) + chance
    variables = [
        *(_term(point, key) for key in keys),
        *(Indicator(_term(point, key)) for key in point.events),
    ]
    return replace(
        found,
        variables=tuple(variables),
        outcomes=tuple((row, to_sympy(p)) for row, p in sorted(rows.items())),
    )


def _term(point: Point, key: Key) -> Expr:
    name, indices = key
    if isinstance(name, Symbol):
        return Symbol(name.name)
    free = len(point.terms[key].arguments) - len(indices)
    return Call(name, *map(to_sympy, indices), *_variables(free))


def _variables(count: int) -> list[Symbol]:
    return [Symbol("xyzw"[place % 4]) for place in range(count)]


def _shown(point: Point, key: Key) -> Expr:
    value = to_sympy(point.knobs["value", key])
    free = 0 if isinstance(key[0], Symbol) else len(point.terms[key].arguments) - len(key[1])
    for place, x in enumerate(_variables(free)):
        rate, bend = point.shape(key, place)
        value *= (1 + int(bend) * x**2) * sp.exp(-int(rate) * x**point.decay_power)
    return value


def with_errors(tree: Basic, weight: Expr, count: list[int] | None = None) -> Basic:
    """The tree with each o(g) replaced by a different multiple of g."""
    count = count if count is not None else [0]
    if isinstance(tree, LittleO):
        count[0] += 1
        return sp.Mul(weight * sp.Rational(count[0] ** 3 + 6, 7), tree.args[0], evaluate=False)
    if isinstance(tree, sp.Limit) or not tree.has(LittleO):
        return tree
    return rebuilt(tree, [with_errors(arg, weight, count) for arg in tree.args])
