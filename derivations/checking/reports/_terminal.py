"""The report as a compiler would print it."""

from __future__ import annotations

import textwrap
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from derivations.checking.report import Checked, CheckedStep
from derivations.checking.reports import _findings as findings
from derivations.checking.reports._findings import PROBLEMS, Note, Phrase, Reliance, printable
from derivations.judge.verdict import Status
from derivations.render import formulas

_CODES = {"wrong": "1;31", "error": "1;31", "undecided": "1;33", "unread": "1;33", "assumed": "1;36"}
_CODES |= {"proved": "1;32", "numeric": "1;32", "cited": "1;32", "defined": "1;34"}
_CODES |= {"strong": "1", "quiet": "2", "advice": "32"}
_LABEL_WIDTH = 13


def terminal(
    reports: Sequence[Checked],
    *,
    everything: bool = False,
    width: int = 100,
    colour: bool = False,
    spell: Callable[[str], str] = str,
) -> str:
    """The problems (or ``everything``), what was left unsaid, and a tally.

    ``spell`` says how the terminal will show some text, so that a caret stays under its place.
    """
    screen = _Screen(max(width, 50), colour, spell)
    blocks = [block for report in reports for block in screen.blocks(report, everything)]
    statuses = {report.exit_status for report in reports}
    style = "wrong" if statuses & {1, 2} else "undecided" if 3 in statuses else "proved"
    return "\n\n".join([*blocks, screen.paint(findings.summary(reports), style)]) + "\n"


@dataclass(frozen=True)
class _Screen:
    width: int
    colour: bool
    spell: Callable[[str], str]

    def paint(self, words: str, style: str) -> str:
        return f"\x1b[{_CODES[style]}m{words}\x1b[0m" if self.colour and words else words

    def blocks(self, report: Checked, everything: bool) -> Iterator[str]:
        path = printable(report.path)
        if report.error:
            yield self._headline(path, "error", report.error)
        elif not report.steps:
            yield self._headline(path, "unread", findings.NOTHING_FOUND, word="warning")
        for step in report.steps:
            if everything or step.status in PROBLEMS:
                yield "\n".join(self._step(step, report, everything))
        for heading, entries in findings.reliances(report):
            lower_case = heading[0].lower() + heading[1:]
            title = self.paint(f"{path}: ", "strong") + self.paint(f"{lower_case}:", "assumed")
            yield "\n".join([title, *(line for entry in entries for line in self._reliance(entry, report))])
        if report.defaults:
            words = printable(f"{report.path}: by default, {'; '.join(report.defaults)}.")
            lines = textwrap.wrap(words, self.width, subsequent_indent="  ", break_on_hyphens=False)
            yield "\n".join(self.paint(line, "quiet") for line in lines)

    def _headline(self, place: str, status: str, message: str, word: str = "") -> str:
        """One line however long, so that an editor or ``grep`` gets all of it."""
        verdict = self.paint((word or status) + ":" * bool(message), status)
        words = printable(findings.sentence(message))
        return f"{self.paint(f'{place}:', 'strong')} {verdict} {words}".rstrip()

    def _step(self, step: CheckedStep, report: Checked, with_rule: bool) -> Iterator[str]:
        yield self._headline(findings.location(step.place), step.status, step.message)
        gutter = max(len(str(step.line)), 3) + 2
        if line := report.lines.get(step.place):
            room = self.width - gutter - 8
            before, after = map(self.spell, findings.excerpt(line, step.place.column, room))
            caret = " " * _columns(before) + self.paint("^", step.status)
            yield self.paint(f"{step.line:{gutter}} | ", "quiet") + before + after
            yield self.paint(f"{'':{gutter}} | ", "quiet") + caret
        notes = [] if step.claim is None else [Note("read as", (step.claim,))]
        notes += findings.notes(step)
        if step.status in PROBLEMS and step.status is not Status.UNREAD:
            notes += [Note("holds with", (findings.written(line, report),)) for line in step.declarations]
        if with_rule and step.rule:
            notes.append(Note("rule", (step.rule,)))
        for note in notes:
            yield from self._note_lines(note, margin=" " * (gutter - 1))

    def _note_lines(self, note: Note, margin: str) -> Iterator[str]:
        label, room = note.label + ":" * bool(note.label), self.width - len(margin) - _LABEL_WIDTH
        for line in textwrap.wrap(_words(note.phrase), room, break_long_words=False, break_on_hyphens=False):
            shown = self.paint(line, "advice") if note.label == "this holds" else line
            yield margin + self.paint(label.ljust(_LABEL_WIDTH), "strong") + shown
            label = ""

    def _reliance(self, entry: Reliance, report: Checked) -> Iterator[str]:
        words = f"{findings.where(entry.places, report.path)}: {_words(entry.phrase)}"
        yield from textwrap.wrap(
            words, self.width, initial_indent="  ", subsequent_indent="      ", break_on_hyphens=False
        )
        for declaration in entry.declarations:
            line = self.paint(printable(declaration), "advice")
            yield f"    {self.paint('to settle it, add', 'quiet')}  {line}"


def _words(phrase: Phrase) -> str:
    return printable("".join(part if isinstance(part, str) else formulas.text(part) for part in phrase))


def _columns(words: str) -> int:
    spacing = (sign for sign in words if not unicodedata.combining(sign))
    return sum(2 if unicodedata.east_asian_width(sign) in "WF" else 1 for sign in spacing)
