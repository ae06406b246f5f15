"""No part of a formula is dropped in silence: it is read as it was meant, or the formula is refused."""

import pytest

from derivations.reading.files import read_text
from derivations.reading.formulas import Names, Unreadable, read_chains, read_formula


def chains(line):
    """A line is LaTeX if it has a backslash or a brace."""
    (formula,) = read_text(f"$${line}$$" if "\\" in line or "{" in line else line)
    return read_chains(formula.source, Names())


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("2½", "2 + 1/2"),
        ("1.5e-3", "0.0015"),
        ("1e+3", "1000"),
        (r"\sqrt[3]{-8}", r"-\sqrt[3]{8}"),
        (r"p_{n \cdot m}", "p_{(n m)}"),
        (r"\sum_{i=1}^3 W_{qi}", r"\sum_{i=1}^3 W_{q,i}"),
        (r"\sum_{n > 0.5} x^n", r"\sum_{n \ge 1} x^n"),
        (r"\sum_{n \in \mathbb{N}^+} x^n", r"\sum_{n \ge 1} x^n"),
        (r"\boxed{a+b}\,c", "(a+b)c"),
        (r"\sum_{k=1}^n {k+1}", r"\sum_{k=1}^n (k+1)"),
        (r"\int_0^1 {x+1}\,dx", r"\int_0^1 (x+1)\,dx"),
        (r"\int_1^2 \frac{dx}{x}", r"\int_1^2 \frac{1}{x}\,dx"),
        (r"E_X[X^2]", "E[X^2]"),
    ],
)
def test_read_as_meant(written, meant):
    assert read_formula(written) == read_formula(meant)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (r"\underline{x}", "x"),
        (r"P(X \approx 1)", "P(X = 1)"),
        (r"P(A \setminus B)", r"P(A \bigcup B)"),
        (r"\sum_{q=1}^2 W^q", "2W^q"),
        (r"\sum_{n \notin A} n", r"\sum_{n \in A} n"),
        (r"P_{n>(a+b)c}", r"P_{n>a+bc}"),
        (r"P(X \text{ is } (a+b)c)", r"P(X \text{ is } a+bc)"),
        (r"E[\text{visits of } i \text{ to } j]", r"E[\text{visits of } j \text{ to } i]"),
    ],
)
def test_different_things_stay_different(one, other):
    assert read_formula(one).doit() != read_formula(other).doit()


@pytest.mark.parametrize(
    "written",
    [
        *("2{a+b}", "a - {b+c}", "{a+b}^2", r"a - \textcolor{red}{b+c}", "x^2^3", r"y^{\underline{k}}"),
        *(r"a \text{ minus } b", r"a \text{ upon } b", r"\text{-}5", r"\varphi - \phi", r"\overset{*}{x}"),
        *(
            "f^{-1}(x)",
            "P_A(B > 1)",
            "E_X[XY]",
            r"\mathbf{1}_A(x)",
            r"\sum_{n=1}^3 P_{n>1}",
            r"(X_t)_{t \ge 0}",
        ),
        *(
            r"\int_{x=0}^1 xy\,dy",
            "[xy]_{x=0}^{y=1}",
            r"\sum_{n=0}^{n<5} n",
            r"\sum_{n<3}^5 n",
            r"\lim_{x<0} x",
        ),
        *(r"\int_0^1 x\,dx^2", r"\int_0^1 \frac{1}{dx}", r"\int_0^1 e^{dx}", r"\int_0^1 (1 + dx)"),
        *(r"\sum_{n=0,2}^4 n", r"1 + x + x^2 - \dots", r"x \cancel{=} 3", r"x \overset{\text{not}}{=} 3"),
    ],
)
def test_refused(written):
    with pytest.raises(Unreadable):
        read_formula(written)


@pytest.mark.parametrize(
    "line",
    [
        *(
            "x = 7 % 3",
            "x = 7 // 2",
            "x = 1:30",
            "x = a; b",
            "1:2 = 2:4",
            r"x = a, \quad b",
            r"x = 5 \quad (y^2)",
        ),
        *(r"x = 5 \text{ to the power } 2", r"x = 5 \text{ at most}", r"x = 5 \text{ is false}"),
    ],
)
def test_the_end_of_a_line_is_not_dropped(line):
    assert chains(line)[-1].members[-1].problem


@pytest.mark.parametrize(("line", "sides"), [("x = 5 -- 3", ["x", "5 -- 3"]), ("- 5 = 5", ["- 5", "5"])])
def test_a_minus_in_plain_text_is_no_dash(line, sides):
    assert [member.text for member in chains(line)[0].members] == sides


@pytest.mark.parametrize("written", [r"2\frac12", r"2\frac{1}{2}", r"1 \cdot 2\tfrac12"])
def test_a_mixed_number_has_both_readings(written):
    member = chains(f"x = {written}")[0].members[1]
    assert {2 * tree.doit() for tree in (member.tree, *member.variants)} == {2, 5}


@pytest.mark.parametrize(
    "words",
    [
        *(r"\text{if not } y = 0", r"\text{for } n \text{ even}", r"\text{for some } n \ge 1"),
        *(r"\text{for all but } n = 1", r"\text{(false)}", r"\text{with probability } 1/2"),
    ],
)
def test_words_that_restrict_a_statement_make_it_vague(words):
    (chain,) = chains(rf"x = 5 \quad {words}")
    assert (chain.vague, chain.conditions) == (words, [])


def test_a_reason_does_not():
    (chain,) = chains(r"x = 5 \quad \text{since it does not depend on } n")
    assert not chain.vague


def test_a_star_is_no_unfinished_product():
    (chain,) = chains(r"x = y^* \text{ for all } t \ge 0")
    assert chain.conditions == [read_formula(r"t \ge 0")]


def test_a_label_before_a_colon_is_no_ratio():
    found = chains(r"H_0 : x = 0 \quad \text{and} \quad H_1 : x \ne 0")
    assert not any(member.problem for chain in found for member in chain.members)


def test_the_bracket_that_ends_a_reason_is_no_factor():
    (chain,) = chains(r"x = 5 \quad \text{(since $y < 1$)}")
    assert chain.remarks == [read_formula("y < 1")]
