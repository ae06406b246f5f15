"""The Poisson distribution, from three postulates about short intervals."""

from derivations.proof import Derivation, Derivative, E, Eq, P, Sum, Term, Var, exp, factorial, o, oo
from derivations.topics import laws
from derivations.topics._catalogue import derivation, in_turn
from derivations.topics._short_interval import to_the_limit
from derivations.topics.symbols import T, count, h, i, lam, n, p, s, t


def poisson(n: Term) -> Term:
    return (lam * t) ** n / factorial(n) * exp(-lam * t)


@derivation(
    "poisson-distribution", "The Poisson distribution", headlines=["mean", "variance", "gap", "result"]
)
def poisson_distribution() -> Derivation:
    """The chance of n arrivals in time t, with its mean, its variance and the gaps between arrivals."""
    d = Derivation.under(Eq(count(0), 0))
    d = in_turn(d, _short_interval, _differential_equations, _first_solutions, _induction, _moments, _gaps)
    return d.claim(
        Eq(P(Eq(count(t), n)), poisson(n)),
        "in short, the count is Poisson",
        by=["p", "poisson"],
        label="result",
    )


def _short_interval(d: Derivation) -> Derivation:
    d = d.define(Eq(p(n, t), P(Eq(count(t), n))), "the chance of exactly $n$ arrivals in time $t$", label="p")
    d = d.cite(laws.ONE_ARRIVAL, r"arrivals come at rate $\lambda$", label="one")
    d = d.cite(laws.NO_CLUSTERS, "they come one at a time", label="several")
    d = d.cite(
        laws.FRESH_INCREMENTS, "$n - i$ arrive by time $t$, and the other $i$ just after", label="split"
    )
    d = d.claim(
        Eq(p(1, h), lam * h + o(h)), "the first postulate, in our notation", by=["p", "one"], label="p1(h)"
    )
    d = d.claim(
        Eq(p(0, h), 1 - P(Eq(count(h), 1)) - P(count(h) >= 2)), "there is no arrival, or one, or more", by="p"
    )
    d = d.equals(1 - lam * h + o(h), "the first two postulates", by=["one", "several"], label="p0(h)")
    d = d.claim(
        P(Eq(count(h), i)) <= P(count(h) >= 2), "exactly $i$ is one way of having two or more", where=i >= 2
    )
    squeezed = {laws.f: lambda h: p(i, h), laws.g: lambda h: P(count(h) >= 2)}
    return d.cite(
        laws.SQUEEZE, "so it is negligible too", squeezed, by=["p", "several"], where=i >= 2, label="pi(h)"
    )


def _differential_equations(d: Derivation) -> Derivation:
    short = ["p0(h)", "p1(h)", "pi(h)"]
    d = d.claim(
        Eq(p(n, t + h), Sum(p(n - i, t) * p(i, h), (i, 0, n))),
        "the third postulate, in our notation",
        by=["p", "split"],
        label="convolution",
    )
    d = d.equals(
        p(n, t) * p(0, h) + p(n - 1, t) * p(1, h) + Sum(p(n - i, t) * p(i, h), (i, 2, n)),
        "set apart the first two terms",
        where=n >= 1,
    )
    d = d.equals(
        p(n, t) * (1 - lam * h + o(h)) + p(n - 1, t) * (lam * h + o(h)) + o(h),
        "put in the chances for a short interval",
        by=short,
    )
    d = d.equals(p(n, t) - lam * h * p(n, t) + lam * h * p(n - 1, t) + o(h), "gather the negligible terms")
    slope = -lam * p(n, t) + lam * p(n - 1, t)
    d = to_the_limit(d, slope, "ode", where=n >= 1)
    d = d.claim(Eq(p(0, t + h), p(0, t) * p(0, h)), "for $n = 0$ the sum has one term", by="convolution")
    d = d.equals(p(0, t) - lam * h * p(0, t) + o(h), "put in the chance of no arrival", by="p0(h)")
    return to_the_limit(d, -lam * p(0, t), "ode0")


def _times_factor(n: Term | int) -> Term:
    """The probability times the integrating factor."""
    return exp(lam * t) * p(n, t)


def _integrate(d: Derivation, n: Term | int, area: Term | int, reason: str, start: str) -> Derivation:
    """Integrate the last equation, whose left side is the derivative of the scaled probability."""
    return d.integrate(t, 0, reason, through=s, giving=Eq(_times_factor(n), area), by=start)


def _first_solutions(d: Derivation) -> Derivation:
    d = d.claim(Eq(p(0, 0), 1), "nothing has arrived at time 0", by="p", label="start0")
    d = d.claim(
        Eq(p(n, 0), 0), "so every other count is impossible then", by="p", where=n >= 1, label="start"
    )
    d = d.claim(
        Eq(Derivative(_times_factor(0), t), 0),
        r"the factor $e^{\lambda t}$ makes the first equation exact",
        by="ode0",
    )
    d = _integrate(d, 0, 1, "integrate from 0 to $t$", "start0")
    d = d.solve_for(p(0, t), "divide by the factor", label="p0")
    d = d.claim(
        Eq(Derivative(_times_factor(n), t), lam * exp(lam * t) * p(n - 1, t)),
        "the same factor serves for the other equations",
        by="ode",
        where=n >= 1,
        label="exact",
    )
    d = d.claim(Eq(Derivative(_times_factor(1), t), lam), "take $n = 1$ and put in $p_0$", by="p0")
    d = _integrate(d, 1, lam * t, "integrate from 0 to $t$", "start")
    d = d.solve_for(p(1, t), "divide by the factor", label="p1")
    d = d.claim(Eq(Derivative(_times_factor(2), t), lam**2 * t), "take $n = 2$ and put in $p_1$", by="exact")
    d = _integrate(d, 2, (lam * t) ** 2 / 2, "integrate from 0 to $t$", "start")
    return d.claim(Eq(p(2, t), (lam * t) ** 2 / 2 * exp(-lam * t)), "divide by the factor", label="p2")


def _induction(d: Derivation) -> Derivation:
    d = d.suppose(Eq(p(n, t), poisson(n)), n)
    d = d.claim(
        Eq(Derivative(_times_factor(n + 1), t), lam * exp(lam * t) * p(n, t)),
        "the equation for $n + 1$",
        by="exact",
    )
    d = d.equals(lam * ((lam * t) ** n / factorial(n)), "put in the supposition")
    d = _integrate(d, n + 1, (lam * t) ** (n + 1) / factorial(n + 1), "integrate from 0 to $t$", "start")
    d = d.claim(Eq(p(n + 1, t), poisson(n + 1)), "divide by the factor: this is the same formula at $n + 1$")
    return d.induction("by induction, starting from $p_0$", base="p0", label="poisson")


def _moments(d: Derivation) -> Derivation:
    def series(index: Term, start: int, shift: int) -> Term:
        power = index - shift if shift else index
        return Sum((lam * t) ** power / factorial(power), (index, start, oo))

    decay = exp(-lam * t)
    d = d.claim(Eq(Sum(p(n, t), (n, 0, oo)), decay * series(n, 0, 0)), "add up the probabilities")
    d = d.equals(1, "the series is that of $e^{\\lambda t}$", label="total")
    d = d.claim(Eq(E(count(t)), Sum(n * p(n, t), (n, 0, oo))), "the mean of a count", by="p")
    d = d.equals(lam * t * decay * series(n, 1, 1), "cancel $n$ against $n!$", by="poisson")
    d = d.equals(lam * t, "the same series again", label="mean")
    d = d.claim(Eq(E(count(t) ** 2), Sum(n**2 * p(n, t), (n, 0, oo))), "the second moment", by="p")
    d = d.equals(
        (lam * t) ** 2 * decay * series(n, 2, 2) + lam * t * decay * series(n, 1, 1),
        "write $n^2 = n(n-1) + n$, and cancel",
        by="poisson",
    )
    d = d.equals((lam * t) ** 2 + lam * t, "sum both series", label="second-moment")
    d = d.claim(Eq(Var(count(t)), E(count(t) ** 2) - E(count(t)) ** 2), "the variance", by="mean")
    return d.equals(lam * t, "it equals the mean", by=["mean", "second-moment"], label="variance")


def _gaps(d: Derivation) -> Derivation:
    d = d.cite(laws.GAPS_AND_COUNTS, "$T$ is the wait for the next arrival")
    d = d.equals(exp(-lam * t), "this is $p_0(t)$, so the gap is exponential", by=["p", "p0"], label="gap")
    d = d.cite(laws.TAIL_INTEGRAL, "a gap is not negative", {laws.Y: T})
    d = d.evaluate("integrate the exponential", by="gap", label="mean-gap")
    d = d.claim(
        Eq(P(s + t < T, given=s < T), P(s + t < T) / P(s < T)),
        "suppose that we have already waited for $s$",
        by="gap",
    )
    return d.equals(P(t < T), "the wait so far is forgotten", by="gap", label="memoryless")
