"""A student's answer, and an exercise's own lines, as items for the checker."""

from __future__ import annotations

import os
import textwrap

from derivations.checking.api import _raw
from derivations.errors import UserError
from derivations.reading.document import Formula, Heading, Item, Place, Source
from derivations.reading.files import UnreadableFile, read_file, read_text

OURS = "<exercise>"
"""The path of every place that is not in the student's answer."""


def items_of(work: str | os.PathLike[str]) -> list[Item]:
    if isinstance(work, os.PathLike):
        try:
            return read_file(work)
        except UnreadableFile as error:
            raise UnreadableFile(f"{os.fspath(work)}: {error}") from None
    if not isinstance(work, str):
        raise UserError(f"check takes text or a Path, not {type(work).__name__}")
    return with_words(read_text(textwrap.dedent(_raw(work))), work)


def with_words(items: list[Item], text: str) -> list[Item]:
    """Prose travels beside formulas, so an answer that is only words, such as "line 3", becomes a heading."""
    if any(isinstance(item, Formula) for item in items) or not text.strip():
        return items
    return [*items, Heading(1, text[:300], Place("<text>", None, 1, 1))]


def source(latex: str, line: int = 1) -> Source:
    return Source(latex, tuple(Place(OURS, None, line, at) for at in range(1, len(latex) + 1)))


def display(latex: str, line: int) -> Formula:
    return Formula(source(latex, line), display=True)
