"""Normal forms of powers, exponentials, logarithms, factorials and indicators."""

from __future__ import annotations

import math
from fractions import Fraction

import sympy as sp
from sympy import Basic, Expr

from derivations.judge.prover.algebra.polynomials import (
    ONE,
    ZERO,
    Number,
    Poly,
    Ratio,
    magnitude,
    times,
    total,
)
from derivations.judge.prover.failures import Unsupported, Violated
from derivations.judge.prover.scope import Scope
from derivations.judge.terms import Indicator

MAX_FACTORIAL = 20_000
_MAX_SHIFT = 200
_MAX_UNROLLED = 12
_SMALL_PRIMES = 10_000


def power_form(scope: Scope, base: Expr, exponent: Expr) -> Ratio:
    """The normal form of a power as its author wrote it, with the conditions for it to exist."""
    if base is sp.E:
        return exponential(scope, scope.form(exponent))
    index = scope.form(exponent)
    count = index.integer
    if count is not None and count < 0:
        if base.is_Mul:
            return times(power_form(scope, factor, sp.Integer(count)) for factor in base.args)
        if base.is_Pow and base.exp.is_Integer and base.exp > 0:
            return power_form(scope, base.base, base.exp * count)
        if base.is_Pow and any(variable in base.exp.free_symbols for variable, _ in scope.bound):
            scope.defined_if(sp.Ne(base.base, 0, evaluate=False), "it divides by zero", certain=False)
            return scope.form(base) ** count
        if isinstance(base, sp.factorial):
            return over_factorial(scope, scope.form(base.args[0])) ** -count
    value = scope.atoms.apply_relations(scope.form(base))
    if count is None and not scope.signs.is_integer(index):
        even_root = index.value is not None and index.value.denominator % 2 == 0
        scope.defined_if(
            sp.Ge(base, 0, evaluate=False), "it takes a root of a negative number", certain=even_root
        )
    may_divide = count < 0 if count is not None else not scope.signs.positive(index, False)
    if may_divide and scope.state.checking and not scope.signs.nonzero(value):
        nonzero = sp.Ne(base, 0, evaluate=False)
        scope.defined_if(nonzero, "it divides by zero", certain=count is not None)
    return power(scope, value, index)


def _terms(scope: Scope, ratio: Ratio) -> list[tuple[Ratio, Number]]:
    ratio = scope.atoms.lowest(ratio)
    return [(Ratio(Poly({term: 1}), ratio.bottom).cancel(), c) for term, c in ratio.top.terms.items()]


def _primes(number: Number) -> list[tuple[Ratio, int]]:
    """A positive rational as powers of primes. A large cofactor is left whole."""
    found = []
    for part, sign in ((number.numerator, 1), (number.denominator, -1)):
        small = part.bit_length() < 200
        factors = (
            sp.factorint(part, limit=_SMALL_PRIMES, use_rho=False, use_pm1=False) if small else {part: 1}
        )
        found += [(Ratio.of(int(prime)), sign * int(count)) for prime, count in factors.items()]
    return found


def _positive_factors(scope: Scope, base: Ratio) -> tuple[list[tuple[Ratio, int]], int, dict[Poly, int]]:
    """The factors known not to be negative, the sign left over, and the factors of unknown sign."""
    content, factors = scope.atoms.apply_relations(base).factors()
    known, sign, unknown = _primes(magnitude(content)), (1 if content > 0 else -1), {}
    for factor, count in factors.items():
        if scope.signs.positive(Ratio(factor), False):
            known.append((Ratio(factor), count))
        elif scope.signs.positive(Ratio(-factor), False):
            known.append((Ratio(-factor), count))
            sign *= (-1) ** (count % 2)
        else:
            unknown[factor] = count
    return known, sign, unknown


def power(scope: Scope, base: Ratio, exponent: Ratio) -> Ratio:
    """A power as a product of atoms, one for each factor of the base and each term of the exponent."""
    if (count := exponent.integer) is not None:
        return base**count
    if not scope.atoms.apply_relations(base):
        if scope.signs.positive(exponent, False):
            return _is_zero(scope, exponent)
        raise Unsupported("zero is raised to a power of unknown sign")
    known, sign, unknown = _positive_factors(scope, base)
    if all(c.denominator == 1 and scope.signs.is_integer(unit) for unit, c in _terms(scope, exponent)):
        known += [(Ratio(factor), count) for factor, count in unknown.items()]
        known += [(Ratio.of(-1), 1)] if sign < 0 else []
    else:
        for factor, count in list(unknown.items()):
            if count % 2 == 0 and (exponent * count).integer is not None:
                known.append((absolute(scope, Ratio(factor)), unknown.pop(factor)))
        if sign < 0 and not unknown:
            raise Unsupported("a negative number is raised to a power that may be fractional")
        if unknown:
            rest = times(Ratio(factor) ** count for factor, count in unknown.items()) * sign
            return _split_exponent(scope, rest, exponent) * times(
                _pure(scope, f, exponent * n) for f, n in known
            )
    return times(_pure(scope, factor, exponent * count) for factor, count in known)


def _pure(scope: Scope, base: Ratio, exponent: Ratio) -> Ratio:
    """A power of one factor. Either the factor is not negative, or the exponent is an integer."""
    atom = scope.atoms.sole(base.top)
    if atom in scope.atoms.powers and exponent.integer is None:
        inner, first = scope.atoms.powers[atom]
        if inner is None:
            return exponential(scope, first * exponent)
        if scope.signs.positive(inner, False) or scope.signs.is_integer(exponent):
            return power(scope, inner, first * exponent)
    return _split_exponent(scope, base, exponent)


def _split_exponent(scope: Scope, base: Ratio, exponent: Ratio) -> Ratio:
    result = ONE
    for unit, multiple in _terms(scope, exponent):
        if unit.value == 1:
            result *= base ** math.floor(multiple)
            multiple -= math.floor(multiple)
        if multiple:
            result *= scope.atoms.power(base, unit, multiple)
    return result


def exponential(scope: Scope, exponent: Ratio) -> Ratio:
    result = ONE
    for unit, multiple in _terms(scope, exponent):
        logs = [a for a in unit.top.atoms if isinstance(scope.atoms.expressions[a], sp.log)]
        if len(logs) == 1 and max(unit.top.by_power(logs[0])) == 1:
            rest = (unit / Ratio(Poly.atom(logs[0]))).cancel()
            result *= power(scope, scope.atoms.arguments[logs[0]], rest * multiple)
        else:
            result *= scope.atoms.power(None, unit, multiple)
    return result


def logarithm(scope: Scope, argument: Ratio) -> Ratio:
    """The logarithm of a positive quantity, as a sum over its factors."""
    if not scope.atoms.apply_relations(argument):
        raise Unsupported("the logarithm of zero turned up")
    known, sign, unknown = _positive_factors(scope, argument)
    if unknown:
        known.append((times(Ratio(factor) ** count for factor, count in unknown.items()) * sign, 1))
    elif sign < 0:
        raise Unsupported("the logarithm of a negative number turned up")
    result = ZERO
    for factor, count in known:
        atom = None if factor.bottom else scope.atoms.sole(factor.top)
        base, exponent = scope.atoms.powers.get(-1 if atom is None else atom, (ZERO, ZERO))
        if base is None:
            result += exponent * count
        elif base and scope.signs.positive(base):
            result += logarithm(scope, base) * exponent * count
        else:
            result += scope.atoms.of(sp.log(scope.atoms.expression(factor), evaluate=False), factor) * count
    return result


def factorial(scope: Scope, argument: Ratio) -> Ratio:
    """Γ(argument + 1), in terms of the factorial of the argument without its whole constant."""
    argument = scope.atoms.lowest(argument)
    if (count := argument.integer) is not None:
        if not 0 <= count <= MAX_FACTORIAL:
            raise Unsupported("a factorial is of a negative or a very large number")
        return Ratio.of(math.factorial(count))
    shift = 0 if argument.bottom else math.floor(argument.top.terms.get(0, 0))
    shift = shift if abs(shift) <= _MAX_SHIFT else 0
    stem = argument - shift
    if stem.value == Fraction(1, 2):
        atom = power(scope, scope.atoms.of(sp.pi), stem) / 2
    else:
        atom = scope.atoms.of(sp.factorial(scope.atoms.expression(stem), evaluate=False), stem)
    above = times(stem + step for step in range(1, shift + 1))
    return atom * above * times((stem - step) ** -1 for step in range(-shift))


def over_factorial(scope: Scope, argument: Ratio) -> Ratio:
    """One over a factorial, which is zero at the negative integers."""
    if scope.signs.is_integer(argument) and scope.signs.positive(-argument):
        return ZERO
    return factorial(scope, argument) ** -1


def binomial(scope: Scope, node: Expr) -> Ratio:
    top, bottom = map(scope.form, node.args)
    if (count := bottom.integer) is not None and (count <= _MAX_SHIFT or top.integer is not None):
        if count > MAX_FACTORIAL:
            raise Unsupported("a binomial coefficient is too large to work out")
        return times(top - step for step in range(count)) / math.factorial(count) if count >= 0 else ZERO
    if scope.signs.positive(-top):
        raise Unsupported("a binomial coefficient has a negative upper index")
    scope.require(sp.Ge(node.args[0], 0, evaluate=False))
    return factorial(scope, top) * over_factorial(scope, bottom) * over_factorial(scope, top - bottom)


def absolute(scope: Scope, value: Ratio) -> Ratio:
    return larger(scope, value, -value)


def larger(scope: Scope, first: Ratio, second: Ratio) -> Ratio:
    if scope.signs.positive(first - second, False):
        return first
    return second + (first - second) * _is_positive(scope, first - second)


def floor(scope: Scope, value: Ratio) -> Ratio:
    if value.value is not None:
        return Ratio.of(math.floor(value.value))
    whole = total(u * c for u, c in _terms(scope, value) if scope.signs.is_integer(u * c))
    rest = value - whole
    if rest.value is not None:
        return whole + math.floor(rest.value)
    return whole + scope.atoms.of(sp.floor(scope.atoms.expression(rest), evaluate=False), rest)


def piecewise(scope: Scope, node: Expr) -> Ratio:
    """Each branch, taken where its condition is the first to hold, times the indicator of that."""
    result, remaining, outer = ZERO, ONE, scope
    for value, condition in node.args:
        weight = indicator(scope, condition)
        if weight.value == 1 and scope is outer:
            return scope.form(value)
        if weight:
            try:
                result += remaining * weight * scope.assuming(condition).form(value)
            except Violated as error:
                raise Unsupported("a branch has no value") from error
            remaining *= 1 - weight
            if weight.value == 1:
                return result
            scope = scope.assuming(sp.Not(condition, evaluate=False))
    outer.require(sp.Or(*(condition for _, condition in node.args)))
    return result


def indicator(scope: Scope, event: Basic) -> Ratio:
    """An indicator, as a polynomial in the indicators of ``e > 0``, of ``e = 0`` and of named events."""
    if event is sp.true or event is sp.false:
        return ONE if event is sp.true else ZERO
    if isinstance(event, sp.Not):
        return 1 - indicator(scope, event.args[0])
    if isinstance(event, sp.And):
        return times(indicator(scope, part) for part in event.args)
    if isinstance(event, sp.Or):
        return 1 - times(1 - indicator(scope, part) for part in event.args)
    if not isinstance(event, sp.Rel):
        return ONE if scope.holds(event) else _idempotent(scope, event, None)
    gap = scope.form(event.lhs) - scope.form(event.rhs)
    if isinstance(event, sp.Eq | sp.Ne):
        return _is_zero(scope, gap) if isinstance(event, sp.Eq) else 1 - _is_zero(scope, gap)
    above = _is_positive(scope, gap if isinstance(event, sp.Gt | sp.Le) else -gap)
    return above if isinstance(event, sp.Gt | sp.Lt) else 1 - above


def _idempotent(scope: Scope, event: Basic, gap: Ratio | None) -> Ratio:
    atom = scope.atoms.of(Indicator(event), gap)
    scope.atoms.relations[atom.atoms[0]] = (2, atom)
    return atom


def _choose_orientation(scope: Scope, gap: Ratio) -> tuple[Ratio, Expr, bool]:
    """One choice between a quantity and its negative, without a numeric factor; and whether it turned."""
    gap = scope.atoms.lowest(gap)
    gap = gap / magnitude(gap.top.primitive()[0])
    expression = scope.atoms.expression(gap)
    moving = scope.atoms.expression(gap - (0 if gap.bottom else gap.top.terms.get(0, 0)))
    moving = sp.Add(*(term for term in sp.Add.make_args(moving) if scope.random_variables(term))) or moving
    turned = moving.could_extract_minus_sign()
    return (-gap, -expression, True) if turned else (gap, expression, False)


def _is_zero(scope: Scope, gap: Ratio) -> Ratio:
    if not scope.atoms.apply_relations(gap):
        return ONE
    if scope.signs.nonzero(gap):
        return ZERO
    gap, expression, _ = _choose_orientation(scope, gap)
    event = sp.Eq(expression, 0, evaluate=False)
    scope.leave_open(event)
    return _idempotent(scope, event, gap)


def _is_positive(scope: Scope, gap: Ratio) -> Ratio:
    if scope.signs.positive(-gap, False):
        return ZERO
    if scope.signs.positive(gap, False):
        return 1 - _is_zero(scope, gap)
    gap, expression, turned = _choose_orientation(scope, gap)
    if not scope.random_variables(expression):
        scope.leave_open((sp.Lt if turned else sp.Gt)(expression, 0, evaluate=False))
    if turned:
        return 1 - _is_positive(scope, gap) - _is_zero(scope, gap)
    offset = 0 if gap.bottom else int(gap.top.terms.get(0, 0))
    if (
        0 < abs(offset) <= _MAX_UNROLLED
        and scope.random_variables(expression)
        and scope.signs.is_integer(gap)
    ):
        stem = gap - offset  # counts differ from their stem at a few points, which are named one by one
        gained = total(_is_zero(scope, stem + step) for step in range(offset))
        return (
            _is_positive(scope, stem)
            + gained
            - total(_is_zero(scope, stem - j) for j in range(1, 1 - offset))
        )
    event = sp.Gt(expression, 0, evaluate=False)
    scope.leave_open(event)
    return _idempotent(scope, event, gap)
