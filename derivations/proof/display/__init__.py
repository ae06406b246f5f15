"""A derivation, a stretch of its steps, or its foundations, in each form that people read.

Every function takes any of the three, and an optional notation.
"""

from __future__ import annotations

from derivations.proof.display._html import html
from derivations.proof.display._json import as_json
from derivations.proof.display._notes import latex, markdown
from derivations.proof.display._outline import Shown
from derivations.proof.display._terminal import terminal
from derivations.render.notations import Notation

__all__ = ["as_json", "html", "jupyter", "latex", "markdown", "terminal"]


def jupyter(shown: Shown, notation: Notation | None = None) -> dict[str, str]:
    """The mime bundle for a notebook. Front ends take the HTML, and exporters what suits them."""
    return {
        "text/html": html(shown, notation),
        "text/latex": latex(shown, notation),
        "text/markdown": markdown(shown, notation),
        "text/plain": terminal(shown, notation),
    }
