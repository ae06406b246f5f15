"""Whether a condition excludes a value that a claim speaks of, found exactly where samples would miss it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.judge.prover.algebra.polynomials import Ratio
from derivations.judge.prover.direct_checks import excess, negation
from derivations.judge.prover.normal_forms import new_scope
from derivations.judge.prover.proving import contradictory
from derivations.judge.terms import is_algebra, substitute
from derivations.judge.verdict import NOTHING, Context

_MAX_DEGREE = 8
_MAX_EXPONENT = 1000
_USUAL_ROOTS = (sp.S.Zero, sp.S.One, sp.S.NegativeOne)
"""Where a power of a symbol is the same for many exponents, as in 1 - x^n."""


def cuts_a_point_from(bound: Basic, condition: Basic, context: Context) -> bool:
    """Whether a condition fails at a value of a range's one symbol, whatever the other symbols are."""
    if not isinstance(condition, sp.Rel) or condition.is_Equality or len(bound.free_symbols) != 1:
        return False
    (symbol,) = bound.free_symbols
    if symbol not in condition.free_symbols:
        return False
    roots = _roots(condition, symbol)
    if isinstance(condition, sp.Ne):
        suspects = [*_USUAL_ROOTS, *_likely_exponents(condition, symbol)]
    else:  # an inequality may fail in a narrow gap between two roots
        ends = sorted(root if root.is_Rational else sp.Rational(root.evalf(30)) for root in roots)
        roots, suspects = [], [(low + high) / 2 for low, high in pairwise(ends)]
    roots += [x for x in dict.fromkeys(suspects) if _fails_at(condition, symbol, x, context)]
    return any(_is_possible(symbol, root, context) for root in dict.fromkeys(roots))


def _likely_exponents(condition: Basic, symbol: Symbol) -> list[Expr]:
    """Where a power with the symbol in its exponent may equal another number of the condition."""
    bases = [power.base for power in condition.atoms(sp.Pow) if power.exp.has(symbol)]
    numbers = sorted(condition.atoms(sp.Rational)) if bases else []
    sizes = {x: math.log(abs(x.p)) - math.log(x.q) for x in numbers if x}
    logarithms = {round(size / sizes[base]) for base in bases if sizes.get(base) for size in sizes.values()}
    return [x for x in (*numbers, *map(sp.Integer, sorted(logarithms))) if abs(x) <= _MAX_EXPONENT]


def removes_a_root(premises: Sequence[Basic], condition: Basic, context: Context) -> bool:
    """Whether the condition fails at a solution of a premise that is an equation in one unknown."""
    equations = (p for p in premises if p.is_Equality and is_algebra(p) and len(p.free_symbols) == 1)
    return any(
        _fails_at(condition, symbol, root, context) and _is_possible(symbol, root, context.where(*premises))
        for equation in equations
        for symbol in equation.free_symbols & condition.free_symbols
        for root in _roots(equation, symbol)
    )


def _roots(relation: Basic, symbol: Symbol) -> list[Expr]:
    """The real values of the symbol that make the sides equal, from the factors that have nothing else."""
    scope = new_scope(NOTHING)
    gap = scope.quietly(lambda: excess(scope, relation).cancel())
    alone = (scope.atoms.number(symbol),)
    factors = [factor for factor in gap.top.factors()[1] if factor.atoms == alone] if gap else []
    return [
        root
        for factor in factors
        if max(factor.by_power(alone[0])) <= _MAX_DEGREE
        for root in sp.Poly(scope.atoms.expression(Ratio(factor)), symbol).real_roots()
    ]


def _fails_at(condition: Basic, symbol: Symbol, value: Expr, context: Context) -> bool:
    others = Context(fact for fact in context.facts if not fact.has(symbol))
    return new_scope(others).holds(negation(substitute(condition, {symbol: value})))


def _is_possible(symbol: Symbol, value: Expr, context: Context) -> bool:
    if not value.is_Rational:  # a fraction close by lies in the same ranges, but solves no equation
        value = sp.Rational(value.evalf(30))
        context = Context(fact for fact in context.facts if not fact.is_Equality)
    there = Context(substitute(fact, {symbol: value}) for fact in context.facts)
    scope = new_scope(there)
    about_numbers = (fact for fact in there.facts if isinstance(fact, sp.Rel) and not fact.free_symbols)
    return not (any(scope.holds(negation(fact)) for fact in about_numbers) or contradictory(there))
