"""What a walk reports beyond the verdict."""

import pytest

from derivations.checking.setting import bounded
from derivations.checking.walk import check_items
from derivations.judge import Context, judge
from derivations.reading.files import read_text
from derivations.reading.formulas import read_formula


def checked(text, **options):
    return check_items(read_text(text, syntax="markdown"), **options)


def statuses(text):
    return [str(step.status) for step in checked(text).steps]


def test_a_repair_is_a_claim_that_the_judge_proves():
    (step,) = checked(r"$$ \frac{1}{1-\rho} - 1 = \frac{\rho}{\rho - 1} $$").steps
    assert step.slip == "a sign"
    assert judge(step.repair, Context([read_formula(r"\rho > 0")])).status == "proved"


def test_the_offered_declaration_settles_the_step():
    formula = r"$$ \frac{\rho}{1-\rho} = \frac{\lambda}{\mu-\lambda} $$"
    (step,) = checked(formula).steps
    assert step.status == "assumed"
    assert statuses("".join(f"% {line}\n" for line in step.declarations) + formula) == ["proved"]


def test_the_offered_declaration_removes_the_condition():
    formula = r"$$ \sum_{n=0}^\infty \rho^n = \frac{1}{1-\rho} $$"
    (step,) = checked(formula).steps
    assert step.conditions
    (settled,) = checked("".join(f"% {line}\n" for line in step.declarations) + formula).steps
    assert (settled.status, settled.conditions) == ("proved", ())


def test_defaults_are_listed_unless_overridden():
    assert checked(r"$$ \lambda n = n \lambda $$").defaults == ("λ is positive", "n is a whole number")
    assert statuses("$$ \\sqrt{t^2} = t $$") == ["proved"]
    assert statuses("% assume: t \\in \\mathbb{R}\n$$ \\sqrt{t^2} = t $$") == ["wrong"]


def test_contradictory_declarations_are_an_error_within_a_section_only():
    assert "contradict" in checked("% assume: \\rho < 1\n% assume: \\rho > 2\n").error
    later = checked("% assume: \\rho < 1\n# Overload\n% assume: \\rho > 2\n$$ \\rho^2 > 4 $$")
    assert (later.error, [step.status for step in later.steps]) == (None, ["proved"])


def test_a_slip_is_not_blamed_again_in_the_next_display():
    text = "$$ L = \\frac{1}{1-\\rho} - 1 = \\frac{\\rho}{1+\\rho} $$\n$$ 2L = \\frac{2\\rho}{1+\\rho} $$"
    assert statuses(text) == ["defined", "wrong", "proved"]


def test_damage_costs_only_its_own_links():
    steps = checked(r"$$ 1 + 1 = \frac{4}{\oops} = 2 = \frac63 $$").steps
    assert [step.status for step in steps] == ["unread", "proved"]
    assert steps[0].place.column == 21


def test_a_bad_declaration_is_unread():
    assert statuses("% assume: \\rho <\n$$ 1 + 1 = 2 $$") == ["unread", "proved"]


@pytest.mark.parametrize(
    "formula",
    [
        r"\frac{dN}{dt} = 0",
        r"1 + E[S^2] = 1 + E[S]^2",
        r"1 + E[n^2] = 1 + E[n]^2",
        r"1 + E[XY] = 1 + X E[Y]",
        r"1 + E[xy] = 1 + E[x]E[y]",
        r"2 \mathrm{Var}(\tau) = 0",
        r"\sum_{i=0}^3 \pi_i = 4\pi_i",
    ],
)
def test_never_proved(formula):
    assert not {"proved", "numeric"} & set(statuses(f"$$ {formula} $$"))


def test_a_case_in_passing_proves_nothing():
    assert "proved" not in statuses("For $n = 0$ all is well.\n$$ 2n + 1 = n + 1 $$")


def test_progress_reaches_the_end():
    heard = []
    checked("$$ 1 = 1 $$\n\n$$ 2 = 2 $$", progress=lambda done, total: heard.append((done, total)))
    assert heard == [(1, 2), (2, 2)]


@pytest.mark.parametrize(
    ("formula", "what"),
    [(r"G 1 = G e^{tG} 1", "a vector of ones"), (r"\|x + y\| \le \|x\| + \|y\|", "a norm")],
)
def test_what_is_no_real_quantity_is_named(formula, what):
    steps = checked(f"$$ {formula} $$").steps
    assert {step.status for step in steps} == {"unread"}
    assert what in steps[0].message


def test_counted_work_stops_a_side_question_and_leaves_the_next_its_own():
    claim = read_formula(r"\sum_{k=0}^n k^3 = \frac{n^2 (n+1)^2}{4}")
    context = Context([read_formula(r"n \in \mathbb{N}")])
    assert bounded(5, lambda: judge(claim, context).status, "spent") == "spent"
    assert bounded(10**6, lambda: judge(claim, context).status, "spent") == "proved"
    assert bounded(5, lambda: bounded(10**6, lambda: judge(claim, context), "inner"), "outer") == "outer"
