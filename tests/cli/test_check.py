import io
import json
import sys
from pathlib import Path

import pytest
from IPython.core.error import UsageError
from IPython.core.interactiveshell import InteractiveShell

from derivations import UserError, check
from derivations.cli import main

FILES = {
    "right.md": "$$ (x+1)^2 = x^2 + 2x + 1 $$",
    "wrong.tex": "\\begin{align}\n(\\rho+1)^2\n&= \\rho^2 + 1\n\\end{align}",
    "root.tex": r"$$ \sqrt{\sq{x}} + 1 = x + 1 $$",
    "macros.sty": r"\newcommand{\sq}[1]{#1^2}",
    "premise.md": r"$$ \lambda \pi_i = \mu \pi_{i+1} $$",
    "damaged.md": r"$$ 1 + \frac{1}{2 = 3 $$",
    "prose.md": "Nothing to see.",
    "scan.pdf": "%PDF-1.4",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("NO_COLOR", raising=False)
    monkeypatch.delenv("FORCE_COLOR", raising=False)


@pytest.mark.parametrize(
    ("call", "status"),
    [
        ("right.md", 0),
        ("premise.md", 0),
        ("premise.md --strict", 3),
        ("damaged.md", 3),
        ("prose.md", 3),
        ("right.md --all wrong.tex damaged.md", 1),
        ("wrong.tex scan.pdf", 2),
        ("absent.tex", 2),
        ("right.md --timeout 0", 2),
        ("right.md --macros absent.sty", 2),
        ("root.tex --macros macros.sty --assume x<0", 1),
        ("root.tex --macros macros.sty --assume x>0", 0),
        ("root.tex --macros macros.sty --assume x>1 --assume x<0", 2),
    ],
)
def test_exit_status(call, status):
    assert main(["check", *call.split()]) == status


def test_an_unreadable_file_costs_only_its_own_entry(capsys):
    main(["check", "scan.pdf", "wrong.tex", "--format", "json"])
    scan, wrong = json.loads(capsys.readouterr().out)["files"]
    assert "PDF" in scan["error"] and scan["steps"] == []
    assert [(step["line"], step["status"]) for step in wrong["steps"]] == [(3, "wrong")]


def test_standard_input_and_a_terminal_without_greek(monkeypatch):
    output = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("(ρ + 1)² = ρ² + 1".encode("utf-16"))))
    monkeypatch.setattr(sys, "stdout", output)
    assert main(["check", "-"]) == 1
    headline, source, caret, *_ = output.buffer.getvalue().decode("ascii").splitlines()
    assert headline.startswith("<stdin>:1:10: wrong") and source.endswith("(rho + 1)^2 = rho^2 + 1")
    assert source.index("=") == caret.index("^")


def test_colour(capsys, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    main(["check", "right.md"])
    assert "\x1b[" in capsys.readouterr().out
    monkeypatch.setenv("NO_COLOR", "1")
    main(["check", "right.md"])
    assert "\x1b[" not in capsys.readouterr().out


def test_output_goes_to_a_file_but_never_over_the_document(capsys):
    assert main(["check", "wrong.tex", "--format", "html", "--output", "report.html"]) == 1
    assert "<math" in Path("report.html").read_text() and capsys.readouterr().out == ""
    assert main(["check", "wrong.tex", "--output", "./wrong.tex"]) == 2
    assert Path("wrong.tex").read_text() == FILES["wrong.tex"]


def test_check_takes_text_or_a_path_and_strings_or_lists():
    assert check(Path("root.tex"), macros=Path("macros.sty"), assume=["x > 0", "x < 5"]).tally == {
        "proved": 1
    }
    assert not check(r"\sqrt{\sq{x}} + 1 = x + 1", macros=FILES["macros.sty"], assume="x < 0")
    assert check("\n    (x + 1)^2\n      = x^2 + 1\n").steps[0].line == 3


@pytest.mark.parametrize(
    ("text", "options", "complaint"),
    [
        ("wrong.tex", {}, "Path"),
        (Path("absent.tex"), {}, "absent.tex: no such file"),
        ("\frac{1}{2} = 0.5", {}, 'r"..."'),
        ("x = 1", {"assume": "\rho < 1"}, 'r"..."'),
        ("x = 1", {"assume": 3}, "assume takes a string"),
        ("x = 1", {"seconds": -1}, "time limit"),
        (None, {}, "takes text"),
    ],
)
def test_a_bad_call_of_check_says_what_to_do(text, options, complaint):
    with pytest.raises(UserError, match=complaint):
        check(text, **options)


def test_the_cell_magic(tmp_path):
    shell = InteractiveShell(ipython_dir=str(tmp_path), user_ns={"x": 7})
    shell.extension_manager.load_extension("derivations")
    report = shell.run_cell_magic("check", r'--assume "\sqrt{x} > 3"', r"\sqrt{x^2} + 1 = x + 1")
    assert report.error is None and len(report.steps) == 1  # `{x}` was not taken for Python's x.
    assert not shell.run_cell_magic("check", "--assume x<0", "sqrt(x^2) + 1 = x + 1")
    with pytest.raises(UsageError, match="--asume"):
        shell.run_cell_magic("check", "--asume x", "x = 1")
