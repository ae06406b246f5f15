"""The laws of the chapters on orders of service and on priorities."""

from derivations.proof import E, Eq, Sum, finite, function, implies, law, nonnegative, oo, parameter
from derivations.topics.laws.foundations import Y, Z, c, f, g, part
from derivations.topics.symbols import A, N, T, j, n, x

counted = parameter("nu", nonnegative)
share, mean_share = function("Z_#", n, x, domain=nonnegative, is_random=True), function("g_#", n, x)
from_state = function("Y_#", n, domain=nonnegative, is_random=True)
up, down = function("b_#", n, domain=nonnegative), function("d_#", n, domain=nonnegative)
_total = Sum(part(j), (j, 1, A))

SAME_WORKLOAD = law(
    "Work conservation",
    "the workload does not depend on who is served, so long as somebody is",
    Eq(E(Y), E(Z)),
    needs=[
        "$Y$ and $Z$ are the workloads at a random time under two rules, with the same arrivals and services",
        "under each, the one server works at full speed whenever there is work, and none is lost or repeated",
    ],
)
STOPPED_ARRIVALS = law(
    "Arrivals until a stopping time",
    "the mean number of arrivals in a time that cannot foresee them is their rate times its mean length",
    Eq(E(A), counted * E(T)),
    needs=[
        "$A$ counts Poisson arrivals during $T$: all, or each with a fixed chance given all before it came",
        r"$\nu$ is the rate of those counted",
        "whether $T$ has begun by a given moment, and whether it is over, do not depend on later arrivals",
    ],
)
_COPIES = "the $Y_j$ have the distribution of $Y$, and are independent of one another and of $T$ and $A$"
MEAN_OF_COPIES = law(
    "Mean of a sum of copies",
    "given how many terms there are, their means add up",
    Eq(E(_total, given=(T, A)), A * E(Y)),
    needs=[_COPIES],
)
SQUARE_OF_COPIES = law(
    "Square of a sum of copies",
    "given how many terms there are, the square is made of squares and of products of independent pairs",
    Eq(E(_total**2, given=(T, A)), A * E(Y**2) + A * (A - 1) * E(Y) ** 2),
    given=[finite(E(Y**2))],
    needs=[_COPIES],
)
SHARES = law(
    "Conditioning on the state",
    "a total is, on average, the number who share it times the mean share of one picked at random",
    Eq(E(Y), E(N * mean_share(N, T))),
    given=[implies(n >= 1, Eq(E(share(n, x)), mean_share(n, x)))],
    needs=[
        "$Y$ is the total of $N$ shares",
        "given $N = n$ and $T = x$, one picked at random has the distribution of $Z_n(x)$",
    ],
)
COUNTABLE_MIXTURE = law(
    "Conditioning on a count",
    "the moments of a time are the averages of those that it has in each case",
    Eq(E(Y), Sum(f(n) * E(from_state(n)), (n, 0, oo)))
    & Eq(E(Y**2), Sum(f(n) * E(from_state(n) ** 2), (n, 0, oo))),
    needs=["with chance $f(n)$, $Y$ has the distribution of $Y_n$, and otherwise it is zero"],
)
FIRST_STEP = law(
    "First-step analysis",
    "polynomials that solve the first-step equations are the moments of the time to absorption",
    Eq(E(from_state(n)), f(n)) & Eq(E(from_state(n) ** 2), g(n)),
    given=[
        Eq(c * f(n), 1 + up(n) * f(n + 1) + down(n) * f(n - 1)),
        Eq(c * g(n), 2 * f(n) + up(n) * g(n + 1) + down(n) * g(n - 1)),
    ],
    needs=[
        "a Markov chain leaves state $n$ at rate $c$: upwards at rate $b_n$, downwards at rate $d_n$ (with "
        "$d_0 = 0$), and otherwise by absorption",
        "$Y_n$ is the time from state $n$ to absorption, and all its moments are finite",
        "$f$ and $g$ are polynomials",
    ],
)
