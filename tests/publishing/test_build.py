"""The build runs what changed and nothing else, and fails with the chapter and the cell."""

import re
import shutil
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from derivations import UserError
from derivations.publishing import _notebooks, _sphinx, build_book

BOOK = Path(__file__).parents[2] / "book"


class Course:
    """A small source folder with the book's real settings."""

    def __init__(self, folder):
        self.source, self.out, self.package = folder / "my course", folder / "out", folder / "package"
        for path in (self.source / "notebooks", self.source / "book", self.package):
            path.mkdir(parents=True)
        shutil.copy(BOOK / "_config.yml", self.source / "book")
        (self.source / "book/index.md").write_text("# Front\n")
        self.contents("first")

    def contents(self, *names):
        chapters = "".join(f"  - file: {name}\n" for name in names)
        (self.source / "book/_toc.yml").write_text(f"format: jb-book\nroot: index\nchapters:\n{chapters}")

    def chapter(self, name, *code, prose="Words."):
        cells = [new_markdown_cell(f"# {name}\n\n{prose}"), *map(new_code_cell, code)]
        nbformat.write(new_notebook(cells=cells), self.source / f"notebooks/{name}.ipynb")

    def build(self, **options):
        lines = []
        build_book(self.source, self.out, report=lines.append, **options)
        return "\n".join(lines)

    def page(self, name):
        return (self.out / f"html/{name}.html").read_text(encoding="utf-8")


@pytest.fixture
def course(tmp_path, monkeypatch):
    course = Course(tmp_path)
    monkeypatch.setattr(_notebooks, "PACKAGE", course.package)
    return course


@pytest.fixture
def untypeset(course, monkeypatch):
    monkeypatch.setattr(_sphinx, "typeset", lambda *folders, preview: None)
    return course


def test_a_book_has_outputs_and_folded_code_and_a_preview_only_its_chapters(course):
    course.contents("first", "second")
    course.chapter("first", "print(6 * 7007)", prose="See [the next](second.ipynb).")
    course.chapter("second", "import sys; print('be' + 'ware', file=sys.stderr)")
    before = {path: path.read_bytes() for path in course.source.rglob("*.*")}

    assert "beware" in course.build(jobs=2)
    assert "beware" not in course.page("second")
    assert re.search(r"<details[^>]*above-input.*7007.*</details>.*42042", course.page("first"), re.DOTALL)
    assert before == {path: path.read_bytes() for path in course.source.rglob("*.*")}

    assert "0 to run" in course.build(only=["notebooks/first.ipynb"])
    assert "42042" in course.page("first")
    assert not (course.out / "html/second.html").exists()


def test_a_broken_link_fails_every_time_with_its_cell(course):
    course.chapter("first", prose="See [nothing](nowhere.ipynb).")
    for _ in range(2):
        with pytest.raises(UserError, match=r"first\.ipynb, cell 1:.*nowhere"):
            course.build()


def test_the_cache_notices_code_and_the_package_but_not_prose(untypeset):
    untypeset.chapter("first", "1")
    assert "1 to run" in untypeset.build()
    untypeset.chapter("first", "1", prose="Better words.")
    assert "0 to run" in untypeset.build()
    assert "Better words." in (untypeset.out / "pages/first.ipynb").read_text()
    (untypeset.package / "topic.py").write_text("changed = True")
    assert "1 to run" in untypeset.build()
    untypeset.chapter("first", "2")
    assert "1 to run" in untypeset.build()


def test_every_failing_chapter_is_named_with_its_cell(untypeset):
    untypeset.contents("first", "second")
    untypeset.chapter("first", "x = 0", "1 / x")
    untypeset.chapter("second", "import os; os._exit(1)")
    with pytest.raises(UserError) as failure:
        untypeset.build()
    assert "first.ipynb, cell 3: ZeroDivisionError" in str(failure.value)
    assert "second.ipynb, cell 2: Python stopped" in str(failure.value)
    assert not list((untypeset.out / "cache").rglob("*.json"))


def test_an_endless_cell_is_stopped(untypeset, monkeypatch):
    monkeypatch.setattr(_notebooks, "CELL_SECONDS", 1)
    untypeset.chapter("first", "import time; time.sleep(100)")
    with pytest.raises(UserError, match="cell 2: it ran for more than 1 s"):
        untypeset.build()


def test_an_unknown_chapter_gets_the_nearest_name(course):
    course.chapter("first")
    with pytest.raises(UserError, match="did you mean 'first'"):
        course.build(only=["frist"])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("notebooks/first.ipynb", "<<<<<<<", "first.ipynb is not a notebook"),
        ("notebooks/first.ipynb", "[]", "first.ipynb is not a notebook"),
        ("book/_toc.yml", "root: [", "not valid YAML"),
        ("book/_toc.yml", "format: jb-book", "must name the front page"),
    ],
)
def test_a_damaged_source_is_named(course, name, content, message):
    (course.source / name).write_text(content)
    with pytest.raises(UserError, match=message):
        course.build()


def test_a_folder_of_other_files_is_left_alone(course):
    course.chapter("first")
    (course.out / "html").mkdir(parents=True)
    (course.out / "html/mine.html").write_text("mine")
    with pytest.raises(UserError, match="not from an earlier build"):
        course.build()
    assert course.page("mine") == "mine"
