"""A chain, link by link. Each link is put to the rules, and may add to what is known."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

from sympy import Basic, Expr

from derivations.checking import learning, rounding
from derivations.checking.environment.dependence import as_meant
from derivations.checking.environment.state import Environment
from derivations.checking.limits import or_undecided
from derivations.checking.links import Link, make_link
from derivations.checking.readings import as_decided, read_as
from derivations.checking.report import HOLDS, CheckedStep
from derivations.checking.rules import QUESTIONS, find, settle
from derivations.checking.rules.claims import Claim, ProvedStep
from derivations.checking.rules.definitions import Naming
from derivations.checking.rules.model import AboutModel, ModelClaim
from derivations.checking.rules.premises import Premise
from derivations.checking.rules.rule import AnyLink
from derivations.checking.rules.units import InUnits
from derivations.checking.rules.unjudged import Unlinked, Unread
from derivations.judge.verdict import Status
from derivations.reading.formulas import Chain, Member, Problem, Sign

_BEST_FIRST = (Status.PROVED, Status.NUMERIC, Status.ASSUMED, Status.UNDECIDED, Status.WRONG, Status.UNREAD)


@dataclass
class Thread:
    """A chain as far as it has been followed. A later display may carry it on."""

    last: Member
    tentative: bool = False
    inline: bool = False
    cited: bool = False
    posed: bool = False
    conditions: tuple[Basic, ...] = ()
    links: list[tuple[Link, CheckedStep]] = field(default_factory=list)
    subject: Expr | None = None
    """The name that the chain opened with, while the chain is one of equations."""
    blamed: Problem | None = None
    """The last problem that was reported, so that a member between two signs is reported once."""
    length: int = 0
    unusual: frozenset[str] = frozenset()
    """The ambiguities that the chain has been found to read the less usual way."""


def follow(thread: Thread, chain: Chain, env: Environment, settled: int = 0) -> Iterator[CheckedStep]:
    """The steps of a chain. The first ``settled`` links have been judged already, as part of an arrow."""
    members = chain.members if chain.continues else chain.members[1:]
    thread.conditions += tuple(as_meant(condition, env) for condition in chain.conditions)
    for statement in (*chain.remarks, *chain.conditions):
        env.hint(statement, chain.signs[0].place)
    for number, (sign, after) in enumerate(zip(chain.signs, members, strict=True)):
        before, after, opens = thread.last, read_as(after, thread.unusual), not thread.length
        thread.last, thread.length = after, thread.length + 1
        link = make_link(before, sign, after, env)
        if link is None:
            thread.subject = None
            if pairings := _pairings(before, sign, after, thread, env):
                work = partial(_settle_both_signs, pairings, env)
                yield or_undecided(env.seconds, work, pairings[0][0].step(Status.UNDECIDED))
            else:
                yield from _settle_unlinked(thread, Unlinked(before, sign, after, opens, thread.inline, env))
            continue
        link = replace(
            link,
            conditions=thread.conditions,
            number=thread.length,
            lone=opens and len(members) == 1,
            tentative=thread.tentative and (opens or not link.is_equation),
            cited=thread.cited and opens,
            posed=thread.posed,
            accepted=tuple(link for link, step in thread.links if step.status in (*HOLDS, Status.ASSUMED)),
            unusual=thread.unusual,
            next_unit=next((later.parsed_unit for later in members[number + 1 :] if later.parsed_unit), None),
            inline=thread.inline,
            vague=link.vague or (chain.vague and f"the condition {chain.vague}"),
        )
        if number < settled:
            thread.subject = link.subject
            continue
        step = or_undecided(
            env.seconds, partial(_settle_link, thread, link, env), link.step(Status.UNDECIDED)
        )
        thread.links.append((as_decided(link, step.claim), step))
        yield step


def _settle_link(thread: Thread, link: Link, env: Environment) -> CheckedStep:
    earlier, asked = list(env.facts), AnyLink(link, env)
    step = settle(asked)
    link, answered, in_units = as_decided(link, step.claim), QUESTIONS[step.rule], asked.seen_as(InUnits)
    if in_units and in_units.right and not link.right.free_symbols:
        link = replace(link, after=replace(link.after, parsed_unit=in_units.right))
    thread.last, thread.unusual = link.after, link.unusual
    if answered in (AnyLink, AboutModel, ModelClaim):
        thread.subject = thread.subject if step.status is Status.DEFINED else None
    elif link.opens:
        thread.subject = link.subject
    if answered in (Claim, Premise, InUnits) and step.status is not Status.DEFINED:
        _learn_from_claim(thread, link, asked, step)
    if thread.subject is not None:
        rounding.note_figure(thread.subject, link, step, env)
    again = find(ProvedStep(step, link.conditions, earlier, env)) if step.status is Status.PROVED else None
    return again.apply() if again else step


def _learn_from_claim(thread: Thread, link: Link, asked: AnyLink, step: CheckedStep) -> None:
    naming = asked.seen_as(Naming)
    if naming is not None and naming.firm is not None:
        learning.restate(asked.env, naming.firm, link.as_fact(asked.env, defines=True), step)
        return
    if QUESTIONS[step.rule] is not InUnits:
        learning.from_claim(link, step, asked.setting)
    if not link.is_equation or (link.sign.name == "≈" and step.status is Status.ASSUMED):
        thread.subject = None
    if thread.subject is not None:
        slipped = any(earlier.status is Status.WRONG for _, earlier in thread.links)
        learning.carry_on(thread.subject, link, step, asked.setting, slipped)


def _pairings(
    before: Member, sign: Sign, after: Member, thread: Thread, env: Environment
) -> list[list[Link]]:
    """The two ways to match the values of two members with ±, if that is what they are."""
    if not (before.branches and after.branches and sign.name in ("=", "≈")):
        return []
    found = [
        [make_link(left, sign, right, env) for left, right in zip(before.branches, order, strict=True)]
        for order in (after.branches, after.branches[::-1])
    ]
    whole = (links for links in found if all(links))
    return [
        [replace(link, conditions=thread.conditions, lone=False) for link in links if link] for links in whole
    ]


def _settle_both_signs(pairings: list[list[Link]], env: Environment) -> CheckedStep:
    """For ``a ± b = c ± d``: each way to match the signs gets its worse verdict; the better way wins."""

    def rank(step: CheckedStep) -> int:
        return _BEST_FIRST.index(step.status)

    outcomes = []
    for pairing in pairings:
        outcomes.append(max((settle(AnyLink(link, env), Claim, Premise) for link in pairing), key=rank))
        if outcomes[-1].status is Status.PROVED:
            return replace(outcomes[-1], message="Holds for both signs.")
    return min(outcomes, key=rank)


def _settle_unlinked(thread: Thread, pair: Unlinked) -> Iterator[CheckedStep]:
    """In a sentence, a statement about things other than numbers makes no step."""
    if pair.sign.name in ("=", ":=") and pair.name is not None:
        pair.env.forget(f for f in pair.env.facts if f.defines and not f.declared and f.name == pair.name)
    if found := find(pair):
        yield found.apply()
    elif not pair.is_other_relation:
        problem = (
            pair.damage if pair.damage is not None and pair.damage is not thread.blamed else pair.problems[-1]
        )
        calculated = problem.foreign in ("", "a pair of values", "an order of growth")
        if problem is not thread.blamed and (calculated or not thread.inline):
            thread.blamed = problem
            yield settle(Unread(problem.place, pair.text, problem.message))
