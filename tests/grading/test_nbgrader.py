"""The example's cells, held to nbgrader's rule: the test cell's last value is the points earned."""

import json
import re
from pathlib import Path

import pytest

from derivations import exercise

EXAMPLE = Path(__file__).parents[2] / "docs" / "nbgrader-example.ipynb"
CELLS = {cell["id"]: cell for cell in json.loads(EXAMPLE.read_text(encoding="utf-8"))["cells"]}


def points(change):
    namespace = {}
    exec("".join(CELLS["show"]["source"]), namespace)
    exec(change("".join(CELLS["work"]["source"])), namespace)
    *statements, last = CELLS["marks"]["source"]
    exec("".join(statements), namespace)
    return eval(last, namespace)


def test_the_model_answer_earns_the_cells_points():
    worth = CELLS["marks"]["metadata"]["nbgrader"]["points"]
    assert points(str) == worth == exercise("mm1-mean-number").marks


def test_a_slip_earns_part_and_is_pointed_at(capsys):
    assert points(lambda work: work.replace("= rho/(1-rho)", "= rho/(1+rho)")) == 3
    assert "first wrong step is on line 5" in capsys.readouterr().out


@pytest.mark.parametrize("answer", ["# YOUR CODE HERE\nraise NotImplementedError()", "L = rho/(1-rho)"])
def test_no_working_earns_nothing(answer):
    assert points(lambda work: re.sub("(?s)### BEGIN.*END SOLUTION", answer, work)) == 0
