"""An exercise with its numbers filled in."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from derivations.errors import UserError
from derivations.exercises import _display
from derivations.exercises._course_letters import mark_in_notation
from derivations.exercises._question import Key, Planted, Question, Row
from derivations.exercises._result import Result
from derivations.exercises._seeded_numbers import Seed, draw_numbers, fill_in, pick
from derivations.exercises._toml_format import Template
from derivations.reading.document import Item


@dataclass(frozen=True, repr=False)
class Exercise(Question):
    """A question that gives hints and marks answers."""

    def hint(self, number: int = 1) -> _display.Prose:
        """One hint, counting from 1."""
        if not isinstance(number, int) or not 1 <= number <= len(self.hints):
            raise UserError(f"{self.id} has hints 1 to {len(self.hints)}, not {number!r}")
        return _display.Prose(self.hints[number - 1])

    def check(self, work: str | os.PathLike[str], *, seconds: float = 10.0) -> Result:
        """Mark some working: text in any form that ``derivations.check`` reads, or the file at a ``Path``."""
        from derivations.exercises.marking._answer_items import items_of

        return self.mark(items_of(work), seconds=seconds)

    def mark(self, items: Sequence[Item], *, seconds: float = 10.0) -> Result:
        """Mark working that has been read already. ``seconds`` limits the judge on each step."""
        from derivations.exercises.marking._awards import mark

        if self._original:
            return mark_in_notation(self._original, items, seconds)
        return mark(self, items, seconds)

    def as_json(self) -> dict[str, Any]:
        """The question, with neither hints nor solution."""
        names = ("id", "seed", "topic", "kind", "title", "marks", "question", "task")
        declarations = [{"keyword": keyword, "latex": text} for keyword, text in self.declarations]
        rest = {"declarations": declarations, "working": list(self.working), "hints": len(self.hints)}
        return {name: getattr(self, name) for name in names} | rest

    def __repr__(self) -> str:
        return _display.as_text(self)

    def _repr_markdown_(self) -> str:
        return f"**{self.title}** (`{self.id}`, {_display.worth(self.marks)})\n\n{_display.as_markdown(self)}"


def instance(template: Template, seed: Seed, slip: int | None = None) -> Exercise:
    """The exercise that a seed makes of a template. ``slip`` overrides the seed's choice of slip."""
    try:
        values = draw_numbers(template.numbers, template.require, template.id, seed)
    except UserError as error:
        raise template.fault("numbers", error) from None

    def fill(name: str, texts: Iterable[str]) -> tuple[str, ...]:
        try:
            return tuple(fill_in(text, values) for text in texts)
        except UserError as error:
            raise template.fault(name, error) from None

    rows, planted = _rows(*fill("solution", [template.solution])), None
    if template.slips:
        chosen = pick(template.slips, template.id, "slips", seed) if slip is None else template.slips[slip]
        working, why = fill("slips", [chosen.working, chosen.why])
        planted = Planted(rows[: chosen.line - 1] + _rows(working), chosen.line, why)
    known, goals = fill("known", template.known), fill("goal", template.goal)
    alternatives = tuple(map(_rows, fill("alternatives", template.alternatives)))
    key = Key(known, goals, template.show, template.terms, rows, alternatives, planted)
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
