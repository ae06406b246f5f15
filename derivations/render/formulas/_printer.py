"""Statements, and the terms that are laid out alike in LaTeX and in text."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence

import sympy as sp
from sympy import Basic
from sympy.core.symbol import Str

from derivations.judge import terms
from derivations.render.formulas._name_parts import parts
from derivations.render.formulas._term_printer import Binds, Printed, TermPrinter

SIGNS = {
    "-": ("-", "−"),
    "*": (r" \cdot ", "·"),
    ",": (r",\; ", ", "),
    "==": ("=", "="),
    "!=": (r"\ne", "≠"),
    "<": ("<", "<"),
    "<=": (r"\le", "≤"),
    ">": (">", ">"),
    ">=": (r"\ge", "≥"),
    "Implies": (r"\implies", "⇒"),
    "Equivalent": (r"\iff", "⇔"),
    "e": ("e", "e"),
    "pi": (r"\pi", "π"),
    "oo": (r"\infty", "∞"),
    "I": (r"\mathrm{i}", "i"),
    "Gamma": (r"\Gamma", "Γ"),
    "indicator": (r"\mathbf{1}", "1"),
    "given": (r"\mid", "|"),
    "to": (r"\to", "→"),
    "gap": (r" \quad ", "  "),
    "integer": (r"\in \mathbb{Z}", "∈ ℤ"),
    "natural": (r"\in \mathbb{N}", "∈ ℕ"),
    "Sum": (r"\sum", "Σ"),
    "Product": (r"\prod", "∏"),
    "lim": (r"\lim", "lim"),
}
"""Each sign in LaTeX and in text."""
_MOMENTS = {
    terms.Expectation: ("E", "[]"),
    terms.Variance: ("Var", "[]"),
    terms.Covariance: ("Cov", "[]"),
    terms.Probability: ("P", "{}"),
}
_FUNCTIONS = {"log": "ln", "Min": "min", "Max": "max", "asin": "arcsin", "acos": "arccos", "atan": "arctan"}
_FENCES = {sp.Abs: "||", sp.floor: "⌊⌋", sp.ceiling: "⌈⌉"}
_CONSTANTS = {sp.E: "e", sp.pi: "pi", sp.oo: "oo", sp.I: "I"}
_WORDS = {sp.true: "true", sp.false: "false", sp.nan: "undefined", sp.zoo: "undefined"}
_BOUNDS = (sp.Lt, sp.Le, sp.Gt, sp.Ge)
_TURNED = str.maketrans("<>", "><")
_COMPOUND = (sp.And, sp.Or, sp.Implies, sp.Equivalent, terms.ForAll)


class Printer(TermPrinter):
    """Prints every term and statement of one tree."""

    @abstractmethod
    def words(self, words: str) -> str:
        """Ordinary words within a formula."""

    @abstractmethod
    def upright(self, name: str) -> str:
        """The name of an operator or a standard function."""

    @abstractmethod
    def d_by_d(self, variable: str, power: str) -> str:
        """The operator of a derivative. ``power`` is its order as a superscript, or empty."""

    @abstractmethod
    def layout(self, tree: Basic) -> Printed | None:
        """A node that each output arranges in its own way, or None if this is no such node."""

    def special(self, tree: Basic) -> Printed:
        if tree in _CONSTANTS:
            return Printed(self.signs[_CONSTANTS[tree]])
        if tree in _WORDS:
            return Printed(self.words(_WORDS[tree]))
        if isinstance(tree, sp.logic.boolalg.Boolean):
            return Printed(self._statement(tree), Binds.SUM)
        if isinstance(tree, terms.Moment):
            return Printed(self._moment(tree))
        if isinstance(tree, terms.Indicator):
            return Printed(self.signs["indicator"] + self.bracket(self.show(_as_event(tree.args[0])), "{}"))
        if isinstance(tree, terms.LittleO):
            return Printed("o" + self.bracket(self.comma_list(tree.args)))
        if isinstance(tree, sp.Tuple):
            return (
                Printed(self.bracket(self.comma_list(tree.args)))
                if len(tree) != 1
                else self.print_term(tree[0])
            )
        if isinstance(tree, Str):
            return Printed(self.spell(parts(tree.name), "ijkl"))
        if tree.func in _FENCES:
            return Printed(self.bracket(self.comma_list(tree.args), _FENCES[tree.func]))
        if isinstance(tree, sp.Sum | sp.Product | sp.Limit | sp.Derivative):
            return Printed(self._operator(tree), Binds.PRODUCT, open=True)
        if laid_out := self.layout(tree):
            return laid_out
        if isinstance(tree, sp.core.function.Application):
            return Printed(self._function(tree), Binds.POWER)
        raise TypeError(f"cannot print a {type(tree).__name__}: it is not one of the judge's terms")

    def _function(self, tree: Basic) -> str:
        name = type(tree).__name__
        if isinstance(tree, sp.log) and len(tree.args) == 2:
            head = self.upright("log") + self.spell(parts("x_#"), [self.small(tree.args[1])])[1:]
            return head + self.bracket(self.show(tree.args[0]))
        head = self.signs["Gamma"] if name == "gamma" else self.upright(_FUNCTIONS.get(name, name))
        return head + self.bracket(self.comma_list(tree.args))

    def _moment(self, tree: terms.Moment) -> str:
        name, pair = _MOMENTS[tree.func]
        inside = self.comma_list([_as_event(operand) for operand in tree.args[: tree.operands]])
        if tree.condition is not None:
            given = (
                tree.condition.args if isinstance(tree.condition, sp.Tuple) else [_as_event(tree.condition)]
            )
            inside += f" {self.signs['given']} {self.comma_list(given)}"
        return self.upright(name) + self.bracket(inside, pair)

    def approach(self, limit: sp.Limit) -> str:
        """What stands under ``lim``."""
        _, variable, point, side = limit.args
        target = self.small(point)
        if str(side) != "+-" and not point.is_infinite:
            base = target if self.print_term(point).binds == Binds.ATOM else self.bracket(target)
            target = self.power(base, self.signs["-"] if str(side) == "-" else "+")
        return f"{self.show(variable)} {self.signs['to']} {target}"

    def _operator(self, tree: Basic) -> str:
        """A sum, a product, a limit or a derivative, with what it acts on."""
        body, *ranges = tree.args
        if isinstance(tree, sp.Limit):
            return f"{self.signs['lim']}_{{{self.approach(tree)}}} {self.operand(body)}"
        if isinstance(tree, sp.Derivative):
            bare = isinstance(body, sp.Symbol | terms.Call | terms.Moment)
            source = self.show(body) if bare else self.bracket(self.show(body))
            for variable, order in ranges:
                power = "" if order == 1 else self.power("", self.small(order))
                source = self.d_by_d(self.show(variable), power) + source
            return source
        sign = self.signs[type(tree).__name__]
        heads = (
            self.power(f"{sign}_{{{self.show(index)}={self.small(low)}}}", self.small(high))
            for index, low, high in reversed(ranges)
        )
        return " ".join([*heads, self.operand(body)])

    def _statement(self, tree: Basic) -> str:
        if isinstance(tree, sp.Rel):
            return f"{self.show(tree.lhs)} {self.signs[tree.rel_op]} {self.show(tree.rhs)}"
        if isinstance(tree, sp.And):
            return self.signs[","].join(self.conjuncts(tree.args))
        if isinstance(tree, sp.Or):
            return self.words(" or ").join(map(self.clause, tree.args))
        if isinstance(tree, sp.Implies | sp.Equivalent):
            sign = self.signs["Implies" if isinstance(tree, sp.Implies) else "Equivalent"]
            return f" {sign} ".join(map(self.clause, tree.args))
        if isinstance(tree, sp.Not):
            return self.words("not ") + self.show(tree.args[0], Binds.ATOM)
        if isinstance(tree, terms.ForAll):
            return self.show(tree.args[2]) + self.signs["gap"] + self.scope(tree)
        return self._property(tree)

    def scope(self, tree: terms.ForAll) -> str:
        """The words "for all" and the range of the variables."""
        variables, guard, _ = tree.args
        subjects = {side for part in sp.And.make_args(guard) for side in part.args[:1]}
        if set(variables) <= subjects:
            return self.words("for all ") + self.show(guard)
        ranges = "" if guard is sp.true else self.words(" with ") + self.show(guard)
        return self.words("for all ") + self.comma_list(variables) + ranges

    def _property(self, tree: Basic) -> str:
        if isinstance(tree, terms.IsInteger):
            return f"{self.comma_list(tree.args)} {self.signs['integer']}"
        if isinstance(tree, terms.Random):
            return self.comma_list(tree.args) + self.words(
                " is random" if len(tree.args) == 1 else " are random"
            )
        if isinstance(tree, terms.Independent):
            return self.comma_list(tree.args) + self.words(" are independent")
        if isinstance(tree, terms.Finite):
            return self.comma_list(tree.args) + self.words(" is finite")
        if isinstance(tree, terms.Proviso):
            first, *rest = (self.words(run) if run else "" for run in tree.args[0].name.split("{}"))
            return first + "".join(self.show(it) + run for it, run in zip(tree.args[1:], rest, strict=True))
        raise TypeError(f"cannot print a {type(tree).__name__}: it is not one of the judge's statements")

    def clause(self, tree: Basic) -> str:
        """A statement within another, in brackets if it has parts of its own."""
        if isinstance(tree, sp.And):
            clauses = self.conjuncts(tree.args)
            return clauses[0] if len(clauses) == 1 else self.bracket(self.words(" and ").join(clauses))
        return self.bracket(self.show(tree)) if isinstance(tree, _COMPOUND) else self.show(tree)

    def conjuncts(self, statements: Sequence[Basic]) -> list[str]:
        """The parts of a conjunction: domains first, and a pair of bounds as one chain."""
        rest = sorted((part for part in statements if not isinstance(part, terms.IsInteger)), key=_rank)
        shown = []
        for domain in (part for part in statements if isinstance(part, terms.IsInteger)):
            (count,) = domain.args
            floors = [it for it in rest if isinstance(it, _BOUNDS) and it.gts == count and it.lts.is_Number]
            natural = any(floor.lts >= 0 for floor in floors)
            rest = [it for it in rest if not (it in floors and it.lts == 0 and "=" in it.rel_op)]
            shown.append(f"{self.show(count)} {self.signs['natural' if natural else 'integer']}")
        while rest:
            first = rest.pop(0)
            other = next((part for part in rest if _chains(first, part) or _chains(part, first)), None)
            if other is None:
                shown.append(self.clause(first))
                continue
            rest.remove(other)
            low, high = (first, other) if _chains(first, other) else (other, first)
            below, above = (self.signs[bound.rel_op.replace(">", "<")] for bound in (low, high))
            shown.append(f"{self.show(low.lts)} {below} {self.show(low.gts)} {above} {self.show(high.gts)}")
        return shown


def _as_event(tree: Basic) -> Basic:
    """An event with its random variable first: T > t, which SymPy may hold as t < T."""
    if isinstance(tree, sp.Or | sp.Not):
        return terms.rebuilt(tree, [_as_event(arg) for arg in tree.args])
    if isinstance(tree, sp.And):
        return sp.And(*map(_as_event, tree.args))
    if isinstance(tree, sp.Rel) and _has_capital(tree.rhs) and not _has_capital(tree.lhs):
        return sp.Rel(tree.rhs, tree.lhs, tree.rel_op.translate(_TURNED), evaluate=False)
    return tree


def _has_capital(tree: Basic) -> bool:
    """Whether the term names something random, as capitals but the sizes K and M do."""
    bases = (parts(name.name).base for name in tree.atoms(sp.Symbol, terms.Call))
    return any(base.isupper() and base not in "KM" for base in bases)


def _rank(part: Basic) -> tuple[bool, bool, bool, int]:
    """Of equations, what a name is comes first, and what merely equals a number last. Bounds follow them."""
    if not isinstance(part, sp.Eq):
        return True, False, False, 0
    size = sum(1 for _ in terms.subterms(part.lhs))
    return False, not isinstance(part.lhs, sp.Symbol | terms.Call), part.rhs.is_Number, size


def _chains(low: Basic, high: Basic) -> bool:
    bounds = isinstance(low, _BOUNDS) and isinstance(high, _BOUNDS)
    return bool(bounds and low.gts == high.lts and not low.gts.is_Number)
