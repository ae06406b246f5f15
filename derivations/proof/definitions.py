"""When an equation is only a definition: it names something new, and so cannot smuggle in a fact."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp
from sympy import Basic, Symbol

from derivations.judge import Context, Status, contradictory, prove
from derivations.judge.terms import Call, substitute
from derivations.proof.step import ProofError, Step
from derivations.proof.theorem import name_of, names_in
from derivations.render.formulas import text


def check_definition(
    step: Step, earlier: Sequence[Step], variables: dict[Symbol, Basic], context: Context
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
    for use in (term for term in right.atoms(Call) | right.free_symbols if name_of(term) == name):
        smaller = (
            isinstance(use, Call) and "#" in use.name and sp.Lt(use.args[1], left.args[1], evaluate=False)
        )
        if smaller is False or prove(smaller, context).status is not Status.PROVED:
            raise ProofError(f"{text(left)} is defined in terms of itself")
