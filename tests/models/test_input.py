"""Names as people write them, and a plain explanation for whatever has no answer."""

import pytest
import sympy as sp
from sympy import stats

from derivations import UserError, queue


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("m/m/1", "M/M/1"),
        (" M / M / c ", "M/M/c"),
        ("M/M/∞", "M/M/∞"),
        (r"$M/M/\infty$", "M/M/∞"),
        ("M/M/Inf", "M/M/∞"),
        ("M|M|2", "M/M/2"),
        ("M/E_3/1", "M/E_3/1"),
        ("M/E_{12}/1", "M/E_12/1"),
        ("m/e3/1", "M/E_3/1"),
        ("M/Ek/1", "M/E_k/1"),
        ("M/H₂/1", "M/H_2/1"),
        ("M/GI/1", "M/G/1"),
        ("M/G/1-PS", "M/G/1-PS"),
        ("M/G/1 – ps", "M/G/1-PS"),
        ("M/G/1 (PS)", "M/G/1-PS"),
        ("M/G/2/PS", "M/G/2-PS"),
        ("M/G/1/∞/∞/PS", "M/G/1-PS"),
        ("M/G/1/LCFS-PR", "M/G/1-LIFO-PR"),
        ("M/G/1-LCFS-PR", "M/G/1-LIFO-PR"),
        ("M/M/4/40/400/LIFO", "M/M/4/40/400-LIFO"),
        ("M/M/1/R", "M/M/1-SIRO"),
        ("M/M/R", "M/M/R"),
        ("M/M/1//5", "M/M/1/∞/5"),
        ("M/M/2/FCFS/7/∞", "M/M/2/7"),
        ("(M/M/2):(FCFS/7/∞)", "M/M/2/7"),
        ("M/M/1 queue", "M/M/1"),
    ],
)
def test_names(written, name):
    assert queue(written).name == name == queue(name).name


def test_letters_take_values():
    assert queue("M/M/c/c", servers=3).name == "M/M/3/3"
    assert queue("M/M/1", capacity="5").name == "M/M/1/5"


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("", {}, "not Kendall's notation"),
        ("MM1", {}, "not Kendall's notation"),
        (None, {}, "short string"),
        ("M/X/1", {}, "no known kind of service"),
        ("M/M/0", {}, "at least 1"),
        ("M/M/-1", {}, "at least 1"),
        ("M/M/1.5", {}, "cannot be the servers"),
        ("M/M/1/FOO", {}, "cannot be the capacity"),
        ("M/M/1-FOO", {}, "no known discipline"),
        ("M/M/1/2/3/4", {}, "does not fit"),
        ("M/M/3/2", {}, "capacity 2 is below the number of servers"),
        ("M/M/inf/2", {}, "below the number of servers"),
        ("M/M/c/2", {"servers": 3}, "below the number of servers"),
        ("M/M/2", {"servers": 3}, "give only one"),
        ("M/E_0/1", {}, "at least one phase"),
        ("M/M/1", {"arrival_rate": -1}, "arrival rate must be positive"),
        ("M/M/1", {"arrival_rate": "-lambda"}, "must be positive"),
        ("M/M/1", {"service_rate": 0}, "service rate must be positive"),
        ("M/M/1", {"arrival_rate": float("nan")}, "cannot read"),
        ("M/M/1", {"arrival_rate": float("inf")}, "must be finite"),
        ("M/M/1", {"arrival_rate": True}, "must be a number"),
        ("M/M/1", {"arrival_rate": "1/0"}, "divides by zero"),
        ("M/M/1", {"arrival_rate": "0,5"}, "cannot read"),
        ("M/M/1", {"arrival_rate": "fast"}, "cannot read"),
        ("M/M/1", {"arrival_rate": "print(1)"}, "cannot read"),
        ("M/M/1", {"arrival_rate": "sqrt(-1)"}, "not a real number"),
        ("M/M/1", {"arrival_rate": "1e999999999"}, "digits"),
        ("M/M/1", {"arrival_rate": "9^9^9^9"}, "exponent"),
        ("M/M/1", {"arrival_rate": "99^9999"}, "digits"),
        ("M/M/1", {"scv": 2}, "coefficient of variation 1, not 2"),
        ("M/D/1", {"scv": 1}, "coefficient of variation 0, not 1"),
        ("M/E_k/1", {"scv": 0}, "coefficient of variation"),
        ("M/E_k/1", {"scv": "inf"}, "coefficient of variation"),
        ("M/H2/1", {"scv": 0.5}, "at least 1"),
        ("M/G/1", {"scv": -1}, "zero or more"),
        ("M/M/1", {"service": "uniform(0, 1)"}, "which is not M"),
        ("M/G/1", {"service": "uniform(0, 1)", "service_rate": 1}, "its rate is not 1"),
        ("M/G/1", {"service": "uniform(2, 1)"}, "low < high"),
        ("M/G/1", {"service": "normal(0, 1)"}, "cannot read"),
        ("M/G/1", {"service": "erlang(2.5)"}, "whole number of phases"),
        ("M/G/1", {"service": "hyperexponential([.5, .6], [1, 2])"}, "add up to 1"),
        ("M/G/1", {"service": "phase-type([1, 0], [[-1, 1], [1, -1]])"}, "can end from every phase"),
        ("M/G/1", {"service": 3}, "sympy.stats variable"),
        ("M/G/1", {"service": stats.Normal("S", 5, 1)}, "never negative"),
        ("M/M/1", {"birth_rate": "2.5 - n"}, "state 3 is -1/2"),
        ("M/M/1", {"birth_rate": "N - n"}, "turns negative"),
        ("M/M/1", {"birth_rate": "1/n"}, "state 0"),
        ("M/M/1", {"birth_rate": 0}, "nobody ever comes"),
        ("M/M/1", {"death_rate": "n - 1"}, "can never empty"),
        ("M/M/1/3", {"death_rate": "3 - n"}, "can never empty"),
        ("M/M/1", {"birth_rate": lambda n: 1 if n == 7 else 2}, "one formula in n"),
        ("M/M/1", {"birth_rate": [1, 2], "death_rate": [1]}, "list K birth rates"),
        ("M/D/1", {"birth_rate": 1}, "exponential times"),
    ],
    ids=lambda value: ", ".join(value) if isinstance(value, dict) else None,
)
def test_nonsense_is_refused_at_once(name, options, cause):
    with pytest.raises(UserError, match=cause):
        queue(name, **options)


@pytest.mark.parametrize(
    ("name", "options", "reason"),
    [
        ("M/M/1", {"arrival_rate": 2}, "overloaded: its load ρ is 2"),
        ("M/M/2", {"arrival_rate": 2}, "exactly as fast"),
        ("M/M/1", {"arrival_rate": "2*mu", "service_rate": "mu"}, "overloaded"),
        ("M/G/1", {"arrival_rate": 2, "scv": 1}, "overloaded"),
        ("M/G/1-PS", {"arrival_rate": 1}, "overloaded"),
        ("M/G/2/PS", {"arrival_rate": 3}, "M/G/2-PS is overloaded"),
        ("M/G/1", {"service": "pareto(1, 1)", "service_rate": None}, "mean service time is infinite"),
        ("M/G/inf", {"service": "pareto(1, 1)", "service_rate": None}, "mean service time is infinite"),
        ("M/G/3", {"scv": 2}, "no exact solution"),
        ("M/G/3", {"scv": 1}, "no exact solution"),
        ("M/D/2-LIFO-PR", {}, "no exact solution"),
        ("M/D/2", {}, "no exact solution"),
        ("M/D/1/5", {}, "no exact solution"),
        ("G/G/1", {}, "Poisson arrivals"),
        ("M/M/1/SJF", {}, "Under SJF"),
        ("M/M/1", {"birth_rate": "n + 1"}, "unstable"),
        ("M/M/1", {"birth_rate": "exp(-n)"}, "Give a capacity"),
    ],
    ids=lambda value: ", ".join(value) if isinstance(value, dict) else None,
)
def test_no_answer_is_explained(name, options, reason):
    q = queue(name, **{"arrival_rate": 0.5, "service_rate": 1} | options)
    assert reason in q.explanation
    assert reason in " ".join(repr(q).split())
    with pytest.raises(UserError, match=reason):
        _ = q.mean_wait


@pytest.mark.parametrize(
    ("name", "arrival", "limit"),
    [
        ("M/M/1/inf/1000000000", 1, "100,000 states"),
        ("M/M/1000000000", 1, "limit"),
        ("M/M/1/90000", "0.123456789", "150,000 digits"),
        ("M/M/2/5000/5000", None, "300 states"),
    ],
)
def test_limits_are_named(name, arrival, limit):
    with pytest.raises(UserError, match=limit):
        _ = queue(name, arrival, 1).mean_wait


@pytest.mark.parametrize("state", [-1, 0.5, sp.oo])
def test_a_state_is_whole(state):
    with pytest.raises(UserError, match="whole number"):
        queue("M/M/1", 1, 2).probability(state)


def test_two_moments_do_not_fix_the_states():
    with pytest.raises(UserError, match="whole service distribution"):
        queue("M/G/1", 1, 2, scv=1).probability(1)
