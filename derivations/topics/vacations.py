"""The M/G/1 queue whose server takes vacations, one after another, for as long as it finds nobody waiting."""

from derivations.proof import (
    Derivation,
    E,
    Eq,
    Integral,
    P,
    Sum,
    Term,
    Var,
    counting,
    exp,
    finite,
    function,
    independent,
    indicator,
    nonnegative,
    parameter,
    positive,
    random,
    whole,
)
from derivations.topics import laws
from derivations.topics._catalogue import derivation, in_turn
from derivations.topics.branching import service
from derivations.topics.laws import transforms
from derivations.topics.laws import vacations as away_laws
from derivations.topics.laws.transforms import z
from derivations.topics.mg1_chain import a, mg1_embedded_chain
from derivations.topics.pk_transforms import (
    D_star,
    G,
    S_star,
    T_star,
    define_transform,
    pk_transform_number,
    pk_transform_times,
)
from derivations.topics.poisson import poisson_distribution
from derivations.topics.pollaczek_khinchine import pollaczek_khinchine
from derivations.topics.residual import D, Q, Q_found, R, R_found, residual_service
from derivations.topics.symbols import A, L, L_q, N, N_arrival, N_next, S, T, W, W_q, X, j, lam, pi, rho, s, t

V = random("V", nonnegative)
"""The length of one vacation, or of one switch-over."""
Y, Y_found = random("Y", nonnegative), random("Y_a", nonnegative)
"""What is left of the vacation in progress, at a random time and on an arrival; zero if there is none."""
nu = parameter("nu", positive)
"""The number of vacations in unit time."""
A_away, N_back = random("A_v", whole), random("N_v", counting)
"""The number who arrive in one vacation, and the number waiting when a run of vacations ends."""
V_star, Y_star = function("V^*", s), function("Y^*", s)
"""The transforms of a vacation, and of what is left of a vacation in progress."""
tau = parameter("tau", positive)
"""The length of a slot."""
M = parameter("M", counting)
"""The number of streams, or of stations, that share the server."""
by_time, by_frequency = parameter("t_TD"), parameter("t_FD")
"""The mean sojourn under time division, and under frequency division."""

ordinary_wait = lam * E(S**2) / (2 * (1 - rho))
residual_vacation = E(V**2) / (2 * E(V))


def serving_or_away() -> Derivation:
    """The start of a derivation about a stable queue whose server is never idle."""
    d = Derivation.under(finite(E(S)), finite(E(V)), E(V) > 0)
    return d.define(Eq(rho, lam * E(S)), "the load", provided=rho < 1)


def other_means(d: Derivation) -> Derivation:
    """W, L_q and L, from the step labelled ``wait``."""
    wait = d.right("wait")
    d = d.define(Eq(W, W_q + E(S)), "the sojourn is the wait and the service")
    d = d.equals(E(S) + wait, "put in the wait", by="wait", label="sojourn")
    d = d.cite(laws.LITTLE, "apply it to all who are present")
    d = d.equals(rho + lam * wait, "put in the sojourn", by="sojourn", label="number")
    d = d.define(Eq(L_q, L - rho), r"on average $\rho$ are in service, and the rest are waiting")
    return d.equals(lam * wait, "put in $L$", by="number", label="queue-length")


@derivation("vacation-residual", "The residual vacation", headlines=["given-away"])
def vacation_residual() -> Derivation:
    """How often a server that is never idle goes away, and how long it still has to be away."""
    d = serving_or_away()
    d = d.cite(laws.LITTLE, "apply it to the customer in service", {L: P(R > 0), W: E(S)})
    d = d.equals(rho, "vacations do not change the share of time spent serving", label="busy")
    d = d.claim(
        Eq(P(Y > 0), 1 - rho),
        "the server is away for all the rest",
        provided=Eq(P(R > 0) + P(Y > 0), 1),
        label="away",
    )
    d = d.cite(
        laws.LITTLE,
        r"apply it to the vacations, of which $\nu$ begin in unit time",
        {L: P(Y > 0), lam: nu, W: E(V)},
    )
    d = d.claim(Eq(nu, (1 - rho) / E(V)), "just enough of them to fill that time", by="away", label="rate")
    d = d.cite(
        laws.LITTLE_FOR_COSTS,
        "let a vacation pay at a rate equal to what is left of it",
        {laws.Y: Y, lam: nu, laws.Z: Integral(V - t, (t, 0, V))},
    )
    d = d.equals(nu * E(V**2) / 2, "the area of a triangle", provided=finite(E(V**2)))
    d = d.equals((1 - rho) * E(V**2) / (2 * E(V)), "put in the rate", by="rate", label="mean")
    d = d.claim(Eq(E(Y, given=Y > 0), E(Y) / P(Y > 0)), "leave out the time spent serving", by="away")
    d = d.equals(residual_vacation, "the load cancels", by=["mean", "away"], label="given-away")
    d = d.equals(E(V) / 2 + Var(V) / (2 * E(V)), "split the second moment", label="with-variance")
    return d.at_least(
        E(V) / 2, "half a vacation is right only if vacations are constant", label="at-least-half"
    )


@derivation("vacation-wait", "The mean wait with multiple vacations", headlines=["wait", "number"])
def vacation_wait() -> Derivation:
    """Add up what is ahead of an arrival: the ordinary wait, plus a residual vacation."""
    ahead = Sum(service(j), (j, 1, Q_found))
    residuals = lam * E(S**2) / 2 + (1 - rho) * E(V**2) / (2 * E(V))
    d = serving_or_away().define(
        Eq(D, R_found + Y_found + ahead),
        "an arrival waits for the rest of a service or of a vacation, and for the $Q_a$ who are waiting",
        provided=[finite(E(S**2)), finite(E(V**2)), Eq(E(service(j)), E(S))],
    )
    d = d.use(residual_service(), "mean", "the triangles of the services are as before", label="service")
    d = d.use(vacation_residual(), "mean", "and these are the vacations'", label="vacation")
    d = d.cite(laws.PASTA_FOR_WORK, "arrivals are Poisson", {laws.Y: R_found + Y_found, laws.Z: R + Y})
    d = d.equals(residuals, "put in both means", by=["service", "vacation"], label="residuals")
    d = d.cite(
        laws.PASTA,
        "$Q$ are waiting at a random time",
        {laws.g: lambda n: n, N_arrival: Q_found, X: Q},
        label="queue-found",
    )
    d = d.define(Eq(W_q, E(D)), "the mean wait", provided=finite(E(D)))
    d = d.cite(laws.LITTLE, "apply it to the waiting room", {L: E(Q), W: W_q}, label="little")
    d = d.cite(
        laws.WALD,
        "services that have not begun do not depend on how many are waiting",
        {laws.part: service, N: Q_found, laws.c: E(S)},
    )
    d = d.equals(E(Q) * E(S), "arrivals find the mean queue", by="queue-found")
    d = d.equals(rho * W_q, "put in its length", by="little", label="queue-work")
    d = d.claim(Eq(W_q, E(R_found + Y_found) + E(ahead)), "take the parts of the wait separately")
    d = d.equals(residuals + rho * W_q, "put in their means", by=["residuals", "queue-work"], label="parts")
    d = d.claim(Eq((1 - rho) * W_q, residuals), "the wait is finite, so we may collect terms", by="little")
    d = d.claim(Eq(W_q, ordinary_wait + residual_vacation), "divide", label="wait")
    d = d.at_least(
        ordinary_wait + E(V) / 2,
        "however light the load, vacations cost at least half of one",
        label="at-least",
    )
    d = d.use(vacation_residual(), "away", "the share of time away", label="away")
    d = d.use(vacation_residual(), "given-away", "the mean of what is left of a vacation in progress")
    d = d.claim(
        Eq(W_q, ordinary_wait + E(Y, given=Y > 0)),
        "the wait without vacations, plus the rest of one",
        by=["wait", "away"],
        label="decomposition",
    )
    return other_means(d)


@derivation("vacation-chain", "The vacation queue at departures", headlines=["empty"])
def vacation_chain() -> Derivation:
    """The chance of an empty system, and the mean number again, from the embedded recursion."""
    return in_turn(serving_or_away(), _on_return, _first_moments, _second_moments)


somebody, nobody, empty = P(A_away >= 1), indicator(Eq(N, 0)), P(Eq(N, 0))


def _on_return(d: Derivation) -> Derivation:
    vacation = {A: A_away, S: V}
    d = d.use(poisson_distribution(), "mean", "the mean number of arrivals in a fixed time")
    d = d.cite(
        laws.RANDOM_WINDOW,
        "$A_v$ arrive during a vacation, whose length does not depend on them",
        {**vacation, laws.g: lambda a: a, laws.f: lambda t: lam * t},
    )
    d = d.expectation("the tower rule", giving=Eq(E(A_away), lam * E(V)), label="in-vacation")
    d = d.use(poisson_distribution(), "second-moment", "the second moment in a fixed time")
    d = d.cite(
        laws.RANDOM_WINDOW,
        "and so in a vacation",
        {**vacation, laws.g: lambda a: a**2, laws.f: lambda t: (lam * t) ** 2 + lam * t},
    )
    d = d.expectation(
        "the tower rule again",
        giving=Eq(E(A_away**2), lam**2 * E(V**2) + lam * E(V)),
        provided=finite(E(V**2)),
        label="square-in-vacation",
    )
    d = d.use(
        mg1_embedded_chain(),
        "none",
        "the chance that nobody comes, found before for a service",
        {**vacation, a: lambda j: P(Eq(A_away, j))},
    )
    d = d.claim(
        Eq(somebody, 1 - E(exp(-lam * V))),
        "otherwise the vacation is the last",
        provided=somebody > 0,
        label="last",
    )
    first = {N: N_back, A: A_away}
    d = d.cite(
        away_laws.FIRST_SUCCESS,
        "the server goes back to work on the $N_v$ who came in the last vacation",
        {**first, laws.g: lambda n: n},
    )
    d = d.equals(
        lam * E(V) / somebody, "empty vacations add nothing to the mean", by="in-vacation", label="back"
    )
    d = d.cite(away_laws.FIRST_SUCCESS, "the same for the square", {**first, laws.g: lambda n: n**2})
    return d.equals(
        (lam**2 * E(V**2) + lam * E(V)) / somebody,
        "put in the second moment",
        by="square-in-vacation",
        label="back-square",
    )


def _first_moments(d: Derivation) -> Derivation:
    d = d.use(pollaczek_khinchine(), "mean-arrivals", "$A$ arrive during a service", label="arrivals")
    d = d.define(
        Eq(N_next, N + nobody * N_back - 1 + A),
        "a departure leaves $N$; if that is nobody, $N_v$ gather; then one is served while $A$ arrive",
        provided=[independent(N, N_back, A), finite(E(N))],
        label="recursion",
    )
    d = d.expectation(
        "take means",
        giving=Eq(E(N_next), E(N) + empty * E(N_back) - 1 + rho),
        by=["arrivals", "back"],
        label="mean-recursion",
    )
    d = d.cite(laws.STATIONARITY, "the queue is in equilibrium", {laws.g: lambda n: n})
    d = d.claim(
        Eq(empty * E(N_back), 1 - rho),
        "the unknown mean cancels",
        by=["mean-recursion", "back"],
        label="refills",
    )
    d = d.claim(
        Eq(empty, (1 - rho) * somebody / (lam * E(V))),
        "put in the mean of $N_v$",
        by="back",
        label="left-empty",
    )
    state = {laws.g: lambda n: indicator(Eq(n, 0))}
    d = d.define(Eq(pi(0), P(Eq(X, 0))), "the share of time with nobody present", label="pi")
    d = d.cite(laws.LEVEL_CROSSING, "customers come and go singly", state, label="crossing")
    d = d.cite(laws.PASTA, "arrivals are Poisson", state)
    d = d.claim(Eq(pi(0), empty), "so departures see the time average", by=["pi", "crossing"])
    return d.equals(
        (1 - rho) * (1 - E(exp(-lam * V))) / (lam * E(V)),
        "put in the chance that somebody comes",
        by=["left-empty", "last"],
        label="empty",
    )


def _second_moments(d: Derivation) -> Derivation:
    back = ["back", "back-square"]
    moments = ["arrivals", "square-arrivals", *back]
    d = d.use(
        pollaczek_khinchine(),
        "second-moment-arrivals",
        "the second moment of $A$",
        provided=finite(E(S**2)),
        label="square-arrivals",
    )
    d = d.claim(
        Eq(empty * E(N_back**2), (1 - rho) * (1 + lam * E(V**2) / E(V))),
        "the chance of a last vacation cancels here too",
        by=["left-empty", *back],
        label="square-refills",
    )
    d = d.square("go one power up", of="recursion")
    d = d.equals(
        N**2 + nobody * N_back**2 + 2 * (N + nobody * N_back) * (A - 1) + (A - 1) ** 2,
        "multiply out; where the indicator is 1, $N$ is 0",
    )
    d = d.expectation(
        "take means; the three counts are independent",
        giving=Eq(
            E(N_next**2),
            E(N**2) + empty * E(N_back**2) + 2 * (E(N) + empty * E(N_back)) * (rho - 1) + E((A - 1) ** 2),
        ),
        by=moments,
        provided=finite(E(N**2)),
        label="mean-square",
    )
    d = d.cite(laws.STATIONARITY, "equilibrium again", {laws.g: lambda n: n**2})
    d = d.claim(
        Eq(2 * (1 - rho) * (E(N) + empty * E(N_back)), empty * E(N_back**2) + E((A - 1) ** 2)),
        r"$\mathrm{E}[N^2]$ cancels",
        by=["mean-square", *moments],
        label="cancelled",
    )
    d = d.claim(
        Eq(2 * (1 - rho) * (E(N) + 1 - rho), (1 - rho) * (2 + lam * E(V**2) / E(V)) + lam**2 * E(S**2)),
        "put in the moments of $N_v$ and of $A$",
        by=["refills", "square-refills", *moments],
    )
    d = d.claim(
        Eq(E(N), rho + lam**2 * E(S**2) / (2 * (1 - rho)) + lam * E(V**2) / (2 * E(V))),
        r"solve for $\mathrm{E}[N]$",
        label="at-departures",
    )
    d = d.use(vacation_wait(), "number", "the first route found the mean at a random time")
    return d.claim(Eq(L, E(N)), "the two routes agree", by="at-departures", label="agreement")


@derivation(
    "vacation-decomposition", "The stochastic decomposition", headlines=["residual", "number", "wait"]
)
def vacation_decomposition() -> Derivation:
    """The transforms of the number and of the wait are those of M/G/1, times that of a residual vacation."""
    return in_turn(serving_or_away(), _residual_transform, _number_transform, _wait_transform)


def _residual_transform(d: Derivation) -> Derivation:
    d = define_transform(d, V_star, V, "a vacation")
    d = d.use(vacation_residual(), "rate", "the number of vacations in unit time", label="rate")
    d = d.cite(
        laws.LITTLE_FOR_COSTS,
        "let a vacation pay at the rate $e^{-sY}$, where $Y$ is what is left of it",
        {laws.Y: exp(-s * Y) * indicator(Y > 0), lam: nu, laws.Z: Integral(exp(-s * (V - t)), (t, 0, V))},
        where=s > 0,
    )
    d = d.equals(nu * (1 - V_star(s)) / s, "integrate", by="V^*", label="paid")
    d = d.define(
        Eq(Y_star(s), E(exp(-s * Y) * indicator(Y > 0)) / (1 - rho)),
        r"the transform of $Y$, given that the server is away, as it is for a share $1 - \rho$ of the time",
        where=s > 0,
    )
    return d.equals((1 - V_star(s)) / (s * E(V)), "put in the rate", by=["paid", "rate"], label="residual")


def _number_transform(d: Derivation) -> Derivation:
    point = lam * (1 - z)
    d = define_transform(d, S_star, S, "a service")
    d = d.define(Eq(G(z), E(z**N)), "the generating function of the number left by a departure", label="G")
    d = d.use(pk_transform_number(), "arrivals", "the arrivals in a service", by="S^*", label="arrivals")
    d = d.use(
        pk_transform_number(),
        "arrivals",
        "and in a vacation",
        {A: A_away, S: V, S_star: V_star},
        by="V^*",
        label="in-vacation",
    )
    d = d.cite(
        away_laws.FIRST_SUCCESS,
        "$N_v$ came in the last vacation of a run",
        {N: N_back, A: A_away, laws.g: lambda n: 1 - z**n},
        provided=somebody > 0,
    )
    d = d.equals(E(1 - z**A_away) / somebody, "empty vacations add nothing to the mean")
    d = d.equals((1 - V_star(point)) / somebody, "put in the transform", by="in-vacation", label="back")
    d = d.use(vacation_chain(), "left-empty", "the chance that a departure leaves nobody", label="left-empty")
    d = d.claim(
        Eq(z * z**N_next, (z**N - nobody * (1 - z**N_back)) * z**A),
        r"put the recursion in the exponent; check the cases $N = 0$ and $N \ge 1$",
        provided=Eq(N_next, N + nobody * N_back - 1 + A),
    )
    d = d.expectation(
        "take means; the three counts are independent",
        giving=Eq(z * E(z**N_next), (E(z**N) - empty * E(1 - z**N_back)) * E(z**A)),
        provided=independent(N, N_back, A),
        label="means",
    )
    d = d.cite(laws.STATIONARITY, "the queue is in equilibrium", {laws.g: lambda n: z**n})
    d = d.claim(
        Eq((S_star(point) - z) * G(z), (1 - rho) * S_star(point) * (1 - V_star(point)) / (lam * E(V))),
        "collect terms; the chance of a last vacation cancels",
        by=["means", "G", "arrivals", "back", "left-empty"],
        label="collected",
    )
    d = d.use(
        pk_transform_number(), "tangent", "a transform lies above its tangent", by="S^*", label="tangent"
    )
    d = d.claim(S_star(point) > z, "so we may divide", where=z < 1)
    return d.claim(
        Eq(G(z), pk_transform_number().right("number") * Y_star(point)),
        "the generating function for M/G/1, times that of the arrivals in a residual vacation",
        by=["collected", "residual", "tangent"],
        where=z < 1,
        label="number",
    )


def _wait_transform(d: Derivation) -> Derivation:
    def left(s: Term) -> Term:
        return (s - lam + lam * S_star(s)) * T_star(s)

    def right(s: Term) -> Term:
        return (1 - rho) * S_star(s) * (1 - V_star(s)) / E(V)

    d = define_transform(d, T_star, T, "the sojourn")
    d = d.use(pk_transform_number(), "fixed-time", "the arrivals in a fixed time")
    d = d.cite(
        laws.RANDOM_WINDOW,
        "in order of arrival, the $N$ left behind came during the sojourn $T$, and did not affect it",
        {laws.g: lambda a: z**a, laws.f: lambda t: exp(-lam * (1 - z) * t), A: N, S: T},
    )
    d = d.expectation("the tower rule", giving=Eq(G(z), T_star(lam * (1 - z))), by=["G", "T^*"])
    d = d.claim(Eq(T_star(s), G(1 - s / lam)), r"write $s$ for $\lambda(1 - z)$", where=s < lam)
    d = d.claim(
        Eq((S_star(s) - 1 + s / lam) * T_star(s), (1 - rho) * S_star(s) * (1 - V_star(s)) / (lam * E(V))),
        "put that into the equation for $G$",
        by="collected",
        where=s < lam,
    )
    d = d.cite(
        transforms.IDENTITY_THEOREM,
        r"multiply by $\lambda$; both sides are built from transforms, so this holds beyond $\lambda$ too",
        {laws.f: left, laws.g: right, transforms.reach: lam},
        label="everywhere",
    )
    d = define_transform(d, D_star, D, "the wait")
    d = d.claim(
        Eq(T_star(s), D_star(s) * S_star(s)),
        "the sojourn is the wait and then the service, which is independent of it",
        by=["T^*", "S^*"],
        provided=[Eq(T, D + S), independent(D, S)],
        label="product",
    )
    d = d.claim(S_star(s) > 0, "so the service may be cancelled", by="S^*", label="positive")
    d = d.claim(s - lam + lam * S_star(s) >= (1 - rho) * s, "the tangent again", by="tangent")
    d = d.at_least(0, "so we may divide", strictly=True, where=s > 0)
    return d.claim(
        Eq(D_star(s), pk_transform_times().right("wait") * Y_star(s)),
        "the transform of the M/G/1 wait, times that of a residual vacation",
        by=["everywhere", "product", "positive", "residual"],
        where=s > 0,
        label="wait",
    )


@derivation("slotted-time", "Service in slots", headlines=["wait"])
def slotted_time() -> Derivation:
    """A server that starts work only on the tick of a clock, and three ways to share a channel."""
    d = Derivation.under(Eq(S, tau), Eq(V, tau))
    d = d.define(Eq(rho, lam * E(S)), "the load", provided=rho < 1)
    d = d.equals(lam * tau, "the mean number of arrivals in a slot")
    d = d.use(vacation_wait(), "wait", "a service fills one slot, and an unused slot is a vacation")
    d = d.equals(rho * tau / (2 * (1 - rho)) + tau / 2, "the M/D/1 wait, and half a slot", label="half-slot")
    d = d.equals(tau / (2 * (1 - rho)), "add", label="wait")
    d = d.define(
        Eq(by_time, W_q + tau / M),
        r"time division: wait for your stream's turn, which comes every $\tau$; then send at full speed",
    )
    d = d.equals(tau / (2 * (1 - rho)) + tau / M, "put in the wait", by="wait", label="time-division")
    d = d.define(
        Eq(by_frequency, ordinary_wait + tau),
        "frequency division: each stream has a slow M/D/1 queue of its own",
    )
    d = d.equals(rho * tau / (2 * (1 - rho)) + tau, "put in the second moment", label="frequency-division")
    return d.claim(
        Eq(by_frequency - by_time, tau * (M - 2) / (2 * M)),
        "the load cancels: time division is quicker for more than two streams",
        by="time-division",
        label="difference",
    )
