"""The transforms of an M/G/1 busy period and of the number that it serves, and their moments."""

from derivations.proof import (
    Derivation,
    E,
    Eq,
    Family,
    Sum,
    Term,
    Var,
    exp,
    finite,
    function,
    log,
    nonnegative,
    number,
    o,
    sqrt,
)
from derivations.topics import laws
from derivations.topics._catalogue import derivation
from derivations.topics.branching import B, N, busy_period_customers, family
from derivations.topics.laws import transforms
from derivations.topics.laws.transforms import z
from derivations.topics.mm1_waiting import exponential_model
from derivations.topics.pk_transforms import G, S_star, define_transform, pk_transform_number, stable_model
from derivations.topics.service_times import exponential_service
from derivations.topics.symbols import A, S, h, j, lam, mu, rho, s
from derivations.topics.wait_moments import expand

B_star, N_star = function("B^*", s), function("N^*", s)
"""The transforms of the length of a busy period, and of the number served in it."""
stretch = function("B_#", j, domain=nonnegative, is_random=True)
"""The time spent on the family of the first customer's jth child."""
discriminant = function("Delta", s)
theta = function("theta", h)
"""The point at which a transform equation takes the service's transform."""


@derivation(
    "busy-period-transform", "The transform equations of the busy period", headlines=["duration", "number"]
)
def busy_period_transform() -> Derivation:
    """Condition on the first service and on the arrivals during it."""
    d = define_transform(stable_model(), B_star, B, "the busy period")
    d = _branch(
        d, B_star, B, S, exp(-s * S), stretch, "child $j$ of the first customer adds a busy period $B_j$"
    )
    d = d.equals(
        S_star(s + lam - lam * B_star(s)),
        "that is the service's transform",
        by=["S^*", "B^*-range"],
        label="duration",
    )
    d = define_transform(d, N_star, N, "the number served")
    d = _branch(d, N_star, N, number(1), exp(-s), family, "child $j$ founds a family of size $F_j$")
    d = d.equals(
        exp(-s) * S_star(lam - lam * N_star(s)),
        "take out the constant",
        by=["S^*", "N^*-range"],
        label="count",
    )
    d = d.define(Eq(G(z), E(z**N)), "for a count, the generating function is more usual")
    d = d.equals(N_star(-log(z)), "it is the transform with $z = e^{-s}$", by="N^*", label="G")
    return d.claim(Eq(G(z), z * S_star(lam - lam * G(z))), "make that change", by="count", label="number")


def _branch(
    d: Derivation, star: Family, total: Term, own: Term, discount: Term, copy: Family, reason: str
) -> Derivation:
    """The transform of a total over the tree, as a mean over the first service."""
    name, children = star.name, Sum(copy(j), (j, 1, A))
    d = d.claim((star(s) > 0) & (star(s) <= 1), "it lies between 0 and 1", label=f"{name}-range")
    d = d.use(
        pk_transform_number(),
        "given-service",
        "so it may stand for $z$ in the generating function of the arrivals",
        {z: star(s)},
        label=f"{name}-arrivals",
    )
    d = d.cite(
        laws.BRANCHING_PROPERTY, reason, {laws.Y: total, laws.Z: own, laws.part: copy}, label=f"{name}-tree"
    )
    d = d.cite(
        transforms.RANDOM_SUM,
        "the families are independent copies of the whole",
        {laws.Y: total, laws.part: copy},
    )
    d = d.equals(star(s) ** A, "one factor for each child", by=name, label=f"{name}-children")
    d = d.claim(
        Eq(star(s), E(discount * exp(-s * children))), "split the exponent", by=[name, f"{name}-tree"]
    )
    d = d.equals(
        E(discount * E(exp(-s * children), given=(S, A))), "condition on the first service and its arrivals"
    )
    d = d.equals(E(discount * star(s) ** A), "put in the conditional mean", by=f"{name}-children")
    d = d.equals(
        E(discount * E(star(s) ** A, given=S)), "now condition on the service alone", by=f"{name}-range"
    )
    return d.equals(
        E(discount * exp(-lam * (1 - star(s)) * S)), "put in the conditional mean", by=f"{name}-arrivals"
    )


def _first_order(d: Derivation, star: Family, total: Term) -> Derivation:
    """One term of the transform's expansion, from the mean."""
    d = d.claim(star(s) <= 1, "a transform is at most 1", by=star.name, label="range")
    d = expand(d, total, 1, "a finite mean gives one term of its expansion", by="mean")
    return d.claim(
        Eq(star(h), 1 - d.right("mean") * h + o(h)),
        "written out",
        by=[star.name, "mean"],
        label="first-order",
    )


def _second_order(d: Derivation, slope: Term) -> Derivation:
    """Two terms of the service's transform, at the point theta."""
    d = d.claim(theta(h) >= 0, "it is not negative", by="range", label="sign")
    d = d.claim(
        Eq(theta(h), slope * h + o(h)),
        "and we know it to first order",
        by=["theta", "first-order"],
        label="small",
    )
    d = d.cite(
        transforms.TRANSFORM_FROM_MOMENTS,
        "expand the service's transform there",
        {laws.Y: S, transforms.order: 2, laws.f: theta, laws.c: slope},
        by="sign",
        provided=finite(E(S**2)),
    )
    return d.claim(
        Eq(S_star(theta(h)), 1 - theta(h) * E(S) + theta(h) ** 2 * E(S**2) / 2 + o(h**2)),
        "written out",
        by=["S^*", "sign"],
        label="service",
    )


def _gap(d: Derivation, collected: Term, slope: Term) -> Derivation:
    """From the transform equation, which is the last step, to the second order of what it collects to."""
    d = d.claim(
        Eq(collected, S_star(theta(h)) - 1 + theta(h) * E(S)), "bring in the linear terms", by="theta"
    )
    d = d.equals(theta(h) ** 2 * E(S**2) / 2 + o(h**2), "only the square is left", by="service")
    return d.equals(slope**2 * E(S**2) * (h**2 / 2) + o(h**2), "in which first order is enough", by="small")


def _read_off(d: Derivation, star: Family, total: Term, square: Term, variance: Term) -> Derivation:
    d = d.claim(
        Eq(star(h), 1 - d.right("mean") * h + square * (h**2 / 2) + o(h**2)),
        "solve for the transform, in powers of $h$",
        label="second-order",
    )
    d = d.cite(
        transforms.MOMENT_FROM_TRANSFORM,
        "read off the coefficient",
        {laws.Y: total, transforms.order: 2, laws.c: square},
        by=[star.name, "mean"],
        label="second-moment",
    )
    return d.claim(Eq(Var(total), variance), "subtract the square of the mean", by="mean", label="variance")


@derivation(
    "busy-period-moments",
    "The mean and the variance of a busy period",
    headlines=["second-moment", "with-variance"],
)
def busy_period_moments() -> Derivation:
    """Expand the transform equation at zero. The second moment is found to be finite, not assumed so."""
    slope, square = 1 / (1 - rho), E(S**2) / (1 - rho) ** 3
    d = define_transform(stable_model(), B_star, B, "the busy period")
    d = d.use(busy_period_customers(), "mean-duration", "the mean, from the family tree", label="mean")
    d = _first_order(d, B_star, B)
    d = d.define(
        Eq(theta(h), h + lam - lam * B_star(h)),
        "where the equation takes the service's transform",
        label="theta",
    )
    d = _second_order(d, slope)
    d = d.use(
        busy_period_transform(),
        "duration",
        "the transform equation",
        {s: h},
        giving=Eq(S_star(theta(h)), B_star(h)),
        by=["S^*", "B^*", "theta"],
    )
    d = _gap(d, (1 - rho) * (B_star(h) - 1) + h * E(S), slope)
    d = _read_off(d, B_star, B, square, square - E(S) ** 2 / (1 - rho) ** 2)
    return d.equals(
        (Var(S) + rho * E(S) ** 2) / (1 - rho) ** 3, "or, with the variance of $S$", label="with-variance"
    )


@derivation(
    "busy-customers-moments",
    "The mean and the variance of the number served in a busy period",
    headlines=["variance", "with-variance"],
)
def busy_customers_moments() -> Derivation:
    """The same steps as for the duration."""
    slope, spread = lam / (1 - rho), lam**2 * E(S**2) / (1 - rho) ** 3
    d = define_transform(stable_model(), N_star, N, "the number served")
    d = d.use(busy_period_customers(), "mean", "the mean, from the family tree", label="mean")
    d = _first_order(d, N_star, N)
    d = d.define(
        Eq(theta(h), lam - lam * N_star(h)), "where the equation takes the service's transform", label="theta"
    )
    d = _second_order(d, slope)
    d = d.use(
        busy_period_transform(),
        "count",
        "the transform equation",
        {s: h},
        giving=Eq(S_star(theta(h)), exp(h) * N_star(h)),
        by=["S^*", "N^*", "theta"],
    )
    d = _gap(d, (exp(h) - rho) * N_star(h) - (1 - rho), slope)
    d = d.claim(
        Eq(N_star(h), (1 - rho + slope**2 * E(S**2) * (h**2 / 2)) / (exp(h) - rho) + o(h**2)), "divide"
    )
    d = _read_off(
        d,
        N_star,
        N,
        spread + (1 + rho) / (1 - rho) ** 2,
        (lam**2 * E(S**2) + rho * (1 - rho)) / (1 - rho) ** 3,
    )
    return d.equals(
        (rho + lam**2 * Var(S)) / (1 - rho) ** 3, "or, with the variance of $S$", label="with-variance"
    )


@derivation(
    "mm1-busy-period",
    "The busy period of the M/M/1 queue",
    headlines=["transform", "variance", "customers-variance"],
)
def mm1_busy_period() -> Derivation:
    """The transform equation is a quadratic, and only one root can be a transform."""
    total = lam + mu + s
    d = exponential_model()
    d = define_transform(d, B_star, B, "the busy period")
    d = d.claim(B_star(s) <= 1, "a transform is at most 1", label="range")
    d = d.use(
        busy_period_transform(), "duration", "the transform equation", by=["S^*", "B^*", "mean-service"]
    )
    d = d.equals(mu / (total - lam * B_star(s)), "put in the service's transform", by=["service", "range"])
    d = d.claim(
        Eq(lam * B_star(s) ** 2 - total * B_star(s) + mu, 0), "a quadratic", by="range", label="quadratic"
    )
    root = total - 2 * lam * B_star(s)
    d = d.define(Eq(discriminant(s), total**2 - 4 * lam * mu), "its discriminant", label="discriminant")
    d = d.equals(root**2, "complete the square", by="quadratic", label="square")
    d = d.at_least(0, "so the roots are real", label="real")
    d = d.claim(
        Eq(sqrt(discriminant(s)), root),
        r"the bracket is at least $\mu - \lambda$, so it is the positive root",
        by=["range", "square"],
    )
    d = d.claim(
        Eq(B_star(s), (total - sqrt(discriminant(s))) / (2 * lam)),
        "solve: the minus sign is the right one",
        by="real",
    )
    d = d.equals(
        (total - sqrt(total**2 - 4 * lam * mu)) / (2 * lam), "in full", by="discriminant", label="transform"
    )
    d = d.use(
        exponential_service(), "second-moment", "the second moment of the service", label="square-service"
    )
    moments = ["mean-service", "square-service"]
    d = d.use(
        busy_period_moments(),
        "variance",
        "the variance of the duration",
        giving=Eq(Var(B), (1 + rho) / (mu**2 * (1 - rho) ** 3)),
        by=moments,
        label="variance",
    )
    return d.use(
        busy_customers_moments(),
        "variance",
        "and of the number served",
        giving=Eq(Var(N), rho * (1 + rho) / (1 - rho) ** 3),
        by=moments,
        label="customers-variance",
    )
