"""Reading facts, and what each kind of atom satisfies, into bounds on polynomials."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

import sympy as sp
from sympy import Basic, Expr

from derivations.judge.prover import direct_checks
from derivations.judge.prover.algebra.polynomials import Ratio
from derivations.judge.prover.matching import instances
from derivations.judge.prover.order import bounds_of_atoms, finiteness
from derivations.judge.prover.order.bounds_of_atoms import COMPOUND
from derivations.judge.prover.order.inequalities import STRICT, WEAK
from derivations.judge.simple_facts import Fact, simple_facts
from derivations.judge.terms import IsInteger, Moment, substitute

if TYPE_CHECKING:
    from derivations.judge.prover.order.signs import Signs


def from_facts(signs: Signs) -> None:
    """Learn the facts that the scope's parent does not have, the simplest first."""
    scope, parent = signs.scope, signs.scope.parent
    facts = scope.known
    if parent is not None:
        facts = tuple(f for case in scope.cases[len(parent.cases) :] for f in simple_facts(case))
    guarded = (
        [f for f in parent.known if f.guard is not sp.true] if parent and scope.bound == parent.bound else []
    )
    plain = [f for f in (*facts, *guarded) if not f.variables and not isinstance(f.statement, sp.Eq)]
    for fact in sorted(plain, key=lambda f: (f.guard is not sp.true, _simplest_first(f.statement))):
        if fact.guard is sp.true or scope.holds(fact.guard):
            _learn(signs, fact.statement)
    _learn_at_namesakes(signs, scope.known, facts)


def _learn_at_namesakes(signs: Signs, general: tuple[Fact, ...], new: tuple[Fact, ...]) -> None:
    """Take each general inequality between several terms at the symbols named like its variables."""
    general = tuple(
        f for f in general if f.variables and isinstance(f.statement, sp.Rel) and not f.statement.is_Equality
    )
    if not general:
        return
    symbols = {
        s.name: s
        for f in new
        if not f.variables
        for s in sorted(f.statement.free_symbols, key=lambda s: s.name)
    }
    for fact in general:
        if len(fact.triggers()) > 1:
            binding = {variable: symbols.get(variable.name, variable) for variable in fact.variables}
            if any(v.name in symbols for v in fact.variables) and signs.scope.holds(
                substitute(fact.guard, binding)
            ):
                _learn(signs, substitute(fact.statement, binding))


def _learn(signs: Signs, statement: Basic) -> None:
    facts_being_read = signs.scope.state.facts_being_read
    if statement not in facts_being_read:
        facts_being_read.add(statement)
        try:
            _read(signs, statement)
        finally:
            facts_being_read.remove(statement)


def _read(signs: Signs, statement: Basic) -> None:
    scope = signs.scope
    if isinstance(statement, IsInteger):
        form = scope.quietly(lambda: signs.atoms.lowest(scope.form(statement.args[0])))
        if form is not None and not form.bottom:
            signs.integers.add(form.top)
            signs.impossible |= form.value is not None and form.integer is None
    elif isinstance(statement, sp.Rel) and not isinstance(statement, sp.Eq):
        if isinstance(statement, sp.Le | sp.Ge) and finiteness.may_cancel_infinities(scope, statement):
            return
        gap = scope.quietly(lambda: direct_checks.excess(scope, statement))
        if gap is not None and isinstance(statement, sp.Ne):
            signs.add_nonzero(gap)
        elif gap is not None:
            signs.add(gap, STRICT if direct_checks.is_strict(statement) else WEAK)
    signs.impossible |= statement is sp.false


def from_atom(signs: Signs, atom: int) -> None:
    """Learn what the general facts, and its own nature, say of one atom."""
    expression = signs.atoms.expressions[atom]
    if expression.is_Symbol:
        return
    for fact in signs.scope.known:
        if fact.variables and not isinstance(fact.statement, sp.Eq):
            for statement in instances(signs.scope, fact, ((t, expression) for t in fact.triggers())):
                _learn(signs, statement)
    for gap, strength in bounds_of_atoms.of_atom(signs, atom, expression):
        if strength:
            signs.add(gap, strength)


def _compounds_among(signs: Signs, atoms: Iterable[int]) -> set[int]:
    return {atom for atom in atoms if isinstance(signs.atoms.expressions[atom], COMPOUND)}


def from_compounds(signs: Signs, ratio: Ratio) -> bool:
    """Learn the signs of sums and moments as they were written, which their normal forms can hide."""
    wanted = _compounds_among(signs, ratio.atoms)
    state = signs.scope.state
    if state.reading_compounds or not wanted:
        return False
    bound = {variable for variable, _ in signs.scope.bound}.union(
        *(c.free_symbols for c in signs.scope.cases)
    )
    nodes = [
        node
        for node, atoms in state.compounds.items()
        if atoms & wanted and node not in signs.already_read and _compounds_among(signs, atoms) <= wanted
    ]
    nodes = [n for n in nodes if not any(signs.atoms.expressions[atom] == n for atom in state.compounds[n])]
    nodes = [n for n in nodes if {s for s in n.free_symbols if s.is_Dummy} <= bound]
    # Given X = a, the sign of X says nothing of a, which may be a value that X never takes.
    nodes = [n for n in nodes if not any(_is_given_a_value(moment) for moment in n.atoms(Moment))]
    signs.already_read.update(nodes)

    def read(node: Expr) -> None:
        if len((value := signs.scope.form(node)).atoms) > 1 or len(value.top.terms) > 1:
            for gap, strength in bounds_of_atoms.of_compound(signs, node, value):
                if strength:
                    signs.add(gap, strength)

    state.reading_compounds = True
    try:
        for node in nodes:
            signs.scope.quietly(partial(read, node))
    finally:
        state.reading_compounds = False
    return bool(nodes)


def _is_given_a_value(moment: Moment) -> bool:
    return moment.condition is not None and bool(moment.condition.has(sp.Eq))


def _simplest_first(statement: Basic) -> tuple[int, int]:
    if isinstance(statement, IsInteger):
        return 0, 0
    size = sum(len(side.args) + (not side.is_Number) for side in statement.args if isinstance(side, Expr))
    return (2 if isinstance(statement, sp.Ne) else 1), size
