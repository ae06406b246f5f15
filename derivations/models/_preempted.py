"""The course's derivation for preemptive LIFO, carried on from the sojourn to the spread of the wait."""

from derivations.proof import Derivation, E, Eq, Sum, Var, nonnegative, random
from derivations.topics import laws
from derivations.topics._catalogue import derivation
from derivations.topics.branching import B
from derivations.topics.busy_transform import busy_period_moments, stretch
from derivations.topics.laws import disciplines
from derivations.topics.pollaczek_khinchine import pollaczek_khinchine
from derivations.topics.service_orders import lcfs_preemptive
from derivations.topics.symbols import A, S, T, j, lam, rho

_WAIT = random("D_P", nonnegative)
_KNOWN = ["busy", "busy-square", "arrivals", "arrivals-square"]


@derivation(lcfs_preemptive.name, lcfs_preemptive.title)
def preempted_wait() -> Derivation:
    """The wait grows with the customer's own service, so its variance is not that of the sojourn less S's."""
    d, total = lcfs_preemptive(), Sum(stretch(j), (j, 1, A))
    mean, square = rho * E(S) / (1 - rho), rho * (1 + rho - rho**2) * E(S**2) / (1 - rho) ** 3
    d = d.use(busy_period_moments(), "second-moment", "a busy period again", label="busy-square")
    d = d.use(
        pollaczek_khinchine(), "given-service", "$A$ customers arrive during our service", label="arrivals"
    )
    d = d.use(pollaczek_khinchine(), "square-given-service", "they are Poisson", label="arrivals-square")
    d = d.define(Eq(_WAIT, total), "each interrupts it for a busy period, and that is all the waiting")
    d = d.cite(
        disciplines.SQUARE_OF_COPIES,
        "those are independent of one another, and of our service",
        {laws.Y: B, laws.part: stretch, T: S},
        by="busy-square",
        label="given-count",
    )
    d = d.claim(Eq(E(total**2, given=S), E(E(total**2, given=(S, A)), given=S)), "the tower rule")
    d = d.equals(
        E(d.right("given-count"), given=S), "put in the moment given $A$", by=["given-count", *_KNOWN]
    )
    d = d.equals(
        lam * S * E(B**2) + (lam * S * E(B)) ** 2,
        "average over the Poisson count",
        by=_KNOWN,
        label="given-service",
    )
    d = d.claim(Eq(E(_WAIT**2), E(E(total**2, given=S))), "and then over the service")
    d = d.equals(
        lam * E(S) * E(B**2) + lam**2 * E(S**2) * E(B) ** 2, "term by term", by=["given-service", *_KNOWN]
    )
    d = d.equals(square, "put in the busy period's moments", by=_KNOWN, label="wait-second-moment")
    d = d.cite(
        disciplines.MEAN_OF_COPIES,
        "likewise for the mean",
        {laws.Y: B, laws.part: stretch, T: S},
        label="mean-count",
    )
    d = d.claim(Eq(E(total, given=S), E(E(total, given=(S, A)), given=S)), "the tower rule")
    d = d.equals(E(d.right("mean-count"), given=S), "put in the mean given $A$", by=["mean-count", *_KNOWN])
    d = d.equals(lam * S * E(B), "average over the Poisson count", by=_KNOWN, label="mean-given-service")
    d = d.claim(Eq(E(_WAIT), E(E(total, given=S))), "and then over the service")
    d = d.equals(mean, "this is $W_q$ again", by=["mean-given-service", *_KNOWN], label="wait-mean")
    return d.claim(
        Eq(Var(_WAIT), square - mean**2),
        "subtract the square of the mean",
        by=["wait-second-moment", "wait-mean"],
        label="wait-variance",
    )
