"""One link of a chain, ready for the judge, and the steps that can be reported of it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import sympy as sp
from sympy import Basic, Expr

from derivations.checking.environment.dependence import as_meant, note_varying
from derivations.checking.environment.facts import Fact
from derivations.checking.environment.quantities import CALCULUS, is_name
from derivations.checking.environment.state import Environment
from derivations.checking.report import CheckedStep
from derivations.checking.wording import declarations
from derivations.judge.terms import (
    Call,
    Moment,
    is_algebra,
    rebuilt,
    rebuilt_derivative,
    subterms,
)
from derivations.judge.verdict import Status
from derivations.reading.formulas import COMPARISONS, Member, Sign, relation
from derivations.reading.formulas.units import Unit


@dataclass(frozen=True)
class Link:
    """Two members that were read, the sign between them, and how the document puts them."""

    before: Member
    sign: Sign
    after: Member
    left: Expr
    right: Expr
    conditions: tuple[Basic, ...] = ()
    number: int = 1
    """Its place in its chain."""
    lone: bool = True
    """Whether its chain has no other link."""
    tentative: bool = False
    """Whether the prose, or an arrow after it, makes it a supposition."""
    cited: bool = False
    """Whether the prose puts it forward as a law."""
    posed: bool = False
    """Whether its chain is an equation to be solved or a hypothesis to be tested."""
    inline: bool = False
    vague: str = ""
    """A range or condition that could not be read, in words."""
    accepted: tuple[Link, ...] = ()
    """The earlier links of its chain that were shown or assumed."""
    unusual: frozenset[str] = frozenset()
    """The ambiguities that its chain reads the less usual way."""
    next_unit: Unit | None = None
    """The first unit that is written further on in its chain."""

    @property
    def opens(self) -> bool:
        return self.number == 1

    @property
    def text(self) -> str:
        return f"{self.before.text} {self.sign.text} {self.after.text}"

    @property
    def subject(self) -> Expr | None:
        """The name on the left, if the link is an equation for one."""
        return self.left if self.is_equation and is_name(self.left) else None

    @cached_property
    def claim(self) -> Basic:
        return relation(self.sign.name, self.left, self.right)

    @property
    def is_equation(self) -> bool:
        return isinstance(self.claim, sp.Eq)

    def step(self, status: Status, message: str = "", **details: Any) -> CheckedStep:
        return CheckedStep(self.sign.place, self.text, status, message, claim=self.claim, **details)

    def as_fact(self, env: Environment, defines: bool) -> Fact:
        """The link as a premise, or as the definition of its left side, in the unit of its right."""
        place = self.sign.place
        if defines:
            fact = env.definition(self.left, self.right, place, self.conditions)
        else:
            fact = env.fact(self.claim, place, self.conditions, defines=False)
        return fact.in_unit(
            self.after.parsed_unit if self.after.unit or not self.right.free_symbols else None
        )

    def in_time_unit(self, word: str) -> Link:
        """The link with a right side that has a unit of time converted into this one, such as "hour"."""
        old = self.after.parsed_unit
        if old is None or self.before.parsed_unit or (new := Unit(((word, old.power),))).size == old.size:
            return self
        right = sp.Mul(old.size / new.size, self.right, evaluate=False)
        return replace(self, right=right, after=replace(self.after, parsed_unit=new))

    def as_premise(self, message: str) -> CheckedStep:
        """The link as assumed, with the declaration that would state it."""
        return self.step(Status.ASSUMED, message, declarations=declarations([self.claim]))


@dataclass
class Argument:
    """The latest statement of a run of arrows, and the facts that the run has added on the way."""

    statement: Basic | None
    text: str
    facts: list[Fact] = field(default_factory=list)
    conditions: tuple[Basic, ...] = ()
    sound: bool = True
    """Whether no arrow so far was wrong."""
    unit: Unit | None = None
    """The unit of the statement's right side."""


def make_link(before: Member, sign: Sign, after: Member, env: Environment) -> Link | None:
    """The link, if both members were read and the sign compares them."""
    if before.tree is None or after.tree is None or sign.name not in COMPARISONS:
        return None
    note_varying([before.tree, after.tree], env)
    left, right = (as_meant(member.tree, env) for member in (before, after))
    link = Link(before, sign, after, left, right, vague=before.vague or after.vague)
    return link if is_name(left) and sign.name != "=:" and not right.has(left) else _between_derivatives(link)


def _between_derivatives(link: Link) -> Link:
    """A link between antiderivatives says that their derivatives agree."""
    nodes = (node for side in (link.left, link.right) if not is_algebra(side) for node in subterms(side))
    indefinite = [node for node in nodes if isinstance(node, sp.Integral) and len(node.args[1]) == 1]
    if not indefinite:
        return link
    variable = indefinite[0].args[1][0]

    def derivative(tree: Expr) -> Expr:
        if tree in indefinite:
            return tree.args[0]
        if tree.is_Add:
            return sp.Add(*map(derivative, tree.args), evaluate=False)
        varying = [arg for arg in tree.args if arg.has(variable)]
        if tree.is_Mul and len(varying) == 1:
            return rebuilt(tree, [derivative(arg) if arg is varying[0] else arg for arg in tree.args])
        return rebuilt_derivative(tree, sp.Tuple(variable, 1))

    return replace(link, left=derivative(link.left), right=derivative(link.right))


def is_calculation(link: Link) -> bool:
    """Whether the link works out a sum, integral, limit or derivative of a formula."""
    worked = [] if is_algebra(link.claim) else [n for n in subterms(link.claim) if isinstance(n, CALCULUS)]
    return bool(worked) and not any(node.has(Call, Moment) for node in worked)
