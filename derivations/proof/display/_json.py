"""Plain data for other programs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy import Basic

from derivations.proof.display._outline import Outline, Shown
from derivations.render import formulas
from derivations.render.notations import Notation


def as_json(shown: Shown, notation: Notation | None = None) -> dict[str, Any]:
    """Data for ``json.dumps``. Formulas are LaTeX, each step's is whole, and steps count from 1."""
    outline = Outline.of(shown, notation)
    derivation, notation = outline.derivation, outline.notation

    def each(statements: Iterable[Basic]) -> list[str]:
        return [formulas.latex(statement, notation) for statement in statements]

    return {
        "name": derivation.name,
        "title": outline.title,
        "hypotheses": each(derivation.hypotheses),
        "result": formulas.latex(derivation.result, notation),
        "where": each(
            guard
            for guard in (*derivation.steps[-1].supposing, derivation.steps[-1].where)
            if guard is not sp.true
        ),
        "laws": [
            {
                "name": law.name,
                "words": outline.said(law.words),
                "latex": formulas.latex(law.statement, notation),
                "hypotheses": each(law.hypotheses),
                "needs": list(map(outline.said, law.needs)),
            }
            for law in derivation.laws
        ],
        "uses": [{"name": name, "title": title} for name, title in outline.uses.items()],
        "steps": [
            {
                "number": number,
                "latex": formulas.latex(step.statement, notation),
                "text": formulas.text(step.statement, notation),
                "reason": reason,
                "status": str(step.status),
                "label": step.label,
                "where": None if step.where is sp.true else formulas.latex(step.where, notation),
                "conditions": each(step.conditions),
                "supposing": each(step.supposing),
                "continues": step.continues,
                "premises": [index + 1 for index in step.premises],
                "law": step.law.name if step.law else None,
                "source": step.source,
            }
            for number, step, reason, *_ in outline.rows()
        ],
    }
