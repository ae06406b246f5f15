import pytest

from derivations.reading.files import read_text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "W = rho/(lambda*(1 - rho))\n  = (mu - lambda)**-1",
            ["W = rho/(lambda*(1 - rho)) = (mu - lambda)**-1"],
        ),
        ("a = b\nc = d", ["a = b", "c = d"]),
        ("(a + b)^2\n= a^2 +\n  2ab\n  + b^2", ["(a + b)^2 = a^2 + 2ab + b^2"]),
        ("So W = L/lambda by Little's law.", ["W = L/lambda"]),
        ("Let rho = lambda/mu, where mu = 2.", ["rho = lambda/mu", "mu = 2"]),
        ("L = a + b   (by the definition)\n  = c   # simplify\n  = d  [Little]", ["L = a + b = c = d"]),
        ("W = 1/2 hour = 30 minutes", ["W = 1/2 hour = 30 minutes"]),
        ("L = the mean number in the system", []),
        ("S=service time of a customer", []),
        ("mean wait = 1/(mu - lambda) = 2", ["1/(mu - lambda) = 2"]),
        ("W = mean wait\n  = 1/mu", ["W = 1/mu"]),
        ("P(server is busy) = rho", ["P(server is busy) = rho"]),
        ("rate = 3\nL = rate * wait", ["rate = 3", "L = rate * wait"]),
        ("p_n = rho^n p_0 for all n >= 0", ["p_n = rho^n p_0 for all n >= 0"]),
        ("L = sum(n*p_n for n in 0..inf)", ["L = sum(n*p_n for n in 0..inf)"]),
        ("1. a = 1\n(b) b = 2\n- c = 3\nStep 4: d = 4", ["a = 1", "b = 2", "c = 3", "d = 4"]),
        ("- lambda*p0 + mu*p1 = 0", ["- lambda*p0 + mu*p1 = 0"]),
        ("W = 2 wait + 1", ["W = 2 wait + 1"]),
        ("x = a b    (2)", ["x = a b"]),
        ("x = a (2)", ["x = a (2)"]),
        ("x^2 = 1 <=> x = 1 or x = -1", ["x^2 = 1 <=> x = 1 or x = -1"]),
        ("Answer: **L = x**2**", ["L = x**2"]),
        (
            "# assume: x > 0\n# Part one\na = b\n# cancel\n= c",
            ["assume: x > 0", "# Part one", "a = b", "= c"],
        ),
        ("rho = 80%", ["rho = 80%"]),
        ("Results\n=======\nx = 1\n-------", ["# Results", "x = 1"]),
        ("Question 2: x = 1", ["# Question 2", "x = 1"]),
        ("It costs $5, so c = 5.", ["c = 5"]),
        ("Ann Lee <ann@example.org>, 12/03/2026", []),
        ("We know $a = 1$ and b = 2.\nc = 3", ["a = 1", "c = 3"]),
        (
            "assume: rho < 1\nGiven: a queue with two servers\nGiven: mu = 2",
            ["assume: rho < 1", "given: mu = 2"],
        ),
    ],
)
def test_working_among_prose(brief, text, expected):
    assert brief(read_text(text)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "L = lambda times W",
        "half of 2*x = x",
        "p = 1 minus rho",
        "1 upon 2 = 0.5",
        "I = integral of x dx from 0 to 1 = 1/2",
    ],
)
def test_a_formula_is_never_cut_short_at_a_word_that_is_part_of_it(brief, text):
    (damage,) = brief(read_text(text))
    assert damage.startswith("! 1:") and "write it in symbols" in damage


def test_rows_keep_their_line_ends_and_places():
    (formula,) = read_text("Then\n  x = a  (why not)\n    = b")
    assert (formula.source.text, formula.source.syntax) == ("x = a\n= b", "plain")
    place = formula.source.places[formula.source.text.rindex("=")]
    assert (place.line, place.column) == (3, 5)


@pytest.mark.parametrize(
    "text",
    [
        r"L = \sum_{n=0}^\infty n (1-\rho) \rho^n = \frac{\rho}{1-\rho}.",
        r"\text{mean wait in queue} = \frac{a}{b} \quad \text{for all } a > 0",
        "a &= \\frac{b}{c} \\\\\n  &= d",
        "a = \\frac{b\n}{c}\n= d",
        "f = \\begin{cases}\n1 & x > 0 \\\\\n0 & \\text{otherwise}\n\\end{cases}",
        r"\int_0^\infty e^{-x} \, dx = \left[ -e^{-x} \right]_0^\infty \implies 1 = 1",
        r"P = \int_0^1 \int_0^1 x dxdy",
        r"P\{X > t\} = e^{-\mu t}",
        r"\left. x \right|_0^1 = {1 \over 1}",
    ],
)
def test_bare_latex(brief, text):
    (formula,) = read_text(text)
    assert brief([formula]) == [" ".join(text.removesuffix(".").split())]
    assert (formula.source.syntax, formula.display) == ("latex", True)


def test_bare_latex_uses_macros(brief):
    assert brief(read_text("\\def\\r{\\rho}\n\\r = \\l", macros=[r"\def\l{\lambda}"])) == [r"\rho = \lambda"]
