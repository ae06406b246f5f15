"""The LaTeX export compiles in notes that load amsmath alone, fits their lines, and still checks."""

import os
import re
import shutil
import subprocess
from dataclasses import replace

import pytest
import sympy as sp

from derivations import check, derive
from derivations.judge.terms import Call
from derivations.proof import Derivation, Eq, parameter, positive
from derivations.proof import display as render
from derivations.reading.formulas import read_formula
from derivations.render.formulas import estimated_width, latex
from derivations.render.notations import load, shipped
from derivations.topics import catalogue

TERMS = " + ".join(f"{k} x^{{{k}}}" for k in range(2, 20))
WIDE = {
    "bracket": rf"y\,({TERMS})",
    "tall bracket": rf"y\,\left(\frac{{1}}{{y}} + {TERMS}\right)",
    "numerator": rf"\frac{{{TERMS}}}{{1 + y}}",
    "denominator": rf"1 - \frac{{y}}{{{TERMS}}}",
    "factors": "".join(f"(x + {k} y)" for k in range(2, 16)),
    "summand": rf"\sum_{{k=0}}^3 k\,(k + {TERMS})",
}


def notes(body, options="", packages="amsmath"):
    preamble = rf"\documentclass[{options}]{{article}}\usepackage{{{packages}}}\begin{{document}}"
    return f"{preamble}\n{body}\\end{{document}}\n"


@pytest.fixture
def faults(tmp_path):
    """Compiles a document, and gives each box that sticks out by over 3 points and each lost character."""
    if not shutil.which("pdflatex") and not os.environ.get("CI"):
        pytest.skip("pdflatex is not installed; on Debian it comes with texlive-latex-base")

    def compiled(source):
        (tmp_path / "notes.tex").write_text(source, encoding="utf-8")
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "notes.tex"]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=600)
        log = (tmp_path / "notes.log").read_text(errors="replace")
        assert run.returncode == 0, log[-1500:]
        boxes = re.finditer(r"^Overfull .* \(([\d.]+)pt too .*?(\d*)$", log, re.MULTILINE)
        lines = source.splitlines()
        found = [(box[0], lines[int(box[2] or 2) - 2]) for box in boxes if float(box[1]) > 3]
        return found + re.findall(r"^Missing character.*", log, re.MULTILINE)

    return compiled


@pytest.fixture(scope="module")
def everything():
    return [topic() for topic in catalogue()]


@pytest.mark.parametrize("notation", shipped())
def test_the_whole_catalogue_compiles_in_one_document(everything, faults, notation):
    body = "".join(render.latex(derivation, load(notation)) for derivation in everything)
    assert body.count(r"\tag{") == sum(len(derivation.steps) for derivation in everything)
    assert faults(notes(body, "12pt")) == []  # Of the three sizes, this has the fewest ems to a line.


def test_a_line_that_sticks_out_is_seen(faults):
    assert faults(notes(rf"\[ {TERMS} \]"))


@pytest.mark.parametrize("packages", ["amsmath", "amsmath,amssymb"])
def test_an_export_leaves_the_notes_around_it_as_they_were(faults, packages):
    state = r"\meaning\mathbb\the\rightskip\the\parindent\the\interdisplaylinepenalty"
    compare = rf"\edef\after{{{state}}}\ifx\before\after\else\errmessage{{changed}}\fi"
    export = render.latex(derive("geometric-progression"))
    assert r"\mathbb" in export
    assert faults(notes(rf"\edef\before{{{state}}}" + f"\n{export}{compare}\n", packages=packages)) == []


def test_notes_with_several_exports_and_working_of_their_own_pass_the_checker():
    exports = [render.latex(derive(name)) for name in ("geometric-progression", "exponential-service")]
    own = "\\section{Mine}\n% random: X\n\\[ \\mathbb{V}(2X) = 4\\mathbb{V}X \\]\n"
    alone = [step.status for export in exports for step in check(export, seconds=60).steps]
    report = check(notes("".join(exports) + own), seconds=60)
    assert [step.status for step in report.steps] == [*alone, "proved"]
    assert report.exit_status == 0


@pytest.mark.parametrize("source", WIDE.values(), ids=WIDE)
def test_a_term_wider_than_the_line_is_broken_and_keeps_its_meaning(source, faults):
    tree = sp.Eq(sp.Symbol("z"), read_formula(source), evaluate=False)
    assert estimated_width(latex(tree, width=30)) > 40
    broken = latex(tree, width=30, tight=True)
    report = check(rf"\[ {broken} \]")
    assert [step.claim.rhs.doit().expand() for step in report.steps] == [tree.rhs.doit().expand()]
    assert faults(notes(rf"\[ {broken} \]" + "\n", "12pt")) == []


def test_a_capital_index_is_not_read_back_as_a_label():
    member = Call("H_#", sp.Symbol("J"))
    assert read_formula(latex(member)) == member != read_formula("H_J")


def test_a_wide_step_under_a_long_guard_is_proved_again(faults):
    x, y = parameter("x", positive), parameter("y", positive)
    wide = sum((k * x**k for k in range(2, 18)), sp.S.Zero)
    claim = Eq(wide / (1 - y) - y * wide / (1 - y), wide)
    d = Derivation.under().claim(claim, "cancel <this> | that", where=(y < 1) & (wide > y))
    export = render.latex(replace(d, name="wide", title="Wide"))
    assert r"\textless{}this\textgreater{} \textbar{}" in export
    assert [step.status for step in check(export, seconds=60).steps] == ["proved", "proved"]
    assert faults(notes(export, "12pt")) == []


def test_a_transform_whose_letter_gets_an_accent_is_read_back():
    export = render.latex(derive("pk-transform-times"), load("N-tau-W"))
    assert r"\tilde{T}^*(\lambda" in export and r"\mid \tilde{T}" in export
    assert check(export, seconds=60).exit_status == 0
