"""A server that is sometimes away: M/G/1 with multiple vacations, and symmetric polling."""

from __future__ import annotations

import sympy as sp
from sympy import Basic, Expr

from derivations.judge.terms import Expectation
from derivations.models._instances import instance, load_of, worked
from derivations.models._shapes import Away
from derivations.models.evaluation import Values
from derivations.models.general_service import S
from derivations.models.solution import (
    L,
    L_q,
    M,
    Model,
    Solution,
    Unstable,
    W,
    W_q,
    below_one,
    brief,
    lam,
    lossless,
    mu,
    neat,
    only_state_zero,
    pi,
    require_stable,
    rho,
    rules_from,
)
from derivations.topics._catalogue import Topic, topic_in

_V = sp.Symbol("V")
_MEANS = {
    "wait": "the mean wait",
    "sojourn": "the mean sojourn",
    "queue-length": "the mean queue length",
    "number": "the mean number present",
}
_POLLING = {"exhaustive": "polling_exhaustive", "gated": "polling_gated", "1-limited": "polling_limited"}


def solve(model: Model) -> Solution:
    away, service = model.away, model.service
    assert away is not None
    stability = require_stable(model, model.arrival_rate * service.mean)
    given = {lam: model.arrival_rate, mu: model.service_rate, M: away.queues}
    for letter, time in ((S, service), (_V, away.time)):
        given |= {Expectation(letter): time.mean, Expectation(letter**2): time.second_moment}
    topic = _topic(away)
    rules = {rho: load_of(topic).formula} | dict(lossless(sp.S.One)) | rules_from(topic, _MEANS)
    notes, extra, load, since = [_meaning(away), *_on_letters(model, away)], {}, None, None
    if away.policy is None:
        given |= _empty(model, away, given, rules)
    else:
        from derivations.topics.polling import polling_cycle

        rules |= (cycle := rules_from(polling_cycle, ["cycle"]))
        extra["mean_cycle"] = next(iter(cycle))
    if away.policy == "1-limited":
        load = model.arrival_rate * (service.mean + away.time.mean)
        stability, since = _limited(model, load), "a service and a switch-over together give a load below 1"
    if sp.oo in (service.second_moment, away.time.second_moment):
        rules |= dict.fromkeys((L, L_q, W, W_q), sp.oo)
        notes.append(f"A service or a {away.noun} has an infinite second moment, so the means are infinite.")
    values = Values(given, rules)
    return Solution(
        values,
        topic,
        lambda: worked(topic(), [load_of(topic), *(instance(topic, *it) for it in _MEANS.items())], given),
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


def _topic(away: Away) -> Topic:
    subject, name = ("polling", _POLLING[away.policy]) if away.policy else ("vacations", "vacation_wait")
    return topic_in(subject, name)


def _meaning(away: Away) -> str:
    if away.policy is None:
        return "The server takes a vacation $V$ whenever it finds nobody. Utilisation is its time serving."
    return (
        "The arrivals are split evenly over the queues, and the numbers are totals over them. The server "
        "takes the switch-over $V$ from each queue to the next. Utilisation is its time serving."
    )


def _on_letters(model: Model, away: Away) -> list[str]:
    from derivations.render.formulas import text

    notes = []
    if any(letter.name in ("v_1", "v_2") for letter in away.time.second_moment.free_symbols):
        notes.append(f"$v_k$ is the mean of the $k$th power of the {away.noun} time.")
    if needs := " and ".join(map(text, away.time.needs)):
        notes.append(f"The moments of the {away.noun} time in these formulas are finite only if {needs}.")
    if model.service.second_moment.has(sp.Symbol("C")):
        notes.append("C² is the squared coefficient of variation of the service time: give scv to fix it.")
    return notes


def _empty(model: Model, away: Away, given: dict[Basic, Expr], rules: dict[Basic, Expr]) -> dict[Basic, Expr]:
    """π_0, if the vacation's whole distribution is known."""
    from derivations.topics.vacations import vacation_chain

    if away.time.transform is None or sp.oo in given.values():
        return {}
    formula = rules_from(vacation_chain, ["empty"])[pi(0)]
    (transform,) = (mean for mean in formula.atoms(Expectation) if mean.has(sp.exp))
    chance = away.time.transform(model.arrival_rate)
    if chance.has(sp.Piecewise, sp.Sum) or (chance.has(sp.Integral) and chance.free_symbols):
        return {}
    empty = Values(given | {transform: chance}, {rho: rules[rho]}).of(formula)
    return {pi(0): sp.expand(empty) if empty.is_number else empty}


def _limited(model: Model, load: Expr) -> Basic:
    if (condition := below_one(load)) is sp.false:
        raise Unstable(
            f"{model.name} is overloaded. Each customer costs a service and a switch-over, which together "
            f"give the load {brief(load)}, and it is stable only when that is below 1."
        )
    return condition
