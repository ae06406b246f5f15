"""``simulate`` builds a Ciw network from a few options, and ``replicate`` runs any Ciw network."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from derivations.errors import UserError
from derivations.models.simulation import ciw_extensions
from derivations.models.simulation.ciw_extensions import library, times
from derivations.models.simulation.run_parts import by_class, by_station
from derivations.models.simulation.runs import Run, Runs, plan_replications

_ORDERS = {"FIFO": "FIFO", "LIFO": "LIFO", "SIRO": "SIRO", "PS": "FIFO", "LIFO-PR": "FIFO"}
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
) -> Runs:
    """Simulate one station, watching each replication for ``duration`` after ``warm_up`` (a tenth of it).

    ``arrivals`` (the gaps), ``service`` and ``patience`` (how long a customer waits before reneging) are each
    a number, the *rate* of an exponential time; a function that draws a time from the ``random`` module it is
    given; or a Ciw distribution. ``servers`` may be ``math.inf``, and ``capacity`` includes those in service.
    With a ``population``, ``arrivals`` is the rate of each idle source. ``discipline`` is FIFO, LIFO (without
    preemption), LIFO-PR (with it), SIRO (random order) or PS (processor sharing).

    Rates may depend on the number present: an arrival that finds n joins with probability ``joining(n)``,
    and with ``speed`` those present share work that is done at the total speed ``speed(n)``.

    Under the disciplines ``priority`` and ``priority-PR`` (preemptive, with resumption), ``arrivals`` and
    ``service`` are lists with an entry for each class, the highest first. With ``routing``, the chances of
    going from each station to each, they and ``servers`` have an entry for each station, and arrivals of 0
    mean none from outside. The result then has ``classes`` or ``stations``, numbered from 1.
    """
    if discipline not in (known := [*_ORDERS, *_PREEMPTION]):
        raise UserError(f"cannot simulate the discipline {discipline!r}: choose from {', '.join(known)}")
    extras = (population, joining, speed, patience)
    if (routing is not None or discipline in _PREEMPTION) and any(it is not None for it in extras):
        raise UserError("classes and networks are simulated without population, joining, speed or patience")
    options: dict[str, Any] = {"system_capacity": _size(capacity)}
    run = partial(replicate, duration=duration, warm_up=warm_up, replications=replications, seed=seed)
    if routing is not None:
        if discipline not in ("FIFO", "LIFO", "SIRO") or capacity != math.inf:
            raise UserError("a network is simulated with unlimited room, in the order FIFO, LIFO or SIRO")
        count, rows = len(routing), _routing_rows(routing)
        sizes = list(map(_size, _each(servers, count, "servers")))
        gaps = [times(it) if it else None for it in _each(arrivals, count, "arrivals")]
        services = list(map(times, _each(service, count, "service")))
        return by_station(run(_network(gaps, services, sizes, discipline, routing=rows)).runs, sizes)
    if isinstance(servers, Sequence):
        raise UserError("a list of servers is for a network: give the routing too")
    if discipline in _PREEMPTION:
        if not isinstance(arrivals, Sequence) or not arrivals:
            raise UserError("under priorities, arrivals are a list with an entry for each class")
        names = [str(k) for k in range(1, len(arrivals) + 1)]
        options["priority_classes"] = ({name: int(name) - 1 for name in names}, [_PREEMPTION[discipline]])
        coming = {str(k): [times(it)] for k, it in enumerate(arrivals, 1)}
        work = {str(k): [times(it, "work")] for k, it in enumerate(_each(service, len(names), "service"), 1)}
        network = _network(coming, work, [servers], "FIFO", **options)
        return by_class(run(network, tracker=ciw_extensions.class_counts(names)).runs, servers, names)
    if isinstance(arrivals, Sequence) or isinstance(service, Sequence):
        raise UserError("lists of times are for classes or stations: give a priority discipline, or routing")
    if population is not None:
        arrivals = population * float(arrivals)
        options["batching_distributions"] = [ciw_extensions.idle_source(population)]
    if joining is not None:
        options["baulking_functions"] = [lambda n, **_: 1 - float(joining(n))]
    if patience is not None:
        options["reneging_time_distributions"] = [times(patience)]
    node = None
    if discipline == "PS" or speed is not None:
        total = speed or (lambda n: min(n, servers))
        node = ciw_extensions.sharing_node(lambda n: [float(total(n)) / n] * n)
    elif discipline == "LIFO-PR":
        node = ciw_extensions.sharing_node(lambda n: [float(n - place <= servers) for place in range(n)])
    sizes = [math.inf if node else servers]
    network = _network([times(arrivals)], [times(service, "work")], sizes, _ORDERS[discipline], **options)
    return Runs(run(network, node_class=node).runs, servers)


def _network(gaps: Any, services: Any, servers: Sequence[float], order: str, **options: Any) -> Any:
    ciw = library()
    options["number_of_servers"] = list(map(_size, servers))
    options["service_disciplines"] = [getattr(ciw.disciplines, order)] * len(servers)
    return ciw.create_network(arrival_distributions=gaps, service_distributions=services, **options)


def _routing_rows(routing: Sequence[Sequence[float]]) -> list[list[float]]:
    rows = [list(map(float, _each(row, len(routing), "a row of the routing"))) for row in routing]
    if not rows or any(min(row) < 0 or sum(row) > 1 + 1e-12 for row in rows):
        raise UserError("each row of the routing holds probabilities that add up to at most 1")
    return [[p * (1 - 2e-12) for p in row] for row in rows]  # Ciw refuses a sum that rounds above 1.


def _size(size: float) -> float:
    return size if size == math.inf else int(size)


def _each(given: Any, count: int, name: str) -> list[Any]:
    """A list with so many entries. One value serves for all."""
    listed = list(given) if isinstance(given, Sequence) else [given] * count
    if len(listed) != count:
        raise UserError(f"{name} has {len(listed)} entries, where {count} are needed")
    return listed


def replicate(
    network: Any,
    *,
    duration: float = 1000,
    warm_up: float | None = None,
    replications: int = 10,
    seed: int = 0,
    **options: Any,
) -> Runs:
    """Independent runs of a network from ``ciw.create_network``. ``options`` go to ``ciw.Simulation``.

    The state is the number in the whole network, and ``run.path_at(node)`` gives one node's. Each run goes on
    until those who came while it was watched have left, so long stays are not cut off. The state of the
    ``random`` module is put back afterwards.
    """
    ciw = library()
    start, end, seeds = plan_replications(duration, warm_up, replications, seed)
    runs, before = [], random.getstate()
    try:
        for own_seed in seeds:
            ciw.seed(own_seed)
            world = ciw.Simulation(network, **{"tracker": ciw.trackers.NodePopulation(), **options})
            for extra in range(101):  # An overloaded queue never clears, so give up at twice the time.
                world.simulate_until_max_time(end * (1 + extra / 100))
                present = (one for node in world.transitive_nodes for one in node.all_individuals)
                if all([*one.data_records, one][0].arrival_date > end for one in present):
                    break
            work = {one.id_number: one.work for one in world.get_all_individuals() if hasattr(one, "work")}
            runs.append(Run(start, end, world.get_all_records(), world.statetracker.history, work))
    finally:
        random.setstate(before)
    servers = [centre.number_of_servers for centre in network.service_centres]
    return Runs(
        tuple(runs), servers[0] if len(servers) == 1 and isinstance(servers[0], int | float) else None
    )
