"""Which exercises were set, and whose numbers each student has."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from derivations.errors import UserError, suggest
from derivations.exercises import Catalogue, Exercise
from derivations.exercises._exercise_catalogue import SEE_LIST
from derivations.exercises.grading._roster import Student


@dataclass(frozen=True)
class Assignment:
    """All of it comes from the lecturer. Nothing in a submission changes it."""

    catalogue: Catalogue
    ids: tuple[str, ...]
    seed: str = "0"
    per_student: bool = False

    def seed_of(self, student: Student | None) -> str:
        """Marks depend on this, so it must never change. A spreadsheet may drop an id's leading zeros."""
        if student is None or not (student.seed or self.per_student):
            return self.seed
        own = student.seed or student.label.lower().lstrip("0") or "0"
        return own if self.seed == "0" else f"{self.seed}/{own}"

    def exercises(self, student: Student | None = None) -> tuple[Exercise, ...]:
        return tuple(self.catalogue.get(id, self.seed_of(student)) for id in self.ids)


def chosen(catalogue: Catalogue, names: Iterable[str]) -> tuple[str, ...]:
    """The ids that some names of exercises and of chapters stand for. An exercise's name comes first."""
    chapters: dict[str, list[str]] = {}
    for exercise in catalogue:
        chapters.setdefault(exercise.topic, []).append(exercise.id)
    meanings = chapters | {f"chapter:{name}": ids for name, ids in chapters.items()}
    meanings |= {id: [id] for ids in chapters.values() for id in ids}
    found = []
    for name in (part.strip() for given in names for part in given.split(",") if part.strip()):
        if name not in meanings:
            advice = suggest(name, meanings, SEE_LIST, most=2)
            raise UserError(f"there is no exercise or chapter {name!r}{advice}")
        found += meanings[name]
    if not found:
        raise UserError(f"name at least one exercise or chapter{SEE_LIST}")
    return tuple(dict.fromkeys(found))
