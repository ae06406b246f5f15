"""Putting a handout together, and running Typst on it."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.resources import files
from typing import TYPE_CHECKING, NamedTuple

from derivations.errors import UserError, need_extra
from derivations.publishing.handout import _page_data
from derivations.publishing.handout._paragraphs import sentence
from derivations.render import prose

if TYPE_CHECKING:
    from derivations.exercises import Exercise
    from derivations.proof import Derivation
    from derivations.proof.display._outline import Statute
    from derivations.render.notations import Notation


class _Paper(NamedTuple):
    name: str
    millimetres: float
    margin: float
    points: float
    """The size of the type."""

    @property
    def ems(self) -> float:
        return (self.millimetres - 2 * self.margin) * 72 / 25.4 / self.points


_PAPERS = {
    "a4": _Paper("a4", 210, 19, 10.5),
    "letter": _Paper("us-letter", 215.9, 21, 10.5),
    "a5": _Paper("a5", 148, 12, 9),
}


def handout(
    derivations: Sequence[Derivation] = (),
    exercises: Sequence[Exercise] = (),
    *,
    notation: Notation | None = None,
    title: str = "",
    author: str = "",
    paper: str = "a4",
    gaps: int = 0,
    hints: bool = False,
    solutions: bool = False,
) -> bytes:
    """A PDF of some derivations, followed by some exercises. ``notation`` is for the derivations.

    With ``gaps=n``, every n-th proved step is left to be filled in, and each exercise gets lines to write on.
    What cannot be set raises :class:`UserError`; nothing is left out.
    """
    need_extra("handout", "a handout", "typst", "markdown_it", "mdit_py_plugins")
    if paper not in _PAPERS:
        raise UserError(f"the paper is one of {', '.join(_PAPERS)}, not {paper!r}")
    page, worked, set_ = _PAPERS[paper], [], []
    quoted: set[Statute] = set()
    for derivation in derivations:
        with _blaming(f"the derivation {derivation.name}"):
            worked.append(_page_data.derivation(derivation, notation, page.ems, gaps, quoted))
    for number, exercise in enumerate(exercises, 1):
        with _blaming(f"the exercise {exercise.id}"):
            set_.append(
                _page_data.exercise(exercise, number, hints=hints, solutions=solutions, room=gaps > 0)
            )
    with _blaming("the title"):
        heading = sentence(title)
    return _run_typst(
        {
            "name": prose.text(title or (derivations[0].title if derivations else "Exercises")),
            "title": heading,
            "author": author,
            "paper": page.name,
            "margin": page.margin,
            "size": page.points,
            "width": page.ems,
            "derivations": worked,
            "exercises": set_,
        }
    )


@contextmanager
def _blaming(part: str) -> Iterator[None]:
    try:
        yield
    except UserError as error:
        raise UserError(f"in {part}, {error}") from None


def _run_typst(data: dict[str, object]) -> bytes:
    import typst

    folder = files("derivations.publishing.handout")
    sources = {
        "main.typ": folder.joinpath("page.typ").read_bytes(),
        "mathematics.typ": folder.joinpath("mathematics.typ").read_bytes(),
        "handout.json": json.dumps(data, ensure_ascii=False).encode("utf-8", "replace"),
    }
    try:
        # Under PDF/A, a character that no font has is an error and not an empty box.
        return bytes(typst.compile(sources, pdf_standards=["a-2b"]))  # type: ignore[call-overload]
    except typst.TypstError as error:
        if lacking := re.search(r"the text (.*) could not be displayed", error.message):
            raise UserError(f"no font on this computer has {lacking[1]}; install one that does") from None
        raise UserError(f"Typst could not set the handout: {error.message}") from None
