"""The simulation of a server that goes round its stations: its rules, seen in what it records."""

import math
import random
from itertools import pairwise

import pytest

from derivations.errors import UserError
from derivations.models.simulation.polling import POLICIES, simulate_polling

SURE = 0.999
each_policy = pytest.mark.parametrize("policy", POLICIES)


def one_run(policy, **options):
    options = {"stations": 3, "duration": 400, "replications": 2} | options
    return simulate_polling(0.5, 1, lambda _: 0.25, policy=policy, **options).runs[0]


def waiting(run, node, time):
    return [
        one
        for one in run.all_records
        if one.node == node and one.arrival_date <= time <= one.service_start_date
    ]


def watched_visits(run):
    visits = [visit for visit in run.visits if visit.end < run.end]
    assert len(visits) > 50
    return visits


def test_an_exhaustive_visit_empties_its_station():
    run = one_run("exhaustive")
    assert not any(waiting(run, visit.node, visit.end) or visit.left for visit in watched_visits(run))
    assert any(visit.served > len(waiting(run, visit.node, visit.start)) for visit in watched_visits(run))


def test_a_gated_visit_serves_just_those_it_finds():
    run = one_run("gated")
    for visit in watched_visits(run):
        assert visit.served == len(waiting(run, visit.node, visit.start))
        assert visit.left == len(waiting(run, visit.node, visit.end))


def test_a_limited_visit_serves_one():
    assert {visit.served for visit in watched_visits(one_run("1-limited"))} == {1}


@each_policy
def test_stations_are_taken_in_turn_with_a_switch_over_after_each(policy):
    for this, following in pairwise(one_run(policy).visits):
        hops = (following.start - this.end) / 0.25
        assert hops == pytest.approx(round(hops)) and round(hops) >= 1
        assert (this.node + round(hops) - following.node) % 3 == 0


@each_policy
def test_each_station_is_served_in_order_and_the_paths_add_up(policy):
    run = one_run(policy)
    for node in (1, 2, 3):
        arrivals = [one.arrival_date for one in run.all_records if one.node == node]
        assert arrivals == sorted(arrivals)
    means = [sum(n * share for n, share in run.time_shares(node).items()) for node in (None, 1, 2, 3)]
    assert means[0] == pytest.approx(sum(means[1:]))


@each_policy
def test_without_switch_overs_it_is_the_ordinary_queue(policy):
    runs = simulate_polling(0.5, 1, None, stations=4, policy=policy, duration=3000)
    assert runs.mean_wait.covers(1, SURE) and runs.mean_queue_length.covers(0.5, SURE)
    assert runs.empty_probability.covers(0.5, SURE) and runs.throughput.covers(0.5, SURE)


def test_customers_wait_while_nobody_is_served():
    runs = simulate_polling(0.5, 1, lambda _: 4, duration=4000)
    assert runs.utilisation.covers(0.5, SURE) and runs.empty_probability.mean < 0.3
    assert runs.mean_queue_length.covers(0.5 * (1 + 2), SURE)


def test_arrivals_find_the_time_average_and_joint_states_add_up():
    runs = simulate_polling(0.5, 1, None, stations=2, duration=3000)
    assert runs.arrival_probability(1).covers(0.25, SURE) and runs.probability((0, 1)).covers(0.125, SURE)
    parts = [runs.probability(state).mean for state in [(2, 0), (1, 1), (0, 2)]]
    assert sum(parts) == pytest.approx(runs.probability(2).mean)


def test_the_seed_fixes_the_result_and_the_random_module_is_left_alone():
    before = random.getstate()
    waits = [simulate_polling(0.5, 1, 2, duration=100, seed=seed).mean_wait for seed in (1, 1, 2)]
    assert waits[0] == waits[1] != waits[2]
    assert random.getstate() == before


@each_policy
def test_an_overload_ends_and_no_stay_is_cut_off(policy):
    run = simulate_polling(3, 1, 1, stations=2, policy=policy, duration=100, replications=2).runs[0]
    came = sum(change > 0 and run.start <= time <= run.end for time, _, change in run.moves)
    assert len(run.served) == came > 200


def test_a_cycle_longer_than_the_run_is_no_estimate():
    with pytest.raises(UserError, match="longer duration"):
        simulate_polling(1, 2, lambda _: 1e6, duration=10).mean_cycle  # noqa: B018


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"arrival_rate": 0}, "rate of arrivals"),
        ({"service": "fast"}, "rate of services"),
        ({"away": -1}, "rate of vacations"),
        ({"service": lambda _: -1}, "not negative"),
        ({"away": lambda _: math.nan}, "finite"),
        ({"away": lambda _: 0}, "too short"),
        ({"away": 1e9}, "too short"),
        ({"stations": 0}, "whole number of stations"),
        ({"stations": 2.5}, "whole number of stations"),
        ({"stations": math.inf}, "whole number of stations"),
        ({"policy": "greedy"}, "exhaustive, gated, 1-limited"),
        ({"duration": 0}, "positive duration"),
        ({"replications": 1}, "two replications"),
    ],
)
def test_bad_input_names_its_cause(change, words):
    with pytest.raises(UserError, match=words):
        simulate_polling(**{"arrival_rate": 0.5, "service": 1, "away": 1, "duration": 50} | change)
