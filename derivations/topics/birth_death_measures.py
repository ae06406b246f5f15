"""What is asked of any birth-death queue, in terms of its state probabilities.

Each named queue makes the same definitions, by the functions here, and goes on to work them out.
"""

from collections.abc import Sequence

import sympy as sp

from derivations.proof import (
    Derivation,
    Eq,
    Min,
    Sum,
    Term,
    finite,
    function,
    nonnegative,
    oo,
    parameter,
    positive,
)
from derivations.proof.writing import Operand, Statement
from derivations.topics import laws
from derivations.topics._catalogue import derivation
from derivations.topics.symbols import K, L, L_q, W, W_q, birth, lam, m, mu, n, pi

throughput, U, loss = map(parameter, ("bar lambda", "U", "P_loss"))
"""The rate of admitted arrivals, the share of time that a server is busy, and the share of arrivals lost."""
a = parameter("a", positive)
"""The offered load."""
offered = function("alpha_#", n, domain=nonnegative)
"""The rate at which customers come in state n, whether or not they enter."""
ALWAYS = Statement(sp.true)
"""The guard of a borrowed result whose own guard is to be proved, and not carried along."""


def define_offered_load(d: Derivation, meaning: str = "the work that comes in unit time") -> Derivation:
    return d.define(Eq(a, lam / mu), f"the offered load: {meaning}", label="offered-load")


def define_number(d: Derivation, top: Term, label: str = "define-number") -> Derivation:
    return d.define(Eq(L, Sum(n * pi(n), (n, 0, top))), "the mean number present", label=label)


def define_queue_length(
    d: Derivation, servers: Operand, top: Term, label: str = "define-queue-length"
) -> Derivation:
    waiting = Sum((n - servers) * pi(n), (n, servers, top))
    return d.define(Eq(L_q, waiting), "the mean number waiting, beyond those in service", label=label)


def define_utilisation(d: Derivation, top: Term, label: str = "define-utilisation") -> Derivation:
    busy = Sum(Min(n, m) * pi(n), (n, 0, top))
    return d.define(
        Eq(U, busy / m), "the utilisation: the mean share of the servers that are busy", label=label
    )


def define_throughput(d: Derivation, last_open: Term, label: str = "define-throughput") -> Derivation:
    entering = Sum(birth(n) * pi(n), (n, 0, last_open))
    reason = r"the throughput: in state $n$ customers enter at rate $\lambda_n$"
    return d.define(Eq(throughput, entering), reason, label=label)


def little_for_system(d: Derivation, rate: Term, by: Sequence[str] = ()) -> Derivation:
    """Cite Little's law. The steps in ``by`` show that the rate is positive."""
    return d.cite(laws.LITTLE, "for the whole system, counting those who enter", {lam: rate}, by=by)


def little_for_queue(d: Derivation, rate: Term, by: Sequence[str] = ()) -> Derivation:
    return d.cite(laws.LITTLE, "for the waiting room alone", {lam: rate, L: L_q, W: W_q}, by=by)


@derivation(
    "birth-death-measures", "The measures of a birth-death queue", headlines=["split", "sojourn", "wait"]
)
def birth_death_measures() -> Derivation:
    """For any rates and m servers, with no bound on the number present."""
    d = Derivation.under(*(finite(Sum(term, (n, 0, oo))) for term in (pi(n), n * pi(n))))
    d = _numbers(d, oo)
    return _rates_and_times(d, oo, oo)


@derivation("finite-birth-death-measures", "The measures of a finite birth-death queue", headlines=[])
def finite_birth_death_measures() -> Derivation:
    """For any rates and m servers, with K places. Nobody enters in state K."""
    return _rates_and_times(_numbers(Derivation.under(m <= K), K), K, K - 1)


def _numbers(d: Derivation, top: Term) -> Derivation:
    d = define_number(d, top, "number")
    d = define_queue_length(d, m, top, "queue-length")
    d = define_utilisation(d, top, "utilisation")
    d = d.claim(
        Eq(m * U, Sum(n * pi(n), (n, 0, m - 1)) + m * Sum(pi(n), (n, m, top))),
        "below $m$ everybody is in service; from $m$ on, every server is busy",
        label="busy",
    )
    d = d.claim(
        Eq(L, Sum(n * pi(n), (n, 0, m - 1)) + Sum(n * pi(n), (n, m, top))), "split the mean number there too"
    )
    return d.equals(L_q + m * U, "write $n$ as $(n - m) + m$ in the second sum", by="busy", label="split")


def _rates_and_times(d: Derivation, top: Term, last_open: Term) -> Derivation:
    d = define_throughput(d, last_open, "throughput")
    rates = [Sum(offered(n) * pi(n), (n, 0, top)), d.right()]
    d = d.define(
        Eq(loss, 1 - throughput / rates[0]),
        r"in state $n$ customers come at rate $\alpha_n$, and those who do not enter are lost",
        provided=[*(rate > 0 for rate in rates), *(finite(rate) for rate in rates if top is oo)],
        label="loss",
    )
    d = little_for_system(d, throughput)
    d = d.claim(Eq(W, L / throughput), "the mean sojourn time of an admitted customer", label="sojourn")
    d = little_for_queue(d, throughput)
    d = d.claim(Eq(W_q, L_q / throughput), "the mean wait of an admitted customer", label="wait")
    return d.claim(
        Eq(W, W_q + m * U / throughput),
        "the rest of the sojourn is spent with a server",
        by=["sojourn", "split"],
        label="service",
    )
