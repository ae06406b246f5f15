"""The laws for queues with renewal arrivals."""

from derivations.proof import E, Eq, P, Sum, function, implies, law, nonnegative, oo
from derivations.topics.laws.foundations import c
from derivations.topics.symbols import N, N_arrival, X, i, j, lam, mu, n, x

guess = function("f", n, domain=nonnegative)
transition = function("P_#,#", i, j)

TAIL_SUM = law(
    "Summing over the tail",
    "non-negative terms may be added before or after averaging; the $i$th counts if $N$ exceeds $i$",
    Eq(Sum(guess(i) * P(i < N), (i, 0, oo)), E(Sum(guess(i), (i, 0, N - 1)))),
)
BOUND_AT_ONE = law(
    "Abel's theorem for a bound",
    "a power series with no negative coefficient that keeps to a bound for $x < 1$ does so at 1 too",
    Sum(guess(i), (i, 0, oo)) <= c,
    given=[implies(x < 1, Sum(x**i * guess(i), (i, 0, oo)) <= c)],
)
ONE_EQUILIBRIUM = law(
    "One equilibrium",
    "a distribution that one step of an irreducible chain leaves unchanged is its only equilibrium",
    Eq(P(Eq(N, n)), guess(n)),
    given=[Eq(Sum(guess(i) * transition(i, j), (i, 0, oo)), guess(j)), Eq(Sum(guess(i), (i, 0, oo)), 1)],
    needs=[
        "$N$ is the state, in equilibrium, of an irreducible chain with transition probabilities $P_{i,j}$"
    ],
)
CROSSING_RATES = law(
    "Crossing rates",
    "the number present steps up from a level as often as it steps down to it",
    Eq(lam * P(Eq(N_arrival, n)), mu * P(Eq(X, n + 1))),
    needs=[
        r"the queue is in equilibrium, and customers arrive one at a time, at the long-run rate $\lambda$",
        r"one exponential server of rate $\mu$ works whenever somebody is present",
        "$N_a$ is found by an arrival, and $X$ is the number present at a random time",
    ],
)
