"""Processor sharing against linear solves of its chains, and against simulation."""

from itertools import product

import numpy as np
import pytest
import sympy as sp

from derivations.judge.terms import Call
from derivations.models.simulation import simulate
from derivations.topics.processor_sharing import fifo_versus_ps, mg1_ps, mm1_ps
from derivations.topics.shared_erlang import erlang_ps, mixed_erlang_ps
from derivations.topics.shared_phases import phase_type_ps, ps_total

ROOM = 5


def solved(arriving, speeds, routes):
    """Each state's probability over that of the empty state, with room for a few.

    Turning arrivals away at the top cuts off the product form and otherwise leaves it alone.
    """
    size = len(speeds)
    states = [state for state in product(range(ROOM + 1), repeat=size) if sum(state) <= ROOM]
    place, unit = {state: index for index, state in enumerate(states)}, np.eye(size, dtype=int)
    generator = np.zeros((len(states), len(states)))
    for state, phase in product(states, range(size)):
        row = generator[place[state]]
        if sum(state) < ROOM:
            row[place[tuple(state + unit[phase])]] += arriving[phase]
        if state[phase]:
            rate, rest = speeds[phase] * state[phase] / sum(state), state - unit[phase]
            row[place[tuple(rest)]] += rate * (1 - sum(routes[phase]))
            for other in range(size):
                row[place[tuple(rest + unit[other])]] += rate * routes[phase][other]
    generator -= np.diag(generator.sum(axis=1))
    first = np.eye(len(states))[0]
    return dict(zip(states, np.linalg.solve(np.vstack([first, generator.T[1:]]), first), strict=True))


def weights(topic, states, **loads):
    counts = sp.symbols(f"k_1:{len(next(iter(states))) + 1}")
    weight = sp.lambdify(counts, topic.formula("weight").subs(loads), "math")
    return {state: weight(*state) for state in states}


def test_three_erlang_phases():
    expected = solved([1.2, 0, 0], [6, 6, 6], np.eye(3, k=1))
    assert weights(erlang_ps, expected, rho=0.6) == pytest.approx(expected)


def test_a_mixture_of_two_erlang_times():
    expected = solved([0.25, 0, 0.75, 0], [1, 1, 10, 10], np.diag([1, 0, 1], k=1))
    assert weights(mixed_erlang_ps, expected, rho_1=0.5, rho_2=0.15) == pytest.approx(expected)


def test_phases_with_feedback_have_the_product_form_and_a_geometric_total():
    arriving, speeds = np.array([0.3, 0.2, 0]), np.array([2, 5, 1.5])
    routes = np.array([[0.1, 0.5, 0.2], [0.3, 0, 0.4], [0, 0.25, 0]])
    loads = np.linalg.solve(np.eye(3) - routes.T, arriving) / speeds
    expected = solved(arriving, speeds, routes)
    weight = phase_type_ps.formula("weight").subs("m", 3).doit()
    for state, chance in expected.items():
        known = {Call("rho_#", sp.Integer(i + 1)): sp.Float(loads[i]) for i in range(3)}
        known |= {Call("n_#", sp.Integer(i + 1)): sp.Integer(state[i]) for i in range(3)}
        assert float(weight.xreplace(known).subs("n", sum(state))) == pytest.approx(chance)
    for n in range(ROOM + 1):
        total = sum(chance for state, chance in expected.items() if sum(state) == n)
        assert float(ps_total.formula("total").subs({"rho": loads.sum(), "n": n})) == pytest.approx(total)


@pytest.mark.parametrize(
    ("topic", "service"),
    [(mm1_ps, 1), (mg1_ps, lambda random: 1), (mg1_ps, lambda random: random.uniform(0, 2))],
)
def test_the_number_present_matches_simulation_whatever_the_service(topic, service):
    runs, known = simulate(0.5, service, discipline="PS", duration=1500, seed=2), {"rho": 0.5, "mu": 1}
    for n in range(3):
        assert runs.probability(n).covers(topic.formula("state").subs({**known, "n": n}), 0.999)
    assert runs.mean_sojourn.covers(mg1_ps.formula("sojourn").subs(known), 0.999)


def test_the_gap_between_the_disciplines_matches_simulation():
    turns, shared = (
        simulate(0.5, lambda random: 1, discipline=order, duration=1500, seed=2) for order in ("FIFO", "PS")
    )
    known = {"rho": 0.5, "mu": 1, "C": 0}
    fifo, gap = (fifo_versus_ps.formula(label).subs(known) for label in ("fifo", "difference"))
    assert turns.mean_sojourn.covers(fifo, 0.999)
    assert shared.mean_sojourn.covers(fifo - gap, 0.999)
    assert not shared.mean_sojourn.covers(fifo, 0.999)
