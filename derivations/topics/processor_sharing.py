"""Processor sharing: the server divides itself equally among all who are present."""

from derivations.proof import Derivation, E, Eq, Limit, Sum, finite, iff, oo, parameter
from derivations.topics import laws
from derivations.topics._catalogue import derivation
from derivations.topics.birth_death import birth_death, weight
from derivations.topics.birth_death_measures import ALWAYS
from derivations.topics.pollaczek_khinchine import pollaczek_khinchine
from derivations.topics.service_times import C
from derivations.topics.shared_phases import ps_total
from derivations.topics.symbols import L, S, W, birth, death, k, lam, mu, n, pi, rho

W_fifo, W_ps = parameter("W_FIFO"), parameter("W_PS")


@derivation("mm1-ps", "The M/M/1 queue under processor sharing")
def mm1_ps() -> Derivation:
    """With exponential service, sharing has the same birth and death rates as a queue."""
    d = Derivation.under()
    d = d.define(Eq(rho, lam / mu), "the load", provided=rho < 1)
    d = d.define(Eq(birth(n), lam), "everybody enters service on arrival", label="births")
    d = d.define(
        Eq(death(n), n * (mu / n)), r"each of the $n$ present finishes at rate $\mu/n$", where=n >= 1
    )
    d = d.equals(mu, "together they finish as fast as one would alone", label="deaths")
    d = d.claim(
        Eq(weight(n), rho**n), "so every factor of the product form is the load", by="births", label="weight"
    )
    d = d.use(birth_death(), "distribution", "the number present is a birth-death process", where=ALWAYS)
    d = d.equals(rho**n / (1 + Sum(rho**k, (k, 1, oo))), "put in the weights", by="weight")
    return d.equals((1 - rho) * rho**n, "just as when they take turns", label="state")


@derivation("mg1-ps", "The M/G/1 queue under processor sharing", headlines=["state", "number", "sojourn"])
def mg1_ps() -> Derivation:
    """Insensitivity: the service time matters only through its mean."""
    d = Derivation.under(Eq(E(S), 1 / mu), finite(E(S)))
    d = d.define(Eq(rho, lam / mu), "the load", provided=rho < 1, label="load")
    d = d.use(
        ps_total(),
        "state",
        "replace the service time by the $k$th of a sequence of mixed Erlang times with the same mean",
        {pi: lambda n: laws.nearby(k, n)},
        label="approximation",
    )
    d = d.cite(laws.PHASE_APPROXIMATION, "such a sequence can approach any service time")
    d = d.equals(Limit((1 - rho) * rho**n, k, oo), "put in their probabilities", by="approximation")
    d = d.equals((1 - rho) * rho**n, "which are all the same", label="state")
    d = d.claim(Eq(pi(0), 1 - rho), "take $n = 0$", label="empty")
    d = d.define(Eq(L, Sum(n * pi(n), (n, 0, oo))), "the mean number present")
    d = d.equals((1 - rho) * Sum(n * rho**n, (n, 0, oo)), "put in the probabilities", by="state")
    d = d.equals(rho / (1 - rho), "sum the series", label="number")
    d = d.claim(
        Eq(Sum(n**2 * pi(n), (n, 0, oo)) - L**2, rho / (1 - rho) ** 2),
        "the variance is the mean square less the squared mean",
        by="state",
        label="variance",
    )
    d = d.cite(laws.LITTLE, "apply it to the whole system")
    return d.claim(
        Eq(W, 1 / (mu * (1 - rho))),
        r"sharing stretches the mean service by $1/(1 - \rho)$",
        by="number",
        label="sojourn",
    )


@derivation("fifo-versus-ps", "Taking turns against sharing", headlines=["difference", "result"])
def fifo_versus_ps() -> Derivation:
    """First come, first served is better exactly when service varies less than an exponential time."""
    d = Derivation.under(Eq(E(S), 1 / mu), Eq(E(S**2), (1 + C**2) / mu**2))
    d = d.define(Eq(rho, lam / mu), "the load", provided=rho < 1)
    d = d.use(pollaczek_khinchine(), "sojourn", "the mean sojourn when customers take turns", {W: W_fifo})
    waiting = rho / (mu * (1 - rho))
    d = d.equals(1 / mu + (1 + C**2) / 2 * waiting, "with the coefficient of variation", label="fifo")
    d = d.use(mg1_ps(), "sojourn", "the mean sojourn when they share", {W: W_ps}, label="ps")
    d = d.equals(1 / mu + waiting, "set apart the service itself", label="ps-split")
    d = d.claim(Eq(W_fifo - W_ps, (C**2 - 1) / 2 * waiting), "subtract", by="fifo", label="difference")
    gap = d.right("difference")
    d = d.claim(iff(gap < 0, C < 1), "the last factor is positive", label="sign")
    d = d.claim(
        Eq(W_fifo, W_ps), "a tie, as with exponential service", by="difference", where=Eq(C, 1), label="tie"
    )
    d = d.claim(
        W_fifo > W_ps, "sharing wins when service is erratic", by="difference", where=C > 1, label="ps-wins"
    )
    return d.claim(
        iff(W_fifo < W_ps, C < 1),
        "and taking turns wins exactly when it is steady",
        by=["difference", "sign"],
        label="result",
    )
