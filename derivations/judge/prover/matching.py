"""Facts as patterns: which equations rewrite, and where a general fact applies."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.judge.clock import tick
from derivations.judge.prover.failures import Unsupported
from derivations.judge.terms import Call, ForAll, IsInteger, Moment, bound_by, substitute, subterms
from derivations.judge.verdict import conjuncts

if TYPE_CHECKING:
    from derivations.judge.prover.scope import Scope

Binding = dict[Basic, Basic]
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
def unpacked(statement: Basic) -> tuple[Fact, ...]:
    """The simple facts that make up a statement."""
    variables: tuple[Symbol, ...] = ()
    guard = sp.true
    while isinstance(statement, ForAll) and not set(statement.args[0]) & {*variables, *guard.free_symbols}:
        variables, guard = (*variables, *statement.args[0]), sp.And(guard, statement.args[1])
        statement = statement.args[2]
    return tuple(_parts(variables, guard, statement))


@lru_cache(maxsize=256)
def all_unpacked(statements: tuple[Basic, ...]) -> tuple[Fact, ...]:
    """The simple facts of several statements. An equation that closes a circle is no rule."""
    facts: list[Fact] = []
    uses: dict[Basic, set[Basic]] = {}
    for fact in (fact for statement in statements for fact in unpacked(statement)):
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
            yield _fact(variables, guard, _primed(part))


def _primed(statement: Basic) -> Basic:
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


def match(scope: Scope, fact: Fact, pattern: Basic, term: Basic) -> Binding | None:
    """Values for the fact's variables that make the pattern equal to the term."""
    if pattern == term and not fact.variables:
        return {}
    if head(pattern) != head(term) or len(pattern.args) != len(term.args):
        return None
    tick()
    binding: Binding = {}
    averaged = fact.statement.has(Moment)
    scope = scope.almost_surely() if isinstance(term, Moment) else scope
    if not _match_arguments(scope, set(fact.variables), pattern, term, binding):
        return None
    if averaged and any(scope.random_variables(value) for value in binding.values()):
        return None  # under an expectation, a constant cannot be traded for a random variable
    return binding


def _match_arguments(
    scope: Scope, variables: set[Symbol], pattern: Basic, term: Basic, binding: Binding
) -> bool:
    bound = bound_by(pattern)
    if bound:
        if len(bound) != len(bound_by(term)):
            return False
        fresh = [sp.Dummy(variable.name) for variable in bound]
        pattern, term = (t.xreplace(dict(zip(bound_by(t), fresh, strict=True))) for t in (pattern, term))
        bound = tuple(fresh)
    if isinstance(pattern, sp.Derivative) and pattern.args[1:] != term.args[1:]:
        return False
    pairs = zip(pattern.args, term.args, strict=True)
    matched = all(_match(scope, variables, p, t, binding) for p, t in pairs)
    return matched and not any(value.has(*bound) for value in binding.values() if bound)


def _match(scope: Scope, variables: set[Symbol], pattern: Basic, term: Basic, binding: Binding) -> bool:
    wanted = pattern.free_symbols & variables
    if pattern == term and not wanted:
        return True
    if pattern in wanted:
        return isinstance(term, Expr) and _equal(scope, binding.setdefault(pattern, term), term)
    if isinstance(pattern, sp.Rel) and isinstance(term, sp.Rel):
        for turned in (term, _turned(term)):
            trial = dict(binding)
            if type(turned) is type(pattern) and _match_arguments(scope, variables, pattern, turned, trial):
                binding.update(trial)
                return True
        return False
    unbound = wanted - binding.keys()
    if isinstance(pattern, Expr) and isinstance(term, Expr) and len(unbound) <= 1:
        if not unbound:
            return _equal(scope, substitute(pattern, binding), term)
        if pattern.is_Add or pattern.is_Mul:
            (variable,) = unbound
            if (value := _solved(scope, pattern, variable, term, binding)) is not None:
                binding[variable] = value
                return True
    if head(pattern) != head(term) or len(pattern.args) != len(term.args) or not pattern.args:
        return False
    scope = scope.almost_surely() if isinstance(term, Moment) else scope
    return _match_arguments(scope, variables, pattern, term, binding)


def _turned(relation: Basic) -> Basic:
    kind = {sp.Lt: sp.Gt, sp.Gt: sp.Lt, sp.Le: sp.Ge, sp.Ge: sp.Le}.get(type(relation), type(relation))
    return kind(relation.rhs, relation.lhs, evaluate=False)


def _equal(scope: Scope, first: Expr, second: Expr) -> bool:
    if first == second:
        return True
    gap = scope.quietly(lambda: scope.atoms.related(scope.form(first) - scope.form(second)))
    return gap is not None and not gap


def _solved(scope: Scope, pattern: Expr, variable: Symbol, term: Expr, binding: Binding) -> Expr | None:
    """The value of the variable at which a pattern like ``n + 1`` equals the term."""
    unknown = sp.Dummy()

    def solve() -> Expr:
        line = scope.atoms.linear(scope.form(substitute(pattern, {**binding, variable: unknown})), unknown)
        if line is None or not line[0].value:
            raise Unsupported("the pattern is not linear")
        return scope.atoms.expression((scope.form(term) - line[1]) / line[0])

    return scope.quietly(solve)
