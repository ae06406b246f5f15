"""Decide what a dollar sign or a blank line means, where authors and renderers disagree."""

from __future__ import annotations

import re

from derivations.reading.files.math_mode import DISPLAYS
from derivations.reading.files.words import count_words

_INLINE = re.compile(r"(?:\\(?:text[a-z]*|mbox)\{[^{}]{0,200}\}|\\.|[^\\$\n]|\n(?![ \t]*\n))*+(\$)?")
_DELIMITER = re.compile(rf"\$\$|(?<!\\)\\[][]|\\(?:begin|end)\{{{DISPLAYS}\}}|\Z")
_LONE_CLOSER = re.compile(r"\$\$[ \t]*(?:[({][^\n]{0,80})?(?:\Z|\n(?P<next>[^\n]{0,200}))")


def opens_mathematics(text: str, offset: int, *, strict: bool) -> bool:
    """Whether the ``$`` before ``offset`` opens a formula. In LaTeX (``strict``) only a price does not.

    >>> [opens_mathematics(text, 1, strict=False) for text in ("$2x$", "$ x $", "$5 or $6", "$5, so $x$")]
    [True, True, False, False]
    """
    match = _INLINE.match(text, offset)
    assert match
    inside, after = match[0].removesuffix("$"), text[match.end() : match.end() + 1]
    priced = bool(re.match(r" ?\.?\d", inside))
    if strict and not priced:
        return True
    if not match[1]:  # It is never closed, which is worth reporting only if it is plainly a formula.
        return not priced and bool(re.match(r"[^\n]{0,200}?(?:\\[A-Za-z]{2}|[=^])", inside))
    if re.search(r"\\[A-Za-z]", inside) and not (priced and count_words(inside) > 1):
        return True
    if priced and (after.isdigit() or (inside[-1] in " \n(" and after not in " \n.,;:)")):
        return False
    if inside == inside.strip() and not priced:
        is_code = text[offset - 2 : offset - 1].isalnum() and after.isalpha()  # R's `frame$column`
        return not (count_words(inside) and (is_code or after.isdigit()))
    return count_words(inside) <= ("=" in inside)


class BlankLines:
    """Tells a blank line within a display, as MathJax allows, from the end of an unclosed one."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._next: re.Match[str] | None = None
        self._holds_prose = False

    def within(self, closer: str, offset: int) -> bool:
        if not self._next or self._next.start() < offset:
            self._next = _DELIMITER.search(self._text, offset)
            assert self._next
            between = self._text[offset : self._next.start()]
            self._holds_prose = count_words(between) > 2 or bool(re.search(r"(?m)^(?:#|```)", between))
        if self._next[0] != "$$":
            return self._next[0].startswith((r"\end", r"\]"))
        if closer != "$$" or self._holds_prose:
            return False
        if self._text[self._next.start() - 1] != "\n":
            return True
        alone = _LONE_CLOSER.match(self._text, self._next.start())
        return alone is not None and _is_not_working(alone["next"] or "")


def _is_not_working(line: str) -> bool:
    return not line.strip() or line.startswith(("$$", "#")) or count_words(line) > 0
