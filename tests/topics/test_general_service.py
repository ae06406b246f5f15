"""The M/G/1 results against linear solves, numerical integration and simulation."""

import math
from itertools import pairwise
from statistics import fmean

import mpmath
import numpy as np
import pytest
import sympy as sp

from derivations.judge.terms import Call
from derivations.models.simulation import simulate
from derivations.proof import E
from derivations.topics import mg1_chain, residual, work_conservation
from derivations.topics.mg1_means import md1, mek1, mg1_means
from derivations.topics.symbols import S

RATE, SPEED, PHASES = 1.2, 2.0, 3
LOAD, MEAN, SQUARE = RATE / SPEED, 1 / SPEED, (1 + 1 / PHASES) / SPEED**2
MEANS = ["number", "queue-length", "sojourn", "wait"]
SURE = 0.999


def value(formula, **more):
    """The formula for the M/E_3/1 queue above."""
    named = {"lambda": RATE, "mu": SPEED, "rho": LOAD, "k": PHASES, "C": PHASES**-0.5}
    named |= {"sigma": math.sqrt(SQUARE - MEAN**2), **more}
    known = {sp.Symbol(name): sp.S(number) for name, number in named.items()}
    return float(formula.xreplace({E(S).tree: MEAN, E(S**2).tree: SQUARE}).subs(known))


def integrated(j, phases):
    speed = phases * SPEED

    def density(t):
        return speed**phases * t ** (phases - 1) * mpmath.exp(-speed * t) / math.factorial(phases - 1)

    return float(mpmath.quad(lambda t: poisson(j, RATE * t) * density(t), [0, 1, mpmath.inf]))


def poisson(j, mean):
    return mean**j * mpmath.exp(-mean) / math.factorial(j)


def stationary(generator):
    equations = np.vstack([generator.T[:-1], np.ones(len(generator))])
    return np.linalg.solve(equations, np.eye(len(generator))[-1])


@pytest.fixture(scope="module")
def shares():
    """The time-average distribution, from the chain that counts the phases of work present."""
    size = PHASES * 100 + 1
    generator = RATE * np.eye(size, k=PHASES) + PHASES * SPEED * np.eye(size, k=-1)
    work = stationary(generator - np.diag(generator.sum(axis=1)))
    return np.array([work[0], *work[1:].reshape(-1, PHASES).sum(axis=1)])


@pytest.fixture(scope="module")
def runs():
    return simulate(RATE, lambda random: random.gammavariate(PHASES, MEAN / PHASES), duration=1500, seed=3)


@pytest.mark.parametrize("label", MEANS)
def test_every_form_of_the_table_matches_the_chain_of_phases(shares, label):
    number = shares @ np.arange(len(shares))
    waiting = number - (1 - shares[0])
    expected = dict(zip(MEANS, [number, waiting, number / RATE, waiting / RATE], strict=True))[label]
    forms = [mg1_means.formula(label + form) for form in ("", "-moment", "-variance")]
    for formula in [*forms, mek1.formula(label)]:
        assert value(formula) == pytest.approx(expected)


def test_constant_service_matches_a_linear_solve_of_its_embedded_chain():
    size = 80
    matrix = np.zeros((size, size))
    for left in range(size):
        base = max(left - 1, 0)
        matrix[left, base:] = [float(poisson(j, LOAD)) for j in range(size - base)]
    number = stationary(matrix - np.diag(matrix.sum(axis=1))) @ np.arange(size)
    assert value(md1.formula("number")) == pytest.approx(number)
    assert value(md1.formula("wait")) == pytest.approx(number / RATE - MEAN)


@pytest.mark.parametrize("j", [0, 1, 4])
def test_arrivals_in_a_service_match_numerical_integration(j):
    found = [
        value(getattr(mg1_chain, f"arrivals_in_{kind}_service").formula("arrivals"), j=j)
        for kind in ("exponential", "erlang", "constant")
    ]
    assert found == pytest.approx([integrated(j, 1), integrated(j, PHASES), float(poisson(j, LOAD))])


def test_the_recursion_and_the_matrix_give_the_time_averages(shares):
    chain, (i, j) = mg1_chain.mg1_embedded_chain, sp.symbols("i j")
    known = {Call("a_#", sp.Integer(n)): integrated(n, PHASES) for n in range(7)}
    known[Call("pi_#", sp.S.Zero)] = value(chain.formula("empty"))
    for n in range(5):
        following = float(chain.formula("recursion").subs(j, n).doit().xreplace(known))
        known[Call("pi_#", sp.Integer(n + 1))] = following
        assert following == pytest.approx(shares[n + 1])
        column = [float(sp.S(chain.formula("matrix").subs({i: row, j: n})).subs(known)) for row in range(7)]
        assert shares[:7] @ column == pytest.approx(shares[n])


def test_residual_service_matches_what_simulated_arrivals_find(runs):
    def inspected(run):
        starts = [record.service_start_date for record in run.served]
        for record in run.served[20:]:
            if record.waiting_time > 0:
                other = run.served[np.searchsorted(starts, record.arrival_date) - 1]
                yield other.exit_date - record.arrival_date, other.service_time

    found = {id(run): np.mean(list(inspected(run)), axis=0) for run in runs}
    for place, label in enumerate(["with-scv", "inspected"]):
        seen = runs.estimate(lambda run, place=place: found[id(run)][place])
        assert seen.covers(value(residual.residual_service.formula(label)), SURE)
        assert not seen.covers(MEAN / (2 - place), SURE)
    assert runs.mean_wait.covers(value(residual.pollaczek_khinchine_by_arrivals.formula("wait")), SURE)


def test_the_workload_matches_the_area_under_a_simulated_path(runs):
    def workload(run):
        area = 0
        for this, following in pairwise(run.served):
            top = this.waiting_time + this.service_time
            area += (top**2 - following.waiting_time**2) / 2
        return area / (run.served[-1].arrival_date - run.served[0].arrival_date)

    assert runs.estimate(workload).covers(value(work_conservation.mg1_workload.formula("mean")), SURE)


def test_cycles_match_simulation(runs):
    lengths = {
        "idle": lambda this, following: following[0] - this[1],
        "busy": lambda this, following: this[1] - this[0],
        "cycle": lambda this, following: following[0] - this[0],
    }
    for label, length in lengths.items():
        seen = runs.estimate(lambda run, f=length: fmean(f(*pair) for pair in pairwise(run.busy_periods)))
        assert seen.covers(value(work_conservation.busy_cycle.formula(label)), SURE)


@pytest.mark.parametrize("rate", [1, 3])
def test_throughput_matches_simulation_below_and_above_capacity(rate):
    expected = value(work_conservation.single_server_throughput.formula("throughput"), **{"lambda": rate})
    assert simulate(rate, SPEED, duration=150, seed=3).throughput.covers(expected, SURE)
