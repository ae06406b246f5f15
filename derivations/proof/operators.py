"""The operators and relations with which statements are written."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import sympy as sp
from sympy import Tuple

from derivations.judge import terms
from derivations.proof.writing import Operand, Statement, Term, as_written, statement, term

Range: TypeAlias = tuple[Term, Operand, Operand]
Given: TypeAlias = Statement | Term | tuple[Term, ...] | None

oo = Term(sp.oo)


def _function(node: type) -> Callable[..., Term]:
    return lambda *arguments: term(as_written(node), *arguments)


exp, log, factorial, binomial = map(_function, (sp.exp, sp.log, sp.factorial, sp.binomial))
Min, Max, Abs = map(_function, (sp.Min, sp.Max, sp.Abs))


def sqrt(x: Operand) -> Term:
    return term(lambda tree: sp.Pow(tree, sp.S.Half, evaluate=False), x)


def Eq(left: Operand, right: Operand) -> Statement:
    return statement(as_written(sp.Eq), left, right)


def Ne(left: Operand, right: Operand) -> Statement:
    return statement(as_written(sp.Ne), left, right)


def implies(premise: Statement, conclusion: Statement) -> Statement:
    return statement(as_written(sp.Implies), premise, conclusion)


def iff(left: Statement, right: Statement) -> Statement:
    return statement(terms.Iff, left, right)


def finite(quantity: Term) -> Statement:
    """The moment is finite, or the series or integral converges."""
    return statement(terms.Finite, quantity)


def smooth(call: Term) -> Statement:
    """The named function has as many continuous derivatives as are taken."""
    return proviso("{} is smooth", call)


def proviso(words: str, *subjects: Term) -> Statement:
    """A condition in words, with ``{}`` for each subject."""
    return statement(lambda *trees: terms.Proviso(words, *trees), *subjects)


def independent(*variables: Term | tuple[Term, ...]) -> Statement:
    """The variables, or tuples of them, are mutually independent."""
    return statement(terms.Independent, *(term(Tuple, *v) if isinstance(v, tuple) else v for v in variables))


def _moment(node: type, subject: Statement | Operand, given: Given) -> Term:
    if given is None:
        return term(node, subject)
    if isinstance(given, Statement):
        return term(node, subject, given)
    return term(node, subject, term(Tuple, *(given if isinstance(given, tuple) else [given])))


def E(x: Operand, given: Given = None) -> Term:
    """The mean; given an event, or as a function of other random variables."""
    return _moment(terms.Expectation, x, given)


def Var(x: Operand, given: Given = None) -> Term:
    return _moment(terms.Variance, x, given)


def Cov(x: Term, y: Term) -> Term:
    return term(terms.Covariance, x, y)


def P(happening: Statement, given: Given = None) -> Term:
    return _moment(terms.Probability, happening, given)


def indicator(happening: Statement) -> Term:
    return term(terms.Indicator, happening)


def o(h: Term) -> Term:
    return term(terms.LittleO, h)


def cases(*branches: tuple[Operand, Statement], otherwise: Operand | None = None) -> Term:
    """Pairs of a value and the condition under which it applies."""
    parts = [part for branch in branches for part in branch]
    parts += [] if otherwise is None else [otherwise, Statement(sp.true)]
    return term(lambda *t: sp.Piecewise(*zip(t[::2], t[1::2], strict=True), evaluate=False), *parts)


def _binder(kind: type) -> Callable[[Operand, Range], Term]:
    return lambda body, over: term(lambda *trees: terms.binder(kind, *trees), body, *over)


Sum, Product, Integral = map(_binder, (sp.Sum, sp.Product, sp.Integral))


def Limit(body: Term, moving: Term, point: Operand, side: str = "+-") -> Term:
    """The limit from every side that the variable's domain allows, or from the ``side`` named."""
    return term(lambda *trees: sp.Limit(*trees, side), body, moving, point)


def Derivative(body: Term, moving: Term, order: int = 1) -> Term:
    return term(lambda b, x: terms.rebuilt_derivative(b, Tuple(x, order)), body, moving)


def at(body: Term, moving: Term, *points: Operand) -> Term:
    """The body at a point; or, with two points, its value at the second less that at the first."""
    return term(terms.Evaluated, body, moving, *points)
