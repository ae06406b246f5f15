"""``simulate``: a Ciw network built from a few options."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from derivations.errors import UserError
from derivations.models.simulation import ciw_extensions
from derivations.models.simulation.ciw_extensions import library, times
from derivations.models.simulation.replications import replicate
from derivations.models.simulation.run_parts import by_class
from derivations.models.simulation.runs import Runs, read_rate

_ORDERS = ("FIFO", "LIFO", "SIRO")
"""Ciw's own."""
_SHARING = ("PS", "LIFO-PR")
_PREEMPTION = {"priority": False, "priority-PR": "resume"}


def simulate(
    arrivals: Any,
    service: Any,
    *,
    servers: float | Sequence[float] = 1,
    capacity: float = math.inf,
    population: int | None = None,
    discipline: str = "FIFO",
    joining: Callable[[int], float] | None = None,
    speed: Callable[[int], float] | None = None,
    patience: Any = None,
    routing: Sequence[Sequence[float]] | None = None,
    duration: float = 1000,
    warm_up: float | None = None,
    replications: int = 10,
    seed: int = 0,
    _not_coming: Callable[[int], float] | None = None,
    _keep_fifo: bool = False,
) -> Runs:
    """Simulate one station, watching each replication for ``duration`` after ``warm_up`` (a tenth of it).

    ``arrivals`` (the gaps), ``service`` and ``patience`` (how long a customer waits before reneging) are each
    a number, the *rate* of an exponential time; a function that draws a time from the ``random`` module it is
    given; or a Ciw distribution. ``servers`` may be ``math.inf``, and ``capacity`` includes those in service.
    With a ``population``, ``arrivals`` is the rate of each idle source. ``discipline`` is FIFO, LIFO (without
    preemption), LIFO-PR (with it), SIRO (random order) or PS (processor sharing).

    A customer waits whenever it has no server, and reneges once its waits add up to its patience. Under
    LIFO-PR it waits while it is preempted. Under PS, with half a server it waits half the time.

    Rates may depend on the number present: an arrival that finds n joins with probability ``joining(n)``,
    and those in service work at the total speed ``speed(n)``. With a speed, the default discipline
    FIFO means PS: all present share it. Any other discipline says who is in service.

    A Ciw distribution starts afresh in each replication. A function is only called, so it should keep no
    state, and draw from no generator but the one that it is given.

    Under the disciplines ``priority`` and ``priority-PR`` (preemptive, with resumption), ``arrivals`` and
    ``service`` are lists with an entry for each class, the highest first. With ``routing``, the chances of
    going from each station to each, they and ``servers`` have an entry for each station, and arrivals of 0
    mean none from outside. The result then has ``classes`` or ``stations``, numbered from 1.
    """
    # For `Queue.simulate`: ``_not_coming`` is as in `thinning`, and ``_keep_fifo`` keeps FIFO with a speed.
    if discipline not in (known := [*_ORDERS, *_SHARING, *_PREEMPTION]):
        raise UserError(f"cannot simulate the discipline {discipline!r}: choose from {', '.join(known)}")
    extras = (population, joining, speed, patience)
    if (routing is not None or discipline in _PREEMPTION) and any(it is not None for it in extras):
        raise UserError("classes and networks are simulated without population, joining, speed or patience")
    if speed is not None and discipline == "FIFO" and not _keep_fifo:
        discipline = "PS"
    options: dict[str, Any] = {"system_capacity": _size(capacity, "capacity")}
    run = partial(replicate, duration=duration, warm_up=warm_up, replications=replications, seed=seed)
    if shared := discipline in _SHARING or speed is not None:
        run = partial(run, node_class=ciw_extensions.sharing_node(discipline, speed))
    build = partial(_network, discipline, shared)
    if routing is not None:
        if discipline in _PREEMPTION or capacity != math.inf:
            raise UserError("a network is simulated with unlimited room, and without priorities")
        count, rows = len(routing), _routing_rows(routing)
        gaps = [times(it, "arrivals") if it else None for it in _each(arrivals, count, "arrivals")]
        services = [times(it, "services") for it in _each(service, count, "service")]
        return run(build(gaps, services, _each(servers, count, "servers"), routing=rows))
    if isinstance(servers, Sequence):
        raise UserError("a list of servers is for a network: give the routing too")
    if discipline in _PREEMPTION:
        if not isinstance(arrivals, Sequence) or not arrivals:
            raise UserError("under priorities, arrivals are a list with an entry for each class")
        names = [str(k) for k in range(1, len(arrivals) + 1)]
        options["priority_classes"] = ({name: int(name) - 1 for name in names}, [_PREEMPTION[discipline]])
        coming = {str(k): [times(it, "arrivals")] for k, it in enumerate(arrivals, 1)}
        each = _each(service, len(names), "service")
        work = {str(k): [times(it, "services")] for k, it in enumerate(each, 1)}
        runs = run(build(coming, work, [servers], **options), tracker=ciw_extensions.class_counts(names))
        return replace(runs, classes=by_class(runs.runs, runs.servers, names))
    if isinstance(arrivals, Sequence) or isinstance(service, Sequence):
        raise UserError("lists of times are for classes or stations: give a priority discipline, or routing")
    if population is not None:
        sources = _size(population, "population")
        if sources == math.inf:
            raise UserError("for an unlimited population, leave it out and give the whole arrival rate")
        # Every source calls at the same rate, and a call is an arrival only if that source is idle.
        arrivals, _not_coming = sources * read_rate(arrivals, "each idle source"), lambda n: n / sources
    if _not_coming is not None:
        options["batching_distributions"] = [ciw_extensions.thinning(_not_coming)]
    if joining is not None:
        options["baulking_functions"] = [lambda n, **_: 1 - float(joining(n))]
    if patience is not None:
        options["reneging_time_distributions"] = [times(patience, "reneging")]
    network = build([times(arrivals, "arrivals")], [times(service, "services")], [servers], **options)
    return replace(run(network), stations={})


def _network(
    discipline: str, shared: bool, gaps: Any, services: Any, servers: list[Any], **options: Any
) -> Any:
    ciw = library()
    sizes = [_size(it, "number of servers", whole=discipline != "PS") for it in servers]
    options |= {"number_of_servers": [math.inf] * len(sizes) if shared else sizes, "ps_thresholds": sizes}
    if discipline in _ORDERS:
        options["service_disciplines"] = [getattr(ciw.disciplines, discipline)] * len(sizes)
    return ciw.create_network(arrival_distributions=gaps, service_distributions=services, **options)


def _routing_rows(routing: Sequence[Sequence[float]]) -> list[list[float]]:
    rows = [list(map(float, _each(row, len(routing), "a row of the routing"))) for row in routing]
    if not rows or any(min(row) < 0 or sum(row) > 1 + 1e-12 for row in rows):
        raise UserError("each row of the routing holds probabilities that add up to at most 1")
    return [[p * (1 - 2e-12) for p in row] for row in rows]  # Ciw refuses a sum that rounds above 1.


def _size(given: Any, name: str, *, whole: bool = True) -> float:
    try:
        size = float(given)
    except (TypeError, ValueError):
        size = math.nan
    if not (size == math.inf or (size > 0 and (size.is_integer() or not whole))):
        raise UserError(f"to simulate, the {name} is a whole number from 1 up or math.inf, not {given!r}")
    return int(size) if size.is_integer() else size


def _each(given: Any, count: int, name: str) -> list[Any]:
    """A list with so many entries. One value serves for all."""
    listed = list(given) if isinstance(given, Sequence) else [given] * count
    if len(listed) != count:
        raise UserError(f"{name} has {len(listed)} entries, where {count} are needed")
    return listed
