"""Which names depend on a variable without showing it, because an equation ties them to it."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp
from sympy import Basic, Symbol

from derivations.judge.prover.failures import Unsupported
from derivations.judge.simple_facts import Fact, all_simple_facts, defined_through
from derivations.judge.terms import Call, Moment, Name, Random, name_of, names, subterms


@lru_cache(maxsize=256)
def defined_symbols(standing: tuple[Basic, ...], variable: Symbol) -> frozenset[Symbol]:
    """The other symbols that are defined in terms of the variable."""
    heads = defined_through(all_simple_facts(standing), lambda tree: variable in tree.free_symbols)
    return frozenset(head for head in heads if isinstance(head, Symbol) and head != variable)


def refuse_hidden_variable(standing: tuple[Basic, ...], body: Basic, variable: Symbol) -> None:
    """Given ``y = x²``, the y of ``∫ y dx`` may or may not be meant to run with x."""
    if not variable.is_Dummy and (hidden := defined_symbols(standing, variable)):
        if hidden & body.free_symbols:
            raise Unsupported(f"it is not clear whether a name defined by {variable.name} runs with it")


@lru_cache(maxsize=256)
def tied_unknowns(standing: tuple[Basic, ...], variable: Symbol) -> frozenset[Name]:
    """The families and random variables of which the equations say something that involves the variable.

    Given ``E[S] = 1/μ``, all about S may change with μ; given ``f'(x) = λ``, all about f may with λ.
    """
    facts = all_simple_facts(standing)
    random = {name_of(fact.statement.args[0]) for fact in facts if isinstance(fact.statement, Random)}

    def unknowns(tree: Basic) -> set[Name]:
        return {name for name in names(tree) if isinstance(name, str) or name in random}

    def ties(fact: Fact, moving: set[Name]) -> set[Name]:
        left, right = fact.statement.args
        moving = moving - set(fact.variables)
        if not names(fact.statement) & moving:
            return set()
        defines = fact.rewrites and (names(right) & moving or not unknowns(left))
        terms = (term for term in subterms(fact.statement) if isinstance(term, Call | Moment))
        shown = (unknowns(term) for term in terms if variable in term.free_symbols - set(fact.variables))
        return unknowns(left if defines else fact.statement).difference(*shown)

    equations = [fact for fact in facts if isinstance(fact.statement, sp.Eq)]
    symbols: set[Name] = {variable, *defined_symbols(standing, variable)}
    tied: set[Name] = set()
    while new := set().union(*(ties(fact, symbols | tied) for fact in equations)) - tied - {variable}:
        tied |= new
    return frozenset(tied)
