"""What follows from some equations by school algebra alone.

The judge proves a whole exercise in one step, so it cannot say which lines a conclusion rests on. This
weaker reasoning can: to it a sum, an integral or a moment is a letter, until some line gives its value.
It measures how lines depend on each other, and never decides whether one is true.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy import QQ, Basic, Expr
from sympy.polys.rings import ring

from derivations.checking.environment.kinds import is_variable
from derivations.checking.environment.quantities import bind, families
from derivations.exercises._seeded_numbers import pick
from derivations.exercises.marking._written_form import collect
from derivations.judge.terms import Call, Expectation, Probability, Variance, rebuilt, substitute, subterms

Equation = tuple[Expr, Expr]
_Polynomial = Any
_MOST_INSTANCES, _HIGHEST_POWER = 60, 12


class Algebra:
    """Reasons about equations in which ``parameters`` take any value and ``random`` names vary."""

    def __init__(self, parameters: Collection[Basic], random: Collection[str]) -> None:
        names = sorted(parameters, key=str)
        self._point = {name: QQ(pick(range(1000, 9999), "", str(name), 0), 10007) for name in names}
        self._random = frozenset(random)

    def same(self, first: Expr, second: Expr, using: Sequence[Equation] = ()) -> bool:
        return self.gives(using, (first, second))

    def gives(self, premises: Sequence[Equation], claim: Equation) -> bool:
        """Whether the claim rearranges the premises, less any that contradicts those before it."""
        return self._entails([(collect(a), collect(b)) for a, b in premises], claim, roots=False)

    def leads_to(self, premises: Sequence[Equation], claim: Equation) -> bool:
        """The same, also allowing unwritten steps: use a rule, take a constant out, choose a root."""
        equations = [(collect(a), collect(b)) for a, b in premises]
        rules = [equation for equation in equations if _variables(equation)]
        everything = sp.Tuple(*(side for equation in (*equations, claim) for side in equation))
        calls = dict.fromkeys(_calls(collect(everything)))
        equations += [found for rule in rules for found in _instances(rule, calls)][:_MOST_INSTANCES]
        for letter in _letters(collect(everything)):
            if isinstance(letter, sp.Sum | sp.Integral | Expectation | Variance):
                forms = dict.fromkeys([letter, collect(written_out(letter, rules))])
                equations += [(letter, _linear(form, self._random)) for form in forms]
        return self._entails(equations, claim, roots=True)

    def _entails(self, premises: Sequence[Equation], claim: Equation, *, roots: bool) -> bool:
        equations = [*premises, (collect(claim[0]), collect(claim[1]))]
        found = dict.fromkeys(letter for pair in equations for side in pair for letter in _letters(side))
        letters = [letter for letter in found if letter not in self._point]
        polynomials, *generators = ring([f"x{at}" for at in range(len(letters) + 1)], QQ)
        values = dict(zip(letters, generators, strict=False))
        values |= {name: polynomials(number) for name, number in self._point.items()}

        def gap(equation: Equation) -> _Polynomial:
            (a, b), (c, d) = (_fraction(side, values, polynomials) for side in equation)
            return (a * d - c * b).cancel(b * d)[0] if b and d else polynomials.one

        solved: list[tuple[_Polynomial, _Polynomial]] = []

        def eliminate(polynomial: _Polynomial) -> _Polynomial:
            for letter, equation in solved:
                if polynomial.degree(letter) > 0:
                    slope, rest = equation.coeff_wrt(letter, 1), equation.coeff_wrt(letter, 0)
                    top = polynomial.degree(letter)
                    terms = (
                        polynomial.coeff_wrt(letter, power) * _power(-rest, power) * slope ** (top - power)
                        for power in range(top + 1)
                    )
                    polynomial = sum(terms, polynomials.zero)
            return polynomial

        unsolved = [gap(equation) for equation in equations[:-1]]
        for _ in range(2):
            waiting, unsolved = unsolved, []
            for premise in waiting:
                premise = _without_common_letters(eliminate(premise))
                linear = [letter for letter in generators if premise.degree(letter) == 1]
                if linear:
                    solved.append((min(linear, key=lambda x: _weight(premise.coeff_wrt(x, 1))), premise))
                elif not premise.is_ground:
                    unsolved.append(premise)
        left = eliminate(gap(equations[-1]))
        if not left or left.is_ground:
            return not left
        return any(not left.rem(p) or (roots and not p.rem(left)) for p in map(eliminate, unsolved) if p)


def _power(polynomial: _Polynomial, power: int) -> _Polynomial:
    return polynomial**power if power else polynomial.ring.one


def _weight(polynomial: _Polynomial) -> tuple[bool, int]:
    return not polynomial.is_ground, len(polynomial)


def _without_common_letters(polynomial: _Polynomial) -> _Polynomial:
    """Divide out common letters, so that x(y - 1) = 0 gives y = 1."""
    if len(polynomial) < 2:
        return polynomial
    common = tuple(map(min, zip(*polynomial.monoms(), strict=True)))
    return polynomial.quo_term((common, QQ.one))


def _is_arithmetic(tree: Basic) -> bool:
    small = tree.is_Pow and tree.exp.is_Integer and abs(tree.exp) <= _HIGHEST_POWER
    return bool(tree.is_Add or tree.is_Mul or small or isinstance(tree, sp.Tuple))


@lru_cache(maxsize=4096)
def _split(tree: Basic) -> Basic:
    """A power with a sum in its exponent as a product, so that ρ^(n+1) and ρ^n share a letter."""
    if tree.is_Pow and tree.exp.is_Add:
        whole, rest = tree.exp.as_coeff_Add()
        if whole.is_Integer and 0 < abs(whole) <= _HIGHEST_POWER:
            return sp.Mul(sp.Pow(tree.base, rest), sp.Pow(tree.base, whole), evaluate=False)
    return tree


def _letters(tree: Basic) -> list[Basic]:
    tree = _split(tree)
    if _is_arithmetic(tree):
        return [letter for arg in tree.args for letter in _letters(arg)]
    return [] if tree.is_Rational else [tree]


def _fraction(tree: Basic, values: dict[Basic, _Polynomial], polynomials: Any) -> tuple[_Polynomial, ...]:
    tree = _split(tree)
    if tree.is_Rational:
        return polynomials(QQ(tree.p, tree.q)), polynomials.one
    if not _is_arithmetic(tree):
        return values[tree], polynomials.one
    if tree.is_Pow:
        pair = _fraction(tree.base, values, polynomials)[:: 1 if tree.exp > 0 else -1]
        return tuple(_power(part, abs(int(tree.exp))) for part in pair)
    top, bottom = polynomials(int(bool(tree.is_Mul))), polynomials.one
    for a, b in (_fraction(arg, values, polynomials) for arg in tree.args):
        top, bottom = top * a if tree.is_Mul else top * b + a * bottom, bottom * b
    return top, bottom


def _calls(*trees: Basic) -> list[Basic]:
    return [letter for tree in trees for letter in _letters(tree) if isinstance(letter, Call | Probability)]


def _variables(equation: Equation) -> list[Basic]:
    """The small letters that an equation between sequences or functions holds for."""
    inside = (symbol for call in _calls(*equation) for symbol in sorted(call.free_symbols, key=str))
    return [symbol for symbol in dict.fromkeys(inside) if is_variable(symbol) and len(symbol.name) == 1]


def _instances(rule: Equation, calls: Iterable[Basic]) -> list[Equation]:
    variables, patterns = _variables(rule), _calls(*rule)
    bindings = (bind(pattern, variables, call) for call in calls for pattern in patterns)
    usable = (it for it in bindings if it and not any(value.is_negative for value in it.values()))
    found = ((collect(substitute(rule[0], it)), collect(substitute(rule[1], it))) for it in usable)
    return [equation for equation in dict.fromkeys(found) if equation != rule]


def written_out(tree: Basic, definitions: Sequence[Equation], depth: int = 6) -> Basic:
    """The tree with each defined name replaced by its value, and nothing simplified."""
    for name, value in definitions if depth and (tree.is_Symbol or tree.args) else ():
        if name.func == tree.func and not _is_arithmetic(name) and not _recurs(name, value):
            binding = bind(name, _variables((name, sp.S.Zero)), tree)
            if binding is not None:
                return written_out(substitute(value, binding), definitions, depth - 1)
    return rebuilt(tree, [written_out(arg, definitions, depth) for arg in tree.args]) if tree.args else tree


def _recurs(name: Basic, value: Basic) -> bool:
    kin = (node for node in subterms(value) if isinstance(node, Call) and isinstance(name, Call))
    return value.has(name) or any(node.name == name.name and node.free_symbols for node in kin)


@lru_cache(maxsize=1024)
def _linear(letter: Expr, random: frozenset[str]) -> Expr:
    """A sum, integral or mean taken term by term, with the constants outside."""
    body, *rest = letter.args
    if isinstance(letter, Variance):
        return _linear(Expectation(body**2, *rest), random) - _linear(Expectation(body, *rest), random) ** 2
    if not isinstance(letter, sp.Sum | sp.Integral | Expectation) or sp.count_ops(body) > 60:
        return letter

    def varies(factor: Expr) -> bool:
        return bool(families(factor) & random) if isinstance(letter, Expectation) else factor.has(rest[0][0])

    def terms_of(tree: Expr) -> list[list[Expr]]:
        tree = _split(tree)
        if not varies(tree):
            return [[tree]]
        if tree.is_Add:
            return [term for arg in tree.args for term in terms_of(arg)]
        square = tree.is_Pow and tree.exp == 2 and tree.base.is_Add
        terms: list[list[Expr]] = [[]]
        for part in tree.args if tree.is_Mul else [tree.base] * 2 if square else ():
            terms = [term + more for term in terms for more in terms_of(part)]
        return terms if terms[0] else [[tree]]

    total = sp.S.Zero
    for term in terms_of(body):
        inside = sp.Mul(*(factor for factor in term if varies(factor) and not isinstance(factor, sp.exp)))
        exponents = (factor.args[0] for factor in term if varies(factor) and isinstance(factor, sp.exp))
        inside *= sp.exp(sp.expand_mul(sp.Add(*exponents)))
        whole = 1 if inside == 1 and isinstance(letter, Expectation) else rebuilt(letter, [inside, *rest])
        total += sp.Mul(*(factor for factor in term if not varies(factor))) * whole
    return total
