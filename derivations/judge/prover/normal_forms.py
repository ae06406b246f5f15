"""The normal form of each kind of node: the one table of what the prover understands."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from operator import add, mul

import sympy as sp
from sympy import Expr

from derivations.judge.prover.algebra import elementary
from derivations.judge.prover.algebra.polynomials import ONE, Ratio
from derivations.judge.prover.calculus import derivatives, integrals, limits, little_o, products, sums
from derivations.judge.prover.failures import Diverges, Unsupported
from derivations.judge.prover.probability import expectations
from derivations.judge.prover.scope import Scope, SharedState
from derivations.judge.terms import Call, Evaluated, Indicator, LittleO, Moment
from derivations.judge.verdict import Context

SMOOTH = (sp.sin, sp.cos, sp.atan, sp.erf)
"""Functions kept as atoms. Each has derivatives of every order on the whole line."""


def new_scope(context: Context) -> Scope:
    """The outermost scope of a judgement."""
    return Scope(SharedState(unfold, context.standing), context.facts)


def unfold(scope: Scope, node: Expr) -> Ratio:
    """The normal form of a node from those of its parts, with no rule applied to the node itself."""
    if node.is_Rational:
        return Ratio.of(node.p if node.q == 1 else Fraction(node.p, node.q))
    if node.is_Add or node.is_Mul:
        return reduce(add if node.is_Add else mul, map(scope.form, node.args))
    if node.is_Symbol or node is sp.pi:
        return scope.atoms.of(node)
    if node.is_Pow:
        return elementary.power_form(scope, *node.args)
    for kind, handler in _HANDLERS.items():
        if isinstance(node, kind):
            try:
                return handler(scope, node)
            except Diverges as error:
                return _infinity(scope, node, error)
    raise Unsupported(f"the prover does not know {type(node).__name__}")


def _infinity(scope: Scope, node: Expr, error: Diverges) -> Ratio:
    if scope.bound:
        raise Unsupported("an inner series or integral diverges") from error
    if scope.state.infinities is None or not error.sign:
        error.node = error.node or node
        raise error
    scope.state.infinities.append(sp.Dummy("infinity"))
    return scope.atoms.of(scope.state.infinities[-1]) * error.sign


def _infinite(scope: Scope, node: Expr) -> Ratio:
    raise Diverges(1 if node is sp.oo else -1)


def _call(scope: Scope, node: Call) -> Ratio:
    call = Call(node.args[0], *(scope.atoms.expression(scope.form(argument)) for argument in node.arguments))
    if (derivative := derivatives.prime_form(scope, call)) is not None:
        return derivative
    return scope.atoms.of(call)


def _logarithm(scope: Scope, node: Expr) -> Ratio:
    for argument in node.args:
        scope.defined_if(
            sp.Gt(argument, 0, evaluate=False), "it takes the logarithm of a number that is not positive"
        )
    value, *base = (elementary.logarithm(scope, scope.form(argument)) for argument in node.args)
    if base:
        scope.defined_if(sp.Ne(node.args[1], 1, evaluate=False), "it takes a logarithm to the base 1")
    return value / base[0] if base else value


def _factorial(scope: Scope, node: Expr) -> Ratio:
    argument = scope.form(node.args[0]) - (1 if isinstance(node, sp.gamma) else 0)
    if argument.value is None or argument.integer is not None:
        relation = sp.Gt if isinstance(node, sp.gamma) else sp.Ge
        within = relation(node.args[0], 0, evaluate=False)
        if not scope.signs.positive(argument + 1):
            integer = scope.signs.is_integer(argument)
            scope.defined_if(within, "it takes the factorial of a negative number", certain=integer)
    return elementary.factorial(scope, argument)


def _extreme(scope: Scope, node: Expr) -> Ratio:
    sign = 1 if isinstance(node, sp.Max) else -1
    values = (scope.form(argument) * sign for argument in node.args)
    return reduce(lambda a, b: elementary.larger(scope, a, b), values) * sign


def _smooth(scope: Scope, node: Expr) -> Ratio:
    value = node.func(scope.atoms.expression(scope.form(node.args[0])))
    if not isinstance(value, node.func):
        return scope.formal(value)
    atom = scope.atoms.of(value)
    if isinstance(value, sp.cos):
        scope.atoms.relations[atom.atoms[0]] = (2, 1 - scope.atoms.of(sp.sin(value.args[0])) ** 2)
    return atom


def _hyperbolic(scope: Scope, node: Expr) -> Ratio:
    up = elementary.exponential(scope, scope.form(node.args[0]))
    odd, even = (up - up**-1) / 2, (up + up**-1) / 2
    return odd if isinstance(node, sp.sinh) else even if isinstance(node, sp.cosh) else odd / even


def _tangent(scope: Scope, node: Expr) -> Ratio:
    sine, cosine = (function(*node.args, evaluate=False) for function in (sp.sin, sp.cos))
    return scope.form(sine) * elementary.power_form(scope, cosine, sp.S.NegativeOne)


_HANDLERS: dict[type | tuple[type, ...], Callable[[Scope, Expr], Ratio]] = {
    Call: _call,
    Moment: expectations.moment,
    sp.exp: lambda scope, node: elementary.exponential(scope, scope.form(node.args[0])),
    (sp.factorial, sp.gamma): _factorial,
    sp.Sum: sums.sum_form,
    sp.Product: products.product_form,
    sp.Integral: integrals.integral_form,
    sp.Derivative: derivatives.derivative_form,
    sp.Limit: limits.limit,
    Evaluated: limits.value_at_ends,
    LittleO: little_o.little_o,
    Indicator: lambda scope, node: elementary.indicator(scope, node.args[0]),
    sp.Piecewise: elementary.piecewise,
    sp.binomial: elementary.binomial,
    sp.log: _logarithm,
    sp.Abs: lambda scope, node: elementary.absolute(scope, scope.form(node.args[0])),
    (sp.Min, sp.Max): _extreme,
    sp.floor: lambda scope, node: elementary.floor(scope, scope.form(node.args[0])),
    sp.ceiling: lambda scope, node: -elementary.floor(scope, -scope.form(node.args[0])),
    type(sp.E): lambda scope, node: elementary.exponential(scope, ONE),
    (type(sp.oo), type(-sp.oo)): _infinite,
    SMOOTH: _smooth,
    (sp.sinh, sp.cosh, sp.tanh): _hyperbolic,
    sp.tan: _tangent,
}
