"""Walk a document's items in reading order, and put each step to the rules."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from derivations.checking import chains, learning, proofs, prose
from derivations.checking.chains import Thread
from derivations.checking.environment import defaults
from derivations.checking.environment.declarations import HANDLERS
from derivations.checking.environment.dependence import as_meant
from derivations.checking.environment.kinds import Kind, names_a_case
from derivations.checking.environment.plans import Proof
from derivations.checking.environment.quantities import is_name
from derivations.checking.environment.setting import Setting
from derivations.checking.environment.state import Environment
from derivations.checking.environment.units import time_words
from derivations.checking.limits import or_undecided
from derivations.checking.links import Argument, Link, make_link
from derivations.checking.readings import as_decided, read_as
from derivations.checking.report import HOLDS, Checked, CheckedStep
from derivations.checking.rules import find, settle
from derivations.checking.rules.arrows import Arrow
from derivations.checking.rules.unjudged import Alternatives, Remark, Unread
from derivations.errors import UserError
from derivations.judge import OutOfTime
from derivations.judge.verdict import Status
from derivations.reading.document import Damage, Declaration, Formula, Heading, Item, Source
from derivations.reading.formulas import Chain, Sign, Unreadable, read_chains
from derivations.reading.formulas.units import parse_unit

_EQUALS = ("=", "≈", ":=")
_DANGLING = "Nothing stands before this sign."
_SYSTEM = re.compile(r"\s*(?:\\begin\s*\{cases\}|\\left\s*\\\{)")
"""A brace that opens a display sets out a system of equations, which owes nothing to an earlier one."""
_STATES = re.compile(r"[=<>≤≥≈]|\\(?:[lgn]eq?|approx|frac)(?![A-Za-z])")


def check_items(
    items: Sequence[Item], *, seconds: float = 10.0, progress: Callable[[int, int], None] | None = None
) -> Checked:
    """Check every step. ``seconds`` limits each; ``progress`` hears items done and in all."""
    walk = _Walk(Environment(seconds))
    steps: list[CheckedStep] = []
    error = None
    joined = _join_broken_displays(items)
    for done, item in enumerate(joined, 1):
        try:
            steps += walk.take(item)
        except UserError as fault:
            error = str(fault)
            break
        if progress is not None:
            progress(done, len(joined))
    steps += () if error else proofs.missing_displays(walk.proof)
    return Checked("", tuple(steps), defaults.describe(walk.env), error)


def _join_broken_displays(items: Sequence[Item]) -> list[Item]:
    """The items, with a display that breaks in the middle of a member joined to the one that finishes it."""
    joined: list[Item] = []
    for item in items:
        last = joined[-1] if joined else None
        if (
            isinstance(item, Formula)
            and isinstance(last, Formula)
            and item.display
            and not item.before.strip()
        ):
            ends, starts = last.source.text.rstrip(), item.source.text.lstrip()
            signs = min(len(ends.strip()), len(starts.strip())) == 1  # as between two pictures
            if (
                last.display
                and not signs
                and (ends.endswith(("+", "-", "=", r"\times")) or starts.startswith(("+", r"\times")))
            ):
                first, second = last.source, item.source
                mark = "\n" if first.syntax == "plain" else r"\\ "
                places = (*first.places, *[second.places[0]] * len(mark), *second.places)
                joined[-1] = replace(
                    last, source=Source(first.text + mark + second.text, places, first.syntax)
                )
                continue
        joined.append(item)
    return joined


class _Walk:
    def __init__(self, env: Environment) -> None:
        self.env = env
        self.thread: Thread | None = None
        """The chain that a formula would continue if it began with a relation sign."""
        self.said: Argument | None = None
        self.displayed: tuple[Thread | None, Argument | None] = (None, None)
        self.proof: Proof | None = None
        self.words = ""
        """The prose since the last display."""
        self.turned = {"scene", "passage"}
        """The counters that have advanced since the last display."""

    def take(self, item: Item) -> Iterator[CheckedStep]:
        if isinstance(item, Heading):
            self.env.advance(section=True)
            self.env.kinds.details[Kind.VARYING].clear()
            self.env.kinds.details[Kind.NOT_REAL].clear()
            self.env.topics |= prose.topics(item.title)
            self.thread, self.said, self.displayed = None, None, (None, None)
            self.turned = {"scene", "passage"}
        elif isinstance(item, Damage):
            self.thread, self.said, self.displayed = None, None, (None, None)
            yield settle(Unread(item.place, "", item.message))
        elif isinstance(item, Declaration):
            yield from self.declare(item)
        elif self.proof is not None:
            yield from proofs.check_display(self.proof, item)
        else:
            yield from self.formula(replace(item, source=self.env.notation.joined(item.source)))

    def declare(self, declaration: Declaration) -> Iterator[CheckedStep]:
        source = declaration.source
        try:
            if declaration.keyword in ("proof-begin", "proof-end"):
                yield from proofs.missing_displays(self.proof)
                begins = declaration.keyword == "proof-begin"
                self.proof = Proof(self.env.seconds, self.env.notation) if begins else None
            elif self.proof is not None:
                self.proof.declare(declaration)
            elif declaration.keyword in HANDLERS:
                HANDLERS[declaration.keyword](self.env, source)
            else:
                raise Unreadable("This declaration needs a 'proof-begin:' before it.", 0)
        except Unreadable as fault:
            place = source.places[min(fault.offset, len(source.places) - 1)]
            yield settle(Unread(place, f"{declaration.keyword}: {source.text}", str(fault)))

    def read_prose(self, words: str) -> None:
        """Start a new passage or scene if these words call for one, at most once between two displays."""
        self.env.topics |= prose.topics(words)
        self.words += f"{words} "
        self.env.time = replace(self.env.time, words=self.env.time.words + len(words))
        if "scene" not in self.turned and prose.turns_to_another_case(words):
            self.env.advance(scene=True)
            self.turned = {"scene", "passage"}
        elif "passage" not in self.turned and (
            len(self.words) > prose.LONG or prose.starts_a_thought(self.words)
        ):
            self.env.advance()
            self.turned.add("passage")
        elif len(self.words) > 4 * prose.LONG:
            self.env.advance()
            self.words = ""

    def formula(self, formula: Formula) -> Iterator[CheckedStep]:
        self.read_prose(formula.before)
        if len(formula.source.text.strip()) == 1:  # a sign between two pictures, or a letter
            return
        concludes = formula.display and formula.before.strip() == ","  # as in "For m = 1, ..."
        self.env.supposing = prose.supposes(formula.before, self.env.supposing and not concludes)
        adjacent = not formula.before.strip(" \n,.")
        if not adjacent:
            self.thread, self.said = self.displayed if formula.display else (None, None)
            if formula.display and _SYSTEM.match(formula.source.text) and not prose.concludes(formula.before):
                self.env.advance(scene=True)
        found = read_chains(formula.source, self.env.names)
        if found and found[-1].members and (words := prose.unit_at_start(formula.after)):
            last = found[-1].members[-1]
            if last.tree is not None and not last.tree.free_symbols and last.parsed_unit is None:
                found[-1].members[-1] = replace(last, unit=words, parsed_unit=parse_unit(words))
        statements: list[list[Chain]] = []
        for chain in found:
            if statements and chain.joined and (chain.joined == "or" or statements[-1][0].connective):
                statements[-1].append(chain)
            else:
                statements.append([chain])
        for statement, following in zip(statements, [*statements[1:], None], strict=False):
            leads = following is not None and following[0].connective is not None
            leads = leads or _is_solved_later(statement[0], found)
            yield from self.statement(statement, formula, leads)
            for aside in (aside for chain in statement for aside in chain.asides):
                yield from self.aside(aside)
        if formula.display:
            self.displayed, self.words, self.turned = (self.thread, self.said), "", set()

    def statement(self, parts: list[Chain], formula: Formula, leads: bool) -> Iterator[CheckedStep]:
        chain = parts[0]
        worded = not formula.display and formula.after.lstrip()[:1].isalpha()
        if worded and chain.signs and not chain.continues and not chain.members[-1].text:
            chain = replace(chain, members=chain.members[:-1], signs=chain.signs[:-1])  # "$N =$ the number"
            parts = [chain, *parts[1:]]
        if not chain.signs:
            yield from self.bare_expression(chain, formula)
            return
        if chain.continues:
            if self.thread is not None:
                yield from self.follow(self.thread, chain, self.said)
            elif formula.display:
                yield settle(Unread(chain.signs[0].place, formula.source.text, _DANGLING))
                yield from self.statement([replace(chain, signs=chain.signs[1:])], formula, leads)
            return
        inline = not formula.display
        links = self.first_links(parts)
        if (
            chain.connective is not None
            and self.said is not None
            and self.said.statement is not None
            and links
        ):
            yield from self.argue(self.said, chain.connective, parts, links, inline)
            return
        if len(parts) > 1 or (inline and self.is_passing(chain, links, leads)):
            yield from self.suppose(parts, links, inline)
            return
        lenient = inline and len(chain.signs) == 1 and not prose.concludes(formula.before)
        thread = Thread(
            chain.members[0], self.env.supposing or lenient or (leads and len(chain.signs) == 1), inline
        )
        thread.cited = prose.cites(formula.before)
        thread.posed = prose.poses(formula.before, formula.source.text)
        yield from self.follow(thread, chain, None)

    def aside(self, chain: Chain) -> Iterator[CheckedStep]:
        """Mathematics in a column of reasons. A case or a substitution is taken as given."""
        if chain.continues:
            yield settle(Unread(chain.signs[0].place, chain.signs[0].text, _DANGLING))
            return
        links = self.first_links([chain]) if len(chain.signs) == 1 else []
        if links and (found := find(Remark(links[0]))):
            yield found.apply()
        else:
            own = {link.claim for link in links}
            self.env.hints = [hint for hint in self.env.hints if hint.relation not in own]
            yield from chains.follow(Thread(chain.members[0]), chain, self.env)

    def bare_expression(self, chain: Chain, formula: Formula) -> Iterator[CheckedStep]:
        """An expression alone claims nothing, but the next display may continue it."""
        for member in chain.members:
            self.thread, self.said = Thread(member), None
            if (
                member.problem is not None
                and not member.problem.foreign
                and (formula.display or _STATES.search(formula.source.text))
            ):
                self.thread.blamed = member.problem
                yield settle(Unread(member.problem.place, formula.source.text, member.problem.message))

    def follow(
        self, thread: Thread, chain: Chain, said: Argument | None, settled: int = 0
    ) -> Iterator[CheckedStep]:
        before = [*self.env.facts, *self.env.hints]
        yield from chains.follow(thread, chain, self.env, settled)
        added = [*(said.facts if said else ()), *self.env.added_since(before)]
        open_ = [link.claim for link, step in thread.links if step.status not in HOLDS]
        claims = [*([said.statement] if said and settled else ()), *open_]
        complete = len(thread.links) + settled >= thread.length or (said is not None and not settled)
        if (
            said is not None
            and not settled
            and said.statement is not None
            and len(thread.links) < thread.length
        ):
            claims.insert(0, said.statement)
        if any(step.status is Status.WRONG for _, step in thread.links) or not claims:
            claims = _end_to_end([link for link, _ in thread.links]) or claims
        text = thread.links[-1][0].text if thread.links else said.text if said else ""
        statement = _together(claims) if claims and complete else None
        sound = said is None or said.sound
        written = (link.after.parsed_unit for link, _ in thread.links if link.after.parsed_unit)
        unit = (said and said.unit) or next(written, None)
        self.thread, self.said = thread, Argument(statement, text, added, thread.conditions, sound, unit)

    def first_links(self, parts: list[Chain]) -> list[Link]:
        """The links that make up a statement, or none if one of them was not read."""
        links = []
        for chain in parts:
            if chain.continues or not chain.signs:
                return []
            signs = chain.signs[: _length_of_statement(chain)]
            for before, sign, after in zip(chain.members, signs, chain.members[1:], strict=False):
                if (link := make_link(before, sign, after, self.env)) is None:
                    return []
                conditions = tuple(as_meant(condition, self.env) for condition in chain.conditions)
                links.append(replace(link, conditions=conditions))
        return links

    def is_passing(self, chain: Chain, links: list[Link], leads: bool) -> bool:
        """Whether inline mathematics only names a case, as "for n = 0" and "where ρ < 1" do."""
        equations = [sign for sign in chain.signs if sign.name in _EQUALS]
        if not equations or (self.env.supposing and len(equations) == 1):
            return True
        first = chain.members[0].tree
        value = links[0].right if links else None
        return first is not None and len(chain.signs) == 1 and not leads and names_a_case(first, value)

    def suppose(self, parts: list[Chain], links: list[Link], inline: bool) -> Iterator[CheckedStep]:
        """Take in a case, or alternatives. They can support later steps, but are not held against them."""
        statement = _as_statement(parts, links) if links else None
        text = f" {parts[-1].joined} ".join(link.text for link in links)
        self.thread, self.said = (
            None,
            Argument(statement, text, unit=links[0].after.parsed_unit if links else None),
        )
        if statement is not None:
            named = (
                isinstance(statement, sp.Eq)
                and statement.lhs.is_Symbol
                and not statement.rhs.has(statement.lhs)
            )
            self.env.hint(statement, links[0].sign.place, named, links[0].after.parsed_unit)
            self.said.facts.append(self.env.hints[-1])
            if not inline:
                yield settle(Alternatives(links[0].sign.place, text, statement))
        elif not inline:
            for chain in parts:
                if chain.signs and not chain.continues:
                    yield from chains.follow(Thread(chain.members[0], tentative=True), chain, self.env)

    def argue(
        self, said: Argument, arrow: Sign, parts: list[Chain], links: list[Link], inline: bool
    ) -> Iterator[CheckedStep]:
        env, statement = self.env, _as_statement(parts, links)
        if any(link.after.parsed_unit for link in links):
            known = Setting.firm(env, [said.statement, statement], (), without=said.facts).facts
            for word in time_words([said.unit, *(fact.unit for fact in known)])[:1]:
                links = [link.in_time_unit(word) for link in links]
                statement = _as_statement(parts, links)
        before = [*env.facts, *env.hints]

        def work() -> CheckedStep:
            step = settle(Arrow(said, arrow, statement, links, env))
            for side in step.claim.args if step.claim is not None and len(links) == 1 else ():
                links[0] = as_decided(links[0], side) if side != said.statement else links[0]
            with suppress(OutOfTime):  # the verdict stands, though later steps cannot build on it
                for link in links if not isinstance(statement, sp.Or) else ():
                    learning.from_arrow(link, step, said, env)
            return step

        step = or_undecided(env.seconds, work, CheckedStep(arrow.place, said.text, Status.UNDECIDED))
        yield step
        facts, unusual = [*said.facts, *env.added_since(before)], links[0].unusual
        after = Argument(
            _as_statement(parts, links),
            links[0].text,
            facts,
            links[0].conditions,
            said.sound and step.status is not Status.WRONG,
            links[0].after.parsed_unit or said.unit,
        )
        for chain in parts:
            yield from self.follow(
                Thread(read_as(chain.members[0], unusual), inline=inline, unusual=unusual),
                chain,
                after,
                _length_of_statement(chain),
            )


def _length_of_statement(chain: Chain) -> int:
    """How many links make the statement: of a chain of equations the first, of any other all."""
    return 1 if all(sign.name in _EQUALS for sign in chain.signs) else len(chain.signs)


def _is_solved_later(chain: Chain, rows: list[Chain]) -> bool:
    """Whether a row is a relation in one letter, for which a later row of the display gives a number."""
    trees = [member.tree for member in chain.members]
    if len(chain.signs) != 1 or None in trees or is_name(trees[0]):
        return False
    letters = set().union(*(tree.free_symbols for tree in trees if tree is not None))
    later = rows[next(at for at, row in enumerate(rows) if row is chain) + 1 :]
    ends = ((row.members[0].tree, row.members[1].tree) for row in later if len(row.members) > 1)
    return any({name} == letters and value is not None and not value.free_symbols for name, value in ends)


def _together(claims: Sequence[sp.Basic]) -> sp.Basic:
    return claims[0] if len(claims) == 1 else sp.And(*claims)


def _end_to_end(links: list[Link]) -> list[sp.Basic]:
    if links and all(link.is_equation for link in links):
        return [sp.Eq(links[0].left, links[-1].right, evaluate=False)]
    return [link.claim for link in links]


def _as_statement(parts: list[Chain], links: list[Link]) -> sp.Basic:
    claims = [link.claim for link in links]
    return sp.Or(*claims) if any(chain.joined == "or" for chain in parts[1:]) else _together(claims)
