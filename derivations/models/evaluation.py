"""Put values into a derived formula, exactly and fast.

SymPy would build each term of a sum such as Σ n·λ_0⋯λ_{n−1}/(μ_1⋯μ_n) afresh and reduce a huge fraction at
every step. Here the products, powers and factorials in a term are carried from one index to the next, the
series is split in halves over plain integers, and one fraction is reduced at the end.

>>> n = sp.Symbol("n")
>>> Values({}).of(sp.Sum(n * 2**n / sp.factorial(n), (n, 0, 4)))
38/3
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeAlias

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.errors import UserError
from derivations.judge.terms import Call, binder, rebuilt, substitute
from derivations.models.amounts import printable

MOST_TERMS = 100_000
MOST_SYMBOLIC_TERMS = 300
MOST_DIGITS = 150_000
"""Of the numerator or the denominator of an exact answer."""

_ANY = Symbol("n")
Number: TypeAlias = int | Fraction
_Function: TypeAlias = Callable[[int], Any]
_Factors: TypeAlias = list[tuple[Expr, int]]
_RELATIONS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le}
_RELATIONS |= {">": operator.gt, ">=": operator.ge}
_FOLDS: dict[type, Callable[..., Any]] = {sp.Add: sum, sp.Mul: math.prod, sp.Min: min, sp.Max: max}
_FOLDS |= {sp.And: all, sp.Or: any}


class _NotRational(Exception):
    """The term needs SymPy after all."""


@dataclass
class Values:
    """Values for some names, formulas for others, and tables for some sequences."""

    given: Mapping[Basic, Expr]
    rules: Mapping[Basic, Expr] = field(default_factory=dict)
    """Formulas for symbols and for calls. That of a call whose index is the letter n serves every index."""
    tables: Mapping[str, Sequence[Number | Expr]] = field(default_factory=dict)
    _known: dict[Basic, Expr] = field(default_factory=dict)

    def of(self, tree: Basic) -> Expr:
        """The tree as an ordinary SymPy expression, with every sum of a definite length worked out."""
        if tree in self.given:
            return self.given[tree]
        if tree not in self._known:
            self._known[tree] = printable(self._worked_out(tree))
        return self._known[tree]

    def _worked_out(self, tree: Basic) -> Expr:
        if tree in self.rules:
            return self.of(self.rules[tree])
        if isinstance(tree, Call) and tree.name in self.tables and (at := self.of(tree.args[1])).is_Integer:
            return _expression(self.tables[tree.name][int(at)])
        if (spelt := self._spelt(tree)) is not tree:
            return self.of(spelt)
        if isinstance(tree, sp.Sum | sp.Product):
            return self._repeated(tree)
        if isinstance(tree, sp.Piecewise):  # A branch that does not apply may divide by zero.
            open_ = [(value, self.of(condition)) for value, condition in map(tuple, tree.args)]
            last = next((i for i, (_, holds) in enumerate(open_) if holds is sp.true), len(open_))
            return sp.Piecewise(*((self.of(v), c) for v, c in open_[: last + 1] if c is not sp.false))
        parts = [self.of(part) for part in tree.args]
        if tree.is_Pow and parts[0].is_Rational and parts[1].is_Rational:
            _require_digits(abs(int(parts[1])) * (max(abs(parts[0].p), parts[0].q) - 1).bit_length())
        if isinstance(tree, sp.factorial) and parts[0].is_Integer:
            _require_digits(int(parts[0]) * max(int(parts[0]).bit_length() - 2, 0))
        return tree.func(*parts) if parts else tree

    def _spelt(self, tree: Basic) -> Basic:
        """The formula for a member of a sequence, or else the tree itself."""
        for name, formula in self.rules.items() if isinstance(tree, Call) else ():
            if isinstance(name, Call) and name.name == tree.name and name.arguments == (_ANY,):
                return substitute(formula, dict(zip(name.arguments, tree.arguments, strict=True)))
        return tree

    def _repeated(self, tree: Expr) -> Expr:
        body, (index, *ends) = tree.args
        first, last = map(self.of, ends)
        if isinstance(tree, sp.Sum) and first.is_Integer and last == sp.oo:
            return self._endless(body, index, int(first))
        if not (first.is_Integer and last.is_Integer):
            taken = {symbol.name for value in self.given.values() for symbol in value.free_symbols}
            taken |= {symbol.name for symbol in body.atoms(Symbol) - {index}} | {
                s.name for s in tree.free_symbols
            }
            fresh = next(s for s in (index, *sp.symbols("j i l r k_1")) if s.name not in taken)
            inner = Values({**self.given, index: fresh}, self.rules, self.tables)
            return tree.func(inner.of(body), (fresh, first, last))
        if last - first > MOST_TERMS:
            raise UserError(f"this queue has more than {MOST_TERMS:,} states to add up, which is the limit")
        indices = range(int(first), int(last) + 1)
        if isinstance(tree, sp.Product):
            try:
                return _series([0] * len(indices) + [1], [1, *map(self._rational(body, index), indices)])
            except _NotRational:
                return sp.Mul(*self._each(body, index, indices))
        outside, inside = self._parted(body, index)
        try:
            return outside * self._sum(inside, index, indices) if indices else sp.S.Zero
        except _NotRational:
            return outside * sp.Add(*self._each(_product(inside), index, indices))

    def _endless(self, body: Expr, index: Symbol, first: int) -> Expr:
        """A head that is added up, and a tail whose terms have a rational ratio."""
        from derivations.models import tails

        outside, inside = self._parted(body, index)
        plain, _, steps = _carried(inside, index)
        state = sp.Dummy("n")
        ahead = Values({**self.given, index: state}, self.rules, self.tables)
        start, (coefficient, ratio) = tails.settled([ahead.of(_product(it)) for it in (plain, steps)], state)
        start = max(start, first)
        head = self.of(binder(sp.Sum, _product(inside), index, sp.Integer(first), sp.Integer(start - 1)))
        if coefficient == 0:
            return outside * head
        leading = self.of(substitute(_product(inside), {index: sp.Integer(start)}))
        growth = (coefficient * ratio).subs(state, state + 1) / coefficient
        total = tails.summed(head, leading, growth.subs(state, state + start), state)
        return total if total == sp.oo else outside * total

    def _parted(self, body: Expr, index: Symbol) -> tuple[Expr, _Factors]:
        """The value of the factors that are free of the index, and the others."""
        factors = list(self._factors(body, index))
        outside = (self.of(base) ** power for base, power in factors if index not in base.free_symbols)
        return sp.Mul(*outside), [(base, power) for base, power in factors if index in base.free_symbols]

    def _each(self, body: Expr, index: Symbol, indices: range) -> list[Expr]:
        if len(indices) > MOST_SYMBOLIC_TERMS + 1:
            raise UserError(
                f"unless the rates are fractions, the limit is {MOST_SYMBOLIC_TERMS} states: "
                "give numbers for the rates, or letters for the sizes"
            )
        return [self.of(substitute(body, {index: sp.Integer(i)})) for i in indices]

    def _factors(self, tree: Expr, index: Symbol, power: int = 1) -> Iterator[tuple[Expr, int]]:
        if index not in tree.free_symbols:
            yield tree, power
        elif tree.is_Mul:
            for factor in tree.args:
                yield from self._factors(factor, index, power)
        elif tree.is_Pow and tree.exp.is_Integer:
            yield from self._factors(tree.base, index, power * int(tree.exp))
        elif (spelt := self._spelt(tree)) is not tree:
            yield from self._factors(spelt, index, power)
        else:
            yield tree, power

    def _sum(self, factors: _Factors, index: Symbol, indices: range) -> Expr:
        plain, growing, steps = _carried(factors, index)
        coefficient, ratio = (self._rational(_product(it), index) for it in (plain, steps))
        start = self.of(substitute(_product(growing), {index: sp.Integer(indices[0])}))
        return start * _series(list(map(coefficient, indices)), [1, *map(ratio, indices[1:])])

    def _rational(self, tree: Basic, index: Symbol) -> _Function:
        """The tree as a Python function of the index."""
        if index not in tree.free_symbols:
            value = self.of(tree)
            if not (value.is_Rational or value in (sp.true, sp.false)):
                raise _NotRational
            constant = _number(value) if value.is_Rational else bool(value)
            return lambda _: constant
        if tree == index:
            return lambda i: i
        if isinstance(tree, Call) and tree.name in self.tables:
            table, at = self.tables[tree.name], self._rational(tree.args[1], index)
            if any(isinstance(entry, Expr) for entry in table):
                raise _NotRational
            return lambda i: table[at(i)]
        if (spelt := self._spelt(tree)) is not tree:
            return self._rational(spelt, index)
        if isinstance(tree, sp.Piecewise):
            branches = [[self._rational(part, index) for part in pair.args] for pair in tree.args]
            return lambda i: next((value for value, holds in branches if holds(i)), _refuse)(i)
        if not (tree.func in _FOLDS or tree.is_Pow or isinstance(tree, sp.Rel)):
            raise _NotRational
        parts = [self._rational(part, index) for part in tree.args]
        if tree.func in _FOLDS:
            fold = _FOLDS[tree.func]
            return lambda i: fold([part(i) for part in parts])
        left, right = parts
        combine = _power if tree.is_Pow else _RELATIONS[tree.rel_op]
        return left if tree.is_Pow and tree.exp == 1 else lambda i: combine(left(i), right(i))

    def tabulated(self, tree: Expr, index: Symbol, indices: range) -> list[Number | Expr]:
        """The tree at each index, as Python's own numbers if all are rational."""
        try:
            return list(map(self._rational(tree, index), indices))
        except _NotRational:
            return self._each(tree, index, indices)


def with_arithmetic_done(tree: Basic) -> Basic:
    """The tree with the arithmetic done in its exponents, indices and limits, and no division by 1."""

    def done(part: Basic) -> Basic:
        return part if part.free_symbols else Values({}).of(part)

    parts = [with_arithmetic_done(part) for part in tree.args]
    if tree.is_Pow or isinstance(tree, sp.Tuple | Call):
        parts[1:] = map(done, parts[1:])
    if tree.is_Mul and parts[-1] == sp.Pow(1, -1, evaluate=False):
        return sp.Mul(*parts[:-1], evaluate=False)
    return rebuilt(tree, parts) if parts else tree


def _product(factors: _Factors) -> Expr:
    return sp.Mul(*(sp.Pow(base, power, evaluate=False) for base, power in factors), evaluate=False)


def _carried(factors: _Factors, index: Symbol) -> tuple[_Factors, _Factors, _Factors]:
    """The factors to work out afresh at each index, those to carry along, and the steps of the latter."""
    steps = [(base, power, _step(base, index)) for base, power in factors]
    return (
        [(base, power) for base, power, step in steps if step is None],
        [(base, power) for base, power, step in steps if step is not None],
        [(step, power) for _, power, step in steps if step is not None],
    )


def _step(factor: Expr, index: Symbol) -> Expr | None:
    """The factor over its value at the index before, if it is a product that grows by one factor a step."""
    if isinstance(factor, sp.Product):
        body, (inner, first, last) = factor.args
        if last == index and index not in (body.free_symbols - {inner}) | first.free_symbols:
            return substitute(body, {inner: index})
    elif factor.is_Pow and index not in factor.base.free_symbols:
        if (slope := factor.exp.diff(index)).is_Integer:
            return sp.Pow(factor.base, slope, evaluate=False)
    elif isinstance(factor, sp.factorial) and factor.args[0].diff(index) == 1:
        return factor.args[0]
    return None


def _series(coefficients: Sequence[Number], ratios: Sequence[Number]) -> Expr:
    """The sum over n of c_n r_0 ⋯ r_n."""
    _require_digits(sum((max(abs(r.numerator), r.denominator) - 1).bit_length() for r in ratios))
    common = math.lcm(*{c.denominator for c in coefficients})

    def split(low: int, high: int) -> tuple[int, int, int]:
        """P, Q and T, where P/Q is the product of these ratios and T/Q is their part of the series."""
        if high - low == 1:
            c, r = coefficients[low], ratios[low]
            return r.numerator, r.denominator, c.numerator * (common // c.denominator) * r.numerator
        (p1, q1, t1), (p2, q2, t2) = split(low, (low + high) // 2), split((low + high) // 2, high)
        return p1 * p2, q1 * q2, t1 * q2 + p1 * t2

    _, bottom, top = split(0, len(ratios))
    return sp.Rational(top, bottom * common)


def _require_digits(bits: int) -> None:
    if bits * math.log10(2) > MOST_DIGITS:
        raise UserError(
            f"the exact answer would run to more than {MOST_DIGITS:,} digits, which is the limit: "
            "give a smaller queue, or rates with fewer digits"
        )


def _power(base: Number, exponent: Number) -> Number:
    if exponent.denominator != 1:
        raise _NotRational
    _require_digits(abs(int(exponent)) * (max(abs(base.numerator), base.denominator) - 1).bit_length())
    return Fraction(base) ** int(exponent)


def _refuse(_: int) -> None:
    raise _NotRational


def _number(value: Expr) -> Number:
    return int(value.p) if value.q == 1 else Fraction(value.p, value.q)


def _expression(value: Number | Expr) -> Expr:
    return value if isinstance(value, Expr) else sp.Rational(value.numerator, value.denominator)
