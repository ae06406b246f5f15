"""What the derivations show of a named queue, as facts for the judge."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp
from sympy import Basic, Expr

from derivations.judge import Context
from derivations.judge.terms import Expectation, Finite, ForAll, IsInteger, Random, whole
from derivations.models.describing.options import describe
from derivations.models.describing.queue_model import Model
from derivations.models.exact_values import Values, neat
from derivations.models.kendall import PRIORITIES, read_kendall
from derivations.models.measure_letters import MEASURES, K, M, S, lam, m, mu, n, pi, rho
from derivations.models.no_solution import NoSolution
from derivations.models.solvers import families
from derivations.models.solvers.solution import Solution


def truth(name: str) -> Context:
    """The facts of a queue with symbolic rates, in the default notation. Raises `UserError` if it has none.

    They are, in this order: the domains; the stability condition; ``Eq(rho, ...)``; the moments of the random
    service time S; and rules for ``pi_n``, L, L_q, W, W_q, ``bar lambda``, U and ``P_loss``. The rules do not
    hold ρ, so a document may give it another meaning by dropping its equation. A rule that needs a guard is a
    ``ForAll``. If the name has a number above 1 or another letter where the course has m, K or M, an equation
    says so.

    >>> sp.Eq(sp.Symbol("W"), 1 / (sp.Symbol("mu") - sp.Symbol("lambda"))) in truth("M/M/1").facts
    True
    """
    kendall = read_kendall(name)
    if kendall.arrivals.letter != "M" and kendall.arrivals.phases != 1:
        raise NoSolution(
            f"Claims are held only against queues with Poisson arrivals, written M, and {kendall} has "
            f"{kendall.arrivals}. Leave the model out, and state the root's equation with `given:`."
        )
    if kendall.discipline in PRIORITIES:
        raise NoSolution(
            f"Under {kendall.discipline} the measures depend on the classes, which a model's name does not "
            "give. Leave the model out, and state the formulas that you start from with `given:`."
        )
    general = kendall.service.letter not in "MDE"
    model = describe(name, scv=(mu**2 * Expectation(S**2) - 1) if general else None)
    solution = families.solve(model, any_state=True)
    facts = [lam > 0, mu > 0, *_sizes(model), solution.stability]
    servers = model.kendall.servers
    if model.kendall.population == sp.oo:
        facts.append(_equal(rho, lam / mu if servers == sp.oo else lam / (servers * mu)))
    square = Expectation(S**2)
    facts += [Random(S), S >= 0, _equal(Expectation(S), 1 / mu)]
    facts.append(Finite(square) if general else _equal(square, model.service.second_moment))
    ordinary = list(_rules(solution))
    special = list(_rules(solution.elsewhere)) if solution.elsewhere else ordinary
    facts += [_with_guard(*rule, sp.true if rule in special else solution.valid) for rule in ordinary]
    facts += [_with_guard(*rule, ~solution.valid) for rule in special if rule not in ordinary]
    return Context(facts)


def _with_guard(equation: Basic, states: Basic, valid: Basic) -> Basic:
    guard = sp.And(states, valid)
    indices = [] if states is sp.true else equation.lhs.arguments
    return equation if guard is sp.true else ForAll(indices, guard, equation)


def _equal(name: Basic, value: Expr) -> Basic:
    return sp.Eq(name, value, evaluate=False)


def _sizes(model: Model) -> Iterator[Basic]:
    kendall = model.kendall
    sizes = {m: kendall.servers, K: kendall.capacity, M: kendall.population}
    letters = [size for size in (*sizes.values(), kendall.service.phases) if isinstance(size, sp.Symbol)]
    for letter in letters:
        yield from (IsInteger(letter), letter >= 1)
    for larger in {kendall.capacity, kendall.population} - {sp.oo}:
        if kendall.servers not in (1, larger, sp.oo) and (kendall.servers.is_Symbol or larger.is_Symbol):
            yield kendall.servers <= larger
    if sp.oo not in (kendall.capacity, kendall.population) and kendall.capacity != kendall.population:
        numbers = kendall.capacity.is_number and kendall.population.is_number
        yield sp.true if numbers else kendall.capacity <= kendall.population
    for usual, size in sizes.items():
        if size not in (1, sp.oo) and usual not in letters:
            yield _equal(usual, size)


def _rules(solution: Solution) -> Iterator[tuple[Basic, Basic]]:
    """Each equation, and the states for which it is made."""
    values = solution.values
    is_taken = any(n in value.free_symbols for value in values.given.values())
    index = sp.Symbol("j") if is_taken else n
    try:
        cases = _flatten_cases(solution.probability(index))
    except NoSolution:
        cases = []
    earlier = sp.true
    for value, condition in cases:
        yield _equal(pi(index), value), sp.And(whole(index), earlier, condition)
        earlier &= ~condition
    # With a capacity, measures stay in terms of one another, as they are derived, and so most need no guard.
    related = solution.top != sp.oo and solution.source.name != "finite-birth-death"
    helpers = {
        name: it for name, it in values.rules.items() if name.is_Symbol and name not in MEASURES.values()
    }
    relating = Values(values.given, helpers)
    for name in MEASURES.values():
        if name in values.rules:
            yield _equal(name, neat(relating.of(values.rules[name]) if related else values.of(name))), sp.true


def _flatten_cases(states: Expr) -> list[tuple[Expr, Basic]]:
    if not isinstance(states, sp.Piecewise):
        return [(states, sp.true)]
    return [
        (value, sp.And(outer, inner))
        for piece, outer in map(tuple, states.args)
        for value, inner in _flatten_cases(piece)
    ]
