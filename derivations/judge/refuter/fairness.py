"""Whether a search that found no counterexample could have found one. Only then is a claim ``numeric``.

Samples have distributions with a few values, smooth functions that vanish quickly, and moderate numbers.
Each kind of claim that such samples cannot speak for is named here, with the reason that is reported.
"""

from __future__ import annotations

import sympy as sp
from sympy import Basic, Symbol

from derivations.judge.refuter.evaluation import Exhausted
from derivations.judge.refuter.numbers import Undefined, real
from derivations.judge.refuter.point import Point
from derivations.judge.refuter.problem import Problem
from derivations.judge.terms import Call, Finite, LittleO, Moment, is_algebra, names, oscillates, subterms

_UNBOUNDED = (sp.oo, -sp.oo, sp.Limit)
_MODERATE = 10**12
"""Constants further from 1 than this can hide a difference below the precision, or beyond the samples."""
_LONGEST = 25
"""The same for an identity with a sum or an integral, which is too costly to follow far out."""
_SMALL = 12


def reason_to_doubt(problem: Problem, points: list[Point]) -> str:
    """Why agreement at these points says too little of the claim; empty if there is no such reason."""
    claim = problem.claim
    trees = [claim, *(fact.statement for fact in problem.facts if fact.statement.is_Equality)]
    nodes = [node for tree in trees for node in subterms(tree)]
    statements = (claim, *(fact.statement for fact in problem.facts if fact.statement in problem.premises))
    if any(isinstance(s, Finite) or sp.oo in s.args for s in statements):
        return "samples cannot show that something is finite"
    if not isinstance(claim, sp.Rel) or isinstance(claim, sp.Ne):
        return "it could fail at single points that no sample meets"
    if any(fact.statement.has(LittleO) for fact in problem.facts):
        return "only one kind of error term was tried"
    if any(point.iterated for point in points):
        return "the equations may have solutions that were not tried"
    if problem.has_randomness and not _finite_distributions_suffice(problem, nodes):
        return "continuous, heavy-tailed or merely pairwise independent distributions were not tried"
    functions = {name for point in points for _, (name, _) in point.knobs if isinstance(name, str)}
    if functions and not (claim.is_Equality and _simple_functions_suffice(problem, trees, functions)):
        return "only a few kinds of sequence and function were tried"
    corners = _corners(nodes) + [side for f in problem.facts for side in _corners(list(subterms(f.guard)))]
    if not all(map(_is_easy_to_cross, corners)) or any(isinstance(n, sp.floor | sp.ceiling) for n in nodes):
        return "it changes its formula at places that the samples may miss"
    if _corners(nodes) and any(map(_is_derivative, nodes)):
        return "a function may have a corner or a jump between the samples"
    passes_to_limit = not claim.is_Equality or any(isinstance(node, sp.Limit) for node in nodes)
    if passes_to_limit and any(map(oscillates, trees)):
        return "it oscillates between the samples"
    is_long = claim.has(sp.Sum, sp.Product, sp.Integral) and (claim.free_symbols or claim.has(sp.oo))
    largest = _LONGEST if is_long and claim.is_Equality else _MODERATE
    if not all(_is_moderate(points[0], n, largest) for n in nodes if n.is_number and not n.has(sp.oo)):
        return "its constants are too large or too small to be sampled"
    return ""


def _finite_distributions_suffice(problem: Problem, nodes: list[Basic]) -> bool:
    """An identity between finitely many means passes from distributions with a few values to all others."""
    about_means = any(fact.statement.has(Moment) for fact in problem.facts if fact.statement.is_Equality)
    return (
        problem.claim.is_Equality
        and not about_means
        and not problem.analytic
        and not any(node.has(*_UNBOUNDED, LittleO) for node in nodes)
        and sum(len(problem.names & statement.free_symbols) > 1 for statement in problem.independence) < 2
        and len(set().union(*(side.free_symbols for side in _corners(nodes)))) <= 3
    )


def _simple_functions_suffice(problem: Problem, trees: list[Basic], functions: set[str]) -> bool:
    """Over a finite range, nothing depends on how a function or a sequence behaves far out.

    But a fact that says more of a function than its sign may leave only the zero function among the samples.
    """
    if any(tree.has(*_UNBOUNDED, LittleO) for tree in trees):
        return False
    rules = {rule.statement for found in problem.rules.values() for rule in found}
    for fact in problem.facts:
        statement = fact.statement
        is_sign = (
            isinstance(statement, sp.Gt | sp.Ge) and isinstance(statement.lhs, Call) and statement.rhs == 0
        )
        if names(statement) & functions and (fact.variables or problem.analytic):
            if statement not in rules and not (is_sign and not _is_derivative(statement.lhs)):
                return False
    return not (problem.analytic and _corners([node for tree in trees for node in subterms(tree)]))


def _corners(nodes: list[Basic]) -> list[Basic]:
    """The quantities whose order decides which formula applies: in a case, an event, min, max or |x|."""
    found: list[Basic] = []
    for node in nodes:
        if isinstance(node, sp.Min | sp.Max | sp.Abs):
            found += node.args
        elif not isinstance(node, sp.Rel):
            found += [side for arg in node.args if isinstance(arg, sp.Rel) for side in arg.args]
    return found


def _is_easy_to_cross(side: Basic) -> bool:
    """Whether it is linear with small coefficients, so that samples fall on it and on both sides of it."""
    side = side.xreplace({call: sp.Dummy() for call in side.atoms(Call, sp.Min, sp.Max, sp.Abs)})
    if not is_algebra(side) or any(power.free_symbols for power in side.atoms(sp.Pow)):
        return False
    terms = sp.expand(side.doit()).as_coefficients_dict()
    return all(
        (term == 1 or isinstance(term, Symbol)) and max(abs(factor.p), factor.q) <= _SMALL
        for term, factor in terms.items()
    )


def _is_derivative(node: Basic) -> bool:
    return isinstance(node, sp.Derivative) or (isinstance(node, Call) and node.name.endswith("'"))


def _is_moderate(point: Point, constant: Basic, largest: int) -> bool:
    if constant.has(sp.Sum, sp.Product, sp.Integral, sp.Limit):
        return True
    try:
        size = abs(real(point.here.value(constant)))
    except (Undefined, Exhausted):
        return False
    return bool(not size or 1 / _MODERATE < size < largest)
