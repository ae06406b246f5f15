"""What simulated replications saw, and the measures estimated from them."""

from __future__ import annotations

import math
import random
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from operator import attrgetter
from statistics import fmean
from typing import Any, SupportsFloat

from derivations.errors import UserError
from derivations.models.simulation.estimates import Estimate, estimate

_WAITS, _SOJOURNS, _LENGTHS, _COUNTS = map(attrgetter, ("waits", "sojourns", "busy_lengths", "busy_counts"))
LOST = ("rejection", "baulk")
"""The types of record of an arrival that does not join."""
INTERRUPTION = "interrupted service"


def read_rate(value: Any, what: str) -> float:
    try:
        rate = float(value)
    except (TypeError, ValueError):
        rate = math.nan
    if not 0 < rate < math.inf:
        raise UserError(f"to simulate, the rate of {what} must be a positive number, not {value!r}")
    return rate


def plan_replications(
    duration: float, warm_up: float | None, replications: int, seed: int
) -> tuple[float, float, list[int]]:
    """When watching starts and ends, and a seed for each replication."""
    start, seeds = duration / 10 if warm_up is None else warm_up, random.Random(seed)
    if not (0 < duration < math.inf and 0 <= start < math.inf and replications >= 2):
        raise UserError("a simulation needs a positive duration, no negative warm-up and two replications")
    return start, start + duration, [seeds.getrandbits(63) for _ in range(replications)]


@dataclass(frozen=True)
class Run:
    """One replication, watched from ``start`` to ``end``.

    Records are Ciw's, with ``id_number``, ``customer_class``, ``node``, ``arrival_date``, ``waiting_time``,
    ``service_start_date``, ``service_time``, ``exit_date``, ``queue_size_at_arrival``,
    ``queue_size_at_departure`` and ``record_type``, and with ``wait``, which is as in `waits`. A customer has
    one record, and ``all_records`` also has Ciw's record of each interruption. ``work[id_number]`` is the
    service that was needed, which under processor sharing is less than the record's ``service_time``.
    """

    start: float
    end: float
    all_records: Sequence[Any] = field(repr=False)
    history: Sequence[Sequence[Any]] = field(repr=False)
    work: Mapping[int, float] = field(repr=False)

    @cached_property
    def records(self) -> list[Any]:
        """The records of all who arrived while the run was watched, lost or not, in order of arrival."""
        watched = (record for record in self.all_records if self.start <= record.arrival_date <= self.end)
        stays = (record for record in watched if record.record_type != INTERRUPTION)
        return sorted(stays, key=lambda record: record.arrival_date)

    @cached_property
    def served(self) -> list[Any]:
        """Those of `records` that are completed services."""
        return [record for record in self.records if record.record_type == "service"]

    @cached_property
    def admitted(self) -> list[Any]:
        """Those of `records` that joined, whether they were served or reneged."""
        return [record for record in self.records if record.record_type not in LOST]

    def path_at(self, node: int | None = None) -> list[tuple[float, int]]:
        """(time, number present from then on) at a node, counted from 1, or everywhere, from time 0."""
        return [(time, sum(state) if node is None else state[node - 1]) for time, state in self.history]

    def time_shares(self, node: int | None = None) -> dict[int, float]:
        """The share of the watched time spent with each number present."""
        shares: dict[int, float] = defaultdict(float)
        for (since, number), (until, _) in pairwise([*self.path_at(node), (math.inf, 0)]):
            shares[number] += max(min(until, self.end) - max(since, self.start), 0) / (self.end - self.start)
        return dict(shares)

    @cached_property
    def shares(self) -> dict[int, float]:
        """`time_shares` for the whole system."""
        return self.time_shares()

    @cached_property
    def busy_periods(self) -> list[tuple[float, float]]:
        """(start, end) of each whole busy period that began while the run was watched."""
        periods, began = [], 0.0
        for (_, before), (time, after) in pairwise(self.path_at()):
            if before == 0 < after:
                began = time
            elif after == 0 < before and self.start <= began <= self.end:
                periods.append((began, time))
        return periods

    @cached_property
    def busy_lengths(self) -> list[float]:
        """The length of each of `busy_periods`."""
        return [end - start for start, end in self.busy_periods]

    @cached_property
    def busy_counts(self) -> list[int]:
        """The number served in each of `busy_periods`."""
        came = sorted(record.arrival_date for record in self.all_records if record.record_type == "service")
        return [bisect_left(came, end) - bisect_left(came, start) for start, end in self.busy_periods]

    @cached_property
    def sojourns(self) -> list[float]:
        """The time from arrival to departure of each of `admitted`."""
        return [float(record.exit_date - record.arrival_date) for record in self.admitted]

    @cached_property
    def waits(self) -> list[float]:
        """The part of each of `sojourns` that is spent without a server. A blocked customer still has one."""
        return [float(getattr(record, "wait", record.waiting_time)) for record in self.admitted]


def _pool(sample: Callable[[Run], list[Any]]) -> property:
    doc = "Each value that any replication saw, as for a histogram."
    return property(lambda self: [value for run in self.runs for value in sample(run)], doc=doc)


@dataclass(frozen=True)
class Runs:
    """Independent replications. Each measure is an `Estimate`; times are per admitted customer."""

    runs: tuple[Run, ...]
    servers: float | None
    classes: Mapping[int, Runs] = field(default_factory=dict, repr=False)
    """What the same replications saw of each class, numbered from 1."""
    stations: Mapping[int, Runs] = field(default_factory=dict, repr=False)
    """What they saw at each station of a network, where each visit counts as a customer."""
    _by_customer: bool = field(default=False, repr=False)
    """Whether the number present leaves open how many are in service, as it does for one class."""
    _costs: Mapping[int, float] | None = field(default=None, repr=False)

    def __iter__(self) -> Iterator[Run]:
        return iter(self.runs)

    def estimate(self, statistic: Callable[[Run], SupportsFloat]) -> Estimate:
        """The estimate from one number a replication."""
        return estimate(statistic(run) for run in self.runs)

    def time_average(self, value: Callable[[int], float]) -> Estimate:
        """The time average of a function of the number present."""
        return self.estimate(lambda run: sum(value(n) * share for n, share in run.shares.items()))

    def probability(self, number: int | Sequence[int]) -> Estimate:
        """The share of time with this many present; in a network, also with so many at each station."""
        if not isinstance(number, Sequence):
            return self.time_average(lambda n: n == number)
        if len(number) != (count := len(self.runs[0].history[0][1])):
            raise UserError(f"a joint state has {count} numbers here, not {len(number)}")
        wanted = tuple(number)

        def share(run: Run) -> float:
            marked = [(time, [tuple(state) == wanted]) for time, state in run.history]
            return replace(run, history=marked).shares.get(1, 0.0)

        return self.estimate(share)

    def arrival_probability(self, number: int) -> Estimate:
        """The share of arrivals that find this many present."""
        return self._mean(attrgetter("records"), lambda record: record.queue_size_at_arrival == number)

    @property
    def empty_probability(self) -> Estimate:
        return self.probability(0)

    @property
    def mean_number(self) -> Estimate:
        return self.estimate(mean_present)

    @property
    def mean_queue_length(self) -> Estimate:
        """The number present beyond the number of servers."""
        if self._by_customer:
            return self.estimate(lambda run: sum(run.waits) / (run.end - run.start))
        return self.time_average(lambda n: max(n - self._servers, 0))

    @property
    def utilisation(self) -> Estimate:
        """The share of time that a server is busy."""
        if self._by_customer:
            return self.estimate(
                lambda run: (sum(run.sojourns) - sum(run.waits)) / (run.end - run.start) / self._servers
            )
        return self.time_average(lambda n: min(n, self._servers) / self._servers)

    @property
    def mean_sojourn(self) -> Estimate:
        return self.sojourn_moment(1)

    @property
    def mean_wait(self) -> Estimate:
        """The time without a server: before service, while preempted, or lost by sharing."""
        return self.wait_moment(1)

    def wait_moment(self, order: int) -> Estimate:
        return self._mean(_WAITS, lambda wait: wait**order)

    def sojourn_moment(self, order: int) -> Estimate:
        return self._mean(_SOJOURNS, lambda sojourn: sojourn**order)

    def wait_tail(self, time: float) -> Estimate:
        """The share of customers who wait for longer than this."""
        limit = float(time)
        return self._mean(_WAITS, lambda wait: wait > limit)

    def sojourn_tail(self, time: float) -> Estimate:
        """The share of customers who stay for longer than this."""
        limit = float(time)
        return self._mean(_SOJOURNS, lambda sojourn: sojourn > limit * (1 + 1e-9))  # A constant may equal it.

    @property
    def wait_probability(self) -> Estimate:
        """The share of customers who wait at all."""
        return self.wait_tail(0)

    @property
    def wait_variance(self) -> Estimate:
        return self._variance(_WAITS)

    @property
    def sojourn_variance(self) -> Estimate:
        return self._variance(_SOJOURNS)

    @property
    def mean_busy_period(self) -> Estimate:
        return self._mean(_LENGTHS, float)

    @property
    def busy_period_variance(self) -> Estimate:
        return self._variance(_LENGTHS)

    @property
    def mean_busy_customers(self) -> Estimate:
        """The mean number served in a busy period."""
        return self._mean(_COUNTS, float)

    @property
    def busy_customers_variance(self) -> Estimate:
        return self._variance(_COUNTS)

    def busy_customers_probability(self, number: int) -> Estimate:
        """The share of busy periods in which this many are served."""
        return self._mean(_COUNTS, lambda count: count == number)

    @property
    def mean_cost(self) -> Estimate:
        """The cost in a unit of time of holding those present."""
        if self._costs is None:
            raise UserError("the mean cost needs classes with costs")
        parts = [[self._costs[k] * mean_present(run) for run in runs] for k, runs in self.classes.items()]
        return estimate(map(sum, zip(*parts, strict=True)))

    waits = _pool(_WAITS)
    sojourns = _pool(_SOJOURNS)
    busy_lengths = _pool(_LENGTHS)
    busy_counts = _pool(_COUNTS)

    @property
    def throughput(self) -> Estimate:
        """The customers who leave after service in a unit of time. Those who renege are not among them."""

        def rate(run: Run) -> float:
            ends = (record.exit_date for record in run.all_records if record.record_type == "service")
            return sum(run.start <= time <= run.end for time in ends) / (run.end - run.start)

        return self.estimate(rate)

    @property
    def loss_probability(self) -> Estimate:
        """The share of arrivals that are turned away or balk. Those who renege are not among them."""
        return self.estimate(lambda run: fmean(record.record_type in LOST for record in _some(run.records)))

    def _mean(self, sample: Callable[[Run], list[Any]], value: Callable[[Any], float]) -> Estimate:
        seen = "whole busy period" if sample in (_LENGTHS, _COUNTS) else "customer"
        return self.estimate(lambda run: fmean(map(value, _some(sample(run), seen))))

    def _variance(self, sample: Callable[[Run], list[Any]]) -> Estimate:
        """About the mean of all the replications: a run's own mean would hide its slow swings."""
        centre = self._mean(sample, float).mean
        return self._mean(sample, lambda value: (value - centre) ** 2)

    @property
    def _servers(self) -> float:
        if self.servers is None:
            raise UserError("this measure is for one station with a fixed number of servers")
        return float(self.servers)


def mean_present(run: Run) -> float:
    return sum(n * share for n, share in run.shares.items())


def _some(records: list[Any], seen: str = "customer") -> list[Any]:
    if not records:
        raise UserError(f"a replication saw no {seen}: give a longer duration")
    return records
