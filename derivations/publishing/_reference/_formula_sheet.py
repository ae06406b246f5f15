"""The formula sheet."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from derivations.publishing._reference._shown_derivations import Placed, Result
from derivations.render import prose


def sheet(derivations: Sequence[Placed]) -> str:
    """Markdown with a section for each chapter."""
    blocks = []
    for chapter, shown in groupby((it for it in derivations if it.about["results"]), lambda it: it.chapter):
        blocks += [f"## {chapter}", *map(_entry, shown)]
    return "\n\n".join(blocks) or "No chapter of this course shows a derivation."


def _entry(derivation: Placed) -> str:
    about = derivation.about
    rows = "".join(_row(derivation, result) for result in about["results"])
    setting = about["setting"] and f'<p class="small-print">{prose.html(about["setting"])}</p>'
    return f'<div class="formulas"><p class="formulas-title">{derivation.link}</p>{rows}{setting}</div>'


def _row(derivation: Placed, result: Result) -> str:
    formula = prose.typeset(rf"\displaystyle {result['latex']}")
    condition = result["condition"] and f'<div class="small-print">if {prose.html(result["condition"])}</div>'
    words = f"step {result['step']}" if result["step"] in derivation.anchors else "derivation"
    link = f'<a href="{derivation.address(result["step"])}">{words}</a>'
    return f'<div class="formula"><div class="statement">{formula}</div>{condition}{link}</div>'
