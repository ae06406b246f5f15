"""What each kind of declaration adds to the knowledge of a walk."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import sympy as sp
from sympy import Basic

from derivations.checking.facts import Fact, general
from derivations.checking.knowledge import Knowledge
from derivations.checking.links import listed
from derivations.checking.quantities import base, families, family, is_name, named
from derivations.checking.setting import Setting
from derivations.errors import UserError
from derivations.judge.terms import Call, Finite, Independent, IsInteger, Moment, Proviso, subterms
from derivations.judge.verdict import conjuncts
from derivations.reading.document import Source
from derivations.reading.formulas import Unreadable, read_chains, read_facts, read_variables, relation
from derivations.render import notations


def declare(knowledge: Knowledge, fact: Fact) -> None:
    """Add a declared fact. It replaces the text's definition, and an earlier section's contrary one."""
    fact = replace(fact, declared=True)
    if fact.defines:
        knowledge.define(fact)
    else:
        knowledge.facts.append(fact)

    def setting() -> Setting:
        return Setting(
            knowledge, [fact.statement], [], (other for other in knowledge.facts if other.declared)
        )

    earlier = [
        other for other in knowledge.facts if other.declared and other.time.section < fact.time.section
    ]
    if fact.defines:
        knowledge.forget(other for other in earlier if other.defines and other.name == fact.name)
    if not setting().is_consistent():
        knowledge.forget(other for other in earlier if other.families & fact.families)
    if not (final := setting()).is_consistent():
        places = ", ".join(dict.fromkeys(other.where for other in final.facts))
        raise UserError(
            f"The declarations contradict each other ({places}): {listed(f.statement for f in final.facts)}."
        )


def _assume(knowledge: Knowledge, source: Source) -> None:
    statement, ranges = read_facts(source, knowledge.names)
    for part in conjuncts(statement):
        if isinstance(part, sp.Lt) and part.rhs is sp.oo and part.lhs.has(Moment, sp.Sum, sp.Integral):
            part = Finite(part.lhs)
        if isinstance(part, sp.Eq) and is_name(part.lhs) and not part.rhs.has(part.lhs):
            _equation(knowledge, part, ranges, source)
            continue
        variables, guard = general([part], ranges, fixed={"m", "c"})
        subjects = [name for name in named(part) if name not in variables and not part.has(Finite, Proviso)]
        subjects = [
            name for name in subjects if not variables or name.is_Symbol or base(name) not in ("p", "pi", "P")
        ]
        knowledge.free |= set(map(family, subjects)) - {
            family(n) for m in part.atoms(Moment) for n in named(m)
        }
        knowledge.names.constants |= {
            name.name for name in subjects if name.is_Symbol and name.name not in "EP"
        }
        knowledge.names.integers |= {
            str(node.args[0]) for node in subterms(part) if isinstance(node, IsInteger)
        }
        declare(knowledge, Fact(part, knowledge.time, source.places[0], variables, guard))


def _given(knowledge: Knowledge, source: Source) -> None:
    chains = read_chains(source, knowledge.names)
    for chain in chains:
        if problem := next((member.problem for member in chain.members if member.problem), None):
            raise Unreadable(problem.message, source.places.index(problem.place))
        if not chain.signs or chain.continues or chain.vague or chain.connective or chain.joined == "or":
            raise Unreadable("A given should be an equation, perhaps with a side condition.", 0)
    if any(sign.name not in ("=", ":=") for chain in chains for sign in chain.signs):
        _assume(knowledge, source)
        return
    for chain in chains:
        trees = [member.tree for member in chain.members]
        for left, right in zip(trees, trees[1:], strict=False):
            _equation(knowledge, relation("=", left, right), chain.conditions, source)


def _equation(knowledge: Knowledge, equation: Basic, conditions: list[Basic], source: Source) -> None:
    name, value = equation.args
    recursive = isinstance(name, Call) and any(
        family(call) == family(name) and call.free_symbols for call in value.atoms(Call)
    )
    defines = is_name(name) and not value.has(name) and not recursive
    variables, guard = general([name if defines else equation], conditions)
    if defines and isinstance(name, Call) and not families(value) & {variable.name for variable in variables}:
        variables, guard = general([name], conditions, fixed={"m", "c", "s"})
    for condition in conditions:
        if not condition.free_symbols & set(variables):
            declare(knowledge, Fact(condition, knowledge.time, source.places[0]))
    declare(knowledge, Fact(equation, knowledge.time, source.places[0], variables, guard, defines))


def _random(knowledge: Knowledge, source: Source) -> list[Basic]:
    variables = read_variables(source, knowledge.names)
    for variable in variables:
        for name in variable if isinstance(variable, sp.Tuple) else [variable]:
            knowledge.random[family(name)] = name
    return variables


def _independent(knowledge: Knowledge, source: Source) -> None:
    variables = _random(knowledge, source)
    if len(variables) == 1 and isinstance(variables[0], Call) and variables[0].free_symbols:
        knowledge.topics.add("independent")
    elif len(variables) < 2:
        raise Unreadable("Independence needs at least two random variables.", 0)
    declare(knowledge, Fact(Independent(*variables), knowledge.time, source.places[0]))


def _model(knowledge: Knowledge, source: Source) -> None:
    from derivations.checking import model

    model.declare(knowledge, source)


def _notation(knowledge: Knowledge, source: Source) -> None:
    path = source.places[0].path
    knowledge.notation = notations.load(
        source.text, None if path.startswith("<notation") else Path(path).parent
    )


HANDLERS: dict[str, Callable[[Knowledge, Source], object]] = {
    "assume": _assume,
    "given": _given,
    "random": _random,
    "independent": _independent,
    "model": _model,
    "notation": _notation,
}
"""By keyword. A handler raises ``Unreadable`` for its own line, and ``UserError`` to stop the whole check."""
