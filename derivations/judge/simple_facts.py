"""Statements taken apart into simple facts, and which of those are rules. Prover and refuter share them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.judge.terms import Call, ForAll, IsInteger, Moment, subterms
from derivations.judge.verdict import conjuncts

_NAMED = (Symbol, Call, Moment, sp.Sum, sp.Product, sp.Integral, sp.Limit)


def head(term: Basic) -> object:
    """What a pattern and a term must share before they are worth comparing."""
    if isinstance(term, Call):
        return term.name, len(term.args)
    return term if term.is_Symbol else type(term)


@dataclass(frozen=True)
class Fact:
    """One statement, for all values of some variables (perhaps none) that satisfy a guard."""

    variables: tuple[Symbol, ...]
    guard: Basic
    statement: Basic
    rewrites: bool
    """Whether it is an equation whose left side names something, and fixes every variable."""
    recursive: bool

    def triggers(self) -> list[Expr]:
        """The calls and moments through which the fact can be matched to a claim."""
        found = (t for t in subterms(self.statement) if isinstance(t, _NAMED[1:]))
        return list(dict.fromkeys(t for t in found if t.free_symbols & set(self.variables)))


@lru_cache(maxsize=4096)
def simple_facts(statement: Basic) -> tuple[Fact, ...]:
    """The simple facts that make up a statement."""
    variables: tuple[Symbol, ...] = ()
    guard = sp.true
    while isinstance(statement, ForAll) and not set(statement.args[0]) & {*variables, *guard.free_symbols}:
        variables, guard = (*variables, *statement.args[0]), sp.And(guard, statement.args[1])
        statement = statement.args[2]
    return tuple(_parts(variables, guard, statement))


@lru_cache(maxsize=256)
def all_simple_facts(statements: tuple[Basic, ...]) -> tuple[Fact, ...]:
    """The simple facts of several statements. An equation that closes a circle is no rule."""
    facts: list[Fact] = []
    uses: dict[Basic, set[Basic]] = {}
    for fact in (fact for statement in statements for fact in simple_facts(statement)):
        if fact.rewrites and not fact.variables:
            left, right = fact.statement.args
            direct = {term for term in subterms(right) if isinstance(term, _NAMED)}
            reached, waiting = set(direct), list(direct)
            while waiting:
                waiting += (new := uses.get(waiting.pop(), set()) - reached)
                reached |= new
            if left in reached:
                fact = replace(fact, rewrites=False)
            else:
                uses.setdefault(left, set()).update(direct)
        facts.append(fact)
    return tuple(facts)


def _parts(variables: tuple[Symbol, ...], guard: Basic, statement: Basic) -> Iterator[Fact]:
    for part in conjuncts(statement):
        if isinstance(part, sp.Implies):
            yield from _parts(variables, sp.And(guard, part.args[0]), part.args[1])
        elif isinstance(part, sp.Equivalent) and len(part.args) == 2:
            for first, second in (part.args, part.args[::-1]):
                yield from _parts(variables, sp.And(guard, first), second)
        else:
            yield _fact(variables, guard, _with_primes(part))


def _with_primes(statement: Basic) -> Basic:
    """An equation for ``d/dt p(t)``, as one for ``p'(t)``."""
    if isinstance(statement, sp.Eq) and isinstance(statement.lhs, sp.Derivative):
        call, (variable, order), *more = statement.lhs.args
        if isinstance(call, Call) and not more and order.is_Integer and call.arguments[-1] == variable:
            if not any(variable in other.free_symbols for other in call.arguments[:-1]):
                call = Call(call.name + "'" * int(order), *call.arguments)
                return sp.Eq(call, statement.rhs, evaluate=False)
    return statement


def _is_lower_bound(statement: Basic, variable: Symbol) -> bool:
    return isinstance(statement, sp.Gt | sp.Ge) and statement.lhs == variable and statement.rhs.is_Rational


def _fact(variables: tuple[Symbol, ...], guard: Basic, statement: Basic) -> Fact:
    for idle in (v for v in variables if v not in statement.free_symbols):
        own = [part for part in conjuncts(guard) if idle in part.free_symbols]
        if all(
            part == IsInteger(idle) or _is_lower_bound(part, idle) for part in own
        ):  # some value satisfies these
            guard = sp.And(*(part for part in conjuncts(guard) if part not in own))
            variables = tuple(v for v in variables if v != idle)
    rewrites = recursive = False
    if isinstance(statement, sp.Eq) and isinstance(statement.lhs, _NAMED):
        left, right = statement.args
        loose = (set(variables) & (right.free_symbols | guard.free_symbols)) - left.free_symbols
        rewrites = not loose and left not in variables and not right.has(left)
        general = isinstance(left, Call) and bool(left.free_symbols & set(variables))
        recursive = general and any(
            head(t) == head(left) and t.free_symbols & set(variables) for t in subterms(right)
        )
    return Fact(variables, guard, statement, rewrites, recursive)


def defined_through(facts: tuple[Fact, ...], matters: Callable[[Basic], bool]) -> set[object]:
    """The heads of the rules whose right sides matter, directly or through other rules."""
    found: set[object] = set()
    rules = [f for f in facts if f.rewrites and isinstance(f.statement.lhs, Symbol | Call)]
    while True:
        new = {
            head(rule.statement.lhs)
            for rule in rules
            if matters(ForAll(rule.variables, sp.true, rule.statement)) or mentions(rule.statement.rhs, found)
        }
        if new <= found:
            return found
        found |= new


def mentions(tree: Basic, heads: set[object]) -> bool:
    return bool(heads) and (
        bool(tree.free_symbols & heads) or any(head(call) in heads for call in tree.atoms(Call))
    )
