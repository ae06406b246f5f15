"""A chain, link by link. Each link is judged against the member before it, and may add to what is known."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import sympy as sp
from sympy import Basic, Expr

from derivations.checking import definitions, pairs, rounding, standing
from derivations.checking.facts import Fact
from derivations.checking.knowledge import Knowledge
from derivations.checking.links import (
    Link,
    as_meant,
    declarations,
    differentiated,
    foreign_name,
    note_varying,
)
from derivations.checking.quantities import family, is_name
from derivations.checking.report import CheckedStep
from derivations.checking.setting import Setting, guarded
from derivations.judge.terms import Call, Moment
from derivations.judge.verdict import Status
from derivations.reading.formulas import COMPARISONS, Chain, Member, Problem, Sign
from derivations.render.formulas import text

_STATED = {
    "~": "A distribution or an asymptotic form is stated, and is not checked.",
    "≡": "A congruence is stated, and is not checked.",
    "∝": "A proportion is stated, and is not checked.",
    "->": "A limit is stated without saying what varies, and is not checked.",
}


@dataclass
class Thread:
    """A chain as far as it has been followed. A later display may carry it on."""

    last: Member
    tentative: bool = False
    inline: bool = False
    cited: bool = False
    posed: bool = False
    """Whether the whole chain is an equation to be solved or a hypothesis to be tested."""
    conditions: tuple[Basic, ...] = ()
    links: list[tuple[Link, CheckedStep]] = field(default_factory=list)
    subject: Expr | None = None
    """The name that the chain opened with, while the chain is one of equations."""
    blamed: Problem | None = None
    """The last problem that was reported, so that a member between two signs is reported once."""
    length: int = 0


def follow(thread: Thread, chain: Chain, knowledge: Knowledge, settled: int = 0) -> Iterator[CheckedStep]:
    """The steps of a chain. The first ``settled`` links have been reported already, and are only taken in."""
    members = chain.members if chain.continues else chain.members[1:]
    thread.conditions = (
        *thread.conditions,
        *(as_meant(condition, knowledge) for condition in chain.conditions),
    )
    for statement in (*chain.remarks, *chain.conditions):
        knowledge.hint(statement, chain.signs[0].place)
    for number, (sign, after) in enumerate(zip(chain.signs, members, strict=True)):
        before, opens = thread.last, not thread.length
        thread.last, thread.length = after, thread.length + 1
        link = linked(before, sign, after, knowledge)
        if link is None:
            thread.subject = None
            if pairings := _pairings(before, sign, after, thread, knowledge):
                undecided = pairings[0][0].step(Status.UNDECIDED)
                yield guarded(knowledge.seconds, partial(pairs.weigh, pairings, knowledge), undecided)
                continue
            yield from _unlinked(thread, before, sign, after, opens, knowledge)
            continue
        link = replace(
            link,
            conditions=thread.conditions,
            opens=opens,
            lone=opens and len(members) == 1,
            tentative=thread.tentative and (opens or not link.is_equation),
            cited=thread.cited and opens,
            inline=thread.inline,
            vague=link.vague or (chain.vague and f"the condition {chain.vague}"),
        )
        if number < settled:
            thread.subject = link.left if is_name(link.left) and link.is_equation else None
            continue
        step = guarded(
            knowledge.seconds, partial(_take, thread, link, knowledge), link.step(Status.UNDECIDED)
        )
        thread.links.append((link, step))
        yield step


def linked(before: Member, sign: Sign, after: Member, knowledge: Knowledge) -> Link | None:
    """The link, if both members were read and the sign compares them."""
    if before.tree is None or after.tree is None or sign.name not in COMPARISONS:
        return None
    note_varying([before.tree, after.tree], knowledge)
    left, right = (as_meant(member.tree, knowledge) for member in (before, after))
    link = Link(before, sign, after, left, right, vague=before.vague or after.vague)
    return link if is_name(left) and sign.name != "=:" and not right.has(left) else differentiated(link)


def _pairings(
    before: Member, sign: Sign, after: Member, thread: Thread, knowledge: Knowledge
) -> list[list[Link]]:
    """The two ways to match the values of two members with ±, if that is what they are."""
    if not (before.branches and after.branches and sign.name in ("=", "≈")):
        return []
    found = [
        [linked(left, sign, right, knowledge) for left, right in zip(before.branches, order, strict=True)]
        for order in (after.branches, after.branches[::-1])
    ]
    return [
        [replace(link, conditions=thread.conditions, lone=False) for link in links if link]
        for links in found
        if all(links)
    ]


def _unlinked(
    thread: Thread, before: Member, sign: Sign, after: Member, opens: bool, knowledge: Knowledge
) -> Iterator[CheckedStep]:
    said = f"{before.text} {sign.text} {after.text}"
    problems = [member.problem for member in (before, after) if member.problem is not None]
    damage = next((problem for problem in problems if not problem.foreign), None)
    name = before.tree if opens and before.tree is not None and is_name(before.tree) else None
    if sign.name in ("=", ":=") and name is not None:
        knowledge.forget(f for f in knowledge.facts if f.defines and not f.declared and f.name == name)
    if sign.name not in COMPARISONS and (damage is None or thread.inline or sign.name != "->"):
        if not thread.inline:
            message = _STATED.get(sign.name, "A statement about sets, which is not checked.")
            yield CheckedStep(sign.place, said, Status.ASSUMED, message)
    elif damage is None and opens and sign.name in ("=", ":=") and (name is not None or _is_bare(before)):
        what = problems[-1].foreign
        if (
            name is not None
            and name.is_Symbol
            and what in ("a matrix", "a vector or matrix", "a list or an event")
        ):
            knowledge.foreign[family(name)] = what.replace("a list or an event", "a vector")
        yield CheckedStep(
            sign.place, said, Status.DEFINED, f"Defines {before.text} as {what}, which is not used."
        )
    else:
        for problem in [damage] if damage is not None and damage is not thread.blamed else problems[-1:]:
            calculated = problem.foreign in ("", "a pair of values", "an order of growth")
            if problem is not thread.blamed and (calculated or not thread.inline):
                thread.blamed = problem
                yield CheckedStep(problem.place, said, Status.UNREAD, problem.message)


def _is_bare(member: Member) -> bool:
    """Whether the member is a single name in a vector's type."""
    return (
        member.problem is not None
        and member.problem.foreign == "a vector or matrix"
        and len(member.text) < 24
    )


def _take(thread: Thread, link: Link, knowledge: Knowledge) -> CheckedStep:
    earlier = list(knowledge.facts)
    step = _weighed(thread, link, knowledge)
    if thread.subject is not None:
        rounding.note_figure(thread.subject, link, step, knowledge)
    return rounding.qualified(step, link.conditions, earlier, knowledge)


def _weighed(thread: Thread, link: Link, knowledge: Knowledge) -> CheckedStep:
    if reason := foreign_name(link, knowledge):
        thread.subject = None
        return link.step(Status.UNREAD, reason)
    if thread.posed and not (link.opens and link.is_equation):
        thread.subject = None
        return link.step(Status.ASSUMED, "Posed to be solved or tested, and not claimed.")
    setting = Setting.firm(knowledge, [link.claim], link.conditions)
    if not setting.is_consistent():
        return link.step(Status.UNDECIDED, "The side conditions contradict each other or the declarations.")
    if knowledge.queue is not None:
        from derivations.checking import model

        if held := model.weigh(link, setting):
            thread.subject = None
            return held
    if link.sign.name == "=:" and definitions.can_define(link.right, link.left, setting):
        knowledge.redefine(knowledge.definition(link.right, link.left, link.sign.place, link.conditions))
        return link.step(Status.DEFINED, f"Defines {text(link.right)}.")
    earlier = knowledge.meaning(link.left) if is_name(link.left) else None
    outdated = earlier is not None and not knowledge.is_fresh(earlier) and thread.length == 2
    step = definitions.weigh(link, setting) if link.opens or link.sign.name == ":=" or outdated else None
    if link.opens:
        thread.subject = link.left if link.is_equation and is_name(link.left) else None
    if step is not None:
        return step
    step = standing.weigh(link, setting)
    if step.status is Status.PROVED and link.lone and link.is_equation and _is_derived(link, setting):
        knowledge.facts.append(knowledge.fact(link.claim, link.sign.place, link.conditions, defines=False))
    if step.status is Status.ASSUMED:
        assume(link, step, setting)
    if not link.is_equation or (link.sign.name == "≈" and step.status is Status.ASSUMED):
        thread.subject = None
    if thread.subject is not None:
        _carry(thread, thread.subject, link, step, setting)
    return step


def _is_derived(link: Link, setting: Setting) -> bool:
    """Whether a proved equation carries a premise further, so that the next line may start from it."""
    premises = any(not fact.defines and not fact.declared for fact in setting.facts)
    return premises and bool(setting.unknowns(link.claim))


def assume(link: Link, step: CheckedStep, setting: Setting) -> None:
    """Make an assumed link available to later steps."""
    knowledge, place = setting.knowledge, link.sign.place
    if link.claim.has(Moment) and link.cited:
        knowledge.unknown |= setting.random.keys()
    if not link.is_equation or link.tentative or link.inline and not link.lone:
        knowledge.hint(link.claim, place)
        if not (link.is_equation and setting.unknowns(link.claim)):
            return
    if link.sign.name == "≈" or link.vague or step.declarations != declarations([link.claim]):
        return
    if link.after.decimals and not link.lone:
        knowledge.hint(link.claim, place)
        return
    for name, value in ((link.left, link.right), (link.right, link.left)):
        if definitions.can_define(name, value, setting) and knowledge.meaning(name) not in setting.facts:
            knowledge.define(knowledge.definition(name, value, place, link.conditions))
            return
    knowledge.facts.append(knowledge.fact(link.claim, place, link.conditions, defines=False))


def _carry(thread: Thread, name: Expr, link: Link, step: CheckedStep, setting: Setting) -> None:
    """The name that a chain opens with stands for its latest member."""
    knowledge = setting.knowledge
    old = knowledge.meaning(name)
    if (
        old is None
        or not knowledge.is_firm(old)
        or not definitions.can_define(name, link.right, setting.about(name))
    ):
        return
    new = knowledge.definition(name, link.right, link.sign.place, link.conditions)
    if old.declared or old.name != name:
        if step.status is Status.WRONG or any(earlier.status is Status.WRONG for _, earlier in thread.links):
            knowledge.hints.append(new)
    elif step.status is not Status.UNDECIDED or not link.right.has(Call, Moment, sp.Sum, sp.Integral):
        definitions.revise(knowledge, old, new, step)


def added_since(knowledge: Knowledge, before: list[Fact]) -> list[Fact]:
    """The facts and hints that are new."""
    known = {fact.statement for fact in before}
    hints = [hint for hint in knowledge.hints if hint not in before]
    return [fact for fact in knowledge.facts if fact.statement not in known] + hints
