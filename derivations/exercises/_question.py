"""What an exercise shows and what it keeps back, as data. The marker needs no more than this."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from derivations.exercises._seeded_numbers import Seed
from derivations.exercises._toml_format import GAP
from derivations.render.notations import Notation

_SIGN = re.compile(r"[{(\[]|[})\]]|=|\\approx\b")


class Row(NamedTuple):
    """One line of working in LaTeX, and the reason for it in words."""

    latex: str
    reason: str = ""


class Planted(NamedTuple):
    """The working with a slip in it, the line that first goes wrong, and what the slip is."""

    rows: tuple[Row, ...]
    line: int
    why: str


class Key(NamedTuple):
    """What only the marker and the solution may show."""

    known: tuple[str, ...]
    goals: tuple[str, ...]
    show: bool
    terms: tuple[str, ...]
    rows: tuple[Row, ...]
    """The model solution. A missing member still stands in its double brackets."""
    alternatives: tuple[tuple[Row, ...], ...]
    planted: Planted | None


class Solution(str):
    """A worked solution as the text of a file."""

    remark: str
    """What comes before the working: for a planted slip, where and what it is."""
    rows: tuple[Row, ...]
    """Each line's LaTeX and its reason."""

    def _repr_markdown_(self) -> str:
        """Each run of lines is a display, and each reason introduces one."""
        runs: list[tuple[str, list[str]]] = []
        head = ""
        for row in self.rows:
            carries_on = row.latex.startswith(("=", r"\approx"))
            head = head if carries_on else re.sub(r"^\\(implies|iff)", "", _split(row.latex)[0])
            if row.reason or not runs:
                runs.append((row.reason[:1].upper() + row.reason[1:] + ":" * bool(row.reason), []))
            runs[-1][1].append(f"{head} {row.latex}" if carries_on and not runs[-1][1] else row.latex)
        blocks = [self.remark, *(block for reason, lines in runs for block in (reason, align_lines(lines)))]
        return "\n\n".join(filter(None, blocks))


def solution(rows: Sequence[Row], planted: Planted | None = None) -> Solution:
    """The rows as a file that reads the same as LaTeX, as Markdown and as plain text."""
    whole = tuple(row._replace(latex=GAP.sub(lambda gap: gap[1].strip(), row.latex)) for row in rows)
    lines = [f"% ({row.reason})\n" * bool(row.reason) + f"$$ {row.latex} $$\n" for row in whole]
    opening = f"The slip is in line {planted.line}.\n% ({planted.why})\n" if planted else ""
    found = Solution(opening + "".join(lines))
    found.rows = whole
    found.remark = f"The slip is in line {planted.line}. {planted.why}" if planted else ""
    return found


@dataclass(frozen=True, repr=False)
class Question:
    """A question, its hints and its solution. Prose has its mathematics between dollars."""

    id: str
    seed: Seed
    topic: str
    kind: str
    """``derive``, ``gap``, ``slip`` or ``numeric``."""
    title: str
    question: str
    marks: int
    declarations: tuple[tuple[str, str], ...]
    """What the student may use: each a keyword, such as ``given``, and its LaTeX."""
    hints: tuple[str, ...]
    """From the gentlest to the most telling."""
    _key: Key = field(compare=False)
    _original: Question | None = field(default=None, compare=False)
    """What answers are marked against, if this is its translation into a course's letters."""
    _notation: Notation = field(default_factory=Notation, compare=False)
    """The letters of the feedback."""

    @property
    def facts(self) -> tuple[str, ...]:
        """The declarations as prose: equations, ranges, independence. The question says what is random."""
        wording = {"given": "${}$", "assume": "${}$", "independent": "${}$ are independent"}
        stated = self.declarations
        return tuple(wording[kind].format(text) for kind in wording for it, text in stated if it == kind)

    @property
    def working(self) -> tuple[str, ...]:
        """The lines in LaTeX that come with the question: those round a gap, or those with a slip."""
        if self._key.planted:
            return tuple(row.latex for row in self._key.planted.rows)
        rows = self._key.rows if self.kind == "gap" else ()
        return tuple(GAP.sub(lambda _: r"\boxed{\quad ? \quad}", row.latex) for row in rows)

    @property
    def task(self) -> str:
        """What to hand in."""
        kind, key = self.kind, self._key
        if kind == "gap":
            return "Write what belongs in the box."
        if kind == "slip":
            example = "as in “the slip is in line N”"
            return f"Name the first wrong line, {example}, and write that line as it should be."
        if key.show:
            return f"Show that {join_with_and([f'${goal}$' for goal in key.goals])}."
        subjects = join_with_and([f"${_split(goal)[0] or goal}$" for goal in key.goals])
        if kind == "numeric":
            return f"Find {subjects}, exactly or to three significant figures, and show your working."
        terms = join_with_and([f"${term}$" for term in key.terms])
        return f"Derive {subjects} in terms of {terms}." if terms else f"Derive {subjects} in closed form."

    @property
    def solution(self) -> Solution:
        """Text that :meth:`check` accepts. Its ``rows`` and ``remark`` serve for typesetting."""
        return solution(self._key.rows, self._key.planted)


def join_with_and(parts: Sequence[str]) -> str:
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else "".join(parts)


def _split(line: str) -> tuple[str, str]:
    """What stands before the first relation sign outside brackets, and the rest."""
    depth = 0
    for found in _SIGN.finditer(line):
        if found[0] in ("=", r"\approx") and depth == 0:
            return line[: found.start()].strip(), line[found.start() :]
        depth += (found[0] in "{([") - (found[0] in "})]")
    return "", line


def align_lines(lines: Sequence[str], *, numbered: bool = False) -> str:
    rows = ["{} &{}".format(*_split(line)) for line in lines]
    if numbered:
        rows = [rf"&\text{{{number}.}} \quad & {row}" for number, row in enumerate(rows, 1)]
    body = " \\\\[0.5ex]\n".join(row.strip() for row in rows)
    return f"$$\n\\begin{{aligned}}\n{body}\n\\end{{aligned}}\n$$"
