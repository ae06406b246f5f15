"""In Chromium, with outside requests blocked, every page shows all its mathematics at 1200 pixels."""

import os
from importlib.util import find_spec
from pathlib import Path

import pytest

from derivations.publishing import _contents, build_book, proofread

ROOT = Path(__file__).parents[2]
BUILD = ROOT / "book" / "_build"


@pytest.fixture
def browser():
    if (problem := proofread.missing_tool()) and not os.environ.get("CI"):
        pytest.skip(problem)
    with proofread.chromium() as browser:
        yield browser


def test_every_page_shows_all_its_mathematics(browser):
    if not (BUILD / "html").exists() and not os.environ.get("CI"):
        pytest.skip("the book is not built; run `python3 run.py book` first")
    html = build_book(ROOT, BUILD, interactive=(BUILD / "html/_judge/worker.js").exists()).parent
    found = []
    for name, source in _contents.read(ROOT).pages.items():
        with proofread.open_page(browser, html / f"{name}.html") as (page, faults):
            found += [f"{name}: {fault}" for fault in faults]
            if source.suffix == ".ipynb" and not page.locator("mjx-container").count():
                found.append(f"{name}: no mathematics at all")
    assert not found, "\n".join(found)


def test_each_kind_of_fault_is_seen(browser, tmp_path):
    mathjax = Path(find_spec("sphinx-mathjax-offline").origin).parent / "static/mathjax/tex-chtml.js"
    path = tmp_path / "faulty.html"
    path.write_text(
        rf"""<script src="{mathjax.as_uri()}" defer></script>
        <script>throw new Error("thrown")</script>
        <p>\(x^2\) is sound, and so is <code>\frac</code>.</p>
        <p>\(\frac{{1}}\)</p>
        <p>$\rho$</p>
        <details><div style="width:30px;overflow-x:auto">\(a + b + c + d\)</div></details>
        <div class="cell_output"><pre>Piecewise((1, n > 0))</pre></div>
        <img src="http://localhost/picture.png">"""
    )
    with proofread.open_page(browser, path) as (page, faults):
        assert [shot.name for shot in proofread.screenshots(page, tmp_path / "shot")] == ["shot-01.png"]
    assert {fault.split(":")[0] for fault in faults} == {
        "script error",
        "MathJax error",
        "mathematics not typeset",
        "formula cut off",
        "raw Python output",
        "outside request",
        "console error",
        "missing picture",
    }
    assert not any("x^2" in fault or "sound" in fault for fault in faults)
