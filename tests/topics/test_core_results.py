"""The four core results, each against a route that shares nothing with its derivation."""

import numpy as np
import pytest
import sympy as sp

from derivations.judge.terms import Call
from derivations.models.simulation import estimate
from derivations.proof import E, ProofError, independent
from derivations.topics import pollaczek_khinchine as module
from derivations.topics.birth_death import birth_death
from derivations.topics.branching import busy_period_customers
from derivations.topics.poisson import poisson_distribution
from derivations.topics.pollaczek_khinchine import pollaczek_khinchine
from derivations.topics.symbols import A, N, S, k, lam, n, rho, sigma, t

SURE = 0.999
SERVICES = {  # each has mean 2: how to draw it, and its second moment
    "constant": (lambda rng, size: np.full(size, 2.0), 4),
    "uniform": (lambda rng, size: rng.uniform(0, 4, size), 16 / 3),
    "gamma": (lambda rng, size: rng.gamma(1 / 2, 4, size), 12),
}
each_service = pytest.mark.parametrize(("draw", "square"), SERVICES.values(), ids=SERVICES)


def value(topic, label, values):
    return float(topic.formula(label).xreplace({name.tree: sp.Number(v) for name, v in values.items()}))


def test_the_poisson_formulas_match_a_numerical_solution_of_the_equations():
    rate, time, steps, counts = 1.5, 2, 2000, np.arange(40)

    def slope(p):
        return rate * (np.concatenate([[0], p[:-1]]) - p)

    p, h = (counts == 0).astype(float), time / steps
    for _ in range(steps):  # the classical Runge-Kutta method
        a = slope(p)
        b = slope(p + h / 2 * a)
        c = slope(p + h / 2 * b)
        p = p + h / 6 * (a + 2 * b + 2 * c + slope(p + h * c))

    def derived(label, count=0):
        return value(poisson_distribution, label, {lam: rate, t: time, n: count})

    assert [derived("result", count) for count in range(12)] == pytest.approx(p[:12], rel=1e-8)
    assert [derived(label) for label in ("p0", "p1", "p2", "gap")] == pytest.approx(p[[0, 1, 2, 0]], rel=1e-8)
    assert derived("mean") == pytest.approx(counts @ p)
    assert derived("variance") == pytest.approx(counts**2 @ p - (counts @ p) ** 2)


def stationary(up, down, size):
    generator = np.diag([float(up(i)) for i in range(size - 1)], 1)
    generator += np.diag([float(down(i)) for i in range(1, size)], -1)
    generator -= np.diag(generator.sum(axis=1))
    generator[:, -1] = 1  # one balance equation is spare, and gives way to the total
    return np.linalg.solve(generator.T, np.eye(size)[-1])


@pytest.mark.parametrize(
    ("up", "down"),
    [
        (lambda i: 3 / (i + sp.S.One), lambda i: sp.S(2)),
        (lambda i: sp.S(2), lambda i: 2 * sp.Min(i, 3)),
        (lambda i: 2 + (-1) ** i, lambda i: 1 + i**2),
    ],
    ids=["discouraged", "three servers", "irregular"],
)
def test_the_product_form_matches_a_linear_solve_of_the_truncated_chain(up, down):
    size, rates = 30, {"lambda_#": up, "mu_#": down}
    formula = birth_death.formula("distribution").xreplace({sp.oo: size - 1})
    formula = formula.replace(lambda e: isinstance(e, Call), lambda e: rates[e.name](*e.arguments))

    def spelt_out(tree):
        if isinstance(tree, sp.Sum | sp.Product):
            index, first, last = tree.limits[-1]
            parts = (spelt_out(tree.function.subs(index, at)) for at in range(first, last + 1))
            return (sp.Add if isinstance(tree, sp.Sum) else sp.Mul)(*parts)
        return tree.func(*map(spelt_out, tree.args)) if tree.args else tree

    formula = formula.xreplace({total: spelt_out(total) for total in formula.atoms(sp.Sum)})
    derived = [float(spelt_out(formula.subs(n.tree, state))) for state in range(6)]
    assert derived == pytest.approx(stationary(up, down, size)[:6], rel=1e-8)


def test_the_single_server_matches_a_linear_solve():
    derived = [value(birth_death, "mm1", {rho: 0.75, n: state}) for state in range(10)]
    assert derived == pytest.approx(stationary(lambda i: 3, lambda i: 4, 150)[:10], rel=1e-8)


@each_service
def test_pollaczek_khinchine_matches_a_simulation_of_the_embedded_chain(draw, square):
    rng, rate, chains = np.random.default_rng(1), 0.3, 400
    arrivals = rng.poisson(rate * draw(rng, (2500, chains)))
    path = [np.zeros(chains, int)]
    for arrived in arrivals:
        path.append(np.maximum(path[-1] - 1, 0) + arrived)
    left = np.array(path[500:])
    values = {lam: rate, rho: 2 * rate, E(S): 2, E(S**2): square, sigma: (square - 4) ** 0.5}
    for label, seen in {
        "mean-arrivals": arrivals.mean(axis=0),
        "variance-arrivals": arrivals.var(axis=0, ddof=1),
        "busy": (left >= 1).mean(axis=0),
        "with-variance": left.mean(axis=0),
        "number": left.mean(axis=0),
        "queue-length": np.maximum(left - 1, 0).mean(axis=0),
    }.items():
        found, derived = estimate(seen), value(pollaczek_khinchine, label, values)
        assert found.covers(derived, SURE) and not found.covers(1.05 * derived, SURE), label


@each_service
def test_the_mean_times_match_a_simulation_of_the_waits(draw, square):
    rng, rate, shape = np.random.default_rng(2), 0.3, (2500, 400)
    services, waits = draw(rng, shape), [np.zeros(shape[1])]
    for service, gap in zip(services, rng.exponential(1 / rate, shape), strict=True):
        waits.append(np.maximum(waits[-1] + service - gap, 0))
    waited = np.array(waits[500:-1])
    values = {lam: rate, rho: 2 * rate, E(S): 2, E(S**2): square}
    for label, seen in {"wait": waited, "sojourn": waited + services[500:]}.items():
        found, derived = estimate(seen.mean(axis=0)), value(pollaczek_khinchine, label, values)
        assert found.covers(derived, SURE) and not found.covers(1.05 * derived, SURE), label


@each_service
def test_the_busy_period_matches_simulated_trees(draw, square):
    rng, rate, trees = np.random.default_rng(3), 0.3, 60_000
    members, generations, duration = np.arange(trees), [], np.zeros(trees)
    while members.size:  # each member of a generation is known by the number of its tree
        services = draw(rng, members.size)
        generations.append(np.bincount(members, minlength=trees))
        duration += np.bincount(members, services, minlength=trees)
        members = np.repeat(members, rng.poisson(rate * services))
    for label, seen in {
        "generation-mean": generations[2],
        "mean": sum(generations),
        "mean-duration": duration,
    }.items():
        found = estimate(seen.reshape(100, -1).mean(axis=1))
        derived = value(busy_period_customers, label, {rho: 2 * rate, E(S): 2, k: 2})
        assert found.covers(derived, SURE) and not found.covers(1.15 * derived, SURE), label


def test_pollaczek_khinchine_is_refused_without_independence(monkeypatch):
    assert independent(N, A).tree in pollaczek_khinchine().hypotheses
    monkeypatch.setattr(module, "independent", lambda *variables: [])
    with pytest.raises(ProofError, match=r"do not depend on the queue.*E\[NA\]"):
        pollaczek_khinchine.work()
