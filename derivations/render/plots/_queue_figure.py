"""The picture of one queue."""

from __future__ import annotations

import io
from collections.abc import Mapping
from typing import TYPE_CHECKING

from derivations.render.notations import current_notation
from derivations.render.plots._colours import BLUE, RED
from derivations.render.plots._style import reletter, styled_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def queue_figure(
    title: str, states: Mapping[int, float], curves: Mapping[str, Mapping[float, float]], here: float | None
) -> Figure:
    """Bars for the states, and a panel for each curve over the arrival rate, marked at ``here``."""
    panels = bool(states) + len(curves)
    with styled_figure(width=max(7.2, 3.0 * panels), height=3.0) as figure:
        from matplotlib.ticker import MaxNLocator

        figure.suptitle(title)
        free = list(figure.subplots(1, panels, squeeze=False)[0])
        if states:
            axes, places = free.pop(0), sorted(states)
            stride = places[1] - places[0] if len(places) > 1 else 1
            axes.bar(list(states), list(states.values()), width=0.8 * stride, color=BLUE)
            axes.set(xlabel="number present $n$", ylabel=r"probability $\pi_n$")
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        for axes, (label, curve) in zip(free, curves.items(), strict=True):
            axes.plot(list(curve), list(curve.values()), color=BLUE)
            if here is not None:
                axes.plot([here], [curve[here]], "o", color=RED, clip_on=False)
            axes.set(xlabel=r"arrival rate $\lambda$", ylabel=label, xlim=(0, None))
            axes.set_ylim(0, 1.08 * max(curve.values()) or 1)
        reletter(figure, current_notation())
        figure.draw_without_rendering()  # Ticks take their style when they are first made.

    def png() -> bytes:
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=110, metadata={"Software": None})
        return image.getvalue()

    figure._repr_png_ = png  # type: ignore[attr-defined]  # A notebook shows it without pyplot.
    return figure
