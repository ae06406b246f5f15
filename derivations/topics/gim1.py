"""The GI/M/1 queue: the chain embedded at arrivals, the root that solves it, and the measures."""

from derivations.proof import (
    Derivation,
    E,
    Eq,
    Max,
    Ne,
    P,
    Statement,
    Sum,
    Term,
    cases,
    exp,
    factorial,
    function,
    iff,
    indicator,
    nonnegative,
    oo,
    parameter,
    positive,
    random,
    whole,
)
from derivations.topics import laws
from derivations.topics._catalogue import derivation, in_turn
from derivations.topics.birth_death_measures import U, define_number, define_queue_length
from derivations.topics.extinction import _chance, bound, dies, extinction_probability, phi, q, z
from derivations.topics.laws import renewal
from derivations.topics.laws.renewal import transition
from derivations.topics.mm1 import define_state
from derivations.topics.poisson import poisson_distribution
from derivations.topics.residual import D
from derivations.topics.symbols import A, N, N_arrival, S, T, W, W_q, count, i, j, k, lam, mu, n, pi, rho, t

G = random("G", positive)
"""The gap between two arrivals."""
Y = random("Y", whole)
"""The number of services that would end during one gap, if the server never ran out of customers."""
finished = function("Y", t, domain=whole, is_random=True)
"""The number that would end by time t."""
r = parameter("r", _chance)
"""The least root of the fixed-point equation."""
b = function("b_#", j, domain=nonnegative)
"""The chance that there is time for exactly j services in a gap."""
guess = function("alpha_#", n)
following = function("beta_#", n)
"""The distribution that we propose for what an arrival finds, and what the next would then find."""

_WINDOW = {A: Y, S: G, count: finished}
_REACHABLE = (j >= 1) & (j <= i + 1)


def transform(point: Term) -> Term:
    """The generating function of Y, in terms of the gap."""
    return E(exp(-mu * (1 - point) * G))


def _series(body: Term, index: Term = i, start: Term | int = 0) -> Term:
    return Sum(body, (index, start, oo))


def _slope(point: Term, start: int = 0) -> Term:
    """The slope of the chord from this point of the generating function to (1, 1)."""
    return _series(point**i * P(i < Y), i, start)


def _poisson(time: Term) -> Term:
    return (mu * time) ** j / factorial(j) * exp(-mu * time)


def _count_services(d: Derivation) -> Derivation:
    return d.use(
        poisson_distribution(),
        "result",
        "a server that never rests ends $Y(t)$ services in time $t$, a Poisson count",
        {lam: mu, count: finished, n: j},
        provided=Eq(finished(0), 0),
        label="poisson",
    )


def _define_b(d: Derivation) -> Derivation:
    return d.define(
        Eq(b(j), P(Eq(Y, j))), "the chance that there is time for exactly $j$ services", label="b"
    )


def _define_phi(d: Derivation) -> Derivation:
    return d.define(Eq(phi(z), E(z**Y)), "the generating function of $Y$", label="define-phi")


def _define_transition(d: Derivation) -> Derivation:
    return d.define(
        Eq(transition(i, j), P(Eq(Max(i + 1 - Y, 0), j))),
        "an arrival finds $i$ and joins them; $Y$ leave, unless that is more than there are",
        label="transition",
    )


@derivation("gim1-services", "The services between two arrivals", headlines=["phi"])
def gim1_services() -> Derivation:
    """The count is Poisson given the gap, so its generating function is the gap's Laplace transform."""
    d = _count_services(Derivation.under(Eq(E(G), 1 / lam)))
    d = d.cite(
        laws.RANDOM_WINDOW,
        "it would end $Y$ in a gap $G$, whose length owes nothing to the server",
        {laws.g: lambda n: indicator(Eq(n, j)), laws.f: _poisson, **_WINDOW},
        label="chance-given-gap",
    )
    d = _define_b(d).equals(E(E(indicator(Eq(Y, j)), given=G)), "the tower rule")
    d = d.equals(
        E(_poisson(G)),
        "average the Poisson probability over the gap",
        by="chance-given-gap",
        label="services",
    )
    d = d.claim(
        Eq(P(Y > 1), 1 - b(0) - b(1)), "there is time for two or more, unless for none or one", by="b"
    )
    d = d.equals(
        E(1 - (1 + mu * G) * exp(-mu * G)), "put in those two chances", by="services", label="several"
    )
    d = d.at_least(
        0, "that is possible in any gap, since $e^x > 1 + x$", strictly=True, by="several", label="two"
    )
    d = d.claim(
        Eq(E(z ** finished(t)), _series(z**j * P(Eq(finished(t), j)), j)),
        "the generating function for a fixed time",
    )
    d = d.equals(
        exp(-mu * t) * _series((z * mu * t) ** j / factorial(j), j), "put in the probabilities", by="poisson"
    )
    d = d.equals(exp(-mu * (1 - z) * t), "sum the exponential series")
    power = {laws.g: lambda n: z**n, laws.f: lambda t: exp(-mu * (1 - z) * t)}
    d = d.cite(laws.RANDOM_WINDOW, "and so for a gap", power | _WINDOW, label="power-given-gap")
    d = _define_phi(d).equals(E(E(z**Y, given=G)), "the tower rule")
    d = d.equals(
        transform(z), r"the Laplace transform of the gap, at $\mu(1 - z)$", by="power-given-gap", label="phi"
    )
    d = d.define(Eq(rho, lam / mu), "the load")
    d = d.use(poisson_distribution(), "mean", "the mean for a fixed time", {lam: mu, count: finished})
    d = d.cite(
        laws.RANDOM_WINDOW,
        "and so for a gap",
        {laws.g: lambda n: n, laws.f: lambda t: mu * t, **_WINDOW},
        label="mean-given-gap",
    )
    d = d.claim(Eq(E(Y), E(E(Y, given=G))), "the tower rule")
    return d.equals(1 / rho, r"the mean gap is $1/\lambda$", by="mean-given-gap", label="mean")


@derivation("gim1-embedded-chain", "The embedded chain of the GI/M/1 queue", headlines=[])
def gim1_embedded_chain() -> Derivation:
    """The transition matrix at arrivals."""
    left = Max(i + 1 - Y, 0)
    d = _define_transition(_define_b(Derivation.under()))
    d = d.claim(
        iff(Eq(left, j), Eq(Y, i + 1 - j)), "for some to be left, exactly the rest must go", where=j >= 1
    )
    d = d.claim(Eq(P(Eq(left, j)), P(Eq(Y, i + 1 - j))), "so the chances agree", where=j >= 1, label="some")
    d = d.claim(
        Eq(transition(i, j), b(i + 1 - j)),
        "that is one of the $b_j$",
        by=["b", "transition"],
        where=_REACHABLE,
        label="columns",
    )
    d = d.claim(
        Eq(transition(i, j), 0),
        "the queue cannot rise by two",
        by=["transition", "some"],
        where=j > i + 1,
        label="zeros",
    )
    d = d.claim(iff(Eq(left, 0), i < Y), "for nobody to be left, there must be time for all")
    d = d.claim(Eq(P(Eq(left, 0)), P(i < Y)), "again the chances agree")
    d = d.claim(Eq(transition(i, 0), P(i < Y)), "the first column", by="transition", label="first-column")
    return d.claim(
        Eq(transition(i, j), cases((P(i < Y), Eq(j, 0)), (b(i + 1 - j), _REACHABLE), (0, j > i + 1))),
        "the whole matrix",
        by=["zeros", "columns"],
        label="matrix",
    )


@derivation("gim1-root", "The fixed point of the GI/M/1 queue", headlines=["fixed-point", "stable"])
def gim1_root() -> Derivation:
    """Exactly one root lies strictly between 0 and 1 if the load is below 1, and none otherwise."""
    d = _define_phi(Derivation.under(Eq(E(G), 1 / lam)))
    return in_turn(d, _chords, _least_root, _existence, _uniqueness, _converse)


def _chords(d: Derivation) -> Derivation:
    d = d.define(Eq(rho, lam / mu), "the load")
    d = d.cite(
        renewal.TAIL_SUM, "weigh the tail of $Y$ by the powers of $z$", {N: Y, renewal.guess: lambda i: z**i}
    )
    d = d.equals(E((1 - z**Y) / (1 - z)), "a finite geometric sum", where=z < 1)
    d = d.equals(
        (1 - phi(z)) / (1 - z), "the slope of the chord from $z$ to 1", by="define-phi", label="chord"
    )
    d = d.use(gim1_services(), "mean", "the mean number of services in a gap", label="mean")
    d = d.cite(renewal.TAIL_SUM, "the same series at $z = 1$", {N: Y, renewal.guess: lambda i: 1})
    return d.equals(1 / rho, r"that is $\mathrm{E}[Y]$, the slope at 1", by="mean", label="at-one")


def _least_root(d: Derivation) -> Derivation:
    extinction = extinction_probability()
    d = d.define(Eq(r, dies), "the chance that a family dies out, if each member has $Y$ children")
    d = d.use(
        extinction,
        "fixed-point",
        "it is a root",
        {A: Y, q: r},
        giving=Eq(phi(r), r),
        by="define-phi",
        label="root",
    )
    d = d.use(
        extinction,
        "least",
        "and the curve cannot reach the diagonal sooner",
        {A: Y, q: r, bound: z},
        giving=phi(z) > z,
        by="define-phi",
        where=z < r,
        label="above",
    )
    d = d.use(gim1_services(), "phi", "the curve is the gap's transform", {z: r}, by="define-phi")
    d = d.claim(Eq(r, transform(r)), "the fixed-point equation", by="root", label="fixed-point")
    return d.at_least(0, "an exponential is positive", strictly=True, by="fixed-point", label="positive")


def _existence(d: Derivation) -> Derivation:
    d = d.claim(
        _slope(z) < 1,
        "a chord from above the diagonal is less steep than it",
        by=["chord", "above"],
        where=z < r,
    )
    d = d.cite(
        renewal.BOUND_AT_ONE,
        "were $r$ equal to 1, that would hold for every $z < 1$",
        {renewal.guess: lambda i: P(i < Y), laws.c: 1},
        where=r >= 1,
    )
    d = d.claim(rho >= 1, r"that sum is $1/\rho$", by="at-one", where=r >= 1)
    return d.claim(
        (r > 0) & (r < 1),
        "so at a load below 1 the root is strictly inside",
        by="positive",
        where=rho < 1,
        label="exists",
    )


def _uniqueness(d: Derivation) -> Derivation:
    beyond = (z > r) & (z < 1)
    d = d.claim(
        Eq(_slope(r), 1),
        "the chord from the root is the diagonal",
        by=["chord", "root"],
        where=r < 1,
        label="diagonal",
    )
    d = d.use(gim1_services(), "two", "a gap may have time for two services", label="two")
    rise = (z**i - r**i) * P(i < Y)
    d = d.claim(
        Eq(_slope(z) - _slope(r), (z - r) * P(Y > 1) + _series(rise, i, 2)),
        "go beyond the root, and compare term by term",
        by="chord",
        where=beyond,
        label="compare",
    )
    d = d.at_least((z - r) * P(Y > 1), "no term is negative", by=["compare", "chord", "diagonal"])
    d = d.at_least(0, "and this one is positive", strictly=True, by=["two"])
    d = d.claim(
        phi(z) < z,
        "so the chord is steeper, and the curve is below the diagonal",
        by=["chord", "diagonal"],
        where=beyond,
        label="below",
    )
    return d.claim(
        Ne(phi(z), z), "there is no other root below 1", by="above", where=(z < 1) & Ne(z, r), label="unique"
    )


def _converse(d: Derivation) -> Derivation:
    known = ["at-one", "diagonal"]
    rest = _series((1 - r**i) * P(i < Y), i, 2)
    d = d.claim(
        Eq(1 / rho - 1, _series(P(i < Y)) - _slope(r)),
        "compare the slopes at 1 and at the root",
        by=known,
        where=r < 1,
    )
    d = d.equals((1 - r) * P(Y > 1) + rest, "term by term", by=known)
    d = d.at_least((1 - r) * P(Y > 1), "no term is negative", by=known)
    d = d.at_least(0, "and this one is positive", strictly=True, by="two")
    d = d.claim(rho < 1, "so a root below 1 needs a load below 1", where=r < 1)
    return d.claim(iff(r < 1, rho < 1), "in short, the load decides", by="exists", label="stable")


def at_the_root(*gaps: Statement) -> Derivation:
    """A stable queue, and the root that the fixed-point equation has strictly between 0 and 1."""
    d = Derivation.under(*gaps, Eq(E(G), 1 / lam), r > 0, r < 1, Eq(transform(r), r))
    return d.define(Eq(rho, lam / mu), "the load", provided=rho < 1)


@derivation("gim1-geometric", "Arrivals at a GI/M/1 queue find a geometric number")
def gim1_geometric() -> Derivation:
    """The geometric guess satisfies the balance equation of every state, the empty one included."""
    chain = gim1_embedded_chain()
    d = _define_transition(_define_phi(_define_b(at_the_root())))
    d = d.use(
        gim1_services(), "phi", "$r$ is a root", {z: r}, giving=Eq(phi(r), r), by="define-phi", label="root"
    )
    d = d.claim(
        Eq(_series(r**k * b(k), k), phi(r)), "the generating function, term by term", by=["b", "define-phi"]
    )
    d = d.equals(r, "at the root", by="root", label="series")
    d = d.define(Eq(guess(n), (1 - r) * r**n), "the guess", label="guess")
    d = d.claim(Eq(_series(guess(i)), 1), "it is a distribution", label="total")
    for part, reason in (("zeros", "the matrix has zeros above"), ("columns", "and the $b_j$ below them")):
        d = d.use(chain, part, reason, by=["b", "transition"], label=f"matrix-{part}")
    d = d.define(
        Eq(following(j), _series(guess(i) * transition(i, j))),
        "if one arrival finds this distribution, the next finds that",
        label="next",
    )
    d = d.equals(
        _series((1 - r) * r**i * b(i + 1 - j), i, j - 1),
        "read down column $j$",
        by=["guess", "matrix-zeros", "matrix-columns", "series", "b"],
        where=j >= 1,
    )
    d = d.equals((1 - r) * r ** (j - 1) * _series(r**k * b(k), k), "put $k = i + 1 - j$", by=["series", "b"])
    d = d.equals(
        guess(j), "the series supplies the missing factor $r$", by=["series", "guess"], label="columns"
    )
    d = d.use(
        gim1_root(),
        "chord",
        "column 0 needs the slope of the chord",
        {z: r},
        giving=Eq(_slope(r), 1),
        by=["define-phi", "root"],
        label="chord",
    )
    d = d.use(chain, "first-column", "since it holds the tail of $Y$", by="transition")
    d = d.claim(
        Eq(following(j), (1 - r) * _slope(r)),
        "read down column 0",
        where=Eq(j, 0),
        by=["next", "guess", "chord"],
    )
    d = d.equals(guess(j), "so that state balances too", by=["chord", "guess"], label="first-column")
    d = d.claim(Eq(following(j), guess(j)), "the guess is left unchanged", by="columns", label="balance")
    d = d.cite(
        renewal.ONE_EQUILIBRIUM,
        "every $b_j$ is positive, so each state can reach every other",
        {renewal.guess: guess, N: N_arrival},
        by=["next", "total", "guess"],
    )
    return d.equals((1 - r) * r**n, "an arrival finds a geometric number", by="guess", label="found")


@derivation(
    "gim1", "The GI/M/1 queue", headlines=["state", "number", "sojourn", "wait", "wait-tail", "sojourn-tail"]
)
def gim1() -> Derivation:
    """From what arrivals find to the time averages, the means, and the distribution of the wait."""
    d = at_the_root().use(gim1_geometric(), "found", "what an arrival finds", label="found")
    return in_turn(d, _time_averages, _means, _waits)


def _time_averages(d: Derivation) -> Derivation:
    d = d.claim(Eq(P(N_arrival >= 1), 1 - P(Eq(N_arrival, 0))), "it must wait unless it finds nobody")
    d = d.equals(r, "so the root is the chance of having to wait", by="found", label="delay-probability")
    d = define_state(d)
    d = d.cite(
        renewal.CROSSING_RATES, "arrivals step up from $n$, and departures step down to it", label="crossing"
    )
    d = d.claim(Eq(pi(n + 1), rho * P(Eq(N_arrival, n))), r"divide by $\mu$", by="define-state")
    d = d.claim(
        Eq(pi(n), rho * (1 - r) * r ** (n - 1)),
        "the time averages have the same ratio",
        by="found",
        where=n >= 1,
        label="state",
    )
    d = d.claim(
        Eq(pi(0), 1 - _series(pi(n), n, 1)), "the system is empty for the rest of the time", by="define-state"
    )
    d = d.equals(1 - rho, "sum the series", by="state", label="empty")
    d = d.define(Eq(U, 1 - pi(0)), "the utilisation")
    return d.equals(rho, "it is the load, whatever the arrivals", by="empty", label="utilisation")


def _means(d: Derivation) -> Derivation:
    d = d.claim(
        Eq(E(N_arrival), _series(n * P(Eq(N_arrival, n)), n)), "the mean number that an arrival finds"
    )
    d = d.equals(r / (1 - r), "the mean of a geometric distribution", by="found", label="mean-found")
    d = define_number(d, oo)
    d = d.equals(rho * (1 - r) * _series(n * r ** (n - 1), n, 1), "put in the time averages", by="state")
    d = d.equals(rho / (1 - r), "the series is $1/(1 - r)^2$", label="number")
    d = define_queue_length(d, 1, oo)
    d = d.equals(rho * r / (1 - r), "sum it in the same way", by="state", label="queue-length")
    d = d.cite(laws.LITTLE, "apply it to the whole system")
    d = d.claim(Eq(W, 1 / (mu * (1 - r))), "the mean sojourn time", by="number", label="sojourn")
    d = d.define(Eq(W_q, W - 1 / mu), "the wait is the sojourn less the service")
    return d.equals(r / (mu * (1 - r)), "put in $W$", by="sojourn", label="wait")


def _waits(d: Derivation) -> Derivation:
    done = P(Eq(finished(t), j))
    d = _count_services(d)
    both = P(Eq(finished(t), j) & Eq(N_arrival, n))
    more = P(Eq(finished(t), j) & (N_arrival > j))
    d = d.claim(Eq(more, _series(both, n, j + 1)), "$j$ services end by time $t$, of a larger number found")
    d = d.equals(
        _series(done * P(Eq(N_arrival, n)), n, j + 1),
        "the service under way has no memory, so the two counts are independent",
        provided=Eq(both, done * P(Eq(N_arrival, n))),
    )
    d = d.equals(done * r ** (j + 1), "a geometric series", by="found", label="more")
    d = d.claim(
        Eq(P(t < D), _series(more, j)),
        "the customer is still waiting just when that happens for some $j$",
        provided=Eq(P(t < D), P(finished(t) < N_arrival)),
    )
    d = d.equals(
        r * exp(-mu * t) * _series((r * mu * t) ** j / factorial(j), j),
        "put in the Poisson probabilities",
        by=["poisson", "more"],
    )
    d = d.equals(r * exp(-mu * (1 - r) * t), "sum the exponential series", label="wait-tail")
    d = d.cite(laws.TAIL_INTEGRAL, "as a check, find the mean from the tail", {laws.Y: D})
    d = d.equals(
        r / (mu * (1 - r)), "this is the $W_q$ that Little's law gave", by="wait-tail", label="mean-delay"
    )
    serving = P(Eq(finished(t), N_arrival))
    d = d.claim(
        Eq(serving, _series(P(Eq(finished(t), j) & Eq(finished(t), N_arrival)), j)),
        "it is in service at $t$ if just those it found have gone",
    )
    d = d.equals(_series(P(Eq(finished(t), j) & Eq(N_arrival, j)), j), "in each term, both counts are $j$")
    d = d.equals(_series(done * P(Eq(N_arrival, j)), j), "the two counts are independent")
    d = d.equals(
        (1 - r) * exp(-mu * (1 - r) * t),
        "the same exponential series",
        by=["poisson", "found"],
        label="serving",
    )
    d = d.claim(
        Eq(P(t < T), P(t < D) + serving),
        "it is present if it is waiting or in service",
        provided=Eq(P(t < T), P(finished(t) <= N_arrival)),
    )
    return d.equals(
        exp(-mu * (1 - r) * t),
        "the sojourn is exponential",
        by=["wait-tail", "serving"],
        label="sojourn-tail",
    )
