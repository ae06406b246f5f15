"""The one place where LaTeX is cut into tokens, groups and arguments, for reading it and for printing it.

Nothing here knows what a command means: ``formulas/vocabulary.py`` does.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

CONTROL_WORD = r"\\[A-Za-z]+"
COMMAND = rf"{CONTROL_WORD}|\\."
"""Parts for a pattern that must pass over commands."""
FLAT_GROUP = re.compile(r"\{(?:\\.|[^{}\\])*\}")
"""Braces with no others inside."""
PARAGRAPH = "\n\n"

_ENVIRONMENT = r"\\(?P<edge>begin|end)[ \t]*\{[ \t]*(?P<name>[\w*:@-]{1,40})[ \t]*\}"
_FILE_COMMAND = r"\\(?:[A-Za-z@]+|[^\n])"
IN_FILE = re.compile(
    rf"{_ENVIRONMENT}|\\(?:url|href|lstinline|path)\{{[^}}\n]{{0,500}}\}}"
    r"|\\(?:verb\*?|lstinline(?:\[[^]\n]{0,200}\])?)(?P<quote>[^\sA-Za-z{*])[^\n]{0,500}?(?P=quote)"
    rf"|{_FILE_COMMAND}|(?P<paragraph>\n[ \t]*(?=\n))|%[^\n]*|.",
    re.DOTALL,
)
"""A file also has verbatim text, comments, blank lines, and ``@`` in the names of commands."""
FILE_COMMANDS = re.compile(_FILE_COMMAND)


def in_formula(*whole: str) -> re.Pattern[str]:
    """How a formula is cut. What matches one of the patterns ``whole``, such as ``<=``, is a single token."""
    return re.compile("|".join([*whole, _ENVIRONMENT, COMMAND, "."]), re.DOTALL)


class TexToken(NamedTuple):
    """A command, a whole ``\\begin{name}`` or ``\\end{name}``, a comment, a blank line or a character."""

    text: str
    start: int = 0
    """Its offset in the text. The tokens of a macro's expansion stand where the macro does."""
    depth: int = 0
    """How many macro expansions, one inside another, produced it."""
    final: bool = False
    """It keeps LaTeX's own meaning, even if the document has since redefined it."""

    @property
    def is_comment(self) -> bool:
        return self.text[0] == "%"


class Malformed(Exception):
    """A macro or a group that cannot be read to its end."""


Barrier = Callable[[TexToken], bool]
"""Says whether a token is one that no argument can hold."""


def tokenise(text: str) -> tuple[TexToken, ...]:
    """The tokens of some text that stands in no file, such as the body of a macro."""
    return tuple(TexToken(_spelling(match)) for match in IN_FILE.finditer(text))


def spell(tokens: Iterable[TexToken]) -> str:
    return "".join(token.text for token in tokens)


def environment(token: str, edge: str) -> str:
    """The name in ``\\begin{name}``, if ``edge`` is "begin", or in ``\\end{name}``. Else empty."""
    return token[len(edge) + 2 : -1] if token.startswith(f"\\{edge}{{") else ""


def split_at_dollars(words: str) -> list[str]:
    """The argument of ``\\text``, as words and mathematics in turn."""
    return re.split(r"(?<!\\)\$", words)


def _spelling(match: re.Match[str] | None) -> str:
    if not match:
        return ""
    if match.lastgroup == "name":
        return f"\\{match['edge']}{{{match['name']}}}"
    return PARAGRAPH if match.lastgroup == "paragraph" else match[0]


class Stream:
    r"""The tokens of ``text[offset:end]``, after any that were put back. A subclass may set ``pattern``.

    >>> stream = Stream(r"\frac {a+b}2")
    >>> stream.take(), spell(stream.argument()), stream.next()
    ('\\frac', 'a+b', TexToken(text='2', start=11, depth=0, final=False))
    """

    pattern = in_formula()

    def __init__(self, text: str, offset: int = 0, end: int | None = None) -> None:
        self.text, self.offset = text, offset
        self.end = len(text) if end is None else end
        self.pending: list[TexToken] = []

    def __iter__(self) -> Iterator[TexToken]:
        return iter(self.next, None)

    def next(self) -> TexToken | None:
        if self.pending:
            return self.pending.pop()
        match = self.match(self.pattern)
        return match and TexToken(_spelling(match), match.start())

    def take(self) -> str:
        """The text of the next token, which is empty at the end."""
        return self.pending.pop().text if self.pending else _spelling(self.match(self.pattern))

    def peek(self) -> str:
        """The text of the next token, which stays where it is."""
        if self.pending:
            return self.pending[-1].text
        return _spelling(self.pattern.match(self.text, self.offset, self.end))

    def match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Pass over the text that comes next, if it matches."""
        if match := pattern.match(self.text, self.offset, self.end):
            self.offset = match.end()
        return match

    def push(self, tokens: Sequence[TexToken]) -> None:
        """Make these the next tokens."""
        self.pending.extend(reversed(tokens))

    def skip_spaces(self) -> str:
        """Move on to the next visible token, and give its text."""
        while (text := self.peek()).isspace():
            self.take()
        return text

    def accept(self, text: str) -> bool:
        """Take the next visible token if it is ``text``."""
        return self.skip_spaces() == text and bool(self.take())

    def rest_of_group(self) -> Iterator[str]:
        """Take tokens until the open brace closes, or the text ends. The caller takes those of inner ones."""
        while (text := self.take()) not in ("", "}"):
            yield text

    def argument(self, barrier: Barrier | None = None) -> list[TexToken]:
        """The next token, or what is in the next pair of braces."""
        if self.accept("{"):
            return self.until("}", barrier)
        token = self.next()
        if token and token.text not in ("}", "$", "&", PARAGRAPH) and not (barrier and barrier(token)):
            return [token]
        self.push([token] if token else [])
        raise Malformed("an argument is missing")

    def option(self, barrier: Barrier | None = None) -> list[TexToken] | None:
        """What is in the square brackets that come next, if any do."""
        return self.until("]", barrier) if self.accept("[") else None

    def until(self, closer: str, barrier: Barrier | None = None) -> list[TexToken]:
        """The tokens before the first ``closer`` outside braces. If there is none, they are all put back."""
        tokens: list[TexToken] = []
        braces = 0
        for token in self:
            if token.text == closer and not braces:
                return tokens
            tokens.append(token)
            braces += (token.text == "{") - (token.text == "}")
            if braces < 0 or (barrier and barrier(token)):
                break
        self.push(tokens)
        raise Malformed(f"a closing {closer} is missing")
