"""Classes with holding costs: the order of priority that costs least."""

from __future__ import annotations

from dataclasses import replace
from functools import cache, cmp_to_key

import sympy as sp
from sympy import Expr

from derivations.errors import UserError
from derivations.models.amounts import as_positive, decimal
from derivations.models.describing.queue_model import Model
from derivations.models.exact_values import total
from derivations.models.no_solution import SIMULATE, NoSolution
from derivations.models.solvers import priorities
from derivations.models.solvers.priorities import Ranking, topic_of
from derivations.models.solvers.solution import Solution, below_one

MOST_SEARCHED = 7
"""Classes whose orders are all compared."""


def best_order(model: Model) -> tuple[int, ...]:
    """From the highest priority down. Classes that tie stay in the order in which they were given."""
    if not model.has_costs:
        raise UserError("the best order needs costs: give one for each class, per customer and unit of time")
    if not model.is_single:
        raise NoSolution(f"The cμ rule is derived here only for one server with unlimited room. {SIMULATE}")
    streams = model.classes
    if not _follows_c_mu_rule(model):
        return _compare_all_orders(model)

    def compare(first: int, second: int) -> int:
        one, other = (streams[k].cost / streams[k].service.mean for k in (first, second))
        gap = as_positive(sp.factor(other - one))
        if not (gap.is_zero or gap.is_positive or gap.is_negative):
            raise NoSolution(
                f"The best order is that of falling cμ, and the letters leave open whether {one} or {other} "
                "is larger."
            )
        return int(sp.sign(gap))

    return tuple(sorted(streams, key=cmp_to_key(compare)))


def _follows_c_mu_rule(model: Model) -> bool:
    """With preemption the cμ order can be beaten, unless every service is exponential."""
    exponential = all(stream.service.is_exponential for stream in model.classes.values())
    return model.kendall.discipline == "priority" or exponential


def _compare_all_orders(model: Model) -> tuple[int, ...]:
    """Under preemption a class's cost depends only on which are above it, so each set is ordered once."""
    streams = model.classes
    amounts = [(it.rate, it.cost, it.service.mean, it.service.second_moment) for it in streams.values()]
    if len(streams) > MOST_SEARCHED or sp.Tuple(*amounts).free_symbols:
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


def solve(model: Model) -> Solution:
    """The solution with the best order and its cost, or with the reason why they are not known."""
    solution = priorities.solve(model)
    meaning = "The mean cost is that of holding everybody present for a unit of time."
    try:
        order = best_order(model)
    except NoSolution as reason:
        return replace(solution, notes=(*solution.notes, meaning, str(reason)))
    least = cost_of(model, order)
    how = "by the cμ rule" if _follows_c_mu_rule(model) else "of all that were compared"
    advice = f"This order is the best, {how}."
    if order != model.order:
        cost = f" Its mean cost is {decimal(least, 6)}." if least.is_number else ""
        advice = f"The best order, {how}, is {', '.join(map(str, order))}.{cost}"
    findings = {**solution.findings, "best_order": list(order), "least_cost": least}
    return replace(solution, notes=(*solution.notes, meaning, advice), findings=findings)


def cost_of(model: Model, order: tuple[int, ...]) -> Expr:
    """The mean cost in a unit of time, were this the order."""
    streams = [model.classes[k] for k in order]
    times = Ranking(topic_of(model), streams).times(range(1, len(order) + 1))
    pairs = zip(streams, times, strict=True)
    return total(it.cost * it.rate * sojourn for it, (_, sojourn) in pairs if it.cost != 0)
