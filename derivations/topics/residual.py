"""What an arrival finds at an M/G/1 server: a service part done, and the queue behind it."""

from derivations.proof import (
    Derivation,
    E,
    Eq,
    Integral,
    P,
    Sum,
    Var,
    finite,
    indicator,
    nonnegative,
    random,
    sqrt,
    whole,
)
from derivations.topics import laws
from derivations.topics._catalogue import derivation
from derivations.topics.branching import service
from derivations.topics.pollaczek_khinchine import pollaczek_khinchine
from derivations.topics.service_times import C
from derivations.topics.symbols import L, L_q, N, N_arrival, S, W, W_q, X, j, lam, rho, t

R, R_found = random("R", nonnegative), random("R_a", nonnegative)
"""What is left of the service in progress, at a random time and on an arrival; zero if there is none."""
inspected = random("T", nonnegative)
"""The whole length of the service in progress at a random time."""
Q, Q_found = random("Q", whole), random("Q_a", whole)
"""The number waiting, at a random time and on an arrival."""
D = random("D", nonnegative)
"""One customer's wait before service."""


@derivation("residual-service", "The residual service time", headlines=["mean", "given-busy", "twice"])
def residual_service() -> Derivation:
    """The mean of what is left of a service in progress, and the inspection paradox."""
    d = Derivation.under(finite(E(S)), finite(E(S**2)))
    d = d.define(Eq(rho, lam * E(S)), "the load", provided=rho < 1)
    d = d.cite(laws.LITTLE, "some service is left exactly while the server is busy", {L: P(R > 0), W: E(S)})
    d = d.equals(rho, "which is the load", label="busy")
    d = d.cite(
        laws.LITTLE_FOR_COSTS,
        "let the customer in service pay at a rate equal to its remaining service",
        {laws.Y: R, laws.Z: Integral(S - t, (t, 0, S))},
    )
    d = d.equals(lam * E(S**2) / 2, "the integral is the area of a triangle", label="mean")
    d = d.claim(Eq(E(R, given=R > 0), E(R) / P(R > 0)), "an idle server adds nothing to the mean", by="busy")
    d = d.equals(E(S**2) / (2 * E(S)), "put in both", by=["mean", "busy"], label="given-busy")
    d = d.define(Eq(C, sqrt(Var(S)) / E(S)), "the coefficient of variation")
    d = d.claim(
        Eq(E(R, given=R > 0), (1 + C**2) / 2 * E(S)),
        "the second moment is the variance plus the squared mean",
        by=["given-busy", "mean", "busy"],
        label="with-scv",
    )
    d = d.at_least(E(S) / 2, "half a service is right only if service is constant", label="at-least-half")
    d = d.cite(
        laws.LITTLE_FOR_COSTS,
        "now let it pay at a rate equal to its whole service; $T$ is that of the customer in service",
        {laws.Y: inspected * indicator(R > 0), laws.Z: Integral(S, (t, 0, S))},
    )
    d = d.equals(lam * E(S**2), "the triangle becomes a square", label="square")
    d = d.claim(
        Eq(E(inspected, given=R > 0), E(inspected * indicator(R > 0)) / P(R > 0)),
        "again leave out the idle time",
        by="busy",
        provided=finite(E(inspected)),
    )
    d = d.equals(E(S**2) / E(S), "twice the mean residual", by=["square", "busy"], label="twice")
    return d.equals(
        (1 + C**2) * E(S), "on average it is longer than a typical service, unless $C = 0$", label="inspected"
    )


@derivation(
    "pollaczek-khinchine-by-arrivals",
    "The Pollaczek-Khinchine formula, from an arrival's view",
    headlines=["parts"],
)
def pollaczek_khinchine_by_arrivals() -> Derivation:
    """Add up the work ahead of an arrival, and compare with the result at departures."""
    d = Derivation.under(finite(E(S)), finite(E(S**2)), Eq(E(service(j)), E(S)))
    ahead = Sum(service(j), (j, 1, Q_found))
    d = d.define(Eq(rho, lam * E(S)), "the load", provided=rho < 1)
    d = d.define(
        Eq(D, R_found + ahead),
        "an arrival waits for the rest of one service, and for the $Q_a$ who are waiting",
    )
    d = d.define(Eq(L_q, E(Q)), "the mean number waiting at a random time", provided=finite(E(Q)))
    d = d.cite(
        laws.PASTA,
        "arrivals are Poisson",
        {laws.g: lambda n: n, N_arrival: Q_found, X: Q},
        label="queue-found",
    )
    d = d.cite(
        laws.WALD,
        "services that have not begun do not depend on how many are waiting",
        {laws.part: service, N: Q_found, laws.c: E(S)},
    )
    d = d.equals(L_q * E(S), "put in the mean number", by="queue-found", label="queue-work")
    d = d.use(residual_service(), "mean", "the mean residual at a random time", label="residual")
    d = d.cite(laws.PASTA_FOR_WORK, "arrivals find the same", {laws.Y: R_found, laws.Z: R})
    d = d.equals(lam * E(S**2) / 2, "put it in", by="residual", label="residual-found")
    d = d.define(Eq(W_q, E(D)), "the mean wait")
    d = d.equals(E(R_found) + E(ahead), "take the two parts separately")
    d = d.equals(
        lam * E(S**2) / 2 + L_q * E(S),
        "put in their means",
        by=["residual-found", "queue-work"],
        label="parts",
    )
    d = d.cite(laws.LITTLE, "apply it to the waiting room", {L: L_q, W: W_q}, label="little")
    d = d.claim(Eq(W_q, lam * E(S**2) / 2 + rho * W_q), "so the wait appears on both sides", by="parts")
    d = d.claim(Eq((1 - rho) * W_q, lam * E(S**2) / 2), "it is finite, so we may collect terms", by="parts")
    d = d.claim(Eq(W_q, lam * E(S**2) / (2 * (1 - rho))), "divide", by="parts", label="wait")
    d = d.claim(
        Eq(L_q, lam**2 * E(S**2) / (2 * (1 - rho))),
        r"multiply by $\lambda$",
        by="little",
        label="queue-length",
    )
    d = d.use(residual_service(), "busy", "the chance that somebody is in service", label="busy")
    d = d.define(Eq(L, P(R > 0) + L_q), "the mean number present: in service, and waiting")
    d = d.equals(
        rho + lam**2 * E(S**2) / (2 * (1 - rho)), "put in both", by=["busy", "queue-length"], label="number"
    )
    d = d.use(
        pollaczek_khinchine(), "at-departures", "the first derivation found the mean left by a departure"
    )
    return d.claim(
        Eq(L, E(N)),
        "the two routes agree: the mean at departures is the time average",
        by="number",
        label="agreement",
    )
