"""Walk through text whose formulas have no delimiters. It may also hold any Markdown."""

from __future__ import annotations

import re
from dataclasses import replace

from derivations.reading.document import Source
from derivations.reading.files.bare_formulas import RELATION, Fragment, fragments
from derivations.reading.files.context import Context
from derivations.reading.files.declarations import find_declaration
from derivations.reading.files.dollars import opens_mathematics
from derivations.reading.files.limits import MAX_FORMULA
from derivations.reading.files.markdown_scanner import BLOCKS, INLINES, MarkdownScanner
from derivations.reading.files.math_mode import Mathematics
from derivations.reading.files.page import Page, line_end
from derivations.reading.files.words import looks_plain
from derivations.reading.tokens import CONTROL_WORD, TexToken

_MARKUP = re.compile(
    r"\$\$|(?<!\\)\\[(\[]|`|<!--|https?://|</[a-z]+>|<(?:img|br|pre|script|style)\b"
    r"|\\(?:(?:re)?newcommand|def|let|Declare[A-Za-z]*|input"
    r"|usepackage|(?:sub)*section)(?![A-Za-z])|\\begin\{(?!cases|array|[pbv]?matrix)"
)
_LABEL = re.compile(
    r"[ \t]*(?:(?:\(?(?:\d{1,2}|[a-h]|[ivx]{1,4})\)|\d{1,2}\.|Step \d+[.:]|[•*«»►♦∴])[ \t]+(?![-+*/^=<>]))?"
)
_BULLET = re.compile(r"[ \t]*-[ \t]+")
_NAMED = re.compile(rf"[^\s=]+[ \t]*(?:{RELATION})")
_LINK = re.compile(rf"[&\s]*(?:{RELATION}|\\\\)")
_CARRIED = re.compile(r"[&\s]*(?:[-+*/×·]|\\(?:times|cdot|q?quad)\b)")
_UNFINISHED = re.compile(rf"(?:[-+*/×·&]|{RELATION}|\\\\|\\(?:times|cdot))$")
_COMMAND = re.compile(CONTROL_WORD)
_LAID_OUT = re.compile(r"&|\\\\|\\begin")
_PLAIN = re.compile(r"(?<![A-Za-z])(?:[LWTN][qsw]|[Pp][0-9])(?![A-Za-z])|\^[-(]|\^[0-9]{2}")
"""Spellings that mean something else in LaTeX: ``Lq``, ``p0``, ``x^10``."""
_INLINES = re.compile(INLINES, re.MULTILINE | re.VERBOSE)
_RULE = re.compile(r"[ \t]*[-=_*~]{3,}[ \t]*")


def scan(context: Context, page: Page, *, indented_code: bool = False) -> None:
    PlainScanner(context, page, indented_code=indented_code).scan()


class PlainScanner(MarkdownScanner):
    """Looks at each line for formulas, and joins the lines of a chain into one formula."""

    landmarks = re.compile(f"{BLOCKS}|(?P<line>^(?=.))|{INLINES}", re.MULTILINE | re.VERBOSE)

    def __init__(self, context: Context, page: Page, *, indented_code: bool) -> None:
        super().__init__(context, page)
        self._indented_code = indented_code

    def _on_indented(self, match: re.Match[str]) -> None:
        if self._indented_code:
            super()._on_indented(match)
        else:
            self._on_line(match)

    def _on_heading(self, match: re.Match[str]) -> None:
        """A ``#`` also opens a comment, which may be a declaration or stand in the middle of a chain."""
        declaration = find_declaration(self.stream, *match.span("title"), plain=True)
        if declaration and match["title"][:1].islower():
            self.collector.add(declaration)
        elif not _LINK.match(self.stream.text, match.end(), match.end() + 200):
            super()._on_heading(match)

    def _on_exercise(self, match: re.Match[str]) -> None:
        super()._on_exercise(match)
        if not self._has_markup(match.end()):
            self._read_line(match.end() + (self.stream.text[match.end() : match.end() + 1] in ":.)"))

    def _on_line(self, match: re.Match[str]) -> None:
        stream, start = self.stream, match.start()
        end = line_end(stream.text, start)
        if self._declare(start, end, plain=True) or _RULE.fullmatch(stream.text, start, end):
            stream.offset = end
        elif not self._has_markup(start):
            self._read_line(self._after_label(start, end))
        elif inline := _INLINES.match(stream.text, start):
            self._handle(inline)
        else:
            self._prose(stream.text[start])
            stream.offset = start + 1

    def _has_markup(self, start: int) -> bool:
        """Whether the line marks its mathematics, so that the rest of it is prose."""
        text = self.stream.text
        line = text[start : line_end(text, start)]
        dollars = (start + sign.end() for sign in re.finditer(r"(?<!\\)\$", line))
        return bool(_MARKUP.search(line)) or any(opens_mathematics(text, at, strict=False) for at in dollars)

    def _after_label(self, start: int, end: int) -> int:
        """Where a line starts, after a label. A dash is a bullet in a list or before ``name =``."""
        text = self.stream.text
        if bullet := _BULLET.match(text, start, end):
            above = text[text.rfind("\n", 0, max(start - 1, 0)) + 1 : start]
            listed = above.rstrip().endswith(":") or _BULLET.match(above) or _BULLET.match(text, end + 1)
            if listed or (_NAMED.match(text, bullet.end(), end) and not text[bullet.end()].isdigit()):
                return bullet.end()
        label = _LABEL.match(text, start, end)
        return label.end() if label else start

    def _fragments(self, start: int) -> list[Fragment]:
        line = self.stream.text[start : line_end(self.stream.text, start)]
        if len(line) > MAX_FORMULA:
            if re.search(RELATION, line):
                message = f"this line is longer than the limit of {MAX_FORMULA:,} characters"
                self.context.damage(message, self.page.place(start))
            return []
        return [replace(part, start=start + part.start, end=start + part.end) for part in fragments(line)]

    def _read_line(self, start: int) -> None:
        """Read the line from ``start``, and the lines that carry on its last formula."""
        stream = self.stream
        stream.offset = min(start, stream.end)
        waiting = self._fragments(stream.offset)[::-1]
        while waiting:
            rows = [waiting.pop()]
            while not waiting and (following := self._continuation(rows)):
                rows.append(following[0])
                waiting = following[:0:-1]
            self._prose(stream.text[stream.offset : rows[0].start])
            stream.offset = rows[0].start
            if any(row.related for row in rows):
                self._chain(rows)
                stream.offset = rows[-1].end
            elif len(rows) > 1:
                stream.offset = rows[-1].start
        end = line_end(stream.text, stream.offset)
        self._prose(stream.text[stream.offset : end])
        stream.offset = end

    def _continuation(self, rows: list[Fragment]) -> list[Fragment]:
        """The fragments of the next line, if its first one carries on from ``rows``."""
        text, last = self.stream.text, rows[-1]
        start = line_end(text, last.end) + 1
        too_long = last.end - rows[0].start > MAX_FORMULA
        if start >= len(text) or too_long or not (rows[0].leads or rows[0].related):
            return []
        end = line_end(text, start)
        if (
            _RULE.fullmatch(text, start, end)
            or self._has_markup(start)
            or find_declaration(self.stream, start, end)
        ):
            return []
        following = self._fragments(start)
        if not following or text[start : following[0].start].strip():
            return []
        first = following[0]
        indented = self.page.place(first.start).column > self.page.place(rows[0].start).column
        carried = _CARRIED.match(text, start, end) and (indented or not first.related)
        return (
            following if carried or _LINK.match(text, start, end) or self._is_unfinished(rows, first) else []
        )

    def _is_unfinished(self, rows: list[Fragment], following: Fragment) -> bool:
        """Whether the last row stops at an operator, or inside a bracket that the next rows may close."""
        text = self.stream.text
        if _UNFINISHED.search(text[max(rows[-1].start, rows[-1].end - 20) : rows[-1].end]):
            return True
        recent = "".join(text[row.start : row.end] for row in rows[-30:])
        if recent.count("\\begin{") > recent.count("\\end{"):
            return True
        is_open = sum(map(recent.count, "([{")) > sum(map(recent.count, ")]}"))
        return is_open and not _NAMED.match(text, following.start, following.end)

    def _chain(self, rows: list[Fragment]) -> None:
        text, place = self.stream.text, self.page.place
        if unclear := next((row for row in rows if row.stray_word), None):
            if (
                re.search(r"[-+*/^]|\w\(| of ", text[unclear.start : unclear.end])
                or unclear.stray_word != "of"
            ):
                message = f"the word '{unclear.stray_word}' is part of this formula; write it in symbols"
                self.context.damage(message, place(unclear.start))
            return
        for stretch in self._by_spelling(rows):
            self._add_rows(stretch, display=rows[0].leads)

    def _by_spelling(self, rows: list[Fragment]) -> list[list[Fragment]]:
        """The rows, cut before each link at which the writer turns from LaTeX to plain text or back."""
        lines = [self.stream.text[row.start : row.end] for row in rows]
        if any(_LAID_OUT.search(line) for line in lines):
            return [rows]
        stretches: list[list[Fragment]] = []
        latex, depth, above = None, 0, ""
        for row, line in zip(rows, lines, strict=True):
            is_plain = looks_plain(line) or _PLAIN.search(line)
            own = True if _COMMAND.search(line) else False if is_plain else None
            turns = None not in (own, latex) and own != latex
            if not stretches or (turns and not depth and _LINK.match(line) and not _UNFINISHED.search(above)):
                stretches.append([])
                latex = None
            stretches[-1].append(row)
            latex = latex if own is None else own or latex or False
            depth, above = depth + sum(map(line.count, "([{")) - sum(map(line.count, ")]}")), line[-20:]
        return stretches

    def _add_rows(self, rows: list[Fragment], *, display: bool) -> None:
        text, place = self.stream.text, self.page.place
        if any(_COMMAND.search(text, row.start, row.end) for row in rows):
            part = self.stream.part(rows[-1].start, rows[-1].end)
            for row in reversed(rows[:-1]):
                part.pending += [TexToken("\n", row.end), *reversed([*self.stream.part(row.start, row.end)])]
            self._formula(Mathematics(part, self.context.macros).read(), display=display)
            return
        offsets = list(range(rows[0].start, rows[0].end))
        characters = text[rows[0].start : rows[0].end]
        for row in rows[1:]:
            characters += ("\n" if _LINK.match(text, row.start, row.end) else " ") + text[row.start : row.end]
            offsets += range(row.start - 1, row.end)
        self.collector.formula(Source(characters, tuple(map(place, offsets)), "plain"), display=display)
