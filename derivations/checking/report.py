"""What checking a document finds."""

from __future__ import annotations

from dataclasses import dataclass

from sympy import Basic

from derivations.judge.verdict import Counterexample, Status
from derivations.reading.document import Place


@dataclass(frozen=True)
class CheckedStep:
    """One link of a chain, or one piece of mathematics that could not be read, and its standing."""

    place: Place
    """The link's relation sign or, for an unread step, the damage."""
    text: str
    status: Status
    message: str = ""
    counterexample: Counterexample | None = None
    conditions: tuple[Basic, ...] = ()
    """What the proof needs and the document does not say."""
    slip: str | None = None
    """The likely mistake, in words."""
    repair: Basic | None = None
    """What the author probably meant. The judge has accepted it."""
    declarations: tuple[str, ...] = ()
    """Lines, such as ``assume: \\rho < 1``, that would settle an assumed fact or a condition."""
    claim: Basic | None = None
    """The statement as it was read."""

    @property
    def line(self) -> int:
        return self.place.line


@dataclass(frozen=True)
class Checked:
    """A document's steps in reading order."""

    steps: tuple[CheckedStep, ...] = ()
    defaults: tuple[str, ...] = ()
    """What was taken for granted about undeclared symbols, in words."""
    error: str | None = None
    """Why the document as a whole could not be checked, such as contradictory declarations."""
