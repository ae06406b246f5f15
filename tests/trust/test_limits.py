"""Input at and past each limit in the docs, in a process whose memory and processor time are capped."""

import json
import subprocess
import sys
import threading

import pytest
import sympy as sp

from derivations import check
from derivations.judge import judging

resource = pytest.importorskip("resource")

MEMORY, SECONDS = 1500 * 2**20, 60
GOOD = "\\[ x + x = 2x \\]\n"


def _cap():
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    resource.setrlimit(resource.RLIMIT_CPU, (SECONDS, SECONDS))


def reports(folder, files, names):
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    command = [sys.executable, "-m", "derivations", "check", "--format", "json", "--timeout", "2", *names]
    done = subprocess.run(
        command, cwd=folder, capture_output=True, text=True, preexec_fn=_cap, timeout=10 * SECONDS
    )
    assert done.returncode in (0, 1, 2, 3) and "Traceback" not in done.stderr, done.stderr[-2000:]
    return json.loads(done.stdout)["files"]


def capped(folder, files):
    """The report on the first of these files."""
    return reports(folder, files, list(files)[:1])[0]


def _doubling(levels):
    names = ["\\m" + "i" * level for level in range(levels + 1)]
    pairs = zip(names, names[1:], strict=False)
    return "\\def\\m{x+}" + "".join(f"\\def{b}{{{a} {a} }}" for a, b in pairs) + "\n", names[-1]


def _macro_chain(depth):
    names = ["\\m" + "i" * level for level in range(depth)]
    pairs = zip(names, names[1:], strict=False)
    return "\\def\\m{x}" + "".join(f"\\def{b}{{{a}+0}}" for a, b in pairs) + f"\\[ {names[-1]} + 0 = x \\]"


def _nested_files(depth):
    files = {f"{level}.tex": f"\\input{{{level + 1}}}" for level in range(depth)}
    return files | {f"{depth}.tex": GOOD}


REFUSED_FILES = {
    "50": lambda: {"a.ipynb": json.dumps({"cells": [], "metadata": {"picture": "x" * 50_000_000}})},
    "5,000,000": lambda: {"a.tex": "\\input{b}" * 3, "b.tex": "word " * 400_000},
    "2,000,000": lambda: {"a.tex": "\\def\\a" * 4000 + GOOD},
    "2,000": lambda: {"a.tex": "\\input{b}\n" * 2001 + GOOD, "b.tex": "word"},
}


@pytest.mark.parametrize("limit", REFUSED_FILES)
def test_a_file_past_a_limit_is_refused_and_the_limit_is_named(limit, tmp_path):
    report = capped(tmp_path, REFUSED_FILES[limit]())
    assert report["exit_status"] == 2
    assert limit in report["error"]


PAST = [
    ("50,000", "\\[ " + "x+" * 25_001 + "x = 1 \\]"),
    ("50,000", "{}\\[ {} x = 1 \\]".format(*_doubling(30))),
    ("100", _macro_chain(105)),
    ("40", "\\[ " + "(" * 5000 + "x" + ")" * 5000 + " = x \\]"),
    ("nested", "\\[ " + "\\sqrt " * 5000 + "x = x \\]"),
    ("1000", "\\[ x + " + "9" * 1001 + " = x \\]"),
    ("100,000", r"\[ 2^{100001} = 1 \]"),
    ("100,000", r"\[ 9^{9^{9^9}} = 1 \]"),
    ("100,000", r"\[ 100001! = 1 \]"),
    ("100,000", r"\[ ((9!)!)! = 1 \]"),
    ("1,000,000", r"\[ (10^{100000})^{100000} = 1 \]"),
]


def test_a_formula_past_a_limit_is_unread_and_the_next_is_checked(tmp_path):
    report = capped(tmp_path, {"a.tex": "\n".join(text + "\n" + GOOD for _, text in PAST)})
    assert [step["status"] for step in report["steps"]] == ["unread", "proved"] * len(PAST)
    for (limit, _), step in zip(PAST, report["steps"][::2], strict=True):
        assert limit in step["message"]


def test_includes_nest_only_so_deep(tmp_path):
    assert [step["status"] for step in capped(tmp_path, _nested_files(19))["steps"]] == ["proved"]
    (step,) = capped(tmp_path, _nested_files(21))["steps"]
    assert step["status"] == "unread" and "20" in step["message"]


WITHIN = [
    "\\[ " + "x+" * 24_000 + "x = 24001 x \\]",
    _macro_chain(95),
    "\\[ " + "(1+" * 38 + "x" + ")" * 38 + " = x + 38 \\]",
    "\\[ " + "\\frac{1}{" * 38 + "\\rho" + "}" * 38 + " = \\rho \\]",
    "\\[ " + "9" * 1000 + " + 1 = 10^{1000} \\]",
    r"\[ 2^{100000} = 4^{50000} \]",
    r"\[ (x+1)^{100000} = (1+x)^{99999} (x+1) \]",
    r"\[ 100000! = 100000 \cdot 99999! \]",
    r"\[ (10^{9})^{100000} = 1000000000^{100000} \]",
    r"\[ \sum_{k=1}^{10^{12}} 1 = 10^{12} \]",
    r"\[ \binom{10^{9}}{5 \cdot 10^{8}} > 1 \]",
]


def test_a_true_formula_just_within_a_limit_is_read_and_not_wrong(tmp_path):
    steps = capped(tmp_path, {"a.tex": "\n\n".join(WITHIN)})["steps"]
    assert len(steps) == len(WITHIN)
    assert not [(step["line"], step["message"]) for step in steps if step["status"] in ("wrong", "unread")]


def test_many_openings_that_never_close_do_not_stall_the_reader(tmp_path):
    pieces = ["$ ", "\\[ ", "\\begin{align}", "{", "<!-- ", "` ``", "\\text{"]
    files = {
        f"{number}.{suffix}": piece * (10_000 // len(piece))
        for number, piece in enumerate(pieces)
        for suffix in ("tex", "md")
    }
    assert {report["exit_status"] for report in reports(tmp_path, files, files)} <= {2, 3}


@pytest.mark.parametrize("in_thread", [False, True])
def test_a_step_that_runs_away_is_undecided_and_the_next_is_checked(in_thread, monkeypatch):
    """The stand-in never looks at the clock, as SymPy's own routines do not."""
    steps, real = [], judging._judge

    def endless_on_the_slip(claim, *rest):
        while claim.has(sp.Integer(77)):
            pass
        return real(claim, *rest)

    monkeypatch.setattr(judging, "_judge", endless_on_the_slip)

    def work():
        steps.extend(check(f"$$ 1 + 1 = 77 $$\n{GOOD}", seconds=2).steps)

    if in_thread:
        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        thread.join(10 * SECONDS)
    else:
        work()
    assert [step.status.value for step in steps] == ["undecided", "proved"]
