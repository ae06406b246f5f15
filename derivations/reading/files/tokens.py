"""TeX's view of a page: a stream of commands and characters, into which macros put their expansions."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from derivations.reading.document import Place
from derivations.reading.files.limits import Allowance
from derivations.reading.files.page import Page

PARAGRAPH = "\n\n"

_TOKEN = re.compile(
    r"""
      \\(?P<edge>begin|end)[ \t]*\{[ \t]*(?P<name>[\w*:@-]{1,40})[ \t]*\}
    | \\(?:verb\*?|lstinline(?:\[[^]\n]{0,200}\])?)(?P<quote>[^\sA-Za-z{*])[^\n]{0,500}?(?P=quote)
    | \\(?:url|href|lstinline|path)\{[^}\n]{0,500}\}
    | \\(?:[A-Za-z@]+|[^\n])
    | (?P<paragraph>\n[ \t]*(?=\n))
    | %[^\n]*
    | .
    """,
    re.VERBOSE | re.DOTALL,
)
_SIMPLE_TOKEN = re.compile(r"\\(?:[A-Za-z@]+|[^\n])|.", re.DOTALL)


class Token(NamedTuple):
    """A command, a whole ``\\begin{name}`` or ``\\end{name}``, a comment, a blank line or a character."""

    text: str
    place: Place
    depth: int = 0
    """How many macro expansions, one inside another, produced it."""
    final: bool = False
    """It keeps LaTeX's own meaning, even if the document has since redefined it."""

    @property
    def is_comment(self) -> bool:
        return self.text[0] == "%"


class Malformed(Exception):
    """A macro or a group that cannot be read to its end."""


Barrier = Callable[[Token], bool]
"""Says whether a token is one that no argument can hold."""


def tokenise(text: str, place: Place) -> list[Token]:
    """The tokens of some text that stands in no file, all at one place."""
    return [Token(_spelling(match), place) for match in _TOKEN.finditer(text)]


def spell(tokens: Iterable[Token]) -> str:
    return "".join(token.text for token in tokens)


def _spelling(match: re.Match[str]) -> str:
    if match.lastindex is None:
        return match[0]
    if match["edge"]:
        return f"\\{match['edge']}{{{match['name']}}}"
    return PARAGRAPH if match["paragraph"] else match[0]


class Stream:
    """The tokens of ``text[offset:end]``, after any that were put back."""

    def __init__(self, page: Page, allowance: Allowance, offset: int = 0, end: int | None = None) -> None:
        self.page = page
        self.text = page.text
        self.offset = offset
        self.end = len(page.text) if end is None else end
        self.pending: list[Token] = []
        self.allowance = allowance

    def part(self, start: int, end: int) -> Stream:
        """A separate stream over some of the same text."""
        part = Stream(self.page, self.allowance, start, end)
        part.text = self.text
        return part

    def next(self) -> Token | None:
        if self.pending:
            return self.pending.pop()
        match = _TOKEN.match(self.text, self.offset, self.end)
        if not match:
            return None
        self.offset = match.end()
        return Token(_spelling(match), self.page.place(match.start()))

    def up_to(self, end: int) -> list[Token]:
        """The tokens before an offset, when none is pending and each is spelt as it stands."""
        texts = _SIMPLE_TOKEN.findall(self.text, self.offset, end)
        places = self.page.places(self.offset, texts)
        self.offset = end
        return list(map(Token, texts, places))

    def push(self, tokens: Sequence[Token]) -> None:
        """Make these the next tokens."""
        self.allowance.spend(len(tokens))
        self.pending.extend(reversed(tokens))

    def peek(self) -> str:
        """The text of the next token, which stays where it is."""
        if self.pending:
            return self.pending[-1].text
        match = _TOKEN.match(self.text, self.offset, self.end)
        return _spelling(match) if match else ""

    def skip_spaces(self) -> None:
        while (text := self.peek()) in (" ", "\t", "\n") or text.startswith("%"):
            self.next()

    def accept(self, text: str) -> bool:
        """Take the next visible token if it is ``text``."""
        self.skip_spaces()
        return self.peek() == text and self.next() is not None

    def argument(self, barrier: Barrier | None = None) -> list[Token]:
        """The next token, or what is in the next pair of braces."""
        if self.accept("{"):
            return self.until("}", barrier)
        token = self.next()
        if token and token.text not in ("}", "$", "&", PARAGRAPH) and not (barrier and barrier(token)):
            return [token]
        self.push([token] if token else [])
        raise Malformed("an argument is missing")

    def option(self, barrier: Barrier | None = None) -> list[Token] | None:
        """What is in the square brackets that come next, if any do."""
        return self.until("]", barrier) if self.accept("[") else None

    def until(self, closer: str, barrier: Barrier | None = None) -> list[Token]:
        """The tokens before the first ``closer`` outside braces. If there is none, they are all put back."""
        tokens: list[Token] = []
        braces = 0
        while token := self.next():
            if token.text == closer and not braces:
                return tokens
            tokens.append(token)
            braces += (token.text == "{") - (token.text == "}")
            if braces < 0 or (barrier and barrier(token)):
                break
        self.push(tokens)
        raise Malformed(f"a closing {closer} is missing")
