"""The derivation for one queue, the facts for the checker, and what ``solve`` prints."""

import json

import pytest
import sympy as sp

from derivations import UserError, check, queue
from derivations.cli import main
from derivations.judge import Status, contradictory, judge
from derivations.models.truth import truth
from derivations.reading.formulas import read_formula


@pytest.mark.parametrize(
    ("name", "options", "measure"),
    [
        ("M/M/1", {}, "mean_sojourn"),
        ("M/M/3", {}, "mean_sojourn"),
        ("M/M/2/4", {}, "mean_sojourn"),
        ("M/M/1/20", {}, "mean_sojourn"),
        ("M/M/2/3/5", {}, "mean_sojourn"),
        ("M/M/1", {"birth_rate": "lambda/(n+1)"}, "mean_sojourn"),
        ("M/E_3/1", {}, "mean_number"),
        ("M/G/1", {"scv": 4}, "mean_number"),
    ],
    ids=str,
)
def test_the_judge_reaches_the_same_value(name, options, measure):
    q = queue(name, 2, 3, **options)
    assert {step.status for step in q.derivation.steps} <= {Status.PROVED, Status.DEFINED, Status.CITED}
    assert sp.simplify(q.derivation.formula() - q.measures[measure]) == 0


@pytest.mark.parametrize(
    ("name", "claim", "status"),
    [
        ("M/M/1", r"W = \frac{1}{\mu - \lambda}", "proved"),
        ("M/M/1", r"W_q = \frac{1}{\mu - \lambda}", "wrong"),
        ("M/M/c", r"L = L_q + c \rho", "proved"),
        ("M/M/m", r"L = L_q + \rho", "wrong"),
        ("M/M/1/K", r"W = \frac{L}{\lambda(1 - \pi_K)}", "proved"),
        ("M/M/1/K", r"W = L/\lambda", "wrong"),
        ("M/M/1/K", r"L = K/2", "wrong"),
        ("M/M/m/m", r"L_q = 0", "proved"),
        ("M/M/1/inf/N", r"W = L/\lambda", "wrong"),
        ("M/D/1", r"W_q = \frac{\rho}{2\mu(1-\rho)}", "proved"),
        ("M/G/1", r"W_q = \frac{\lambda E[S^2]}{2(1-\rho)}", "proved"),
        ("M/G/1", r"W_q = \frac{\lambda E[S]^2}{2(1-\rho)}", "wrong"),
        ("M/G/1-PS", r"L = \frac{\rho}{1-\rho}", "proved"),
    ],
)
def test_truth(name, claim, status):
    assert not contradictory(truth(name))
    assert judge(read_formula(claim), truth(name), seconds=60).status == status


def test_no_truth_without_a_solution():
    with pytest.raises(UserError, match="no exact solution"):
        truth("M/G/3")


def solve(capsys, line, *more):
    status = main(["solve", *line.split(), *more])
    return status, *capsys.readouterr()


def test_text(capsys):
    status, out, _ = solve(capsys, "M/M/2/3 --arrival-rate 1 --service-rate 1/2 --states 9")
    assert status == 0
    assert "L = 12/7 ≈ 1.71429" in out
    assert "π₃ = 2/7" in out and "π₄" not in out


def test_letters_are_explained(capsys):
    _, out, _ = solve(capsys, "M/M/c")
    assert "W_q = C/(mμ − λ)" in out and "m = c" in out and "Stable when λ < c" in out


def test_json_with_steps(capsys):
    _, out, _ = solve(capsys, "M/M/1 --arrival-rate 1 --service-rate 3 --steps --states 1 --format json")
    report = json.loads(out)
    assert report["measures"]["mean_number"] == {"exact": "1/2", "value": "0.50000000000000000000"}
    assert [entry["exact"] for entry in report["probabilities"]] == ["2/3", "2/9"]
    assert report["result"] == r"W = \frac{1}{2}" and report["steps"][-1]["status"] == "proved"


def test_a_symbol_has_no_value(capsys):
    _, out, _ = solve(capsys, "M/M/1 --service-rate 1 --format json")
    assert json.loads(out)["measures"]["utilisation"] == {"exact": "lambda", "value": None}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("M/M/1 --arrival-rate 2 --service-rate 1", "overloaded"),
        ("M/M/1 --arrival-rate -1", "must be positive"),
        ("M/G/3 --arrival-rate 1 --service-rate 1", "no exact solution"),
        ("M/M/1 --plot picture.txt", ".png"),
        ("M/M/1 --format latex", "--steps"),
        ("M/D/1 --tail 1", "not for M/D/1"),
        ("M/M/1 --moments 0", "from 1 to 10"),
        ("M/M/1 --state 1,2", "for a network"),
        ("M/M/1 --arrival-rate 1,2", "A list is for classes"),
    ],
)
def test_no_measures_is_status_2(capsys, line, cause):
    status, out, err = solve(capsys, line)
    assert (status, out) == (2, "") and cause in err


def test_plot(capsys, tmp_path):
    status, *_ = solve(capsys, "M/M/2/5 --arrival-rate 1 --service-rate 1 --plot", str(tmp_path / "q.png"))
    assert status == 0 and (tmp_path / "q.png").read_bytes().startswith(b"\x89PNG")
    q = queue("M/M/2/5", 1, 1)
    bars, sojourn, _ = q.plot().axes
    assert sum(bar.get_height() for bar in bars.patches) == pytest.approx(1)
    assert sojourn.lines[-1].get_xydata().tolist() == [[1, float(q.mean_sojourn)]]


def test_notebook_display():
    page = queue("M/M/1", 1, 3)._repr_mimebundle_()["text/html"]
    assert "mean sojourn" in page and r"\frac{1}{2}" in page


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("D/M/1", "Poisson arrivals"),
        ("E_2/M/1", "Poisson arrivals"),
        ("GI/M/1", "Poisson arrivals"),
        ("M/M/1-priority", "depend on the classes"),
        ("M/G/1/PRP", "depend on the classes"),
    ],
)
def test_the_checker_refuses_a_model_whose_name_does_not_fix_its_facts(name, cause):
    report = check(f"% model: {name}\n\\[ W = \\frac{{1}}{{\\mu - \\lambda}} \\]")
    assert "line 1 cannot be used" in report.error and cause in report.error and not report.steps


def test_a_divisor_of_unknown_sign_stays_in_the_condition():
    condition = queue("M/M/1", "lambda/(1 - p)", 4).stability
    assert [bool(condition.subs({"lambda": rate, "p": 0.5})) for rate in (1, 3)] == [True, False]


def report_of(capsys, line, *more):
    status, out, _ = solve(capsys, f"{line} --format json", *more)
    assert status == 0
    return json.loads(out)


def exact(entries):
    return [entry["exact"] for entry in entries]


def test_further_measures(capsys):
    line = "M/M/1 --arrival-rate 1 --service-rate 2 --more --moments 3 --tail 2 --served 2"
    report = report_of(capsys, line)
    assert report["more"]["wait_variance"] == {"exact": "3/4", "value": "0.75000000000000000000"}
    assert exact(report["wait_moments"]) == ["1/2", "1", "3"]
    assert exact(report["sojourn_tails"]) == ["exp(-2)"]
    assert exact(report["busy_customers_probabilities"]) == ["2/3", "4/27"]
    assert "wait_variance" not in report["measures"]
    _, out, _ = solve(capsys, line)
    assert "Var[B] = 3" in out and "P{T > 2} = e⁻² ≈ 0.135335" in out
    assert report_of(capsys, line, "--steps-for", "wait_tail=2")["result"].startswith(r"\mathrm{P}")


def test_classes(capsys):
    line = "M/M/1-priority --arrival-rate 1,1 --service-rate 4 --costs 1,2"
    report = report_of(capsys, line)
    assert exact(it["measures"]["mean_wait"] for it in report["classes"]) == ["1/6", "1/3"]
    assert (report["order"], report["best_order"], report["least_cost"]["exact"]) == ([1, 2], [2, 1], "17/12")
    assert "class 2 7/12 1/3 7/12 1/3 1 1/4" in " ".join(solve(capsys, line)[1].split())


def test_stations(capsys):
    line, routing = "M/M/1 --arrival-rate 1,0 --service-rate 4,3 --state 2,0", ("--routing", "0 1; 1/4 0")
    report = report_of(capsys, line, *routing)
    assert exact(it["measures"]["utilisation"] for it in report["stations"]) == ["1/3", "4/9"]
    assert (report["bottleneck"], exact(report["joint_probabilities"])) == (2, ["10/243"])
    assert "π(2, 0) = 10/243" in solve(capsys, line, *routing)[1]


def test_what_arrivals_find_goes_with_the_states(capsys):
    report = report_of(capsys, "E_2/M/1 --arrival-rate 3 --service-rate 8 --states 1")
    assert exact(report["probabilities"]) == ["5/8", "9/32"]
    assert exact(report["arrival_probabilities"]) == ["3/4", "3/16"]


def test_plots_of_classes_and_general_arrivals():
    q = queue("M/M/1-priority", [1, 1], 4)
    bars, curves = q.plot().axes
    assert [bar.get_height() for bar in bars.patches] == pytest.approx([1 / 6, 1 / 3])
    assert dict(curves.lines[-1].get_xydata().tolist())[2] == pytest.approx(7 / 12)
    rate, sojourn = queue("E_2/M/1", 1, 2).plot().axes[1].lines[0].get_xydata()[3]
    assert sojourn == pytest.approx(float(queue("E_2/M/1", float(rate), 2).mean_sojourn))
