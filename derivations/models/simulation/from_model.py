"""Turn a `Model` into the options of a simulator, and run it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import sympy as sp
from sympy import Expr

from derivations.errors import UserError
from derivations.models.describing.distributions import Service
from derivations.models.describing.queue_model import Model, OwnRates
from derivations.models.measure_letters import n
from derivations.models.simulation.ciw_queues import simulate
from derivations.models.simulation.polling import simulate_polling
from derivations.models.simulation.runs import Runs

_ARRIVALS = 2000
_STATES_SEARCHED = 1000


def simulate_model(model: Model, duration: float | None, replications: int, seed: int) -> Runs:
    """Independent replications of the model."""
    kendall = model.kendall
    order = "FIFO" if kendall.discipline == "GD" else kendall.discipline
    options: dict[str, Any] = {"discipline": order}
    if model.own_rates:
        options |= _own_rate_options(model.own_rates) | {"servers": _number(kendall.servers)}
        rate = options["arrivals"]
    elif stations := model.stations.values():
        rate = _number(model.arrival_rate)
        options["arrivals"] = [_number(it.outside) for it in stations]
        options["service"] = [_draw(it.service) for it in stations]
        options["servers"] = [_number(it.servers) for it in stations]
        options["routing"] = [list(map(_number, it.onward)) for it in stations]
    else:
        options |= {"servers": _number(kendall.servers), "capacity": _number(kendall.capacity)}
        rate = _number(model.arrival_rate)
        if model.classes:
            options["arrivals"] = [_number(it.rate) for it in model.classes_by_rank]
            options["service"] = [_draw(it.service) for it in model.classes_by_rank]
        else:
            options |= _one_stream_options(model)
        if kendall.population != sp.oo:
            options["population"] = int(_number(kendall.population))
            rate = min(rate * options["population"], options["servers"] / _number(model.service.mean))
    duration = _ARRIVALS / rate if duration is None else duration
    running: dict[str, Any] = {"duration": duration, "replications": replications, "seed": seed}
    if away := model.away:
        time = _draw(away.time, away.noun, away.noun.replace("-", ""))
        running |= {"stations": int(_number(away.queues)), "policy": away.policy or "exhaustive"}
        return simulate_polling(rate, options["service"], time, **running)
    runs = simulate(**options, **running)
    runs = _number_classes_as_given(runs, model) if model.classes else runs
    return runs if model.part is None else (runs.classes or runs.stations)[model.part]


def _one_stream_options(model: Model) -> dict[str, Any]:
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


def _number_classes_as_given(runs: Runs, model: Model) -> Runs:
    """The simulator numbers classes by their rank."""
    costs = {k: it.cost for k, it in model.classes.items() if it.cost is not None and it.cost.is_number}
    return replace(
        runs,
        classes={k: runs.classes[model.order.index(k) + 1] for k in model.classes},
        _costs={k: float(cost) for k, cost in costs.items()} if len(costs) == len(model.order) else None,
    )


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


def _own_rate_options(own: OwnRates) -> dict[str, Any]:
    """Customers come at the highest birth rate and only some enter. Those in service share the death rate.

    The others balk if there is a steady arrival rate. If there is none, they never came, and are not lost.
    """
    birth, death = _by_state(own.birth), _by_state(own.death)
    states = range(_STATES_SEARCHED if own.top == sp.oo else min(int(own.top), _STATES_SEARCHED) + 1)
    coming = max(map(birth, states)) if own.offered is None else _number(own.offered)

    def joining(state: int) -> float:
        if birth(state) > coming * (1 + 1e-12):
            raise UserError("birth rates that keep growing cannot be simulated: give a capacity")
        return birth(state) / coming

    if own.top == sp.oo:
        joining(_STATES_SEARCHED)
    entry = {"_not_coming": lambda state: 1 - joining(state)} if own.offered is None else {"joining": joining}
    serving = {"service": 1, "speed": death, "_keep_fifo": True}
    return {"arrivals": coming, "capacity": float(own.top), **serving, **entry}


def _by_state(rate: Expr | list[Expr]) -> Callable[[int], float]:
    """In the highest state a birth rate need have no value. It is then 0."""

    def value(state: int) -> float:
        found = (rate[state : state + 1] or [sp.nan])[0] if isinstance(rate, list) else rate.subs(n, state)
        return 0.0 if found.has(sp.nan, sp.zoo, sp.I) else _number(found)

    return cache(value)
