"""Prose and pictures follow the notation, and nothing but their mathematics changes."""

import pytest
from sympy import Symbol

from derivations.judge.terms import Call
from derivations.render import formulas, prose
from derivations.render.notations import load
from derivations.render.plots import styled
from derivations.render.plots._style import reletter


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("$$\nW = L/\\lambda\n$$\n\nThen L, and $W_q$.", "$$\n\\tau = N/\\lambda\n$$\n\nThen L, and $W$."),
        ("`$L$` and $L$", "`$L$` and $N$"),
        ("```text\n$L$\n```\n$L$", "```text\n$L$\n```\n$N$"),
        ("```{note}\n$L$\n```", "```{note}\n$N$\n```"),
        (r"\begin{align*} L &= 1 \end{align*}", r"\begin{align*} N &= 1 \end{align*}"),
        (r"\$5 for L, and \$6", r"\$5 for L, and \$6"),
        ("$5\n\nL costs $6", "$5\n\nL costs $6"),
        (r"$\pi_{n+1} \text{ if L}$", r"$p_{n+1} \text{ if L}$"),
        (r"$\frac1W + e^W$", r"$\frac1{\tau} + e^{\tau}$"),
        (r"$\mathrm{E}[S] + T + N$", r"$T + \tilde{T} + \tilde{N}$"),
        (r"$\lambda W x$", r"$\lambda \tau x$"),
    ],
)
def test_a_page_is_relettered(before, after):
    assert prose.written(before, load("N-tau-W").about([])) == after


@pytest.mark.parametrize(
    ("page", "load_"),
    [
        (r"Let $\rho = \lambda/\mu < 1$.", r"$\rho$"),
        (r"Let $\rho = 0.8$.", r"$\rho$"),
        (r"Let $\rho = \lambda\tau$.", r"$\rho$"),
        (r"Let $\rho = \lambda/(c\mu)$.", r"$\tilde{\rho}$"),
        (r"Let $\rho = \lambda/(3\mu)$.", r"$\tilde{\rho}$"),
        (r"An M/M/2 queue has load $\rho$.", r"$\tilde{\rho}$"),
    ],
)
def test_prose_shows_which_load_is_meant(page, load_):
    assert prose.written(r"$\rho$", load("EN-ER").about_text(page)) == load_


def test_every_label_of_a_picture_is_relettered_once():
    with styled() as figure:
        axes = figure.subplots()
        axes.plot([0, 1], [0, 1], label="$W_q$")
        axes.set(ylabel="wait $W_q$", title="L and $L$")
        axes.set_xticks([0, 1], ["$W_q$", "$W$"])
        axes.legend()
        reletter(figure, load("N-tau-W"))
        figure.draw_without_rendering()
    assert (axes.get_ylabel(), axes.get_title()) == ("wait $W$", "L and $N$")
    assert [label.get_text() for label in axes.get_xticklabels()] == ["$W$", r"$\tau$"]
    assert axes.get_legend().get_texts()[0].get_text() == "$W$"


def test_a_transform_is_renamed_with_its_variable_in_formulas_as_in_prose():
    notation, s = load("EN-ER").about([]), Symbol("s")
    for letter in "SBN":
        in_a_step = formulas.latex(Call(f"{letter}^*", s), notation)
        assert f"${in_a_step}$" == prose.written(f"${formulas.latex(Call(f'{letter}^*', s))}$", notation)
    assert formulas.text(Call("B^*", s), notation) == "B̃*(s)"


def test_phases_are_not_taken_for_servers():
    page = r"With $m$ branches, $C^2 \ge 1$."
    assert prose.written(page, load("EN-ER").about_text(page)) == r"With $m$ branches, $C_B^2 \ge 1$."
