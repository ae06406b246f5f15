"""The laws for a server that is sometimes away."""

from derivations.proof import Derivative, E, Eq, P, indicator, law, nonnegative, random
from derivations.topics.laws.foundations import Z, f, g
from derivations.topics.symbols import A, N, S, lam, x

Z_found = random("Z_a", nonnegative)
R = random("R", nonnegative)

FIRST_SUCCESS = law(
    "First success",
    "the first of a run of independent trials to pass a test is like any one trial, given that it passes",
    Eq(E(g(N)), E(g(A), given=A >= 1)),
    given=[P(A >= 1) > 0, g(x) >= 0],
    needs=["$N$ is the first count that is not zero, in a sequence of independent copies of $A$"],
)
RATE_CONSERVATION = law(
    "Rate conservation",
    "in equilibrium, an increasing function of the workload loses during service what it gains at arrivals",
    Eq(E(f(Z) * indicator(R > 0)), lam * E(g(Z_found + S) - g(Z_found))),
    given=[Eq(Derivative(g(x), x), f(x)), f(x) >= 0],
    needs=[
        r"the workload is in equilibrium, and is $Z$ at a random time; it falls at unit speed when $R > 0$",
        r"its only other changes are at arrivals, of rate $\lambda$, which find $Z_a$ and add $S$",
    ],
)
