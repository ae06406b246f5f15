"""Seeded simulation of a server that visits stations in turn, and is away for a while after each visit.

Ciw has no such server. One station with exhaustive service is the queue with multiple vacations:

>>> runs = simulate_polling(0.5, 1, lambda _: 2, duration=2000)  # M/M/1, with vacations of length 2
>>> runs.mean_wait.covers(1 + 1, 0.999), runs.utilisation.covers(0.5, 0.999)
(True, True)
>>> runs = simulate_polling(0.5, 1, lambda _: 2, stations=3, policy="gated", duration=2000)
>>> runs.mean_cycle.covers(12, 0.999)
True

Nothing here comes from a derivation.
"""

from __future__ import annotations

import math
import random
from array import array
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any, NamedTuple

from derivations.errors import UserError
from derivations.models.simulation.estimates import Estimate, estimate
from derivations.models.simulation.runs import Run, Runs, mean_present, plan_replications, read_rate

POLICIES: dict[str, Callable[[int], float]] = {
    "exhaustive": lambda found: math.inf,
    "gated": lambda found: found,
    "1-limited": lambda found: 1,
}
"""The most customers that a visit may serve, given the number that it finds."""

_VISITS_PER_ARRIVAL = 1000
"""A server that goes round faster than this would keep the simulation running for hours."""


class Record(NamedTuple):
    """One customer's stay, under Ciw's names. Stations are counted from 1."""

    id_number: int
    node: int
    arrival_date: float
    waiting_time: float
    service_start_date: float
    service_time: float
    exit_date: float
    queue_size_at_arrival: int
    """The number that it found, at all stations together."""
    record_type: str = "service"


class Visit(NamedTuple):
    """A call at a station where somebody was waiting, and how many were ``left`` there at its end."""

    node: int
    start: float
    end: float
    served: int
    left: int


@dataclass(frozen=True)
class PollingRun(Run):
    """One replication. The server reached the first of its ``size`` stations at the times ``rounds``."""

    size: int
    visits: Sequence[Visit] = field(repr=False)
    rounds: Sequence[float] = field(repr=False)
    moves: Sequence[tuple[float, int, int]] = field(repr=False)
    """(time, station, +1 or −1) for each arrival and departure."""

    def path_at(self, node: int | None = None) -> list[tuple[float, int]]:
        if node is None:
            return super().path_at()
        return _path(move for move in self.moves if move[1] == node)

    def by_station(self) -> PollingRun:
        """This run with the number at each station in its history, which otherwise holds only the total."""
        numbers = [0] * self.size
        history = [(0.0, tuple(numbers))]
        for time, node, change in self.moves:
            numbers[node - 1] += change
            history.append((time, tuple(numbers)))
        return replace(self, history=history)

    @property
    def busy_share(self) -> float:
        """The share of the watched time that the server spent serving."""
        spans = (min(visit.end, self.end) - max(visit.start, self.start) for visit in self.visits)
        return sum(max(span, 0) for span in spans) / (self.end - self.start)

    @property
    def mean_cycle(self) -> float:
        """The mean length of the rounds that began while the run was watched."""
        first, last = bisect_left(self.rounds, self.start), bisect_right(self.rounds, self.end)
        if last <= first:
            raise UserError("a replication saw no cycle of the server begin: give a longer duration")
        return (self.rounds[last] - self.rounds[first]) / (last - first)


@dataclass(frozen=True)
class PollingRuns(Runs):
    """Replications in which customers may be waiting while nobody is served. Numbers are for all stations."""

    runs: tuple[PollingRun, ...]

    def probability(self, number: int | Sequence[int]) -> Estimate:
        if isinstance(number, Sequence):
            return Runs(tuple(run.by_station() for run in self.runs), 1).probability(number)
        return super().probability(number)

    @property
    def utilisation(self) -> Estimate:
        """The share of time that the server is serving."""
        return estimate(run.busy_share for run in self.runs)

    @property
    def mean_queue_length(self) -> Estimate:
        """The number present and not in service."""
        return estimate(mean_present(run) - run.busy_share for run in self.runs)

    @property
    def mean_cycle(self) -> Estimate:
        """The time from one call at a station to the next, whether or not anybody is there."""
        return estimate(run.mean_cycle for run in self.runs)


def simulate_polling(
    arrival_rate: float,
    service: Any,
    away: Any,
    *,
    stations: int = 1,
    policy: str = "exhaustive",
    duration: float = 1000,
    warm_up: float | None = None,
    replications: int = 10,
    seed: int = 0,
) -> PollingRuns:
    """Watch each replication for ``duration`` after ``warm_up`` (a tenth of it).

    Poisson arrivals come at ``arrival_rate`` in all, and each joins a station picked at random. ``service``
    and ``away`` (a vacation or a switch-over) are each the *rate* of an exponential time, or a function that
    draws a time from the generator that it is given. If ``away`` is None, switching takes no time, and the
    server of an empty system stops where it is until somebody comes. Each station is served in order of
    arrival: until it is empty (``exhaustive``), for those found there (``gated``), or once (``1-limited``).
    """
    start, end, seeds = plan_replications(duration, warm_up, replications, seed)
    if policy not in POLICIES:
        raise UserError(f"cannot simulate the policy {policy!r}: choose from {', '.join(POLICIES)}")
    if not (1 <= stations <= _VISITS_PER_ARRIVAL and stations == int(stations)):
        raise UserError(
            f"to simulate, give a whole number of stations from 1 to {_VISITS_PER_ARRIVAL}, not {stations}"
        )
    rate = read_rate(arrival_rate, "arrivals")
    serving = _times(service, "services")
    switching = None if away is None else _times(away, "vacations or switch-overs")
    worlds = (_World(random.Random(own), rate, int(stations), start, end) for own in seeds)
    return PollingRuns(tuple(world.run(serving, switching, POLICIES[policy]) for world in worlds), 1)


_Draw = Callable[[random.Random], float]


def _times(source: Any, what: str) -> _Draw:
    if not callable(source):
        rate = read_rate(source, what)
        return lambda generator: generator.expovariate(rate)

    def draw(generator: random.Random) -> float:
        time = float(source(generator))
        if not 0 <= time < math.inf:
            raise UserError(f"the lengths of {what} must be finite and not negative, but one was {time}")
        return time

    return draw


def _path(moves: Iterable[tuple[float, int, int]]) -> list[tuple[float, int]]:
    times, _, changes = zip((0.0, 0, 0), *moves, strict=True)
    return list(zip(times, accumulate(changes), strict=True))


class _World:
    """The stations and the clock of one replication."""

    def __init__(self, generator: random.Random, rate: float, size: int, start: float, end: float) -> None:
        self.generator, self.rate, self.start, self.end = generator, rate, start, end
        self.queues: list[deque[tuple[int, float, int]]] = [deque() for _ in range(size)]
        self.now, self.coming = 0.0, generator.expovariate(rate)
        self.arrived = 0
        self.owed = 0
        """How many of those who came by the end are still present."""
        self.records: list[Record] = []
        self.visits: list[Visit] = []
        self.moves: list[tuple[float, int, int]] = []

    def run(self, service: _Draw, away: _Draw | None, quota: Callable[[int], float]) -> PollingRun:
        """Go round until all who came while the run was watched have left, so that no stay is cut off."""
        rounds = array("d", [0.0])
        while self.now <= self.end or self.owed:
            for node, queue in enumerate(self.queues, 1):
                if away is None and self.arrived == len(self.records):
                    self._advance(self.coming)
                if queue:
                    self._visit(node, service, quota(len(queue)))
                if away is not None:
                    self._advance(self.now + away(self.generator))
            rounds.append(self.now)
            if len(rounds) * len(self.queues) > _VISITS_PER_ARRIVAL * (self.arrived + 100):
                raise UserError(
                    "the vacations or switch-overs are too short to simulate: the server makes over "
                    f"{_VISITS_PER_ARRIVAL} for each arrival"
                )
        history = [(time, (number,)) for time, number in _path(self.moves)]
        return PollingRun(
            self.start, self.end, self.records, history, {}, len(self.queues), self.visits, rounds, self.moves
        )

    def _visit(self, node: int, service: _Draw, quota: float) -> None:
        queue, began, served = self.queues[node - 1], self.now, 0
        while queue and served < quota:
            (number, came, found), start, length = queue.popleft(), self.now, service(self.generator)
            self._advance(start + length)
            self.records.append(Record(number, node, came, start - came, start, length, self.now, found))
            self.moves.append((self.now, node, -1))
            self.owed -= came <= self.end
            served += 1
        self.visits.append(Visit(node, began, self.now, served, len(queue)))

    def _advance(self, until: float) -> None:
        """Let in all who come by then. Arrivals stop at twice the end, so that an overload clears."""
        while self.coming <= min(until, 2 * self.end):
            place = self.generator.randrange(len(self.queues))
            found = self.arrived - len(self.records)
            self.arrived += 1
            self.owed += self.coming <= self.end
            self.queues[place].append((self.arrived, self.coming, found))
            self.moves.append((self.coming, place + 1, 1))
            self.coming += self.generator.expovariate(self.rate)
        self.now = until
