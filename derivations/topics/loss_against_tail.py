"""How much a finite waiting room loses, against how often an unlimited one would be as full."""

from derivations.proof import Derivation, Eq, Limit, P, Sum, function, nonnegative, oo, parameter
from derivations.topics._catalogue import derivation
from derivations.topics.birth_death_measures import loss
from derivations.topics.finite_room import mm1k
from derivations.topics.mm1 import mm1
from derivations.topics.symbols import K, X, k, lam, mu, n, pi, rho

tail = parameter("P_tail")
"""The chance that a queue with unlimited room holds K or more."""
unlimited = function("q_#", n, domain=nonnegative)
"""The probability of state n in the same queue with unlimited room."""


@derivation("loss-against-tail", "Loss in M/M/1/K against the tail of M/M/1", headlines=["ratio"])
def loss_against_tail() -> Derivation:
    """Sizing a buffer by the tail of the unlimited queue overstates the loss."""
    d = Derivation.under(rho < 1).define(Eq(rho, lam / mu), "the load", label="load")
    d = d.define(
        Eq(unlimited(n), P(Eq(X, n))), "$X$ is the number present when the room is unlimited", label="q"
    )
    d = d.define(Eq(tail, Sum(unlimited(n), (n, K, oo))), "the chance that it would fill $K$ places")
    d = d.use(
        mm1(),
        "tail",
        "the tail of M/M/1",
        {pi: unlimited, k: K},
        by="q",
        giving=Eq(tail, rho**K),
        label="tail",
    )
    d = d.claim(rho ** (K + 1) < rho, "powers of the load shrink", label="shrink")
    d = d.use(
        mm1k(), "loss", "the share that is lost when there are only $K$ places", by="shrink", label="loss"
    )
    d = d.claim(
        Eq(loss / tail, (1 - rho) / (1 - rho ** (K + 1))),
        "divide one by the other",
        by=["tail", "shrink"],
        label="ratio",
    )
    d = d.claim(
        Eq(Limit(d.right(), K, oo), 1 - rho),
        "as the room grows, the power vanishes, so the ratio does not approach 1",
        label="limit",
    )
    return d.claim(
        loss < tail,
        "so the tail overstates the loss: those turned away cause no congestion later",
        by=["loss", "tail", "shrink"],
        label="bound",
    )
