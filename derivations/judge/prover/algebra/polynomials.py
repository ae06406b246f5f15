"""Exact polynomials and their quotients over atoms that are numbered as they turn up.

SymPy's rings need their generators in advance, and the judge finds its atoms as it goes. So the
arithmetic is here, and only factorisation is handed to SymPy. A monomial is one integer, with 32 bits
for each atom's exponent: multiplying monomials is adding them.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from math import gcd, lcm

from sympy.polys.domains import ZZ
from sympy.polys.rings import PolyRing

from derivations.judge.clock import tick
from derivations.judge.prover.failures import Unsupported

Number = int | Fraction

_BITS = 32
_MASK = (1 << _BITS) - 1
MAX_DEGREE = 100_000
MAX_BITS = 2_000_000
"""The size of the largest number that a power may give."""
_MAX_PRODUCTS = 2_000_000
_MAX_FACTORED = 60


def monomial(atom: int, exponent: int = 1) -> int:
    return exponent << (_BITS * atom)


@lru_cache(maxsize=4096)
def exponents(term: int) -> tuple[tuple[int, int], ...]:
    """The atoms of a monomial, each with its exponent."""
    found = []
    while term:
        atom = (term.bit_length() - 1) // _BITS
        exponent = term >> (_BITS * atom)
        found.append((atom, exponent))
        term -= exponent << (_BITS * atom)
    return tuple(found)


def magnitude(number: Number) -> Number:
    return -number if number < 0 else number


def bits(number: Number) -> int:
    return max(abs(number.numerator).bit_length(), number.denominator.bit_length()) - 1


def quotient(top: Number, bottom: Number) -> Number:
    if type(top) is int and type(bottom) is int and not top % bottom:
        return top // bottom
    value = Fraction(top, bottom)
    return value.numerator if value.denominator == 1 else value


class Poly:
    """An immutable polynomial with rational coefficients."""

    __slots__ = ("_atoms", "_hash", "terms")

    def __init__(self, terms: dict[int, Number]) -> None:
        self.terms = terms
        self._hash: int | None = None
        self._atoms: tuple[int, ...] | None = None

    @staticmethod
    def constant(value: Number) -> Poly:
        return Poly({0: value} if value else {})

    @staticmethod
    @lru_cache(maxsize=1024)
    def atom(atom: int) -> Poly:
        return Poly({monomial(atom): 1})

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Poly) and self.terms == other.terms

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash(frozenset(self.terms.items()))
        return self._hash

    @property
    def value(self) -> Number | None:
        """The polynomial as a number, if it is one."""
        return None if any(self.terms) else self.terms.get(0, 0)

    @property
    def atoms(self) -> tuple[int, ...]:
        """The atoms that occur, the newest first."""
        if self._atoms is None:
            union = 0
            for term in self.terms:
                union |= term
            self._atoms = tuple([atom for atom, _ in exponents(union)])
        return self._atoms

    def __add__(self, other: Poly) -> Poly:
        terms = dict(self.terms)
        for term, coefficient in other.terms.items():
            if total := terms.get(term, 0) + coefficient:
                terms[term] = total
            else:
                del terms[term]
        return Poly(terms)

    def __neg__(self) -> Poly:
        return self.times_term(-1)

    def __sub__(self, other: Poly) -> Poly:
        return self + -other

    def times_term(self, factor: Number, term: int = 0) -> Poly:
        return Poly({t + term: c * factor for t, c in self.terms.items()} if factor else {})

    def __mul__(self, other: Poly) -> Poly:
        short, long = (self, other) if len(self.terms) <= len(other.terms) else (other, self)
        if len(short.terms) == 1:
            ((term, coefficient),) = short.terms.items()
            return long if (term, coefficient) == (0, 1) else long.times_term(coefficient, term)
        if len(short.terms) * len(long.terms) > _MAX_PRODUCTS:
            raise Unsupported("the expression is too large to multiply out")
        terms: dict[int, Number] = {}
        for left, a in short.terms.items():
            tick()
            for right, b in long.terms.items():
                terms[left + right] = terms.get(left + right, 0) + a * b
        return Poly({term: coefficient for term, coefficient in terms.items() if coefficient})

    def __pow__(self, power: int) -> Poly:
        if power == 1:
            return self
        degree = max((e for term in self.terms for _, e in exponents(term)), default=0)
        if degree * power > MAX_DEGREE or max(map(bits, self.terms.values()), default=0) * power > MAX_BITS:
            raise Unsupported("a power is too large to work out")
        if len(self.terms) == 1:
            return Poly({term * power: coefficient**power for term, coefficient in self.terms.items()})
        if not self.terms or not power:
            return self if power else Poly.constant(1)
        half = self ** (power // 2)
        return half * half * self if power % 2 else half * half

    def by_power(self, atom: int) -> dict[int, Poly]:
        """The coefficient of each power of one atom."""
        parts: dict[int, dict[int, Number]] = {}
        for term, coefficient in self.terms.items():
            power = (term >> (_BITS * atom)) & _MASK
            parts.setdefault(power, {})[term - monomial(atom, power)] = coefficient
        return {power: Poly(terms) for power, terms in parts.items()}

    def primitive(self) -> tuple[Number, int, Poly]:
        """A number, a monomial, and the rest: coprime integer coefficients, the leading one positive."""
        if len(self.terms) == 1:
            ((term, coefficient),) = self.terms.items()
            return coefficient, term, ONE.top
        values = self.terms.values()
        content = quotient(gcd(*[c.numerator for c in values]), lcm(*[c.denominator for c in values]))
        content = content if self.terms[max(self.terms)] > 0 else -content
        common = sum(
            monomial(atom, min((term >> (_BITS * atom)) & _MASK for term in self.terms))
            for atom, _ in exponents(min(self.terms))
        )
        if content == 1 and not common:
            return 1, 0, self
        return content, common, Poly({t - common: quotient(c, content) for t, c in self.terms.items()})

    def over(self, divisor: Poly) -> Poly | None:
        """The exact quotient, if there is one."""
        lead = max(divisor.terms)
        needed = exponents(lead)
        rest, found = self, {}
        while rest:
            tick()
            top = max(rest.terms)
            if any((top >> (_BITS * atom)) & _MASK < power for atom, power in needed):
                return None
            found[top - lead] = factor = quotient(rest.terms[top], divisor.terms[lead])
            rest = rest + divisor.times_term(-factor, top - lead)
        return Poly(found)

    def factors(self, *, fully: bool = True) -> tuple[Number, dict[Poly, int]]:
        """A number and primitive factors with their powers. Very large factors are left whole."""
        content, common, rest = self.primitive()
        found = {Poly.atom(atom): power for atom, power in exponents(common)}
        if rest.value is None:
            found.update(_irreducibles(rest) if fully else {rest: 1})
        return content, found


@lru_cache(maxsize=4096)
def _irreducibles(poly: Poly) -> dict[Poly, int]:
    degree = 0
    for atom in poly.atoms:
        parts = poly.by_power(atom)
        degree = max(degree, *parts)
        if max(parts) == 1 and min(len(part.terms) for part in parts.values()) == 1:
            return {poly: 1}  # a common factor of the two parts would be a monomial
    if len(poly.terms) > 4 * _MAX_FACTORED or degree > _MAX_FACTORED or len(poly.atoms) > 12:
        return {poly: 1}
    ring = ring_for(len(poly.atoms))
    _, factors = into_ring(poly, poly.atoms, ring).factor_list()
    found = {}
    for factor, power in factors:
        terms: dict[int, Number] = {sum(map(monomial, poly.atoms, m)): int(c) for m, c in factor.items()}
        found[Poly(terms).primitive()[2]] = power
    return found


@lru_cache(maxsize=32)
def ring_for(count: int) -> PolyRing:
    return PolyRing([f"x{index}" for index in range(count)], ZZ, "grevlex")


def into_ring(poly: Poly, atoms: tuple[int, ...], ring: PolyRing) -> PolyRing:
    """A multiple of the polynomial, as an element of a SymPy ring with one generator for each atom."""
    scale = lcm(*(c.denominator for c in poly.terms.values()))
    return ring.from_dict(
        {tuple((t >> (_BITS * a)) & _MASK for a in atoms): int(c * scale) for t, c in poly.terms.items()}
    )


def product(factors: Mapping[Poly, int]) -> Poly:
    result = Poly.constant(1)
    for factor, power in factors.items():
        result = result * factor**power if power else result
    return result


class Ratio:
    """A polynomial over a product of primitive ones. Nothing is cancelled until that is asked for."""

    __slots__ = ("bottom", "top")

    def __init__(self, top: Poly, bottom: Mapping[Poly, int] | None = None) -> None:
        self.top = top
        self.bottom: Mapping[Poly, int] = bottom if bottom and top else {}

    @staticmethod
    def of(value: Ratio | Number) -> Ratio:
        return value if isinstance(value, Ratio) else Ratio(Poly.constant(value))

    def __bool__(self) -> bool:
        return bool(self.top)

    @property
    def value(self) -> Number | None:
        """The quotient as a number, if it is one."""
        if not self.bottom:
            return self.top.value
        bottom = product(self.bottom)
        lead = max(bottom.terms)
        factor = quotient(self.top.terms.get(lead, 0), bottom.terms[lead])
        return factor if bottom.times_term(factor) == self.top else None

    @property
    def integer(self) -> int | None:
        value = self.value
        return int(value) if value is not None and value.denominator == 1 else None

    @property
    def atoms(self) -> list[int]:
        if not self.bottom:
            return list(self.top.atoms)
        return sorted({atom for poly in (self.top, *self.bottom) for atom in poly.atoms}, reverse=True)

    def __add__(self, other: Ratio | Number) -> Ratio:
        other = other if isinstance(other, Ratio) else Ratio.of(other)
        if self.bottom == other.bottom:
            return Ratio(self.top + other.top, self.bottom)
        bottom = {
            f: max(self.bottom.get(f, 0), other.bottom.get(f, 0)) for f in (*self.bottom, *other.bottom)
        }
        left, right = (
            r.top * product({f: power - r.bottom.get(f, 0) for f, power in bottom.items()})
            for r in (self, other)
        )
        return Ratio(left + right, bottom)

    __radd__ = __add__

    def __neg__(self) -> Ratio:
        return Ratio(-self.top, self.bottom)

    def __sub__(self, other: Ratio | Number) -> Ratio:
        return self + -other

    def __rsub__(self, other: Number) -> Ratio:
        return -self + other

    def __mul__(self, other: Ratio | Number) -> Ratio:
        other = other if isinstance(other, Ratio) else Ratio.of(other)
        if not (self.bottom and other.bottom):
            return Ratio(self.top * other.top, self.bottom or other.bottom)
        bottom = dict(self.bottom)
        for factor, power in other.bottom.items():
            bottom[factor] = bottom.get(factor, 0) + power
        return Ratio(self.top * other.top, bottom)

    def __truediv__(self, other: Ratio | Number) -> Ratio:
        return self * Ratio.of(other) ** -1

    def __pow__(self, power: int) -> Ratio:
        if power == 1:
            return self
        if power >= 0:
            if any(p * power > MAX_DEGREE for p in self.bottom.values()):
                raise Unsupported("a power is too large to work out")
            return Ratio(self.top**power, {f: p * power for f, p in self.bottom.items() if power})
        if not self.top:
            raise Unsupported("a division by zero turned up")
        content, factors = self.top.factors(fully=False)
        return Ratio(product(self.bottom).times_term(quotient(1, content)), factors) ** -power

    def cancel(self) -> Ratio:
        """The same quotient in lowest terms, with irreducible factors below."""
        if not self.bottom:
            return self
        bottom: dict[Poly, int] = {}
        for whole, power in self.bottom.items():
            for factor, times in whole.factors()[1].items():
                bottom[factor] = bottom.get(factor, 0) + power * times
        top = self.top
        for factor in bottom:
            while bottom[factor] and (divided := top.over(factor)) is not None:
                top = divided
                bottom[factor] -= 1
        return Ratio(top, {factor: power for factor, power in bottom.items() if power})

    def factors(self) -> tuple[Number, dict[Poly, int]]:
        """A number and irreducible factors with their powers, negative for those below."""
        lowest = self.cancel()
        content, found = lowest.top.factors()
        for factor, power in lowest.bottom.items():
            found[factor] = found.get(factor, 0) - power
        return content, {factor: power for factor, power in found.items() if power}

    def replacing(self, atom: int, value: Ratio, degree: int = 1) -> Ratio:
        """The quotient with ``value`` in place of ``atom ** degree``."""

        def replace_in(poly: Poly) -> Ratio:
            return total(
                Ratio(part.times_term(1, monomial(atom, power % degree))) * value ** (power // degree)
                for power, part in poly.by_power(atom).items()
            )

        result = replace_in(self.top) if atom in self.top.atoms else Ratio(self.top)
        for factor, power in self.bottom.items():
            result *= (
                replace_in(factor) ** -power if atom in factor.atoms else Ratio(ONE.top, {factor: power})
            )
        return result


ZERO, ONE = Ratio.of(0), Ratio.of(1)


def total(terms: Iterable[Ratio]) -> Ratio:
    return sum(terms, ZERO)


def times(factors: Iterable[Ratio]) -> Ratio:
    result = ONE
    for factor in factors:
        result *= factor
    return result
