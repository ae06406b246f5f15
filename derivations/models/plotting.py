"""The numbers behind a queue's picture."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import sympy as sp

from derivations.errors import UserError
from derivations.models import families
from derivations.models.solution import L, Model, NoSolution, Solution, W, loss, rho
from derivations.render.plots import queue_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_STATES = 60
_POINTS = 30


def figure(model: Model, solution: Solution) -> Figure:
    """The states that hold most of the probability, and how delay and loss change with the arrival rate."""
    mean = solution.value(L)
    if letters := mean.free_symbols | solution.value(W).free_symbols:
        raise UserError(f"to plot, give a number for {', '.join(sorted(map(str, letters)))}")
    states = _states(solution, mean)
    if not states and mean == sp.oo:
        raise UserError(
            "there is nothing to plot: the means are infinite, and the states need a distribution"
        )
    curves: dict[str, dict[float, float]] = {}
    if model.own_rates is None and mean != sp.oo:
        bounded = solution.top == sp.oo and rho in solution.values.rules
        load = solution.values.of(rho) if bounded else None
        far = 2 if load is None else max(sp.Rational(19, 20) / load, 1)
        rough = sp.Rational(str(sp.N(model.arrival_rate * far, 3))) * sp.Rational(999, 1000)
        rates = sorted({model.arrival_rate, *(rough * i / _POINTS for i in range(1, _POINTS + 1))})
        near = [rate for rate in rates if load is None or rate * load < model.arrival_rate]
        solved = {float(rate): families.solve(replace(model, arrival_rate=rate)) for rate in near}
        curves["mean sojourn $W$"] = {rate: float(it.value(W)) for rate, it in solved.items()}
        if solution.value(loss) != 0:
            curves["loss probability"] = {rate: float(it.value(loss)) for rate, it in solved.items()}
    return queue_figure(str(model.kendall), states, curves, float(model.arrival_rate) if curves else None)


def _states(solution: Solution, mean: sp.Expr) -> dict[int, float]:
    """Spread out from the mean until the probabilities are too small to see, skipping states if need be."""
    known: dict[int, float] = {}

    def chance(state: int) -> float:
        if state not in known:
            known[state] = float(
                (solution.rough_state or solution.probability)(sp.Integer(state)).evalf(maxn=2000)
            )
        return known[state]

    if solution.state:  # They come one by one from state 0.
        try:
            for state in range(25):
                if chance(state) < max(known.values()) / 200:
                    break
        except NoSolution:
            return {}
        return known
    centre = 0 if mean == sp.oo else int(mean)
    ends = []
    for side, limit in ((-1, 0), (1, solution.top)):
        reach = 4
        while (
            (limit - centre) * side > reach
            and chance(centre + side * reach) > chance(centre) / 200
            and reach < 4000
        ):
            reach += reach // 2
        ends.append(centre + side * int(min(reach, (limit - centre) * side)))
    stride = (ends[1] - ends[0]) // _MOST_STATES + 1
    return {state: chance(state) for state in range(ends[1], ends[0] - 1, -stride)}
