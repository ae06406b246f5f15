"""Fonts and sizes, and a captioned picture for notebooks."""

from __future__ import annotations

import base64
import html
import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from derivations.errors import need_extra
from derivations.render import prose
from derivations.render.notations import Notation, current_notation
from derivations.render.plots._colours import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WIDTH, _SCREEN_DPI = 7.2, 100
_STYLE: dict[Any, Any] = {
    "figure.figsize": (_WIDTH, 3.2),
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "font.family": ["STIXGeneral", "DejaVu Serif"],
    "font.size": 12,
    "mathtext.fontset": "cm",
    "text.color": INK,
    "axes.facecolor": "white",
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.titlesize": 12,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e6e8eb",
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
    "errorbar.capsize": 2.5,
    "legend.frameon": False,
    "legend.fontsize": 11,
    **{f"{axis}tick.{key}": value for axis in "xy" for key, value in (("color", GREY), ("labelcolor", INK))},
}


@contextmanager
def styled_figure(*, width: float = _WIDTH, height: float = 3.2) -> Iterator[Figure]:
    """A new figure, sized in inches. Our style holds within the block and leaves the user's own alone."""
    need_extra("plots", "a plot", "matplotlib")
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.rcsetup import cycler

    colours = cycler(color=[BLUE, ORANGE, GREEN, RED, PURPLE, GREY])
    with matplotlib.rc_context(_STYLE | {"axes.prop_cycle": colours}):
        yield Figure(figsize=(width, height))


def reletter(figure: Figure, notation: Notation) -> None:
    """Put the mathematics of every label in a notation."""
    from matplotlib.text import Text

    if not notation.names:
        return
    for label in set(figure.findobj(Text)):
        label.set_text(prose.written(label.get_text(), notation))
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        ticks = [label.get_text() for label in axis.get_majorticklabels()]  # These are made anew each time.
        if (renamed := [prose.written(tick, notation) for tick in ticks]) != ticks:
            axis.set_ticks(list(axis.get_majorticklocs()), renamed)


@contextmanager
def picture(
    caption: str, rows: int = 1, columns: int = 1, *, width: float = _WIDTH, height: float = 3.2, **grid: Any
) -> Iterator[Any]:
    """Axes to draw on, shown in the notebook with their caption when the block ends.

    The caption may hold ``$...$`` mathematics. ``grid`` goes to matplotlib's ``subplots``. It and the
    labels are written in the default letters, and shown in the chosen notation.
    """
    from IPython.display import display

    image = io.BytesIO()
    with styled_figure(width=width, height=height) as figure:
        yield figure.subplots(rows, columns, **grid)
        reletter(figure, current_notation())
        figure.savefig(image, format="png", dpi=2 * _SCREEN_DPI, metadata={"Software": None})
    caption = prose.written(caption, current_notation())
    page = (
        '<figure style="margin:0.6em 0;text-align:center">'
        f'<img src="data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}" '
        f'alt="{html.escape(prose.text(caption))}" width="{width * _SCREEN_DPI:.0f}" '
        'style="max-width:100%;height:auto;border-radius:4px">'
        '<figcaption style="max-width:46em;margin:0.5em auto 0;font-size:0.88em;color:inherit;opacity:0.8">'
        f"{prose.html(caption)}</figcaption></figure>"
    )
    display({"text/html": page, "text/plain": prose.text(caption)}, raw=True)
