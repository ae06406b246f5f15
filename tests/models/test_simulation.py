"""Each family of models against Ciw. Some eighty intervals are tried, so each is at 99.9%."""

import math
import random
from statistics import fmean

import pytest

from derivations import UserError, queue
from derivations.models.simulation import estimate, simulate

CONFIDENCE = 0.999


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("M/M/3", {"arrival_rate": 1.8}),
        ("M/M/inf", {"arrival_rate": 2}),
        ("M/M/2/4/SIRO", {"arrival_rate": 2.5}),
        ("M/M/2/4/6/LIFO", {"arrival_rate": 0.5}),
        ("M/E_3/1", {"arrival_rate": 0.6}),
        ("M/G/1", {"arrival_rate": 0.5, "service": "phase-type([1, 0], [[-2, 1], [0, -1]])"}),
        ("M/D/1-PS", {"arrival_rate": 0.6}),
        ("M/D/2/PS", {"arrival_rate": 1.2}),
        ("M/G/3/3/7", {"arrival_rate": 0.5, "service": "uniform(0, 2)"}),
        ("M/M/2", {"arrival_rate": 3, "birth_rate": "lambda/(n+1)", "death_rate": "1 + n/2"}),
    ],
    ids=str,
)
def test_theory_lies_in_the_intervals(name, options):
    q = queue(name, service_rate=1, **options)
    runs = q.simulate(duration=700 / options["arrival_rate"], replications=10, seed=1)
    for measure in q.measures:
        assert getattr(runs, measure).covers(q.measures[measure], CONFIDENCE), measure
    assert runs.probability(2).covers(q.probability(2), CONFIDENCE)
    assert not runs.mean_number.covers(1.3 * q.mean_number, CONFIDENCE)


def test_reneging_customers_against_their_death_rates():
    runs = simulate(2, 1, patience=0.5, duration=400)
    q = queue("M/M/1", 2, 1, death_rate="mu + (n - 1)/2")
    assert runs.mean_wait.covers(q.mean_wait, CONFIDENCE)
    assert runs.mean_sojourn.covers(q.mean_sojourn, CONFIDENCE)


def test_a_queue_with_no_exact_solution_can_be_simulated():
    runs = queue("D/D/2", 1, 0.8).simulate(duration=100, replications=2)
    assert runs.mean_sojourn.mean == pytest.approx(1.25)
    assert runs.mean_wait.mean == pytest.approx(0, abs=1e-9)


def test_a_seed_fixes_the_runs_and_leaves_random_alone():
    before = random.getstate()
    first, again, other = (simulate(1, 2, duration=50, seed=seed).mean_wait for seed in (3, 3, 4))
    assert first == again != other
    assert random.getstate() == before


def test_busy_periods():
    runs = simulate(1, 2, duration=400)
    assert runs.estimate(lambda run: fmean(b - a for a, b in run.busy_periods)).covers(1, CONFIDENCE)


def test_the_interval_is_students():
    assert estimate([0, 2]).margin() == pytest.approx(12.7062, rel=1e-5)
    assert estimate([-1, 1] * 5).margin(0.99) == pytest.approx(3.24984 / 3, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "cause"), [("M/G/1", "by name"), ("M/M/c", "number for c"), ("G/M/1", "G does")]
)
def test_what_a_simulation_needs(name, cause):
    with pytest.raises(UserError, match=cause):
        queue(name, 1, 2).simulate()


@pytest.mark.parametrize(
    ("discipline", "second"), [("FIFO", 4), ("SIRO", 16 / 3), ("LIFO", 8), ("LIFO-PR", 10)]
)
def test_the_order_of_service_spreads_the_waits(discipline, second):
    runs = simulate(0.5, 1, discipline=discipline, duration=3000)
    assert runs.mean_wait.covers(1, CONFIDENCE)
    assert runs.wait_moment(2).covers(second, CONFIDENCE)
    assert runs.wait_variance.covers(second - 1, CONFIDENCE)
    assert runs.wait_probability.covers(1 / 3 if discipline == "LIFO-PR" else 1 / 2, CONFIDENCE)
    assert len(runs.waits) == len(runs.sojourns) == sum(len(run.served) for run in runs)


def test_the_number_served_in_a_busy_period():
    runs = simulate(0.5, lambda _: 1, duration=2000)
    assert runs.busy_lengths == pytest.approx(runs.busy_counts)
    assert runs.mean_busy_customers.covers(2, CONFIDENCE)
    assert runs.busy_period_variance.covers(4, CONFIDENCE)
    assert runs.busy_customers_probability(1).covers(math.exp(-0.5), CONFIDENCE)
    assert runs.sojourn_tail(1).covers(0.5, CONFIDENCE)


def test_a_preempting_class_has_the_server_to_itself():
    runs = simulate([1, 1], [3, 4], discipline="priority-PR", duration=600)
    first, alone = runs.classes[1], queue("M/M/1", 1, 3)
    for measure, value in alone.measures.items():
        assert getattr(first, measure).covers(value, CONFIDENCE), measure
    assert runs.mean_number.mean == pytest.approx(sum(it.mean_number.mean for it in runs.classes.values()))


def test_a_journey_is_all_of_a_customers_visits():
    runs = simulate([1, 0], [4, 3], routing=[[0, 1], [0.25, 0.25]], servers=[1, 1], duration=400)
    assert runs.stations[2].throughput.covers(2, CONFIDENCE)
    assert runs.throughput.covers(1, CONFIDENCE)
    assert runs.mean_sojourn.covers(3 / 5 + 2, CONFIDENCE)
    assert runs.probability((1, 0)).covers(5 / 8 * 3 / 8 / 3, CONFIDENCE)


@pytest.mark.parametrize(
    ("arrivals", "options", "cause"),
    [
        ([1, 1], {}, "priority discipline, or routing"),
        (1, {"discipline": "priority"}, "entry for each class"),
        (1, {"servers": [1, 2]}, "give the routing"),
        ([1, 0], {"routing": [[0.6, 0.6], [0, 0]]}, "at most 1"),
        ([1, 0], {"routing": [[0, 1], [0]]}, "1 entries"),
        ([1, 0], {"routing": [[0, 1], [0, 0]], "patience": 1}, "without"),
    ],
)
def test_lists_that_do_not_fit(arrivals, options, cause):
    with pytest.raises(UserError, match=cause):
        simulate(arrivals, 4, **options)
