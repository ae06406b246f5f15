import json

import pytest

from derivations.cli import main
from derivations.exercises import catalogue
from derivations.publishing._exercise_sections import add_to_pages


@pytest.fixture
def run(capsys):
    def call(*arguments):
        status = main(["exercise", *map(str, arguments)])
        captured = capsys.readouterr()
        return status, captured.out + captured.err

    return call


def test_list_gives_ids_and_topics(run):
    status, out = run("list", "--format", "json")
    assert status == 0
    assert {"id": "mm1-variance", "topic": "mm1"}.items() <= next(
        entry for entry in json.loads(out)["exercises"] if entry["id"] == "mm1-variance"
    ).items()


def test_the_solution_passes_only_at_its_own_seed(run, tmp_path):
    file = tmp_path / "answer.tex"
    file.write_text(run("solution", "mm1-pharmacy", "--seed", 7)[1], encoding="utf-8")
    status, out = run("check", "mm1-pharmacy", file, "--seed", 7, "--format", "json")
    assert (status, json.loads(out)["marks"]) == (0, 4)
    assert run("check", "mm1-pharmacy", file)[0] == 1


@pytest.mark.parametrize(("work", "status"), [("", 3), ("L = rho/(1-rho)", 3), ("L = rho", 1), (None, 2)])
def test_check_exits_as_the_checker_does(run, tmp_path, work, status):
    if work is not None:
        (tmp_path / "a.txt").write_text(work)
    assert run("check", "mm1-mean-number", tmp_path / "a.txt")[0] == status


def test_bad_calls_say_what_would_do(run):
    assert "did you mean 'mm1-variance'" in run("show", "mm1-varience")[1]
    assert run("hint", "mm1-variance", 9) == (2, "derivations: error: mm1-variance has hints 1 to 2, not 9\n")


def test_the_book_can_leave_solutions_out():
    pages = {"mm1.ipynb": b'{"cells": []}', "index.md": b"# Front"}
    full, bare = (add_to_pages(pages, catalogue(), solutions=wanted) for wanted in (True, False))
    assert list(full) == list(bare) == ["mm1.ipynb"]
    for words in (b"<summary>Solution", b"The slip is in line", b"second derivative of a geometric"):
        assert words in full["mm1.ipynb"] and words not in bare["mm1.ipynb"]
    assert b"derivations exercise check mm1-variance" in bare["mm1.ipynb"]
