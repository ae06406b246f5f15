"""The table of atoms: the quantities that a normal form treats as independent unknowns.

Treating related quantities as independent can lose a proof, but never makes a false one.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from math import lcm

import sympy as sp
from sympy import Expr, Symbol

from derivations.judge.prover.algebra.polynomials import (
    ONE,
    ZERO,
    Number,
    Poly,
    Ratio,
    exponents,
    monomial,
    product,
)


def rational(number: Number) -> Expr:
    return sp.Rational(number.numerator, number.denominator)


class Atoms:
    """Numbers the atoms of one judgement, and knows the algebraic relations among them."""

    def __init__(self) -> None:
        self.expressions: list[Expr] = []
        self.symbols: list[frozenset[Symbol]] = []
        self.powers: dict[int, tuple[Ratio | None, Ratio]] = {}
        """The base and exponent of each atom that is a power. The base of an exponential is None."""
        self.arguments: dict[int, Ratio] = {}
        """The argument of each logarithm, factorial, floor and indicator."""
        self.relations: dict[int, tuple[int, Ratio]] = {}
        """For some atoms, a degree and what that power of the atom equals."""
        self._units: list[Ratio] = []
        self._numbers: dict[Expr, int] = {}
        self._roots: dict[tuple[Expr, Expr], tuple[int, int]] = {}

    def number(self, expression: Expr) -> int:
        if expression not in self._numbers:
            self._numbers[expression] = len(self.expressions)
            self._units.append(Ratio(Poly.atom(len(self.expressions))))
            self.expressions.append(expression)
            self.symbols.append(frozenset(expression.free_symbols))
        return self._numbers[expression]

    def of(self, expression: Expr, argument: Ratio | None = None) -> Ratio:
        """The expression as one atom."""
        atom = self.number(expression)
        if argument is not None:
            self.arguments[atom] = argument
        return self._units[atom]

    def power(self, base: Ratio | None, unit: Ratio, multiple: Number) -> Ratio:
        """``base ** (multiple * unit)``, as a whole power of the finest root that has been met."""
        key = (sp.E if base is None else self.expression(base), self.expression(unit))
        known, parts = self._roots.get(key, (None, 1))
        if known is None or parts % multiple.denominator:
            finer = lcm(parts, multiple.denominator)
            exponent = key[1] / finer
            root = self.number(
                sp.exp(exponent, evaluate=False) if base is None else sp.Pow(key[0], exponent, evaluate=False)
            )
            self.powers[root] = (base, unit * Fraction(1, finer))
            if known is not None:
                self.relations[known] = (1, Ratio(Poly.atom(root)) ** (finer // parts))
            if base is not None and key[1] == 1:
                self.relations[root] = (finer, base)
            elif key[0] == -1:
                self.relations[root] = (2 * finer, ONE)
            known, parts = self._roots[key] = root, finer
        return Ratio(Poly.atom(known)) ** int(multiple * parts)

    def apply_relations(self, ratio: Ratio) -> Ratio:
        """The ratio with every relation among its atoms applied."""
        while self.relations:
            for atom in ratio.atoms:
                degree, value = self.relations.get(atom, (0, ZERO))
                if degree and any(max(poly.by_power(atom)) >= degree for poly in (ratio.top, *ratio.bottom)):
                    ratio = ratio.replacing(atom, value, degree)
                    break
            else:
                break
        return ratio

    def lowest(self, ratio: Ratio) -> Ratio:
        return self.apply_relations(ratio).cancel()

    def depends(self, ratio: Ratio, variable: Symbol) -> bool:
        return any(variable in self.symbols[atom] for atom in ratio.atoms)

    def sole(self, poly: Poly) -> int | None:
        """The atom that the polynomial is, if it is just one."""
        return poly.atoms[0] if len(poly.atoms) == 1 and poly.terms == {monomial(poly.atoms[0]): 1} else None

    def linear(self, ratio: Ratio, variable: Expr) -> tuple[Ratio, Ratio] | None:
        """The slope and the intercept of a ratio that is linear in one symbol or call."""
        ratio, atom = self.lowest(ratio), self.number(variable)
        parts = ratio.top.by_power(atom)
        others = (self.expressions[a] for a in ratio.atoms if a != atom)
        if max(parts, default=0) > 1 or any(atom in f.atoms for f in ratio.bottom):
            return None
        if any(other.has(variable) for other in others):
            return None
        return Ratio(parts.get(1, ZERO.top), ratio.bottom), Ratio(parts.get(0, ZERO.top), ratio.bottom)

    def separate(self, ratio: Ratio, varies: Callable[[int], bool]) -> list[tuple[Ratio, Ratio]]:
        """The ratio as a sum of products: a part free of the varying atoms, times a monomial in them.

        A divisor that holds a varying atom goes with the monomial.
        """
        ratio = self.lowest(ratio)
        moving = {f: p for f, p in ratio.bottom.items() if any(map(varies, f.atoms))}
        fixed = {f: p for f, p in ratio.bottom.items() if f not in moving}
        groups: dict[int, dict[int, Number]] = {}
        for term, coefficient in ratio.top.terms.items():
            key = sum(monomial(atom, power) for atom, power in exponents(term) if varies(atom))
            groups.setdefault(key, {})[term - key] = coefficient
        return [
            (Ratio(Poly(terms), fixed).cancel(), Ratio(Poly({key: 1}), moving).cancel())
            for key, terms in groups.items()
        ]

    def expression(self, ratio: Ratio) -> Expr:
        """The ratio as a SymPy expression in lowest terms. Equal ratios give equal expressions."""
        ratio = self.lowest(ratio)
        if not ratio:
            return sp.S.Zero
        content, factors = ratio.top.factors(fully=False)
        for factor, power in ratio.bottom.items():
            factors[factor] = factors.get(factor, 0) - power
        powers: dict[Expr, Expr] = {}
        for factor, power in factors.items():
            base, exponent = self._polynomial(factor), sp.S.One
            if base.is_Add and base.could_extract_minus_sign():
                base, content = -base, content * (-1) ** (power % 2)
            elif base.is_Pow:
                base, exponent = base.args
            powers[base] = powers.get(base, 0) + exponent * power
        return sp.Mul(rational(content), *(_power(base, exponent) for base, exponent in powers.items()))

    def _polynomial(self, poly: Poly) -> Expr:
        return sp.Add(
            *(
                sp.Mul(rational(c), *(self.expressions[a] ** power for a, power in exponents(term)))
                for term, c in poly.terms.items()
            )
        )


def _power(base: Expr, exponent: Expr) -> Expr:
    return base if exponent == 1 else sp.Pow(base, exponent)


def signed_powers(ratio: Ratio) -> dict[int, int] | None:
    """The exponent of each atom, if the ratio is one monomial over another."""
    bottom = product(ratio.bottom)
    if len(ratio.top.terms) != 1 or len(bottom.terms) != 1:
        return None
    powers = dict(exponents(max(ratio.top.terms)))
    for atom, power in exponents(max(bottom.terms)):
        powers[atom] = powers.get(atom, 0) - power
    return {atom: power for atom, power in powers.items() if power}
