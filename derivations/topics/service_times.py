"""Service-time distributions: the mean, second moment, variance and squared coefficient of variation of each.

Every derivation labels these ``mean``, ``second-moment``, ``variance`` and ``scv``.
"""

from collections.abc import Callable

from derivations.proof import (
    Derivation,
    E,
    Eq,
    Integral,
    P,
    Statement,
    Sum,
    Term,
    Var,
    cases,
    counting,
    exp,
    factorial,
    function,
    iff,
    nonnegative,
    number,
    oo,
    parameter,
    positive,
    sqrt,
    whole,
)
from derivations.topics import laws
from derivations.topics._catalogue import derivation
from derivations.topics.poisson import poisson_distribution
from derivations.topics.symbols import S, count, j, lam, m, mu, n, t

C = parameter("C", nonnegative)
"""The coefficient of variation of the service time."""
a, b = parameter("a", nonnegative), parameter("b", positive)
"""The ends of a uniform distribution. For the Pareto and Lomax distributions b is the scale."""
alpha = parameter("alpha", positive)
"""The shape of a Pareto or Lomax distribution."""
k = parameter("k", counting)
"""The number of phases of an Erlang distribution."""
share, rate = function("q_#", j, domain=nonnegative), function("mu_#", j, domain=positive)
"""The chance of taking branch j of a hyperexponential distribution, out of m, and that branch's rate."""
branch = function("S_#", j, domain=nonnegative, is_random=True)
"""The length of a service that starts in branch or phase j."""
finished = function("M", t, domain=whole, is_random=True)
"""The number of phases that are over by time t."""

tail = P(t < S)


def area(body: Term | int, start: Term | int = 0, end: Term = oo) -> Term:
    return Integral(body, (t, start, end))


def over(body: Term) -> Term:
    """The sum over all the branches or phases."""
    return Sum(body, (j, 1, m))


def erlang_density(speed: Term) -> Callable[[Term], Term]:
    return lambda t: speed**k * t ** (k - 1) / factorial(k - 1) * exp(-speed * t)


def mean_from_tail(d: Derivation) -> Derivation:
    return d.cite(laws.TAIL_INTEGRAL, "the mean is the area under the tail", {laws.Y: S}, label="area")


def square_from_tail(d: Derivation) -> Derivation:
    return d.cite(
        laws.WEIGHTED_TAIL, "the second moment weights the tail by $2t$", {laws.Y: S}, label="weighted-area"
    )


def spread(d: Derivation, variance: Term | int, scv: Term | int, remark: str) -> Derivation:
    """The variance and the squared coefficient of variation, from the two moments."""
    moments = ["mean", "second-moment"]
    guard = Statement(d.steps[-1].where)
    difference = d.right("second-moment") - d.right("mean") ** 2
    d = d.claim(Eq(Var(S), difference), "subtract the square of the mean", by=moments, where=guard)
    d = d.equals(variance, "simplify", label="variance")
    d = d.define(Eq(C, sqrt(Var(S)) / E(S)), "the coefficient of variation", where=guard)
    return d.claim(Eq(C**2, scv), remark, by=["mean", "variance"], where=guard, label="scv")


@derivation("exponential-service", "Exponential service times", headlines=["mean", "variance", "scv"])
def exponential_service() -> Derivation:
    """Service ends at the rate mu, however long it has lasted."""
    d = mean_from_tail(Derivation.under(Eq(tail, exp(-mu * t))))
    d = d.equals(area(exp(-mu * t)), "put in the tail")
    d = d.equals(1 / mu, "integrate", label="mean")
    d = square_from_tail(d)
    d = d.equals(area(2 * t * exp(-mu * t)), "put in the tail")
    d = d.equals(2 / mu * area(exp(-mu * t)), "integrate by parts")
    d = d.equals(2 / mu**2, "the same integral as before", label="second-moment")
    return spread(d, 1 / mu**2, 1, "the standard deviation equals the mean")


@derivation("deterministic-service", "Constant service times", headlines=["mean", "scv"])
def deterministic_service() -> Derivation:
    """Every service takes 1/mu."""
    d = Derivation.under(Eq(S, 1 / mu))
    d = d.claim(Eq(E(S), 1 / mu), "a constant is its own mean", label="mean")
    d = d.claim(Eq(E(S**2), 1 / mu**2), "and so is its square", label="second-moment")
    return spread(d, 0, 0, "no service time varies less")


@derivation("uniform-service", "Uniform service times", headlines=["mean", "variance", "scv"])
def uniform_service() -> Derivation:
    """Every time between a and b is equally likely."""
    slope = (b - t) / (b - a)
    d = mean_from_tail(Derivation.under(a < b, Eq(tail, cases((1, t < a), (slope, t < b), otherwise=0))))
    d = d.equals(area(1, 0, a) + area(slope, a, b), "the tail is flat up to $a$, and falls to zero at $b$")
    d = d.equals(a + (b - a) / 2, "a rectangle and a triangle")
    d = d.equals((a + b) / 2, "the midpoint", label="mean")
    d = square_from_tail(d)
    d = d.equals(area(2 * t, 0, a) + area(2 * t * slope, a, b), "the same two pieces")
    d = d.equals(a**2 + (b - a) * (b + 2 * a) / 3, "integrate")
    d = d.equals((a**2 + a * b + b**2) / 3, "multiply out", label="second-moment")
    d = spread(d, (b - a) ** 2 / 12, (b - a) ** 2 / (3 * (a + b) ** 2), "divide by the square of the mean")
    return d.at_most(number(1) / 3, "the ratio is greatest when $a = 0$", label="bound")


@derivation("erlang-service", "Erlang service times", headlines=["mean", "variance", "scv"])
def erlang_service() -> Derivation:
    """A service is k exponential phases in turn, each of rate k mu, so that its mean is 1/mu."""
    speed = k * mu
    term = (speed * t) ** n / factorial(n) * exp(-speed * t)

    def phases(body: Term) -> Term:
        return Sum(body, (n, 0, k - 1))

    d = Derivation.under(Eq(finished(0), 0), Eq(tail, P(finished(t) < k)))
    d = d.use(
        poisson_distribution(),
        "result",
        r"phases end as a Poisson process of rate $k\mu$, and $M(t)$ counts them",
        {lam: speed, count: finished},
        label="phases",
    )
    d = d.claim(Eq(tail, phases(P(Eq(finished(t), n)))), "service goes on while fewer than $k$ are over")
    d = d.equals(phases(term), "put in the Poisson probabilities", by="phases", label="tail")
    d = mean_from_tail(d)
    d = d.equals(area(phases(term)), "put in the tail", by="tail")
    d = d.equals(phases(area(term)), "integrate term by term")
    d = d.equals(phases(1 / speed), "each integral is the mean length of one phase")
    d = d.equals(1 / mu, "there are $k$ of them", label="mean")
    d = square_from_tail(d)
    d = d.equals(area(2 * t * phases(term)), "put in the tail", by="tail")
    d = d.equals(phases(area(2 * t * term)), "term by term again")
    d = d.equals(phases(2 * (n + 1) / speed**2), "the extra $t$ turns $n!$ into $(n+1)!$")
    d = d.equals((k + 1) / (k * mu**2), "sum the arithmetic series", label="second-moment")
    return spread(d, 1 / (k * mu**2), 1 / k, "the more phases, the steadier the service")


@derivation(
    "hyperexponential-service", "Hyperexponential service times", headlines=["mean", "second-moment", "bound"]
)
def hyperexponential_service() -> Derivation:
    """With chance q_j the service is exponential with rate mu_j, for j from 1 to m."""

    mean, square = over(share(j) / rate(j)), over(share(j) / rate(j) ** 2)
    d = Derivation.under(
        Eq(over(share(j)), 1),
        Eq(P(t < branch(j)), exp(-rate(j) * t)),
        Eq(tail, over(share(j) * P(t < branch(j)))),
    )
    one = {S: branch(j), mu: rate(j)}
    d = d.use(exponential_service(), "mean", "branch $j$ is exponential", one, label="branch-mean")
    d = d.use(exponential_service(), "second-moment", "with this second moment", one, label="branch-square")
    mixture = {laws.Y: S, laws.f: share, laws.part: branch}
    d = d.cite(laws.MIXTURE, "it is taken with chance $q_j$", mixture, label="mixture")
    d = d.claim(Eq(E(S), mean), "put in the branches' means", by="branch-mean", label="mean")
    d = d.claim(
        Eq(E(S**2), 2 * square),
        "and their second moments",
        by=["mixture", "branch-square"],
        label="second-moment",
    )
    d = d.claim(
        Eq(Var(S), 2 * square - mean**2), "subtract the square of the mean", by="mean", label="variance"
    )
    d = d.define(Eq(C, sqrt(Var(S)) / E(S)), "the coefficient of variation", provided=E(S) > 0)
    d = d.claim(
        Eq(C**2, 2 * square / mean**2 - 1),
        "divide by the square of the mean",
        by=["mean", "variance"],
        label="scv",
    )
    d = d.equals(
        1 + 2 / E(S) ** 2 * over(share(j) * (1 / rate(j) - E(S)) ** 2),
        "complete the square: the sum is the variance of the branches' means",
        by="mean",
    )
    return d.at_least(
        1, "that sum is not negative, so a mixture is never the steadier", by="mean", label="bound"
    )


def _infinite_mean(d: Derivation) -> Derivation:
    return d.claim(
        Eq(E(S), oo),
        "a tail that falls no faster than $1/t$ has infinite area",
        where=alpha <= 1,
        label="infinite-mean",
    )


@derivation("pareto-service", "Pareto service times", headlines=["mean", "variance", "scv"])
def pareto_service() -> Derivation:
    """Pareto's first type: no service is shorter than b, and the tail falls as a power."""
    power = (b / t) ** alpha
    d = mean_from_tail(Derivation.under(Eq(tail, cases((1, t < b), otherwise=power))))
    d = _infinite_mean(d)
    d = d.claim(
        Eq(E(S), area(1, 0, b) + area(power, b)),
        "otherwise split the area at $b$",
        where=alpha > 1,
        by="area",
    )
    d = d.equals(b + b / (alpha - 1), "integrate")
    d = d.equals(alpha * b / (alpha - 1), "add", label="mean")
    d = square_from_tail(d)
    d = d.claim(
        Eq(E(S**2), oo), "the weight costs one power of $t$", where=alpha <= 2, label="infinite-second-moment"
    )
    d = d.claim(
        Eq(E(S**2), area(2 * t, 0, b) + area(2 * t * power, b)),
        "otherwise split at $b$ again",
        where=alpha > 2,
        by="weighted-area",
    )
    d = d.equals(b**2 + 2 * b**2 / (alpha - 2), "integrate")
    d = d.equals(alpha * b**2 / (alpha - 2), "add", label="second-moment")
    d = spread(
        d, alpha * b**2 / ((alpha - 1) ** 2 * (alpha - 2)), 1 / (alpha * (alpha - 2)), "the scale cancels"
    )
    d = d.claim(
        iff(1 / (alpha * (alpha - 2)) > 1, (alpha - 1) ** 2 < 2),
        "clear the fraction, and complete the square",
        where=alpha > 2,
        label="square",
    )
    return d.claim(
        iff(C**2 > 1, alpha < 1 + sqrt(2)),
        "of the shapes with a finite variance, few are more variable than the exponential",
        where=alpha > 2,
        by=["scv", "mean", "variance"],
        label="bound",
    )


@derivation("lomax-service", "Lomax service times", headlines=["mean", "variance", "scv"])
def lomax_service() -> Derivation:
    """Pareto's second type: the first, moved to start at zero."""
    power = (b / (b + t)) ** alpha
    d = mean_from_tail(Derivation.under(Eq(tail, power)))
    d = _infinite_mean(d)
    d = d.claim(
        Eq(E(S), area((b / t) ** alpha, b)),
        "otherwise move the tail right by $b$",
        where=alpha > 1,
        by="area",
    )
    d = d.equals(b / (alpha - 1), "integrate", label="mean")
    d = square_from_tail(d)
    d = d.claim(
        Eq(E(S**2), oo), "the weight costs one power of $t$", where=alpha <= 2, label="infinite-second-moment"
    )
    d = d.claim(
        Eq(E(S**2), area(2 * (t - b) * (b / t) ** alpha, b)),
        "otherwise make the same shift",
        where=alpha > 2,
        by="weighted-area",
    )
    d = d.equals(2 * b**2 / (alpha - 2) - 2 * b**2 / (alpha - 1), "integrate the two powers")
    d = d.equals(2 * b**2 / ((alpha - 1) * (alpha - 2)), "subtract", label="second-moment")
    d = spread(d, alpha * b**2 / ((alpha - 1) ** 2 * (alpha - 2)), alpha / (alpha - 2), "the scale cancels")
    return d.at_least(1, "every shape is more variable than the exponential", strictly=True, label="bound")
