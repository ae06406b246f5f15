"""The Markdown cells of a Jupyter notebook. Nothing in a notebook is run."""

from __future__ import annotations

import json

from derivations.reading.files.limits import UnreadableFile


def markdown_cells(text: str) -> list[tuple[int, str]]:
    """Each Markdown cell's text, with its number among all the cells, counting from 1."""
    try:
        notebook = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise UnreadableFile(f"the notebook is damaged at line {error.lineno}: {error.msg}") from None
    except (RecursionError, ValueError):
        raise UnreadableFile(
            "the notebook is damaged: its JSON is too deep or has too long a number"
        ) from None
    try:
        cells = notebook["cells"] if "cells" in notebook else notebook["worksheets"][0]["cells"]
        sources = [(cell["cell_type"], "".join(cell.get("source", ""))) for cell in cells]
    except (LookupError, TypeError, AttributeError):
        raise UnreadableFile("this is JSON, but not a notebook: it has no list of cells") from None
    return [
        (number, source)
        for number, (kind, source) in enumerate(sources, 1)
        if kind == "markdown" or (kind == "raw" and source.startswith("---"))  # Quarto's front matter.
    ]
