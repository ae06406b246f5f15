"""What a family of models is asked, and what it answers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import sympy as sp
from sympy import Basic, Expr

from derivations.errors import UserError
from derivations.judge.terms import Call
from derivations.models.amounts import ROOTS, as_positive, decimal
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


SIMULATE = "In Python, the queue's simulate() estimates its measures."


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
    def parts(self) -> dict[int, Model]:
        """Each class or station, as a queue of its own to ask about."""
        if self.part is None and self.classes:
            return {
                k: replace(self, arrival_rate=it.rate, service=it.service, part=k)
                for k, it in self.classes.streams.items()
            }
        if self.part is None and self.stations:
            return {k: replace(self, service=it.service, part=k) for k, it in self.stations.items()}
        return {}

    @property
    def name(self) -> str:
        whole = str(self.kendall)
        if self.stations:
            whole = f"{whole} network"
        elif self.away:
            whole += " with vacations" if self.away.policy is None else f" with {self.away.policy} polling"
        thing = "class" if self.classes else "station"
        return whole if self.part is None else f"{thing} {self.part} of {whole}"

    @property
    def is_single(self) -> bool:
        """Whether it has one server, unlimited room and an unlimited population."""
        return (self.kendall.servers, self.kendall.capacity, self.kendall.population) == (1, sp.oo, sp.oo)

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
    extra: Mapping[str, Basic] = field(default_factory=dict)
    """The measures beyond `MEASURES` that this family has."""
    load: Expr | None = None
    """What must stay below 1, if it is not ρ."""
    stable_since: str | None = None
    """Why it is stable, if ρ does not say."""
    findings: Mapping[str, Any] = field(default_factory=dict)
    """Results that are not amounts, such as the bottleneck, as JSON has them."""
    finish: Callable[[Expr], Expr] | None = None
    """How a value is tidied, if not by `neat`."""

    @property
    def names(self) -> dict[str, Basic]:
        """The measures that it has, and their letters."""
        known = self.values.rules.keys() | self.values.given.keys()
        return {measure: name for measure, name in {**MEASURES, **self.extra}.items() if name in known}

    def value(self, name: Basic) -> Expr:
        return (self.finish or neat)(self.values.of(name))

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
    if value.has(sp.Integral, *ROOTS):
        return value
    if any(not power.exp.is_Integer or abs(power.exp) > 30 for power in value.atoms(sp.Pow)):
        return value
    return Values({}).of(tidy(in_lowest_terms(value)))


def total(terms: Iterable[Expr]) -> Expr:
    """The sum of amounts that are not negative: as one fraction if that is shorter, or else term by term."""
    parts = list(terms)
    if any(part.has(sp.oo) for part in parts):
        return sp.oo
    plain = sp.Add(*parts)
    return min(neat(plain), plain, key=sp.count_ops) if sp.count_ops(plain) < 60 else plain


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


def below_one(load: Expr) -> Basic:
    """The condition that a load is below 1, or true or false if positive letters settle it."""
    top, bottom = sp.fraction(sp.factor(load)) if load.free_symbols else (load, sp.S.One)
    condition = top < bottom if as_positive(bottom).is_positive else load < 1
    return settled if (settled := as_positive(condition)) in (sp.true, sp.false) else condition


def brief(value: Expr) -> str:
    """A value for a sentence."""
    return str(value) if len(str(value)) < 12 else decimal(value, 6) or str(value)


def only_state_zero(reason: str, empty: Expr | None = None) -> Callable[[Expr], Expr]:
    """A `Solution.state` for a queue whose distribution is not derived."""

    def state(number: Expr) -> Expr:
        if number != 0 or empty is None:
            raise NoSolution(f"{reason} {SIMULATE}")
        return empty

    return state


def require_stable(model: Model, load: Expr) -> Basic:
    """The condition that the load is below 1. Raises if it is known to fail."""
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
