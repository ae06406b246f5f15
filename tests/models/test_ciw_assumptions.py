"""What the simulators assume of Ciw, against exact chains and runs that can be followed by hand."""

import decimal
import math
import random

import ciw
import pytest
from ciw.dists import Deterministic, Exponential, PoissonIntervals, Sequential

from derivations import UserError, queue
from derivations.models.simulation import replicate, simulate

SURE = 0.999
DISCIPLINES = ["FIFO", "LIFO", "SIRO", "PS", "LIFO-PR"]
BY_HAND = {"duration": 100, "warm_up": 0, "replications": 2}


def coming_at(*dates):
    return Sequential([b - a for a, b in zip((0, *dates), (*dates, math.inf), strict=True)])


def network(arrivals, services, servers, **options):
    return ciw.create_network(
        arrival_distributions=arrivals, service_distributions=services, number_of_servers=servers, **options
    )


def stays(runs):
    """The type, sojourn and wait of each who joined, which must be the same in every replication."""
    first, *others = (
        [(it.record_type, round(b, 9), round(c, 9)) for it, b, c in zip(*seen, strict=True)]
        for seen in ((run.admitted, run.sojourns, run.waits) for run in runs)
    )
    assert all(other == first for other in others)
    return first


@pytest.mark.parametrize("discipline", DISCIPLINES)
def test_patience_capacity_and_balking_hold_under_each_discipline(discipline):
    options = {"servers": 2, "capacity": 5, "patience": 0.5, "joining": lambda n: 1 - n / 10}
    runs = simulate(4, 1, discipline=discipline, duration=200, **options)
    q = queue("M/M/2/5", 4, 1, birth_rate="lambda*(1 - n/10)", death_rate="min(n, 2) + max(n - 2, 0)/2")
    for measure in q.measures.keys() - {"throughput"}:
        assert getattr(runs, measure).covers(q.measures[measure], SURE), measure
    assert runs.throughput.covers(2 * q.utilisation, SURE)
    assert not runs.mean_number.covers(queue("M/M/2/5", 4, 1, birth_rate="4 - 2*n/5").mean_number, SURE)


@pytest.mark.parametrize("discipline", DISCIPLINES)
def test_speed_and_population_hold_under_each_discipline(discipline):
    options = {"population": 5, "speed": lambda n: 1 + n / 2, "patience": 0.25}
    runs = simulate(0.8, 1, discipline=discipline, duration=300, **options)
    q = queue("M/M/1", birth_rate="4*(5 - n)/5", death_rate="1 + n/2 + (n - 1)/4")
    for measure in ("mean_number", "mean_wait", "mean_sojourn", "utilisation"):
        assert getattr(runs, measure).covers(q.measures[measure], SURE), measure


@pytest.mark.parametrize(
    ("discipline", "expected"),
    [
        ("FIFO", [("service", 4, 0), ("renege", 1, 1)]),
        ("LIFO-PR", [("renege", 2, 1), ("service", 4, 0)]),
        # From time 2 each has half the server. At 4 the first has waited 1 and leaves the second all of it.
        ("PS", [("renege", 3, 1), ("service", 5, 1)]),
    ],
)
def test_a_customer_reneges_when_its_waits_add_up_to_its_patience(discipline, expected):
    patience = Sequential([1, 1.5] if discipline == "PS" else [1])
    runs = simulate(coming_at(1, 2), lambda _: 4, patience=patience, discipline=discipline, **BY_HAND)
    assert stays(runs) == expected


@pytest.mark.parametrize(
    ("options", "sojourns", "waits"),
    [
        ({"discipline": "LIFO"}, [4, 11, 6], [0, 7, 2]),
        ({"discipline": "LIFO-PR"}, [12, 8, 4], [8, 4, 0]),
        ({"discipline": "PS"}, [9.5, 10.5, 10], [5.5, 6.5, 6]),
        ({}, [9.5, 10.5, 10], [5.5, 6.5, 6]),
    ],
    ids=str,
)
def test_a_speed_is_shared_unless_another_discipline_is_named(options, sojourns, waits):
    runs = simulate(coming_at(1, 2, 3), lambda _: 8, speed=lambda n: 2, **options, **BY_HAND)
    assert stays(runs) == [("service", *pair) for pair in zip(sojourns, waits, strict=True)]


@pytest.mark.parametrize("discipline", ["FIFO", "SIRO", "LIFO", "LIFO-PR"])
def test_rates_of_your_own_keep_the_discipline(discipline):
    runs = queue(f"M/M/1-{discipline}", 0.5, 1, birth_rate="lambda").simulate(duration=3000)
    plain = queue(f"M/M/1-{discipline}", 0.5, 1)
    assert runs.wait_moment(2).covers(plain.wait_moment(2), SURE)
    assert runs.wait_probability.covers(1 / 3 if discipline == "LIFO-PR" else 1 / 2, SURE)


@pytest.mark.parametrize("birth", ["1 + n/2", "3/(n + 1)", [2, 1, 3]], ids=str)
def test_without_a_steady_arrival_rate_nobody_balks(birth):
    q = queue("M/M/1/3", service_rate=2, birth_rate=birth)
    runs = q.simulate(duration=400)
    for measure, value in ({"loss_probability": 0} | q.measures).items():
        assert getattr(runs, measure).covers(value, SURE), measure


def test_a_discipline_that_is_not_simulated_is_refused_with_rates_of_your_own():
    with pytest.raises(UserError, match="discipline 'SRPT'"):
        queue("M/M/1-SRPT", 1, 2, birth_rate="lambda/(n + 1)").simulate()


@pytest.mark.parametrize("discipline", ["FIFO", "PS", "LIFO-PR"])
def test_a_network_with_feedback_under_each_discipline(discipline):
    q = queue(f"M/M/c-{discipline}", [1, 0], [4, 2], servers=[1, 2], routing=[[0, 1], [0.25, 0.25]])
    runs = q.simulate(duration=400)
    for seen, exact in [(runs, q), (runs.stations[1], q.stations[1]), (runs.stations[2], q.stations[2])]:
        for measure, value in exact.measures.items():
            assert getattr(seen, measure).covers(value, SURE), measure
        assert seen.arrival_probability(0).covers(exact.empty_probability, SURE)


def test_an_arrival_of_a_class_finds_that_class():
    first = simulate([1, 1], [3, 4], discipline="priority-PR", duration=600).classes[1]
    assert first.arrival_probability(0).covers(2 / 3, SURE)


@pytest.mark.parametrize(
    "options", [{}, {"discipline": "PS"}, {"routing": [[0]]}, {"discipline": "priority-PR"}], ids=str
)
def test_a_distribution_with_state_starts_afresh(options):
    gaps, service = Sequential([30, 40, 50]), Sequential([1, 2, 3, 4, 5, 6, 7])
    for _ in range(2):
        runs = simulate([gaps] if "priority-PR" in options.values() else gaps, service, **options, **BY_HAND)
        assert stays(runs) == [("service", 1, 0), ("service", 2, 0)]
    assert (gaps.sample(), service.sample()) == (30, 1)


def test_patience_and_routers_of_a_network_start_afresh():
    impatient = network(
        [coming_at(1, 2)], [Deterministic(9)], [1], reneging_time_distributions=[Sequential([1, 2, 3])]
    )
    assert stays(replicate(impatient, **BY_HAND)) == [("service", 9, 0), ("renege", 2, 2)]
    routing = ciw.routing.NetworkRouting([ciw.routing.Cycle([2, -1]), ciw.routing.Leave()])
    alternating = network([coming_at(1), None], [Deterministic(1)] * 2, [1, 1], routing=routing)
    assert stays(replicate(alternating, **BY_HAND)) == [("service", 2, 0)]


def test_poisson_intervals_are_drawn_again_from_each_seed():
    first, again = (simulate(PoissonIntervals([2], [500], 500), 5, duration=200) for _ in range(2))
    assert len({run.records[0].arrival_date for run in first}) == 10
    assert first.throughput == again.throughput and first.throughput.covers(2, SURE)


def test_no_global_state_is_changed_even_by_a_failure():
    def state():
        return random.getstate(), ciw.rng, ciw.rng.bit_generator.state, decimal.getcontext().prec

    before = state()
    runs = replicate(network([coming_at(1, 2)], [Deterministic(2)], [1]), exact=12, **BY_HAND)
    assert stays(runs) == [("service", 2, 0), ("service", 3, 1)]
    assert runs.mean_number.mean == pytest.approx(0.05)
    with pytest.raises(UserError, match="negative"):
        replicate(network([Exponential(1)], [Deterministic(1) - Deterministic(2)], [1]))
    assert state() == before


def test_two_stations_in_line_count_each_customer_once():
    line = network(
        [Exponential(1), None], [Exponential(2), Exponential(3)], [1, 1], routing=[[0.0, 1.0], [0.0, 0.0]]
    )
    runs, q = replicate(line, duration=600), queue("M/M/1", [1, 0], [2, 3], routing=[[0, 1], [0, 0]])
    for measure, value in q.measures.items():
        assert getattr(runs, measure).covers(value, SURE), measure
    assert runs.stations[2].mean_sojourn.covers(1 / 2, SURE)
    assert sum(runs.busy_counts) <= len(runs.sojourns) * 1.05


def test_feedback_at_one_station_counts_each_customer_once():
    runs = replicate(network([Exponential(1)], [Exponential(4)], [1], routing=[[0.5]]), duration=600)
    assert runs.throughput.covers(1, SURE) and runs.stations[1].throughput.covers(2, SURE)
    assert runs.mean_sojourn.covers(1, SURE) and runs.utilisation.covers(1 / 2, SURE)
    assert runs.mean_busy_customers.covers(2, SURE)


def test_blocking_rejection_and_batches_by_hand():
    """Three come at time 1, and one finds no room. The second is blocked from 3 to 7, holding its server."""
    line = network(
        [coming_at(1), None],
        [Deterministic(1), Deterministic(5)],
        [1, 1],
        routing=[[0.0, 1.0], [0.0, 0.0]],
        queue_capacities=[1, 0],
        batching_distributions=[Deterministic(3), Deterministic(1)],
    )
    runs = replicate(line, **BY_HAND)
    assert stays(runs) == [("service", 6, 0), ("service", 11, 1)]
    assert stays(runs.stations[1]) == [("service", 1, 0), ("service", 6, 1)]
    assert [it.queue_size_at_arrival for it in runs.runs[0].records] == [0, 1, 2]
    assert [it.time_blocked for it in runs.runs[0].served] == [0, 4]
    assert (runs.loss_probability.mean, runs.throughput.mean) == pytest.approx((1 / 3, 2 / 100))
    assert runs.stations[1].utilisation.mean == pytest.approx(6 / 100) and runs.busy_counts == [2, 2]


def test_one_who_reneges_at_a_later_station_has_a_journey_but_is_not_served():
    line = network(
        [coming_at(1, 3), None],
        [Deterministic(1), Deterministic(9)],
        [1, 1],
        routing=[[0.0, 1.0], [0.0, 0.0]],
        reneging_time_distributions=[None, Deterministic(2)],
    )
    runs = replicate(line, **BY_HAND)
    assert stays(runs) == [("service", 10, 0), ("renege", 3, 2)]
    assert (runs.loss_probability.mean, runs.throughput.mean) == (0, 1 / 100)


@pytest.mark.parametrize(
    ("rule", "patience", "low"),
    [
        ("resume", None, ("service", 7, 2)),
        ("restart", None, ("service", 10, 2)),
        ("reroute", None, ("rerouted", 3, 0)),
        ("resume", 1, ("renege", 3, 0)),
        ("resume", 4, ("renege", 4, 1)),
    ],
)
def test_a_preempted_customer_is_one_customer(rule, patience, low):
    """The low class comes at time 1 with 5 of work, and the high class at 4 with 2."""
    two = network(
        {"high": [coming_at(4)], "low": [coming_at(1)]},
        {"high": [Deterministic(2)], "low": [Deterministic(5)]},
        [1],
        priority_classes=({"high": 0, "low": 1}, [rule]),
        reneging_time_distributions={"high": [None], "low": [patience and Deterministic(patience)]},
    )
    runs = replicate(two, **BY_HAND)
    assert stays(runs) == [low, ("service", 2, 0)]
    assert runs.arrival_probability(0).mean == 1 / 2
    assert runs.mean_number.mean == pytest.approx((low[1] + 2) / 100)


def test_a_schedule_that_interrupts_and_a_network_that_has_been_run():
    shifts = ciw.Schedule([1, 0, 1], [3, 7, 1000], preemption="resume")
    shop = network([coming_at(1)], [Deterministic(5)], [shifts])
    ciw.Simulation(shop).simulate_until_max_time(50)
    runs = replicate(shop, **BY_HAND)
    assert stays(runs) == [("service", 9, 4)]
    assert runs.mean_queue_length.mean == pytest.approx(4 / 100)


def test_the_processor_sharing_node_of_ciw():
    shared = network([Exponential(1)], [Deterministic(0.5)], [math.inf])
    runs = replicate(shared, node_class=ciw.PSNode, duration=600)
    for measure, value in queue("M/D/1-PS", 1, 2).measures.items():
        assert getattr(runs, measure).covers(value, SURE), measure


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"servers": 2.5}, "number of servers"),
        ({"servers": 0, "discipline": "PS"}, "number of servers"),
        ({"capacity": 2.5}, "capacity"),
        ({"population": 2.5}, "population"),
        ({"population": math.inf}, "unlimited population"),
        ({"population": 3, "arrivals": lambda _: 1}, "each idle source"),
        ({"arrivals": 0}, "rate of arrivals"),
        ({"arrivals": math.inf}, "rate of arrivals"),
        ({"service": lambda _: -1}, "services must not be negative"),
        ({"patience": lambda _: math.nan}, "reneging must not be negative"),
        ({"speed": lambda n: -1}, "speed with 1 present"),
    ],
    ids=lambda it: it if isinstance(it, str) else "-".join(it),
)
def test_bad_options_name_their_cause(change, cause):
    with pytest.raises(UserError, match=cause):
        simulate(**{"arrivals": 1, "service": 2, "duration": 20} | change)
