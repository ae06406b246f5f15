"""Values and formulas that the judge suggests. None is relied on as proved until it has been judged."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import sympy as sp
from sympy import Basic, Expr

from derivations.judge.prover.algebra.polynomials import Ratio
from derivations.judge.prover.failures import Contradiction, Unsupported
from derivations.judge.prover.normal_forms import new_scope
from derivations.judge.prover.proving import presentable
from derivations.judge.prover.scope import Scope
from derivations.judge.refuter.search import fixed_value
from derivations.judge.terms import substitute
from derivations.judge.verdict import NOTHING, Context

T = TypeVar("T")


def value_of(expression: Expr, context: Context = NOTHING) -> Expr | None:
    """The number that the context makes of an expression, if it fixes one."""
    found = fixed_value(expression, context)
    if found is None and (closed := worked_out(expression, context)) is not None and not closed.free_symbols:
        return fixed_value(closed, NOTHING)
    return found


def worked_out(expression: Expr, context: Context = NOTHING) -> Expr | None:
    """The expression in normal form: rules applied, calculus done, in lowest terms.

    This is a proposal. Conditions are not reported, so judge the equation before relying on it.
    """
    return _attempt(lambda scope: presentable(scope.atoms.expression(scope.form(expression))), context)


def solve_for(equation: Basic, unknown: Expr, context: Context = NOTHING) -> Expr | None:
    """A proposal for the value of a symbol, call or moment in which an equation is linear."""

    def solve(scope: Scope) -> Expr | None:
        stand_in = sp.Dummy()
        gap = scope.form(substitute(equation.lhs, {unknown: stand_in})) - scope.form(
            substitute(equation.rhs, {unknown: stand_in})
        )
        with suppress(Unsupported):
            if (atom := scope.atoms.sole(scope.form(unknown).top)) is not None:
                gap = gap.replacing(atom, scope.atoms.of(stand_in))
        line = scope.atoms.linear(Ratio(gap.cancel().top), stand_in)
        return presentable(scope.atoms.expression(-line[1] / line[0])) if line and line[0] else None

    return _attempt(solve, context)


def _attempt(compute: Callable[[Scope], T], context: Context) -> T | None:
    try:
        return compute(new_scope(context))
    except (Unsupported, Contradiction, RecursionError):
        return None


solved = solve_for
