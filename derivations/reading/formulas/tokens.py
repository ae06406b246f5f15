"""Tokens, with brackets and environments nested, and the error that refuses a formula."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

MAX_NESTING = 40


class Unreadable(ValueError):
    """The formula is not understood. ``offset`` is the character at fault."""

    def __init__(self, message: str, offset: int) -> None:
        super().__init__(message)
        self.offset = offset


class NotAQuantity(Unreadable):
    """The text is well formed, but stands for a set, a matrix or the like."""

    def __init__(self, what: str, offset: int) -> None:
        super().__init__(f"This is {what}, and only real quantities are checked.", offset)
        self.what = what


@dataclass(slots=True, unsafe_hash=True)  # Never changed, but a frozen one takes four times as long to make.
class Token:
    """One word of a formula. A ``group`` holds what stands between its brackets, and ``text`` names them."""

    kind: str
    text: str
    start: int
    end: int
    font: str = ""
    spaced: bool = False
    items: tuple[Token, ...] = ()

    def is_group(self, *brackets: str) -> bool:
        return self.kind == "group" and self.text in brackets

    def is_letter(self, *letters: str) -> bool:
        return self.kind == "letter" and self.text in letters


Tokens = Sequence[Token]


def nest(tokens: Tokens) -> list[Token]:
    """Gather what stands between brackets. A bracket with no partner becomes an ``unpaired`` token."""
    stack: list[tuple[Token, list[Token]]] = []
    items: list[Token] = []

    def abandon() -> list[Token]:
        opener, outer = stack.pop()
        return [*outer, replace(opener, kind="unpaired", text="This bracket is never closed."), *items]

    def gathered(shape: str, end: int) -> list[Token]:
        opener, outer = stack.pop()
        outer.append(Token("group", shape, opener.start, end, opener.font, opener.spaced, tuple(items)))
        return outer

    for token in tokens:
        if token.kind == "open":
            if len(stack) >= MAX_NESTING:
                raise Unreadable(f"Brackets are nested more than {MAX_NESTING} deep.", token.start)
            stack.append((token, items))
            items = []
        elif token.kind != "close":
            items.append(token)
        elif stack and _is_interval(stack[-1][0], token, items):
            items = gathered("(]" if token.text == "[" else "[)", token.end)
        elif token.text in [opener.text for opener, _ in stack]:
            while stack[-1][0].text != token.text:
                items = abandon()
            items = gathered(token.text, token.end)
        else:
            items.append(replace(token, kind="unpaired", text="This bracket closes nothing."))
    while stack:
        items = abandon()
    return items


def _is_interval(opener: Token, closer: Token, items: Tokens) -> bool:
    return {opener.text, closer.text} == {"(", "["} and sum(item.kind == "," for item in items) == 1


def split(tokens: Tokens, at: str | Callable[[Token], bool]) -> list[list[Token]]:
    """The runs between the tokens of one kind, or between those that pass a test."""
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if token.kind == at if isinstance(at, str) else at(token):
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def has(tokens: Tokens, *kinds: str) -> bool:
    """Whether a token of one of these kinds stands outside all brackets."""
    return not {token.kind for token in tokens}.isdisjoint(kinds)


def everything(tokens: Tokens) -> list[Token]:
    """The tokens and all that is nested in them."""
    found = []
    for token in tokens:
        found.append(token)
        if token.items:
            found += everything(token.items)
    return found


def unbraced(tokens: Tokens) -> Tokens:
    """The tokens without invisible braces round the whole."""
    while len(tokens) == 1 and tokens[0].is_group("{"):
        tokens = tokens[0].items
    return tokens


def letters(tokens: Tokens) -> set[str]:
    """Every letter used, at any depth."""
    return {token.text for token in everything(tokens) if token.kind == "letter"}
