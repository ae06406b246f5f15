"""Whether a number was worked out: from a formula, or by arithmetic on the question's own numbers."""

from __future__ import annotations

from functools import cached_property

import sympy as sp
from sympy import Basic, Expr

from derivations.checking.environment.quantities import CALCULUS, is_name
from derivations.exercises.marking._route import Route
from derivations.exercises.marking._working import UNITS, chains, is_close
from derivations.exercises.marking._written_form import (
    collect,
    ingredients,
    is_plain_number,
    numbers_in,
    pads,
    size,
)


class Calculation(Route):
    """The route to the goal of a numeric exercise."""

    @cached_property
    def terms(self) -> set[Basic]:
        return set()

    def is_answer(self, member: Expr) -> bool:
        """Whether the value is close enough. Rounding can add up though each step is right."""
        value = self.problem.value(member)
        return value is not None and is_close(self.answer, value, UNITS)

    def is_earned(self) -> bool:
        if any(self._is_working(member) for member in self.members if not self.repeats(member, self.aliases)):
            return True
        equations = (link for link in self.links if not {*link} & {*self.members} and not self.is_copy(link))
        return any(
            sp.Tuple(*link).has(self.subject) and self._is_working(sp.Mul(*link, evaluate=False))
            for link in equations
            if not self.algebra.same(*link) and not any(self._is_padding(side) for side in link)
        )

    def has_progress(self) -> bool:
        return self.is_earned()

    @cached_property
    def _data(self) -> set[Expr]:
        """The numbers in the question, and those that the student has found on the way."""
        stated = [side for pair in self.problem.givens for side in pair]
        found = [m for run in chains(self.links) if is_name(run[0]) and self.subject not in run for m in run]
        written = {number for side in stated for number in numbers_in(side)}
        return {collect(side) for side in (*stated, *found)} | written | self.problem.question_numbers

    def _is_padding(self, tree: Expr) -> bool:
        values = [collect(final) for final in self.finals if is_plain_number(final)]
        plain = self.plain(tree)
        equal = [value for value in values if ingredients(collect(plain)) or collect(plain) == value]
        return any(pads(plain, value) for value in equal)

    def _is_working(self, tree: Expr) -> bool:
        if is_plain_number(tree):  # 260/64 shows where it came from, and 65/16 does not
            written = numbers_in(tree)
            used = {*written} & self._data - {1}
            return len(written) > 1 and len(used) > (written[1] == collect(tree).q)
        if is_name(self.plain(tree)) or (self._is_padding(tree) and len(ingredients(collect(tree))) < 2):
            return False
        if ingredients(collect(self.plain(tree))) - ingredients(self.subject) or tree.has(*CALCULUS):
            return True
        if len(ingredients(tree) - ingredients(self.subject)) > 1 or (ingredients(tree) and size(tree) > 5):
            return not self._is_padding(tree)
        numbers = numbers_in(self.plain(tree))
        used = {*numbers} & self._data - {1}
        return len(used) > 1 or (bool(used) and (len(numbers) > 2 or tree.has(sp.Function)))
