"""An exercise and its solution as Markdown and as terminal text."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from derivations.exercises._format import GAP

if TYPE_CHECKING:
    from derivations.exercises._exercise import Exercise, Key, Planted, Row

_SIGN = re.compile(r"[{(\[]|[})\]]|=|\\approx\b")
_TALL = re.compile(r"\\(frac|sum|prod|int|binom)")


class Prose(str):
    """Words with mathematics between dollars, which Jupyter typesets."""

    def _repr_markdown_(self) -> str:
        return str(self)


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
        blocks = [self.remark, *(block for reason, lines in runs for block in (reason, _aligned(lines)))]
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


def worth(marks: int) -> str:
    return f"{marks} mark{'s' * (marks != 1)}"


def listed(parts: Sequence[str]) -> str:
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else "".join(parts)


def facts(declarations: Sequence[tuple[str, str]]) -> tuple[str, ...]:
    """Equations first, then ranges and independence. The question itself says what is random."""
    wording = {"given": "${}$", "assume": "${}$", "independent": "${}$ are independent"}
    return tuple(
        form.format(text)
        for kind, form in wording.items()
        for keyword, text in declarations
        if keyword == kind
    )


def _split(line: str) -> tuple[str, str]:
    """What stands before the first relation sign outside brackets, and the rest."""
    depth = 0
    for found in _SIGN.finditer(line):
        if found[0] in ("=", r"\approx") and depth == 0:
            return line[: found.start()].strip(), line[found.start() :]
        depth += (found[0] in "{([") - (found[0] in "})]")
    return "", line


def task(kind: str, key: Key) -> str:
    if kind == "gap":
        return "Write what belongs in the box."
    if kind == "slip":
        return (
            "Name the first wrong line, as in “the slip is in line N”, and write that line as it should be."
        )
    if key.show:
        return f"Show that {listed([f'${goal}$' for goal in key.goals])}."
    subjects = listed([f"${_split(goal)[0] or goal}$" for goal in key.goals])
    if kind == "numeric":
        return f"Find {subjects}, exactly or to three significant figures, and show your working."
    terms = f" in terms of {listed([f'${term}$' for term in key.terms])}" if key.terms else " in closed form"
    return f"Derive {subjects}{terms}."


def _aligned(lines: Sequence[str], *, numbered: bool = False) -> str:
    rows = [
        rf"&\text{{{number}.}} \quad & " * numbered + "{} &{}".format(*_split(line))
        for number, line in enumerate(lines, 1)
    ]
    body = " \\\\[0.5ex]\n".join(row.strip() for row in rows)
    return f"$$\n\\begin{{aligned}}\n{body}\n\\end{{aligned}}\n$$"


def _enlarged(sentence: str) -> str:
    return re.sub(
        r"\$([^$]+)\$", lambda m: rf"$\displaystyle {m[1]}$" if _TALL.search(m[1]) else m[0], sentence
    )


def as_markdown(exercise: Exercise) -> str:
    """The question without its title, hints or solution, as Markdown with dollars."""
    blocks = [exercise.question]
    facts = [fact for fact in exercise.facts if fact.strip("$") not in exercise.working]
    if any(_TALL.search(fact) for fact in facts):
        blocks += ["You may use:", "\n".join(f"- {_enlarged(fact)}" for fact in facts)]
    elif facts:
        blocks.append(f"You may use that {listed(facts)}.")
    if exercise.working:
        blocks.append(_aligned(exercise.working, numbered=exercise.kind == "slip"))
    return "\n\n".join([*blocks, _enlarged(exercise.task)])


def in_terminal(words: str) -> str:
    """Prose wrapped for a terminal. The mathematics stays LaTeX, ready to be copied into an answer."""
    wrapped = (textwrap.fill(part, 100, break_on_hyphens=False) for part in words.split("\n\n"))
    return "\n\n".join(wrapped)


def as_text(exercise: Exercise) -> str:
    blocks = [
        f"{exercise.title} ({exercise.id}, seed {exercise.seed}, {worth(exercise.marks)})",
        in_terminal(exercise.question),
    ]
    if exercise.facts:
        blocks.append("\n    ".join(["You may use:", *exercise.facts]))
    if exercise.working:
        blocks.append("\n".join(f"{number:3}. ${line}$" for number, line in enumerate(exercise.working, 1)))
    return "\n\n".join([*blocks, in_terminal(exercise.task)])
