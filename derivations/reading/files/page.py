"""The text of one file or notebook cell, the place of each offset in it, and its stream of tokens."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Sequence

from derivations.reading.document import Place
from derivations.reading.files.limits import Allowance
from derivations.reading.tokens import IN_FILE, Stream, TexToken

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

    def line(self, number: int) -> str:
        """A line without its end, counting from 1."""
        if not 1 <= number <= len(self._starts):
            return ""
        start = self._starts[number - 1]
        return self.text[start : line_end(self.text, start)]


class PageStream(Stream):
    """The tokens of a page, into which macros put their expansions. Those are charged to ``allowance``."""

    pattern = IN_FILE

    def __init__(self, page: Page, allowance: Allowance, offset: int = 0, end: int | None = None) -> None:
        super().__init__(page.text, offset, end)
        self.page, self.allowance = page, allowance

    def part(self, start: int, end: int) -> PageStream:
        """A separate stream over some of the same text."""
        part = PageStream(self.page, self.allowance, start, end)
        part.text = self.text
        return part

    def push(self, tokens: Sequence[TexToken]) -> None:
        self.allowance.spend(len(tokens))
        super().push(tokens)

    def skip_spaces(self) -> str:
        """Comments are passed over too, but a blank line is not."""
        while (text := self.peek()) in (" ", "\t", "\n") or text.startswith("%"):
            self.take()
        return text

    def drop_expansions(self) -> None:
        """Forget all that macros have put back, after one that would not end."""
        self.pending = [token for token in self.pending if not token.depth]


def line_end(text: str, offset: int) -> int:
    """Where the line that holds ``offset`` stops."""
    end = text.find("\n", offset)
    return len(text) if end < 0 else end
