"""Mark a class."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Collection, Sequence
from contextlib import closing
from pathlib import Path

from derivations.errors import UserError
from derivations.exercises.grading._archives import entries
from derivations.exercises.grading._assignment import Assignment
from derivations.exercises.grading._grade_submission import Marked, Marker
from derivations.exercises.grading._marks import Marks, Row, Status
from derivations.exercises.grading._roster import Student
from derivations.exercises.grading._student_names import file_stems, printable
from derivations.exercises.grading._submissions import Submission, match_students
from derivations.exercises.grading._worker_pool import Failure, cores, run_tasks

SECONDS_FOR_AN_ANSWER = 60


def grade(
    path: Path,
    assignment: Assignment,
    roster: Sequence[Student] | None = None,
    *,
    seconds: float = 10.0,
    limit: float | None = None,
    jobs: int | None = None,
    besides: Collection[Path] = (),
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Marks:
    """Mark the folder or zip at ``path``. ``seconds`` is the time for a step, ``limit`` for a submission."""
    if assignment.per_student and not roster:
        raise UserError("--per-student needs --roster: a student could choose a seed by renaming a file")
    files = entries(path, besides)
    if not files:
        raise UserError(f"{path} holds no submissions")
    submissions = match_students(files, roster, assignment.ids)
    own_seeds = assignment.per_student or any(student.seed for student in roster or ())
    due = [at for at, it in enumerate(submissions) if it.files and not (it.unmatched and own_seeds)]
    tasks = [(submissions[at].student, submissions[at].files) for at in due]
    marked: dict[int, Marked] = {}
    with tempfile.TemporaryDirectory(prefix="derivations-", ignore_cleanup_errors=True) as scratch:
        every_id = tuple(exercise.id for exercise in assignment.catalogue)
        marker = Marker(assignment, every_id, seconds, Path(scratch).resolve())
        limit = limit or max(SECONDS_FOR_AN_ANSWER, 6 * seconds) * len(assignment.ids)
        with closing(run_tasks(marker, tasks, jobs=jobs or cores(), seconds=limit)) as finished:
            for task, value in finished:
                marked[due[task]] = Marked(notes=(value.reason,)) if isinstance(value, Failure) else value
                progress(len(marked), len(tasks))
    stems = file_stems(submission.student.label for submission in submissions)
    rows = (_row(assignment, it, marked.get(at), stems[at]) for at, it in enumerate(submissions))
    warnings = []
    if 2 * (others := sum(it.other_seed for it in marked.values())) > len(marked):
        warnings.append(
            f"{others} of {len(marked)} sheets have other numbers than they were marked with. "
            "Give the same --seed as for the sheets, and --roster with --per-student if each had their own."
        )
    return Marks(assignment.exercises(), tuple(rows), tuple(warnings))


def _row(assignment: Assignment, submission: Submission, marked: Marked | None, stem: str) -> Row:
    student, results = submission.student, marked.results if marked else ()
    notes = [*marked.notes] if marked else []
    status: Status = "flagged" if any(result.flagged for result in results) else "marked"
    if submission.unmatched:
        status = "unmatched"
        unmarked = ", so its seed is not known" * (marked is None)
        notes.insert(0, f"{', '.join(submission.names[:5])}: {submission.unmatched}{unmarked}")
    elif not results:
        status = "failed" if marked else "missing"
    seed = "" if submission.unmatched and not marked else assignment.seed_of(student)
    exercises = assignment.exercises(student) if results else ()
    files, page = tuple(submission.names), f"feedback/{stem}.html"
    return Row(student, status, seed, files, exercises, results, tuple(map(printable, notes)), page)
