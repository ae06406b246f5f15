"""Claims that fail only where a divisor is zero, a mean is infinite or a guard is unmet. Model-labelled."""

import pytest
import sympy as sp

from derivations.judge import Context, Status, Verdict, judge, prove
from derivations.judge.terms import Call, Finite, ForAll, Independent, Proviso, Random, whole
from derivations.reading.formulas import read_formula

a, i, n, t, K, N, X, Y = sp.symbols("a i n t K N X Y")
STANDING = [whole(n), whole(K), whole(N), *map(Random, (N, X, Y))]


def context_of(facts=(), guards=()):
    facts = [read_formula(fact) if isinstance(fact, str) else fact for fact in facts]
    return Context([*STANDING, *facts], map(read_formula, guards))


@pytest.mark.parametrize(
    ("claim", "facts"),
    [
        (r"\frac{1}{1-x} < \infty", [r"x \le 1"]),
        (r"\ln x > -\infty", [r"x \ge 0"]),
        (r"2W < \infty", [r"W = \frac{1}{b - a}", r"a \le b"]),
        (r"x \le 1 \implies \frac{1}{1-x} < \infty", []),
        (r"\sum_{k=0}^n \frac{1}{k} < \infty", []),
        (r"\int_{-1}^1 \frac{d}{dx}\left(-\frac{1}{x}\right) dx < \infty", []),
        (r"\int_{-1}^0 \Gamma(x+1) \, dx < \infty", []),
        (r"E[X - Y] < \infty", [r"Y \ge 0", r"X \ge Y", "E[X] = E[Y]"]),
        (r"E[X Y] < \infty", [Independent(X, Y), "E[Y] = 0"]),
        (r"E[X] - E[X] < \infty", []),
        (r"e^{E[X]} < \infty", []),
        (r"x^{-a} \ne 0", [r"x \ge 0", "a < 0"]),
        (r"x^n \ne 0", [r"x \ge 0", r"n \ge 1", r"x^{n-1} \ne 0"]),
        (r"x \ne 0", [r"x \ge 0", r"a \ge -1", r"x^{a+1} \ne 0"]),
        (r"x > 0", [r"x \ge 0", r"a \ge -1", r"x^{a+1} > 0"]),
        (r"\prod_{k=0}^n a_k \ne 0", [r"n \ge 1", r"\prod_{k=1}^n a_k \ne 0"]),
        (r"E[X \mid X = -1] < 0", [r"X \ge 0"]),
        (r"2 E[N \mid N = 1/2] = 1", []),
        (r"x + 3 \ne 0", [r"x \ge -5", r"(x+5)! \ne 0"]),
        (r"E[X^2] < \infty", [r"\mathrm{Var}(a X) < \infty"]),
        (r"a \le 0", [r"X \ge 0", r"E[X] + a \le E[X]"]),
        ("a > 0", [r"x \le 1", r"\frac{1}{1-x} < \infty \implies a > 0"]),
    ],
)
def test_the_prover_alone_refuses(claim, facts):
    verdict = prove(read_formula(claim), context_of(facts))
    assert verdict.status is not Status.PROVED
    assert not verdict.reason.startswith("internal error")


@pytest.mark.parametrize(
    ("claim", "facts"),
    [
        (r"\frac{1}{1-x} < \infty", ["x < 1"]),
        (r"e^{E[X]} < \infty", [r"E[X] < \infty"]),
        (r"x^{-a} \ne 0", ["x > 0"]),
        (r"x^n \ne 0", ["x > 0", r"x^{n-1} \ne 0"]),
        (r"2n \ne 1", []),
        (r"E[X^2] < \infty", ["a > 0", r"\mathrm{Var}(a X) < \infty"]),
        (r"a \le 0", [r"E[X] < \infty", r"E[X] + a \le E[X]"]),
        ("a > 0", ["x < 1", r"\frac{1}{1-x} < \infty \implies a > 0"]),
        (r"E[X + Y] = 2 E[Y]", [r"X \ge 0", r"Y \ge 0", "E[X] = E[Y]"]),
    ],
)
def test_the_true_neighbour_needs_no_condition(claim, facts):
    assert prove(read_formula(claim), context_of(facts)) == Verdict(Status.PROVED)


@pytest.mark.parametrize(
    ("claim", "facts", "mean"),
    [
        ("2 E[X - Y] = 0", [r"Y \ge 0", r"X \ge Y", "E[X] = E[Y]"], "E[Y]"),
        (r"2 \mathrm{Cov}(X, Y) = 0", [Independent(X, Y)], "E[X]"),
    ],
)
def test_a_mean_that_cancels_must_be_finite(claim, facts, mean):
    assert Finite(read_formula(mean)) in prove(read_formula(claim), context_of(facts)).conditions


@pytest.mark.parametrize(
    ("claim", "guards", "status"),
    [
        (r"\frac{n^2 - 5000 n}{n - 5000} = n", [r"n \ge 1"], Status.UNDECIDED),
        (r"\frac{2n^2 - 5001 n}{2n - 5001} = n", [r"n \ge 1"], Status.PROVED),
        (r"\frac{(x^2 - 2)^2}{x^4 - 4x^2 + 4} = 1", ["x > 1"], Status.UNDECIDED),
        (r"\frac{(x^2 - 2)^2}{x^4 - 4x^2 + 4} = 1", ["x > 2"], Status.PROVED),
        (r"\frac{1 - x^{K+1}}{1 - x^{K+1}} = 1", [r"x \ge 1"], Status.UNDECIDED),
        (r"\frac{1 - x^{K+1}}{1 - x^{K+1}} = 1", ["x > 1"], Status.PROVED),
        (r"x^2 = x \implies \frac{x^2}{x} = 1", [], Status.UNDECIDED),
        (r"x^2 = 1 \implies \ln x = 0", [], Status.UNDECIDED),
        (r"x^2 = 1 \implies \ln x = 0", ["x > 0"], Status.PROVED),
    ],
)
def test_a_condition_may_not_exclude_a_stated_value(claim, guards, status):
    assert judge(read_formula(claim), context_of(guards=guards), seconds=60).status is status


def smooth(*arguments):
    return Proviso("{} is smooth", Call("p_#", *arguments))


@pytest.mark.parametrize(
    ("fact", "granted"),
    [
        (smooth(1, t), True),
        (smooth(1, 0), True),
        (ForAll([i, t], sp.And(whole(i), t >= 0), smooth(i, t)), True),
        (smooth(0, t), False),
        (smooth(n, t), False),
        (smooth(1, 5), False),
        (sp.Implies(a > 0, smooth(1, t)), False),
        (sp.Implies(smooth(1, t), smooth(1, t), evaluate=False), False),
        (ForAll([i, t], sp.And(whole(i), i >= 2), smooth(i, t)), False),
        (ForAll([t], t > 5, smooth(1, t)), False),
    ],
)
def test_a_proviso_holds_only_where_it_is_stated(fact, granted):
    assert (prove(smooth(1, 0), context_of([fact])).status is Status.PROVED) == granted


def test_a_formula_for_the_first_terms_leaves_convergence_open():
    first_terms = ForAll([i], sp.And(whole(i), i > 0, i < n), read_formula(r"p_i = r^i p_0"))
    start = r"p_0 = \begin{cases} \frac{1-r}{1-r^{n+1}} & r \ne 1 \\ \frac{1}{n+1} & r = 1 \end{cases}"
    context = context_of(["r > 0", first_terms, start, r"p_n = \frac{1-r}{1-r^{n+1}} r^n"])
    claim = read_formula(r"\sum_{i=1}^n i p_i = \sum_{i=1}^\infty i p_i - \sum_{i=n+1}^\infty i p_i")
    verdict = judge(claim, context, seconds=120)
    assert verdict.status is Status.PROVED
    assert [type(condition) for condition in verdict.conditions] == [Finite]
