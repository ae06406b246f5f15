"""Queues with several servers and room for everybody: M/M/m and M/M/∞."""

from derivations.proof import Derivation, Eq, Min, P, Product, Sum, Term, Var, exp, factorial, oo, parameter
from derivations.proof.writing import Statement
from derivations.topics._catalogue import derivation, in_turn
from derivations.topics.birth_death import TOTAL_WEIGHT, birth_death, weight
from derivations.topics.birth_death_measures import (
    ALWAYS,
    U,
    a,
    define_number,
    define_offered_load,
    define_queue_length,
    define_throughput,
    define_utilisation,
    little_for_queue,
    little_for_system,
)
from derivations.topics.mm1 import define_births, define_state, moment
from derivations.topics.symbols import L_q, W, W_q, X, birth, death, i, k, lam, m, mu, n, pi, rho

C = parameter("C")
"""Erlang's C: the chance that every server is busy."""
RATES = ["births", "deaths"]


def poisson_weight(n: Term) -> Term:
    return a**n / factorial(n)


HEAD = Sum(poisson_weight(k), (k, 0, m - 1))
"""The total weight of the states in which a server is free."""


def define_deaths(d: Derivation) -> Derivation:
    return d.define(
        Eq(death(n), Min(n, m) * mu), r"each busy server works at rate $\mu$", where=n >= 1, label="deaths"
    )


def many_servers(d: Derivation, top: Term = oo) -> Derivation:
    """The rates of m servers with Poisson arrivals, and their load."""
    d = define_offered_load(define_deaths(define_births(d, top)))
    return d.define(Eq(rho, lam / (m * mu)), "the load on each server", label="load")


def _all_busy(top: Term) -> Statement:
    return n >= m if top is oo else (n >= m) & (n <= top)


def weights(d: Derivation, top: Term = oo) -> Derivation:
    """The product of the ratios of the rates, on each side of state m."""
    d = d.claim(
        Eq(weight(n), poisson_weight(n)),
        r"up to state $m$, the $i$th factor of the product form is $a/i$",
        by=RATES,
        where=n <= m,
        label="weight-below",
    )
    return d.claim(
        Eq(weight(n), poisson_weight(m) * rho ** (n - m)),
        r"each later factor is $a/m$, which is $\rho$",
        by=RATES,
        where=_all_busy(top),
        label="weight-above",
    )


def states(d: Derivation, chain: Derivation, top: Term = oo) -> Derivation:
    """The product form of the chain, with the weights on each side of state m put in."""
    d = d.use(
        chain,
        "product-form",
        "the product form, while nobody waits",
        giving=Eq(pi(n), pi(0) * a**n / factorial(n)),
        by="weight-below",
        where=n <= m,
        label="state-below",
    )
    return d.use(
        chain,
        "product-form",
        "and once every server is busy",
        giving=Eq(pi(n), pi(0) * a**m * rho ** (n - m) / factorial(m)),
        by="weight-above",
        where=_all_busy(top),
        label="state-above",
    )


WEIGHTS = ["weight-below", "weight-above"]
STATES = ["state-below", "state-above"]


@derivation(
    "mmm",
    "The M/M/m queue and Erlang's C formula",
    headlines=["state-below", "state-above", "empty", "delay", "queue-length", "number", "wait", "sojourn"],
)
def mmm() -> Derivation:
    """For any number of servers: the distribution, the chance of waiting, and the means."""
    d = weights(many_servers(Derivation.under()))
    return in_turn(d, _distribution, _delay, _means)


def _distribution(d: Derivation) -> Derivation:
    d = d.claim(
        Eq(TOTAL_WEIGHT, HEAD + poisson_weight(m) * Sum(rho ** (k - m), (k, m, oo))),
        "split the total weight at $m$",
        by=WEIGHTS,
        provided=rho < 1,
    )
    d = d.equals(HEAD + a**m / (factorial(m) * (1 - rho)), "sum the geometric series", label="total")
    d = d.use(
        birth_death(),
        "empty",
        "the total is finite, so there is an equilibrium",
        giving=Eq(pi(0), 1 / d.right()),
        by=["total", *WEIGHTS],
        where=ALWAYS,
        label="empty",
    )
    return states(d, birth_death())


def _delay(d: Derivation) -> Derivation:
    d = d.define(Eq(C, Sum(pi(n), (n, m, oo))), "the chance that every server is busy")
    d = d.equals(
        pi(0) * a**m / (factorial(m) * (1 - rho)),
        "the same geometric series",
        by="state-above",
        label="all-busy",
    )
    d = d.equals(
        poisson_weight(m) / ((1 - rho) * HEAD + poisson_weight(m)),
        r"put in $\pi_0$: Erlang's C formula",
        by="empty",
        label="delay",
    )
    d = define_utilisation(d, oo)
    d = d.claim(
        Eq(m * U, Sum(n * pi(n), (n, 0, m - 1)) + m * C),
        "split the mean number of busy servers at $m$",
        by=STATES,
        label="busy",
    )
    d = d.equals(
        a * pi(0) * (Sum(poisson_weight(k), (k, 0, m - 2)) + a ** (m - 1) / (factorial(m - 1) * (1 - rho))),
        "put in the probabilities, cancel $n$ and $m$ against the factorials, and take out $a$",
        by=[*STATES, "all-busy"],
    )
    d = d.equals(
        a,
        r"write $1/(1 - \rho)$ as $1 + \rho/(1 - \rho)$: the bracket is the total weight again",
        by="empty",
        label="in-service",
    )
    return d.claim(Eq(U, rho), "so the utilisation equals the load", by="all-busy", label="utilisation")


def _means(d: Derivation) -> Derivation:
    d = define_throughput(d, oo)
    d = d.equals(lam, "everybody enters", by=["births", *STATES, "empty"], label="throughput")
    d = define_queue_length(d, m, oo)
    d = d.equals(
        pi(0) * a**m * rho / (factorial(m) * (1 - rho) ** 2),
        "put in the probabilities, and sum",
        by="state-above",
    )
    d = d.equals(C * rho / (1 - rho), "recognise $C$ in it", by="all-busy", label="queue-length")
    d = define_number(d, oo)
    d = d.equals(L_q + m * U, "whoever is present is waiting or in service", by=STATES)
    d = d.equals(a + C * rho / (1 - rho), "put in both", by=["queue-length", "utilisation"], label="number")
    d = little_for_queue(d, lam)
    d = d.claim(Eq(W_q, C / (m * mu - lam)), "the mean wait", by=["queue-length", "all-busy"], label="wait")
    d = little_for_system(d, lam)
    return d.claim(
        Eq(W, 1 / mu + C / (m * mu - lam)),
        "the mean sojourn time",
        by=["number", "all-busy"],
        label="sojourn",
    )


def poisson_equilibrium(d: Derivation) -> Derivation:
    """The equilibrium, and its mean, of any rates whose ith ratio is a/i."""
    d = d.claim(Eq(weight(n), Product(a / i, (i, 1, n))), "put the rates into the product form", by=RATES)
    d = d.equals(poisson_weight(n), "multiply out", label="weight")
    d = d.claim(Eq(TOTAL_WEIGHT, exp(a)), "the exponential series converges at any load", label="total")
    d = d.use(
        birth_death(),
        "empty",
        "so there is always an equilibrium",
        giving=Eq(pi(0), exp(-a)),
        by=["total", "weight"],
        where=ALWAYS,
        label="empty",
    )
    d = d.use(
        birth_death(),
        "product-form",
        "the number present is Poisson",
        giving=Eq(pi(n), a**n * exp(-a) / factorial(n)),
        by=["weight", "empty"],
        label="state",
    )
    d = define_number(d, oo)
    return d.equals(a, "the mean of a Poisson distribution", by="state", label="number")


@derivation("mm-infinity", "The M/M/∞ queue", headlines=["state", "number", "sojourn"])
def mm_infinity() -> Derivation:
    """A server for every customer, so that nobody waits."""
    d = define_state(Derivation.under())
    d = d.define(Eq(birth(n), lam), "arrivals take no notice of the number present", label="births")
    d = d.define(Eq(death(n), n * mu), "everybody present is in service", where=n >= 1, label="deaths")
    d = poisson_equilibrium(define_offered_load(d))
    d = moment(d, 1).equals(a, "that is $L$", by="state", label="mean")
    d = moment(d, 2).equals(a**2 + a, "write $n^2$ as $n(n - 1) + n$, and sum", by="state")
    d = d.claim(Eq(Var(X), a), "subtract the square of the mean", by="mean", label="variance")
    d = define_throughput(d, oo)
    d = d.equals(lam, "everybody enters", by=["births", "state"], label="throughput")
    d = little_for_system(d, lam)
    d = d.claim(Eq(W, 1 / mu), "a sojourn is one service, and no more", by="number", label="sojourn")
    d = d.define(Eq(W_q, W - 1 / mu), "the wait is the sojourn less the service")
    d = d.equals(0, "nobody waits", by="sojourn", label="wait")
    d = little_for_queue(d, lam).equals(0, "so there is no queue", by="wait", label="queue-length")
    return d.claim(
        Eq(P(Eq(X, n)), a**n * exp(-a) / factorial(n)),
        "in short, the number present is Poisson with the offered load as its mean",
        by=["define-state", "state"],
    )
