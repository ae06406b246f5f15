"""Priorities and orders of service, held against Markov chains that are solved numerically."""

from itertools import permutations, product

import numpy as np
import pytest
import sympy as sp

from derivations.judge.terms import Call
from derivations.proof import E
from derivations.topics.c_mu import c_mu_rule
from derivations.topics.priorities import (
    conservation_law,
    nonpreemptive_priorities,
    preemptive_priorities,
    service,
)
from derivations.topics.random_order import mm1_random_order, order_variances, random_order_wait
from derivations.topics.service_orders import equal_mean_waits, lcfs_preemptive, lcfs_wait
from derivations.topics.symbols import S, k


def equilibrium(start, moves):
    """The stationary distribution of the chain whose moves from a state are (next state, rate) pairs."""
    states, places = [start], {start: 0}
    for state in states:
        for there, _ in moves(state):
            if places.setdefault(there, len(states)) == len(states):
                states.append(there)
    balance = np.zeros((len(states), len(states)))
    for here, state in enumerate(states):
        for there, rate in moves(state):
            balance[places[there], here] += rate
            balance[here, here] -= rate
    balance[0] = 1
    return dict(zip(states, np.linalg.solve(balance, np.eye(len(states))[0]), strict=True))


# Priorities. A class is its arrival rate and the first two moments of its service.

RATES, SPEEDS = (0.03, 0.08, 0.1), (0.5, 1, 3)
EXPONENTIAL = [(rate, 1 / speed, 2 / speed**2) for rate, speed in zip(RATES, SPEEDS, strict=True)]


def of_classes(formula, classes, **values):
    """The value of a formula in the loads, their running totals and the mean residuals."""
    loads = [rate * mean for rate, mean, _ in classes]
    families = {
        "rho_#": lambda at: loads[at - 1],
        "u_#": lambda at: sum(loads[:at]),
        "b_#": lambda at: sum(rate * square / 2 for rate, _, square in classes[:at]),
    }
    if "k" in values:
        formula = formula.subs(E(service(k)).tree, classes[values["k"] - 1][1])
    formula = formula.subs({"r": len(classes), "rho": sum(loads), **values})
    return float(formula.xreplace({it: families[it.name](int(it.args[1])) for it in formula.atoms(Call)}))


def waits(topic, classes):
    return [of_classes(topic.formula("wait"), classes, k=rank + 1) for rank in range(len(classes))]


def chain_sojourns(pick, preempting=False, room=11):
    """The state is the number of each class and the class in service, which is chosen by ``pick``."""

    def moves(state):
        counts, serving = state
        for one, rate in enumerate(RATES if sum(counts) < room else ()):
            more = tuple(count + (other == one) for other, count in enumerate(counts))
            yield (more, pick(more) if preempting or serving is None else serving), rate
        if serving is not None:
            fewer = tuple(count - (other == serving) for other, count in enumerate(counts))
            yield (fewer, pick(fewer) if any(fewer) else None), SPEEDS[serving]

    chances = equilibrium(((0, 0, 0), None), moves)
    return sum(np.array(counts) * chance for (counts, _), chance in chances.items()) / RATES


def highest(counts):
    return np.flatnonzero(counts)[0]


@pytest.mark.parametrize("topic", [nonpreemptive_priorities, preemptive_priorities], ids=lambda it: it.name)
def test_three_classes_stay_as_long_as_in_their_markov_chain(topic):
    sojourns = chain_sojourns(highest, preempting=topic is preemptive_priorities)
    derived = [of_classes(topic.formula("sojourn"), EXPONENTIAL, k=rank) for rank in (1, 2, 3)]
    assert derived == pytest.approx(sojourns, rel=1e-4)
    assert waits(topic, EXPONENTIAL) == pytest.approx(sojourns - np.divide(1, SPEEDS), rel=1e-3)


@pytest.mark.parametrize("pick", [highest, np.argmax], ids=["priority", "longest queue"])
def test_the_conservation_law_holds_beyond_fixed_priorities(pick):
    weighted = np.divide(RATES, SPEEDS) @ (chain_sojourns(pick) - np.divide(1, SPEEDS))
    assert of_classes(conservation_law.formula("conservation"), EXPONENTIAL) == pytest.approx(
        weighted, rel=1e-3
    )


def cost(topic, classes, prices, order):
    ordered = [classes[one] for one in order]
    return sum(
        prices[one] * rate * (wait + mean)
        for one, (rate, mean, _), wait in zip(order, ordered, waits(topic, ordered), strict=True)
    )


FOUR, PRICES = [(0.1, 2, 4), (0.2, 1, 9), (0.3, 0.5, 0.5), (0.05, 4, 20)], [3, 2, 0.5, 5]


@pytest.mark.parametrize("n", [1, 2, 3])
def test_an_exchange_changes_the_cost_by_the_derived_amount(n):
    order, swapped = [0, 1, 2, 3], [0, 1, 2, 3]
    swapped[n - 1 : n + 1] = n, n - 1
    free = 1 - sum(rate * mean for rate, mean, _ in FOUR[: n - 1])
    moved = of_classes(c_mu_rule.formula("moved"), FOUR, n=n, y=free)
    before, after = (cost(nonpreemptive_priorities, FOUR, PRICES, it) for it in (order, swapped))
    assert after - before == pytest.approx((PRICES[n - 1] / FOUR[n - 1][1] - PRICES[n] / FOUR[n][1]) * moved)


def test_no_order_beats_the_c_mu_order():
    best = min(permutations(range(4)), key=lambda it: cost(nonpreemptive_priorities, FOUR, PRICES, it))
    assert list(best) == sorted(range(4), key=lambda one: -PRICES[one] / FOUR[one][1])


def test_with_preemption_the_c_mu_order_can_lose():
    erratic_first = [(0.3, 1, 20), (0.3, 1, 1)], [1.1, 1]
    assert cost(preemptive_priorities, *erratic_first, [0, 1]) > cost(
        preemptive_priorities, *erratic_first, [1, 0]
    )


# Orders of service. A service is exponential, at a rate that is drawn when it begins.

ARRIVALS, MIXTURE = 0.5, {2: 0.8, 0.4: 0.2}


def of_mixture(formula, mixture=MIXTURE, **values):
    mean, square, cube = (
        sp.factorial(power) * sum(chance / speed**power for speed, chance in mixture.items())
        for power in (1, 2, 3)
    )
    moments = {E(S).tree: mean, E(S**2).tree: square, E(S**3).tree: cube}
    return float(formula.xreplace(moments).subs({"lambda": ARRIVALS, "rho": ARRIVALS * mean, **values}))


def chain_moments(order, room=90):
    """The first two moments of the wait, from the chain of one waiting customer."""

    def queue_moves(state):
        number, speed = state
        starts = [((max(number - 1, 1), new), chance) for new, chance in MIXTURE.items()]
        if number == 0:
            return [(there, ARRIVALS * chance) for there, chance in starts]
        ends = [((0, None), 1)] if number == 1 else starts
        return [((min(number + 1, room), speed), ARRIVALS), *((there, speed * p) for there, p in ends)]

    # The state is the number of rivals for the next turn, and the rate of the service in progress.
    states = list(product(range(room), MIXTURE))
    passed_over = {"random": lambda n: n / (n + 1), "last": lambda n: n > 0}[order]
    rates = np.diag([ARRIVALS + speed for _, speed in states])
    for here, (n, speed) in enumerate(states):
        rates[here, states.index((min(n + 1, room - 1), speed))] -= ARRIVALS
        for new, chance in MIXTURE.items() if n else ():
            rates[here, states.index((n - 1, new))] -= speed * chance * passed_over(n)
    first = np.linalg.solve(rates, np.ones(len(states)))
    moments = np.array([first, np.linalg.solve(rates, 2 * first)])
    return sum(
        chance * moments[:, states.index((number - 1 if order == "random" else 0, speed))]
        for (number, speed), chance in equilibrium((0, None), queue_moves).items()
        if number
    )


@pytest.mark.parametrize(
    ("order", "topic", "variance"),
    [
        ("random", random_order_wait, (random_order_wait, "variance")),
        ("last", lcfs_wait, (order_variances, "last-variance")),
    ],
    ids=["random", "last"],
)
def test_the_moments_of_the_wait_match_a_chain_with_erratic_service(order, topic, variance):
    mean, square = chain_moments(order)
    derived = [(equal_mean_waits, "wait"), (topic, "mean"), (topic, "second-moment"), variance]
    values = [of_mixture(source.formula(label)) for source, label in derived]
    assert values == pytest.approx([mean, mean, square, square - mean**2], rel=1e-7)


@pytest.mark.parametrize("speed", [0.55, 1, 7])
@pytest.mark.parametrize("label", ["mean", "second-moment"])
def test_first_steps_and_overtaking_agree_on_exponential_service(speed, label):
    special, general = (
        of_mixture(topic.formula(label), {speed: 1}, mu=speed)
        for topic in (mm1_random_order, random_order_wait)
    )
    assert special == pytest.approx(general)


def test_a_stack_of_erratic_services_has_geometric_height():
    """Limiting the room only cuts the distribution short."""

    def moves(stack):
        pushes = [((*stack, speed), ARRIVALS * chance) for speed, chance in MIXTURE.items() if len(stack) < 6]
        return pushes + ([(stack[:-1], stack[-1])] if stack else [])

    chances = equilibrium((), moves)
    heights = [sum(chance for stack, chance in chances.items() if len(stack) == n) for n in range(7)]
    derived = np.array([of_mixture(lcfs_preemptive.formula("state"), n=n) for n in range(7)])
    assert derived / derived.sum() == pytest.approx(heights)


def test_the_preemptive_sojourn_is_the_time_for_a_random_walk_to_step_down():
    speed, size = 1.25, 80
    rates = (ARRIVALS + speed) * np.eye(size) - ARRIVALS * np.eye(size, k=1) - speed * np.eye(size, k=-1)
    first = np.linalg.solve(rates, np.ones(size))
    expected = {
        "sojourn": first[0],
        "wait": first[0] - 1 / speed,
        "second-moment": np.linalg.solve(rates, 2 * first)[0],
    }
    derived = {label: of_mixture(lcfs_preemptive.formula(label), {speed: 1}) for label in expected}
    assert derived == pytest.approx(expected)
