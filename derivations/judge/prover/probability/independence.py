"""Which random variables the facts declare independent."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import TYPE_CHECKING

import sympy as sp
from sympy import Basic, Tuple

from derivations.judge.prover.calculus.ranges import is_own
from derivations.judge.prover.matching import match
from derivations.judge.terms import Independent, substitute

if TYPE_CHECKING:
    from derivations.judge.prover.scope import Scope


def independent_groups(scope: Scope, variables: set[Basic]) -> Iterator[list[set[Basic]]]:
    """The groups of each statement of independence, taken at these variables if it is a general one."""

    def canonical(variable: Basic) -> Basic:
        form = scope.quietly(lambda: scope.atoms.expression(scope.form(variable))) if variable.args else None
        return variable if form is None else form

    for fact in (fact for fact in scope.known if isinstance(fact.statement, Independent)):
        pairs = product(fact.triggers(), sorted(variables, key=sp.default_sort_key))
        for binding in [match(scope, fact, *pair) for pair in pairs] if fact.variables else [{}]:
            if binding is not None and len(binding) == len(fact.variables):
                if any(is_own(symbol) for value in binding.values() for symbol in value.free_symbols):
                    continue  # independence at each index says nothing of whole sums and integrals
                if not any(map(scope.random_variables, binding.values())) and scope.holds(
                    substitute(fact.guard, binding)
                ):
                    groups = substitute(fact.statement, binding).args
                    yield [set(map(canonical, g if isinstance(g, Tuple) else [g])) for g in groups]


def is_declared(scope: Scope, statement: Independent) -> bool:
    """Whether one fact of independence has each of these groups within a different one of its own."""
    wanted = [set(group) if isinstance(group, Tuple) else {group} for group in statement.args]
    for groups in independent_groups(scope, set().union(*wanted)):
        homes = {next((at for at, home in enumerate(groups) if group <= home), None) for group in wanted}
        if None not in homes and len(homes) == len(wanted):
            return True
    return False


def are_independent(scope: Scope, first: set[Basic], second: set[Basic]) -> bool:
    if not first or not second:
        return True
    return any(
        first | second <= set().union(*groups) and not any(g & first and g & second for g in groups)
        for groups in independent_groups(scope, first | second)
    )
