import pytest
import sympy as sp

from derivations.checking.api import Report
from derivations.checking.report import CheckedStep
from derivations.judge.verdict import Counterexample, Status
from derivations.reading.document import Place

rho = sp.Symbol("rho")
HALF = sp.Rational(1, 2)


@pytest.fixture
def report_of():
    """A report with one step of the given status on each line, whose source is `source`."""

    def build(*statuses, source=r"x &= \frac{1}{1+\rho}", column=4, path="work.tex", **fields):
        steps = tuple(
            CheckedStep(Place(path, None, line, column), source, Status(status), **fields)
            for line, status in enumerate(statuses, 1)
        )
        return Report(path, steps, syntax="latex", lines={step.place: source for step in steps})

    return build


@pytest.fixture
def slip(report_of):
    claim = sp.Eq(1 / (1 - rho), 1 / (1 + rho))
    return report_of(
        "wrong",
        message="the two sides differ",
        claim=claim,
        counterexample=Counterexample(((rho, HALF),), (), (), claim, sp.Integer(2), sp.Rational(2, 3)),
        slip="a sign",
        repair=1 / (1 - rho),
    )
