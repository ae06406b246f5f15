"""A file as the checker sees it: its formulas, declarations and headings in reading order."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True, order=True, slots=True)
class Place:
    """Where a character stands. Lines and columns count from 1; in a notebook, within their cell."""

    path: str
    cell: int | None
    line: int
    column: int


@dataclass(frozen=True)
class Source:
    """Mathematics with its macros expanded and its comments removed, and the origin of each character."""

    text: str
    places: tuple[Place, ...] = field(hash=False)
    """One for each character of ``text``. The characters of an expansion stand where the macro does."""
    syntax: Literal["latex", "plain"] = "latex"


@dataclass(frozen=True)
class Formula:
    """One display or one piece of inline mathematics, without its outer delimiters.

    Rows (``\\\\``; in plain text, line ends), alignment marks and inner environments are still in the text.
    """

    source: Source
    display: bool
    before: str = ""
    """The prose since the previous item, up to 300 characters: "let", "if" and "for n = 0" matter."""
    after: str = ""
    """The prose up to the next item, up to 300 characters."""


@dataclass(frozen=True)
class Declaration:
    """A line such as ``% assume: 0 < \\rho < 1``: its keyword in lower case, and what follows the colon."""

    keyword: str
    source: Source


@dataclass(frozen=True)
class Heading:
    """The start of a section, or of an exercise, problem or example."""

    level: int
    title: str
    place: Place


@dataclass(frozen=True)
class Damage:
    """Mathematics that could not be lifted out of the file, such as a macro that never ends."""

    message: str
    place: Place


Item = Formula | Declaration | Heading | Damage
