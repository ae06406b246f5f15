"""Vacations and polling through ``queue()``, against Markov chains and simulation."""

import pytest
import sympy as sp

from derivations import UserError, queue
from tests.models.chains import equilibrium, mean


def test_vacations_against_their_chain():
    def moves(state):
        present, away = state
        yield (min(present + 1, 70), away), 1
        yield ((present, present == 0), 2) if away else ((present - 1, present == 1), 3)

    q, chances = queue("M/M/1", 1, 3, vacation="exponential(2)"), equilibrium((0, True), moves)
    assert float(q.mean_number) == pytest.approx(mean(chances, lambda it: it[0]))
    assert float(q.empty_probability) == float(q.probability(0)) == pytest.approx(chances[0, True])


def test_exhaustive_polling_against_its_chain():
    def moves(state):
        here, there, walking = state
        if here + there < 28:
            yield (here + 1, there, walking), 0.5
            yield (here, there + 1, walking), 0.5
        left = here - (not walking)
        yield (left, there, False) if left else (there, 0, True), 3 if walking else 4

    q = queue("M/M/1", 1, 4, queues=2, switchover="exponential(3)")
    assert float(q.mean_number) == pytest.approx(
        mean(equilibrium((0, 0, True), moves), lambda it: sum(it[:2]))
    )


@pytest.mark.parametrize(
    "options",
    [
        {"vacation": "erlang(2, 1)"},
        *(
            {"queues": 3, "switchover": "uniform(0, 1)", "polling": it}
            for it in ("exhaustive", "gated", "1-limited")
        ),
    ],
    ids=str,
)
def test_against_simulation(options):
    q = queue("M/G/1", 0.4, service="uniform(0, 2)", **options)
    runs = q.simulate(duration=10_000, seed=1)
    for measure, value in q.measures.items():
        assert getattr(runs, measure).covers(value, 0.999), measure
    assert runs.arrival_probability(0).covers(runs.empty_probability.mean, 0.999)
    assert not runs.mean_wait.covers(1.2 * q.mean_wait, 0.999)


def test_letters_and_special_cases():
    one = queue("M/G/1", queues=1)
    assert sp.simplify(one.mean_wait - queue("M/G/1", vacation="moments(v_1, v_2)").mean_wait) == 0
    assert sp.simplify(one.mean_wait - queue("M/G/1").mean_wait) == sp.Symbol("v_2") / sp.Symbol("v_1") / 2
    assert queue("M/M/1", 1, 2, vacation="pareto(1.5, 1)").mean_wait == sp.oo


def test_limited_service_is_overloaded_sooner():
    options = {"queues": 2, "switchover": "deterministic(1/2)"}
    assert queue("M/M/1", 1, 2, polling="gated", **options).stability is sp.true
    assert queue("M/M/1", 1, 2, polling="1-limited", **options).stability is sp.false


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("M/M/2", {"vacation": "deterministic(1)"}, "for M/G/1"),
        ("D/M/1", {"queues": 2}, "for M/G/1"),
        ("M/M/1-PS", {"vacation": "deterministic(1)"}, "FIFO"),
        ("M/M/1", {"vacation": 2}, "deterministic"),
        ("M/M/1", {"vacation": "2"}, "deterministic"),
        ("M/M/1", {"vacation": "deterministic(0)"}, "positive"),
        ("M/M/1", {"vacation": "pareto(1, 1)"}, "infinite"),
        ("M/M/1", {"vacation": "deterministic(1)", "queues": 2}, "both vacations and polling"),
        ("M/M/1", {"queues": 0}, "from 1 up"),
        ("M/M/1", {"queues": 2.5}, "whole number"),
        ("M/M/1", {"polling": "greedy"}, "exhaustive, gated or 1-limited"),
    ],
    ids=str,
)
def test_nonsense_is_refused_at_once(name, options, cause):
    with pytest.raises(UserError, match=cause):
        queue(name, 1, 3, **options)


@pytest.mark.parametrize(
    "options", [{"vacation": "uniform(0, 1)"}, {"queues": 3, "switchover": "exp(2)"}], ids=str
)
def test_the_judge_reaches_the_same_value(options):
    q = queue("M/D/1", 1, 3, **options)
    assert q.derivation.formula() == q.mean_number
