"""Showing that a polynomial is not negative, from polynomials that are known not to be.

Given a lower bound L on an atom, put L + u in its place; given an upper one, U - u; given both,
(L + U u) / (1 + u). Each time u is at least zero, so the polynomial is too if every coefficient of a
power of u is. The coefficients are free of the atom, and are treated in the same way.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import product as pairs
from typing import NamedTuple

from derivations.judge.clock import tick
from derivations.judge.prover.algebra.atoms import Atoms
from derivations.judge.prover.algebra.polynomials import (
    ONE,
    ZERO,
    Number,
    Poly,
    Ratio,
    exponents,
    magnitude,
    monomial,
    quotient,
)
from derivations.judge.prover.order.sample_points import SamplePoint, sign_at

UNKNOWN, WEAK, STRICT = 0, 1, 2
_EFFORT = 150
_DEPTH = 8
_MAX_DEGREE = 40


class Bound(NamedTuple):
    """A polynomial that is positive (``STRICT``) or at least zero (``WEAK``)."""

    poly: Poly
    strength: int


class _Edge(NamedTuple):
    """A bound read as a limit on one atom: the atom is beyond ``point / scale``, and scale is positive."""

    bound: Bound
    point: Poly
    scale: Poly


class Search:
    """One attempt, with a fixed allowance of effort so that the answer never depends on the clock."""

    def __init__(
        self, atoms: Atoms, bounds_on: Callable[[int], list[Bound]], samples: Callable[[], list[SamplePoint]]
    ) -> None:
        self.atoms, self.bounds_on, self.effort = atoms, bounds_on, _EFFORT
        self._draw = samples
        self._samples: list[SamplePoint] | None = None
        self._signs: dict[int, int] = {}
        self._found: dict[tuple[Poly, int], int] = {}

    def _atom_sign(self, atom: int) -> int:
        """The strength of an atom's being positive, or minus that of its being negative."""
        if atom not in self._signs:
            best, unit = 0, max(Poly.atom(atom).terms)
            for poly, strength in self.bounds_on(atom):
                if poly.terms.keys() <= {0, unit} and (constant := poly.terms.get(0, 0)) <= 0:
                    level = STRICT if constant else strength
                    best = max(best, level if poly.terms[unit] > 0 else -level, key=abs)
            self._signs[atom] = best
        return self._signs[atom]

    def termwise(self, poly: Poly) -> int:
        """How strongly the signs of the atoms alone show the polynomial to be positive."""
        best = WEAK
        for term, coefficient in poly.terms.items():
            positive, strength = coefficient > 0, STRICT
            for atom, power in exponents(term):
                sign = self._atom_sign(atom)
                if not sign and power % 2:
                    return UNKNOWN
                positive ^= sign < 0 and power % 2 == 1
                strength = min(strength, max(abs(sign), WEAK))
            if not positive:
                return UNKNOWN
            best = max(best, strength)
        return best

    def strength(self, poly: Poly, wanted: int, used: frozenset[Bound] = frozenset()) -> int:
        """How strongly the polynomial is shown positive. The search stops at the strength wanted."""
        if self.atoms.relations and not (apply_relations := self.atoms.apply_relations(Ratio(poly))).bottom:
            poly = apply_relations.top
        best = self.termwise(poly)
        if best >= wanted or not poly.atoms or self.effort <= 0 or len(used) > _DEPTH:
            return best
        if self.termwise(-poly) == STRICT:
            return UNKNOWN
        if (poly, wanted) in self._found:
            return self._found[poly, wanted]
        self._found[poly, wanted] = best
        if self._samples is None:
            self._samples = self._draw()
        signs = {sign_at(poly, point) for point in self._samples}
        goal = UNKNOWN if -1 in signs else WEAK if 0 in signs else wanted
        if best >= goal:
            return best
        self.effort -= 1
        tick()
        for found in self._attempts(poly, goal, used):
            best = max(best, found)
            if best >= goal or self.effort <= 0:
                break
        self._found[poly, wanted] = best
        return best

    def _attempts(self, poly: Poly, wanted: int, used: frozenset[Bound]) -> Iterator[int]:
        for bound in self.bounds_on(poly.atoms[0]):
            if bound not in used and len(bound.poly.terms) > 1:
                lead = max(bound.poly.terms)
                if poly.terms.get(lead, 0) * bound.poly.terms[lead] > 0:
                    rest = poly.times_term(magnitude(bound.poly.terms[lead])) - bound.poly.times_term(
                        magnitude(poly.terms[lead])
                    )
                    yield (found := self.termwise(rest)) and max(found, bound.strength)
        content, factors = poly.factors()
        if sum(factors.values()) > 1:
            yield self._by_factors(content > 0, factors, wanted, used)
        for atom in poly.atoms:
            parts = poly.by_power(atom)
            if max(parts) > _MAX_DEGREE:
                continue
            lower, upper = self._edges(atom, used)
            for low, high in (*pairs(lower, [None]), *pairs([None], upper), *pairs(lower, upper)):
                yield self._between(parts, low, high, wanted, used)
            yield self._by_squaring(atom, parts, wanted, used)

    def _by_factors(
        self, positive: bool, factors: dict[Poly, int], wanted: int, used: frozenset[Bound]
    ) -> int:
        result = STRICT
        for factor, power in factors.items():
            found = self.strength(factor, wanted, used) if wanted == STRICT or power % 2 else WEAK
            if not found and (found := self.strength(-factor, wanted, used)):
                positive ^= power % 2 == 1
            if not found and power % 2:
                return UNKNOWN
            result = min(result, max(found, WEAK))
        return result if positive else UNKNOWN

    def _edges(self, atom: int, used: frozenset[Bound]) -> tuple[list[_Edge], list[_Edge]]:
        lower, upper = [], []
        for bound in self.bounds_on(atom):
            parts = bound.poly.by_power(atom)
            if bound not in used and max(parts) == 1:
                slope, rest = parts[1], parts.get(0, ZERO.top)
                if self.termwise(slope) == STRICT:
                    lower.append(_Edge(bound, -rest, slope))
                elif self.termwise(-slope) == STRICT:
                    upper.append(_Edge(bound, rest, -slope))
        return lower, upper

    def _between(
        self,
        parts: dict[int, Poly],
        low: _Edge | None,
        high: _Edge | None,
        wanted: int,
        used: frozenset[Bound],
    ) -> int:
        start = low or high
        assert start is not None
        if low and high:
            top, bottom = [low.point, high.point], [low.scale, high.scale]
        else:
            top, bottom = [start.point, ONE.top if low else -ONE.top], [start.scale, ZERO.top]
        degree = max(parts)
        coefficients, scale = [parts[degree]], [ONE.top]
        for power in reversed(range(degree)):  # Horner's rule, cleared of denominators
            scale = _times_line(scale, bottom)
            part = parts.get(power, ZERO.top)
            coefficients = [a + b * part for a, b in zip(_times_line(coefficients, top), scale, strict=True)]
        # u is positive unless the atom can sit on the first edge, and finite unless it can sit on the second.
        off_first = start.bound.strength == STRICT
        off_second = not (low and high) or high.bound.strength == STRICT
        # A bound by a number stays usable: the atom is gone, unless another bound brings it back.
        used = used | {edge.bound for edge in (low, high) if edge and len(edge.bound.poly.atoms) > 1}
        found = []
        for coefficient in coefficients:
            found.append(self.strength(coefficient, wanted, used))
            if not found[-1]:
                return UNKNOWN
        strict = [strength == STRICT for strength in found]
        return STRICT if any(strict) and (strict[0] or off_first) and (strict[-1] or off_second) else WEAK

    def _by_squaring(self, atom: int, parts: dict[int, Poly], wanted: int, used: frozenset[Bound]) -> int:
        """A quadratic with no real root, or a + b √r by comparing a² with b² r."""
        a, b, c = (parts.get(power, ZERO.top) for power in range(3))
        if max(parts) == 2 and self.termwise(c) == STRICT:
            return self.strength((a * c).times_term(4) - b * b, wanted, used)
        degree, radicand = self.atoms.relations.get(atom, (0, ZERO))
        if max(parts) == 1 and degree == 2 and atom in self.atoms.powers and not radicand.bottom:
            gap = a * a - b * b * radicand.top
            if (
                self._atom_sign(atom) > 0
                and self.strength(a, WEAK, used)
                and (s := self.strength(gap, wanted, used))
            ):
                return s
            if self._atom_sign(atom) > 0 and self.strength(b, WEAK, used):
                return self.strength(-gap, wanted, used)
        return UNKNOWN


def _times_line(coefficients: list[Poly], line: list[Poly]) -> list[Poly]:
    padded = [ZERO.top, *coefficients, ZERO.top]
    return [here * line[0] + below * line[1] for below, here in zip(padded, padded[1:], strict=False)]


def intervals_are_empty(bounds: list[Bound], atoms: Atoms) -> bool | None:
    """Whether the bounds clash, if each merely sets one symbol against a number."""
    edges: dict[int, list[tuple[Number, bool, bool]]] = {}
    for poly, strength in bounds:
        atom, slope = poly.atoms[0], poly.terms.get(monomial(poly.atoms[0]))
        if not slope or len(poly.terms) > 1 + (0 in poly.terms) or not atoms.expressions[atom].is_Symbol:
            return None
        edges.setdefault(atom, []).append(
            (quotient(-poly.terms.get(0, 0), slope), slope > 0, strength == STRICT)
        )
    return any(
        low > high or (low == high and (strict or other))
        for found in edges.values()
        for low, is_lower, strict in found
        for high, also_lower, other in found
        if is_lower and not also_lower
    )
