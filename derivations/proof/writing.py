"""Mathematics in Python's own syntax, kept exactly as written.

SymPy would turn ``2 * (1 - rho)`` into ``2 - 2*rho`` and reorder every sum. A :class:`Term` builds the
unevaluated tree instead, and carries the declarations of the names in it.

>>> rho = parameter("rho", positive)
>>> rho**2 / (2 * (1 - rho))
ρ²/(2(1 − ρ))
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

import sympy as sp
from sympy import Basic, Symbol

from derivations.judge import terms
from derivations.render import formulas


@dataclass(frozen=True)
class Declaration:
    """What is known of a name from the start."""

    name: Symbol | str
    facts: tuple[Basic, ...]
    is_variable: bool = False
    """Whether every statement is meant for all its values, as with an index or a time."""

    @property
    def domain(self) -> Basic:
        return sp.And(*(fact for fact in self.facts if not isinstance(fact, terms.Random)))

    @property
    def is_random(self) -> bool:
        return any(isinstance(fact, terms.Random) for fact in self.facts)


@dataclass(frozen=True, eq=False, repr=False)
class _Written:
    tree: Basic
    declarations: tuple[Declaration, ...] = ()

    def __repr__(self) -> str:
        return formulas.text(self.tree)

    def _repr_latex_(self) -> str:
        return f"${formulas.latex(self.tree)}$"

    def __bool__(self) -> bool:
        raise TypeError("A formula has no truth value. Write (0 < x) & (x < 1), not 0 < x < 1.")


class Statement(_Written):
    """Something that is true or false. Join statements with ``&`` and ``|``."""

    def __and__(self, other: Statement) -> Statement:
        return statement(sp.And, self, other)

    def __or__(self, other: Statement) -> Statement:
        return statement(sp.Or, self, other)


class Term(_Written):
    """A quantity."""

    def __add__(self, other: Operand) -> Term:
        return term(_plus, self, other)

    def __radd__(self, other: Operand) -> Term:
        return self if other == 0 else term(_plus, other, self)

    def __sub__(self, other: Operand) -> Term:
        return term(lambda a, b: _plus(a, _minus(b)), self, other)

    def __rsub__(self, other: Operand) -> Term:
        return number(other) - self

    def __neg__(self) -> Term:
        return term(_minus, self)

    def __mul__(self, other: Operand) -> Term:
        return term(_times, self, other)

    def __rmul__(self, other: Operand) -> Term:
        return term(_times, other, self)

    def __truediv__(self, other: Operand) -> Term:
        return term(lambda a, b: _times(a, sp.Pow(b, -1, evaluate=False)), self, other)

    def __rtruediv__(self, other: Operand) -> Term:
        return number(other) / self

    def __pow__(self, other: Operand) -> Term:
        return term(as_written(sp.Pow), self, other)

    def __rpow__(self, other: Operand) -> Term:
        return number(other) ** self

    def __lt__(self, other: Operand) -> Statement:
        return statement(as_written(sp.Lt), self, other)

    def __le__(self, other: Operand) -> Statement:
        return statement(as_written(sp.Le), self, other)

    def __gt__(self, other: Operand) -> Statement:
        return statement(as_written(sp.Gt), self, other)

    def __ge__(self, other: Operand) -> Statement:
        return statement(as_written(sp.Ge), self, other)


Operand: TypeAlias = Term | int | Fraction
Domain: TypeAlias = Callable[[Term], Statement]


def tree_of(written: _Written | int | Fraction) -> Basic:
    if isinstance(written, _Written):
        return written.tree
    if not isinstance(written, int | Fraction):
        raise TypeError(f"{written!r} is not exact mathematics. Write number(1) / 2 for a half.")
    return sp.Rational(written.numerator, written.denominator)


def declarations_of(parts: Iterable[object]) -> tuple[Declaration, ...]:
    found = (d for part in parts if isinstance(part, _Written) for d in part.declarations)
    return tuple(dict.fromkeys(found))


def term(build: Callable[..., Basic], *parts: _Written | int | Fraction) -> Term:
    return Term(build(*map(tree_of, parts)), declarations_of(parts))


def statement(build: Callable[..., Basic], *parts: _Written | int | Fraction) -> Statement:
    return Statement(build(*map(tree_of, parts)), declarations_of(parts))


def number(value: Operand) -> Term:
    """A whole number or a fraction as a term, so that ``number(1) / 2`` is exact."""
    return term(lambda tree: tree, value)


def as_written(node: type) -> Callable[..., Basic]:
    return lambda *args: node(*args, evaluate=False)


def _plus(left: Basic, right: Basic) -> Basic:
    return sp.Add(*(left.args if left.is_Add else [left]), right, evaluate=False)


def _minus(tree: Basic) -> Basic:
    return -tree if tree.is_Number and tree > 0 else sp.Mul(sp.S.NegativeOne, tree, evaluate=False)


def _times(left: Basic, right: Basic) -> Basic:
    is_quotient = left.is_Mul and left.args[-1].is_Pow and left.args[-1].exp == -1
    return sp.Mul(*(left.args if left.is_Mul and not is_quotient else [left]), right, evaluate=False)


# Names


def positive(x: Term) -> Statement:
    return x > 0


def nonnegative(x: Term) -> Statement:
    return x >= 0


def whole(x: Term) -> Statement:
    """0, 1, 2, ..."""
    return statement(terms.whole, x)


def counting(x: Term) -> Statement:
    """1, 2, 3, ..."""
    return statement(terms.IsInteger, x) & (x >= 1)


def _declare(name: str, domain: Domain | None, *, is_variable: bool = False, is_random: bool = False) -> Term:
    symbol = Symbol(name)
    facts = [terms.Random(symbol)] if is_random else []
    bounds = [domain(Term(symbol))] if domain else []
    declaration = Declaration(symbol, (*facts, *map(tree_of, bounds)), is_variable)
    return Term(symbol, (*declarations_of(bounds), declaration))


def parameter(name: str, domain: Domain | None = None) -> Term:
    """A number that is fixed throughout a derivation, whether given (λ) or to be found (L)."""
    return _declare(name, domain)


def variable(name: str, domain: Domain | None = None) -> Term:
    """An index, a time or a dummy: each statement that holds it is meant for all its values."""
    return _declare(name, domain, is_variable=True)


def random(name: str, domain: Domain | None = None) -> Term:
    """A random variable. Its domain holds almost surely."""
    return _declare(name, domain, is_random=True)


def event(words: str) -> Statement:
    """An event that is named in words, as in ``P(event("server busy"))``."""
    return Statement(Symbol(f'"{words}"'))


@dataclass(frozen=True, eq=False)
class Family:
    """A named sequence or function. Call it to get a term."""

    name: str
    arity: int
    declarations: tuple[Declaration, ...]

    def __call__(self, *arguments: Operand) -> Term:
        if len(arguments) != self.arity:
            raise TypeError(f"{self.name} takes {self.arity} argument(s), not {len(arguments)}.")
        call = term(lambda *trees: terms.Call(self.name, *trees), *arguments)
        return Term(call.tree, tuple(dict.fromkeys((*self.declarations, *call.declarations))))

    @property
    def prime(self) -> Family:
        """The derivative with respect to the last argument."""
        return Family(self.name + "'", self.arity, self.declarations)


def function(name: str, *over: Term, domain: Domain | None = None, is_random: bool = False) -> Family:
    """A sequence or function of the given variables. Each ``#`` in the name takes one as a subscript.

    >>> n, t = variable("n", whole), variable("t", nonnegative)
    >>> function("p_#", n, t)(n + 1, 0)
    p_{n+1}(0)
    """
    sample = Family(name, len(over), ())(*over)
    facts = [terms.Random(sample.tree)] if is_random else []
    mentioned: tuple[Declaration, ...] = ()
    if domain:
        bounds = domain(sample)
        bound = [d for d in bounds.declarations if d.is_variable or d.name in sample.tree.free_symbols]
        variables = dict.fromkeys([*(v.tree for v in over), *(d.name for d in bound)])
        facts.append(terms.ForAll(variables, sp.And(*(fact for d in bound for fact in d.facts)), bounds.tree))
        mentioned = tuple(d for d in bounds.declarations if d not in bound)
    return Family(name, len(over), (*mentioned, Declaration(name, tuple(facts))))
