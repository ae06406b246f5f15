"""A derivation, the parts of it that can be shown, and its rehearsal without the judge."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Self, cast

from derivations.proof import display
from derivations.proof.builder import Builder
from derivations.proof.record import Part
from derivations.proof.step import ProofError
from derivations.proof.writing import Statement

rehearsing: ContextVar[bool] = ContextVar("rehearsing", default=False)
"""Whether :meth:`Derivation.under` starts a :class:`Rehearsal`. A derivation already begun ignores it."""


class _Displayed:
    def _repr_mimebundle_(self: Any, **_: Any) -> dict[str, str]:
        return display.jupyter(self)

    def __str__(self: Any) -> str:
        return display.terminal(self)


@dataclass(frozen=True)
class Excerpt(Part, _Displayed):
    """Some steps of a derivation, to show between paragraphs."""

    indices: tuple[int, ...]


@dataclass(frozen=True)
class Foundations(Part, _Displayed):
    """What a derivation rests on: its hypotheses, its laws and the other results that it uses."""


@dataclass(frozen=True, repr=False)
class Derivation(Builder, _Displayed):
    """Hypotheses, steps with their reasons, and the laws that they rest on.

    >>> from derivations.proof import Eq, parameter, positive
    >>> rho, size = parameter("rho", positive), parameter("N")
    >>> d = Derivation.under(rho < 1, Eq(size, 1 + rho * size))
    >>> d = d.claim(Eq((1 - rho) * size, 1), "collect terms").solve_for(size, "divide")
    >>> d.statement()
    N = 1/(1 − ρ)
    """

    def __post_init__(self) -> None:
        self._require_judged()

    @classmethod
    def under(cls, *hypotheses: Statement) -> Self:
        """Start a derivation."""
        return (cast(Self, Rehearsal()) if rehearsing.get() else cls())._assuming(hypotheses)

    @property
    def foundations(self) -> Foundations:
        return Foundations(self)

    def between(self, first: str | None = None, last: str | None = None) -> Excerpt:
        """The steps from one label to another, both included; from the start or to the end if None."""
        start, stop = (0 if first is None else self._index(first)), self._index(last)
        if stop < start:
            raise ProofError(f"the step {first!r} comes after {last!r}")
        return Excerpt(self, tuple(range(start, stop + 1)))

    def after(self, previous: str, last: str | None = None) -> Excerpt:
        """The steps that follow one label, up to and including another."""
        return Excerpt(self, self.between(previous, last).indices[1:])


class Rehearsal(Builder):
    """The steps of a derivation, made without the judge so that its formulas can be read at once.

    It cannot be shown or borrow, and no :class:`Derivation` can use it or take over its steps.
    """

    _judges = False


def rehearse(work: Callable[[], Builder]) -> Builder:
    """Run a function that builds a derivation, and get a :class:`Rehearsal` in its place."""
    token = rehearsing.set(True)
    try:
        return work()
    finally:
        rehearsing.reset(token)
