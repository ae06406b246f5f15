"""Service times, Little's law, PASTA and the forward equations, each against an independent route."""

import math

import mpmath
import numpy as np
import pytest
import sympy as sp

from derivations.models.simulation import simulate
from derivations.topics import phase_type, service_times
from derivations.topics.little import admitted_rate, littles_law
from derivations.topics.markov_chains import forward_equations, leaving, q
from derivations.topics.pasta import pasta, regular_arrivals
from derivations.topics.service_times import a, alpha, b, k, rate, share
from derivations.topics.symbols import K, L, W, lam, m, mu, n, p, pi, rho, t

SURE = 0.999
MOMENTS = ("mean", "second-moment", "variance", "scv")


def value(formula, values):
    """The formula at these values, with its sums written out."""
    numbers = {name.tree: sp.Number(number) for name, number in values.items()}
    spelt = formula.subs({name: number for name, number in numbers.items() if name.is_Symbol}).replace(
        lambda part: isinstance(part, sp.Sum),
        lambda s: sum(s.function.subs(s.variables[0], j) for j in range(s.limits[0][1], s.limits[0][2] + 1)),
    )
    return float(spelt.xreplace(numbers))


def four(mean, square):
    return pytest.approx([mean, square, square - mean**2, square / mean**2 - 1], rel=1e-9)


@pytest.mark.parametrize(
    ("name", "values", "density", "support"),
    [
        ("exponential", {mu: 3}, lambda x: 3 * mpmath.exp(-3 * x), (0, mpmath.inf)),
        ("uniform", {a: 2, b: 7}, lambda x: 1 / 5, (2, 7)),
        ("erlang", {k: 5, mu: 2}, lambda x: 10**5 * x**4 * mpmath.exp(-10 * x) / 24, (0, mpmath.inf)),
        (
            "hyperexponential",
            {m: 3, share(1): 0.5, share(2): 0.3, share(3): 0.2, rate(1): 4, rate(2): 1, rate(3): 0.25},
            lambda x: 2 * mpmath.exp(-4 * x) + 0.3 * mpmath.exp(-x) + 0.05 * mpmath.exp(-x / 4),
            (0, mpmath.inf),
        ),
        ("pareto", {alpha: 4.5, b: 3}, lambda x: 4.5 * 3**4.5 / x**5.5, (3, mpmath.inf)),
        ("lomax", {alpha: 4.5, b: 3}, lambda x: 1.5 / (1 + x / 3) ** 5.5, (0, mpmath.inf)),
    ],
)
def test_the_moments_match_numerical_integration_of_the_density(name, values, density, support):
    total, mean, square = (float(mpmath.quad(lambda x, r=r: x**r * density(x), support)) for r in range(3))
    topic = getattr(service_times, f"{name}_service")
    assert total == pytest.approx(1)
    assert [value(topic.formula(label), values) for label in MOMENTS] == four(mean, square)


def test_a_constant_time_is_the_limit_of_erlang_times():
    for label in MOMENTS:
        limit = sp.limit(service_times.erlang_service.formula(label), k.tree, sp.oo)
        assert service_times.deterministic_service.formula(label) == limit


def test_pareto_times_are_erratic_only_below_the_derived_shape():
    (bound,) = (
        side for side in service_times.pareto_service.results()["bound"][0].args if side.has(alpha.tree)
    )
    for shape in (2.3, 2.41, 2.42, 3):
        mean, square = (
            mpmath.quad(lambda u, r=r, s=shape: s * mpmath.exp((r - s) * u), [0, 9, mpmath.inf])
            for r in (1, 2)
        )
        assert (square > 2 * mean**2) == (shape < float(bound.gts))


def test_the_phase_type_equations_are_solved_by_the_matrix_formulas():
    start, rates = np.array([0.7, 0.3, 0]), np.array([2, 5, 0.5])
    routes = np.array([[0, 0.5, 0.2], [0.4, 0, 0.1], [0.3, 0.3, 0.1]])
    inverse = np.linalg.inv(rates[:, None] * (np.eye(3) - routes))
    first, second = inverse.sum(axis=1), 2 * (inverse @ inverse).sum(axis=1)
    values = {m: 3} | {phase_type.route(i + 1, j + 1): chance for (i, j), chance in np.ndenumerate(routes)}
    for family, numbers in {
        share: start,
        rate: rates,
        phase_type.first: first,
        phase_type.second: second,
    }.items():
        values |= {family(j): number for j, number in enumerate(numbers, 1)}
    formula = phase_type.phase_type_service.formula
    for label, moments in {"first-equations": first, "second-equations": second}.items():
        sides = [value(formula(label), values | {phase_type.i: i}) for i in (1, 2, 3)]
        assert sides == pytest.approx(moments)
    assert [value(formula(label), values) for label in MOMENTS] == four(start @ first, start @ second)


def test_littles_law_is_exact_on_a_path_that_ends_empty():
    rng = np.random.default_rng(1)
    comes = rng.integers(0, 100, 40)
    goes = comes + rng.integers(1, 30, 40)
    present = [np.sum((comes <= time) & (time < goes)) for time in range(goes.max())]
    measured = {lam: len(comes) / goes.max(), W: np.mean(goes - comes)}
    assert value(littles_law.formula("result"), measured) == pytest.approx(np.mean(present))


def test_the_admitted_rate_and_the_sojourn_match_a_simulated_finite_room():
    runs = simulate(2, lambda random: random.uniform(0, 2), capacity=3, duration=600, seed=1)

    def derived(label, run):
        number = sum(state * time for state, time in run.shares.items())
        return value(admitted_rate.formula(label), {K: 3, lam: 2, pi(3): run.shares[3], L: number})

    rate_gap = runs.estimate(lambda run: derived("admitted", run) - len(run.admitted) / 600)
    stay_gap = runs.estimate(
        lambda run: derived("sojourn", run) - np.mean([r.exit_date - r.arrival_date for r in run.served])
    )
    for gap in (rate_gap, stay_gap):
        assert gap.covers(0, SURE) and gap.margin(SURE) < 0.2


@pytest.mark.parametrize(
    ("gaps", "agrees"), [(0.6, True), (lambda random: 1 / 0.6, False)], ids=["Poisson", "regular"]
)
def test_only_poisson_arrivals_see_the_derived_distribution(gaps, agrees):
    runs = simulate(gaps, lambda random: random.uniform(0, 2), duration=1000, seed=1)

    def gap(run):
        derived = value(pasta.formula("distribution"), {n: 0, pi(0): run.shares[0]})
        return derived - np.mean([record.waiting_time == 0 for record in run.served])

    assert runs.estimate(gap).covers(0, SURE) is agrees


def test_the_regular_queue_matches_its_simulation():
    runs = simulate(lambda random: 1, lambda random: 0.75, duration=40, replications=2)
    assert runs.mean_number.mean == pytest.approx(
        value(regular_arrivals.formula("time-average"), {rho: 0.75})
    )
    found = {record.queue_size_at_arrival for run in runs for record in run.served}
    assert found == {regular_arrivals.formula("found")}


def test_the_forward_equations_and_balance_match_a_matrix_exponential():
    rates = np.array([[0, 1, 0.25, 0], [0, 0, 2, 1], [1.5, 0, 0, 3], [0.5, 2, 0, 0]])
    generator = mpmath.matrix((rates - np.diag(rates.sum(axis=1))).tolist())

    def chances(time):
        return np.array(mpmath.expm(generator * time).tolist()[0], dtype=float)

    now, settled, slopes = chances(0.4), chances(40), (chances(0.4 + 1e-5) - chances(0.4 - 1e-5)) / 2e-5
    values = {K: 3} | {q(*pair): number for pair, number in np.ndenumerate(rates)}
    values |= {p(i, t): now[i] for i in range(4)} | {pi(i): settled[i] for i in range(4)}
    balance, _ = forward_equations.results()["global-balance"]
    for state in range(4):
        here = values | {n: state}
        here[leaving(state)] = value(forward_equations.formula("leaving"), here)
        assert value(forward_equations.formula("forward"), here) == pytest.approx(slopes[state], rel=1e-6)
        assert math.isclose(value(balance.lhs, here), value(balance.rhs, here))
