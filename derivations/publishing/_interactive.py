"""What an interactive book adds: answer boxes on its pages, and the judge in a folder beside them."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterable
from pathlib import Path

from derivations.exercises import Exercise
from derivations.publishing import _pyodide
from derivations.publishing._course import PACKAGE, files_under

FOLDER = "_judge"
CHECKING_PAGE = "checker"
_ASSETS = Path(__file__).parent / "browser"
_NOT_SHIPPED = ("cli/", "publishing/", "exercises/bank/", "_course/")


def page_files() -> dict[str, bytes]:
    """The scripts and styles that every page loads, as files of the book's source."""
    return files_under(_ASSETS / "page", "_static/answers/")


def judge_files(
    exercises: Iterable[Exercise], cache: Path, report: Callable[[str], object]
) -> dict[str, bytes]:
    """The contents of ``FOLDER``. It can mark these exercises, and holds no others."""
    files = files_under(PACKAGE).items()
    package = {f"derivations/{name}": data for name, data in files if not name.startswith(_NOT_SHIPPED)}
    package["answering.py"] = (_ASSETS / "worker" / "answering.py").read_bytes()
    # Loading a lecturer's files would check every model solution again, in each student's browser.
    package["exercises.pickle"] = pickle.dumps({exercise.id: exercise for exercise in exercises}, protocol=5)
    worker = {name: (_ASSETS / "worker" / name).read_bytes() for name in ("worker.js", "NOTICE.txt")}
    return _pyodide.runtime(cache, report) | {"derivations.zip": _pyodide.make_zip(package)} | worker
