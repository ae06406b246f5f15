"""What checking a document finds."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from sympy import Basic

from derivations.judge.verdict import Counterexample, Status
from derivations.reading.document import Place
from derivations.reading.files import Syntax

HOLDS = (Status.PROVED, Status.NUMERIC)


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
    rule: str = ""
    """The name of the rule that decided the step."""

    @property
    def line(self) -> int:
        return self.place.line


@dataclass(frozen=True)
class Checked:
    """The verdict on each step of one document. It is true exactly when the document passes."""

    path: str
    steps: tuple[CheckedStep, ...] = ()
    defaults: tuple[str, ...] = ()
    """What was taken for granted about undeclared symbols."""
    error: str | None = None
    """Why the document as a whole could not be checked."""
    strict: bool = False
    """An assumed step keeps the document from passing."""
    syntax: Syntax = "plain"
    lines: Mapping[Place, str] = field(default_factory=dict, compare=False)
    """The line of the source on which each step stands."""

    @property
    def tally(self) -> Counter[str]:
        """How many steps have each status: ``report.tally["wrong"]``."""
        return Counter(step.status.value for step in self.steps)

    @property
    def exit_status(self) -> int:
        """0 if all is well, 1 if a step is wrong, 2 for an error, 3 if one is unsettled or none found."""
        tally = self.tally
        if self.error:
            return 2
        if tally[Status.WRONG]:
            return 1
        unsettled = tally[Status.UNDECIDED] or tally[Status.UNREAD] or (self.strict and tally[Status.ASSUMED])
        return 3 if unsettled or not self.steps else 0

    def __bool__(self) -> bool:
        return self.exit_status == 0


class Finding(NamedTuple):
    """A rule's verdict on a step, and what the environment should learn from it."""

    step: CheckedStep
    changes: Sequence[Callable[[], object]] = ()

    def apply(self) -> CheckedStep:
        for change in self.changes:
            change()
        return self.step
