"""From lists of options to a model with several classes or several stations."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp
from sympy import Expr

from derivations.errors import UserError
from derivations.models.amounts import amount, positive
from derivations.models.describing.distribution_options import SERVICE, service_of, variation
from derivations.models.describing.distributions import Service, mixture
from derivations.models.describing.lists import entries, for_each, naming
from derivations.models.describing.queue_model import CustomerClass, Model, Station
from derivations.models.describing.routing import reachable_from, read_routing, stations_named
from derivations.models.kendall import PRIORITIES, Kendall

MOST_CLASSES = 50
_PLURALS = {"class": "classes", "station": "stations"}
_LISTS = {"service_rate": "service rates", "scv": "variations (scv)", "service": "services"}


def describe_classes(kendall: Kendall, given: dict[str, Any]) -> Model:
    """Classes with priorities. The longest list says how many there are."""
    if kendall.discipline not in PRIORITIES:
        named = replace(kendall, discipline="priority")
        raise UserError(f"costs and an order are for classes: write {named}, or {named}-PR for preemption")
    _require_poisson(kendall, given, "classes")
    lists = (entries(given.get(key)) for key in ("arrival_rate", *_LISTS, "costs", "order"))
    count = next((len(listed) for listed in lists if listed is not None), 0)
    if not 0 < count <= MOST_CLASSES:
        raise UserError(f"give a list of arrival rates, one for each of 1 to {MOST_CLASSES} classes")
    rates = _read_arrival_rates(given, count, "class")
    services = _read_services(kendall, given, count, "class")
    streams = {}
    for k, cost in enumerate(for_each(given.get("costs"), count, "costs", "classes"), 1):
        with naming(f"class {k}"):
            held = positive(cost, "cost", or_zero=True) if "costs" in given else None
        streams[k] = CustomerClass(rates[k - 1], services[k - 1], held)
    total = sp.Add(*rates)
    service = mixture([rate / total for rate in rates], services)
    return Model(kendall, total, service, classes=streams, order=_read_order(given.get("order"), count))


def asks_for_best(order: object) -> bool:
    return isinstance(order, str) and order.strip().lower() == "best"


def _read_order(given: object, count: int) -> tuple[int, ...]:
    """The best order takes a solver to find, so `queue` puts it in afterwards."""
    if given is None or asks_for_best(given):
        return tuple(range(1, count + 1))
    order = [str(entry) for entry in entries(given) or [given]]
    if sorted(order) != sorted(map(str, range(1, count + 1))):
        raise UserError(
            f"the order is 'best', or lists each of the classes 1 to {count} once, from the highest priority "
            f"down; not {', '.join(order)[:80]}"
        )
    return tuple(map(int, order))


def describe_network(kendall: Kendall, given: dict[str, Any]) -> Model:
    """An open network. The name describes every station, and the routing says how many there are."""
    _require_poisson(kendall, given, "networks")
    if kendall.capacity != sp.oo:
        raise UserError(f"the stations of a network have unlimited room, which {kendall} has not")
    routing = read_routing(given["routing"])
    count = len(routing)
    rates = _read_arrival_rates(given, count, "station")
    services = _read_services(kendall, given, count, "station")
    if not (entered := {i for i, rate in enumerate(rates) if rate != 0}):
        raise UserError(
            "every arrival rate is 0, so nobody enters the network. Closed networks are not solved"
        )
    if idle := set(range(count)) - reachable_from(entered, routing):
        raise UserError(
            f"nobody ever comes to {stations_named(idle)}, from outside or by the routing. Row i of the "
            "routing holds the chances of going from station i"
        )
    stations, sizes = {}, for_each(given.get("servers", kendall.servers), count, "servers", "stations")
    for i, (rate, service, size, row) in enumerate(zip(rates, services, sizes, routing, strict=True), 1):
        with naming(f"station {i}"):
            stations[i] = Station(rate, service, _read_servers(size, kendall), tuple(row))
    return Model(kendall, sp.Add(*rates), services[0], stations=stations)


def _read_servers(given: object, kendall: Kendall) -> Expr:
    size = amount(given, "servers")
    if not (size == sp.oo or (size.is_Integer and size >= 1)):
        raise UserError(f"in a network, give the servers as whole numbers from 1 up or as inf, not {size}")
    if not kendall.servers.is_Symbol and size != kendall.servers:
        raise UserError(f"{kendall} does not have {size} servers: for a list of them, write M/M/c")
    return size


def _require_poisson(kendall: Kendall, given: dict[str, Any], things: str) -> None:
    if kendall.arrivals.letter != "M" or "interarrival" in given or kendall.population != sp.oo:
        raise UserError(f"{things} have Poisson arrivals, written M, from an unlimited population")


def _read_arrival_rates(given: dict[str, Any], count: int, thing: str) -> list[Expr]:
    outside, things = thing == "station", _PLURALS[thing]
    if "arrival_rate" not in given:
        return [sp.Symbol(f"{'gamma' if outside else 'lambda'}_{k}") for k in range(1, count + 1)]
    if count > 1 and entries(given["arrival_rate"]) is None:
        hint = ", with 0 where nobody comes from outside" * outside
        raise UserError(f"give a list of arrival rates, one for each of the {count} {things}{hint}")
    rates = []
    for k, rate in enumerate(for_each(given["arrival_rate"], count, "arrival rates", things), 1):
        with naming(f"{thing} {k}"):
            rates.append(positive(rate, "arrival rate", or_zero=outside))
    return rates


def _read_services(kendall: Kendall, given: dict[str, Any], count: int, thing: str) -> list[Service]:
    columns = (for_each(given.get(key), count, name, _PLURALS[thing]) for key, name in _LISTS.items())
    services = []
    for k, (rate, scv, named) in enumerate(zip(*columns, strict=True), 1):
        with naming(f"{thing} {k}"):
            speed = None if rate is None else positive(rate, "service rate")
            services.append(service_of(kendall.service, speed, variation(scv), named, SERVICE.for_part(k)))
    return services
