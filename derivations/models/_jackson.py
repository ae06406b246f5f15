"""Open Jackson networks: each station is an exponential queue at the rate that the traffic equations give."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import sympy as sp
from sympy import Basic, Expr

from derivations.errors import UserError
from derivations.models import _traffic, families
from derivations.models._routing import stations_named
from derivations.models._shapes import Station
from derivations.models.amounts import as_positive
from derivations.models.evaluation import Values
from derivations.models.kendall import Kendall
from derivations.models.solution import (
    SIMULATE,
    L,
    L_q,
    Model,
    NoSolution,
    Solution,
    Unstable,
    W,
    W_q,
    below_one,
    brief,
    loss,
    neat,
    pi,
    throughput,
    total,
)
from derivations.proof import Derivation
from derivations.topics import jackson

MOST_PRESENT = 100
"""In the whole network, for which the probability is added up."""


def solve(model: Model) -> Solution:
    assert model.stations is not None
    stations = list(model.stations.values())
    if others := {i for i, station in enumerate(stations) if not station.service.is_exponential}:
        raise NoSolution(
            f"Jackson's theorem needs exponential service, which {stations_named(others)} may not have. "
            f"{SIMULATE}"
        )
    rates = _traffic.flows(stations)
    loads = _loads(stations, rates)
    stability = _stability(model, loads)
    if model.part is None:
        alone = [_alone(model, k, rate) for k, rate in enumerate(rates, 1)]
        return _whole(model, alone, loads, stability)
    own = _alone(model, model.part, rates[model.part - 1])
    note = (
        "By Jackson's theorem this station has the states and the means of a queue with Poisson arrivals at "
        "its throughput. Its times are those of one visit."
    )
    return replace(own, stability=stability, notes=(note, *own.notes))


def _alone(model: Model, k: int, rate: Expr) -> Solution:
    assert model.stations is not None
    station = model.stations[k]
    return _station(
        replace(model.kendall, servers=station.servers, discipline="FIFO"), rate, station.service.mean
    )


@lru_cache(maxsize=256)
def _station(kendall: Kendall, rate: Expr, mean: Expr) -> Solution:
    from derivations.models.distributions import exponential

    return families.solve(Model(kendall, rate, exponential(1 / mean)))


def _loads(stations: Sequence[Station], rates: Sequence[Expr]) -> list[Expr]:
    return [
        sp.S.Zero if it.servers == sp.oo else sp.factor(rate * it.service.mean / it.servers)
        for it, rate in zip(stations, rates, strict=True)
    ]


def _highest(loads: Sequence[Expr]) -> int | None:
    """The first station with the highest load, counted from 1, unless the letters leave it open."""
    if all(load.is_number for load in loads):
        return loads.index(max(loads)) + 1
    for k, load in enumerate(loads, 1):
        if all(as_positive(sp.factor(load - other)).is_nonnegative for other in loads):
            return k
    return None


def bottleneck(model: Model) -> int:
    assert model.stations is not None
    stations = list(model.stations.values())
    loads = _loads(stations, _traffic.flows(stations))
    if (k := _highest(loads)) is None:
        raise NoSolution(f"The letters leave open which load is the highest: {', '.join(map(str, loads))}.")
    return k


def _stability(model: Model, loads: Sequence[Expr]) -> Basic:
    conditions = list(map(below_one, loads))
    if not (over := {i for i, condition in enumerate(conditions) if condition is sp.false}):
        return sp.And(*conditions)
    worst = (_highest(loads) or min(over) + 1) - 1
    others = f" The load is also 1 or more at {stations_named(over - {worst})}." if len(over) > 1 else ""
    limit = ""
    if all(load.is_number for load in loads):
        limit = f", or keep all arrivals from outside below {brief(1 / loads[worst])} of their present rates"
    raise Unstable(
        f"The network is overloaded, and its bottleneck is station {worst + 1}: the traffic equations give "
        f"it the load {brief(loads[worst])}, and every load must be below 1.{others} Serve faster there, "
        f"add servers{limit}."
    )


def _whole(model: Model, alone: Sequence[Solution], loads: Sequence[Expr], stability: Basic) -> Solution:
    assert model.stations is not None
    stations = list(model.stations.values())
    if not _traffic.balances(stations, alone):
        raise NoSolution(
            "The product form could not be verified against the balance equations of this network."
        )
    given = {name: total(it.value(name) for it in alone) for name in (L, L_q)}
    given |= {W: total([given[L] / model.arrival_rate]), W_q: total([given[L_q] / model.arrival_rate])}
    given |= {
        pi(0): sp.Mul(*(it.value(pi(0)) for it in alone)),
        throughput: model.arrival_rate,
        loss: sp.S.Zero,
    }
    single = all(station.servers == 1 for station in stations)
    notes = [
        "The network's times run from entry to exit, and a station's are those of one visit.",
        "The stations are independent: their product form was checked against this network's balance "
        "equations.",
    ]
    worst = _highest(loads)
    if worst and loads[worst - 1] != 0:
        notes.insert(0, f"The bottleneck is station {worst}, with the load {brief(loads[worst - 1])}.")
    if any(chance.free_symbols for station in stations for chance in station.onward):
        notes.append("The letters in the routing are taken to keep it a matrix of chances, with a way out.")

    def work() -> Derivation:
        from derivations.models._network_working import worked_network

        return worked_network(stations, single=single)

    return Solution(
        Values(given),
        jackson.jackson_network if single else jackson.jackson_theorem,
        work,
        stability,
        state=_Total(alone).probability,
        notes=tuple(notes),
        load=loads[worst - 1] if worst and loads[worst - 1] != 0 else None,
        stable_since="the load of every station is below 1",
        findings={"bottleneck": worst, "product_form_verified": True},
        finish=lambda value: value,
    )


class _Total:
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
                self.together[k].append(
                    sp.Add(*(earlier[i] * self.own[k][count - i] for i in range(count + 1)))
                )
        return neat(sp.Mul(*empty) * self.together[-1][state])
