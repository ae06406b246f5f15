"""The mean number in an M/G/1 queue, from the chain embedded at departures."""

from derivations.proof import Derivation, E, Eq, P, Var, finite, independent, indicator, sqrt
from derivations.topics import laws
from derivations.topics._catalogue import derivation, in_turn
from derivations.topics.poisson import poisson_distribution
from derivations.topics.symbols import A, L, L_q, N, N_next, S, W, W_q, X, lam, rho, sigma

busy = indicator(N >= 1)


@derivation(
    "pollaczek-khinchine",
    "The Pollaczek-Khinchine formula",
    headlines=["sojourn", "wait", "queue-length", "number"],
)
def pollaczek_khinchine() -> Derivation:
    """Mean number left behind by a departure, from the squared recursion; then the other means."""
    d = Derivation.under(finite(E(S)))
    return in_turn(d, _arrivals_per_service, _first_moments, _second_moments, _other_means)


def _arrivals_per_service(d: Derivation) -> Derivation:
    d = d.define(Eq(rho, lam * E(S)), "the load: the work that arrives in unit time", label="load")
    d = d.use(poisson_distribution(), "mean", "the mean number of arrivals in a fixed time")
    d = d.cite(
        laws.RANDOM_WINDOW,
        "$A$ customers arrive during a service of length $S$",
        {laws.g: lambda a: a, laws.f: lambda t: lam * t},
        label="given-service",
    )
    d = d.claim(Eq(E(A), E(E(A, given=S))), "the tower rule")
    d = d.equals(lam * E(S), "put in the conditional mean", by="given-service")
    d = d.equals(rho, "which is the load", label="mean-arrivals")
    d = d.use(poisson_distribution(), "second-moment", "the second moment in a fixed time")
    second = {laws.g: lambda a: a**2, laws.f: lambda t: (lam * t) ** 2 + lam * t}
    d = d.cite(laws.RANDOM_WINDOW, "and so in a service", second, label="square-given-service")
    d = d.claim(Eq(E(A**2), E(E(A**2, given=S))), "the tower rule again")
    d = d.equals(
        lam**2 * E(S**2) + rho,
        "average over $S$",
        by="square-given-service",
        provided=finite(E(S**2)),
        label="second-moment-arrivals",
    )
    d = d.define(Eq(sigma, sqrt(Var(S))), "the standard deviation of the service time", label="sigma")
    moments = ["mean-arrivals", "second-moment-arrivals"]
    d = d.claim(Eq(Var(A), lam**2 * E(S**2) + rho - rho**2), "subtract the square of the mean", by=moments)
    return d.equals(
        rho + lam**2 * sigma**2,
        "a Poisson part, and a part from the spread of $S$",
        label="variance-arrivals",
    )


def _first_moments(d: Derivation) -> Derivation:
    d = d.define(
        Eq(N_next, N - busy + A),
        "a departure leaves $N$; one of them, or else a newcomer, is served next, while $A$ arrive",
        provided=rho < 1,
        label="recursion",
    )
    d = d.expectation(
        "take means",
        giving=Eq(E(N_next), E(N) - P(N >= 1) + E(A)),
        by="mean-arrivals",
        provided=finite(E(N)),
        label="mean-recursion",
    )
    d = d.cite(laws.STATIONARITY, "the queue is in equilibrium", {laws.g: lambda n: n})
    d = d.claim(Eq(P(N >= 1), E(A)), "the unknown mean cancels", by=["mean-recursion", "mean-arrivals"])
    return d.equals(
        rho,
        "a departure leaves somebody behind with probability equal to the load",
        by="mean-arrivals",
        label="busy",
    )


def _second_moments(d: Derivation) -> Derivation:
    moments = ["mean-arrivals", "second-moment-arrivals"]
    d = d.claim(Eq(busy**2, busy), "an indicator is 0 or 1", label="indicator-squared")
    d = d.claim(Eq(N * busy, N), "where the indicator is 0, so is $N$", label="indicator-times")
    d = d.square("the first moments cancel, so go one power up", of="recursion", label="squared")
    d = d.equals(N**2 + busy**2 + A**2 - 2 * N * busy + 2 * N * A - 2 * A * busy, "multiply out")
    d = d.equals(
        N**2 + busy + A**2 - 2 * N + 2 * N * A - 2 * A * busy,
        "use the two identities",
        by=["indicator-squared", "indicator-times"],
        label="expanded",
    )
    rest = E(N**2) + P(N >= 1) + E(A**2) - 2 * E(N)
    d = d.expectation(
        "take means",
        giving=Eq(E(N_next**2), rest + 2 * E(N * A) - 2 * E(A * busy)),
        by=moments,
        provided=finite(E(N**2)),
    )
    d = d.equals(
        rest + 2 * E(N) * E(A) - 2 * E(A * busy),
        "arrivals during the next service do not depend on the queue before it",
        by=moments,
        provided=independent(N, A),
    )
    d = d.equals(
        rest + 2 * E(N) * E(A) - 2 * E(A) * P(N >= 1),
        "nor, therefore, on whether it is empty",
        by=moments,
        label="mean-square",
    )
    d = d.cite(laws.STATIONARITY, "equilibrium again", {laws.g: lambda n: n**2})
    d = d.claim(
        Eq(0, rho + E(A**2) - 2 * E(N) + 2 * rho * E(N) - 2 * rho**2),
        r"$\mathrm{E}[N^2]$ cancels; put in the load",
        by=["mean-square", "busy", *moments],
    )
    d = d.claim(Eq(E(N), rho + (E(A**2) - rho) / (2 * (1 - rho))), r"solve for $\mathrm{E}[N]$", by=moments)
    d = d.equals(
        rho + lam**2 * E(S**2) / (2 * (1 - rho)),
        "put in the second moment of $A$",
        by=moments,
        label="at-departures",
    )
    return d.equals(
        rho + (rho**2 + lam**2 * sigma**2) / (2 * (1 - rho)),
        "or, with the variance of $S$",
        label="with-variance",
    )


def _other_means(d: Derivation) -> Derivation:
    itself = {laws.g: lambda n: n}
    queueing = lam**2 * E(S**2) / (2 * (1 - rho))
    d = d.define(Eq(L, E(X)), "the mean number present at a random time", label="L")
    d = d.cite(laws.LEVEL_CROSSING, "customers come and go singly", itself, label="crossing")
    d = d.cite(laws.PASTA, "arrivals are Poisson", itself)
    d = d.claim(
        Eq(L, E(N)), "so the mean at departures is the time average", by="crossing", label="time-average"
    )
    d = d.cite(laws.LITTLE, "apply it to the whole system")
    d = d.claim(
        Eq(W, E(S) + lam * E(S**2) / (2 * (1 - rho))),
        "the mean sojourn time",
        by=["time-average", "at-departures"],
        label="sojourn",
    )
    d = d.define(Eq(W_q, W - E(S)), "the wait is the sojourn less the service")
    d = d.equals(lam * E(S**2) / (2 * (1 - rho)), "put in $W$", by="sojourn", label="wait")
    d = d.cite(laws.LITTLE, "apply it to the waiting room alone", {L: L_q, W: W_q})
    d = d.equals(queueing, "put in $W_q$", by="wait", label="queue-length")
    return d.claim(
        Eq(L, rho + queueing),
        r"so on average $\rho$ are in service and $L_q$ are waiting",
        by=["time-average", "at-departures"],
        label="number",
    )
