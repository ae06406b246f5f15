"""Vacations and polling, against a Markov chain solved numerically and against simulation."""

import math
from functools import cache
from statistics import fmean

import numpy as np
import pytest
import sympy as sp

from derivations.judge.terms import Call, Expectation
from derivations.models.simulation.polling import simulate_polling
from derivations.proof import E, Var
from derivations.topics import polling, vacations
from derivations.topics.symbols import S, lam
from derivations.topics.vacations import V

RATE, SERVICE, AWAY = 0.25, 0.8, 0.5
"""The chain's services have two exponential phases, and its switch-overs three."""
PHASES = {True: 2, False: 3}
MOST = 14
SURE = 0.999
POLICIES = {
    "exhaustive": polling.polling_exhaustive,
    "gated": polling.polling_gated,
    "1-limited": polling.polling_limited,
}


def value(formula, rate=RATE, service=(SERVICE, 1.5 * SERVICE**2), away=(AWAY, 4 / 3 * AWAY**2), **more):
    """The formula at these first and second moments."""
    moments = dict(zip([E(S), E(S**2), E(V), E(V**2)], [*service, *away], strict=True))
    moments[Var(V)] = away[1] - away[0] ** 2
    formula = formula.xreplace({name.tree: sp.S(number) for name, number in moments.items()})
    named = {"lambda": rate, "rho": rate * service[0], **more}
    return float(formula.subs({sp.Symbol(name): number for name, number in named.items()}))


def moves(state, policy):
    """A state is the queues from the server's station on, the services still allowed here, and the phase."""
    queues, allowed, phase = state
    if sum(queues) < MOST:
        for i in range(len(queues)):
            yield ((*queues[:i], queues[i] + 1, *queues[i + 1 :]), allowed, phase), RATE / len(queues)
    phases = PHASES[allowed > 0]
    speed = phases / (SERVICE if allowed else AWAY)
    if phase + 1 < phases:
        yield (queues, allowed, phase + 1), speed
        return
    if allowed:
        queues, allowed = (queues[0] - 1, *queues[1:]), allowed - 1
    else:
        queues = (*queues[1:], queues[0])
        allowed = {"exhaustive": math.inf, "gated": queues[0], "1-limited": 1}[policy]
    yield (queues, allowed if queues[0] else 0, 0), speed


@cache
def equilibrium(stations, policy):
    """Each state with its probability, by iterating the chain in steps of a fixed length."""
    states = [((0,) * stations, 0, 0)]
    places, edges = {states[0]: 0}, []
    for place, state in enumerate(states):
        for other, rate in moves(state, policy):
            if other not in places:
                places[other] = len(states)
                states.append(other)
            edges.append((place, places[other], rate / 7))
    sources, targets, chances = map(np.array, zip(*edges, strict=True))
    shares = np.eye(1, len(states))[0]
    for _ in range(20000):
        flows = shares[sources] * chances
        change = np.bincount(targets, flows, len(states)) - np.bincount(sources, flows, len(states))
        shares += change
        if abs(change).sum() < 1e-10:
            return list(zip(states, shares, strict=True))
    raise AssertionError("the chain did not settle")


def mean(of, stations=1, policy="exhaustive"):
    return sum(of(*state) * share for state, share in equilibrium(stations, policy))


def close(number):
    return pytest.approx(number, rel=1e-4)


def erlang_transform(time, phases):
    return lambda s: (1 + s * time / phases) ** -phases


def check_means(topic, stations, policy):
    number = mean(lambda queues, *_: sum(queues), stations, policy)
    waiting = mean(lambda queues, allowed, _: sum(queues) - (allowed > 0), stations, policy)
    seen = {"number": number, "queue-length": waiting, "sojourn": number / RATE, "wait": waiting / RATE}
    assert {label: value(topic.formula(label), M=stations) for label in seen} == close(seen)


def test_the_means_with_vacations():
    check_means(vacations.vacation_wait, 1, "exhaustive")
    number = mean(lambda queues, *_: queues[0])
    assert value(vacations.vacation_chain.formula("at-departures")) == close(number)


def test_the_chance_of_an_empty_system():
    nobody = erlang_transform(AWAY, 3)(RATE)
    formula = vacations.vacation_chain.formula("empty")
    (transform,) = (mean for mean in formula.atoms(Expectation) if mean.has(sp.exp))
    assert transform.args[0] == sp.exp(-lam.tree * V.tree)
    formula = formula.xreplace({transform: sp.S(nobody)})
    assert value(formula) == close(mean(lambda queues, *_: queues == (0,)))


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("stations", [1, 2, 3])
def test_the_means_with_polling(stations, policy):
    check_means(POLICIES[policy], stations, policy)


@pytest.mark.parametrize("policy", POLICIES)
def test_the_cycle_is_the_same_under_every_policy(policy):
    switch_overs = mean(lambda _, allowed, phase: not allowed and phase == 2, 3, policy) * 3 / AWAY
    assert value(polling.polling_cycle.formula("cycle"), M=3) == close(3 / switch_overs)
    assert value(polling.polling_cycle.formula("served")) == close(RATE / switch_overs)


@pytest.mark.parametrize("policy", POLICIES)
def test_the_workload_is_that_of_mg1_and_what_is_there_in_a_switch_over(policy):
    work = mean(lambda queues, allowed, phase: SERVICE * (sum(queues) - (allowed > 0) * phase / 2), 2, policy)
    away = mean(lambda queues, allowed, _: SERVICE * sum(queues) * (not allowed), 2, policy)
    during = E(polling.Z, given=vacations.Y > 0).tree
    share = mean(lambda _, allowed, __: not allowed, 2, policy)
    formula = polling.work_decomposition.formula("work").xreplace({during: sp.S(away / share)})
    assert value(formula) == close(work)


def two_valued(random):
    return 1.2 if random.random() < 0.25 else 0


@pytest.mark.parametrize("policy", POLICIES)
def test_polling_against_simulation_with_times_that_are_not_phases(policy):
    runs = simulate_polling(
        0.5, lambda random: random.uniform(0, 2), two_valued, stations=5, policy=policy, duration=8000
    )
    model = {"rate": 0.5, "service": (1, 4 / 3), "away": (0.3, 0.36), "M": 5}
    assert runs.mean_wait.covers(value(POLICIES[policy].formula("wait"), **model), SURE)
    assert runs.mean_cycle.covers(value(polling.polling_cycle.formula("cycle"), **model), SURE)
    for other in POLICIES.keys() - {policy}:
        assert not runs.mean_wait.covers(value(POLICIES[other].formula("wait"), **model))


@pytest.mark.parametrize("policy", ["exhaustive", "gated"])
def test_the_forms_with_the_variance(policy):
    topic = POLICIES[policy]
    assert value(topic.formula("with-variance"), M=4) == close(value(topic.formula("wait"), M=4))


def test_slots_against_a_queue_that_starts_work_on_the_tick():
    gaps = np.random.default_rng(0).exponential(2 / 0.6, 200_000)
    free, waits = 0, []
    for arrival in np.cumsum(gaps):
        start = max(free, 2 * math.ceil(arrival / 2))
        waits.append(start - arrival)
        free = start + 2
    assert value(vacations.slotted_time.formula("wait"), rho=0.6, tau=2) == pytest.approx(
        fmean(waits), rel=0.02
    )


def transformed(label, **point):
    """A formula of the decomposition, with the chain's transforms put in."""
    topic = vacations.vacation_decomposition
    transforms = {
        "Y^*": lambda s: topic.formula("residual").subs(sp.Symbol("s"), s),
        "S^*": erlang_transform(SERVICE, 2),
        "V^*": erlang_transform(AWAY, 3),
    }
    formula = topic.formula(label)
    for name, transform in transforms.items():
        calls = [call for call in formula.atoms(Call) if call.name == name]
        formula = formula.xreplace({call: transform(*call.arguments) for call in calls})
    return value(formula, **point)


@pytest.mark.parametrize("z", [0.1, 0.5, 0.9])
def test_the_generating_function_of_the_number(z):
    assert transformed("number", z=z) == close(mean(lambda queues, *_: z ** queues[0]))


@pytest.mark.parametrize("s", [0.1, 1, 5])
def test_the_transform_of_the_wait_even_beyond_the_arrival_rate(s):
    def phases_ahead(queues, allowed, phase):
        services = (1 + s * SERVICE / 2) ** -(2 * queues[0] - (allowed > 0) * phase)
        return services if allowed else services * (1 + s * AWAY / 3) ** (phase - 3)

    assert transformed("wait", s=s) == close(mean(phases_ahead))
