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
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeAlias

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.errors import UserError
from derivations.judge.terms import Call, binder, rebuilt, substitute
from derivations.models.amounts import MOST_TERMS, ROOTS, in_lowest_terms, printable
from derivations.models.infinite_sums import eventual_forms, sum_series
from derivations.render.formulas import tidy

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
            self._known[tree] = printable(self._work_out(tree))
        return self._known[tree]

    def also_given(self, more: Mapping[Basic, Expr]) -> Values:
        return Values({**self.given, **more}, self.rules, self.tables)

    def _work_out(self, tree: Basic) -> Expr:
        if tree in self.rules:
            return self.of(self.rules[tree])
        if isinstance(tree, Call) and tree.name in self.tables and (at := self.of(tree.args[1])).is_Integer:
            return _expression(self.tables[tree.name][int(at)])
        if (spelt := self._sequence_formula(tree)) is not tree:
            return self.of(spelt)
        if isinstance(tree, sp.Sum | sp.Product):
            return self._sum_or_product(tree)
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

    def _sequence_formula(self, tree: Basic) -> Basic:
        """The formula for a member of a sequence, or else the tree itself."""
        for name, formula in self.rules.items() if isinstance(tree, Call) else ():
            if isinstance(name, Call) and name.name == tree.name and name.arguments == (_ANY,):
                return substitute(formula, dict(zip(name.arguments, tree.arguments, strict=True)))
        return tree

    def _sum_or_product(self, tree: Expr) -> Expr:
        body, (index, *ends) = tree.args
        first, last = map(self.of, ends)
        if isinstance(tree, sp.Sum) and first.is_Integer and last == sp.oo:
            return self._infinite_sum(body, index, int(first))
        if not (first.is_Integer and last.is_Integer):
            taken = {symbol.name for value in (tree, *self.given.values()) for symbol in value.free_symbols}
            taken |= {symbol.name for symbol in body.atoms(Symbol) - {index}}
            fresh = next(s for s in (index, *sp.symbols("j i l r k_1")) if s.name not in taken)
            return tree.func(self.also_given({index: fresh}).of(body), (fresh, first, last))
        require_few_states(last - first)
        indices = range(int(first), int(last) + 1)
        if isinstance(tree, sp.Product):
            try:
                return _series([0] * len(indices) + [1], [1, *map(self._rational(body, index), indices)])
            except _NotRational:
                return sp.Mul(*self._each(body, index, indices))
        outside, inside = self._take_out_constants(body, index)
        try:
            return outside * self._sum(inside, index, indices) if indices else sp.S.Zero
        except _NotRational:
            return outside * sp.Add(*self._each(_product(inside), index, indices))

    def _infinite_sum(self, body: Expr, index: Symbol, first: int) -> Expr:
        """A head that is added up, and a tail whose terms have a rational ratio."""
        outside, inside = self._take_out_constants(body, index)
        plain, _, steps = _split_growing_factors(inside, index)
        state = sp.Dummy("n")
        ahead = self.also_given({index: state})
        start, (coefficient, ratio) = eventual_forms([ahead.of(_product(it)) for it in (plain, steps)], state)
        start = max(start, first)
        head = self.of(binder(sp.Sum, _product(inside), index, sp.Integer(first), sp.Integer(start - 1)))
        if coefficient == 0:
            return outside * head
        leading = self.of(substitute(_product(inside), {index: sp.Integer(start)}))
        growth = (coefficient * ratio).subs(state, state + 1) / coefficient
        total = sum_series(head, leading, growth.subs(state, state + start), state)
        return total if total == sp.oo else outside * total

    def _take_out_constants(self, body: Expr, index: Symbol) -> tuple[Expr, _Factors]:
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
        elif (spelt := self._sequence_formula(tree)) is not tree:
            yield from self._factors(spelt, index, power)
        else:
            yield tree, power

    def _sum(self, factors: _Factors, index: Symbol, indices: range) -> Expr:
        plain, growing, steps = _split_growing_factors(factors, index)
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
        if (spelt := self._sequence_formula(tree)) is not tree:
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

    def tabulate(self, tree: Expr, index: Symbol, indices: range) -> list[Number | Expr]:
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


def _split_growing_factors(factors: _Factors, index: Symbol) -> tuple[_Factors, _Factors, _Factors]:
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


def require_few_states(count: Expr) -> None:
    if MOST_TERMS < count < sp.oo:
        raise UserError(f"this queue has more than {MOST_TERMS:,} states to add up, which is the limit")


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


def as_python_numbers(table: list[Expr]) -> Sequence[Number | Expr]:
    """Python's own numbers, which are much faster, if all the entries are rational."""
    return list(map(_number, table)) if all(entry.is_Rational for entry in table) else table


def _expression(value: Number | Expr) -> Expr:
    return value if isinstance(value, Expr) else sp.Rational(value.numerator, value.denominator)


def neat(value: Expr) -> Expr:
    """A small quotient of polynomials in lowest terms, with its signs as a textbook has them."""
    if value.is_Atom or value.has(sp.Sum, sp.Product, sp.Piecewise, sp.hyper) or sp.count_ops(value) > 600:
        return value
    if value.has(sp.Integral, *ROOTS):
        return value
    if any(not power.exp.is_Integer or abs(power.exp) > 30 for power in value.atoms(sp.Pow)):
        return value
    return Values({}).of(tidy(in_lowest_terms(value)))


def total(terms: Iterable[Expr]) -> Expr:
    """The sum of amounts that are not negative: as one fraction if that is shorter, or else term by term."""
    parts = list(terms)
    if any(part.has(sp.oo) for part in parts):
        return sp.oo
    plain = sp.Add(*parts)
    return min(neat(plain), plain, key=sp.count_ops) if sp.count_ops(plain) < 60 else plain
