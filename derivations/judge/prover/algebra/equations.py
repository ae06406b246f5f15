"""Using the equations that rewriting alone does not: by elimination, and then by ideal membership."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.judge.prover.algebra.polynomials import ZERO, Poly, Ratio, exponents, into_ring, ring_for
from derivations.judge.prover.algebra.polynomials import product as product_of
from derivations.judge.prover.calculus import little_o
from derivations.judge.prover.failures import Contradiction, Unsupported
from derivations.judge.prover.matching import Binding, keeps_error_terms, match
from derivations.judge.prover.order.bounds_of_atoms import COMPOUND
from derivations.judge.prover.order.inequalities import WEAK
from derivations.judge.prover.probability import expectations
from derivations.judge.prover.scope import Scope
from derivations.judge.simple_facts import Fact
from derivations.judge.terms import Call, Moment, bound_by, substitute, subterms

_ROUNDS = 3
_MAX_EQUATIONS = 80
_EFFORT = 250


@dataclass
class _Equation:
    """A quantity known to be zero, and what it took to know that."""

    gap: Ratio
    conditions: list[Basic]
    subject: int | None = None
    """The atom that it is best solved for."""


class System:
    """The equations of a scope that bear on a claim, in triangular form."""

    def __init__(self, scope: Scope, claim: Basic, *, general: bool = True) -> None:
        self.scope, self._general = scope, general
        self.solved: list[tuple[int, _Equation]] = []
        self.unsolved: list[_Equation] = []
        self._symbols = sorted(claim.free_symbols, key=sp.default_sort_key)
        self._done: set[tuple[Fact, Basic]] = set()
        self._terms: set[Expr] = set()
        self._rounds, self._start = 0, scope.state.effort

    def grow(self) -> bool:
        """Take in the equations that speak of the terms met so far. False if there are no more."""
        self._rounds += 1
        before = len(self._done)
        terms = [term for term in self.scope.state.seen if term not in self._terms and self._in_scope(term)]
        self._terms.update(terms)
        for fact in reversed(self.scope.known) if self._rounds <= _ROUNDS and not self._is_spent() else ():
            if isinstance(fact.statement, sp.Eq) and (self._general or not fact.variables):
                for statement in self._instances(fact, terms):
                    if (fact, statement) not in self._done and not self._is_spent():
                        self._done.add((fact, statement))
                        self._take(fact, statement)
        return len(self._done) > before

    def _is_spent(self) -> bool:
        return len(self._done) >= _MAX_EQUATIONS or self.scope.state.effort > self._start + _EFFORT * (
            4 if self._rounds < 2 else 1
        )

    def _in_scope(self, term: Expr) -> bool:
        return all(symbol in self._symbols for symbol in term.free_symbols if symbol.is_Dummy)

    def _instances(self, fact: Fact, terms: list[Expr]) -> Iterator[Basic]:
        scope = self.scope
        bindings: list[Binding | None] = [{}]
        # A summation index in a trigger may match anything: the instance is true whatever prompted it.
        indices = {v for node in subterms(fact.statement) for v in bound_by(node)} - set(fact.variables)
        loose = replace(fact, variables=(*fact.variables, *indices)) if fact.variables else fact
        bindings += [match(scope, loose, trigger, term) for trigger, term in product(fact.triggers(), terms)]
        for binding in bindings:
            if binding is None:
                continue
            binding = {variable: value for variable, value in binding.items() if variable not in indices}
            for variable in fact.variables:  # what no term fixes is taken at the claim's symbol of that name
                namesakes = (symbol for symbol in self._symbols if symbol.name == variable.name)
                binding.setdefault(variable, next(namesakes, variable))
            strays = set().union(*(value.free_symbols for value in binding.values())) - set(self._symbols)
            if strays & set(fact.variables) and fact.statement.has(sp.Sum, sp.Integral):
                continue  # costly, and at an index that the claim never mentions
            if keeps_error_terms(scope, fact, binding) and scope.holds(substitute(fact.guard, binding)):
                yield substitute(fact.statement, binding)

    def _take(self, fact: Fact, statement: Basic) -> None:
        scope = self.scope
        left, right = statement.args
        if left.is_Symbol and fact.rewrites and not self._has_rival(fact):
            return
        with suppress(Unsupported):
            with scope.aside() as conditions:
                with scope.not_rewriting(fact, left):
                    first = scope.uncached_form(left)
                gap = first - scope.form(right)
            self._insert(
                _Equation(gap, list(conditions), None if first.bottom else scope.atoms.sole(first.top))
            )
            if scope.random_variables(statement) and scope.almost_surely() is scope:
                with scope.aside() as more:
                    mean = expectations.mean(scope, gap)
                self._insert(_Equation(mean, conditions + more))

    def _has_rival(self, fact: Fact) -> bool:
        return any(
            f is not fact and f.rewrites and f.statement.lhs == fact.statement.lhs for f in self.scope.known
        )

    def _eliminate(self, equation: _Equation) -> _Equation:
        gap, conditions = self.scope.atoms.apply_relations(equation.gap), list(equation.conditions)
        for atom, pivot in self.solved:
            if atom in gap.atoms:
                conditions += pivot.conditions
                gap = self.scope.atoms.lowest(gap.replacing(atom, pivot.gap))
        return _Equation(gap, conditions, equation.subject)

    def _insert(self, equation: _Equation) -> None:
        scope, signs = self.scope, self.scope.signs
        try:
            equation.conditions += self._divisors(equation.gap)
            equation = self._eliminate(equation)
        except Unsupported:
            return
        if not equation.gap:
            return
        factors = list(equation.gap.cancel().top.factors()[1])
        plain = not any(isinstance(scope.atoms.expressions[atom], COMPOUND) for atom in equation.gap.atoms)
        if plain or len(factors) > 1:
            factors = [factor for factor in factors if not signs.nonzero(Ratio(factor))]
        if not factors:
            if not equation.conditions:
                raise Contradiction
            return
        poly = product_of(dict.fromkeys(factors, 1))
        for atom in sorted(poly.atoms, key=lambda a: (a != equation.subject, self._cost(poly, a))):
            parts = poly.by_power(atom)
            if (
                max(parts) == 1
                and not little_o.is_infinitesimal(scope, atom)
                and signs.nonzero(Ratio(parts[1]))
            ):
                value = -Ratio(parts.get(0, ZERO.top)) / Ratio(parts[1])
                self.solved.append((atom, _Equation(value, equation.conditions)))
                waiting, self.unsolved = self.unsolved, []
                for other in waiting:
                    self._insert(other)
                return
        self.unsolved.append(_Equation(Ratio(poly), equation.conditions))

    def _cost(self, poly: Poly, atom: int) -> tuple[int, int]:
        """Unknown sequences and moments go before symbols, and symbols before functions of them."""
        node = self.scope.atoms.expressions[atom]
        unknown = isinstance(node, Call | Moment | sp.Sum | sp.Integral | sp.Limit)
        rank = 0 if unknown else 1 if node.is_Symbol else 2
        return rank, len(poly.by_power(atom).get(1, poly).terms)

    def _divisors(self, gap: Ratio) -> list[Basic]:
        """Normal forms divide formally, but an equation may make a divisor zero, so here each must not be."""
        factors = (Ratio(factor) for factor in gap.cancel().bottom)
        doubtful = (self.scope.atoms.expression(f) for f in factors if not self.scope.signs.nonzero(f))
        return [
            sp.Ge(factor.args[0], 0, evaluate=False)
            if isinstance(factor, sp.factorial)
            else sp.Ne(factor, 0, evaluate=False)
            for factor in doubtful
        ]

    def simplify(self, gap: Ratio) -> tuple[Ratio, list[Basic]]:
        """The quantity with the solved atoms eliminated, and the conditions for that."""
        result = self._eliminate(_Equation(gap, self._divisors(gap)))
        if result.gap and self.unsolved and self._in_ideal(result.gap.cancel().top):
            return ZERO, [c for equation in (result, *self.unsolved) for c in equation.conditions]
        return result.gap, result.conditions

    def _in_ideal(self, poly: Poly) -> bool:
        from sympy.polys.groebnertools import groebner

        generators = [equation.gap.top for equation in self.unsolved]
        if any(poly.over(generator) is not None for generator in generators):
            return True
        atoms = tuple({atom: None for p in (poly, *generators) for atom in p.atoms})
        # SymPy's Gröbner bases cannot be stopped by counting work, so they are kept small.
        degree = max(sum(power for _, power in exponents(term)) for p in generators for term in p.terms)
        if (
            not 2 <= len(generators) <= 3
            or len(atoms) > 8
            or degree > 3
            or sum(len(p.terms) for p in generators) > 12
        ):
            return False
        ring = ring_for(len(atoms))
        field = ring.clone(domain=sp.QQ)
        target, *basis = (into_ring(p, atoms, ring).set_ring(field) for p in (poly, *generators))
        return not target.rem(groebner(basis, field))

    def as_bounds(self) -> Scope:
        """The scope with its equations as pairs of inequalities, and its inequalities simplified by them."""
        wider = self.scope.assuming()
        wider.signs.start()
        solved = [Ratio(Poly.atom(atom)) - pivot.gap for atom, pivot in self.solved]
        for gap in solved + [equation.gap for equation in self.unsolved]:
            wider.signs.add(gap, WEAK)
            wider.signs.add(-gap, WEAK)
        for poly, strength in self.scope.signs.all_bounds():
            wider.signs.add(self.simplify(Ratio(poly))[0], strength)
        return wider

    def conditions(self) -> list[Basic]:
        return [c for equation in (*(p for _, p in self.solved), *self.unsolved) for c in equation.conditions]

    def alternatives(self) -> list[Basic] | None:
        """The cases of an equation that says that one of several factors is zero."""
        for equation in self.unsolved:
            factors = equation.gap.top.factors()[1]
            if len(factors) > 1 and not equation.conditions:
                return [sp.Eq(self.scope.atoms.expression(Ratio(f)), 0, evaluate=False) for f in factors]
        return None

    def values_of_symbols(self) -> list[tuple[Symbol, Expr]]:
        """The symbols that were solved for, which may also stand inside other atoms."""
        atoms = self.scope.atoms
        found = [(atoms.expressions[atom], pivot) for atom, pivot in self.solved]
        return [
            (s, atoms.expression(pivot.gap)) for s, pivot in found if s.is_Symbol and not pivot.conditions
        ]
