"""What arrivals see: time averages if they are Poisson, and perhaps nothing like them otherwise."""

from derivations.proof import (
    Derivation,
    E,
    Eq,
    Integral,
    Limit,
    P,
    Sum,
    exp,
    finite,
    function,
    indicator,
    nonnegative,
    oo,
    parameter,
)
from derivations.topics import laws
from derivations.topics._catalogue import derivation
from derivations.topics.poisson import poisson_distribution
from derivations.topics.symbols import L, N_arrival, X, count, h, lam, mu, n, pi, rho, t

g = function("g", n, domain=nonnegative)
"""Any measure of the state, such as its square or whether it is full."""
path = function("X", t)
"""How many of a customer and its forerunners are present at time t after it arrives."""
found = parameter("L_a")
"""The number that an arrival finds."""


@derivation("pasta", "Poisson arrivals see time averages", headlines=["distribution"])
def pasta() -> Derivation:
    """To be told that an arrival is about to come is to learn nothing of the queue."""
    state, soon = Eq(X, n), count(h) >= 1
    d = Derivation.under(Eq(P(Eq(N_arrival, n)), Limit(P(state, given=soon), h, 0)))
    d = d.define(Eq(pi(n), P(state)), "the share of time with $n$ present", label="pi")
    d = d.use(
        poisson_distribution(),
        "result",
        "$N(h)$ counts the arrivals in the next $h$ units of time",
        {n: 0, t: h},
        giving=Eq(P(Eq(count(h), 0)), exp(-lam * h)),
    )
    d = d.claim(Eq(P(soon), 1 - exp(-lam * h)), "otherwise somebody is about to arrive")
    d = d.at_least(0, "so we may condition on that", strictly=True, label="possible")
    d = d.cite(laws.NO_ANTICIPATION, "the queue cannot know what is coming", label="apart")
    d = d.claim(
        Eq(P(state, given=soon), P(state & soon) / P(soon)),
        "the queue, given that somebody is about to arrive",
        by="possible",
    )
    d = d.equals(P(state) * P(soon) / P(soon), "the joint chance splits", by=["possible", "apart"])
    d = d.equals(pi(n), "the news tells us nothing", by=["pi", "possible"], label="no-news")
    d = d.claim(
        Eq(P(Eq(N_arrival, n)), pi(n)), r"let $h \to 0$: this is what an arrival finds", label="distribution"
    )
    d = d.claim(
        Eq(E(g(N_arrival)), Sum(g(n) * P(Eq(N_arrival, n)), (n, 0, oo))),
        "the mean of any measure, as arrivals see it",
        provided=[finite(E(g(X))), finite(E(g(N_arrival)))],
    )
    d = d.equals(Sum(g(n) * P(state), (n, 0, oo)), "the two distributions agree", by=["distribution", "pi"])
    return d.equals(E(g(X)), "so it is the time average", label="result")


@derivation("regular-arrivals", "Regular arrivals do not see time averages", headlines=[])
def regular_arrivals() -> Derivation:
    """In the D/D/1 queue the server is often busy, but never when a customer comes."""
    d = Derivation.under(lam < mu)
    d = d.define(Eq(rho, lam / mu), "the load")
    d = d.define(
        Eq(path(t), indicator(t < 1 / mu)), r"a customer comes at time 0 and stays for $1/\mu$", label="path"
    )
    d = d.define(
        Eq(L, lam * Integral(path(t), (t, 0, 1 / lam))), r"the average over one cycle, of length $1/\lambda$"
    )
    d = d.equals(lam * Integral(1, (t, 0, 1 / mu)), "the service ends within the cycle", by="path")
    d = d.equals(rho, "the share of time that the server is busy", label="time-average")
    d = d.define(Eq(found, path(1 / lam)), "what the next customer finds, not counting itself")
    d = d.equals(0, "the last one has always gone", by="path", label="found")
    return d.claim(found < L, "arrivals see less than the time average", by="time-average", label="result")
