"""Applying a general fact at particular numbers."""

from __future__ import annotations

from fractions import Fraction

from sympy import Basic, Expr

from derivations.judge.prover.matching import Fact, head
from derivations.judge.refuter import numbers
from derivations.judge.refuter.evaluation import Place
from derivations.judge.refuter.numbers import Value, subtract
from derivations.judge.refuter.problem import Problem
from derivations.judge.terms import Moment, names


def bound_to(
    place: Place, fact: Fact, patterns: list[Expr] | tuple[Expr, ...], values: list[Value] | tuple[Value, ...]
) -> Place | None:
    """The place with the fact's variables set so that each pattern takes its value."""
    waiting = set(fact.variables)
    if len(patterns) != len(values):
        return None
    for pattern, value in zip(patterns, values, strict=True):
        if pattern in waiting:
            waiting.remove(pattern)
            place = place.having(pattern, value)
            continue
        unknown = waiting & names(pattern)
        if len(unknown) == 1:
            waiting.remove(variable := unknown.pop())
            at_zero, at_one = (place.having(variable, Fraction(x)).value(pattern) for x in (0, 1))
            place = place.having(
                variable, numbers.divide(subtract(value, at_zero), subtract(at_one, at_zero))
            )
        if unknown or subtract(place.value(pattern), value):
            return None
    return None if waiting & (names(fact.statement) | names(fact.guard)) else place


def constants_paired(problem: Problem, pattern: Basic, term: Basic) -> list[tuple[Expr, Expr]] | None:
    """The corresponding constant parts of two moments, if their random parts are the same."""
    if all(
        isinstance(t, Expr) and not isinstance(t, Moment) and not problem.is_random(t)
        for t in (pattern, term)
    ):
        events = [t for t in (pattern, term) if t.is_Symbol and t.name.startswith('"')]
        return ([] if pattern == term else None) if events else [(pattern, term)]
    if (
        head(pattern) != head(term)
        or len(pattern.args) != len(term.args)
        or (not pattern.args and pattern != term)
    ):
        return None
    found = [constants_paired(problem, p, t) for p, t in zip(pattern.args, term.args, strict=True)]
    return None if None in found else [pair for pairs in found if pairs for pair in pairs]
