import json
import random

import pytest

from derivations.reading.files import Reader, UnreadableFile, read_bytes, read_file, read_text

PIECES = r"""
    $ $$ \[ \] \( \) \\( { } [ ] ( ) % # #1 & = x 5 so of for \a \def \let \newcommand \input \iffalse
    \fi \else \begin{align} \end{align} \begin{alignat} \frac \text \ensuremath \section \usepackage ` ```
    ```{math} ::: --- <!-- --> > - assume: \ \verb \DeclarePairedDelimiter \NewDocumentCommand : .
    <script> </script>
"""
NOTES = "Café\n% assume: x > 0\n$$ a - b\n = c² $$\n"


@pytest.mark.parametrize(
    "data",
    [
        *(
            NOTES.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        NOTES.replace("\n", "\r\n").encode(),
        NOTES.replace("\n", "\r").encode(),
        NOTES.replace(" ", "\u00a0").replace("-", "−").encode(),
        NOTES.encode().replace("é".encode(), b"\xe9"),
        NOTES.encode() + b"\x1a",
        NOTES.replace("é", "é\0").encode(),
    ],
)
def test_how_a_file_was_saved_changes_nothing(data):
    assert read_bytes(data, "a.md") == read_text(NOTES, path="a.md")


@pytest.mark.parametrize(
    ("name", "data", "advice"),
    [
        ("a.pdf", b"", "PDF.*give the .tex"),
        ("a.tex", b"%PDF-1.7", "PDF"),
        ("a.docx", b"PK\x03\x04", "pandoc"),
        ("a.txt", b"{\\rtf1 x = 1}", "word-processor"),
        ("a.zip", b"PK\x03\x04", "unpack"),
        ("a.png", b"\x89PNG", "picture"),
        ("a.bin", bytes(range(256)) * 8, "not a text file"),
        ("a.ipynb", b'{"cells": [', "damaged at line 1"),
        ("a.ipynb", b'{"cells": [3]}', "not a notebook"),
        ("a.ipynb", b"[" * 5000, "too deep"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_other_kinds_of_file_get_advice(name, data, advice):
    with pytest.raises(UnreadableFile, match=advice):
        read_bytes(data, name)


def test_missing_files_and_folders(tmp_path):
    with pytest.raises(UnreadableFile, match="no such file"):
        read_file(tmp_path / "a.tex")
    with pytest.raises(UnreadableFile, match="folder"):
        read_file(tmp_path)
    with pytest.raises(UnreadableFile, match="macros in m.sty"):
        read_text("$a$", macros=["m.sty"])


def test_notebook_cells_share_macros_and_count_their_own_lines():
    cells = [
        {"cell_type": "markdown", "source": r"$\def\r{\rho}$"},
        {"cell_type": "code", "source": "x = '$1=2$'"},
        {"cell_type": "markdown", "source": ["Text\n", r"$$\r = 1$$"]},
    ]
    reader = Reader()
    (formula,) = reader.read_bytes(json.dumps({"cells": cells}).encode(), "a.ipynb")
    place = formula.source.places[0]
    assert (formula.source.text, place.cell, place.line) == (r"\rho = 1", 3, 2)
    assert reader.line(place) == r"$$\r = 1$$"


@pytest.fixture
def project(tmp_path):
    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / next(iter(files))

    return write


def test_inputs_and_packages(project, brief):
    main = project(
        {
            "main.tex": "\\usepackage{amsmath,mine}\n\\input{parts/one}\n\\input parts/two.tex\n$\\b$",
            "mine.sty": r"\newcommand{\a}{x} $ignored$",
            "parts/one.tex": "\n$\\a$",
            "parts/two.tex": r"\def\b{y}",
        }
    )
    items = read_file(main)
    assert brief(items) == ["x", "y"]
    place = items[0].source.places[0]
    assert (place.path, place.line) == (str(main.parent / "parts" / "one.tex"), 2)


@pytest.mark.parametrize(
    "files",
    [
        {"part/a.tex": r"\input{../m} $\a$", "m.tex": r"\def\a{x}", ".git/HEAD": ""},
        {"a.tex": "% !TEX root = m.tex\n$\\a$", "m.tex": r"\def\a{x}\begin{document}$y$\input{a}"},
        {"a.tex": r"\documentclass[m]{subfiles} $\a$", "m.tex": r"\def\a{x}\begin{document}$y$"},
        {"a.Rmd": "---\noutput:\n  includes:\n    in_header: m.tex\n---\n$\\a$", "m.tex": r"\def\a{x}"},
        {"a.qmd": "{{< include _m.qmd >}}\n$\\a$", "_m.qmd": r"\def\a{x}"},
        {"a.Rmd": "```{r child='b.Rmd'}\n```", "b.Rmd": "$x$"},
        {"a.md": "```{include} b.md\n```", "b.md": "$x$"},
        {"part/a.md": r"$\a$", "_config.yml": 'mathjax3_config:\n  tex:\n    macros:\n      "a": "x"'},
    ],
)
def test_macros_and_text_from_elsewhere_in_the_project(project, brief, files):
    assert brief(read_file(project(files))) == ["x"]


def test_a_file_of_macros(project, brief):
    macros = project({"m.tex": r"\def\a{x} $y$"})
    assert brief(read_text(r"$\a$", macros=[macros])) == ["x"]


@pytest.mark.parametrize("name", ["../other", "{folder}/other.tex", "link"])
def test_nothing_is_included_from_outside_the_project(project, brief, tmp_path, name):
    main = project({"work/a.tex": f"\\input{{{name.format(folder=tmp_path)}}} $x$", "other.tex": "$y$"})
    (tmp_path / "work" / "link.tex").symlink_to(tmp_path / "other.tex")
    damage, formula = brief(read_file(main))
    assert "outside the document's project folder" in damage and formula == "x"


def test_a_circle_of_inputs(project, brief):
    main = project({"a.tex": r"\input{b} $x$", "b.tex": r"\input{a}"})
    assert brief(read_file(main)) == ["! 1: cannot include a: it includes itself", "x"]


@pytest.mark.parametrize("syntax", ["latex", "markdown", "plain"])
def test_any_text_gives_items(brief, syntax):
    pieces = PIECES.split()
    chance = random.Random(1)
    for _ in range(400):
        text = "".join(chance.choices([*pieces, *[" ", "\n", "\n\n", "    "] * 4], k=chance.randint(1, 25)))
        assert None not in brief(read_text(text, syntax=syntax)), text
