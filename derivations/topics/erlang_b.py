"""The loss system M/M/m/m, in which nobody waits, and Erlang's B formula."""

from derivations.proof import Derivation, Eq, Sum, Term, function
from derivations.topics._catalogue import derivation, in_turn
from derivations.topics.birth_death_measures import (
    U,
    a,
    define_number,
    define_offered_load,
    define_queue_length,
    define_throughput,
    little_for_queue,
    little_for_system,
    loss,
    throughput,
)
from derivations.topics.finite_birth_death import finite_birth_death
from derivations.topics.finite_room import mmmk
from derivations.topics.many_servers import many_servers, mmm, poisson_weight
from derivations.topics.symbols import K, L, W, W_q, k, lam, m, mu, n, pi, rho

B = function("B_#", n)
"""Erlang's B formula for n servers."""


def _total(n: Term) -> Term:
    return Sum(poisson_weight(k), (k, 0, n))


@derivation(
    "erlang-b", "The M/M/m/m loss system and Erlang's B formula", headlines=["state", "number", "loss"]
)
def erlang_b() -> Derivation:
    """As many places as servers: a Poisson distribution cut off at m."""
    d = many_servers(Derivation.under(Eq(pi(m + 1 + n), 0)), m)
    d = in_turn(d, _distribution, _means)
    return d.claim(
        Eq(loss, poisson_weight(m) / _total(m)), "Erlang's B formula", by=["full", "state"], label="loss"
    )


def _distribution(d: Derivation) -> Derivation:
    d = d.use(mmmk(), "state-below", "this is M/M/m/K with $K = m$", {K: m}, label="poisson")
    d = d.use(finite_birth_death(), "total", "the probabilities add up to 1", {K: m}, label="total")
    d = d.claim(Eq(pi(0), 1 / _total(m)), r"put them in, and solve for $\pi_0$", by="poisson", label="empty")
    return d.claim(
        Eq(pi(n), poisson_weight(n) / _total(m)),
        "a Poisson distribution, cut off at $m$ and scaled up",
        by="poisson",
        where=n <= m,
        label="state",
    )


def _means(d: Derivation) -> Derivation:
    d = define_throughput(d, m - 1)
    d = d.equals(
        lam * (1 - pi(m)),
        "arrivals enter unless every server is busy",
        by=["births", "total"],
        label="throughput",
    )
    d = d.define(Eq(loss, 1 - throughput / lam), "the share of arrivals that do not enter")
    d = d.equals(
        pi(m), "it equals the share of time for which every server is busy", by="throughput", label="full"
    )
    d = define_number(d, m)
    d = d.equals(a * (1 - pi(m)), "cancel $n$ against $n!$: the carried load", by="state", label="number")
    d = d.define(Eq(U, L / m), "the utilisation: everybody present is in service")
    d = d.equals(rho * (1 - pi(m)), "put in $L$", by="number", label="utilisation")
    d = define_queue_length(d, m, m).equals(0, "there is nowhere to wait", label="queue-length")
    d = d.use(finite_birth_death(), "active", "somebody enters", {K: m}, giving=throughput > 0, label="open")
    d = little_for_queue(d, throughput, ["open"])
    d = d.claim(Eq(W_q, 0), "so nobody waits", by=["queue-length", "open"], label="wait")
    d = little_for_system(d, throughput, ["open"])
    return d.claim(
        Eq(W, 1 / mu), "a sojourn is one service", by=["number", "throughput", "open"], label="sojourn"
    )


@derivation(
    "erlang-b-recursion",
    "Computing Erlang's B and C formulas by recursion",
    headlines=["start", "recursion", "delay"],
)
def erlang_b_recursion() -> Derivation:
    """One server at a time, with no large powers or factorials."""
    d = define_offered_load(Derivation.under())
    d = d.define(Eq(B(n), poisson_weight(n) / _total(n)), "Erlang's B formula for $n$ servers", label="B")
    d = d.claim(Eq(B(0), 1), "with no server, everybody is lost", label="start")
    d = d.claim(B(n) > 0, "with any number of servers, some are lost", by="B", label="positive")
    d = d.claim(
        Eq(1 / B(n), 1 + _total(n - 1) / poisson_weight(n)),
        "turn it over, and split off the last term",
        by="B",
        where=n >= 1,
    )
    d = d.equals(1 + n / (a * B(n - 1)), "what is left is the same formula for one server fewer", by="B")
    d = d.claim(
        Eq(B(n), a * B(n - 1) / (n + a * B(n - 1))),
        "turn it back",
        by="positive",
        where=n >= 1,
        label="recursion",
    )
    d = d.define(
        Eq(rho, lam / (m * mu)), "now give $m$ servers a waiting room", provided=rho < 1, label="load"
    )
    d = d.use(mmm(), "delay", "Erlang's C formula")
    d = d.equals(
        poisson_weight(m) / ((1 - rho) * _total(m) + rho * poisson_weight(m)), "complete the sum up to $m$"
    )
    return d.equals(B(m) / (1 - rho + rho * B(m)), "divide above and below by the sum", by="B", label="delay")
