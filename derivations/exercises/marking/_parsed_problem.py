"""An exercise's facts and goals, read into trees."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property

import sympy as sp
from sympy import Basic, Expr

from derivations import judge
from derivations.checking.environment.declarations import HANDLERS
from derivations.checking.environment.facts import Fact
from derivations.checking.environment.kinds import PARAMETERS, family
from derivations.checking.environment.quantities import names_in
from derivations.checking.environment.setting import Setting
from derivations.checking.environment.state import Environment
from derivations.checking.limits import within_time
from derivations.errors import UserError
from derivations.exercises._question import Question
from derivations.exercises.marking._algebra import Algebra, Equation, written_out
from derivations.exercises.marking._answer_items import source
from derivations.exercises.marking._written_form import ingredients
from derivations.judge.terms import Moment
from derivations.reading.document import Declaration
from derivations.reading.formulas import Unreadable, read_chains, relation
from derivations.render.formulas import latex


class Faulty(UserError):
    """A field of the exercise cannot be read."""

    def __init__(self, field: str, problem: str) -> None:
        super().__init__(problem)
        self.field = field


class Problem:
    """What the marker knows before it reads an answer."""

    def __init__(self, exercise: Question, seconds: float) -> None:
        self.exercise, self.key, self.seconds = exercise, exercise._key, seconds
        self.knowledge = Environment(seconds)
        self._lines = itertools.count(1)
        self.declarations: list[Declaration] = []
        for keyword, text in exercise.declarations:
            self._declare(keyword, keyword, text)
        self.givens = equations(self.knowledge.facts)
        """The equations that the student sees."""
        self._break_circles()
        for text in self.key.known:
            self._declare("known", "given", text)
        self.goals = [self._goal(text) for text in self.key.goals]
        self.terms = [self.members("terms", text)[0] for text in self.key.terms]
        trees = [*(fact.statement for fact in self.knowledge.facts), *(s for g in self.goals for s in g)]
        self.names = {family(name) for tree in trees for name in names_in(tree)} | set(self.knowledge.random)
        """The names that have a meaning here. Any other is the student's to define."""

    def _declare(self, field: str, keyword: str, text: str) -> None:
        declaration = Declaration(keyword, source(text, next(self._lines)))
        try:
            HANDLERS[keyword](self.knowledge, declaration.source)
        except (Unreadable, UserError) as error:
            raise Faulty(field, f"{text}: {error}") from None
        self.declarations.append(declaration)

    def _break_circles(self) -> None:
        """Turn givens that define each other, or one name twice, into equations for the judge to solve."""
        definitions: list[Equation] = []
        for fact in [fact for fact in self.knowledge.facts if fact.defines and not fact.variables]:
            if fact.name not in dict(definitions) and not written_out(fact.value, definitions).has(fact.name):
                definitions.append((fact.name, fact.value))
                continue
            self.knowledge.forget([fact])
            self.declarations = [it for it in self.declarations if it.source.places[0] != fact.place]
            self._declare("given", "given", latex(relation("=", fact.name - fact.value, sp.S.Zero)))

    def members(self, field: str, line: str) -> list[Expr]:
        """What stands between the relation signs of one of the exercise's own lines."""
        members = [m for chain in read_chains(source(line), self.knowledge.names) for m in chain.members]
        problem = next((member.problem.message for member in members if member.problem), None)
        if problem or not members:
            raise Faulty(field, f"{line}: {problem or 'there is no formula'}")
        return [member.tree for member in members]

    def _goal(self, text: str) -> Equation:
        members = self.members("goal", text)
        if self.exercise.kind != "numeric":
            if len(members) != 2:
                raise Faulty("goal", f"{text} should be one equation, with the answer on the right")
            return members[0], members[1]
        value = self.value(members[0])
        if len(members) != 1 or value is None:
            raise Faulty("goal", f"{text} should be a quantity whose value 'given' and 'known' fix")
        return members[0], value

    def setting(self, trees: Sequence[Basic], more: Iterable[Fact] = ()) -> Setting:
        """All that is true in this exercise, and some more facts."""
        return Setting(self.knowledge, trees, (), [*self.knowledge.facts, *more])

    def value(self, tree: Expr, more: Iterable[Fact] = ()) -> Expr | None:
        context = self.setting([tree], more).context
        found = within_time(self.seconds, lambda: judge.value_of(tree, context), None)
        return found if found is not None and found.is_finite else None

    @cached_property
    def question_numbers(self) -> set[Expr]:
        """The numbers in the words of the question."""
        written = re.findall(r"\d+(?:\.\d+)?", self.exercise.question, re.ASCII)
        return {sp.Rational(Fraction(digits)) for digits in written}

    @cached_property
    def shorthands(self) -> list[Equation]:
        """The definitions of one parameter by others, such as ρ = λ/μ. Using one is no step."""
        return [
            (name, value)
            for name, value in equations(fact for fact in self.knowledge.facts if fact.defines)
            if name.is_Symbol and name.name in PARAMETERS | {"a"} and name not in dict(self.goals)
            if all(self._is_parameter(part) for part in names_in(value)) or value.has(Moment)
        ]

    def _is_parameter(self, name: Basic) -> bool:
        return bool(name.is_Symbol) and (name.name in PARAMETERS or name.name in self.knowledge.free)

    def algebra(self, own: Iterable[Equation] = ()) -> Algebra:
        """School algebra over this exercise's parameters, less any that the student has defined."""
        facts = self.knowledge.facts
        fixed = {name for name, _ in (*equations(f for f in facts if f.defines), *self.goals, *own)}
        symbols = {*map(sp.Symbol, PARAMETERS), *(s for fact in facts for s in fact.statement.free_symbols)}
        fixed |= {name for subject, _ in self.goals for name in ingredients(subject)}
        random = self.knowledge.random
        free = {name for name in symbols - fixed if self._is_parameter(name) and name.name not in random}
        return Algebra(free, random)


def equations(facts: Iterable[Fact]) -> list[Equation]:
    return [(fact.name, fact.value) for fact in facts if isinstance(fact.relation, sp.Eq)]
