"""Which names move along when a symbol varies under a derivative, a limit or an ``o(h)``.

The judge lets a name move if an equation in its context gives the name in terms of the symbol. Contexts
differ from step to step, and a formula must mean the same in all of them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

import sympy as sp
from sympy import Basic, Symbol

from derivations.judge import Context
from derivations.judge.terms import (
    Call,
    ForAll,
    IsInteger,
    Moment,
    Name,
    Random,
    error_terms,
    name_of,
    names,
    subterms,
)
from derivations.judge.verdict import conjuncts
from derivations.proof.step import ProofError
from derivations.render.formulas import text

Movements: TypeAlias = dict[tuple[Symbol, Name], bool]
"""For a symbol that varies and a name beneath it, whether the name moves along."""


def varying_symbols(tree: Basic) -> Iterator[tuple[Symbol, Basic]]:
    """Each symbol that varies somewhere in the tree, with the part of the tree in which it does."""
    for node in subterms(tree):
        if isinstance(node, sp.Limit | sp.Derivative):
            yield symbol_varied_by(node), node.args[0]
    yield from ((symbol, tree) for symbol in small_symbols(tree))


def small_symbols(tree: Basic) -> set[Symbol]:
    """The h of each ``o(h)`` or ``o(h^r)``."""
    sizes = (error.args[0] for error in error_terms(tree))
    return {symbol for size in sizes for symbol in (size.base if size.is_Pow else size).free_symbols}


def symbol_varied_by(node: Basic) -> Symbol:
    return node.args[1] if isinstance(node, sp.Limit) else node.args[1][0]


def name_given_by(fact: Basic) -> Name | None:
    """The name on the left of an equation, which may be general or conditional."""
    while isinstance(fact, ForAll | sp.Implies):
        fact = fact.args[-1]
    return name_of(fact.lhs) if isinstance(fact, sp.Eq) and isinstance(fact.lhs, Symbol | Call) else None


def moving_equations(symbol: Symbol, facts: Iterable[Basic]) -> dict[Basic, Name]:
    """The equations that give a name in terms of the symbol, directly or not, each with that name."""
    equations = {it: name_given_by(it) for fact in facts for it in conjuncts(fact)}
    found: dict[Basic, Name] = {}
    while True:
        moving = {symbol, *found.values()}
        new = {
            fact: name
            for fact, name in equations.items()
            if name not in (None, symbol) and fact not in found and (names(fact) - {name}) & moving
        }
        if not new:
            return found
        found |= new


def movements(tree: Basic, facts: Sequence[Basic]) -> Movements:
    """What these facts make of each name under a derivative, a limit or an ``o(h)`` in the tree."""
    found: Movements = {}
    for symbol, part in varying_symbols(tree):
        moving = set(moving_equations(symbol, facts).values())
        found |= {(symbol, name): name in moving for name in names(part) - {symbol}}
    return found


def require_steady(found: Movements, before: Movements, hypotheses: Sequence[Basic]) -> None:
    """Raise if a name moves otherwise than it did before, or if the hypotheses give it two ways to move."""
    for (symbol, name), moves in found.items():
        if before.get((symbol, name), moves) != moves:
            raise ProofError(f"{name} moves with {text(symbol)} in one step, and is held fixed in another")
    for symbol in {symbol for (symbol, _), moves in found.items() if moves}:
        equations = moving_equations(symbol, hypotheses)
        plain = Counter(name for it, name in equations.items() if it.is_Equality and it.lhs.is_Symbol)
        for name in (name for name, count in plain.items() if count > 1):
            raise ProofError(f"two equations say how {name} moves with {text(symbol)}")


def restrictions(
    premise: Basic, claim: Basic, hypotheses: Iterable[Basic], definitions: Sequence[Basic]
) -> Basic:
    """The hypotheses of a premise that may fail when a symbol varies in the claim. They must be its guard."""
    parts, found = [part for hypothesis in hypotheses for part in conjuncts(hypothesis)], []
    for symbol in dict(varying_symbols(claim)).keys() - dict(varying_symbols(premise)).keys():
        equations = moving_equations(symbol, [*parts, *definitions])
        moving = {symbol, *equations.values()}
        moments = [part for part in parts if part.is_Equality and isinstance(part.lhs, Moment)]
        others = (
            part for part in parts if not isinstance(part, Random) and part not in (*equations, *moments)
        )
        found += [part for part in others if names(part) & moving]
    return sp.And(*found)


def context_of(domains: Iterable[Basic], stated: Iterable[Basic], guards: Iterable[Basic]) -> Context:
    """A step's context, from the declared domains, the hypotheses and earlier steps, and its own guards.

    Only a declared domain may make a limit or a derivative one-sided, so every other bound is a guard.
    """
    parts = [part for fact in stated for part in conjuncts(fact)]
    bounds = [part for part in parts if isinstance(part, sp.Rel | IsInteger) and not part.is_Equality]
    return Context([*domains, *(part for part in parts if part not in bounds)], [*bounds, *guards])
