"""From SymPy's order and signs to a textbook's."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy import Basic, Expr

from derivations.judge import terms
from derivations.render.formulas._name_parts import GREEK, parts

_COUNTS = frozenset("ijklmnrcKMN")
_TYPICAL = {"lambda": 1.0, "mu": 3.0, "rho": 0.4, "t": 2.0, "h": 0.01}
_OPERATORS = (sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Derivative, sp.Piecewise, terms.LittleO)

_Power = tuple[Expr, Expr]


def tidy(expr: Basic, positive: Callable[[Expr], bool] | None = None) -> Basic:
    """A written tree of the same value, arranged as a textbook would set it.

    A factor is turned so that it is positive: by ``positive`` where that knows, and otherwise at the values
    that its letters typically have. Nothing is expanded or cancelled.

    >>> from derivations.render.formulas import text
    >>> rho = sp.Symbol("rho")
    >>> text(tidy(-rho / (2 * rho - 2)))
    'ρ/(2(1 − ρ))'
    """
    return _Tidier(positive or (lambda _: False)).tree(expr)


@dataclass(frozen=True)
class _Tidier:
    positive: Callable[[Expr], bool]

    def tree(self, tree: Basic) -> Basic:
        if tree.is_Add:
            content, rest = _content(tree)
            return self._sum(tree) if content == 1 else _times([content, self._sum(rest)])
        if tree.is_Mul or tree.is_Pow:
            return self._product(tree)
        return terms.rebuilt(tree, [self.tree(arg) for arg in tree.args])

    def _sum(self, tree: Expr) -> Expr:
        counting = any(_is_count(term.as_coeff_Mul()[1].as_base_exp()[0]) for term in tree.args)
        ordered = [self.tree(term) for term in sorted(tree.args, key=lambda it: _term_order(it, counting))]
        leaders = (place for place, it in enumerate(ordered) if not _minus(it) and not it.has(terms.LittleO))
        ordered.insert(0, ordered.pop(next(leaders, 0)))
        return sp.Add(*ordered, evaluate=False)

    def _product(self, tree: Expr) -> Expr:
        coefficient, powers = self._powers(tree)
        above, below = [], []
        for base, exponent in sorted(_share_exponents(powers), key=_factor_order):
            if _minus(exponent):
                below.append(self._power(base, -exponent))
            else:
                above.append(self._power(base, exponent))
        below = [sp.Integer(coefficient.q)] * (coefficient.q != 1) + below
        size = [sp.Integer(abs(coefficient.p))] * (abs(coefficient.p) != 1)
        sign = [sp.S.NegativeOne] * (coefficient.p < 0)
        if not below:
            return _times(sign + size + above)
        after = [factor for factor in above if _trails(factor)]
        if len(after) == len(above):
            after = [factor for factor in after if isinstance(factor, _OPERATORS)]
        top = size + [factor for factor in above if factor not in after] or [sp.S.One]
        quotient = [*top, sp.Pow(_times(below), -1, evaluate=False)]
        return _times([*sign, _times(quotient), *after] if after else sign + quotient)

    def _powers(self, tree: Expr) -> tuple[Expr, list[_Power]]:
        """A rational coefficient, and the other factors with each sum turned the right way."""
        coefficient, powers = sp.S.One, []
        for base, exponent in (power for factor in sp.Mul.make_args(tree) for power in _split(factor)):
            if base.is_Add and exponent.is_Integer:
                content, base = _content(base)
                if self._backwards(base):
                    content, base = -content, sp.Add(*(-term for term in base.args))
                coefficient *= content**exponent
            if base.is_Rational and base != 0 and exponent in (1, -1):
                coefficient *= base**exponent
            else:
                powers.append((base, exponent))
        return coefficient, powers

    def _backwards(self, total: Expr) -> bool:
        if self.positive(total):
            return False
        if self.positive(-total) or all(map(_minus, total.args)):
            return True
        return any(map(_minus, total.args)) and _typical(total) < 0

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        if exponent == 1:
            return self.tree(base)
        return sp.Pow(self.tree(base), self.tree(exponent), evaluate=False)


def _times(factors: Sequence[Expr]) -> Expr:
    return sp.Mul(*factors, evaluate=False)


def _minus(term: Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_extended_negative)


def _content(total: Expr) -> tuple[Expr, Expr]:
    """The whole number that divides every term of a sum, and what is left."""
    shares = [term.as_coeff_Mul() for term in total.args]
    common = math.gcd(*(int(share) if share.is_Integer else 1 for share, _ in shares))
    if common <= 1:
        return sp.S.One, total
    return sp.Integer(common), sp.Add(*(share / common * rest for share, rest in shares), evaluate=False)


def _split(factor: Expr) -> list[_Power]:
    """A factor as powers. A polynomial divisor is factorised if that is no longer."""
    base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
    polynomial = base.is_Add and all(
        node.is_Add
        or node.is_Mul
        or node.is_Symbol
        or node.is_Integer
        or (node.is_Pow and node.exp in range(9))
        for node in terms.subterms(base)
    )
    if polynomial and exponent.is_Integer and exponent < 0:
        factored = sp.factor(base)
        if factored != 0 and sp.count_ops(factored) <= sp.count_ops(base):
            pairs = (part.as_base_exp() if part.is_Pow else (part, 1) for part in sp.Mul.make_args(factored))
            return [(inner, power * exponent) for inner, power in pairs]
    return [(base, exponent)]


def _share_exponents(powers: Sequence[_Power]) -> list[_Power]:
    """Put letters under one exponent: (λt)^n, (λ/μ)^n, and (λt)² beside e^{-λt}."""
    rates = [base.args[0].as_coeff_Mul()[1] for base, _ in powers if isinstance(base, sp.exp)]
    rest = list(powers)
    for exponent in dict.fromkeys(power for base, power in powers if base.is_Symbol and not _minus(power)):
        group = [(base, power) for base, power in rest if base.is_Symbol and power in (exponent, -exponent)]
        joint = sp.Mul(*(base if power == exponent else 1 / base for base, power in group))
        if joint.is_Mul and (
            not exponent.is_Number or (exponent.is_Integer and exponent > 1 and joint in rates)
        ):
            rest = [power for power in rest if power not in group] + [(joint, exponent)]
    return rest


def _letter(tree: Basic) -> str:
    return parts(tree.name).base if isinstance(tree, sp.Symbol | terms.Call) else ""


def _is_count(tree: Basic) -> bool:
    return bool(tree.is_Symbol and _letter(tree) in _COUNTS)


def _is_probability(tree: Basic) -> bool:
    return _letter(tree) in ("p", "pi", "P") and tree.name != _letter(tree)


def _trails(factor: Expr) -> bool:
    """Whether a factor reads best after the fraction."""
    return isinstance(factor, (sp.exp, *_OPERATORS)) or _is_probability(factor)


def _factor_order(power: _Power) -> tuple[int, str]:
    base, exponent = power
    letter = _letter(base)
    ranks = (
        (0, base.is_number and exponent.is_number),
        (10, isinstance(base, _OPERATORS)),
        (7, isinstance(base, sp.exp)),
        (6, not exponent.is_Number),
        (9, _is_probability(base)),
        (1, _is_count(base)),
        (2, letter in GREEK and (base.is_Symbol or "#" in base.name)),
        (3, base.is_Symbol or base.is_Mul),
        (4, isinstance(base, sp.factorial | sp.binomial)),
        (5, base.is_Add),
    )
    return next((rank for rank, applies in ranks if applies), 8), str(base)


def _degree(term: Expr) -> float:
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(term) if not factor.is_number)
    return sum(abs(float(power)) if power.is_Rational else 9.0 for _, power in powers)


def _term_order(term: Expr, counting: bool) -> tuple[bool, bool, float, bool, str]:
    """Powers rise, as in 1 + ρ + ρ², but those of a count fall, as in n² + n + 1."""
    size = term.as_coeff_Mul()[1]
    degree = -_degree(size) if counting else _degree(size)
    increment = _letter(size) == "h" or _letter(size).startswith("Delta ")
    return term.has(terms.LittleO), term.has(*_OPERATORS), degree, increment, str(size)


def _typical(tree: Expr) -> float:
    """A rough value in a stable queue. It only ever chooses between two equal forms."""
    try:
        if tree.is_Number:
            return float(tree)
        if tree.is_Add or tree.is_Mul:
            return math.fsum(map(_typical, tree.args)) if tree.is_Add else math.prod(map(_typical, tree.args))
        if tree.is_Pow:
            return math.pow(*map(_typical, tree.args))
        if isinstance(tree, sp.exp):
            return math.exp(_typical(tree.args[0]))
    except (ArithmeticError, ValueError):
        return math.nan
    if _is_count(tree):
        return 5.0 if _letter(tree) in "ijkl" else 9.0
    return _TYPICAL.get(_letter(tree), 0.5)
