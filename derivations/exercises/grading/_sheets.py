"""Sheets for students to write on. They are made of the questions alone, so they can hold no solution."""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Sequence
from urllib.parse import quote

from derivations.exercises import Exercise, as_markdown
from derivations.exercises._display import worth
from derivations.exercises.grading._answers import PLACEHOLDER
from derivations.exercises.grading._assignment import Assignment
from derivations.exercises.grading._roster import Student
from derivations.exercises.grading._student_names import file_stems, printable
from derivations.render import prose

_ADVICE = (
    "Write each answer under its own heading, and leave the headings as they are. Show your working, in "
    "LaTeX or in plain text such as rho/(1 - rho). It is marked line by line, and a slip costs only part "
    "of the marks."
)
_PREAMBLE = r"""\documentclass[11pt]{article}
\usepackage[T1]{fontenc}
\usepackage{amsmath,amssymb}
\usepackage[margin=25mm]{geometry}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\begin{document}"""


def sheets(assignment: Assignment, roster: Sequence[Student] | None, form: str, title: str) -> dict[str, str]:
    """The name and text of one sheet for the class, or of one for each student. ``form`` is the suffix."""
    write = {"ipynb": _notebook, "md": _markdown, "tex": _latex}[form]
    students: Sequence[Student | None] = roster or [None]
    stems = file_stems(student.label if student else "sheet" for student in students)
    texts = {}
    for stem, student in zip(stems, students, strict=True):
        seed = f"sheet seed: {quote(assignment.seed_of(student), safe='/@')}"
        texts[f"{stem}.{form}"] = write(printable(title), seed, student, assignment.exercises(student))
    return texts


def _for(student: Student | None) -> str:
    names = ", ".join(filter(None, (student.name, student.id))) if student else ""
    return f"For {names}. ".replace("$", r"\$") if names else ""


def _heading(number: int, exercise: Exercise) -> str:
    return f"Question {number}: {exercise.title} ({worth(exercise.marks)})"


def _blocks(
    title: str, seed: str, student: Student | None, exercises: Sequence[Exercise], more: str
) -> list[str]:
    advice = prose.markdown(_for(student) + _ADVICE + more)
    blocks = [f"# {prose.markdown(title)}\n<!-- {seed} -->\n\n{advice}"]
    for number, exercise in enumerate(exercises, 1):
        heading = prose.markdown(_heading(number, exercise))
        blocks.append(f"## {heading}\n\n{as_markdown(exercise)}\n\n### Answer to {exercise.id}")
        blocks.append(f"*{PLACEHOLDER}*")
    return blocks


def _markdown(title: str, seed: str, student: Student | None, exercises: Sequence[Exercise]) -> str:
    return "\n\n".join(_blocks(title, seed, student, exercises, "")) + "\n"


def _notebook(title: str, seed: str, student: Student | None, exercises: Sequence[Exercise]) -> str:
    more = " Double-click an answer's cell to edit it. Only Markdown cells are read."
    cells = [
        {
            "cell_type": "markdown",
            "id": f"cell-{at}",
            "metadata": {"deletable": False, "editable": PLACEHOLDER in block},
            "source": block.splitlines(keepends=True),
        }
        for at, block in enumerate(_blocks(title, seed, student, exercises, more), 1)
    ]
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    notebook = {"cells": cells, "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"


def _latex(title: str, seed: str, student: Student | None, exercises: Sequence[Exercise]) -> str:
    advice = prose.latex("".join(map(_settable, _for(student))) + _ADVICE)
    blocks = [_PREAMBLE, f"\\section*{{{prose.latex(title)}}}\n% {seed}", advice]
    for number, exercise in enumerate(exercises, 1):
        blocks.append(f"\\subsection*{{{prose.latex(_heading(number, exercise))}}}")
        blocks += map(_paragraph, re.split(r"\n\s*\n", as_markdown(exercise)))
        blocks.append(f"\\subsubsection*{{Answer to {exercise.id}}}\n\n% {PLACEHOLDER}")
    return "\n\n".join([*blocks, "\\end{document}\n"])


def _settable(letter: str) -> str:
    """A letter of a name as pdfLaTeX can set it with no more packages."""
    if ord(letter) < 0x100 or letter in "ŁłŒœŠšŽžČčŘřŚśŹźŻżŃńĆćĞğŞşıİ":
        return letter
    return unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode() or "?"


def _paragraph(markdown: str) -> str:
    if markdown.startswith("$$") and markdown.endswith("$$"):
        return f"\\[{markdown[2:-2]}\\]"
    if markdown.startswith("- "):
        items = "".join(f"\\item {prose.latex(item)}\n" for item in markdown[2:].split("\n- "))
        return f"\\begin{{itemize}}\n{items}\\end{{itemize}}"
    return prose.latex(markdown)
