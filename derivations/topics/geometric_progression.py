"""Finite geometric sums."""

from derivations.proof import Derivation, Derivative, Eq, Ne, Sum
from derivations.topics._catalogue import derivation
from derivations.topics.symbols import k, n, rho


@derivation("geometric-progression", "Finite geometric sums", headlines=[])
def geometric_progression() -> Derivation:
    """The two sums that every finite waiting room needs."""
    powers = Sum(rho**k, (k, 0, n))
    d = Derivation.under()
    d = d.claim(Eq((1 - rho) * powers, 1 - rho ** (n + 1)), "all but two terms cancel")
    d = d.claim(Eq(powers, (1 - rho ** (n + 1)) / (1 - rho)), "divide", where=Ne(rho, 1), label="sum")
    d = d.claim(d.right() > 0, "a sum of positive terms is positive", where=Ne(rho, 1), label="positive")
    d = d.claim(Ne(rho ** (n + 1), 1), "so the numerator is not zero", where=Ne(rho, 1), label="distinct")
    d = d.claim(
        Eq(Sum(k * rho**k, (k, 0, n)), rho * Derivative(d.right("sum"), rho)),
        "differentiate term by term, and restore the power",
        where=Ne(rho, 1),
    )
    return d.equals(
        rho * (1 - (n + 1) * rho**n + n * rho ** (n + 1)) / (1 - rho) ** 2,
        "the quotient rule",
        label="weighted",
    )
