"""The M/M/1 queue: one server, and room for everybody."""

from derivations.proof import Derivation, E, Eq, P, Sum, Term, Var, oo
from derivations.topics._catalogue import derivation, in_turn
from derivations.topics.birth_death import birth_death
from derivations.topics.birth_death_measures import (
    ALWAYS,
    U,
    define_number,
    define_queue_length,
    define_throughput,
    little_for_queue,
    little_for_system,
)
from derivations.topics.symbols import L, W, W_q, X, birth, death, k, lam, mu, n, pi, rho


def define_births(d: Derivation, top: Term) -> Derivation:
    if top is oo:
        return d.define(Eq(birth(n), lam), "arrivals take no notice of the queue", label="births")
    return d.define(Eq(birth(n), lam), "arrivals enter while there is room", where=n < top, label="births")


def one_server(d: Derivation, top: Term = oo) -> Derivation:
    """The rates of a single server with Poisson arrivals, and its load."""
    d = define_births(d, top)
    d = d.define(Eq(death(n), mu), "the server works at one rate whenever it has work", label="deaths")
    return d.define(Eq(rho, lam / mu), "the load", label="load")


def define_state(d: Derivation) -> Derivation:
    return d.define(
        Eq(pi(n), P(Eq(X, n))), "$X$ is the number present at a random time", label="define-state"
    )


def moment(d: Derivation, order: int) -> Derivation:
    """Start a chain for a moment of the number present."""
    mean, power = (E(X), n) if order == 1 else (E(X**order), n**order)
    return d.claim(
        Eq(mean, Sum(power * pi(n), (n, 0, oo))), "weigh each value by its probability", by="define-state"
    )


@derivation(
    "mm1",
    "The M/M/1 queue",
    headlines=["state", "tail", "number", "queue-length", "variance", "wait", "sojourn"],
)
def mm1() -> Derivation:
    """The geometric distribution of the number present, its mean and variance, and the mean times."""
    d = one_server(define_state(Derivation.under()))
    return in_turn(d, _distribution, _numbers, _times)


def _distribution(d: Derivation) -> Derivation:
    d = d.use(
        birth_death(),
        "mm1",
        "with constant rates the product form is geometric",
        by=["births", "deaths"],
        provided=rho < 1,
        where=ALWAYS,
        label="state",
    )
    d = d.claim(Eq(pi(0), 1 - rho), "take $n = 0$", label="empty")
    d = d.define(Eq(U, 1 - pi(0)), "the utilisation: the server is busy unless the system is empty")
    d = d.equals(rho, "so it equals the load", by="empty", label="utilisation")
    d = d.claim(
        Eq(Sum(pi(n), (n, k, oo)), rho**k),
        "the chance of $k$ or more is a geometric series",
        by="state",
        label="tail",
    )
    d = define_throughput(d, oo)
    return d.equals(lam, "everybody enters", by=["births", "state"], label="throughput")


def _numbers(d: Derivation) -> Derivation:
    d = define_number(d, oo)
    d = d.equals((1 - rho) * Sum(n * rho**n, (n, 0, oo)), "put in the probabilities", by="state")
    d = d.equals(rho / (1 - rho), r"the series is $\rho/(1 - \rho)^2$", label="number")
    d = define_queue_length(d, 1, oo)
    d = d.equals(rho**2 / (1 - rho), "sum it in the same way", by="state", label="queue-length")
    d = moment(d, 1).equals(rho / (1 - rho), "that is $L$", by="state", label="mean")
    d = moment(d, 2)
    d = d.equals(
        (1 - rho) * Sum(n * (n - 1) * rho**n, (n, 0, oo)) + L, "write $n^2$ as $n(n - 1) + n$", by="state"
    )
    d = d.equals(
        2 * rho**2 / (1 - rho) ** 2 + rho / (1 - rho),
        r"the series is $\rho^2$ times the second derivative of the geometric one",
        by="number",
        label="second-moment",
    )
    return d.claim(
        Eq(Var(X), rho / (1 - rho) ** 2), "subtract the square of the mean", by="mean", label="variance"
    )


def _times(d: Derivation) -> Derivation:
    d = little_for_queue(d, lam)
    d = d.claim(Eq(W_q, rho / (mu - lam)), "the mean wait", by="queue-length", label="wait")
    d = little_for_system(d, lam)
    return d.claim(Eq(W, 1 / (mu - lam)), "the mean sojourn time", by="number", label="sojourn")
