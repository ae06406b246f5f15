"""What a walk reports beyond the verdict."""

import pytest

from derivations.checking.limits import within_work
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
    assert within_work(5, lambda: judge(claim, context).status, "spent") == "spent"
    assert within_work(10**6, lambda: judge(claim, context).status, "spent") == "proved"
    assert (
        within_work(5, lambda: within_work(10**6, lambda: judge(claim, context), "inner"), "outer") == "outer"
    )


@pytest.mark.parametrize(
    ("first", "value", "status"),
    [
        (r"\rho \approx 0.667", "2", "numeric"),
        (r"\rho \approx 0.667", "2.1", "wrong"),
        (r"\rho = 0.667", "2.000", "assumed"),
        (r"\rho = 0.667", "2.1", "wrong"),
        (r"\rho = 2/3 = 0.667", "2", "proved"),
        (r"\rho = 2/3 = 0.667", "2.003", "numeric"),
        (r"\rho = 2/3 = 0.667", "2.006", "wrong"),
        (r"\rho = 0.5", "1", "proved"),
        (r"\rho = 0.5", "1.1", "wrong"),
        (r"\rho = 5/8 = 0.625", "1.670", "wrong"),
        (r"\rho \approx 0.5", "1", "numeric"),
    ],
)
def test_a_name_carries_the_rounding_of_its_value(first, value, status):
    assert statuses(rf"$$ {first} $$ $$ L = \frac{{\rho}}{{1-\rho}} = {value} $$")[-1] == status


def test_a_rounded_value_does_not_spoil_a_proof_that_can_do_without_it():
    assert statuses(r"$$ x \approx -0.667 $$ $$ (1 + x)^2 = 1 + 2x + x^2 $$") == ["defined", "proved"]
    assert statuses(r"$$ x \approx -0.667 $$ $$ y = 3x = -2 $$")[-1] == "numeric"


@pytest.mark.parametrize(
    "formula",
    [r"E[S^3] = E[S] E[S^2] + E[|S|] - E[S]", r"E[(S - 1)^3] = E[S^3] - 1", r"(S + W)^2 = S^2 + W^2"],
)
def test_a_counterexample_keeps_times_and_counts_from_being_negative(formula):
    (step,) = checked(f"% random: S, W\n$$ {formula} $$").steps
    assert step.status == "wrong"
    assert all(value >= 0 for row, _ in step.counterexample.outcomes for value in row)


def test_a_step_that_fails_only_for_a_negative_time_is_assumed_unless_that_is_allowed():
    formula = r"$$ E[\max(S, 0)] = E[S] $$"
    (step,) = checked(f"% random: S\n{formula}").steps
    assert (step.status, step.declarations[0]) == ("assumed", r"assume: S \ge 0")
    assert statuses(f"% random: S\n% assume: S \\in \\mathbb{{R}}\n{formula}") == ["wrong"]
    assert statuses(f"% random: X\n{formula.replace('S', 'X')}") == ["wrong"]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ([r"L = \frac{\rho}{1-\rho}", "= rho/(1-rho)", r"= \frac{1}{1-\rho} - 1"], ["proved", "proved"]),
        (["W = Lq/lambda + 1/mu", r"= \frac{L_q}{\lambda} + \frac1\mu"], ["proved"]),
        ([r"x = \rho^{10} \sqrt{4}", "= rho^10 * sqrt(4)", "= 2*rho^11"], ["proved", "wrong"]),
        ([r"x = \frac{1}{\mu}", "  + 1/mu", "= 2/mu"], ["proved"]),
        ([r"x = \frac{2npq}{2}", "= npq"], ["proved"]),
    ],
)
def test_a_chain_may_turn_between_latex_and_plain_text(lines, expected):
    steps = check_items(read_text("\n".join(lines), syntax="plain")).steps
    assert [str(step.status) for step in steps] == ["defined", *expected]


def test_a_greek_letter_may_lack_its_backslash_but_two_letters_stay_a_product():
    assert statuses(r"$$ \rho + rho = 2\rho $$ $$ \frac{mu}{m} = u $$") == ["proved", "proved"]


def test_a_variable_with_a_tail_at_every_real_value_is_not_taken_to_be_whole():
    claim = r"$$ \sum_{k=0}^\infty P(X = k) = 1 $$"
    assert statuses("% random: X\n" + claim) == ["proved"]
    assert statuses("% random: X\n% given: P(X > t) = e^{-t}\n" + claim)[0] not in ("proved", "numeric")


def test_the_limit_of_a_sequence_is_not_that_of_a_function():
    given = "% given: \\lim_{n \\to \\infty} f(n) = 0\n"
    assert statuses(given + r"$$ \lim_{k \to \infty} 2 f(k) = 0 $$") == ["proved"]
    assert statuses(given + r"$$ \lim_{x \to \infty} 2 f(x) = 0 $$")[0] not in ("proved", "numeric")
