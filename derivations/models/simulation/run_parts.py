"""Ciw's records, put together as visits and journeys, and sorted by class or by station."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter, namedtuple
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from derivations.models.simulation.runs import INTERRUPTION, LOST, Run, Runs

_EXIT = -1
_ROUNDING = 1e-13
"""The relative error of a date, below which a wait counts as none."""


@cache
def _with_wait(fields: tuple[str, ...]) -> Any:
    return namedtuple("Record", (*fields, "wait"))


def visits_of(customer: Any) -> list[Any]:
    """One record for each finished visit, with ``wait``: the time for which the customer had no server.

    Ciw writes a record for each interruption too, and its ``waiting_time`` runs to the last start of service.
    """
    visits, earlier = [], list[Any]()
    for place, record in enumerate(customer.data_records):
        if record.record_type == INTERRUPTION:
            if math.isnan(record.destination):
                earlier.append(record)
                continue
            record = record._replace(record_type="rerouted")
        if (held := getattr(customer, "server_time", {}).get(place)) is not None:
            end = record.service_end_date if record.record_type == "service" else record.exit_date
            wait = end - record.arrival_date - held
        else:
            pieces = (it for it in earlier if it.service_start_date != record.service_start_date)
            wait = float(record.waiting_time - sum(it.exit_date - it.service_start_date for it in pieces))
        wait = 0.0 if wait <= _ROUNDING * float(record.exit_date) else wait
        visits.append(_with_wait(record._fields)(*record, wait))
        earlier = []
    return visits


def journey_of(visits: Sequence[Any]) -> Any:
    """One record from entry to exit, of the type of the last visit."""
    if len(visits) == 1:
        return visits[0]
    totals = {
        field: sum(time for it in visits if not math.isnan(time := getattr(it, field)))
        for field in ("wait", "waiting_time", "service_time", "time_blocked")
    }
    ending = {field: getattr(visits[-1], field) for field in ("service_end_date", "exit_date", "record_type")}
    return visits[0]._replace(**totals, **ending, destination=_EXIT)


def with_numbers_found(run: Run) -> Run:
    """The run with ``queue_size_at_arrival`` read from its own path. Ciw's counts all classes at one node."""
    times, numbers = zip(*run.path_at(), strict=True)
    records, in_batch = [], Counter[float]()
    for it in sorted(run.all_records, key=lambda record: record.id_number):
        if it.record_type != INTERRUPTION:
            date = float(it.arrival_date)
            found = numbers[max(bisect_left(times, date) - 1, 0)] + in_batch[date]
            in_batch[date] += it.record_type not in LOST
            it = it._replace(queue_size_at_arrival=found)
        records.append(it)
    return replace(run, all_records=records)


def by_class(runs: Sequence[Run], servers: float | None, names: Sequence[str]) -> dict[int, Runs]:
    """Each class at one station, whose states are the numbers of each class."""
    classes = {}
    for k, name in enumerate(names, 1):
        own = (with_numbers_found(_part(run, k, "customer_class", name)) for run in runs)
        classes[k] = Runs(tuple(own), servers, _by_customer=True)
    return classes


def by_station(runs: Sequence[Run], servers: Sequence[float | None]) -> dict[int, Runs]:
    """Each station of a network, from runs that have a record for each visit."""
    return {
        i: Runs(tuple(_part(run, i, "node", i) for run in runs), size, _by_customer=size is None)
        for i, size in enumerate(servers, 1)
    }


def _part(run: Run, place: int, field: str, value: object) -> Run:
    return replace(
        run,
        all_records=[record for record in run.all_records if getattr(record, field) == value],
        history=[(time, (number,)) for time, number in run.path_at(place)],
    )
