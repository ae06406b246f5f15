"""Options that have a value for each class or station."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import contextmanager
from typing import Any

from sympy import Expr, MatrixBase

from derivations.errors import UserError

_LONGEST = 100_000


def is_list(given: object) -> bool:
    """Whether it is a list, an array or a matrix."""
    if isinstance(given, MatrixBase):
        return True
    plain = isinstance(given, str | bytes | Expr | Mapping | Set) or getattr(given, "ndim", 1) == 0
    return isinstance(given, Iterable) and not plain


def entries(given: Any) -> list[Any] | None:
    """The entries of a list, or of a string with commas or semicolons outside its brackets; else None.

    >>> entries("uniform(0, 1), erlang(2)"), entries("[1/2, 3]"), entries("1/2")
    (['uniform(0, 1)', 'erlang(2)'], ['1/2', '3'], None)
    """
    if not isinstance(given, str):
        return list(given) if is_list(given) else None
    if len(given) > _LONGEST:
        raise UserError(f"a list is written in at most {_LONGEST:,} characters")
    text = given.strip()
    bracketed = text[:1] + text[-1:] == "[]"
    parts, depth = [""], 0
    for character in text[1:-1] if bracketed else text:
        depth += (character in "([{") - (character in ")]}")
        if character in ",;" and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts] if bracketed or len(parts) > 1 else None


def for_each(given: object, count: int, name: str, things: str) -> list[Any]:
    """A value for each of so many things. One that is not a list serves for all."""
    listed = entries(given)
    if listed is not None and len(listed) != count:
        raise UserError(f"the list of {name} has {len(listed)} entries, but there are {count} {things}")
    return [given] * count if listed is None else listed


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Say where bad input stands."""
    try:
        yield
    except UserError as error:
        raise UserError(f"{place}: {error}") from None
