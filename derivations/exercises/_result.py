"""What marking finds. Nothing in it gives the answer away, so all of it may go to the student."""

from __future__ import annotations

import html
import textwrap
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any, Literal, NamedTuple

Outcome = Literal["correct", "wrong", "unsupported", "incomplete", "unsettled", "empty"]
Standing = Literal["right", "wrong", "carried", "unsettled", "ignored"]
NONE, SOME, HALF, MOST, ALL = (Fraction(quarters, 4) for quarters in range(5))
"""The shares of an exercise's marks that an answer can earn."""
_SIGNS = {
    "right": ("✓", "#2a8a4a"),
    "wrong": ("✗", "#d0453a"),
    "carried": ("→", "#b07d10"),
    "unsettled": ("?", "#b07d10"),
    "ignored": ("–", "#808080"),
}


class Award(NamedTuple):
    """What one goal has earned, and why."""

    share: Fraction
    outcome: Outcome
    advice: str = ""
    slip: str | None = None
    flag: str = ""


@dataclass(frozen=True)
class MarkedLine:
    """One step of the student's working."""

    line: int
    cell: int | None
    text: str
    status: Standing
    """``carried`` follows from an earlier slip. ``ignored`` is a declaration, or a quoted line."""
    message: str = ""

    @property
    def where(self) -> str:
        return f"line {self.line}" + (f" of cell {self.cell}" if self.cell else "")


@dataclass(frozen=True, repr=False)
class Result:
    """The marks for one answer. It is true exactly when they are full."""

    id: str
    seed: int | str
    marks: float
    out_of: int
    outcome: Outcome
    feedback: tuple[str, ...]
    """Plain sentences, the most important first."""
    lines: tuple[MarkedLine, ...] = ()
    flags: tuple[str, ...] = ()
    """What the lecturer should look at. While there is any, ``marks`` is only what is already secure."""
    slip: str | None = None
    """The kind of the first mistake or shortcut, from a short fixed list, for a class's statistics."""

    @property
    def flagged(self) -> bool:
        return bool(self.flags)

    @property
    def first_wrong(self) -> MarkedLine | None:
        return next((line for line in self.lines if line.status == "wrong"), None)

    @property
    def exit_status(self) -> int:
        """0 for full marks, 1 if something is wrong, and 3 if something is missing or unsettled."""
        return 1 if self.outcome == "wrong" else 0 if self and not self.flags else 3

    @property
    def summary(self) -> str:
        pending = " so far, and flagged for the lecturer" if self.flags and not self else ""
        return f"{self.marks:g} of {self.out_of} mark{'s' * (self.out_of != 1)}{pending}"

    def __bool__(self) -> bool:
        return self.marks == self.out_of

    def as_json(self) -> dict[str, Any]:
        lists = {"feedback": [*self.feedback], "flags": [*self.flags], "lines": [*map(asdict, self.lines)]}
        return asdict(self) | lists | {"flagged": self.flagged, "exit_status": self.exit_status}

    def as_html(self) -> str:
        """A fragment with no script, in which the student's text stays text."""
        rows = "".join(
            f'<tr class="{line.status}"><td style="color:{_SIGNS[line.status][1]};white-space:nowrap">'
            f"{_SIGNS[line.status][0]} {line.status}</td>"
            f'<td style="white-space:nowrap">{line.where}</td>'
            f'<td style="text-align:left"><code>{html.escape(line.text)}</code></td></tr>'
            for line in self.lines
        )
        said = "".join(f"<p>{html.escape(sentence)}</p>" for sentence in self.feedback)
        return (
            f'<div class="derivations-result {self.outcome} tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{html.escape(self.id)}: {self.summary}</strong></p>{said}"
            f"{f'<table>{rows}</table>' if rows else ''}</div>"
        )

    _repr_html_ = as_html

    def __repr__(self) -> str:
        rows = [
            f"  {line.status:9}  {line.where}: {textwrap.shorten(line.text, 200, placeholder=' ...')}"
            for line in self.lines
        ]
        said = [textwrap.fill(sentence, 100) for sentence in self.feedback]
        whole = "\n".join([f"{self.id}: {self.summary}", *said, *([""] if rows else []), *rows])
        return "".join(character for character in whole if character.isprintable() or character == "\n")
