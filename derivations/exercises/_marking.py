"""From judged steps to marks and feedback."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import sympy as sp

from derivations.checking.api import Settings
from derivations.checking.setting import within
from derivations.exercises import _repairs
from derivations.exercises._algebra import Equation
from derivations.exercises._exercise import Exercise
from derivations.exercises._problem import Problem, equations
from derivations.exercises._result import Outcome, Result
from derivations.exercises._route import Route
from derivations.exercises._scheme import ALL, HALF, MOST, NONE, SOME, Award
from derivations.exercises._working import UNITS, Working, is_close, judged
from derivations.judge.verdict import Status
from derivations.reading.document import Item
from derivations.reading.formulas import relation
from derivations.render.formulas import text

_ADVICE = {
    "sign": "Look at the signs.",
    "dropped factor": "Look for a factor that has been lost or gained.",
    "limit off by one": "Look at the limits.",
    "exponent or factorial off by one": "Look at the powers and factorials.",
    "divergence": "Ask whether it converges.",
    "division by zero": "Ask what you are dividing by.",
    "independence not given": "Ask what is known to be independent.",
    "root lost or gained": "Ask whether both statements have the same solutions.",
    "square of a mean for mean of a square": "Look at what is being squared.",
}


def mark(exercise: Exercise, items: Sequence[Item], seconds: float) -> Result:
    problem = Problem(exercise, Settings(seconds=seconds).seconds)
    if exercise.kind in ("gap", "slip"):
        working = _repairs.read(problem, items)
    else:
        working = judged(problem, items)

    def awarded() -> list[Award]:
        if exercise.kind == "gap":
            return [_repairs.for_gap(problem, working)]
        if exercise.kind == "slip":
            return [_repairs.for_slip(problem, working, items)]
        return [_for_goal(problem, goal, working) for goal in problem.goals]

    doubt = "how the lines hang together could not be worked out"
    unsettled = [Award(NONE, "unsettled", f"The lecturer will look at this: {doubt}.", flag=doubt)]
    try:
        awards = within(3 * seconds, awarded, unsettled)
    except (ArithmeticError, RecursionError, TypeError, ValueError):  # SymPy gives up in many ways.
        awards = unsettled
    return _result(problem, working, awards)


def _for_goal(problem: Problem, goal: Equation, working: Working) -> Award:
    subject = text(goal[0])
    route = Route(problem, goal, working, working.having("right", "wrong", "carried"))
    if wrong := working.having("wrong"):
        sound = Route(problem, goal, working, working.having("right"))
        if _is_reached(sound) and sound.is_earned:
            return Award(ALL, "correct")
        if not route.has_progress:
            return Award(NONE, "wrong")
        share = max(ALL - SOME * len(wrong), SOME) if route.finals else SOME
        followed = route.finals and len(wrong) == 1
        return Award(
            share, "wrong", "The rest of your working follows through, and earns credit." * bool(followed)
        )
    if _is_reached(route) and route.is_earned:
        return Award(ALL, "correct")
    if working.having("unsettled"):
        hopeful = Route(problem, goal, working, working.having("right", "unsettled"))
        return Award(
            HALF if _is_reached(hopeful) and route.has_progress else SOME * route.has_progress, "unsettled"
        )
    if _is_reached(route):
        share = NONE if problem.key.show else SOME
        if route.is_circular:
            advice = (
                f"Your working uses the result for {subject} before it is derived. Start from what is given."
            )
            return Award(share, "unsupported", advice, "result assumed")
        advice = f"You state {subject}, but your lines do not lead to it. Show the steps from what is given."
        return Award(share, "unsupported", advice, "answer without working")
    if route.finals and route.numeric:
        return Award(
            HALF if route.is_earned else NONE,
            "incomplete",
            f"Give {subject} to more figures.",
            "too few figures",
        )
    if route.has_progress:
        return Award(
            SOME, "incomplete", f"Sound so far, but {subject} is not yet in the form asked for.", "unfinished"
        )
    return Award(
        NONE,
        "incomplete",
        f"Nothing here reaches {subject}. End with a line “{subject} = …”.",
        "goal not reached",
    )


def _is_reached(route: Route) -> bool:
    """Whether the steps end at the true answer. They are each right, but rounding can add up."""
    if route.numeric:
        values = (route.problem.value(final) for final in route.finals)
        return any(value is not None and is_close(route.answer, value, UNITS) for value in values)
    return any(_holds(route.problem, (final, route.answer)) for final in route.finals[-2:])


def _holds(problem: Problem, equation: Equation) -> bool:
    if problem.algebra().same(*equation, problem.shorthands):
        return True
    claim = relation("=", *equation)
    return problem.setting([claim]).judge(claim).status in (Status.PROVED, Status.NUMERIC)


def _adds_a_fact(problem: Problem, stated: Sequence[Equation]) -> bool:
    """Whether a student's declaration says more than the exercise does, or says the result."""
    algebra, facts = problem.algebra(), equations(problem.knowledge.facts)
    goals = [goal for goal in problem.goals if problem.exercise.kind != "numeric"]
    return any(
        any(algebra.gives([equation, *problem.shorthands], goal) for goal in goals)
        or not any(algebra.leads_to([fact, *problem.shorthands], equation) for fact in facts)
        or any(sp.Tuple(*equation).has(goal[0]) and not equation[1].free_symbols for goal in problem.goals)
        for equation in stated
    )


def _result(problem: Problem, working: Working, awards: Sequence[Award]) -> Result:
    exercise, wrong = problem.exercise, working.having("wrong")
    share = sum((award.share for award in awards), Fraction()) / len(awards)
    feedback = [award.advice for award in awards if award.advice]
    slips = [award.slip for award in awards if award.slip]
    outcomes = {award.outcome for award in awards}
    flags = [award.flag for award in awards if award.flag]
    if wrong:
        first = wrong[0]
        opening = f"The first wrong step is on {first.marked.where}. {_ADVICE.get(first.slip or '', '')}"
        share, feedback, slips = min(share, MOST), [opening.strip(), *feedback], [first.slip or "other"]
        outcomes.add("wrong")
    for step in working.having("unsettled"):
        flags.append(f"{step.marked.where}: {step.marked.message}")
        feedback.append(f"The step on {step.marked.where} is left to the lecturer: {step.marked.message}.")
    for line, stated in working.declared:
        if within(problem.seconds, lambda: _adds_a_fact(problem, stated), True):  # noqa: B023
            share, slips = min(share, MOST), [*slips[: bool(wrong)], "own declaration"]
            feedback.append(f"On {line.where} you take for granted what the question does not give.")
            outcomes.add("unsupported")
        elif share < 1:
            feedback.append(f"Your declaration on {line.where} is not used: only the question's own count.")
    if not working.steps and not working.declared and not share and "wrong" not in outcomes:
        return Result(exercise.id, exercise.seed, 0.0, exercise.marks, "empty", ("No working was found.",))
    order: tuple[Outcome, ...] = ("wrong", "unsettled", "unsupported", "incomplete", "correct")
    lines = [*(step.marked for step in working.steps), *(line for line, _ in working.declared)]
    result = Result(
        exercise.id,
        exercise.seed,
        round(float(share * exercise.marks), 2),
        exercise.marks,
        next(outcome for outcome in order if outcome in outcomes),
        tuple(dict.fromkeys(feedback)),
        tuple(sorted(lines, key=lambda line: (line.cell or 0, line.line))),
        tuple(flags),
        slips[0] if slips else None,
    )
    return replace(result, feedback=("Correct.", *result.feedback)) if result else result
