"""The mean values of the M/G/1 queue in every form, and for Erlang and constant service."""

from derivations.proof import Derivation, E, Eq, Limit, P, Statement, Term, Var, finite, number, oo, sqrt
from derivations.topics import laws
from derivations.topics._catalogue import derivation
from derivations.topics.pollaczek_khinchine import pollaczek_khinchine
from derivations.topics.service_times import C, deterministic_service, erlang_service, finished, k, tail
from derivations.topics.symbols import L, L_q, S, W, X, lam, mu, n, pi, rho, sigma, t


@derivation(
    "mg1-means", "The table of M/G/1 means", headlines=["empty", "wait", "sojourn", "queue-length", "number"]
)
def mg1_means() -> Derivation:
    """L, L_q, W and W_q, each with the second moment, the variance and the coefficient of variation."""
    d = Derivation.under(Eq(E(S), 1 / mu), finite(E(S)))
    d = d.define(Eq(rho, lam / mu), "the load", provided=rho < 1, label="load")
    d = d.define(Eq(pi(n), P(Eq(X, n))), "the share of time with $n$ present", label="pi")
    d = d.cite(
        laws.LITTLE,
        "the server alone holds one customer when busy, and each stays for a service",
        {L: P(X >= 1), W: E(S)},
    )
    d = d.claim(Eq(pi(0), 1 - rho), "it is idle for the rest of the time", by="pi", label="empty")
    d = d.define(
        Eq(sigma, sqrt(Var(S))),
        "the standard deviation of the service time",
        provided=finite(E(S**2)),
        label="sigma",
    )
    d = d.define(Eq(C, mu * sigma), "its coefficient of variation: the deviation over the mean", label="cv")
    d = d.claim(
        Eq(E(S**2), 1 / mu**2 + sigma**2), "the square of the mean, plus the variance", label="square"
    )
    d = d.equals((1 + C**2) / mu**2, "take out the square of the mean", label="second-moment")

    spread = (1 + C**2) / 2
    waiting = (rho**2 + lam**2 * sigma**2) / (2 * (1 - rho))
    delay = (rho**2 + lam**2 * sigma**2) / (2 * lam * (1 - rho))
    table = {
        "wait": ("the mean wait", delay, spread * (rho / (mu * (1 - rho)))),
        "sojourn": ("the mean sojourn", 1 / mu + delay, 1 / mu + spread * (rho / (mu * (1 - rho)))),
        "queue-length": ("the mean number waiting", waiting, spread * (rho**2 / (1 - rho))),
        "number": ("the mean number present", rho + waiting, rho + spread * (rho**2 / (1 - rho))),
    }
    for label, (words, with_variance, with_coefficient) in table.items():
        d = d.use(pollaczek_khinchine(), label, words, label=f"{label}-moment")
        d = d.equals(with_variance, "with the variance", by="square", label=f"{label}-variance")
        d = d.equals(with_coefficient, "with the coefficient of variation", label=label)
    return d


def _from_the_wait(d: Derivation, factor: Term) -> Derivation:
    """The other three means, where the wait is ``factor`` times that of the M/M/1 queue."""
    wait, waiting = factor * (rho / (mu * (1 - rho))), factor * (rho**2 / (1 - rho))
    for label, words, result in (
        ("sojourn", "add the service", Eq(W, 1 / mu + wait)),
        ("queue-length", "the mean number waiting", Eq(L_q, waiting)),
        ("number", "add the mean number in service, which is the load", Eq(L, rho + waiting)),
    ):
        d = d.use(pollaczek_khinchine(), label, words, giving=result, by=["mean", "square"], label=label)
    return d


def _with_moments(service: Derivation, model: Statement) -> Derivation:
    d = Derivation.under(model).use(service, "mean", "the mean service time", label="mean")
    d = d.use(service, "second-moment", "its second moment", label="square")
    d = d.define(Eq(rho, lam / mu), "the load", provided=rho < 1)
    return d.use(pollaczek_khinchine(), "wait", "the Pollaczek-Khinchine formula", by=["mean", "square"])


@derivation("mek1", "The M/Eₖ/1 queue", headlines=["wait", "number"])
def mek1() -> Derivation:
    """Service in k exponential phases."""
    d = _with_moments(erlang_service(), Eq(tail, P(finished(t) < k)))
    d = d.equals(
        (k + 1) / (2 * k) * (rho / (mu * (1 - rho))), "put in the second moment", by="square", label="wait"
    )
    return _from_the_wait(d, (k + 1) / (2 * k))


@derivation("md1", "The M/D/1 queue", headlines=["wait", "number"])
def md1() -> Derivation:
    """Constant service, directly and as the limit of many phases."""
    d = _with_moments(deterministic_service(), Eq(S, 1 / mu))
    d = d.equals(rho / (2 * mu * (1 - rho)), "put in the second moment", by="square", label="wait")
    d = d.equals(
        Limit(mek1().right("wait"), k, oo),
        "it is the limit of the Erlang wait, as the number of phases grows",
        label="limit",
    )
    return _from_the_wait(d, number(1) / 2)
