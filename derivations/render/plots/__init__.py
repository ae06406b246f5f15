"""The look that all our pictures share. matplotlib loads when a picture is drawn.

In a notebook::

    with picture(r"The mean number grows without bound as $\\rho \\to 1$.") as axes:
        axes.plot(loads, means, color=BLUE)
        axes.set(xlabel=r"load $\\rho$", ylabel="$L$")
"""

from derivations.render.plots._against_simulation import against_simulation
from derivations.render.plots._colours import BLUE, GREEN, GREY, INK, ORANGE, PALE, PURPLE, RED
from derivations.render.plots._diagrams import state_diagram
from derivations.render.plots._queue_figure import queue_figure
from derivations.render.plots._style import picture, styled_figure

styled = styled_figure  # Its earlier name.

__all__ = [
    "BLUE",
    "GREEN",
    "GREY",
    "INK",
    "ORANGE",
    "PALE",
    "PURPLE",
    "RED",
    "against_simulation",
    "picture",
    "queue_figure",
    "state_diagram",
    "styled",
    "styled_figure",
]
