"""The parts that Ciw lacks: times drawn by a function, idle sources, and servers that are shared."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Sequence
from typing import Any

from derivations.errors import need_extra


def library() -> Any:
    need_extra("simulation", "simulation", "ciw")
    import ciw

    return ciw


def times(source: Any, note: str = "") -> Any:
    """A Ciw distribution, which notes each time that it draws on the customer under the name ``note``."""
    base = library().dists.Distribution
    if not isinstance(source, base) and not callable(source):
        source = library().dists.Exponential(float(source))

    class Times(base):  # type: ignore[misc, valid-type]
        def sample(self, t: float | None = None, ind: Any = None) -> float:
            time = float(source.sample(t, ind) if isinstance(source, base) else source(random))
            if note:
                setattr(ind, note, time)
            return time

    return Times()


def idle_source(population: int) -> Any:
    """Every source rings at the same rate, and a ring is an arrival only if that source is idle."""

    class Ring(library().dists.Distribution):  # type: ignore[misc]
        def sample(self, t: float | None = None, ind: Any = None) -> int:
            return int(random.random() * population >= self.simulation.nodes[1].number_of_individuals)

    return Ring()


def sharing_node(speeds: Callable[[int], Sequence[float]]) -> Any:
    """Ciw's processor-sharing node, where n customers, oldest first, are served at ``speeds(n)``."""

    class Sharing(library().PSNode):  # type: ignore[misc]
        def update_all_service_end_dates(self) -> None:
            now, present = self.simulation.current_time, self.all_individuals
            for one, speed in zip(present, speeds(len(present)) if present else (), strict=True):
                done = getattr(one, "speed", 0.0) * (now - one.date_last_update)
                one.time_left = max(one.time_left - done, 0)
                one.service_end_date = now + one.time_left / speed if speed else math.inf
                one.date_last_update, one.speed = now, speed

    return Sharing


def class_counts(classes: Sequence[str]) -> Any:
    """A tracker of the number of each class at a single station."""

    class Counts(library().trackers.NodeClassMatrix):  # type: ignore[misc]
        def hash_state(self) -> tuple[int, ...]:
            return tuple(self.state[0])

    return Counts(class_ordering=classes)
