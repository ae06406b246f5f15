"""No false step passes, no true step is wrong, and every counterexample is one."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest
import sympy as sp

from derivations import check
from derivations.judge import Counterexample, Status, Verdict

from . import audit
from .evaluator import NoValue, Point, holds
from .expressions import INFINITY, node
from .families import (
    FAMILIES,
    STABLE,
    Derivative,
    E,
    Eq,
    Integral,
    Limit,
    Sum,
    X,
    Y,
    exp,
    h,
    k,
    lam,
    mu,
    o,
    u,
)
from .steps import Step, document, generate, homework, points


@pytest.mark.parametrize("family", FAMILIES)
def test_the_judge_agrees_with_the_evaluator(family, seeds):
    outcomes = [audit.audit(seed, family, seconds=60) for seed in seeds(16)]
    assert not [f"seed {o.seed}: {o.fault}\n{o.step}" for o in outcomes if o.fault]
    settled = [o for o in outcomes if o.status in ("proved", "wrong") and not o.unconfirmed]
    assert len(settled) >= 0.85 * len(outcomes)


@pytest.mark.parametrize("family", FAMILIES)
def test_check_agrees_when_the_step_is_typed(family, seeds):
    for step in (generate(seed, family) for seed in seeds(4)):
        statuses = [found.status.value for found in check(str(step), seconds=60).steps]
        assert len(statuses) == 1, step
        assert statuses[0] not in (("wrong", "unread") if step.true else ("proved", "numeric", "unread")), (
            step
        )


def test_homework_is_blamed_at_its_slips_and_nowhere_else(seeds):
    for seed in seeds(1):
        chains = homework(seed, 60, slips=0.2)
        expected = ["proved" if step.true else "wrong" for chain in chains for step in chain]
        assert "wrong" in expected
        assert [step.status.value for step in check(document(chains), seconds=60).steps] == expected


# The instruments themselves


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (Sum(k / 2**k, k, 1, INFINITY), 2),
        (Integral(u**3 * exp(-lam * u), u, 0, INFINITY), Fraction(3, 8)),
        (Integral(node("min", u, lam), u, 0, 3), 4),
        (Limit((1 - exp(-lam * u)) / u, u, 0), 2),
        (Derivative(lam**3, lam), 12),
        (E(X * Y), Fraction(3, 2)),
    ],
)
def test_the_evaluator_gets_known_values_and_sees_a_tiny_error(left, right):
    outcomes = [({"X": Fraction(x), "Y": Fraction(3)}, Fraction(1, 2)) for x in (0, 1)]
    point = Point({"lambda": Fraction(2)}, outcomes)
    assert holds(Eq(left, right), point)
    assert not holds(Eq(left, right + Fraction(1, 10**12)), point)


def test_the_evaluator_knows_the_order_of_an_error_term():
    assert holds(Eq(exp(h), 1 + h + o(h)), Point({}))
    assert not holds(Eq(exp(h), 1 + h + o(h**2)), Point({}))


@pytest.mark.parametrize(
    "divergent", [Sum(1 / k, k, 1, INFINITY), Integral(1 / u, u, 0, 1), Limit(1 / u, u, 0), 1 / (lam - 2)]
)
def test_the_evaluator_gives_no_value_to_what_has_none(divergent):
    with pytest.raises(NoValue):
        holds(Eq(divergent, 0), Point({"lambda": Fraction(2)}))


def test_independence_is_drawn_only_when_declared():
    alone = Step("", Eq(E(X * Y), E(X) * E(Y)))
    declared = replace(alone, premises=(node("independent", X, Y),))
    assert all(holds(alone.claim, point) for point in points(declared, random.Random(0)))
    assert not all(holds(alone.claim, point) for point in points(alone, random.Random(0)))


@pytest.mark.parametrize(
    ("values", "fault"),
    [((1, 3), None), ((3, 1), "breaks the context"), ((1, 2), "holds at the counterexample")],
)
def test_a_bad_counterexample_is_caught(values, fault):
    shown = Counterexample(tuple(zip(sp.symbols("lambda mu"), map(sp.Integer, values), strict=True)))
    found = audit.counterexample_fault(Step("", Eq(2 * lam, mu), (STABLE,), true=False), shown)
    assert fault in found if fault else found is None


@pytest.mark.parametrize(
    ("seed", "status", "fault"),
    [(0, Status.WRONG, "false alarm"), (1, Status.PROVED, "false pass"), (1, Status.NUMERIC, "false pass")],
)
def test_a_lying_judge_is_caught(seed, status, fault, monkeypatch):
    monkeypatch.setattr(audit, "judge", lambda *_, **__: Verdict(status))
    assert audit.audit(seed).fault.startswith(fault)
