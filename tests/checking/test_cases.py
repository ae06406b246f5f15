"""Whole documents with their right verdicts."""

import tomllib
from pathlib import Path

import pytest

from derivations.checking.walk import check_items
from derivations.reading.files import read_text

CASES = [
    case
    for path in sorted((Path(__file__).parent / "cases").glob("*.toml"))
    for case in tomllib.loads(path.read_text(encoding="utf-8"))["case"]
]


@pytest.mark.parametrize("case", CASES, ids=[case["id"] for case in CASES])
def test_verdict(case):
    syntax = "plain" if case.get("suffix") == ".txt" else "markdown"
    checked = check_items(read_text(case["text"], syntax=syntax))
    statuses = {str(step.status) for step in checked.steps}
    wrong = [step for step in checked.steps if step.status == "wrong"]
    passes = not statuses & {"wrong", "undecided", "unread"} and not checked.error
    if case["expect"] == "never-ok":
        assert not passes
    elif case["expect"] == "never-wrong":
        assert statuses and not wrong
    elif case["expect"] == "wrong":
        assert wrong
        assert wrong[0].place.line == case.get("line", wrong[0].place.line)
        assert len(wrong) == case.get("wrong_steps", len(wrong))
        assert case.get("slip", "") in (wrong[0].slip or "")
    else:
        assert passes, [(step.text, step.message) for step in checked.steps]
        assert statuses & {"proved", "numeric"} if case["expect"] == "ok" else statuses
