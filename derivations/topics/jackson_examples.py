"""Three Jackson networks: stations in a row, one that feeds itself, and a workshop of three."""

from derivations.proof import Derivation, Eq, iff, indicator, nonnegative, number, parameter
from derivations.proof.writing import Operand
from derivations.topics._catalogue import derivation
from derivations.topics.jackson import (
    STABLE,
    TRAFFIC,
    arrivals,
    define_load,
    is_station,
    jackson_network,
    load,
    outside,
    rate,
    route,
    service,
    stations,
)
from derivations.topics.laws.networks import J
from derivations.topics.symbols import j, k, lam, mu

again = parameter("p", nonnegative)
"""The chance of going round again."""


@derivation("jackson-tandem", "Queues in tandem")
def jackson_tandem() -> Derivation:
    """Any number of stations in a row: the mean times of as many M/M/1 queues add up."""
    model = ["outside", "route", "rate", "load"]
    d = Derivation.under(lam < service(k))
    d = d.define(Eq(outside(k), lam * indicator(Eq(k, 1))), "everybody enters at station 1", label="outside")
    d = d.define(Eq(route(j, k), indicator(Eq(j, k - 1))), "and takes the stations in order", label="route")
    d = define_load(d.define(Eq(rate(k), lam), "so we expect the same rate at each", label="rate"))
    d = d.claim(
        Eq(arrivals(k), lam),
        "that does solve the traffic equations",
        by=model[:3],
        where=is_station(k),
        label="traffic",
    )
    d = d.use(jackson_network(), "sojourn", "the general formula", by=model)
    d = d.equals(stations(load(k) / (1 - load(k))) / lam, "there is one way in", by=model)
    return d.equals(
        stations(1 / (service(k) - lam)),
        "as if each were an M/M/1 queue by itself",
        by=model,
        label="sojourn",
    )


@derivation("jackson-feedback", "A queue with feedback")
def jackson_feedback() -> Derivation:
    """One station, whose customers go round again with chance p."""
    d = Derivation.under(
        Eq(J, 1), Eq(outside(1), lam), Eq(route(1, 1), again), Eq(service(1), mu), again < 1, TRAFFIC
    )
    d = d.claim(Eq(rate(1), lam + again * rate(1)), "the one traffic equation")
    d = d.claim(
        Eq(rate(1), lam / (1 - again)), "a customer makes $1/(1 - p)$ visits, on average", label="rate"
    )
    d = define_load(d)
    d = d.claim(
        Eq(load(1), lam / (mu * (1 - again))), "so feedback raises the load", by="rate", label="first-load"
    )
    d = d.use(
        jackson_network(),
        "sojourn",
        "the general formula",
        by=["rate", "load"],
        provided=[STABLE, lam < mu * (1 - again)],
    )
    return d.equals(
        1 / (mu * (1 - again) - lam),
        r"as in an M/M/1 queue with service rate $\mu(1 - p)$",
        by="first-load",
        label="sojourn",
    )


_HALF, _QUARTER = number(1) / 2, number(1) / 4
_ROUTES: tuple[tuple[Operand, ...], ...] = ((0, _HALF, _HALF), (0, 0, 1), (_QUARTER, 0, 0))
_ENTRIES: tuple[Operand, ...] = (lam, 0, 0)
_SPEEDS = (12, 5, 16)


@derivation("jackson-workshop", "A workshop of three stations", headlines=[])
def jackson_workshop() -> Derivation:
    """Parts are cut, perhaps polished, and inspected; a quarter fail and start again."""
    d = Derivation.under(
        Eq(J, 3),
        *(Eq(outside(at), entry) for at, entry in enumerate(_ENTRIES, 1)),
        *(Eq(route(at, to), chance) for at, row in enumerate(_ROUTES, 1) for to, chance in enumerate(row, 1)),
        *(Eq(service(at), speed) for at, speed in enumerate(_SPEEDS, 1)),
        TRAFFIC,
    )
    d = d.claim(
        Eq(rate(1), lam + rate(3) / 4), "cutting gets the new parts and the failures", label="cutting"
    )
    d = d.claim(Eq(rate(2), rate(1) / 2), "polishing gets half of those", label="polishing")
    d = d.claim(
        Eq(rate(3), rate(1) / 2 + rate(2)), "inspection gets the other half, and all that are polished"
    )
    d = d.claim(
        Eq(rate(1), 4 * lam / 3) & Eq(rate(2), 2 * lam / 3) & Eq(rate(3), 4 * lam / 3),
        "solve the three equations",
        by=["cutting", "polishing"],
        label="rates",
    )
    d = define_load(d)
    d = d.claim(
        Eq(load(1), lam / 9) & Eq(load(2), 2 * lam / 15) & Eq(load(3), lam / 12),
        "polishing is the bottleneck",
        by="rates",
        label="loads",
    )
    d = d.claim(
        iff((load(1) < 1) & (load(2) < 1) & (load(3) < 1), lam < number(15) / 2),
        "all are stable just when it is",
        label="stable",
    )
    d = d.use(
        jackson_network(),
        "sojourn",
        "the general formula",
        by=["rates", "load"],
        provided=[STABLE, lam < number(15) / 2],
    )
    return d.equals(
        1 / (9 - lam) + 2 / (15 - 2 * lam) + 1 / (12 - lam), "put in the loads", by="loads", label="sojourn"
    )
