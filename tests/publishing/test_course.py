"""A lecturer's own course: starting it, shaping it, and adding to it."""

import json
import re
from html import unescape

import nbformat
import pytest

from derivations import UserError, derive
from derivations.cli import main
from derivations.exercises import catalogue
from derivations.publishing import _course, _notebooks, _sphinx, build_book
from derivations.topics import _catalogue, include

TITLE = 'Queues <b>& "lines" at $5 or $6'
CHAPTERS = ("mm1", "discouraged-arrivals")


@pytest.fixture(autouse=True)
def only_the_stock_derivations(monkeypatch):
    monkeypatch.setattr(_catalogue, "_included", {})


@pytest.fixture
def course(tmp_path):
    folder = tmp_path / "my course"
    assert main(["init", str(folder), "--chapters", "pasta"]) == 0
    return folder


def formulas_of(page):
    return " ".join(unescape(it) for it in re.findall(r"\\\((.*?)\\\)", page, re.DOTALL))


def test_two_chapters_in_another_notation_without_solutions(tmp_path):
    folder, out = tmp_path / "course", tmp_path / "out"
    settings = ["--title", TITLE, "--notation", "EX-ET-EW", "--chapters", *CHAPTERS]
    assert main(["init", str(folder), *settings]) == 0
    solutions = [
        json.dumps(it.solution._repr_markdown_(), ensure_ascii=False)[1:-1]
        for it in catalogue(notation="EX-ET-EW")
        if it.topic in CHAPTERS
    ]

    def holding_a_solution():
        files = {path: path.read_bytes() for path in out.rglob("*") if path.is_file()}
        marks = [b"<summary>Solution", *(solution.encode() for solution in solutions)]
        return [path for path, content in files.items() if any(mark in content for mark in marks)]

    # The search does find solutions where there are some, and none outlives the change of setting.
    assert main(["book", str(out), "--course", str(folder)]) == 0
    assert out / "html/_sources/mm1.ipynb" in holding_a_solution()
    sources = "".join((out / f"pages/{name}.ipynb").read_text(encoding="utf-8") for name in CHAPTERS)
    assert all(solution in sources for solution in solutions)
    path = folder / "course.toml"
    path.write_text(path.read_text().replace("solutions = true", "solutions = false"))
    assert main(["book", str(out), "--course", str(folder)]) == 0
    assert holding_a_solution() == []

    pages = {path.stem: path.read_text(encoding="utf-8") for path in (out / "html").glob("*.html")}
    assert pages.keys() - {"genindex", "search"} == {
        *CHAPTERS,
        *("index", "formulas", "laws", "notations", "downloads"),
    }
    assert "Hint 1" in pages["mm1"] and "--notation EX-ET-EW" in pages["mm1"]

    for name in (*CHAPTERS, "index", "formulas", "laws"):  # Steps, prose, captions and exercises alike.
        assert not re.search(r"(?<![\\A-Za-z])(L|W_q)(?![A-Za-z])", formulas_of(pages[name])), name
    assert r"\mathrm{E}[X] = \frac{\rho}{1 - \rho}" in pages["index"]
    assert r"\mathrm{E}[Y^w]" in formulas_of(pages["mm1"])

    heading = re.search(r"<h1>(.*?)<a class", pages["index"])[1]
    assert unescape(heading).replace("\u2060", "") == TITLE.replace('"lines"', "“lines”")
    assert not any("<b>&" in page for page in pages.values())

    for name, page in pages.items():
        for target, anchor in re.findall(r'<a [^>]*href="([^"#:]*)(?:#([^"]+))?"', page):
            assert not target or (out / "html" / target).exists(), (name, target)
            assert not anchor or f'id="{anchor}"' in pages[target[:-5] or name], (name, anchor)
    link = re.search(
        r"\\mathrm\{E\}\[T\] = \\frac\{1\}\{\\mu - \\lambda\}.*?#(.*?)\">step (\d+)", pages["formulas"]
    )
    assert f"({link[2]})" in pages["mm1"].partition(f'id="{link[1]}"')[2].partition('class="cell ')[0]
    assert re.search(r"<b>Steady state\.</b>.*?Inherited by.*?mm1\.html", pages["laws"])

    download = nbformat.read(out / "html/_sources/mm1.ipynb", as_version=4)
    nbformat.validate(download)
    assert "set_notation('EX-ET-EW')" in next(it.source for it in download.cells if it.cell_type == "code")


def test_a_chapter_of_ones_own_runs_again_when_its_derivation_changes(course, tmp_path, monkeypatch):
    monkeypatch.setattr(_sphinx, "typeset", lambda *folders, preview: None)
    monkeypatch.setattr(_notebooks, "PACKAGE", tmp_path / "no package")
    (course / "ours.toml").write_text("version = 1\n[names]\nmean_queue_length = 'Q'\n")
    (course / "course.toml").write_text('version = 1\nnotation = "ours.toml"\n')
    (course / "book/_toc.yml").write_text(
        "format: jb-book\nroot: index\nchapters:\n"
        + "".join(f"- file: {name}\n" for name in ("kendall-notation", "own-chapter", "formulas"))
    )
    out, lines = tmp_path / "out", []
    build_book(course, out, report=lines.append)
    assert "2 to run" in lines[0]  # The first chapter is borrowed from the stock course.
    assert "with $Q$" in (out / "pages/own-chapter.ipynb").read_text()
    assert r"Q = \frac{\rho^2}{1 - \rho}" in (out / "pages/formulas.md").read_text()

    topic = course / "topics/own_topic.py"
    topic.write_text(topic.read_text().replace("sum the series", "add it all up"))
    lines.clear()
    build_book(course, out, report=lines.append)
    assert "1 to run" in lines[0]
    assert "Add it all up" in (out / "pages/own-chapter.ipynb").read_text()


def test_building_runs_the_courses_modules_once(course, tmp_path, capsys):
    (course / "topics/noisy.py").write_text("print('loaded')")
    assert main(["book", str(tmp_path / "out"), "--course", str(course), "--chapters", "nonsense"]) == 2
    assert capsys.readouterr().out == "loaded\n"


def test_starting_again_keeps_edited_files_unless_forced(course, capsys):
    arguments = ["init", str(course), "--chapters", "pasta", "mm1"]
    (course / "notebooks/pasta.ipynb").write_text("mine")
    assert main(arguments) == 2
    assert "--force" in capsys.readouterr().err
    assert (course / "notebooks/pasta.ipynb").read_text() == "mine"
    assert not (course / "notebooks/mm1.ipynb").exists()
    assert main([*arguments, "--force"]) == 0
    assert (course / "notebooks/pasta.ipynb").read_text() != "mine"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--chapters", "psata"], "did you mean 'pasta'"), (["--notation", "mine"], "no notation 'mine'")],
)
def test_a_bad_start_writes_nothing(tmp_path, capsys, arguments, message):
    assert main(["init", str(tmp_path / "course"), *arguments]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_settings_are_read_back_as_they_were_given(tmp_path):
    title = 'a "b"\nnotation = \\ é'
    assert main(["init", str(tmp_path), "--title", title, "--no-solutions", "--chapters", "mm1,pasta"]) == 0
    assert _course.read(tmp_path) == _course.Course(tmp_path, title, "", "default", False, borrows=True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"title = 'x'", "version = 1"),
        (b"version = 2", "version = 1"),
        (b"version = 1\nsolution = false", "did you mean 'solutions'"),
        (b"version = 1\nsolutions = 'false'", "true or false"),
        (b"version = 1\ntitle = 'caf\xe9'", "not in UTF-8"),
        (b"version = = 1", "not TOML"),
    ],
)
def test_bad_settings_are_named(tmp_path, content, message):
    (tmp_path / "course.toml").write_bytes(content)
    with pytest.raises(UserError, match=message):
        _course.read(tmp_path)


def test_own_derivations_are_listed_and_shown_in_the_courses_letters(course, capsys):
    with pytest.raises(UserError):
        derive("own-derivation")
    (course / "course.toml").write_text('version = 1\nnotation = "EX-ET-EW"\n')
    for arguments, words in [
        (["list"], "own-derivation"),
        (["show", "own-derivation"], "E[Y^w] = ρ²/(1 − ρ)"),
        (["show", "own-derivation", "--notation", "default"], "L_q = ρ²/(1 − ρ)"),
    ]:
        capsys.readouterr()
        assert main([*arguments, "--course", str(course)]) == 0
        assert words in capsys.readouterr().out


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("(1 - rho) * Sum(", "(1 + rho) * Sum(", r"own_topic\.py, line 13: ProofError"),
        ("def queue_length(", "def (", r"own_topic\.py, line 9"),
        ("import L_q,", "import L_x,", r"own_topic\.py, line 5: ImportError"),
        ('"own-derivation"', '"mm1"', "already a derivation called 'mm1'"),
        ('"own-derivation"', '"Own One"', "small letters and hyphens"),
        ('["queue-length"]', '["length"]', "no step is labelled 'length'"),
    ],
)
def test_a_fault_in_an_own_derivation_is_placed(course, old, new, message):
    topic = course / "topics/own_topic.py"
    topic.write_text(topic.read_text().replace(old, new))
    with pytest.raises(UserError, match=message):
        include(topic.parent)
        derive("own-derivation")


def test_an_edited_file_of_exercises_takes_the_place_of_the_stock_one(course):
    def ids():
        return [it.id for it in catalogue(edited=course / "exercises") if it.topic == "pasta"]

    before, path = ids(), course / "exercises/pasta.toml"
    path.write_text(path.read_text().rpartition("[[exercise]]")[0])
    assert ids() == before[:-1] != []
