"""The forward equations and global balance of any continuous-time Markov chain on finitely many states."""

from derivations.proof import Derivation, Eq, Sum, Term, function, o
from derivations.topics import laws
from derivations.topics._catalogue import derivation
from derivations.topics._short_interval import to_the_limit
from derivations.topics.symbols import K, h, i, j, move, n, p, pi, t

q = laws.jump_rate
leaving = function("nu_#", n)
"""The total rate of leaving state n."""


def states(index: Term, body: Term) -> Term:
    return Sum(body, (index, 0, K))


def others(index: Term, body: Term) -> tuple[Term, Term]:
    """The sums over the states below n and over those above it."""
    return Sum(body, (index, 0, n - 1)), Sum(body, (index, n + 1, K))


@derivation(
    "forward-equations", "The forward equations of a Markov chain", headlines=["forward", "global-balance"]
)
def forward_equations() -> Derivation:
    """Probability flows along each arrow at its rate, and in equilibrium the flows at each state cancel."""
    state = n <= K
    d = Derivation.under(Eq(q(n, n), 0), Eq(states(j, move(n, j, h)), 1))
    d = d.cite(laws.TRANSITION_RATES, "the chain jumps from $i$ to $j$ at rate $q_{i,j}$", label="rates")
    d = d.define(Eq(leaving(n), states(j, q(n, j))), "the total rate of leaving state $n$", label="leaving")
    d = d.claim(
        Eq(move(n, n, h), 1 - Sum(move(n, j, h), (j, 0, n - 1)) - Sum(move(n, j, h), (j, n + 1, K))),
        "staying is what is left",
        where=state,
    )
    d = d.equals(1 - h * sum(others(j, q(n, j))) + o(h), "put in the rates", by="rates")
    d = d.equals(1 - leaving(n) * h + o(h), "they add up to the rate of leaving", by="leaving", label="stay")
    d = d.cite(laws.CHAPMAN_KOLMOGOROV, "condition on the state at time $t$", where=state, label="markov")
    d = d.equals(
        sum(others(i, p(i, t) * move(i, n, h)), p(n, t) * move(n, n, h)), "set apart the term for staying"
    )
    d = d.equals(
        p(n, t) * (1 - leaving(n) * h) + h * sum(others(i, p(i, t) * q(i, n))) + o(h),
        "put in the chances for a short interval",
        by=["rates", "stay"],
    )
    inflow = states(i, p(i, t) * q(i, n))
    d = d.equals(p(n, t) - h * leaving(n) * p(n, t) + h * inflow + o(h), "join the sums, since $q_{n,n} = 0$")
    flow = inflow - leaving(n) * p(n, t)
    d = to_the_limit(d, flow, "forward", where=state, remark=": the forward equation")
    d = d.claim(
        Eq(p.prime(n, t), 0),
        "in equilibrium the probabilities do not change",
        provided=Eq(p(n, t), pi(n)),
        label="steady",
    )
    d = d.claim(
        Eq(0, states(i, pi(i) * q(i, n)) - leaving(n) * pi(n)),
        "put that into the forward equation",
        by="forward",
        where=state,
    )
    return d.claim(
        Eq(pi(n) * states(j, q(n, j)), states(i, pi(i) * q(i, n))),
        "the flow out of each state equals the flow in",
        by="leaving",
        where=state,
        label="global-balance",
    )
