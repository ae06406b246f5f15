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

``replicate`` does the same for any Ciw network (priorities, routing, schedules), and ``estimate`` turns any
independent numbers into an `Estimate`. ``derivations.render.plots.against_simulation`` draws estimates.
Ciw serves about 20,000 customers a second.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from typing import Any

from derivations.errors import UserError
from derivations.models.estimates import Estimate, estimate
from derivations.models.runs import Run, Runs

__all__ = ["Estimate", "Run", "Runs", "estimate", "replicate", "simulate"]

_ORDERS = {"FIFO": "FIFO", "LIFO": "LIFO", "SIRO": "SIRO", "PS": "FIFO"}


def simulate(
    arrivals: Any,
    service: Any,
    *,
    servers: float = 1,
    capacity: float = math.inf,
    population: int | None = None,
    discipline: str = "FIFO",
    joining: Callable[[int], float] | None = None,
    speed: Callable[[int], float] | None = None,
    patience: Any = None,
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
    preemption), SIRO (random order) or PS (processor sharing).

    Rates may depend on the number present: an arrival that finds n joins with probability ``joining(n)``,
    and with ``speed`` those present share work that is done at the total speed ``speed(n)``.
    """
    ciw = _ciw()
    if discipline not in _ORDERS:
        raise UserError(f"cannot simulate the discipline {discipline!r}: choose from {', '.join(_ORDERS)}")
    sharing = discipline == "PS" or speed is not None
    options: dict[str, Any] = {}
    if population is not None:
        arrivals = population * float(arrivals)
        options["batching_distributions"] = [_idle_source(population)]
    if joining is not None:
        options["baulking_functions"] = [lambda n, **_: 1 - float(joining(n))]
    if patience is not None:
        options["reneging_time_distributions"] = [_times(patience)]
    places = math.inf if sharing or servers == math.inf else int(servers)
    network = ciw.create_network(
        arrival_distributions=[_times(arrivals)],
        service_distributions=[_times(service, note="work")],
        number_of_servers=[places],
        service_disciplines=[getattr(ciw.disciplines, _ORDERS[discipline])],
        system_capacity=capacity if capacity == math.inf else int(capacity),
        **options,
    )
    node = _sharing_node(speed or (lambda n: min(n, servers))) if sharing else None
    runs = replicate(
        network, duration=duration, warm_up=warm_up, replications=replications, seed=seed, node_class=node
    )
    return Runs(runs.runs, servers)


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
    ciw = _ciw()
    start = duration / 10 if warm_up is None else warm_up
    if not (0 < duration < math.inf and 0 <= start < math.inf and replications >= 2):
        raise UserError("a simulation needs a positive duration, no negative warm-up and two replications")
    end, runs, before = start + duration, [], random.getstate()
    seeds = random.Random(seed)
    try:
        for _ in range(replications):
            ciw.seed(seeds.getrandbits(63))
            world = ciw.Simulation(network, tracker=ciw.trackers.NodePopulation(), **options)
            for extra in range(101):  # An overloaded queue never clears, so give up at twice the time.
                world.simulate_until_max_time(end * (1 + extra / 100))
                if all(
                    one.arrival_date > end for node in world.transitive_nodes for one in node.all_individuals
                ):
                    break
            work = {one.id_number: one.work for one in world.get_all_individuals() if hasattr(one, "work")}
            runs.append(Run(start, end, world.get_all_records(), world.statetracker.history, work))
    finally:
        random.setstate(before)
    servers = [centre.number_of_servers for centre in network.service_centres]
    return Runs(
        tuple(runs), servers[0] if len(servers) == 1 and isinstance(servers[0], int | float) else None
    )


def _ciw() -> Any:
    try:
        import ciw
    except ImportError as error:
        raise UserError("simulation needs Ciw: install derivations[simulation]") from error
    return ciw


def _times(source: Any, note: str = "") -> Any:
    """A Ciw distribution, which notes each time that it draws on the customer under the name ``note``."""
    base = _ciw().dists.Distribution
    if not isinstance(source, base) and not callable(source):
        source = _ciw().dists.Exponential(float(source))

    class Times(base):  # type: ignore[misc, valid-type]
        def sample(self, t: float | None = None, ind: Any = None) -> float:
            time = float(source.sample(t, ind) if isinstance(source, base) else source(random))
            if note:
                setattr(ind, note, time)
            return time

    return Times()


def _idle_source(population: int) -> Any:
    """Every source rings at the same rate, and a ring is an arrival only if that source is idle."""

    class Ring(_ciw().dists.Distribution):  # type: ignore[misc]
        def sample(self, t: float | None = None, ind: Any = None) -> int:
            return int(random.random() * population >= self.simulation.nodes[1].number_of_individuals)

    return Ring()


def _sharing_node(speed: Callable[[int], float]) -> Any:
    """Ciw's processor-sharing node, with a total speed that depends on the number present."""

    class Sharing(_ciw().PSNode):  # type: ignore[misc]
        share = 0.0

        def update_all_service_end_dates(self) -> None:
            now, present = self.simulation.current_time, self.all_individuals
            share = float(speed(len(present))) / len(present) if present else 0.0
            for one in present:
                one.time_left = max(one.time_left - self.share * (now - one.date_last_update), 0)
                one.service_end_date = now + one.time_left / share
                one.date_last_update = now
            self.share = share

    return Sharing
