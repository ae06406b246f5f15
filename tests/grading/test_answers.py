import json

import pytest

from derivations.exercises.grading._answers import Document
from derivations.reading.document import Formula

IDS = ("toy-a", "toy-a-2")


def formulas(document, id):
    items = document.answer(id, ()).items
    return [(it.source.places[0].line, it.source.text) for it in items if isinstance(it, Formula)]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.md", "# toy-a\n$x = 1$\n## Part two (`toy-a-2`)\ny = 2"),
        ("a.md", "**Exercise 1**\r\n$x = 1$\r\n**Exercise 2.**\r\n$y = 2$"),
        ("a.md", "## 1.\n$x = 1$\n## 2.\n$y = 2$"),
        ("a.txt", "toy-a:\nx = 1\n\nAnswer to toy-a-2: y = 2"),
        ("a.txt", "Bo Li\nQ1: x = 1\n\nQ2) y = 2"),
        ("a.tex", "\\section{Problem 1}\n$x = 1$\n\\section*{Problem 2}\n$y = 2$\n\\end{document}\n$z = 3$"),
        ("a.tex", "% toy-a\n\\newcommand{\\two}{2} $x = 1$\n% toy-a-2\n$y = \\two$"),
        ("onlinetext.html", "<p>toy-a</p><p>x = 1</p><p><b>toy-a-2</b><br>y&nbsp;= 2</p>"),
    ],
)
def test_headings_that_students_write(put, name, text):
    document = Document(put(name, text), IDS, IDS)
    assert formulas(document, "toy-a") == [(2, "x = 1")]
    assert formulas(document, "toy-a-2") == [(4, "y = 2")]


def test_damage_stays_in_its_own_answer(put):
    document = Document(put("a.md", "# toy-a\n```\n$$ x = {\n# toy-a-2\n$y = 2$"), IDS, IDS)
    assert formulas(document, "toy-a-2") == [(5, "y = 2")]


def test_an_answer_in_words_alone_is_kept(put):
    document = Document(put("a.md", "# toy-a\nThe slip is in line 3.\n# toy-a-2\n$y = 2$"), IDS, IDS)
    assert [item.title for item in document.answer("toy-a", ()).items] == ["The slip is in line 3."]


def test_unlabelled_work_answers_only_a_lone_exercise(put):
    path = put("a.md", "$x = 1$")
    assert Document(path, IDS, IDS).answer("toy-a", ()) is None
    assert formulas(Document(path, IDS[:1], IDS), "toy-a") == [(1, "x = 1")]


def test_an_equation_is_no_heading(put):
    document = Document(put("a.txt", "Q1 - Mean number\nq2 = 3\nq2 + 1 = 4\nQ2\ny = 2"), IDS, IDS)
    assert formulas(document, "toy-a") == [(2, "q2 = 3"), (3, "q2 + 1 = 4")]


def test_a_mention_does_not_end_an_answer_on_a_sheet(put):
    text = "## Question 1: A (2 marks)\n$q = 0$\n### Answer to toy-a\n**As in toy-a-2:**\n$x = 1$"
    document = Document(put("a.md", text), IDS, IDS)
    assert formulas(document, "toy-a") == [(5, "x = 1")]
    assert document.question("toy-a") == "$q = 0$"


def test_bare_working_beside_a_few_dollars_is_read(put):
    cells = [{"cell_type": "markdown", "source": text} for text in ("# toy-a", "Use $a < 1$:\n\nx = 1")]
    items = Document(put("a.ipynb", json.dumps({"cells": cells})), IDS, IDS).answer("toy-a", ()).items
    place = items[-1].source.places[0]
    assert (items[-1].source.text, place.cell, place.line) == ("x = 1", 2, 3)
