"""Which names move along when a symbol varies under a derivative, a limit or an ``o(h)``.

The judge lets a name move if an equation in its context gives the name in terms of the symbol. Contexts
differ from step to step, and a formula must mean the same in all of them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import TypeAlias

import sympy as sp
from sympy import Basic, Symbol

from derivations.judge import Context, worked_out
from derivations.judge.terms import (
    Call,
    Evaluated,
    ForAll,
    IsInteger,
    Moment,
    Name,
    Random,
    bound_by,
    error_terms,
    name_of,
    names,
    substitute,
    subterms,
)
from derivations.judge.verdict import conjuncts
from derivations.proof.evidence import briefly, shows
from derivations.proof.step import ProofError
from derivations.render.formulas import text

Movements: TypeAlias = dict[tuple[Symbol, Name], bool | frozenset[Basic]]
"""For a symbol that varies and a name beneath it, whether the name moves along, or by which equations."""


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


def _equation_in(fact: Basic) -> Basic:
    return _equation_in(fact.args[-1]) if isinstance(fact, ForAll | sp.Implies) else fact


def name_given_by(fact: Basic) -> Name | None:
    """The name on the left of an equation, which may be general or conditional."""
    fact = _equation_in(fact)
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


def _moving_chances(symbol: Symbol, facts: Sequence[Basic]) -> set[Name]:
    """The random variables that move, since an equation ties one of their moments to the symbol."""
    moving = {symbol, *moving_equations(symbol, facts).values()}
    random = {name_of(fact.args[0]) for fact in facts if isinstance(fact, Random)}
    ties = (it for fact in facts if names(fact) & moving for it in subterms(fact) if it.is_Equality)
    ties = (it for it in ties if isinstance(it.lhs, Moment) and (names(it.rhs) - names(it.lhs)) & moving)
    return {name for it in ties for name in names(it.lhs) & random}


def movements(tree: Basic, context: Context, standing: Sequence[Basic]) -> Movements:
    """What a step's context makes of each name under a derivative, a limit or an ``o(h)`` in the tree.

    ``standing`` are the hypotheses and definitions. A name that only an earlier step moves is recorded
    with that step's equation. Raises if the judge would hold fixed a moment that may move.
    """
    found: Movements = {}
    facts = [*context.standing, *standing]
    for symbol, part in varying_symbols(tree):
        equations, always = moving_equations(symbol, facts), set(moving_equations(symbol, standing).values())
        chances = _moving_chances(symbol, facts)
        for name in names(part) - {symbol}:
            if isinstance(name, str) and name in equations.values() and symbol in small_symbols(part):
                raise ProofError(f"{name} depends on {text(symbol)}, so write it out")
            own = frozenset(_equation_in(it) for it, given in equations.items() if given == name)
            found[symbol, name] = True if name in always | chances else own or False
        value = briefly(partial(worked_out, part, context), None) if chances else sp.S.Zero
        for moment in (part if value is None else value).atoms(Moment):
            if names(moment) & chances and symbol not in moment.free_symbols:
                raise ProofError(f"it is not clear how {text(moment)} moves with {text(symbol)}")
    return found


def require_steady(found: Movements, before: Movements, standing: Sequence[Basic]) -> None:
    """Raise if a name moves otherwise than it did before, or if the hypotheses give it two ways to move."""
    for (symbol, name), now in found.items():
        then = before.get((symbol, name), now)
        if then != now and not (then and now and True in (then, now)):
            raise ProofError(f"{name} does not move with {text(symbol)} as it did in an earlier step")
    for symbol in {symbol for (symbol, _), moves in found.items() if moves}:
        equations = moving_equations(symbol, standing)
        plain = Counter(name for it, name in equations.items() if it.is_Equality and it.lhs.is_Symbol)
        for name in (name for name, count in plain.items() if count > 1):
            raise ProofError(f"two equations say how {name} moves with {text(symbol)}")


def require_no_hidden_binding(tree: Basic, standing: Sequence[Basic]) -> None:
    """A sum, an integral or ``at`` binds only the letters that it shows, though others may depend on them."""
    for node in tree.atoms(sp.Sum, sp.Product, sp.Integral, Evaluated):
        (symbol, *_), body = bound_by(node), node.args[0]
        if any(symbol in names(fact) for fact in standing):
            for name in names(body) & set(moving_equations(symbol, standing).values()):
                raise ProofError(f"{name} depends on {text(symbol)}, so write it out in {text(node)}")


def restrictions(
    premise: Basic,
    claim: Basic,
    hypotheses: Iterable[Basic],
    definitions: Sequence[Basic],
    cited: Iterable[Basic] = (),
) -> Basic | None:
    """The hypotheses of a premise that may fail when a symbol varies in the claim. They must be its guard.

    None if the premise can be relied on at the present value only. That is so if it competes with a
    definition, and rests on something, such as a moment or a law, whose reach cannot be told.
    """
    parts, found = [part for hypothesis in hypotheses for part in conjuncts(hypothesis)], []
    for symbol in dict(varying_symbols(claim)).keys() - dict(varying_symbols(premise)).keys():
        equations = moving_equations(symbol, [*parts, *definitions])
        moving = {symbol, *equations.values()}
        others = [
            it for it in parts if names(it) & moving and it not in equations and not isinstance(it, Random)
        ]
        moments = [part for part in others if part.is_Equality and isinstance(part.lhs, Moment)]
        laws = [part for law in cited for part in conjuncts(law) if names(part) & moving]
        competes = set(map(name_given_by, conjuncts(premise))) & moving
        if (competes and (moments or laws)) or any(it.is_Equality and symbol in it.args for it in laws):
            return None
        found += [part for part in others if part not in moments]
        found += [part for part in laws if isinstance(part, sp.Rel) and not part.is_Equality]
    return sp.And(*found)


def within_its_domain(fact: Basic, claim: Basic, domains: Mapping[Name, Basic]) -> Basic:
    """A fact about a limit or a derivative, less what it owes to a domain that the claim's variable lacks.

    The judge renames variables freely, but a limit in a whole number says nothing of a limit in a real one,
    and a derivative at the edge of a domain is one-sided.
    """
    ours = {symbol_varied_by(node) for node in claim.atoms(sp.Limit, sp.Derivative)}
    for node in subterms(fact) if ours else ():
        is_prime = isinstance(node, Call) and node.name.endswith("'") and node.arguments[-1].is_Symbol
        if not is_prime and not isinstance(node, sp.Limit | sp.Derivative):
            continue
        symbol = node.arguments[-1] if is_prime else symbol_varied_by(node)
        domain = domains.get(symbol, sp.true)
        kind = sp.Limit if isinstance(node, sp.Limit) else sp.Derivative
        alike = (it for it in claim.atoms(kind) if kind is sp.Derivative or it.args[2] == node.args[2])
        wider = (
            other
            for other in map(symbol_varied_by, alike)
            if other != symbol
            and not shows(Context([domains.get(other, sp.true)]), substitute(domain, {symbol: other}))
        )
        if any(True for _ in wider):
            if kind is sp.Limit or not isinstance(fact, ForAll):
                return sp.true
            inside = (getattr(part, "strict", part) for part in conjuncts(domain))
            fact = ForAll(fact.args[0], sp.And(fact.args[1], *inside), fact.args[2])
    return fact


def context_of(domains: Iterable[Basic], stated: Iterable[Basic], guards: Iterable[Basic]) -> Context:
    """A step's context, from the declared domains, the hypotheses and earlier steps, and its own guards.

    Only a declared domain may make a limit or a derivative one-sided, so every other bound is a guard.
    """
    parts = [part for fact in stated for part in conjuncts(fact)]
    bounds = [part for part in parts if isinstance(part, sp.Rel | IsInteger) and not part.is_Equality]
    return Context([*domains, *(part for part in parts if part not in bounds)], [*bounds, *guards])
