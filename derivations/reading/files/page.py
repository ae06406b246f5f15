"""The text of one file or notebook cell, and the place of each offset in it."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable, Iterator

from derivations.reading.document import Place

_LOOKALIKES = (
    dict.fromkeys(
        [0x0B, 0x0C, 0x85, 0xA0, *range(0x2000, 0x200B), 0x2028, 0x2029, 0x202F, 0x205F, 0x3000], " "
    )
    | dict.fromkeys([0xAD, *range(0x200B, 0x2010), *range(0x2060, 0x2065), 0xFEFF], "")
    | dict.fromkeys([0x2010, 0x2011, 0x2012, 0x2013, 0x2212], "-")
    | dict.fromkeys(range(0xD800, 0xE000), "\ufffd")
    | {0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)}  # Full-width forms.
    | {ord("\r"): "\n", ord("’"): "'", 0xB5: "μ", 0x2206: "Δ"}
)


class Page:
    """Text with one kind of line end, space and minus sign.

    >>> page = Page("a\\r\\nb −\\u00a0c", "notes.md")
    >>> page.line(2), page.place(4)
    ('b - c', Place(path='notes.md', cell=None, line=2, column=3))
    """

    def __init__(self, text: str, path: str, cell: int | None = None) -> None:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").translate(_LOOKALIKES)
        self.text = unicodedata.normalize("NFC", text)
        self.path = path
        self.cell = cell
        self._starts = [0, *(match.end() for match in re.finditer("\n", self.text))]

    def place(self, offset: int) -> Place:
        line = bisect_right(self._starts, offset)
        return Place(self.path, self.cell, line, offset - self._starts[line - 1] + 1)

    def places(self, offset: int, pieces: Iterable[str]) -> Iterator[Place]:
        """The place of each of the pieces that follow an offset. A line end is a piece of its own."""
        first = self.place(offset)
        line, column = first.line, first.column
        for piece in pieces:
            yield Place(self.path, self.cell, line, column)
            line, column = (line + 1, 1) if piece == "\n" else (line, column + len(piece))

    def offset(self, place: Place) -> int:
        return self._starts[place.line - 1] + place.column - 1

    def line(self, number: int) -> str:
        """A line without its end, counting from 1."""
        if not 1 <= number <= len(self._starts):
            return ""
        start = self._starts[number - 1]
        return self.text[start : line_end(self.text, start)]


def line_end(text: str, offset: int) -> int:
    """Where the line that holds ``offset`` stops."""
    end = text.find("\n", offset)
    return len(text) if end < 0 else end
