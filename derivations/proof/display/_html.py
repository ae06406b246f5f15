"""HTML for the book and for JupyterLab.

Styles are inline, since JupyterLab has no style sheet of ours. Each colour is legible on a light and on a
dark page, and the book may refine it through a CSS variable.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from sympy import Basic

from derivations.proof.display._outline import MARKS, Outline, Row, Shown
from derivations.render import formulas, prose
from derivations.render.notations import Notation

_WIDTH = 29
"""Ems for a formula beside its reason, in a window of 1200 pixels."""
_COLOURS = {
    "proved": "var(--step-proved,#2b8f5a)",
    "cited": "var(--step-cited,#b8730f)",
    "defined": "var(--step-defined,#4a7fd0)",
}
_RULE = "rgba(128,128,128,0.35)"
_EDGES = {
    "proved": f"border-left:3px solid {_RULE}",
    "cited": f"border-left:3px solid {_COLOURS['cited']};background:rgba(230,159,0,0.10)",
    "defined": f"border-left:3px dotted {_COLOURS['defined']};background:rgba(74,127,208,0.07)",
}
_SANS = "font-family:var(--pst-font-family-base,inherit)"
_QUIET = "opacity:0.78"
_SCROLL = "max-width:100%;overflow-x:auto;overflow-y:hidden;padding:0.3em 0.15em;box-sizing:border-box"


def html(shown: Shown, notation: Notation | None = None) -> str:
    """An HTML fragment whose mathematics MathJax typesets."""
    outline = Outline.of(shown, notation)
    parts = []
    if outline.has_title:
        parts.append(_div(prose.html(outline.title), "font-size:1.25em;font-weight:600"))
        if outline.own_hypotheses:
            parts.append(
                _div(prose.html(f"Assume {'; '.join(outline.own_hypotheses)}."), "margin:0.4em 0 0.8em")
            )
    for supposed, rows in groupby(outline.rows(), lambda row: len(row.step.supposing) > 0):
        steps = "".join(_step(row, outline.notation) for row in rows)
        parts.append(_div(steps, f"border-left:3px solid {_RULE};padding-left:0.7em") if supposed else steps)
    if outline.has_foundations:
        frame = f"border:1px solid {_RULE};border-radius:4px;padding:0.5em 1em;margin-top:0.8em"
        parts.append(_div("".join(_foundations(outline)), frame))
    return f'<div class="derivation" style="width:100%;max-width:58em;text-align:left">{"".join(parts)}</div>'


def _div(content: str, style: str) -> str:
    return f'<div style="{style}">{content}</div>'


def _display(source: str) -> str:
    return prose.typeset(rf"\displaystyle {source}")


def _step(row: Row, notation: Notation | None) -> str:
    number = _div(f"({row.number})", f"flex:0 0 2.5em;font-size:0.85em;{_QUIET}")
    formula = _div(_display(row.formula(notation, _WIDTH)), f"flex:999 1 auto;{_SCROLL}")
    mark = (
        f'<span style="color:{_COLOURS[row.status]};font-weight:600">{MARKS[row.status]} {row.status}</span>'
    )
    basis = f' <span style="{_QUIET}">{"· " * bool(row.step.law)}{prose.html(row.basis)}</span>'
    margin = _div(prose.html(row.note), _QUIET) + _div(mark + basis, f"font-size:0.88em;{_SANS}")
    aside = _div(margin, "flex:1 1 18.5em;font-size:0.82em;line-height:1.35")
    body = _div(
        formula + aside, "flex:1;min-width:0;display:flex;flex-wrap:wrap;align-items:center;gap:0 1em"
    )
    lead_in = row.lead_in and _div(prose.html(row.lead_in), f"font-style:italic;{_SCROLL}")
    style = f"display:flex;align-items:center;padding:0.4em 0.5em 0.4em 0.6em;{_EDGES[row.status]}"
    return f'{lead_in}<div class="step step-{row.status}" style="{style}">{number}{body}</div>'


def _foundations(outline: Outline) -> Iterator[str]:
    def show_formula(statement: Basic) -> str:
        return _div(_display(formulas.latex(statement, outline.notation, width=_WIDTH + 7)), _SCROLL)

    yield _entry("Result", show_formula(outline.derivation.result))
    if outline.result_guard:
        yield _entry("Where", _div(prose.html(outline.result_guard), _SCROLL))
    if outline.own_hypotheses and not outline.has_title:
        yield _entry("Assuming", _side_by_side(outline.own_hypotheses))
    laws = (
        f'<b style="color:{_COLOURS["cited"]}">{prose.html(law.name)}.</b> {prose.html(law.words)}'
        + show_formula(law.statement)
        + _div(prose.html(law.terms), f"font-size:0.85em;margin-bottom:0.7em;{_QUIET}")
        for law in outline.statutes()
    )
    yield _entry("Laws cited", "".join(laws) or "None.")
    if outline.uses:
        yield _entry("Results used", "<br>".join(map(prose.html, outline.uses.values())))
    if outline.borrowed_hypotheses:
        yield _entry("They assume", _div(_side_by_side(outline.borrowed_hypotheses), "font-size:0.85em"))
    yield _entry("Checked", outline.tally)


def _side_by_side(phrases: list[str]) -> str:
    spaced = (_div(prose.html(it), _SCROLL) for it in phrases)
    return _div("".join(spaced), "display:flex;flex-wrap:wrap;gap:0 1.6em")


def _entry(heading: str, content: str) -> str:
    label = _div(heading, f"flex:0 0 8.5em;font-size:0.8em;font-weight:600;{_SANS};{_QUIET}")
    body = _div(content, "flex:1 1 20em;min-width:0")
    return _div(label + body, "display:flex;flex-wrap:wrap;align-items:baseline;margin:0.45em 0")
