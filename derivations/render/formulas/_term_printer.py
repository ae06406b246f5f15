"""Where a term needs brackets, and what goes above and below a fraction bar.

These decisions are the same in every output. A subclass supplies the spelling.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import IntEnum
from typing import ClassVar, NamedTuple

import sympy as sp
from sympy import Basic
from sympy.core.function import AppliedUndef

from derivations.judge import terms
from derivations.render.formulas._name_parts import Name, parts

_FUNCTION_LETTERS = frozenset([*"EPFGHOofgp", "Gamma", "phi", "psi", "Phi", "Psi"])
_OPERATORS = (sp.Sum, sp.Product, sp.Limit, sp.Derivative)


class Binds(IntEnum):
    """How tightly a printed term holds together."""

    SUM = 0
    SIGNED = 1
    QUOTIENT = 2
    PRODUCT = 3
    POWER = 4
    ATOM = 5


class Printed(NamedTuple):
    """A printed term. It is ``open`` if it ends in an operator that would take in a following factor."""

    source: str
    binds: Binds = Binds.ATOM
    open: bool = False


class TermPrinter(ABC):
    """Prints the terms of one tree."""

    signs: ClassVar[dict[str, str]]
    inline = False
    """Whether fractions are slashed, as in exponents and indices."""

    def __init__(self, tree: Basic) -> None:
        nodes = list(terms.subterms(tree))
        self.functions = {node.name.rstrip("'") for node in nodes if isinstance(node, terms.Call)}
        self.taken = {node.name for node in nodes if type(node) is sp.Symbol}
        self.dummies: dict[Basic, str] = {}

    @abstractmethod
    def spell(self, name: Name, indices: Sequence[str]) -> str:
        """A name, with an index in place of each ``#``."""

    @abstractmethod
    def bracket(self, source: str, pair: str = "()") -> str: ...

    @abstractmethod
    def power(self, base: str, exponent: str) -> str: ...

    @abstractmethod
    def beside(self, left: str, right: str) -> str:
        """Two factors, side by side."""

    @abstractmethod
    def fraction(self, above: str, below: str) -> str: ...

    @abstractmethod
    def special(self, tree: Basic) -> Printed:
        """Any node but a name, a number, a sum, a product, a power or a factorial."""

    def show(self, tree: Basic, at_least: Binds = Binds.SUM, *, closed: bool = False) -> str:
        """The tree, in brackets if it binds less tightly than asked, or is open and must not be."""
        return self._bracket_if_loose(self.print_term(tree), at_least, closed=closed).source

    def small(self, tree: Basic) -> str:
        """The tree as an exponent, an index or a limit."""
        before, self.inline = self.inline, True
        source = self.show(tree)
        self.inline = before
        return source

    def comma_list(self, trees: Sequence[Basic]) -> str:
        return ", ".join(map(self.show, trees))

    def _bracket_if_loose(self, term: Printed, at_least: Binds, *, closed: bool = False) -> Printed:
        return Printed(self.bracket(term.source)) if term.binds < at_least or (closed and term.open) else term

    def print_term(self, tree: Basic) -> Printed:
        if isinstance(tree, sp.Symbol):
            return self._print_name(self._name_of(tree), ())
        if isinstance(tree, terms.Call):
            return self._print_name(tree.name, tree.arguments)
        if isinstance(tree, AppliedUndef):
            return self._print_name(tree.name, tree.args)
        if tree.is_Number and tree.is_extended_negative:
            size = self.print_term(-tree)
            return Printed(self.signs["-"] + size.source, Binds.SIGNED)
        if tree.is_Integer:
            return Printed(str(tree.p))
        if tree.is_Rational:
            return self._quotient([sp.Integer(tree.p)], [sp.Integer(tree.q)])
        if tree.is_Float:
            return self._decimal(tree)
        if tree.is_Add:
            return Printed(" ".join(self.summands(tree)), Binds.SUM, open=True)
        if tree.is_Mul or _is_divisor(tree):
            return self._product(sp.Mul.make_args(tree))
        if tree.is_Pow and tree.exp is not sp.S.Half:
            base = self.show(tree.base, Binds.ATOM, closed=True)
            return Printed(self.power(base, self.small(tree.exp)), Binds.POWER)
        if isinstance(tree, sp.exp) and "e" not in self.taken:
            return Printed(self.power("e", self.small(tree.args[0])), Binds.POWER)
        if isinstance(tree, sp.factorial):
            return Printed(self.show(tree.args[0], Binds.ATOM) + "!", Binds.POWER)
        return self.special(tree)

    def _name_of(self, symbol: sp.Symbol) -> str:
        name = str(symbol.name)
        if not symbol.is_Dummy:
            return name
        if symbol not in self.dummies:
            while name in self.taken:
                name += "'"
            self.taken.add(name)
            self.dummies[symbol] = name
        return self.dummies[symbol]

    def _print_name(self, spelling: str, arguments: Sequence[Basic]) -> Printed:
        name = parts(spelling)
        places = min(spelling.count("#"), len(arguments))
        head = self.spell(name, [self.small(index) for index in arguments[:places]])
        if arguments[places:]:
            return Printed(head + self.bracket(self.comma_list(arguments[places:])))
        compound = name.above or name.primes or " " in name.base
        return Printed(head, Binds.POWER if compound else Binds.ATOM)

    def _decimal(self, number: sp.Float) -> Printed:
        digits, _, exponent = sp.sstr(number, full_prec=False).partition("e")
        if not exponent:
            return Printed(digits)
        scale = self.power("10", self.small(sp.Integer(int(exponent))))
        return Printed(digits + self.signs["*"] + scale, Binds.PRODUCT)

    def summands(self, tree: Basic) -> list[str]:
        """The terms of a sum, each but the first with its sign in front."""
        shown: list[str] = []
        summands = sp.Add.make_args(tree)
        for place, summand in enumerate(summands):
            term = self.print_term(summand)
            negative = term.binds == Binds.SIGNED
            body = term.source.removeprefix(self.signs["-"]) if negative else term.source
            if term.binds == Binds.SUM or (term.open and _would_capture(summand, summands[place + 1 :])):
                body = self.bracket(body)
            sign = self.signs["-"] if negative else "+"
            shown.append(f"{sign} {body}" if place else sign * negative + body)
        return shown

    def _product(self, factors: Sequence[Basic]) -> Printed:
        first, *rest = factors
        if first.is_Number and first.is_extended_negative:
            size = self._positive_product(rest if first is sp.S.NegativeOne and rest else [-first, *rest])
            size = self._bracket_if_loose(size, Binds.QUOTIENT)
            return Printed(self.signs["-"] + size.source, Binds.SIGNED, size.open)
        return self._positive_product(factors)

    def _positive_product(self, factors: Sequence[Basic]) -> Printed:
        above = [factor for factor in factors if not _is_divisor(factor)]
        below = [factor.base for factor in factors if _is_divisor(factor)]
        if len(above) > 1 and above[0].is_Rational and above[0].q > 1 and (below or self.inline):
            share, *above = above
            above, below = [sp.Integer(share.p)] * (share.p != 1) + above, [sp.Integer(share.q), *below]
        return self._quotient(above or [sp.S.One], below) if below else self._row(above)

    def _quotient(self, above: Sequence[Basic], below: Sequence[Basic]) -> Printed:
        top, bottom = self._row(above), self._row(below)
        if not self.inline:
            return Printed(self.fraction(top.source, bottom.source), Binds.PRODUCT)
        top = self._bracket_if_loose(top, Binds.PRODUCT, closed=True)
        bottom = self._bracket_if_loose(bottom, Binds.POWER, closed=True)
        return Printed(f"{top.source}/{bottom.source}", Binds.QUOTIENT)

    def _row(self, factors: Sequence[Basic]) -> Printed:
        if len(factors) == 1:
            return self.print_term(factors[0])
        shown = [
            self._bracket_if_loose(self.print_term(factor), Binds.PRODUCT, closed=place < len(factors))
            for place, factor in enumerate(factors, 1)
        ]
        source = shown[0].source
        for left, right, term in zip(factors, factors[1:], shown[1:], strict=False):
            if term.source[0].isdigit() or self._reads_as_one(_last_factor(left), right, term.source):
                source += self.signs["*"] + term.source
            else:
                source = self.beside(source, term.source)
        return Printed(source, Binds.PRODUCT, shown[-1].open)

    def _reads_as_one(self, left: Basic, right: Basic, source: str) -> bool:
        """Whether two factors side by side would look like a call, a mixed number or a single thing."""
        if isinstance(left, sp.Integral) or (left.is_Number and source.startswith(r"\frac")):
            return True
        if not isinstance(left, sp.Symbol | terms.Call):
            return False
        name = left.name.rstrip("'")
        if name in ("Delta", "delta") or left == (right.base if right.is_Pow else right):
            return True
        if not source.removeprefix(r"\left").startswith("(") or right.has(left):
            return False
        if isinstance(left, terms.Call):
            return name.count("#") == len(left.arguments) and parts(name).base in _FUNCTION_LETTERS
        return name in self.functions or name in _FUNCTION_LETTERS

    def operand(self, tree: Basic) -> str:
        """The body of a sum, a product, an integral or a limit."""
        return self.show(tree, Binds.QUOTIENT)


def _is_divisor(tree: Basic) -> bool:
    return bool(tree.is_Pow and tree.exp is sp.S.NegativeOne)


def _last_factor(tree: Basic) -> Basic:
    return _last_factor(tree.args[-1]) if tree.is_Mul else tree


def _would_capture(summand: Basic, later: Sequence[Basic]) -> bool:
    """Whether later terms use a variable that an operator in this one binds."""
    operators = (node for node in terms.subterms(summand) if isinstance(node, _OPERATORS))
    bound = {variable for node in operators for variable in terms.bound_by(node)}
    return any(bound & term.free_symbols for term in later)
