"""False claims that a sound rule would prove if it were applied too widely. Model-labelled."""

import pytest
import sympy as sp

from derivations.judge import Context, Status, judge, prove
from derivations.judge.terms import Call, Expectation, Finite, ForAll, Independent, Random, whole
from derivations.reading.formulas import read_formula

n, x, X, rho, sigma = sp.symbols("n x X rho sigma")
STANDING = [whole(n), rho > 0, sigma > 0, Random(X), Random(Call("R_#", n))]


def verdict_on(claim, *facts, by=prove):
    claim, *facts = (read_formula(text) if isinstance(text, str) else text for text in (claim, *facts))
    verdict = by(claim, Context([*STANDING, *facts]))
    assert not verdict.reason.startswith("internal error")
    return verdict


def passes(claim, *facts):
    verdict = verdict_on(claim, *facts, by=lambda *given: judge(*given, seconds=60))
    return verdict.status in (Status.PROVED, Status.NUMERIC)


def is_proved(claim, *facts):
    return verdict_on(claim, *facts).status is Status.PROVED


@pytest.mark.parametrize(
    ("subject", "follows"),
    [
        (r"\sum_{k=0}^\infty \rho^k", True),
        (r"2 \sum_{k=0}^\infty k \rho^k", True),
        (r"\sum_{k=0}^\infty (\rho^k - \sigma^k)", False),
        (r"\frac{1}{\sum_{k=0}^\infty \rho^k}", False),
        (r"a^2 \sum_{k=0}^\infty \rho^k", False),
    ],
)
def test_what_a_finite_series_implies(subject, follows):
    assert is_proved(subject + r" < \infty \implies \rho < 1") == follows


def test_either_half_of_a_random_premise_may_hold():
    assert not passes(r"X = 0 \text{ or } X = 1 \implies E[X^2] = E[X]^2")
    assert is_proved(r"a = 0 \text{ or } a = 1 \implies a^2 E[X] = a E[X]")


def test_a_series_in_a_bounded_mean_may_diverge():
    series = sp.Sum(Call("R_#", n), (n, 0, sp.oo))
    terms = ForAll([n], whole(n), Call("R_#", n) >= 0)
    verdict = verdict_on(Expectation(sp.exp(-series)) > 0, terms)
    assert verdict.status is not Status.PROVED or any(c.args[0].func is sp.Sum for c in verdict.conditions)


@pytest.mark.parametrize("fact", [r"X = 0 \text{ or } X = 2", r"X^2 \le 1"])
def test_no_condition_on_an_excluded_value(fact):
    assert not is_proved(r"E[X \mid X = 3/2] = 3/2", fact)
    assert is_proved(r"E[X \mid X = 0] = 0", fact)


def test_a_defined_function_may_have_a_pole():
    definition = ForAll([x], x > 0, sp.Eq(Call("f", x), sp.exp(x) / x))
    claim = Finite(Expectation(X) + sp.Integral(Call("f", x), (x, 0, 1)))
    assert not is_proved(claim, definition, Finite(Expectation(X)))


def test_an_end_is_not_renamed_with_the_bound_letter():
    fact, claim = (sp.Eq(sp.Integral(Call("f", end), (end, 0, end)), 1) for end in sp.symbols("a b"))
    assert not is_proved(claim, fact)


def test_independence_at_each_time_is_not_that_of_paths():
    calls = Call("V", x), Call("Z", x)
    first, second = (sp.exp(sp.Integral(call, (x, 0, 1))) for call in calls)
    claim = sp.Eq(
        Expectation(sp.Mul(first, second, evaluate=False)), Expectation(first) * Expectation(second)
    )
    assert not is_proved(claim, *map(Random, calls), ForAll([x], sp.true, Independent(*calls)))


def test_a_function_named_epsilon_need_not_be_small():
    assert not is_proved(sp.Eq(sp.Limit(Call("ε", x), x, 1), 0))


@pytest.mark.parametrize(
    "claim",
    [
        r"n \ge 1 \implies \frac{2^n - 2^{40}}{2^n - 2^{40}} = 1",
        r"x > 0 \implies \left(\sqrt{(x - 777)^2 - 10^{-8}}\right)^2 = (x - 777)^2 - 10^{-8}",
    ],
)
def test_a_condition_may_not_cut_a_range(claim):
    assert not passes(claim)


@pytest.mark.parametrize(
    "claim",
    [
        r"\int_0^{\pi} \cos(n x) \, dx = 0",
        r"\lim_{x \to \infty} \sum_{k=0}^{\infty} 1_{\{k > x\}} 2^{x-k} = 0",
    ],
)
def test_samples_do_not_pass_over_an_exception(claim):
    assert not passes(claim)
