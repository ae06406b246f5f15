"""An exercise with its numbers filled in."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from derivations.errors import UserError
from derivations.exercises import _display
from derivations.exercises._format import GAP, Template
from derivations.exercises._numbers import Seed, drawn, filled, pick
from derivations.exercises._result import Result
from derivations.reading.document import Item
from derivations.render.notations import Notation


class Row(NamedTuple):
    """One line of working in LaTeX, and the reason for it in words."""

    latex: str
    reason: str = ""


class Planted(NamedTuple):
    """The working with a slip in it, the line that first goes wrong, and what the slip is."""

    rows: tuple[Row, ...]
    line: int
    why: str


class Key(NamedTuple):
    """What only the marker and the solution may show."""

    known: tuple[str, ...]
    goals: tuple[str, ...]
    show: bool
    terms: tuple[str, ...]
    rows: tuple[Row, ...]
    """The model solution. A missing member still stands in its double brackets."""
    alternatives: tuple[tuple[Row, ...], ...]
    planted: Planted | None


@dataclass(frozen=True, repr=False)
class Exercise:
    """A question, its hints and its solution. Prose has its mathematics between dollars."""

    id: str
    seed: Seed
    topic: str
    kind: str
    """``derive``, ``gap``, ``slip`` or ``numeric``."""
    title: str
    question: str
    marks: int
    declarations: tuple[tuple[str, str], ...]
    """What the student may use: each a keyword, such as ``given``, and its LaTeX."""
    hints: tuple[str, ...]
    """From the gentlest to the most telling."""
    _key: Key = field(compare=False)
    _original: Exercise | None = field(default=None, compare=False)
    """What answers are marked against, if this is its translation into a course's letters."""
    _notation: Notation = field(default_factory=Notation, compare=False)
    """The letters of the feedback."""

    @property
    def facts(self) -> tuple[str, ...]:
        """The declarations as prose."""
        return _display.facts(self.declarations)

    @property
    def working(self) -> tuple[str, ...]:
        """The lines in LaTeX that come with the question: those round a gap, or those with a slip."""
        if self._key.planted:
            return tuple(row.latex for row in self._key.planted.rows)
        rows = self._key.rows if self.kind == "gap" else ()
        return tuple(GAP.sub(lambda _: r"\boxed{\quad ? \quad}", row.latex) for row in rows)

    @property
    def task(self) -> str:
        """What to hand in."""
        return _display.task(self.kind, self._key)

    @property
    def solution(self) -> _display.Solution:
        """Text that :meth:`check` accepts. Its ``rows`` and ``remark`` serve for typesetting."""
        return _display.solution(self._key.rows, self._key.planted)

    def hint(self, number: int = 1) -> _display.Prose:
        """One hint, counting from 1."""
        if not isinstance(number, int) or not 1 <= number <= len(self.hints):
            raise UserError(f"{self.id} has hints 1 to {len(self.hints)}, not {number!r}")
        return _display.Prose(self.hints[number - 1])

    def check(self, work: str | os.PathLike[str], *, seconds: float = 10.0) -> Result:
        """Mark some working: text in any form that ``derivations.check`` reads, or the file at a ``Path``."""
        from derivations.exercises._reading import items_of

        return self.mark(items_of(work), seconds=seconds)

    def mark(self, items: Sequence[Item], *, seconds: float = 10.0) -> Result:
        """Mark working that has been read already. ``seconds`` limits the judge on each step."""
        from derivations.exercises import _lettering, _marking

        if self._original:
            return _lettering.mark(self._original, items, seconds)
        return _marking.mark(self, items, seconds)

    def as_json(self) -> dict[str, Any]:
        """The question, with neither hints nor solution."""
        names = ("id", "seed", "topic", "kind", "title", "marks", "question", "task")
        declarations = [{"keyword": keyword, "latex": text} for keyword, text in self.declarations]
        return {name: getattr(self, name) for name in names} | {
            "declarations": declarations,
            "working": list(self.working),
            "hints": len(self.hints),
        }

    def __repr__(self) -> str:
        return _display.as_text(self)

    def _repr_markdown_(self) -> str:
        return f"**{self.title}** (`{self.id}`, {_display.worth(self.marks)})\n\n{_display.as_markdown(self)}"


def instance(template: Template, seed: Seed, slip: int | None = None) -> Exercise:
    """The exercise that a seed makes of a template. ``slip`` overrides the seed's choice of slip."""
    try:
        values = drawn(template.numbers, template.require, template.id, seed)
    except UserError as error:
        raise template.fault("numbers", error) from None

    def fill(name: str, texts: Iterable[str]) -> tuple[str, ...]:
        try:
            return tuple(filled(text, values) for text in texts)
        except UserError as error:
            raise template.fault(name, error) from None

    rows, planted = _rows(*fill("solution", [template.solution])), None
    if template.slips:
        chosen = pick(template.slips, template.id, "slips", seed) if slip is None else template.slips[slip]
        working, why = fill("slips", [chosen.working, chosen.why])
        planted = Planted(rows[: chosen.line - 1] + _rows(working), chosen.line, why)
    key = Key(
        fill("known", template.known),
        fill("goal", template.goal),
        template.show,
        template.terms,
        rows,
        tuple(map(_rows, fill("alternatives", template.alternatives))),
        planted,
    )
    return Exercise(
        template.id,
        seed,
        template.topic,
        template.kind,
        template.title,
        fill("question", [template.question])[0],
        template.marks,
        tuple((keyword, fill(keyword, [text])[0]) for keyword, text in template.declarations),
        fill("hints", template.hints),
        key,
    )


def _rows(working: str) -> tuple[Row, ...]:
    lines = (re.split(r"(?<!\\)%", line, maxsplit=1) for line in working.splitlines() if line.strip())
    return tuple(Row(*map(str.strip, parts)) for parts in lines)
