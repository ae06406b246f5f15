"""The M/G/1 queue out of order: what stays the same, and last come, first served."""

from derivations.proof import (
    Derivation,
    E,
    Eq,
    Integral,
    Law,
    P,
    Sum,
    Term,
    Var,
    finite,
    independent,
    indicator,
    nonnegative,
    oo,
    random,
)
from derivations.topics import laws
from derivations.topics._catalogue import derivation, in_turn
from derivations.topics.branching import B
from derivations.topics.busy_transform import busy_period_moments, stretch
from derivations.topics.laws import disciplines
from derivations.topics.pollaczek_khinchine import pollaczek_khinchine
from derivations.topics.residual import D, R, R_found, pollaczek_khinchine_by_arrivals
from derivations.topics.symbols import A, L, N_arrival, S, T, W, W_q, X, j, lam, n, pi, rho, t
from derivations.topics.wait_moments import wait_moments
from derivations.topics.work_conservation import V, mg1_workload

D_any, D_last = random("D'", nonnegative), random("D_L", nonnegative)
"""The wait in some other order, and under last come, first served. D is the wait in order of arrival."""
_workload = random("V'", nonnegative)
_total = Sum(stretch(j), (j, 1, A))
_KNOWN = ("residual", "residual-square", "busy", "busy-square")


def stable() -> Derivation:
    d = Derivation.under(finite(E(S)), finite(E(S**2)))
    return d.define(Eq(rho, lam * E(S)), "the load", provided=rho < 1)


@derivation("equal-mean-waits", "The mean wait does not depend on the order")
def equal_mean_waits() -> Derivation:
    """For any order that neither interrupts a service nor looks at service times."""
    d = stable()
    d = d.use(
        mg1_workload(),
        "area",
        "the workload $V'$ and the wait $D'$ in any such order, by the same rectangles and triangles",
        {V: _workload, D: D_any},
        provided=[finite(E(D_any)), independent(S, D_any)],
        label="area",
    )
    d = d.use(mg1_workload(), "mean", "the workload in order of arrival", label="workload")
    d = d.cite(disciplines.SAME_WORKLOAD, "the two are equal", {laws.Y: _workload, laws.Z: V})
    d = d.claim(
        Eq(rho * E(D_any), lam * E(S**2) / (2 * (1 - rho)) - lam * E(S**2) / 2),
        "so the waiting work is the same",
        by=["area", "workload"],
    )
    return d.claim(Eq(E(D_any), lam * E(S**2) / (2 * (1 - rho))), "divide", label="wait")


@derivation(
    "lcfs-wait", "The wait under last come, first served", headlines=["mean", "second-moment", "factor"]
)
def lcfs_wait() -> Derivation:
    """An arrival waits for the residual, and for a busy period from each customer who comes meanwhile."""
    d = stable()
    d = in_turn(d, _ingredients, _given_the_residual, _two_moments)
    d = d.use(wait_moments(), "second-moment", "compare the wait $D$ in order of arrival", label="in-order")
    return d.claim(
        Eq(E(D_last**2), E(D**2) / (1 - rho)),
        r"each term has one more $1 - \rho$ below",
        by="second-moment",
        label="factor",
    )


def _ingredients(d: Derivation) -> Derivation:
    d = d.use(
        pollaczek_khinchine_by_arrivals(),
        "residual-found",
        "an arrival finds the residual $R_a$",
        label="residual",
    )
    d = d.cite(
        laws.PASTA_FOR_WORK,
        "its square is also seen as at a random time",
        {laws.Y: R_found**2, laws.Z: R**2},
        label="seen",
    )
    d = d.cite(
        laws.LITTLE_FOR_COSTS,
        "let the customer in service pay at a rate equal to the square of its remaining service",
        {laws.Y: R**2, laws.Z: Integral((S - t) ** 2, (t, 0, S))},
        provided=finite(E(S**3)),
    )
    d = d.claim(Eq(E(R_found**2), lam * E(S**3) / 3), "integrate", by="seen", label="residual-square")
    window = {S: R_found}
    d = d.use(
        pollaczek_khinchine(),
        "given-service",
        "$A$ customers arrive before that service ends",
        window,
        by="residual",
        label="arrivals",
    )
    d = d.use(
        pollaczek_khinchine(),
        "square-given-service",
        "they are Poisson",
        window,
        by=["residual", "residual-square"],
        label="arrivals-square",
    )
    d = d.use(busy_period_moments(), "mean", "each starts a busy period", label="busy")
    return d.use(busy_period_moments(), "second-moment", "with this second moment", label="busy-square")


def _given_the_residual(d: Derivation) -> Derivation:
    started = lam * R_found
    d = d.define(Eq(D_last, R_found + _total), "all those busy periods go first")
    d = _moment(d, disciplines.MEAN_OF_COPIES, _total, started * E(B), "given-residual")
    square = started * E(B**2) + (started * E(B)) ** 2
    return _moment(d, disciplines.SQUARE_OF_COPIES, _total**2, square, "square-given-residual")


def _moment(d: Derivation, copies: Law, power: Term, value: Term, label: str) -> Derivation:
    """A moment of the busy periods in the way: given their number, and then given the residual alone."""
    counted = f"{label}-and-count"
    d = d.cite(
        copies,
        "they are independent of one another, and of the time in which they were started",
        {laws.Y: B, laws.part: stretch, T: R_found},
        by="busy-square",
        label=counted,
    )
    d = d.claim(Eq(E(power, given=R_found), E(E(power, given=(R_found, A)), given=R_found)), "the tower rule")
    d = d.equals(E(d.right(counted), given=R_found), "put in the moment given $A$", by=[counted, *_KNOWN])
    return d.equals(
        value, "and average over the Poisson count", by=["arrivals", "arrivals-square", *_KNOWN], label=label
    )


def _two_moments(d: Derivation) -> Derivation:
    given = ["given-residual", "square-given-residual", *_KNOWN]
    growth, third = 1 + lam * E(B), lam * E(S**3) / (3 * (1 - rho) ** 2)
    d = d.claim(Eq(E(D_last), E(R_found) + E(E(_total, given=R_found))), "the mean wait")
    d = d.equals(E(R_found) * growth, "put in the conditional mean", by=given)
    d = d.equals(lam * E(S**2) / (2 * (1 - rho)), "the same mean as in any order", by=_KNOWN, label="mean")
    cross, square = 2 * E(R_found * E(_total, given=R_found)), E(E(_total**2, given=R_found))
    d = d.claim(Eq(E(D_last**2), E(R_found**2) + cross + square), "square, and condition on the residual")
    d = d.equals(
        E(R_found**2) * growth**2 + lam * E(R_found) * E(B**2), "put in the conditional moments", by=given
    )
    return d.equals(
        lam**2 * E(S**2) ** 2 / (2 * (1 - rho) ** 3) + third,
        "put in the rest",
        by=_KNOWN,
        label="second-moment",
    )


@derivation(
    "lcfs-preemptive",
    "Last come, first served, with preemption",
    headlines=["state", "sojourn", "variance", "wait-variance"],
)
def lcfs_preemptive() -> Derivation:
    """The number present is geometric whatever the service times, and a sojourn is a busy period."""
    d = Derivation.under(finite(E(S)))
    d = d.define(Eq(rho, lam * E(S)), "the load", provided=rho < 1)
    return in_turn(d, _stack, _sojourn, _interruptions)


def _stack(d: Derivation) -> Derivation:
    d = d.define(Eq(pi(n), P(Eq(X, n))), "$X$ is the number present at a random time", label="pi")
    d = d.cite(
        laws.PASTA, "an arrival finds $N_a$", {laws.g: lambda found: indicator(Eq(found, n))}, label="found"
    )
    d = d.cite(
        laws.LITTLE_FOR_COSTS,
        "let those who found $n$ pay at rate 1 in service, which is exactly when $n + 1$ are present",
        {laws.Y: indicator(Eq(X, n + 1)), laws.Z: S * indicator(Eq(N_arrival, n))},
    )
    d = d.claim(
        Eq(pi(n + 1), lam * E(S) * P(Eq(N_arrival, n))),
        "one's service does not depend on what one finds",
        by="pi",
        provided=independent(S, N_arrival),
    )
    d = d.equals(rho * pi(n), "put in the load, and what arrivals find", by=["pi", "found"], label="step")
    d = d.claim(Eq(pi(0), rho**0 * pi(0)), "begin at zero", label="base")
    d = d.suppose(Eq(pi(n), rho**n * pi(0)), n)
    d = d.claim(Eq(pi(n + 1), rho ** (n + 1) * pi(0)), "put the supposition into the recursion", by="step")
    d = d.induction("by induction", base="base", label="geometric")
    d = d.claim(Eq(1, Sum(pi(n), (n, 0, oo))), "the probabilities add up to 1", by="pi")
    d = d.equals(pi(0) / (1 - rho), "sum the series", by="geometric")
    d = d.claim(Eq(pi(n), (1 - rho) * rho**n), "as for exponential service", by="geometric", label="state")
    d = d.define(Eq(L, Sum(n * pi(n), (n, 0, oo))), "the mean number present")
    return d.equals(rho / (1 - rho), "sum the series", by="state", label="number")


def _sojourn(d: Derivation) -> Derivation:
    d = d.define(Eq(T, B), "a customer leaves when the busy period that its own service starts is over")
    d = d.use(busy_period_moments(), "mean", "the mean busy period", label="busy")
    d = d.define(Eq(W, E(B)), "so that is the mean sojourn")
    d = d.equals(E(S) / (1 - rho), "put it in", by="busy", label="sojourn")
    d = d.claim(
        Eq(L, lam * W), "a check: the two routes agree with Little's law", by="number", label="agreement"
    )
    d = d.define(Eq(W_q, W - E(S)), "the wait is the time spent interrupted")
    d = d.equals(rho * E(S) / (1 - rho), "put in $W$", by="sojourn", label="wait")
    d = d.use(
        busy_period_moments(),
        "second-moment",
        "the second moment of a busy period",
        giving=Eq(E(T**2), E(S**2) / (1 - rho) ** 3),
        provided=finite(E(S**2)),
        label="second-moment",
    )
    return d.claim(
        Eq(Var(T), (Var(S) + rho * E(S) ** 2) / (1 - rho) ** 3),
        "subtract the square of the mean",
        by="busy",
        label="variance",
    )


def _interruptions(d: Derivation) -> Derivation:
    """The wait grows with the customer's own service, so its variance is not that of the sojourn less S's."""
    wait, known = random("D_P", nonnegative), ["busy", "busy-square", "arrivals", "arrivals-square"]
    mean, square = rho * E(S) / (1 - rho), rho * (1 + rho - rho**2) * E(S**2) / (1 - rho) ** 3
    d = d.use(busy_period_moments(), "second-moment", "a busy period again", label="busy-square")
    d = d.use(
        pollaczek_khinchine(), "given-service", "$A$ customers arrive during our service", label="arrivals"
    )
    d = d.use(pollaczek_khinchine(), "square-given-service", "they are Poisson", label="arrivals-square")
    d = d.define(Eq(wait, _total), "each interrupts it for a busy period, and that is all the waiting")
    d = d.cite(
        disciplines.SQUARE_OF_COPIES,
        "those are independent of one another, and of our service",
        {laws.Y: B, laws.part: stretch, T: S},
        by="busy-square",
        label="given-count",
    )
    d = d.claim(Eq(E(_total**2, given=S), E(E(_total**2, given=(S, A)), given=S)), "the tower rule")
    d = d.equals(
        E(d.right("given-count"), given=S), "put in the moment given $A$", by=["given-count", *known]
    )
    d = d.equals(
        lam * S * E(B**2) + (lam * S * E(B)) ** 2,
        "average over the Poisson count",
        by=known,
        label="given-service",
    )
    d = d.claim(Eq(E(wait**2), E(E(_total**2, given=S))), "and then over the service")
    d = d.equals(
        lam * E(S) * E(B**2) + lam**2 * E(S**2) * E(B) ** 2, "term by term", by=["given-service", *known]
    )
    d = d.equals(square, "put in the busy period's moments", by=known, label="wait-second-moment")
    d = d.cite(
        disciplines.MEAN_OF_COPIES,
        "likewise for the mean",
        {laws.Y: B, laws.part: stretch, T: S},
        label="mean-count",
    )
    d = d.claim(Eq(E(_total, given=S), E(E(_total, given=(S, A)), given=S)), "the tower rule")
    d = d.equals(E(d.right("mean-count"), given=S), "put in the mean given $A$", by=["mean-count", *known])
    d = d.equals(lam * S * E(B), "average over the Poisson count", by=known, label="mean-given-service")
    d = d.claim(Eq(E(wait), E(E(_total, given=S))), "and then over the service")
    d = d.equals(mean, "this is $W_q$ again", by=["mean-given-service", *known], label="wait-mean")
    return d.claim(
        Eq(Var(wait), square - mean**2),
        "subtract the square of the mean",
        by=["wait-second-moment", "wait-mean"],
        label="wait-variance",
    )
