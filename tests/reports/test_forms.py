import json
import re
from dataclasses import replace
from html.parser import HTMLParser

import pytest
import sympy as sp

from derivations.checking import reports
from derivations.judge.verdict import Counterexample

rho = sp.Symbol("rho")


@pytest.mark.parametrize(
    ("statuses", "strict", "expected"),
    [
        (["proved", "numeric", "defined", "assumed"], False, 0),
        (["proved", "assumed"], True, 3),
        (["proved", "undecided"], False, 3),
        (["unread"], False, 3),
        (["unread", "wrong"], False, 1),
        ([], False, 3),
    ],
)
def test_exit_status(report_of, statuses, strict, expected):
    report = replace(report_of(*statuses), strict=strict)
    assert (report.exit_status, bool(report)) == (expected, expected == 0)
    assert replace(report, error="contradictory").exit_status == 2


def test_a_wrong_step_in_the_terminal(slip):
    lines = reports.terminal([slip]).splitlines()
    assert lines[:3] == [
        "work.tex:1:4: wrong: The two sides differ.",
        r"    1 | x &= \frac{1}{1+\rho}",
        "      |    ^",
    ]
    assert lines[4:7] == [
        "    take:        ρ = 1/2",
        "    then:        the left side is 2 and the right side is 2/3",
        "    likely slip: a sign",
    ]
    assert lines[-1] == "1 step: 1 wrong."


def test_only_problems_are_shown_unless_all_are_asked_for(report_of):
    report = report_of("proved", "unread")
    assert re.findall(r"tex:\d:4: (\w+)", reports.terminal([report])) == ["unread"]
    assert re.findall(r"tex:\d:4: (\w+)", reports.terminal([report], everything=True)) == ["proved", "unread"]


def test_a_shared_condition_is_listed_once_with_its_declaration(report_of):
    report = report_of("proved", "proved", conditions=(rho < 1,), declarations=(r"assume: \rho < 1",))
    assert "  lines 1, 2: ρ < 1\n    to settle it, add  % assume: \\rho < 1\n" in reports.terminal([report])
    assert r"<!-- assume: \rho < 1 -->" in reports.terminal([replace(report, syntax="markdown")])


@pytest.mark.parametrize("before", ["\ta ", "a + " * 200, "ρ "])
def test_the_caret_is_under_the_sign(report_of, before):
    report = report_of("wrong", source=before + "= " + "b + " * 200, column=len(before) + 1)
    _, source, caret, *_ = reports.terminal(
        [report], spell=lambda text: text.replace("ρ", "rho")
    ).splitlines()
    assert source.index("=") == caret.index("^") and len(source) <= 100


def test_close_values_get_enough_digits_to_differ(report_of):
    example = Counterexample((), left=sp.Integer(1), right=1 + sp.Rational(1, 10**14))
    assert "right side is 1.00000000000001" in reports.terminal([report_of("wrong", counterexample=example)])


def test_the_document_cannot_drive_the_terminal(report_of):
    report = report_of("unread", source="\x1b[2J\u202e", message="\x1b[2J", path="\x1b[2J.tex")
    assert not {"\x1b", "\u202e"} & set(reports.terminal([report]))
    assert "\x1b[1;33munread" in reports.terminal([report], colour=True)


def test_json(slip):
    (file,) = json.loads(json.dumps(reports.as_json([slip])))["files"]
    assert (file["path"], file["error"], file["tally"]) == ("work.tex", None, {"wrong": 1})
    (step,) = file["steps"]
    assert (step["line"], step["status"], step["conditions"], step["slip"]) == (1, "wrong", [], "a sign")
    example = step["counterexample"]
    assert (example["values"], example["left"], example["right"]) == ({"ρ": "1/2"}, "2", "2/3")


class Parts(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(page)

    def handle_starttag(self, tag, _):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def test_a_page_stands_alone(slip):
    page = reports.page([slip])
    assert page.isascii() and "mfrac" in Parts(page).tags
    assert not re.search(r"src=|href=|url\(|<script", page)


def test_users_text_stays_text(report_of):
    markup = "<i>a</i>"
    report = report_of(
        "wrong", source=markup, message=markup, path=markup, claim=sp.Symbol(f'"{markup}"') > 0
    )
    for shown in (reports.page([report]), reports.fragment(report)):
        assert "i" not in Parts(shown).tags and markup in "".join(Parts(shown).texts)


def test_mathjax_finds_nothing_in_a_quotation(report_of):
    source = r"$a$ $$b$$ \(c\) \[d\] \begin{align}e\end{align}"
    texts = Parts(reports.fragment(report_of("unread", source=source, message=source))).texts
    assert source in "".join(texts)
    assert not any(re.search(r"\$.|.\$|\\[(\[]|\\begin", text) for text in texts)


def test_quoted_source_is_marked_as_code(report_of):
    shown = reports.fragment(report_of("unread", source=r"x = \frac{\rho}{", message="a brace is open"))
    assert r"\frac" in "".join(Parts(shown).texts)
    assert r"\frac" not in "".join(Parts(re.sub(r"<code.*?</code>", "", shown)).texts)
