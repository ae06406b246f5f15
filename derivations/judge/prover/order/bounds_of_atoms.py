"""The inequalities that each kind of atom satisfies."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

import sympy as sp
from sympy import Expr

from derivations.judge.prover.algebra.polynomials import Poly, Ratio
from derivations.judge.prover.calculus import ranges
from derivations.judge.prover.matching import instances
from derivations.judge.prover.order.inequalities import STRICT, UNKNOWN, WEAK
from derivations.judge.terms import (
    Expectation,
    Indicator,
    IsInteger,
    Moment,
    Probability,
    Variance,
    substitute,
)

if TYPE_CHECKING:
    from derivations.judge.prover.order.signs import Signs

COMPOUND = (sp.Sum, sp.Product, sp.Integral, Moment)


def of_atom(signs: Signs, atom: int, expression: Expr) -> Iterator[tuple[Ratio, int]]:
    """Quantities that are positive, each with how strongly that is known."""
    value, level = Ratio(Poly.atom(atom)), signs.level
    argument = signs.atoms.arguments.get(atom)
    if (
        expression.is_number
        and not expression.has(*COMPOUND)
        and (approximate := expression.evalf(20)).is_Float
        and 1e-9 < abs(approximate) < 1e9
    ):
        centre, margin = Fraction(float(approximate)), abs(Fraction(float(approximate))) / 10**6
        low, high = ((centre + side * margin).limit_denominator(10**18) for side in (-1, 1))
        yield from ((value - low, STRICT), (high - value, STRICT))
    if atom in signs.atoms.powers:
        base, exponent = signs.atoms.powers[atom]
        yield value, STRICT if base is None else level(base)
        if base is None or level(base):
            growth = exponent if base is None else exponent * (base - 1)
            yield value - 1, level(growth)
            for other, (rival, same) in list(signs.atoms.powers.items()) if base else ():
                if other != atom and base and rival and not same - exponent and level(rival):
                    gap, order = value - Ratio(Poly.atom(other)), (base - rival) * exponent
                    yield from ((gap, level(order)), (-gap, level(-order)))
            yield 1 - value, level(-growth)
            if base is None:
                tangent = STRICT if signs.nonzero(exponent) else WEAK
                yield from ((value - 1 - exponent, tangent), (1 - value * (1 - exponent), tangent))
            elif signs.positive(exponent - 1, False):
                yield value - base, level(base - 1) and WEAK
                yield base - value, level(1 - base) and WEAK
    elif isinstance(expression, Indicator):
        yield from ((value, WEAK), (1 - value, WEAK))
    elif isinstance(expression, sp.sin | sp.cos):
        yield from ((value + 1, WEAK), (1 - value, WEAK))
    elif isinstance(expression, sp.erf):
        yield from ((value + 1, STRICT), (1 - value, STRICT))
    elif isinstance(expression, sp.log) and argument and signs.positive(argument):
        yield from ((value, level(argument - 1)), (-value, level(1 - argument)), (argument - 1 - value, WEAK))
    elif isinstance(expression, sp.factorial) and argument and signs.positive(argument + 1):
        yield (value - 1, WEAK) if signs.is_integer(argument) else (value, STRICT)
    elif isinstance(expression, sp.floor) and argument:
        yield from ((argument - value, WEAK), (value + 1 - argument, STRICT))
    elif isinstance(expression, sp.Limit):
        yield from _of_limit(signs, expression, value)
    elif isinstance(expression, COMPOUND):
        yield from of_compound(signs, expression, value)


def of_compound(signs: Signs, node: Expr, value: Ratio) -> Iterator[tuple[Ratio, int]]:
    """The sign of a sum, product, integral or moment, from the sign of what is inside it."""
    scope = signs.scope
    if isinstance(node, Probability | Variance):
        yield from ((value, WEAK), (1 - value, WEAK if isinstance(node, Probability) else UNKNOWN))
    elif isinstance(node, Expectation):
        inside = scope.almost_surely()
        form, level = inside.form(node.args[0]), inside.signs.level
        yield from ((value, level(form)), (-value, level(-form)))
        yield from ((value - 1, level(form - 1)), (1 - value, level(1 - form)))
        base, order = node.args[0].as_base_exp()
        if order.is_Integer and order % 2 == 0:
            yield value - scope.form(Expectation(base ** (order // 2), *node.args[1:])) ** 2, WEAK
    elif not isinstance(node, Moment):
        span = ranges.span(scope, node)
        if span.forwards(strictly=False):
            form = span.inside.form(span.body)
            filled = STRICT if isinstance(node, sp.Product) or span.forwards(strictly=True) else WEAK
            yield value, min(span.inside.signs.level(form), filled)
            if not isinstance(node, sp.Product):
                yield -value, min(span.inside.signs.level(-form), filled)


def _of_limit(signs: Signs, node: Expr, value: Ratio) -> Iterator[tuple[Ratio, int]]:
    """A limit keeps the weak inequalities that its sequence satisfies."""
    scope, index = signs.scope, sp.Dummy("k")
    body = substitute(node.args[0], {node.args[1]: index})
    far = scope.among(scope.facts, scope.cases).assuming(
        sp.Gt(index, 10**9, evaluate=False), IsInteger(index)
    )
    for edge in (0, 1):
        yield value - edge, far.signs.level(far.form(body) - edge) and WEAK
        yield edge - value, far.signs.level(edge - far.form(body)) and WEAK
    for fact in scope.known:
        if fact.variables and isinstance(fact.statement, sp.Le | sp.Lt | sp.Ge | sp.Gt):
            low, high = fact.statement.lts, fact.statement.gts
            for own, other, sign in ((low, high, -1), (high, low, 1)):
                for found in instances(far, fact, [(own, body)]):
                    bound = sp.Limit(found.lts if other is low else found.gts, index, sp.oo)
                    yield (value - scope.state.unfold(far, bound)) * sign, WEAK
