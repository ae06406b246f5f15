"""Which class should go first: the order of priorities with the least holding cost."""

from derivations.proof import Derivation, E, Eq, Sum, Term, counting, function, nonnegative, parameter
from derivations.topics._catalogue import derivation, in_turn
from derivations.topics.priorities import (
    DEFINITIONS,
    classes,
    define_classes,
    first,
    load,
    nonpreemptive_priorities,
    rate,
    residual,
    service,
    upto,
    use_spare,
    wait,
)
from derivations.topics.symbols import i

n = parameter("n", counting)
"""Classes n and n + 1 change places."""
price, speed = function("c_#", i, domain=nonnegative), function("mu_#", i)
"""What a customer of class i costs in unit time, and its service rate."""
cost, new_cost, new_wait = parameter("H"), parameter("H'"), function("w_#", i)
"""The holding cost in unit time, before and after the change, and the mean waits after it."""
moved = function("delta_#", i)(n)
"""The mean waiting work that passes from one of the two classes to the other."""
_free = parameter("y")


@derivation("c-mu-rule", "The cμ rule", headlines=["difference"])
def c_mu_rule() -> Derivation:
    """Let two neighbouring classes change places, among any number, and compare the costs."""
    d = define_classes(Derivation.under(n + 1 <= classes, upto(classes) < 1, E(service(i)) > 0))
    return in_turn(d, _waits, _moved_work, _costs)


def _waits(d: Derivation) -> Derivation:
    old = nonpreemptive_priorities()
    d = d.use(old, "step", "each class adds its load", by=DEFINITIONS, label="step")
    d = use_spare(d)
    d = d.use(old, "wait", "the waits in the present order", by=DEFINITIONS, label="wait")
    between = 1 - upto(n - 1) - load(n + 1)
    same = Eq(new_wait(i), E(wait(i)))
    d = d.define(
        same, "after the change, the classes above the pair wait as before", where=i < n, label="above"
    )
    d = d.define(
        Eq(new_wait(n + 1), residual(classes) / ((1 - upto(n - 1)) * between)),
        "by the same formula, class $n + 1$ has only them ahead of it",
        label="up",
    )
    d = d.define(
        Eq(new_wait(n), residual(classes) / (between * (1 - upto(n + 1)))),
        "class $n$ has class $n + 1$ as well",
        label="down",
    )
    return d.define(
        same, "and those below have the same load ahead of them as before", where=i > n + 1, label="below"
    )


def _moved_work(d: Derivation) -> Derivation:
    p, q, y = load(n), load(n + 1), _free
    b = residual(classes)
    d = d.define(Eq(y, 1 - upto(n - 1)), "the time that the classes above the pair leave free")
    d = d.claim(
        Eq(upto(n), 1 - y + p) & Eq(upto(n + 1), 1 - y + p + q),
        "add the pair's loads",
        by="step",
        label="loads",
    )
    d = d.claim(
        (p > 0) & (q > 0) & (y - p - q > 0),
        "both bring work, and there is room for it",
        by=["load", "spare"],
        label="signs",
    )
    d = d.define(
        Eq(moved, p * (new_wait(n) - E(wait(n)))),
        "the waiting work of class $n$ grows by this much",
        label="growth",
    )
    d = d.equals(
        p * (b / ((y - q) * (y - p - q)) - b / (y * (y - p))),
        "put in its two waits",
        by=["down", "wait", "loads", "signs"],
    )
    size = b * p * q * (2 * y - p - q) / (y * (y - p) * (y - q) * (y - p - q))
    d = d.equals(size, "over one denominator", by="signs", label="moved")
    d = d.at_least(0, "every factor is positive", strictly=True, by="signs", provided=b > 0, label="positive")
    d = d.claim(
        Eq(q * (E(wait(n + 1)) - new_wait(n + 1)), q * (b / ((y - p) * (y - p - q)) - b / (y * (y - q)))),
        "that of class $n + 1$ shrinks",
        by=["up", "wait", "loads", "signs"],
    )
    return d.equals(
        moved, "by just as much, as the conservation law demands", by=["moved", "signs"], label="conserved"
    )


def _costs(d: Derivation) -> Derivation:
    def change(i: Term) -> Term:
        return price(i) * rate(i) * (new_wait(i) - E(wait(i)))

    def index(i: Term) -> Term:
        return price(i) * speed(i)

    d = d.define(Eq(speed(i), 1 / E(service(i))), "the service rate of class $i$", label="speed")
    d = d.define(
        Eq(cost, first(classes, price(i) * rate(i) * (E(wait(i)) + E(service(i))))),
        "by Little's law, the cost of those present",
    )
    d = d.define(
        Eq(new_cost, first(classes, price(i) * rate(i) * (new_wait(i) + E(service(i))))),
        "and the same in the new order",
    )
    d = d.claim(Eq(new_cost - cost, first(classes, change(i))), "subtract")
    d = d.equals(
        first(n - 1, change(i)) + change(n) + change(n + 1) + Sum(change(i), (i, n + 2, classes)),
        "set the pair apart",
    )
    d = d.equals(change(n) + change(n + 1), "nobody else notices", by=["above", "below"])
    d = d.equals(
        index(n) * load(n) * (new_wait(n) - E(wait(n)))
        - index(n + 1) * load(n + 1) * (E(wait(n + 1)) - new_wait(n + 1)),
        r"write $\lambda_i$ as $\mu_i \rho_i$",
        by=["load", "speed"],
    )
    d = d.equals(
        (index(n) - index(n + 1)) * moved,
        "the same work moves, at two different prices",
        by=["growth", "conserved"],
        label="difference",
    )
    d = d.at_least(
        0,
        r"so nothing is gained if the larger $c\mu$ was first already",
        by="positive",
        where=index(n) >= index(n + 1),
        label="no-gain",
    )
    d = d.claim(Eq(cost - new_cost, (index(n + 1) - index(n)) * moved), "the saving", by="difference")
    return d.at_least(
        0,
        "but if it was second, the change pays",
        strictly=True,
        by="positive",
        where=index(n + 1) > index(n),
        label="rule",
    )
