"""Queues solved as birth-death chains: those with definite sizes, and those with their own rates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import sympy as sp
from sympy import Basic, Expr

from derivations.judge.terms import Call
from derivations.models.describing.own_rates import usual_death_rate
from derivations.models.describing.queue_model import Model
from derivations.models.exact_values import Number, Values, as_python_numbers
from derivations.models.infinite_sums import convergence, eventual_forms
from derivations.models.measure_letters import K, L, L_q, U, lam, loss, m, n, pi, throughput
from derivations.models.no_solution import NoSolution, Unstable
from derivations.models.solvers import birth_death_steps, markovian
from derivations.models.solvers.solution import Solution
from derivations.models.solvers.topic_results import rules_from
from derivations.topics.birth_death import birth_death
from derivations.topics.birth_death_measures import birth_death_measures, finite_birth_death_measures
from derivations.topics.finite_birth_death import finite_birth_death

BIRTH, DEATH, OFFERED = (Call(name, n) for name in ("lambda_#", "mu_#", "alpha_#"))
_LABELS = ("number", "queue-length", "utilisation", "throughput", "loss", "wait", "sojourn")


def solve(model: Model) -> Solution:
    kendall = model.kendall
    idle = sp.Add(kendall.population, -n, evaluate=False)
    coming = lam if kendall.population == sp.oo else sp.Mul(idle, lam, evaluate=False)
    rates = {BIRTH: coming, OFFERED: coming, DEATH: usual_death_rate(kendall.servers)}
    solution = _solve_chain(rates, model.rates, kendall.servers, min(kendall.capacity, kendall.population))
    if kendall.population != sp.oo:
        return replace(solution, notes=(markovian.PER_SOURCE,))
    if solution.top > birth_death_steps.MOST_LISTED:  # The closed forms then make the shorter derivation.
        return replace(solution, work=lambda: markovian.solve(model).work())
    return solution


def solve_own_rates(model: Model) -> Solution:
    own = model.own_rates
    assert own is not None
    offered = own.offered if own.offered is not None or isinstance(own.birth, list) else own.birth
    rates = {BIRTH: own.birth, DEATH: own.death} | ({} if offered is None else {OFFERED: offered})
    formulas = {name: rate for name, rate in rates.items() if isinstance(rate, Expr)}
    # The user's letters are hidden from the derivation's, which may be the same ones.
    hidden = {s: sp.Dummy(s.name) for rate in formulas.values() for s in rate.free_symbols - {n}}
    tables = {name.name: as_python_numbers(rate) for name, rate in rates.items() if isinstance(rate, list)}
    renamed = {name: rate.xreplace(hidden) for name, rate in formulas.items()}
    letters = {new: old for old, new in hidden.items()}
    solution = _solve_chain(renamed, letters, model.kendall.servers, own.top, tables)
    notes = [
        "Throughput is the rate of entry, and times are averaged over all who enter, served or not.",
        "The loss is the share of arrivals that balk or find the system full; any who renege are not in it."
        if own.offered is not None
        else "To count those who balk as lost, give an arrival rate that no birth rate exceeds.",
    ]
    if own.top != sp.oo:
        return replace(solution, notes=tuple(notes))
    _, (ratio,) = eventual_forms([formulas[BIRTH] / formulas[DEATH].subs(n, n + 1)], n)
    stability = convergence(ratio, n)
    if stability is sp.false:
        raise Unstable(
            "These rates are unstable: the weights λ_0⋯λ_{n−1}/(μ_1⋯μ_n) of the states have an infinite sum, "
            "so there is no steady state. Give a capacity, or let deaths outpace births."
        )
    solution.values.of(pi(0))
    if solution.values.of(throughput) == sp.oo:
        raise NoSolution("These rates give infinitely many births in a unit of time, so the chain explodes.")
    if solution.values.of(L) == sp.oo:
        notes.append("The state probabilities fall so slowly that the mean number present is infinite.")
    return replace(solution, stability=stability, notes=tuple(notes))


def _solve_chain(
    rates: Mapping[Basic, Expr],
    given: Mapping[Basic, Expr],
    servers: Expr,
    top: Expr,
    tables: Mapping[str, Sequence[Number | Expr]] | None = None,
) -> Solution:
    """The general birth-death formulas, for rates that are formulas in n or tables."""
    finite = top != sp.oo
    states = finite_birth_death if finite else birth_death
    measures = finite_birth_death_measures if finite else birth_death_measures
    rules = rules_from(states, ("empty", "product-form")) | rules_from(measures, _LABELS) | dict(rates)
    usable = min(servers, top)  # The derivation has no more servers than places.
    if servers == sp.oo:
        del rules[U]
    elif usable < servers:
        rules[U] *= usable / servers
    if usable == sp.oo:
        rules[L_q] = sp.S.Zero
    if OFFERED not in rules:
        del rules[loss]
    values = Values({**given, m: usable, K: top}, rules, tables or {})
    work = partial(birth_death_steps.work_out, states, measures, values, servers)
    return Solution(values, states, work, top=top)
