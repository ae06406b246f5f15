"""Phase-type service: the time that a finite Markov chain takes to leave its phases."""

from derivations.proof import (
    Derivation,
    E,
    Eq,
    P,
    Var,
    counting,
    exp,
    finite,
    function,
    independent,
    nonnegative,
    parameter,
    random,
    sqrt,
)
from derivations.topics import laws
from derivations.topics._catalogue import derivation
from derivations.topics.service_times import C, branch, exponential_service, over, rate, share, tail
from derivations.topics.symbols import S, j, k, m, mu, t

i = parameter("i", counting)
"""Any one of the m phases."""
route = function("r_#,#", k, j, domain=nonnegative)
"""The chance that phase j follows phase k. With the chance that is left over, the service ends."""
stay, rest = random("Y", nonnegative), random("R", nonnegative)
"""The time spent on one visit to phase i, and all the service that comes after it."""
first, second = function("u_#", j), function("v_#", j)
"""The mean and the second moment of a service that starts in phase j."""


@derivation(
    "phase-type-service",
    "Phase-type service times",
    headlines=["first-equations", "second-equations", "mean", "second-moment"],
)
def phase_type_service() -> Derivation:
    """Service starts in phase j with chance q_j. Its moments solve linear equations, one for each phase."""
    d = Derivation.under(
        i <= m,
        Eq(branch(i), stay + rest),
        Eq(P(t < stay), exp(-rate(i) * t)),
        Eq(P(t < rest), over(route(i, j) * P(t < branch(j)))),
        Eq(tail, over(share(j) * P(t < branch(j)))),
        finite(E(rest)),
        finite(E(rest**2)),
    )
    d = d.define(Eq(first(j), E(branch(j))), "the mean of a service that starts in phase $j$", label="u")
    d = d.define(Eq(second(j), E(branch(j) ** 2)), "and its second moment", label="v")
    one = {S: stay, mu: rate(i)}
    d = d.use(exponential_service(), "mean", "the stay in phase $i$ is exponential", one, label="stay-mean")
    d = d.use(exponential_service(), "second-moment", "with this second moment", one, label="stay-square")
    onward = {laws.Y: rest, laws.f: lambda j: route(i, j), laws.part: branch}
    d = d.cite(laws.MIXTURE, "the rest is a fresh service from the next phase, if any", onward, label="rest")
    d = d.claim(
        Eq(first(i), E(stay) + E(rest)),
        "a service is a stay and the rest",
        by=["u", "stay-mean"],
        label="split",
    )
    d = d.equals(
        1 / rate(i) + over(route(i, j) * first(j)),
        "one linear equation for each phase",
        by=["u", "stay-mean", "rest"],
        label="first-equations",
    )
    stays = ["stay-mean", "stay-square"]
    d = d.claim(
        Eq(second(i), E(stay**2) + 2 * E(stay) * E(rest) + E(rest**2)),
        "square the sum; the rest does not depend on how long the stay was",
        by=["v", *stays],
        provided=independent(stay, rest),
    )
    d = d.equals(
        2 / rate(i) * (1 / rate(i) + E(rest)) + E(rest**2), "put in the moments of the stay", by=stays
    )
    d = d.equals(
        2 * first(i) / rate(i) + over(route(i, j) * second(j)),
        "the same equations, with other constants",
        by=["split", "stay-mean", "rest", "v"],
        label="second-equations",
    )
    d = d.cite(
        laws.MIXTURE,
        "service starts in phase $j$ with chance $q_j$",
        {laws.Y: S, laws.f: share, laws.part: branch},
        label="start",
    )
    mean, square = over(share(j) * first(j)), over(share(j) * second(j))
    d = d.claim(Eq(E(S), mean), "the mean", by="u", label="mean")
    d = d.claim(Eq(E(S**2), square), "the second moment", by=["start", "v"], label="second-moment")
    d = d.claim(Eq(Var(S), square - mean**2), "subtract the square of the mean", by="mean", label="variance")
    d = d.define(Eq(C, sqrt(Var(S)) / E(S)), "the coefficient of variation", provided=E(S) > 0)
    return d.claim(
        Eq(C**2, square / mean**2 - 1),
        "divide by the square of the mean",
        by=["mean", "variance"],
        label="scv",
    )
