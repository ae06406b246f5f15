"""What goes on each slide. Heights are estimates, in ems; ``deck.js`` shrinks a slide that they misjudge."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from sympy import Basic

from derivations.proof import Derivation
from derivations.proof.display._outline import MARKS, Outline, Row, Statute
from derivations.render import formulas, prose
from derivations.render.notations import Notation

_WIDTH, _HEIGHT = 32, 20.5
"""The room for a formula, and the room under a slide's heading."""
_LETTERS = 105
"""How many letters of small print fit on a line."""


class Slide(NamedTuple):
    """HTML that is there from the start, and the parts that are then uncovered in turn."""

    head: str
    fragments: list[str]


class _Part(NamedTuple):
    html: str
    height: float


def cover(title: str, author: str) -> Slide:
    byline = _div("author", prose.html(author.replace("$", r"\$"))) if author else ""
    return Slide(_div("cover", f"<h1>{prose.html(title)}</h1>{byline}"), [])


def slides_of(derivation: Derivation, notation: Notation | None, quoted: set[Statute]) -> Iterator[Slide]:
    """The title and the hypotheses, then the steps, then the result and what it rests on."""
    outline = Outline.of(derivation, notation)
    title = prose.html(outline.title)
    assumed = "".join(f"<li>{prose.html(it)}</li>" for it in outline.hypotheses)
    hypotheses = f'<h4>Assume</h4><ul class="assumed">{assumed}</ul>' if assumed else ""
    yield Slide(f"<h2>{title}</h2>{hypotheses}", [])
    heading = f"<h3>{title}</h3>"
    start = 0
    while start < len(derivation.steps):
        slide = _steps(outline, heading, start, recall=start > 0)
        slide = slide if slide.fragments else _steps(outline, heading, start, recall=False)
        yield slide
        start += len(slide.fragments)
    slide, used = Slide(heading, []), 0.0
    for part in _foundations(outline, quoted):
        if used and used + part.height > _HEIGHT:
            yield slide
            slide, used = Slide(heading, []), 0.0
        slide, used = Slide(slide.head + part.html, []), used + part.height
    yield slide


def _steps(outline: Outline, heading: str, start: int, *, recall: bool) -> Slide:
    """As many steps as fit, from ``start`` on.

    With ``recall`` the step before stands at the top, since the next most often works on it. That may leave
    room for none.
    """
    rows = replace(outline, indices=range(start - recall, len(outline.derivation.steps))).rows()
    top = _step(next(rows), outline.notation, recalled=True) if recall else _Part("", 0)
    slide, used = Slide(heading + top.html, []), top.height
    for row in rows:
        part = _step(row, outline.notation)
        used += part.height
        if used > _HEIGHT and (recall or slide.fragments):
            break
        slide.fragments.append(part.html)
    return slide


def _div(kind: str, content: str) -> str:
    return f'<div class="{kind}">{content}</div>'


def _formula(source: str) -> _Part:
    rows = source.split(r"\\")
    tall = (r"\\(?:sum|prod)", 3.3), (r"\\(?:d?frac|int|binom)", 2.7), (r"\\lim", 1.9), ("", 1.45)
    height = sum(next(ems for pattern, ems in tall if re.search(pattern, row)) for row in rows)
    return _Part(_div("formula", prose.typeset(rf"\displaystyle {source}")), height)


def _height(words: str) -> float:
    return math.ceil(len(prose.text(words)) / _LETTERS) * 1.05


def _step(row: Row, notation: Notation, *, recalled: bool = False) -> _Part:
    formula = _formula(row.formula(notation, _WIDTH, tight=True))
    standing = f"{MARKS[row.status]} {row.status}{':' * bool(row.step.law)} {row.basis}"
    note = _div("note", f'{prose.html(row.note)} <span class="standing">{prose.html(standing)}</span>')
    lead = row.lead_in and _div("lead", prose.html(row.lead_in))
    line = _div("line", _div("number", f"({row.number})") + formula.html)
    kind = "recalled" if recalled else f"step {row.status}"
    body = _div(kind + " supposed" * bool(row.step.supposing), line if recalled else note + line)
    words = 0 if recalled else _height(f"{row.note} {standing}")
    return _Part(lead + body, formula.height + words + 1.3 * _height(row.lead_in) + 0.6)


def _foundations(outline: Outline, quoted: set[Statute]) -> Iterator[_Part]:
    def entry(kind: str, label: str, words: str, statement: Basic | None = None) -> _Part:
        note, height = _div("note", f"<b>{prose.html(label)}</b> {prose.html(words)}"), _height(label + words)
        if statement is None:
            return _Part(_div(kind, note), height + 0.6)
        formula = _formula(formulas.latex(statement, outline.notation, width=_WIDTH, tight=True))
        return _Part(_div(kind, note + formula.html), height + formula.height + 0.8)

    where = outline.result_guard and f"Where {outline.result_guard}:"
    yield entry("entry result", "Result.", where, outline.derivation.result)
    laws, earlier = outline.new_statutes(quoted)
    for law in laws:
        yield entry("entry", f"Law: {law.name}.", f"{law.words} {law.terms}", law.statement)
    if earlier:
        yield entry("entry", "Earlier laws.", earlier)
    if outline.uses:
        yield entry("entry", "Results used.", "; ".join(outline.uses.values()) + ".")
    yield entry("entry", "Checked.", outline.tally)
