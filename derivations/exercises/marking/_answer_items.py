"""A student's answer, and an exercise's own lines, as items for the checker."""

from __future__ import annotations

import os
import textwrap
from pathlib import Path

from derivations.checking.api import _raw
from derivations.errors import UserError
from derivations.reading.document import Formula, Heading, Item, Place, Source
from derivations.reading.files import UnreadableFile, read_file, read_text
from derivations.reading.files.decoding import decode, load

OURS = "<exercise>"
"""The path of every place that is not in the student's answer."""
WORDS = 9
"""The level of a heading that carries an answer in which no formula was found."""
_LONGEST_WORDS = 500


def items_of(work: str | os.PathLike[str]) -> list[Item]:
    """Read text or a file. Prose is kept only beside a formula, so "line 3" alone becomes a heading."""
    if isinstance(work, os.PathLike):
        path = os.fspath(work)
        try:
            items = read_file(path)
            text = "" if any(isinstance(item, Formula) for item in items) else decode(load(Path(path)), path)
        except UnreadableFile as error:
            raise UnreadableFile(f"{path}: {error}") from None
    elif isinstance(work, str):
        path, text = "<text>", textwrap.dedent(_raw(work))
        items = read_text(text)
    else:
        raise UserError(f"check takes text or a Path, not {type(work).__name__}")
    if items or not 0 < len(text.strip()) <= _LONGEST_WORDS:
        return items
    return [Heading(WORDS, text.strip(), Place(path, None, 1, 1))]


def source(latex: str, line: int = 1) -> Source:
    return Source(latex, tuple(Place(OURS, None, line, at) for at in range(1, len(latex) + 1)))


def display(latex: str, line: int) -> Formula:
    return Formula(source(latex, line), display=True)
