"""Marking the two kinds of exercise that come with working to mend: a gap to fill, or a slip to find."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from sympy import Add, Expr

from derivations.checking.environment.quantities import CALCULUS
from derivations.exercises._result import ALL, HALF, NONE, Award, Outcome
from derivations.exercises._toml_format import GAP
from derivations.exercises.marking._algebra import written_out
from derivations.exercises.marking._answer_items import WORDS, display
from derivations.exercises.marking._parsed_problem import Problem
from derivations.exercises.marking._working import Working, chains, judge_steps
from derivations.exercises.marking._written_form import collect, pads
from derivations.reading.document import Formula, Heading, Item, Source
from derivations.reading.formulas import read_chains

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")
_CARDINALS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_NUMBERS = {word: number for words in (_ORDINALS, _CARDINALS) for number, word in enumerate(words, 1)}
_LINE = re.compile(
    rf"\b(?:line|step|row|slip)s?\W{{0,3}}((?:\d{{1,3}}|{'|'.join(_CARDINALS)})\b(?:\W*(?:and|or|to)?\W*\d{{1,3}}\b)*)"
    rf"|\b({'|'.join(_ORDINALS)}|\d(?=st|nd|rd|th))\w* (?:line|step|row)"
)
_BLAME = re.compile(r"slip|wrong|error|mistake|incorrect|false|fault|should|not (right|correct)")


def _rows_before(problem: Problem) -> int:
    """How many rows come before the one to be mended."""
    if problem.key.planted:
        return problem.key.planted.line - 1
    return next(at for at, row in enumerate(problem.key.rows) if GAP.search(row.latex))


def _rows(problem: Problem) -> list[list[Expr]]:
    """The members of each row of the solution."""
    return [problem.members("solution", row.latex) for row in problem.exercise.solution.rows]


def _head(problem: Problem) -> Expr:
    """What the chain that is to be mended opens with."""
    rows = problem.exercise.solution.rows[: _rows_before(problem) + 1]
    opening = next((row for row in reversed(rows) if not row.latex.startswith(("=", r"\approx"))), rows[0])
    return problem.members("solution", opening.latex)[0]


def read(problem: Problem, items: Sequence[Item]) -> Working:
    """The answer, judged as carrying on from the lines before the one to be mended."""
    at, rows = _rows_before(problem), problem.exercise.solution.rows
    opening = [display(row.latex, number) for number, row in enumerate(rows[:at], 1)]
    members = read_chains(display(rows[at].latex, 0).source, problem.knowledge.names)[0]
    if not members.continues:
        opening.append(display(members.members[0].text, at + 1))
    if problem.exercise.kind == "gap":
        items = [_as_formula(it) if isinstance(it, Heading) and it.level == WORDS else it for it in items]
    formulas = [item for item in items if isinstance(item, Formula)]
    found = [chain for item in formulas for chain in read_chains(item.source, problem.knowledge.names)]
    if formulas and not any(chain.signs for chain in found):
        last = formulas[-1].source
        link = Source(f"= {last.text}", last.places[:1] * 2 + last.places, last.syntax)
        items = [Formula(link, display=True) if item is formulas[-1] else item for item in items]
    elif found and found[0].continues:
        items = [replace(item, display=True, before="") if item is formulas[0] else item for item in items]
    working = judge_steps(problem, items, opening)
    if planted := problem.key.planted:
        flawed = {collect(problem.members("slips", row.latex)[-1]) for row in planted.rows[at:]}
        for number, step in enumerate(working.steps):
            if step.equations and collect(step.equations[-1][1]) in flawed:
                working.steps[number] = replace(step, marked=replace(step.marked, status="ignored"))
    return working


def _as_formula(words: Heading) -> Formula:
    """An expression alone in plain text, which the reader cannot tell from prose."""
    syntax: Literal["latex", "plain"] = "latex" if "\\" in words.title else "plain"
    return Formula(Source(words.title, (words.place,) * len(words.title), syntax), display=True)


def _candidates(problem: Problem, working: Working) -> list[Expr]:
    """What the right steps equate with the chain that is to be mended."""
    rows, at = _rows(problem), _rows_before(problem)
    keys = {collect(_head(problem)), *map(collect, rows[at])}
    for row, members in zip(problem.exercise.solution.rows[at::-1], rows[at::-1], strict=True):
        keys |= set(map(collect, members))
        if not row.latex.startswith(("=", r"\approx")):
            break
    links = (link for step in working.having("right") for link in step.equations)
    runs = [run for run in chains(links) if keys & set(map(collect, run))]
    return [written_out(member, working.definitions) for run in runs for member in run]


def _new_members(problem: Problem, working: Working, shown: Sequence[Expr], missing: Expr) -> list[Expr]:
    """The candidates that do not just repeat a line of the question."""
    algebra, own = problem.algebra(), working.definitions
    said = [*shown, _head(problem), *(side for pair in problem.givens for side in pair)]
    missing, shown = written_out(missing, own), [written_out(member, own) for member in said]

    def is_new(member: Expr) -> bool:
        if collect(member) == collect(missing) and pads(member, missing) and pads(missing, member):
            return True
        twins = [other for other in shown if algebra.same(member, other, problem.shorthands)]
        return all(not pads(member, other) or is_uncancelled(member, other, twins) for other in twins)

    def is_uncancelled(member: Expr, core: Expr, twins: Sequence[Expr]) -> bool:
        """Whether what stands round the core is a bracket from a line whose sum has just been done."""
        brackets = {collect(node) for node in member.atoms(Add)} - {collect(node) for node in core.atoms(Add)}
        before = [other for other in shown if other not in twins and other.has(*CALCULUS)]
        return member.is_Mul and any(brackets & {collect(node) for node in it.atoms(Add)} for it in before)

    return list(filter(is_new, _candidates(problem, working)))


def for_gap(problem: Problem, working: Working) -> Award:
    rows, at = _rows(problem), _rows_before(problem)
    shown = [member for number, row in enumerate(rows) for member in (row[:-1] if number == at else row)]
    if _new_members(problem, working, shown, rows[at][-1]):
        return Award(ALL, "correct")
    if working.having("wrong", "unsettled"):
        return Award(NONE, "wrong" if working.having("wrong") else "unsettled")
    if _candidates(problem, working):
        advice = "That only repeats a line that is shown. Write the step that comes between."
        return Award(NONE, "unsupported", advice, "question restated")
    return Award(NONE, "incomplete", "Nothing here goes in the box.", "goal not reached")


def _named_lines(items: Sequence[Item]) -> set[int]:
    """The lines that the prose calls wrong; failing that, all that it names."""
    prose = [item.title for item in items if isinstance(item, Heading)]
    prose += [words for item in items if isinstance(item, Formula) for words in (item.before, item.after)]
    named: list[tuple[bool, set[int]]] = []
    for clause in re.split(r"[.;\n]|,(?!\s*\d)|\b(?:but|because|since|so|from)\b", "\n".join(prose).lower()):
        words = (word for it in _LINE.finditer(clause) for word in re.findall(r"\w+", it[1] or it[2]))
        numbers = {int(_NUMBERS.get(word, word)) for word in words if word.isdecimal() or word in _NUMBERS}
        named += [(bool(_BLAME.search(clause)), numbers)] if numbers else []
    blamed = [numbers for blames, numbers in named if blames]
    return blamed[0] if blamed else set().union(*(numbers for _, numbers in named))


def for_slip(problem: Problem, working: Working, items: Sequence[Item]) -> Award:
    rows, at = _rows(problem), _rows_before(problem)
    shown = [*(member for row in rows[:at] for member in row), *rows[at][:-1]]
    named = _named_lines(items)
    outcome: Outcome = "unsettled" if working.having("unsettled") else "incomplete"
    if named == {at + 1}:
        later = rows[-1][-1:] if at + 1 < len(rows) else []
        if _new_members(problem, working, [*shown, *later], rows[at][-1]):
            return Award(ALL, "correct")
        return Award(HALF, outcome, "That is the line. Now write it as it should be.", "unfinished")
    if len(named) == 1:
        return Award(NONE, "wrong", "The first slip is not in the line that you name.", "slip not found")
    mended = at + 1 < len(rows) and bool(_new_members(problem, working, [*shown, rows[-1][-1]], rows[at][-1]))
    advice = "Name the one line where the working first goes wrong, as in “the slip is in line N”."
    return Award(HALF * mended, outcome, advice, "slip not found")
