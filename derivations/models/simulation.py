"""The independent witness: seeded simulation with Ciw, which loads on first use.

``simulate`` runs one station several times and gives each measure with a confidence interval:

>>> runs = simulate(1, 2, capacity=5, duration=200)  # M/M/1/5
>>> runs.mean_number.covers(57 / 63, 0.999), runs.probability(0).covers(32 / 63, 0.999)
(True, True)

Anything else is one number from each `Run`, which holds Ciw's records and the sample path:

>>> import statistics
>>> runs = simulate(1, lambda random: random.uniform(0, 1), duration=200)  # M/U/1
>>> busy = runs.estimate(lambda run: statistics.fmean(end - start for start, end in run.busy_periods))
>>> busy.covers(1, 0.999)
True

Lists give classes with priorities, or with ``routing`` the stations of a network:

>>> runs = simulate([1, 1], [4, 4], discipline="priority", duration=200)
>>> runs.classes[1].mean_wait.covers(1 / 6, 0.999), runs.classes[2].mean_wait.covers(1 / 3, 0.999)
(True, True)

``replicate`` does the same for any Ciw network (schedules, blocking), and ``estimate`` turns any
independent numbers into an `Estimate`. ``derivations.render.plots.against_simulation`` draws estimates.
Ciw serves about 20,000 customers a second.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from derivations.errors import UserError
from derivations.models import _ciw, _parts
from derivations.models.estimates import Estimate, estimate
from derivations.models.runs import Run, Runs

__all__ = ["Estimate", "Run", "Runs", "estimate", "replicate", "simulate"]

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
    ciw = _ciw.library()
    if discipline not in (known := [*_ORDERS, *_PREEMPTION]):
        raise UserError(f"cannot simulate the discipline {discipline!r}: choose from {', '.join(known)}")
    run = partial(replicate, duration=duration, warm_up=warm_up, replications=replications, seed=seed)
    if routing is not None or discipline in _PREEMPTION:
        if any(option is not None for option in (population, joining, speed, patience)):
            raise UserError(
                "classes and networks are simulated without population, joining, speed or patience"
            )
        if routing is not None:
            return _network(arrivals, service, servers, routing, discipline, capacity, run)
    if isinstance(servers, Sequence):
        raise UserError("a list of servers is for a network: give the routing too")
    if discipline in _PREEMPTION:
        return _classes(arrivals, service, servers, capacity, _PREEMPTION[discipline], run)
    if isinstance(arrivals, Sequence) or isinstance(service, Sequence):
        raise UserError("lists of times are for classes or stations: give a priority discipline, or routing")
    options: dict[str, Any] = {}
    if population is not None:
        arrivals = population * float(arrivals)
        options["batching_distributions"] = [_ciw.idle_source(population)]
    if joining is not None:
        options["baulking_functions"] = [lambda n, **_: 1 - float(joining(n))]
    if patience is not None:
        options["reneging_time_distributions"] = [_ciw.times(patience)]
    node = None
    if discipline == "PS" or speed is not None:
        total = speed or (lambda n: min(n, servers))
        node = _ciw.sharing_node(lambda n: [float(total(n)) / n] * n)
    elif discipline == "LIFO-PR":
        node = _ciw.sharing_node(lambda n: [float(n - place <= servers) for place in range(n)])
    network = ciw.create_network(
        arrival_distributions=[_ciw.times(arrivals)],
        service_distributions=[_ciw.times(service, note="work")],
        number_of_servers=[math.inf if node else _size(servers)],
        service_disciplines=[getattr(ciw.disciplines, _ORDERS[discipline])],
        system_capacity=_size(capacity),
        **options,
    )
    return Runs(run(network, node_class=node).runs, servers)


def _size(size: float) -> float:
    return size if size == math.inf else int(size)


def _each(given: Any, count: int, name: str) -> list[Any]:
    """A list with so many entries. One value serves for all."""
    listed = list(given) if isinstance(given, Sequence) else [given] * count
    if len(listed) != count:
        raise UserError(f"{name} has {len(listed)} entries, where {count} are needed")
    return listed


def _classes(
    arrivals: Any, service: Any, servers: float, capacity: float, preemption: object, run: Callable[..., Runs]
) -> Runs:
    if not isinstance(arrivals, Sequence) or not arrivals:
        raise UserError("under priorities, arrivals are a list with an entry for each class")
    names = [str(rank) for rank in range(1, len(arrivals) + 1)]
    services = _each(service, len(names), "service")
    network = _ciw.library().create_network(
        arrival_distributions={it: [_ciw.times(gaps)] for it, gaps in zip(names, arrivals, strict=True)},
        service_distributions={it: [_ciw.times(s, "work")] for it, s in zip(names, services, strict=True)},
        number_of_servers=[_size(servers)],
        priority_classes=({name: rank for rank, name in enumerate(names)}, [preemption]),
        system_capacity=_size(capacity),
    )
    return _parts.by_class(run(network, tracker=_ciw.class_counts(names)).runs, servers, names)


def _network(
    arrivals: Any,
    service: Any,
    servers: float | Sequence[float],
    routing: Sequence[Sequence[float]],
    discipline: str,
    capacity: float,
    run: Callable[..., Runs],
) -> Runs:
    ciw, count = _ciw.library(), len(routing)
    if discipline not in ("FIFO", "LIFO", "SIRO") or capacity != math.inf:
        raise UserError("a network is simulated with unlimited room, in the order FIFO, LIFO or SIRO")
    rows = [list(map(float, _each(row, count, "a row of the routing"))) for row in routing]
    if not rows or any(min(row) < 0 or sum(row) > 1 + 1e-12 for row in rows):
        raise UserError("each row of the routing holds probabilities that add up to at most 1")
    sizes = list(map(_size, _each(servers, count, "servers")))
    network = ciw.create_network(
        arrival_distributions=[_ciw.times(it) if it else None for it in _each(arrivals, count, "arrivals")],
        service_distributions=list(map(_ciw.times, _each(service, count, "service"))),
        number_of_servers=sizes,
        service_disciplines=[getattr(ciw.disciplines, discipline)] * count,
        routing=[[p * (1 - 2e-12) for p in row] for row in rows],  # Ciw refuses a sum that rounds above 1.
    )
    return _parts.by_station(run(network).runs, sizes)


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
    ciw = _ciw.library()
    start = duration / 10 if warm_up is None else warm_up
    if not (0 < duration < math.inf and 0 <= start < math.inf and replications >= 2):
        raise UserError("a simulation needs a positive duration, no negative warm-up and two replications")
    end, runs, before = start + duration, [], random.getstate()
    seeds = random.Random(seed)
    try:
        for _ in range(replications):
            ciw.seed(seeds.getrandbits(63))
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
