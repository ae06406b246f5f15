"""Statements joined by ⇔, ⇒ or ⇐. The arrow compares the statements on its two sides."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy import Basic

from derivations.checking import customs, definitions, rounding, slips
from derivations.checking.facts import Fact
from derivations.checking.knowledge import Knowledge
from derivations.checking.links import Link, declarations, listed, with_verdict
from derivations.checking.quantities import ANY, is_differential, is_name
from derivations.checking.report import CheckedStep
from derivations.checking.setting import Setting
from derivations.checking.standing import HOLDS
from derivations.judge.terms import LittleO, substitute
from derivations.judge.verdict import Status
from derivations.reading.formulas import Sign, connected, relation


@dataclass
class Said:
    """The latest statement of an argument, and the facts that the argument has added on the way."""

    statement: Basic | None
    text: str
    facts: list[Fact] = field(default_factory=list)
    conditions: tuple[Basic, ...] = ()
    sound: bool = True
    """Whether no arrow so far was wrong."""


def weigh(said: Said, arrow: Sign, second: Basic, links: Sequence[Link], knowledge: Knowledge) -> CheckedStep:
    """The step from the statement before the arrow to the one after it."""
    first = said.statement
    claim = connected(arrow.name, first, second)
    written = " ".join(f"{link.before.text} {link.sign.text} {link.after.text}" for link in links[:1])
    step = CheckedStep(arrow.place, f"{said.text} {arrow.text} {written}", Status.ASSUMED, claim=claim)
    conditions = (*said.conditions, *links[0].conditions)
    setting = Setting.firm(knowledge, [claim], conditions, without=said.facts)
    if not setting.is_consistent():
        return replace(
            step, status=Status.UNDECIDED, message="The side conditions contradict the declarations."
        )
    verdict = setting.judge(claim)
    setting.note_defaults()
    if verdict.status in HOLDS:
        return rounding.qualified(with_verdict(step, verdict), conditions, setting.pool, knowledge)
    supposed = Setting(knowledge, [second], [*conditions, first], setting.pool)
    if len(links) == 1 and (
        rounded := rounding.weigh(links[0], supposed) or _rounded_bound(links[0], first, setting)
    ):
        return replace(step, status=rounded.status, message=rounded.message)
    if arrow.name == "implies":
        pool = knowledge.facts if said.sound else [fact for fact in knowledge.facts if fact not in said.facts]
        if proof := Setting(knowledge, [claim], conditions, pool).proof(claim):
            return with_verdict(step, proof)
    for link in links[0].otherwise_read() if len(links) == 1 else ():
        other = connected(arrow.name, first, link.claim)
        if proof := setting.about(other).proof(other):
            return with_verdict(replace(step, claim=other), proof)
    if excused := customs.excuse(step, claim, setting, verdict):
        return excused
    if reason := _unsaid(arrow, first, second, links, setting):
        return replace(step, message=reason, declarations=declarations([second]))
    step = with_verdict(step, verdict)
    if verdict.status is not Status.WRONG:
        return step
    if not verdict.reason:
        words = "are not equivalent" if arrow.name == "iff" else "do not follow one from the other"
        step = replace(step, message=f"The two statements {words}.")
    if arrow.name != "iff":
        return slips.diagnosed(step, verdict, setting)
    if found := slips.one_way(first, second, setting):
        return replace(step, slip=found[0], repair=found[1])
    found = slips.repair(connected("implies", first, second), setting)
    if found and setting.proof(mended := connected("iff", *found[1].args)):
        return replace(step, slip=found[0], repair=mended)
    return step


def _rounded_bound(link: Link, first: Basic, setting: Setting) -> CheckedStep | None:
    """An inequality whose bound is a rounded decimal: true with the bound half a digit to one side."""
    if link.is_equation or len(link.after.decimals) != 1 or link.after.decimals[0][0] != link.right:
        return None
    half = link.after.decimals[0][1] / 2 * (1 if link.sign.name in ("<", "<=") else -1)
    looser, tighter = (relation(link.sign.name, link.left, link.right + shift) for shift in (half, -half))
    if setting.proof(connected("implies", first, looser)) and setting.proof(
        connected("implies", tighter, first)
    ):
        return link.step(Status.NUMERIC, "Holds to the digits shown.")
    return None


def _unsaid(arrow: Sign, first: Basic, second: Basic, links: Sequence[Link], setting: Setting) -> str:
    """Why the arrow rests on more than the statement before it; nothing if it should follow as it stands."""
    if any(link.vague or link.sign.name == "≈" and link.right.free_symbols for link in links):
        return "Depends on a range or an approximation that is not checked."
    if (first.has(LittleO) and not second.has(LittleO)) or (second.has(sp.Limit) and not first.has(sp.Limit)):
        return "Passes to a limit, which needs the limit to exist."
    loose = setting.unmatched(first, second)
    if not setting.unknowns(second) or not setting.unknowns(first):
        loose &= setting.unknowns(second)
    if loose:
        shown = listed(substitute(key, {ANY: sp.Symbol("n")}) for key in loose)
        return f"Needs a fact about {shown} that is not stated: {listed([second])}."
    if is_differential(first) and not is_differential(second) and len(links) == 1:
        link = links[0]
        solution = setting.knowledge.definition(link.left, link.right, arrow.place)
        if (
            not is_name(link.left)
            or setting.given(solution).judge(first, share=0.3).status is not Status.WRONG
        ):
            return "A solution of the equation before it. That it is the one meant needs an initial value."
    gone = {key for key in setting.leaves(first) - setting.leaves(second) if key.is_Symbol}
    valued = bool(gone) and not any(side.free_symbols for link in links for side in [link.right])
    undeclared = all(key.name not in setting.knowledge.free for key in gone)
    if valued and undeclared and setting.leaves(second) and all(link.right not in (0, 1) for link in links):
        return f"Needs the value of {listed(gone)}, which is not stated."
    return ""


def adopt(link: Link, step: CheckedStep, said: Said, knowledge: Knowledge) -> None:
    """Let the statement after an arrow stand for what follows, in place of a premise that it contradicts."""
    place = link.sign.place
    if step.status is Status.WRONG:
        knowledge.forget(said.facts)
    if not link.is_equation or link.sign.name == "≈" or step.status is Status.NUMERIC:
        knowledge.hint(link.claim, place)
        return
    setting = Setting.firm(knowledge, [link.claim], link.conditions, without=said.facts)
    old = knowledge.meaning(link.left) if is_name(link.left) else None
    if old is not None and old.declared:
        return
    if definitions.can_define(link.left, link.right, setting):
        current = Setting.firm(knowledge, [link.claim], link.conditions)
        if not definitions.can_define(link.left, link.right, current):
            return
        if setting.unknowns(link.left) or old is not None:
            knowledge.define(knowledge.definition(link.left, link.right, place, link.conditions))
            return
    if not setting.unknowns(link.claim):
        knowledge.hint(link.claim, place)
    elif step.status is not Status.PROVED or not said.facts:
        knowledge.facts.append(knowledge.fact(link.claim, place, link.conditions, defines=False))
