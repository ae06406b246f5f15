"""The Markov chain that an M/G/1 queue leaves at its departures."""

from collections.abc import Callable

from derivations.proof import (
    Derivation,
    Derivative,
    E,
    Eq,
    P,
    Sum,
    Term,
    binomial,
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
from derivations.topics._catalogue import derivation, in_turn
from derivations.topics.poisson import poisson_distribution
from derivations.topics.service_times import area, erlang_density, erlang_service, finished, k, tail
from derivations.topics.symbols import A, L, N, N_next, S, W, X, i, j, lam, mu, n, pi, rho, t

a = function("a_#", j, domain=nonnegative)
"""The chance of j arrivals during one service."""
transition = function("P_#,#", i, j)


@derivation(
    "mg1-embedded-chain",
    "The embedded chain of the M/G/1 queue",
    headlines=["arrivals", "empty", "recursion"],
)
def mg1_embedded_chain() -> Derivation:
    """The transition matrix at departures, and a recursion for the state probabilities."""
    return in_turn(Derivation.under(), _arrivals, _matrix, _time_averages, _balance)


def _arrivals(d: Derivation) -> Derivation:
    d = d.define(Eq(a(j), P(Eq(A, j))), "the chance of $j$ arrivals during one service", label="a")
    d = d.equals(E(E(indicator(Eq(A, j)), given=S)), "the tower rule", label="tower")
    d = d.use(poisson_distribution(), "result", "in a fixed time the count is Poisson", {n: j})
    d = d.cite(
        laws.RANDOM_WINDOW,
        "arrivals take no notice of the service time",
        {laws.g: lambda n: indicator(Eq(n, j)), laws.f: _poisson},
        label="given-service",
    )
    d = d.claim(
        Eq(a(j), E(_poisson(S))),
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
    state = {laws.g: lambda n: indicator(Eq(n, j))}
    d = d.define(Eq(rho, lam * E(S)), "the load", provided=finite(E(S)), label="load")
    d = d.define(Eq(pi(j), P(Eq(X, j))), "the share of time with $j$ present", label="pi")
    d = d.cite(laws.LITTLE, "apply it to the server alone", {L: P(X >= 1), W: E(S)}, provided=rho < 1)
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
    both, following = P(Eq(N, i) & Eq(N_next, j)), P(Eq(N_next, j))
    d = d.claim(
        Eq(following, Sum(both, (i, 0, oo))),
        "successive departures leave $N$ and $N'$; split by the first",
        label="split",
    )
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
        Eq(following, Sum(pi(i) * transition(i, j), (i, 0, j + 1))),
        "add them up; state $j$ cannot be reached from beyond $j + 1$",
        by=["split", "zeros"],
    )
    column = pi(0) * a(j) + Sum(pi(i) * a(j - i + 1), (i, 1, j + 1))
    d = d.equals(column, "read down column $j$ of the matrix", by=["first-row", "other-rows"], label="column")
    d = d.cite(laws.STATIONARITY, "the queue is in equilibrium", {laws.g: lambda n: indicator(Eq(n, j))})
    d = d.claim(
        Eq(column, pi(j)), "these are the balance equations", by=["at-departures", "column"], label="balance"
    )
    earlier = Sum(pi(i) * a(j - i + 1), (i, 1, j))
    return d.claim(
        Eq(pi(j + 1), (pi(j) - pi(0) * a(j) - earlier) / a(0)),
        "only the last term looks beyond state $j$, so solve for it",
        by="may-shrink",
        label="recursion",
    )


def _poisson(time: Term) -> Term:
    return (lam * time) ** j / factorial(j) * exp(-lam * time)


def _general_arrivals(d: Derivation) -> Derivation:
    d = d.define(Eq(rho, lam / mu), "the load")
    return d.use(
        mg1_embedded_chain(), "arrivals", "the Poisson probability, averaged over $S$", label="general"
    )


def _with_density(d: Derivation, density: Callable[[Term], Term], reason: str, *by: str) -> Derivation:
    d = d.cite(laws.DENSITY, reason, {laws.Y: S, laws.g: _poisson, laws.f: density}, by=by)
    return d.claim(Eq(a(j), d.right()), "that mean is $a_j$", by="general")


@derivation("arrivals-in-constant-service", "Arrivals during a constant service")
def arrivals_in_constant_service() -> Derivation:
    """There is nothing to average: the count is Poisson."""
    d = _general_arrivals(Derivation.under(Eq(S, 1 / mu)))
    d = d.equals((lam / mu) ** j / factorial(j) * exp(-lam / mu), r"every service takes $1/\mu$")
    return d.equals(
        rho**j / factorial(j) * exp(-rho), r"a Poisson distribution with mean $\rho$", label="arrivals"
    )


@derivation("arrivals-in-exponential-service", "Arrivals during an exponential service")
def arrivals_in_exponential_service() -> Derivation:
    """The count is geometric."""
    d = _general_arrivals(Derivation.under(Eq(tail, exp(-mu * t))))
    d = _with_density(d, lambda t: mu * exp(-mu * t), r"the density is $\mu e^{-\mu t}$")
    d = d.equals(mu * lam**j / factorial(j) * area(t**j * exp(-(lam + mu) * t)), "take out the constants")
    d = d.equals(mu / (lam + mu) * (lam / (lam + mu)) ** j, "the gamma integral cancels the factorial")
    return d.equals(rho**j / (1 + rho) ** (j + 1), "a geometric distribution", label="arrivals")


@derivation("arrivals-in-erlang-service", "Arrivals during an Erlang service")
def arrivals_in_erlang_service() -> Derivation:
    """The count is negative binomial."""
    speed = k * mu
    density = erlang_density(speed)
    d = _general_arrivals(Derivation.under(Eq(tail, P(finished(t) < k))))
    d = d.use(
        erlang_service(), "tail", "the service goes on while fewer than $k$ phases are over", label="tail"
    )
    d = d.claim(Eq(Derivative(tail, t), -density(t)), "differentiate: the sum telescopes", label="density")
    d = _with_density(d, density, "so we have the density", "tail")
    constants = lam**j * speed**k / (factorial(j) * factorial(k - 1))
    d = d.equals(constants * area(t ** (j + k - 1) * exp(-(lam + speed) * t)), "take out the constants")
    d = d.equals(constants * (factorial(j + k - 1) / (lam + speed) ** (j + k)), "a gamma integral")
    return d.equals(
        binomial(j + k - 1, j) * (rho / (k + rho)) ** j * (k / (k + rho)) ** k,
        "a negative binomial distribution",
        label="arrivals",
    )
