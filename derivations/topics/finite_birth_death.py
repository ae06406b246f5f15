"""The equilibrium of a birth-death process that cannot pass state K."""

from derivations.proof import Derivation, Eq, Sum, oo
from derivations.topics import laws
from derivations.topics._catalogue import derivation, in_turn
from derivations.topics.birth_death import birth_death, global_balance, weight
from derivations.topics.symbols import K, birth, death, k, n, pi

NO_MORE_THAN_K = Eq(pi(K + 1 + n), 0)
FINITE_WEIGHT = 1 + Sum(weight(k), (k, 1, K))


@derivation(
    "finite-birth-death", "The product form with finitely many states", headlines=["product-form", "empty"]
)
def finite_birth_death() -> Derivation:
    """States 0 to K, with any positive rates between them.

    The forward equation of a state below K holds no rate beyond the boundary, so it is that of the
    unbounded process. Nothing after the forward equations carries over.
    """
    d = Derivation.under(NO_MORE_THAN_K)
    return in_turn(d, _balance, _product_form)


def _balance(d: Derivation) -> Derivation:
    inside = (n >= 1) & (n < K)
    d = d.use(birth_death(), "forward0", "the forward equation of state 0 is as before", label="forward0")
    d = d.use(
        birth_death(),
        "forward",
        "and so are the others below $K$, since they involve only a state and its neighbours",
        where=inside,
        label="forward",
    )
    d = d.cite(
        laws.STEADY_STATE, "a finite chain whose states all communicate has an equilibrium", label="steady"
    )
    d = global_balance(d)
    d = d.suppose(Eq(birth(n) * pi(n), death(n + 1) * pi(n + 1)), n, where=n < K)
    d = d.claim(
        Eq(birth(n + 1) * pi(n + 1), death(n + 2) * pi(n + 2)),
        "the supposition cancels one term on each side of the balance at state $n + 1$",
        where=n + 1 < K,
    )
    d = d.induction(
        "detailed balance, by induction from state 0 up to the boundary",
        base="balance0",
        label="detailed-balance",
    )
    return d.claim(
        Eq(Sum(birth(n) * pi(n), (n, 0, K - 1)), Sum(death(n) * pi(n), (n, 1, K))),
        "add these equations: births and deaths happen equally often",
        label="flow",
    )


def _product_form(d: Derivation) -> Derivation:
    d = d.claim(
        Eq(pi(n + 1), birth(n) / death(n + 1) * pi(n)),
        "each probability fixes the next",
        by="detailed-balance",
        where=n < K,
        label="next",
    )
    d = d.suppose(Eq(pi(n), pi(0) * weight(n)), n, where=n <= K)
    d = d.claim(
        Eq(pi(n + 1), pi(0) * weight(n + 1)), "the new factor joins the product", by="next", where=n < K
    )
    d = d.induction(
        "by induction; at $n = 0$ the product is empty, and equals 1", base="next", label="product-form"
    )
    d = d.claim(Eq(Sum(pi(k), (k, K + 1, oo)), 0), "the states beyond $K$ are never entered")
    d = d.claim(
        Eq(Sum(pi(k), (k, 0, K)), 1), "so the others hold all the probability", by="steady", label="total"
    )
    d = d.claim(
        Eq(1, pi(0) * FINITE_WEIGHT), r"put in the product form, and take out $\pi_0$", by="product-form"
    )
    d = d.claim(
        Eq(pi(0), 1 / FINITE_WEIGHT), "divide by the total, which is finite at any rates", label="empty"
    )
    d = d.claim(pi(0) > 0, "so the system is sometimes empty")
    d = d.claim(Sum(birth(n) * pi(n), (n, 0, K - 1)) > 0, "and births do happen", label="active")
    return d.claim(
        Eq(pi(n), weight(n) / FINITE_WEIGHT),
        "for any rates, a state's probability is its share of the total weight",
        by=["product-form", "empty"],
        where=n <= K,
        label="state",
    )
