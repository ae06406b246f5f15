"""In Chromium, with outside requests blocked, the book's answer boxes check working as the package does."""

import os
import pickle
import re
import shutil
import threading
import zipfile
from pathlib import Path

import pytest

from derivations import UserError, check
from derivations.publishing import _pyodide, _serving, build_book, proofread

ROOT = Path(__file__).parents[2]
PATIENCE = 300_000  # milliseconds: starting Python in a browser is slow on a busy machine
OPENING = r"L = (1-\rho)\rho \sum_{n=0}^\infty n\rho^{n-1}"
WRONG = [OPENING, r"= (1-\rho)\rho \frac{1}{1-\rho^2}", r"= \frac{\rho}{1+\rho}"]
RIGHT = [OPENING, r"= (1-\rho)\rho \frac{1}{(1-\rho)^2}", r"= \frac{\rho}{1-\rho}"]
ENDLESS = [
    rf"\int_0^1 \frac{{x^{{{k}}}}}{{1+x^3+x^7}} dx = \int_0^1 \frac{{(1-y)^{{{k}}}}}{{1+(1-y)^3+(1-y)^7}} dy"
    for k in range(150)
]


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="module")
def html(tmp_path_factory):
    """One real chapter and the checking page. What the whole book's build has cached is used again."""
    if problem := proofread.missing_tool() or (
        not shutil.which("npm") and "npm was not found; install Node.js"
    ):
        unavailable(problem)
    out = tmp_path_factory.mktemp("book")
    if (ROOT / "book/_build/cache").exists():
        shutil.copytree(ROOT / "book/_build/cache", out / "cache")
        (out / ".derivations-book").touch()
    try:
        return build_book(ROOT, out, only=["mm1"], interactive=True).parent
    except UserError as error:
        if str(error).startswith("npm could not fetch"):
            unavailable(str(error))
        raise


@pytest.fixture(scope="module")
def address(html):
    """The book in a subfolder of a host that knows neither WebAssembly nor .mjs."""
    with pytest.MonkeyPatch.context() as patch, _serving.open_server(html.parent, 0) as server:
        for suffix in (".wasm", ".mjs"):
            patch.setitem(_serving._Handler.extensions_map, suffix, "application/octet-stream")
        threading.Thread(target=server.serve_forever, daemon=True).start()
        assert server.server_address[0] == "127.0.0.1"
        yield f"http://127.0.0.1:{server.server_port}/html/"
        server.shutdown()


@pytest.fixture
def page(address):
    faults = []

    def block(route):
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    with proofread.chromium() as browser, browser.new_context() as context:
        context.set_default_timeout(PATIENCE)
        context.route(lambda url: not url.startswith((address, "file:")), block)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error.message))
        yield page
    assert not faults


class Box:
    def __init__(self, page, exercise=None):
        self.page = page
        self.find = page.locator(f'[data-exercise="{exercise}"]' if exercise else ".checker").locator
        self.input, self.status = self.find("textarea"), self.find("[role=status]")

    def submit(self, lines):
        self.input.fill("\n".join(lines))
        self.input.press("Control+Enter")

    def says(self, words):
        self.status.filter(has_text=words).wait_for()

    def outcome(self):
        self.find(".answer-stop").wait_for(state="hidden")
        return self.status.inner_text()

    def marks(self):
        return self.find(".answer-lines > div").evaluate_all("rows => rows.map(row => row.dataset.status)")


def test_a_wrong_line_is_flagged_and_passes_once_corrected(page, address):
    page.goto(f"{address}mm1.html")
    assert page.locator(".exercise textarea").count() == page.locator(".exercise").count() > 1
    assert not page.workers
    box = Box(page, "mm1-mean-number")
    box.input.press_sequentially(OPENING[0])
    assert "checker" in box.status.inner_text()
    box.input.press_sequentially("\n".join(WRONG)[1:])
    box.find(".answer-preview mjx-mfrac").nth(1).wait_for()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    assert box.outcome() == "3 of 4 marks"
    assert box.marks() == ["right", "wrong", "right"]
    assert box.find('[data-status="wrong"]').text_content() == WRONG[1]
    assert "line 2" in box.find(".answer-feedback").inner_text()

    box.input.fill("\n".join(RIGHT))
    assert box.marks() == [None] * 3
    page.keyboard.press("Control+Enter")
    assert box.outcome() == "4 of 4 marks"
    assert box.marks() == ["right"] * 3

    page.reload()
    assert box.input.input_value() == "\n".join(RIGHT)
    assert Box(page, "mm1-variance").input.input_value() == ""


def test_a_runaway_check_is_stopped_and_the_next_one_works(page, address):
    page.clock.install()
    page.goto(f"{address}checker.html")
    box = Box(page)
    example = box.input.input_value()
    box.submit(ENDLESS)
    box.says(re.compile("Checking|could not"))
    with page.workers[0].expect_event("close", timeout=PATIENCE):
        page.clock.fast_forward(61_000)
    assert box.outcome().startswith("Stopped after 60 seconds")
    assert box.input.input_value() == "\n".join(ENDLESS)

    box.submit([example])
    assert "1 wrong" in box.outcome()
    assert box.marks() == [None, "defined", "proved", "wrong", "proved"]
    assert box.marks()[1:] == [step.status.value for step in check(example).steps]
    assert box.find(".check-wrong mjx-container").count()

    # The judge is running, so this is the place to see that markup stays text in its report too.
    box.submit([r"$$x = \text{<i>y</i>}$$", r'$\mmlToken{mi}[href="#a"]{q}$ <i>w</i>'])
    assert "unread" in box.outcome()
    box.find(".answer-preview").filter(has_text="<i>w</i>").wait_for()
    assert "<i>w</i>" in box.find(".answer-feedback").inner_text()
    assert not box.find("i, a, [href]").count()

    box.submit(ENDLESS)
    box.says("Checking")
    with page.workers[0].expect_event("close", timeout=PATIENCE):
        page.keyboard.press("Escape")
    assert box.outcome() == "Stopped."


def test_a_judge_that_cannot_start_says_why(page, address, html):
    page.goto((html / "checker.html").as_uri())
    box = Box(page)
    box.submit(RIGHT)
    assert "--serve" in box.outcome()

    page.context.route("**/derivations.zip", lambda route: route.fulfill(status=404))
    page.goto(f"{address}checker.html")
    box.submit(RIGHT)
    assert re.search(r"could not be loaded.*404.*derivations\.zip", box.outcome())


def test_only_the_built_chapters_exercises_are_shipped(html):
    with zipfile.ZipFile(html / "_judge/derivations.zip") as archive:
        assert not [name for name in archive.namelist() if "/bank/" in name]
        shipped = pickle.loads(archive.read("exercises.pickle"))
    assert {exercise.topic for exercise in shipped.values()} == {"mm1"}


@pytest.fixture
def course(tmp_path):
    """A source folder whose one chapter has exercises and no code."""
    book = tmp_path / "book"
    book.mkdir()
    shutil.copy(ROOT / "book/_config.yml", book)
    (book / "_toc.yml").write_text("format: jb-book\nroot: mm1\n")
    (book / "mm1.md").write_text("# One server\n")
    return tmp_path


def test_a_later_build_without_solutions_keeps_no_judge_and_shows_the_command(course, monkeypatch):
    monkeypatch.setattr(_pyodide, "runtime", lambda cache, report: {})
    html = build_book(course, course / "out", interactive=True).parent
    assert (html / "_judge/derivations.zip").exists()
    build_book(course, course / "out", solutions=False)
    text = (html / "mm1.html").read_text("utf-8")
    assert not list((course / "out").rglob("derivations.zip"))
    assert "derivations exercise check mm1-mean-number" in text
    assert "boxes.js" not in text


def test_an_interactive_book_cannot_leave_out_its_solutions(course):
    with pytest.raises(UserError, match="either --interactive or --no-solutions"):
        build_book(course, course / "out", interactive=True, solutions=False)
    assert not (course / "out").exists()


def test_missing_npm_is_named(course, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(UserError, match="needs npm"):
        build_book(course, course / "out", interactive=True)


def test_a_download_that_is_not_pyodide_is_refused(tmp_path, monkeypatch):
    def fetch(command, folder):
        Path(folder, "pyodide.tgz").write_text("something else")

    monkeypatch.setattr(shutil, "which", str)
    monkeypatch.setattr(_pyodide, "_failure", fetch)
    with pytest.raises(UserError, match="checksum"):
        _pyodide.runtime(tmp_path, print)


def test_a_second_build_needs_no_npm(html, monkeypatch):
    monkeypatch.setenv("PATH", "")
    files = _pyodide.runtime(html.parent / "cache/_judge", pytest.fail)
    assert files["libraries.zip"] == (html / "_judge/libraries.zip").read_bytes()


def test_a_busy_port_is_named_or_passed_over(tmp_path, monkeypatch):
    with _serving.open_server(tmp_path, 0) as first:
        with pytest.raises(UserError, match=f"port {first.server_port}"):
            _serving.open_server(tmp_path, first.server_port)
        monkeypatch.setattr(_serving, "PORT", first.server_port)
        with _serving.open_server(tmp_path, None) as second:
            assert second.server_port > first.server_port
