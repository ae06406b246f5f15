"""Whose each file is, going by its name or its folder's. What is in a file never decides that."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

from derivations.exercises.grading._archives import Entry
from derivations.exercises.grading._roster import Student
from derivations.exercises.grading._student_names import key, printable, words

_MOODLE = re.compile(r"(?P<name>.*?)_(?P<number>\d+)_assignsubmission_[a-z]+_?(?P<file>.*)")
_CANVAS = re.compile(
    r"(?P<name>[^\W\d_A-Z]+(?:-+[^\W\d_A-Z]+)*)_(?:(?i:late)_)?(?P<number>\d+)_\d+_(?P<file>.+)"
)


@dataclass
class Submission:
    """All that one student handed in, which may be nothing."""

    student: Student
    files: list[Entry] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    """The files as the lecturer sees them. In ``files`` they have the names that the student gave."""
    unmatched: str = ""
    """Why the roster does not say whose this is."""


class _Roster:
    def __init__(self, students: Iterable[Student]) -> None:
        self._known: dict[str, set[Student]] = {}
        for student in students:
            for alias in student.aliases:
                self._known.setdefault(alias, set()).add(student)

    def with_name(self, name: str) -> set[Student]:
        return self._known.get(key(name), set())

    def within(self, name: str) -> set[Student]:
        """Those named in something like ``hw2_ada_lovelace_final``. A short number there may be anything."""
        parts = words(name)[:20]
        runs = ("".join(parts[at:end]) for at in range(len(parts)) for end in range(at + 1, len(parts) + 1))
        found = [self._known[run] for run in runs if run in self._known and len(run) > 2]
        return self.with_name(name) or (set.intersection(*found) or set.union(*found) if found else set())

    def owners(self, top: str, label: str) -> set[Student]:
        """Of a name from Moodle or Canvas, only the part that the student cannot choose counts."""
        if found := _MOODLE.fullmatch(top):
            return self.with_name(f"participant {found['number']}") or self.within(found["name"])
        if found := _CANVAS.fullmatch(top):
            named, numbered = self.with_name(found["name"]), self.with_name(found["number"])
            return named & numbered or named | numbered
        return self.within(label)


def match_students(
    files: Sequence[Entry], roster: Sequence[Student] | None, ids: Sequence[str]
) -> list[Submission]:
    """A submission for each student of the roster, in its order, and then one for each other name."""
    known = _Roster(roster or ())
    found = {student: Submission(student) for student in roster or ()}
    depth = _wrapping(files, known if roster else None)
    exercise = re.compile(rf"[-_ .]*(?:{'|'.join(map(re.escape, sorted(ids, key=len)[::-1]))})[-_ .]*")
    for entry in files:
        top, *rest = entry.parts[depth:]
        stem = top if rest else PurePosixPath(top).stem
        label = printable(exercise.sub(" ", stem)) or printable(stem)
        owners = known.owners(top, label)
        student, own = Student(label), tuple(rest or [top])
        if system := _MOODLE.fullmatch(top) or _CANVAS.fullmatch(top):
            student = Student(system["number"], printable(system["name"]))
            own = tuple(rest or [system["file"].lstrip(". ") or top])
        why = ""
        if len(owners) == 1:
            [student] = owners
        elif roster:
            labels = " and ".join(sorted(owner.label for owner in owners))
            why = f"its name fits {labels} alike" if owners else "its name fits no one on the roster"
        submission = found.setdefault(student, Submission(student, unmatched=why))
        submission.files.append(replace(entry, parts=own))
        submission.names.append(entry.name)
    return list(found.values())


def _wrapping(files: Sequence[Entry], roster: _Roster | None) -> int:
    """How many folders hold the whole class, as when someone zips a folder and not its content."""
    depth = 0
    while files and all(it.parts[depth + 1 :] and it.parts[depth] == files[0].parts[depth] for it in files):
        top = files[0].parts[depth]
        if _MOODLE.fullmatch(top) or (roster.within(top) if roster else depth or files[0].member is None):
            break
        depth += 1
    return depth
