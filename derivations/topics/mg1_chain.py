"""The Markov chain that an M/G/1 queue leaves at its departures."""

from derivations.proof import (
    Derivation,
    E,
    Eq,
    P,
    Sum,
    cases,
    exp,
    factorial,
    finite,
    function,
    independent,
    indicator,
    nonnegative,
    oo,
)
from derivations.topics import laws
from derivations.topics._catalogue import derivation
from derivations.topics.poisson import poisson_distribution
from derivations.topics.symbols import A, L, N, N_next, S, W, X, i, j, lam, n, pi, rho

a = function("a_#", j, domain=nonnegative)
"""The chance of j arrivals during one service."""
transition = function("P_#,#", i, j)


@derivation("mg1-embedded-chain", "The embedded chain of the M/G/1 queue")
def mg1_embedded_chain() -> Derivation:
    """The transition matrix at departures, and a recursion for the state probabilities."""
    d = Derivation.under(finite(E(S)))
    for part in (_arrivals, _matrix, _time_averages, _balance):
        d = part(d)
    return d


def _arrivals(d: Derivation) -> Derivation:
    d = d.define(Eq(a(j), P(Eq(A, j))), "the chance of $j$ arrivals during one service", label="a")
    d = d.equals(E(E(indicator(Eq(A, j)), given=S)), "the tower rule", label="tower")
    d = d.use(poisson_distribution(), "result", "in a fixed time the count is Poisson", {n: j})
    d = d.cite(
        laws.RANDOM_WINDOW,
        "arrivals take no notice of the service time",
        {
            laws.g: lambda k: indicator(Eq(k, j)),
            laws.f: lambda t: (lam * t) ** j / factorial(j) * exp(-lam * t),
        },
        label="given-service",
    )
    d = d.claim(
        Eq(a(j), E((lam * S) ** j / factorial(j) * exp(-lam * S))),
        "average that Poisson probability over the service time",
        by="tower",
        label="arrivals",
    )
    d = d.claim(Eq(a(0), E(exp(-lam * S))), "take $j = 0$", label="none")
    return d.at_least(0, "any service may pass without an arrival", strictly=True, label="may-shrink")


def _matrix(d: Derivation) -> Derivation:
    d = d.define(
        Eq(transition(i, j), P(Eq(i - indicator(i >= 1) + A, j))),
        "a departure leaves $i$; the next takes one of them, if there is any, and leaves the $A$ newcomers",
        label="transition",
    )
    d = d.claim(
        Eq(transition(0, j), a(j)),
        "from an empty queue, only the newcomers are left",
        by="a",
        label="first-row",
    )
    d = d.claim(
        Eq(transition(i, j), a(j - i + 1)),
        "otherwise $j - i + 1$ must arrive",
        by=["transition", "a"],
        where=(i >= 1) & (i <= j + 1),
        label="other-rows",
    )
    d = d.claim(
        Eq(transition(i, j), 0),
        "and the queue cannot fall by two",
        by="transition",
        where=i > j + 1,
        label="zeros",
    )
    return d.claim(
        Eq(
            transition(i, j), cases((a(j), Eq(i, 0)), (a(j - i + 1), (i >= 1) & (i <= j + 1)), (0, i > j + 1))
        ),
        "the whole matrix",
        by=["first-row", "other-rows"],
        label="matrix",
    )


def _time_averages(d: Derivation) -> Derivation:
    state = {laws.g: lambda k: indicator(Eq(k, j))}
    d = d.define(Eq(rho, lam * E(S)), "the load", provided=rho < 1, label="load")
    d = d.define(Eq(pi(j), P(Eq(X, j))), "the share of time with $j$ present", label="pi")
    d = d.cite(laws.LITTLE, "apply it to the server alone", {L: P(X >= 1), W: E(S)})
    d = d.claim(Eq(pi(0), 1 - rho), "the server is idle for the rest of the time", by="pi", label="empty")
    d = d.cite(laws.LEVEL_CROSSING, "customers come and go singly", state, label="crossing")
    d = d.cite(laws.PASTA, "arrivals are Poisson", state)
    return d.claim(
        Eq(P(Eq(N, j)), pi(j)),
        "so departures leave the time-average distribution",
        by=["crossing", "pi"],
        label="at-departures",
    )


def _balance(d: Derivation) -> Derivation:
    d = d.cite(laws.STATIONARITY, "the queue is in equilibrium", {laws.g: lambda k: indicator(Eq(k, j))})
    d = d.claim(
        Eq(pi(j), P(Eq(N_next, j))),
        "the next departure leaves $N'$, with that distribution",
        by="at-departures",
    )
    both = P(Eq(N, i) & Eq(N_next, j))
    d = d.equals(Sum(both, (i, 0, oo)), "split by the number that the last one left", label="split")
    d = d.claim(
        Eq(both, P(Eq(N, i) & Eq(i - indicator(i >= 1) + A, j))),
        "in each term, $N$ is $i$",
        provided=Eq(N_next, N - indicator(N >= 1) + A),
    )
    d = d.equals(
        pi(i) * transition(i, j),
        "the next arrivals do not depend on that number",
        by=["at-departures", "transition"],
        provided=independent(N, A),
        label="joint",
    )
    d = d.claim(
        Eq(pi(j), Sum(pi(i) * transition(i, j), (i, 0, j + 1))),
        "add them up; state $j$ cannot be reached from beyond $j + 1$",
        by=["split", "zeros"],
        label="stationary",
    )
    d = d.equals(
        pi(0) * a(j) + Sum(pi(i) * a(j - i + 1), (i, 1, j + 1)),
        "read down column $j$ of the matrix",
        by=["first-row", "other-rows"],
        label="balance",
    )
    earlier = Sum(pi(i) * a(j - i + 1), (i, 1, j))
    d = d.equals(pi(0) * a(j) + earlier + pi(j + 1) * a(0), "only the last term looks beyond state $j$")
    return d.claim(
        Eq(pi(j + 1), (pi(j) - pi(0) * a(j) - earlier) / a(0)),
        "so each probability follows from those before it",
        by="may-shrink",
        label="recursion",
    )
