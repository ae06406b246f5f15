"""When an equation is only a definition: it names something new, and so asserts no fact."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import sympy as sp
from sympy import Basic, Symbol

from derivations.judge import Context, Status, contradictory, prove
from derivations.judge.terms import (
    Call,
    IsInteger,
    Moment,
    Proviso,
    Random,
    name_of,
    random_variables,
    substitute,
    whole,
)
from derivations.proof.evidence import is_proof, shows
from derivations.proof.existence import conditions_for_a_value, subterms_in_range
from derivations.proof.step import ProofError, Step
from derivations.proof.theorem import names_in
from derivations.render.formulas import text


def check_definition(
    step: Step,
    earlier: Sequence[Step],
    assumed: Sequence[Basic],
    variables: dict[Symbol, Basic],
    context: Context,
) -> None:
    """Raise unless the step's name is new, and its value is fixed once and without circularity."""
    left, right = step.statement.args
    name = name_of(left)
    if loose := (right.free_symbols - left.free_symbols) & variables.keys():
        raise ProofError(
            f"{text(left)} cannot depend on {', '.join(sorted(map(text, loose)))}, which it does not carry"
        )
    if left in variables or (isinstance(left, Call) and left.name != name):
        raise ProofError(f"{text(left)} is not a name that can be defined")
    if any(name in names_in(it) or _is_random(it, context) for it in left.args[1:]):
        raise ProofError(f"the arguments of {text(left)} can depend neither on chance nor on {name} itself")
    indices = [argument for argument in left.args[1:] if argument.free_symbols & variables.keys()]
    stems = [
        next((v for v in variables if (index - v).doit().free_symbols.isdisjoint(variables)), None)
        for index in indices
    ]
    if None in stems or len(set(stems)) < len(stems):
        raise ProofError(
            f"each argument of {text(left)} must be a constant, or a variable of its own plus one"
        )
    equations = [h for h in assumed if h.has(sp.Eq) and not h.has(Moment, sp.Limit) and h != step.statement]
    if name in names_in(step.where, *equations):
        raise ProofError(f"{text(left)} is already spoken of, so this equation needs a proof or a law")
    rivals = [s for s in earlier if s.status is Status.DEFINED and name_of(s.statement.lhs) == name]
    if any(name in names_in(s.statement) for s in earlier if s not in rivals):
        raise ProofError(f"{text(left)} is already in use, so this equation needs a proof or a law")
    for rival in rivals:
        if len(rival.statement.lhs.args) != len(left.args):
            raise ProofError(f"{name} is already defined, with another number of arguments")
        fresh = {variable: sp.Dummy(variable.name) for variable in variables}
        other = substitute(rival.statement.lhs, fresh)
        same = [sp.Eq(a, b, evaluate=False) for a, b in zip(left.args[1:], other.args[1:], strict=True)]
        ranges = [substitute(tree, fresh) for tree in (rival.where, *variables.values())]
        if not contradictory(context.given(*ranges, *same)):
            raise ProofError(f"{text(left)} is already defined")
    for use, _, within in subterms_in_range(right):
        if isinstance(use, Symbol | Call) and name_of(use) == name:
            earlier_index = isinstance(use, Call) and "#" in use.name
            smaller = sp.Lt(use.args[1], left.args[1], evaluate=False) if earlier_index else sp.false
            if not is_proof(prove(smaller, context.where(*within))):
                raise ProofError(f"{text(left)} is defined in terms of itself")


def needs_of_definition(
    equation: Basic, variables: Iterable[Symbol], context: Context
) -> tuple[Basic, list[Basic]]:
    """What a definition takes for granted: a guard on its variables, and hypotheses.

    The name gets its value only where the guard holds. The hypotheses are meant wherever it does.
    Raises if the right side is seen to have no value.
    """
    left, right = equation.args
    guards, hypotheses = [], []
    for condition in conditions_for_a_value(right, context):
        is_guard = isinstance(condition, sp.Rel | IsInteger) and condition.free_symbols & set(variables)
        if is_guard and not _is_random(condition, context) and name_of(left) not in names_in(condition):
            guards.append(condition)
        else:
            hypotheses.append(condition)
    if name_of(left) in names_in(right):
        # A recursion that descends for ever may have no solution.
        if not shows(context, whole(left.args[1])):
            hypotheses.append(Proviso("the recursion for {} has a solution", left))
    return sp.And(*guards), hypotheses


def _is_random(tree: Basic, context: Context) -> bool:
    random = {name_of(fact.args[0]) for fact in context.facts if isinstance(fact, Random)}
    return bool(random_variables(tree, lambda term: name_of(term) in random))
