"""Read one piece of LaTeX mathematics to its closing delimiter, expanding macros on the way."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

from derivations.reading.document import Damage, Place, Source
from derivations.reading.files.limits import MAX_FORMULA
from derivations.reading.files.macro_definitions import define, is_definition
from derivations.reading.files.macros import Macros, Runaway, skip_branch
from derivations.reading.files.page import Page, PageStream
from derivations.reading.tokens import FILE_COMMANDS, PARAGRAPH, Malformed, TexToken

DISPLAYS = (
    r"(?:equation|align|alignat|xalignat|xxalignat|flalign|gather|multline|eqnarray|displaymath|dmath"
    r"|IEEEeqnarray|empheq|math)\*?"
)
_OPENING = re.compile(rf"\\begin\{{{DISPLAYS}\}}|\\\[")
_CLOSING = re.compile(rf"\\end\{{{DISPLAYS}\}}|\\\]")
_OUTSIDE = re.compile(r"\\(?:(?:sub)*section|chapter|item|end\{(?:document|frame|proof|solution)\})")
_ORDINARY = re.compile(
    r"(?:[^\\$%\n]+|\n(?![ \t]*\n)|\\(?!begin|end|if|else|verb|url|href|lst|path)[^][()\n])*"
)
"""Text with no delimiter, comment, blank line, environment, conditional or verbatim in it."""
_TAKES_A_LAYOUT = re.compile(r"\\begin\{(?:x*alignat|IEEEeqnarray|empheq)")
_TEXT = re.compile(r"\\(?:text[a-z]*|[mhf]box|(?:short)?intertext|tag|footnote|emph)")
_ARITY = dict.fromkeys(
    [r"\frac", r"\dfrac", r"\tfrac", r"\cfrac", r"\binom", r"\dbinom", r"\tbinom"], 2
) | dict.fromkeys([r"\sqrt", r"\bar", r"\hat", r"\tilde", r"\overline", r"\widehat", r"\widetilde"], 1)


def source_of(tokens: Iterable[TexToken], page: Page) -> Source:
    """Join tokens, keeping a command apart from a letter that an expansion has put after it."""
    parts: list[str] = []
    places: list[Place] = []
    for text, start, _, _ in tokens:
        if text[0].isalpha() and parts and parts[-1][0] == "\\" and parts[-1][-1].isalpha():
            text = f" {text}"
        parts.append(text)
        places += [page.place(start)] * len(text)
    text = "".join(parts)
    start, end = len(text) - len(text.lstrip()), len(text.rstrip())
    if (end - len(text[:end].rstrip("\\"))) % 2 and end < len(text):  # The space of a final `\ `.
        end -= 1
    return Source(text[start:end], tuple(places[start:end]))


def _is_barrier(token: TexToken) -> bool:
    return token.text == PARAGRAPH or bool(_CLOSING.fullmatch(token.text))


class Mathematics:
    """The reading of one formula.

    ``closer`` is the delimiter that ends it, or None if the stream holds the formula and nothing else.
    ``on_comment`` is told of each comment, and ``goes_on`` says whether a blank line is inside the formula.
    """

    def __init__(
        self,
        stream: PageStream,
        macros: Macros,
        closer: str | None = None,
        on_comment: Callable[[TexToken], None] = lambda _: None,
        goes_on: Callable[[], bool] = lambda: True,
    ) -> None:
        self._stream, self._macros, self._closer = stream, macros, closer
        self._on_comment, self._goes_on, self._place = on_comment, goes_on, stream.page.place
        self._tokens: list[TexToken] = []
        self._damage: Damage | None = None
        self._groups: list[tuple[int, bool]] = []  # What `_awaited` and `_in_text` were outside each brace.
        self._awaited = 0  # Arguments that a `\frac` or the like still waits for.
        self._in_text = False
        self._text_follows = False
        self._inner = 0  # Display environments open inside this one, as Markdown's `$$` often holds one.

    def read(self, opener: TexToken | None = None) -> list[TexToken] | Damage:
        self._macros.start_counting()
        if opener:
            self._skip_layout(opener)
            if end := self._ordinary_end(opener):
                self._tokens = list(self._stream.part(self._stream.offset, end))
                self._stream.offset = end
        for token in self._stream:
            if token.text in ("$", self._closer) and self._closes(token):
                return self._damage or self._tokens
            if opener and len(token.text) > 1 and self._cannot_hold(token):
                if not _CLOSING.fullmatch(token.text):
                    self._stream.push([token])
                break
            try:
                self._take(token)
            except Malformed as error:
                self._damage = self._damage or Damage(str(error), self._place(token.start))
                if isinstance(error, Runaway):
                    self._stream.drop_expansions()
        if opener and self._closer:
            return Damage(f"this {opener.text} has no closing {self._closer}", self._place(opener.start))
        return self._damage or self._tokens

    def _ordinary_end(self, opener: TexToken) -> int | None:
        """Where the closer stands, if nothing before it is to be expanded, skipped or refused."""
        stream = self._stream
        if opener.depth or stream.pending or not self._closer:
            return None
        found = _ORDINARY.match(stream.text, stream.offset, min(stream.end, stream.offset + MAX_FORMULA))
        if not found or not stream.text.startswith(self._closer, found.end(), stream.end):
            return None
        special = any(
            is_definition(text) or self._macros.expands(TexToken(text)) or _OUTSIDE.fullmatch(text)
            for text in set(FILE_COMMANDS.findall(found[0]))
        )
        return None if special or (self._closer[0] == "$" and _TEXT.search(found[0])) else found.end()

    def _closes(self, token: TexToken) -> bool:
        if token.text == "$" and self._closer == "$$":
            return not self._in_dollars() and self._stream.peek() == "$" and bool(self._stream.next())
        if token.text == "$" and self._closer == "$":
            return not self._in_text
        return token.text == self._closer and not self._inner

    def _in_dollars(self) -> bool:
        """Whether the next ``$`` ends mathematics within ``\\text``."""
        return self._in_text and sum(token.text == "$" for token in self._tokens[-200:]) % 2 == 1

    def _cannot_hold(self, token: TexToken) -> bool:
        if token.text == PARAGRAPH:
            return not self._goes_on()
        if _OPENING.fullmatch(token.text):
            return token.text == r"\[" or (self._closer or "").startswith(r"\end")
        return bool(_OUTSIDE.fullmatch(token.text) or (_CLOSING.fullmatch(token.text) and not self._inner))

    def _skip_layout(self, opener: TexToken) -> None:
        if _TAKES_A_LAYOUT.match(opener.text):
            try:
                self._stream.option(_is_barrier)
                self._stream.argument(_is_barrier)
            except Malformed as error:
                self._damage = Damage(f"after {opener.text}, {error}", self._place(opener.start))

    def _take(self, token: TexToken) -> None:
        if token.text[0] not in "%\\":
            self._keep(token)
        elif token.is_comment and not self._is_percent_sign():
            self._on_comment(token)
        elif token.is_comment:
            self._keep(token._replace(text=r"\%"))
            self._stream.offset -= len(token.text) - 1
        elif is_definition(token.text):
            define(token, self._stream, self._macros)
        elif self._macros.expands(token):
            self._expand(token)
        elif token.text in (r"\iffalse", r"\else"):
            skip_branch(self._stream)
        elif _OPENING.fullmatch(token.text) or _CLOSING.fullmatch(token.text):
            self._inner += 1 if _OPENING.fullmatch(token.text) else -1
            self._skip_layout(token)
            self._keep(token._replace(text=r"\\" if self._inner and self._has_content() else " "))
        elif token.text not in (r"\iftrue", r"\ifmmode"):
            self._keep(token)

    def _has_content(self) -> bool:
        return any(not token.text.isspace() for token in self._tokens[-200:])

    def _is_percent_sign(self) -> bool:
        """Whether a ``%`` was meant as in ``$80%$``: as a comment it would swallow the closing delimiter."""
        stream = self._stream
        if stream.pending or not self._tokens or not self._tokens[-1].text.isdigit():
            return False
        if self._closer is None:
            return stream.offset == stream.end
        line = stream.text[max(stream.offset - 200, 0) : stream.offset].rpartition("\n")[2]
        return self._closer in line.partition("%")[2]

    def _expand(self, call: TexToken) -> None:
        macro = self._macros.get(call.text)
        if self._damage and not (macro and any(self._may_close(token) for token in macro.body[:50])):
            return
        expansion = self._macros.expansion(call, self._stream, self._ends_arguments)
        if self._awaited and expansion:
            expansion = [call._replace(text="{"), *expansion, call._replace(text="}")]
        self._stream.push(expansion)

    def _may_close(self, token: TexToken) -> bool:
        return bool(self._closer) and token.text in (self._closer, "$")

    def _ends_arguments(self, token: TexToken) -> bool:
        return _is_barrier(token) or (token.text == "$" and self._stream.peek() == "$")

    def _keep(self, token: TexToken) -> None:
        if len(self._tokens) >= MAX_FORMULA:
            raise Malformed(f"this formula is longer than the limit of {MAX_FORMULA:,} characters")
        self._tokens.append(token)
        text = token.text
        if text.isspace():
            return
        if text == "{":
            self._groups.append((max(self._awaited - 1, 0), self._in_text))
            self._awaited, self._in_text = 0, self._in_text or self._text_follows
        elif text == "}":
            self._awaited, self._in_text = self._groups.pop() if self._groups else (0, False)
        else:
            self._awaited = _ARITY.get(text, self._awaited and self._awaited - 1)
        self._text_follows = len(text) > 1 and bool(_TEXT.fullmatch(text))
