"""A queue with rates of one's own: arrivals who are put off by the sight of the queue."""

from derivations.proof import Derivation, Eq, exp, oo
from derivations.topics._catalogue import derivation
from derivations.topics.birth_death_measures import (
    U,
    a,
    define_offered_load,
    define_queue_length,
    define_throughput,
    little_for_queue,
    little_for_system,
    loss,
    throughput,
)
from derivations.topics.many_servers import poisson_equilibrium
from derivations.topics.symbols import W, W_q, birth, death, lam, mu, n, pi


@derivation(
    "discouraged-arrivals", "Discouraged arrivals", headlines=["state", "number", "throughput", "sojourn"]
)
def discouraged_arrivals() -> Derivation:
    """One server; whoever finds n present joins with probability 1/(n + 1)."""
    busy = 1 - exp(-a)
    d = Derivation.under()
    d = d.define(
        Eq(birth(n), lam / (n + 1)),
        "whoever finds $n$ present joins with probability $1/(n + 1)$",
        label="births",
    )
    d = d.define(Eq(death(n), mu), "there is one server", label="deaths")
    d = poisson_equilibrium(define_offered_load(d))
    d = d.define(Eq(U, 1 - pi(0)), "the utilisation: the server is busy unless the system is empty")
    d = d.equals(busy, "it is below 1 at any offered load", by="empty", label="utilisation")
    d = define_queue_length(d, 1, oo)
    d = d.equals(
        a - busy, "the mean number present, less the one in service", by="state", label="queue-length"
    )
    d = define_throughput(d, oo)
    d = d.equals(
        mu * busy,
        "$n + 1$ joins the factorial, and the series lacks only its first term",
        by=["births", "state"],
        label="throughput",
    )
    d = d.define(Eq(loss, 1 - throughput / lam), "the share of arrivals that do not enter")
    d = d.equals(1 - busy / a, "put in the throughput", by="throughput", label="loss")
    d = little_for_queue(d, throughput, ["throughput"])
    d = d.claim(
        Eq(W_q, a / (mu * busy) - 1 / mu),
        "the mean wait of those who join",
        by=["queue-length", "throughput"],
        label="wait",
    )
    d = little_for_system(d, throughput, ["throughput"])
    return d.claim(
        Eq(W, a / (mu * busy)), "and their mean sojourn time", by=["number", "throughput"], label="sojourn"
    )
