"""M/G/1 with classes in an order of priority, with or without preemption."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp
from sympy import Basic, Expr

from derivations.judge.terms import Call
from derivations.models.amounts import brief
from derivations.models.describing.queue_model import CustomerClass, Model
from derivations.models.exact_values import Values, neat, total
from derivations.models.measure_letters import L, L_q, U, W, W_q, loss, pi, rho, throughput
from derivations.models.no_solution import SIMULATE, NoSolution, Unstable
from derivations.models.solvers.solution import Solution, below_one, only_state_zero, require_stable
from derivations.models.solvers.topic_results import Instance, instance, rules_of
from derivations.models.solvers.worked_steps import work_out_instances
from derivations.proof import Derivation
from derivations.topics import priorities, symbols
from derivations.topics._catalogue import Topic

COST = sp.Symbol("H_all")
_CLASSES, _I, _K = priorities.classes.tree, symbols.i.tree, symbols.k.tree
_SUMS = (("upto", priorities.upto, "the load"), ("residual", priorities.residual, "the mean residual"))
_STATES = "With priorities the course derives the means, and of the states only that of an empty queue."


def topic_of(model: Model) -> Topic:
    preempting = model.kendall.discipline == "priority-PR"
    return priorities.preemptive_priorities if preempting else priorities.nonpreemptive_priorities


class Ranking:
    """The derived formulas for some classes, which are numbered here by their rank."""

    def __init__(self, topic: Topic, streams: Sequence[CustomerClass], names: Sequence[int] = ()) -> None:
        self.topic, self.size = topic, sp.Integer(len(streams))
        self.names = [
            f"class {name}" if name == rank else f"your class {name}, which has rank {rank}"
            for rank, name in enumerate(names or range(1, len(streams) + 1), 1)
        ]
        self.given: dict[Basic, Expr] = {}
        for rank, stream in enumerate(streams, 1):
            self.given[Call(priorities.rate.name, rank)] = stream.rate
            self.given |= stream.service.moments_as(Call(priorities.service.name, rank))

    def _at(self, label: str, rank: int, words: str) -> Instance:
        index = _I if label == "load" else _K
        return instance(self.topic, label, words, {index: sp.Integer(rank), _CLASSES: self.size})

    def steps(self, ranks: Sequence[int]) -> list[Instance]:
        """The mean wait and sojourn at each of these ranks, after the definitions that they need."""
        times = [(label, rank) for rank in ranks for label in ("wait", "sojourn")]
        results = [self._at(it, rank, f"the mean {it} of {self.names[rank - 1]}") for it, rank in times]
        named = {call for result in results for call in result.formula.atoms(Call)}
        sums = [
            self._at(label, rank, f"{words} of the classes down to rank {rank}")
            for label, family, words in _SUMS
            for rank in range(self.size + 1)
            if Call(family.name, rank) in named
        ]
        needed = range(1, max(ranks) + 1)
        loads = [self._at("load", rank, f"the load of {self.names[rank - 1]}") for rank in needed]
        return [*loads, *sums, *results]

    def work_out(self, ranks: Sequence[int]) -> Derivation:
        return work_out_instances(self.topic(), self.steps(ranks), self.given, {_CLASSES: self.size})

    def times(self, ranks: Sequence[int]) -> list[tuple[Expr, Expr]]:
        """The mean wait and the mean sojourn at each of these ranks."""
        steps = self.steps(ranks)
        values = Values(self.given, rules_of(steps))
        found = [values.of(step.name) for step in steps[-2 * len(ranks) :]]
        found = [sp.oo if value.has(sp.oo) else neat(value) for value in found]
        return list(zip(found[::2], found[1::2], strict=True))


def solve(model: Model) -> Solution:
    if not model.is_single:
        raise NoSolution(f"Priorities are derived here only for one server with unlimited room. {SIMULATE}")
    return _solve_all_classes(model) if model.part is None else _solve_one_class(model, model.part)


def _load(streams: Sequence[CustomerClass]) -> Expr:
    return sp.Add(*(stream.rate * stream.service.mean for stream in streams))


def _measures(stream: CustomerClass, wait: Expr, sojourn: Expr) -> dict[Basic, Expr]:
    """The numbers come from the times by Little's law."""
    numbers = {L: stream.rate * sojourn, L_q: stream.rate * wait, U: _load([stream])}
    numbers = {name: sp.oo if it.has(sp.oo) else neat(it) for name, it in numbers.items()}
    return numbers | {W: sojourn, W_q: wait, throughput: stream.rate, loss: sp.S.Zero}


def _solve_one_class(model: Model, k: int) -> Solution:
    """Under preemption a class never notices those below it, even if they overload the server."""
    order, topic = model.order, topic_of(model)
    rank = order.index(k) + 1
    order = order[:rank] if topic is priorities.preemptive_priorities else order
    streams = [model.classes[it] for it in order]
    if (load := _load(streams)).has(sp.oo) or (stability := below_one(load)) is sp.false:
        if below_one(_load(streams[:rank])) is not sp.false:
            raise NoSolution(
                f"Without preemption the formulas need the whole load to be below 1, and it is {brief(load)}."
            )
        raise Unstable(
            f"Class {k} is overloaded: with the classes above it, its load is "
            f"{brief(_load(streams[:rank]))}, and it is stable only when that is below 1."
        )
    ranking = Ranking(topic, streams, order)
    return Solution(
        Values(_measures(streams[rank - 1], *ranking.times([rank])[0])),
        topic,
        lambda: ranking.work_out([rank]),
        stability,
        state=only_state_zero(_STATES),
        notes=_notes(model, streams),
        stable_since=f"the classes that can delay it have the load {brief(load)}, counting its own",
    )


def _solve_all_classes(model: Model) -> Solution:
    streams, topic = model.classes_by_rank, topic_of(model)
    try:
        stability = require_stable(model, load := _load(streams))
    except Unstable as error:
        raise Unstable(f"{error}{_note_on_stable_classes(model)}") from None
    ranking, ranks = Ranking(topic, streams, model.order), range(1, len(streams) + 1)
    each = [_measures(stream, *times) for stream, times in zip(streams, ranking.times(ranks), strict=True)]
    given = {name: total(it[name] for it in each) for name in (L, L_q, U, throughput, loss)}
    for time, number in ((W, L), (W_q, L_q)):
        given[time] = total([given[number] / model.arrival_rate]) if given[number] != sp.oo else sp.oo
    given |= {rho: load, pi(0): 1 - load}
    if model.has_costs:
        given[COST] = total(it.cost * own[L] for it, own in zip(streams, each, strict=True) if it.cost != 0)
    return Solution(
        Values(given),
        topic,
        lambda: ranking.work_out(ranks),
        stability,
        state=only_state_zero(_STATES, given[pi(0)]),
        notes=_notes(model, streams),
        extra={"mean_cost": COST},
        findings={"order": list(model.order)},
        finish=lambda value: value,
    )


def _note_on_stable_classes(model: Model) -> str:
    if topic_of(model) is not priorities.preemptive_priorities:
        return ""
    loads = {k: _load(model.classes_by_rank[:rank]) for rank, k in enumerate(model.order, 1)}
    spared = [str(k) for k, load in loads.items() if below_one(load) is sp.true]
    return f" Preemption keeps these classes stable all the same: {', '.join(spared)}." if spared else ""


def _notes(model: Model, streams: Sequence[CustomerClass]) -> tuple[str, ...]:
    ranks = ", ".join(map(str, model.order))
    notes = [f"The order of priority is {ranks}, and each class is served in order of arrival."]
    if topic_of(model) is priorities.preemptive_priorities:
        notes.append("A service that is interrupted resumes later, and the wait includes the interruptions.")
    if any(stream.service.second_moment == sp.oo for stream in streams):
        notes.append(
            "A service with an infinite second moment gives those that it delays an infinite mean wait."
        )
    letters = (letter for it in streams for letter in it.service.second_moment.free_symbols)
    if any(letter.name.startswith("C_") for letter in letters):
        notes.append("$C_k^2$ is the squared coefficient of variation of the service time of class $k$.")
    return tuple(notes)
