"""Jackson's results, against the chain of a whole network solved numerically, and against simulation."""

import numpy as np
import pytest
import sympy as sp

from derivations.judge.terms import Call
from derivations.models.simulation import simulate
from derivations.proof import Derivation, Eq, ProofError, indicator
from derivations.topics import jackson
from derivations.topics.jackson import jackson_network, traffic_equations
from derivations.topics.jackson_examples import jackson_feedback, jackson_tandem, jackson_workshop
from derivations.topics.symbols import j, k, n

WORKSHOP = [[0, 0.5, 0.5], [0, 0, 1], [0.25, 0, 0]]
TANGLE = [[0.2, 0.3, 0.1], [0.25, 0.1, 0.4], [0.3, 0.2, 0.15]]


def value(tree, known):
    """A formula's value, with a number for each symbol and a Python function for each family."""
    if isinstance(tree, Call):
        return known[tree.name](*(int(value(argument, known)) for argument in tree.arguments))
    if isinstance(tree, sp.Sum | sp.Product):
        index, first, last = tree.args[1]
        places = range(int(first), int(value(last, known)) + 1)
        terms = [value(tree.args[0], known | {index.name: place}) for place in places]
        return sum(terms) if isinstance(tree, sp.Sum) else np.prod(terms)
    if tree.is_Symbol:
        return known[tree.name]
    return float(tree.func(*(value(arg, known) for arg in tree.args)) if tree.args else tree)


def family(values):
    return lambda *places: np.asarray(values)[tuple(place - 1 for place in places)]


def solved(outside, speeds, routing, room, servers=None):
    """The equilibrium of the network's own chain, with room for fewer than ``room`` at each station."""
    size = len(outside)
    shape, unit = (room,) * size, np.eye(size, dtype=int)
    rates = np.zeros((room**size, room**size))
    for here, state in enumerate(np.ndindex(shape)):
        moves = list(zip(unit, outside, strict=True))
        for at, row in enumerate(routing):
            ending = speeds[at] * min(state[at], servers[at] if servers else 1)
            moves += [(unit[to] - unit[at], ending * chance) for to, chance in enumerate(row)]
            moves += [(-unit[at], ending * (1 - sum(row)))]
        for move, rate in moves:
            if rate and max(state + move) < room:
                rates[here, np.ravel_multi_index(state + move, shape)] += rate
    equations = (rates - np.diag(rates.sum(axis=1))).T
    equations[0] = 1
    return np.linalg.solve(equations, np.eye(1, len(rates))[0]).reshape(shape)


def mean_number(shares):
    return (shares * np.indices(shares.shape).sum(axis=0)).sum()


def traffic(outside, routing):
    return np.linalg.solve(np.eye(len(outside)) - np.transpose(routing), outside)


def test_the_product_form_and_its_means_solve_a_network_with_every_route():
    outside, speeds = [1, 0, 0.5], [11, 8, 7]
    rates, shares = traffic(outside, TANGLE), solved(outside, speeds, TANGLE, 11)
    known = {"J": 3, "gamma_#": family(outside), "lambda_#": family(rates), "mu_#": family(speeds)}
    known["rho_#"] = family(rates / speeds)

    def derived(label, **more):
        return pytest.approx(value(jackson_network.formula(label), known | more), rel=1e-4)

    for state in np.ndindex(3, 3, 3):
        assert shares[state] == derived("joint", **{"n_#": family(state)})
    second = shares.sum(axis=(0, 2))
    assert second[2] == derived("state", k=2, n=2)
    assert mean_number(second) == derived("station-number", k=2)
    assert mean_number(second) / rates[1] == derived("station-sojourn", k=2)
    assert mean_number(second[1:]) / rates[1] == derived("station-wait", k=2)
    assert mean_number(shares) == derived("number")
    assert mean_number(shares) / 1.5 == derived("sojourn")


def test_a_station_with_several_servers_has_its_own_factor():
    outside, speeds, routing, servers = [1, 0.5], [2, 5], [[0.1, 0.6], [0.3, 0]], [3, 1]
    shares, alone = solved(outside, speeds, routing, 22, servers), []
    for rate, speed, count in zip(traffic(outside, routing), speeds, servers, strict=True):
        alone.append(solved([rate], [speed], [[0]], 40, [count]))
    for state in np.ndindex(5, 3):
        known = {"J": 2, "n_#": family(state), "p_#": lambda station, held: alone[station - 1][held]}
        assert value(jackson.jackson_theorem.formula("joint"), known) == pytest.approx(shares[state])


def test_the_visits_give_the_solution_of_the_traffic_equations():
    outside, visits = [1, 0, 0.5], sum(np.linalg.matrix_power(TANGLE, moves) for moves in range(200))
    formula = traffic_equations.results()["solution"][0].lhs
    known = {"J": 3, "gamma_#": family(outside), "v_#,#": family(visits)}
    assert [value(formula, known | {"k": at}) for at in (1, 2, 3)] == pytest.approx(traffic(outside, TANGLE))


@pytest.mark.parametrize(
    ("topic", "known", "network"),
    [
        (jackson_tandem, {"J": 2, "mu_#": family([3, 4])}, ([1, 0], [3, 4], [[0, 1], [0, 0]], 20)),
        (jackson_feedback, {"mu": 5, "p": 0.6}, ([1], [5], [[0.6]], 50)),
        (jackson_workshop, {}, ([1, 0, 0], [12, 5, 16], WORKSHOP, 9)),
    ],
    ids=["tandem", "feedback", "workshop"],
)
def test_the_examples_against_their_chains(topic, known, network):
    sojourn = value(topic.formula("sojourn"), known | {"lambda": 1})
    assert sojourn == pytest.approx(mean_number(solved(*network)), rel=1e-5)


def test_simulated_parts_take_as_long_as_the_formula_says():
    runs = simulate([3, 0, 0], [12, 5, 16], routing=WORKSHOP, duration=200, seed=1)
    assert runs.mean_sojourn.covers(value(jackson_workshop.formula("sojourn"), {"lambda": 3}), 0.999)


def test_the_means_are_refused_to_rates_that_ignore_the_routing():
    d = Derivation.under(jackson.STABLE)
    d = d.define(Eq(jackson.outside(k), 1), "all come from outside", label="outside")
    d = d.define(Eq(jackson.route(j, k), indicator(Eq(j, k - 1))), "and go down the line", label="route")
    d = jackson.define_load(d.define(Eq(jackson.rate(k), 1), "forget the internal arrivals", label="rate"))
    with pytest.raises(ProofError, match="a hypothesis is not met: 1 ≤ k ≤ J ⇒ γ_k"):
        d.use(jackson_network(), "sojourn", "the general formula", by=["load", "outside", "route", "rate"])


def test_the_theorem_is_refused_to_factors_that_do_not_balance_a_station():
    d = Derivation.under(jackson.TRAFFIC)
    d = d.define(Eq(jackson.speed(k, n), 3 * jackson.rate(k) * indicator(n >= 1)), "load 1/3", label="speed")
    d = d.define(Eq(jackson.alone(k, n), 1 / 2 ** (n + 1)), "the distribution for load 1/2", label="alone")
    with pytest.raises(ProofError, match=r"a hypothesis is not met: p_k\(n \+ 1\)"):
        d.use(jackson.jackson_theorem(), "joint", "the product form", by=["speed", "alone"])
