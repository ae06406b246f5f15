"""What every form of the report says, before any of them lays it out."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy import Basic

from derivations.checking.report import Checked, CheckedStep
from derivations.judge.verdict import Counterexample, Status
from derivations.reading.document import Place

PROBLEMS = (Status.WRONG, Status.UNDECIDED, Status.UNREAD)
NOTHING_FOUND = "no step was found: there is no equation or inequality outside code and comments"

_ORDER = (*PROBLEMS, Status.ASSUMED, Status.PROVED, Status.NUMERIC, Status.CITED, Status.DEFINED)
_LONGEST_NUMBER = 10**12

Phrase = tuple[str | Basic, ...]
"""Words and formulas, to be shown one after another."""


@dataclass(frozen=True)
class Note:
    """A labelled line under a step."""

    label: str
    phrase: Phrase


@dataclass(frozen=True)
class Reliance:
    """A fact or a condition that the document leaves unsaid, and the steps that rest on it."""

    phrase: Phrase
    places: tuple[Place, ...]
    declarations: tuple[str, ...]


def printable(words: str) -> str:
    """Users' text without the control codes that would drive a terminal or reorder a line."""
    if words.isprintable():
        return words
    return "".join(
        " " if sign.isspace() else "\ufffd" if unicodedata.category(sign) in ("Cc", "Cf", "Cs") else sign
        for sign in words
    )


def sentence(message: str) -> str:
    """A message with its full stop, and with a capital unless it opens with a symbol or a name.

    >>> sentence("no such file"), sentence("x must be whole.")
    ('No such file.', 'x must be whole.')
    """
    opening = message[:1].upper() if re.match(r"[a-z]{2,} [^=<>]", message) else message[:1]
    return opening + message[1:] + "." * (message[-1:] not in ".?!")


def excerpt(line: str, column: int, room: int) -> tuple[str, str]:
    """At most about ``room`` characters of a line, cut in two before the column.

    >>> excerpt("a + b + c + d = e + f + g + h", 15, 12)
    ('…c + d ', '= e + …')
    """
    at = column - 1
    start = max(min(at - room // 2, len(line) - room), 0)
    before, after = line[start:at], line[at : start + room]
    opening, ending = "…" * (start > 0), " …" * (start + room < len(line))
    return opening + printable(before), printable(after).rstrip() + ending


def location(place: Place) -> str:
    """``file:line:column``, which editors can follow."""
    cell = "" if place.cell is None else f":cell {place.cell}"
    return f"{printable(place.path)}{cell}:{place.line}:{place.column}"


def where(places: Sequence[Place], home: str, most: int = 8) -> str:
    """Some lines, for a reader who knows that the file is ``home``."""

    def name_of(place: Place) -> str:
        path = f"{printable(place.path)}:" if place.path != home else ""
        return path + (f"cell {place.cell}, line " if place.cell else "") + str(place.line)

    names = list(dict.fromkeys(map(name_of, places)))
    lead = "" if not names[0].isdigit() else "line " if len(names) == 1 else "lines "
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return lead + ("; " if places[0].cell else ", ").join(names[:most]) + more


def tally(counts: Counter[str]) -> str:
    """
    >>> tally(Counter(proved=3, wrong=1))
    '4 steps: 1 wrong, 3 proved'
    """
    total = counts.total()
    parts = ", ".join(f"{counts[status]} {status}" for status in _ORDER if counts[status])
    return f"{total} step{'s' * (total != 1)}: {parts}" if total else "no steps"


def summary(reports: Sequence[Checked]) -> str:
    """One line for the whole run."""
    line = tally(sum((report.tally for report in reports), Counter[str]()))
    failed = sum(bool(report.error) for report in reports)
    if len(reports) == 1:
        return "Not checked." if failed and not reports[0].steps else f"{line.capitalize()}."
    return f"{len(reports)} files{f' ({failed} not checked)' * bool(failed)}, {line}."


def written(declaration: str, report: Checked) -> str:
    """A declaration as it would be typed into this document."""
    bare = declaration.lstrip("% ")
    return {"latex": f"% {bare}", "markdown": f"<!-- {bare} -->", "plain": bare}[report.syntax]


def notes(step: CheckedStep) -> Iterator[Note]:
    """The evidence for a verdict, and the advice."""
    if step.counterexample:
        yield from _evidence(step.counterexample, step.claim)
    if step.conditions:
        yield Note("provided", _series((condition,) for condition in step.conditions))
    if step.slip and step.slip not in step.message:
        yield Note("likely slip", (step.slip,))
    trivial = isinstance(step.repair, sp.Eq) and step.repair.lhs == step.repair.rhs
    if step.repair is not None and not (trivial and step.slip):
        yield Note("this holds", (step.repair,))


def _evidence(example: Counterexample, claim: Basic | None) -> Iterator[Note]:
    values = [(_equation(name, value),) for name, value in example.values]
    if values:
        yield Note("take", _series(values))
    for index, (outcome, chance) in enumerate(example.outcomes):
        pairs = _series((_equation(*pair),) for pair in zip(example.variables, outcome, strict=True))
        label = "" if index else "and" if values else "take"
        yield Note(label, (*pairs, " with probability ", chance))
    lead = "then" if values or example.outcomes else "but"
    if example.relation is not None and not isinstance(claim, sp.Rel):
        yield Note(lead, (example.relation, " fails"))
        lead = ""
    if example.left is not None and example.right is not None:
        left, right = _numbers(example.left, example.right)
        yield Note(lead, ("the left side is ", *left, " and the right side is ", *right))


def _equation(name: Basic, value: Basic) -> Basic:
    if value in (sp.true, sp.false):
        return name if value is sp.true else sp.Not(name)
    return sp.Eq(name, _numbers(value)[0][0], evaluate=False)


def _numbers(*values: Basic) -> list[Phrase]:
    """Values that one can read, with as many digits as it takes to tell them apart."""
    digits = 6
    if all(value.is_Rational or value.is_Float for value in values):
        while digits < 60 and len({str(sp.Float(value, digits)) for value in values}) < len(set(values)):
            digits += 3

    def shown(value: Basic) -> Phrase:
        if value.is_Float or (value.is_Rational and max(abs(value.p), value.q) >= _LONGEST_NUMBER):
            return (sp.Float(value, digits),)
        if value.is_Rational and value.q > 20:
            return (value, " (about ", sp.Float(value, digits - 2), ")")
        return (value,)

    return [shown(value) for value in values]


def _series(phrases: Iterable[Phrase]) -> Phrase:
    return tuple(part for phrase in phrases for part in (", ", *phrase))[1:]


def reliances(report: Checked) -> Iterator[tuple[str, list[Reliance]]]:
    """The assumed facts and the unstated conditions, each under its heading."""
    assumed: list[tuple[Phrase, CheckedStep]] = []
    conditional = []
    for step in report.steps:
        if step.status is Status.ASSUMED:
            assumed.append(((step.message or step.text,), step))
        elif step.conditions and step.status not in PROBLEMS:
            conditional.append((_series((condition,) for condition in step.conditions), step))
    for heading, entries in (
        ("Assumed, since the document does not say so", assumed),
        ("Proved under conditions that the document does not state", conditional),
    ):
        alike: dict[tuple[Phrase, tuple[str, ...]], list[Place]] = {}
        for phrase, step in entries:
            declarations = tuple(written(line, report) for line in step.declarations)
            alike.setdefault((phrase, declarations), []).append(step.place)
        if found := [Reliance(phrase, tuple(places), lines) for (phrase, lines), places in alike.items()]:
            yield heading, found
