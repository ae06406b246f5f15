"""From judged steps to marks and feedback."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import sympy as sp

from derivations.checking.api import Settings
from derivations.checking.limits import within_time
from derivations.exercises._question import Question
from derivations.exercises._result import ALL, HALF, MOST, NONE, SOME, Award, Outcome, Result
from derivations.exercises.marking import _gaps_and_slips
from derivations.exercises.marking._algebra import Equation
from derivations.exercises.marking._derive_route import Argument
from derivations.exercises.marking._numeric_route import Calculation
from derivations.exercises.marking._parsed_problem import Problem, equations
from derivations.exercises.marking._route import Route
from derivations.exercises.marking._working import Working, judge_steps
from derivations.reading.document import Item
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


def mark(exercise: Question, items: Sequence[Item], seconds: float) -> Result:
    problem = Problem(exercise, Settings(seconds=seconds).seconds)
    mending = exercise.kind in ("gap", "slip")
    working = _gaps_and_slips.read(problem, items) if mending else judge_steps(problem, items)

    def award_marks() -> list[Award]:
        if exercise.kind == "gap":
            return [_gaps_and_slips.for_gap(problem, working)]
        if exercise.kind == "slip":
            return [_gaps_and_slips.for_slip(problem, working, items)]
        return [_for_goal(problem, goal, working) for goal in problem.goals]

    doubt = "how the lines hang together could not be worked out"
    unsettled = [Award(NONE, "unsettled", f"The lecturer will look at this: {doubt}.", flag=doubt)]
    try:
        awards = within_time(3 * seconds, award_marks, unsettled)
    except (ArithmeticError, RecursionError, TypeError, ValueError):  # SymPy gives up in many ways.
        awards = unsettled
    if working.steps or working.declared or (items and exercise.kind == "slip"):
        return _result(problem, working, awards)
    return Result(exercise.id, exercise.seed, 0.0, exercise.marks, "empty", ("No working was found.",))


def _for_goal(problem: Problem, goal: Equation, working: Working) -> Award:
    kind = Calculation if problem.exercise.kind == "numeric" else Argument
    route = kind(problem, goal, working, working.having("right"))
    if route.is_reached() and route.is_earned():
        return Award(ALL, "correct")
    if slips := len(working.having("wrong")):
        route = kind(problem, goal, working, working.having("right", "wrong", "carried"))
        if not route.has_progress():
            return Award(NONE, "wrong")
        if not route.finals:
            return Award(SOME, "wrong")
        credit = "The rest of your working follows through, and earns credit." if slips == 1 else ""
        return Award(max(ALL - SOME * slips, SOME), "wrong", credit)
    if working.having("unsettled"):
        return Award(SOME * route.has_progress(), "unsettled")
    return _short_of(route)


def _short_of(route: Route) -> Award:
    """The award for lines that are all true, and still no answer to the question."""
    subject = text(route.subject, route.problem.exercise._notation)
    if route.is_reached():
        share = NONE if route.problem.key.show else SOME
        if isinstance(route, Argument) and route.is_circular():
            advice = f"You use the result for {subject} before it is derived. Start from what is given."
            return Award(share, "unsupported", advice, "result assumed")
        advice = f"You state {subject}, but your lines do not lead to it. Show the steps from what is given."
        doubtful = isinstance(route, Argument) and route.is_doubtful()
        flag = f"the lines for {subject} are true, but may only rearrange the answer" * doubtful
        return Award(share, "unsupported", advice, "answer without working", flag)
    if route.finals and isinstance(route, Calculation):
        advice = f"Give {subject} to more figures."
        return Award(HALF * route.is_earned(), "incomplete", advice, "too few figures")
    if route.has_progress():
        advice = f"Sound so far, but {subject} is not yet in the form asked for."
        return Award(SOME, "incomplete", advice, "unfinished")
    advice = f"Nothing here reaches {subject}. Your working should end with “{subject} = …”."
    return Award(NONE, "incomplete", advice, "goal not reached")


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
        if within_time(problem.seconds, lambda: _adds_a_fact(problem, stated), True):  # noqa: B023
            share, slips = min(share, MOST), [*slips[: bool(wrong)], "own declaration"]
            feedback.append(f"On {line.where} you take for granted what the question does not give.")
            outcomes.add("unsupported")
        elif share < 1:
            feedback.append(f"Your declaration on {line.where} is not used: only the question's own count.")
    order: tuple[Outcome, ...] = ("wrong", "unsettled", "unsupported", "incomplete", "correct")
    outcome, slip = min(outcomes, key=order.index), slips[0] if slips else None
    marks, out_of = round(float(share * exercise.marks), 2), exercise.marks
    said = tuple(dict.fromkeys(["Correct.", *feedback] if marks == out_of else feedback))
    lines = [*(step.marked for step in working.steps), *(line for line, _ in working.declared)]
    lines.sort(key=lambda line: (line.cell or 0, line.line))
    return Result(exercise.id, exercise.seed, marks, out_of, outcome, said, tuple(lines), tuple(flags), slip)
