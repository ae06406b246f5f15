"""An exported derivation is proved again by the checker, and a proof's declarations smuggle nothing in."""

import pytest

from derivations import check, derive
from derivations.cli import main
from derivations.proof import Derivation, E, Eq, finite, function, independent, variable, whole
from derivations.render import derivation as render
from derivations.render.notations import load, shipped

CORE = {
    "poisson-distribution": (r"&= (\lambda t)^2 + \lambda t \tag", "+", "-"),
    "birth-death": (r"\pi_1 &= \frac{\lambda_0}{\mu_1}", r"\mu_1", r"\mu_0"),
    "pollaczek-khinchine": (r"&= \rho + \lambda^2 \sigma^2 \tag", "+", "-"),
    "busy-period-customers": (r"&= \frac{1}{1 - \rho} \tag", "1 -", "1 +"),
}
SECONDS = 60


def statuses(report):
    return [str(step.status) for step in report.steps]


def expected(derivation):
    steps = [str(step.status).replace("cited", "assumed") for step in derivation.steps]
    return [*steps, "proved", *["assumed"] * len(derivation.laws)]


@pytest.mark.parametrize(("form", "suffix"), [("latex", ".tex"), ("markdown", ".md")])
@pytest.mark.parametrize("name", CORE)
def test_each_proved_step_of_an_export_is_proved_again(name, form, suffix, tmp_path, capsys):
    assert main(["show", name, "--format", form]) == 0
    (path := tmp_path / f"export{suffix}").write_text(capsys.readouterr().out, encoding="utf-8")
    report = check(path, seconds=SECONDS)
    assert statuses(report) == expected(derive(name))
    assert not any(step.conditions for step in report.steps if step.status != "defined")


@pytest.mark.parametrize("name", CORE)
def test_a_planted_slip_is_caught_on_its_line(name):
    row, old, new = CORE[name]
    export = render.latex(derive(name))
    line = export[: export.index(row)].count("\n") + 1
    upto = export[: export.index(r"\end{align*}", export.index(row))] + r"\end{align*}"
    report = check(upto.replace(row, row.replace(old, new)), seconds=SECONDS)
    assert next(step.line for step in report.steps if step.status == "wrong") == line


@pytest.mark.parametrize("notation", [name for name in shipped() if name != "L-W"])
def test_an_export_passes_in_every_notation(notation):
    derivation = derive("pollaczek-khinchine")
    assert statuses(check(render.latex(derivation, load(notation)), seconds=SECONDS)) == expected(derivation)


def proof(*lines):
    body = (f"% {line}" if ": " in line else f"$$ {line} $$" for line in lines)
    return check(
        "\n".join(["% proof-begin: p", r"% proof-variable: n \in \mathbb{N}", *body, "% proof-end: p"])
    )


RECURRENCE = ("given: x_0 = 1", r"given: x_{n+1} = 2 x_n \quad \text{for all } n \in \mathbb{N}")
SUPPOSED = ("proof-suppose: x_n = 2^n", "proof-step: 1", "x_{n+1} = 2^{n+1}", "proof-suppose: nothing")


def test_induction():
    report = proof(*RECURRENCE, *SUPPOSED, "proof-step: 2 by induction on n from 0 using 1", "x_n = 2^n")
    assert statuses(report) == ["proved", "proved"]


@pytest.mark.parametrize(
    "lines",
    [
        (
            "given: x_0 = 3",
            RECURRENCE[1],
            *SUPPOSED,
            "proof-step: 2 by induction on n from 0 using 1",
            "x_n = 2^n",
        ),
        (
            "proof-suppose: y = 1",
            "proof-step: 1",
            "2y = 2",
            "proof-suppose: nothing",
            "proof-step: 2 using 1",
            "y = 1",
        ),
        ("given: x_n = 1", "proof-step: 1", "x_n = 1", "proof-step: 2 using 1", "x_{n+1} = 1"),
        ("proof-step: 1 cited", r"x_n = 1, \quad n \ge 1", "proof-step: 2 using 1", "x_0 = 1"),
        ("proof-step: 1 cited", "y = 1", "proof-step: 2", "y^2 = 1"),
        ("proof-via: y = 1", "proof-step: 1", "2y = 2"),
        ("proof-step: 1 defined", "y = y + 1"),
        ("proof-step: 1 using 1", "y = 1"),
        ("random: X", "proof-step: 1", r"P\{X > 0\} = 1, \quad X > 0"),
        ("proof-step: by guesswork", "1 = 1"),
        ("proof-step: 1", "1 = 1", "1 = 2"),
        ("proof-step: 1", "1 = 1", "proof-step: 2"),
        ("assume: y > 1", "assume: y < 0", "proof-step: 1", "y = 5"),
    ],
)
def test_a_bogus_proof_does_not_pass(lines):
    assert not proof(*lines)


def test_independence_for_every_index_is_read_back_and_no_step_is_blamed_for_an_unread_hypothesis():
    i = variable("i", whole)
    S, D, V = (function(f"{letter}_#", i, is_random=True)(i) for letter in "SDV")
    d = Derivation.under(independent((S, V), D), finite(E(S)), finite(E(D)), finite(E(S * D)))
    export = render.latex(d.claim(Eq(E(S * D), E(S) * E(D)), "they are independent"))
    assert statuses(check(export)) == ["proved", "proved"]
    assert statuses(check(export.replace("(S_i, V_i), D_i", "(S_i, D_i), V_i")))[0] != "proved"
    assert statuses(check(export.replace("are independent}", "are unrelated}")))[:2] == [
        "unread",
        "undecided",
    ]
