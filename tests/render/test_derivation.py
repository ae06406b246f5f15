"""Each rendering shows every step with its number, reason and standing."""

import json
import re
from dataclasses import replace

import pytest

from derivations.cli import main
from derivations.proof import Derivation, Eq, function, law, parameter, positive, variable, whole
from derivations.render import derivation as render
from derivations.render.notations import load
from derivations.topics import catalogue, derive

RENDERINGS = [render.html, render.latex, render.markdown, render.terminal]


@pytest.fixture(scope="module")
def sample():
    lam, mu, rho = (parameter(name, positive) for name in ("lambda", "mu", "rho"))
    size, time, n = parameter("L"), parameter("W"), variable("n", whole)
    x = function("x_#", n)
    little = law("Little's law", "number is rate times time", Eq(size, lam * time), needs=["a stable system"])
    d = Derivation.under(rho < 1, Eq(x(0), 1), Eq(x(n + 1), rho * x(n)))
    d = d.define(Eq(time, 1 / (mu * (1 - rho))), "the <sojourn> of 100% of them", label="time")
    d = d.cite(little, "count the customers", label="little")
    d = d.equals(lam / (mu * (1 - rho)), "put in the time", label="link")
    d = d.claim(Eq(x(0), rho**0), "the base", label="base").suppose(Eq(x(n), rho**n), n)
    d = d.claim(Eq(x(n + 1), rho * rho**n), "one more factor")
    d = d.equals(rho ** (n + 1), "collect", label="inside")
    return replace(d.induction("by induction", base="base"), name="sample", title="A sample")


def test_a_law_is_printed_with_its_guard():
    n = variable("n", whole)
    x = function("x_#", n)
    guarded = law("Late terms", "they vanish", Eq(x(n), 0), where=n >= 3)
    assert "Requires: n ≥ 3." in render.terminal(Derivation.under().cite(guarded, "so it is here"))


@pytest.mark.parametrize("form", RENDERINGS)
def test_every_step_is_there_in_order(sample, form):
    page = form(sample)
    words = ["A sample", "sojourn", "Count the customers.", "Put in the time.", "Suppose", "By induction."]
    places = [page.index(word) for word in [*words, "Result", "a stable system", "5 proved, 1 cited and 1"]]
    assert places == sorted(places)
    assert page.count("Suppose") == 1
    assert "using (4)" in page


def test_an_excerpt_keeps_its_numbers_and_stands_on_its_own(sample):
    assert re.search(r"\(3\) proved +=", render.terminal(sample.between("little", "link")))
    alone = render.terminal(sample.between("link", "link"))
    assert re.search(r"\(3\) proved +λW = λ/\(μ\(1 − ρ\)\)", alone)
    assert "(2)" not in alone and "Result" not in alone
    assert "Still suppose x_n = ρ^n." in render.terminal(sample.between("inside", "inside"))


def test_foundations_give_the_laws_and_no_steps(sample):
    page = render.terminal(sample.foundations)
    assert all(part in page for part in ("0 < ρ < 1", "Little's law", "L = λW", "7 steps"))
    assert "Count the customers" not in page


def test_the_three_kinds_of_step_differ_without_a_style_sheet(sample):
    page = render.jupyter(sample)["text/html"]
    styles = dict(re.findall(r'class="step step-(\w+)" style="([^"]*)"', page))
    assert len(set(styles.values())) == 3
    assert "&lt;sojourn&gt;" in page


def test_exports_declare_their_hypotheses(sample):
    assert "% assume: \\rho < 1\n" in render.latex(sample)
    assert "<!-- given: x_0 = 1 -->" in render.markdown(sample)


@pytest.mark.parametrize("form", [*RENDERINGS, lambda *shown: json.dumps(render.as_json(*shown))])
def test_a_notation_reaches_every_formula(sample, form):
    assert not re.search("ρ|rho", form(sample, load("N-tau-W")))


def test_colour_only_when_asked(sample):
    plain = render.terminal(sample, width=60)
    assert max(map(len, plain.splitlines())) <= 60
    assert plain == re.sub(r"\x1b\[\d+m", "", coloured := render.terminal(sample, width=60, colour=True))
    assert coloured != plain


def test_list_names_the_whole_catalogue(capsys):
    assert main(["list", "--format", "json"]) == 0
    listed = json.loads(capsys.readouterr().out)["derivations"]
    assert [entry["name"] for entry in listed] == [topic.name for topic in catalogue()]
    assert all(entry["title"] for entry in listed)


def test_show_gives_the_documented_json(capsys):
    assert main(["show", "pollaczek-khinchine", "--format", "json"]) == 0
    shown, derivation = json.loads(capsys.readouterr().out), derive("pollaczek-khinchine")
    assert [(it["reason"], it["status"]) for it in shown["steps"]] == [
        (step.reason, step.status) for step in derivation.steps
    ]
    assert shown["result"] and shown["laws"] and all(step["latex"] for step in shown["steps"])


def test_show_offers_the_nearest_name(capsys):
    assert main(["show", "birth-deth"]) == 2
    assert "birth-death" in capsys.readouterr().err
