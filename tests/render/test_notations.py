"""Notations rename one to one, in formulas and in prose, and a user's file is validated."""

import pytest
import sympy as sp

from derivations import UserError, check, queue, set_notation
from derivations.cli import main
from derivations.judge.terms import Call, Expectation
from derivations.reading.formulas import read_formula
from derivations.render import prose
from derivations.render.formulas import latex, text
from derivations.render.notations import QUANTITIES, load, shipped

OWN = """version = 1
[names]
mean_number = 'E[L]'
mean_sojourn = 'E[S]'
mean_wait = 'W'
service_time = 'B'
state_probability = 'P_n'
"""
LETTERS = [
    sp.Symbol(mark + letter) for letter in [*"NXRTWCuBnp", "tau", "theta", "N'"] for mark in ("", "tilde ")
]
NAMES = {*QUANTITIES.values(), *LETTERS, *map(Expectation, LETTERS), Call("p_#", sp.Symbol("n"))}
MANY = [read_formula(r"\rho = \lambda/(m\mu)"), read_formula(r"a = \lambda/\mu")]


@pytest.fixture
def own(tmp_path):
    (path := tmp_path / "own.toml").write_text(OWN, encoding="utf-8")
    return path


@pytest.mark.parametrize("statements", [[], MANY])
@pytest.mark.parametrize("name", [*shipped(), None])
def test_different_things_never_look_alike(name, statements, own):
    notation = load(name or own).about(statements)
    assert len({latex(tree, notation) for tree in NAMES}) == len(NAMES)
    assert len({notation.meant(notation.written(tree)) for tree in NAMES}) == len(NAMES)


def test_the_load_is_renamed_by_its_meaning():
    claim, notation = read_formula(r"a = m\rho"), load("EN-ER")
    assert latex(claim, notation.about(MANY)) == r"\rho = m \tilde{\rho}"
    assert text(read_formula(r"L = \rho/(1-\rho)"), notation) == "E[N] = ρ/(1 − ρ)"


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (r"$W_q = W - \mathrm{E}[S]$", r"$W = \tau - T$"),
        (r"W is $\rho^n\pi_{n+1}$", r"W is $u^n p_{n+1}$"),
        (r"$$\lambda\rho + e^W + \text{L}$$", r"$$\lambda u + e^{\tau} + \text{L}$$"),
        (r"$N(t)$, $N'$ and $n \in \mathbb{N}$", r"$N(t)$, $\tilde{N}'$ and $n \in \mathbb{N}$"),
        (r"$p_n(t)$ and $1 + C^2$", r"$p_n(t)$ and $1 + C$"),
    ],
)
def test_prose_follows_the_notation(ours, theirs):
    assert prose.written(ours, load("N-tau-W")) == theirs


def test_solve_and_the_display_follow_the_notation(capsys):
    assert main(["solve", "M/M/1", "--notation", "EX-ET-EW"]) == 0
    assert "E[T] = 1/(μ − λ)" in capsys.readouterr().out
    try:
        set_notation("EN-ER")
        assert r"\mathrm{E}[R]" in queue("M/M/1")._repr_mimebundle_()["text/html"]
    finally:
        set_notation()
    assert "E[R]" not in repr(queue("M/M/1"))


def test_a_users_file_serves_for_reading(own):
    claims = r"$$ E[S] = W + E[B] $$ $$ P_n = (1-\rho)\rho^n $$ $$ W = \frac{1}{\mu - \lambda} $$"
    (notes := own.with_name("notes.md")).write_text(f"% notation: own.toml\n% model: M/M/1\n{claims}")
    for report in (check(notes), check(claims, model="M/M/1", notation=own)):
        assert [str(step.status) for step in report.steps] == ["proved", "proved", "wrong"]


def test_a_document_takes_no_notation_from_outside_its_folder(own):
    (folder := own.with_name("homework")).mkdir()
    (notes := folder / "notes.md").write_text("% notation: ../own.toml\n$$ 1 = 1 $$")
    assert "outside the document's folder" in check(notes).error


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("[names]", "version = 1"),
        ("version = 2", "version = 1"),
        ("version = ", "not TOML"),
        ("version = 1\nletters = 3", "'letters' is not known"),
        ("version = 1\n[names]\nmean_wiat = 'D'", "mean_wait"),
        ("version = 1\n[names]\nmean_wait = 3", "takes a name"),
        ("version = 1\n[names]\nmean_wait = 'a + b'", "takes a name"),
        ("version = 1\n[names]\nmean_wait = '\\frac{'", "cannot be read"),
        ('version = 1\n[names]\nload = "\\rho"', "single quotes"),
        ("version = 1\n[names]\nstate_probability = 'p'", "one index"),
        ("version = 1\n[names]\nmean_wait = 'W'", "give mean_sojourn a name too"),
        ("version = 1\n[names]\nmean_wait = 'T'\nmean_sojourn = 'E[T]'", "same letter"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(content, complaint, tmp_path):
    (path := tmp_path / "bad.toml").write_text(content, encoding="utf-8")
    with pytest.raises(UserError, match=complaint):
        load(path)


def test_an_unknown_name_lists_the_shipped_ones(capsys):
    assert main(["show", "birth-death", "--notation", "nope"]) == 2
    assert "EN-ER" in capsys.readouterr().err
