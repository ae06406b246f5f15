"""For every exercise and five seeds: the solution earns full marks, and no shortcut does."""

import re
from pathlib import Path

import pytest

from derivations.exercises import catalogue
from derivations.exercises._exercise_catalogue import _bank
from derivations.exercises._question import Row, _split, solution
from derivations.exercises._solution_checks import validate

TEMPLATES = {template.id: template for template in _bank()}
IRRELEVANT = ["(x + y)^2 = x^2 + 2xy + y^2", r"\sum_{i=0}^\infty 2^{-i} = 2"]


def distinct_instances():
    found = {}
    for id in TEMPLATES:
        for seed in range(5):
            exercise = catalogue().get(id, seed)
            found.setdefault((id, exercise.question, exercise.solution), exercise)
    return list(found.values())


every_instance = pytest.mark.parametrize(
    "exercise", distinct_instances(), ids=lambda it: f"{it.id}-{it.seed}"
)


def written(*lines):
    return "".join(f"$$ {line} $$\n" for line in lines)


def last_member(line):
    while (rest := _split(line)[1]).startswith(("=", r"\approx")):
        line = re.sub(r"^(=|\\approx)", "", rest)
    return line.strip()


def results(exercise):
    """Each goal's subject, and its answer as the solution ends with it."""
    rows = [row.latex for row in exercise.solution.rows]
    if exercise.kind == "derive":
        return [(_split(goal)[0], last_member(goal)) for goal in exercise._key.goals]
    ends, head = {}, ""
    for row in rows:
        head = _split(row)[0] or head
        ends[head] = last_member(row)
    return [(subject, ends[subject]) for subject in exercise._key.goals or [head]]


def shortcuts(exercise):
    pairs = results(exercise)
    bare = [f"{subject} = {answer}" for subject, answer in pairs]
    givens = [text for keyword, text in exercise.declarations if keyword == "given"]
    shown = [line for line in exercise.working if "boxed" not in line]

    def each(*forms):
        return written(
            *(
                form.replace("@", s).replace("#", a).replace("§", own)
                for (s, a), own in zip(pairs, "uv", strict=False)
                for form in forms
            )
        )

    return {
        "empty": "",
        "bare answer": written(*bare),
        "question restated": written(*givens, *(shown if exercise.kind == "slip" else ())),
        "question restated, then the answer": written(*givens, *bare),
        "irrelevant lines": written(*IRRELEVANT),
        "irrelevant lines, then the answer": written(*IRRELEVANT, *bare),
        "padding": each(r"@ = \left(#\right) \cdot 1 = # + 0 = \frac{2 \left(#\right)}{2} = #"),
        "result assumed": each("@ = #", r"\implies 2\left(@\right) = 2\left(#\right)", r"\implies @ = #"),
        "a name of one's own": each("§ = #", "@ = § = #"),
        "own given": "".join(f"% given: {line}\n" for line in bare) + written(*bare),
        "own assume": "".join(f"% assume: {line}\n" for line in bare) + written(*bare),
        "own model": "% model: M/M/1\n" + written(*bare),
    }


@every_instance
def test_the_solution_earns_full_marks(exercise):
    result = exercise.check(exercise.solution)
    assert (result.marks, result.exit_status) == (exercise.marks, 0), result


@every_instance
def test_a_corrupted_solution_is_marked_wrong(exercise):
    *rows, last = exercise.solution.rows
    corrupted = solution([*rows, Row(f"{last.latex} + 7")], exercise._key.planted)
    result = exercise.check(corrupted)
    assert result.marks < exercise.marks
    assert result.first_wrong.line == corrupted.count("\n"), result


@every_instance
def test_no_shortcut_earns_full_marks(exercise):
    marked = {name: exercise.check(work) for name, work in shortcuts(exercise).items()}
    assert {name: result for name, result in marked.items() if result or not result.exit_status} == {}
    assert marked["empty"].marks == marked["irrelevant lines"].marks == marked["question restated"].marks == 0
    assert max(result.marks for result in marked.values()) <= exercise.marks / 4, marked


@pytest.mark.parametrize("id", TEMPLATES)
def test_other_routes_pass_and_each_planted_slip_is_the_only_one(id):
    template = TEMPLATES[id]
    assert len(template.hints) >= 2
    if template.alternatives or template.slips:
        validate(template, seed=1)


def test_the_bank_is_broad():
    assert len(TEMPLATES) >= 60
    assert sum(bool(template.alternatives) for template in TEMPLATES.values()) >= 10
    assert {template.kind for template in TEMPLATES.values()} == {"derive", "gap", "slip", "numeric"}


def test_every_topic_is_a_chapter_and_every_chapter_has_exercises():
    root = Path(__file__).parents[2]
    listed = re.findall(r"file: (\S+)", (root / "book" / "_toc.yml").read_text())
    chapters = {name for name in listed if (root / "notebooks" / f"{name}.ipynb").exists()}
    assert {template.topic for template in TEMPLATES.values()} == chapters
