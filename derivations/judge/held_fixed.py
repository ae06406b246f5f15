"""Which symbol is held fixed, when an equation ties the variable of a limit or derivative to others.

Given ``λ = n p``, the prover lets λ grow with n. An author who writes ``lim (1 - p)^n`` means that λ stays
and p shrinks. Given ``t = n h``, n likewise grows as the h of an ``o(h)`` tends to zero.
"""

from __future__ import annotations

import sympy as sp
from sympy import Basic, Symbol

from derivations.judge.proposals import solve_for
from derivations.judge.terms import IsInteger, error_terms, is_algebra, subterms
from derivations.judge.verdict import Context


def other_reading(claim: Basic, context: Context) -> tuple[Context, Basic] | None:
    """The context with such an equation solved for the symbol that the author lets move, and what stays."""
    if is_algebra(claim):
        return None
    limits = [node for node in subterms(claim, stopping=(sp.Limit,)) if isinstance(node, sp.Limit)]
    outside = {node for node in subterms(claim, stopping=(sp.Limit,)) if node.is_Symbol}
    places = [(node.args[1], node.args[0], outside) for node in limits]
    places += [(symbol, claim, set()) for term in error_terms(claim) for symbol in term.free_symbols]
    for fact in (fact for fact in context.standing if fact.is_Equality and is_algebra(fact)):
        # A derivative may be a partial one, unless the equation leaves nothing else to hold fixed.
        derivatives = claim.atoms(sp.Derivative) if len(fact.free_symbols) == 2 else ()
        for variable, body, fixed in places + [(d.args[1][0], d.args[0], set()) for d in derivatives]:
            if fact.has(variable) and (found := _solve_for_what_moves(fact, variable, body, fixed, context)):
                return found
    return None


def _solve_for_what_moves(
    equation: Basic, variable: Symbol, body: Basic, fixed: set[Basic], context: Context
) -> tuple[Context, Basic] | None:
    whole = {symbol for symbol in equation.free_symbols if IsInteger(symbol) in context.standing}
    defined = equation.lhs if equation.lhs.is_Symbol and equation.lhs != variable else None
    if defined is not None and defined not in fixed:
        count_times_size = whole and equation.rhs.is_Mul and variable in equation.rhs.args
        if not count_times_size:
            return None
    moving = (equation.free_symbols & body.free_symbols) - {variable, defined} - fixed
    moving = moving & whole or moving
    stays = sp.Tuple(*sorted(equation.free_symbols - moving - {variable}, key=str))
    rest = context.without([equation])
    if not moving and defined is not None and body.has(defined) and body.has(variable):
        return rest, sp.Tuple(defined)
    if len(moving) != 1 or (value := solve_for(equation, symbol := moving.pop())) is None:
        return None
    return rest.given(sp.Eq(symbol, value, evaluate=False)), stays
