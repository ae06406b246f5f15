"""Poisson arrivals and general service: M/G/1, processor sharing, and the queues that feel only the mean."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from sympy import Expr

from derivations.judge.terms import Expectation
from derivations.models.describing.queue_model import Model
from derivations.models.exact_values import Values
from derivations.models.measure_letters import L, L_q, S, W, W_q, n, pi
from derivations.models.no_solution import NoSolution
from derivations.models.solvers.markovian import closed_form
from derivations.models.solvers.solution import Solution, lossless, require_stable
from derivations.models.solvers.topic_results import instance, load_and_means, rules_from, rules_of
from derivations.models.solvers.worked_steps import work_out_instances, work_out_with_service

MOST_STATES = 60
"""For which the probabilities of M/G/1 are worked out."""
_MOST_TERMS = 300
ABOUT_SCV = "C² is the squared coefficient of variation of the service time: give scv to fix it."
_MEANS = ("wait", "queue-length", "sojourn", "number")


def solve_preempting(model: Model) -> Solution:
    """M/G/1 under preemptive LIFO, from the labelled means and states of its derivation."""
    from derivations.topics.service_orders import lcfs_preemptive

    stability = require_stable(model)
    given = model.rates | {Expectation(S): model.service.mean}
    steps = load_and_means(lcfs_preemptive, ("number", "wait", "sojourn"))
    states = [instance(lcfs_preemptive, "state", at={n: state}) for state in (sp.S.Zero, n)]
    return Solution(
        Values(given, {**lossless(sp.S.One), **rules_of([*steps, *states])}),
        lcfs_preemptive,
        lambda: work_out_instances(lcfs_preemptive(), steps, given),
        stability,
        notes=("Under preemptive LIFO these measures depend only on the mean of the service time.",),
    )


def solve_shared(model: Model) -> Solution:
    from derivations.topics.processor_sharing import mg1_ps

    stability = require_stable(model)
    solution = closed_form(mg1_ps, model.rates, sp.S.One, sp.oo)
    note = "Under processor sharing only the mean of the service time matters."
    return replace(solution, stability=stability, notes=(note,))


def solve_mg1(model: Model) -> Solution:
    from derivations.topics.mg1_means import mg1_means
    from derivations.topics.pollaczek_khinchine import pollaczek_khinchine

    service = model.service
    stability = require_stable(model)
    given = model.rates | service.moments_as(S)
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
        notes.append(ABOUT_SCV)
    values = Values(given, rules)
    return Solution(
        values,
        pollaczek_khinchine,
        lambda: work_out_with_service(pollaczek_khinchine(), service, ("load", *_MEANS), values),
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
            value = sp.expand(value) if self.letters else sp.factor(value) if value.free_symbols else value
            self.known.append(value)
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
