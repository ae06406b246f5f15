"""The chance that a busy period ends, against root finding and simulated family trees."""

import mpmath
import numpy as np
import pytest
import sympy as sp

from derivations.models.simulation import estimate
from derivations.proof import E
from derivations.topics.extinction import mg1_recurrence, offspring_generating_function
from derivations.topics.symbols import S, lam, rho


def iterated(load):
    """The end of the cobweb from 0, when every service takes unit time."""
    averaged = offspring_generating_function.formula("phi").args[0]
    phi, chance = sp.lambdify(sp.Symbol("z"), averaged.subs({S.tree: 1, lam.tree: load}), "math"), 0
    for _ in range(20_000):
        chance = phi(chance)
    return chance


@pytest.mark.parametrize("load", [0.5, 1])
def test_extinction_is_certain_up_to_full_load(load):
    assert iterated(load) == pytest.approx(float(mg1_recurrence.formula("certain")), abs=2e-4)


@pytest.mark.parametrize("load", [1.2, 2, 5])
def test_in_overload_the_iteration_finds_the_lower_root_and_respects_the_bound(load):
    root = float(-mpmath.lambertw(-load * mpmath.exp(-load)) / load)
    bound = mg1_recurrence.formula("bound").subs({E(S**2).tree: 1, lam.tree: load, rho.tree: load})
    assert iterated(load) == pytest.approx(root)
    assert root < bound < 1


def test_simulated_trees_die_out_as_often_as_the_fixed_point_says():
    random, sizes = np.random.default_rng(1), np.ones((10, 2000), dtype=int)
    for _ in range(40):
        sizes = random.poisson(1.5 * sizes)
    assert estimate((sizes == 0).mean(axis=1)).covers(iterated(1.5), 0.999)
