import json
import tomllib
from pathlib import Path

import pytest

from derivations import UserError, exercise
from derivations.reading.files import read_text

ANSWERS = tomllib.loads(Path(__file__).with_name("answers.toml").read_text(encoding="utf-8"))
SLIPPED = "L = (1-rho)*sum(n*rho^n, n, 0, inf)\n= (1-rho)/(1-rho)^2\n= 1/(1-rho)"


@pytest.mark.parametrize(
    ("id", "marks", "outcome", "work"),
    [pytest.param(id, *case, id=f"{id}: {name}") for id, cases in ANSWERS.items() for name, *case in cases],
)
def test_an_answer_gets_its_marks(id, marks, outcome, work):
    result = exercise(id).check(work)
    assert (result.marks, result.outcome) == (marks, outcome), result


def test_feedback_names_the_first_wrong_line_and_the_kind_of_slip():
    result = exercise("mm1-mean-number").check(SLIPPED)
    assert [line.status for line in result.lines] == ["right", "wrong", "right"]
    assert (result.first_wrong.line, result.slip, result.exit_status) == (2, "dropped factor", 1)
    assert "line 2" in result.feedback[0]


def test_feedback_does_not_give_the_answer_away():
    for work in ("W = 4.2", "W = L/lambda = 3.25", "W = L/(lambda*(1-p)) = 4.01"):
        result = exercise("little-car-park").check(work)
        assert result.outcome == "wrong"
        for form in (json.dumps(result.as_json()), result.as_html(), repr(result)):
            assert "4.06" not in form and "65/16" not in form


def test_a_step_that_runs_out_of_time_is_flagged_and_not_wrong():
    problem = exercise("mm1-variance")
    result = problem.check(problem.solution, seconds=1e-6)
    assert (result.outcome, result.flagged, result.first_wrong, result.exit_status) == (
        "unsettled",
        True,
        None,
        3,
    )


def test_a_student_s_text_stays_text_in_html():
    page = exercise("mm1-mean-number").check(r"$$L = \text{<script>alert(1)</script>}$$").as_html()
    assert "&lt;script&gt;" in page and "<script>" not in page


@pytest.mark.parametrize("suffix", [".tex", ".md", ".txt"])
@pytest.mark.parametrize("id", ["mm1-mean-number", "mm1-tail", "mm1-wait-slip", "mm1-pharmacy"])
def test_a_solution_passes_whatever_its_file_is_called(tmp_path, id, suffix):
    problem, file = exercise(id, seed=3), tmp_path / f"answer{suffix}"
    file.write_text(problem.solution, encoding="utf-8")
    assert problem.check(file).exit_status == 0


def test_items_that_were_read_elsewhere_keep_their_lines():
    items = read_text(f"# Question 1\n\n$$x = 1$$\n\n# Question 2\n\n{SLIPPED}")
    assert exercise("mm1-mean-number").mark(items[2:]).first_wrong.line == 8


def test_latex_in_a_string_that_is_not_raw_is_explained():
    with pytest.raises(UserError, match="control character"):
        exercise("mm1-mean-number").check("L = \frac{1}{2}")
