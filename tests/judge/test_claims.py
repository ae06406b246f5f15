"""The judge's verdict on each claim of claims.txt and weak_points.txt."""

from pathlib import Path

import pytest
import sympy as sp

from derivations.judge import Context, Status, judge, prove
from derivations.judge.terms import Call, ForAll, Independent, Random, whole
from derivations.reading.formulas import read_formula

POSITIVE, WHOLE = sp.symbols("lambda mu rho t h"), sp.symbols("i j k n m K")
DOMAINS = {s: s > 0 for s in POSITIVE} | {s: whole(s) for s in WHOLE}
RANDOM = [*map(Random, sp.symbols("N V S A X Y")), Random(Call("X_#", 1))]
FILES = [Path(__file__).with_name(name) for name in ("claims.txt", "weak_points.txt")]
LINES = [line for file in FILES for line in file.read_text(encoding="utf-8").splitlines()]
CASES = [line for line in LINES if line and not line.startswith("#")]


def fact(text):
    if text.startswith("independent "):
        return Independent(*sp.symbols(text.removeprefix("independent ")))
    statement = read_formula(text.removeprefix("all "))
    if not text.startswith("all "):
        return statement
    variables = [s for s in sp.symbols("i n t h") if s in statement.free_symbols]
    return ForAll(variables, sp.And(*(DOMAINS[v] for v in variables)), statement)


def read(case):
    expected, claim, *facts = case.split(" :: ")
    guards = [fact(text.removeprefix("where ")) for text in facts if text.startswith("where ")]
    trees = [read_formula(claim), *(fact(text) for text in facts if not text.startswith("where "))]
    domains = [domain for symbol, domain in DOMAINS.items() if any(tree.has(symbol) for tree in trees)]
    return expected, trees[0], Context([*domains, *RANDOM, *trees[1:]], guards)


@pytest.mark.parametrize("case", CASES)
def test_verdict(case):
    expected, claim, context = read(case)
    verdict = judge(claim, context, seconds=60)
    assert not verdict.reason.startswith("internal error"), verdict
    if expected == "passes":
        assert verdict.status in (Status.PROVED, Status.NUMERIC), verdict
    elif expected == "withheld":
        assert verdict.status in (Status.WRONG, Status.UNDECIDED), verdict
    elif expected in ("proved", "provided"):
        assert verdict.status is Status.PROVED, verdict
        assert bool(verdict.conditions) == (expected == "provided"), verdict
    elif expected == "sound":
        assert verdict.status is not Status.WRONG, verdict
    else:
        assert verdict.status in (
            {Status.WRONG} if expected == "wrong" else {Status.WRONG, Status.UNDECIDED}
        ), verdict
        assert prove(claim, context).status is not Status.PROVED, "only the search stopped a false proof"
