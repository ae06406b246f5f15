"""The parts that Ciw lacks: times drawn by a function, arrivals that depend on the state, shared servers."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any

from derivations.errors import UserError, need_extra
from derivations.models.simulation.runs import read_rate


def library() -> Any:
    need_extra("simulation", "simulation", "ciw")
    import ciw

    return ciw


def times(source: Any, what: str) -> Any:
    """A Ciw distribution from a rate, a function or a Ciw distribution. ``what`` names it in errors."""
    base = library().dists.Distribution
    if not isinstance(source, base) and not callable(source):
        source = library().dists.Exponential(read_rate(source, what))

    class Times(base):  # type: ignore[misc, valid-type]
        def __init__(self) -> None:
            # As an attribute it is copied for each replication, and so starts afresh in each.
            self.inner = source if isinstance(source, base) else None

        def sample(self, t: float | None = None, ind: Any = None) -> float:
            time = float(source(random) if self.inner is None else self.inner.sample(t, ind))
            if not time >= 0:
                raise UserError(f"the times drawn for {what} must not be negative, but one was {time}")
            return time

    return Times()


def thinning(removed: Callable[[int], float]) -> Any:
    """Batch sizes of 0 or 1: with n present, an arrival is dropped unrecorded with chance ``removed(n)``."""

    class Thinning(library().dists.Distribution):  # type: ignore[misc]
        def sample(self, t: float | None = None, ind: Any = None) -> int:
            return int(random.random() >= removed(self.simulation.nodes[1].number_of_individuals))

    return Thinning()


def sharing_node(discipline: str, speed: Callable[[int], float] | None) -> Any:
    """A node at which each customer holds a share of a server, from 0 to 1, that changes at each event.

    Ciw's ``ps_threshold`` is the number of servers. Work is done in proportion to the shares, at the total
    ``speed(n)`` if that is given. The time not covered by a customer's share is its wait, and uses up its
    patience. Ciw's own processor-sharing node ignores patience.
    """

    class Sharing(library().PSNode):  # type: ignore[misc]
        def begin_service_if_possible_accept(self, one: Any) -> None:
            one.share = one.speed = 0.0
            one.patience = self.get_reneging_date(one) - self.now
            super().begin_service_if_possible_accept(one)
            one.server_time[len(one.data_records)] = 0.0

        def have_event(self) -> None:
            self._catch_up()
            super().have_event()

        def renege(self) -> None:
            super().renege()
            self.update_all_service_end_dates()

        def update_next_renege_time(self) -> None:
            if self.reneging and self.all_individuals:
                first = min(self.all_individuals, key=attrgetter("reneging_date"))
                self.possible_next_events["renege"] = ([first], first.reneging_date)

        def update_all_service_end_dates(self) -> None:
            now, present = self.now, self.all_individuals
            if not present:
                return
            self._catch_up()
            shares = self._shares(present)
            pace = 1.0 if speed is None else float(speed(len(present))) / min(len(present), self.ps_threshold)
            if not 0 <= pace < math.inf:
                raise UserError(f"the speed with {len(present)} present must be finite and not negative")
            for one, share in zip(present, shares, strict=True):
                if share and not one.share and discipline not in ("PS", "LIFO-PR"):
                    one.service_start_date = now
                one.share, one.speed = share, share * pace
                one.service_end_date = now + one.time_left / one.speed if one.speed else math.inf
                one.reneging_date = now + one.patience / (1 - share) if share < 1 else math.inf

        def _catch_up(self) -> None:
            """Count the work, the time with a server and the wait since the last event."""
            now = self.now
            for one in self.all_individuals:
                if elapsed := now - one.date_last_update:
                    one.time_left = max(one.time_left - one.speed * elapsed, 0)
                    one.server_time[len(one.data_records)] += one.share * elapsed
                    one.patience = max(one.patience - (1 - one.share) * elapsed, 0)
                    one.date_last_update = now

        def _shares(self, present: Sequence[Any]) -> list[float]:
            """The share of each of those present, who are listed from the oldest."""
            n, servers = len(present), self.ps_threshold
            if discipline == "PS":
                return [min(servers / n, 1.0)] * n
            if discipline == "LIFO-PR":
                return [float(n - place <= servers) for place in range(n)]
            waiting, starting = [one for one in present if not one.share], set()
            while waiting and n - len(waiting) < servers:
                waiting.remove(chosen := self.service_discipline(waiting, self.now))
                starting.add(chosen)
            return [1.0 if one in starting else one.share for one in present]

    return Sharing


def class_counts(classes: Sequence[str]) -> Any:
    """A tracker of the number of each class at a single station."""

    class Counts(library().trackers.NodeClassMatrix):  # type: ignore[misc]
        def hash_state(self) -> tuple[int, ...]:
            return tuple(self.state[0])

    return Counts(class_ordering=classes)
