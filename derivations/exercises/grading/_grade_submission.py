"""Mark one submission. This runs in a worker process."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path

from derivations.exercises import Exercise, Result, as_markdown
from derivations.exercises.grading._answers import Answer, Document, ids_in
from derivations.exercises.grading._archives import Entry, unpack
from derivations.exercises.grading._assignment import Assignment
from derivations.exercises.grading._roster import Student
from derivations.reading.document import Damage, Formula
from derivations.reading.files import SUFFIXES, UnreadableFile

_BY_PRODUCTS = ".sty .cls .bib .bbl .blg .aux .log .out .toc .fls .fdb_latexmk .gz .yml .yaml .csv .py"


@dataclass(frozen=True)
class Marked:
    """A result for each exercise, or none at all if nothing could be read."""

    results: tuple[Result, ...] = ()
    notes: tuple[str, ...] = ()
    other_seed: bool = False
    """Whether the sheet that came back has other numbers than those it was marked with."""


@dataclass(frozen=True)
class Marker:
    """What a worker needs for the whole class."""

    assignment: Assignment
    every_id: tuple[str, ...]
    seconds: float
    scratch: Path

    def __call__(self, task: tuple[Student | None, Sequence[Entry]]) -> Marked:
        folder = Path(tempfile.mkdtemp(dir=self.scratch))
        try:
            return self._mark_files(*task, folder)
        except UnreadableFile as error:
            return Marked(notes=(str(error),))
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def _mark_files(self, student: Student | None, files: Sequence[Entry], folder: Path) -> Marked:
        paths, faults = unpack(files, folder)
        documents = {}
        for path in paths:
            name = path.relative_to(folder).as_posix()
            try:
                if path.suffix.lower() not in _BY_PRODUCTS.split():
                    documents[name] = Document(path, self.assignment.ids, self.every_id)
            except UnreadableFile as error:
                faults.append(f"{name}: {error}")
        if not documents:
            return Marked(notes=tuple(faults) or ("no file is LaTeX, Markdown, a notebook or plain text",))
        exercises = self.assignment.exercises(student)
        results = [self._result(exercise, documents, faults) for exercise in exercises]
        other_seed = False
        for seed in sorted({document.seed for document in documents.values() if document.seed}):
            for at, exercise in enumerate(exercises):
                if as_markdown(self.assignment.catalogue.get(exercise.id, seed)) != as_markdown(exercise):
                    flag = f"the sheet has the seed {seed[:40]!r}, but was marked with {exercise.seed!r}"
                    results[at], other_seed = _with_flag(results[at], flag), True
        return Marked(tuple(results), tuple(faults), other_seed)

    def _result(self, exercise: Exercise, documents: dict[str, Document], faults: Sequence[str]) -> Result:
        answers: dict[str, Answer] = {}
        doubts = []
        for name, document in documents.items():
            try:
                if answer := document.answer(exercise.id, ids_in(document.path.stem, self.every_id)):
                    answers[name] = answer
            except UnreadableFile as error:
                doubts.append(f"{name}: {error}")

        def rank(name: str) -> tuple[bool, ...]:
            items, document = answers[name].items, documents[name]
            has_working = any(isinstance(item, Formula | Damage) for item in items)
            is_document = document.path.suffix.lower() in SUFFIXES
            return bool(items) and answers[name].headed, has_working, is_document, document.is_whole

        # Never the answer that scores best: that would reward handing in every guess.
        best = max(answers, key=lambda name: (rank(name), _revision(name)), default="")
        items = answers[best].items if best else []
        result = exercise.mark(items, seconds=self.seconds)
        included = {place.path for it in items if isinstance(it, Formula) for place in it.source.places}
        equals = (it for it in answers if it != best and answers[it].items and rank(it)[:2] == rank(best)[:2])
        if rivals := [it for it in equals if str(documents[it].path) not in included]:
            result = _with_flag(result, f"{best} was marked, but there is also work in {', '.join(rivals)}")
        if result.outcome == "empty":
            doubts += ["a file that could not be read may hold the answer"] * bool(faults)
            if not best and not doubts:
                doubts.append(f"no heading or file name says which part answers {exercise.id}")
            if best and documents[best].has_code:
                doubts.append("the notebook has code cells, but only Markdown cells are read")
            if best and documents[best].question(exercise.id).count("=") > as_markdown(exercise).count("="):
                doubts.append("there seems to be working above the heading of the answer")
        return reduce(_with_flag, doubts, result)


def _revision(name: str) -> tuple[int, str]:
    """Canvas calls a second upload of ``work.tex`` ``work-1.tex``, and a browser ``work (1).tex``."""
    return len(Path(name).stem), name


def _with_flag(result: Result, flag: str) -> Result:
    said = f"The lecturer will look at this: {flag}."
    return replace(result, flags=(*result.flags, flag), feedback=(*result.feedback, said))
