"""The numbers behind a queue's picture."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

import sympy as sp

from derivations.errors import UserError
from derivations.models.describing.queue_model import Model
from derivations.models.measure_letters import L, W, W_q, loss, rho
from derivations.models.no_solution import NoSolution
from derivations.models.solvers import families
from derivations.models.solvers.solution import Solution
from derivations.render.plots import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, queue_figure, styled

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_STATES = 60
_POINTS = 30
_SOJOURN = "mean sojourn $W$"
_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, GREY)


def figure(model: Model, solution: Solution) -> Figure:
    """The states that hold most of the probability, and how delay and loss change with the arrival rate."""
    mean = solution.value(L)
    if letters := mean.free_symbols | solution.value(W).free_symbols:
        raise UserError(f"to plot, give a number for {', '.join(sorted(map(str, letters)))}")
    if model.parts:
        return _figure_of_parts(model, solution)
    states = _states(solution, mean)
    if not states and model.part is not None:
        raise UserError("the states of one class are not derived: plot the whole queue")
    if not states and mean == sp.oo:
        raise UserError(
            "there is nothing to plot: the means are infinite, and the states need a distribution"
        )
    curves: dict[str, dict[float, float]] = {}
    slow = mean.has(sp.Integral)  # Each point of a curve would take seconds.
    if model.own_rates is None and model.part is None and mean != sp.oo and not slow:
        solved = {rate: families.solve(it) for rate, it in _sweep(model, solution).items()}
        curves[_SOJOURN] = {rate: _float(it.value(W)) for rate, it in solved.items()}
        if solution.value(loss) != 0:
            curves["loss probability"] = {rate: _float(it.value(loss)) for rate, it in solved.items()}
    return queue_figure(model.name, states, curves, float(model.arrival_rate) if curves else None)


def _float(value: sp.Expr) -> float:
    return float(value.evalf(maxn=2000))


def _sweep(model: Model, solution: Solution) -> dict[float, Model]:
    """The model at other arrival rates, up to a load of 0.95 if a load of 1 is too much."""
    bounded = solution.top == sp.oo and rho in {**solution.values.rules, **solution.values.given}
    load = solution.load or (solution.values.of(rho) if bounded else None)
    far = 2 if load is None else max(sp.Rational(19, 20) / load, 1)
    rough = sp.Rational(str(sp.N(model.arrival_rate * far, 3))) * sp.Rational(999, 1000)
    rates = sorted({model.arrival_rate, *(rough * i / _POINTS for i in range(1, _POINTS + 1))})
    near = [rate for rate in rates if load is None or rate * load < model.arrival_rate]
    return {float(rate): _scale_arrivals(model, rate / model.arrival_rate) for rate in near}


def _scale_arrivals(model: Model, factor: sp.Expr) -> Model:
    """The model with all its arrivals faster by this factor."""
    gaps = model.gaps
    if gaps and (transform := gaps.transform):
        gaps = replace(gaps, mean=gaps.mean / factor, transform=lambda s: transform(s / factor))
    classes = {k: replace(it, rate=it.rate * factor, cost=None) for k, it in model.classes.items()}
    stations = {k: replace(it, outside=it.outside * factor) for k, it in model.stations.items()}
    rate = model.arrival_rate * factor
    return replace(model, arrival_rate=rate, gaps=gaps, classes=classes, stations=stations)


def _figure_of_parts(model: Model, solution: Solution) -> Figure:
    """A bar for each class's wait or each station's number, and how the sojourns grow with the arrivals."""
    if solution.value(L) == sp.oo:
        raise UserError("there is nothing to plot: the means are infinite")
    thing, name, words = ("class", W_q, "mean wait") if model.classes else ("station", L, "mean number")
    bars = {k: _float(families.solve(part).value(name)) for k, part in model.parts.items()}
    sweep = _sweep(model, solution)
    curve = {rate: _float(families.solve(it).value(W)) for rate, it in sweep.items()}
    drawn = queue_figure(model.name, bars, {_SOJOURN: curve}, float(model.arrival_rate))
    left, right = drawn.axes
    with styled():
        left.set(xlabel=thing, ylabel=words)
        if model.classes and len(bars) <= len(_COLOURS):
            right.lines[0].set(label="all", color=INK, linestyle="--")
            for (k, bar), colour in zip(zip(bars, left.patches, strict=True), _COLOURS, strict=False):
                sojourns = [_float(families.solve(it.parts[k]).value(W)) for it in sweep.values()]
                right.plot(list(sweep), sojourns, color=colour, label=f"class {k}", zorder=1)
                bar.set_facecolor(colour)
            right.legend()
        drawn.draw_without_rendering()
    return drawn


def _states(solution: Solution, mean: sp.Expr) -> dict[int, float]:
    """Spread out from the mean until the probabilities are too small to see, skipping states if need be."""

    @cache
    def chance(state: int) -> float:
        return _float((solution.rough_state or solution.probability)(sp.Integer(state)))

    if solution.state:  # They come one by one from state 0.
        known = {}
        try:
            for state in range(25):
                known[state] = chance(state)
                if known[state] < max(known.values()) / 200:
                    break
        except NoSolution:
            return {}
        return known
    centre = 0 if mean == sp.oo else int(mean)
    ends = []
    for side, limit in ((-1, 0), (1, solution.top)):
        reach, room = 4, (limit - centre) * side
        while room > reach and chance(centre + side * reach) > chance(centre) / 200 and reach < 4000:
            reach += reach // 2
        ends.append(centre + side * int(min(reach, room)))
    stride = (ends[1] - ends[0]) // _MOST_STATES + 1
    return {state: chance(state) for state in range(ends[1], ends[0] - 1, -stride)}
