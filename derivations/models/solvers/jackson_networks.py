"""Open Jackson networks: each station is an exponential queue at the rate that the traffic equations give."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import sympy as sp
from sympy import Basic, Expr

from derivations.errors import UserError
from derivations.models.amounts import as_positive, brief
from derivations.models.describing.distributions import exponential
from derivations.models.describing.queue_model import Model, Station
from derivations.models.describing.routing import stations_named
from derivations.models.exact_values import Values, neat, total
from derivations.models.kendall import Kendall
from derivations.models.measure_letters import L, L_q, W, W_q, loss, pi, throughput
from derivations.models.no_solution import SIMULATE, NoSolution, Unstable
from derivations.models.solvers import families, network_steps, traffic_equations
from derivations.models.solvers.solution import Solution, below_one
from derivations.topics import jackson

MOST_PRESENT = 100
"""In the whole network, for which the probability is added up."""


def solve(model: Model) -> Solution:
    stations = list(model.stations.values())
    if others := {i for i, station in enumerate(stations) if not station.service.is_exponential}:
        raise NoSolution(
            f"Jackson's theorem needs exponential service, which {stations_named(others)} may not have. "
            f"{SIMULATE}"
        )
    rates = traffic_equations.flows(stations)
    loads = _loads(stations, rates)
    stability = _stability(model, loads)
    if model.part is None:
        alone = [_solve_alone(model, *pair) for pair in zip(stations, rates, strict=True)]
        return _solve_network(model, alone, loads, stability)
    own = _solve_alone(model, model.stations[model.part], rates[model.part - 1])
    note = (
        "By Jackson's theorem this station has the states and the means of a queue with Poisson arrivals at "
        "its throughput. Its times are those of one visit."
    )
    return replace(own, stability=stability, notes=(note, *own.notes))


def _solve_alone(model: Model, station: Station, rate: Expr) -> Solution:
    kendall = replace(model.kendall, servers=station.servers, discipline="FIFO")
    return _solve_station(kendall, rate, station.service.mean)


@lru_cache(maxsize=256)
def _solve_station(kendall: Kendall, rate: Expr, mean: Expr) -> Solution:
    return families.solve(Model(kendall, rate, exponential(1 / mean)))


def _loads(stations: Sequence[Station], rates: Sequence[Expr]) -> list[Expr]:
    return [
        sp.S.Zero if it.servers == sp.oo else sp.factor(rate * it.service.mean / it.servers)
        for it, rate in zip(stations, rates, strict=True)
    ]


def _busiest_station(loads: Sequence[Expr]) -> int | None:
    """The first station with the highest load, counted from 1, unless the letters leave it open."""
    if all(load.is_number for load in loads):
        return loads.index(max(loads)) + 1
    for k, load in enumerate(loads, 1):
        if all(as_positive(sp.factor(load - other)).is_nonnegative for other in loads):
            return k
    return None


def bottleneck(model: Model) -> int:
    stations = list(model.stations.values())
    loads = _loads(stations, traffic_equations.flows(stations))
    if (k := _busiest_station(loads)) is None:
        raise NoSolution(f"The letters leave open which load is the highest: {', '.join(map(str, loads))}.")
    return k


def _stability(model: Model, loads: Sequence[Expr]) -> Basic:
    conditions = list(map(below_one, loads))
    if not (over := {i for i, condition in enumerate(conditions) if condition is sp.false}):
        return sp.And(*conditions)
    worst = (_busiest_station(loads) or min(over) + 1) - 1
    others = f" The load is also 1 or more at {stations_named(over - {worst})}." if len(over) > 1 else ""
    limit = ""
    if all(load.is_number for load in loads):
        limit = f", or keep all arrivals from outside below {brief(1 / loads[worst])} of their present rates"
    raise Unstable(
        f"The network is overloaded, and its bottleneck is station {worst + 1}: the traffic equations give "
        f"it the load {brief(loads[worst])}, and every load must be below 1.{others} Serve faster there, "
        f"add servers{limit}."
    )


def _solve_network(
    model: Model, alone: Sequence[Solution], loads: Sequence[Expr], stability: Basic
) -> Solution:
    stations = list(model.stations.values())
    if not traffic_equations.balances(stations, alone):
        raise NoSolution(
            "The product form could not be verified against the balance equations of this network."
        )
    given = {name: total(it.value(name) for it in alone) for name in (L, L_q)}
    given |= {W: total([given[L] / model.arrival_rate]), W_q: total([given[L_q] / model.arrival_rate])}
    given[pi(0)] = sp.Mul(*(it.value(pi(0)) for it in alone))
    given |= {throughput: model.arrival_rate, loss: sp.S.Zero}
    single = all(station.servers == 1 for station in stations)
    notes = [
        "The network's times run from entry to exit, and a station's are those of one visit.",
        "The stations are independent: their product form was checked against this network's balance "
        "equations.",
    ]
    worst = _busiest_station(loads)
    if (load := loads[worst - 1] if worst else 0) != 0:
        notes.insert(0, f"The bottleneck is station {worst}, with the load {brief(load)}.")
    if any(chance.free_symbols for station in stations for chance in station.onward):
        notes.append("The letters in the routing are taken to keep it a matrix of chances, with a way out.")

    return Solution(
        Values(given),
        jackson.jackson_network if single else jackson.jackson_theorem,
        lambda: network_steps.work_out(stations, single=single),
        stability,
        state=_TotalNumber(alone).probability,
        notes=tuple(notes),
        load=load or None,
        stable_since="the load of every station is below 1",
        findings={"bottleneck": worst, "product_form_verified": True},
        finish=lambda value: value,
    )


class _TotalNumber:
    """The distribution of the number in the whole network, from those of its independent stations."""

    def __init__(self, alone: Sequence[Solution]) -> None:
        self.alone = alone
        self.own: list[list[Expr]] = [[] for _ in alone]
        self.together: list[list[Expr]] = [[] for _ in alone]
        """The weights for the first stations, as multiples of the chance that they are empty."""

    def probability(self, state: Expr) -> Expr:
        most = MOST_PRESENT if all(it.value(L).is_number for it in self.alone) else 5
        if not (state.is_Integer and state <= most):
            raise UserError(
                f"the chance of a number in this whole network is given up to {most}: ask for a joint state"
            )
        empty = [it.probability(sp.S.Zero) for it in self.alone]
        for count in range(len(self.own[0]), state + 1):
            for k, station in enumerate(self.alone):
                self.own[k].append(station.probability(sp.Integer(count)) / empty[k])
                earlier = self.together[k - 1] if k else [1] + [0] * count
                splits = (earlier[i] * self.own[k][count - i] for i in range(count + 1))
                self.together[k].append(sp.Add(*splits))
        return neat(sp.Mul(*empty) * self.together[-1][state])
