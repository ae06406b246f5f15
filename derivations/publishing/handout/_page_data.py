"""A derivation or an exercise as the data that ``page.typ`` sets."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import sympy as sp
from sympy import Basic

from derivations.exercises import Exercise, as_markdown
from derivations.exercises._display import worth
from derivations.judge import terms
from derivations.proof.display._outline import MARKS, Outline, Row, Statute
from derivations.publishing.handout._mathematics import Node, display
from derivations.publishing.handout._paragraphs import display_block, markdown, paragraph, sentence
from derivations.render import formulas
from derivations.render.notations import Notation

if TYPE_CHECKING:
    from derivations.proof import Derivation

_BLANK = sp.Symbol('"blank"')


def derivation(
    shown: Derivation, notation: Notation | None, width: float, gaps: int, quoted: set[Statute]
) -> Node:
    """For a page ``width`` ems wide. Of each ``gaps`` proved steps, the last is left to be filled in."""
    outline = Outline.of(shown, notation)
    rows = list(outline.rows())
    proved = [row.number for row in rows if row.status == "proved"]
    blank = set(proved[gaps - 1 :: gaps] or proved[-1:]) if gaps else set()
    spaced = (run for it in outline.hypotheses for run in (";\u2002 ", *_close(it)))
    assumed = ["Assume ", *list(spaced)[1:], "."]
    return {
        "title": sentence(outline.title),
        "assumed": [paragraph(assumed, leads=True)] if outline.hypotheses else [],
        "steps": [_step(row, outline.notation, width - 5, row.number in blank) for row in rows],
        "entries": [
            {"label": label, "of": blocks}
            for label, blocks in _entries(outline, width - 10, len(rows) in blank, quoted)
        ],
    }


def _close(words: str) -> list[Node]:
    """In a list, the wide gap before "for all" would look like the end of an item."""
    return sentence(words.replace(r"\quad \text{for all", r"\ \text{for all"))


def _step(row: Row, notation: Notation, width: float, blank: bool) -> Node:
    whole = display(row.formula(notation, width, tight=True))
    note, formula = row.note, whole
    if blank:
        opening = row._replace(guard=None).formula(
            notation, width, tight=True, instead=_opening(row.step.statement)
        )
        formula = display(opening.replace(formulas.latex(_BLANK), r"\hspace{8em}" * (r"for all" in opening)))
        note += "" if row.guard is None else f" Where ${formulas.latex(row.guard, notation)}$."
    return {
        "number": row.number,
        "status": row.status,
        "mark": MARKS[row.status],
        "lead": sentence(row.lead_in),
        "supposed": bool(row.step.supposing),
        "formula": formula,
        "hidden": whole if blank else None,
        "note": sentence(note),
        "basis": [": " if row.step.law else " ", *sentence(row.basis)] if row.basis else [],
    }


def _opening(statement: Basic) -> Basic:
    """The statement as far as its sign."""
    if isinstance(statement, terms.ForAll):
        return terms.ForAll(statement.args[0], statement.args[1], _opening(statement.args[2]))
    if isinstance(statement, sp.Rel):
        return sp.Rel(statement.lhs, _BLANK, statement.rel_op, evaluate=False)
    if isinstance(statement, sp.Implies):
        return sp.Implies(statement.args[0], _BLANK)
    return _BLANK


def _entries(
    outline: Outline, width: float, blank: bool, quoted: set[Statute]
) -> Iterator[tuple[str, list[Node]]]:
    def as_display(statement: Basic) -> Node:
        return display_block(formulas.latex(statement, outline.notation, width=width, tight=True))

    last = len(outline.derivation.steps)
    yield "Result", [paragraph([f"Step ({last})."]) if blank else as_display(outline.derivation.result)]
    if outline.result_guard:
        yield "Where", [paragraph(sentence(outline.result_guard))]
    laws, earlier = outline.new_statutes(quoted)
    for law in laws:
        words = [{"is": "strong", "of": sentence(f"{law.name}.")}, " ", *_close(f"{law.words} {law.terms}")]
        yield "Law", [paragraph(words), as_display(law.statement)]
    if earlier:
        yield "Earlier laws", [paragraph(sentence(earlier))]
    if outline.uses:
        yield "Results used", [paragraph(sentence("; ".join(outline.uses.values()) + "."))]
    yield "Checked", [paragraph([outline.tally])]


def exercise(shown: Exercise, number: int, *, hints: bool, solutions: bool, room: bool) -> Node:
    """With ``room``, lines to answer on. Unless ``solutions``, no word of the solution is in the data."""
    more = [(f"Hint {at}", hint) for at, hint in enumerate(shown.hints, 1) if hints]
    more += [("Solution", shown.solution._repr_markdown_())] if solutions else []
    seed = f", seed {shown.seed}" * (str(shown.seed) != "0")
    return {
        "number": number,
        "title": sentence(shown.title),
        "about": f"{worth(shown.marks)} · {shown.id}{seed}",
        "question": markdown(as_markdown(shown)),
        "more": [(label, markdown(text)) for label, text in more],
        "lines": min(2 + len(shown.solution.rows) * (shown.kind in ("derive", "numeric")), 14) if room else 0,
    }
