"""The Pollaczek-Khinchine transform equations: the number, the sojourn and the wait in an M/G/1 queue."""

from derivations.proof import (
    Derivation,
    E,
    Eq,
    Family,
    P,
    Sum,
    Term,
    exp,
    finite,
    function,
    independent,
    indicator,
    oo,
)
from derivations.topics import laws
from derivations.topics._catalogue import derivation, in_turn
from derivations.topics.laws import transforms
from derivations.topics.laws.transforms import z
from derivations.topics.mg1_chain import mg1_embedded_chain
from derivations.topics.poisson import poisson_distribution
from derivations.topics.residual import D
from derivations.topics.symbols import A, N, N_next, S, T, count, j, lam, n, rho, s, t

S_star, D_star, T_star = (function(f"{letter}^*", s) for letter in "SDT")
"""The Laplace-Stieltjes transforms of a service, a wait and a sojourn."""
G = function("G", z)
"""The generating function of a number of customers."""
_divisor = s - lam + lam * S_star(s)


def define_transform(d: Derivation, star: Family, time: Term, words: str) -> Derivation:
    """Name the transform of a time. The step's label is the transform's name."""
    return d.define(Eq(star(s), E(exp(-s * time))), f"the transform of {words}", label=star.name)


def stable_model() -> Derivation:
    """Start a derivation about a stable M/G/1 queue, with the transform of its service time."""
    d = Derivation.under(finite(E(S)))
    d = d.define(Eq(rho, lam * E(S)), "the load", provided=rho < 1)
    return define_transform(d, S_star, S, "the service time")


@derivation("pk-transform-number", "The transform equation for the number present")
def pk_transform_number() -> Derivation:
    """Raise z to both sides of the recursion at departures."""
    return in_turn(Derivation.under(), _arrivals, _recursion, _solution)


def _arrivals(d: Derivation) -> Derivation:
    d = define_transform(d, S_star, S, "the service time")
    d = d.use(poisson_distribution(), "result", "the arrivals in a fixed time", label="poisson")
    d = d.claim(Eq(E(z ** count(t)), Sum(z**n * P(Eq(count(t), n)), (n, 0, oo))), "their generating function")
    d = d.equals(exp(-lam * (1 - z) * t), "an exponential series", by="poisson", label="fixed-time")
    d = d.cite(
        laws.RANDOM_WINDOW,
        "$A$ customers arrive during a service",
        {laws.g: lambda a: z**a, laws.f: lambda t: exp(-lam * (1 - z) * t)},
        label="given-service",
    )
    d = d.claim(Eq(E(z**A), E(E(z**A, given=S))), "the tower rule")
    d = d.equals(E(exp(-lam * (1 - z) * S)), "put in the conditional mean", by="given-service")
    return d.equals(S_star(lam * (1 - z)), "that is a value of the transform", by="S^*", label="arrivals")


def _recursion(d: Derivation) -> Derivation:
    empty = indicator(Eq(N, 0))
    d = d.define(Eq(rho, lam * E(S)), "the load", provided=finite(E(S)))
    d = d.define(
        Eq(N_next, N - indicator(N >= 1) + A),
        "successive departures leave $N$ and $N'$",
        provided=rho < 1,
        label="recursion",
    )
    d = d.define(Eq(G(z), E(z**N)), "the generating function of the number left behind", label="G")
    d = d.use(mg1_embedded_chain(), "empty", "the share of time that the queue is empty", label="idle")
    d = d.use(
        mg1_embedded_chain(),
        "at-departures",
        "departures leave the time-average distribution",
        {j: 0},
        giving=Eq(P(Eq(N, 0)), 1 - rho),
        by="idle",
        label="empty",
    )
    d = d.claim(
        Eq(z * z**N_next, (z**N - (1 - z) * empty) * z**A),
        r"put the recursion in the exponent; check the cases $N = 0$ and $N \ge 1$",
    )
    d = d.expectation(
        "take means; the next arrivals do not depend on $N$",
        giving=Eq(z * E(z**N_next), (E(z**N) - (1 - z) * P(Eq(N, 0))) * E(z**A)),
        provided=independent(N, A),
        label="means",
    )
    d = d.cite(laws.STATIONARITY, "the queue is in equilibrium", {laws.g: lambda n: z**n})
    return d.claim(
        Eq(z * G(z), (G(z) - (1 - z) * (1 - rho)) * S_star(lam * (1 - z))),
        "so $G$ stands on both sides",
        by=["means", "G", "empty", "arrivals"],
        label="equation",
    )


def _solution(d: Derivation) -> Derivation:
    arrivals = S_star(lam * (1 - z))
    d = d.claim(Eq((arrivals - z) * G(z), (1 - rho) * (1 - z) * arrivals), "collect terms", label="collected")
    d = d.claim(Eq(S_star(s), E(exp(-s * S))), "may we divide? Go back to the definition", by="S^*")
    d = d.at_least(E(1 - s * S), r"$e^{-x} \ge 1 - x$")
    d = d.equals(1 - s * E(S), "so a transform lies above its tangent at 0", label="tangent")
    d = d.claim(arrivals > z, r"at $s = \lambda(1 - z)$ the tangent is $z + (1 - \rho)(1 - z)$", where=z < 1)
    return d.claim(
        Eq(G(z), (1 - rho) * (1 - z) * arrivals / (arrivals - z)),
        "divide",
        by=["collected", "tangent"],
        where=z < 1,
        label="number",
    )


@derivation(
    "pk-transform-times",
    "The transform equations for the sojourn and the wait",
    headlines=["sojourn", "wait"],
)
def pk_transform_times() -> Derivation:
    """In order of arrival, a departure leaves behind just those who came during its sojourn."""
    return in_turn(stable_model(), _left_behind, _sojourn, _wait)


def _left_behind(d: Derivation) -> Derivation:
    d = define_transform(d, T_star, T, "the sojourn time")
    d = d.define(Eq(G(z), E(z**N)), "the generating function of the number left behind", label="G")
    d = d.use(pk_transform_number(), "fixed-time", "the arrivals in a fixed time")
    d = d.cite(
        laws.RANDOM_WINDOW,
        "the $N$ left behind came during the sojourn $T$, which later arrivals do not affect",
        {laws.g: lambda a: z**a, laws.f: lambda t: exp(-lam * (1 - z) * t), A: N, S: T},
        label="given-sojourn",
    )
    d = d.claim(Eq(G(z), E(E(z**N, given=T))), "the tower rule", by="G")
    d = d.equals(E(exp(-lam * (1 - z) * T)), "put in the conditional mean", by="given-sojourn")
    return d.equals(T_star(lam * (1 - z)), "that is a value of the transform", by="T^*", label="left-behind")


def _sojourn(d: Derivation) -> Derivation:
    d = d.claim(
        Eq(T_star(s), G(1 - s / lam)), r"write $s$ for $\lambda(1 - z)$", where=s < lam, label="changed"
    )
    d = d.use(
        pk_transform_number(),
        "collected",
        "make the same change in the equation for $G$",
        {z: 1 - s / lam},
        giving=Eq(_divisor * G(1 - s / lam), (1 - rho) * s * S_star(s)),
        by=["S^*", "G"],
        where=s < lam,
    )
    d = d.cite(
        transforms.IDENTITY_THEOREM,
        r"put in $T^*(s)$; both sides are built from transforms, so this holds beyond $\lambda$ too",
        {
            laws.f: lambda s: (s - lam + lam * S_star(s)) * T_star(s),
            laws.g: lambda s: (1 - rho) * s * S_star(s),
            transforms.reach: lam,
        },
        by="changed",
        label="everywhere",
    )
    d = d.use(
        pk_transform_number(), "tangent", "the transform lies above its tangent", by="S^*", label="tangent"
    )
    d = d.claim(_divisor >= (1 - rho) * s, "put in the load")
    d = d.at_least(0, "so we may divide", strictly=True, where=s > 0, label="divisor")
    return d.claim(
        Eq(T_star(s), (1 - rho) * s * S_star(s) / _divisor),
        "the transform of the sojourn",
        by="everywhere",
        where=s > 0,
        label="sojourn",
    )


def _wait(d: Derivation) -> Derivation:
    d = define_transform(d, D_star, D, "the wait")
    d = d.claim(
        Eq(T_star(s), E(exp(-s * D) * exp(-s * S))),
        "the sojourn is the wait and then the service",
        by="T^*",
        provided=Eq(T, D + S),
    )
    d = d.equals(
        D_star(s) * S_star(s),
        "a customer's wait does not depend on its own service",
        by=["D^*", "S^*"],
        provided=independent(D, S),
        label="product",
    )
    d = d.claim(S_star(s) > 0, "an exponential is positive", by="S^*")
    return d.claim(
        Eq(D_star(s), (1 - rho) * s / _divisor),
        "so cancel the service from the sojourn",
        by=["product", "sojourn", "divisor"],
        where=s > 0,
        label="wait",
    )
