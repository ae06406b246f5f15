"""Walk a document's items in reading order, and give each step its standing."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import sympy as sp

from derivations.checking import arguments, chains, defaults, prose
from derivations.checking.arguments import Said
from derivations.checking.chains import Thread
from derivations.checking.declarations import HANDLERS
from derivations.checking.knowledge import Knowledge
from derivations.checking.links import Link, as_meant
from derivations.checking.quantities import COUNTS, TIMES, is_name
from derivations.checking.report import Checked, CheckedStep
from derivations.checking.setting import guarded
from derivations.errors import UserError
from derivations.judge import OutOfTime
from derivations.judge.verdict import Status
from derivations.reading.document import Damage, Declaration, Formula, Heading, Item, Source
from derivations.reading.formulas import Chain, Sign, Unreadable, read_chains

if TYPE_CHECKING:
    from derivations.checking.proofs import Proof

_VARIABLES = COUNTS - {"K", "m"} | TIMES | {"x", "y", "z", "s"}
_SYSTEM = re.compile(r"\s*(?:\\begin\s*\{cases\}|\\left\s*\\\{)")
"""A brace that opens a display sets out a system of equations, which owes nothing to an earlier one."""
_STATES = re.compile(r"[=<>≤≥≈]|\\(?:[lgn]eq?|approx|frac)(?![A-Za-z])")


def check_items(
    items: Sequence[Item], *, seconds: float = 10.0, progress: Callable[[int, int], None] | None = None
) -> Checked:
    """Check every step. ``seconds`` limits each; ``progress`` hears items done and in all."""
    walk = _Walk(Knowledge(seconds))
    steps: list[CheckedStep] = []
    error = None
    joined = _rejoined(items)
    for done, item in enumerate(joined, 1):
        try:
            steps += walk.take(item)
        except UserError as fault:
            error = str(fault)
            break
        if progress is not None:
            progress(done, len(joined))
    steps += walk.proof.unfinished() if walk.proof and not error else ()
    return Checked(tuple(steps), defaults.described(walk.knowledge), error)


def _rejoined(items: Sequence[Item]) -> list[Item]:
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
    def __init__(self, knowledge: Knowledge) -> None:
        self.knowledge = knowledge
        self.thread: Thread | None = None
        """The chain that a formula would continue if it began with a relation sign."""
        self.said: Said | None = None
        self.displayed: tuple[Thread | None, Said | None] = (None, None)
        self.proof: Proof | None = None
        self.words = ""
        """The prose since the last display."""
        self.turned = {"scene", "passage"}
        """The counters that have advanced since the last display."""

    def take(self, item: Item) -> Iterator[CheckedStep]:
        if isinstance(item, Heading):
            self.knowledge.advance(section=True)
            self.knowledge.varying.clear()
            self.knowledge.foreign.clear()
            self.knowledge.topics |= prose.topics(item.title)
            self.thread, self.said, self.displayed = None, None, (None, None)
            self.turned = {"scene", "passage"}
        elif isinstance(item, Damage):
            self.thread, self.said, self.displayed = None, None, (None, None)
            yield CheckedStep(item.place, "", Status.UNREAD, item.message)
        elif isinstance(item, Declaration):
            yield from self.declare(item)
        elif self.proof is not None:
            yield from self.proof.take(item)
        else:
            yield from self.formula(replace(item, source=self.knowledge.notation.joined(item.source)))

    def declare(self, declaration: Declaration) -> Iterator[CheckedStep]:
        source = declaration.source
        try:
            if declaration.keyword in ("proof-begin", "proof-end"):
                from derivations.checking.proofs import Proof

                yield from self.proof.unfinished() if self.proof else ()
                begins = declaration.keyword == "proof-begin"
                self.proof = Proof(self.knowledge.seconds, self.knowledge.notation) if begins else None
            elif self.proof is not None:
                self.proof.declare(declaration)
            elif declaration.keyword in HANDLERS:
                HANDLERS[declaration.keyword](self.knowledge, source)
            else:
                raise Unreadable("This declaration needs a 'proof-begin:' before it.", 0)
        except Unreadable as fault:
            place = source.places[min(fault.offset, len(source.places) - 1)]
            yield CheckedStep(place, f"{declaration.keyword}: {source.text}", Status.UNREAD, str(fault))

    def listen(self, words: str) -> None:
        """Let the prose move time on, at most once between two displays."""
        self.knowledge.topics |= prose.topics(words)
        self.words += f"{words} "
        self.knowledge.time = replace(self.knowledge.time, words=self.knowledge.time.words + len(words))
        if "scene" not in self.turned and prose.turns_to_another_case(words):
            self.knowledge.advance(scene=True)
            self.turned = {"scene", "passage"}
        elif "passage" not in self.turned and (
            len(self.words) > prose.LONG or prose.starts_a_thought(self.words)
        ):
            self.knowledge.advance()
            self.turned.add("passage")
        elif len(self.words) > 4 * prose.LONG:
            self.knowledge.advance()
            self.words = ""

    def formula(self, formula: Formula) -> Iterator[CheckedStep]:
        self.listen(formula.before)
        if len(formula.source.text.strip()) == 1:  # a sign between two pictures, or a letter
            return
        concludes = formula.display and formula.before.strip() == ","  # as in "For m = 1, ..."
        self.knowledge.supposing = prose.supposes(formula.before, self.knowledge.supposing and not concludes)
        adjacent = not formula.before.strip(" \n,.")
        if not adjacent:
            self.thread, self.said = self.displayed if formula.display else (None, None)
            if formula.display and _SYSTEM.match(formula.source.text) and not prose.concludes(formula.before):
                self.knowledge.advance(scene=True)
        found = read_chains(formula.source, self.knowledge.names)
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
            yield from self.unrelated(chain, formula)
            return
        if chain.continues:
            if self.thread is not None:
                yield from self.follow(self.thread, chain, self.said)
            elif formula.display:
                sign = chain.signs[0]
                yield CheckedStep(
                    sign.place, formula.source.text, Status.UNREAD, "Nothing stands before this sign."
                )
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
            chain.members[0], self.knowledge.supposing or lenient or (leads and len(chain.signs) == 1), inline
        )
        thread.cited = prose.cites(formula.before)
        thread.posed = prose.poses(formula.before, formula.source.text)
        yield from self.follow(thread, chain, None)

    def aside(self, chain: Chain) -> Iterator[CheckedStep]:
        """Mathematics in a column of reasons. A case or a substitution is taken as given."""
        if chain.continues:
            sign = chain.signs[0]
            yield CheckedStep(sign.place, sign.text, Status.UNREAD, "Nothing stands before this sign.")
            return
        links = self.first_links([chain]) if len(chain.signs) == 1 else []
        if links and (is_name(links[0].left) or not links[0].is_equation):
            yield links[0].step(Status.ASSUMED, "A reason beside a step, taken as given.")
        else:
            own = {link.claim for link in links}
            self.knowledge.hints = [hint for hint in self.knowledge.hints if hint.relation not in own]
            yield from chains.follow(Thread(chain.members[0]), chain, self.knowledge)

    def unrelated(self, chain: Chain, formula: Formula) -> Iterator[CheckedStep]:
        """An expression alone claims nothing, but the next display may continue it."""
        for member in chain.members:
            self.thread, self.said = Thread(member), None
            if (
                member.problem is not None
                and not member.problem.foreign
                and (formula.display or _STATES.search(formula.source.text))
            ):
                self.thread.blamed = member.problem
                yield CheckedStep(
                    member.problem.place, formula.source.text, Status.UNREAD, member.problem.message
                )

    def follow(
        self, thread: Thread, chain: Chain, said: Said | None, settled: int = 0
    ) -> Iterator[CheckedStep]:
        before = [*self.knowledge.facts, *self.knowledge.hints]
        yield from chains.follow(thread, chain, self.knowledge, settled)
        added = [*(said.facts if said else ()), *chains.added_since(self.knowledge, before)]
        open_ = [
            link.claim for link, step in thread.links if step.status not in (Status.PROVED, Status.NUMERIC)
        ]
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
        text = " ".join(
            f"{link.before.text} {link.sign.text} {link.after.text}" for link, _ in thread.links[-1:]
        )
        statement = _together(claims) if claims and complete else None
        sound = said is None or said.sound
        self.thread, self.said = (
            thread,
            Said(statement, text or (said.text if said else ""), added, thread.conditions, sound),
        )

    def first_links(self, parts: list[Chain]) -> list[Link]:
        """The links that make up a statement: of a chain of equations the first, of any other all."""
        links = []
        for chain in parts:
            count = 1 if all(sign.name in ("=", "≈", ":=") for sign in chain.signs) else len(chain.signs)
            if chain.continues or not chain.signs:
                return []
            for before, sign, after in list(zip(chain.members, chain.signs, chain.members[1:], strict=False))[
                :count
            ]:
                if (link := chains.linked(before, sign, after, self.knowledge)) is None:
                    return []
                conditions = tuple(as_meant(condition, self.knowledge) for condition in chain.conditions)
                links.append(replace(link, conditions=conditions))
        return links

    def is_passing(self, chain: Chain, links: list[Link], leads: bool) -> bool:
        """Whether inline mathematics only names a case, as "for n = 0" and "where ρ < 1" do."""
        equations = [sign for sign in chain.signs if sign.name in ("=", "≈", ":=")]
        if not equations or (self.knowledge.supposing and len(equations) == 1):
            return True
        first = chain.members[0].tree
        varies = first is not None and first.is_Symbol and first.name in _VARIABLES
        return (
            varies
            and len(chain.signs) == 1
            and not leads
            and (not links or not links[0].right.has(sp.Symbol("lambda")))
        )

    def suppose(self, parts: list[Chain], links: list[Link], inline: bool) -> Iterator[CheckedStep]:
        """Take in a statement that can only excuse later ones: a case in passing, or alternatives."""
        statement = _joined(parts, links) if links else None
        text = f" {parts[-1].joined} ".join(
            f"{link.before.text} {link.sign.text} {link.after.text}" for link in links
        )
        self.thread, self.said = None, Said(statement, text)
        if statement is not None:
            named = (
                isinstance(statement, sp.Eq)
                and statement.lhs.is_Symbol
                and not statement.rhs.has(statement.lhs)
            )
            self.knowledge.hint(statement, links[0].sign.place, defines=named)
            self.said.facts.append(self.knowledge.hints[-1])
            if not inline:
                yield CheckedStep(
                    links[0].sign.place, text, Status.ASSUMED, "Taken as given.", claim=statement
                )
        elif not inline:
            for chain in parts:
                if chain.signs and not chain.continues:
                    yield from chains.follow(Thread(chain.members[0], tentative=True), chain, self.knowledge)

    def argue(
        self, said: Said, arrow: Sign, parts: list[Chain], links: list[Link], inline: bool
    ) -> Iterator[CheckedStep]:
        knowledge, statement = self.knowledge, _joined(parts, links)
        before = [*knowledge.facts, *knowledge.hints]

        def settle() -> CheckedStep:
            step = arguments.weigh(said, arrow, statement, links, knowledge)
            with suppress(OutOfTime):  # the verdict stands, though later steps cannot build on it
                for link in links if not isinstance(statement, sp.Or) else ():
                    arguments.adopt(link, step, said, knowledge)
            return step

        step = guarded(knowledge.seconds, settle, CheckedStep(arrow.place, said.text, Status.UNDECIDED))
        yield step
        facts = [*said.facts, *chains.added_since(knowledge, before)]
        text = f"{links[0].before.text} {links[0].sign.text} {links[0].after.text}"
        after = Said(
            statement, text, facts, links[0].conditions, said.sound and step.status is not Status.WRONG
        )
        for chain in parts:
            settled = 1 if all(sign.name in ("=", "≈", ":=") for sign in chain.signs) else len(chain.signs)
            yield from self.follow(Thread(chain.members[0], inline=inline), chain, after, settled)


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


def _joined(parts: list[Chain], links: list[Link]) -> sp.Basic:
    claims = [link.claim for link in links]
    return sp.Or(*claims) if any(chain.joined == "or" for chain in parts[1:]) else _together(claims)
