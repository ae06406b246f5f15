"""Classes with priorities, against their Markov chains, simulation and every other order."""

from itertools import permutations

import pytest
import sympy as sp

from derivations import UserError, queue
from tests.models.chains import equilibrium, mean

RATES, SPEEDS = (0.15, 0.4), (1, 2)
THREE = {"arrival_rate": [0.1, 0.3, 0.2], "service": "uniform(0, 3), deterministic(1/2), erlang(2, 3)"}


@pytest.mark.parametrize("preempting", [False, True])
def test_two_classes_against_their_chain(preempting):
    def served(first, second, current):
        if current is not None and not preempting:
            return first, second, current
        return first, second, 0 if first else 1 if second else None

    def moves(state):
        first, second, current = state
        if first + second < 24:
            yield served(first + 1, second, current), RATES[0]
            yield served(first, second + 1, current), RATES[1]
        if current is not None:
            yield served(first - (current == 0), second - (current == 1), None), SPEEDS[current]

    chances = equilibrium((0, 0, None), moves)
    q = queue("M/M/1-priority" + "-PR" * preempting, RATES, SPEEDS)
    for k, own in q.classes.items():
        assert float(own.mean_number) == pytest.approx(mean(chances, lambda state, k=k: state[k - 1]))
        waiting = mean(chances, lambda state, k=k: state[k - 1] - (state[2] == k - 1))
        assert float(own.mean_queue_length) == pytest.approx(waiting)
    assert float(q.mean_sojourn) == pytest.approx(mean(chances, lambda it: it[0] + it[1]) / sum(RATES))
    assert float(q.empty_probability) == pytest.approx(chances[0, 0, None])


@pytest.mark.parametrize("name", ["M/G/1-priority", "M/G/1-priority-PR"])
def test_general_service_against_simulation(name):
    q = queue(name, **THREE, costs=[1, 2, 3], order=[2, 3, 1])
    runs = q.simulate(duration=2500, seed=1)
    for exact, seen in [(q, runs), *zip(q.classes.values(), runs.classes.values(), strict=True)]:
        for measure, value in exact.measures.items():
            assert getattr(seen, measure).covers(value, 0.9999), measure
    assert runs.mean_busy_period.covers(q.mean_busy_period, 0.999)
    assert not runs.classes[1].mean_wait.covers(q.classes[2].mean_wait, 0.999)


def test_special_cases():
    for order in ("priority", "priority-PR"):
        assert queue(f"M/D/1-{order}", [1], 3).measures == queue("M/D/1", 1, 3).measures
        assert queue(f"M/M/1-{order}", "1, 2", 4).mean_wait == queue("M/M/1", 3, 4).mean_wait
    top = queue("M/M/1/PRP", ["lambda", "x"], ["mu", "y"]).classes[1]
    assert top.mean_sojourn == queue("M/M/1").mean_sojourn


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("M/G/1-priority", THREE),
        ("M/G/1-priority-PR", THREE),
        ("M/M/1-priority-PR", {"arrival_rate": [0.1, 0.3, 0.2], "service_rate": [1, 4, 2]}),
    ],
)
def test_no_order_beats_the_best(name, options):
    q = queue(name, **options, costs=[3, 1, 2])
    costs = {
        it: queue(name, **options, costs=[3, 1, 2], order=it).mean_cost for it in permutations((1, 2, 3))
    }
    assert q.least_cost == costs[q.best_order] == min(costs.values()) < max(costs.values())
    assert queue(name, **options, costs=[3, 1, 2], order="best").mean_cost == q.least_cost


def test_with_preemption_the_rule_can_be_beaten():
    options = {"arrival_rate": [0.3, 0.3], "service_rate": 1, "scv": [20, 0], "costs": [1.1, 1]}
    assert queue("M/G/1-priority", **options).best_order == (1, 2)
    q = queue("M/G/1-priority-PR", **options)
    assert q.best_order == (2, 1) and q.least_cost < q.mean_cost


def test_letters_may_leave_the_order_open():
    assert queue("M/M/1-priority", service_rate="mu", costs=["c", "2*c"]).best_order == (2, 1)
    with pytest.raises(UserError, match="leave open"):
        _ = queue("M/M/1-priority", costs=[1, 2]).best_order


def test_preemption_shields_a_class_from_those_below():
    q = queue("M/M/1-priority-PR", [1, 5], 2)
    assert "overloaded" in q.explanation and q.classes[1].mean_number == 1
    assert "overloaded" in q.classes[2].explanation
    assert "whole load" in queue("M/M/1-priority", [1, 5], 2).classes[1].explanation
    heavy = {"arrival_rate": [0.1, 0.1], "service": ["deterministic(1)", "pareto(1.5, 1)"]}
    assert queue("M/G/1-priority", **heavy).classes[1].mean_wait == sp.oo
    shielded = queue("M/G/1-priority-PR", **heavy, costs=[1, 0])
    assert shielded.mean_cost == queue("M/D/1", 0.1, 1).mean_number and shielded.mean_wait == sp.oo


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("M/M/1", {"arrival_rate": [1, 2]}, "A list is for classes"),
        ("M/M/1", {"costs": [1, 2]}, "write M/M/1-priority"),
        ("M/M/1-priority", {"arrival_rate": [1, 2], "service_rate": [1, 2, 3]}, "3 entries"),
        ("M/M/1-priority", {"arrival_rate": 1, "service_rate": [1, 2]}, "list of arrival rates"),
        ("M/M/1-priority", {"arrival_rate": [1, -2]}, "class 2: the arrival rate"),
        ("M/M/1-priority", {"arrival_rate": []}, "list of arrival rates"),
        ("M/M/1-priority", {"arrival_rate": "1,,2"}, "class 2"),
        ("M/M/1-priority", {"arrival_rate": [1, 2], "scv": [1, 2]}, "class 2"),
        ("M/M/1-priority", {"arrival_rate": [1, 2], "costs": [1, -1]}, "cost must be"),
        ("M/M/1-priority", {"arrival_rate": [1, 2], "order": [0, 1]}, "classes 1 to 2"),
        ("M/M/1-priority", {"arrival_rate": [1, 2], "order": "best"}, "needs costs"),
        ("M/M/1-priority", {"arrival_rate": [1, 2], "vacation": "exp(1)"}, "both"),
        ("D/M/1-priority", {"arrival_rate": [1, 2]}, "Poisson"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_nonsense_is_refused_at_once(name, options, cause):
    with pytest.raises(UserError, match=cause):
        queue(name, **options)


def test_what_is_not_derived_is_explained():
    assert "list of arrival rates" in queue("M/M/1-priority", 1, 2).explanation
    assert "one server" in queue("M/M/2-priority", [1, 1], 2).explanation
    q = queue("M/M/1-priority", [1, 1], 3)
    for ask in (lambda: q.wait_variance, lambda: q.classes[1].wait_tail(1), lambda: q.probability(1)):
        with pytest.raises(UserError, match="derive"):
            ask()


@pytest.mark.parametrize("name", ["M/G/1-priority", "M/G/1-priority-PR"])
def test_the_judge_reaches_the_same_value(name):
    q = queue(name, **THREE, order=[2, 3, 1])
    assert q.derivation.formula() == q.classes[1].mean_sojourn
