"""The service-time distributions of the course. Their moments come from its derivations."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from sympy import Basic, Expr

from derivations.errors import UserError
from derivations.judge.terms import Call, Expectation, substitute
from derivations.models.amounts import as_positive, positive
from derivations.models.exact_values import Values
from derivations.models.kendall import Times
from derivations.topics._catalogue import Topic, topic_in

MOST_PHASES = 20
"""Of a phase-type or hyperexponential distribution."""


@dataclass(frozen=True)
class Service:
    """What is known of a service time."""

    words: str
    mean: Expr
    second_moment: Expr
    times: Times = Times("G")
    transform: Callable[[Expr], Expr] | None = None
    """E[exp(−sS)] as a function of s, if the whole distribution is known."""
    draw: Callable[[Any], float] | None = None
    """A sample, from the ``random`` module."""
    topic: Topic | None = None
    """The derivation of its moments."""
    parameters: Mapping[Basic, Expr] = field(default_factory=dict)
    """The values of that derivation's names."""
    needs: tuple[Basic, ...] = ()
    """Conditions on its letters without which the moments are infinite."""
    higher: Callable[[int], Expr] | None = None
    """The moments beyond the second, where they do not come from differentiating the transform."""

    def moment(self, order: int) -> Expr:
        """The mean of this power of the time. One that is not fixed is a letter."""
        if order <= 2 or self.second_moment == sp.oo:
            return (sp.S.One, self.mean, self.second_moment)[min(order, 2)]
        if self.higher:
            return self.higher(order)
        assert self.transform is not None
        s = sp.Dummy("s")
        slope = self.transform(s)
        for _ in range(order):
            slope = -slope.diff(s)
        return sp.factor(slope.subs(s, 0))

    def moments_as(self, letter: Expr) -> dict[Basic, Expr]:
        """The values of E[X] and E[X²], where X is this letter."""
        return {Expectation(letter): self.mean, Expectation(letter**2): self.second_moment}

    @property
    def scv(self) -> Expr:
        """The squared coefficient of variation."""
        return sp.oo if self.second_moment == sp.oo else sp.factor(self.second_moment / self.mean**2 - 1)

    @property
    def is_exponential(self) -> bool:
        return self.times.letter == "M" or (self.times.letter in "EH" and self.times.phases == 1)


def _from_topic(name: str, parameters: Mapping[Any, Expr], times: Times, **known: Any) -> Service:
    """A service whose moments are those of the course's derivation."""
    subject = "phase_type" if name == "phase-type" else "service_times"
    topic = topic_in(subject, f"{name.replace('-', '_')}_service")
    given = {sp.Symbol(key) if isinstance(key, str) else key: value for key, value in parameters.items()}
    results, values = topic.results(), Values(given)

    def moment(label: str) -> Expr:
        statement, guard = results[label]
        return sp.oo if values.of(guard) is sp.false else values.of(statement.rhs)

    guards = (values.of(results[label][1]) for label in ("mean", "second-moment"))
    known["needs"] = tuple(guard for guard in guards if guard.free_symbols)
    mean, square = moment("mean"), moment("second-moment")
    return Service(name, mean, square, times, topic=topic, parameters=given, **known)


def exponential(rate: Expr) -> Service:
    return _from_topic(
        "exponential",
        {"mu": rate},
        Times("M"),
        transform=lambda s: rate / (rate + s),
        draw=lambda random: random.expovariate(float(rate)),
    )


def deterministic(time: Expr) -> Service:
    return _from_topic(
        "deterministic",
        {"mu": 1 / time},
        Times("D"),
        transform=lambda s: sp.exp(-s * time),
        draw=lambda _: time,
    )


def erlang(phases: Expr, rate: Expr) -> Service:
    if phases.is_number and not phases.is_Integer:
        raise UserError(f"an Erlang distribution has a whole number of phases, not {phases}")
    return _from_topic(
        "erlang",
        {"k": phases, "mu": rate},
        Times("E", phases),
        transform=lambda s: (phases * rate) ** phases / (phases * rate + s) ** phases,
        draw=lambda random: random.gammavariate(int(phases), 1 / float(phases * rate)),
    )


def uniform(low: Expr, high: Expr) -> Service:
    if as_positive(high - low).is_nonpositive:
        raise UserError(f"uniform(low, high) needs low < high, not {low} and {high}")
    return _from_topic(
        "uniform",
        {"a": low, "b": high},
        Times("U"),
        transform=lambda s: (sp.exp(-low * s) - sp.exp(-high * s)) / ((high - low) * s),
        draw=lambda random: random.uniform(float(low), float(high)),
        higher=lambda k: sp.factor((high ** (k + 1) - low ** (k + 1)) / ((k + 1) * (high - low))),
    )


def power_law(name: str, shape: Expr, scale: Expr) -> Service:
    shift = scale if name == "lomax" else 0

    def moment(k: int) -> Expr:
        if (shape <= k) is sp.true:
            return sp.oo
        return scale**k * (sp.factorial(k) / sp.ff(shape - 1, k) if name == "lomax" else shape / (shape - k))

    return _from_topic(
        name,
        {"alpha": shape, "b": scale},
        Times("Pareto"),
        transform=lambda s: shape * sp.exp(shift * s) * sp.expint(shape + 1, scale * s),
        draw=lambda random: float(scale) * random.paretovariate(float(shape)) - float(shift),
        higher=moment,
    )


def hyperexponential(chances: list[Expr], rates: list[Expr]) -> Service:
    _require_distribution(chances, rates)
    parameters: dict[Any, Expr] = {"m": sp.Integer(len(rates))}
    for i, (chance, rate) in enumerate(zip(chances, rates, strict=True), 1):
        parameters |= {Call("q_#", i): chance, Call("mu_#", i): positive(rate, "rate of a branch")}
    return _from_topic(
        "hyperexponential",
        parameters,
        Times("H", parameters["m"]),
        transform=lambda s: sum(q * rate / (rate + s) for q, rate in zip(chances, rates, strict=True)),
        draw=lambda random: random.expovariate(float(random.choices(rates, list(map(float, chances)))[0])),
    )


def phase_type(start: list[Expr], rows: list[list[Expr]]) -> Service:
    _require_distribution(start, rows)
    size = len(start)
    if any(len(row) != size for row in rows) or not all(r.is_Rational for row in rows for r in row):
        raise UserError(f"the rates between {size} phases are a {size} by {size} matrix of numbers")
    rates, ones = sp.Matrix(rows), sp.ones(size, 1)
    exits, pairs = -rates * ones, [(i, j) for i in range(size) for j in range(size)]
    if min(exits) < 0 or any(rates[i, j] < 0 for i, j in pairs if i != j) or rates.det() == 0:
        raise UserError(
            "in a phase-type matrix the rates off the diagonal are not negative, no row has a positive sum, "
            "and the service can end from every phase"
        )
    parameters = _phase_moments(start, rates)

    def draw(random: Any) -> float:
        time, phase = 0.0, random.choices(range(size), list(map(float, start)))[0]
        while phase < size:
            time += random.expovariate(float(-rows[phase][phase]))
            onward = [max(float(r), 0) for r in (*rows[phase], exits[phase])]
            (phase,) = random.choices(range(size + 1), onward)
        return time

    def transform(s: Expr) -> Expr:
        return sp.cancel((sp.Matrix([start]) * (s * sp.eye(size) - rates).inv() * exits)[0])

    def moment(k: int) -> Expr:
        return sp.factorial(k) * (sp.Matrix([start]) * (-rates).inv() ** k * ones)[0]

    return _from_topic("phase-type", parameters, Times("PH"), transform=transform, draw=draw, higher=moment)


def by_moments(moments: list[Expr], times: Times, letter: str) -> Service:
    """A time of which only the first moments are known. The later ones are this letter with a subscript."""
    known = [sp.S.One, *moments]
    finite = known[: known.index(sp.oo)] if sp.oo in known else known
    if any(moment != sp.oo for moment in known[len(finite) :]):
        raise UserError("the moments after an infinite one are infinite too")
    if all(moment.is_number for moment in finite) and not _are_moments(finite):
        raise UserError(
            f"no time has the moments {', '.join(map(str, moments))}. They are E[X], E[X²] and so on, so the "
            "second is at least the square of the first, and the third at least E[X²]²/E[X]"
        )

    def moment(k: int) -> Expr:
        if k < len(known):
            return known[k]
        if known[-1] == sp.oo:
            return sp.oo
        return known[1] ** k if sp.expand(known[2] - known[1] ** 2) == 0 else sp.Symbol(f"{letter}_{k}")

    return Service("general", known[1], known[2], times, higher=moment)


def _are_moments(moments: list[Expr]) -> bool:
    """Stieltjes's conditions: both Hankel matrices are semidefinite, and one that is singular ends them."""
    ended = False
    for k in range(1, len(moments)):
        size = k // 2 + 1
        hankel = sp.Matrix(size, size, [moments[k % 2 + i + j] for i in range(size) for j in range(size)])
        if (determinant := sp.expand(hankel.det())).is_negative or (ended and determinant != 0):
            return False
        if ended and not hankel.is_positive_semidefinite:
            return False
        ended = ended or determinant == 0
    return True


def mixture(shares: list[Expr], parts: list[Service]) -> Service:
    """The service time of a customer who is of each kind with these chances."""

    def moment(k: int) -> Expr:
        own = [part.moment(k) for part in parts]
        return sp.oo if sp.oo in own else sp.factor(sum(p * it for p, it in zip(shares, own, strict=True)))

    needs = tuple(dict.fromkeys(need for part in parts for need in part.needs))
    return Service("mixed", moment(1), moment(2), needs=needs, higher=moment)


def _phase_moments(start: list[Expr], rates: sp.Matrix) -> dict[Basic, Expr]:
    """The derivation's names for this matrix, with the solutions of its linear equations."""
    from derivations.topics.phase_type import first, phase_type_service, route, second
    from derivations.topics.service_times import rate, share

    phases = range(1, len(start) + 1)
    given: dict[Basic, Expr] = {sp.Symbol("m"): sp.Integer(len(start))}
    for i in phases:
        leaving = -rates[i - 1, i - 1]
        given |= {share(i).tree: start[i - 1], rate(i).tree: leaving}
        given |= {route(i, j).tree: rates[i - 1, j - 1] / leaving * int(i != j) for j in phases}
    for label, moment in (("first-equations", first), ("second-equations", second)):
        equation, _ = phase_type_service.results()[label]
        unknowns = {moment(i).tree: sp.Dummy() for i in phases}
        values, index = Values(given | unknowns), equation.lhs.args[1]
        system = [values.of(substitute(equation, {index: sp.Integer(i)})) for i in phases]
        (solution,) = sp.linsolve(system, list(unknowns.values()))
        given |= dict(zip(unknowns, solution, strict=True))
    return given


def _require_distribution(chances: list[Expr], phases: list[Any]) -> None:
    if len(chances) != len(phases) or not 0 < len(phases) <= MOST_PHASES:
        raise UserError(f"give one probability for each phase, and from 1 to {MOST_PHASES} phases")
    if any(chance.is_negative for chance in chances) or sp.expand(sum(chances) - 1) != 0:
        raise UserError(f"the probabilities of the phases must add up to 1, with none negative: {chances}")
