"""The GI/M/1 results, against the embedded chain solved numerically, a chain of phases, and simulation."""

import mpmath
import numpy as np
import pytest
import sympy as sp

from derivations.models.simulation import simulate
from derivations.topics.gim1 import gim1
from derivations.topics.gim1_examples import (
    gim1_constant,
    gim1_erlang,
    gim1_exponential,
    gim1_hyperexponential,
)

STATES = 150


def value(topic, label, **values):
    return float(topic.formula(label).subs({sp.Symbol(name): number for name, number in values.items()}))


def least_root(topic, **values):
    curve = sp.lambdify("r", topic.formula("fixed-point").subs(values), "math")
    root = 0
    for _ in range(5000):
        root = curve(root)
    return root


def equilibrium(generator):
    equations = np.vstack([generator.T[1:], np.ones(len(generator))])
    return np.linalg.solve(equations, np.eye(len(generator))[-1])


def found_by_arrivals(services):
    """Solve the chain at arrivals, from the chance of each number of services in a gap."""
    chances, matrix = [float(services(count)) for count in range(STATES + 1)], np.zeros((STATES, STATES))
    for found in range(STATES):
        for gone in range(found + 1):
            matrix[found, min(found + 1 - gone, STATES - 1)] += chances[gone]
        matrix[found, 0] = 1 - matrix[found].sum()
    return equilibrium(matrix - np.eye(STATES))


def geometric(rate):
    return lambda count: rate / (1 + rate) ** (count + 1)


@pytest.mark.parametrize(
    ("topic", "values", "services"),
    [
        (gim1_exponential, {"rho": 0.6}, geometric(0.6)),
        (gim1_constant, {"rho": 0.8}, lambda j: mpmath.exp(-1.25) * 1.25**j / mpmath.factorial(j)),
        (gim1_erlang, {"rho": 0.5, "k": 3}, lambda j: mpmath.binomial(j + 2, j) * 0.6**3 * 0.4**j),
        (
            gim1_hyperexponential,
            {"mu": 1, "q": 0.8, "lambda_1": 1.6, "lambda_2": 0.1},
            lambda j: 0.8 * geometric(1.6)(j) + 0.2 * geometric(0.1)(j),
        ),
    ],
    ids=["exponential", "constant", "erlang", "hyperexponential"],
)
def test_arrivals_find_what_the_solved_chain_says(topic, values, services):
    root, solved = least_root(topic, **values), found_by_arrivals(services)
    assert [value(gim1, "found", r=root, n=n) for n in range(8)] == pytest.approx(solved[:8])
    assert value(gim1, "mean-found", r=root) == pytest.approx(solved @ np.arange(STATES))


@pytest.mark.parametrize("load", [0.1, 0.5, 0.8])
def test_two_phases_against_the_chain_in_continuous_time(load):
    rates = np.zeros((2 * STATES, 2 * STATES))  # state 2n + phase, so that each phase moves it up by one
    for state in range(2 * STATES - 1):
        rates[state, state + 1] = 2 * load
    for state in range(2, 2 * STATES):
        rates[state, state - 2] = 1
    shares = equilibrium(rates - np.diag(rates.sum(axis=1))).reshape(STATES, 2).sum(axis=1)
    at = {"r": value(gim1_erlang, "root", rho=load), "rho": load, "mu": 1}
    number, waiting = shares @ np.arange(STATES), shares[1:] @ np.arange(STATES - 1)
    assert value(gim1, "empty", **at) == pytest.approx(shares[0])
    assert [value(gim1, "state", n=n, **at) for n in range(1, 5)] == pytest.approx(shares[1:5])
    means = [value(gim1, label, **at) for label in ("number", "queue-length", "sojourn", "wait")]
    assert means == pytest.approx([number, waiting, number / load, waiting / load])


@pytest.mark.parametrize("load", [0.2, 0.9])
def test_the_root_for_regular_arrivals_is_lamberts(load):
    lambert = -load * mpmath.lambertw(-mpmath.exp(-1 / load) / load)
    assert least_root(gim1_constant, rho=load) == pytest.approx(float(lambert))


def test_an_overloaded_queue_has_no_root_below_one():
    assert least_root(gim1_constant, rho=1.1) == pytest.approx(1)


@pytest.mark.parametrize(("label", "own"), [("wait-tail", 0), ("sojourn-tail", 1)])
def test_the_tails_are_mixtures_of_erlang_tails(label, own):
    root, rate, time = 0.4, 2, 1.3
    mixture = sum(
        (1 - root) * root**found * mpmath.gammainc(found + own, rate * time, regularized=True)
        for found in range(1 - own, 60)
    )
    assert value(gim1, label, r=root, mu=rate, t=time) == pytest.approx(float(mixture))


def test_a_simulation_of_regular_arrivals_agrees():
    runs = simulate(lambda _: 2, 1, duration=2000, seed=1)
    at = {"r": least_root(gim1_constant, rho=0.5), "rho": 0.5, "mu": 1, "t": 1}
    assert runs.wait_probability.covers(value(gim1, "delay-probability", **at), 0.999)
    assert runs.wait_tail(1).covers(value(gim1, "wait-tail", **at), 0.999)
    assert runs.mean_number.covers(value(gim1, "number", **at), 0.999)
    assert not runs.wait_probability.covers(0.5, 0.999)
