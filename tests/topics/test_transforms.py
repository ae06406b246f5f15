"""The transform equations and what follows from them, each against a computation that uses no transform."""

import mpmath
import numpy as np
import pytest
import sympy as sp

from derivations.judge.terms import Call
from derivations.proof import E
from derivations.topics.borel import borel_distribution, mm1_busy_customers
from derivations.topics.busy_transform import (
    B_star,
    busy_customers_moments,
    busy_period_moments,
    busy_period_transform,
    mm1_busy_period,
)
from derivations.topics.mm1_waiting import mm1_waiting_by_transform, mm1_waiting_time, p
from derivations.topics.pk_transforms import G, S_star, pk_transform_number, pk_transform_times, z
from derivations.topics.residual import D
from derivations.topics.symbols import S, k, lam, mu, n, rho, s, t
from derivations.topics.wait_moments import takacs_recursion, wait_moments

RATE = 0.6
TIMES, CHANCES = np.array([0.25, 1, 3]), np.array([0.5, 0.375, 0.125])
"""A lopsided service time, so that no two of its moments stand in for each other."""
LOAD = RATE * TIMES @ CHANCES
GENERAL = {lam: RATE, rho: LOAD, E(S): TIMES @ CHANCES} | {
    E(S**order): TIMES**order @ CHANCES for order in range(2, 7)
}
EXPONENTIAL = {lam: 1.2, mu: 2, rho: 0.6}
SIZE = 600


def value(formula, values):
    """The formula at these values, for the lopsided service time."""
    spelt = formula.xreplace({name.tree: sp.sympify(number) for name, number in values.items()}).replace(
        lambda part: isinstance(part, Call) and part.name == S_star.name,
        lambda call: sum(c * sp.exp(-call.arguments[0] * x) for x, c in zip(TIMES, CHANCES, strict=True)),
    )
    return float(spelt)


def poisson(mean):
    return np.exp(-mean) * np.cumprod(np.r_[1, mean / np.arange(1, SIZE)])


OFFSPRING = sum(chance * poisson(RATE * time) for time, chance in zip(TIMES, CHANCES, strict=True))


@pytest.fixture(scope="module")
def waits():
    """The values and chances of a wait, to a grid's accuracy, from Lindley's recursion."""
    step, places = 1 / 400, np.arange(32_000)
    service = np.zeros(len(places))
    service[(TIMES / step).astype(int)] = CHANCES
    gap = np.diff(-np.exp(-RATE * step * np.maximum(np.r_[places, len(places)] - 0.5, 0)))
    change = np.fft.rfft(service, 2**17) * np.fft.rfft(gap, 2**17).conj()
    chances = np.eye(1, len(places))[0]
    for _ in range(300):
        chances = np.fft.irfft(np.fft.rfft(chances, 2**17) * change)[: len(places)]
        chances[0] += 1 - chances.sum()
    return places * step, chances


def sizes(offspring):
    """The chance that the queue first empties at departure 1, 2, ..., by following it step by step."""
    present, ended = np.eye(1, SIZE, 1)[0], []
    for _ in range(SIZE):
        present = np.convolve(present[1:], offspring)[:SIZE]
        ended.append(present[0])
    return np.array(ended)


def test_the_generating_function_is_that_of_the_embedded_chain():
    chances = np.eye(1, SIZE)[0]
    for _ in range(600):
        chances = np.convolve(np.r_[chances[0] + chances[1], chances[2:]], OFFSPRING)[:SIZE]
    for point in (0.1, 0.6, 0.97):
        derived = value(pk_transform_number.formula("number"), GENERAL | {z: point})
        assert derived == pytest.approx(chances @ point ** np.arange(SIZE), rel=1e-9)


@pytest.mark.parametrize("point", [0.2, RATE, 5])
def test_the_transforms_of_the_times_match_lindleys_recursion_on_both_sides_of_the_arrival_rate(waits, point):
    times, chances = waits
    wait = chances @ np.exp(-point * times)
    derived = [value(pk_transform_times.formula(name), GENERAL | {s: point}) for name in ("wait", "sojourn")]
    assert derived == pytest.approx([wait, wait * CHANCES @ np.exp(-point * TIMES)], rel=1e-4)


def test_the_moments_of_the_times_match_lindleys_recursion(waits):
    times, chances = waits
    mean, square = chances @ times, chances @ times**2
    stay, stay_square = (chances @ np.add.outer(times, TIMES) ** order @ CHANCES for order in (1, 2))
    expected = {
        "mean": mean,
        "second-moment": square,
        "variance": square - mean**2,
        "sojourn-second-moment": stay_square,
        "sojourn-variance": stay_square - stay**2,
    }
    derived = {label: value(wait_moments.formula(label), GENERAL) for label in expected}
    assert derived == pytest.approx(expected, rel=1e-4)


def test_takacs_recursion_gives_five_moments(waits):
    times, chances = waits
    formula = takacs_recursion.formula("recursion")
    known = {name.tree: sp.Float(number) for name, number in GENERAL.items()} | {E(1).tree: 1}
    for order in range(1, 6):
        written_out = formula.subs(n.tree, order).replace(
            lambda part: isinstance(part, sp.Sum),
            lambda total: sum(total.function.subs(k.tree, j) for j in range(1, total.limits[0][2] + 1)),
        )
        moment = known[E(D**order if order > 1 else D).tree] = written_out.xreplace(known)
        assert float(moment) == pytest.approx(chances @ times**order, rel=1e-3)
    for label, order in {"second-moment": 2, "third-moment": 3}.items():
        assert float(
            takacs_recursion.formula(label).xreplace(known) / known[E(D**order).tree]
        ) == pytest.approx(1)


@pytest.mark.parametrize("topic", [mm1_waiting_time, mm1_waiting_by_transform], ids=lambda topic: topic.name)
@pytest.mark.parametrize(("label", "own"), [("wait-tail", 0), ("sojourn-tail", 1)])
def test_the_mm1_tails_are_geometric_mixtures_of_erlang_tails(topic, label, own):
    for time in (0, 0.4, 3):
        erlang = [mpmath.gammainc(j + own, 2 * time, regularized=True) if j + own else 0 for j in range(90)]
        mixed = sum(0.4 * 0.6**j * tail for j, tail in enumerate(erlang))
        assert value(topic.formula(label), EXPONENTIAL | {t: time}) == pytest.approx(float(mixed))


@pytest.mark.parametrize("level", [0.5, 0.99])
def test_the_mm1_percentiles_leave_the_right_share_beyond_them(level):
    for name in ("wait", "sojourn"):
        time = value(mm1_waiting_time.formula(f"{name}-percentile"), EXPONENTIAL | {p: level})
        beyond = value(mm1_waiting_by_transform.formula(f"{name}-tail"), EXPONENTIAL | {t: time})
        assert beyond == pytest.approx(1 - level)


def test_the_number_served_matches_the_first_passage_of_the_chain():
    chances, served = sizes(OFFSPRING), np.arange(1, SIZE + 1)
    mean, square = chances @ served, chances @ served**2
    expected = {"mean": mean, "second-moment": square, "variance": square - mean**2}
    derived = {label: value(busy_customers_moments.formula(label), GENERAL) for label in expected}
    assert derived == pytest.approx(expected, rel=1e-6)
    for point in (0.3, 0.95):
        generating = chances @ point**served
        right = value(busy_period_transform.formula("number"), GENERAL | {G(z): generating, z: point})
        assert right == pytest.approx(generating)


def test_the_length_matches_the_first_passage_of_the_work():
    """Every service is a whole number of quarters, so the work left falls through a chain of states."""
    batch = np.zeros(SIZE)
    batch[(4 * TIMES).astype(int)] = CHANCES
    brought, several = np.zeros(SIZE), np.eye(1, SIZE)[0]
    for chance in poisson(RATE / 4)[:20]:
        brought, several = brought + chance * several, np.convolve(several, batch)[:SIZE]
    work, chances = batch, []
    for _ in range(3000):
        work = np.convolve(work[1:], brought)[:SIZE]
        chances.append(work[0])
    lengths = np.arange(1, 3001) / 4
    mean, square = lengths @ chances, lengths**2 @ chances
    expected = {"mean": mean, "second-moment": square, "variance": square - mean**2}
    derived = {label: value(busy_period_moments.formula(label), GENERAL) for label in expected}
    assert derived == pytest.approx(expected, rel=1e-6)
    for point in (0.1, 2):
        transform = np.exp(-point * lengths) @ chances
        right = value(busy_period_transform.formula("duration"), GENERAL | {B_star(s): transform, s: point})
        assert right == pytest.approx(transform)


def test_the_mm1_busy_period_has_the_bessel_density():
    def average(measure):
        def density(x):
            return mpmath.exp(-3.2 * x) * mpmath.besseli(1, 2 * x * 2.4**0.5) / (x * 0.6**0.5)

        return float(mpmath.quad(lambda x: measure(x) * density(x), [0, 1, 10, 100, 600]))

    for point in (0, 0.7):
        derived = value(mm1_busy_period.formula("transform"), EXPONENTIAL | {s: point})
        assert derived == pytest.approx(average(lambda x, point=point: mpmath.exp(-point * x)))
    variance = average(lambda x: x**2) - average(lambda x: x) ** 2
    assert value(mm1_busy_period.formula("variance"), EXPONENTIAL) == pytest.approx(variance)


@pytest.mark.parametrize(
    ("topic", "offspring", "variance"),
    [
        (borel_distribution, poisson(0.6), borel_distribution.formula("variance")),
        (mm1_busy_customers, 0.375 ** np.arange(SIZE) / 1.6, mm1_busy_period.formula("customers-variance")),
    ],
    ids=["constant", "exponential"],
)
def test_the_distribution_of_the_number_served_is_that_of_the_first_passage(topic, offspring, variance):
    chances, served = sizes(offspring), np.arange(1, SIZE + 1)
    derived = [value(topic.formula("distribution"), {rho: 0.6, n: count}) for count in range(1, 41)]
    assert derived == pytest.approx(chances[:40], rel=1e-9)
    assert value(variance, {rho: 0.6}) == pytest.approx(chances @ served**2 - (chances @ served) ** 2)
