"""The laws of the first course."""

from derivations.proof import (
    Derivative,
    E,
    Eq,
    Integral,
    Limit,
    Max,
    Ne,
    P,
    Sum,
    event,
    function,
    implies,
    law,
    nonnegative,
    number,
    o,
    oo,
    parameter,
    random,
    whole,
)
from derivations.topics.symbols import (
    A,
    K,
    L,
    N,
    N_arrival,
    N_next,
    S,
    T,
    W,
    X,
    birth,
    count,
    death,
    h,
    i,
    j,
    k,
    lam,
    m,
    move,
    n,
    p,
    pi,
    t,
    x,
)

f, g = function("f", x), function("g", x)
c = parameter("c")
Y, Z = random("Y", nonnegative), random("Z", nonnegative)
part = function("Y_#", j, domain=nonnegative, is_random=True)

# Analysis and probability

SQUEEZE = law(
    "Squeeze",
    "what lies between zero and a negligible quantity is negligible",
    Eq(f(h), o(h)),
    given=[f(h) >= 0, f(h) <= g(h), Eq(g(h), o(h))],
)
TAIL_INTEGRAL = law(
    "Mean from the tail",
    "the mean of a non-negative variable is the area under its tail",
    Eq(E(Y), Integral(P(t < Y), (t, 0, oo))),
)
WEIGHTED_TAIL = law(
    "Second moment from the tail",
    "the mean square of a non-negative variable is the area under its tail, weighted by $2t$",
    Eq(E(Y**2), Integral(2 * t * P(t < Y), (t, 0, oo))),
)
MIXTURE = law(
    "Mixtures",
    "if a time is one of several, chosen by chance, or else zero, its moments are the averages of theirs",
    Eq(E(Y), Sum(f(j) * E(part(j)), (j, 1, m))) & Eq(E(Y**2), Sum(f(j) * E(part(j) ** 2), (j, 1, m))),
    given=[Eq(P(t < Y), Sum(f(j) * P(t < part(j)), (j, 1, m)))],
)
MONOTONE_CONVERGENCE = law(
    "Monotone convergence",
    "a series of non-negative terms may be averaged term by term, whether or not it converges",
    Eq(E(Sum(part(k), (k, 0, oo))), Sum(E(part(k)), (k, 0, oo))),
)
CONTINUOUS_GENERATING_FUNCTION = law(
    "Abel's theorem",
    "a generating function is continuous from 0 to 1, ends included",
    Eq(Limit(E(f(k) ** A), k, oo), E(c**A)),
    given=[f(k) >= 0, f(k) <= 1, Eq(Limit(f(k), k, oo), c)],
)
DENSITY = law(
    "Mean from the density",
    "to average over a continuous time, weigh each value by the rate at which the tail falls there",
    Eq(E(g(Y)), Integral(g(t) * f(t), (t, 0, oo))),
    given=[Eq(P(number(0) < Y), 1), Eq(Derivative(P(t < Y), t), -f(t)), g(t) >= 0],
)
WALD = law(
    "Wald's identity",
    "a random number of non-negative terms adds up, on average, to the mean number times the mean term",
    Eq(E(Sum(part(j), (j, 1, N))), E(N) * c),
    given=[Eq(E(part(j)), c)],
    needs=["whether the $j$th term is included does not depend on its value"],
    may_be_infinite=[c],
)

# The Poisson process

ONE_ARRIVAL = law(
    "Poisson postulate 1",
    "in a short interval, the chance of exactly one arrival is nearly proportional to its length",
    Eq(P(Eq(count(h), 1)), lam * h + o(h)),
    needs=[r"$N(t)$ counts Poisson arrivals of rate $\lambda$"],
)
NO_CLUSTERS = law(
    "Poisson postulate 2",
    "two or more arrivals in a short interval are negligible",
    Eq(P(count(h) >= 2), o(h)),
    needs=["$N(t)$ counts Poisson arrivals"],
)
FRESH_INCREMENTS = law(
    "Poisson postulate 3",
    "counts in disjoint intervals are independent, and their laws depend only on the intervals' lengths",
    Eq(P(Eq(count(t + h), n)), Sum(P(Eq(count(t), n - i)) * P(Eq(count(h), i)), (i, 0, n))),
    needs=["$N(t)$ counts Poisson arrivals"],
)
GAPS_AND_COUNTS = law(
    "Gaps and counts",
    "the next arrival is more than $t$ away exactly when an interval of length $t$ is empty",
    Eq(P(t < T), P(Eq(count(t), 0))),
    needs=["$T$ is the time to the next arrival, from a fixed instant or from an arrival"],
)
RANDOM_WINDOW = law(
    "Conditioning on an independent time",
    "given its length, a random interval is like a fixed one",
    Eq(E(g(A), given=S), f(S)),
    given=[Eq(E(g(count(t))), f(t))],
    needs=["$A$ is the count over an interval whose length $S$ is independent of the process"],
)

# Markov chains

jump_rate = function("q_#,#", i, j, domain=nonnegative)

TRANSITION_RATES = law(
    "Transition rates",
    "in a short interval, the chance of a move to another state is nearly proportional to its length",
    Eq(move(i, j, h), jump_rate(i, j) * h + o(h)),
    where=Ne(i, j),
    needs=["$P_{i,j}(h)$ is the chance that a Markov chain goes from $i$ to $j$ in time $h$"],
)
CHAPMAN_KOLMOGOROV = law(
    "Chapman-Kolmogorov",
    "where a chain goes next depends only on where it is now",
    Eq(p(n, t + h), Sum(p(i, t) * move(i, n, h), (i, 0, K))),
    needs=["the process is a Markov chain on the states $0$ to $K$, with rates that do not change in time"],
)

# Birth-death processes

BIRTH_AND_DEATH_RATES = law(
    "Birth and death rates",
    "in a short interval, the chance of a step up or down is nearly proportional to its length",
    Eq(move(n, n + 1, h), birth(n) * h + o(h)) & Eq(move(n + 1, n, h), death(n + 1) * h + o(h)),
    needs=["$P_{i,j}(h)$ is the chance that a birth-death process goes from $i$ to $j$ in time $h$"],
)
ONE_STEP_AT_A_TIME = law(
    "One step at a time",
    "in a short interval, the chance of ending beyond a neighbouring state is negligible",
    Eq(Sum(move(n, j, h), (j, Max(n - 1, 0), n + 1)), 1 + o(h)),
    needs=["the process is a birth-death process"],
)
MARKOV_PROPERTY = law(
    "Markov property",
    "where the process goes next depends only on where it is now, and distant states are negligible",
    Eq(p(n, t + h), Sum(p(j, t) * move(j, n, h), (j, Max(n - 1, 0), n + 1)) + o(h)),
    needs=["the process is a birth-death process that makes finitely many jumps in finite time"],
)
STEADY_STATE = law(
    "Steady state",
    "the state probabilities settle to a distribution, and stop changing",
    Eq(Limit(p(n, t), t, oo), pi(n)) & Eq(Limit(p.prime(n, t), t, oo), 0) & Eq(Sum(pi(n), (n, 0, oo)), 1),
    needs=["the chain is irreducible and positive recurrent"],
)

# Queues in equilibrium

STATIONARITY = law(
    "Stationarity",
    "in equilibrium, the state has the same distribution after a step as before it",
    Eq(E(g(N_next)), E(g(N))),
    needs=["$N$ and $N'$ are successive states of a chain that has its stationary distribution"],
)
LEVEL_CROSSING = law(
    "Level crossing",
    "each step up from a level is matched by a step down to it, so departures leave what arrivals find",
    Eq(E(g(N)), E(g(N_arrival))),
    needs=[
        "the queue is in equilibrium, and customers come and go one at a time",
        "$N$ is left by a departure and $N_a$ is found by an arrival",
    ],
)
NO_ANTICIPATION = law(
    "Lack of anticipation",
    "the number present now is independent of the arrivals that are still to come",
    Eq(P(Eq(X, n) & (count(h) >= 1)), P(Eq(X, n)) * P(count(h) >= 1)),
    needs=[
        "$N(h)$ counts Poisson arrivals in the next $h$ units of time",
        "$X$ depends only on earlier arrivals, and on things that are independent of all arrivals",
    ],
)
PASTA = law(
    "PASTA",
    "Poisson arrivals see time averages",
    Eq(E(g(N_arrival)), E(g(X))),
    needs=[
        "arrivals are Poisson, and the system cannot anticipate them",
        "$X$ is the state at a random time",
    ],
)
PASTA_FOR_WORK = law(
    "PASTA for work",
    "Poisson arrivals see the time average of an amount of work, as they do of a count",
    Eq(E(Y), E(Z)),
    needs=[
        "arrivals are Poisson, and the system cannot anticipate them",
        "$Y$ is the amount that an arrival finds, and $Z$ is the same amount at a random time",
    ],
)
LITTLE_FOR_COSTS = law(
    "Little's law for costs",
    "the mean rate at which costs run up is the rate of entry times the mean cost of one customer",
    Eq(E(Y), lam * E(Z)),
    needs=[
        "the system is stable, and customers pay only while they are present",
        "$Y$ is the rate at which all present pay at a random time, and $Z$ is all that one customer pays",
    ],
)
departing, backlog, busy = (parameter(name, nonnegative) for name in ("theta", "delta", "U"))
BACKLOG = law(
    "Backlog",
    "whoever arrives departs or adds to the backlog, and a backlog that grows steadily keeps the server busy",
    Eq(lam, departing + backlog) & implies(backlog > 0, Eq(busy, 1)),
    needs=[
        "nobody is lost, and the server works whenever somebody is present",
        r"in the long run, $\theta$ is the rate of departures, $\delta$ is the rate at which the backlog "
        "grows, and $U$ is the share of time that the server is busy",
    ],
)
LITTLE = law(
    "Little's law",
    "the mean number in a system is the rate of entry times the mean time spent there",
    Eq(L, lam * W),
    needs=["the system is stable", r"$\lambda$ counts only the customers who enter"],
)

# Branching

generation = function("N_#", k, domain=whole, is_random=True)

INDEPENDENT_FAMILIES = law(
    "Independent families",
    "a tree has died by generation $k + 1$ when the tree of each child has died by its own generation $k$",
    Eq(P(Eq(generation(k + 1), 0), given=A), P(Eq(generation(k), 0)) ** A),
    needs=["every member has children independently, by the same law as the root, which has $A$"],
)
GROWING_EVENTS = law(
    "Continuity of probability",
    "the chance that one of a growing sequence of events happens is the limit of their chances",
    Eq(P(event("the tree dies out")), Limit(P(Eq(generation(k), 0)), k, oo)),
    needs=["$N_k$ is the size of generation $k$, so that once it is zero it stays so"],
)
BRANCHING_PROPERTY = law(
    "Branching property",
    "a tree's total is the root's share plus the totals of its children's trees, each a copy of the whole",
    Eq(Y, Z + Sum(part(j), (j, 1, A))) & Eq(E(part(j)), E(Y)),
    needs=["every member has children independently, by the same law as the root, which has $A$"],
    may_be_infinite=[Y],
)

# Phases

nearby = function("pi_#,#", k, n, domain=nonnegative)

BALANCE_SUFFICES = law(
    "Balance is enough",
    "weights that balance the flows of a Markov chain, scaled to add up to 1, are its equilibrium",
    Eq(pi(n), f(n) / Sum(f(k), (k, 0, oo))),
    given=[Sum(f(k), (k, 0, oo)) < oo],
    needs=[
        "the chain is irreducible, and its rates are bounded",
        "$f(n)$ is the total of positive weights that balance, over the states with $n$ present",
    ],
)
PHASE_APPROXIMATION = law(
    "Approximation by phases",
    "mixed Erlang times come as close as we like to any service time, and the equilibrium follows them",
    Eq(pi(n), Limit(nearby(k, n), k, oo)),
    needs=[
        r"$\pi_{k,n}$ belongs to the same stable queue with the $k$th of such a sequence of service times",
        "all of them have the same mean",
    ],
)
