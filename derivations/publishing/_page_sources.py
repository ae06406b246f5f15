"""From a course's sources to the pages that are typeset: its letters, its title, and only its own links."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Any

from derivations.render import prose
from derivations.render.notations import Notation
from derivations.topics import catalogue

KEEP_LETTERS = "<!-- keep letters -->"
"""Stops the renaming in a Markdown page or cell; in a notebook's first one, in the whole chapter."""
_TITLE = re.compile(r"^# +(.*?)\s*$", re.MULTILINE)
_LINK = re.compile(r"(?<!!)\[((?:[^\[\]]|\[[^\[\]]*\])*)\]\(([\w-]+)\.(?:ipynb|md)(?:#[^()\s]*)?\)")
_NAME = re.compile(r"""["']([a-z0-9-]+)["']""")


def title_of(notebook: Any, otherwise: str) -> str:
    found = _TITLE.search(prose_of(notebook))
    return found[1] if found else otherwise


def inert(text: str) -> str:
    """Text that opens no tag or entity. The theme escapes a title in some places and not in others."""
    return re.sub(r"<|&(?=[\w#]+;)", "\\g<0>\N{WORD JOINER}", " ".join(text.split()))


def with_title(markdown: str, title: str) -> str:
    """The page under another title, which stays text."""
    return _TITLE.sub(lambda _: "# " + prose.markdown(inert(title).replace("$", r"\$")), markdown, count=1)


def prose_of(notebook: Any) -> str:
    return "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def notation_for(notebook: Any, notation: Notation) -> Notation:
    """The notation with ρ, a and C settled once, for this chapter's prose, pictures and derivations alike."""
    if not notation.names:
        return notation
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    named = set(_NAME.findall(code))
    shown = [topic._rehearsal for topic in catalogue() if topic.name in named]
    statements = [it for d in shown for it in (*d.hypotheses, *(step.statement for step in d.steps))]
    return notation.about_text("" if _keeps_letters(notebook) else prose_of(notebook), statements)


def adapt_markdown(markdown: str, notation: Notation, left_out: Collection[str]) -> str:
    """The prose in the notation. A link to a chapter that the course leaves out becomes its words."""
    markdown = _LINK.sub(lambda link: link[1] if link[2] in left_out else link[0], markdown)
    return prose.written(markdown, notation) if notation.names and KEEP_LETTERS not in markdown else markdown


def adapt_notebook(notebook: Any, notation: Notation, left_out: Collection[str]) -> None:
    """Adapt a notebook's prose, and the Markdown and LaTeX that its code displays."""
    letters = Notation() if _keeps_letters(notebook) else notation
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = adapt_markdown(cell.source, letters, left_out)
        # Our own displays are HTML, and are in the notation already.
        shown = (output.get("data", {}) for output in cell.get("outputs", ()))
        for data in (data for data in shown if "text/html" not in data):
            for kind in data.keys() & {"text/markdown", "text/latex"}:
                data[kind] = adapt_markdown(data[kind], letters, left_out)


def _keeps_letters(notebook: Any) -> bool:
    return KEEP_LETTERS in next((cell.source for cell in notebook.cells if cell.cell_type == "markdown"), "")
