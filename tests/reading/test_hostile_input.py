"""No input makes the readers raise anything but their own errors, or work out of proportion to its length."""

import json
import random
import sys

import pytest

from derivations import UserError
from derivations.reading.document import Declaration, Formula, Place, Source
from derivations.reading.files import read_bytes, read_text
from derivations.reading.formulas import Names, Unreadable, read_chains, read_facts, read_variables
from derivations.reading.formulas.rows import read_row, rows_of
from derivations.render.notations import QUANTITIES, load

ATOMS = r"""
    x n k S 0 1 2 12 0.5 1,5 1e3 ½ \rho \mu p_n L_q \infty h \dots \text{min} \text{if} hours
"""
FORMS = r"""
    @+@ @-@ @\,@ @/@ @^{@} @_{@} -@ (@) {@} [@] \{@\} |@| @! @' @\% @=@ @<@ @,@ @:@ @\quad@ @\\@ @&@ @\pm@
    \frac{@}{@} {@\over@} \binom{@}{@} \sqrt[@]{@} \bar{@} \underline{@} \overset{@}{@} \underbrace{@}_{@}
    \sum_{k=@}^{@}@ \sum_{@}@ \prod_{@}^{@}@ \int_{@}^{@}@\,dx \lim_{x\to@}@ \frac{d}{dx}@ [@]_{@}^{@}
    \left.@\right|_{@} E[@] E_{@}[@\mid@] P(@) P(@>@) 1_{@} \mathrm{Cov}(@,@) \max(@,@) \log_{@}@ f(@) o(@)
    @+@+\dots @+\dots+@ @\cdots@ @\in@ @\in\{@,@,\dots\} @\in(@,@] @\iff@ \neg@ \forall@ @\to@ @\cup@
    \begin{cases}@&@\\@&\text{else}\end{cases} \begin{aligned}@&=@\end{aligned} \text{$@$} \intertext{@}
    @\text{hours} @/\text{h} @\,\mathrm{min}^{@} \SI{@}{\per\hour} \si{@} @\text{per} \mathrm{@} \cancel{@}
    @\text{for}@ @\text{or}@ @\text{where}@ @\text{unless}@ sum(@,k,@,@) limit(@,x,@) diff(@,x,@) @**@
"""
MARKUP = r"""
    $@$ $$@$$ \[@\] \(@\) \begin{align}@\end{align} \begin{alignat}{@}@ `@` ```math⏎@⏎``` ```{math}@⏎```
    {math}`@` <!--@--> %␣assume:␣@⏎ given:␣@⏎ %␣random:␣@⏎ #␣@⏎ >␣@⏎ -␣@⏎ ⏎⏎␣␣␣␣@ @⏎=␣@ Q1.␣@
    @␣so␣@ @␣per␣hour \section{@} \usepackage[@]{@} \verb|@|
    \newcommand{\a}[1]{@#1}\a@ \def\b#1.{@}\b@ \let\c@ \newenvironment{q}{@}{@}\begin{q}@\end{q} \a{@} \b @@
    \DeclarePairedDelimiterX\d[1]{@}{@}{@}\d*{@} \NewDocumentCommand\e{@}{@}\e[@] \iffalse@\else@\fi \input{@}
    ---⏎macros:⏎␣a:␣["@",␣1,␣"@"]⏎---⏎ <script>macros:␣{b:␣'@'}</script> \ensuremath{@}
"""
ENCODINGS = ("utf-8", "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
SEEDS = range(4)


class TooMuchWork(BaseException):
    pass


def work(action, most=20_000_000):
    """How many functions an action calls, which does not depend on the machine."""
    calls = 0

    def count(*_):
        nonlocal calls
        calls += 1
        if calls > most:
            raise TooMuchWork

    before = sys.gettrace()
    sys.settrace(count)
    try:
        action()
    finally:
        sys.settrace(before)
    return calls


def grow(draw, forms, depth, leaf):
    """A form with smaller ones in its holes, and now and then a character missing."""
    if depth <= 0:
        return leaf(draw)
    first, *rest = draw.choice(forms.split()).replace("⏎", "\n").replace("␣", " ").split("@")
    text = first
    for part in rest:
        text += grow(draw, forms, depth - draw.randint(1, 2), leaf) + " " * part[:1].isalpha() + part
    cut = draw.randrange(20 * len(text) + 1)
    return text[:cut] + text[cut + 1 :]


def formula(draw, depth=3):
    return grow(draw, FORMS, depth, lambda draw: " " + draw.choice(ATOMS.split()))


def source(text, syntax="latex"):
    return Source(text, (Place("", None, 1, 1),) * len(text), syntax)


def read_every_way(written):
    for chain in read_chains(written, Names()):
        assert all((member.tree is None) != (member.problem is None) for member in chain.members)
    for read in (
        read_facts,
        read_variables,
        lambda text, names: [read_row(row, names, ()) for row in rows_of(text)],
    ):
        try:
            read(written, Names())
        except Unreadable as error:
            assert str(error)


def read_a_file(draw):
    suffix = draw.choice((".tex", ".md", ".txt", ".ipynb"))
    text = "".join(grow(draw, MARKUP, 2, lambda draw: formula(draw, 1)) for _ in range(3))
    if suffix == ".ipynb":
        cell = {"cell_type": "markdown", "source": draw.choice((text, [text], [text, "\ud800"], None, [7]))}
        text = json.dumps({"cells": draw.choice(([cell], [cell], cell, [[cell]]))})
    data = text.encode(draw.choice(ENCODINGS), "replace")
    try:
        items = read_bytes(data[: draw.randrange(10 * len(data))], "work" + suffix)
    except UserError as error:
        assert str(error)
        return
    for item in items:
        if isinstance(item, Formula | Declaration):
            assert len(item.source.places) == len(item.source.text) > 0
            read_every_way(item.source)


def load_a_notation(draw, path):
    values = (f"'{formula(draw, draw.randrange(2))}'" for _ in range(9))
    odd = ["7", "[]", "[[1]]", "{a = 1}", '"\\u0000"', "''", "9" * 5000, "[" * 3000, "1979-05-27"]
    rows = (f"{key} = {draw.choice([next(values)] * 30 + odd)}" for key in draw.sample(list(QUANTITIES), 2))
    path.write_text(
        "\n".join(["version = 1", "[names]", *rows]), encoding=draw.choice(ENCODINGS), errors="replace"
    )
    try:
        notation = load(path)
    except UserError as error:
        assert path.name in str(error)
        return
    assert notation.name == path.stem and notation.names.keys() <= QUANTITIES.keys()


@pytest.mark.parametrize("seed", SEEDS)
def test_any_formula_is_read_or_refused(seed):
    draw = random.Random(seed)
    for _ in range(100):
        written = source(formula(draw), draw.choice(("latex", "latex", "plain")))
        work(lambda written=written: read_every_way(written))


@pytest.mark.parametrize("seed", SEEDS)
def test_any_file_is_read_or_refused(seed):
    draw = random.Random(seed)
    for _ in range(50):
        work(lambda: read_a_file(draw))


def test_any_notation_is_loaded_or_refused(tmp_path):
    draw = random.Random(0)
    for _ in range(200):
        work(lambda: load_a_notation(draw, tmp_path / "letters.toml"))


@pytest.mark.parametrize(
    "form",
    [r"\frac{d}{dx}(@)y", "P(0<@<1)", r"D^{@}[X]", r"P(@\in\{1,2,3\})", r"P(@\in(0,1))", r"(@)(1)\cdots(n)"],
)
def test_nesting_does_not_multiply_the_work(form):
    text = "x"
    for _ in range(18):
        text = form.replace("@", text)
    assert work(lambda: read_chains(source(text), Names())) < 10_000_000


@pytest.mark.parametrize("large", [r"\binom{10^{99}}{10^9}", r"\Gamma(10^9)", "(9^{999})^{999}"])
@pytest.mark.parametrize("form", [r"1 + 2 + \dots + @", r"1 + @ + \dots"])
def test_dots_do_not_work_out_huge_numbers(form, large):
    (chain,) = read_chains(source(form.replace("@", large)), Names())
    assert "dots" in chain.members[0].problem.message


@pytest.mark.parametrize("piece", ["x,", r"x \iff ", "x=1, n>0,", r"x=1 \quad (a)", "2^2 ", "1 hour + "])
def test_a_long_formula_takes_work_in_proportion(piece):
    short, long = (work(lambda n=n: read_chains(source(piece * n + "1"), Names())) for n in (100, 400))
    assert long < 5 * short


@pytest.mark.parametrize("piece", ["$a$ ", "a=1\n", "{math}`a`", "$$a\n\n"])
def test_a_long_file_takes_work_in_proportion(piece):
    read_text(piece)
    short, long = (work(lambda n=n: read_text(piece * n)) for n in (300, 1200))
    assert long < 5 * short
