"""Each spelling reads as the plainest one does, and what is not understood is refused at its place."""

import random

import pytest
import sympy as sp

from derivations.judge.terms import Call, Expectation
from derivations.reading.document import Place, Source
from derivations.reading.formulas import Names, Unreadable, read_chains, read_formula


def chains(text, syntax="latex"):
    places = tuple(Place("", None, 1, column) for column in range(1, len(text) + 1))
    return read_chains(Source(text, places, syntax), Names())


@pytest.mark.parametrize(
    ("spelling", "plainest"),
    [
        (r"\frac 1 2", "1/2"),
        (r"\tfrac12", "1/2"),
        (r"2Var(S) + Pr\{N > 1\}", r"2\mathrm{Var}[S] + P(N > 1)"),
        (r"exp\left(-t\right) min(n, m)", r"\exp(-t) \min(n, m)"),
        ("W_{min}", r"W_{\text{min}}"),
        (r"{\lambda \over 2\mu}", r"\lambda/2\mu"),
        (r"{n \choose k}", r"\binom{n}{k}"),
        (r"\left( a \right) \bigl[ b \bigr]", "ab"),
        (r"0{,}8", "0.8"),
        (r"0,8", "0.8"),
        (r"1{,}000", "1000"),
        (r"50\%", "0.5"),
        (r"\mathbf{E}\{S^2\}", "E[S^2]"),
        (r"\E S^2", "E[S^2]"),
        (r"E^2(S)", "E[S]^2"),
        (r"D^2[X]", r"\operatorname{Var}(X)"),
        (r"E[A|S]", r"E(A \mid S)"),
        (r"\Pr\{X \geq 1\}", r"P(X \ge 1)"),
        (r"1_{\{X > 0\}}", r"\mathbb{I}\{X > 0\}"),
        (r"\mathrm{e}^{x}", r"\exp(x)"),
        (r"p'_j(t)", r"p_j^{\prime}(t)"),
        (r"\underbrace{a + b}_{\text{both}}", "a + b"),
        (r"\sum_{n \ge 1} x^n", r"\sum\limits_{n=1}^{\infty} x^n"),
        (r"X_1 + \dots + X_n", r"\sum_{k=1}^n X_k"),
        (r"\left. x^2 \right|_0^1", "[x^2]_0^1"),
        (r"\int_0^1 x \,\mathrm{d}x", r"\int_0^1 x dx"),
    ],
)
def test_latex_spellings(spelling, plainest):
    assert read_formula(spelling) == read_formula(plainest)


@pytest.mark.parametrize(
    ("plain", "latex"),
    [
        ("rho/(1-rho)", r"\frac{\rho}{1-\rho}"),
        ("λ²", r"\lambda^2"),
        ("x**10", "x^{10}"),
        ("Lq + p0", "L_q + p_0"),
        ("sum(rho^n, n, 0, inf)", r"\sum_{n=0}^\infty \rho^n"),
        ("sum(rho^n, n=0..inf)", r"\sum_{n=0}^\infty \rho^n"),
        ("diff(t^2, t)", r"\frac{d}{dt} t^2"),
    ],
)
def test_plain_spellings(plain, latex):
    assert read_formula(plain, plain=True) == read_formula(latex)


def test_trees_keep_what_was_written():
    n, p, s = sp.symbols("n p S")
    assert read_formula("E[S^2]") == Expectation(s**2) != read_formula("E[S]^2")
    assert read_formula("L_q") == sp.Symbol("L_q")
    assert read_formula(r"\pi_n") == Call("pi_#", n)
    assert read_formula("p(n)") == Call("p", n)
    assert read_formula("p(1-p)").doit() == p * (1 - p)
    assert read_formula(r"\frac{n}{n}") != 1
    assert read_formula("0.1") == sp.Rational(1, 10)


@pytest.mark.parametrize(
    ("text", "offset"),
    [
        (r"a + \oops", 4),
        ("(a + b", 0),
        ("a + b)", 5),
        ("x^10", 2),
        ("2 3", 2),
        ("9^{9^{9^9}}", 5),
        ("1000000!", 7),
        (r"1 + 5 + 2 + \dots", 0),
        (r"x + x^3 + \dots + x^n", 0),
        (r"n + (n-2) + \dots + 1", 0),
        (r"\int_0^1 x", 0),
        ("(" * 99 + "x" + ")" * 99, 40),
    ],
)
def test_refusals(text, offset):
    with pytest.raises(Unreadable) as refusal:
        read_formula(text)
    assert refusal.value.offset == offset


@pytest.mark.parametrize(
    ("text", "members"),
    [
        (r"a &= b \\ &= c.", [["a", "b", "c"]]),
        (r"a = b, \quad c = d", [["a", "b"], ["c", "d"]]),
        (r"a &= b & c &= d \\ &= e & &= f", [["a", "b", "e"], ["c", "d", "f"]]),
        (r"a &= b && x = y \\ &= c && \text{by (1)}", [["a", "b", "c"]]),
        (r"a = \cdots = b", [["a", "b"]]),
        (r"a = b, \text{ where } b = c", [["b", "c"], ["a", "b"]]),
        (r"P(X = 1) = p_i, \quad i = 0, 1, \dots", [["P(X = 1)", "p_i"]]),
    ],
)
def test_layout(text, members):
    assert [[member.text for member in chain.members] for chain in chains(text)] == members


def test_side_conditions_belong_to_their_chain():
    (chain,) = chains(r"p_i = \rho^i; \quad i \ge m")
    assert chain.conditions == [read_formula(r"i \ge m")]


@pytest.mark.parametrize("syntax", ["latex", "plain"])
def test_any_jumble_gives_chains_and_never_an_exception(syntax):
    pieces = [
        r"a",
        r"n",
        r"x",
        r"1",
        r"2.5",
        r"0",
        r"+",
        r"-",
        r"*",
        r"/",
        r"^",
        r"_",
        r"=",
        r"<",
        r"(",
        r")",
        r"[",
        r"]",
        r"{",
        r"}",
        r"\{",
        r"\}",
        r"|",
        r",",
        r";",
        r":",
        r".",
        r"!",
        r"'",
        r"&",
        r"\\",
        r"\frac",
        r"\sum",
        r"\int",
        r"\lim",
        r"\to",
        r"\infty",
        r"d",
        r"E",
        r"P",
        r"\dots",
        r"\text{if}",
        r"\text{so}",
        r"\quad",
        r"\iff",
        r"\in",
        r"\mid",
        r"\left.",
        r"\right|",
        r"\begin{cases}",
        r"\end{cases}",
        r"\bar",
        r"\over",
        r"sum",
        r"\min",
    ]
    chance = random.Random(1)
    for _ in range(1500):
        text = " ".join(chance.choices(pieces, k=chance.randint(1, 9)))
        for chain in chains(text, syntax):
            assert all((member.tree is None) != (member.problem is None) for member in chain.members), text
