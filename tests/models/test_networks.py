"""Open networks, against the chain of the whole network, and routing as people write it."""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

from derivations import UserError, queue
from derivations.models.solvers import traffic_equations
from tests.models.chains import equilibrium, mean

ROUTING = [[0.1, 0.5, 0.2], [0, 0, 1], [0.25, 0, 0]]
NETWORK = {
    "arrival_rate": [1, 0.5, 0],
    "service_rate": [8, 3, 4],
    "servers": [1, 2, "inf"],
    "routing": ROUTING,
}


def test_against_the_chain_of_the_whole_network():
    def moves(state):
        def moved(source, target):
            return tuple(n - (i == source) + (i == target) for i, n in enumerate(state))

        for i, servers in enumerate((1, 2, 99)):
            if sum(state) < 16:
                yield moved(None, i), NETWORK["arrival_rate"][i]
            rate = min(state[i], servers) * NETWORK["service_rate"][i]
            for j, chance in [*enumerate(ROUTING[i]), (None, 1 - sum(ROUTING[i]))]:
                yield moved(i, j), rate * chance

    q, chances = queue("M/M/c", **NETWORK), equilibrium((0, 0, 0), moves)
    for i, station in q.stations.items():
        assert float(station.mean_number) == pytest.approx(mean(chances, lambda it, i=i: it[i - 1]))
    assert float(q.mean_sojourn) == pytest.approx(mean(chances, sum) / 1.5)
    assert float(q.mean_queue_length) == pytest.approx(
        mean(chances, lambda it: max(it[0] - 1, 0) + max(it[1] - 2, 0)), rel=1e-5
    )
    for state in ((0, 0, 0), (2, 0, 1), (1, 3, 2)):
        assert float(q.probability(state)) == pytest.approx(chances[state])
    assert float(q.probability(3)) == pytest.approx(mean(chances, lambda it: sum(it) == 3))


def test_against_simulation():
    q = queue("M/M/c", **NETWORK)
    runs = q.simulate(duration=500, seed=1)
    for exact, seen in [(q, runs), *zip(q.stations.values(), runs.stations.values(), strict=True)]:
        for measure, value in exact.measures.items():
            assert getattr(seen, measure).covers(value, 0.9999), measure


def test_feedback_in_letters():
    lam, mu, p = sp.symbols("lambda mu p")
    q = queue("M/M/1", lam, mu, routing="p")
    assert sp.simplify(q.mean_sojourn - 1 / (mu * (1 - p) - lam)) == 0
    assert [bool(q.stability.subs({lam: rate, mu: 4, p: 0.5})) for rate in (1, 3)] == [True, False]


def test_the_check_of_the_product_form_can_fail():
    q = queue("M/M/c", **NETWORK)
    stations, alone = list(q._model.stations.values()), [it._solution for it in q.stations.values()]
    assert traffic_equations.balances(stations, alone)
    rate = q.stations[2].throughput
    for wrong in (queue("M/M/2", 2 * rate, 3), queue("M/M/1", rate, 3)):
        assert not traffic_equations.balances(stations, [alone[0], wrong._solution, alone[2]])
    assert not traffic_equations.balances(
        [replace(stations[0], onward=(0, sp.S.Half, 0)), *stations[1:]], alone
    )


def test_the_bottleneck_is_named():
    q = queue("M/M/1", [3, 0, 0], [4, 3, 9], routing="0 1 0; 0 0 1; 1/4 0 0")
    assert "bottleneck is station 2" in q.explanation and "also 1 or more at station 1" in q.explanation
    assert q.bottleneck == 2 and q.stability is sp.false
    assert "overloaded" in q.stations[3].explanation
    assert queue("M/M/c", [1, 0], [4, 3], servers=[1, 2], routing="0 1; 0 0").bottleneck == 1


def test_only_exponential_service_is_solved():
    q = queue("M/G/1", [1, 0], service="exp(3), deterministic(1/2)", routing="0 1; 0 0")
    assert "station 2" in q.explanation
    assert q.simulate(duration=300).mean_sojourn.covers(0.5 + 0.75, 0.999)
    with pytest.raises(UserError, match="derived here only"):
        queue("M/M/1", 1, 4, routing=[[0.5]]).stations[1].wait_tail(1)


EXPECTED = queue("M/M/1", [1, 0], 4, routing=[[0, 1], [sp.Rational(1, 4), 0]])


@pytest.mark.parametrize(
    "routing",
    ["0 1; 1/4 0", "0,1;0.25,0", "[[0, 1], [.25, 0]]", "[0 1; 0.25 0]", "0 1\n0.25 0\n"]
    + [np.array([[0, 1], [0.25, 0]]), sp.Matrix([[0, 1], [0.25, 0]])],
    ids=lambda it: it if isinstance(it, str) else type(it).__name__,
)
def test_spellings_of_a_matrix(routing):
    assert queue("M/M/1", np.array([1, 0]), 4, routing=routing).measures == EXPECTED.measures


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("0,1\n0.25,0\n", "utf-8"),
        ("0;1\r\n0,25;0\r\n", "utf-8-sig"),
        ("# a loop\n0   1\n\n1/4 0", "ascii"),
        ("\tcut\tsand\ncut\t\t100%\nsand\t25%\t\n", "utf-16"),
        ('Routing,,\nfrom/to,Café,"Till, front"\nCafé,0,1\n"Till, front","0,25",0\n,,\n', "cp1252"),
        (",1,2\n1,0,1\n2,0.25,0\n", "ascii"),
        ("cut,sand\n0,1\n0.25,0\n", "ascii"),
        (",1,\n0.25,,\n", "ascii"),
        ("Routes,\nby week,\n,\n0,1\n0.25,0\n", "ascii"),
        ("[[0, 1],\n [0.25, 0]]", "ascii"),
    ],
)
def test_files(tmp_path, text, encoding):
    (path := tmp_path / "routes.csv").write_bytes(text.encode(encoding))
    assert queue("M/M/1", "1,0", 4, routing=str(path)).measures == EXPECTED.measures


def test_a_row_of_empty_cells_is_a_way_out(tmp_path):
    (path := tmp_path / "tandem.csv").write_text(",1,\n,,1\n,,\n")
    assert queue("M/M/1", "1,0,0", 2, routing=path).mean_sojourn == 3


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "from 1 to 50 rows"),
        (b",a,b\nb,0.25,0\na,0,1\n", "different orders"),
        (b"0,1\n0.25,x\n", "cannot read 'x'"),
        (b"0,1\n#DIV/0!,0\n", "'#DIV/0!' in row 2"),
        (b"0,1\n0,25,0\n", "row 2 has 3"),
        (b"PK\x03\x04", "save the matrix as CSV"),
    ],
)
def test_bad_files(tmp_path, content, cause):
    (path := tmp_path / "routes.csv").write_bytes(content)
    with pytest.raises(UserError, match=f"routes.csv: .*{cause}"):
        queue("M/M/1", "1,0", 4, routing=path)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"routing": [[0.5, 0.6], [0, 0]]}, "row 1 of the routing adds up to 11/10"),
        ({"routing": [[0, 1], [-0.1, 0]]}, "from station 2 to 1 is negative"),
        ({"routing": [[0, 1], [1, 0]]}, "leaves stations 1 and 2"),
        ({"routing": [[0, 0.5], [0, 1]]}, "leaves station 2"),
        ({"routing": "p 1-p; 1 0"}, "closed class"),
        ({"routing": [[0, 1, 0], [0, 0, 1]]}, "row 1 has 3"),
        ({"routing": [0, 1]}, "a matrix such as"),
        ({"routing": 0.5}, "a matrix such as"),
        ({"routing": []}, "from 1 to 50 rows"),
        ({"routing": [[0, None], [0, 0]]}, "from station 1 to 2"),
        ({"routing": [[0, "inf"], [0, 0]]}, "above 1"),
        ({"routing": "missing.csv"}, "no such file"),
        ({"routing": [[0, 0], [1, 0]]}, "comes to station 2"),
        ({"arrival_rate": [0, 0]}, "nobody enters"),
        ({"arrival_rate": 1}, "with 0 where"),
        ({"arrival_rate": [1, 0, 0]}, "3 entries"),
        ({"service_rate": [1, 0]}, "station 2: the service rate"),
        ({"servers": [1, 2]}, "write M/M/c"),
        ({"capacity": 5}, "unlimited room"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_nonsense_is_refused_at_once(options, cause):
    with pytest.raises(UserError, match=cause):
        queue("M/M/1", **{"arrival_rate": [1, 0], "service_rate": 4, "routing": "0 1; 0 0"} | options)


def test_the_judge_reaches_the_same_value():
    q = queue("M/M/1", [1, 0.5, 0], [8, 3, 4], routing=ROUTING)
    assert q.derivation.formula() == q.mean_sojourn
    for network in (q, queue("M/M/c", **NETWORK)):
        assert "our balance" in {step.label for step in network.derivation.steps}
