"""`Model`: a queue as the user described it. The solvers and the simulators both start from it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import sympy as sp
from sympy import Basic, Expr

from derivations.models.describing.distributions import Service
from derivations.models.kendall import Kendall
from derivations.models.measure_letters import lam, mu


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
class CustomerClass:
    """One class of customers."""

    rate: Expr
    service: Service
    cost: Expr | None
    """Of holding one of them for a unit of time."""


@dataclass(frozen=True)
class Station:
    """One station of a network, with its arrivals from outside and its row of the routing matrix."""

    outside: Expr
    service: Service
    servers: Expr
    onward: tuple[Expr, ...]


@dataclass(frozen=True)
class OwnRates:
    """Each rate is a formula in n, or a table that is indexed by the state."""

    birth: Expr | list[Expr]
    death: Expr | list[Expr]
    top: Expr
    offered: Expr | None
    """The rate at which customers come, if they come at a steady rate of which only some enter."""


@dataclass(frozen=True)
class Model:
    """A queue as the user described it."""

    kendall: Kendall
    arrival_rate: Expr
    service: Service
    own_rates: OwnRates | None = None
    gaps: Service | None = None
    """The time between arrivals, unless they are Poisson."""
    away: Away | None = None
    classes: dict[int, CustomerClass] = field(default_factory=dict)
    """Numbered from 1. With these, the arrival rate is their total and the service is their mixture."""
    order: tuple[int, ...] = ()
    """The numbers of the classes, from the highest priority to the lowest."""
    stations: dict[int, Station] = field(default_factory=dict)
    """With these, the arrival rate is the total from outside and the service is the first station's."""
    part: int | None = None
    """The one class or station that is asked about, if it is not the whole."""

    @property
    def parts(self) -> dict[int, Model]:
        """Each class or station, as a queue of its own to ask about."""
        if self.part is None and self.classes:
            classes = self.classes.items()
            return {k: replace(self, arrival_rate=it.rate, service=it.service, part=k) for k, it in classes}
        if self.part is None and self.stations:
            return {k: replace(self, service=it.service, part=k) for k, it in self.stations.items()}
        return {}

    @property
    def part_nouns(self) -> tuple[str, str]:
        """What one of its parts is called, and what several are."""
        return ("class", "classes") if self.classes else ("station", "stations")

    @property
    def classes_by_rank(self) -> list[CustomerClass]:
        return [self.classes[k] for k in self.order]

    @property
    def has_costs(self) -> bool:
        return any(it.cost is not None for it in self.classes.values())

    @property
    def name(self) -> str:
        whole = str(self.kendall)
        if self.stations:
            whole = f"{whole} network"
        elif self.away:
            whole += " with vacations" if self.away.policy is None else f" with {self.away.policy} polling"
        return whole if self.part is None else f"{self.part_nouns[0]} {self.part} of {whole}"

    @property
    def is_single(self) -> bool:
        """Whether it has one server, unlimited room and an unlimited population."""
        return (self.kendall.servers, self.kendall.capacity, self.kendall.population) == (1, sp.oo, sp.oo)

    @property
    def service_rate(self) -> Expr:
        return 1 / self.service.mean

    @property
    def rates(self) -> dict[Basic, Expr]:
        """The values of λ and μ."""
        return {lam: self.arrival_rate, mu: self.service_rate}
