"""From lists of options to a model with several classes or several stations."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp
from sympy import Expr

from derivations.errors import UserError
from derivations.models._lists import entries, for_each, naming
from derivations.models._routing import reached, read_routing, stations_named
from derivations.models._shapes import Classes, Station, Stream
from derivations.models.amounts import amount, positive
from derivations.models.distributions import Service, mixture
from derivations.models.kendall import PRIORITIES, Kendall
from derivations.models.services import SERVICE, service_of, variation
from derivations.models.solution import Model

MOST_CLASSES = 50
_SERVICE_OPTIONS = {"service_rate": "service rates", "scv": "variations (scv)", "service": "services"}


def classes(kendall: Kendall, given: dict[str, Any]) -> Model:
    """Classes with priorities. The longest list says how many there are."""
    if kendall.discipline not in PRIORITIES:
        named = replace(kendall, discipline="priority")
        raise UserError(f"costs and an order are for classes: write {named}, or {named}-PR for preemption")
    _require_poisson(kendall, given, "classes")
    lists = (entries(given.get(key)) for key in ("arrival_rate", *_SERVICE_OPTIONS, "costs", "order"))
    count = next((len(listed) for listed in lists if listed is not None), 0)
    if not 0 < count <= MOST_CLASSES:
        raise UserError(f"give a list of arrival rates, one for each of 1 to {MOST_CLASSES} classes")
    rates = _arrivals(given, count, "class", "classes", "lambda")
    services = _services(kendall, given, count, "class", "classes")
    streams = {}
    for k, cost in enumerate(for_each(given.get("costs"), count, "costs", "classes"), 1):
        with naming(f"class {k}"):
            held = positive(cost, "cost", or_zero=True) if "costs" in given else None
        streams[k] = Stream(rates[k - 1], services[k - 1], held)
    total = sp.Add(*rates)
    listed = Classes(streams, tuple(streams))
    model = Model(kendall, total, mixture([rate / total for rate in rates], services), classes=listed)
    if "order" not in given:
        return model
    return replace(model, classes=replace(listed, order=_order(given["order"], model, count)))


def _order(given: object, model: Model, count: int) -> tuple[int, ...]:
    if isinstance(given, str) and given.strip().lower() == "best":
        from derivations.models._ordering import best_order

        return best_order(model)
    order = [str(entry) for entry in entries(given) or [given]]
    if sorted(order) != sorted(map(str, range(1, count + 1))):
        raise UserError(
            f"the order is 'best', or lists each of the classes 1 to {count} once, from the highest priority "
            f"down; not {', '.join(order)[:80]}"
        )
    return tuple(map(int, order))


def network(kendall: Kendall, given: dict[str, Any]) -> Model:
    """An open network. The name describes every station, and the routing says how many there are."""
    _require_poisson(kendall, given, "networks")
    if kendall.capacity != sp.oo:
        raise UserError(f"the stations of a network have unlimited room, which {kendall} has not")
    routing = read_routing(given["routing"])
    count = len(routing)
    rates = _arrivals(given, count, "station", "stations", "gamma")
    services = _services(kendall, given, count, "station", "stations")
    if not (entered := {i for i, rate in enumerate(rates) if rate != 0}):
        raise UserError(
            "every arrival rate is 0, so nobody enters the network. Closed networks are not solved"
        )
    if idle := set(range(count)) - reached(entered, routing):
        raise UserError(
            f"nobody ever comes to {stations_named(idle)}, from outside or by the routing. Row i of the "
            "routing holds the chances of going from station i"
        )
    stations = {}
    for i, servers in enumerate(
        for_each(given.get("servers", kendall.servers), count, "servers", "stations")
    ):
        with naming(f"station {i + 1}"):
            stations[i + 1] = Station(rates[i], services[i], _servers(servers, kendall), tuple(routing[i]))
    return Model(kendall, sp.Add(*rates), services[0], stations=stations)


def _servers(given: object, kendall: Kendall) -> Expr:
    size = amount(given, "servers")
    if not (size == sp.oo or (size.is_Integer and size >= 1)):
        raise UserError(f"in a network, give the servers as whole numbers from 1 up or as inf, not {size}")
    if not kendall.servers.is_Symbol and size != kendall.servers:
        raise UserError(f"{kendall} does not have {size} servers: for a list of them, write M/M/c")
    return size


def _require_poisson(kendall: Kendall, given: dict[str, Any], things: str) -> None:
    if kendall.arrivals.letter != "M" or "interarrival" in given or kendall.population != sp.oo:
        raise UserError(f"{things} have Poisson arrivals, written M, from an unlimited population")


def _arrivals(given: dict[str, Any], count: int, thing: str, things: str, letter: str) -> list[Expr]:
    if "arrival_rate" not in given:
        return [sp.Symbol(f"{letter}_{k}") for k in range(1, count + 1)]
    outside = thing == "station"
    if count > 1 and entries(given["arrival_rate"]) is None:
        raise UserError(
            f"give a list of arrival rates, one for each of the {count} {things}"
            + ", with 0 where nobody comes from outside" * outside
        )
    rates = []
    for k, rate in enumerate(for_each(given["arrival_rate"], count, "arrival rates", things), 1):
        with naming(f"{thing} {k}"):
            rates.append(positive(rate, "arrival rate", or_zero=outside))
    return rates


def _services(kendall: Kendall, given: dict[str, Any], count: int, thing: str, things: str) -> list[Service]:
    columns = (for_each(given.get(key), count, name, things) for key, name in _SERVICE_OPTIONS.items())
    services = []
    for k, (rate, scv, named) in enumerate(zip(*columns, strict=True), 1):
        with naming(f"{thing} {k}"):
            speed = None if rate is None else positive(rate, "service rate")
            services.append(service_of(kendall.service, speed, variation(scv), named, SERVICE.numbered(k)))
    return services
