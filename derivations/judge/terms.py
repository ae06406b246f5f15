"""The terms and statements that the judge understands beyond SymPy's own.

A claim is a SymPy tree, and may be unevaluated, so that it keeps the order and the divisors that
its author wrote. Symbols carry no SymPy assumptions: all that is known about them is in a
:class:`~derivations.judge.Context`. Nothing here evaluates itself.

From SymPy the judge takes rationals, ``E``, ``pi``, ``oo``, ``Add``, ``Mul``, ``Pow``, ``exp``, ``log``,
``factorial``, ``gamma``, ``binomial``, ``Abs``, ``Min``, ``Max``, ``floor``, ``ceiling``, the circular and
hyperbolic functions, ``Piecewise``, ``Sum``, ``Product``, definite ``Integral``, ``Limit``,
``Derivative``, the six relations, ``And``, ``Or``, ``Not``, ``Implies`` and ``Equivalent``.

A name is spelt ``[accent ]base[_label][^label]['...]``. The base is a Latin letter, the name of a Greek
one, an increment such as ``Delta t``, or words in double quotes: ``rho``, ``L_q``, ``bar x``,
``T^PS``, ``N'``, ``"server busy"``. A symbol that stands where a statement should is an event.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, TypeAlias

import sympy as sp
from sympy import Basic, Expr, Symbol, Tuple
from sympy.core.numbers import Half, NegativeOne, One, Zero
from sympy.core.symbol import Str
from sympy.logic.boolalg import Boolean

Name: TypeAlias = Symbol | str
_ARITHMETIC = {
    sp.Add,
    sp.Mul,
    sp.Pow,
    Symbol,
    sp.Dummy,
    sp.Rational,
    sp.Integer,
    Zero,
    One,
    NegativeOne,
    Half,
}


class _Term(Expr):
    """A real quantity that SymPy should leave alone."""

    is_commutative = True
    is_number = False

    def __new__(cls, *args: Any) -> Any:
        return Expr.__new__(cls, *(sp.sympify(arg, strict=True) for arg in args))

    def _eval_derivative(self, variable: Symbol) -> Expr:
        return sp.Derivative(self, variable, evaluate=False) if variable in self.free_symbols else sp.S.Zero


class Call(_Term):
    """A named sequence or function at some arguments.

    Each ``#`` in the name is a place for an index, filled from the first arguments; the others go in
    brackets. Each final ``'`` differentiates with respect to the last argument.

    >>> n, t = sp.symbols("n t")
    >>> Call("p_#", n, t), Call("p_#", n, t).diff(t), Call("q_#,#", n, n + 1)
    (p_n(t), p_n'(t), q_{n,n + 1})
    """

    def __new__(cls, name: str | Str, *arguments: Any) -> Any:
        return super().__new__(cls, Str(name) if isinstance(name, str) else name, *arguments)

    @property
    def name(self) -> str:
        return str(self.args[0].name)

    @property
    def arguments(self) -> tuple[Expr, ...]:
        return tuple(self.args[1:])

    def _eval_derivative(self, variable: Symbol) -> Expr:
        *others, last = self.arguments
        if any(variable in other.free_symbols for other in others):
            return sp.Derivative(self, variable, evaluate=False)
        return Call(self.name + "'", *self.arguments) * last.diff(variable)

    def _sympystr(self, printer: Any) -> str:
        stem = self.name.rstrip("'")
        base, bar, label = stem.partition("_")
        places = stem.count("#")
        for index in self.arguments[:places]:
            label = label.replace("#", printer.doprint(index), 1)
        label = label if label.isalnum() or not bar else f"{{{label}}}"
        rest = ", ".join(map(printer.doprint, self.arguments[places:]))
        return base + bar + label + self.name[len(stem) :] + (f"({rest})" if rest else "")


class Moment(_Term):
    """An operator on random quantities, with an optional condition as its last argument.

    The condition is an event, or a ``Tuple`` of the random variables that are held fixed.
    """

    operands = 1

    @property
    def condition(self) -> Basic | None:
        return self.args[self.operands] if len(self.args) > self.operands else None


class Expectation(Moment):
    """``E[X]``, or ``E[X | condition]``."""


class Variance(Moment):
    """``Var[X]``, or ``Var[X | condition]``."""


class Covariance(Moment):
    """``Cov[X, Y]``."""

    operands = 2


class Probability(Moment):
    """``P{event}``, or ``P{event | condition}``."""


class Indicator(_Term):
    """One where the event holds, and zero elsewhere."""


class LittleO(_Term):
    """``o(h)``: some function that vanishes faster than its argument. Each occurrence is its own."""


class Evaluated(_Term):
    """``Evaluated(f, x, a)`` is f at x = a; ``Evaluated(f, x, a, b)`` is f at b less f at a."""

    @property
    def free_symbols(self) -> set[Symbol]:
        body, variable, *ends = self.args
        return set((body.free_symbols - {variable}).union(*(end.free_symbols for end in ends)))


class _Statement(Boolean):
    def __new__(cls, *args: Any) -> Any:
        return Basic.__new__(cls, *(sp.sympify(arg, strict=True) for arg in args))


class Iff(sp.Equivalent):
    """An equivalence that keeps its sides in the order written."""

    def __new__(cls, *sides: Any, **_: Any) -> Any:
        return Basic.__new__(cls, *sides)

    @property
    def args(self) -> tuple[Basic, ...]:
        return tuple(self._args)


class IsInteger(_Statement):
    """The quantity is an integer."""


class Random(_Statement):
    """The symbol, or every member of the named family, is a random variable. All others are constants."""


class Independent(_Statement):
    """The arguments, each a random variable or a ``Tuple`` of them, are mutually independent."""


class Finite(_Statement):
    """The series, integral, limit or moment exists and is finite."""


class Proviso(_Statement):
    """A condition that only words can state, such as the smoothness of an unknown function."""

    def __new__(cls, words: str | Str, *subjects: Any) -> Any:
        """``words`` has one ``{}`` for each subject."""
        return super().__new__(cls, Str(words) if isinstance(words, str) else words, *subjects)


UNIFORM = Proviso("the error terms are uniformly small")


class ForAll(_Statement):
    """``ForAll(variables, guard, statement)``: the statement holds wherever the guard does.

    The guard is all that is known of the variables, so it includes their domains.
    """

    def __new__(cls, variables: Any, guard: Any, statement: Any) -> Any:
        return super().__new__(cls, Tuple(*variables), guard, statement)

    @property
    def free_symbols(self) -> set[Symbol]:
        variables, guard, statement = self.args
        return set((guard.free_symbols | statement.free_symbols) - set(variables))


def whole(quantity: Expr) -> Boolean:
    """The statement that a quantity is one of 0, 1, 2, ..."""
    return sp.And(IsInteger(quantity), sp.Ge(quantity, 0, evaluate=False))


@lru_cache(maxsize=1024)
def subterms(tree: Basic, stopping: tuple[type, ...] = ()) -> tuple[Basic, ...]:
    """The tree and everything in it, parents first, without looking inside the kinds named."""
    found, waiting = [], [tree]
    while waiting:
        found.append(node := waiting.pop())
        if (args := node.args) and not isinstance(node, stopping):
            waiting += args[::-1]
    return tuple(found)


@lru_cache(maxsize=1024)
def is_algebra(tree: Basic) -> bool:
    """Whether this is arithmetic on symbols and fractions alone, or a relation between two such terms.

    Most steps are, and there is then no call, moment or bound variable to look for.
    """
    return set(map(type, subterms(tree)[isinstance(tree, sp.Rel) :])) <= _ARITHMETIC


@lru_cache(maxsize=256)
def error_terms(tree: Basic) -> tuple[Expr, ...]:
    """Each ``o(h)`` that is not inside a limit."""
    return tuple(node for node in subterms(tree, stopping=(LittleO, sp.Limit)) if isinstance(node, LittleO))


def random_variables(tree: Basic, declared: Callable[[Basic], bool]) -> set[Basic]:
    """The random variables and named events on whose outcome the tree depends."""
    if isinstance(tree, Moment):
        given = tree.condition
        return random_variables(given, declared) if isinstance(given, Tuple) else set()
    found = set().union(*(random_variables(arg, declared) for arg in tree.args))
    if isinstance(tree, Indicator | sp.And | sp.Or | sp.Not):
        found.update(arg for arg in tree.args if isinstance(arg, Symbol | Call))
    return found | {tree} if isinstance(tree, Symbol | Call) and declared(tree) else found


def as_given(kind: type, *args: Basic) -> Expr:
    """A term just as given. SymPy's constructors inspect their arguments even when told not to evaluate."""
    made = Expr.__new__(kind, *args)
    made.is_commutative = True
    return made


def rebuilt(tree: Basic, args: list[Basic]) -> Basic:
    """A node like ``tree`` over other arguments, with nothing evaluated."""
    if all(new is old for new, old in zip(args, tree.args, strict=True)):
        return tree
    if isinstance(tree, sp.And | sp.Or):
        return tree.func(*args)
    if isinstance(tree, sp.Derivative):
        return rebuilt_derivative(*args)
    if isinstance(tree, sp.Sum | sp.Product | sp.Integral):
        return as_given(tree.func, *args)
    if isinstance(tree, sp.Add | sp.Mul | sp.Pow | sp.Rel | sp.core.function.Application):
        return tree.func(*args, evaluate=False)
    return tree.func(*args)


def binder(kind: type, body: Expr, variable: Symbol, *ends: Expr) -> Expr:
    """A sum, product or integral with nothing evaluated."""
    return as_given(kind, body, Tuple(variable, *ends))


def bound_by(tree: Basic) -> tuple[Symbol, ...]:
    """The variables that this node binds. A derivative binds none: its variable is free in it."""
    if isinstance(tree, sp.Sum | sp.Product | sp.Integral):
        return tuple(limit[0] for limit in tree.args[1:])
    if isinstance(tree, sp.Limit | Evaluated):
        return (tree.args[1],)
    return tuple(tree.args[0]) if isinstance(tree, ForAll) else ()


def substitute(tree: Basic, values: Mapping[Basic, Basic]) -> Basic:
    """Put values in place of free symbols or subterms, all at once, evaluating and capturing nothing.

    >>> k, n = sp.symbols("k n")
    >>> substitute(sp.Sum(k * n, (k, 0, k)), {k: sp.Integer(3)})
    Sum(k*n, (k, 0, 3))
    """
    if tree in values:
        return values[tree]
    if not tree.args or not values:
        return tree
    if isinstance(tree, sp.Derivative):
        return _substitute_in_derivative(tree, values)
    if not bound_by(tree):
        return rebuilt(tree, [substitute(arg, values) for arg in tree.args])
    if isinstance(tree, sp.Sum | sp.Product | sp.Integral):
        body, *limits = tree.args
        ends = []
        for variable, *bounds in reversed(limits):
            bounds = [substitute(bound, values) for bound in bounds]
            values = _inside(values, variable, tree)
            ends.append(Tuple(values.get(variable, variable), *bounds))
        return rebuilt(tree, [substitute(body, values), *reversed(ends)])
    inner = values
    for variable in bound_by(tree):
        inner = _inside(inner, variable, tree)
    covered = 3 if isinstance(tree, ForAll) else 2
    return rebuilt(tree, [substitute(a, inner if i < covered else values) for i, a in enumerate(tree.args)])


def _inside(values: Mapping[Basic, Basic], variable: Symbol, tree: Basic) -> dict[Basic, Basic]:
    """The substitution to use under a binder: it renames the variable if a value would be captured."""
    inner = {old: new for old, new in values.items() if variable not in old.free_symbols}
    if any(variable in new.free_symbols and tree.has(old) for old, new in inner.items()):
        inner[variable] = sp.Dummy(variable.name)
    return inner


def _substitute_in_derivative(tree: Expr, values: Mapping[Basic, Basic]) -> Expr:
    body, *inner, (variable, order) = tree.args
    if inner:
        body = rebuilt_derivative(body, *inner)
    point = substitute(variable, values)
    within = _inside(values, variable, tree)
    moved = substitute(body, within)
    name = within.get(variable, variable)
    if point.is_Symbol and (point == name or point not in moved.free_symbols):
        return rebuilt_derivative(substitute(moved, {name: point}), Tuple(point, substitute(order, values)))
    return Evaluated(rebuilt_derivative(moved, Tuple(name, substitute(order, values))), name, point)


def rebuilt_derivative(body: Expr, *orders: Tuple) -> Expr:
    """An unevaluated derivative; each order is ``Tuple(variable, count)``."""
    return Expr.__new__(sp.Derivative, body, *orders)


def name_of(term: Basic) -> Name:
    """The name of a symbol or of a family, whose derivatives go by the same name."""
    return term.name.rstrip("'") if isinstance(term, Call) else term


@lru_cache(maxsize=8192)
def names(tree: Basic) -> frozenset[Name]:
    """The free symbols and the named families in a tree."""
    calls = (node for node in subterms(tree) if isinstance(node, Call))
    return frozenset(map(name_of, (*tree.free_symbols, *calls)))


def is_indexed_by(tree: Basic, variable: Symbol) -> bool:
    """Whether the variable is the index of a sequence in the tree, and so a whole number."""
    calls = (node for node in subterms(tree) if isinstance(node, Call))
    return any(index.has(variable) for call in calls for index in call.arguments[: call.name.count("#")])


def changes_formula(tree: Basic) -> bool:
    """Whether the tree may have a jump or a corner."""
    return bool(tree.has(sp.Piecewise, sp.Min, sp.Max, sp.Abs, Indicator, sp.floor, sp.ceiling, Probability))


def oscillates(tree: Basic) -> bool:
    """Whether the tree has a periodic part: a circular function, or a power of a negative number."""
    signs = (power for power in tree.atoms(sp.Pow) if power.exp.free_symbols and power.base.is_number)
    return bool(tree.has(sp.sin, sp.cos, sp.tan)) or any(power.base.is_negative for power in signs)
