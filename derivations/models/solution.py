"""What a family of models is asked, and what it answers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy as sp
from sympy import Basic, Expr

from derivations.errors import UserError
from derivations.judge.terms import Call
from derivations.models.amounts import as_positive, decimal
from derivations.models.evaluation import Values
from derivations.models.kendall import Kendall
from derivations.render.formulas import tidy
from derivations.topics._catalogue import Topic

if TYPE_CHECKING:
    from derivations.models._shapes import Away, Classes, Station
    from derivations.models.distributions import Service
    from derivations.models.own_rates import OwnRates
    from derivations.proof import Derivation

n, lam, mu, rho, m, K, M = sp.symbols("n lambda mu rho m K M")
L, L_q, W, W_q, throughput, U, loss = map(sp.Symbol, ("L", "L_q", "W", "W_q", "bar lambda", "U", "P_loss"))


def pi(state: Expr | int) -> Expr:
    return Call("pi_#", state)


MEASURES = {
    "mean_number": L,
    "mean_queue_length": L_q,
    "mean_sojourn": W,
    "mean_wait": W_q,
    "empty_probability": pi(0),
    "throughput": throughput,
    "utilisation": U,
    "loss_probability": loss,
}
"""The name of each measure, and its letter in the derivations."""


class NoSolution(UserError):
    """The queue makes sense, but has no measures to give. The message says why, in sentences."""


class Unstable(NoSolution):
    """The queue has no equilibrium."""


@dataclass(frozen=True)
class Model:
    """A queue as the user described it."""

    kendall: Kendall
    arrival_rate: Expr
    service: Service
    own_rates: OwnRates | None = None
    gaps: Service | None = None
    """The time between arrivals, unless they are Poisson."""
    away: Away | None = None
    classes: Classes | None = None
    """With these, the arrival rate is their total and the service is their mixture."""
    stations: dict[int, Station] | None = None
    """With these, the arrival rate is the total from outside and the service is the first station's."""
    part: int | None = None
    """The one class or station that is asked about, if it is not the whole."""

    @property
    def service_rate(self) -> Expr:
        return 1 / self.service.mean


@dataclass(frozen=True)
class Solution:
    """Derived formulas for a model, with the values to put in them."""

    values: Values
    """Its rules give the letters of `MEASURES`, and ``pi(n)`` unless ``state`` does."""
    source: Topic
    """The general derivation."""
    work: Callable[[], Derivation]
    """The derivation for this very queue."""
    stability: Basic = sp.true
    top: Expr = sp.oo
    """The highest state."""
    state: Callable[[Expr], Expr] | None = None
    rough_state: Callable[[Expr], Expr] | None = None
    """The same in floating point, for a plot, if the exact values are costly."""
    notes: tuple[str, ...] = ()
    valid: Basic = sp.true
    """Where the formulas hold, if some values of their symbols need others."""
    elsewhere: Solution | None = None
    """Those others."""

    def value(self, name: Basic) -> Expr:
        return neat(self.values.of(name))

    def probability(self, state: Expr) -> Expr:
        if state.is_Integer and self.top.is_Integer and state > self.top:
            return sp.S.Zero
        if self.state:
            value = self.state(state)
        elif state.is_number:
            value = self.value(pi(state))
        else:  # The user's letter may be one that the derivation uses for something else.
            hidden = sp.Dummy()
            value = neat(
                Values({**self.values.given, hidden: state}, self.values.rules, self.values.tables).of(
                    pi(hidden)
                )
            )
        if self.top == sp.oo or (state <= self.top) is sp.true or state in (0, 1, self.top):
            return value
        return sp.Piecewise((value, state <= self.top), (0, True))


def neat(value: Expr) -> Expr:
    """A small quotient of polynomials in lowest terms, with its signs as a textbook has them."""
    if value.is_Atom or value.has(sp.Sum, sp.Product, sp.Piecewise, sp.hyper) or sp.count_ops(value) > 600:
        return value
    if any(not power.exp.is_Integer or abs(power.exp) > 30 for power in value.atoms(sp.Pow)):
        return value
    return Values({}).of(tidy(in_lowest_terms(value)))


def in_lowest_terms(value: Expr) -> Expr:
    """The value factorised, with each exponential as one letter: SymPy takes exp(900) for a 900th power."""
    powers = {e: -e.exp if e.exp.could_extract_minus_sign() else e.exp for e in value.atoms(sp.exp)}
    letters = {power: sp.Dummy(positive=True) for power in powers.values()}
    hidden = value.xreplace(
        {e: letters[power] ** (1 if power == e.exp else -1) for e, power in powers.items()}
    )
    if any(max(abs(r.p), r.q) > 10**60 for r in value.atoms(sp.Rational)):
        return value
    return sp.factor(hidden).xreplace({letter: sp.exp(power) for power, letter in letters.items()})


def rules_from(topic: Topic, labels: Iterable[str]) -> dict[Basic, Expr]:
    """The right side of each of these results that the topic has, under its left side. Later ones prevail."""
    results = topic.results()
    return {results[label][0].lhs: results[label][0].rhs for label in labels if label in results}


def require_stable(model: Model, load: Expr) -> Basic:
    """The condition that the load is below 1. Raises if it is known to fail."""
    condition = sp.Lt(*sp.fraction(sp.factor(load))) if load.free_symbols else load < 1
    if as_positive(condition) is not sp.false:
        return sp.true if as_positive(condition) is sp.true else condition
    shown = str(load) if len(str(load)) < 12 else decimal(load, 6) or str(load)
    fate = (
        "work arrives exactly as fast as it can be done, so the queue wanders ever further from empty"
        if load == 1
        else "work arrives faster than it can be done, so the queue grows without bound"
    )
    raise Unstable(
        f"{model.kendall} is overloaded: its load ρ is {shown}, and it is stable only when ρ < 1. Here "
        f"{fate}, and it has no steady state. Lower the arrival rate, serve faster, or give it a capacity."
    )


def lossless(servers: Expr) -> Mapping[Basic, Expr]:
    """What the measures mean when everybody enters and is served, where a derivation leaves it unsaid."""
    rules = {throughput: lam, loss: 1 - throughput / lam, W_q: W - 1 / mu, L_q: throughput * W_q}
    return rules if servers == sp.oo else rules | {U: throughput / (servers * mu)}
