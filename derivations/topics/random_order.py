"""Service in random order, and how the spread of the wait grows with the chance of being overtaken."""

from derivations.proof import (
    Derivation,
    E,
    Eq,
    Family,
    Integral,
    P,
    Sum,
    Term,
    Var,
    finite,
    function,
    implies,
    independent,
    indicator,
    nonnegative,
    number,
    oo,
    parameter,
    random,
    variable,
    whole,
)
from derivations.topics import laws
from derivations.topics._catalogue import derivation
from derivations.topics.branching import service
from derivations.topics.laws import disciplines
from derivations.topics.mm1 import define_state, mm1
from derivations.topics.residual import D, Q, R
from derivations.topics.service_orders import D_any, D_last, equal_mean_waits, lcfs_wait, stable
from derivations.topics.symbols import A, N, N_arrival, S, T, i, j, lam, mu, n, pi, rho, t, x
from derivations.topics.wait_moments import wait_moments

D_random = random("D_R", nonnegative)
"""One customer's wait under service in random order."""
theta = parameter("theta", nonnegative)
"""The chance that a newcomer is served before a given customer who is already waiting."""
_rest = function("G_#", n, x, domain=nonnegative, is_random=True)
"""The remaining wait of one picked at random from n who are waiting, when x of a service is left."""
_ahead = function("H_#", n, domain=whole, is_random=True)
_overtakers = function("A_#", n, x, domain=whole, is_random=True)
"""How many of those n, and how many newcomers, are served before it."""
_owed = random("Y", nonnegative)
"""All the waiting that those in the queue at a random time have still to do."""
_orderly = 2 * E(Q * R) + E(Q * (Q - 1)) * E(S)
"""Twice the mean of that total, if nobody overtakes."""
_remaining = function("G_#", n, domain=nonnegative, is_random=True)
"""In M/M/1, the remaining wait of a customer who has n others waiting beside it."""
_y = variable("y")
_mean, _square = function("f", _y), function("g", _y)


@derivation("overtaking", "The chance of being overtaken", headlines=[])
def overtaking() -> Derivation:
    """Overtaking stretches every remaining wait by one factor, whatever the state of the queue."""
    picked, rest = n >= 1, _rest(n, x)
    before = _ahead(n) + _overtakers(n, x)
    d = stable()
    d = d.define(
        Eq(rest, x + Sum(service(j), (j, 1, before))),
        "it waits for the rest of the service, for $H_n$ of the others, and for $A_n(x)$ newcomers",
        label="rest",
    )
    d = d.claim(
        Eq(E(_ahead(n)), Sum(i * P(Eq(_ahead(n), i)), (i, 0, n - 1))),
        "fewer than $n$ of the others can go first",
        provided=implies(picked, _ahead(n) <= n - 1),
        where=picked,
    )
    d = d.equals(
        Sum(i / n, (i, 0, n - 1)),
        "we picked it at random, so every place is equally likely",
        provided=implies(i <= n - 1, Eq(P(Eq(_ahead(n), i)), 1 / n)),
    )
    d = d.equals((n - 1) / 2, "half of the others go first, on average", label="ahead")
    d = d.cite(
        disciplines.STOPPED_ARRIVALS,
        r"each newcomer overtakes it with chance $\theta$, and the past alone says whether it still waits",
        {A: _overtakers(n, x), disciplines.counted: theta * lam, T: rest},
        provided=theta <= 1,
        where=picked,
        label="overtakers",
    )
    d = d.cite(
        laws.WALD,
        "the order takes no notice of service times",
        {laws.part: service, N: before, laws.c: E(S)},
        provided=[Eq(E(service(j)), E(S)), finite(E(rest))],
        where=picked,
        label="wald",
    )
    d = d.claim(Eq(E(rest), x + E(Sum(service(j), (j, 1, before)))), "take means", by="rest", where=picked)
    d = d.equals(x + (E(_ahead(n)) + E(_overtakers(n, x))) * E(S), "put in the mean of the sum", by="wald")
    d = d.equals(
        x + (n - 1) * E(S) / 2 + theta * rho * E(rest), "put in both counts", by=["ahead", "overtakers"]
    )
    d = d.claim(
        Eq((1 - theta * rho) * E(rest), x + (n - 1) * E(S) / 2),
        "the wait is finite, so we may collect terms",
        where=picked,
        label="collected",
    )
    d = d.claim(1 - theta * rho > 0, "the overtakers alone cannot keep the server busy")
    d = d.claim(
        Eq(E(rest), (x + (n - 1) * E(S) / 2) / (1 - theta * rho)),
        "so we may divide",
        by="collected",
        where=picked,
        label="remaining",
    )
    d = d.cite(
        disciplines.SHARES,
        "at a random time $Q$ are waiting, the residual is $R$, and their remaining waits add up to $Y$",
        {
            laws.Y: _owed,
            N: Q,
            T: R,
            disciplines.share: _rest,
            disciplines.mean_share: lambda n, x: (x + (n - 1) * E(S) / 2) / (1 - theta * rho),
        },
    )
    d = d.equals(
        _orderly / (2 * (1 - theta * rho)),
        "take out the constants",
        provided=[finite(E(Q * R)), finite(E(Q**2))],
        label="total",
    )
    d = d.cite(
        laws.LITTLE_FOR_COSTS,
        "throughout its wait $D'$, let each pay at a rate equal to what remains of it",
        {laws.Y: _owed, laws.Z: Integral(D_any - t, (t, 0, D_any))},
    )
    d = d.equals(lam * E(D_any**2) / 2, "one more triangle")
    return d.claim(
        Eq(E(D_any**2), _orderly / (lam * (1 - theta * rho))),
        "compare the two",
        by="total",
        label="second-moment",
    )


@derivation(
    "random-order-wait", "The wait under service in random order", headlines=["mean", "factor", "variance"]
)
def random_order_wait() -> Derivation:
    """The three orders differ only in the chance of being overtaken."""
    d = stable()
    third = 2 * lam * E(S**3) / (3 * (1 - rho) * (2 - rho))
    for label, wait, chance, divisor, reason in (
        ("never", D, 0, lam, "in order of arrival, nobody overtakes"),
        ("half", D_random, number(1) / 2, lam * (1 - rho / 2), "in random order, half of the newcomers do"),
        ("always", D_last, 1, lam * (1 - rho), "under last come, first served, all do"),
    ):
        square = Eq(E(wait**2), _orderly / divisor)
        d = d.use(
            overtaking(), "second-moment", reason, {D_any: wait, theta: chance}, giving=square, label=label
        )
    d = d.claim(
        Eq(E(D_last**2), E(D**2) / (1 - rho)),
        "the factor that busy periods gave",
        by="never",
        label="last-factor",
    )
    d = d.claim(
        Eq(E(D_random**2), E(D**2) / (1 - rho / 2)),
        "and the factor for random order",
        by=["never", "half"],
        label="factor",
    )
    d = d.use(
        wait_moments(), "second-moment", "we know the second moment in order of arrival", label="in-order"
    )
    d = d.claim(
        Eq(E(D_random**2), lam**2 * E(S**2) ** 2 / ((1 - rho) ** 2 * (2 - rho)) + third),
        "put it in",
        by="factor",
        label="second-moment",
    )
    d = d.use(
        equal_mean_waits(),
        "wait",
        "the mean is that of any order",
        {D_any: D_random},
        provided=[finite(E(D_random)), independent(S, D_random)],
        label="mean",
    )
    return d.claim(
        Eq(Var(D_random), (2 + rho) * lam**2 * E(S**2) ** 2 / (4 * (1 - rho) ** 2 * (2 - rho)) + third),
        "subtract its square",
        by="second-moment",
        label="variance",
    )


@derivation("order-variances", "Equal means, unequal variances", headlines=["last-variance", "ranking"])
def order_variances() -> Derivation:
    """Order of arrival spreads the waits least, and last come, first served most."""
    d = stable()
    d = d.use(wait_moments(), "second-moment", "the second moment in order of arrival", label="square")
    d = d.at_least(0, "some customers do wait", strictly=True, provided=E(S**2) > 0, label="positive")
    d = d.use(wait_moments(), "mean", "the mean in that order", label="mean")
    d = d.use(random_order_wait(), "mean", "is the mean in random order", label="random-mean")
    d = d.use(lcfs_wait(), "mean", "and under last come, first served", label="last-mean")
    d = d.use(random_order_wait(), "factor", "but the second moments differ", label="random-factor")
    d = d.use(lcfs_wait(), "factor", "by these factors", label="last-factor")
    known = ["square", "mean", "random-mean", "last-mean", "random-factor", "last-factor"]
    d = d.claim(
        Eq(
            Var(D_last),
            (1 + rho) * lam**2 * E(S**2) ** 2 / (4 * (1 - rho) ** 3) + lam * E(S**3) / (3 * (1 - rho) ** 2),
        ),
        "the variance under last come, first served",
        by=known,
        label="last-variance",
    )
    d = d.claim(
        Eq(Var(D_random) - Var(D), rho * E(D**2) / (2 - rho)),
        "in a difference, the means cancel",
        by=known,
        label="first-gap",
    )
    d = d.claim(
        Eq(Var(D_last) - Var(D_random), rho * E(D**2) / ((1 - rho) * (2 - rho))),
        "and again",
        by=known,
        label="second-gap",
    )
    return d.claim(
        (Var(D) < Var(D_random)) & (Var(D_random) < Var(D_last)),
        "both differences are positive",
        by=known,
        label="ranking",
    )


@derivation(
    "mm1-random-order", "Random order in the M/M/1 queue, by first steps", headlines=["second-moment"]
)
def mm1_random_order() -> Derivation:
    """Follow one waiting customer, with the number of others who are waiting as the state."""
    stay, f, g = _remaining, _mean, _square

    def next_event(moment: Family) -> Term:
        return lam * moment(n + 1) + mu * n / (n + 1) * moment(n - 1)

    d = define_state(Derivation.under(lam < mu))
    d = d.define(Eq(rho, lam / mu), "the load")
    d = d.define(Eq(f(_y), (_y + 2) / (2 * mu - lam)), "for the mean, try a straight line", label="line")
    d = d.claim(Eq((lam + mu) * f(n), 1 + next_event(f)), "it solves the first-step equation", label="first")
    shift = (6 * mu - lam) / (2 * mu - lam)
    d = d.define(
        Eq(g(_y), 2 * (_y + shift) * f(_y) / (3 * mu - 2 * lam)),
        "for the second moment, try a quadratic",
        label="quadratic",
    )
    d = d.claim(
        Eq((lam + mu) * g(n), 2 * f(n) + next_event(g)),
        "it solves its equation too",
        by="line",
        label="second",
    )
    d = d.cite(
        disciplines.FIRST_STEP,
        "the wait $G_n$ ends when our customer is picked, within a busy period, whose moments are finite",
        {
            disciplines.from_state: stay,
            laws.c: lam + mu,
            disciplines.up: lambda n: lam,
            disciplines.down: lambda n: mu * n / (n + 1),
        },
        by=["line", "quadratic"],
        label="moments",
    )
    d = d.use(
        mm1(), "state", "the number present does not depend on the order", by="define-state", label="state"
    )
    d = d.cite(laws.PASTA, "an arrival finds $N_a$", {laws.g: lambda found: indicator(Eq(found, n + 1))})
    found = P(Eq(N_arrival, n + 1))
    d = d.claim(
        Eq(found, pi(n + 1)), "the chance that it finds one in service and $n$ waiting", by="define-state"
    )
    d = d.equals((1 - rho) * rho ** (n + 1), "put it in", by="state", label="found")
    d = d.cite(
        disciplines.COUNTABLE_MIXTURE,
        "then its wait is $G_n$",
        {laws.Y: D_random, laws.f: lambda n: P(Eq(N_arrival, n + 1)), disciplines.from_state: stay},
        label="mixture",
    )
    weight = (1 - rho) * rho ** (n + 1)
    d = d.claim(
        Eq(E(D_random), Sum(weight * f(n), (n, 0, oo))),
        "put in the chances and the means",
        by=["found", "moments", "line"],
    )
    d = d.equals(rho / (mu - lam), "sum the series: the mean of any order", by="line", label="mean")
    d = d.claim(
        Eq(E(D_random**2), Sum(weight * g(n), (n, 0, oo))),
        "and the second moments",
        by=["mixture", "found", "moments", "line", "quadratic"],
    )
    return d.equals(
        2 * rho / ((mu - lam) ** 2 * (1 - rho / 2)),
        "sum the series",
        by=["line", "quadratic"],
        label="second-moment",
    )
