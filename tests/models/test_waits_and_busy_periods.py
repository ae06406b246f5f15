"""Moments, tails and busy periods, against series, chains and simulation."""

import math

import mpmath
import pytest
import sympy as sp
from sympy import stats

from derivations import UserError, queue

lam, mu, s, t = sp.symbols("lambda mu s t")
HALF = sp.Rational(1, 2)


@pytest.mark.parametrize(
    ("service", "transform"),
    [
        ("deterministic(1)", sp.exp(-s)),
        ("uniform(0, 2)", (1 - sp.exp(-2 * s)) / (2 * s)),
        ("erlang(3, 3)", 27 / (3 + s) ** 3),
        ("hyperexponential([1/3, 2/3], [1/2, 2])", 1 / (3 + 6 * s) + 4 / (6 + 3 * s)),
        ("phase-type([1, 0], [[-2, 1], [0, -1]])", 1 / (1 + s)),
        (stats.Gamma("S", HALF, 2), 1 / sp.sqrt(1 + 2 * s)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_moments_are_the_coefficients_of_the_transform(service, transform):
    q, series = queue("M/G/1", HALF, service=service), transform.series(s, 0, 7).removeO()
    wait = 1 / sp.cancel((s - HALF + series / 2) / (s / 2))
    for order in range(1, 5):
        for moment, of in ((q.wait_moment, wait), (q.sojourn_moment, wait * series)):
            assert moment(order) == (-1) ** order * of.diff(s, order).subs(s, 0)
    assert q.wait_variance == q.wait_moment(2) - q.mean_wait**2
    assert q.sojourn_variance == q.sojourn_moment(2) - q.mean_sojourn**2


def test_the_tails_of_mm1_have_its_moments():
    q = queue("M/M/1", 2, 5)
    assert sp.integrate(q.wait_tail(), (t, 0, sp.oo)) == q.mean_wait
    assert sp.integrate(3 * t**2 * q.sojourn_tail("t"), (t, 0, sp.oo)) == q.sojourn_moment(3)
    assert q.wait_tail(0) == q.wait_probability == sp.Rational(2, 5)
    assert queue("M/M/1").sojourn_tail("mu") == sp.exp(-mu * (mu - lam))


@pytest.mark.parametrize("order", ["FIFO", "LIFO", "SIRO", "LIFO-PR"])
def test_each_order_against_simulation(order):
    q = queue(f"M/G/1-{order}", 0.4, service="uniform(0, 2)")
    runs = q.simulate(duration=5000, seed=2)
    assert {"wait_variance", "sojourn_variance", "busy_period_variance"} <= q.more.keys()
    for measure, value in q.more.items():
        assert getattr(runs, measure).covers(value, 0.999), measure
    assert runs.wait_moment(2).covers(q.wait_moment(2), 0.999)
    assert not runs.sojourn_variance.covers(1.5 * q.sojourn_variance, 0.999)


def test_with_constant_service_the_wait_spreads_as_the_sojourn_does():
    for order in ("FIFO", "LIFO", "SIRO", "LIFO-PR"):
        q = queue(f"M/D/1-{order}")
        assert sp.simplify(q.wait_variance - q.sojourn_variance) == 0


def test_orders_in_mm1():
    first, last, drawn = (queue(f"M/M/1-{order}").wait_moment(2) for order in ("FIFO", "LIFO", "SIRO"))
    assert sp.simplify(first - 2 * lam / (mu * (mu - lam) ** 2)) == 0
    assert sp.simplify(first / last - (1 - lam / mu)) == sp.simplify(first / drawn - (1 - lam / mu / 2)) == 0


@pytest.mark.parametrize("name", ["M/D/1", "M/M/1"])
def test_the_numbers_served_have_the_derived_moments(name):
    q = queue(name, 1, 4)
    chances = {n: float(q.busy_customers_probability(n)) for n in range(1, 70)}
    mean = sum(n * p for n, p in chances.items())
    assert sum(chances.values()) == pytest.approx(1)
    assert mean == pytest.approx(float(q.mean_busy_customers))
    assert sum((n - mean) ** 2 * p for n, p in chances.items()) == pytest.approx(
        float(q.busy_customers_variance)
    )
    assert q.busy_customers_probability("k").subs("k", 3) == q.busy_customers_probability(3)


def test_the_busy_period_of_mm1_against_its_density():
    def moment(order):
        def weighted(x):
            return x ** (order - 1) * math.sqrt(3) * mpmath.exp(-4 * x) * mpmath.besseli(1, 2 * x * 3**0.5)

        return float(mpmath.quad(weighted, [0, 1, 10, 100]))

    q = queue("M/M/1-PS", 1, 3)
    assert float(q.mean_busy_period) == pytest.approx(moment(1))
    assert float(q.busy_period_variance) == pytest.approx(moment(2) - moment(1) ** 2)


def test_heavy_tails_lose_their_moments_one_by_one():
    q = queue("M/G/1", 0.1, service="pareto(2.5, 1)")
    assert q.mean_wait.is_finite and q.busy_period_variance.is_finite
    assert q.wait_variance == q.sojourn_moment(3) == sp.oo
    heavier = queue("M/G/1", 0.1, service="pareto(1.5, 1)")
    assert (heavier.mean_busy_period, heavier.busy_period_variance) == (sp.Rational(30, 7), sp.oo)
    lomax = queue("M/G/1", 0.1, service="lomax(4, 3)")
    assert lomax.wait_variance == queue("M/G/1", 0.1, service="moments(1, 3, 27)").wait_variance


def test_a_moment_that_is_not_given_stays_a_letter():
    open_, known = queue("M/G/1", 1, 2, scv=1), queue("M/M/1", 1, 2)
    assert open_.wait_variance.subs("s_3", sp.Rational(3, 4)) == known.wait_variance
    assert "s_k is the mean" in repr(open_.more)
    assert queue("M/G/1", 1, 2, scv=0).more == queue("M/D/1", 1, 2).more


def test_what_poisson_arrivals_find():
    q = queue("M/M/3", 2, 1)
    assert q.wait_probability == 1 - sum(map(q.arrival_probability, range(3)))


@pytest.mark.parametrize(
    ("name", "options", "ask", "cause"),
    [
        ("M/M/2", {}, lambda q: q.wait_variance, "not for M/M/2"),
        ("M/M/1/5", {}, lambda q: q.mean_busy_period, "not for M/M/1/5"),
        ("M/M/1", {"birth_rate": "lambda/(n+1)"}, lambda q: q.wait_tail(1), "rates of your own"),
        ("M/M/1/inf/3", {}, lambda q: q.arrival_probability(1), "steady rate"),
        ("M/M/1-GD", {}, lambda q: q.wait_variance, "disciplines"),
        ("M/M/1-PS", {}, lambda q: q.sojourn_variance, "disciplines"),
        ("M/M/1-PS", {}, lambda q: q.wait_probability, "run whole"),
        ("M/M/1-LIFO", {}, lambda q: q.wait_moment(3), "order of arrival"),
        ("M/M/1-LIFO-PR", {}, lambda q: q.sojourn_moment(3), "order of arrival"),
        ("M/M/1-SIRO", {}, lambda q: q.wait_tail(1), "order of arrival"),
        ("M/D/1", {}, lambda q: q.sojourn_tail(1), "M/M/1 and G/M/1"),
        ("M/E_2/1", {}, lambda q: q.busy_customers_probability(2), "M/D/1 and M/M/1"),
        ("M/M/1", {"vacation": "deterministic(1)"}, lambda q: q.wait_variance, "with vacations"),
        ("M/M/1", {}, lambda q: q.wait_moment(0), "from 1 to 10"),
        ("M/M/1", {}, lambda q: q.wait_moment(1.5), "whole number"),
        ("M/M/1", {}, lambda q: q.wait_tail(-1), "zero or more"),
        ("M/M/1", {}, lambda q: q.busy_customers_probability(0), "from 1 to"),
        ("M/M/1", {}, lambda q: q.derive("variance"), "Choose from"),
        ("M/M/1", {}, lambda q: q.mean_cycle, "polling"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_derived_is_refused(name, options, ask, cause):
    with pytest.raises(UserError, match=cause):
        ask(queue(name, 1, 3, **options))


@pytest.mark.parametrize("moments", ["1, 1/2", "1, 2, 3", "1, 1, 2", "1, inf, 5", "1, 2, 6, 10"])
def test_moments_that_no_time_has(moments):
    with pytest.raises(UserError, match="moments"):
        queue("M/G/1", 0.1, service=f"moments({moments})")


@pytest.mark.parametrize(
    ("name", "measure", "at"),
    [
        ("M/D/1", "wait_moment", 4),
        ("M/D/1-LIFO", "wait_variance", None),
        ("M/D/1-LIFO-PR", "wait_variance", None),
        ("M/D/1", "busy_customers_probability", 3),
        ("M/M/1", "wait_tail", 2),
    ],
)
def test_the_judge_reaches_the_same_value(name, measure, at):
    q = queue(name, 2, 3)
    value = getattr(q, measure) if at is None else getattr(q, measure)(at)
    assert sp.simplify(q.derive(measure, at).formula() - value) == 0
