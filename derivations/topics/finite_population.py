"""Queues fed by M sources, each of which falls silent while its customer is in the system."""

from derivations.proof import Derivation, Eq, Sum, Term, binomial, counting, factorial, parameter
from derivations.topics import laws
from derivations.topics._catalogue import derivation, in_turn
from derivations.topics.birth_death import weight
from derivations.topics.birth_death_measures import (
    U,
    a,
    define_number,
    define_offered_load,
    define_queue_length,
    define_throughput,
    define_utilisation,
    finite_birth_death_measures,
    little_for_queue,
    loss,
    throughput,
)
from derivations.topics.finite_birth_death import FINITE_WEIGHT, NO_MORE_THAN_K, finite_birth_death
from derivations.topics.many_servers import RATES, WEIGHTS, define_deaths
from derivations.topics.symbols import K, L, L_q, W, W_q, birth, k, lam, m, mu, n, pi

M = parameter("M", counting)
"""The number of sources."""


def _below(n: Term, sources: Term = M) -> Term:
    return binomial(sources, n) * a**n


def _above(n: Term, scale: Term | None = None) -> Term:
    orders = factorial(M) if scale is None else scale * factorial(M)
    return orders * a**n / (factorial(M - n) * factorial(m) * m ** (n - m))


def _sources(d: Derivation, top: Term) -> Derivation:
    d = d.define(
        Eq(birth(n), (M - n) * lam),
        r"each of the $M - n$ idle sources calls at rate $\lambda$, and is admitted while there is room",
        where=n < top,
        label="births",
    )
    return define_offered_load(define_deaths(d), "the work that one idle source brings in unit time")


@derivation(
    "finite-population",
    "The M/M/m/K/M queue: a finite population",
    headlines=["state-below", "state-above", "empty", "throughput", "loss", "sojourn"],
)
def finite_population() -> Derivation:
    """Any number of servers, places and sources. With K = M nobody is lost: the machine-repair model."""
    d = _sources(Derivation.under(m <= K, K <= M, NO_MORE_THAN_K), K)
    return in_turn(d, _distribution, _flows, _times)


def _distribution(d: Derivation) -> Derivation:
    waiting = (n >= m) & (n <= K)
    d = d.claim(
        Eq(weight(n), _below(n)),
        "up to state $m$, the $i$th factor of the product form is $(M - i + 1)a/i$",
        by=RATES,
        where=n <= m,
        label="weight-below",
    )
    d = d.claim(
        Eq(weight(n), _above(n)),
        "each later factor has $m$ in place of $i$ below the line",
        by=RATES,
        where=waiting,
        label="weight-above",
    )
    d = d.claim(
        Eq(FINITE_WEIGHT, Sum(_below(k), (k, 0, m)) + Sum(_above(k), (k, m + 1, K))),
        "split the total weight at $m$",
        by=WEIGHTS,
        label="weight",
    )
    d = d.use(
        finite_birth_death(),
        "empty",
        "it is finite, so there is an equilibrium at any load",
        giving=Eq(pi(0), 1 / d.right()),
        by="weight",
        label="empty",
    )
    d = d.use(
        finite_birth_death(),
        "product-form",
        "the product form, while nobody waits",
        giving=Eq(pi(n), pi(0) * binomial(M, n) * a**n),
        by="weight-below",
        where=n <= m,
        label="state-below",
    )
    return d.use(
        finite_birth_death(),
        "product-form",
        "and once every server is busy",
        giving=Eq(pi(n), _above(n, pi(0))),
        by="weight-above",
        where=waiting,
        label="state-above",
    )


def _flows(d: Derivation) -> Derivation:
    d = d.use(finite_birth_death(), "total", "the probabilities add up to 1", label="total")
    d = define_number(d, K, "number")
    d = d.claim(
        Eq(lam * Sum((M - n) * pi(n), (n, 0, K)), lam * (M - L)),
        "calls are made at a mean rate set by the mean number of idle sources",
        by="total",
        label="calls",
    )
    d = define_throughput(d, K - 1)
    d = d.equals(
        lam * (M - L) - lam * (M - K) * pi(K),
        "all calls but those made in state $K$",
        by=["births", "total"],
        label="throughput",
    )
    d = d.use(finite_birth_death(), "active", "somebody enters", giving=throughput > 0, label="open")
    d = d.claim(L < M, "so some sources are idle", by="throughput", label="idle")
    d = d.define(Eq(loss, 1 - throughput / (lam * (M - L))), "the share of calls that do not enter")
    d = d.equals(
        (M - K) * pi(K) / (M - L),
        r"this is not $\pi_K$: a full system has fewer idle sources, and attracts fewer calls",
        by=["throughput", "idle"],
        label="loss",
    )
    d = define_utilisation(d, K)
    d = d.use(
        finite_birth_death(),
        "flow",
        r"customers leave as often as they enter, at rate $\mu$ from each busy server",
        giving=Eq(U, throughput / (m * mu)),
        by="deaths",
        label="utilisation",
    )
    d = define_queue_length(d, m, K)
    d = d.use(finite_birth_death_measures(), "split", "whoever is present is waiting or in service")
    return d.claim(
        Eq(L_q, L - throughput / mu), "put in the utilisation", by="utilisation", label="queue-length"
    )


def _times(d: Derivation) -> Derivation:
    d = little_for_queue(d, throughput, ["open"])
    d = d.claim(Eq(W_q, L_q / throughput), "the mean wait of an admitted customer", by="open", label="wait")
    d = d.cite(laws.LITTLE, "for the whole system", {lam: throughput}, by="open", label="system")
    d = d.claim(
        Eq(W, M / throughput - 1 / lam),
        r"with room for everybody, the throughput is $\lambda(M - L)$; use that to remove $L$",
        by=["throughput", "open"],
        where=Eq(K, M),
        label="cycle",
    )
    return d.claim(
        Eq(W, L / throughput), "the mean sojourn time, with any room", by=["system", "open"], label="sojourn"
    )


@derivation("engset", "Engset's loss formula")
def engset() -> Derivation:
    """No waiting room. A caller sees the system as it would be with one source fewer."""
    d = _sources(Derivation.under(m < M, Eq(pi(m + 1 + n), 0)), m)
    total = Sum(_below(k), (k, 0, m))
    d = d.use(
        finite_population(), "empty", "take $K = m$", {K: m}, giving=Eq(pi(0), 1 / total), label="empty"
    )
    d = d.use(
        finite_population(), "state-below", "a binomial distribution, cut off at $m$", {K: m}, label="state"
    )
    d = d.claim(
        Eq(pi(m), _below(m) / total),
        "the share of time for which every server is busy",
        by="empty",
        label="full",
    )
    d = d.claim(
        Eq((M - n) * pi(n), M * pi(0) * _below(n, M - 1)),
        "calls in state $n$ come from $M - n$ sources; absorb that factor in the binomial coefficient",
        by="state",
        where=n <= m,
        label="calls",
    )
    d = d.define(
        Eq(loss, (M - m) * pi(m) / Sum((M - k) * pi(k), (k, 0, m))),
        "the lost calls are those that are made in state $m$",
    )
    return d.equals(
        _below(m, M - 1) / Sum(_below(k, M - 1), (k, 0, m)),
        r"Engset's formula: it is $\pi_m$ for one source fewer",
        by=["state", "empty"],
        label="loss",
    )
