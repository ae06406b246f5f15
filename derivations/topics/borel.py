"""The distribution of the number served in a busy period, by Lagrange inversion."""

from collections.abc import Callable

from derivations.proof import Derivation, E, Eq, Sum, Term, Var, binomial, exp, factorial, oo
from derivations.topics import laws
from derivations.topics._catalogue import derivation
from derivations.topics.branching import N
from derivations.topics.busy_transform import busy_customers_moments, busy_period_transform
from derivations.topics.laws import transforms
from derivations.topics.laws.transforms import z
from derivations.topics.mm1_waiting import exponential_model
from derivations.topics.pk_transforms import G, S_star, define_transform
from derivations.topics.symbols import S, k, lam, mu, n, rho, s


def _invert(
    d: Derivation,
    offspring: Callable[[Term], Term],
    coefficient: Callable[[Term, Term], Term],
    series: str,
    *by: str,
) -> Derivation:
    """Invert the equation for G, given the offspring's generating function and the series of its powers."""
    d = d.define(Eq(G(z), E(z**N)), "the generating function of the number served", label="G")
    d = d.claim((G(z) >= 0) & (G(z) <= 1), "it lies between 0 and 1", label="range")
    d = d.use(busy_period_transform(), "number", "its equation", by=["S^*", "G", *by])
    d = d.equals(
        z * offspring(G(z)), "put in the service's transform", by=["service", "range"], label="equation"
    )
    d = d.claim(Eq(offspring(z) ** n, Sum(coefficient(n, k) * z**k, (k, 0, oo))), series, where=n >= 1)
    return d.cite(
        transforms.LAGRANGE_INVERSION,
        "take the term with $k = n - 1$",
        {laws.Y: N, laws.f: offspring, transforms.coefficient: coefficient},
        by=["equation", "G"],
    )


@derivation("borel-distribution", "The Borel distribution", headlines=["distribution", "variance"])
def borel_distribution() -> Derivation:
    """The number served in a busy period of the M/D/1 queue."""
    d = Derivation.under(Eq(S, 1 / mu))
    d = d.define(Eq(rho, lam / mu), "the load", provided=rho < 1)
    d = define_transform(d, S_star, S, "the service time")
    d = d.equals(exp(-s / mu), r"every service takes $1/\mu$", label="service")
    d = _invert(
        d,
        lambda z: exp(-rho * (1 - z)),
        lambda n, k: exp(-n * rho) * (n * rho) ** k / factorial(k),
        "a power of that function is an exponential series",
    )
    d = d.equals(
        (n * rho) ** (n - 1) / factorial(n) * exp(-n * rho), "join $n$ to the factorial", label="distribution"
    )
    return d.use(
        busy_customers_moments(),
        "variance",
        "its variance",
        giving=Eq(Var(N), rho / (1 - rho) ** 3),
        label="variance",
    )


@derivation("mm1-busy-customers", "The number served in an M/M/1 busy period")
def mm1_busy_customers() -> Derivation:
    """The same inversion gives the Catalan numbers."""
    d = _invert(
        exponential_model(),
        lambda z: 1 / (1 + rho - rho * z),
        lambda n, k: binomial(n + k - 1, k) * rho**k / (1 + rho) ** (n + k),
        "a power of that function is a binomial series",
        "mean-service",
    )
    return d.equals(
        binomial(2 * n - 2, n - 1) / n * (rho ** (n - 1) / (1 + rho) ** (2 * n - 1)),
        "the first factor is a Catalan number",
        label="distribution",
    )
