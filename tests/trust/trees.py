"""The bridge between the tests' own expressions and the trees that the judge and the printers take."""

from fractions import Fraction
from functools import partial, reduce

import sympy as sp

from derivations.judge import Context, terms

from .evaluator import Point
from .expressions import INFINITY, Node, lifted, name, node, term_of

_SYMPY = {"+": sp.Add, "*": sp.Mul, "^": sp.Pow, "exp": sp.exp, "log": sp.log, "abs": sp.Abs}
_SYMPY |= {"floor": sp.floor, "factorial": sp.factorial, "binomial": sp.binomial}
_SYMPY |= {"min": sp.Min, "max": sp.Max}
_SYMPY |= {"=": sp.Eq, "!=": sp.Ne, "<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge}
_TERMS = {"E": terms.Expectation, "Var": terms.Variance, "Cov": terms.Covariance, "P": terms.Probability}
_TERMS |= {"indicator": terms.Indicator, "o": terms.LittleO}
_TERMS |= {"random": terms.Random, "independent": terms.Independent}
_RANGES = {"sum": sp.Sum, "product": sp.Product, "integral": sp.Integral}
_KINDS = {theirs: kind for kind, theirs in (_SYMPY | _TERMS | _RANGES).items()}
_add, _mul, _pow = (partial(kind, evaluate=False) for kind in (sp.Add, sp.Mul, sp.Pow))
_OTHERS = {
    "-": lambda a, b: _add(a, _mul(-1, b)),
    "/": lambda a, b: _mul(a, _pow(b, -1)),
    "minus": lambda a: _mul(-1, a),
    "sqrt": lambda a: _pow(a, sp.S.Half),
    "infinity": lambda: sp.oo,
    "whole": terms.whole,
    "limit": lambda body, x, point: sp.Limit(body, x, point, "+-"),
    "derivative": lambda body, x: terms.rebuilt_derivative(body, sp.Tuple(x, 1)),
    **{kind: partial(terms.binder, theirs) for kind, theirs in _RANGES.items()},
    **{kind: partial(theirs, evaluate=False) for kind, theirs in _SYMPY.items()},
    **_TERMS,
}


def to_tree(own: Node):
    """The unevaluated SymPy tree."""
    if own.kind in ("number", "name"):
        return sp.Symbol(own.value) if own.kind == "name" else sp.Rational(*own.value.as_integer_ratio())
    args = map(to_tree, own.args)
    return terms.Call(f"{own.value}_#", *args) if own.kind == "term" else _OTHERS[own.kind](*args)


def to_context(step):
    return Context(map(to_tree, step.facts))


def from_tree(tree) -> Node:
    """The tests' own expression for a tree. Raises ``KeyError`` if they have none."""
    if tree.is_Rational or tree.is_Symbol:
        return name(tree.name) if tree.is_Symbol else lifted(Fraction(tree.p, tree.q))
    if tree in (sp.oo, sp.E):
        return INFINITY if tree is sp.oo else node("exp", 1)
    if isinstance(tree, terms.Call):
        return term_of(tree.name.removesuffix("_#"), *map(from_tree, tree.arguments))
    if isinstance(tree, sp.Limit):
        return node("limit", *map(from_tree, tree.args[:3]))
    if isinstance(tree, sp.Derivative) and tree.args[1][1] == 1:
        return node("derivative", from_tree(tree.args[0]), from_tree(tree.args[1][0]))
    kind = _KINDS[type(tree)]
    if kind in _RANGES:
        return node(kind, from_tree(tree.args[0]), *map(from_tree, tree.args[1]))
    args = map(from_tree, tree.args)
    return reduce(partial(node, kind), args) if kind in ("+", "*", "min", "max") else node(kind, *args)


def to_point(counterexample) -> Point:
    """The values that a counterexample shows."""

    def exact(number):
        return Fraction(str(number))

    values = {
        symbol.name if symbol.is_Symbol else (symbol.name.removesuffix("_#"), int(symbol.args[1])): exact(
            number
        )
        for symbol, number in counterexample.values
    }
    names = [variable.name for variable in counterexample.variables]
    outcomes = [
        (dict(zip(names, map(exact, row), strict=True)), exact(p)) for row, p in counterexample.outcomes
    ]
    return Point(values, outcomes)
