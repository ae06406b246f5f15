"""Does an exercise work? Its solution must earn full marks, and a planted slip must be one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from derivations.exercises._exercise import Exercise, instance
from derivations.exercises._question import Row, solution
from derivations.exercises._seeded_numbers import Seed
from derivations.exercises._toml_format import GAP, Template
from derivations.exercises.marking._answer_items import items_of
from derivations.exercises.marking._parsed_problem import Faulty, Problem
from derivations.exercises.marking._working import judge_steps
from derivations.judge.verdict import Status
from derivations.reading.formulas import relation

_SECONDS = 30.0


def validate(template: Template, seed: Seed = 0) -> None:
    """Raise a ``UserError`` that names the file, the exercise and the field, unless all is well."""
    try:
        for slip in range(len(template.slips)) or [None]:
            exercise = instance(template, seed, slip)
            _vet_goals(exercise)
            _vet_solutions(exercise)
            _vet_slip(exercise)
    except Faulty as error:
        raise template.fault(error.field, error) from None


def _vet_goals(exercise: Exercise) -> None:
    """A goal to derive is checked against the givens alone, since ``known`` may repeat it."""
    if exercise.kind != "derive":
        return
    problem = Problem(replace(exercise, _key=exercise._key._replace(known=())), _SECONDS)
    for goal, text in zip(problem.goals, problem.key.goals, strict=True):
        claim = relation("=", *goal)
        if problem.setting([claim]).judge(claim, share=0.2).status is Status.WRONG:
            raise Faulty("goal", f"{text} does not follow from 'given' and 'assume'")


def _vet_solutions(exercise: Exercise) -> None:
    key = exercise._key
    for row in key.rows:
        is_right_side = row.latex.endswith("]]") and row.latex.split("[[")[0].rstrip().endswith("=")
        if GAP.search(row.latex) and not is_right_side:
            raise Faulty("solution", "the [[...]] should hold all that follows the line's equals sign")
    for number, rows in enumerate([key.rows, *key.alternatives]):
        blame = f"The slip is in line {key.planted.line}." if key.planted else ""
        result = exercise.check(_bare(rows) + blame, seconds=_SECONDS)
        if result.exit_status:
            steps = "".join(f"\n  {it.status}: {it.text}" for it in result.lines if it.status != "right")
            problem = f"it earns {result.summary} at seed {exercise.seed}. {' '.join(result.feedback)}{steps}"
            raise Faulty("alternatives" if number else "solution", problem)


def _vet_slip(exercise: Exercise) -> None:
    if planted := exercise._key.planted:
        wrong = judge_steps(Problem(exercise, _SECONDS), items_of(_bare(planted.rows))).having("wrong")
        lines = sorted({step.marked.line for step in wrong})
        if lines != [planted.line]:
            problem = f"line {planted.line}, and no other, should be wrong, but the wrong lines are {lines}"
            raise Faulty("slips", problem)


def _bare(rows: Sequence[Row]) -> str:
    """The rows as a file whose line numbers are theirs."""
    return solution([row._replace(reason="") for row in rows])
