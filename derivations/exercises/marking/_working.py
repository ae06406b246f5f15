"""Each step of an answer, checked against what is true in the exercise.

The checker lets a line of a document define a name or bring in a fact. An exercise does not allow that,
so those lines are judged again here.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy import Basic, Expr

from derivations.checking import slips
from derivations.checking.environment.facts import Fact
from derivations.checking.environment.kinds import family
from derivations.checking.environment.quantities import families, is_name
from derivations.checking.limits import or_undecided, within_time
from derivations.checking.report import CheckedStep
from derivations.checking.walk import check_items
from derivations.exercises._result import MarkedLine, Standing
from derivations.exercises.marking._algebra import Equation
from derivations.exercises.marking._answer_items import OURS
from derivations.exercises.marking._parsed_problem import Problem, equations
from derivations.exercises.marking._written_form import collect
from derivations.judge.terms import Moment
from derivations.judge.verdict import Status, conjuncts
from derivations.reading.document import Declaration, Formula, Heading, Item
from derivations.reading.formulas import Unreadable, read_facts, relation

TOLERANCE = sp.Rational(1, 100)
UNITS = (1, 24, 60, 1000, 3600)
_HOLDS = (Status.PROVED, Status.NUMERIC)
_KINDS = {
    "sign": r"^a sign",
    "dropped factor": r"^a factor ",
    "limit off by one": r"limit is off",
    "exponent or factorial off by one": r"is off by one",
    "fraction upside down": r"upside down",
    "rates swapped": r"swapped",
    "divergence": r"diverges",
    "division by zero": r"by zero",
    "independence not given": r"independence",
    "root lost or gained": r"root|implies",
    "inequality reversed": r"inequality",
    "square of a mean for mean of a square": r" for ",
}


@dataclass(frozen=True)
class Step:
    """One link or arrow of the answer."""

    marked: MarkedLine
    equations: tuple[Equation, ...] = ()
    """What it says; after an arrow, what the arrow leads to."""
    arrow: str = ""
    defines: bool = False
    """Whether it gives a name of the student's own its meaning."""
    slip: str | None = None

    @property
    def status(self) -> Standing:
        return self.marked.status


@dataclass
class Working:
    """An answer whose steps have been judged."""

    steps: list[Step] = field(default_factory=list)
    own: list[Fact] = field(default_factory=list)
    """The student's own definitions."""
    declared: list[tuple[MarkedLine, list[Equation]]] = field(default_factory=list)
    """The student's declarations that were set aside, each with the equations that it states."""

    def having(self, *statuses: Standing) -> list[Step]:
        return [step for step in self.steps if step.status in statuses]

    @property
    def definitions(self) -> list[Equation]:
        return equations(self.own)


def judge_steps(problem: Problem, items: Sequence[Item], opening: Sequence[Formula] = ()) -> Working:
    """Judge the answer. ``opening`` is the part of the question that it may carry on from."""
    working = Working()
    kept = list(_items_to_check(problem, items, working))
    checked = check_items([*problem.declarations, *opening, *kept], seconds=problem.seconds)
    for step in checked.steps:
        found = _mark_step(step, problem, working)
        if step.place.path != OURS:
            working.steps.append(found)
    if checked.error:
        line = MarkedLine(1, None, "", "unsettled", "its declarations contradict the question")
        working.steps.append(Step(line))
    return working


def _items_to_check(problem: Problem, items: Sequence[Item], working: Working) -> Iterator[Item]:
    """The answer as one argument: no headings, no declaration about the exercise, no appeal to a law."""
    for item in items:
        if isinstance(item, Declaration):
            stated = _statements(item, problem)
            names = set().union(*map(families, stated))
            subjects = [part.lhs if isinstance(part, sp.Eq) else part for part in stated]
            if item.keyword == "given" and stated and all(_is_own(name, problem) for name in subjects):
                yield Formula(item.source, display=True)
            elif item.keyword == "assume" and names and not names & problem.names and not _equations(*stated):
                yield item
            else:
                place, text = item.source.places[0], f"{item.keyword}: {item.source.text}"
                line = MarkedLine(place.line, place.cell, text, "ignored")
                working.declared.append((line, _equations(*stated)))
        elif isinstance(item, Formula) and item.before.strip(" \n,.") and _is_asserted(item):
            yield replace(item, before="so")
        elif not isinstance(item, Heading):
            yield item


def _is_asserted(formula: Formula) -> bool:
    """Whether a formula is a step whatever the words before it, and not a case such as "for n = 0"."""
    case = re.match(r"\s*\\?([a-z]|rho|K)\s*=", formula.source.text)
    denied = re.search(r"\b(not|wrong\w*|false)\W*$", formula.before)
    return "=" in formula.source.text and not case and not denied


def _statements(declaration: Declaration, problem: Problem) -> list[Basic]:
    if declaration.keyword not in ("given", "assume"):
        return []
    try:
        return conjuncts(read_facts(declaration.source, problem.knowledge.names)[0])
    except Unreadable:
        return []


def _equations(*statements: Basic) -> list[Equation]:
    parts = (part for statement in statements for part in conjuncts(statement))
    return [(part.lhs, part.rhs) for part in parts if isinstance(part, sp.Eq)]


def _is_own(name: Basic, problem: Problem) -> bool:
    """Whether this is a name that the exercise has no meaning for."""
    if not is_name(name):
        return False
    if isinstance(name, Moment):
        is_random = families(name) & problem.knowledge.random.keys()
        return not is_random and not any(fact.relation.has(name) for fact in problem.knowledge.facts)
    return family(name) not in problem.names


def _mark_step(step: CheckedStep, problem: Problem, working: Working) -> Step:
    claim, arrow = step.claim, ""
    if isinstance(claim, sp.Implies | sp.Equivalent):
        arrow = "iff" if isinstance(claim, sp.Equivalent) else "implies"
    said = claim.args[-1] if claim is not None and arrow else claim
    stated = tuple(_equations(said)) if said is not None else ()

    def found(status: Standing, message: str = "", slip: str | None = None, defines: bool = False) -> Step:
        marked = MarkedLine(step.line, step.place.cell, " ".join(step.text.split()), status, message)
        return Step(marked, stated, arrow, defines, slip)

    if step.status is Status.UNREAD:
        return found("unsettled", f"it could not be read. {step.message}".rstrip(". "))
    if said is None:
        return found("ignored")
    if step.status in (Status.DEFINED, Status.ASSUMED) and (new := _definition(stated, problem, working)):
        working.own = [*(fact for fact in working.own if fact.name != new.name), new]
        return found("right", defines=True)
    if step.status in _HOLDS:
        return found("right")
    if step.status is Status.UNDECIDED:
        return found("unsettled", "the judge could not decide it")
    if step.status is not Status.WRONG:
        if not stated:
            return found("ignored")
        again = or_undecided(2 * problem.seconds, lambda: _rejudge(step, said, problem, working), step)
        if again.status in _HOLDS:
            return found("right")
        if working.having("wrong") and again.status is Status.WRONG and step.status is Status.ASSUMED:
            return found("carried")
        if again.status is not Status.WRONG:
            return found("unsettled", "it rests on something that the question does not give")
        step = again
    if _differs_by_rounding(stated, problem, working):
        return found("right")
    if working.having("wrong"):
        if within_time(problem.seconds, lambda: _is_carried(stated, problem, working), False):
            return found("carried")
    kind = next((kind for kind, words in _KINDS.items() if re.search(words, step.slip or "")), "other")
    return found("wrong", slip=kind)


def _definition(stated: Sequence[Equation], problem: Problem, working: Working) -> Fact | None:
    for equation in stated[:1]:
        for name, value in (equation, equation[::-1]):
            if _is_own(name, problem) and not value.has(name):
                if name is equation[0] or name not in dict(working.definitions):
                    return problem.knowledge.fact(relation("=", name, value), None, (), defines=True)
    return None


def _rejudge(step: CheckedStep, claim: Basic, problem: Problem, working: Working) -> CheckedStep:
    """Judge from the exercise's facts alone. The step is wrong only if they fix every name in it."""
    setting = problem.setting([claim], working.own)
    if isinstance(claim, sp.Eq):
        left, right = (problem.value(side, working.own) for side in claim.args)
        if left is not None and right is not None:
            close = is_close(left, right, UNITS if "unit" in step.message else (1,))
            return replace(step, status=Status.NUMERIC if close else Status.WRONG)
    verdict = setting.judge(claim)
    if verdict.status is not Status.WRONG:
        return replace(step, status=verdict.status)
    mentioned = set().union(*(fact.relation.atoms(Moment) for fact in problem.knowledge.facts))
    keys = (key for key in setting.leaves(claim) if not (setting.is_free(key) and key.is_Symbol))
    known = (key in mentioned if isinstance(key, Moment) else family(key) in problem.names for key in keys)
    repeated = step.status is Status.ASSUMED and "as on line" in step.message
    if not all(known) or (repeated and not working.having("wrong")):
        return replace(step, status=Status.UNDECIDED)
    return slips.with_likely_slip(replace(step, status=Status.WRONG, claim=claim), verdict, setting)


def _differs_by_rounding(stated: Sequence[Equation], problem: Problem, working: Working) -> bool:
    """Whether the step is off only because a name of the student's own holds a rounded number."""
    rounded = [name for name, value in working.definitions if value.is_Rational and value.q > 10]
    if not stated or not sp.Tuple(*stated[0]).has(*rounded):
        return False
    left, right = (problem.value(side, working.own) for side in stated[0])
    return left is not None and right is not None and is_close(left, right)


def is_close(exact: Expr, given: Expr, scales: Sequence[int] = (1,)) -> bool:
    """Whether a number is right but for rounding, perhaps in another unit."""
    ratios = (sp.Integer(scale) ** side for scale in scales for side in (1, -1))
    return any(bool(abs(exact * ratio - given) <= abs(exact * ratio) * TOLERANCE) for ratio in ratios)


def chains(links: Iterable[Equation]) -> list[list[Expr]]:
    """The members of each run of links in which one starts where the last ended."""
    runs: list[list[Expr]] = []
    for left, right in links:
        if runs and collect(runs[-1][-1]) == collect(left):
            runs[-1].append(right)
        else:
            runs.append([left, right])
    return runs


def _is_carried(stated: Sequence[Equation], problem: Problem, working: Working) -> bool:
    """Whether a false step follows from the student's own earlier lines, the latest counting first."""
    runs = chains(link for step in working.steps for link in step.equations)
    earlier = [(run[0], run[-1]) for run in reversed(runs)]
    premises = [*earlier, *reversed(equations(problem.knowledge.facts))]
    algebra = problem.algebra(working.definitions)
    return bool(stated) and all(algebra.leads_to(premises, equation) for equation in stated)
