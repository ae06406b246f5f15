"""`Solution`: what every solver returns, and the pieces that solvers share to build one."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import sympy as sp
from sympy import Basic, Expr

from derivations.models.amounts import as_positive, brief
from derivations.models.describing.queue_model import Model
from derivations.models.exact_values import Values, neat
from derivations.models.measure_letters import MEASURES, L_q, U, W, W_q, lam, loss, mu, pi, throughput
from derivations.models.no_solution import SIMULATE, NoSolution, Unstable
from derivations.topics._catalogue import Topic

if TYPE_CHECKING:
    from derivations.proof import Derivation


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
    extra: Mapping[str, Basic] = field(default_factory=dict)
    """The measures beyond `MEASURES` that this family has."""
    load: Expr | None = None
    """What must stay below 1, if it is not ρ."""
    stable_since: str | None = None
    """Why it is stable, if ρ does not say."""
    findings: Mapping[str, Any] = field(default_factory=dict)
    """Results that are not amounts, such as the bottleneck, as JSON has them."""
    finish: Callable[[Expr], Expr] = neat
    """How a value is tidied."""

    @property
    def names(self) -> dict[str, Basic]:
        """The measures that it has, and their letters."""
        known = self.values.rules.keys() | self.values.given.keys()
        return {measure: name for measure, name in {**MEASURES, **self.extra}.items() if name in known}

    def value(self, name: Basic) -> Expr:
        return self.finish(self.values.of(name))

    def probability(self, state: Expr) -> Expr:
        if state.is_Integer and self.top.is_Integer and state > self.top:
            return sp.S.Zero
        if self.state:
            value = self.state(state)
        elif state.is_number:
            value = self.value(pi(state))
        else:  # The user's letter may be one that the derivation uses for something else.
            hidden = sp.Dummy()
            value = neat(self.values.also_given({hidden: state}).of(pi(hidden)))
        if self.top == sp.oo or (state <= self.top) is sp.true or state in (0, 1, self.top):
            return value
        return sp.Piecewise((value, state <= self.top), (0, True))


def below_one(load: Expr) -> Basic:
    """The condition that a load is below 1, or true or false if positive letters settle it."""
    top, bottom = sp.fraction(sp.factor(load)) if load.free_symbols else (load, sp.S.One)
    condition = top < bottom if as_positive(bottom).is_positive else load < 1
    return settled if (settled := as_positive(condition)) in (sp.true, sp.false) else condition


def only_state_zero(reason: str, empty: Expr | None = None) -> Callable[[Expr], Expr]:
    """A `Solution.state` for a queue whose distribution is not derived."""

    def state(number: Expr) -> Expr:
        if number != 0 or empty is None:
            raise NoSolution(f"{reason} {SIMULATE}")
        return empty

    return state


def require_stable(model: Model, load: Expr | None = None) -> Basic:
    """The condition that the load, by default that of one server, is below 1. A load of 1 is refused too."""
    load = model.arrival_rate * model.service.mean if load is None else load
    if (condition := below_one(load)) is not sp.false:
        return condition
    shown = brief(load)
    fate = (
        "work arrives exactly as fast as it can be done, so the queue wanders ever further from empty"
        if load == 1
        else "work arrives faster than it can be done, so the queue grows without bound"
    )
    advice = "Lower the arrival rate, serve faster, or give it a capacity."
    if model.gaps or model.away or model.classes:
        advice = "Lower the arrival rate, or serve faster."
    raise Unstable(
        f"{model.name} is overloaded: its load ρ is {shown}, and it is stable only when ρ < 1. Here "
        f"{fate}, and it has no steady state. {advice}"
    )


def lossless(servers: Expr) -> Mapping[Basic, Expr]:
    """What the measures mean when everybody enters and is served, where a derivation leaves it unsaid."""
    rules = {throughput: lam, loss: 1 - throughput / lam, W_q: W - 1 / mu, L_q: throughput * W_q}
    return rules if servers == sp.oo else rules | {U: throughput / (servers * mu)}
