"""The stages of a build: choose the pages, run the notebooks, and typeset."""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from derivations.errors import UserError, need_extra
from derivations.publishing import _course

if TYPE_CHECKING:
    from derivations.publishing._contents import Contents
    from derivations.publishing._notebooks import Chapter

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
    title: str = "",
    author: str = "",
    notation: str | os.PathLike[str] | None = None,
    report: Callable[[str], object] = print,
) -> Path:
    """Build ``source/book`` and ``source/notebooks`` into ``out/html``, and return the front page.

    ``out`` also keeps what makes the next build quick. Nothing else is written, so ``source`` may be
    read-only. ``only`` picks chapters, which need not be in the table of contents yet.
    ``exercises`` names more files of exercises, and without ``solutions`` none is written to ``out``.
    An ``interactive`` book checks working in the reader's browser.
    ``title``, ``author`` and ``notation`` come before those of ``source/course.toml``, if there is one.
    ``report`` is given each line of progress.
    """
    need_extra("book", "building the book", *_NEEDED)
    source, out = source.resolve(), out.resolve()
    course = _course.read(source) if (source / _course.SETTINGS).exists() else _course.Course(source)
    if notation is not None:
        course = replace(course, notation=_course.resolve_notation(os.fspath(notation), Path.cwd()))
    course = replace(course, title=title or course.title, author=author or course.author)
    course = replace(course, solutions=solutions and course.solutions)
    if jobs is not None and jobs < 1:
        raise UserError(f"jobs must be at least 1, not {jobs}")
    if interactive and not course.solutions:
        raise UserError(
            "an interactive book marks answers in the reader's browser, so it has to carry the solutions, "
            "where any reader could find them. Leave out either --interactive or --no-solutions"
        )
    from derivations.exercises import catalogue
    from derivations.publishing import _contents, _exercise_sections, _interactive, _notebooks, _sphinx
    from derivations.render.notations import load

    course.include_topics()
    contents = _contents.read(source, only, borrows=course.borrows)
    if interactive and only and _interactive.CHECKING_PAGE in contents.left_out:
        contents = _contents.read(source, [*only, _interactive.CHECKING_PAGE], borrows=course.borrows)
    every = catalogue(exercises, notation=course.notation, edited=course.exercises)
    questions = [question for question in every if question.topic in contents.pages]
    record = _claim_folder(out)
    files = _support_files(course, out) | {"_toc.yml": contents.yaml.encode()}
    judge = {}
    if interactive:
        files |= _interactive.page_files()
        judge = _interactive.judge_files(questions, out / "cache" / _interactive.FOLDER, report)
    notebooks = [path for path in contents.pages.values() if path.suffix == ".ipynb"]
    chapters = _notebooks.run_all(notebooks, course, out / "cache", jobs or os.cpu_count() or 1, report)
    files |= _pages_of(course, contents, chapters)
    letters = load(course.notation)
    options = ["--notation", letters.declared_as] if letters.names else []
    files |= _exercise_sections.add_to_pages(files, questions, solutions=course.solutions, options=options)

    report("Typesetting")
    started, outline = time.monotonic(), _outline(files, preview=bool(only), solutions=course.solutions)
    if record.read_text() != outline:
        for folder in ("html", "doctrees", "jupyter_execute"):
            shutil.rmtree(out / folder, ignore_errors=True)
    # Sphinx does not repeat its warnings about an unchanged page, so after a failure it starts afresh.
    record.write_text("")
    _mirror(files, out / "pages")
    _sphinx.typeset(out / "pages", out / "html", out / "doctrees", preview=bool(only))
    _mirror(judge, out / "html" / _interactive.FOLDER)
    record.write_text(outline)
    report(f"Typeset in {time.monotonic() - started:.0f} s")
    return out / "html" / "index.html"


def _claim_folder(out: Path) -> Path:
    """Mark the folder as a build's own, unless someone else's files would be lost."""
    record = out / _RECORD
    if not record.exists():
        for name in _FOLDERS:
            if (out / name).exists():
                raise UserError(f"{out / name} is not from an earlier build; choose another folder")
        out.mkdir(parents=True, exist_ok=True)
        record.touch()
    return record


def _pages_of(course: _course.Course, contents: Contents, chapters: Sequence[Chapter]) -> dict[str, bytes]:
    """Every page as this course has it."""
    from derivations.publishing import _notebooks, _page_sources, _reference
    from derivations.render.notations import load

    for chapter in chapters:
        _page_sources.adapt_notebook(chapter.notebook, chapter.notation, contents.left_out)
    notebooks = {chapter.path.stem: chapter.notebook for chapter in chapters}
    titles = {name: _page_sources.title_of(notebook, name) for name, notebook in notebooks.items()}
    derivations, notation = _reference.place_on_pages(notebooks, titles), load(course.notation)
    files = {chapter.path.name: _notebooks.file_content(chapter) for chapter in chapters}
    for number, path in enumerate(contents.pages.values()):
        if path.suffix == ".md":
            page = _course.text_of(path)
            page = _page_sources.adapt_markdown(page, notation.about_text(page), contents.left_out)
            page = _page_sources.with_title(page, course.title) if course.title and not number else page
            files[path.name] = _reference.fill_in(page, derivations, notation, titles).encode()
    return files


def _support_files(course: _course.Course, out: Path) -> dict[str, bytes]:
    """All but the pages: the settings, the styles and the pictures."""
    import yaml

    from derivations.publishing._contents import settings
    from derivations.publishing._page_sources import inert

    books = [_course.STOCK / "book"] * course.borrows + [course.folder / "book"]
    files = {name: content for book in books for name, content in _book_files(book, out).items()}
    path = books[-1] / "_config.yml"
    own = {"title": course.title, "author": course.author}
    config = settings(path if path.exists() else books[0] / "_config.yml")
    config |= {key: inert(text) for key, text in own.items() if text}
    if course.notation.lower().endswith(".toml"):
        files[f"_static/{Path(course.notation).name}"] = Path(course.notation).read_bytes()
    return files | {"_config.yml": yaml.safe_dump(config).encode()}


def _book_files(book: Path, out: Path) -> dict[str, bytes]:
    files = {}
    for folder, subfolders, names in os.walk(book):
        here = Path(folder)
        visible = (name for name in subfolders if name != "_build" and not name.startswith("."))
        subfolders[:] = [it for it in visible if here / it != out and not (here / it / _RECORD).exists()]
        for path in (here / name for name in names):
            if path.suffix not in (".md", ".ipynb"):
                files[path.relative_to(book).as_posix()] = path.read_bytes()
    return files


def _outline(files: Mapping[str, bytes], *, preview: bool, solutions: bool) -> str:
    """A digest of what every page shows: the settings, the styles, and the titles in the sidebar."""
    digest = hashlib.sha256(bytes([preview, solutions]))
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
