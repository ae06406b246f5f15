"""What each kind of declaration adds to the environment."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import sympy as sp
from sympy import Basic

from derivations.checking.environment.facts import Fact, general, list_places
from derivations.checking.environment.kinds import Kind, Origin, base, family
from derivations.checking.environment.quantities import families, is_name, names_in
from derivations.checking.environment.queues import Queue
from derivations.checking.environment.setting import Setting
from derivations.checking.environment.state import Environment
from derivations.checking.wording import list_in_words
from derivations.errors import UserError
from derivations.judge.terms import Call, Finite, Independent, IsInteger, Moment, Proviso, subterms
from derivations.judge.verdict import conjuncts
from derivations.reading.document import Source
from derivations.reading.formulas import Unreadable, read_chains, read_facts, read_variables, relation
from derivations.reading.formulas.units import Unit
from derivations.render import notations


def declare(env: Environment, fact: Fact) -> None:
    """Add a declared fact. It replaces the text's definition, and an earlier section's contrary one."""
    fact = replace(fact, declared=True)
    if fact.defines:
        env.define(fact)
    else:
        env.add(fact)

    def setting() -> Setting:
        return Setting(env, [fact.statement], [], (other for other in env.facts if other.declared))

    earlier = [other for other in env.facts if other.declared and other.time.section < fact.time.section]
    if fact.defines:
        env.forget(other for other in earlier if other.defines and other.name == fact.name)
    if not setting().is_consistent():
        env.forget(other for other in earlier if other.families & fact.families)
    if not (final := setting()).is_consistent():
        places, said = list_places(final.facts), list_in_words(other.statement for other in final.facts)
        raise UserError(f"The declarations contradict each other ({places}): {said}.")


def _assume(env: Environment, source: Source) -> None:
    statement, ranges = read_facts(source, env.names)
    for part in conjuncts(statement):
        if isinstance(part, sp.Lt) and part.rhs is sp.oo and part.lhs.has(Moment, sp.Sum, sp.Integral):
            part = Finite(part.lhs)
        if isinstance(part, sp.Eq) and is_name(part.lhs) and not part.rhs.has(part.lhs):
            _equation(env, part, ranges, source)
            continue
        variables, guard = general([part], ranges, fixed={"m", "c"})
        subjects = [
            name for name in names_in(part) if name not in variables and not part.has(Finite, Proviso)
        ]
        subjects = [
            name for name in subjects if not variables or name.is_Symbol or base(name) not in ("p", "pi", "P")
        ]
        averaged = {family(name) for moment in part.atoms(Moment) for name in names_in(moment)}
        env.kinds.note(Kind.PARAMETER, Origin.DECLARED, *set(map(family, subjects)) - averaged)
        env.names.constants |= {name.name for name in subjects if name.is_Symbol and name.name not in "EP"}
        env.names.integers |= {str(node.args[0]) for node in subterms(part) if isinstance(node, IsInteger)}
        declare(env, Fact(part, env.time, source.places[0], variables, guard))


def _given(env: Environment, source: Source) -> None:
    chains = read_chains(source, env.names)
    for chain in chains:
        if problem := next((member.problem for member in chain.members if member.problem), None):
            raise Unreadable(problem.message, source.places.index(problem.place))
        if not chain.signs or chain.continues or chain.vague or chain.connective or chain.joined == "or":
            raise Unreadable("A given should be an equation, perhaps with a side condition.", 0)
    if any(sign.name not in ("=", ":=") for chain in chains for sign in chain.signs):
        _assume(env, source)
        return
    for chain in chains:
        for left, right in zip(chain.members, chain.members[1:], strict=False):
            old, new = left.parsed_unit, right.parsed_unit
            value = left.tree * old.size / new.size if old and new and left.tree is not None else left.tree
            _equation(env, relation("=", value, right.tree), chain.conditions, source, None if old else new)


def _equation(
    env: Environment, equation: Basic, conditions: list[Basic], source: Source, unit: Unit | None = None
) -> None:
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
            declare(env, Fact(condition, env.time, source.places[0]))
    declare(env, Fact(equation, env.time, source.places[0], variables, guard, defines).in_unit(unit))


def _random(env: Environment, source: Source) -> list[Basic]:
    variables = read_variables(source, env.names)
    for variable in variables:
        for name in variable if isinstance(variable, sp.Tuple) else [variable]:
            env.kinds.note(Kind.RANDOM, Origin.DECLARED, family(name), detail=name)
    return variables


def _independent(env: Environment, source: Source) -> None:
    variables = _random(env, source)
    if len(variables) == 1 and isinstance(variables[0], Call) and variables[0].free_symbols:
        env.topics.add("independent")
    elif len(variables) < 2:
        raise Unreadable("Independence needs at least two random variables.", 0)
    declare(env, Fact(Independent(*variables), env.time, source.places[0]))


def _model(env: Environment, source: Source) -> None:
    """Take the named queue in place of any earlier one, and forget what was said of that one's measures."""
    earlier, name = env.queue, source.text.strip()
    env.queue = None if name.lower() == "none" else Queue.from_name(name, source.places[0])
    if earlier is not None:
        meant = env.notation.meant
        env.forget(f for f in env.facts if not f.declared and earlier.measures_in(meant(f.relation)))
        env.advance(section=True)


def _notation(env: Environment, source: Source) -> None:
    path = source.places[0].path
    env.notation = notations.load(source.text, None if path.startswith("<notation") else Path(path).parent)


HANDLERS: dict[str, Callable[[Environment, Source], object]] = {
    "assume": _assume,
    "given": _given,
    "random": _random,
    "independent": _independent,
    "model": _model,
    "notation": _notation,
}
"""By keyword. A handler raises ``Unreadable`` for its own line, and ``UserError`` to stop the whole check."""
