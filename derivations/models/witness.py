"""A described queue, handed to the simulator. Nothing here comes from a derivation."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import sympy as sp
from sympy import Expr

from derivations.errors import UserError
from derivations.models.own_rates import OwnRates
from derivations.models.simulation import Runs, simulate
from derivations.models.solution import Model, n

_ARRIVALS = 2000
_STATES_SEARCHED = 1000


def simulated(model: Model, duration: float | None, replications: int, seed: int) -> Runs:
    """Independent replications of the model."""
    kendall = model.kendall
    sizes = {"servers": _number(kendall.servers), "capacity": _number(kendall.capacity)}
    if model.own_rates:
        rate, options = _own(model.own_rates)
        options = sizes | options
    else:
        if model.service.draw is None:
            raise UserError(
                "to simulate, give the service distribution by name, such as service='uniform(1, 3)'"
            )
        for amount in (model.service.mean, *model.service.parameters.values()):
            _number(amount)
        rate = _number(model.arrival_rate)
        options = sizes | {"arrivals": _gaps(model, rate), "service": model.service.draw}
        options["discipline"] = "FIFO" if kendall.discipline == "GD" else kendall.discipline
        if kendall.population != sp.oo:
            options["population"] = int(_number(kendall.population))
            rate = min(rate * options["population"], sizes["servers"] / _number(model.service.mean))
    duration = _ARRIVALS / rate if duration is None else duration
    return simulate(duration=duration, replications=replications, seed=seed, **options)


def _number(amount: Expr) -> float:
    if amount.free_symbols:
        raise UserError(f"to simulate, give a number for {', '.join(sorted(map(str, amount.free_symbols)))}")
    return float(amount)


def _gaps(model: Model, rate: float) -> Any:
    times = model.kendall.arrivals
    if times.letter == "M":
        return rate
    if times.letter not in ("D", "E") or model.kendall.population != sp.oo:
        raise UserError(f"{times} does not fix the distribution of the arrivals, so they cannot be simulated")
    if times.phases is None:
        return lambda _: 1 / rate
    phases = _number(times.phases)
    return lambda random: random.gammavariate(phases, 1 / (phases * rate))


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
