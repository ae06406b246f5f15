"""Unicode text for a terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, replace

from sympy import Basic

from derivations.proof.display._outline import Outline, Row, Shown
from derivations.render import formulas, prose
from derivations.render.notations import Notation

_CODES = {"proved": 32, "cited": 33, "defined": 34, "strong": 1, "quiet": 2}
_MARGIN = " " * 15


def terminal(
    shown: Shown, notation: Notation | None = None, *, width: int = 100, colour: bool = False
) -> str:
    """Lines of at most ``width`` characters, wherever a formula can be broken."""
    screen = _Screen(replace(Outline.of(shown, notation), plain=True), max(width, 40), colour)
    return "\n\n".join(screen.blocks()) + "\n"


@dataclass(frozen=True)
class _Screen:
    outline: Outline
    width: int
    colour: bool

    def blocks(self) -> Iterator[str]:
        outline = self.outline
        if outline.has_title:
            yield self._paint(self._wrap(outline.title, ""), "strong")
        if outline.has_foundations and outline.own_hypotheses:
            yield self._entry("Assume", self._wrap("; ".join(outline.own_hypotheses)))
        yield from map(self._step, outline.rows())
        if not outline.has_foundations:
            return
        yield self._entry("Result", self._formula(outline.derivation.result))
        if outline.result_guard:
            yield self._entry("Where", self._wrap(outline.result_guard))
        for law in outline.statutes():
            words = self._wrap(f"{law.name}. {law.words} {law.terms}")
            yield self._entry("Law", f"{words}\n{self._formula(law.statement)}")
        if outline.uses:
            uses = (self._wrap(f"{title} ({name})") for name, title in outline.uses.items())
            yield self._entry("Results used", "\n".join(uses))
        if outline.borrowed_hypotheses:
            yield self._entry("They assume", self._wrap("; ".join(outline.borrowed_hypotheses)))
        yield self._entry("Checked", self._wrap(outline.tally))

    def _step(self, row: Row) -> str:
        step, margin = row.step, _MARGIN + "  " * bool(row.step.supposing)
        indent = ""
        if row.opening is not None:
            left = len(formulas.text(row.opening.args[0], self.outline.notation))
            indent = " " * (left + 1 if left <= self.width / 5 else 4)
        guard = "" if row.guard is None else ",  " + formulas.text(row.guard, self.outline.notation)
        formula = self._formula(step.statement, margin + indent, continues=bool(indent), after=guard)
        head = f"({row.number})".rjust(5) + " " + self._paint(f"{row.status:9}", row.status)
        note = self._wrap(row.note + f" [{row.basis}]" * bool(row.basis), margin + "  ")
        lead_in = row.lead_in and self._wrap(row.lead_in) + "\n\n"
        return f"{lead_in}{head}{formula.removeprefix(_MARGIN)}\n{self._paint(note, 'quiet')}"

    def _entry(self, heading: str, body: str) -> str:
        return self._paint(heading.ljust(len(_MARGIN)), "strong") + body.removeprefix(_MARGIN)

    def _formula(
        self, tree: Basic, margin: str = _MARGIN, *, continues: bool = False, after: str = ""
    ) -> str:
        room = self.width - len(margin) - len(after)
        shown = formulas.text(tree, self.outline.notation, width=room, continues=continues)
        return textwrap.indent(shown + after, margin)

    def _wrap(self, words: str, margin: str = _MARGIN) -> str:
        lines = textwrap.wrap(prose.text(words), self.width - len(margin), break_on_hyphens=False)
        return "\n".join(margin + line for line in lines)

    def _paint(self, words: str, style: str) -> str:
        return f"\x1b[{_CODES[style]}m{words}\x1b[0m" if self.colour else words
