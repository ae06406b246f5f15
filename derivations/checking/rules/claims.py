"""Rules for a link that is no definition. It is wrong only if no fair reading makes it true."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import sympy as sp
from sympy import Basic

from derivations.checking import rounding, slips
from derivations.checking.environment import customs, defaults
from derivations.checking.environment.facts import Fact, list_places
from derivations.checking.environment.kinds import Kind, is_customary, is_variable
from derivations.checking.environment.quantities import CALCULUS, families, is_name
from derivations.checking.environment.setting import Setting
from derivations.checking.environment.state import Environment
from derivations.checking.limits import GLANCE, within_work
from derivations.checking.links import Link, is_calculation
from derivations.checking.readings import other_readings, slip_readings
from derivations.checking.report import HOLDS, CheckedStep, Finding
from derivations.checking.rules.rule import AnyLink, Question, rule
from derivations.checking.wording import declarations, list_in_words, with_verdict
from derivations.judge.terms import subterms
from derivations.judge.verdict import Status, Verdict


class Claim(Question):
    """A link with the judge's first verdict on it."""

    def __init__(self, link: Link, setting: Setting) -> None:
        self.link, self.setting = link, setting
        self.loose = _loose_unknowns(link, setting)
        """The unknowns that stand on one side only. With any, the link is seldom an identity."""
        if self.loose or link.cited:
            self.verdict = setting.glance(link.claim)
        else:
            self.verdict = setting.proof_without_premises(link.claim) or setting.judge(link.claim)
        self.changes = [setting.note_defaults]

    @classmethod
    def arising_from(cls, asked: Question) -> Self | None:
        """Judge the link. Only nearby facts may be blamed for a division by zero or a divergent series."""
        if not isinstance(asked, AnyLink):
            return None
        claim = cls(asked.link, asked.setting)
        while claim.verdict.violated is not None:
            divides, pool = isinstance(claim.verdict.violated, sp.Ne), claim.setting.pool
            near = (f for f in pool if f.declared or asked.env.is_adjacent(f) and (f.defines or not divides))
            if (narrow := claim.setting.only(near)).facts == claim.setting.facts:
                break
            earlier, claim = claim.changes, cls(asked.link, narrow)
            claim.changes = [*earlier, *claim.changes]
        return claim

    @cached_property
    def full_verdict(self) -> Verdict:
        """The verdict with a search for a counterexample, which the first may have left out."""
        skipped = self.loose and self.verdict.violated is None
        return self.setting.judge(self.link.claim) if skipped else self.verdict

    @cached_property
    def step(self) -> CheckedStep:
        return with_verdict(self.link.step(self.full_verdict.status), self.full_verdict)

    @cached_property
    def as_likely_meant(self) -> tuple[list[Basic], Setting, Verdict] | None:
        """For a false claim: what the author probably left unsaid, the setting with it, and the verdict."""
        setting, verdict = self.setting, self.full_verdict
        if verdict.status is not Status.WRONG or verdict.violated is not None:
            return None
        likely = [*customs.probable(setting), *customs.within_range(setting, verdict)]
        likely += defaults.likely_signs(verdict.counterexample, setting.env)
        if not likely:
            return None
        usual = setting.only(setting.pool, *likely)
        return likely, usual, usual.judge(self.link.claim, share=0.5)


def _loose_unknowns(link: Link, setting: Setting) -> set[Basic]:
    """The unknowns on one side only. A small letter in a sum or integral counts only as a normaliser."""
    loose = setting.one_sided_unknowns(link.left, link.right)
    if is_calculation(link) and not any(map(is_name, (link.left, link.right))):
        inside = set().union(*(node.free_symbols for node in link.claim.atoms(*CALCULUS)))
        loose -= set(filter(is_variable, inside))
        if link.right == 1:
            once = (symbol for symbol in inside if list(subterms(link.left)).count(symbol) == 1)
            constants = {
                s for s in once if is_customary(s, Kind.NORMALISER) and not setting.env.is_declared(s)
            }
            loose |= constants & setting.leaves(link.left)
    return loose


@rule(Status.PROVED, r"$$(1 - \rho)^2 = 1 - 2\rho + \rho^2$$")
def holds(claim: Claim) -> CheckedStep | None:
    """The judge proves the link, or finds it true at many points."""
    verdict = claim.verdict
    return with_verdict(claim.link.step(verdict.status), verdict) if verdict.status in HOLDS else None


@rule(Status.NUMERIC, r"$$\frac{2}{3} = 0.667$$")
def rounded_value(claim: Claim) -> Finding | None:
    """The two sides are numbers that differ by rounding."""
    return rounding.compare(claim.link, claim.setting)


@rule(Status.PROVED, r"$$\frac{\mu}{2} = 1/2\mu$$")
def other_reading(claim: Claim) -> Finding | CheckedStep | None:
    """The link holds when ambiguous notation is read the less usual way."""
    for other in other_readings(claim.link, claim.setting):
        wider = claim.setting.about(other.claim)
        if verdict := wider.proof(other.claim):
            return with_verdict(
                other.step(Status.PROVED, f"Read as {list_in_words([other.claim])}."), verdict
            )
        if found := rounding.compare(other, wider):
            return found
    return None


@rule(Status.UNDECIDED, r"$$\frac{d}{dt} t e^{-t} = e^{-t}$$")
def reading_is_a_slip(claim: Claim) -> CheckedStep | None:
    """The link holds only in a less usual reading that is also a classic mistake."""
    for slip, other in slip_readings(claim.link):
        if claim.setting.about(other.claim).proof(other.claim):
            message = f"Holds only if read as {list_in_words([other.claim])}. If that is meant, add brackets."
            return claim.link.step(Status.UNDECIDED, message, slip=slip)
    return None


@rule(Status.PROVED, "$$L = 2W$$\n# Later\n$$L - W = W$$")
def older_facts(claim: Claim) -> Finding | None:
    """What an earlier passage or section said shows the link."""
    return show_by_older_facts(claim.link, claim.setting, may_be_wrong=not claim.loose)


def show_by_older_facts(link: Link, setting: Setting, *, may_be_wrong: bool = False) -> Finding | None:
    """A link that would otherwise be called wrong is given more work."""
    wider, older = setting.with_older_facts()
    if not older:
        return None
    attempt, work = partial(wider.proof, link.claim), GLANCE * 10 if may_be_wrong else GLANCE / 3
    if not has_unrelated_name(link, wider) and (verdict := within_work(work, attempt, None)):
        if may_be_wrong and slips.repair(link.claim, setting, small=True):
            return None  # one slip from true as it stands, and true of an old example by coincidence
        step = link.step(Status.PROVED, f"With what was said on {list_places(older)}.")
        return Finding(with_verdict(step, verdict))
    found = rounding.compare(link, wider)
    return found if found and wider.is_consistent() else None


def has_unrelated_name(link: Link, setting: Setting) -> bool:
    """Whether, with the definitions written out, one side has a name that no premise or other side has."""
    premises = (fact.relation for fact in setting.facts if not fact.defines)
    spoken = set().union(*(families(key) for premise in premises for key in setting.leaves(premise)))
    ours, theirs = (set().union(*map(families, setting.leaves(side))) for side in (link.left, link.right))
    unmatched = setting.one_sided_unknowns(link.left, link.right)
    return any(families(key) & (ours ^ theirs) - spoken for key in unmatched)


@rule(Status.ASSUMED, r"Little's law: $$\lambda W = L$$")
def cited_law(claim: Claim) -> CheckedStep | None:
    """The prose puts the link forward as a law."""
    link = claim.link
    return link.as_premise(f"Taken as a law: {list_in_words([link.claim])}.") if link.cited else None


@rule(Status.ASSUMED, r"$$\frac{\rho}{1-\rho} = \frac{\lambda}{\mu-\lambda}$$")
def unstated_custom(claim: Claim) -> CheckedStep | None:
    """Something customary, such as ρ = λ/μ, or said only in passing, would prove the link."""
    return (
        None
        if claim.loose
        else customs.if_unsaid(claim.link.step(Status.ASSUMED), claim.setting, claim.verdict)
    )


@rule(Status.ASSUMED, r"If $\rho = 2/3$, $$\rho^2 = 0.44$$")
def values_in_passing(claim: Claim) -> Finding | None:
    """The link holds, to the digits shown, with numbers that the prose gave in passing."""
    values = customs.values_in_passing(claim.setting)
    if not values or not (found := rounding.compare(claim.link, claim.setting.given(*values))):
        return None
    return Finding(
        claim.link.step(Status.ASSUMED, f"Holds with the values on {values[-1].where}."), found.changes
    )


@rule(Status.ASSUMED, r"$$\sum_n p_n = 1$$")
def unread_condition(claim: Claim) -> CheckedStep | None:
    """The link depends on a range or a side condition that is left unsaid, or is in words."""
    if not (vague := claim.link.vague):
        return None
    return claim.link.step(Status.ASSUMED, f"Depends on {vague}, which is not stated in a form that is read.")


@rule(Status.ASSUMED, r"$$e^{-\lambda h} \approx 1 - \lambda h$$")
def approximation(claim: Claim) -> CheckedStep | None:
    """Two formulas with letters in them are said to be about equal."""
    if claim.link.sign.name != "≈" or not claim.setting.leaves(claim.link.claim):
        return None
    return claim.link.step(Status.ASSUMED, "An approximation, which is not checked.")


@rule(Status.ASSUMED, "% given: p_n = n, n > 1\n$$2p_n = p_n + n$$")
def uncovered_member(claim: Claim) -> CheckedStep | None:
    """The counterexample depends on a member of a sequence that its formula does not cover."""
    if not (gaps := customs.uncovered_members(claim.full_verdict, claim.setting)):
        return None
    return claim.link.step(Status.ASSUMED, f"Depends on {list_in_words(gaps)}, which no rule covers.")


@rule(Status.ASSUMED, r"$$\ln(1 + \rho) \le \frac{\lambda}{\mu}$$")
def likely_condition(claim: Claim) -> CheckedStep | None:
    """The link is false in general, but not refuted under what the author probably left unsaid."""
    if claim.as_likely_meant is None:
        return None
    likely, usual, verdict = claim.as_likely_meant
    if verdict.status is Status.WRONG or not usual.is_consistent():
        return None
    status = Status.UNDECIDED if verdict.status is Status.UNDECIDED else Status.ASSUMED
    message = f"False in general, but may hold if {list_in_words(likely)}, which is not stated."
    return claim.link.step(status, message, declarations=declarations(likely))


@rule(Status.WRONG, r"$$(1 - \rho)^2 = 1 - \rho^2$$")
def counterexample(claim: Claim) -> CheckedStep | None:
    """The link is false, if possible at a point that also meets what the author probably left unsaid."""
    if claim.full_verdict.status is not Status.WRONG:
        return None
    if claim.as_likely_meant is not None:
        _, usual, verdict = claim.as_likely_meant
        if verdict.status is Status.WRONG and verdict.counterexample is not None:
            return slips.with_likely_slip(with_verdict(claim.step, verdict), verdict, usual)
    return slips.with_likely_slip(claim.step, claim.full_verdict, claim.setting)


@rule(Status.UNDECIDED, r"$$\sum_{n=1}^\infty \frac{\sin(n^2)}{n} = \sum_{n=1}^\infty \frac{\cos(n^2)}{n}$$")
def not_settled(claim: Claim) -> CheckedStep:
    """The judge found neither a proof nor a counterexample."""
    return claim.step


@dataclass
class ProvedStep(Question):
    """A step that a rule has proved, with the facts that stood before it."""

    step: CheckedStep
    conditions: Sequence[Basic]
    earlier: Sequence[Fact]
    env: Environment


@rule(Status.NUMERIC, r"$$x \approx 0.667$$ $$3x = 2.001$$")
def rests_on_rounding(proved: ProvedStep) -> CheckedStep | None:
    """The proof takes the rounded value of a name for exact."""
    step, env = proved.step, proved.env
    rough = [f for f in proved.earlier if f.figure and f.figure.rounded and f.figure.value == f.value]
    if step.status is not Status.PROVED or step.claim is None or not rough:
        return None
    setting = Setting(env, [step.claim], proved.conditions, proved.earlier)
    used = [fact for fact in setting.facts if fact in rough]
    exact = (fact for fact in proved.earlier if fact not in rough and env.is_firm(fact))
    if not used or setting.only(exact).proof(step.claim):
        return None
    message = f"Holds with the rounded {rounding.list_figures(used)}."
    return replace(step, status=Status.NUMERIC, message=message, rule="")
