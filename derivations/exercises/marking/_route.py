"""What a student's steps say about one goal.

A goal is an equation: its left side is the *subject* and its right side the *answer*. In "a = b = c", each
of a, b and c is a *member*, and "a = b" and "b = c" are *links*.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product

from sympy import Basic, Expr

from derivations.checking.environment.quantities import CALCULUS, is_name
from derivations.exercises.marking._algebra import Equation, written_out
from derivations.exercises.marking._parsed_problem import Problem
from derivations.exercises.marking._working import Step, Working, chains
from derivations.exercises.marking._written_form import collect, ingredients, pads, size


def _with_implied_links(steps: Sequence[Step], is_copy: Callable[[Equation], bool]) -> Iterator[Step]:
    """The lines "L = a" and "L = b" say what "L = a = b" does, unless both are only givens again."""
    head = end = None
    for step in steps:
        if len(step.equations) != 1:
            head = end = None
        else:
            left, right = step.equations[0]
            if head is not None and end is not None and collect(left) == collect(head) and left != end:
                if not (is_copy((head, end)) and is_copy((left, right))):
                    yield replace(step, equations=((end, right),), defines=False)
            head, end = head if end is not None and collect(left) == collect(end) else left, right
        yield step


class Route:
    """The steps towards one goal. Its subclasses say whether they count as working."""

    def __init__(self, problem: Problem, goal: Equation, working: Working, steps: Sequence[Step]) -> None:
        self.problem, self.working = problem, working
        self.goal, (self.subject, self.answer) = goal, goal
        self.algebra = problem.algebra(working.definitions)
        self.steps = list(_with_implied_links(steps, self.is_copy))
        self.links = [equation for step in self.steps for equation in step.equations]
        self.meanings = [pair for pair in problem.givens if self.subject in pair]
        """The givens that say what the subject is."""
        others = (side for pair in self.meanings for side in pair if side != self.subject)
        self.aliases = [self.subject, *others]
        """The subject, and what those givens equate it with."""

    def is_earned(self) -> bool:
        """Whether the working, and not the judge, gets from the givens to the result."""
        raise NotImplementedError

    def has_progress(self) -> bool:
        """Whether something other than a slip does real work on the subject."""
        raise NotImplementedError

    def is_answer(self, member: Expr) -> bool:
        """Whether a finished member is the true answer."""
        raise NotImplementedError

    def plain(self, tree: Expr) -> Expr:
        """The tree with the student's own names replaced by their definitions."""
        return written_out(tree, self.working.definitions)

    @cached_property
    def substitutions(self) -> list[Expr]:
        """What the question says the subject is, with other givens put in and nothing simplified."""
        rules = [pair for pair in self.problem.givens if is_name(pair[0])]
        exact = [pair for pair in rules if pair not in self.problem.shorthands]
        ways = product(self.aliases, (exact, rules), (1, 2, 6))
        found = (written_out(alias, using, depth) for alias, using, depth in ways)
        return [member for member in dict.fromkeys(found) if member not in self.aliases]

    @cached_property
    def members(self) -> list[Expr]:
        """All that the steps equate with the subject, in the order written."""
        keys = {collect(it) for it in (*self.aliases, *self.substitutions) if not self.is_finished(it)}
        runs, chosen = chains(self.links), set[int]()

        def joins(run: list[Expr]) -> bool:
            return bool(keys & {*map(collect, run)}) or any(
                self.algebra.same(self.plain(member), self.subject) for member in (run[0], run[-1])
            )

        while more := [at for at, run in enumerate(runs) if at not in chosen and joins(run)]:
            chosen.update(more)
            keys |= {collect(m) for at in more for m in runs[at] if not self.is_finished(m) or is_name(m)}
        return [member for at in sorted(chosen) for member in runs[at]]

    @cached_property
    def terms(self) -> set[Basic]:
        """What the answer may be written in."""
        shorthands = (side for pair in self.problem.shorthands for side in pair)
        return set().union(*map(ingredients, self.problem.terms or [self.answer, *shorthands]))

    def is_finished(self, member: Expr) -> bool:
        """Whether the member has the form that was asked for."""
        member = self.plain(member)
        undone = member.has(*CALCULUS) and not self.answer.has(*CALCULUS)
        return not undone and ingredients(member) <= self.terms and collect(member) != collect(self.subject)

    @cached_property
    def finals(self) -> list[Expr]:
        """The finished members, the shortest first."""
        return sorted((self.plain(member) for member in self.members if self.is_finished(member)), key=size)

    def is_reached(self) -> bool:
        return any(map(self.is_answer, self.finals[:3]))

    def repeats(self, member: Expr, sayings: Sequence[Expr]) -> bool:
        """Whether the member is one of these again, perhaps with something round it that cancels."""
        member = self.plain(member)
        return any(pads(member, saying) and self.algebra.same(member, saying) for saying in sayings)

    def is_copy(self, link: Equation) -> bool:
        """Whether the link is a given again, side for side."""
        left, right = map(self.plain, link)
        either_way = (sides for pair in self.problem.givens for sides in (pair, pair[::-1]))
        return any(self.algebra.same(left, a) and self.algebra.same(right, b) for a, b in either_way)
