"""The equilibrium of a birth-death process, for any rates."""

from derivations.proof import Derivation, Eq, Limit, Product, Sum, Term, finite, o, oo
from derivations.topics import laws
from derivations.topics._catalogue import derivation, in_turn
from derivations.topics._short_interval import to_the_limit
from derivations.topics.symbols import birth, death, h, i, k, lam, move, mu, n, p, pi, rho, t


def weight(n: Term) -> Term:
    """How much likelier state n is than state 0."""
    return Product(birth(i - 1) / death(i), (i, 1, n))


TOTAL_WEIGHT = 1 + Sum(weight(k), (k, 1, oo))


@derivation(
    "birth-death", "The birth-death product form", headlines=["detailed-balance", "product-form", "empty"]
)
def birth_death() -> Derivation:
    """The long-run probability of each state, and when there is one."""
    d = Derivation.under()
    d = in_turn(d, _forward_equations, _balance, _product_form, _single_server)
    return d.claim(
        Eq(pi(n), weight(n) / TOTAL_WEIGHT),
        "for any rates, a state's probability is its share of the total weight",
        by=["product-form", "empty"],
        where=finite(Sum(weight(k), (k, 1, oo))),
        label="distribution",
    )


def _forward_equations(d: Derivation) -> Derivation:
    d = d.cite(
        laws.BIRTH_AND_DEATH_RATES,
        r"births come at rate $\lambda_n$ and deaths at rate $\mu_n$",
        label="rates",
    )
    d = d.cite(laws.ONE_STEP_AT_A_TIME, "the process stays, or moves to a neighbour", label="neighbours")
    d = d.cite(laws.MARKOV_PROPERTY, "condition on the state at time $t$", label="markov")
    stay = 1 - (birth(n) + death(n)) * h + o(h)
    d = d.claim(
        Eq(move(n, n, h), 1 - move(n, n + 1, h) - move(n, n - 1, h) + o(h)),
        "staying is what is left",
        by="neighbours",
        where=n >= 1,
    )
    d = d.equals(stay, "put in the rates", by="rates", label="stay")
    d = d.claim(
        Eq(
            p(n, t + h),
            p(n - 1, t) * move(n - 1, n, h)
            + p(n, t) * move(n, n, h)
            + p(n + 1, t) * move(n + 1, n, h)
            + o(h),
        ),
        "state $n$ is reached from below, from itself or from above",
        by="markov",
        where=n >= 1,
    )
    d = d.equals(
        birth(n - 1) * h * p(n - 1, t)
        + (1 - (birth(n) + death(n)) * h) * p(n, t)
        + death(n + 1) * h * p(n + 1, t)
        + o(h),
        "put in the three chances",
        by=["rates", "stay"],
    )
    flow = birth(n - 1) * p(n - 1, t) - (birth(n) + death(n)) * p(n, t) + death(n + 1) * p(n + 1, t)
    d = to_the_limit(d, flow, "forward", where=n >= 1, remark=": the forward equation")
    d = d.claim(
        Eq(move(0, 0, h), 1 - birth(0) * h + o(h)),
        "in state 0 there is nobody to die",
        by=["neighbours", "rates"],
    )
    d = d.claim(
        Eq(p(0, t + h), (1 - birth(0) * h) * p(0, t) + death(1) * h * p(1, t) + o(h)),
        "and no state below to come from",
        by=["markov", "rates"],
    )
    flow = -birth(0) * p(0, t) + death(1) * p(1, t)
    return to_the_limit(d, flow, "forward0")


def global_balance(d: Derivation) -> Derivation:
    """The limits of the steps ``forward0`` and ``forward``, by the step ``steady``."""
    d = d.both_sides(
        lambda side: Limit(side, t, oo),
        r"let $t \to \infty$ in the equation for state 0",
        of="forward0",
        giving=Eq(birth(0) * pi(0), death(1) * pi(1)),
        by="steady",
        label="balance0",
    )
    return d.both_sides(
        lambda side: Limit(side, t, oo),
        "and in the others: the flow out of a state equals the flow in",
        of="forward",
        giving=Eq((birth(n) + death(n)) * pi(n), birth(n - 1) * pi(n - 1) + death(n + 1) * pi(n + 1)),
        by="steady",
        label="global-balance",
    )


def _balance(d: Derivation) -> Derivation:
    d = d.cite(laws.STEADY_STATE, "suppose that the process has an equilibrium", label="steady")
    d = global_balance(d)
    d = d.suppose(Eq(birth(n) * pi(n), death(n + 1) * pi(n + 1)), n)
    d = d.claim(
        Eq(birth(n + 1) * pi(n + 1) + death(n + 1) * pi(n + 1), birth(n) * pi(n) + death(n + 2) * pi(n + 2)),
        "global balance at state $n + 1$",
    )
    d = d.claim(
        Eq(birth(n + 1) * pi(n + 1), death(n + 2) * pi(n + 2)),
        "the supposition cancels one term on each side",
    )
    return d.induction(
        "detailed balance, by induction from state 0", base="balance0", label="detailed-balance"
    )


def _product_form(d: Derivation) -> Derivation:
    d = d.solve_for(pi(n + 1), "each probability fixes the next", label="next")
    d = d.claim(Eq(pi(1), birth(0) / death(1) * pi(0)), "take $n = 0$", label="pi1")
    d = d.claim(
        Eq(pi(2), birth(0) * birth(1) / (death(1) * death(2)) * pi(0)), "take $n = 1$", by="next", label="pi2"
    )
    d = d.suppose(Eq(pi(n), pi(0) * weight(n)), n)
    d = d.claim(
        Eq(pi(n + 1), birth(n) / death(n + 1) * pi(0) * weight(n)),
        "put the supposition into the recursion",
        by="next",
    )
    d = d.equals(pi(0) * weight(n + 1), "the new factor joins the product")
    d = d.induction(
        "by induction; at $n = 0$ the product is empty, and equals 1", base="next", label="product-form"
    )
    d = d.claim(Eq(1, Sum(pi(k), (k, 0, oo))), "the probabilities add up to 1", by="steady")
    d = d.equals(pi(0) + Sum(pi(0) * weight(k), (k, 1, oo)), "put in the product form", by="product-form")
    d = d.equals(pi(0) * TOTAL_WEIGHT, r"take out $\pi_0$", label="normalisation")
    return d.claim(
        Eq(pi(0), 1 / TOTAL_WEIGHT),
        "this can be solved only if the series converges",
        where=finite(Sum(weight(k), (k, 1, oo))),
        label="empty",
    )


def _single_server(d: Derivation) -> Derivation:
    d = d.define(Eq(rho, lam / mu), "the load of a single server", label="load")
    d = d.case(Eq(birth(n), lam), Eq(death(n), mu))
    d = d.claim(Eq(weight(n), rho**n), "every factor is the same", label="mm1-weight")
    d = d.claim(
        Eq(TOTAL_WEIGHT, oo), "the series diverges: no equilibrium", where=rho >= 1, label="mm1-overload"
    )
    d = d.claim(
        Eq(TOTAL_WEIGHT, 1 + Sum(rho**k, (k, 1, oo))), "otherwise the series is geometric", where=rho < 1
    )
    d = d.equals(1 / (1 - rho), "sum it")
    d = d.claim(Eq(pi(0), 1 - rho), r"$\pi_0$ is the reciprocal of the total", by="empty", where=rho < 1)
    d = d.claim(
        Eq(pi(n), (1 - rho) * rho**n),
        "the number present is geometric",
        by="product-form",
        where=rho < 1,
        label="mm1",
    )
    return d.case()
