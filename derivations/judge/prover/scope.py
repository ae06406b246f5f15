"""A scope: the facts in force at one place in a claim, and the normal form of an expression there."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeVar

import sympy as sp
from sympy import Basic, Expr, Symbol

from derivations.judge.clock import tick
from derivations.judge.prover import direct_checks
from derivations.judge.prover.algebra.atoms import Atoms
from derivations.judge.prover.algebra.polynomials import Ratio
from derivations.judge.prover.failures import Unsupported, Violated
from derivations.judge.prover.matching import keeps_error_terms, match
from derivations.judge.prover.order.bounds_of_atoms import COMPOUND
from derivations.judge.prover.order.signs import Signs
from derivations.judge.simple_facts import Fact, all_simple_facts, defined_through, head, mentions
from derivations.judge.terms import (
    Call,
    Finite,
    ForAll,
    LittleO,
    Moment,
    Random,
    bound_by,
    random_variables,
    substitute,
)

T = TypeVar("T")
Rules = Literal["newest", "oldest", "symbols"]
"""Which equations rewrite: all, with the newest or the oldest tried first, or only those for symbols."""

_MAX_REWRITES = 60
_MAX_NESTED_MATCHES = 2


@dataclass
class SharedState:
    """What the scopes of one judgement share, and gather as it goes."""

    unfold: Callable[[Scope, Expr], Ratio]
    """The normal form of a node from those of its parts. See ``normal_forms``."""
    standing: tuple[Basic, ...]
    """The facts that are no guard and no case: only these give a variable's domain, or move with it."""
    atoms: Atoms = field(default_factory=Atoms)
    conditions: list[Basic] = field(default_factory=list)
    """What the current attempt has had to assume."""
    open: list[Basic] = field(default_factory=list)
    """Relations that it could not decide, and on which a split into cases might help."""
    seen: dict[Expr, None] = field(default_factory=dict)
    """The calls, moments, sums and integrals that it has met, in order."""
    compounds: dict[Expr, set[int]] = field(default_factory=dict)
    """The atoms into which each sum, product, integral and moment was taken apart."""
    means: list[int] = field(default_factory=list)
    """The atoms of the simple means into which the moment in hand has been taken apart."""
    checking: bool = True
    """Whether expressions are an author's, so that their divisors and roots need conditions."""
    rewriting: list[tuple[Fact, Expr]] = field(default_factory=list)
    small: Symbol | None = None
    """The variable that tends to zero, in a claim about ``o(h)``."""
    infinitesimals: int = 0
    reading_compounds: bool = False
    facts_being_read: set[Basic] = field(default_factory=set)
    """The facts that are being read, which the scopes opened to read them must do without."""
    atoms_being_read: set[int] = field(default_factory=set)
    """The atoms whose signs are being looked into."""
    checking_finiteness: list[Expr] = field(default_factory=list)
    """The quantities whose finiteness is being looked into."""
    effort: int = 0
    """How many normal forms have been worked out. The deeper strategies stop by this, not by the clock."""
    essential: dict[Basic, str] = field(default_factory=dict)
    """The conditions without which the claim has no value, each with the reason."""
    necessary: set[Basic] = field(default_factory=set)
    """Those of them that follow from a series' being finite."""
    obstacle: str = ""
    """The first reason why a route failed."""
    infinities: list[Symbol] | None = None
    """When infinite values are allowed, a symbol for each one met."""


class Scope:
    """Facts, and what follows from them. A scope never changes: a case or a binder makes a new one."""

    def __init__(
        self,
        state: SharedState,
        facts: tuple[Basic, ...],
        cases: tuple[Basic, ...] = (),
        bound: tuple[tuple[Symbol, Basic], ...] = (),
        rules: Rules = "newest",
        parent: Scope | None = None,
    ) -> None:
        self.state, self.atoms, self.rules = state, state.atoms, rules
        self.facts = facts
        self.cases = cases
        """What holds only here: in this branch, at this outcome, for these values of bound variables."""
        self.bound = bound
        """The variables bound around this place, each with its range."""
        self.parent = parent
        """A scope with the same rules and fewer cases."""
        self._variants = {rules: self}
        self._narrowed: dict[tuple[Basic, ...], Scope] = {}
        self._forms: dict[tuple[Expr, bool], tuple[Ratio, list[Basic], list[Basic], list[Expr]]] = {}

    @cached_property
    def known(self) -> tuple[Fact, ...]:
        return all_simple_facts((*self.facts, *self.cases))

    @cached_property
    def signs(self) -> Signs:
        return Signs(self)

    @cached_property
    def _rewrites(self) -> dict[object, list[Fact]]:
        table: dict[object, list[Fact]] = {}
        for fact in self.known if self.rules == "oldest" else reversed(self.known):
            if fact.rewrites and (self.rules != "symbols" or fact.statement.lhs.is_Symbol):
                table.setdefault(head(fact.statement.lhs), []).append(fact)
        return table

    @cached_property
    def _random(self) -> frozenset[object]:
        return frozenset(head(f.statement.args[0]) for f in self.known if isinstance(f.statement, Random))

    def random_variables(self, tree: Basic) -> set[Basic]:
        return random_variables(tree, lambda term: head(term) in self._random)

    # Ways into another scope

    def assuming(self, *assumed: Basic) -> Scope:
        """The scope of one case. An equation that can be solved for a symbol becomes a rule."""
        if assumed in self._narrowed:
            return self._narrowed[assumed]
        cases = tuple(case for statement in assumed for case in direct_checks.as_case(self, statement))
        parent = None if any(isinstance(case, sp.Eq) for case in cases) else self
        narrowed = Scope(self.state, self.facts, (*self.cases, *cases), self.bound, self.rules, parent)
        if assumed and not self.state.facts_being_read:
            self._narrowed[assumed] = narrowed
        return narrowed

    def with_facts(self, *facts: Basic) -> Scope:
        """This scope with more facts, which hold at every outcome."""
        return self.among((*self.facts, *facts), self.cases)

    def among(self, facts: tuple[Basic, ...], cases: tuple[Basic, ...]) -> Scope:
        """The scope at the same place, with other facts and cases."""
        return Scope(self.state, facts, cases, self.bound, self.rules)

    def binding(self, variable: Symbol, *within: Basic) -> Scope:
        """The scope under a binder. The variable must be fresh."""
        bound = (*self.bound, (variable, sp.And(*within)))
        return Scope(self.state, self.facts, (*self.cases, *within), bound, self.rules, self)

    def using(self, rules: Rules) -> Scope:
        if rules not in self._variants:
            self._variants[rules] = Scope(self.state, self.facts, self.cases, self.bound, rules)
        return self._variants[rules]

    @cached_property
    def _almost_surely(self) -> Scope:
        if not self.cases:
            return self
        random = defined_through(self.known, lambda tree: bool(self.random_variables(tree)))
        cases = tuple(c for c in self.cases if not (self.random_variables(c) or mentions(c, random)))
        cases = tuple(case for case in cases if not case.is_Symbol)
        return self if cases == self.cases else self.among(self.facts, cases)

    def almost_surely(self) -> Scope:
        """The scope under an expectation, where nothing is known of the outcome at hand."""
        return self._almost_surely

    # Normal forms

    def form(self, expression: Expr) -> Ratio:
        """The expression as a quotient of polynomials in atoms. What that assumes is recorded."""
        if expression.is_Rational or expression.is_Add or expression.is_Mul:
            return self.state.unfold(self, expression)
        if expression.is_Symbol and expression not in self._rewrites:
            return self.atoms.of(expression)
        if expression.is_Pow and expression.exp.is_Integer and expression.exp.p > 0:
            return self.atoms.apply_relations(self.form(expression.base)) ** int(expression.exp.p)
        tick()
        state = self.state
        key = (expression, state.checking)
        if key in self._forms and state.infinities is None:
            result, conditions, undecided, seen = self._forms[key]
            state.seen.update(dict.fromkeys(seen))
            state.conditions += conditions
            state.open += undecided
            return result
        if isinstance(expression, COMPOUND) and (outer := self.outside(expression)) is not self:
            return outer.form(expression)
        state.effort += 1
        first, second = len(state.conditions), len(state.open)
        seen_before, state.seen = state.seen, {}
        try:
            result = self.uncached_form(expression)
        finally:
            seen = list(state.seen)
            seen_before.update(state.seen)
            state.seen = seen_before
        if isinstance(expression, COMPOUND):
            state.compounds.setdefault(expression, set()).update(result.atoms)
        if not (state.small and expression.has(LittleO)) and state.infinities is None:
            self._forms[key] = (result, state.conditions[first:], state.open[second:], seen)
        return result

    def outside(self, tree: Basic) -> Scope:
        """The scope beyond the innermost binders, as far out as the tree is free of their variables."""
        scope = self
        while (
            scope.parent and len(scope.bound) > len(scope.parent.bound) and not tree.has(scope.bound[-1][0])
        ):
            scope = scope.parent
        return scope

    def forget(self) -> None:
        """Drop the forms found so far, which were made with only some of the facts."""
        self._forms.clear()

    def uncached_form(self, expression: Expr) -> Ratio:
        rewritten = self.rewrite(expression)
        return self.state.unfold(self, expression) if rewritten is None else rewritten

    def formal(self, expression: Expr) -> Ratio:
        """The normal form of an expression that the judge made itself from one that has a value."""
        with self.formally():
            return self.form(expression)

    def at(self, ratio: Ratio, variable: Basic, value: Ratio) -> Ratio:
        """A normal form with a value in place of a variable."""
        return self.formal(substitute(self.atoms.expression(ratio), {variable: self.atoms.expression(value)}))

    def rule_or_atom(self, expression: Expr) -> Ratio:
        """An expression that cannot be taken apart: what a rule says it is, or else an atom."""
        rewritten = self.rewrite(expression)
        return self.atoms.of(expression) if rewritten is None else rewritten

    def rewrite(self, term: Expr) -> Ratio | None:
        state = self.state
        if isinstance(term, Call | Moment | sp.Sum | sp.Product | sp.Integral | sp.Limit):
            state.seen[term] = None
        if (found := self.definition(term)) is None:
            return None
        with self.not_rewriting(found[0], term):
            return self.form(found[1])

    def definition(self, term: Expr) -> tuple[Fact, Expr] | None:
        """The first rule that applies to a term, and what it says the term is."""
        state = self.state
        for rule in self._rewrites.get(head(term), ()):
            if (rule, term) in state.rewriting or len(state.rewriting) > _MAX_REWRITES:
                continue
            if bound_by(term) and sum(used is rule for used, _ in state.rewriting) >= _MAX_NESTED_MATCHES:
                continue  # each match names its bound variables afresh, so the same term never comes back
            with self.not_rewriting(rule, term):
                binding = match(self, rule, rule.statement.lhs, term)
                if binding is None or (rule.recursive and not _counts_down(self, binding)):
                    continue
                if not keeps_error_terms(self, rule, binding):
                    continue
                if self.holds(guard := substitute(rule.guard, binding)):
                    return rule, substitute(rule.statement.rhs, binding)
                if not self.holds(sp.Not(guard, evaluate=False)):
                    state.open += [part for part in sp.And.make_args(guard) if not self.holds(part)]
        return None

    @contextmanager
    def not_rewriting(self, rule: Fact, term: Expr) -> Iterator[None]:
        self.state.rewriting.append((rule, term))
        try:
            yield
        finally:
            self.state.rewriting.pop()

    # Conditions

    @contextmanager
    def formally(self, checking: bool = False) -> Iterator[None]:
        before, self.state.checking = self.state.checking, checking
        try:
            yield
        finally:
            self.state.checking = before

    @contextmanager
    def tending_to_zero(self, small: Symbol | None) -> Iterator[None]:
        """Read ``o(...)`` as about this variable. With None, refuse it: it is about no other limit."""
        before, self.state.small = self.state.small, small
        try:
            yield
        finally:
            self.state.small = before

    @contextmanager
    def aside(self) -> Iterator[list[Basic]]:
        """Collect the conditions of a block in a list, and leave the attempt's own as they were."""
        before, self.state.conditions = self.state.conditions, []
        try:
            yield self.state.conditions
        finally:
            self.state.conditions = before

    def quietly(self, compute: Callable[[], T]) -> T | None:
        """The result of a side calculation, unless it fails or needs a condition."""
        state = self.state
        before, undecided = (state.infinities, state.seen, state.conditions, state.checking), len(state.open)
        state.infinities, state.seen, state.conditions, state.checking = None, {}, [], False
        try:
            result = compute()
            return result if all(map(direct_checks.is_finiteness, state.conditions)) else None
        except Unsupported:
            return None
        finally:
            del state.open[undecided:]
            state.infinities, state.seen, state.conditions, state.checking = before

    def holds(self, statement: Basic) -> bool:
        """Whether the facts plainly show the statement."""
        return bool(self.quietly(lambda: direct_checks.holds(self, statement)))

    def is_undecided(self, statement: Basic) -> bool:
        return not self.holds(statement) and not self.holds(sp.Not(statement, evaluate=False))

    def leave_open(self, relation: Basic) -> None:
        self.state.open.append(relation)

    def require(self, condition: Basic) -> None:
        """Go on only under a condition, which is recorded unless the facts show it."""
        if not isinstance(condition, Finite):  # finiteness is checked last, as that needs this normal form
            if self.holds(condition):
                return
            if self.holds(sp.Not(condition, evaluate=False)):
                raise Unsupported("a method needs a condition that does not hold")
        for variable, within in reversed(self.bound):
            if variable in condition.free_symbols:
                if not any(variable in unknown.free_symbols for unknown in condition.atoms(Call, Moment)):
                    raise Unsupported(f"a term may have no value for some {variable.name}")
                condition = ForAll((variable,), within, condition)
        self.state.conditions.append(condition)

    def defined_if(self, condition: Basic, otherwise: str, *, certain: bool = True) -> None:
        """Note that an author's expression has a value only under this condition."""
        if not self.state.checking or self.holds(condition):
            return
        if certain and not self.bound and self.holds(sp.Not(condition, evaluate=False)):
            raise Violated(condition, otherwise)
        if certain and not self.cases:
            self.state.essential[condition] = otherwise
        self.require(condition)


def _counts_down(scope: Scope, binding: dict[Basic, Basic]) -> bool:
    """A recurrence is unrolled only from a small, definite index."""
    indices = (scope.quietly(lambda value=value: scope.form(value).integer) for value in binding.values())  # type: ignore[misc]
    return any(index is not None and abs(index) < _MAX_REWRITES for index in indices)
