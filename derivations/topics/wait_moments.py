"""The moments of the wait in an M/G/1 queue that serves in order of arrival, from its transform."""

from functools import partial
from typing import Unpack

from derivations.proof import (
    Derivation,
    Derivative,
    E,
    Eq,
    Statement,
    Sum,
    Term,
    Var,
    binomial,
    counting,
    exp,
    finite,
    function,
    implies,
    independent,
    nonnegative,
    o,
    parameter,
)
from derivations.proof.ledger import Options
from derivations.topics import laws
from derivations.topics._catalogue import derivation, in_turn
from derivations.topics.laws import transforms
from derivations.topics.pk_transforms import (
    D_star,
    S_star,
    T_star,
    define_transform,
    pk_transform_times,
    stable_model,
)
from derivations.topics.pollaczek_khinchine import pollaczek_khinchine
from derivations.topics.residual import D
from derivations.topics.symbols import S, T, W_q, h, k, lam, n, rho, s

v = function("v", h)
"""The reciprocal of the wait's transform, less 1."""
r = parameter("r", counting)
"""The order up to which moments are finite."""
wait, sojourn = function("d_#", k, s), function("t_#", k, s)
"""The derivatives of the transforms of the wait and the sojourn, without their signs."""
term = function("Y_#,#", n, k, domain=nonnegative, is_random=True)


def expand(d: Derivation, time: Term, order: int, reason: str, **options: Unpack[Options]) -> Derivation:
    """Cite the expansion of a time's transform at zero, up to that order."""
    putting = {laws.Y: time, transforms.order: order, laws.f: lambda h: h, laws.c: 1}
    return d.cite(transforms.TRANSFORM_FROM_MOMENTS, reason, putting, **options)


@derivation("wait-moments", "The mean and the variance of the wait", headlines=["second-moment", "variance"])
def wait_moments() -> Derivation:
    """Expand the transform at zero. No moment of the wait is assumed to be finite."""
    d = define_transform(stable_model(), D_star, D, "the wait")
    return in_turn(d, _mean, _second_moment, _sojourn)


_first = lam * E(S**2) / (2 * (1 - rho))
_next = lam * E(S**3) / (6 * (1 - rho))
_third = lam * E(S**3) / (3 * (1 - rho))


def _mean(d: Derivation) -> Derivation:
    d = d.define(
        Eq(v(h), lam * (S_star(h) - 1 + h * E(S)) / ((1 - rho) * h)),
        "a multiple of the gap between the service's transform and its tangent",
        label="v",
    )
    d = d.use(pk_transform_times(), "tangent", "the transform is above it", {s: h}, by="S^*", label="tangent")
    d = d.claim(v(h) >= 0, "so the gap is not negative", by="v", label="sign")
    d = d.use(pk_transform_times(), "wait", "the transform of the wait", {s: h}, by=["S^*", "D^*", "tangent"])
    d = d.equals(
        1 / (1 + v(h)), r"divide above and below by $(1 - \rho)h$", by=["v", "tangent"], label="transform"
    )
    d = d.equals(1 - v(h) + v(h) ** 2 / (1 + v(h)), "begin the geometric series", by="sign", label="series")
    d = expand(d, S, 2, "expand the service's transform", provided=finite(E(S**2)))
    d = d.claim(Eq(S_star(h), 1 - h * E(S) + h**2 * E(S**2) / 2 + o(h**2)), "written out", by="S^*")
    d = d.claim(Eq(v(h), _first * h + o(h)), "the tangent cancels", by="v", label="v-first")
    d = d.cite(
        laws.SQUEEZE,
        "the remainder lies between 0 and $v(h)^2$",
        {laws.f: lambda h: D_star(h) - 1 + v(h), laws.g: lambda h: v(h) ** 2},
        by=["sign", "series"],
    )
    d = d.claim(Eq(D_star(h), 1 - _first * h + o(h)), "put in $v$", by="v-first", label="first-order")
    d = d.cite(
        transforms.MOMENT_FROM_TRANSFORM,
        "read off the slope",
        {laws.Y: D, transforms.order: 1, laws.c: _first},
        by="D^*",
    )
    return d.claim(Eq(E(D), _first), "that first moment is the mean wait", label="mean")


def _second_moment(d: Derivation) -> Derivation:
    d = expand(d, S, 3, "take one more term", provided=finite(E(S**3)))
    d = d.claim(
        Eq(S_star(h), 1 - h * E(S) + h**2 * E(S**2) / 2 - h**3 * E(S**3) / 6 + o(h**3)),
        "written out",
        by="S^*",
    )
    d = d.claim(
        Eq(v(h), _first * h - _next * h**2 + o(h**2)), "the tangent cancels", by="v", label="v-second"
    )
    d = d.claim(Eq(D_star(h), 1 - v(h) * D_star(h)), "rearrange the transform", by=["transform", "sign"])
    d = d.equals(
        1 - E(D) * h + (E(D) ** 2 + _next) * h**2 + o(h**2),
        "put in both expansions; $v$ is small, so first order is enough for the other factor",
        by=["v-second", "first-order", "mean"],
        label="second-order",
    )
    d = d.cite(
        transforms.MOMENT_FROM_TRANSFORM,
        "read off the next coefficient",
        {laws.Y: D, transforms.order: 2, laws.c: 2 * E(D) ** 2 + _third},
        by=["D^*", "mean"],
        label="from-mean",
    )
    d = d.equals(
        lam**2 * E(S**2) ** 2 / (2 * (1 - rho) ** 2) + _third,
        "put in the mean",
        by="mean",
        label="second-moment",
    )
    d = d.claim(Eq(Var(D), E(D) ** 2 + _third), "subtract the square of the mean", by="mean", label="spread")
    return d.equals(
        lam**2 * E(S**2) ** 2 / (4 * (1 - rho) ** 2) + _third, "put in the mean", by="mean", label="variance"
    )


def _sojourn(d: Derivation) -> Derivation:
    moments = ["mean", "second-moment"]
    d = d.define(Eq(T, D + S), "the sojourn is the wait and then the service", provided=independent(D, S))
    d = d.claim(Eq(E(T**2), E(D**2) + 2 * E(D) * E(S) + E(S**2)), "the two are independent", by=moments)
    d = d.equals(
        d.right("second-moment") + E(S**2) / (1 - rho),
        "put in the moments",
        by=moments,
        label="sojourn-second-moment",
    )
    d = d.claim(Eq(Var(T), Var(D) + Var(S)), "so their variances add", by=moments)
    return d.equals(
        d.right("variance") + E(S**2) - E(S) ** 2, "put in both", by=moments, label="sojourn-variance"
    )


@derivation("takacs-recursion", "Takács' recursion for the moments of the wait", headlines=["recursion"])
def takacs_recursion() -> Derivation:
    """Differentiate the transform equation again and again, and then put s = 0."""
    d = define_transform(stable_model(), D_star, D, "the wait")
    return in_turn(d, _without_fractions, _derivatives, _recursion, _first_three)


def _without_fractions(d: Derivation) -> Derivation:
    names = ["S^*", "D^*", "T^*"]
    d = define_transform(d, T_star, T, "the sojourn time")
    d = d.use(
        pk_transform_times(), "divisor", "the divisor of the transform equation", by=names, label="divisor"
    )
    d = d.use(pk_transform_times(), "wait", "the equation itself", by=[*names, "divisor"], label="wait")
    d = d.use(pk_transform_times(), "product", "the sojourn is the wait and the service", by=names)
    return d.claim(
        Eq(lam * T_star(s), (lam - s) * D_star(s) + (1 - rho) * s),
        "clear the fraction; at $s = 0$ every transform is 1",
        by=["wait", "divisor", "T^*", "D^*"],
        label="linear",
    )


def _nth_derivative(n: Term | int, below: Term | int) -> Statement:
    return Eq(lam * sojourn(n, s), (lam - s) * wait(n, s) + n * wait(below, s))


def _derivatives(d: Derivation) -> Derivation:
    moments = [r >= 2, *(implies(k <= r, finite(E(time**k))) for time in (S, D, T))]
    for family, time, label in ((wait, D, "d"), (sojourn, T, "t")):
        d = d.define(
            Eq(family(k, s), E(time**k * exp(-s * time))),
            f"the transform of ${time!r}$ for $k = 0$, and a moment for $s = 0$",
            where=k <= r,
            provided=moments if family is wait else (),
            label=label,
        )
        d = d.cite(
            transforms.SLOPE_OF_TRANSFORM,
            f"a derivative brings down a factor $-{time!r}$",
            {laws.Y: time, transforms.order: k + 1, laws.f: partial(family, k)},
            where=k < r,
        )
        d = d.equals(
            -family(k + 1, s), "which gives the next of the family", by=label, label=f"slope-{label}"
        )
    slopes = ["slope-d", "slope-t"]
    d = d.claim(
        Eq(lam * sojourn(0, s), (lam - s) * wait(0, s) + (1 - rho) * s),
        "the equation, in these terms",
        by=["linear", "d", "t", "D^*", "T^*"],
    )
    first = Eq(lam * sojourn(1, s), (lam - s) * wait(1, s) + wait(0, s) - (1 - rho))
    d = d.differentiate(s, "differentiate, and change the sign", giving=first, by=slopes)
    d = d.differentiate(s, "and again", giving=_nth_derivative(2, 1), by=slopes, label="twice")
    d = d.suppose(_nth_derivative(n, n - 1), n, where=(n >= 2) & (n <= r))
    sides = (lam * sojourn(n, s), (lam - s) * wait(n, s) + n * wait(n - 1, s))
    d = d.claim(
        Eq(*(Derivative(side, s) for side in sides)), "differentiate the supposition", by=slopes, where=n < r
    )
    d = d.claim(_nth_derivative(n + 1, n), "this is the same at $n + 1$", by=slopes, where=n < r)
    return d.induction("by induction", base="twice", start=2, label="derivatives")


def _recursion(d: Derivation) -> Derivation:
    within = (n >= 2) & (n <= r)

    def terms(n: Term, first: int) -> Term:
        return Sum(binomial(n, k) * E(S**k) * E(D ** (n - k)), (k, first, n))

    d = d.claim(
        Eq(wait(k, 0), E(D**k)) & Eq(sojourn(k, 0), E(T**k)),
        "at $s = 0$ these are moments",
        by=["d", "t"],
        where=k <= r,
    )
    d = d.claim(
        Eq(lam * E(T**n), lam * E(D**n) + n * E(D ** (n - 1))),
        "so put $s = 0$",
        by="derivatives",
        where=within,
        label="at-zero",
    )
    d = d.define(
        Eq(term(n, k), binomial(n, k) * S**k * D ** (n - k)),
        "the terms of $(S + D)^n$",
        where=k <= n,
        label="Y",
    )
    d = d.claim(Eq(E(T**n), E(Sum(term(n, k), (k, 0, n)))), "the binomial theorem", where=within)
    d = d.equals(Sum(E(term(n, k)), (k, 0, n)), "average term by term")
    d = d.equals(terms(n, 0), "the wait does not depend on the service", by="Y")
    d = d.equals(E(D**n) + n * E(S) * E(D ** (n - 1)) + terms(n, 2), "set apart the first two terms")
    d = d.claim(
        Eq(n * (1 - rho) * E(D ** (n - 1)), lam * terms(n, 2)),
        "compare the two: the highest moment of $D$ cancels",
        by="at-zero",
        where=within,
    )
    shifted, lower = binomial(n, k) * E(S ** (k + 1)) / (k + 1) * E(D ** (n - k)), (n >= 1) & (n < r)
    d = d.claim(
        Eq((n + 1) * (1 - rho) * E(D**n) / lam, terms(n + 1, 2)), "write $n + 1$ for $n$", where=lower
    )
    d = d.equals(Sum((n + 1) * shifted, (k, 1, n)), "and $k + 1$ for $k$")
    return d.claim(
        Eq(E(D**n), lam / (1 - rho) * Sum(shifted, (k, 1, n))), "divide", where=lower, label="recursion"
    )


def _first_three(d: Derivation) -> Derivation:
    d = d.claim(Eq(E(D**1), lam / (1 - rho) * (E(S**2) / 2)), "take $n = 1$", label="mean")
    d = d.use(pollaczek_khinchine(), "wait", "squaring the recursion at departures gave this mean wait")
    d = d.claim(Eq(E(D), W_q), "the two agree", by="mean", label="agreement")
    d = d.claim(
        Eq(E(D**2), 2 * E(D) ** 2 + _third),
        "take $n = 2$",
        by="recursion",
        where=r >= 3,
        label="second-moment",
    )
    return d.claim(
        Eq(E(D**3), lam / (1 - rho) * (3 * E(S**2) * E(D**2) / 2 + E(S**3) * E(D) + E(S**4) / 4)),
        "take $n = 3$",
        by=["recursion", "mean"],
        where=r >= 4,
        label="third-moment",
    )
