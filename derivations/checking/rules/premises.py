"""Rules for a link that does not follow, but reads as a further fact and not as a mistake."""

from __future__ import annotations

from collections import Counter
from functools import cached_property, partial
from typing import Self

import sympy as sp
from sympy import Basic, Expr

from derivations.checking import slips
from derivations.checking.environment import customs
from derivations.checking.environment.facts import list_places
from derivations.checking.environment.kinds import Kind, Origin, family, is_customary, is_variable
from derivations.checking.environment.quantities import ANY, CALCULUS, families, is_name
from derivations.checking.environment.setting import Setting
from derivations.checking.links import Link, is_calculation
from derivations.checking.report import CheckedStep, Finding
from derivations.checking.rules.claims import Claim, has_unrelated_name
from derivations.checking.rules.rule import Question, rule
from derivations.checking.wording import list_in_words, needs_a_fact
from derivations.judge.terms import Call, Expectation, LittleO, Moment, subterms
from derivations.judge.verdict import Status


class Premise(Question):
    """A claim that has the form of a premise."""

    def __init__(self, claim: Claim) -> None:
        self.claim, self.link, self.setting, self.changes = claim, claim.link, claim.setting, claim.changes

    @classmethod
    def arising_from(cls, asked: Question) -> Self | None:
        claim = asked.seen_as(Claim)
        if claim is None or claim.verdict.violated is not None:
            return None
        if claim.verdict.nearly_passed and not claim.link.tentative:
            return None
        found = cls(claim)
        return (
            found
            if claim.loose or found.missing_values or _looks_like_premise(claim.link, claim.setting)
            else None
        )

    @cached_property
    def missing_values(self) -> set[Basic]:
        return (
            _unsaid_values(self.link, self.setting)
            if self.link.is_equation and not self.claim.loose
            else set()
        )

    @cached_property
    def acceptance(self) -> tuple[bool, bool]:
        """Whether the premise can be accepted, and whether it then starts another case."""
        link, setting, loose = self.link, self.setting, self.claim.loose
        unrefuted = not loose and self.claim.verdict.status is not Status.WRONG
        if (
            unrefuted
            or link.inline
            and link.tentative
            and link.claim.free_symbols
            or _is_characteristic(link, setting)
        ):
            return True, False
        if setting.is_consistent(link.claim):
            if not _is_one_slip_from_known(link, setting, loose):
                return True, False
        elif link.tentative and setting.only(f for f in setting.pool if f.declared).is_consistent(link.claim):
            return True, True
        return self.claim.full_verdict.status is not Status.WRONG, False

    def accept(self, message: str) -> Finding | None:
        possible, starts_a_case = self.acceptance
        changes = [partial(self.setting.env.advance, scene=True)] * starts_a_case
        return Finding(self.link.as_premise(message), changes) if possible else None


@rule(Status.WRONG, r"$$a + b = 1$$ Now, $$2(a + b) - 1 = 2 + 1 = 3$$")
def contradicts_older_facts(said: Premise) -> CheckedStep | None:
    """Within a calculation, the link contradicts this example's equations and is one slip from following."""
    link, now = said.link, said.setting.env.time
    if not link.is_equation or link.lone or link.tentative:
        return None
    wider, older = said.setting.with_older_facts()
    if not older or any(fact.time.scene != now.scene for fact in older) or has_unrelated_name(link, wider):
        return None
    if wider.is_consistent(link.claim) or not (found := slips.repair(link.claim, wider, small=True)):
        return None
    return link.step(Status.WRONG, f"This contradicts {list_places(older)}.", slip=found[0], repair=found[1])


@rule(Status.ASSUMED, r"$$2L = L + L = 2 \lambda W$$")
def missing_fact(said: Premise) -> Finding | None:
    """Within a chain, the link brings in or removes an unknown."""
    loose = said.claim.loose
    return said.accept(needs_a_fact(loose, said.link.claim)) if loose and not said.link.lone else None


@rule(Status.ASSUMED, r"$$\frac{1}{\mu - \lambda} = \frac{1}{12 - 10}$$")
def missing_value(said: Premise) -> Finding | None:
    """The link puts numbers for parameters whose values no formula has given."""
    if not said.missing_values:
        return None
    return said.accept(f"Needs the value of {list_in_words(said.missing_values)}, which is not stated.")


@rule(Status.ASSUMED, r"$$\lambda p_0 = \mu p_1$$")
def premise(said: Premise) -> Finding | None:
    """The link states a condition, or an equation between unknowns, that can hold."""
    return said.accept(f"Taken as given: {list_in_words([said.link.claim])}.")


def _looks_like_premise(link: Link, setting: Setting) -> bool:
    unknowns = setting.unknowns(link.claim)
    unknowns -= setting.fixed_by(set(), unknowns)
    if not link.is_equation:
        left, right = ({k for k in setting.unknowns(side) if isinstance(k, Call)} for side in link.claim.args)
        return left != right or _is_restriction(link, setting, unknowns)
    if (link.tentative and not is_calculation(link)) or _is_characteristic(link, setting):
        return True
    if (link.lone or (link.opens and is_name(link.left))) and unknowns and not _is_identity(link, unknowns):
        return True
    return _names_a_parameter(link, setting)


def _is_restriction(link: Link, setting: Setting, unknowns: set[Basic]) -> bool:
    """Whether an inequality states a condition, as ρ < 1 does, and is not a bound to be shown."""
    leaves, sides = setting.leaves(link.claim), (link.left, link.right)
    if not link.tentative and _relates_moments(link, setting):
        return False
    if link.tentative or sp.oo in sides or link.sign.name == "!=" or (unknowns and link.lone):
        return bool(leaves)
    undeclared = not all(map(setting.env.is_declared, leaves))
    return undeclared and any(is_name(side) or not side.free_symbols for side in sides)


def _relates_moments(link: Link, setting: Setting) -> bool:
    """Whether two moments of one declared variable are compared, which says something of all its laws."""
    found = link.claim.atoms(Moment)
    uses = Counter(name for moment in found for name in families(moment) & setting.env.random.keys())
    return (
        max(uses.values(), default=0) > 1
        and all(map(setting.is_free, found))
        and not setting.unknowns(link.claim)
    )


def _is_identity(link: Link, unknowns: set[Basic]) -> bool:
    """Whether a lone equation in small letters rewrites a formula, and is not an equation to be solved."""
    if is_name(link.left) or is_name(link.right):
        return False
    rates = all(isinstance(key, Call) and is_customary(key, Kind.RATE) for key in unknowns)
    if (
        is_calculation(link)
        or _transforms_an_integral(link, unknowns)
        or (rates and link.claim.has(sp.Sum, sp.Product))
    ):
        return True

    def is_curved(side: Expr) -> bool:
        return any(node.free_symbols & unknowns for node in subterms(side) if node.is_Pow or node.is_Function)

    return all(map(is_variable, unknowns)) and is_curved(link.left) and is_curved(link.right)


def _transforms_an_integral(link: Link, unknowns: set[Basic]) -> bool:
    """Whether the unknowns are functions that stand under an integral on each side, and nowhere else."""
    sides = [families(sp.Tuple(*side.atoms(sp.Integral))) for side in (link.left, link.right)]
    return all(
        isinstance(key, Call) and key.has(ANY) and family(key) in sides[0] & sides[1] for key in unknowns
    )


def _unsaid_values(link: Link, setting: Setting) -> set[Basic]:
    """The undeclared parameters that the link replaces by numbers, perhaps given in words."""
    before, after = setting.leaves(link.left), setting.leaves(link.right)
    gone = {key for key in before ^ after if key.is_Symbol and not setting.env.is_declared(key)}
    if gone != before ^ after or not gone or (before - after and after - before):
        return set()
    if gone <= {hint.name for hint in customs.values_in_passing(setting)}:
        return set()
    formula, numbers = (link.left, link.right) if before - after else (link.right, link.left)
    if _is_instance(formula, numbers, gone):
        return gone
    if setting.is_constant(formula):
        return set()
    if before & after or formula.has(*CALCULUS) and numbers.is_Integer or formula.has(LittleO):
        return set()
    uses = [node for node in subterms(formula) if node in gone]
    plain = numbers in (0, 1) or (numbers.is_Integer and not link.lone and not link.after.unit)
    often_solved = len(uses) <= 2 and len(gone) == 1 and not formula.is_Add  # as ρ/(1 - ρ) = 4 is
    return set() if plain and len(uses) > len(set(uses)) and not often_solved else gone


def _is_instance(formula: Basic, other: Basic, symbols: set[Basic]) -> bool:
    if formula in symbols:
        return not other.free_symbols and other != 1
    if formula.func != other.func or len(formula.args) != len(other.args) or not formula.args:
        return bool(formula == other)
    return all(_is_instance(a, b, symbols) for a, b in zip(formula.args, other.args, strict=True))


def _names_a_parameter(link: Link, setting: Setting) -> bool:
    """Whether one side is a parameter that the other does not mention, as in ``λ/(3μ) = ρ``."""
    for name, other in ((link.right, link.left), (link.left, link.right)):
        if setting.env.kinds.origin(name, Kind.PARAMETER) is Origin.CUSTOMARY and not other.has(*CALCULUS):
            return name in setting.leaves(name) - setting.leaves(other) and bool(other.free_symbols)
    return False


def _is_one_slip_from_known(link: Link, setting: Setting, loose: set[Basic]) -> bool:
    """Whether an equation that could hold is more likely a slip in working with what is already known."""
    if not link.is_equation or link.tentative:
        return False
    sides = [setting.unknowns(side) for side in link.claim.args]
    tied = set().union(*(setting.fixed_by(side, loose) - side for side in sides))
    if loose and not all(isinstance(key, Moment) for key in loose) and not loose <= tied:
        return False
    if not loose and not (is_name(link.left) or sides[0] == sides[1]):
        return False
    if link.opens and isinstance(link.left, Expectation) and is_name(link.left):
        return False
    means = all(isinstance(key, Expectation) for key in loose)
    if link.claim.has(sp.Limit, sp.Derivative) or (not means and link.claim.has(*CALCULUS)):
        return False
    return slips.repair(link.claim, setting, small=True) is not None


def _is_characteristic(link: Link, setting: Setting) -> bool:
    """Whether a polynomial in one undeclared letter is put to zero, or the letter to any number."""
    leaves = setting.leaves(link.claim)
    if len(leaves) != 1 or not link.is_equation or link.claim.has(*CALCULUS):
        return False
    if any(isinstance(key, Moment) or setting.env.is_declared(key) for key in leaves):
        return False
    if link.left in leaves and link.right.is_Rational:
        return True
    powers = [node.exp for node in link.left.atoms(sp.Pow) if node.free_symbols]
    curved = bool(powers) and all(power.is_Integer and 1 < power < 9 for power in powers)
    return link.lone and link.right == 0 and curved and not slips.repair(link.claim, setting, small=True)
