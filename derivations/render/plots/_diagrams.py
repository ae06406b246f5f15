"""Diagrams that several chapters draw."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from derivations.render.plots._colours import BLUE, INK, PALE, RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RADIUS = 0.24


def state_diagram(axes: Axes, states: Sequence[str | None], up: Sequence[str], down: Sequence[str]) -> None:
    """A birth-death chain with state ``i`` at ``(i, 0)``. ``None`` draws dots in place of a state.

    ``up[i]`` labels the arrow from ``i`` to ``i + 1`` and ``down[i]`` the arrow back. Labels are LaTeX
    without dollars. An empty one leaves its arrow unlabelled, and an empty list leaves out all its arrows.
    """
    from matplotlib.patches import Circle, FancyArrowPatch

    for place, state in enumerate(states):
        if state is not None:
            axes.add_patch(Circle((place, 0), _RADIUS, facecolor=PALE, edgecolor=INK, linewidth=1))
        label = r"\cdots" if state is None else state
        axes.text(place, 0, f"${label}$", ha="center", va="center", size=12 if len(label) < 3 else 10.5)
    for rates, side, colour in ((up, 1, BLUE), (down, -1, RED)):
        if len(rates) not in (0, len(states) - 1):
            raise ValueError(f"{len(states)} states need {len(states) - 1} rates each way, not {len(rates)}")
        for place, rate in enumerate(rates):
            middle, reach, rise = place + 0.5, side * (0.5 - 0.75 * _RADIUS), side * 0.7 * _RADIUS
            ends = (middle - reach, rise), (middle + reach, rise)
            curve = {"connectionstyle": "arc3,rad=-0.4", "arrowstyle": "-|>", "mutation_scale": 12}
            axes.add_patch(FancyArrowPatch(*ends, color=colour, shrinkA=0, shrinkB=0, **curve))  # type: ignore[arg-type]
            if rate:
                axes.text(middle, side * 0.44, f"${rate}$", ha="center", va="center", color=colour)
    axes.set(xlim=(-0.35, len(states) - 0.65), ylim=(-0.6, 0.6), aspect="equal")
    axes.set_axis_off()
