"""Whether true lines amount to a derivation: do they lead from what was given to what was asked?

A line that is the result in some arrangement is no evidence for it. So those lines are set aside, with any
that rest on them, and school algebra must get from the rest to the goal. Failing that, some form of the
result must visibly have been put together from the givens.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import sympy as sp
from sympy import Basic, Expr

from derivations.checking.environment.quantities import CALCULUS, is_name
from derivations.exercises.marking._algebra import Equation, written_out
from derivations.exercises.marking._route import Route
from derivations.exercises.marking._working import chains
from derivations.exercises.marking._written_form import collect, ingredients, pads, size
from derivations.judge.terms import subterms
from derivations.judge.verdict import Status
from derivations.reading.formulas import relation


@dataclass
class _Evidence:
    """The equations of an answer, sorted by what they are worth as evidence."""

    sound: list[Equation] = field(default_factory=list)
    forms: list[Equation] = field(default_factory=list)
    """Arrangements of the result that were not got from the bare result."""
    assumed: list[Equation] = field(default_factory=list)
    """The result, stated before it was shown, and what rests on that."""
    circular: bool = False


class Argument(Route):
    """The route to a goal that is to be derived."""

    def is_answer(self, member: Expr) -> bool:
        if self._is_form(member):
            return True
        claim = relation("=", member, self.answer)
        return self.problem.setting([claim]).judge(claim).status in (Status.PROVED, Status.NUMERIC)

    def is_earned(self) -> bool:
        found = self._evidence
        if self._suffices(found.sound) or any(map(self._rewrites_a_given, found.forms)):
            return True
        if found.circular:
            return False
        if self._is_algebra and any(self.repeats(member, self.substitutions) for member in self._stages):
            return True
        if self._is_simplification and any(map(self._is_multiplied_out, self.members)):
            return True
        if self._uses_a_lemma() or any(self._is_recursive(link) for link in found.forms[:1]):
            return True
        if any(self._is_unsimplified(side) for link in found.forms[:1] for side in link):
            return True
        if self._is_set_up() and any(self._is_rearranged(link) for link in found.forms):
            return True
        if self._cites and self._is_algebra:
            return bool(self._stages) or any(self._is_rearranged(link) for link in found.forms)
        return any(
            self._shows_its_source(stage) or (self._cites and size(stage) > size(self._answers[-1]))
            for stage in self._stages
            if self._is_form(stage)
        )

    def is_circular(self) -> bool:
        return self._evidence.circular

    def is_doubtful(self) -> bool:
        """Whether the lines only rearrange the result, in a way that might be someone's working."""
        return not self.is_circular() and any(size(stage) > size(self._answers[-1]) for stage in self._stages)

    def has_progress(self) -> bool:
        reach = {collect(member) for member in self.members}
        for step in self.steps:
            for link in step.equations if step.status != "wrong" and not step.defines else ():
                left, right = map(self.plain, link)
                about = collect(link[0]) in reach or sp.Tuple(*link).has(self.subject)
                if not about or self.is_copy(link):
                    continue
                if self.repeats(left, [right]) or self.repeats(right, [left]):
                    continue
                if not self._is_form(left) and (not self._is_result(link) or self._rewrites_a_given(link)):
                    return True
        return False

    # What a single member or link is

    @cached_property
    def _is_algebra(self) -> bool:
        """Whether the exercise asks only to combine its givens, with no sum or integral to work out."""
        return self.algebra.leads_to([*self.problem.givens, *self.problem.shorthands], self.goal)

    @cached_property
    def _is_simplification(self) -> bool:
        """Whether a given differs from the answer only by algebra, so that any line between them counts."""
        return any(self.algebra.same(saying, self.answer) for saying in self.aliases[1:])

    def _is_multiplied_out(self, member: Expr) -> bool:
        """Whether a member has terms still to collect, and is neither the question nor holds the answer."""
        whole, *parts = subterms(self.plain(member))
        pieces = {collect(part) for part in parts}
        has_sum = any(node.is_Add for node in (whole, *parts))
        is_longer = size(whole) > size(self._answers[-1])
        holds_known = pieces & {*map(collect, (self.answer, *self.aliases))}
        return has_sum and is_longer and not holds_known and not self.repeats(whole, self.aliases)

    @cached_property
    def _obvious(self) -> list[Equation]:
        """Equations whose use is no step: shorthands and, if a sum is to be done, any given value."""
        values = [pair for pair in self.problem.givens if is_name(pair[0]) and self.is_finished(pair[1])]
        return [*self.problem.shorthands, *(() if self._is_algebra else values)]

    def _is_form(self, member: Expr) -> bool:
        """Whether the member is the answer, up to algebra."""
        return self.algebra.same(self.plain(member), self.answer, self._obvious)

    @cached_property
    def _answers(self) -> list[Expr]:
        """The model answer, and the student's own unless that is just the givens substituted."""
        own = [final for final in self.finals[:1] if not self.repeats(final, self.substitutions)]
        return [self.answer, *own]

    def _is_padding(self, member: Expr) -> bool:
        """Whether the member is the answer with extras that cancel, or has a long answer as a factor."""
        padded = [core for core in self._answers if pads(self.plain(member), core)]
        is_long = any(size(core) > 7 for core in padded)
        whole = is_long and self.plain(member).is_Mul and member in self.members
        return bool(padded) and (whole or self._is_form(member))

    @cached_property
    def _starts(self) -> list[Expr]:
        """Members from which a jump to the answer is no working. In "show that", substitutions too."""
        with_substitutions = self.problem.key.show and not self._is_algebra
        return [*self.aliases, *self.substitutions] if with_substitutions else self.aliases

    def _is_bare(self, link: Equation) -> bool:
        return any(self.repeats(a, self._starts) and self._is_padding(b) for a, b in (link, link[::-1]))

    def _gives_goal(self, *premises: Equation) -> bool:
        plain = [(self.plain(left), self.plain(right)) for left, right in premises]
        about = any(collect(sp.Tuple(*link)).has(collect(self.subject)) for link in plain)
        return self.algebra.gives([*plain, *(self._obvious if about else self.problem.shorthands)], self.goal)

    def _is_result(self, link: Equation) -> bool:
        """Whether the link, taken alone, is the result in some arrangement."""
        written = collect(sp.Tuple(*map(self.plain, link)))
        meanings = [it for it in self.meanings if written.has(*(collect(s) for s in it if s != self.subject))]
        meanings = [pair for pair in meanings[:1] if not self._gives_goal(pair)]
        return self._is_bare(link) or (self._gives_goal(link, *meanings) and not self.is_copy(link))

    def _is_rearranged(self, link: Equation) -> bool:
        return not any(self._is_padding(side) or self.repeats(side, self.aliases[1:]) for side in link)

    def _is_recursive(self, link: Equation) -> bool:
        """Whether the subject is on both sides of the link, as in N = 1 + ρN."""
        sides = [self.plain(side) for side in link]
        padded = any(pads(side, core) for side in sides for core in self._answers if size(core) > 3)
        return all(collect(side).has(collect(self.subject)) for side in sides) and not padded

    def _is_unsimplified(self, member: Expr) -> bool:
        """Whether a fraction stands in a bracket, as it does when a value has just been put in."""
        member = self.plain(member)
        spelt = (written_out(it, using) for it in self._answers for using in ((), self.problem.shorthands))
        familiar = {collect(node) for core in spelt for node in subterms(core)}
        brackets = (collect(node) for node in subterms(member) if node.is_Add and node is not member)
        divisors = (sp.denom(sp.together(bracket)) for bracket in brackets if bracket not in familiar)
        return not self._is_padding(member) and any(divisor.free_symbols for divisor in divisors)

    def _is_set_up(self) -> bool:
        """Whether the student has made a new equation for the subject, with a sum still to be done."""
        new = (it for it in self._evidence.sound if not self.is_copy(it) and not self.algebra.same(*it))
        return any(sp.Tuple(*link).has(self.subject) and sp.Tuple(*link).has(*CALCULUS) for link in new)

    def _rewrites_a_given(self, link: Equation) -> bool:
        """Whether the link is a given with the others put into its two sides."""
        left, right = map(self.plain, link)
        if self._is_form(left) or self._is_form(right) or not self._is_algebra:
            return False
        for given in self.problem.givens:
            others = [*(pair for pair in self.problem.givens if pair != given), *self.problem.shorthands]
            for a, b in (given, given[::-1]):
                if self.algebra.leads_to(others, (left, a)) and self.algebra.leads_to(others, (right, b)):
                    return True
        return False

    def _shows_its_source(self, member: Expr) -> bool:
        """Whether a form of the answer still has pieces of the givens, or is an unsimplified derivative."""

        def pieces(trees: Sequence[Basic]) -> set[Basic]:
            nodes = (node for tree in trees for node in subterms(tree))
            return {collect(node) for node in nodes if node.is_Add or node.is_Symbol}

        givens = [side for pair in self.problem.givens for side in pair]
        trivia = pieces([side for pair in self._obvious for side in pair])
        kept = pieces([member]) & pieces(givens) - pieces(self._answers) - trivia
        is_derivative = any(isinstance(start, sp.Derivative) for start in self.aliases)
        return bool(kept) or (is_derivative and size(member) > size(self._answers[-1]))

    # How the links depend on each other

    @cached_property
    def _stages(self) -> list[Expr]:
        """What the subject is said to be on the way: neither the question nor the answer again."""
        members = (self.plain(member) for member in self.members)
        return [m for m in members if not self._is_padding(m) and not self.repeats(m, self._starts)]

    @cached_property
    def _cites(self) -> bool:
        """Whether some line starts from what the question says about the subject."""
        if not self._is_algebra:
            sayings = [*self.aliases[1:], *self.substitutions]
            return any(self.repeats(member, sayings) for member in self.members)
        return any(
            sp.Tuple(*map(self.plain, link)).has(self.subject)
            and not self.algebra.same(*map(self.plain, link))
            and not self._gives_goal(link)
            for link in self.links
        )

    @cached_property
    def _evidence(self) -> _Evidence:
        found = _Evidence()
        claimed = tainted = False
        for step in self.steps:
            for link in step.equations:
                follows = tainted and step.arrow == "implies"
                if not self._is_result(link):
                    may_use_result = step.arrow != "iff" and not step.defines
                    tainted = follows or (may_use_result and self._uses_result(link, found))
                    found.circular |= tainted
                    (found.assumed if tainted else found.sound).append(link)
                elif self._is_bare(link) or (
                    claimed and step.arrow != "iff" and (follows or not self._rewrites_a_given(link))
                ):
                    tainted = not found.forms and not self._suffices(found.sound)
                    if tainted and claimed and not self._is_bare(link):
                        found.circular |= not self.repeats(link[0], self.aliases)
                    claimed = claimed or tainted
                    found.assumed += [link] * tainted
                else:
                    tainted = False
                    found.forms.append(link)
                    found.assumed += [link] * (not self._is_algebra and not self._suffices(found.sound))
        ends = [(run[0], member) for run in chains(found.sound) for member in run[2:]]
        found.forms += [link for link in ends if not self.is_copy(link) and self._gives_goal(link)]
        return found

    def _uses_result(self, link: Equation, found: _Evidence) -> bool:
        """Whether the link follows from the result that was assumed, and not from what is sound."""
        gap = written_out(self.plain(link[0]) - self.plain(link[1]), self.problem.shorthands)
        if not found.assumed or ingredients(gap) <= self.terms or gap.has(*CALCULUS) or self.is_copy(link):
            return False
        rest = [*found.sound, *self.problem.givens]
        if self._is_algebra:
            return found.circular
        return self.algebra.leads_to([*found.assumed, *rest], link) and not self.algebra.leads_to(rest, link)

    def _suffices(self, links: Sequence[Equation]) -> bool:
        """Whether the links supply a part of the argument that the givens alone do not."""
        givens, shorthands, leads_to = self.problem.givens, self.problem.shorthands, self.algebra.leads_to
        if not self._is_algebra:
            plain = [(self.plain(left), self.plain(right)) for left, right in links]
            premises = [*dict.fromkeys([*links, *plain]), *givens, *shorthands]
            return bool(links) and leads_to(premises, self.goal)
        new = [link for link in links if not any(leads_to([pair], link) for pair in givens)]
        return bool(new) and any(
            leads_to([*new, *rest], self.goal) and not leads_to(rest, self.goal)
            for rest in ([*(pair for pair in givens if pair != out), *shorthands] for out in givens)
        )

    def _uses_a_lemma(self) -> bool:
        """Whether the subject is visibly built from a value that the student worked out."""
        runs = chains([link for link in self._evidence.sound if not self.is_copy(link)])
        worked = (run for run in runs if not self.algebra.same(self.plain(run[0]), self.plain(run[-1])))
        values = [run[-1] for run in worked if size(run[-1]) > 3 and not run[-1].has(*CALCULUS)]
        return any(
            pads(stage, value) and not any(pads(core, value) for core in self._answers)
            for stage in self._stages
            for value in values
            if value.free_symbols and not self._is_form(value) and not value.has(self.subject)
        )
