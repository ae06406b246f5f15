"""Limits, sums and integrals at their edges. Each false claim stands beside a true one. Model-labelled."""

import pytest
import sympy as sp

from derivations.judge import Context, Status, prove
from derivations.judge.terms import ForAll, Random, whole
from derivations.reading.formulas import read_formula

DOMAINS = {s: s > 0 for s in sp.symbols("lambda mu rho t h")} | {s: whole(s) for s in sp.symbols("k m n")}
RANDOM = [*map(Random, sp.symbols("S X Y"))]

FALSE = r"""
\left[ x^2 \right]_{-\infty}^{0} = \infty
\left[ x^2 \right]_{-\infty}^{\infty} = \infty
\left[ \ln x \right]_{\infty}^{1} = \infty
\int_0^\infty \begin{cases} 1/x^2 & x < 1 \\ -1 & x \ge 1 \end{cases} dx = \infty
\int_{-\infty}^\infty (e^{-x} 1_{\{x < 0\}} - 1_{\{x \ge 0\}}) \, dx = \infty
\lim_{n \to \infty} (n + u_n) = \infty
\lim_{h \to 0^+} (1/h + f(h)) = \infty
\lim_{h \to 0^+} (1/h + \ln a) = \infty
\lim_{n \to \infty} (\sum_{k=1}^n 1/k - (\sum_{k=1}^n 1/k)^3 / \ln n) = \infty
\sum_{k=1}^\infty \frac{1}{a k^2 + k} - \sum_{k=2}^\infty \frac{1}{a k^2 + k} = \frac{1}{a+1} :: a \ge 0
\frac{d}{d\lambda} E[X] = 0 :: X > 0 :: all P(X > t) = e^{-\lambda t}
\lim_{\mu \to \infty} E[S^2] = E[S^2] :: E[S] = 1/\mu :: \mathrm{Var}(S) = 1/\mu^2
\lim_{\mu \to \infty} 2^{E[S^3]} = 2^{E[S^3]} :: E[S] = 1/\mu
\frac{d}{d\mu} E[X^2] = 0 :: E[S] = 1/\mu :: E[X] = E[S]
\frac{d}{d\lambda} f(1) = 0 :: all f'(x) = \lambda :: f(0) = 0
\frac{d}{d\lambda} p_1 = 0 :: \mu p_1 = \lambda
\int_0^1 \frac{d}{dx} y \, dx = 0 :: y = x^2
\left[ y \right]_{x=0}^{1} = 0 :: y = x^2
\lim_{x \to \infty} (2 f(x) + 1) = 1 :: \lim_{n \to \infty} f(n) = 0
\lim_{x \to \infty} f(x) = 0 :: \lim_{n \to \infty} f(n) = 0
\lim_{x \to 0} \frac{a x + a x^2}{a x + 2 a x^2} = 1 :: a \ge 0
\lim_{x \to 0} \frac{e^{2ax} - 1}{e^{ax} - 1} = 2 :: a \ge 0
\lim_{n \to \infty} \frac{1 - \rho^n}{1 - \rho^n} = 1 :: \rho \le 1
\lim_{n \to \infty} \frac{a^n}{a^n} = 1 :: a \ge 0
\lim_{h \to 0^+} \sqrt{a h} = 0
\lim_{x \to 0} (\sqrt{y})^2 = c :: y = c - x :: x < c
\lim_{x \to 0^-} f(x)/x = 0 :: all f(x) = o(x)
f(-x) = o(x) :: all f(x) = o(x)
f(a x) = o(x) :: all f(x) = o(x) :: a \ge 0
\lim_{t \to -1} |t+1|/(t+1) = 1
\sum_{k=1}^n 1/n = 1
\int_0^a 1/a \, dx = 1 :: a \ge 0
\prod_{k=1}^n u_k = 0 :: \prod_{k=0}^n u_k = 0
\prod_{k=m+1}^n u_k = 0 :: \prod_{k=0}^n u_k = 0 :: m \le n
"""

TRUE = r"""
\left[ x^2 \right]_{-\infty}^{0} = -\infty
\left[ x \right]_{-\infty}^{\infty} = \infty
\int_0^\infty \begin{cases} 1/x^2 & x < 1 \\ 1 & x \ge 1 \end{cases} dx = \infty
\lim_{n \to \infty} \sum_{k=1}^n 1/k = \infty
\sum_{k=1}^\infty \frac{1}{a k^2 + k} - \sum_{k=2}^\infty \frac{1}{a k^2 + k} = \frac{1}{a+1} :: a > 0
\frac{d}{d\mu} E[S] = -1/\mu^2 :: E[S] = 1/\mu
\frac{d}{d\lambda} \rho = E[S] :: \rho = \lambda E[S] :: E[S] < \infty
\lim_{n \to \infty} (2 f(n) + 1) = 1 :: \lim_{n \to \infty} f(n) = 0
\lim_{x \to 0} \frac{e^{2ax} - 1}{e^{ax} - 1} = 2 :: a \ne 0
\lim_{n \to \infty} \frac{n + 1}{n - a} = 1
\lim_{n \to \infty} \frac{1 - \rho^n}{1 - \rho^{n+1}} = 1 :: \rho < 1
\lim_{h \to 0^+} \sqrt{\lambda h} = 0
f(\lambda x) = o(x) :: all f(x) = o(x)
\lim_{t \to 0} |t|/t = 1
\sum_{k=1}^n 1/n = 1 :: n \ge 1
\prod_{k=0}^{n+1} u_k = u_{n+1} \prod_{k=0}^n u_k
"""


def read_fact(text):
    statement = read_formula(text.removeprefix("all "))
    if not text.startswith("all "):
        return statement
    variables = [s for s in sp.symbols("t x") if s in statement.free_symbols]
    return ForAll(variables, sp.And(*(DOMAINS.get(v, sp.true) for v in variables)), statement)


def is_proved_outright(case):
    claim, *facts = trees = [read_fact(text) for text in case.split(" :: ")]
    domains = [domain for symbol, domain in DOMAINS.items() if any(tree.has(symbol) for tree in trees)]
    verdict = prove(claim, Context([*domains, *RANDOM, *facts]))
    assert not verdict.reason.startswith("internal error"), verdict
    return verdict.status is Status.PROVED and not verdict.conditions


@pytest.mark.parametrize("case", FALSE.strip().splitlines())
def test_a_false_claim_is_not_proved(case):
    assert not is_proved_outright(case)


@pytest.mark.parametrize("case", TRUE.strip().splitlines())
def test_its_true_neighbour_is_proved(case):
    assert is_proved_outright(case)


def test_an_authors_letter_is_never_the_judges_own():
    letter = sp.Symbol("κ1")
    limit = sp.Limit(1 - letter, letter, 0)
    assert prove(sp.Le(limit, 0, evaluate=False)).status is not Status.PROVED
    assert prove(sp.Eq(limit, 1, evaluate=False)).status is Status.PROVED
