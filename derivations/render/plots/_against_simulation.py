"""Simulated estimates over the theory that they test."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Protocol, SupportsFloat

from derivations.render.plots._colours import BLUE

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Interval(Protocol):
    @property
    def mean(self) -> float: ...

    def margin(self) -> float: ...


def against_simulation(
    axes: Axes,
    places: Iterable[SupportsFloat],
    estimates: Sequence[Interval],
    theory: Callable[[Any], SupportsFloat] | None = None,
    *,
    over: Iterable[Any] | None = None,
    colour: str = BLUE,
    label: str | None = None,
) -> None:
    """Open circles with 95% intervals at ``places``, and the curve of ``theory`` in the same colour.

    The curve passes through the points ``over``, by default 120 that span ``places``; give whole numbers for
    a theory of whole numbers. ``label`` names the pair in the legend. Without it they are named "theory" and
    "simulation".
    """
    xs = [float(place) for place in places]
    if theory is not None:
        grid = [min(xs) + (max(xs) - min(xs)) * i / 119 for i in range(120)] if over is None else list(over)
        curve = [float(theory(x)) for x in grid]
        axes.plot([float(x) for x in grid], curve, color=colour, label="theory" if label is None else label)
    axes.errorbar(
        xs,
        [one.mean for one in estimates],
        [one.margin() for one in estimates],
        fmt="o",
        color=colour,
        markerfacecolor="white",
        elinewidth=1.1,
        zorder=3,
        label="simulation, with 95% intervals" if label is None else label if theory is None else None,
    )
