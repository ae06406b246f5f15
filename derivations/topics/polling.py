"""Symmetric polling: one server goes round M like stations, and takes time to switch between them."""

from derivations.proof import (
    Derivation,
    E,
    Eq,
    Integral,
    Limit,
    P,
    Sum,
    Term,
    Var,
    finite,
    function,
    independent,
    indicator,
    nonnegative,
    parameter,
    random,
    whole,
)
from derivations.proof.theorem import Substitution
from derivations.topics import laws
from derivations.topics._catalogue import derivation
from derivations.topics.branching import service
from derivations.topics.laws import disciplines
from derivations.topics.laws import vacations as away_laws
from derivations.topics.laws.foundations import Z
from derivations.topics.laws.vacations import Z_found
from derivations.topics.residual import D, R
from derivations.topics.symbols import A, L, N, S, T, W, W_q, h, j, k, lam, rho, t
from derivations.topics.vacations import (
    M,
    V,
    Y,
    Y_found,
    nu,
    ordinary_wait,
    other_means,
    residual_vacation,
    serving_or_away,
    vacation_residual,
    vacation_wait,
)
from derivations.topics.work_conservation import cycle

visit = random("T_v", nonnegative)
"""The length of one visit to a station."""
J, F = random("J", whole), random("F", whole)
"""The number served in a visit, and the number left at that station when it ends."""
Z_old, Z_new = random("Z_o", nonnegative), random("Z_n", nonnegative)
"""The work that was there when the switch-over in progress began, and that came since; zero in a visit."""
Z_start, Q_start = random("Z_s", nonnegative), random("Q_s", whole)
"""The work and the number present, at all stations, when a switch-over begins."""
left, since = (function(name, k, domain=whole, is_random=True) for name in ("F_#", "A_#"))
"""At the station k places behind the server: the number that it left there, and the number who came since."""
absence, leg = (function(name, k, domain=nonnegative, is_random=True) for name in ("T_#", "H_#"))
"""The time since the server left that station; and one switch-over together with the visit after it."""

mean_visit = rho * E(V) / (1 - rho)


@derivation("polling-cycle", "The mean cycle of a polling system", headlines=["visit", "cycle", "served"])
def polling_cycle() -> Derivation:
    """The mean visit, the mean cycle and the mean number served in a visit, whatever the policy."""
    d = serving_or_away()
    d = d.use(vacation_residual(), "rate", "to the server, a switch-over is a vacation", label="rate")
    d = d.use(vacation_residual(), "busy", "the share of time spent serving", label="busy")
    d = d.cite(
        laws.LITTLE,
        "apply it to the visits, one for each switch-over",
        {L: P(R > 0), lam: nu, W: E(visit)},
        provided=finite(E(visit)),
    )
    d = d.claim(Eq(E(visit), rho / nu), "divide", by="busy")
    d = d.equals(mean_visit, "put in the rate", by="rate", label="visit")
    d = d.cite(
        laws.LITTLE,
        "one cycle is always in progress, and a new one begins after every $M$ switch-overs",
        {L: 1, lam: nu / M, W: E(cycle)},
        provided=finite(E(cycle)),
    )
    d = d.claim(Eq(E(cycle), M / nu), "divide")
    d = d.equals(M * E(V) / (1 - rho), "put in the rate", by="rate", label="cycle")
    d = d.equals(
        M * (E(V) + E(visit)), "as it should be: $M$ switch-overs and $M$ visits", by="visit", label="parts"
    )
    d = d.cite(
        laws.WALD,
        "a visit serves $J$, and whether it serves a $j$th is settled before that service begins",
        {laws.part: service, N: J, laws.c: E(S)},
        provided=[Eq(visit, Sum(service(j), (j, 1, J))), Eq(E(service(j)), E(S)), finite(E(J))],
    )
    d = d.claim(Eq(E(J), E(visit) / E(S)), "that sum is the visit")
    d = d.equals(lam * E(V) / (1 - rho), "put in its mean", by="visit", label="served")
    return d.equals(
        lam / M * E(cycle),
        "a visit serves as many as come to its station in a cycle",
        by="cycle",
        label="balance",
    )


@derivation("work-decomposition", "The workload of a server that is sometimes away", headlines=["work"])
def work_decomposition() -> Derivation:
    """The mean workload is that of M/G/1, plus what is there while the server is away. So is the wait."""
    serving, away = indicator(R > 0), indicator(Y > 0)
    d = serving_or_away().cite(
        away_laws.RATE_CONSERVATION,
        "the square of the workload $Z$ has no trend",
        {laws.g: lambda x: x**2, laws.f: lambda x: 2 * x},
        provided=[finite(E(S**2)), finite(E(Z)), finite(E(Z_found))],
    )
    d = d.equals(lam * E(2 * Z_found * S + S**2), "multiply out")
    d = d.equals(
        2 * rho * E(Z_found) + lam * E(S**2),
        "what an arrival brings does not depend on what it finds",
        provided=independent(Z_found, S),
        label="gain",
    )
    d = d.cite(laws.PASTA_FOR_WORK, "arrivals are Poisson", {laws.Y: Z_found}, label="found")
    d = d.claim(
        Eq(Z * serving, Z - Z * away), "the server is either serving or away", provided=Eq(serving + away, 1)
    )
    d = d.expectation("take means", giving=Eq(E(Z * serving), E(Z) - E(Z * away)))
    d = d.claim(
        Eq((1 - rho) * E(Z), lam * E(S**2) / 2 + E(Z * away)),
        "collect terms",
        by=["gain", "found"],
        label="collected",
    )
    d = d.use(vacation_residual(), "away", "the share of time away", label="away")
    d = d.claim(Eq(E(Z), ordinary_wait + E(Z * away) / P(Y > 0)), "divide", by="collected")
    d = d.equals(
        ordinary_wait + E(Z, given=Y > 0),
        "the M/G/1 workload, plus the workload while the server is away",
        by="away",
        label="work",
    )
    d = d.define(Eq(W_q, E(D)), "the mean wait, over all customers", provided=finite(E(D)))
    d = d.cite(
        laws.LITTLE_FOR_COSTS,
        "each pays at a rate equal to its unfinished work: $S$ during its wait $D$, then less and less",
        {laws.Y: Z, laws.Z: S * D + Integral(S - t, (t, 0, S))},
    )
    d = d.equals(lam * E(S * D + S**2 / 2), "a rectangle and a triangle")
    d = d.equals(
        rho * W_q + lam * E(S**2) / 2,
        "one's wait does not depend on one's own service",
        provided=independent(S, D),
        label="area",
    )
    d = d.claim(Eq(W_q, E(Z) / rho - lam * E(S**2) / (2 * rho)), "solve for the wait")
    return d.equals(
        ordinary_wait + E(Z * away) / (rho * (1 - rho)), "put in the workload", by="collected", label="wait"
    )


@derivation("polling-conservation", "The mean wait under any symmetric polling policy", headlines=[])
def polling_conservation() -> Derivation:
    """The pseudo-conservation law: a policy matters only through the number that a visit leaves behind."""
    d = _work_at_the_start(_work_in_a_switch_over(serving_or_away()))
    d = d.use(work_decomposition(), "wait", "the wait, from the workload while the server is away")
    return d.equals(
        ordinary_wait + residual_vacation + (M - 1) * E(V) / (2 * (1 - rho)) + M * E(F) / lam,
        "put in that workload",
        by=["switching", "start"],
        label="wait",
    )


def _work_in_a_switch_over(d: Derivation) -> Derivation:
    d = d.use(vacation_residual(), "mean", "the mean of what is left of a switch-over", label="residual")
    d = d.cite(laws.PASTA_FOR_WORK, "arrivals find the same", {laws.Y: Y_found, laws.Z: Y}, label="found")
    d = d.cite(
        laws.LITTLE_FOR_COSTS,
        "new work $Z_n$: whoever comes during a switch-over pays at the rate $S$ for the rest of it",
        {laws.Y: Z_new, laws.Z: S * Y_found},
    )
    d = d.equals(
        rho * E(Y_found), "what it brings does not depend on what it finds", provided=independent(S, Y_found)
    )
    d = d.equals(
        rho * (1 - rho) * E(V**2) / (2 * E(V)), "put in the residual", by=["residual", "found"], label="new"
    )
    d = d.use(vacation_residual(), "rate", "the number of switch-overs in unit time", label="rate")
    d = d.cite(
        laws.LITTLE_FOR_COSTS,
        "old work $Z_o$: a switch-over pays, while it lasts, for the work $Z_s$ that was there at its start",
        {laws.Y: Z_old, lam: nu, laws.Z: Z_start * V},
    )
    d = d.equals(
        nu * E(Z_start) * E(V),
        "its length does not depend on that work",
        provided=[independent(Z_start, V), finite(E(Z_start))],
    )
    d = d.equals((1 - rho) * E(Z_start), "put in the rate", by="rate", label="old")
    d = d.claim(
        Eq(E(Z * indicator(Y > 0)), E(Z_old) + E(Z_new)),
        "all the work present during a switch-over is old or new",
        by=["old", "new"],
        provided=[Eq(Z * indicator(Y > 0), Z_old + Z_new), finite(E(Z))],
    )
    return d.equals(
        (1 - rho) * (E(Z_start) + rho * E(V**2) / (2 * E(V))),
        "put in both",
        by=["old", "new"],
        label="switching",
    )


def _work_at_the_start(d: Derivation) -> Derivation:
    d = d.cite(
        laws.WALD,
        "$Q_s$ are present as a switch-over starts; their services have not begun, so did not affect $Q_s$",
        {laws.part: service, N: Q_start, laws.c: E(S)},
        provided=[Eq(E(service(j)), E(S)), Eq(Z_start, Sum(service(j), (j, 1, Q_start))), finite(E(Q_start))],
    )
    d = d.claim(Eq(E(Z_start), E(Q_start) * E(S)), "that sum is the work at the start", label="waiting")
    d = d.use(polling_cycle(), "visit", "the mean visit", label="visit")
    d = d.define(
        Eq(absence(k), Sum(leg(j), (j, 1, k))),
        "the server left the station $k$ places back $k$ legs ago; a leg $H_j$ is a switch-over and a visit",
        provided=Eq(E(leg(j)), E(V) + E(visit)),
    )
    d = d.expectation("take means", giving=Eq(E(absence(k)), k * (E(V) + E(visit))))
    d = d.equals(k * E(V) / (1 - rho), "put in the mean visit", by="visit", label="absence")
    d = d.cite(
        disciplines.STOPPED_ARRIVALS,
        "$A_k$ have come to that station since; the server's moves depend only on the past",
        {A: since(k), disciplines.counted: lam / M, T: absence(k)},
    )
    d = d.equals(lam * k * E(V) / (M * (1 - rho)), "put in the mean time", by="absence", label="since")
    present = Sum(left(k) + since(k), (k, 0, M - 1))
    d = d.claim(
        Eq(E(Q_start), E(present)),
        "each station holds the $F_k$ whom the server left there, and those who came since",
        provided=Eq(Q_start, present),
    )
    d = d.equals(
        Sum(E(F) + lam * k * E(V) / (M * (1 - rho)), (k, 0, M - 1)),
        "by symmetry, every visit leaves the same number on average",
        by="since",
        provided=[Eq(E(left(k)), E(F)), finite(E(F))],
    )
    d = d.equals(M * E(F) + lam * (M - 1) * E(V) / (2 * (1 - rho)), "an arithmetic series", label="present")
    return d.claim(
        Eq(E(Z_start), M * E(F) * E(S) + rho * (M - 1) * E(V) / (2 * (1 - rho))),
        "multiply by the mean service",
        by="waiting",
        label="start",
    )


def _wait(switch_overs: Term, second_moment: Term) -> Term:
    """The shape that the wait has under exhaustive and under gated service."""
    return (lam * E(S**2) + switch_overs * E(V)) / (2 * (1 - rho)) + second_moment / (2 * E(V))


@derivation("polling-exhaustive", "Polling with exhaustive service", headlines=["with-variance"])
def polling_exhaustive() -> Derivation:
    """The server stays until the station is empty."""
    d = serving_or_away().use(polling_conservation(), "wait", "the wait under any policy")
    d = d.equals(_wait(M - 1, E(V**2)), "a visit leaves nobody behind", provided=Eq(F, 0), label="wait")
    d = d.equals(_wait(M - rho, Var(V)), "or, with the variance of a switch-over", label="with-variance")
    return other_means(d)


@derivation("polling-gated", "Polling with gated service", headlines=["with-variance"])
def polling_gated() -> Derivation:
    """The server serves only those whom it finds at the station."""
    d = serving_or_away().use(polling_cycle(), "visit", "the mean visit", label="visit")
    d = d.cite(
        disciplines.STOPPED_ARRIVALS,
        "a visit leaves just those who come to its station meanwhile; the past decides its start and end",
        {A: F, disciplines.counted: lam / M, T: visit},
    )
    d = d.equals(lam / M * mean_visit, "put in its mean", by="visit", label="left")
    d = d.use(polling_conservation(), "wait", "the wait under any policy")
    d = d.equals(_wait(M - 1 + 2 * rho, E(V**2)), "put in the number left behind", by="left", label="wait")
    d = d.equals(_wait(M + rho, Var(V)), "or, with the variance of a switch-over", label="with-variance")
    return other_means(d)


@derivation("polling-limited", "Polling with 1-limited service", headlines=["wait"])
def polling_limited() -> Derivation:
    """The server serves at most one customer at each visit."""
    served, spare = lam * E(V) / (1 - rho), 1 - rho - lam * E(V)
    gated = _wait(M - 1 + 2 * rho, E(V**2))
    d = serving_or_away().use(
        polling_cycle(), "served", "the mean number served in a visit", label="mean-served"
    )
    d = d.claim(Eq(indicator(J >= 1), J), "that number is 0 or 1", provided=J <= 1)
    d = d.expectation(
        "so its mean is a probability", giving=Eq(P(J >= 1), served), by="mean-served", label="served"
    )
    d = d.claim(
        rho + lam * E(V) <= 1, "no chance exceeds 1, so a load below 1 is not enough", label="necessary"
    )
    d = d.define(Eq(W_q, E(D)), "the mean wait", provided=finite(E(D)))
    d = d.cite(
        disciplines.STOPPED_ARRIVALS,
        "a departure leaves at its station the $N$ who came during its sojourn, which cannot foresee them",
        {A: N, disciplines.counted: lam / M, T: D + S},
    )
    d = d.equals(lam / M * (W_q + E(S)), "take the two parts separately", label="behind")
    d = d.claim(
        Eq(E(F), P(J >= 1) * E(F, given=J >= 1)),
        "a visit that serves nobody takes no time, and leaves nobody",
        by="served",
        provided=[Eq(F, F * indicator(J >= 1)), finite(E(F))],
    )
    d = d.equals(
        served * (lam / M) * (W_q + E(S)),
        "any other visit ends with its one departure",
        by=["served", "behind"],
        provided=Eq(E(F, given=J >= 1), E(N)),
        label="left",
    )
    d = d.use(polling_conservation(), "wait", "the wait under any policy")
    d = d.equals(
        gated + served * W_q,
        "put in the number left behind; the first two terms are the gated wait",
        by="left",
        label="parts",
    )
    d = d.claim(
        Eq(W_q, (1 - rho) / spare * gated),
        "collect terms: the gated wait, magnified",
        provided=rho + lam * E(V) < 1,
        label="wait",
    )
    return other_means(d)


@derivation("polling-compared", "Polling policies compared", headlines=["difference", "limited-difference"])
def polling_compared() -> Derivation:
    """The three waits in order; one station; and switch-overs that take no time."""
    exhaustive, gated, limited = map(parameter, ("w_e", "w_g", "w_l"))
    waits = [topic().right("wait") for topic in (polling_exhaustive, polling_gated, polling_limited)]
    d = serving_or_away()
    d = d.define(
        Eq(exhaustive, waits[0]),
        "the wait that we found for exhaustive service",
        provided=[finite(E(S**2)), finite(E(V**2))],
    )
    d = d.define(Eq(gated, waits[1]), "and for gated service")
    d = d.use(polling_cycle(), "visit", "the mean visit", label="visit")
    d = d.claim(
        Eq(gated - exhaustive, E(visit)),
        "on average, the gate costs a customer one visit",
        label="difference",
    )
    d = d.at_least(0, "so exhaustive service is quicker", strictly=True, by="visit", label="gated-slower")
    stable = rho + lam * E(V) < 1
    d = d.define(Eq(limited, waits[2]), "the wait for 1-limited service", where=stable)
    d = d.claim(
        Eq(limited - gated, lam * E(V) / (1 - rho - lam * E(V)) * gated),
        "subtract",
        where=stable,
        label="limited-difference",
    )
    d = d.at_least(0, "it is the slowest of the three", strictly=True, label="limited-slower")
    d = d.use(vacation_wait(), "wait", "the wait in the queue with vacations")
    d = d.claim(
        Eq(exhaustive, W_q), "that is exhaustive service of one station", where=Eq(M, 1), label="one-station"
    )
    reasons = [
        "make every switch-over $h$ times as long, and let $h$ vanish: exhaustive service is M/G/1",
        "so is gated service",
        "and so is 1-limited service",
    ]
    for wait, reason, name in zip(waits, reasons, ("exhaustive", "gated", "limited"), strict=True):
        d = d.claim(Eq(Limit(_scale_switch_overs(wait), h, 0), ordinary_wait), reason, label=f"{name}-limit")
    return d


def _scale_switch_overs(wait: Term) -> Term:
    """The formula with hV for V."""
    scaling = Substitution.read({V: h * V})
    return Term(scaling.of(wait.tree), (*wait.declarations, *scaling.declarations))
