"""Classes of customers at an M/G/1 server, of which the first has the highest priority."""

from derivations.proof import (
    Derivation,
    E,
    Eq,
    Family,
    Integral,
    Statement,
    Sum,
    Term,
    counting,
    finite,
    function,
    implies,
    nonnegative,
    parameter,
    positive,
    whole,
)
from derivations.topics import laws
from derivations.topics._catalogue import derivation, in_turn
from derivations.topics.laws import disciplines
from derivations.topics.residual import R
from derivations.topics.symbols import A, N, T, i, j, k, lam, rho, t
from derivations.topics.work_conservation import V


def _times(name: str, *over: Term) -> Family:
    return function(name, *over, domain=nonnegative, is_random=True)


classes = parameter("r", counting)
rate, service, load = function("lambda_#", i, domain=positive), _times("S_#", i), function("rho_#", i)
"""The arrival rate, a service time and the load of class i."""
upto, residual = function("u_#", k), function("b_#", k)
"""The load of the first k classes together, and their share of the mean residual."""
wait, sojourn = _times("D_#", i), _times("T_#", i)
"""One customer's time out of service, and its whole stay."""

_left, _queued = _times("R_#", i), _times("Y_#", i)
"""The work of class i that is in service, and that is waiting, at a random time."""
_found, _overtaking = _times("F_#", k), _times("Z_#,#", i, k)
"""The work that a class-k arrival finds ahead of it, and the work of class i that overtakes it."""
_overtakers, _their_service = function("A_#,#", i, k, domain=whole, is_random=True), _times("S_#,#", i, j)
_workload = _times("V_#", k)
"""The workload of the first k classes, when they have the server to themselves."""
_part, _fair_wait = _times("V_#,#", i, k), _times("G_#,#", i, k)
"""The share of class i in that workload, and its wait, under service in order of arrival."""


def is_class(index: Term) -> Statement:
    return (index >= 1) & (index <= classes)


def _zero_covariance(one: Term, other: Term) -> Statement:
    return Eq(E(one * other), E(one) * E(other))


def first(count: Term | int, body: Term) -> Term:
    """The sum over the first classes."""
    return Sum(body, (i, 1, count))


def backlog(count: Term | int) -> Term:
    """The mean waiting work of the first classes."""
    return first(count, load(i) * E(wait(i)))


def define_classes(d: Derivation) -> Derivation:
    d = d.define(
        Eq(load(i), rate(i) * E(service(i))),
        "the load of class $i$",
        provided=[finite(E(service(i))), finite(E(service(i) ** 2))],
        label="load",
    )
    d = d.define(Eq(upto(k), first(k, load(i))), "the load of the first $k$ classes", label="upto")
    return d.define(
        Eq(residual(k), first(k, rate(i) * E(service(i) ** 2) / 2)),
        "their share of the mean residual",
        label="residual",
    )


_stable = (k >= 1) & (upto(k) < 1)
_FINITE_WORKLOAD = implies(_stable, finite(E(_workload(k))))
DEFINITIONS = ("load", "upto", "residual")


@derivation("class-workload", "The workload of the first classes", headlines=[])
def class_workload() -> Derivation:
    """Found for service in order of arrival, as for one class, and so true of every order."""
    own, delay, mine = service(i), _fair_wait(i, k), _stable & (i >= 1) & (i <= k)
    d = define_classes(Derivation.under())
    d = d.define(
        Eq(_workload(k), first(k, _part(i, k))),
        "give the first $k$ classes a server to themselves; class $i$ has $V_{i,k}$ of the workload",
        label="total",
    )
    d = d.cite(
        laws.PASTA_FOR_WORK,
        "in order of arrival, the wait $G_{i,k}$ of any class is the workload that it finds",
        {laws.Y: delay, laws.Z: _workload(k)},
        provided=_FINITE_WORKLOAD,
        where=mine,
        label="found",
    )
    d = d.cite(
        laws.LITTLE_FOR_COSTS,
        "each pays at a rate equal to its unfinished work",
        {laws.Y: _part(i, k), laws.Z: own * delay + Integral(own - t, (t, 0, own)), lam: rate(i)},
        where=mine,
    )
    d = d.equals(rate(i) * E(own * delay + own**2 / 2), "a rectangle and a triangle", by="found")
    d = d.equals(
        load(i) * E(_workload(k)) + rate(i) * E(own**2) / 2,
        "one's wait does not depend on one's own service",
        by=["load", "found"],
        provided=_zero_covariance(own, delay),
        label="part",
    )
    d = d.expectation(
        "take means", of="total", giving=Eq(E(_workload(k)), first(k, E(_part(i, k)))), where=_stable
    )
    d = d.equals(first(k, d.right("part")), "put in each class", by="part")
    d = d.equals(upto(k) * E(_workload(k)) + residual(k), "add up", by=["upto", "residual"])
    return d.claim(
        Eq(E(_workload(k)), residual(k) / (1 - upto(k))),
        "the workload is finite, so we may solve for it",
        where=_stable,
        label="workload",
    )


def _use_workload(d: Derivation, reason: str, count: Term) -> Derivation:
    return d.use(
        class_workload(),
        "workload",
        reason,
        {k: count},
        by=DEFINITIONS,
        provided=_FINITE_WORKLOAD,
        label="workload",
    )


@derivation("conservation-law", "The conservation law for mean waits", headlines=["conservation"])
def conservation_law() -> Derivation:
    """Split the workload by class, under any rule that never idles, interrupts or looks at service times."""
    d = _work_present(define_classes(Derivation.under(upto(classes) < 1)))
    d = d.define(Eq(rho, upto(classes)), "the whole load")
    d = d.define(Eq(V, R + first(classes, _queued(i))), "all work is in service or waiting")
    d = d.claim(Eq(E(V), E(R) + first(classes, E(_queued(i)))), "take means")
    d = d.equals(
        residual(classes) + backlog(classes),
        "put in both parts",
        by=["mean-residual", "queued"],
        label="parts",
    )
    d = _use_workload(d, "the workload of all the classes, in order of arrival", classes)
    d = d.cite(
        disciplines.SAME_WORKLOAD,
        "our rule never leaves the server idle",
        {laws.Y: V, laws.Z: _workload(classes)},
    )
    d = d.equals(residual(classes) / (1 - rho), "put it in", by="workload")
    d = d.claim(
        Eq(backlog(classes), residual(classes) / (1 - rho) - residual(classes)),
        "so the waiting work is fixed too",
        by="parts",
    )
    return d.equals(rho * residual(classes) / (1 - rho), "the conservation law", label="conservation")


def _work_present(d: Derivation) -> Derivation:
    d = d.cite(
        laws.LITTLE_FOR_COSTS,
        "a customer of class $i$ pays at the rate $R_i$ of its remaining work, while it is in service",
        {laws.Y: _left(i), laws.Z: Integral(service(i) - t, (t, 0, service(i))), lam: rate(i)},
        where=is_class(i),
    )
    d = d.equals(rate(i) * E(service(i) ** 2) / 2, "the area of a triangle", label="triangle")
    d = d.define(Eq(R, first(classes, _left(i))), "the residual, whichever class is in service")
    d = d.claim(Eq(E(R), first(classes, E(_left(i)))), "take means", by="triangle")
    d = d.equals(
        residual(classes), "put in the triangles", by=["triangle", "residual"], label="mean-residual"
    )
    d = d.cite(
        laws.LITTLE_FOR_COSTS,
        "now let it pay at the rate $S_i$ during its wait $D_i$; then $Y_i$ is the waiting work of its class",
        {laws.Y: _queued(i), laws.Z: service(i) * wait(i), lam: rate(i)},
        where=is_class(i),
        provided=finite(E(wait(i))),
    )
    d = d.equals(
        rate(i) * E(service(i)) * E(wait(i)),
        "one's wait does not depend on one's own service",
        provided=_zero_covariance(service(i), wait(i)),
    )
    return d.equals(load(i) * E(wait(i)), "put in the load", by="load", label="queued")


@derivation(
    "nonpreemptive-priorities",
    "Cobham's formula for non-preemptive priorities",
    headlines=["wait", "sojourn"],
)
def nonpreemptive_priorities() -> Derivation:
    """Add up the work that goes before an arrival, and solve for one class after another."""
    d = define_classes(Derivation.under())
    return in_turn(d, _spare_capacity, _equations, _class_by_class)


def _spare_capacity(d: Derivation) -> Derivation:
    d = d.claim(
        Eq(upto(k), upto(k - 1) + load(k)), "each class adds its load", by="upto", where=k >= 1, label="step"
    )
    d = d.claim(
        Eq(upto(k), upto(classes) - Sum(load(i), (i, k + 1, classes))),
        "leave out the later classes",
        by="upto",
        where=k <= classes,
        provided=upto(classes) < 1,
    )
    d = d.at_most(upto(classes), "no load is negative", by="load")
    return d.at_most(1, "the whole queue is stable", strictly=True, label="spare")


def _define_overtaking(d: Derivation, when: str) -> Derivation:
    return d.define(
        Eq(_overtaking(i, k), Sum(_their_service(i, j), (j, 1, _overtakers(i, k)))),
        f"while a customer of class $k$ {when}, $A_{{i,k}}$ of a higher class $i$ arrive with this work",
        label="overtaking-work",
    )


def _overtaking_work(d: Derivation, during: Term) -> Derivation:
    """The mean work of the higher classes that arrives during a time of a class-k customer."""
    mine = is_class(k)
    higher = mine & (i >= 1) & (i <= k - 1)
    d = d.cite(
        disciplines.STOPPED_ARRIVALS,
        "that time begins with its arrival, and the past alone says whether it is over",
        {A: _overtakers(i, k), disciplines.counted: rate(i), T: during},
        where=higher,
        label="overtakers",
    )
    d = d.cite(
        laws.WALD,
        "whether there is a $j$th of them is settled before its service is known",
        {laws.part: lambda j: _their_service(i, j), N: _overtakers(i, k), laws.c: E(service(i))},
        provided=Eq(E(_their_service(i, j)), E(service(i))),
        where=higher,
    )
    d = d.claim(
        Eq(E(_overtaking(i, k)), load(i) * E(during)),
        "so their work arrives at the rate $\\rho_i$",
        by=["overtaking-work", "overtakers", "load"],
        where=higher,
        label="one-class",
    )
    d = d.claim(
        Eq(E(first(k - 1, _overtaking(i, k))), first(k - 1, load(i) * E(during))),
        "add up the higher classes",
        where=mine,
    )
    return d.equals(upto(k - 1) * E(during), "and their loads", by="upto", label="overtaking")


def _equations(d: Derivation) -> Derivation:
    mine, overtaking = is_class(k), first(k - 1, _overtaking(i, k))
    d = _define_overtaking(d, "waits")
    d = d.define(
        Eq(wait(k), _found(k) + overtaking),
        "it waits for that, and for the work $F_k$ that it finds ahead of it",
        where=k >= 1,
        provided=finite(E(wait(i))),
        label="delay",
    )
    d = _overtaking_work(d, wait(k))
    d = d.use(
        conservation_law(),
        "mean-residual",
        "the mean residual, as for any rule",
        by=DEFINITIONS,
        label="mean-residual",
    )
    d = d.use(
        conservation_law(),
        "queued",
        "and the waiting work of each class",
        by=DEFINITIONS,
        provided=_zero_covariance(service(i), wait(i)),
        label="queued",
    )
    d = d.cite(
        laws.PASTA_FOR_WORK,
        "ahead of it are the residual, and the queues of classes $1$ to $k$",
        {laws.Y: _found(k), laws.Z: R + first(k, _queued(i))},
        where=mine,
    )
    d = d.equals(E(R) + first(k, E(_queued(i))), "take the parts separately")
    d = d.equals(
        residual(classes) + backlog(k), "put in their means", by=["mean-residual", "queued"], label="found"
    )
    d = d.expectation(
        "the mean wait", of="delay", giving=Eq(E(wait(k)), E(_found(k)) + E(overtaking)), where=mine
    )
    d = d.equals(
        residual(classes) + backlog(k) + upto(k - 1) * E(wait(k)),
        "put in both",
        by=["found", "overtaking"],
        label="parts",
    )
    d = d.claim(
        Eq(backlog(k), backlog(k - 1) + load(k) * E(wait(k))),
        "its own class is the last term of the sum",
        where=mine,
        label="last-term",
    )
    return d.claim(
        Eq((1 - upto(k)) * E(wait(k)), residual(classes) + backlog(k - 1)),
        "the wait is finite, so we may collect terms",
        by=["parts", "step"],
        where=mine,
        label="recursion",
    )


def _class_by_class(d: Derivation) -> Derivation:
    b = residual(classes)
    d = d.claim(Eq(upto(0), 0), "an empty sum", by="upto", label="none")
    d = d.claim(Eq((1 - upto(0)) * (b + backlog(0)), b), "so the formula holds at the start", label="base")
    d = d.suppose(implies(k <= classes, Eq((1 - upto(k)) * (b + backlog(k)), b)), k)
    more = k + 1 <= classes
    spare, ahead, following = 1 - upto(k + 1), b + backlog(k), load(k + 1)
    d = d.claim(
        Eq(spare * (b + backlog(k + 1)), spare * ahead + following * spare * E(wait(k + 1))),
        "split off the last term",
        where=more,
    )
    d = d.equals(spare * ahead + following * ahead, "by the equation of class $k + 1$", by="recursion")
    d = d.equals((1 - upto(k)) * ahead, "its load cancels", by="step")
    d = d.equals(b, "put in the supposition")
    d = d.induction("by induction", base="base", label="ahead")
    d = d.claim(
        Eq(backlog(classes), upto(classes) * b / (1 - upto(classes))),
        "a check: at $k = r$ this is the conservation law",
        label="conserved",
    )
    d = d.claim(
        Eq(E(wait(k)), (b + backlog(k - 1)) / (1 - upto(k))),
        "the equation of class $k$ again",
        by=["recursion", "spare"],
        where=is_class(k),
    )
    d = d.equals(
        b / ((1 - upto(k - 1)) * (1 - upto(k))), "Cobham's formula", by=["ahead", "spare"], label="wait"
    )
    d = d.define(Eq(sojourn(k), service(k) + wait(k)), "once begun, a service is not interrupted")
    return d.claim(
        Eq(E(sojourn(k)), E(service(k)) + d.right("wait")),
        "take means",
        by=["wait", "spare"],
        where=is_class(k),
        label="sojourn",
    )


def use_spare(d: Derivation) -> Derivation:
    return d.use(
        nonpreemptive_priorities(),
        "spare",
        "the first classes leave time free",
        by=DEFINITIONS,
        label="spare",
    )


@derivation("preemptive-priorities", "Preemptive-resume priorities", headlines=["sojourn", "wait"])
def preemptive_priorities() -> Derivation:
    """Lower classes are invisible, and higher ones overtake until the very end of the stay."""
    stay, overtaking = sojourn(k), first(k - 1, _overtaking(i, k))
    mine = is_class(k)
    d = use_spare(define_classes(Derivation.under(upto(classes) < 1)))
    d = _define_overtaking(d, "is present")
    d = d.define(
        Eq(stay, _found(k) + service(k) + overtaking),
        "it leaves after that, its own service, and the work $F_k$ of classes $1$ to $k$ that it finds",
        where=k >= 1,
        provided=implies(mine, finite(E(stay))),
        label="stay",
    )
    d = _overtaking_work(d, stay)
    d = _use_workload(d, "the first $k$ classes never wait for the others", k)
    d = d.cite(
        laws.PASTA_FOR_WORK,
        "arrivals find their workload",
        {laws.Y: _found(k), laws.Z: _workload(k)},
        where=mine,
    )
    d = d.equals(residual(k) / (1 - upto(k)), "put it in", by=["workload", "spare"], label="found")
    d = d.expectation(
        "the mean stay",
        of="stay",
        giving=Eq(E(stay), E(_found(k)) + E(service(k)) + E(overtaking)),
        where=mine,
    )
    d = d.equals(
        d.right("found") + E(service(k)) + upto(k - 1) * E(stay),
        "put in both",
        by=["found", "overtaking", "spare"],
    )
    d = d.claim(
        Eq((1 - upto(k - 1)) * E(stay), E(service(k)) + d.right("found")),
        "the stay is finite, so we may collect terms",
        by="spare",
        where=mine,
    )
    before = residual(k) / ((1 - upto(k - 1)) * (1 - upto(k)))
    d = d.claim(
        Eq(E(stay), E(service(k)) / (1 - upto(k - 1)) + before),
        "divide",
        by="spare",
        where=mine,
        label="sojourn",
    )
    d = d.define(Eq(wait(k), stay - service(k)), "the wait is all the time spent out of service")
    d = d.expectation("take means", giving=Eq(E(wait(k)), E(stay) - E(service(k))), where=mine)
    return d.claim(
        Eq(E(wait(k)), before + upto(k - 1) * E(service(k)) / (1 - upto(k - 1))),
        "part comes before the service begins, and part interrupts it",
        by=["sojourn", "spare"],
        where=mine,
        label="wait",
    )
