"""Simulated runs, seen class by class or station by station."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from derivations.models.simulation.runs import Run, Runs

_EXIT = -1


def by_class(runs: Iterable[Run], servers: float, names: Sequence[str]) -> Runs:
    """The runs of one station, whose states are the numbers of each class."""
    whole = tuple(
        replace(run, all_records=[it for it in run.all_records if it.record_type != "interrupted service"])
        for run in runs
    )
    classes = {
        k: Runs(tuple(_part(run, k, "customer_class", name) for run in whole), servers, _by_customer=True)
        for k, name in enumerate(names, 1)
    }
    return Runs(whole, servers, classes=classes)


def by_station(runs: Sequence[Run], servers: Sequence[float]) -> Runs:
    """The runs of a network, with one record for each customer's whole journey."""
    stations = {
        i: Runs(tuple(_part(run, i, "node", i) for run in runs), size) for i, size in enumerate(servers, 1)
    }
    whole = tuple(replace(run, all_records=_journeys(run.all_records)) for run in runs)
    return Runs(whole, None, stations=stations, _by_customer=True)


def _part(run: Run, place: int, field: str, value: object) -> Run:
    return replace(
        run,
        all_records=[record for record in run.all_records if getattr(record, field) == value],
        history=[(time, (number,)) for time, number in run.path_at(place)],
    )


def _journeys(records: Iterable[Any]) -> list[Any]:
    visits = defaultdict(list)
    for record in records:
        visits[record.id_number].append(record)
    return [
        journey[0]._replace(
            waiting_time=sum(visit.waiting_time for visit in journey),
            service_time=sum(visit.service_time for visit in journey),
            service_end_date=journey[-1].service_end_date,
            exit_date=journey[-1].exit_date,
            destination=_EXIT,
        )
        for journey in visits.values()
        if journey[-1].destination == _EXIT
    ]
