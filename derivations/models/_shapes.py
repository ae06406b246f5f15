"""What a model may have beyond one stream of customers at one station."""

from __future__ import annotations

from dataclasses import dataclass

from sympy import Expr

from derivations.models.distributions import Service


@dataclass(frozen=True)
class Away:
    """A server that is away after each visit to a queue: on vacation, or on its way to the next queue."""

    time: Service
    queues: Expr
    policy: str | None
    """How many a polling server takes at a visit. None for vacations."""

    @property
    def noun(self) -> str:
        return "vacation" if self.policy is None else "switch-over"


@dataclass(frozen=True)
class Stream:
    """One class of customers."""

    rate: Expr
    service: Service
    cost: Expr | None
    """Of holding one of them for a unit of time."""


@dataclass(frozen=True)
class Classes:
    """Classes with priorities, numbered from 1 as they were given."""

    streams: dict[int, Stream]
    order: tuple[int, ...]
    """From the highest priority to the lowest."""

    @property
    def has_costs(self) -> bool:
        return self.streams[1].cost is not None


@dataclass(frozen=True)
class Station:
    """One station of a network, with its arrivals from outside and its row of the routing matrix."""

    outside: Expr
    service: Service
    servers: Expr
    onward: tuple[Expr, ...]
