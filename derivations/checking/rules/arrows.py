"""Rules for statements joined by ⇔, ⇒ or ⇐. The arrow compares the statements on its two sides."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import sympy as sp
from sympy import Basic

from derivations.checking import rounding, slips
from derivations.checking.environment import customs, units
from derivations.checking.environment.quantities import is_differential, is_name
from derivations.checking.environment.setting import Setting
from derivations.checking.environment.state import Environment
from derivations.checking.links import Argument, Link
from derivations.checking.readings import other_readings
from derivations.checking.report import HOLDS, CheckedStep, Finding
from derivations.checking.rules.claims import ProvedStep, rests_on_rounding
from derivations.checking.rules.rule import Question, rule
from derivations.checking.wording import declarations, list_in_words, needs_a_fact, with_verdict
from derivations.judge.terms import LittleO
from derivations.judge.verdict import Status, Verdict
from derivations.reading.formulas import Sign, connected, relation


class Arrow(Question):
    """The step from the latest statement of an argument to the next, which is made of these links."""

    def __init__(
        self, said: Argument, sign: Sign, second: Basic, links: Sequence[Link], env: Environment
    ) -> None:
        self.said, self.sign, self.second, self.links = said, sign, second, links
        self.first: Basic = said.statement
        self.claim = connected(sign.name, self.first, second)
        self.step = CheckedStep(
            sign.place, f"{said.text} {sign.text} {links[0].text}", Status.ASSUMED, claim=self.claim
        )
        self.conditions = (*said.conditions, *links[0].conditions)
        self.setting = self.in_one_unit(Setting.firm(env, [self.claim], self.conditions, without=said.facts))
        self.changes = [self.setting.note_defaults] * self.setting.is_consistent()

    def in_one_unit(self, setting: Setting) -> Setting:
        words = units.time_words([self.said.unit, *(fact.unit for fact in setting.facts)])
        return units.in_one_unit(setting, words[0]) if len(words) > 1 else setting

    @cached_property
    def verdict(self) -> Verdict:
        return self.setting.judge(self.claim)


@rule(Status.UNDECIDED, "% assume: x > 1\n" r"$$2x = 4 \iff x = 2, \quad x < 0$$")
def contradictory_arrow(arrow: Arrow) -> CheckedStep | None:
    """The side conditions of the two statements cannot hold."""
    message = "The side conditions contradict the declarations."
    return (
        None
        if arrow.setting.is_consistent()
        else replace(arrow.step, status=Status.UNDECIDED, message=message)
    )


@rule(Status.PROVED, r"$$2x = 4 \iff x = 2$$")
def arrow_holds(arrow: Arrow) -> Finding | CheckedStep | None:
    """The judge proves the arrow, or finds it true at many points."""
    if arrow.verdict.status not in HOLDS:
        return None
    step, setting = with_verdict(arrow.step, arrow.verdict), arrow.setting
    return rests_on_rounding(ProvedStep(step, arrow.conditions, setting.pool, setting.env)) or step


@rule(Status.NUMERIC, r"$$3x = 2 \implies x = 0.667$$")
def rounded_arrow(arrow: Arrow) -> Finding | None:
    """The value or the bound after the arrow is right to the digits shown."""
    if len(arrow.links) != 1:
        return None
    supposed = Setting(
        arrow.setting.env, [arrow.second], [*arrow.conditions, arrow.first], arrow.setting.pool
    )
    supposed.guards = arrow.setting.guards
    found = rounding.compare(arrow.links[0], supposed) or _rounded_bound(
        arrow.links[0], arrow.first, arrow.setting
    )
    return found and Finding(
        replace(arrow.step, status=found.step.status, message=found.step.message), found.changes
    )


def _rounded_bound(link: Link, first: Basic, setting: Setting) -> Finding | None:
    """An inequality whose bound is a rounded decimal: true with the bound half a digit to one side."""
    if link.is_equation or len(link.after.decimals) != 1 or link.after.decimals[0][0] != link.right:
        return None
    half = link.after.decimals[0][1] / 2 * (1 if link.sign.name in ("<", "<=") else -1)
    looser, tighter = (relation(link.sign.name, link.left, link.right + shift) for shift in (half, -half))
    if all(setting.proof(connected("implies", *pair)) for pair in ((first, looser), (tighter, first))):
        return Finding(link.step(Status.NUMERIC, rounding.TO_THE_DIGITS))
    return None


@rule(Status.PROVED, r"$$a + b = 3 \implies a + b > 0 \implies a = 3 - b$$")
def arrow_with_earlier_lines(arrow: Arrow) -> CheckedStep | None:
    """The statement after ⇒ follows with the help of other lines of the document."""
    if arrow.sign.name != "implies":
        return None
    pool = [fact for fact in arrow.setting.env.facts if arrow.said.sound or fact not in arrow.said.facts]
    proof = arrow.in_one_unit(arrow.setting.only(pool)).proof(arrow.claim)
    return with_verdict(arrow.step, proof) if proof else None


@rule(Status.PROVED, r"$$2x = \mu \iff x = 1/2\mu$$")
def arrow_in_other_reading(arrow: Arrow) -> CheckedStep | None:
    """The arrow holds when ambiguous notation after it is read the less usual way."""
    for link in other_readings(arrow.links[0], arrow.setting) if len(arrow.links) == 1 else ():
        other = connected(arrow.sign.name, arrow.first, link.claim)
        if proof := arrow.setting.about(other).proof(other):
            return with_verdict(replace(arrow.step, claim=other), proof)
    return None


@rule(Status.ASSUMED, r"$$\lambda < \mu \iff \rho < 1$$")
def arrow_by_custom(arrow: Arrow) -> CheckedStep | None:
    """Something customary, or said only in passing, would prove the arrow."""
    return customs.if_unsaid(arrow.step, arrow.setting, arrow.verdict)


@rule(Status.ASSUMED, r"$$2L = 4 \implies \lambda W = 2$$")
def arrow_with_gap(arrow: Arrow) -> CheckedStep | None:
    """The arrow needs a range, a limit, a fact, an initial value or a number that is not stated."""
    gap = _gap(arrow)
    return replace(arrow.step, message=gap, declarations=declarations([arrow.second])) if gap else None


def _gap(arrow: Arrow) -> str:
    first, second, links, setting = arrow.first, arrow.second, arrow.links, arrow.setting
    if any(link.vague or link.sign.name == "≈" and link.right.free_symbols for link in links):
        return "Depends on a range or an approximation that is not checked."
    if (first.has(LittleO) and not second.has(LittleO)) or (second.has(sp.Limit) and not first.has(sp.Limit)):
        return "Passes to a limit, which needs the limit to exist."
    loose = setting.one_sided_unknowns(first, second)
    if not setting.unknowns(second) or not setting.unknowns(first):
        loose &= setting.unknowns(second)
    if loose:
        return needs_a_fact(loose, second)
    if is_differential(first) and not is_differential(second) and len(links) == 1:
        solution = setting.env.definition(links[0].left, links[0].right, arrow.sign.place)
        if (
            not is_name(solution.name)
            or setting.given(solution).judge(first, share=0.3).status is not Status.WRONG
        ):
            return "A solution of the equation before it. That it is the one meant needs an initial value."
    gone = {key for key in setting.leaves(first) - setting.leaves(second) if key.is_Symbol}
    numbers = not any(link.right.free_symbols or link.right in (0, 1) for link in links)
    if gone and numbers and not any(map(setting.env.is_declared, gone)) and setting.leaves(second):
        return f"Needs the value of {list_in_words(gone)}, which is not stated."
    return ""


@rule(Status.WRONG, r"$$x^2 = 4 \iff x = 2$$")
def arrow_not_shown(arrow: Arrow) -> CheckedStep:
    """The arrow is false, or the judge cannot tell."""
    verdict, setting = arrow.verdict, arrow.setting
    step = with_verdict(arrow.step, verdict)
    if verdict.status is not Status.WRONG:
        return step
    if not verdict.reason:
        words = "are not equivalent" if arrow.sign.name == "iff" else "do not follow one from the other"
        step = replace(step, message=f"The two statements {words}.")
    if arrow.sign.name != "iff":
        return slips.with_likely_slip(step, verdict, setting)
    if found := slips.one_way(arrow.first, arrow.second, setting):
        return replace(step, slip=found[0], repair=found[1])
    found = slips.repair(connected("implies", arrow.first, arrow.second), setting)
    if found and setting.proof(mended := connected("iff", *found[1].args)):
        return replace(step, slip=found[0], repair=mended)
    return step
