"""Poisson arrivals and general service: M/G/1, processor sharing, and the queues that feel only the mean."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from sympy import Expr

from derivations.judge.terms import Expectation
from derivations.models import working
from derivations.models._instances import instance, load_of, rules_of, worked
from derivations.models.evaluation import Values
from derivations.models.markovian import closed_form
from derivations.models.solution import (
    L,
    L_q,
    Model,
    NoSolution,
    Solution,
    W,
    W_q,
    lam,
    lossless,
    mu,
    n,
    pi,
    require_stable,
    rules_from,
)

S = sp.Symbol("S")
MOST_STATES = 60
"""For which the probabilities of M/G/1 are worked out."""
_MOST_TERMS = 300
SHARING = ("PS", "LIFO-PR")
_MEANS = ("wait", "queue-length", "sojourn", "number")


def is_shared(model: Model) -> bool:
    return model.is_single and model.kendall.discipline == "PS"


def is_queued(model: Model) -> bool:
    return model.is_single and model.kendall.discipline not in SHARING


def is_preempting(model: Model) -> bool:
    return model.is_single and model.kendall.discipline == "LIFO-PR" and model.service.second_moment != sp.oo


def solve_preempting(model: Model) -> Solution:
    from derivations.topics.service_orders import lcfs_preemptive

    stability = require_stable(model, model.arrival_rate * model.service.mean)
    given = {lam: model.arrival_rate, mu: model.service_rate, Expectation(S): model.service.mean}
    means = {"number": "the mean number present", "wait": "the mean wait", "sojourn": "the mean sojourn"}
    steps = [load_of(lcfs_preemptive), *(instance(lcfs_preemptive, *it) for it in means.items())]
    states = [instance(lcfs_preemptive, "state", at={n: state}) for state in (sp.S.Zero, n)]
    return Solution(
        Values(given, {**lossless(sp.S.One), **rules_of([*steps, *states])}),
        lcfs_preemptive,
        lambda: worked(lcfs_preemptive(), steps, given),
        stability,
        notes=("Under preemptive LIFO these measures depend only on the mean of the service time.",),
    )


def solve_shared(model: Model) -> Solution:
    from derivations.topics.processor_sharing import mg1_ps

    stability = require_stable(model, model.arrival_rate * model.service.mean)
    solution = closed_form(mg1_ps, {lam: model.arrival_rate, mu: model.service_rate}, sp.S.One, sp.oo)
    note = "Under processor sharing only the mean of the service time matters."
    return replace(solution, stability=stability, notes=(note,))


def solve_queued(model: Model) -> Solution:
    from derivations.topics.mg1_means import mg1_means
    from derivations.topics.pollaczek_khinchine import pollaczek_khinchine

    service = model.service
    stability = require_stable(model, model.arrival_rate * service.mean)
    given = {lam: model.arrival_rate, mu: model.service_rate}
    given |= {Expectation(S): service.mean, Expectation(S**2): service.second_moment}
    rules = rules_from(pollaczek_khinchine, ["load"]) | dict(lossless(sp.S.One))
    rules |= rules_from(pollaczek_khinchine, _MEANS) | rules_from(mg1_means, ["empty"])
    notes = []
    if service.second_moment == sp.oo:
        rules |= dict.fromkeys((L, L_q, W, W_q), sp.oo)
        notes.append(
            "The second moment of the service time is infinite. The queue is stable, but arrivals who land "
            "behind a very long service make the mean wait, sojourn and numbers infinite."
        )
    elif service.second_moment.has(sp.Symbol("C")):
        notes.append("C² is the squared coefficient of variation of the service time: give scv to fix it.")
    values = Values(given, rules)
    return Solution(
        values,
        pollaczek_khinchine,
        lambda: working.with_service(pollaczek_khinchine(), service, ("load", *_MEANS), values),
        stability,
        state=_States(model, values.of(pi(0))).probability,
        rough_state=_States(model, values.of(pi(0)), rough=True).probability,
        notes=tuple(notes),
    )


class _States:
    """The probabilities of M/G/1, each from those before it by the recursion of the embedded chain."""

    def __init__(self, model: Model, empty: Expr, *, rough: bool = False) -> None:
        self.model, self.known, self.rough = model, [empty], rough
        self.arrivals: list[Expr] = []
        self.s, self.slope = sp.Dummy("s", positive=True), sp.S.Zero
        self.letters: dict[Expr, Expr] = {}
        """A letter for each exponential, and for a_0, so that the probabilities are short polynomials."""

    def probability(self, state: Expr) -> Expr:
        from derivations.topics.mg1_chain import mg1_embedded_chain

        if state == 0:
            return self.known[0]
        if self.model.service.transform is None:
            raise NoSolution(
                "Beyond state 0, the probabilities of M/G/1 need the whole service distribution."
            )
        if not state.is_Integer or state > MOST_STATES:
            raise NoSolution(
                f"The probabilities of M/G/1 come one by one: ask for a state from 0 to {MOST_STATES}."
            )
        recursion, _ = mg1_embedded_chain.results()["recursion"]
        (index,) = recursion.lhs.free_symbols
        while len(self.known) <= state:
            if len(sp.Add.make_args(self.known[-1])) > _MOST_TERMS:
                raise NoSolution(
                    f"Beyond state {len(self.known) - 1}, these exact probabilities are too long to give."
                )
            self.arrivals.append(self._next_arrivals())
            tables = {"pi_#": self.known, "a_#": self.arrivals}
            value = Values({index: sp.Integer(len(self.known) - 1)}, tables=tables).of(recursion.rhs)
            self.known.append(
                sp.expand(value) if self.letters else sp.factor(value) if value.free_symbols else value
            )
        return self.known[state].xreplace({letter: value for value, letter in self.letters.items()})

    def _next_arrivals(self) -> Expr:
        """E[(λS)^j exp(−λS)/j!] for the next j: each factor −S comes from differentiating the transform."""
        j, rate, transform = len(self.arrivals), self.model.arrival_rate, self.model.service.transform
        assert transform is not None
        slope = self.slope.diff(self.s) if j else transform(self.s)
        if slope.has(sp.Integral, sp.Sum, sp.Piecewise):
            raise NoSolution(
                "SymPy finds no transform of this service time, which the state probabilities need."
            )
        is_quotient = slope.is_rational_function(self.s)
        self.slope = sp.factor(slope) if is_quotient else sp.expand_mul(slope)
        chance = (-rate) ** j / sp.factorial(j) * self.slope.subs(self.s, rate)
        if self.rough:
            return chance.evalf(80, maxn=2000)
        if is_quotient and not chance.atoms(sp.Function):
            return chance
        parts = chance.atoms(sp.Function) if j else {chance}
        return chance.xreplace({part: self.letters.setdefault(part, sp.Dummy()) for part in parts})
