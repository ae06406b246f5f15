"""The flows in an open network: its traffic equations, and the balance of its product form."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import sympy as sp
from sympy import Basic, Expr
from sympy.polys.matrices import DomainMatrix

from derivations.judge.terms import Call
from derivations.models.describing.queue_model import Station
from derivations.models.exact_values import Values
from derivations.models.solvers.solution import Solution
from derivations.proof import Term
from derivations.topics import jackson
from derivations.topics.laws.networks import J

Routing = tuple[tuple[Expr, ...], ...]


def rate_of(station: int) -> Expr:
    return Call(jackson.rate.name, station)


def names(outside: Sequence[Expr], routing: Routing) -> dict[Basic, Expr]:
    """The derivation's names for the size of a network, its arrivals from outside and its routes."""
    given: dict[Basic, Expr] = {J.tree: sp.Integer(len(routing))}
    for j, (rate, row) in enumerate(zip(outside, routing, strict=True), 1):
        given[Call(jackson.outside.name, j)] = rate
        given |= {Call(jackson.route.name, j, k): chance for k, chance in enumerate(row, 1)}
    return given


def flows(stations: Sequence[Station]) -> list[Expr]:
    """The rate of all arrivals at each station."""
    visits = _inverse(tuple(it.onward for it in stations))
    return [sp.factor(rate) for rate in visits * sp.Matrix([it.outside for it in stations])]


@lru_cache(maxsize=8)
def _inverse(routing: Routing) -> sp.Matrix:
    """The solution of the derivation's traffic equations, as a matrix to multiply the outside rates by."""
    places = range(1, len(routing) + 1)
    unknowns, outside = ([sp.Dummy() for _ in places] for _ in range(2))
    values = Values(names(outside, routing) | dict(zip(map(rate_of, places), unknowns, strict=True)))
    system = [unknowns[k - 1] - values.of(jackson.arrivals(Term(sp.Integer(k))).tree) for k in places]
    matrix, right = sp.linear_eq_to_matrix(system, unknowns)
    inverse = DomainMatrix.from_Matrix(matrix).to_field().inv().to_Matrix()
    return inverse * sp.linear_eq_to_matrix(list(right), outside)[0]


def balances(stations: Sequence[Station], alone: Sequence[Solution]) -> bool:
    """Whether the product of these distributions satisfies the network's balance equation in every state.

    Divide that equation by the chance of the state. A neighbouring state then enters only by the ratios of
    a station's successive probabilities. Each ratio is some constant over the rate at which services end
    there, so what is left is one identity, linear in those rates, that serves for all the states.
    """
    found = (_constant(station, own) for station, own in zip(stations, alone, strict=True))
    constants = [constant for constant in found if constant is not None]
    if len(constants) < len(stations):
        return False
    leaving = sum(c * (1 - sum(it.onward)) for c, it in zip(constants, stations, strict=True))
    excesses = [leaving - sum(it.outside for it in stations)]
    for k, station in enumerate(stations):
        joining = station.outside + sum(c * it.onward[k] for c, it in zip(constants, stations, strict=True))
        excesses.append(joining / constants[k] - 1)
    return all(map(_is_zero, excesses))


def _constant(station: Station, own: Solution) -> Expr | None:
    """The rate of ending a service at n + 1, times π(n + 1)/π(n), where the station's formula changes."""
    edge = 3 if station.servers == sp.oo else int(station.servers)
    found = []
    for state in sorted({0, 1, edge - 1, edge, edge + 1}):
        ratio = own.probability(sp.Integer(state + 1)) / own.probability(sp.Integer(state))
        found.append(sp.powsimp(ratio) * min(state + 1, station.servers) / station.service.mean)
    return found[0] if all(_is_zero(other - found[0]) for other in found[1:]) else None


def _is_zero(value: Expr) -> bool:
    return value == 0 or sp.cancel(sp.together(value)) == 0 or bool(not value.is_Rational and value.equals(0))
