"""The stages of a build: choose the pages, run the notebooks, and typeset."""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import time
from collections.abc import Callable, Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path

from derivations.errors import UserError

_NEEDED = ("jupyter_book", "nbclient", "ipykernel", "sphinx-mathjax-offline")
_FOLDERS = ("html", "pages", "doctrees", "cache", "jupyter_execute")
_RECORD = ".derivations-book"
_TITLE = re.compile(rb'^\s*"?# .*', re.MULTILINE)


def build_book(
    source: Path,
    out: Path,
    *,
    only: Sequence[str] = (),
    jobs: int | None = None,
    exercises: Sequence[Path] = (),
    solutions: bool = True,
    interactive: bool = False,
    report: Callable[[str], object] = print,
) -> Path:
    """Build ``source/book`` and ``source/notebooks`` into ``out/html``, and return the front page.

    ``out`` also keeps what makes the next build quick. Nothing else is written, so ``source`` may be
    read-only. ``only`` names the chapters of a preview, which need not be in the table of contents yet.
    ``exercises`` names more files of exercises, and without ``solutions`` none is written to ``out``.
    An ``interactive`` book checks working in the reader's browser.
    ``report`` is given each line of progress.
    """
    if not all(map(find_spec, _NEEDED)):
        raise UserError("building the book needs the extra 'book': install derivations[book]")
    if jobs is not None and jobs < 1:
        raise UserError(f"jobs must be at least 1, not {jobs}")
    if interactive and not solutions:
        raise UserError(
            "an interactive book marks answers in the reader's browser, so it has to carry the solutions, "
            "where any reader could find them. Leave out either --interactive or --no-solutions"
        )
    from derivations.exercises import catalogue
    from derivations.publishing import _contents, _exercises, _interactive, _notebooks, _sphinx

    source, out = source.resolve(), out.resolve()
    if interactive and only and (source / "book" / f"{_interactive.CHECKING_PAGE}.md").exists():
        only = [*only, _interactive.CHECKING_PAGE]
    contents = _contents.read(source, only)
    questions = list(catalogue(exercises))
    record = _claim(out)
    files = _book_files(source / "book", out, contents.pages) | {"_toc.yml": contents.yaml.encode()}
    judge = {}
    if interactive:
        files |= _interactive.page_files()
        posed = (question for question in questions if question.topic in contents.pages)
        judge = _interactive.judge_files(posed, out / "cache" / _interactive.FOLDER, report)
    notebooks = [path for path in contents.pages.values() if path.suffix == ".ipynb"]
    files |= _notebooks.executed(notebooks, out / "cache", jobs or os.cpu_count() or 1, report)
    files |= _exercises.appended(files, questions, solutions=solutions)

    report("Typesetting")
    started, outline = time.monotonic(), _outline(files, preview=bool(only))
    if record.read_text() != outline:
        for folder in ("html", "doctrees"):
            shutil.rmtree(out / folder, ignore_errors=True)
    # Sphinx does not repeat its warnings about an unchanged page, so after a failure it starts afresh.
    record.write_text("")
    _mirror(files, out / "pages")
    _sphinx.typeset(out / "pages", out / "html", out / "doctrees", preview=bool(only))
    _mirror(judge, out / "html" / _interactive.FOLDER)
    record.write_text(outline)
    report(f"Typeset in {time.monotonic() - started:.0f} s")
    return out / "html" / "index.html"


def _claim(out: Path) -> Path:
    """Mark the folder as a build's own, unless someone else's files would be lost."""
    record = out / _RECORD
    if not record.exists():
        for name in _FOLDERS:
            if (out / name).exists():
                raise UserError(f"{out / name} is not from an earlier build; choose another folder")
        out.mkdir(parents=True, exist_ok=True)
        record.touch()
    return record


def _book_files(book: Path, out: Path, pages: Mapping[str, Path]) -> dict[str, bytes]:
    """The settings, styles, pictures and chosen Markdown pages."""
    files = {}
    for folder, subfolders, names in os.walk(book):
        here = Path(folder)
        subfolders[:] = [
            name
            for name in subfolders
            if name != "_build"
            and name[0] != "."
            and here / name != out
            and not (here / name / _RECORD).exists()
        ]
        for path in (here / name for name in names):
            if path.suffix not in (".md", ".ipynb") or path in pages.values():
                files[path.relative_to(book).as_posix()] = path.read_bytes()
    return files


def _outline(files: Mapping[str, bytes], *, preview: bool) -> str:
    """A digest of what every page shows: the settings, the styles, and the titles in the sidebar."""
    digest = hashlib.sha256(bytes([preview]))
    for name, content in sorted(files.items()):
        title = _TITLE.search(content) if name.endswith((".md", ".ipynb")) else None
        digest.update(name.encode() + (title[0] if title else content))
    return digest.hexdigest()


def _mirror(files: Mapping[str, bytes], folder: Path) -> None:
    """Make the folder hold just these files. Unchanged ones keep their dates, so Sphinx skips them."""
    for path in list(folder.rglob("*")):
        if path.is_file() and path.relative_to(folder).as_posix() not in files:
            path.unlink()
    for name, content in files.items():
        path = folder / name
        if not path.exists() or path.read_bytes() != content:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
