"""Which of a document's facts bear on a claim."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from sympy import Basic

from derivations.checking.environment.facts import Fact
from derivations.checking.environment.kinds import PARAMETERS, RATES, family
from derivations.checking.environment.quantities import (
    families,
    moments,
    moving_variables,
    names_in,
    quantities,
)
from derivations.judge.terms import Call, Moment, Probability


def relevant_facts(
    pool: Sequence[Fact], trees: Sequence[Basic], conditions: Sequence[Basic], random: Collection[str]
) -> list[Fact]:
    """The facts that the trees lead to, directly or through other facts, in the order of the pool."""
    names: set[str] = set()
    keys: set[Basic] = set()
    constrained = set().union(*(fact.families for fact in pool if not fact.defines))
    chosen: set[Fact] = set()
    moving = set().union(*map(moving_variables, trees))
    chosen.update(
        fact for fact in pool if fact.defines and not fact.variables and fact.value.free_symbols & moving
    )
    reached = [*trees, *conditions, *(fact.statement for fact in chosen)]
    while reached:
        for tree in reached:
            names |= families(tree)
            keys.update(quantities(tree, random), moments(tree))
        found = [
            fact
            for fact in pool
            if fact not in chosen and fact.families & names and _bears(fact, names, keys, constrained)
        ]
        chosen.update(found)
        reached = [fact.statement for fact in found]
    return [fact for fact in pool if fact in chosen]


def _bears(fact: Fact, names: set[str], keys: set[Basic], constrained: set[str]) -> bool:
    """Whether a fact that shares a name with a claim has anything to say about it."""
    if fact.defines and isinstance(fact.name, Moment) and not fact.declared:
        kin = [key for key in keys if isinstance(key, Probability) == isinstance(fact.name, Probability)]
        subject = fact.subject
        if isinstance(fact.name, Probability) or fact.name.condition is not None and fact.variables:
            return any(isinstance(key, Moment) and subject <= families(key) for key in kin)
        return subject <= set().union(*(families(key) for key in kin if isinstance(key, Moment)))
    if fact.defines and not isinstance(fact.name, Moment):
        subject_name = family(fact.name)
        if subject_name in names:
            specific = isinstance(fact.name, Call) and not fact.name.free_symbols
            return not specific or any(_may_be(fact.name, key) for key in keys)
        return subject_name in constrained or (fact.name.is_Symbol and subject_name in RATES)
    if fact.declared:
        return True
    unknown = {family(name) for name in names_in(fact.statement) if name.name not in PARAMETERS}
    return bool(unknown & names) if unknown else True


def _may_be(name: Call, key: Basic) -> bool:
    return isinstance(key, Call) and family(key) == family(name) and (bool(key.free_symbols) or key == name)
