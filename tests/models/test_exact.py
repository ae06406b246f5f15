"""Exact measures against known answers, and against the balance equations solved by elimination."""

import json
import random
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest
import sympy as sp
from sympy import stats

from derivations import queue
from derivations.cli import main

CASES = [json.loads(line) for line in (Path(__file__).parent / "queues.jsonl").read_text().splitlines()]
lam, mu, m, K, n = sp.symbols("lambda mu m K n")
R = sp.Rational


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['kendall']}@{case['arrival_rate']}")
def test_known_answers(case, capsys):
    flags = [f"--{key.replace('_', '-')}={case[key]}" for key in case.keys() - {"kendall", "expect"}]
    assert main(["solve", case["kendall"], *flags, "--format", "json"]) == 0
    measures = json.loads(capsys.readouterr().out)["measures"]
    for name, wanted in case["expect"].items():
        assert abs(Decimal(measures[name]["value"]) - Decimal(wanted)) <= Decimal(wanted) * Decimal("1e-18")


def stationary(rates, size):
    """The solution of πQ = 0 with total 1, for rates keyed by (from, to). It knows no product form."""
    generator = sp.zeros(size)
    for (i, j), rate in rates.items():
        generator[j, i] += rate
        generator[i, i] -= rate
    generator[size - 1, :] = sp.ones(1, size)
    return list(generator.to_DM().to_field().lu_solve(sp.eye(size)[:, -1].to_DM().to_field()).to_Matrix())


def by_elimination(coming, entering, leaving, servers, top):
    rates = {(i, i + 1): entering(i) for i in range(top)} | {(i + 1, i): leaving(i + 1) for i in range(top)}
    p = stationary(rates, top + 1)

    def mean(value):
        return sum(value(i) * chance for i, chance in enumerate(p))

    through = mean(lambda i: leaving(i) if i else 0)
    number, waiting = mean(lambda i: i), mean(lambda i: max(i - servers, 0))
    return p, {
        "mean_number": number,
        "mean_queue_length": waiting,
        "mean_sojourn": number / through,
        "mean_wait": waiting / through,
        "empty_probability": p[0],
        "throughput": through,
        "utilisation": mean(lambda i: min(i, servers)) / servers,
        "loss_probability": 1 - through / mean(coming),
    }


@pytest.mark.parametrize("seed", range(30))
def test_finite_queues_against_a_linear_solve(seed):
    draw = random.Random(seed)
    servers = draw.randint(1, 6)
    capacity, sources = servers + draw.choice([0, 1, 5, 9]), draw.choice([None, None, 2, 7, 30])
    service = R(draw.randint(1, 30), 10)
    arrival = draw.choice([servers * service, R(draw.randint(1, 900), 100)])

    def coming(i):
        return arrival * (1 if sources is None else sources - i)

    top = min(capacity, sources or capacity)
    p, measures = by_elimination(coming, coming, lambda i: min(i, servers) * service, servers, top)
    q = queue(f"M/M/{servers}/{capacity}/{sources or 'inf'}", arrival, service)
    assert q.measures == measures
    assert [q.probability(i) for i in range(top + 2)] == [*p, 0]


@pytest.mark.parametrize(
    ("name", "sizes", "arrival"),
    [
        ("M/M/m/K", {"m": 3, "K": 7}, 5),
        ("M/M/1/K", {"K": 6}, 3),
        ("M/M/c/c", {"c": 4}, 3),
        ("M/M/k", {"k": 3}, 5),
        ("M/M/n", {"n": 2}, 1),
        ("M/M/m/K/N", {"m": 2, "K": 4, "N": 6}, 1),
        ("M/M/1/inf/N", {"N": 4}, 1),
        ("M/E_k/1", {"k": 3}, 1),
    ],
)
def test_letters_agree_with_numbers(name, sizes, arrival):
    values = {lam: arrival, mu: 2} | {sp.Symbol(letter): size for letter, size in sizes.items()}
    fields = name.split("/")
    fields[1:] = [
        field.replace("_k", "_3") if "_" in field else str(sizes.get(field, field)) for field in fields[1:]
    ]
    numeric, general = queue("/".join(fields), arrival, 2), queue(name)
    assert {key: value.subs(values).doit() for key, value in general.measures.items()} == numeric.measures
    if "E" not in name:
        for state in range(9):
            formula = general.probability("j").subs({**values, sp.Symbol("j"): state})
            assert formula.doit() == numeric.probability(state)


def test_symbolic_rates_with_definite_sizes():
    general = queue("M/M/2/5")
    for arrival in (1, 4, 7):  # 4 is the critical load, at which the closed forms are 0/0.
        found = {name: value.subs({lam: arrival, mu: 2}) for name, value in general.measures.items()}
        assert found == queue("M/M/2/5", arrival, 2).measures
    assert queue("M/M/1/K", 2, 2).mean_number == K / 2
    assert queue("M/M/m").stability == (lam < m * mu)
    assert queue("M/M/1", 1, 2).stability is sp.true
    assert queue("M/M/1", 2, 2).stability is sp.false


def test_many_servers_are_the_limit_of_a_large_capacity():
    unbounded, bounded = queue("M/M/7", 5, 1), queue("M/M/7/400", 5, 1)
    for name, value in unbounded.measures.items():
        assert abs(value - bounded.measures[name]) < R(1, 10**50)


@pytest.mark.parametrize(
    "rate", [0.1, "0.1", "1/10", " 1e-1 ", Fraction(1, 10), Decimal("0.1"), sp.Float(0.1)]
)
def test_a_decimal_is_the_decimal_written(rate):
    assert queue("M/M/1", rate, 1).mean_number == R(1, 9)


def test_a_vast_capacity_takes_the_closed_form():
    assert queue("M/M/1/1000000000", 1, 1).mean_number == 500_000_000
    assert (
        queue("M/M/1/400").loss_probability.subs({lam: 1, mu: 2}) == queue("M/M/1/400", 1, 2).loss_probability
    )


def test_a_letter_for_the_shape_says_what_it_needs():
    assert "α > 2" in " ".join(queue("M/G/1", service="pareto(alpha, 1)").notes)


def test_huge_answers_print():
    wait = queue("M/M/2500/2600", 2400, 1).mean_wait
    assert len(str(wait)) > 10_000
    assert 0 < wait < 1


@pytest.mark.parametrize(
    ("service", "mean", "square"),
    [
        ("exponential(2)", R(1, 2), R(1, 2)),
        ("deterministic(0.5)", R(1, 2), R(1, 4)),
        ("uniform(1, 3)", 2, R(13, 3)),
        ("pareto(3, 1)", R(3, 2), 3),
        ("lomax(3, 2)", 1, 4),
        ("hyperexponential([1/4, 3/4], [1, 3])", R(1, 2), R(2, 3)),
        ("phase-type([1, 0], [[-2, 2], [0, -2]])", 1, R(3, 2)),
        ("phase-type([1], [[-4]])", R(1, 4), R(1, 8)),
        (stats.Erlang("S", 2, 2), 1, R(3, 2)),
        (stats.Uniform("S", 0, 0.2), R(1, 10), R(1, 75)),
        (stats.Gamma("S", R(1, 2), 2), 1, 3),
        (stats.Die("S", 3), 2, R(14, 3)),
        (stats.LogNormal("S", 0, 1), sp.exp(R(1, 2)), sp.exp(2)),
        (1 + stats.Exponential("S", 1), 2, 5),
    ],
    ids=str,
)
def test_service_distributions(service, mean, square):
    arrival = R(1, 10)
    wanted = arrival * square / (2 * (1 - arrival * mean))
    assert sp.simplify(queue("M/G/1", arrival, service=service).mean_wait - wanted) == 0


@pytest.mark.parametrize(
    "options",
    [
        {"service": "pareto(2, 1)"},
        {"service": "lomax(1.5)", "service_rate": 1},
        {"service": stats.Pareto("S", 1, 1.5)},
        {"service": stats.LogLogistic("S", 1, R(3, 2))},  # SymPy itself gives this a finite second moment.
        {"scv": "inf", "service_rate": 1},
    ],
    ids=str,
)
def test_an_infinite_second_moment(options):
    q = queue("M/G/1", 0.1, **options)
    assert q.mean_wait == q.mean_number == sp.oo
    assert 0 < q.empty_probability < 1
    assert "second moment" in " ".join(q.notes)
    assert queue("M/G/1-PS", 0.1, **options).mean_number.is_finite


def test_states_of_erlang_service_against_its_chain_of_phases():
    phases, size = 2, 61  # The state is the number of phases still to be served.
    rates = {(i, i + phases): R(1, 4) for i in range(size - phases)} | {
        (i + 1, i): 2 for i in range(size - 1)
    }
    p, q = stationary(rates, size), queue("M/E_2/1", 0.25, 1)
    for state in range(1, 5):
        assert abs(q.probability(state) - p[2 * state - 1] - p[2 * state]) < 1e-15


@pytest.mark.parametrize(
    "service", ["deterministic(1)", "uniform(0, 2)", "hyperexponential([.5, .5], [1, 3])"]
)
def test_states_of_general_service_give_the_mean(service):
    q = queue("M/G/1", 0.05, service=service)
    assert abs(sum(i * q.probability(i).evalf(30) for i in range(8)) - q.mean_number) < 1e-8


@pytest.mark.parametrize(
    ("birth", "death"),
    [
        ("lambda/(n+1)", None),
        (lambda i: 3 / (i + 1), lambda i: min(i, 2) * 0.5),
        (3 / (n + 1), sp.Min(n, 2) / 2),
        ([3, 1.5, 1, "3/4", 0.6], [0.5, 1, 1, 1, 1]),
    ],
    ids=["string", "functions", "expressions", "lists"],
)
def test_own_rates_against_a_linear_solve(birth, death):
    _, measures = by_elimination(lambda i: 3, lambda i: R(3, i + 1), lambda i: R(min(i, 2), 2), 2, 5)
    assert queue("M/M/2/5", 3, 0.5, birth_rate=birth, death_rate=death).measures == measures


@pytest.mark.parametrize(
    "rates",
    [
        {"birth_rate": "lambda/(n+1)"},
        {"birth_rate": "lambda/(n^2+1)"},
        {"death_rate": "min(n, 2)*mu + max(n - 2, 0)/3"},
        {"death_rate": "mu + (n - 1)*0.7"},
        {"birth_rate": sp.Piecewise((3, n < 4), (R(1, 2), True))},
    ],
    ids=str,
)
def test_own_rates_without_a_capacity_are_the_limit(rates):
    unbounded, bounded = queue("M/M/2", 3, 1, **rates), queue("M/M/2/120", 3, 1, **rates)
    for name, value in unbounded.measures.items():
        assert abs(value.evalf(30) - bounded.measures[name]) < 1e-20


def test_own_rates_with_letters():
    assert queue("M/M/1", birth_rate="lambda/(n+1)").empty_probability == sp.exp(-lam / mu)
    assert queue("M/M/1", birth_rate="k", death_rate="m").stability == (sp.Symbol("k") < m)
    assert queue("M/M/1/2", birth_rate="K", death_rate=1).empty_probability == 1 / (1 + K + K**2)


def test_a_birth_rate_of_zero_ends_the_chain():
    assert queue("M/M/1", None, 1, birth_rate="(5 - n)/10").measures == queue("M/M/1/inf/5", 0.1, 1).measures


def test_a_heavy_tail_has_an_infinite_mean():
    q = queue("M/M/1", birth_rate=1, death_rate="(n + 2)/n")  # The weights are 2/((n + 1)(n + 2)).
    assert abs(q.empty_probability.evalf(15) - R(1, 2)) < 1e-10
    assert q.mean_number == sp.oo
    assert "unstable" in queue("M/M/1", birth_rate=1, death_rate="(n + 1)/n").explanation
