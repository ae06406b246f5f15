"""Expressions compared as they are written, to tell a step from the same thing said again."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache

import sympy as sp
from sympy import Basic, Expr

from derivations.checking.environment.quantities import CALCULUS, names_in
from derivations.judge.terms import Call, Moment, bound_by, rebuilt, substitute, subterms

_BINDERS = (sp.Sum, sp.Product, sp.Integral)


@lru_cache(maxsize=4096)
def collect(tree: Basic) -> Basic:
    """The tree with like terms and factors collected, and its indices renamed. No calculus is done.

    >>> x, n, k = sp.symbols("x n k")
    >>> collect(sp.Sum(x**n, (n, 0, sp.oo))) == collect(sp.Sum(x**k, (k, 0, sp.oo)))
    True
    """
    if not tree.args:
        return tree
    if isinstance(tree, _BINDERS) and len(tree.args) == 2:
        index, *ends = tree.args[1]
        depth = sum(isinstance(node, _BINDERS) for node in subterms(tree.args[0]))
        standard = sp.Symbol(f"index {depth}")
        body = collect(substitute(tree.args[0], {index: standard}))
        return rebuilt(tree, [body, sp.Tuple(standard, *map(collect, ends))])
    parts = [collect(arg) for arg in tree.args]
    if tree.is_Pow and parts[1].is_Rational and abs(parts[1]) > 500:
        return rebuilt(tree, parts)
    if isinstance(tree, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.log | sp.factorial):
        return tree.func(*parts)
    return rebuilt(tree, parts)


def _factors(tree: Expr, power: Expr = sp.S.One) -> Iterator[tuple[Expr, Expr]]:
    """Each factor but the numbers, with its exponent. None are merged, and sums lose sign and scale."""
    if tree.is_Mul:
        for arg in tree.args:
            yield from _factors(arg, power)
    elif tree.is_Pow and collect(tree.exp).is_Integer:
        yield from _factors(tree.base, power * collect(tree.exp))
    elif not (plain := collect(tree)).is_Rational:
        if tree.is_Add and not plain.is_Add:
            collected = sum(not collect(term).is_Rational for term in _terms(tree)) > 1
            yield from [(tree, power)] if collected else _factors(plain, power)
            return
        if tree.is_Add and any(term.is_Mul and collect(term).is_Add for term in _terms(tree)):
            count = sum(len(_terms(collect(term))) for term in _terms(tree))
            if count > max(len(tree.args), len(plain.args)):
                yield tree, power  # a bracket is still to be multiplied out and collected
                return
        core = plain.as_content_primitive()[1] if plain.is_Add else plain
        yield (-core if core.is_Add and core.could_extract_minus_sign() else core), power


def _terms(tree: Expr) -> list[Expr]:
    return [term for arg in tree.args for term in _terms(arg)] if tree.is_Add else [tree]


def _summands(tree: Expr) -> Counter[frozenset[tuple[Expr, Expr]]]:
    return Counter(frozenset(_factors(term)) for term in _terms(tree))


def pads(member: Expr, core: Expr) -> bool:
    """Whether a member that equals ``core`` is only that, with things put round it that cancel.

    >>> from derivations.reading.formulas import read_formula as read
    >>> [pads(read(text), read("x/(1-x)")) for text in ("2x/(2-2x) + y - y", "(1-x) x/(1-x)^2")]
    [True, False]
    """
    if collect(core).is_Rational:
        return _pads_number(member, collect(core))
    wanted, summands = Counter(_factors(core)), _summands(core)

    def holds(node: Expr, *, top: bool) -> bool:
        if node.is_Add and core.is_Add:
            return summands <= _summands(node)
        factors = Counter(_factors(node))
        return factors == wanted or (wanted <= factors and (top or wanted.total() > 1))

    brackets = (part for part in sp.Mul.make_args(member) if part.is_Add and part.free_symbols)
    if member.is_Mul and wanted.total() == 1 and any(collect(part).is_Rational for part in brackets):
        return False  # ((1 - x) + x)/(1 - x)^2 is the quotient rule at work
    if any(holds(term, top=not member.is_Add) for term in (member, *_terms(member))):
        return True
    if collect(core).is_Atom:
        return bool(collect(member) == collect(core))
    return any(holds(node, top=False) for node in _outside_binders(member))


def _pads_number(member: Expr, number: Expr) -> bool:
    """Whether the number already stands among the terms or factors."""
    if not (member.is_Add or member.is_Mul or member.is_Pow) or is_plain_number(member):
        return bool(collect(member) == number)
    if member.is_Pow:
        return not member.exp.is_negative and _pads_number(member.base, number)
    return any(_pads_number(part, number) for part in member.args)


def _outside_binders(tree: Basic) -> Iterator[Expr]:
    if isinstance(tree, Expr) and not bound_by(tree) and not isinstance(tree, CALCULUS):
        yield tree
        for arg in tree.args:
            yield from _outside_binders(arg)


def is_plain_number(tree: Basic) -> bool:
    """Whether this is one number as written: a decimal, or one whole number over another."""
    if tree.is_Mul and len(tree.args) == 2:
        top, bottom = tree.args
        return bool(top.is_Integer and bottom.is_Pow and bottom.exp == -1 and bottom.base.is_Integer)
    return bool(tree.is_Rational or (tree.is_Pow and tree.base.is_Integer and tree.exp == -1))


def numbers_in(tree: Basic) -> list[Expr]:
    """The numbers that were written, apart from exponents and signs."""
    if tree.is_Rational:
        return [] if tree == -1 else [abs(tree)]
    parts = tree.args[:1] if tree.is_Pow and tree.exp == -1 else tree.args
    return [number for part in parts for number in numbers_in(part)]


def ingredients(tree: Basic) -> set[Basic]:
    """The moments, and the names outside them."""
    if isinstance(tree, Moment | Call):
        return {collect(tree)}
    if tree.has(Moment):
        return set().union(*map(ingredients, tree.args))
    return {collect(name) for name in names_in(tree)}


def size(tree: Basic) -> int:
    return sum(1 for _ in subterms(tree))
