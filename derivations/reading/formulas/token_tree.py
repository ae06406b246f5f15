"""The parser's tokens, which the lexer makes from TeX's, with brackets and environments nested."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from derivations.reading.formulas.refusals import MAX_NESTING, Unreadable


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

    def close(shape: str, end: int) -> list[Token]:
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
            items = close("(]" if token.text == "[" else "[)", token.end)
        elif token.text in [opener.text for opener, _ in stack]:
            while stack[-1][0].text != token.text:
                items = abandon()
            items = close(token.text, token.end)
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


def find(tokens: Tokens, *kinds: str, start: int = 0) -> int:
    """The index of the first token of one of these kinds, or the number of tokens if there is none."""
    return next((at for at in range(start, len(tokens)) if tokens[at].kind in kinds), len(tokens))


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


def unwrap(tokens: Tokens) -> Tokens:
    """The tokens without invisible braces round the whole."""
    while len(tokens) == 1 and tokens[0].is_group("{"):
        tokens = tokens[0].items
    return tokens


def split_side(tokens: Tokens) -> tuple[Tokens, str]:
    """``t-`` or ``0^+`` as the point and its sign, which is empty if there is none."""
    last = unwrap(tokens[-1:])
    if len(tokens) < 2 or len(last) != 1 or last[0].kind not in ("+", "-"):
        return tokens, ""
    return tokens[: -2 if tokens[-2].kind == "^" else -1], last[0].kind


def leaves(tokens: Tokens) -> list[str]:
    """The texts of the tokens at any depth, with brackets round each group that needs them."""
    texts = []
    for token in tokens:
        needed = token.kind == "group" and (token.text != "{" or len(token.items) > 1)
        texts += (
            ["("] * needed + (leaves(token.items) if token.kind == "group" else [token.text]) + [")"] * needed
        )
    return texts


def letters(tokens: Tokens) -> set[str]:
    """Every letter used, at any depth."""
    return {token.text for token in everything(tokens) if token.kind == "letter"}
