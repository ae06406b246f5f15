"""A described queue, handed to the simulator. Nothing here comes from a derivation."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import sympy as sp
from sympy import Expr

from derivations.errors import UserError
from derivations.models._shapes import Classes, Station
from derivations.models.distributions import Service
from derivations.models.own_rates import OwnRates
from derivations.models.simulation import Runs, simulate
from derivations.models.solution import Model, n

_ARRIVALS = 2000
_STATES_SEARCHED = 1000


def simulated(model: Model, duration: float | None, replications: int, seed: int) -> Runs:
    """Independent replications of the model."""
    kendall = model.kendall
    order = "FIFO" if kendall.discipline == "GD" else kendall.discipline
    options: dict[str, Any] = {"replications": replications, "seed": seed}
    if model.own_rates:
        rate, own = _own(model.own_rates)
        options |= {"servers": _number(kendall.servers)} | own
    elif model.stations:
        rate = _number(model.arrival_rate)
        options |= {"discipline": order} | _stations(list(model.stations.values()))
    else:
        options |= {"servers": _number(kendall.servers), "capacity": _number(kendall.capacity)}
        rate = _number(model.arrival_rate)
        options |= {"discipline": order} | (_classes(model.classes) if model.classes else _one(model))
        if kendall.population != sp.oo:
            options["population"] = int(_number(kendall.population))
            rate = min(rate * options["population"], options["servers"] / _number(model.service.mean))
    duration = _ARRIVALS / rate if duration is None else duration
    if away := model.away:
        from derivations.models._away import simulate_away

        time = _draw(away.time, away.noun, away.noun.replace("-", ""))
        polling: dict[str, Any] = {
            "stations": int(_number(away.queues)),
            "policy": away.policy or "exhaustive",
        }
        running: dict[str, Any] = {"duration": duration, "replications": replications, "seed": seed}
        return simulate_away(rate, options["service"], time, **polling | running)
    runs = simulate(duration=duration, **options)
    runs = _renumbered(runs, model.classes) if model.classes else runs
    return runs if model.part is None else (runs.classes or runs.stations)[model.part]


def _one(model: Model) -> dict[str, Any]:
    service, times = _draw(model.service), model.kendall.arrivals
    if model.gaps is None:
        return {"arrivals": _number(model.arrival_rate), "service": service}
    if model.kendall.population != sp.oo:
        raise UserError("a finite population is simulated only with exponential times between arrivals")
    if model.gaps.words == "general":
        raise UserError(
            f"{times} does not fix the distribution of the arrivals: to simulate, give it by name, such as "
            "interarrival='uniform(1, 3)'"
        )
    return {"arrivals": _draw(model.gaps, "inter-arrival", "interarrival"), "service": service}


def _classes(classes: Classes) -> dict[str, Any]:
    streams = [classes.streams[k] for k in classes.order]
    return {
        "arrivals": [_number(it.rate) for it in streams],
        "service": [_draw(it.service) for it in streams],
    }


def _renumbered(runs: Runs, classes: Classes) -> Runs:
    """The simulator numbers classes by their rank."""
    costs = {k: it.cost for k, it in classes.streams.items() if it.cost is not None and it.cost.is_number}
    return replace(
        runs,
        classes={k: runs.classes[classes.order.index(k) + 1] for k in classes.streams},
        _costs={k: float(cost) for k, cost in costs.items()} if len(costs) == len(classes.order) else None,
    )


def _stations(stations: list[Station]) -> dict[str, Any]:
    return {
        "arrivals": [_number(it.outside) for it in stations],
        "service": [_draw(it.service) for it in stations],
        "servers": [_number(it.servers) for it in stations],
        "routing": [list(map(_number, it.onward)) for it in stations],
    }


def _draw(time: Service, noun: str = "service", option: str = "service") -> Callable[[Any], float]:
    if time.draw is None:
        raise UserError(
            f"to simulate, give the {noun} distribution by name, such as {option}='uniform(1, 3)'"
        )
    for amount in (time.mean, *time.parameters.values()):
        _number(amount)
    return time.draw


def _number(amount: Expr) -> float:
    if amount.free_symbols:
        raise UserError(f"to simulate, give a number for {', '.join(sorted(map(str, amount.free_symbols)))}")
    return float(amount)


def _own(own: OwnRates) -> tuple[float, dict[str, Any]]:
    """Customers come at the highest birth rate and some balk; those present share the death rate."""
    birth, death = _by_state(own.birth), _by_state(own.death)
    coming = max(map(birth, range(int(min(own.top, _STATES_SEARCHED)))))
    coming = coming if own.offered is None else _number(own.offered)

    def joining(state: int) -> float:
        if birth(state) > coming * (1 + 1e-12):
            raise UserError("birth rates that keep growing cannot be simulated: give a capacity")
        return birth(state) / coming

    if own.top == sp.oo and birth(_STATES_SEARCHED) > coming * (1 + 1e-12):
        joining(_STATES_SEARCHED)
    capacity = math.inf if own.top == sp.oo else int(own.top)
    return coming, {
        "arrivals": coming,
        "service": 1,
        "joining": joining,
        "speed": death,
        "capacity": capacity,
    }


def _by_state(rate: Expr | list[Expr]) -> Callable[[int], float]:
    return cache(lambda state: _number(rate[state] if isinstance(rate, list) else rate.subs(n, state)))
