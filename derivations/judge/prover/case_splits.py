"""Ways to divide the possibilities into cases."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp
from sympy import Basic

from derivations.judge.prover import direct_checks
from derivations.judge.prover.algebra.equations import System
from derivations.judge.prover.scope import Scope
from derivations.judge.terms import Indicator, Moment, subterms


def alternatives(scope: Scope, claim: Basic) -> Iterator[list[Basic]]:
    for fact in scope.known:
        if isinstance(fact.statement, sp.Or) and not fact.variables and fact.guard is sp.true:
            if not any(map(scope.holds, fact.statement.args)):
                yield list(fact.statement.args)
    system = System(scope, claim)
    system.grow()
    if cases := system.alternatives():
        yield cases


def splits(scope: Scope, claim: Basic, undecided: list[Basic]) -> Iterator[list[Basic]]:
    """Ways to divide the possibilities into cases that cover them all."""
    known = claim.free_symbols.union(*(case.free_symbols for case in scope.cases))
    relevant = [r for r in undecided if isinstance(r, sp.Rel) and all(s in known for s in r.atoms(sp.Dummy))]
    for relation in relevant[:2]:
        gap = relation.lhs - relation.rhs
        if isinstance(relation, sp.Eq | sp.Ne):
            yield [sp.Eq(gap, 0, evaluate=False), sp.Ne(gap, 0, evaluate=False)]
        else:
            yield [kind(gap, 0, evaluate=False) for kind in (sp.Eq, sp.Gt, sp.Lt)]
    for event in (
        flag.args[0] for flag in subterms(claim, stopping=(Moment,)) if isinstance(flag, Indicator)
    ):
        if event.is_Symbol and scope.is_undecided(event):
            yield [event, ~event]
    yield from alternatives(scope, claim)
    for fact in scope.known:
        guard = fact.guard
        if not fact.variables and isinstance(guard, sp.Rel) and guard.free_symbols & claim.free_symbols:
            if scope.is_undecided(guard):
                yield [guard, direct_checks.negation(guard)]
    if not isinstance(claim, sp.Eq):
        for fact in scope.known:
            if isinstance(fact.statement, sp.Ne) and not fact.variables and fact.guard is sp.true:
                sides = [kind(*fact.statement.args, evaluate=False) for kind in (sp.Gt, sp.Lt)]
                if not any(map(scope.holds, sides)):
                    yield sides
