"""The Python side of the browser's worker. It runs in Pyodide, beside the package and the exercises."""

from __future__ import annotations

import json
import pickle
from functools import cache
from pathlib import Path
from typing import Any

from derivations import UserError, check
from derivations.checking import reports
from derivations.exercises import Exercise

_NOT_SENT = "This page sends nothing to your lecturer. Try smaller steps, or show them your working."


def answer(request: str) -> str:
    """The reply to ``{"text", "exercise"}``, both in JSON. With no exercise, the text is only checked."""
    asked = json.loads(request)
    exercise, text = asked["exercise"], asked["text"]
    try:
        reply = _mark_answer(exercise, text) if exercise else _check_text(text)
    except UserError as error:
        reply = {"refusal": str(error)}
    return json.dumps(reply)


def warm_up() -> None:
    """Import what the first check would, so that its time limits are spent on judging."""
    _check_text("(a + b)^2 = a^2 + 2 a b + b^2 = a^2 + b^2")


@cache
def _exercises() -> dict[str, Exercise]:
    exercises: dict[str, Exercise] = pickle.loads(Path(__file__).with_name("exercises.pickle").read_bytes())
    return exercises


def _mark_answer(id: str, text: str) -> dict[str, Any]:
    if id not in _exercises():
        raise UserError("this exercise is no longer in the book; reload the page")
    result = _exercises()[id].check(text)
    return {
        "summary": result.summary,
        "exitStatus": result.exit_status,
        "lines": [{"line": it.line, "status": it.status} for it in result.lines if it.cell is None],
        "feedback": [*result.feedback, *([_NOT_SENT] if result.flagged else [])],
    }


def _check_text(text: str) -> dict[str, Any]:
    report = check(text)
    steps = (step for step in report.steps if step.place.cell is None)
    return {
        "summary": reports.summary([report]),
        "exitStatus": report.exit_status,
        "lines": [{"line": step.line, "status": step.status.value} for step in steps],
        "report": reports.fragment(report),
    }
