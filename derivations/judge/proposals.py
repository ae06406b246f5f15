"""Values and formulas that the judge suggests. None is relied on as proved until it has been judged.

Each function gives None if the prover gives up, or fails in any other way.
"""

from __future__ import annotations

from contextlib import suppress

import sympy as sp
from sympy import Basic, Expr

from derivations.judge.internal_errors import on_internal_error
from derivations.judge.prover.algebra.polynomials import Ratio
from derivations.judge.prover.failures import Unsupported
from derivations.judge.prover.normal_forms import new_scope
from derivations.judge.prover.proving import presentable
from derivations.judge.refuter.search import fixed_value
from derivations.judge.terms import substitute
from derivations.judge.verdict import NOTHING, Context


@on_internal_error(lambda _: None)
def value_of(expression: Expr, context: Context = NOTHING) -> Expr | None:
    """The number that the context makes of an expression, if it fixes one."""
    found = fixed_value(expression, context)
    if found is None and (closed := worked_out(expression, context)) is not None and not closed.free_symbols:
        return fixed_value(closed, NOTHING)
    return found


@on_internal_error(lambda _: None)
def worked_out(expression: Expr, context: Context = NOTHING) -> Expr | None:
    """The expression in normal form: rules applied, calculus done, in lowest terms.

    This is a proposal. Conditions are not reported, so judge the equation before relying on it.
    """
    scope = new_scope(context)
    return presentable(scope.atoms.expression(scope.form(expression)))


@on_internal_error(lambda _: None)
def solve_for(equation: Basic, unknown: Expr, context: Context = NOTHING) -> Expr | None:
    """A proposal for the value of a symbol, call or moment in which an equation is linear."""
    scope, stand_in = new_scope(context), sp.Dummy()
    left, right = (scope.form(substitute(side, {unknown: stand_in})) for side in equation.args)
    gap = left - right
    with suppress(Unsupported):
        if (atom := scope.atoms.sole(scope.form(unknown).top)) is not None:
            gap = gap.replacing(atom, scope.atoms.of(stand_in))
    line = scope.atoms.linear(Ratio(gap.cancel().top), stand_in)
    return presentable(scope.atoms.expression(-line[1] / line[0])) if line and line[0] else None


solved = solve_for
