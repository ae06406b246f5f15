"""The distributions of the sojourn and of the wait in an M/M/1 queue that serves in order of arrival."""

from collections.abc import Callable

from derivations.proof import (
    Derivation,
    Eq,
    Family,
    P,
    Sum,
    Term,
    exp,
    factorial,
    function,
    indicator,
    log,
    oo,
    variable,
)
from derivations.topics import laws
from derivations.topics._catalogue import derivation, in_turn
from derivations.topics.laws import transforms
from derivations.topics.mm1 import mm1
from derivations.topics.pk_transforms import D_star, S_star, T_star, define_transform, pk_transform_times
from derivations.topics.poisson import poisson_distribution
from derivations.topics.residual import D
from derivations.topics.service_times import area, exponential_service, finished, tail
from derivations.topics.symbols import N_arrival, S, T, X, count, k, lam, mu, n, pi, rho, s, t

p = variable("p", lambda p: (p > 0) & (p < 1))
"""The level of a percentile."""
sojourn_percentile, wait_percentile = function("q_T", p), function("q_D", p)
scaled = function("y", p)


def _decay(t: Term) -> Term:
    return exp(-(mu - lam) * t)


@derivation(
    "mm1-waiting-time",
    "The sojourn and the wait in the M/M/1 queue",
    headlines=["sojourn-tail", "wait-tail", "no-wait"],
)
def mm1_waiting_time() -> Derivation:
    """A customer is still there while the server has not got through those whom it found."""
    d = Derivation.under(
        Eq(finished(0), 0),
        Eq(P(t < T), P(finished(t) <= N_arrival)),
        Eq(P(t < D), P(finished(t) < N_arrival)),
    )
    return in_turn(d, _found, _tails, _percentiles)


def _found(d: Derivation) -> Derivation:
    d = d.define(Eq(rho, lam / mu), "the load", provided=rho < 1)
    d = d.define(Eq(pi(n), P(Eq(X, n))), "the share of time with $n$ present", label="pi")
    d = d.use(mm1(), "tail", "the geometric tail", label="geometric")
    d = d.cite(laws.PASTA, "an arrival finds $N_a$", {laws.g: lambda n: indicator(n >= k)})
    d = d.claim(Eq(P(N_arrival >= k), Sum(P(Eq(X, n)), (n, k, oo))), "so it sees that tail")
    d = d.equals(rho**k, "put it in", by=["geometric", "pi"], label="found")
    return d.use(
        poisson_distribution(),
        "result",
        "a server that is never idle completes a Poisson number $M(t)$ of services",
        {count: finished, lam: mu},
        label="completions",
    )


def _tails(d: Derivation) -> Derivation:
    def split(needed: Term) -> Term:
        return Sum(P(Eq(finished(t), n) & (N_arrival >= needed)), (n, 0, oo))

    def as_product(needed: Term) -> Term:
        return Sum(P(Eq(finished(t), n)) * P(N_arrival >= needed), (n, 0, oo))

    def with_chances(needed: Term) -> Term:
        return Sum(poisson * rho**needed, (n, 0, oo))

    poisson, chances = (mu * t) ** n / factorial(n) * exp(-mu * t), ["found", "completions"]
    d = d.claim(
        Eq(P(t < D), P(finished(t) + 1 <= N_arrival)), "the newcomer waits while one whom it found is left"
    )
    d = d.equals(split(n + 1), "split by the number of completions", label="wait-split")
    d = d.claim(Eq(P(t < T), P(finished(t) <= N_arrival)), "it stays for one completion more")
    d = d.equals(split(n), "split in the same way")
    d = d.equals(
        as_product(n),
        "services are memoryless, so what happens next does not depend on what was found",
        provided=Eq(P(Eq(finished(t), n) & (N_arrival >= k)), P(Eq(finished(t), n)) * P(N_arrival >= k)),
    )
    d = d.equals(with_chances(n), "put in both chances", by=chances)
    d = d.equals(_decay(t), r"an exponential series in $\rho\mu t = \lambda t$", label="sojourn-tail")
    d = d.claim(Eq(P(t < D), split(n + 1)), "return to the wait", by="wait-split")
    d = d.equals(as_product(n + 1), "the same independence")
    d = d.equals(with_chances(n + 1), "put in both chances", by=chances)
    d = d.equals(rho * _decay(t), r"each term has one more factor $\rho$", label="wait-tail")
    d = d.claim(Eq(P(Eq(D, 0)), 1 - P(D > 0)), "a wait is zero or positive")
    d = d.equals(1 - rho, "take $t = 0$: there is an atom at zero", by="wait-tail", label="no-wait")
    d = d.claim(
        Eq(P(t < D, given=D > 0), P(t < D) / P(D > 0)), "leave out those who do not wait", by="wait-tail"
    )
    return d.equals(
        _decay(t), "the others wait as long as a whole sojourn", by="wait-tail", label="if-waiting"
    )


def _percentiles(d: Derivation) -> Derivation:
    stay, delay, beyond = sojourn_percentile(p), wait_percentile(p), p > 1 - rho
    d = d.define(
        Eq(stay, log(1 / (1 - p)) / (mu - lam)),
        "the time at which the exponential has fallen to $1 - p$",
        label="sojourn-percentile",
    )
    d = d.claim(Eq(P(stay >= T), 1 - P(stay < T)), "the share who have left by then")
    d = d.equals(p, "put in the tail", by=["sojourn-tail", "sojourn-percentile"], label="sojourn-share")
    d = d.claim(
        P(Eq(D, 0)) >= p,
        "at low levels, the percentile of the wait is zero",
        by="no-wait",
        where=p <= 1 - rho,
    )
    d = d.define(Eq(scaled(p), log(rho / (1 - p))), "at higher levels we need this logarithm", label="y")
    d = d.claim(Eq(exp(scaled(p)), rho / (1 - p)), "undo it", label="level")
    d = d.claim(scaled(p) > 0, "the right side is above 1", where=beyond, label="positive")
    d = d.define(Eq(delay, scaled(p) / (mu - lam)), "so this is a time", where=beyond, label="d")
    d = d.equals(log(rho / (1 - p)) / (mu - lam), "in full", by="y", label="wait-percentile")
    d = d.claim(Eq(P(delay >= D), 1 - P(delay < D)), "the share who have started by then", where=beyond)
    return d.equals(p, "put in the tail", by=["wait-tail", "d", "level", "positive"], label="wait-share")


def exponential_model() -> Derivation:
    """Start a derivation about the M/M/1 queue, with the transform of its service time."""
    d = Derivation.under(Eq(tail, exp(-mu * t)))
    d = d.define(Eq(rho, lam / mu), "the load", provided=rho < 1)
    d = d.use(exponential_service(), "mean", "the mean service time", label="mean-service")
    d = define_transform(d, S_star, S, "the service time")
    d = d.cite(
        laws.DENSITY,
        r"the density is $\mu e^{-\mu t}$",
        {laws.Y: S, laws.g: lambda t: exp(-s * t), laws.f: lambda t: mu * exp(-mu * t)},
    )
    return d.claim(Eq(S_star(s), mu / (mu + s)), "integrate", by="S^*", label="service")


@derivation(
    "mm1-waiting-by-transform",
    "The M/M/1 sojourn and wait, from the transform equations",
    headlines=["sojourn-transform", "wait-transform"],
)
def mm1_waiting_by_transform() -> Derivation:
    """Put exponential service into the Pollaczek-Khinchine equations, and recognise what comes out."""
    rate = mu - lam
    d = _transform(exponential_model(), T_star, T, "sojourn", (1 - rho) * mu / (rate + s))
    d = d.equals(
        rate / (rate + s), r"like the service's, but with the rate $\mu - \lambda$", label="sojourn-transform"
    )
    d = _recognise(d, T_star, T, _decay, "sojourn-tail")
    d = _transform(d, D_star, D, "wait", (1 - rho) * (mu + s) / (rate + s))
    d = d.equals(1 - rho + rho * (rate / (rate + s)), "partial fractions", label="wait-transform")
    return _recognise(d, D_star, D, lambda t: rho * _decay(t), "wait-tail")


def _transform(d: Derivation, star: Family, time: Term, name: str, cancelled: Term) -> Derivation:
    d = define_transform(d, star, time, f"the {name}")
    known = ["S^*", star.name, "mean-service", "service"]
    d = d.use(pk_transform_times(), name, "its transform equation", by=known)
    return d.equals(cancelled, "put in the service's transform, and cancel $s$", by="service")


def _recognise(
    d: Derivation, star: Family, time: Term, guess: Callable[[Term], Term], label: str
) -> Derivation:
    d = d.equals(1 - s * area(exp(-s * t) * guess(t)), "an exponential tail gives just this")
    putting = {laws.Y: time, laws.f: guess}
    return d.cite(transforms.TAIL_FROM_TRANSFORM, "so that is the tail", putting, by=star.name, label=label)
