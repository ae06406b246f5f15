"""The root of the GI/M/1 queue for particular gaps between arrivals."""

from collections.abc import Callable

from derivations.proof import (
    Derivation,
    Derivative,
    Eq,
    P,
    Sum,
    Term,
    exp,
    factorial,
    parameter,
    positive,
    sqrt,
)
from derivations.topics import laws
from derivations.topics._catalogue import derivation
from derivations.topics.extinction import _chance
from derivations.topics.gim1 import G, at_the_root, gim1, r
from derivations.topics.service_times import area, erlang_density, k
from derivations.topics.symbols import lam, mu, n, rho, t

_TAIL = P(t < G)
_DECAY = mu * (1 - r)
share = parameter("q", _chance)
"""The chance that a hyperexponential gap has the first of its two rates."""
rates = parameter("lambda_1", positive), parameter("lambda_2", positive)


def _as_integral(d: Derivation, density: Callable[[Term], Term], reason: str) -> Derivation:
    """Write the fixed-point equation as an integral."""
    d = d.cite(laws.DENSITY, reason, {laws.Y: G, laws.g: lambda t: exp(-_DECAY * t), laws.f: density})
    return d.claim(Eq(r, d.right()), "that mean is the root")


@derivation("gim1-exponential", "M/M/1 as a GI/M/1 queue", headlines=["root"])
def gim1_exponential() -> Derivation:
    """With exponential gaps the root is the load, and arrivals see time averages."""
    d = _as_integral(
        at_the_root(Eq(_TAIL, exp(-lam * t))),
        lambda t: lam * exp(-lam * t),
        r"the density is $\lambda e^{-\lambda t}$",
    )
    d = d.equals(lam / (lam + _DECAY), "integrate")
    d = d.equals(rho / (rho + 1 - r), r"divide through by $\mu$", label="fixed-point")
    d = d.claim(Eq((1 - r) * (r - rho), 0), "clear the fraction, and factorise")
    d = d.claim(Eq(r, rho), "the root is not 1", label="root")
    d = d.use(gim1(), "state", "the time averages")
    return d.equals(
        (1 - rho) * rho**n, "they are what arrivals find, as PASTA says", by="root", label="state"
    )


@derivation("gim1-erlang", "The Eₖ/M/1 queue", headlines=["fixed-point", "root"])
def gim1_erlang() -> Derivation:
    """A gap is k exponential phases. With two, the fixed-point equation is a cubic with a known root."""
    speed = k * lam
    density = erlang_density(speed)
    d = at_the_root(Eq(_TAIL, Sum((speed * t) ** n / factorial(n) * exp(-speed * t), (n, 0, k - 1))))
    d = d.claim(
        Eq(Derivative(_TAIL, t), -density(t)),
        "differentiate the Erlang tail: the sum telescopes",
        label="density",
    )
    d = _as_integral(d, density, "so we have the density")
    d = d.equals((speed / (speed + _DECAY)) ** k, "a gamma integral")
    d = d.equals((k * rho / (k * rho + 1 - r)) ** k, r"divide through by $\mu$", label="fixed-point")
    d = d.case(Eq(k, 2))
    d = d.claim(Eq(r * (2 * rho + 1 - r) ** 2, 4 * rho**2), "clear the fraction")
    d = d.claim(Eq((1 - r) * (r**2 - (1 + 4 * rho) * r + 4 * rho**2), 0), "take out the root at 1")
    d = d.claim(
        Eq((1 + 4 * rho - 2 * r) ** 2, 1 + 8 * rho), "complete the square in the other factor", label="square"
    )
    base = 1 + 4 * rho - 2 * r
    d = d.claim(Eq(base, 1 - r + 4 * rho * (1 - rho) / (1 - r)), "to choose the sign, rearrange it")
    d = d.at_least(0, r"both $r$ and $\rho$ are below 1", strictly=True, label="sign")
    root = sqrt(1 + 8 * rho)
    d = d.claim(Eq(base - root, (base**2 - (1 + 8 * rho)) / (base + root)), "a difference of two squares")
    d = d.equals(0, "put in the square", by=["square", "sign"])
    return d.claim(Eq(r, (1 + 4 * rho - sqrt(1 + 8 * rho)) / 2), "solve for the root", label="root")


@derivation("gim1-constant", "The D/M/1 queue")
def gim1_constant() -> Derivation:
    """Regular arrivals. The root has no elementary formula."""
    d = at_the_root(Eq(G, 1 / lam))
    d = d.claim(Eq(r, exp(-_DECAY / lam)), "there is nothing to average")
    return d.equals(exp(-(1 - r) / rho), "put in the load", label="fixed-point")


@derivation("gim1-hyperexponential", "The H₂/M/1 queue")
def gim1_hyperexponential() -> Derivation:
    """Bursty arrivals: a gap is exponential at one of two rates, chosen by chance."""
    first, second = rates

    def mix(each: Callable[[Term], Term]) -> Term:
        return share * each(first) + (1 - share) * each(second)

    d = at_the_root(Eq(_TAIL, mix(lambda rate: exp(-rate * t))))
    d = _as_integral(d, lambda t: mix(lambda rate: rate * exp(-rate * t)), "the density is a mixture too")
    d = d.equals(mix(lambda rate: rate * area(exp(-(rate + _DECAY) * t))), "join the exponentials")
    return d.equals(mix(lambda rate: rate / (rate + _DECAY)), "integrate each branch", label="fixed-point")
