"""The marks of a class."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from derivations.exercises import Exercise, Result
from derivations.exercises.grading._roster import Student

Status = Literal["marked", "flagged", "failed", "missing", "unmatched"]


@dataclass(frozen=True)
class Row:
    """One student's marks. There are no ``results`` where nothing was marked: that is not a zero."""

    student: Student
    status: Status
    seed: str
    files: tuple[str, ...]
    exercises: tuple[Exercise, ...]
    results: tuple[Result, ...]
    notes: tuple[str, ...]
    page: str
    """Where the feedback is, within the folder of results."""

    @property
    def total(self) -> float | None:
        return round(sum(result.marks for result in self.results), 2) if self.results else None

    @property
    def who(self) -> str:
        name, id = self.student.name, self.student.id
        return f"{name} ({id})" if name and id else name or id

    @property
    def remarks(self) -> list[str]:
        """All that the lecturer should know of."""
        return [*self.notes, *(f"{result.id}: {flag}" for result in self.results for flag in result.flags)]

    def as_json(self) -> dict[str, Any]:
        return {
            "id": self.student.id,
            "name": self.student.name,
            "status": self.status,
            "seed": self.seed,
            "total": self.total,
            "files": [*self.files],
            "notes": self.remarks,
            "feedback": self.page,
            "results": [result.as_json() for result in self.results],
        }


class Slip(NamedTuple):
    """One kind of mistake in one exercise, and all who made it first there."""

    exercise: str
    kind: str
    made: Sequence[tuple[Row, Result]]


@dataclass(frozen=True)
class Marks:
    """A row for each student, and for each name that fits no student."""

    exercises: tuple[Exercise, ...]
    rows: tuple[Row, ...]
    warnings: tuple[str, ...] = ()

    @property
    def out_of(self) -> int:
        return sum(exercise.marks for exercise in self.exercises)

    @property
    def to_look_at(self) -> list[Row]:
        return [row for row in self.rows if row.status in ("flagged", "failed", "unmatched")]

    @property
    def slips(self) -> list[Slip]:
        """The most common first."""
        found: dict[tuple[str, str], list[tuple[Row, Result]]] = {}
        for row in self.rows:
            for result in row.results:
                if result.slip:
                    found.setdefault((result.id, result.slip), []).append((row, result))
        slips = (Slip(id, kind, made) for (id, kind), made in found.items())
        return sorted(slips, key=lambda slip: (-len(slip.made), slip.exercise, slip.kind))

    @property
    def summary(self) -> str:
        wording = {
            "marked": "marked",
            "flagged": "marked and flagged for you",
            "failed": "could not be marked",
            "missing": "handed in nothing",
            "unmatched": "not matched to the roster",
        }
        counts = ((sum(row.status == status for row in self.rows), said) for status, said in wording.items())
        tally = ", ".join(f"{count} {said}" for count, said in counts if count)
        totals = [row.total for row in self.rows if row.total is not None]
        mean = f" The mean is {sum(totals) / len(totals):.1f} of {self.out_of}." if totals else ""
        return f"{tally}.{mean}"

    def as_json(self) -> dict[str, Any]:
        return {
            "exercises": [{"id": it.id, "title": it.title, "marks": it.marks} for it in self.exercises],
            "out_of": self.out_of,
            "students": [row.as_json() for row in self.rows],
            "unmatched": [name for row in self.rows if row.status == "unmatched" for name in row.files],
            "slips": [{"exercise": it.exercise, "slip": it.kind, "count": len(it.made)} for it in self.slips],
            "warnings": [*self.warnings],
        }
