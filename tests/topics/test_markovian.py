"""The Markovian queues' results, against the balance equations solved as a linear system."""

import numpy as np
import pytest
import sympy as sp

from derivations.judge.terms import Call
from derivations.models.simulation import simulate
from derivations.topics.birth_death_measures import birth_death_measures, finite_birth_death_measures
from derivations.topics.discouraged import discouraged_arrivals
from derivations.topics.erlang_b import erlang_b, erlang_b_recursion
from derivations.topics.finite_birth_death import finite_birth_death
from derivations.topics.finite_population import engset, finite_population
from derivations.topics.finite_room import mm1k, mmmk
from derivations.topics.loss_against_tail import loss_against_tail
from derivations.topics.many_servers import mm_infinity, mmm
from derivations.topics.mm1 import mm1
from derivations.topics.pooling import pooling

FAR = 95
"""Where an unlimited chain is cut off."""
MEANS = ["empty", "number", "queue-length", "sojourn", "wait", "throughput", "utilisation"]
LETTERS = {"number": "L", "queue-length": "L_q", "throughput": "bar lambda", "utilisation": "U", "delay": "C"}


class Chain:
    """The stationary distribution of a generator matrix, and the measures from their meanings."""

    def __init__(self, lam, mu, m, top, *, sources=None, joining=lambda n: 1):
        n = np.arange(top + 1)
        self.offered = lam * (np.ones(top + 1) if sources is None else sources - n)
        self.births, self.deaths = self.offered * joining(n) * (n < top), mu * np.minimum(n, m)
        generator = np.diag(self.births[:-1], 1) + np.diag(self.deaths[1:], -1)
        equations = (generator - np.diag(generator.sum(axis=1))).T
        equations[-1] = 1
        self.pi = pi = np.linalg.solve(equations, (n == top) * 1.0)
        number, waiting, leaving = n @ pi, np.maximum(n - m, 0) @ pi, self.deaths @ pi
        self.measures = {
            "empty": pi[0],
            "number": number,
            "queue-length": waiting,
            "sojourn": number / leaving,
            "wait": waiting / leaving,
            "throughput": leaving,
            "throughput-departures": leaving,
            "utilisation": leaving / (m * mu),
            "loss": 1 - leaving / (self.offered @ pi),
            "variance": (n - number) ** 2 @ pi,
            "delay": pi[m:].sum(),
        }
        self.letters = {"lambda": lam, "mu": mu, "m": m, "K": top, "M": sources or 0}
        self.letters |= {"a": lam / mu, "rho": lam / (m * mu)}
        self.letters |= {letter: self.measures[label] for label, letter in LETTERS.items()}

    def value(self, formula, **more):
        """The formula with this chain's numbers put in."""
        tables = {"pi_#": self.pi, "lambda_#": self.births, "mu_#": self.deaths, "alpha_#": self.offered}
        letters = self.letters | more

        def number(tree, **bound):
            if tree.is_Symbol:
                return (letters | bound)[tree.name]
            if isinstance(tree, Call):
                return tables[tree.name][int(number(tree.args[1], **bound))]
            if isinstance(tree, sp.Sum | sp.Product):
                body, (index, *ends) = tree.args
                first, last = (letters["K"] if end is sp.oo else int(number(end, **bound)) for end in ends)
                terms = [number(body, **bound | {index.name: k}) for k in range(first, last + 1)]
                return sum(terms) if isinstance(tree, sp.Sum) else np.prod(terms)
            return tree.func(*(number(arg, **bound) for arg in tree.args)) if tree.args else tree

        return float(number(formula))

    def confirms(self, topic, labels, *, critical=False):
        """Each labelled result, or its form for a load of 1 where it has one, gives this chain's measure."""
        for label in labels:
            special = critical and f"{label}-critical" in topic.results()
            formula = topic.formula(f"{label}-critical" if special else label)
            assert self.value(formula) == pytest.approx(self.measures[label], rel=1e-7, abs=1e-9), label

    def confirms_states(self, topic, label, states):
        found = [self.value(topic.formula(label), n=n) for n in states]
        assert found == pytest.approx([self.pi[n] for n in states], abs=1e-12)


def test_the_general_results_with_irregular_rates():
    chain = Chain(2, 0.7, 2, 6, joining=lambda n: (1 + n % 3) / 3)
    chain.confirms(finite_birth_death, ["empty"])
    chain.confirms_states(finite_birth_death, "state", range(7))
    for topic in (finite_birth_death_measures, birth_death_measures):
        chain.confirms(topic, [*MEANS[1:], "loss"])


@pytest.mark.parametrize(("lam", "mu"), [(1, 4), (2, 3)])
def test_mm1(lam, mu):
    chain = Chain(lam, mu, 1, FAR)
    chain.confirms(mm1, [*MEANS, "variance"])
    chain.confirms_states(mm1, "state", range(5))


@pytest.mark.parametrize(("lam", "mu", "m"), [(1, 3, 1), (2, 1, 3), (9, 2, 7)])
def test_mmm(lam, mu, m):
    chain = Chain(lam, mu, m, FAR)
    chain.confirms(mmm, [*MEANS, "delay"])
    chain.confirms_states(mmm, "state-below", range(m + 1))
    chain.confirms_states(mmm, "state-above", range(m, m + 4))


def test_mm_infinity():
    chain = Chain(7, 2, FAR, FAR)
    chain.confirms(mm_infinity, [*MEANS[:-1], "variance"])
    chain.confirms_states(mm_infinity, "state", range(8))


@pytest.mark.parametrize("places", [1, 6])
@pytest.mark.parametrize("lam", [1, 2, 5])
def test_mm1k_below_at_and_above_the_critical_load(lam, places):
    chain = Chain(lam, 2, 1, places)
    chain.confirms(mm1k, [*MEANS, "loss", "throughput-departures"], critical=lam == 2)
    chain.confirms_states(mm1k, "state-critical" if lam == 2 else "state", range(places + 1))


@pytest.mark.parametrize("places", [3, 4, 9])
@pytest.mark.parametrize("lam", [4, 6, 9])
def test_mmmk_below_at_and_above_the_critical_load(lam, places):
    chain = Chain(lam, 2, 3, places)
    chain.confirms(mmmk, [*MEANS, "loss", "throughput-departures"], critical=lam == 6)
    chain.confirms_states(mmmk, "state-below", range(4))
    chain.confirms_states(mmmk, "state-above", range(3, places + 1))


def test_loss_against_the_tail():
    finite, unlimited = Chain(3, 5, 1, 7), Chain(3, 5, 1, FAR)
    ratio = finite.measures["loss"] / unlimited.pi[7:].sum()
    assert finite.value(loss_against_tail.formula("ratio")) == pytest.approx(ratio)


def test_erlang_b_and_its_recursion():
    last = 1
    for m in range(1, 7):
        chain = Chain(7, 2, m, m)
        chain.confirms(erlang_b, [*MEANS, "loss"])
        step = erlang_b_recursion.formula("recursion").replace(Call, lambda *_, b=last: sp.Float(b))
        last = chain.value(step, n=m)
        assert last == pytest.approx(chain.measures["loss"])
    waiting = Chain(7, 2, 6, FAR)
    delay = erlang_b_recursion.formula("delay").replace(Call, lambda *_: sp.Float(last))
    assert waiting.value(delay) == pytest.approx(waiting.measures["delay"])


@pytest.mark.parametrize(("m", "places", "sources"), [(1, 5, 5), (2, 5, 8), (3, 3, 7), (4, 4, 4)])
def test_finite_population(m, places, sources):
    chain = Chain(0.6, 2, m, places, sources=sources)
    chain.confirms(finite_population, [*MEANS, "loss"])
    chain.confirms_states(finite_population, "state-below", range(m + 1))
    chain.confirms_states(finite_population, "state-above", range(m, places + 1))


def test_engset():
    chain = Chain(0.8, 2, 3, 3, sources=7)
    chain.confirms(engset, ["empty", "loss"])
    assert chain.value(engset.formula("full")) == pytest.approx(chain.pi[3])


def test_pooling():
    shared = Chain(4, 2, 3, FAR)
    designs = {"fast": Chain(4, 6, 1, FAR), "pooled": shared, "separate": Chain(4 / 3, 2, 1, FAR)}
    for label, design in designs.items():
        assert shared.value(pooling.formula(label)) == pytest.approx(design.measures["sojourn"])


def test_discouraged_arrivals():
    chain = Chain(5, 2, 1, FAR, joining=lambda n: 1 / (n + 1))
    chain.confirms(discouraged_arrivals, [*MEANS, "loss"])
    chain.confirms_states(discouraged_arrivals, "state", range(6))


def test_simulated_customers_take_the_times_that_littles_law_gives():
    """The chain has no customers, so only a simulation tests the choice of rate."""
    room, shop = Chain(3, 1, 2, 5), Chain(0.5, 1, 2, 4, sources=7)
    for topic, chain, runs in (
        (mmmk, room, simulate(3, 1, servers=2, capacity=5, duration=300)),
        (finite_population, shop, simulate(0.5, 1, servers=2, capacity=4, population=7, duration=300)),
    ):
        seen = {"sojourn": runs.mean_sojourn, "wait": runs.mean_wait, "loss": runs.loss_probability}
        for label, estimate in seen.items():
            assert estimate.covers(chain.value(topic.formula(label)), 0.999), label
