"""When an equation is only a definition: it names something new, and so asserts no fact."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy as sp
from sympy import Basic, Symbol

from derivations.judge import Context, Status, contradictory, prove
from derivations.judge.terms import Call, Moment, Name, bound_by, name_of, substitute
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
        fresh = {variable: sp.Dummy(variable.name) for variable in variables}
        other = substitute(rival.statement.lhs, fresh)
        same = [sp.Eq(a, b, evaluate=False) for a, b in zip(left.args[1:], other.args[1:], strict=True)]
        ranges = [substitute(tree, fresh) for tree in (rival.where, *variables.values())]
        if not contradictory(context.given(*ranges, *same)):
            raise ProofError(f"{text(left)} is already defined")
    for use, within in _uses(right, name, []):
        earlier_index = isinstance(use, Call) and "#" in use.name
        smaller = sp.Lt(use.args[1], left.args[1], evaluate=False) if earlier_index else sp.false
        if prove(smaller, context.given(*within)).status is not Status.PROVED:
            raise ProofError(f"{text(left)} is defined in terms of itself")


def _uses(tree: Basic, name: Name, within: list[Basic]) -> Iterator[tuple[Basic, list[Basic]]]:
    """Each mention of the name, with the ranges of the variables that are bound around it."""
    if isinstance(tree, Symbol | Call) and name_of(tree) == name:
        yield tree, within
    fresh = {variable: sp.Dummy(variable.name) for variable in bound_by(tree)}
    if isinstance(tree, sp.Sum | sp.Product):
        variable, start, end = tree.args[1]
        within = [*within, sp.Ge(fresh[variable], start, evaluate=False)]
        within += [] if end is sp.oo else [sp.Le(fresh[variable], end, evaluate=False)]
    for arg in tree.args:
        yield from _uses(substitute(arg, fresh), name, within)
