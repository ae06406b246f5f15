"""The worked derivation for one network: Jackson's theorem, carried on with that network's numbers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import add, and_

import sympy as sp
from sympy import Expr

from derivations.errors import UserError
from derivations.judge.terms import Call
from derivations.models.describing.queue_model import Station
from derivations.models.solvers import traffic_equations
from derivations.models.solvers.topic_results import instance
from derivations.models.solvers.worked_steps import work_out_instances
from derivations.proof import Derivation, Eq, Term
from derivations.render.formulas import tidy
from derivations.topics import jackson, symbols
from derivations.topics.laws.networks import J

MOST_WORKED = 6
"""Stations."""


def work_out(stations: Sequence[Station], *, single: bool) -> Derivation:
    """With several servers somewhere it ends at the balance, and each station has a working of its own."""
    topic = jackson.jackson_network if single else jackson.jackson_theorem
    given = traffic_equations.names([it.outside for it in stations], tuple(it.onward for it in stations))
    if not all(value.is_number for value in given.values()):
        return topic()
    if len(stations) > MOST_WORKED:
        raise UserError(
            f"a network is worked out for at most {MOST_WORKED} stations; in general, see {topic.name}"
        )
    rates, places = traffic_equations.flows(stations), range(1, len(stations) + 1)
    d, provided = topic(), [Eq(Term(name), _tidy_term(value)) for name, value in given.items()]
    for k in places:
        equation = Eq(jackson.rate(k), _arrivals(stations, k, list(map(jackson.rate, places))))
        reason = f"the traffic equation of station {k}, with this network's numbers"
        d = d.claim(equation, reason, provided=provided, label=f"traffic at {k}")
        provided = []
    solved = reduce(and_, (Eq(jackson.rate(k), _tidy_term(rate)) for k, rate in enumerate(rates, 1)))
    d = d.claim(solved, "solve them", by=[f"traffic at {k}" for k in places], label="our rates")
    d = _balance(d, stations, rates)
    if not single:
        return d
    sizes = {J.tree: given[J.tree]}
    steps = [
        instance(topic, label, f"the {words} station {k}", {symbols.k.tree: sp.Integer(k), **sizes})
        for label, words in (("load", "load of"), ("station-number", "mean number at"))
        for k in places
    ]
    steps.append(instance(topic, "number", "the mean number in the network", sizes))
    steps.append(instance(topic, "sojourn", "the mean time from entry to exit", sizes))
    given |= {Call(jackson.service.name, k): 1 / it.service.mean for k, it in enumerate(stations, 1)}
    reached = {traffic_equations.rate_of(k): ("our rates", rate) for k, rate in enumerate(rates, 1)}
    return work_out_instances(d, steps, given, reached=reached)


def _tidy_term(value: Expr) -> Term:
    return Term(tidy(value))


def _sum(terms: Sequence[tuple[Expr, Term | None]]) -> Term:
    """Multiples of terms, and plain numbers, without those that are zero."""
    kept = [
        _tidy_term(factor) if term is None else term if factor == 1 else _tidy_term(factor) * term
        for factor, term in terms
        if factor != 0
    ]
    return reduce(add, kept)


def _arrivals(stations: Sequence[Station], k: int, rates: Sequence[Term]) -> Term:
    routed = ((it.onward[k - 1], rate) for it, rate in zip(stations, rates, strict=True))
    return _sum([(stations[k - 1].outside, None), *routed])


def _balance(d: Derivation, stations: Sequence[Station], rates: Sequence[Expr]) -> Derivation:
    """Global balance at any state, divided by the weight of that state."""
    places = range(1, len(stations) + 1)
    flows, ending = list(map(jackson.rate, places)), [jackson.speed(k, jackson.occupancy(k)) for k in places]
    leaving = _sum([(1 - sum(it.onward), flow) for it, flow in zip(stations, flows, strict=True)])
    joining = (ending[k - 1] / flows[k - 1] * _arrivals(stations, k, flows) for k in places)
    outflow = _sum([(sum(it.outside for it in stations), None), *((sp.S.One, rate) for rate in ending)])
    reason = (
        "check the product form: in any state of this network, the flow in equals the flow out, each divided "
        "by the chance of the state"
    )
    return d.claim(Eq(reduce(add, joining, leaving), outflow), reason, by="our rates", label="our balance")
