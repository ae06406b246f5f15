"""A server that is sometimes away: M/G/1 with multiple vacations, and symmetric polling."""

from __future__ import annotations

import sympy as sp
from sympy import Basic, Expr

from derivations.judge.terms import Expectation
from derivations.models.amounts import brief
from derivations.models.describing.queue_model import Away, Model
from derivations.models.exact_values import Values, neat
from derivations.models.measure_letters import L, L_q, M, S, W, W_q, pi, rho
from derivations.models.no_solution import Unstable
from derivations.models.solvers.general_service import ABOUT_SCV
from derivations.models.solvers.solution import Solution, below_one, lossless, only_state_zero, require_stable
from derivations.models.solvers.topic_results import load_and_means, load_of, rules_from
from derivations.models.solvers.worked_steps import work_out_instances
from derivations.render.formulas import text
from derivations.topics._catalogue import topic_in

_V = sp.Symbol("V")
_MEANS = ("wait", "sojourn", "queue-length", "number")
_TOPICS = {
    None: ("vacations", "vacation_wait"),
    "exhaustive": ("polling", "polling_exhaustive"),
    "gated": ("polling", "polling_gated"),
    "1-limited": ("polling", "polling_limited"),
}


def solve(model: Model) -> Solution:
    away, service = model.away, model.service
    assert away is not None
    stability = require_stable(model)
    given = model.rates | {M: away.queues} | service.moments_as(S) | away.time.moments_as(_V)
    topic = topic_in(*_TOPICS[away.policy])
    rules = {rho: load_of(topic).formula} | dict(lossless(sp.S.One)) | rules_from(topic, _MEANS)
    notes, extra, load, since = [_note_on_absence(away), *_notes_on_letters(model, away)], {}, None, None
    if away.policy is None:
        given |= _empty_probability(model, away, given, rules)
    else:
        rules |= (cycle := rules_from(topic_in("polling", "polling_cycle"), ["cycle"]))
        extra["mean_cycle"] = next(iter(cycle))
    if away.policy == "1-limited":
        load = model.arrival_rate * (service.mean + away.time.mean)
        stability = _stability_if_limited(model, load)
        since = "a service and a switch-over together give a load below 1"
    if sp.oo in (service.second_moment, away.time.second_moment):
        rules |= dict.fromkeys((L, L_q, W, W_q), sp.oo)
        notes.append(f"A service or a {away.noun} has an infinite second moment, so the means are infinite.")
    values = Values(given, rules)
    return Solution(
        values,
        topic,
        lambda: work_out_instances(topic(), load_and_means(topic, _MEANS), given),
        stability,
        state=only_state_zero(
            f"For {model.name} the course derives the means, and no other state probabilities than that of "
            "an empty queue with a named vacation.",
            given.get(pi(0)),
        ),
        notes=tuple(notes),
        extra=extra,
        load=load,
        stable_since=since,
        finish=lambda value: value if value.has(sp.exp) else neat(value),
    )


def _note_on_absence(away: Away) -> str:
    if away.policy is None:
        return "The server takes a vacation $V$ whenever it finds nobody. Utilisation is its time serving."
    return (
        "The arrivals are split evenly over the queues, and the numbers are totals over them. The server "
        "takes the switch-over $V$ from each queue to the next. Utilisation is its time serving."
    )


def _notes_on_letters(model: Model, away: Away) -> list[str]:
    notes = []
    if any(letter.name in ("v_1", "v_2") for letter in away.time.second_moment.free_symbols):
        notes.append(f"$v_k$ is the mean of the $k$th power of the {away.noun} time.")
    if needs := " and ".join(map(text, away.time.needs)):
        notes.append(f"The moments of the {away.noun} time in these formulas are finite only if {needs}.")
    if model.service.second_moment.has(sp.Symbol("C")):
        notes.append(ABOUT_SCV)
    return notes


def _empty_probability(
    model: Model, away: Away, given: dict[Basic, Expr], rules: dict[Basic, Expr]
) -> dict[Basic, Expr]:
    """π_0, if the vacation's whole distribution is known."""
    if away.time.transform is None or sp.oo in given.values():
        return {}
    formula = rules_from(topic_in("vacations", "vacation_chain"), ["empty"])[pi(0)]
    (transform,) = (mean for mean in formula.atoms(Expectation) if mean.has(sp.exp))
    chance = away.time.transform(model.arrival_rate)
    if chance.has(sp.Piecewise, sp.Sum) or (chance.has(sp.Integral) and chance.free_symbols):
        return {}
    empty = Values(given | {transform: chance}, {rho: rules[rho]}).of(formula)
    return {pi(0): sp.expand(empty) if empty.is_number else empty}


def _stability_if_limited(model: Model, load: Expr) -> Basic:
    if (condition := below_one(load)) is sp.false:
        raise Unstable(
            f"{model.name} is overloaded. Each customer costs a service and a switch-over, which together "
            f"give the load {brief(load)}, and it is stable only when that is below 1."
        )
    return condition
