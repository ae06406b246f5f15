"""Processor sharing with service in exponential phases: a product form, and the total that it leaves."""

from derivations.proof import (
    Derivation,
    E,
    Eq,
    Product,
    Sum,
    Term,
    binomial,
    counting,
    factorial,
    finite,
    function,
    implies,
    indicator,
    nonnegative,
    oo,
    parameter,
    positive,
    variable,
    whole,
)
from derivations.topics import laws
from derivations.topics._catalogue import derivation
from derivations.topics.symbols import S, i, j, k, lam, m, mu, n, rho

start, visits = (function(name, i, domain=nonnegative) for name in ("alpha_#", "v_#"))
"""The chance that a service starts in phase i, out of m, and the mean number of times that it goes there."""
onward = function("r_#,#", i, j, domain=nonnegative)
"""The chance that phase i is followed by phase j."""
speed = function("mu_#", i, domain=positive)
"""The rate at which phase i ends, for a customer who has the server to itself."""
load = function("rho_#", i, domain=positive)
occupancy = function("n_#", i, domain=whole)
present, weight = parameter("n", whole), parameter("w")
heavier, ending, flow = (function(name, k) for name in ("w_#", "q_#", "phi_#"))
pooled = function("G_#", j, n)


def phases(body: Term, index: Term = i) -> Term:
    return Sum(body, (index, 1, m))


def _weight(total: Term, each: Term) -> Term:
    return factorial(total) * Product(load(i) ** each / factorial(each), (i, 1, m))


@derivation("phase-type-ps", "Processor sharing with any phases", headlines=[])
def phase_type_ps() -> Derivation:
    """The product form balances each phase separately, for any number of phases and any routes among them."""
    phase = (k >= 1) & (k <= m)
    entries = start(k) + phases(visits(i) * onward(i, k))
    d = Derivation.under(Eq(phases(start(i)), 1), implies(phase, Eq(entries, visits(k))))
    d = d.define(Eq(load(i), lam * visits(i) / speed(i)), "the load that phase $i$ brings", label="load")
    d = d.define(Eq(present, phases(occupancy(i))), "take any state, with $n_i$ customers in phase $i$")
    d = d.define(
        Eq(weight, _weight(present, occupancy(i))), "the weight that we propose for it", label="weight"
    )
    more = occupancy(i) + indicator(Eq(i, k))
    d = d.define(
        Eq(heavier(k), _weight(present + 1, more)),
        "the same formula, with one more customer in phase $k$",
        where=phase,
    )
    d = d.equals(
        weight * ((present + 1) * load(k) / (occupancy(k) + 1)), "only two factors change", label="ratio"
    )
    d = d.define(
        Eq(ending(k), (occupancy(k) + 1) * speed(k) / (present + 1)),
        "the rate at which phase $k$ ends there: each customer has an equal share of the server",
        label="rate",
    )
    d = d.define(Eq(flow(k), heavier(k) * ending(k)), "the flow that those endings carry", where=phase)
    d = d.equals(weight * load(k) * speed(k), "the occupancies cancel", by=["ratio", "rate"])
    d = d.equals(lam * visits(k) * weight, "put in the load", by="load", label="flow")
    d = d.claim(
        Eq(
            lam * start(k) * weight + phases(flow(i) * onward(i, k)),
            lam * weight * (start(k) + phases(visits(i) * onward(i, k))),
        ),
        "the flow into that state by a customer who enters phase $k$, from outside or from a phase",
        where=phase,
    )
    d = d.equals(lam * weight * visits(k), "every visit to a phase is the first, or follows another")
    d = d.equals(flow(k), "so it balances the flow out of that phase", by="flow", label="phase-balance")
    d = d.claim(
        Eq(
            phases(flow(i) * (1 - phases(onward(i, k), k))),
            lam * weight * phases(visits(i) * (1 - phases(onward(i, k), k))),
        ),
        "the flow into the original state by a departure",
        by="flow",
    )
    d = d.equals(
        lam * weight * phases(visits(k) - phases(visits(i) * onward(i, k)), k), "exchange the two sums"
    )
    d = d.equals(lam * weight * phases(start(k), k), "only the first visits are left")
    return d.equals(lam * weight, "so it balances the flow out by an arrival", label="outside-balance")


@derivation("erlang-phase-loads", "The phases of an Erlang time, for any number of them", headlines=[])
def erlang_phase_loads() -> Derivation:
    """The general product form, specialised to m phases in a row."""
    d = Derivation.under()
    d = d.define(Eq(start(k), indicator(Eq(k, 1))), "every service starts in phase 1", label="start")
    d = d.define(Eq(onward(i, k), indicator(Eq(i, k - 1))), "and takes the phases in order", label="onward")
    d = d.define(Eq(visits(k), 1), "so we expect one visit to each", label="visits")
    d = d.claim(
        Eq(start(k) + phases(visits(i) * onward(i, k)), visits(k)),
        "each phase is indeed entered once: the first from outside, the rest from the one before",
        by=["start", "onward"],
        where=(k >= 1) & (k <= m),
        label="traffic",
    )
    d = d.define(Eq(speed(i), m * mu), r"the phases share the mean $1/\mu$ equally", label="speed")
    d = d.define(Eq(rho, lam / mu), "the load")
    d = d.define(Eq(load(i), lam * visits(i) / speed(i)), "the part of it that phase $i$ brings")
    d = d.equals(rho / m, "an equal part", by=["visits", "speed"], label="load")
    d = d.define(Eq(present, phases(occupancy(i))), "the number present")
    d = d.define(Eq(weight, _weight(present, occupancy(i))), "the weight of a state, as before")
    return d.equals(
        (rho / m) ** present * (factorial(present) / Product(factorial(occupancy(i)), (i, 1, m))),
        "gather the powers",
        by="load",
        label="weight",
    )


@derivation("ps-total", "The number present under processor sharing with phases", headlines=[])
def ps_total() -> Derivation:
    """Adding the product form over the ways of placing n customers leaves a geometric distribution."""
    b = variable("j", counting)
    total = Sum(load(i), (i, 1, b))
    d = Derivation.under(Eq(E(S), phases(visits(i) / speed(i))), finite(E(S)))
    d = d.define(Eq(rho, lam * E(S)), "the load", provided=rho < 1)
    d = d.define(
        Eq(load(i), lam * visits(i) / speed(i)), "the part of it that phase $i$ brings", label="load"
    )
    d = d.claim(Eq(phases(load(i)), rho), "the phases make up the service", label="loads")
    d = d.define(
        Eq(pooled(1, n), load(1) ** n), "the weight of the state with all $n$ in the first phase", label="one"
    )
    d = d.define(
        Eq(pooled(b + 1, n), Sum(binomial(n, k) * load(b + 1) ** k * pooled(b, n - k), (k, 0, n))),
        "the total weight with all $n$ in the first $j + 1$ phases, split by the number $k$ in the last",
        label="more",
    )
    d = d.suppose(Eq(pooled(b, n), total**n), b)
    d = d.claim(
        Eq(pooled(b + 1, n), Sum(binomial(n, k) * load(b + 1) ** k * total ** (n - k), (k, 0, n))),
        "put in the supposition",
    )
    d = d.equals((load(b + 1) + total) ** n, "the binomial theorem")
    d = d.equals(Sum(load(i), (i, 1, b + 1)) ** n, "the same formula at $j + 1$")
    d = d.induction("by induction on the number of phases", base="one", start=1, label="multinomial")
    d = d.claim(
        Eq(pooled(m, n), rho**n), "with all the phases, only the load is left", by="loads", label="total"
    )
    d = d.cite(
        laws.BALANCE_SUFFICES,
        "the weights balance, and their total is finite",
        {laws.f: lambda n: pooled(m, n)},
    )
    d = d.equals(rho**n / Sum(rho**k, (k, 0, oo)), "put in the total weights", by="total")
    return d.equals((1 - rho) * rho**n, "sum the series: the phases have vanished", label="state")
