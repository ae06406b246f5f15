"""Whether true lines amount to a derivation: do they lead from what was given to what was asked?"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import sympy as sp
from sympy import Basic, Expr

from derivations.checking.quantities import CALCULUS, families, is_name, named
from derivations.exercises._algebra import Equation, written_out
from derivations.exercises._problem import Problem
from derivations.exercises._shapes import is_plain_number, numbers_in, pads, tidied
from derivations.exercises._working import Step, Working, chains
from derivations.judge.terms import Call, Moment, subterms


class Route:
    """The way that some steps take to one goal."""

    def __init__(self, problem: Problem, goal: Equation, working: Working, steps: Sequence[Step]) -> None:
        self.problem, self.working, self.steps = problem, working, steps
        self.goal, (self.subject, self.answer) = goal, goal
        self.algebra = problem.algebra(working.definitions)
        self.links = [equation for step in steps for equation in step.equations]
        self.numeric = problem.exercise.kind == "numeric"
        self.meanings = [pair for pair in problem.givens if self.subject in pair]
        """The givens that say what the subject is."""

    def plain(self, tree: Expr) -> Expr:
        """The tree without the student's own names, behind which anything could hide."""
        return written_out(tree, self.working.definitions)

    @cached_property
    def starts(self) -> list[Expr]:
        """The subject, what the question says it is, and that with the other givens put in."""
        rules = [pair for pair in self.problem.givens if is_name(pair[0])]
        exact = [pair for pair in rules if pair not in self.problem.shorthands]
        said = [self.subject, *(side for pair in self.meanings for side in pair)]
        put_in = (
            written_out(side, using, depth)
            for side in said
            for using in (exact, rules)
            for depth in (1, 2, 6)
        )
        return list(dict.fromkeys([*said, *(() if self.numeric else put_in)]))

    @cached_property
    def members(self) -> list[Expr]:
        """All that the steps equate with the subject, in the order written."""
        keys = set(map(tidied, self.starts[:1] if self.is_algebra else self.starts))
        keys |= {tidied(side) for pair in self.meanings for side in pair}
        runs, chosen = chains(self.steps), set[int]()
        while more := [at for at, run in enumerate(runs) if at not in chosen and keys & {*map(tidied, run)}]:
            chosen.update(more)
            keys |= {tidied(m) for at in more for m in runs[at] if not self.is_finished(m) or is_name(m)}
        return [member for at in sorted(chosen) for member in runs[at]]

    @cached_property
    def _allowed(self) -> set[Basic]:
        if self.problem.terms:
            return set().union(*map(_ingredients, self.problem.terms))
        shorthand = (side for pair in self.problem.shorthands for side in pair)
        return set() if self.numeric else set().union(*map(_ingredients, [self.answer, *shorthand]))

    def is_finished(self, member: Expr) -> bool:
        """Whether the member has the form that was asked for."""
        member = self.plain(member)
        undone = member.has(*CALCULUS) and not self.answer.has(*CALCULUS)
        return not undone and _ingredients(member) <= self._allowed and tidied(member) != tidied(self.subject)

    @cached_property
    def finals(self) -> list[Expr]:
        return [self.plain(member) for member in self.members if self.is_finished(member)]

    @cached_property
    def is_algebra(self) -> bool:
        """Whether the exercise asks only to combine its givens, with no sum or integral to work out."""
        return not self.numeric and self.algebra.leads_to(self.problem.givens, self.goal)

    def is_answer(self, member: Expr) -> bool:
        return self.algebra.same(self.plain(member), self.answer, self.problem.shorthands)

    def is_padding(self, member: Expr) -> bool:
        """Whether the member is the answer as it stands, or with something round it that cancels."""
        member = self.plain(member)
        return any(pads(member, core) for core in (self.answer, *self._shortest))

    @cached_property
    def _shortest(self) -> list[Expr]:
        """The student's own form of the answer, unless it is still the givens put together."""
        simplest = sorted(self.finals, key=_size)[:1]
        return [final for final in simplest if not (self.is_algebra and self._is_substitution(final))]

    def _is_substitution(self, member: Expr) -> bool:
        return any(tidied(member) == tidied(start) and pads(member, start) for start in self.starts[1:])

    def is_copy(self, link: Equation) -> bool:
        """Whether the link is a given again, side for side, or says that something is itself."""
        left, right = map(self.plain, link)
        same = self.algebra.same
        return same(left, right) or any(
            same(left, a) and same(right, b) for pair in self.problem.givens for a, b in (pair, pair[::-1])
        )

    def is_result(self, link: Equation) -> bool:
        """Whether the link, taken alone, is the result in some arrangement."""
        left, right = map(self.plain, link)
        meanings = [] if self.is_algebra and len(self.meanings) > 1 else self.meanings
        unfinished = [
            pair for pair in meanings if not self.algebra.gives([pair, *self.problem.shorthands], self.goal)
        ]
        if self.algebra.gives([(left, right), *self.problem.shorthands, *unfinished], self.goal):
            return True
        for start, end in ((left, right), (right, left)):
            if self.is_padding(end) and any(pads(start, said) for said in (self.subject, *self._unworked)):
                return True
        return False

    @cached_property
    def _unworked(self) -> list[Expr]:
        """What may not go straight to the answer. Once the answer is shown, substituting is not enough."""
        said = [side for pair in self.meanings for side in pair]
        return self.starts if self.problem.key.show and not self.is_algebra else said

    @cached_property
    def _sound(self) -> tuple[list[Equation], bool]:
        """The links that do not rest on the result, and whether any other does."""
        sound: list[Equation] = []
        assumed: list[Equation] = []
        circular = tainted = False
        givens = self.problem.givens
        for step in self.steps:
            for link in step.equations:
                if self.is_result(link):
                    circular = circular or (tainted and step.arrow == "implies")
                    tainted = not self._suffices(sound)
                    assumed += [link] * tainted
                    continue
                leans = (
                    bool(assumed) and not step.defines and step.arrow != "iff" and self._is_about_names(link)
                )
                tainted = leans and (
                    (tainted and step.arrow == "implies")
                    or (
                        self.algebra.leads_to([*assumed, *sound, *givens], link)
                        and not self.algebra.leads_to([*sound, *givens], link)
                    )
                )
                circular = circular or tainted
                (assumed if tainted else sound).append(link)
        return sound, circular

    def _is_about_names(self, link: Equation) -> bool:
        shorthands = self.problem.shorthands
        parts = _ingredients(written_out(self.plain(link[0]) - self.plain(link[1]), shorthands))
        return bool(parts - self._allowed)

    @property
    def is_circular(self) -> bool:
        return not self.numeric and self._sound[1]

    def _suffices(self, links: Sequence[Equation]) -> bool:
        """Whether the links supply a part of the argument that the givens, left to themselves, do not."""
        givens, shorthands = self.problem.givens, self.problem.shorthands
        if not self.is_algebra:
            return bool(links) and self.algebra.leads_to([*links, *givens, *shorthands], self.goal)
        new = [link for link in links if not any(self.algebra.leads_to([pair], link) for pair in givens)]
        return bool(new) and any(
            self.algebra.leads_to([*new, *rest], self.goal) and not self.algebra.leads_to(rest, self.goal)
            for rest in ([*(p for p in givens if p != out), *shorthands] for out in givens)
        )

    @cached_property
    def is_earned(self) -> bool:
        """Whether the working, and not the judge, gets from the givens to the result."""
        if self.numeric:
            return self._is_calculated()
        sound = self._sound[0]
        if self._suffices(sound) or self._uses_a_lemma(sound):
            return True
        return self.is_algebra and not self.is_circular and self._combines_givens(sound)

    def _uses_a_lemma(self, sound: Sequence[Equation]) -> bool:
        """Whether the subject is put together, in plain sight, from a value that the student worked out."""
        runs = chains([Step(self.steps[0].marked, (link,)) for link in sound if not self.is_copy(link)])
        worked = (run for run in runs if not self.is_finished(run[0]) and self.is_finished(run[-1]))
        values = [run[-1] for run in worked if _size(run[-1]) > 5 and not self.is_answer(run[-1])]
        assembled = [member for member in self.finals if not self.is_padding(member)]
        return any(pads(member, value) for member in assembled for value in values)

    def _combines_givens(self, sound: Sequence[Equation]) -> bool:
        """Whether some form of the result, short of the last, visibly comes from the givens."""
        if any(
            self._is_substitution(m) and self.is_answer(m) and not pads(m, self.answer) for m in self.members
        ):
            return True
        cites = any(
            self.plain(side).has(self.subject) and not self.algebra.same(*map(self.plain, link))
            for link in self.links
            for side in link
            if not self.algebra.gives(
                [(self.plain(link[0]), self.plain(link[1])), *self.problem.shorthands], self.goal
            )
        )
        for left, right in (map(self.plain, link) for link in self.links):
            if not self.is_result((left, right)) or self.is_padding(left) or self.is_padding(right):
                continue
            if cites or self._rewrites_a_given(left, right):
                return True
        return cites and any(self._is_a_stage(member) for member in self.members)

    def _is_a_stage(self, member: Expr) -> bool:
        said = [self.subject, *(side for pair in self.meanings for side in pair)]
        member = self.plain(member)
        return not self.is_padding(member) and not any(self.algebra.same(member, side) for side in said)

    def _rewrites_a_given(self, left: Expr, right: Expr) -> bool:
        """Whether the equation is a given with others put into its two sides."""
        if self.is_answer(left) or self.is_answer(right):
            return False
        for given in self.problem.givens:
            others = [*(pair for pair in self.problem.givens if pair != given), *self.problem.shorthands]
            for a, b in (given, given[::-1]):
                if self.algebra.leads_to(others, (left, a)) and self.algebra.leads_to(others, (right, b)):
                    return True
        return False

    def _is_calculated(self) -> bool:
        """Whether the number comes from a formula, or from arithmetic on the question's numbers."""
        stated = [side for pair in self.problem.givens for side in pair]
        data = {number for side in stated for number in (*numbers_in(side), tidied(side))}
        others = [run for run in chains(self.steps) if not {*run} & {self.subject}]
        data |= {tidied(member) for run in others if is_name(run[0]) for member in run}
        values = [tidied(final) for final in self.finals if is_plain_number(final)]

        def is_working(tree: Expr) -> bool:
            if any(pads(tree, value) or pads(self.plain(tree), value) for value in values):
                return False
            if families(tidied(self.plain(tree))) - families(self.subject) or tree.has(*CALCULUS):
                return not any(tidied(tree) == tidied(side) for pair in self.meanings for side in pair)
            numbers = numbers_in(self.plain(tree))
            used = {*numbers} & data - {1}
            return len(used) > 1 or (bool(used) and (len(numbers) > 2 or tree.has(sp.exp, sp.Function)))

        if any(is_working(member) for member in self.members if tidied(member) != tidied(self.subject)):
            return True
        implicit = [link for link in self.links if not {*link} & {*self.members} and not self.is_copy(link)]
        return any(
            sp.Tuple(*link).has(self.subject) and is_working(sp.Mul(*link, evaluate=False))
            for link in implicit
        )

    @cached_property
    def has_progress(self) -> bool:
        """Whether some step that is not itself a slip does real work on the subject."""
        if self.numeric:
            return self._is_calculated()
        reach = {tidied(member) for member in self.members}
        for step in self.steps:
            for left, right in step.equations if step.status != "wrong" and not step.defines else ():
                about = tidied(left) in reach or sp.Tuple(left, right).has(self.subject)
                idle = pads(left, right) or pads(right, left) if self.algebra.same(left, right) else False
                given = self.is_copy((left, right)) and not self.algebra.same(left, right)
                if about and not (idle or given or self.is_result((left, right)) or self.is_answer(left)):
                    return True
        return False


def _ingredients(tree: Basic) -> set[Basic]:
    """The moments, and the names outside them."""
    if isinstance(tree, Moment | Call):
        return {tidied(tree)}
    if tree.has(Moment):
        return set().union(*map(_ingredients, tree.args))
    return {tidied(name) for name in named(tree)}


def _size(tree: Basic) -> int:
    return sum(1 for _ in subterms(tree))
