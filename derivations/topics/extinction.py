"""Whether a busy period ends: extinction as a fixed point, and the three kinds of embedded chain."""

from derivations.proof import (
    Derivation,
    E,
    Eq,
    Limit,
    P,
    Statement,
    Sum,
    Term,
    event,
    exp,
    factorial,
    finite,
    function,
    implies,
    oo,
    parameter,
    variable,
)
from derivations.topics import laws
from derivations.topics._catalogue import derivation
from derivations.topics.branching import N, busy_period_customers
from derivations.topics.poisson import poisson_distribution
from derivations.topics.symbols import A, S, count, k, lam, n, rho, t


def _chance(x: Term) -> Statement:
    return (x >= 0) & (x <= 1)


z, u = variable("z", _chance), variable("u", _chance)
phi = function("phi", z)
"""The generating function of the number of children."""
q, extinct = parameter("q", _chance), function("q_#", k, domain=_chance)
"""The chance that the tree dies out, and that it has done so by generation k."""
bound = parameter("y", _chance)
dies = P(event("the tree dies out"))


@derivation(
    "extinction-probability", "Extinction as the least fixed point", headlines=["fixed-point", "least"]
)
def extinction_probability() -> Derivation:
    """For any branching process."""
    generation = laws.generation
    d = Derivation.under(Eq(generation(0), 1))
    d = d.define(Eq(phi(z), E(z**A)), "the generating function of the number of children", label="phi")
    d = d.define(
        Eq(extinct(k), P(Eq(generation(k), 0))), "the chance that generation $k$ is empty", label="q_k"
    )
    d = d.claim(Eq(extinct(0), 0), "generation 0 holds the root, or founder", label="start")
    d = d.claim(
        Eq(extinct(k + 1), E(P(Eq(generation(k + 1), 0), given=A))),
        "condition on the root's children",
        by="q_k",
        label="tower",
    )
    d = d.cite(laws.INDEPENDENT_FAMILIES, "each of the $A$ families must have died")
    d = d.claim(Eq(extinct(k + 1), E(extinct(k) ** A)), "average over $A$", by=["tower", "q_k"])
    d = d.equals(phi(extinct(k)), "each chance gives the next", by="phi", label="iteration")
    d = d.define(Eq(q, dies), "the chance of extinction")
    d = d.cite(laws.GROWING_EVENTS, "an empty generation has no descendants")
    d = d.claim(
        Eq(Limit(extinct(k), k, oo), q), "those are the chances $q_k$ and $q$", by="q_k", label="limit"
    )
    d = d.cite(
        laws.CONTINUOUS_GENERATING_FUNCTION,
        "the chances $q_k$ lie between 0 and 1, and converge",
        {laws.f: extinct, laws.c: q},
        label="continuous",
    )
    d = d.claim(Eq(q, Limit(extinct(k + 1), k, oo)), "a shift does not change the limit", by="limit")
    d = d.equals(
        Limit(E(extinct(k) ** A), k, oo),
        "put in the recursion",
        by=["iteration", "phi", "continuous", "limit"],
    )
    d = d.equals(phi(q), "so $q$ is a fixed point", by=["continuous", "phi"], label="fixed-point")
    below = phi(bound) <= bound
    d = d.claim(
        extinct(0) <= bound,
        r"now take any $y$ with $\phi(y) \le y$; the sequence starts no higher",
        by="start",
        label="below",
    )
    d = d.suppose(extinct(k) <= bound, k, where=below)
    d = d.claim(Eq(extinct(k + 1), E(extinct(k) ** A)), "the recursion", by=["iteration", "phi"])
    d = d.at_most(E(bound**A), "a larger base gives a larger power")
    d = d.at_most(bound, r"that mean is $\phi(y)$, which is at most $y$", by="phi")
    d = d.induction("by induction, the sequence never passes $y$", base="below", label="trapped")
    return d.claim(
        implies(below, q <= bound),
        "nor does its limit; in particular, $q$ is the least fixed point",
        by="limit",
        label="least",
    )


@derivation(
    "offspring-generating-function", "The generating function of the arrivals in a service", headlines=["phi"]
)
def offspring_generating_function() -> Derivation:
    """It lies above its tangent at 1, whose slope is the load, and below a parabola."""
    d = Derivation.under(S > 0, finite(E(S)))
    d = d.define(Eq(rho, lam * E(S)), "the load")
    d = d.use(poisson_distribution(), "result", "the arrivals in a fixed time", label="poisson")
    d = d.claim(Eq(E(z ** count(t)), Sum(z**n * P(Eq(count(t), n)), (n, 0, oo))), "their generating function")
    d = d.equals(
        exp(-lam * t) * Sum((z * lam * t) ** n / factorial(n), (n, 0, oo)),
        "put in the probabilities",
        by="poisson",
    )
    d = d.equals(exp(-lam * (1 - z) * t), "sum the exponential series")
    d = d.cite(
        laws.RANDOM_WINDOW,
        "the $A$ children arrive during a service",
        {laws.g: lambda a: z**a, laws.f: lambda t: exp(-lam * (1 - z) * t)},
        label="given",
    )
    d = d.define(Eq(phi(z), E(z**A)), "the generating function of the number of children")
    d = d.equals(E(E(z**A, given=S)), "the tower rule")
    d = d.equals(E(exp(-lam * (1 - z) * S)), "put in the conditional mean", by="given", label="phi")
    x, line = lam * u * S, 1 - rho * u
    d = d.claim(Eq(phi(1 - u), E(exp(-x))), "measure back from 1", label="from-one")
    d = d.claim(
        Eq(phi(1 - u) - line, E(exp(-x) - 1 + x)), r"subtract the line of slope $\rho$ through $(1, 1)$"
    )
    d = d.at_least(
        0,
        "the curve is above it, since $e^{-x} > 1 - x$ for $x > 0$",
        strictly=True,
        where=u > 0,
        label="tangent",
    )
    d = d.claim(E(exp(-x)) <= E(1 / (1 + x)), r"in the other direction, $e^x \ge 1 + x$")
    d = d.at_most(E(1 - x + x**2), "three terms of the geometric series overshoot", provided=finite(E(S**2)))
    return d.claim(
        phi(1 - u) <= line + lam**2 * E(S**2) * u**2,
        "so the curve is below a parabola",
        by="from-one",
        label="parabola",
    )


@derivation(
    "mg1-recurrence",
    "Recurrence and transience of the M/G/1 queue",
    headlines=["null", "positive", "transient"],
)
def mg1_recurrence() -> Derivation:
    """The queue comes back to empty if the tree dies, after as many departures as the tree has members."""
    d = Derivation.under(S > 0, finite(E(S)))
    d = d.define(Eq(rho, lam * E(S)), "the load")
    d = d.use(
        extinction_probability(),
        "fixed-point",
        "$q$ is the chance that the queue ever empties",
        label="fixed",
    )
    d = d.use(
        offspring_generating_function(),
        "tangent",
        "were $q$ less than 1, the curve at $q$ would be above the line",
        {u: 1 - q},
        giving=phi(q) > 1 - rho * (1 - q),
        where=q < 1,
        label="tangent",
    )
    d = d.claim((rho - 1) * (1 - q) > 0, "put in the fixed point, and collect terms", by="fixed", where=q < 1)
    d = d.claim((q >= 1) | (rho > 1), "that needs a load above 1")
    d = d.claim(Eq(q, 1), "so otherwise the queue is sure to empty", where=rho <= 1, label="certain")
    d = d.use(busy_period_customers(), "result", "the return to empty takes $N$ departures", label="return")
    d = d.claim(
        Eq(q, 1) & Eq(E(N), oo),
        "null recurrent: the return is certain, but its mean time is infinite",
        by="certain",
        where=Eq(rho, 1),
        label="null",
    )
    d = d.claim(
        Eq(q, 1) & (E(N) < oo),
        "positive recurrent: it is certain, and its mean time is finite",
        by=["certain", "return"],
        where=rho < 1,
        label="positive",
    )
    gap = (rho - 1) / (lam**2 * E(S**2))
    over = rho > 1
    d = d.claim(
        lam**2 * E(S**2) >= rho**2, "a variance is not negative", provided=finite(E(S**2)), label="spread"
    )
    d = d.at_least(rho - 1, r"the difference is $(\rho - 1)^2 + \rho$", strictly=True, label="room")
    d = d.claim(
        (gap > 0) & (gap < 1),
        "so in overload this distance is between 0 and 1",
        by="spread",
        where=over,
        label="inside",
    )
    d = d.use(
        offspring_generating_function(),
        "parabola",
        "that far back from 1, the parabola meets the diagonal",
        {u: gap},
        giving=phi(1 - gap) <= 1 - gap,
        where=over,
        label="meets",
    )
    d = d.use(
        extinction_probability(),
        "least",
        "the chance of extinction cannot pass such a point",
        {bound: 1 - gap},
        giving=q <= 1 - gap,
        by=["inside", "meets"],
        where=over,
        label="bound",
    )
    return d.claim(
        implies(over, q < 1), "transient: the queue may never empty", by="inside", label="transient"
    )
