"""In Chromium, from a file and with no outside request, a deck uncovers its steps and fits its slides."""

import os
import re
import sys
from contextlib import contextmanager
from dataclasses import replace

import pytest

from derivations import derive
from derivations.cli import main
from derivations.publishing import proofread
from derivations.publishing.slides import slides
from derivations.render.formulas import estimated_width, latex
from derivations.topics import catalogue

IN_VIEW = """() => [...Reveal.getCurrentSlide().querySelectorAll(".step")]
    .filter((step) => step.closest(".fragment").classList.contains("visible"))
    .map((step) => step.querySelector(".number").textContent)"""
SURVEY = """() => Reveal.getSlides().map((slide, at) => {
    Reveal.slide(at, 0, 99);
    const frame = document.querySelector(".slides").getBoundingClientRect();
    const parts = [...slide.querySelectorAll(".sheet, mjx-container > svg")];
    const boxes = parts.map((it) => it.getBoundingClientRect());
    return {
        at,
        fits: boxes.every((it) => it.right <= frame.right + 1 && it.bottom <= frame.bottom + 1),
        scale: Number(slide.querySelector(".sheet").dataset.scale),
        errors: [...slide.querySelectorAll("[data-mjx-error]")].map((it) => it.dataset.mjxError),
        raw: [...slide.querySelectorAll(".math")].filter((it) => !it.querySelector("svg")).length,
        steps: slide.querySelectorAll(".fragment .step").length,
    };
})"""

UNREADABLE = """(more) => {
    const waiting = [...document.querySelectorAll(".math")].filter((it) => !it.querySelector("svg"));
    const sources = new Set([...waiting.map((it) => it.textContent.slice(2, -2)), ...more]);
    return [...sources].filter((source) => MathJax.tex2mml(source).includes("<merror"));
}"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def shown(tmp_path):
    """Opens slides.html. No request but for that file, and no error, may come of it."""
    if (problem := proofread.missing_tool()) and not os.environ.get("CI"):
        pytest.skip(problem)

    @contextmanager
    def open_page():
        address, faults = (tmp_path / "slides.html").as_uri(), []
        with proofread.chromium() as browser:
            page = browser.new_page(viewport={"width": 1024, "height": 768})
            page.route(lambda url: not url.startswith("file:"), lambda route: route.abort())
            page.on("request", lambda it: it.url.startswith(address) or faults.append(it.url))
            page.on("pageerror", lambda error: faults.append(error.message))
            page.on("console", lambda it: it.type != "error" or faults.append(it.text))
            page.goto(address, timeout=600_000)
            page.wait_for_function("() => Reveal.isReady()", timeout=600_000)
            yield page
        assert faults == []

    return open_page


def test_each_key_uncovers_at_most_one_step(shown):
    assert main(["slides", "exponential-service", "geometric-progression"]) == 0
    seen, before = [], []
    with shown() as page:
        while not page.evaluate("() => Reveal.isLastSlide()"):
            page.keyboard.press("Space")
            now = page.evaluate(IN_VIEW)
            assert now[:-1] == before or not now
            seen, before = seen + now[-1:], now
    counts = [len(derive(name).steps) for name in ("exponential-service", "geometric-progression")]
    assert seen == [f"({number})" for count in counts for number in range(1, count + 1)]


def test_a_covered_step_cannot_be_seen(shown):
    assert main(["slides", "geometric-progression"]) == 0
    with shown() as page:
        page.keyboard.press("ArrowRight")
        first = page.locator(".step").first
        assert page.locator(".present h3").is_visible() and not first.is_visible()
        page.keyboard.press("ArrowRight")
        first.wait_for(state="visible")


def test_mathjax_reads_every_formula_of_the_catalogue(shown, tmp_path):
    derivations = [topic() for topic in catalogue()]
    (tmp_path / "slides.html").write_text(slides(derivations), encoding="utf-8")
    with shown() as page:
        assert page.locator(".fragment .step").count() == sum(len(it.steps) for it in derivations)
        assert page.evaluate(UNREADABLE, [r"\href{a}{b}"]) == [r"\href{a}{b}"]


def test_the_slides_with_the_widest_formulas_fit_at_a_legible_size(shown, tmp_path):
    def width(derivation):
        return max(estimated_width(latex(step.statement)) for step in derivation.steps)

    derivations = sorted((topic() for topic in catalogue()), key=width)[-5:]
    derivations += [topic() for topic in catalogue() if topic.name == "forward-equations"]
    (tmp_path / "slides.html").write_text(slides(derivations), encoding="utf-8")
    with shown() as page:
        survey = page.evaluate(SURVEY)
    assert [it for it in survey if not it["fits"] or it["errors"] or it["raw"] or not it["scale"] > 0.7] == []
    assert sum(it["steps"] for it in survey) == sum(len(derivation.steps) for derivation in derivations)


def test_a_slide_that_would_overflow_shrinks(shown, tmp_path):
    derivation = replace(derive("geometric-progression"), title=rf"$\frac{{{'x + ' * 40}x}}{{2}}$")
    (tmp_path / "slides.html").write_text(slides([derivation], title="Long words " * 60), encoding="utf-8")
    with shown() as page:
        cover, opening, *_ = survey = page.evaluate(SURVEY)
    assert cover["scale"] < 1 and opening["scale"] < 1 and all(it["fits"] for it in survey)


def test_a_title_stays_text(shown):
    title = r"</title><script>throw 1</script> {{ 7 * 7 }} \(x\) & $5 or $10"
    assert main(["slides", "geometric-progression", "--title", title]) == 0
    with shown() as page:
        assert page.title() == page.locator("h1").inner_text() == title


def test_notation_and_course(tmp_path):
    (tmp_path / "course.toml").write_text('version = 1\ntitle = "Q 101"\nnotation = "N-tau-W"')
    assert main(["slides", "geometric-progression", "--course", "."]) == 0
    page = (tmp_path / "slides.html").read_text("utf-8")
    formulas = "".join(re.findall(r'<span class="math">(.*?)</span>', page))
    assert "<h1>Q 101</h1>" in page and "u^k" in formulas and r"\rho" not in formulas


def test_a_file_is_replaced_only_by_force(tmp_path, capsys):
    (path := tmp_path / "slides.html").write_text("mine")
    assert main(["slides", "geometric-progression"]) == 2
    assert "--force" in capsys.readouterr().err and path.read_text() == "mine"
    assert main(["slides", "geometric-progression", "--force"]) == 0
    assert "Finite geometric sums" in path.read_text("utf-8")


def test_a_missing_extra_is_named(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "sphinx_revealjs", None)
    assert main(["slides", "mm1"]) == 2
    assert "derivations[slides]" in capsys.readouterr().err
