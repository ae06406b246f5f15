"""GI/M/1, against chains of phases, bisection at high precision and simulation."""

import mpmath
import pytest
import sympy as sp
from sympy import stats

from derivations import UserError, queue
from derivations.models.amounts import decimal
from tests.models.chains import equilibrium, mean


@pytest.mark.parametrize("phases", [2, 3, 12])
def test_erlang_arrivals_against_their_chain(phases):
    def moves(state):
        present, phase = state
        yield (min(present + (phase == phases - 1), 50), (phase + 1) % phases), 3 * phases
        yield (max(present - 1, 0), phase), 5

    q, chances = queue(f"E_{phases}/M/1", 3, 5), equilibrium((0, 0), moves)
    assert float(q.mean_number) == pytest.approx(mean(chances, lambda it: it[0]))
    assert float(q.mean_wait) == pytest.approx(mean(chances, lambda it: max(it[0] - 1, 0)) / 3)
    for n in range(3):
        assert float(q.probability(n)) == pytest.approx(mean(chances, lambda it, n=n: it[0] == n))
        assert float(q.arrival_probability(n)) == pytest.approx(chances[n, phases - 1] * phases)
        assert float(q.probability("k").subs("k", n)) == pytest.approx(float(q.probability(n)))


def test_the_root_is_exact_where_it_can_be():
    assert queue("E_2/M/1", 3, 8).wait_probability == sp.Rational(1, 4)
    assert queue("E_2/M/1", 1, 2).mean_number == (1 + sp.sqrt(5)) / 4
    bursty = queue("H_2/M/1", interarrival="hyperexponential([.5, .5], [1, 3])", service_rate=2)
    assert bursty.mean_sojourn == 1 + sp.sqrt(2)
    assert isinstance(queue("E_3/M/1", 1, 2).wait_probability, sp.CRootOf)
    assert queue("D/M/1", 1, 2).wait_probability.has(sp.LambertW)
    poisson = queue("G/M/1", interarrival="phase-type([1, 0], [[-2, 1], [0, -1]])", service_rate=3)
    assert poisson.measures.items() >= queue("M/M/1", 1, 3).measures.items()
    assert queue("G/M/2", interarrival="exponential(1)").measures == queue("M/M/2", 1).measures


TRANSFORMS = {
    "deterministic(1)": lambda s: mpmath.exp(-s),
    "uniform(0, 2)": lambda s: -mpmath.expm1(-2 * s) / (2 * s),
    "erlang(2, 2)": lambda s: (1 + s / 2) ** -2,
    "erlang(4, 4)": lambda s: (1 + s / 4) ** -4,
    "erlang(200, 200)": lambda s: (1 + s / 200) ** -200,
    "hyperexponential([1/3, 2/3], [1/2, 2])": lambda s: 1 / (3 + 6 * s) + 4 / (6 + 3 * s),
}


@pytest.mark.parametrize("speed", ["1.000000000000000000000000000001", "1.000001", "2", "300", "1e12"])
@pytest.mark.parametrize("gaps", TRANSFORMS)
def test_all_the_digits_at_any_load(gaps, speed):
    with mpmath.workdps(150):
        rate, low, high = mpmath.mpf(speed), mpmath.mpf(0), 1 - mpmath.mpf(10) ** -40
        for _ in range(300):
            middle = (low + high) / 2
            low, high = (middle, high) if TRANSFORMS[gaps](rate * (1 - middle)) > middle else (low, middle)
        root = TRANSFORMS[gaps](rate * (1 - low))  # One more step gives a tiny root its digits.
        given = decimal(queue("G/M/1", interarrival=gaps, service_rate=speed).mean_wait)
        assert abs(mpmath.mpf(given) / (root / (rate * (1 - root))) - 1) < 1e-19


@pytest.mark.parametrize("name", ["D/M/1", "E_2/M/1", "E_3/M/1", "E_k/M/1"])
def test_letters_take_their_values_later(name):
    later = queue(name).mean_wait.subs({"lambda": 2, "mu": 3, "k": 5})
    assert float(later) == pytest.approx(float(queue(name.replace("k", "5"), 2, 3).mean_wait), rel=1e-13)
    assert "root r" in repr(queue(name)) and "Var[D]" in repr(queue(name).more)


@pytest.mark.parametrize(
    "gaps",
    [
        "uniform(1, 3)",
        "pareto(2.5, 1)",
        stats.Die("G", 3),
        stats.Gamma("G", 0.5, 4),
        stats.LogNormal("G", 0.5, 1),
    ],
    ids=lambda gaps: gaps if isinstance(gaps, str) else type(gaps.pspace.distribution).__name__,
)
def test_against_simulation(gaps):
    q = queue("G/M/1", interarrival=gaps, service_rate=1)
    runs = q.simulate(duration=2500, seed=3)
    for measure, value in (q.measures | q.more).items():
        assert getattr(runs, measure).covers(value, 0.9999), measure
    for measure in ("wait_tail", "sojourn_tail", "arrival_probability", "probability"):
        assert getattr(runs, measure)(1).covers(getattr(q, measure)(1), 0.9999), measure


def test_a_weibull_of_shape_one_is_exponential():
    q = queue("G/M/1", interarrival=stats.Weibull("G", 2, 1), service_rate=3)
    assert decimal(q.wait_probability) == "0.16666666666666666667"


@pytest.mark.parametrize(
    ("name", "options", "reason"),
    [
        ("G/M/1", {}, "whole distribution"),
        ("U/M/1", {}, "uniform(1, 3)"),
        ("H_2/M/1", {}, "hyperexponential"),
        ("G/M/1", {"interarrival": "moments(1, 2)"}, "whole distribution"),
        ("D/M/1", {"arrival_rate": 2}, "exactly as fast"),
        ("D/M/1", {"arrival_rate": "r"}, "use another"),
        ("D/M/2", {}, "one exponential server"),
        ("D/M/1/5", {}, "unlimited room"),
        ("D/D/1", {}, "one exponential server"),
    ],
    ids=str,
)
def test_no_answer_is_explained(name, options, reason):
    assert reason in queue(name, **{"arrival_rate": 1, "service_rate": 2} | options).explanation


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("M/M/1", {"interarrival": "uniform(0, 1)"}, "which is not M"),
        ("U/M/1", {"interarrival": "uniform(0, 1)", "arrival_rate": 1}, "its rate is not 1"),
        ("G/M/1", {"interarrival": "pareto(1, 1)"}, "infinite"),
        ("G/M/1", {"interarrival": 2}, "inter-arrival time is a sympy.stats"),
        ("G/M/1", {"interarrival": stats.Normal("G", 5, 1)}, "never negative"),
    ],
    ids=str,
)
def test_nonsense_is_refused_at_once(name, options, cause):
    with pytest.raises(UserError, match=cause):
        queue(name, **options)


def test_the_judge_reaches_the_same_value():
    for rates in ((3, 8), (1, 2)):
        q = queue("E_2/M/1", *rates)
        assert sp.simplify(q.derivation.formula() - q.mean_sojourn) == 0
    q = queue("D/M/1", 1, 2)
    assert q.derive("wait_tail", 1).formula().subs("r", q.wait_probability).equals(q.wait_tail(1))
