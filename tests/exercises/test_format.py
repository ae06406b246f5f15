import re
from pathlib import Path

import pytest

from derivations import UserError, exercise
from derivations.exercises import catalogue
from derivations.exercises._seeded_numbers import pick

MANUAL = (Path(__file__).parents[2] / "docs" / "exercises.md").read_text(encoding="utf-8")
OWN = r"""
version = 1
[[exercise]]
id = "own"
kind = "derive"
title = "A series"
question = 'Sum it.'
numbers = { a = [2, 3] }
assume = '0 < x < 1'
given = 'T = \sum_{n=1}^\infty <<a>> x^n'
goal = 'T = \frac{<<a>> x}{1-x}'
hints = ['Take out a factor.']
solution = 'T = <<a>> x \sum_{n=0}^\infty x^n = \frac{<<a>> x}{1-x}'
"""


def saved(tmp_path, text):
    file = tmp_path / "week-1.toml"
    file.write_text(text, encoding="utf-8")
    return file


def test_a_lecturer_s_file_or_folder_adds_exercises(tmp_path):
    file = saved(tmp_path, OWN)
    own = exercise("own", seed=2, exercises=file)
    assert own.topic == "week-1" and own.check(own.solution)
    assert len(catalogue([tmp_path, file])) == len(catalogue()) + 1


def test_the_manual_s_examples_load(tmp_path):
    blocks = re.findall(r"```toml\n(.*?)```", MANUAL, re.DOTALL)
    added = [it.kind for it in catalogue(saved(tmp_path, "\n".join(blocks))) if it.topic == "week-1"]
    assert sorted(added) == ["derive", "gap", "numeric", "slip"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 2", "field 'version': this release reads version 1"),
        ("version = 1", "", "field 'version': it is missing"),
        ("[[exercise]]", "[[exercise]", "is not valid TOML"),
        ("hints =", "hint =", "'own', field 'hint': .*did you mean 'hints'"),
        ('"derive"', '"essay"', "'own', field 'kind'"),
        ('"A series"', "3", "'own', field 'title': it should be a string"),
        ("'Sum it.'", r'"Find \rho"', "'own', field 'question': .*single quotes"),
        ("[2, 3]", "[]", "'own', field 'numbers.a'"),
        ("[2, 3] }", "[2, 3] }\nrequire = 'a > 5'", "'own', field 'numbers': none of"),
        ("Sum it.", "<<b>>", "'own', field 'question': 'b' in"),
        ("Sum it.", "<<__import__(1)>>", "'own', field 'question': .* is not arithmetic"),
        ("Sum it.", "<<9^9^9>>", "'own', field 'question': .*too large"),
        ("0 < x < 1", "0 < x <", "'own', field 'assume'"),
        (r"goal = 'T = \frac{<<a>> x}", r"goal = 'T = \frac{x}", "'own', field 'goal': .*does not follow"),
        (r"x \sum_{n=0}", r"x \sum_{n=1}", "'own', field 'solution': it earns"),
        (r"<<a>> x \sum_{n=0}^\infty x^n = ", "", "'own', field 'solution': .*do not lead"),
    ],
)
def test_a_fault_names_its_file_exercise_and_field(tmp_path, old, new, message):
    assert old in OWN
    with pytest.raises(UserError, match=f"week-1.toml.*{message}"):
        catalogue(saved(tmp_path, OWN.replace(old, new)))


def test_an_id_is_used_once(tmp_path):
    with pytest.raises(UserError, match="field 'id': it is already used"):
        catalogue(saved(tmp_path, OWN + OWN.replace("version = 1", "")))


def test_seeds_give_the_same_numbers_and_slips_in_every_release():
    assert [pick(range(1000), "own", "a", seed) for seed in (0, 1, 7, "ada")] == [760, 378, 897, 19]
    rates = [[text for _, text in exercise("mm1-pharmacy", seed).declarations] for seed in (0, 7, "7")]
    assert rates == [
        ["\\lambda = 16", "\\mu = 30"],
        ["\\lambda = 18", "\\mu = 20"],
        ["\\lambda = 18", "\\mu = 20"],
    ]
    assert [exercise("mm1-wait-slip", seed).solution.remark[20] for seed in range(6)] == list("333222")


def test_a_question_holds_no_part_of_the_solution():
    problem = exercise("mm1-variance")
    for form in (repr(problem), problem._repr_markdown_(), str(problem.as_json())):
        assert "(1-\\rho)^2" not in form.replace("\\\\", "\\") and problem.hints[0] not in form


@pytest.mark.parametrize(
    ("work", "full"),
    [("A = (x+1-(x-1))(x+1+x-1) = 4x", True), ("A = 4x", False), ("A = 4x + x - x = 4x", False)],
)
def test_an_exercise_may_ask_only_to_simplify(tmp_path, work, full):
    text = """
        version = 1
        [[exercise]]
        id = "expand"
        kind = "derive"
        title = "Expand"
        question = "Simplify."
        given = 'A = (x+1)^2 - (x-1)^2'
        goal = 'A = 4x'
        hints = ["Multiply out."]
        solution = 'A = (x^2+2x+1) - (x^2-2x+1) = 4x'
    """
    assert bool(exercise("expand", exercises=saved(tmp_path, text)).check(work)) == full
