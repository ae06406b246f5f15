"""An exercise as Markdown and as terminal text."""

from __future__ import annotations

import re
import textwrap

from derivations.exercises._question import Question, align_lines, join_with_and

_TALL = re.compile(r"\\(frac|sum|prod|int|binom)")


class Prose(str):
    """Words with mathematics between dollars, which Jupyter typesets."""

    def _repr_markdown_(self) -> str:
        return str(self)


def worth(marks: int) -> str:
    return f"{marks} mark{'s' * (marks != 1)}"


def _display_style(words: str) -> str:
    return re.sub(r"\$([^$]+)\$", lambda m: rf"$\displaystyle {m[1]}$" if _TALL.search(m[1]) else m[0], words)


def as_markdown(exercise: Question) -> str:
    """The question without its title, hints or solution, as Markdown with dollars."""
    blocks = [exercise.question]
    facts = [fact for fact in exercise.facts if fact.strip("$") not in exercise.working]
    if any(_TALL.search(fact) for fact in facts):
        blocks += ["You may use:", "\n".join(f"- {_display_style(fact)}" for fact in facts)]
    elif facts:
        blocks.append(f"You may use that {join_with_and(facts)}.")
    if exercise.working:
        blocks.append(align_lines(exercise.working, numbered=exercise.kind == "slip"))
    return "\n\n".join([*blocks, _display_style(exercise.task)])


def in_terminal(words: str) -> str:
    """Prose wrapped for a terminal. The mathematics stays LaTeX, ready to be copied into an answer."""
    wrapped = (textwrap.fill(part, 100, break_on_hyphens=False) for part in words.split("\n\n"))
    return "\n\n".join(wrapped)


def as_text(exercise: Question) -> str:
    heading = f"{exercise.title} ({exercise.id}, seed {exercise.seed}, {worth(exercise.marks)})"
    blocks = [heading, in_terminal(exercise.question)]
    if exercise.facts:
        blocks.append("\n    ".join(["You may use:", *exercise.facts]))
    if exercise.working:
        blocks.append("\n".join(f"{number:3}. ${line}$" for number, line in enumerate(exercise.working, 1)))
    return "\n\n".join([*blocks, in_terminal(exercise.task)])
