"""Any input gives a report that can be shown, or a clear error."""

from collections import Counter

import pytest

from derivations import UserError, check
from derivations.judge import time_limit

from . import fuzzing

HANG = 120
"""Seconds after which one small input counts as never ending."""


def outcome(source, **declarations):
    """The statuses of the steps, or "error"."""
    try:
        with time_limit(HANG):
            report = check(source, seconds=1, **declarations)
    except UserError as error:
        assert str(error)
        return ["error"]
    assert repr(report) and report._repr_html_()
    assert all(step.message for step in report.steps if step.status == "unread")
    return [step.status.value for step in report.steps]


@pytest.mark.parametrize("frame", ["\\[ {} \\]", "{}"], ids=["latex", "plain"])
def test_damaged_formulas(frame, seeds):
    tally = Counter(status for seed in seeds(80) for status in outcome(frame.format(fuzzing.formula(seed))))
    assert tally["unread"] and tally["proved"]


def test_damaged_declarations(seeds):
    tally = Counter()
    for seed in seeds(60):
        keyword = fuzzing.KEYWORDS[seed % len(fuzzing.KEYWORDS)]
        tally.update(outcome("x + 1 = 1 + x", **{keyword: fuzzing.formula(seed)}))
    assert tally["unread"] and tally["proved"]


def test_damaged_files(seeds, tmp_path):
    tally = Counter()
    for suffix, data in map(fuzzing.file, seeds(100)):
        path = (tmp_path / "input").with_suffix(suffix)
        path.write_bytes(data)
        tally.update(outcome(path))
    assert tally["unread"] and tally["proved"] and tally["error"]


@pytest.mark.parametrize("declaration", ["% a remark", "$$", r"\[ \]"])
def test_a_declaration_with_nothing_in_it_is_unread(declaration):
    assert outcome("x + 1 = 1 + x", assume=declaration) == ["unread", "proved"]
