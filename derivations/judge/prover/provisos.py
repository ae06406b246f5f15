"""Whether the facts grant a condition that only words can state, such as that a function is smooth."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy as sp
from sympy import Basic

from derivations.judge.prover.matching import Binding, match
from derivations.judge.simple_facts import Fact
from derivations.judge.terms import Call, Proviso, name_of, substitute
from derivations.judge.verdict import conjuncts

if TYPE_CHECKING:
    from derivations.judge.prover.scope import Scope


def is_granted(scope: Scope, proviso: Proviso) -> bool:
    """Whether a fact says the same of the same subjects, under a guard that holds."""
    being_read = scope.state.facts_being_read
    for fact in scope.known:
        stated = fact.statement
        if not isinstance(stated, Proviso) or stated.args[0] != proviso.args[0] or stated in being_read:
            continue
        if (binding := _values_of_variables(scope, fact, proviso)) is not None:
            being_read.add(stated)  # a guard may ask for the very proviso that it guards
            try:
                if scope.holds(substitute(_guard_to_meet(scope, fact, binding), binding)):
                    return True
            finally:
                being_read.remove(stated)
    return False


def _guard_to_meet(scope: Scope, fact: Fact, binding: Binding) -> Basic:
    """At a letter that has no range here, the whole function is meant, and ``t ≥ 0`` is only its domain."""
    anywhere = [
        variable
        for variable, value in binding.items()
        if value.is_Symbol and not any(known.has(value) for known in (*scope.facts, *scope.cases))
    ]
    domains = [kind(variable, 0, evaluate=False) for variable in anywhere for kind in (sp.Ge, sp.Gt)]
    return sp.And(*(part for part in conjuncts(fact.guard) if part not in domains))


def _values_of_variables(scope: Scope, fact: Fact, proviso: Proviso) -> Binding | None:
    binding: Binding = {}
    for stated, wanted in zip(fact.statement.args[1:], proviso.args[1:], strict=True):
        found = {} if stated == wanted else _match_function(scope, fact, stated, wanted)
        if found is None or any(binding.setdefault(name, value) != value for name, value in found.items()):
            return None
    return binding


def _match_function(scope: Scope, fact: Fact, stated: Basic, wanted: Basic) -> Binding | None:
    """Indices must match. A function written with a plain letter, as g(t) is, stands for the whole of it."""
    if not (isinstance(stated, Call) and isinstance(wanted, Call) and len(stated.args) == len(wanted.args)):
        return None
    places = stated.name.count("#")
    named = {*fact.variables, *fact.guard.free_symbols}
    arguments = [
        other if place >= places and own.is_Symbol and own not in named else own
        for place, (own, other) in enumerate(zip(stated.arguments, wanted.arguments, strict=True))
    ]
    return match(scope, fact, Call(name_of(stated), *arguments), Call(name_of(wanted), *wanted.arguments))
