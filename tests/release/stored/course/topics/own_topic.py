"""Derivations of your own. Every module in this folder joins the course's catalogue."""

from derivations.proof import Derivation, Eq, Sum, oo
from derivations.topics import derivation
from derivations.topics.symbols import L_q, n, pi, rho


@derivation("own-derivation", "The mean number waiting, summed directly", headlines=["queue-length"])
def queue_length() -> Derivation:
    d = Derivation.under(rho < 1)
    d = d.define(Eq(pi(n), (1 - rho) * rho**n), "the states of the M/M/1 queue", label="states")
    d = d.define(Eq(L_q, Sum((n - 1) * pi(n), (n, 1, oo))), "all but one of those present are waiting")
    d = d.equals((1 - rho) * Sum((n - 1) * rho**n, (n, 1, oo)), "put in the probabilities", by="states")
    return d.evaluate("sum the series", label="queue-length")
