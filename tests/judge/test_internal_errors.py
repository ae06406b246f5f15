"""An error inside SymPy costs its own step, and is reported as ours."""

import pytest
import sympy as sp
from sympy.polys.rings import PolyElement

from derivations import check
from derivations.judge import (
    Context,
    Status,
    contradictory,
    judge,
    prove,
    refute,
    solved,
    value_of,
    worked_out,
)
from derivations.judge.prover.algebra import polynomials
from derivations.judge.refuter import numbers

x, y = sp.symbols("x y")
QUOTIENT = (x**3 - y**3) / (x**2 - y**2)


def failing(kind):
    def fail(*_, **__):
        raise kind("broken")

    return fail


@pytest.fixture(params=[AssertionError, KeyError, ZeroDivisionError, MemoryError, sp.PolynomialError])
def broken_factorisation(request, monkeypatch):
    polynomials._irreducibles.cache_clear()
    monkeypatch.setattr(PolyElement, "factor_list", failing(request.param))
    return request.param.__name__


def test_the_verdict_is_undecided_and_names_the_error(broken_factorisation):
    for decide in (judge, prove):
        verdict = decide(sp.Ge(QUOTIENT, x), Context([x > y, y > 0]))
        assert verdict.status is Status.UNDECIDED
        assert (
            verdict.reason.startswith("internal error in derivations")
            and broken_factorisation in verdict.reason
        )


def test_the_other_questions_get_no_answer(broken_factorisation):
    assert worked_out(QUOTIENT) is None and solved(sp.Eq(sp.Symbol("z"), QUOTIENT), sp.Symbol("z")) is None
    assert not contradictory(Context([QUOTIENT > 1]))


def test_an_error_in_the_search_gives_no_counterexample_and_no_value(monkeypatch):
    monkeypatch.setattr(numbers, "power", failing(OverflowError))
    assert refute(sp.Eq(x**2, x)) is None and value_of(x**2, Context([x > 0])) is None


def test_the_next_step_is_checked(broken_factorisation):
    text = "% assume: x > y > 0\n" r"$$ \frac{x^3 - y^3}{x^2 - y^2} \ge x $$" "\n$$ x + x = 2x $$"
    first, second = check(text).steps
    assert (first.status, second.status) == (Status.UNDECIDED, Status.PROVED)
    assert "internal error" in first.message.lower()


def test_a_failed_proposal_leaves_the_other_routes_open(monkeypatch):
    monkeypatch.setattr(sp, "integrate", failing(AttributeError))
    assert judge(sp.Eq(sp.Integral(1 / (1 + x**2), (x, 0, 1)), sp.pi / 4)).status is Status.NUMERIC


def test_an_interrupt_from_the_keyboard_still_stops_the_run(monkeypatch):
    monkeypatch.setattr(numbers, "power", failing(KeyboardInterrupt))
    with pytest.raises(KeyboardInterrupt):
        judge(sp.Eq(x**2, x))
