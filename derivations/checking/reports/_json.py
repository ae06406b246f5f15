"""The report for a program. docs/checking.md describes the keys."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from sympy import Basic

from derivations.checking.report import Checked, CheckedStep
from derivations.judge.verdict import Counterexample
from derivations.render.formulas import latex, text


def as_json(reports: Sequence[Checked]) -> dict[str, Any]:
    """Plain data, with every step of every file."""
    return {"files": [_file(report) for report in reports]}


def _file(report: Checked) -> dict[str, Any]:
    return {
        "path": report.path,
        "error": report.error,
        "exit_status": report.exit_status,
        "tally": dict(sorted(report.tally.items())),
        "defaults": list(report.defaults),
        "steps": [_step(step) for step in report.steps],
    }


def _step(step: CheckedStep) -> dict[str, Any]:
    return {
        "path": step.place.path,
        "cell": step.place.cell,
        "line": step.place.line,
        "column": step.place.column,
        "text": step.text,
        "status": step.status.value,
        "rule": step.rule,
        "message": step.message,
        "counterexample": _counterexample(step.counterexample) if step.counterexample else None,
        "conditions": [text(condition) for condition in step.conditions],
        "declarations": [line.lstrip("% ") for line in step.declarations],
        "slip": step.slip,
        "repair": None if step.repair is None else latex(step.repair),
        "claim": None if step.claim is None else latex(step.claim),
    }


def _counterexample(example: Counterexample) -> dict[str, Any]:
    def by_name(pairs: Iterable[tuple[Basic, Basic]]) -> dict[str, str]:
        return {text(name): _value(value) for name, value in pairs}

    return {
        "values": by_name(example.values),
        "distribution": [
            {"values": by_name(zip(example.variables, outcome, strict=True)), "probability": _value(chance)}
            for outcome, chance in example.outcomes
        ],
        "relation": None if example.relation is None else text(example.relation),
        "left": None if example.left is None else _value(example.left),
        "right": None if example.right is None else _value(example.right),
    }


def _value(value: Basic) -> str:
    """A number in a form that ``fractions.Fraction`` reads. One with thousands of digits is rounded."""
    if value.is_Rational and max(abs(value.p), value.q).bit_length() < 4000:
        return str(value)
    return str(value.evalf(20)) if value.is_Rational or value.is_Float else text(value)
