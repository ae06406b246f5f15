"""Open built pages in Chromium, list what is wrong with them, and take screenshots in readable slices.

    python -m derivations.publishing.proofread book/_build/html/birth-death.html --out shots

Needs Playwright, from the extra ``dev``, and Chromium on the path or named by ``CHROMIUM``.
"""

from __future__ import annotations

import argparse
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from derivations.errors import UserError

if TYPE_CHECKING:
    from playwright.sync_api import Browser, Page, Route, ViewportSize

_SLICE, _OVERLAP = 1150, 90
_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
]
_TYPESET = """async () => {
    await window.MathJax?.startup?.promise?.catch(error => console.error(String(error)));
    await document.fonts.ready;
}"""


def _executable() -> str | None:
    chosen = os.environ.get("CHROMIUM")
    return next(filter(None, map(shutil.which, [chosen] if chosen else _NAMES)), None)


def missing_tool() -> str | None:
    """What must be installed before a page can be opened, if anything."""
    if not find_spec("playwright"):
        return "Playwright is not installed; it comes with the extra 'dev'"
    return None if _executable() else "Chromium was not found; put it on the path, or set CHROMIUM to it"


@contextmanager
def chromium() -> Iterator[Browser]:
    """A headless browser."""
    if problem := missing_tool():
        raise UserError(problem)
    from playwright.sync_api import sync_playwright

    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=_executable(), args=_OFFLINE) as browser,
    ):
        yield browser


@contextmanager
def open_page(
    browser: Browser, path: Path, *, width: int = 1200, dark: bool = False
) -> Iterator[tuple[Page, list[str]]]:
    """The typeset page and its faults. A request for anything but a file is blocked, and is a fault."""
    if not path.is_file():
        raise UserError(f"there is no page {path}")
    faults: list[str] = []

    def block(route: Route) -> None:
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    window: ViewportSize = {"width": width, "height": _SLICE}
    with browser.new_context(viewport=window, color_scheme="dark" if dark else "light") as context:
        context.route(lambda url: not url.startswith("file:"), block)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(f"script error: {error.message}"))
        page.on(
            "console", lambda it: faults.append(f"console error: {it.text}") if it.type == "error" else None
        )
        page.goto(path.resolve().as_uri(), timeout=120_000)
        page.evaluate(_TYPESET)
        faults += page.evaluate(files("derivations.publishing").joinpath("faults.js").read_text("utf-8"))
        yield page, faults


def screenshots(page: Page, stem: Path) -> list[Path]:
    """Save the whole page as ``stem-01.png``, ``stem-02.png`` and so on."""
    height = page.evaluate("document.documentElement.scrollHeight")
    paths = []
    for number, top in enumerate(range(0, height - _OVERLAP, _SLICE - _OVERLAP), 1):
        paths.append(stem.with_name(f"{stem.name}-{number:02}.png"))
        page.evaluate("top => scrollTo({top, behavior: 'instant'})", top)
        page.screenshot(path=paths[-1], animations="disabled")
    return paths


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("pages", nargs="+", type=Path, metavar="PAGE")
    parser.add_argument("--out", type=Path, metavar="DIR", help="save screenshots here")
    parser.add_argument("--dark", action="store_true", help="use the dark theme")
    parser.add_argument("--width", type=int, default=1200, help="of the window, in pixels (default: 1200)")
    options = parser.parse_args()
    found = 0
    try:
        with chromium() as browser:
            for path in options.pages:
                with open_page(browser, path, width=options.width, dark=options.dark) as (page, faults):
                    if options.out:
                        stem = options.out / (path.stem + "-dark" * options.dark)
                        print(*screenshots(page, stem), sep="\n")
                    print(*(f"{path.name}: {fault}" for fault in faults or ["no faults"]), sep="\n")
                    found += len(faults)
    except UserError as error:
        parser.error(str(error))
    return int(found > 0)


if __name__ == "__main__":
    sys.exit(main())
