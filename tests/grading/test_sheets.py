import json
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from derivations.exercises import Catalogue, catalogue
from derivations.exercises.grading import Assignment, sheets
from derivations.exercises.grading._answers import PLACEHOLDER, Document
from derivations.exercises.grading._roster import Student
from derivations.reading.document import Formula

FORMS = ("ipynb", "md", "tex")


@pytest.fixture(scope="module")
def everything():
    bank = catalogue()
    return Assignment(bank, tuple(it.id for it in bank), per_student=True)


def sheet(assignment, form, name="Zoë Łuk_$ 李 \\input{x}"):
    [text] = sheets(assignment, [Student("s1", name)], form, "On mm1-variance & more").values()
    return text


@pytest.mark.parametrize("form", FORMS)
def test_a_sheet_does_not_depend_on_any_secret(everything, form):
    def with_other_secrets(template):
        public = template.kind in ("gap", "slip")  # These show working, so only what is withheld may change.
        solution = re.sub(r"\[\[.+\]\]", "[[SECRET]]", template.solution) if public else "SECRET = 1"
        if template.kind == "slip":
            shown = max(slip.line for slip in template.slips) - 1
            solution = "\n".join([*[*filter(str.strip, solution.splitlines())][:shown], "= SECRET"])
        goals = (
            template.goal if template.show else [re.sub("=[^=]*$", "= SECRET", it) for it in template.goal]
        )
        return replace(
            template,
            solution=solution,
            goal=tuple(goals),
            known=("SECRET",),
            hints=("SECRET",),
            alternatives=("SECRET",),
            slips=tuple(replace(slip, why="SECRET") for slip in template.slips),
        )

    changed = Catalogue(map(with_other_secrets, everything.catalogue._templates.values()))
    assert all("SECRET" in exercise.solution for exercise in changed)
    assert sheet(replace(everything, catalogue=changed), form) == sheet(everything, form)


@pytest.mark.parametrize("form", FORMS)
def test_each_answer_is_found_and_no_question_is_taken_for_one(everything, put, form):
    ids, text = everything.ids, sheet(everything, form)
    blank = Document(put(f"blank.{form}", text), ids, ids)
    assert blank.seed == "s1"
    assert [blank.answer(id, ()).items for id in ids] == [[]] * len(ids)
    numbers = iter(range(len(ids)))
    text = re.sub(rf"[*%] ?{PLACEHOLDER}\*?", lambda _: f"$x = {next(numbers)}$", text)
    filled = Document(put(f"filled.{form}", text), ids, ids)
    found = [[it.source.text for it in filled.answer(id, ()).items if isinstance(it, Formula)] for id in ids]
    assert found == [[f"x = {at}"] for at in range(len(ids))]


def test_the_notebook_is_valid(everything):
    pytest.importorskip("nbformat").validate(json.loads(sheet(everything, "ipynb")))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(everything, put):
    put("sheet.tex", sheet(everything, "tex"))
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "sheet.tex"], capture_output=True)
    assert done.returncode == 0, done.stdout[-2000:]


def test_nothing_is_overwritten_unasked(call, put):
    put("class.csv", "id\nada\nbo\n")
    mine = put("sheets/bo.md", "mine")
    arguments = ("sheet", "toy", "--roster=class.csv", "--as=md")
    status, said = call(*arguments)
    assert status == 2 and "bo.md exists" in said["error"]
    assert mine.read_text() == "mine" and not Path("sheets/ada.md").exists()
    status, said = call(*arguments, "--force")
    assert status == 0 and said["exercises"] == ["toy-sum", "toy-load"]
    assert "Answer to toy-load" in mine.read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["toy-lode"], "did you mean 'toy-load'"), (["toy", "-o", "a.md", "--as=tex"], "not a name for a .tex")],
)
def test_bad_calls(call, arguments, cause):
    status, said = call("sheet", *arguments)
    assert status == 2 and cause in said["error"]
