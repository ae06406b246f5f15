"""Tidying changes how a formula looks, and never its value."""

import random

import pytest
import sympy as sp

from derivations.judge.terms import Call, Expectation, LittleO, substitute
from derivations.render.formulas import text, tidy

a, b, h, m, n, t, S, lam, mu, rho, sigma = sp.symbols("a b h m n t S lambda mu rho sigma")


@pytest.mark.parametrize(
    ("computed", "expected"),
    [
        (-rho / (rho - 1), "ρ/(1 − ρ)"),
        (2 - 2 * rho, "2(1 − ρ)"),
        (-1 / (lam - mu), "1/(μ − λ)"),
        (lam / (mu**2 - lam * mu), "λ/(μ(μ − λ))"),
        (rho / (rho**2 - 2 * rho + 1), "ρ/(1 − ρ)²"),
        (1 / (1 - rho**3), "1/(1 − ρ³)"),
        (-(rho**n) * (rho - 1), "(1 − ρ)ρ^n"),
        (lam**n * t**n * sp.exp(-lam * t) / sp.factorial(n), "((λt)^n/n!) e^(−λt)"),
        (lam**2 * t**2 * sp.exp(-lam * t) / 2, "((λt)²/2) e^(−λt)"),
        (lam**n / mu**n, "(λ/μ)^n"),
        (lam / (m * mu), "λ/(mμ)"),
        (n * (n - 1) / 2, "n(n − 1)/2"),
        (rho + (lam**2 * sigma**2 + rho**2) / (2 - 2 * rho), "ρ + (ρ² + λ²σ²)/(2(1 − ρ))"),
        (-lam * Expectation(S**2) / (2 * lam * Expectation(S) - 2), "λ E[S²]/(2(1 − λ E[S]))"),
        (LittleO(h) + 1 - h * lam, "1 − λh + o(h)"),
        (Call("p_#", n + 1, h + t), "p_{n+1}(t + h)"),
        (sp.Eq(a, 1 - rho), "a = 1 − ρ"),
    ],
)
def test_textbook_form(computed, expected):
    assert text(tidy(computed)) == expected


def test_what_is_known_to_be_positive_decides_the_direction():
    assert text(tidy(1 / (mu - lam), lambda it: it == lam - mu)) == "−1/(λ − μ)"


def random_expression(rng, depth):
    if depth == 0:
        return rng.choice([a, b, n, t, lam, mu, rho, sp.Integer(rng.randint(1, 4)), sp.Rational(-2, 3)])
    left, right = random_expression(rng, depth - 1), random_expression(rng, rng.randrange(depth))
    return rng.choice(
        [
            left + right,
            2 * left - 2 * right,
            left * right,
            left / right,
            left ** rng.choice([-2, 2, 3, n, -n]),
            left * lam**n * rng.choice([t**n, mu**-n, sp.sqrt(mu)]),
            left * sp.exp(-lam * t) * (lam * t) ** 2 / sp.factorial(n),
        ]
    )


def value(tree, point):
    return complex(substitute(tree, point).doit().evalf(30))


@pytest.mark.parametrize("positive", [None, lambda it: len(str(it)) % 2 == 0], ids=["typical", "arbitrary"])
def test_the_value_is_unchanged(positive):
    rng = random.Random(1)
    point = {x: sp.Rational(rng.randint(11, 200), 67) for x in (a, b, t, lam, mu, rho)} | {n: sp.Integer(3)}
    expressions = [it for _ in range(120) if not (it := random_expression(rng, 3)).has(sp.zoo, sp.nan)]
    assert len(expressions) > 100
    for expr in expressions:
        assert value(tidy(expr, positive), point) == pytest.approx(value(expr, point), rel=1e-12), expr
