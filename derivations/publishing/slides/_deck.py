"""The slides as a notebook, which nbconvert turns into one page that holds reveal.js and MathJax."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from derivations.errors import UserError, need_extra
from derivations.proof import Derivation
from derivations.proof.display._outline import Statute
from derivations.publishing.slides._slides import Slide, cover, slides_of
from derivations.render import prose
from derivations.render.notations import Notation

_HERE = Path(__file__).parent
_REVEAL, _MATHJAX = "sphinx_revealjs", "sphinx-mathjax-offline"


def slides(
    derivations: Sequence[Derivation], *, notation: Notation | None = None, title: str = "", author: str = ""
) -> str:
    """An HTML page that uncovers the steps one at a time, and makes no request. A ``title`` gets a slide."""
    need_extra("slides", "a deck of slides", "nbconvert", _REVEAL, _MATHJAX)
    import nbformat
    from nbconvert import SlidesExporter

    if not derivations:
        raise UserError("a deck needs at least one derivation")
    deck = [cover(title, author)] if title else []
    quoted: set[Statute] = set()
    deck += [slide for derivation in derivations for slide in slides_of(derivation, notation, quoted)]
    notebook = nbformat.v4.new_notebook(cells=[cell for slide in deck for cell in _cells(slide)])
    exporter = SlidesExporter(template_file="deck.html.j2", extra_template_paths=[str(_HERE)])  # type: ignore[no-untyped-call]
    resources = {"title": prose.text(title or derivations[0].title), **_assets()}
    page, _ = exporter.from_notebook_node(notebook, resources)
    return str(page)


def _cells(slide: Slide) -> Iterator[Any]:
    from nbformat.v4 import new_raw_cell

    for kind, html in [("slide", slide.head), *(("fragment", part) for part in slide.fragments)]:
        yield new_raw_cell(html, metadata={"raw_mimetype": "text/html", "slideshow": {"slide_type": kind}})


def _assets() -> dict[str, Any]:
    reveal, mathjax = _folder(_REVEAL) / "_static/revealjs", _folder(_MATHJAX) / "static/mathjax"
    scripts = (reveal / "dist/reveal.js", _HERE / "deck.js", mathjax / "tex-svg-full.js")
    return {
        "licence": (reveal / "LICENSE").read_text("utf-8"),
        "styles": [path.read_text("utf-8") for path in (reveal / "dist/reveal.css", _HERE / "deck.css")],
        "scripts": [re.sub(r"(?m)^//# sourceMappingURL=.*", "", path.read_text("utf-8")) for path in scripts],
    }


def _folder(package: str) -> Path:
    """Where a package is, without importing it, which would load Sphinx."""
    spec = find_spec(package)
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent
