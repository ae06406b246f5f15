"""What still holds, and what moves along, when a symbol varies under a derivative or a limit."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import sympy as sp
from sympy import Basic, Symbol

from derivations.judge.prover.algebra.polynomials import Ratio
from derivations.judge.prover.failures import Unsupported
from derivations.judge.prover.matching import head, unpacked
from derivations.judge.terms import Call, ForAll, Moment, Random

if TYPE_CHECKING:
    from derivations.judge.prover.scope import Scope


def varying(scope: Scope, variable: Symbol, *, nearby: bool) -> Scope:
    """The scope in which a symbol moves: under a derivative (``nearby``) or a limit.

    Definitions in terms of the symbol move with it. Whatever else pins it down is dropped, though
    an inequality still holds nearby.
    """
    moving = {variable} | defined_through(scope, lambda tree: variable in tree.free_symbols)

    def survives(statement: Basic, is_case: bool) -> bool:
        if variable not in statement.free_symbols and not mentions(statement, moving - {variable}):
            return True
        return all(
            (nearby and isinstance(fact.statement, sp.Gt | sp.Ge | sp.Lt | sp.Le | sp.Ne))
            or isinstance(fact.statement, Random)
            or (
                fact.rewrites
                and not is_case
                and isinstance(fact.statement.lhs, Symbol | Call | Moment)
                and variable not in fact.statement.lhs.free_symbols - set(fact.variables)
            )
            or (bool(fact.variables) and variable not in statement.free_symbols)
            for fact in unpacked(statement)
        )

    facts = tuple(fact for fact in scope.facts if survives(fact, False))
    cases = tuple(case for case in scope.cases if survives(case, True))
    if any(fact.is_Equality and fact not in facts for fact in scope.facts):
        facts = _without_coincidences(facts, moving)
    inside = scope.among(facts, cases)
    edges = [f for f in (*facts, *cases) if isinstance(f, sp.Ge | sp.Le) and mentions(f, moving)]
    if edges and inside.assuming(*(sp.Gt(f.gts, f.lts, evaluate=False) for f in edges)).signs.is_impossible():
        facts, cases = (tuple(f for f in group if f not in edges) for group in (facts, cases))
        return scope.among(facts, cases)  # they left it no room to move
    return inside


def require_unfolded(scope: Scope, value: Ratio, variable: Symbol) -> Ratio:
    """A normal form in which nothing depends on the variable by a definition that was not applied."""
    moving = defined_through(scope, lambda tree: variable in tree.free_symbols) - {variable}
    for atom in value.atoms if moving else ():
        node = scope.atoms.expressions[atom]
        if mentions(node, moving):
            raise Unsupported("it is not clear how a term depends on the moving variable")
    return value


def defined_through(scope: Scope, matters: Callable[[Basic], bool]) -> set[object]:
    """The heads of the rules whose right sides matter, directly or through other rules."""
    found: set[object] = set()
    rules = [f for f in scope.known if f.rewrites and isinstance(f.statement.lhs, Symbol | Call)]
    while True:
        new = {
            head(rule.statement.lhs)
            for rule in rules
            if matters(ForAll(rule.variables, sp.true, rule.statement)) or mentions(rule.statement.rhs, found)
        }
        if new <= found:
            return found
        found |= new


def _without_coincidences(facts: tuple[Basic, ...], moving: set[object]) -> tuple[Basic, ...]:
    """Where the variable was pinned, an equation for a symbol already spoken of may hold only there."""
    kept: list[Basic] = []
    for fact in facts:
        names = fact.is_Equality and fact.lhs.is_Symbol and fact.lhs in moving and mentions(fact.rhs, moving)
        if not (names and any(other.is_Equality and other.has(fact.lhs) for other in kept)):
            kept.append(fact)
    return tuple(kept)


def mentions(tree: Basic, heads: set[object]) -> bool:
    return bool(heads) and (
        bool(tree.free_symbols & heads) or any(head(call) in heads for call in tree.atoms(Call))
    )
