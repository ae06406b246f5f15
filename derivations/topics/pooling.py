"""Three ways to spend the same capacity: one fast server, m slow ones that share a queue, or m queues."""

from derivations.proof import Derivation, Eq, Sum, oo, parameter
from derivations.topics._catalogue import derivation, in_turn
from derivations.topics.birth_death import birth_death
from derivations.topics.birth_death_measures import a, define_utilisation
from derivations.topics.many_servers import C, many_servers, mmm
from derivations.topics.mm1 import mm1
from derivations.topics.symbols import W, lam, m, mu, n, pi, rho

fast, pooled, separate = map(parameter, ("W_fast", "W_pool", "W_sep"))
"""The mean sojourn time under each design."""


@derivation("pooling", "One fast server, m slow ones, or m separate queues")
def pooling() -> Derivation:
    """The mean sojourn times are in that order, for every m and every load below 1."""
    d = many_servers(Derivation.under(rho < 1))
    return in_turn(d, _bounds, _comparison)


def _bounds(d: Derivation) -> Derivation:
    free = Sum(pi(n), (n, 0, m - 1))
    d = d.define(Eq(C, Sum(pi(n), (n, m, oo))), "the chance that all of $m$ pooled servers are busy")
    d = d.use(
        birth_death(),
        "steady",
        "the probabilities add up to 1",
        giving=Eq(Sum(pi(n), (n, 0, oo)), 1),
        label="total",
    )
    d = d.claim(Eq(free, 1 - C), "so this is the chance that a server is free", label="free")
    d = define_utilisation(d, oo)
    d = d.use(mmm(), "in-service", "on average $a$ servers are busy", by="total", label="in-service")
    d = d.use(
        mmm(),
        "busy",
        "count them by the state",
        giving=Eq(a, Sum(n * pi(n), (n, 0, m - 1)) + m * C),
        by=["in-service", "total"],
        label="busy",
    )
    d = d.claim(
        rho >= C, "drop the sum, which is not negative, and divide by $m$", by="total", label="delay-bound"
    )
    d = d.claim(a >= C, "since $m$ is at least 1", by="total", label="upper")
    d = d.claim(
        Sum(n * pi(n), (n, 0, m - 1)) <= (m - 1) * free, "while a server is free, at most $m - 1$ are busy"
    )
    return d.claim(a <= m - 1 + C, "put that into the count", by=["busy", "free", "total"], label="lower")


def _comparison(d: Derivation) -> Derivation:
    spare = m * mu - lam
    d = d.use(mm1(), "sojourn", r"one server of rate $m\mu$", {W: fast, mu: m * mu}, label="fast")
    d = d.use(
        mm1(),
        "sojourn",
        r"$m$ separate queues, each chosen at random and so fed by a Poisson stream of rate $\lambda/m$",
        {W: separate, lam: lam / m},
    )
    d = d.equals(m / spare, "exactly $m$ times as long", label="separate")
    d = d.use(mmm(), "sojourn", r"$m$ servers of rate $\mu$ that share a queue", {W: pooled}, by="total")
    d = d.equals((m - a + C) / spare, "over the same denominator", by="total", label="pooled")
    d = d.claim(
        pooled <= separate,
        "the numerator is at most $m$",
        by=["separate", "upper", "total"],
        label="pooled-wins",
    )
    d = d.claim(fast <= pooled, "and at least 1", by=["fast", "pooled", "lower", "total"], label="fast-wins")
    return d.claim(
        (fast <= pooled) & (pooled <= separate),
        "so speed beats numbers, and sharing beats splitting",
        by="pooled-wins",
        label="order",
    )
