"""Signs and wholeness of normal forms, from the facts in a scope and from what each kind of atom is."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import sympy as sp

from derivations.judge.prover.algebra.polynomials import Poly, Ratio, monomial, product
from derivations.judge.prover.calculus import ranges
from derivations.judge.prover.order import bounds_from_facts
from derivations.judge.prover.order.bounds_of_atoms import COMPOUND
from derivations.judge.prover.order.inequalities import (
    STRICT,
    UNKNOWN,
    WEAK,
    Bound,
    Search,
    intervals_are_empty,
)
from derivations.judge.prover.order.sample_points import SamplePoint, sample_points
from derivations.judge.terms import Call, Indicator, IsInteger

if TYPE_CHECKING:
    from derivations.judge.prover.scope import Scope

_MAX_NESTED_ATOMS = 10
"""How deep one atom may lead to another, as a fact about u(k - 1) whose guard speaks of u(k) does."""


class Signs:
    """What one scope knows of signs. Facts are read on first use, and may use those read before them."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.atoms = scope, scope.atoms
        self.bounds: dict[int, list[Bound]] = {}
        self.nonzeros: set[Poly] = set()
        self.integers: set[Poly] = set()
        self.impossible = False
        self._started = False
        self._waiting: list[Callable[[], None]] = []
        self.already_read: set[object] = set()
        self._answers: dict[tuple[Poly, int], int] = {}

    def start(self) -> None:
        if self._started:
            return
        self._started = True
        if (parent := self.scope.parent) is not None:
            known = parent.signs
            known.start()
            self.bounds = {atom: list(bounds) for atom, bounds in known.bounds.items()}
            self.nonzeros, self.integers = set(known.nonzeros), set(known.integers)
        state = self.scope.state
        rewriting, state.rewriting = state.rewriting, []
        try:
            bounds_from_facts.from_facts(self)
            waiting, self._waiting = self._waiting, []
            for try_again in waiting:
                try_again()
        finally:
            state.rewriting = rewriting
            self.scope.forget()

    def add_nonzero(self, gap: Ratio) -> None:
        self.impossible |= not gap
        if not self._is_true_quotient(gap.cancel()):
            self._waiting.append(partial(self.add_nonzero, gap))
            return
        for factor in gap.cancel().top.factors()[1] if gap else ():
            self.nonzeros.add(factor)
            for side in (factor, -factor):
                if self._strength(side, WEAK):
                    self.add(Ratio(side), STRICT)

    def add(self, gap: Ratio, strength: int) -> None:
        """Record that a ratio is positive, or at least zero."""
        poly = gap.top
        if not gap.bottom and len(poly.atoms) == 1 and poly.terms.keys() <= {0, monomial(poly.atoms[0])}:
            if (
                self.atoms.expressions[poly.atoms[0]].is_Symbol
                and Poly.atom(poly.atoms[0]) not in self.integers
            ):
                self._record(Bound(poly, strength))  # the commonest case: one real symbol against a number
                self.nonzeros.update(poly.factors(fully=False)[1] if strength == STRICT else ())
                return
        gap = self.atoms.lowest(gap)
        poly = gap.top
        for factor, power in gap.bottom.items():
            if self._strength(-factor, STRICT) == STRICT:
                poly = -poly if power % 2 else poly
            elif self._strength(factor, STRICT) != STRICT:
                if not self.nonzero(Ratio(factor)):
                    self._waiting.append(partial(self.add, gap, strength))
                    return
                poly = poly * factor ** (power % 2)
        if poly.value is not None:
            self.impossible |= poly.value < 0 or (poly.value == 0 and strength == STRICT)
            return
        content, factors = poly.factors()
        if sum(factors.values()) > 1 and not all(map(self._has_a_value, poly.atoms)):
            self._waiting.append(partial(self.add, gap, strength))
            return
        if strength == STRICT:
            self.nonzeros.update(factors)
        if sum(factors.values()) > 1:
            factors = {f: power for f, power in factors.items() if self._strength(f, STRICT) != STRICT}
        poly = product(factors).times_term(1 if content > 0 else -1)
        if poly.value is not None:
            self.impossible |= poly.value < 0
        elif strength == STRICT and self.is_integer(Ratio(poly)):
            poly, strength = poly - Poly.constant(1), WEAK
        self._record(Bound(poly, strength))

    def _is_true_quotient(self, ratio: Ratio) -> bool:
        """Whether the top and the bottom have values, and the bottom is not zero.

        Normal forms divide formally: x^(n-1) is x^n over x even at x = 0, where its top says nothing of it.
        """
        return all(map(self._nonzero_factor, ratio.bottom)) and all(map(self._has_a_value, ratio.atoms))

    def _has_a_value(self, atom: int) -> bool:
        """False if it may be at a pole, as x^a and n! may in the normal forms of x^(a+1) and (n+1)!."""
        if isinstance(self.atoms.expressions[atom], sp.factorial):
            return self.positive(self.atoms.arguments[atom] + 1)
        base, exponent = self.atoms.powers.get(atom, (None, None))
        return base is None or exponent is None or self.nonzero(base) or self.positive(exponent, False)

    def _record(self, bound: Bound) -> None:
        for atom in bound.poly.atoms:
            if bound not in self.bounds.setdefault(atom, []):
                self.bounds[atom].append(bound)
                self._answers = {key: found for key, found in self._answers.items() if found >= key[1]}

    def all_bounds(self) -> list[Bound]:
        self.start()
        return list(dict.fromkeys(bound for found in self.bounds.values() for bound in found))

    def is_impossible(self) -> bool:
        """Whether the inequalities contradict one another."""
        bounds = self.all_bounds()
        if not self.impossible and (apart := intervals_are_empty(bounds, self.atoms)) is not None:
            return apart
        return self.impossible or any(
            self._strength(-poly, WEAK if strength == STRICT else STRICT)
            >= (WEAK if strength == STRICT else STRICT)
            for poly, strength in bounds
        )

    # Questions

    def positive(self, ratio: Ratio, strictly: bool = True) -> bool:
        ratio = self.atoms.apply_relations(ratio)
        if (value := ratio.value) is not None:
            return value > 0 if strictly else value >= 0
        self.start()
        ratio = ratio.cancel()
        if self._positive(ratio, strictly):
            return True
        return bounds_from_facts.from_compounds(self, ratio) and self._positive(ratio, strictly)

    def _positive(self, ratio: Ratio, strictly: bool) -> bool:
        top = ratio.top
        for factor, power in ratio.bottom.items():
            if self._strength(factor, STRICT) == STRICT:
                continue
            if self._strength(-factor, STRICT) == STRICT:
                top = -top if power % 2 else top
            elif self._nonzero_factor(factor):
                top = top * factor ** (power % 2)
            else:
                return False
        found = self._strength(top, STRICT if strictly else WEAK)
        if strictly:
            return found == STRICT or (found == WEAK and bool(top) and self._nonzero(top))
        return bool(found) or (
            self.is_integer(Ratio(top)) and self._strength(top + Poly.constant(1), STRICT) == STRICT
        )

    def level(self, ratio: Ratio) -> int:
        return (STRICT if self.positive(ratio) else WEAK) if self.positive(ratio, False) else UNKNOWN

    def sign(self, ratio: Ratio) -> int:
        """1 or -1, or 0 if the ratio is not known to be either positive or negative."""
        return 1 if self.positive(ratio) else -1 if self.positive(-ratio) else 0

    def nonzero(self, ratio: Ratio) -> bool:
        ratio = self.atoms.apply_relations(ratio)
        if ratio.value is not None:
            return bool(ratio)
        self.start()
        ratio = ratio.cancel()
        if not all(self.positive(argument + 1) for argument in self.factorials_below(ratio)):
            return False

        def is_shown() -> bool:
            return self._nonzero(ratio.top) and all(map(self._nonzero_factor, ratio.bottom))

        return is_shown() or (bounds_from_facts.from_compounds(self, ratio) and is_shown())

    def factorials_below(self, ratio: Ratio) -> list[Ratio]:
        """The arguments of the factorials that divide a ratio. It vanishes where one is negative."""
        found, waiting = [], [atom for factor in ratio.bottom for atom in factor.atoms]
        for atom in waiting:
            if isinstance(self.atoms.expressions[atom], sp.factorial):
                found.append(self.atoms.arguments[atom])
            elif base := self.atoms.powers.get(atom, (None,))[0]:
                waiting += base.atoms
        return found

    def _nonzero(self, poly: Poly) -> bool:
        if poly in self.nonzeros or (len(poly.terms) > 2 and self._search(poly).termwise(poly) == STRICT):
            return True  # which spares factorising it
        return all(map(self._nonzero_factor, poly.factors()[1]))

    def _nonzero_factor(self, factor: Poly) -> bool:
        if factor in self.nonzeros:
            return True
        for atom in factor.atoms:
            self._bounds_on(atom)
        if factor in self.nonzeros or any(self._strength(s, STRICT) == STRICT for s in (factor, -factor)):
            return True
        if self._falls_between_integers(factor):
            return True
        if (sole := self.atoms.sole(factor)) is not None and sole in self.atoms.powers:
            base = self.atoms.powers[sole][0]
            return base is None or self.nonzero(base)
        if not any(atom in self.atoms.powers for atom in factor.atoms):
            return False
        for known in list(self.nonzeros):  # as 1 - x^n is, on either side of x = 1
            if known not in self.already_read and len(known.terms) > 1 and not self.sign(Ratio(known)):
                gap = self.atoms.expression(Ratio(known))
                sides = [self.scope.assuming(side(gap, 0, evaluate=False)).signs for side in (sp.Gt, sp.Lt)]
                if all(side.sign(Ratio(factor)) for side in sides):
                    return True
        return False

    def _falls_between_integers(self, poly: Poly) -> bool:
        """Whether it could vanish only if a whole number were a fraction, as with 2n - 1."""
        constant = poly.terms.get(0, 0)
        moving = poly - Poly.constant(constant)
        if not (constant and moving):
            return False
        step = moving.primitive()[0]
        return bool(constant % step) and self.is_integer(Ratio(moving) / step)

    def is_integer(self, ratio: Ratio) -> bool:
        ratio = self.atoms.lowest(ratio)
        if ratio.value is not None or ratio.bottom:
            return ratio.integer is not None
        self.start()
        if any(
            (ratio - Ratio(known) * sign).integer is not None for known in self.integers for sign in (1, -1)
        ):
            return True
        return all(c.denominator == 1 for c in ratio.top.terms.values()) and all(
            map(self._whole_atom, ratio.atoms)
        )

    def _whole_atom(self, atom: int) -> bool:
        expression = self.atoms.expressions[atom]
        if isinstance(expression, Call):
            self._bounds_on(atom)
        if Poly.atom(atom) in self.integers or isinstance(expression, Indicator | sp.floor):
            return True
        if isinstance(expression, sp.Sum):
            span = self.scope.quietly(lambda: ranges.span(self.scope, expression))
            return (
                span is not None and span.forwards(strictly=False) and span.inside.holds(IsInteger(span.body))
            )
        if isinstance(expression, sp.factorial):
            return self.is_integer(self.atoms.arguments[atom])
        base, exponent = self.atoms.powers.get(atom, (None, Ratio.of(0)))
        return bool(
            base and self.is_integer(base) and self.is_integer(exponent) and self.positive(exponent, False)
        )

    def _strength(self, poly: Poly, wanted: int) -> int:
        if (poly, wanted) not in self._answers:
            found = self._numerically(poly)
            if found is None:
                found = self._search(poly).strength(poly, wanted)
            self._answers[poly, wanted] = found
            return found
        return self._answers[poly, wanted]

    def _search(self, poly: Poly) -> Search:
        return Search(self.atoms, self._bounds_on, partial(self._samples, poly))

    def _samples(self, poly: Poly) -> list[SamplePoint]:
        """Rough points for the atoms of a polynomial, and for those that bounds tie to them."""
        tied: dict[int, tuple[tuple[Poly, bool], ...]] = {}
        waiting = list(poly.atoms)
        while waiting:
            if (atom := waiting.pop()) not in tied:
                if atom in self.atoms.powers and self.atoms.relations.get(atom, (0,))[0] == 2:
                    return []  # a square root has a relation that these points would not respect
                tied[atom] = tuple((bound.poly, bound.strength == STRICT) for bound in self._bounds_on(atom))
                waiting += [other for bound, _ in tied[atom] for other in bound.atoms]
        return sample_points(tuple(sorted(tied.items(), key=lambda item: item[0])))

    def _numerically(self, poly: Poly) -> int | None:
        """The sign of an elementary constant, from as many digits as it takes to see it."""
        if not poly.atoms or any(map(self.atoms.symbols.__getitem__, poly.atoms)):
            return None
        expressions = [self.atoms.expressions[atom] for atom in poly.atoms]
        if any(expression.has(Call, *COMPOUND, sp.Limit, Indicator) for expression in expressions):
            return None
        try:
            value = self.atoms.expression(Ratio(poly)).evalf(30, strict=True, maxn=200)
        except sp.PrecisionExhausted:
            return UNKNOWN
        return STRICT if value.is_Float and value > 0 else UNKNOWN

    # What each kind of atom is known to satisfy

    def _bounds_on(self, atom: int) -> list[Bound]:
        state = self.scope.state
        if (
            atom not in self.already_read
            and atom not in state.atoms_being_read
            and len(state.atoms_being_read) < _MAX_NESTED_ATOMS
        ):
            self.already_read.add(atom)
            if (outer := self.scope.outside(self.atoms.expressions[atom])) is not self.scope:
                outer.signs.start()
                for bound in outer.signs._bounds_on(atom):
                    self._record(bound)
                self.nonzeros |= outer.signs.nonzeros
                self.integers |= outer.signs.integers
                if isinstance(self.atoms.expressions[atom], COMPOUND):
                    return list(self.bounds.get(atom, ()))
            state.atoms_being_read.add(atom)
            try:
                self.scope.quietly(lambda: bounds_from_facts.from_atom(self, atom))
            finally:
                state.atoms_being_read.remove(atom)
        return list(self.bounds.get(atom, ()))
