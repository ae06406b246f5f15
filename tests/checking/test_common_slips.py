"""Each slip of the chapter is caught on the line that its prose is about, and on no other."""

import json
from pathlib import Path

import pytest

from derivations.cli.magic import check_cell

CHAPTER = Path(__file__).parents[2] / "notebooks" / "common-slips.ipynb"
SOURCES = ["".join(cell["source"]) for cell in json.loads(CHAPTER.read_text(encoding="utf-8"))["cells"]]
WORKINGS = [source.removeprefix("%%check\n") for source in SOURCES if source.startswith("%%check\n")]
SLIPS = [
    ["1/(lambda - mu)"],
    ["sum(rho^n, n, 1, inf)"],
    ["sum(rho^n, n, 0, inf)"],
    ["E[S]^2"],
    ["2*E[N]*E[A]"],
    ["p_0(0) = 0"],
    ["(lambda + mu)*h"],
    ["1/lambda^2"],
    ["> 1"],
    ["W_q = 1/(mu - lambda)"],
    ["L/lambda"],
    ["lambda < 1/mu"],
    ["4^2"],
    ["m*rho"],
    ["i <= m", "m^(m - i)"],
    ["m/mu"],
]


@pytest.mark.parametrize(
    ("working", "slips"), list(zip(WORKINGS, SLIPS, strict=True)), ids=[s[0] for s in SLIPS]
)
def test_the_slip_is_caught(working, slips):
    report = check_cell("", working)
    flagged = [report.lines[step.place] for step in report.steps if step.status == "wrong"]
    assert len(flagged) == len(slips), repr(report)
    assert all(slip in line for slip, line in zip(slips, flagged, strict=True))
    assert not report.tally["unread"] + report.tally["undecided"]
