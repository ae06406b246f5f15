"""A handout holds all that it should and nothing more, inside its margins."""

import io
import json
import re
import sys
import unicodedata
from collections import Counter
from dataclasses import replace

import pytest
from pypdf import PdfReader

from derivations import UserError, derive, exercise
from derivations.cli import main
from derivations.exercises import catalogue as exercises
from derivations.publishing.handout import _commands, _page_data, handout
from derivations.publishing.handout._mathematics import display, inline
from derivations.render import prose
from derivations.topics import catalogue

OWN = r"""version = 1
[[exercise]]
id = "own"
kind = "derive"
title = "A tail"
question = '''QUESTION'''
assume = '0 < \rho < 1'
given = 'T = \sum_{n=k}^\infty (1-\rho)\rho^n'
goal = 'T = \rho^k'
hints = ['Look for a factor.']
solution = '''
T = (1-\rho)\rho^k \sum_{j=0}^\infty \rho^j   % shift the index
= \rho^k
'''
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def squeezed(text):
    """Without spaces, and with the slanted letters of mathematics as ordinary ones."""
    return re.sub(r"[\s\u200b\ufe00-\ufe0f]", "", unicodedata.normalize("NFKC", text)).replace("’", "'")


def text_of(pdf):
    return squeezed("".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages))


def made(*call):
    assert main(["handout", *call, "--force"]) == 0
    with open("handout.pdf", "rb") as file:
        return file.read()


def asking(question):
    return replace(exercise("mm1-mean-number"), question=question)


def strays(pdf):
    """Each run of text that starts in a margin of less than 10 mm, or off the page."""
    found = []
    for page in PdfReader(io.BytesIO(pdf)).pages:

        def visit(text, outer, inner, *_, box=page.mediabox):
            x = inner[4] * outer[0] + inner[5] * outer[2] + outer[4]
            y = inner[4] * outer[1] + inner[5] * outer[3] + outer[5]
            if text.strip() and not (28 < x < box.width - 28 and 14 < y < box.height - 28):
                found.append((text, x, y))

        page.extract_text(visitor_text=visit)
    return found


def test_every_derivation_and_exercise_is_set_on_the_smallest_paper():
    derivations, sheet = [topic() for topic in catalogue()], list(exercises())
    pdf = handout(derivations, sheet, paper="a5", hints=True, solutions=True)
    text = text_of(pdf)
    statuses = Counter(str(step.status) for derivation in derivations for step in derivation.steps)
    assert text.count("✓proved") == statuses["proved"] and text.count("§cited") == statuses["cited"]
    assert all(f"·{it.id}" in text for it in sheet)
    assert text.count("Solution") >= len(sheet)


def test_every_step_can_be_gapped():
    for derivation in (topic() for topic in catalogue()):
        steps = _page_data.derivation(derivation, None, 46, 1, set())["steps"]
        assert [step["hidden"] is not None for step in steps] == [
            s.status == "proved" for s in derivation.steps
        ]
        assert "blank" not in json.dumps([step["formula"] for step in steps])


def test_steps_come_in_order_with_their_formulas():
    text, derivation = text_of(made("geometric-progression")), derive("geometric-progression")
    places = [text.lower().index(squeezed(prose.text(step.reason)).lower()) for step in derivation.steps]
    assert places == sorted(places)
    assert "=1−ρn+1" in text and "ifρ≠1" in text


def test_a_law_is_quoted_once_and_then_named():
    first, second = derive("exponential-service"), derive("uniform-service")
    law = next(law for law in first.laws if law in second.laws)
    text = text_of(handout([first, second])).lower()
    assert text.count(squeezed(prose.text(law.words)).lower()) == 1
    assert squeezed(law.name).lower() in text.partition("earlierlaws")[2]


def test_a_gapped_handout_hides_each_answer_and_leaves_room():
    whole, gapped = made("geometric-progression"), made("geometric-progression", "--gapped")
    answer = "(1−(n+1)ρn+nρn+1)"
    assert text_of(whole).count(answer) == 2  # The last step, and the result.
    assert answer not in text_of(gapped) and "Thequotientrule" in text_of(gapped)
    assert "=1−ρn+1" in text_of(made("geometric-progression", "--gapped", "--every", "2"))

    def depth(pdf):
        found = []
        PdfReader(io.BytesIO(pdf)).pages[0].extract_text(
            visitor_text=lambda text, outer, inner, *_: found.append((text, inner[5] * outer[3] + outer[5]))
        )
        return next(y for text, y in found if "Checked" in text)

    assert depth(whole) - depth(gapped) > 6 * 20  # At least 7 mm more for each of six steps.


def test_solutions_and_hints_are_absent_unless_asked_for(tmp_path):
    (tmp_path / "own.toml").write_text(OWN)
    call = ["--exercises", "own.toml", "--sheet", "own"]
    bare = made(*call)
    assert "QUESTION" in text_of(bare)
    assert not re.search("Shifttheindex|Solution|Lookfor|ρk", text_of(bare))
    assert "Shifttheindex" in text_of(made(*call, "--solutions"))
    assert "Lookforafactor" in text_of(made(*call, "--hints"))
    # Nothing of the solution is in the file in any form: another solution gives the same pages.
    (tmp_path / "own.toml").write_text(OWN.replace("shift the index", "another reason").replace("j", "i"))
    first, second = (PdfReader(io.BytesIO(pdf)) for pdf in (bare, made(*call)))
    assert [it.get_contents().get_data() for it in first.pages] == [
        it.get_contents().get_data() for it in second.pages
    ]
    assert not first.attachments


def test_a_chapter_and_a_seed_give_the_numbers_that_the_marker_expects(capsys):
    text = text_of(made("--sheet", "mm1", "--seed", "7", "--format", "json"))
    assert json.loads(capsys.readouterr().out)["exercises"] == [
        it.id for it in exercises() if it.topic == "mm1"
    ]
    seven, usual = (squeezed(prose.text(exercise("mm1-pharmacy", seed).question))[:110] for seed in (7, 0))
    assert seven in text and usual not in text


def test_the_notation_reaches_derivations_and_exercises():
    call = ["geometric-progression", "--sheet", "mm1-mean-number", "--solutions"]
    assert "ρ" in text_of(made(*call))
    assert not re.search("ρ|π", text_of(made(*call, "--notation", "N-tau-W")))


def test_a_course_gives_its_title_author_and_notation(tmp_path):
    (tmp_path / "course.toml").write_text(
        'version = 1\ntitle = "Q 101"\nauthor = "Staff"\nnotation = "N-tau-W"'
    )
    text = text_of(made("geometric-progression", "--course", "."))
    assert text.startswith("Q101Staff") and "ρ" not in text


@pytest.mark.parametrize(("paper", "width"), [("a4", 595), ("Letter", 612), ("a5", 420)])
def test_paper(paper, width):
    pdf = made("geometric-progression", "--paper", paper)
    assert round(PdfReader(io.BytesIO(pdf)).pages[0].mediabox.width) == width


def test_words_stay_words():
    words = '#panic("x") ] #include "a.typ" @label <b> // not a comment /* nor this */ = $5 or $10'
    assert squeezed(words) in text_of(made("geometric-progression", "--title", words))
    text = text_of(handout([], [asking(r'#read("a") <i>x</i> `#b` and $\text{") \#panic("}$.')]))
    assert '#read("a")<i>x</i>#band")#panic(".' in text


TERMS = " + ".join(f"a_{{{k}}}" for k in range(100, 160))
LARGE = {
    "display": f"$$x = {TERMS}$$",
    "inline": f"So ${TERMS}$.",
    "fraction": rf"So $\frac{{{TERMS}}}{{2}}$.",
    "bracket": rf"$$\left({TERMS}\right)$$",
    "rows": "$$\\begin{aligned}" + TERMS.replace("+", r"\\ &=") + "\\end{aligned}$$",
    "matrix": "$$\\begin{pmatrix}" + TERMS.replace("+", r"\\ \dfrac12 & ") + "\\end{pmatrix}$$",
    "table": "|$" + TERMS.replace(" + ", "$|$") + "$|\n" + "|-" * 60 + "|",
}


@pytest.mark.parametrize("question", LARGE.values(), ids=LARGE)
def test_what_is_too_large_breaks_or_shrinks(question):
    pdf = handout([], [asking(question)])
    assert all(f"a{k}" in text_of(pdf) for k in range(100, 160))
    assert strays(pdf) == []


@pytest.mark.parametrize(
    ("question", "cause"),
    [
        (r"$\color{red} x$", r"\color"),
        (r"$\text{a \foo b}$", r"\foo"),
        (r"$\frac{1}{2$", "} is missing"),
        (r"$\left( x$", r"\right is missing"),
        (r"$x^$", "argument is missing"),
        (r"$x_1_2$", "two _"),
        (r"$50% of x$", r"write \%"),
        (r"$$\begin{tikzcd} x \end{tikzcd}$$", "tikzcd"),
        (r"$$\begin{cases} x \end{matrix}$$", r"\end{cases} is missing"),
        ("$" + "{" * 500 + "}" * 500 + "$", "nested too deeply"),
        ("![a plot](plot.png)", "plot.png"),
        ("| a |\n| - |\n| $|x|$ |", "more cells"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_set_is_refused_by_name(question, cause):
    with pytest.raises(UserError, match=f"exercise mm1-mean-number.*{re.escape(cause)}"):
        handout([], [asking(question)])


def test_a_character_that_no_font_has_is_refused():
    with pytest.raises(UserError, match="no font"):
        handout([], [asking("\U00018b00")])


def test_every_known_command_can_be_set():
    sources = [rf"{name}{{x}}" for name in (*_commands.WRAPPERS, *_commands.ACCENTS, *_commands.TEXTS)]
    sources += [f"{name} x" for name in (*_commands.STYLES, *_commands.SWITCHES, *_commands.OPERATORS)]
    sources += [
        f"{name} x y" for name in (*_commands.FRACTIONS, *_commands.SPACES, r"\overset", r"\underset")
    ]
    sources += [
        rf"\left{it} x \middle| y \right. \Bigl{it}" for it in ("(", r"\{", "|", r"\|", r"\langle", "/")
    ]
    sources += [
        rf"\begin{{{name}}}{'{lr}' * (name == 'array')} x & y \\ z \end{{{name}}}"
        for name in (*_commands.LINES, *_commands.MATRICES)
    ]
    sources += [
        r"\sqrt[3]{x}",
        r"x \not= y \tag{1}",
        r"{x \over y}",
        r"\sum\limits_{\substack{x \\ y}}",
        "{}'x",
    ]
    question = "\n\n".join(f"No{at}: ${source}$" for at, source in enumerate(sources))
    assert f"No{len(sources) - 1}:" in text_of(handout([], [asking(question)]))


def test_columns_do_not_run_together():
    (row,) = display(r"\begin{aligned} a &= b & c &= d \end{aligned}")
    assert row[2] == [*inline(r"\quad"), "c"]


def test_a_file_is_replaced_only_by_force(tmp_path, capsys):
    (tmp_path / "handout.pdf").write_text("mine")
    assert main(["handout", "geometric-progression"]) == 2
    assert "--force" in capsys.readouterr().err and (tmp_path / "handout.pdf").read_text() == "mine"
    assert made("geometric-progression").startswith(b"%PDF")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ("", "name a derivation"),
        ("birth-deth", "birth-death"),
        ("mm1 --all", "not both"),
        ("mm1 --solutions", "--sheet"),
        ("mm1 --every 2", "--gapped"),
        ("mm1 --gapped --every 0", "from 1 up"),
        ("mm1 -o notes.tex", "not a name for a .pdf"),
        ("--sheet mm1 --gapped --solutions", "one of them"),
        ("--sheet mm2", "mm1"),
    ],
)
def test_a_bad_call_writes_nothing(call, cause, tmp_path, capsys):
    assert main(["handout", *call.split()]) == 2
    assert cause in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_a_missing_extra_is_named(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "typst", None)
    assert main(["handout", "mm1"]) == 2
    assert "derivations[handout]" in capsys.readouterr().err
