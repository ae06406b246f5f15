"""What every rendering says, and in which order. Sentences here hold ``$...$`` mathematics."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import sympy as sp
from sympy import Basic

from derivations.judge import terms
from derivations.proof.record import Part, Record
from derivations.proof.step import Step
from derivations.proof.theorem import Law
from derivations.render import formulas, prose
from derivations.render.notations import Notation, chosen

Shown: TypeAlias = Record | Part

MARKS = {"proved": "✓", "cited": "§", "defined": "≔"}


class Row(NamedTuple):
    """A step, with its number and the words that go beside it."""

    number: int
    step: Step
    reason: str
    opening: Basic | None
    """The statement that opens the chain, if this step continues one that is in view."""
    guard: Basic | None
    """Where the step holds, unless the link before it has just said so."""
    lead_in: str
    """The sentence that opens a block of steps under a supposition."""
    basis: str
    """The law, the other result or the earlier steps that it draws on."""
    proviso: str

    @property
    def status(self) -> str:
        return str(self.step.status)

    @property
    def note(self) -> str:
        """The reason and the proviso, as sentences."""
        return " ".join(sentence(part) for part in (self.reason, self.proviso) if part)

    def formula(
        self, notation: Notation | None, width: float, *, tight: bool = False, instead: Basic | None = None
    ) -> str:
        """The statement and its guard in LaTeX, set flush left. A link stands under its chain's sign."""
        indent = ""
        guard = "" if self.guard is None else r"\qquad \text{if } " + formulas.latex(self.guard, notation)
        if self.opening is not None:
            left = formulas.latex(self.opening.args[0], notation)
            indent = rf"\hphantom{{{left}}} " if formulas.estimated_width(left) <= width / 4 else r"\qquad "
        room = width - formulas.estimated_width(indent.removeprefix(r"\hphantom"))
        statement = self.step.statement if instead is None else instead
        return indent + formulas.latex(
            statement, notation, width=room, continues=bool(indent), tight=tight, after=guard
        )


class Statute(NamedTuple):
    """A law as it is quoted in full."""

    name: str
    words: str
    statement: Basic
    terms: str


@dataclass(frozen=True)
class Outline:
    """The parts to show. A whole derivation has them all."""

    derivation: Record
    notation: Notation
    indices: Sequence[int]
    has_title: bool
    has_foundations: bool
    plain: bool = False
    """Whether formulas within sentences are Unicode text and not LaTeX."""

    @classmethod
    def of(cls, shown: Shown, notation: Notation | None) -> Outline:
        derivation = shown.derivation if isinstance(shown, Part) else shown
        derivation._require_judged()
        whole, excerpt = derivation is shown, hasattr(shown, "indices")
        indices = range(len(derivation.steps)) if whole else getattr(shown, "indices", ())
        statements = (*derivation.hypotheses, *(step.statement for step in derivation.steps))
        notation = (notation or chosen()).about(statements)
        return cls(derivation, notation, indices, has_title=whole, has_foundations=not excerpt)

    def said(self, words: str) -> str:
        """An author's sentence in the notation."""
        return prose.written(words, self.notation) if self.notation.names else words

    @property
    def title(self) -> str:
        return self.said(self.derivation.title)

    def inline(self, statements: Iterable[Basic]) -> list[str]:
        if self.plain:
            return [formulas.text(statement, self.notation) for statement in group_by_subject(statements)]
        return [f"${formulas.latex(statement, self.notation)}$" for statement in group_by_subject(statements)]

    def rows(self) -> Iterator[Row]:
        steps = self.derivation.steps
        opening, before = None, None
        for index in self.indices:
            step, adjacent = steps[index], before == index - 1
            continues = step.continues and adjacent
            opening = opening if continues else step.statement
            understood = step.where is sp.true or (continues and step.where == steps[index - 1].where)
            provided = series(self.inline(step.conditions))
            yield Row(
                index + 1,
                step,
                self.said(step.reason),
                opening if continues else None,
                None if understood else step.where,
                self._lead_in(index, adjacent),
                self._basis(index),
                provided and f"provided {provided}",
            )
            before = index

    def _lead_in(self, index: int, adjacent: bool) -> str:
        steps = self.derivation.steps
        supposed, earlier = steps[index].supposing, steps[index - 1].supposing if index else ()
        fresh = [statement for statement in supposed if statement not in earlier]
        if supposed and not adjacent:
            return f"{'Suppose' if fresh else 'Still suppose'} {series(self.inline(supposed))}."
        return f"Suppose {series(self.inline(fresh))}." if fresh else ""

    def _basis(self, index: int) -> str:
        step = self.derivation.steps[index]
        if step.law:
            return str(step.law.name)
        if step.source:
            return f"in “{self.uses.get(step.source, step.source)}”"
        earlier = sorted(set(step.premises) - {index - 1})  # The line above goes without saying.
        return "using " + ", ".join(f"({at + 1})" for at in earlier) if earlier else ""

    @property
    def uses(self) -> dict[str, str]:
        """The title of each derivation whose result is used, by name."""
        return {used.name: self.said(used.title) for used in self.derivation.uses}

    @property
    def hypotheses(self) -> list[str]:
        """Each hypothesis: first the derivation's own, then those that come with the results that it uses."""
        return [*self.own_hypotheses, *self.borrowed_hypotheses]

    @property
    def own_hypotheses(self) -> list[str]:
        own = (it.fact for it in self.derivation._beyond if not it.is_borrowed)
        return self._phrases([*self.derivation._in_force, *own])

    @property
    def borrowed_hypotheses(self) -> list[str]:
        """What says something comes before what only says which kind of thing a name is."""
        own = {it.fact for it in self.derivation._beyond if not it.is_borrowed}
        facts = dict.fromkeys(it.fact for it in self.derivation._beyond if it.fact not in own)
        domains = {part for d in self.derivation._borrowed_names for part in d.facts}
        return self._phrases(sorted(facts, key=domains.__contains__))

    def _phrases(self, facts: Sequence[Basic]) -> list[str]:
        """The facts, with all the whole numbers in one phrase at the end."""
        statements = group_by_subject(facts)
        counts = [it.args[0] for it in facts if isinstance(it, terms.IsInteger)]
        counts = [count for count in counts if terms.whole(count) in statements]
        rest = [it for it in statements if it not in map(terms.whole, counts)]
        if counts:
            return [*self.inline(rest), ", ".join(self.inline([*counts[:-1], terms.whole(counts[-1])]))]
        return self.inline(rest)

    @property
    def result_guard(self) -> str:
        """Where the result holds, if not everywhere that the hypotheses allow."""
        last = self.derivation.steps[-1]
        return series(self.inline([*last.supposing, last.where]))

    def statutes(self) -> list[Statute]:
        return [self._statute(law) for law in self.derivation.laws]

    def new_statutes(self, quoted: set[Statute]) -> tuple[list[Statute], str]:
        """The laws that are not yet ``quoted``, which they then join; and the names of the others."""
        laws = self.statutes()
        new, names = [law for law in laws if law not in quoted], [law.name for law in laws if law in quoted]
        quoted.update(new)
        return new, "; ".join(names) + "." * bool(names)

    def _statute(self, law: Law) -> Statute:
        needs = "; ".join([*self.inline([law.where, *law.hypotheses]), *map(self.said, law.needs)])
        return Statute(
            law.name, sentence(self.said(law.words)), law.statement, needs and f"Requires: {needs}."
        )

    @property
    def tally(self) -> str:
        counts = Counter(str(step.status) for step in self.derivation.steps)
        if not counts:
            return "No steps yet."
        kinds = series([f"{counts[status]} {status}" for status in MARKS if counts[status]])
        return f"{counts.total()} step{'s' * (counts.total() != 1)}: {kinds}."


def series(items: Sequence[str]) -> str:
    """
    >>> series(["a", "b", "c"])
    'a, b and c'
    """
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def sentence(words: str) -> str:
    """
    >>> sentence("square both sides")
    'Square both sides.'
    """
    return words[:1].upper() + words[1:] + "." * (not words.endswith((".", "?", "!")))


def group_by_subject(statements: Iterable[Basic]) -> list[Basic]:
    """The statements, with each symbol's domain and bounds as one, and the random variables together."""
    groups: dict[object, list[Basic]] = {}
    parts = (part for whole in statements for part in (whole.args if isinstance(whole, sp.And) else [whole]))
    for statement in (part for part in parts if part is not sp.true):
        groups.setdefault(_subject(statement), []).append(statement)
    found = []
    for subject, group in groups.items():
        if subject is terms.Random:  # Ten at a time, since LaTeX cannot break a line within such a list.
            random = list(dict.fromkeys(name for it in group for name in it.args))
            found += [terms.Random(*random[first : first + 10]) for first in range(0, len(random), 10)]
        else:
            found.append(sp.And(*group) if len(group) > 1 else group[0])
    return found


def _subject(statement: Basic) -> object:
    if isinstance(statement, terms.Random):
        return terms.Random
    if isinstance(statement, terms.IsInteger | sp.Lt | sp.Le | sp.Gt | sp.Ge):
        sides = [side for side in statement.args if not side.is_Number]
        return sides[0] if len(sides) == 1 else statement
    return statement
