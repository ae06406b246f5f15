"""Little's law from the area under a sample path, and the rate of entry when some arrivals are lost."""

from derivations.proof import (
    Derivation,
    Eq,
    Integral,
    Limit,
    P,
    Sum,
    Term,
    counting,
    function,
    implies,
    indicator,
    nonnegative,
    oo,
    parameter,
    positive,
    whole,
)
from derivations.topics import laws
from derivations.topics._catalogue import derivation
from derivations.topics.symbols import K, L, N_arrival, W, X, j, k, lam, n, pi, t

comes, stays = function("a_#", j, domain=nonnegative), function("T_#", j, domain=nonnegative)
"""When customer j arrives, and how long it stays."""
horizon, customers = function("tau_#", k, domain=positive), function("n_#", k, domain=counting)
"""The kth moment at which the system empties, and the number who have come and gone by then."""
present = function("X_#", k, t)
"""How many of those customers are present at time t."""
number, rate, sojourn = (function(name, k) for name in ("L_#", "lambda_#", "W_#"))
"""The three averages up to that moment."""

lost = function("b_#", k, domain=whole)
"""The number of arrivals that are turned away by the kth moment."""
refused, entering = function("B_#", k), function("r_#", k)
"""Their share of all the arrivals so far, and the rate at which the rest have entered."""
admitted, loss = parameter("bar lambda"), parameter("P_loss")
"""The rate at which customers enter, and the share of arrivals that are lost."""


def eventually(average: Term) -> Term:
    return Limit(average, k, oo)


@derivation("littles-law", "Little's law")
def littles_law() -> Derivation:
    """One area, measured in upright strips of time and in flat strips of customers."""
    tau, inside = horizon(k), indicator((comes(j) <= t) & (t < comes(j) + stays(j)))

    def everybody(body: Term) -> Term:
        return Sum(body, (j, 1, customers(k)))

    def area(height: Term) -> Term:
        return Integral(height, (t, 0, tau))

    d = Derivation.under(implies(j <= customers(k), comes(j) + stays(j) <= tau))
    d = d.define(
        Eq(present(k, t), everybody(inside)), "count those who have come and not yet gone", label="present"
    )
    d = d.claim(
        Eq(area(inside), Integral(1, (t, comes(j), comes(j) + stays(j)))),
        "each customer's stay lies wholly before $\\tau_k$",
        where=j <= customers(k),
    )
    d = d.equals(stays(j), "a strip of height 1", label="strip")
    d = d.claim(Eq(area(present(k, t)), area(everybody(inside))), "the area under the path", by="present")
    d = d.equals(everybody(area(inside)), "measure it customer by customer")
    d = d.equals(everybody(stays(j)), "it is the total time that they spend", by="strip", label="area")
    d = d.define(Eq(rate(k), customers(k) / tau), "the arrival rate so far", label="rate")
    d = d.define(Eq(sojourn(k), everybody(stays(j)) / customers(k)), "the mean stay so far", label="stay")
    d = d.define(Eq(number(k), area(present(k, t)) / tau), "the mean number present so far")
    d = d.equals(everybody(stays(j)) / tau, "put in the area", by="area")
    d = d.equals(customers(k) / tau * (everybody(stays(j)) / customers(k)), "multiply and divide by $n_k$")
    d = d.equals(
        rate(k) * sojourn(k),
        "an exact identity, with no probability in it",
        by=["rate", "stay"],
        label="so-far",
    )
    d = d.define(
        Eq(L, eventually(number(k))),
        "the mean number in the long run",
        provided=[Eq(eventually(rate(k)), lam), Eq(eventually(sojourn(k)), W)],
    )
    d = d.equals(eventually(rate(k) * sojourn(k)), "the identity holds for every $k$", by="so-far")
    return d.equals(lam * W, "the limit of a product is the product of the limits", label="result")


@derivation("admitted-rate", "Little's law with losses", headlines=["rate", "sojourn"])
def admitted_rate() -> Derivation:
    """With room for K, the rate in Little's law is that of the arrivals who find a place."""
    tau, offered = horizon(k), customers(k)
    d = Derivation.under()
    d = d.define(
        Eq(rate(k), offered / tau),
        r"$n_k$ customers arrive by time $\tau_k$",
        provided=Eq(eventually(rate(k)), lam),
        label="offered",
    )
    d = d.define(Eq(refused(k), lost(k) / offered), "and $b_k$ of them are lost", label="refused")
    d = d.define(
        Eq(loss, P(Eq(N_arrival, K))), "the lost are those who find all $K$ places taken", label="loss"
    )
    d = d.define(Eq(entering(k), (offered - lost(k)) / tau), "the rate at which the others have entered")
    d = d.equals(
        rate(k) * (1 - refused(k)), "take out the rate of arrival", by=["offered", "refused"], label="so-far"
    )
    d = d.define(
        Eq(admitted, eventually(entering(k))),
        "the admitted rate, in the long run",
        provided=Eq(eventually(refused(k)), loss),
    )
    d = d.equals(eventually(rate(k) * (1 - refused(k))), "the identity holds for every $k$", by="so-far")
    d = d.equals(lam * (1 - loss), "each factor has a limit", label="rate")
    d = d.define(Eq(pi(n), P(Eq(X, n))), "the share of time with $n$ present", label="pi")
    d = d.cite(laws.PASTA, "if arrivals are Poisson", {laws.g: lambda n: indicator(Eq(n, K))})
    d = d.claim(
        Eq(loss, pi(K)), "the share lost is the share of time that the system is full", by="pi", label="full"
    )
    d = d.claim(
        Eq(admitted, lam * (1 - pi(K))), "put that into the admitted rate", by="rate", label="admitted"
    )
    d = d.cite(laws.LITTLE, "only those who enter add to the area", {lam: admitted}, provided=pi(K) < 1)
    return d.claim(
        Eq(W, L / (lam * (1 - pi(K)))),
        "the mean sojourn of an admitted customer",
        by="admitted",
        label="sojourn",
    )
