"""Sums over all the states of an unbounded chain, whose rates are in the end quotients of polynomials."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.judge.terms import subterms
from derivations.models.amounts import MOST_TERMS, as_positive, in_lowest_terms
from derivations.models.no_solution import NoSolution

_HIGHEST_DEGREE = 8


def _refusal(tree: Basic) -> NoSolution:
    return NoSolution(
        "Without a capacity, the rates must in the end be quotients of polynomials in n that change form "
        f"only at numbered states, and {str(tree).replace('_n', 'n')} is not, as far as can be told. Give a "
        "capacity."
    )


def eventual_forms(formulas: Sequence[Expr], n: Symbol) -> tuple[int, list[Expr]]:
    """A state from which on no formula has a kink, a zero or a pole, and the formulas from there on.

    A zero or pole whose place depends on a symbol is taken to lie before the first state.

    >>> n = sp.Symbol("n")
    >>> eventual_forms([sp.Min(n, 3) + sp.Max(n - 3, 0) / 2], n)
    (4, [(n + 3)/2])
    """
    start = 1

    def move_start_past(expression: Expr, *, kink: bool) -> None:
        nonlocal start
        if not expression.is_rational_function(n):
            raise _refusal(expression)
        for part in sp.fraction(sp.factor(expression)):
            for factor in (power.as_base_exp()[0] for power in sp.Mul.make_args(part) if power.has(n)):
                if sp.degree(factor, n) > _HIGHEST_DEGREE:
                    raise _refusal(expression)
                if factor.free_symbols == {n}:
                    roots = sp.Poly(factor, n).nroots(maxsteps=200)
                    start = max([start, *(int(r + 1e-6) + 1 for r in roots if r.is_real)])
                elif kink:
                    raise _refusal(expression)
        if start > MOST_TERMS:
            raise NoSolution(f"The rates change form beyond state {MOST_TERMS:,}, which is the limit.")

    def sign(gap: Expr) -> Expr:
        move_start_past(gap, kink=True)
        found = sp.sign(as_positive(sp.factor(gap.subs(n, start))))
        if not found.is_Integer:
            raise _refusal(gap)
        return found

    def choose_branches(tree: Basic) -> Basic:
        if not tree.has(n) or not tree.args:
            return tree
        if isinstance(tree, sp.Piecewise):
            for value, condition in map(tuple, tree.args):
                if choose_branches(condition) is sp.true:
                    return choose_branches(value)
            raise _refusal(tree)
        parts = [choose_branches(part) for part in tree.args]
        if isinstance(tree, sp.Rel):
            return tree.func(sign(parts[0] - parts[1]), 0)
        if isinstance(tree, sp.Min | sp.Max):
            best = parts[0]
            for part in parts[1:]:
                best = part if sign(part - best) == (1 if isinstance(tree, sp.Max) else -1) else best
            return best
        return sign(parts[0]) * parts[0] if isinstance(tree, sp.Abs) else tree.func(*parts)

    simple = [choose_branches(formula) for formula in formulas]
    for formula in simple:
        move_start_past(formula, kink=False)
    return start, [sp.factor(formula) for formula in simple]


def leading_terms(formula: Expr, n: Symbol) -> tuple[Expr, int, Expr]:
    """The c, d and e for which a quotient of polynomials is c·n^d·(1 + e/n + ...) far out."""
    top, bottom = ([*sp.Poly(part, n).all_coeffs(), 0] for part in sp.fraction(sp.cancel(formula)))
    return top[0] / bottom[0], len(top) - len(bottom), top[1] / top[0] - bottom[1] / bottom[0]


def convergence(growth: Expr, n: Symbol) -> Basic:
    """When a series of positive terms with this ratio converges, by Gauss's test."""
    limit, degree, correction = leading_terms(growth, n)
    if degree:
        return sp.S(degree < 0)
    condition = correction < -1 if limit == 1 else sp.Lt(*sp.fraction(limit))
    known = as_positive(condition)
    return known if known in (sp.true, sp.false) else condition


def sum_series(head: Expr, first: Expr, growth: Expr, n: Symbol) -> Expr:
    """The head plus the series that starts with ``first``, in which term n + 1 is ``growth`` times term n."""
    if convergence(growth, n) is sp.false:
        return sp.oo
    parameters = []
    for part in sp.fraction(sp.cancel(growth)):
        roots = sp.roots(sp.Poly(part, n), multiple=True, cubics=False, quartics=False)
        if len(roots) != sp.degree(part, n):
            raise _refusal(growth)
        parameters.append([-root for root in roots])
    series = sp.hyper([1, *parameters[0]], parameters[1], leading_terms(growth, n)[0])
    if len(series.bq) <= 2 and all(p.is_Integer and p < 30 for p in (*series.ap, *series.bq)):
        closed = sp.hyperexpand(series)
        elementary = all(isinstance(node, sp.exp) for node in subterms(closed) if node.is_Function)
        if elementary and not closed.has(sp.nan, sp.zoo):
            return in_lowest_terms(head + first * closed)
    if series.ap == (1,) and not series.bq:
        return head + first / (1 - series.argument)
    return head + first * series
