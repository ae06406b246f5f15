"""Queues with K places, which turn away whoever finds them full: M/M/1/K and M/M/m/K."""

from derivations.proof import Derivation, Eq, Ne, Sum, factorial
from derivations.topics._catalogue import derivation, in_turn
from derivations.topics.birth_death_measures import (
    U,
    a,
    define_number,
    define_queue_length,
    define_throughput,
    define_utilisation,
    finite_birth_death_measures,
    little_for_queue,
    little_for_system,
    loss,
    throughput,
)
from derivations.topics.finite_birth_death import FINITE_WEIGHT, NO_MORE_THAN_K, finite_birth_death
from derivations.topics.geometric_progression import geometric_progression
from derivations.topics.many_servers import (
    HEAD,
    RATES,
    WEIGHTS,
    many_servers,
    poisson_weight,
    states,
    weights,
)
from derivations.topics.mm1 import one_server
from derivations.topics.symbols import K, L, L_q, W, W_q, k, lam, m, mu, n, pi, rho

CRITICAL, ORDINARY = Eq(rho, 1), Ne(rho, 1)


def _admissions(d: Derivation) -> Derivation:
    """The throughput and the loss of a queue whose arrivals are Poisson."""
    d = d.use(finite_birth_death(), "total", "the probabilities add up to 1", label="total")
    d = define_throughput(d, K - 1)
    d = d.equals(
        lam * (1 - pi(K)),
        "arrivals enter unless the system is full",
        by=["births", "total"],
        label="throughput",
    )
    d = d.define(Eq(loss, 1 - throughput / lam), "the share of arrivals that do not enter")
    return d.equals(
        pi(K), "it equals the share of time for which the system is full", by="throughput", label="full"
    )


def _times(d: Derivation) -> Derivation:
    d = d.use(finite_birth_death(), "active", "somebody enters", giving=throughput > 0, label="open")
    d = little_for_queue(d, throughput, ["throughput", "open"])
    d = d.claim(
        Eq(W_q, L_q / (lam * (1 - pi(K)))),
        "the mean wait of an admitted customer",
        by=["throughput", "open"],
        label="wait",
    )
    d = little_for_system(d, throughput, ["throughput", "open"])
    return d.claim(
        Eq(W, L / (lam * (1 - pi(K)))),
        r"the mean sojourn time: divide by the admitted rate, and not by $\lambda$",
        by=["throughput", "open"],
        label="sojourn",
    )


@derivation(
    "mm1k",
    "The M/M/1/K queue",
    headlines=["state", "state-critical", "loss", "number", "number-critical", "sojourn"],
)
def mm1k() -> Derivation:
    """One server and K places, at any load."""
    d = one_server(Derivation.under(NO_MORE_THAN_K), K)
    d = in_turn(d, _single_distribution, _single_flows, _single_numbers)
    return _times(d)


def _single_distribution(d: Derivation) -> Derivation:
    d = d.use(
        finite_birth_death(),
        "product-form",
        r"every factor of the product form is $\rho$",
        giving=Eq(pi(n), pi(0) * rho**n),
        by=RATES,
        label="geometric",
    )
    d = d.use(
        finite_birth_death(),
        "empty",
        "the sum is finite, so there is an equilibrium at any load",
        giving=Eq(pi(0), 1 / Sum(rho**k, (k, 0, K))),
        by=RATES,
        label="empty-sum",
    )
    d = d.use(
        geometric_progression(),
        "distinct",
        "unless the load is 1, none of its powers is",
        {n: K},
        label="distinct",
    )
    d = d.claim(
        Eq(pi(0), (1 - rho) / (1 - rho ** (K + 1))),
        "sum the geometric progression",
        by="empty-sum",
        where=ORDINARY,
        label="empty",
    )
    d = d.claim(
        Eq(pi(n), (1 - rho) * rho**n / (1 - rho ** (K + 1))),
        "a geometric distribution, cut off at $K$ and scaled up",
        by=["geometric", "distinct"],
        where=ORDINARY & (n <= K),
        label="state",
    )
    d = d.claim(
        Eq(pi(0), 1 / (K + 1)),
        r"at $\rho = 1$ that formula is $0/0$, but the sum is just $K + 1$ ones",
        by="empty-sum",
        where=CRITICAL,
        label="empty-critical",
    )
    return d.claim(
        Eq(pi(n), 1 / (K + 1)),
        "and all the states are equally likely",
        by="geometric",
        where=CRITICAL & (n <= K),
        label="state-critical",
    )


def _single_flows(d: Derivation) -> Derivation:
    d = _admissions(d)
    d = d.equals(
        (1 - rho) * rho**K / (1 - rho ** (K + 1)),
        "put in $n = K$",
        by=["state", "distinct"],
        where=ORDINARY,
        label="loss",
    )
    d = d.claim(
        Eq(loss, 1 / (K + 1)),
        "likewise at the critical load",
        by=["full", "state-critical"],
        where=CRITICAL,
        label="loss-critical",
    )
    d = d.use(
        finite_birth_death(),
        "flow",
        "customers leave as often as they enter, and they leave unless the system is empty",
        giving=Eq(throughput, mu * (1 - pi(0))),
        by=["deaths", "total"],
        label="throughput-departures",
    )
    d = d.define(Eq(U, 1 - pi(0)), "the utilisation")
    return d.equals(
        rho * (1 - pi(K)),
        "by the two forms of the throughput, it is less than the load",
        by=["throughput", "throughput-departures"],
        label="utilisation",
    )


def _single_numbers(d: Derivation) -> Derivation:
    d = define_number(d, K)
    d = d.equals(
        rho / (1 - rho) - (K + 1) * rho ** (K + 1) / (1 - rho ** (K + 1)),
        "put in the probabilities and sum: the M/M/1 mean, less a correction",
        by=["state", "distinct"],
        where=ORDINARY,
        label="number",
    )
    d = d.claim(
        Eq(L, K / 2),
        "the mean of a uniform distribution",
        by="state-critical",
        where=CRITICAL,
        label="number-critical",
    )
    d = define_queue_length(d, 1, K)
    return d.equals(L - (1 - pi(0)), "take away the customer in service", by="total", label="queue-length")


@derivation(
    "mmmk",
    "The M/M/m/K queue",
    headlines=["state-below", "state-above", "empty", "loss", "queue-length", "number", "wait"],
)
def mmmk() -> Derivation:
    """Any number of servers and K places, at any load."""
    d = weights(many_servers(Derivation.under(m <= K, NO_MORE_THAN_K), K), K)
    d = in_turn(d, _distribution, _flows, _numbers)
    return _times(d)


def _distribution(d: Derivation) -> Derivation:
    d = states(d, finite_birth_death(), K)
    d = d.claim(
        Eq(FINITE_WEIGHT, HEAD + poisson_weight(m) * Sum(rho ** (k - m), (k, m, K))),
        "split the total weight at $m$",
        by=WEIGHTS,
        where=ORDINARY,
    )
    d = d.equals(
        HEAD + poisson_weight(m) * ((1 - rho ** (K - m + 1)) / (1 - rho)),
        "sum the geometric progression",
        label="weight",
    )
    d = d.use(
        geometric_progression(),
        "positive",
        "the fraction is positive on either side of 1",
        {n: K - m},
        giving=(1 - rho ** (K - m + 1)) / (1 - rho) > 0,
    )
    d = d.claim(d.right("weight") > 0, "and so is the total", where=ORDINARY, label="positive")
    d = d.use(
        finite_birth_death(),
        "empty",
        "there is an equilibrium at any load",
        giving=Eq(pi(0), 1 / d.right("weight")),
        by=["weight", "positive"],
        where=ORDINARY,
        label="empty",
    )
    return d.use(
        finite_birth_death(),
        "empty",
        r"at $\rho = 1$ each term of the progression is 1",
        giving=Eq(pi(0), 1 / (HEAD + poisson_weight(m) * (K - m + 1))),
        by=WEIGHTS,
        where=CRITICAL,
        label="empty-critical",
    )


def _flows(d: Derivation) -> Derivation:
    d = _admissions(d)
    d = d.equals(
        pi(0) * a**m * rho ** (K - m) / factorial(m), "put in $n = K$", by="state-above", label="loss"
    )
    d = define_utilisation(d, K)
    d = d.use(
        finite_birth_death(),
        "flow",
        r"customers leave as often as they enter, at rate $\mu$ from each busy server",
        giving=Eq(throughput, m * mu * U),
        by="deaths",
        label="throughput-departures",
    )
    return d.claim(
        Eq(U, rho * (1 - pi(K))),
        "compare the two forms of the throughput",
        by="throughput",
        label="utilisation",
    )


def _numbers(d: Derivation) -> Derivation:
    room = K - m
    d = define_queue_length(d, m, K)
    d = d.equals(
        pi(0) * poisson_weight(m) * Sum(k * rho**k, (k, 0, room)),
        "put in the probabilities, and count from state $m$",
        by="state-above",
        where=ORDINARY,
    )
    d = d.equals(
        pi(0)
        * a**m
        * rho
        * (1 - (room + 1) * rho**room + room * rho ** (room + 1))
        / (factorial(m) * (1 - rho) ** 2),
        r"the sum is $\rho$ times the derivative of a geometric progression",
        label="queue-length",
    )
    d = d.claim(
        Eq(L_q, pi(0) * a**m * room * (room + 1) / (2 * factorial(m))),
        r"at $\rho = 1$ it is a sum of whole numbers",
        by="state-above",
        where=CRITICAL,
        label="queue-length-critical",
    )
    d = define_number(d, K)
    d = d.use(finite_birth_death_measures(), "split", "whoever is present is waiting or in service")
    return d.equals(L_q + a * (1 - pi(K)), "put in the utilisation", by="utilisation", label="number")
