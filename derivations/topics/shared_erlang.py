"""The balance equations of a shared server, written out in full for a few Erlang phases."""

from collections.abc import Sequence
from functools import reduce
from operator import add, mul
from typing import NamedTuple

from derivations.proof import (
    Derivation,
    Eq,
    Term,
    factorial,
    function,
    indicator,
    parameter,
    positive,
    variable,
    whole,
)
from derivations.topics._catalogue import derivation
from derivations.topics.symbols import i, lam, mu, rho

entering, leaving = function("F_#", i), function("D_#", i)
"""The flows into a state by a customer who enters phase i, and by one who departs from it."""


class Branch(NamedTuple):
    """One Erlang time of a mixture."""

    arrival_rate: Term
    service_rate: Term
    load: Term


@derivation("erlang-ps", "Processor sharing with three Erlang phases", headlines=[])
def erlang_ps() -> Derivation:
    """The product form satisfies the balance equation of every state."""
    d = Derivation.under().define(Eq(rho, lam / mu), "the load")
    return _check_balance(d, 3, [Branch(lam, mu, rho)])


@derivation("mixed-erlang-ps", "Processor sharing with a mixture of two Erlang times", headlines=[])
def mixed_erlang_ps() -> Derivation:
    """A service is phases 1 and 2 with chance alpha, and phases 3 and 4 otherwise."""
    alpha, mu_1, mu_2, rho_1, rho_2 = (
        parameter(name, positive) for name in ("alpha", "mu_1", "mu_2", "rho_1", "rho_2")
    )
    d = Derivation.under(alpha < 1)
    d = d.define(Eq(rho_1, alpha * lam / mu_1), r"the load of the first branch, which a share $\alpha$ take")
    d = d.define(Eq(rho_2, (1 - alpha) * lam / mu_2), "and of the second")
    return _check_balance(d, 2, [Branch(alpha * lam, mu_1, rho_1), Branch((1 - alpha) * lam, mu_2, rho_2)])


def _check_balance(d: Derivation, length: int, branches: Sequence[Branch]) -> Derivation:
    """Check every state. Each branch has ``length`` phases, numbered from 0 here and from 1 in print."""
    size = length * len(branches)
    chains = [range(first, first + length) for first in range(0, size, length)]
    speeds = [length * branch.service_rate for branch in branches for _ in range(length)]
    general = [variable(f"k_{phase + 1}", whole) for phase in range(size)]
    state = [parameter(f"n_{phase + 1}", whole) for phase in range(size)]
    w = function("w", *general)

    def weight_after_move(more: int | None = None, fewer: int | None = None) -> Term:
        return w(*(n + 1 if i == more else n - 1 if i == fewer else n for i, n in enumerate(state)))

    orders = factorial(reduce(add, general)) / reduce(mul, map(factorial, general))
    powers = (
        (branch.load / length) ** reduce(add, (general[phase] for phase in chain))
        for branch, chain in zip(branches, chains, strict=True)
    )
    d = d.define(
        Eq(w(*general), orders * reduce(mul, powers)),
        "the weight that we propose for a state",
        label="weight",
    )
    emptying = reduce(add, (speeds[c[-1]] * w(*(int(i == c[-1]) for i in range(size))) for c in chains))
    d = d.claim(
        Eq(emptying, lam * w(*[0] * size)),
        "the empty state is entered by a departure and left by an arrival",
        label="empty",
    )
    present = reduce(add, state)

    flows = {}
    for branch, chain in zip(branches, chains, strict=True):
        for phase in chain:
            here = phase + 1
            if phase == chain[0]:
                flow, cause = branch.arrival_rate * weight_after_move(fewer=phase), "an arrival"
            else:
                flow = speeds[phase] * (state[phase - 1] + 1) / present * weight_after_move(phase - 1, phase)
                cause = f"a move from phase {phase}"
            flows[f"into-{here}"] = entering(here)
            d = d.define(
                Eq(entering(here), indicator(state[phase] >= 1) * flow),
                f"the flow in by {cause} to phase {here}",
                provided=[] if phase else present >= 1,
            )
            d = d.equals(
                speeds[phase] * state[phase] / present * weight_after_move(),
                f"it matches the flow out by the end of phase {here}",
                by="weight",
                label=f"into-{here}",
            )
        flow = speeds[phase] * (state[phase] + 1) / (present + 1) * weight_after_move(phase)
        flows[f"from-{here}"] = leaving(here)
        d = d.define(Eq(leaving(here), flow), f"the flow in by a departure from phase {here}")
        d = d.equals(
            branch.arrival_rate * weight_after_move(),
            f"it matches the flow out by an arrival to phase {chain[0] + 1}",
            by="weight",
            label=f"from-{here}",
        )
    endings = [speeds[c[0]] * reduce(add, (state[i] for i in c)) / present for c in chains]
    if len(chains) == 1:
        endings = speeds[:1]
    return d.claim(
        Eq(reduce(add, flows.values()), reduce(add, endings, lam) * weight_after_move()),
        "add: the whole flow in equals the whole flow out",
        by=list(flows),
        label="balance",
    )
