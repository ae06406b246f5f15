"""What simulated replications saw, and the measures estimated from them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from statistics import fmean
from typing import Any, SupportsFloat

from derivations.errors import UserError
from derivations.models.estimates import Estimate, estimate


@dataclass(frozen=True)
class Run:
    """One replication, watched from ``start`` to ``end``.

    Records are Ciw's, with ``id_number``, ``customer_class``, ``node``, ``arrival_date``, ``waiting_time``,
    ``service_start_date``, ``service_time``, ``exit_date``, ``queue_size_at_arrival``,
    ``queue_size_at_departure`` and ``record_type``. ``work[id_number]`` is the service that was needed,
    which under processor sharing is less than the record's ``service_time``.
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
        return sorted(watched, key=lambda record: record.arrival_date)

    @cached_property
    def served(self) -> list[Any]:
        """Those of `records` that are completed services."""
        return [record for record in self.records if record.record_type == "service"]

    @cached_property
    def admitted(self) -> list[Any]:
        """Those of `records` that joined, whether they were served or reneged."""
        return [record for record in self.records if record.record_type in ("service", "renege")]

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


@dataclass(frozen=True)
class Runs:
    """Independent replications. Each measure is an `Estimate`; times are per admitted customer."""

    runs: tuple[Run, ...]
    servers: float | None

    def __iter__(self) -> Iterator[Run]:
        return iter(self.runs)

    def estimate(self, statistic: Callable[[Run], SupportsFloat]) -> Estimate:
        """The estimate from one number a replication."""
        return estimate(statistic(run) for run in self.runs)

    def time_average(self, value: Callable[[int], float]) -> Estimate:
        """The time average of a function of the number present."""
        return self.estimate(lambda run: sum(value(n) * share for n, share in run.shares.items()))

    def probability(self, number: int) -> Estimate:
        """The share of time with this many present."""
        return self.time_average(lambda n: n == number)

    @property
    def empty_probability(self) -> Estimate:
        return self.probability(0)

    @property
    def mean_number(self) -> Estimate:
        return self.time_average(lambda n: n)

    @property
    def mean_queue_length(self) -> Estimate:
        """The number present beyond the number of servers."""
        return self.time_average(lambda n: max(n - self._servers, 0))

    @property
    def utilisation(self) -> Estimate:
        """The share of time that a server is busy."""
        return self.time_average(lambda n: min(n, self._servers) / self._servers)

    @property
    def mean_sojourn(self) -> Estimate:
        return self._per_customer(lambda run, record: record.exit_date - record.arrival_date)

    @property
    def mean_wait(self) -> Estimate:
        """The time before service starts, and under processor sharing the sojourn beyond the work needed."""

        def wait(run: Run, record: Any) -> float:
            if record.record_type == "service" and record.id_number in run.work:
                return max(float(record.exit_date - record.arrival_date - run.work[record.id_number]), 0)
            return float(record.waiting_time)

        return self._per_customer(wait)

    @property
    def throughput(self) -> Estimate:
        """Completed services in a unit of time."""

        def rate(run: Run) -> float:
            ends = (record.exit_date for record in run.all_records if record.record_type == "service")
            return sum(run.start <= time <= run.end for time in ends) / (run.end - run.start)

        return self.estimate(rate)

    @property
    def loss_probability(self) -> Estimate:
        """The share of arrivals that are turned away or balk."""
        return self.estimate(
            lambda run: fmean(record.record_type in ("rejection", "baulk") for record in _some(run.records))
        )

    def _per_customer(self, value: Callable[[Run, Any], float]) -> Estimate:
        return self.estimate(lambda run: fmean(value(run, record) for record in _some(run.admitted)))

    @property
    def _servers(self) -> float:
        if self.servers is None:
            raise UserError("this measure is for one station with a fixed number of servers")
        return float(self.servers)


def _some(records: list[Any]) -> list[Any]:
    if not records:
        raise UserError("a replication saw no customer: give a longer duration")
    return records
