"""Queues solved as birth-death chains: those with definite sizes, and those with their own rates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy as sp
from sympy import Basic, Expr

from derivations.judge.terms import Call
from derivations.models import markovian, working
from derivations.models.evaluation import MOST_SYMBOLIC_TERMS, MOST_TERMS, Number, Values
from derivations.models.solution import MEASURES, K, Model, Solution, U, lam, m, mu, n, rules_from
from derivations.topics.birth_death import birth_death
from derivations.topics.birth_death_measures import birth_death_measures, finite_birth_death_measures
from derivations.topics.finite_birth_death import finite_birth_death

BIRTH, DEATH, OFFERED = (Call(name, n) for name in ("lambda_#", "mu_#", "alpha_#"))
_LABELS = ("number", "queue-length", "utilisation", "throughput", "loss", "wait", "sojourn")


def applies(model: Model) -> bool:
    kendall = model.kendall
    sizes = kendall.servers, kendall.capacity, kendall.population
    if not (model.service.is_exponential and all(size.is_number for size in sizes)):
        return False
    rational = model.arrival_rate.is_Rational and model.service_rate.is_Rational
    # A capacity too large to add up is left to the closed forms.
    return bool(
        kendall.population != sp.oo or kendall.capacity <= (MOST_TERMS if rational else MOST_SYMBOLIC_TERMS)
    )


def solve(model: Model) -> Solution:
    kendall = model.kendall
    coming = (
        lam
        if kendall.population == sp.oo
        else sp.Mul(sp.Add(kendall.population, -n, evaluate=False), lam, evaluate=False)
    )
    rates = {BIRTH: coming, OFFERED: coming, DEATH: serving(kendall.servers, mu)}
    given = {lam: model.arrival_rate, mu: model.service_rate}
    solution = chain(rates, given, kendall.servers, min(kendall.capacity, kendall.population))
    if kendall.population != sp.oo:
        return replace(solution, notes=(markovian.PER_SOURCE,))
    if (
        solution.top > working.LISTED
    ):  # Too many states to go through, so the closed forms are the better working.
        return replace(solution, work=lambda: markovian.solve(model).work())
    return solution


def serving(servers: Expr, rate: Expr) -> Expr:
    """The death rate in state n."""
    busy = n if servers == sp.oo else sp.Min(n, servers, evaluate=False)
    return rate if servers == 1 else sp.Mul(busy, rate, evaluate=False)


def chain(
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
        rules[MEASURES["mean_queue_length"]] = sp.S.Zero
    if OFFERED not in rules:
        del rules[MEASURES["loss_probability"]]
    values = Values({**given, m: usable, K: top}, rules, tables or {})
    return Solution(values, states, lambda: working.from_rates(states, measures, values, servers), top=top)
