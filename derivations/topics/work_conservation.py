"""What is the same for every order of service that keeps the server busy: workload, throughput and cycles."""

from derivations.proof import Derivation, E, Eq, Integral, Min, finite, independent, nonnegative, random
from derivations.topics import laws
from derivations.topics._catalogue import derivation
from derivations.topics.branching import B, busy_period_customers
from derivations.topics.poisson import poisson_distribution
from derivations.topics.residual import D
from derivations.topics.symbols import L, S, T, W, lam, mu, rho, t

V = random("V", nonnegative)
"""The workload at a random time: all the service that those present still need."""
idle, cycle = random("I", nonnegative), random("T_c", nonnegative)


@derivation("mg1-workload", "The mean workload of the M/G/1 queue")
def mg1_workload() -> Derivation:
    """Found for service in order of arrival, and so true of every order."""
    d = Derivation.under(finite(E(S)), finite(E(S**2)), finite(E(D)))
    d = d.define(Eq(rho, lam * E(S)), "the load", provided=rho < 1)
    d = d.cite(
        laws.LITTLE_FOR_COSTS,
        "each pays at a rate equal to its unfinished work: $S$ during its wait $D$, then less and less",
        {laws.Y: V, laws.Z: S * D + Integral(S - t, (t, 0, S))},
    )
    d = d.equals(lam * E(S * D + S**2 / 2), "a rectangle and a triangle")
    d = d.equals(
        lam * E(S) * E(D) + lam * E(S**2) / 2,
        "in order of arrival, one's wait does not depend on one's own service",
        provided=independent(S, D),
    )
    d = d.equals(rho * E(D) + lam * E(S**2) / 2, "put in the load", label="area")
    d = d.cite(
        laws.PASTA_FOR_WORK,
        "in that order, the wait is the workload found on arrival",
        {laws.Y: D, laws.Z: V},
        label="found",
    )
    d = d.claim(Eq(E(V), rho * E(V) + lam * E(S**2) / 2), "so the workload appears on both sides", by="area")
    d = d.claim(
        Eq((1 - rho) * E(V), lam * E(S**2) / 2), "it is finite, so we may collect terms", by=["area", "found"]
    )
    return d.claim(Eq(E(V), lam * E(S**2) / (2 * (1 - rho))), "divide", by="found", label="mean")


@derivation("single-server-throughput", "The throughput of a single server")
def single_server_throughput() -> Derivation:
    """Customers leave as fast as they come, or as fast as the server can work, whichever is less."""
    theta, busy = laws.departing, laws.busy
    d = Derivation.under(busy <= 1)
    d = d.cite(
        laws.LITTLE,
        r"the server is busy for a share $U$ of the time, and passes $\theta$ customers in unit time",
        {L: busy, lam: theta, W: 1 / mu},
        provided=theta > 0,
    )
    d = d.claim(Eq(theta, mu * busy), r"so it finishes them at rate $\mu$ while it is busy", label="rate")
    d = d.at_most(mu, "it cannot be busy for more than all the time", label="capacity")
    d = d.cite(laws.BACKLOG, r"$\delta$ is the rate at which the number present grows", label="backlog")
    d = d.claim(theta <= lam, "no more can leave than come", label="supply")
    d = d.claim(
        Eq(theta, mu),
        "if fewer leave, the server is always busy",
        by=["backlog", "rate"],
        where=theta < lam,
        label="saturated",
    )
    d = d.claim(Eq(theta, lam) | Eq(theta, mu), "so one of the two bounds is reached", by=["backlog", "rate"])
    return d.claim(
        Eq(theta, Min(lam, mu)),
        "and that can only be the lower",
        by=["capacity", "supply"],
        label="throughput",
    )


@derivation("busy-cycle", "Idle periods, busy periods and cycles", headlines=["idle", "busy", "cycle"])
def busy_cycle() -> Derivation:
    """A cycle is an idle period and the busy period that follows it."""
    d = Derivation.under(finite(E(S)))
    d = d.define(Eq(rho, lam * E(S)), "the load", provided=rho < 1)
    d = d.use(
        poisson_distribution(),
        "mean-gap",
        "an idle period $I$ is the wait for the next arrival",
        {T: idle},
        label="idle",
    )
    d = d.use(busy_period_customers(), "mean-duration", "the busy period that follows", label="busy")
    d = d.define(Eq(cycle, idle + B), "together they make a cycle")
    d = d.expectation("take means", giving=Eq(E(cycle), 1 / lam + E(S) / (1 - rho)), by=["idle", "busy"])
    d = d.equals(1 / (lam * (1 - rho)), "add", label="cycle")
    d = d.claim(
        Eq(E(B) / E(cycle), rho),
        "the busy share of a cycle is the load",
        by=["busy", "idle"],
        label="busy-share",
    )
    d = d.use(busy_period_customers(), "mean", "the mean number served in the busy period")
    return d.equals(
        lam * E(cycle),
        r"they are the cycle's arrivals, at rate $\lambda$",
        by=["cycle", "idle", "busy"],
        label="customers",
    )
