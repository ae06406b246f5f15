"""The order of priorities with the least holding cost."""

from __future__ import annotations

from dataclasses import replace
from functools import cache, cmp_to_key

import sympy as sp
from sympy import Expr

from derivations.errors import UserError
from derivations.models._priorities import Ranking, cost_of, topic_of
from derivations.models._shapes import Stream
from derivations.models.amounts import as_positive, decimal
from derivations.models.solution import SIMULATE, Model, NoSolution, Solution, below_one

MOST_SEARCHED = 7
"""Classes whose orders are all compared."""


def best_order(model: Model) -> tuple[int, ...]:
    """From the highest priority down. Classes that tie stay in the order in which they were given."""
    assert model.classes is not None
    if not model.classes.has_costs:
        raise UserError("the best order needs costs: give one for each class, per customer and unit of time")
    if not model.is_single:
        raise NoSolution(f"The cμ rule is derived here only for one server with unlimited room. {SIMULATE}")
    streams = model.classes.streams
    if not _follows_rule(model):
        return _searched(model, streams)

    def compared(first: int, second: int) -> int:
        one, other = (streams[k].cost / streams[k].service.mean for k in (first, second))
        gap = as_positive(sp.factor(other - one))
        if not (gap.is_zero or gap.is_positive or gap.is_negative):
            raise NoSolution(
                f"The best order is that of falling cμ, and the letters leave open whether {one} or {other} "
                "is larger."
            )
        return int(sp.sign(gap))

    return tuple(sorted(streams, key=cmp_to_key(compared)))


def _follows_rule(model: Model) -> bool:
    """With preemption the cμ order can be beaten, unless every service is exponential."""
    assert model.classes is not None
    exponential = all(stream.service.is_exponential for stream in model.classes.streams.values())
    return model.kendall.discipline == "priority" or exponential


def _searched(model: Model, streams: dict[int, Stream]) -> tuple[int, ...]:
    """Under preemption a class's cost depends only on which are above it, so each set is ordered once."""
    amounts = [
        it
        for one in streams.values()
        for it in (one.rate, one.cost, one.service.mean, one.service.second_moment)
    ]
    if len(streams) > MOST_SEARCHED or not all(it is not None and it.is_number for it in amounts):
        raise NoSolution(
            "With preemption and service that is not exponential, the cμ rule may fail. The best order is "
            f"then found by comparing all, which needs numbers, and {MOST_SEARCHED} classes or fewer."
        )
    if below_one(model.arrival_rate * model.service.mean) is sp.false:
        raise NoSolution(f"{model.name} is overloaded, so no order has a steady cost.")

    @cache
    def best(classes: tuple[int, ...]) -> tuple[Expr, tuple[int, ...]]:
        options = []
        for last in reversed(classes):
            cost, above = best(tuple(k for k in classes if k != last))
            ranking = Ranking(topic_of(model), [streams[k] for k in (*above, last)])
            ((_, sojourn),), own = ranking.times([len(classes)]), streams[last]
            options.append((cost + (own.cost * own.rate * sojourn if own.cost else 0), (*above, last)))
        return min(options, key=lambda option: option[0], default=(sp.S.Zero, ()))

    return best(tuple(streams))[1]


def advised(model: Model, solution: Solution) -> Solution:
    """The solution with the best order and its cost, or with the reason why they are not known."""
    assert model.classes is not None
    meaning = "The mean cost is that of holding everybody present for a unit of time."
    try:
        order = best_order(model)
    except NoSolution as reason:
        return replace(solution, notes=(*solution.notes, meaning, str(reason)))
    least = cost_of(model, order)
    how = "by the cμ rule" if _follows_rule(model) else "of all that were compared"
    advice = f"This order is the best, {how}."
    if order != model.classes.order:
        cost = f" Its mean cost is {decimal(least, 6)}." if least.is_number else ""
        advice = f"The best order, {how}, is {', '.join(map(str, order))}.{cost}"
    findings = {**solution.findings, "best_order": list(order), "least_cost": least}
    return replace(solution, notes=(*solution.notes, meaning, advice), findings=findings)
