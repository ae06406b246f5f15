"""``replicate``: independent runs of any Ciw network."""

from __future__ import annotations

import copy
import decimal
import random
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from derivations.errors import UserError
from derivations.models.simulation.ciw_extensions import library
from derivations.models.simulation.run_parts import by_station, journey_of, visits_of, with_numbers_found
from derivations.models.simulation.runs import INTERRUPTION, Run, Runs, plan_replications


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

    The state is the number in the whole network, and a customer has one record, from entry to exit.
    ``stations[i]`` gives node i, where each visit counts as a customer. A ``tracker`` of your own takes the
    place of that state and of ``stations``: the measures then add up its state as the number present.

    Each run has a fresh copy of the network. It goes on until those who came while it was watched have left,
    so long stays are not cut off. In an overload it stops at twice the time, without those still present.
    The states of the ``random`` module and of ``ciw.rng`` are put back afterwards.
    """
    ciw = library()
    start, end, seeds = plan_replications(duration, warm_up, replications, seed)
    by_node = options.get("tracker") is None
    whole, visits = [], []
    for own_seed in seeds:
        with _own_random_state(own_seed):
            tracker = ciw.trackers.NodePopulation() if by_node else options["tracker"]
            world = ciw.Simulation(_fresh_copy(network), **options | {"tracker": tracker})
            _run_until_clear(world, end)
        people = world.get_all_individuals()
        stays = [(one, visits_of(one)) for one in people]
        history = [(float(time), state) for time, state in tracker.history]
        work = {one.id_number: one.work for one in people if hasattr(one, "work")}
        breaks = [it for one in people for it in one.data_records if it.record_type == INTERRUPTION]
        visits.append(Run(start, end, [it for _, own in stays for it in own] + breaks, history, work))
        journeys = [journey_of(own) for one, own in stays if one.node == world.nodes[-1].id_number]
        whole.append(replace(visits[-1], all_records=journeys + breaks))
    sizes = list(map(_servers_at, world.transitive_nodes))
    if by_node and len(sizes) > 1:
        whole = list(map(with_numbers_found, whole))
    servers, stations = sizes[0] if len(sizes) == 1 else None, by_station(visits, sizes) if by_node else {}
    return Runs(tuple(whole), servers, stations=stations, _by_customer=servers is None)


@contextmanager
def _own_random_state(seed: int) -> Iterator[None]:
    """Seed Ciw, and afterwards undo that, and the precision of decimals that its option ``exact`` sets."""
    ciw = library()
    state, generator = random.getstate(), ciw.rng
    try:
        with decimal.localcontext():
            ciw.seed(seed)
            yield
    finally:
        random.setstate(state)
        ciw.rng = generator


def _fresh_copy(network: Any) -> Any:
    """Ciw copies only some distributions for a run. Those of reneging, and the routers, would carry on."""
    # A network that has been simulated still points at that simulation, which need not and cannot be copied.
    stale = [getattr(it.number_of_servers, "schedule_generator", None) for it in network.service_centres]
    for kind in network.customer_classes.values():
        if world := getattr(kind.routing, "simulation", None):
            stale += [world, *world.nodes]
    copies: dict[int, Any] = {id(it): None for it in stale}
    fresh, drawn_once = copy.deepcopy(network, copies), library().dists.PoissonIntervals
    for it in copies.values():
        if isinstance(it, drawn_once):  # It draws all its dates when it is made.
            drawn_once.__init__(it, it.rates, it.endpoints, it.max_sample_date)
    return fresh


def _run_until_clear(world: Any, end: float) -> None:
    for node in world.transitive_nodes:
        _watch_services(node)
    for extra in range(101):
        world.simulate_until_max_time(end * (1 + extra / 100))
        present = (one for node in world.transitive_nodes for one in node.all_individuals)
        if all([*one.data_records, one][0].arrival_date > end for one in present):
            return


def _watch_services(node: Any) -> None:
    """Note on each customer the work that it brings, and keep Ciw's clock from running backwards."""
    draw, interrupt = node.get_service_time, node.write_interruption_record
    shared = isinstance(node, library().PSNode)

    def get_service_time(one: Any) -> Any:
        if not (time := draw(one)) >= 0:
            raise UserError(f"a service time at node {node.id_number} was {time}, but none may be negative")
        one.work = getattr(one, "work", 0.0) + float(time)
        if shared:  # The record of this visit will not tell the service from the wait.
            vars(one).setdefault("server_time", {})[len(one.data_records)] = float(time)
        return time

    def write_interruption_record(one: Any, **details: Any) -> None:
        interrupt(one, **details)
        if node.reneging:  # If its patience ran out during the service, it leaves now and not in the past.
            one.reneging_date = max(one.reneging_date, node.now)

    node.get_service_time, node.write_interruption_record = get_service_time, write_interruption_record


def _servers_at(node: Any) -> float | None:
    """None if they follow a schedule."""
    if node.schedule is not None:
        return None
    size: float = min(node.ps_threshold, node.ps_capacity) if isinstance(node, library().PSNode) else node.c
    return size
