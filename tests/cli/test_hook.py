"""What blocks a commit, with the command that .pre-commit-hooks.yaml gives."""

import re
import shlex
from pathlib import Path

import pytest
import yaml

from derivations.cli import main
from derivations.reading.files import SUFFIXES

(HOOK,) = yaml.safe_load((Path(__file__).parents[2] / ".pre-commit-hooks.yaml").read_text("utf-8"))
FILES = {
    "right.md": "$$ (x+1)^2 = x^2 + 2x + 1 $$",
    "mixed.md": "$$ 1 + \\frac{1}{2 = 3 $$\n\n$$ (x+1)^2 = x^2 + 1 $$\n\n$$ x + x = 2x $$",
    "premise.md": r"$$ \lambda \pi_i = \mu \pi_{i+1} $$",
    "damaged.md": r"$$ 1 + \frac{1}{2 = 3 $$",
    "prose.md": "Nothing to see.",
    "empty.tex": "",
    "broken.ipynb": '{"cells": [',
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    monkeypatch.chdir(tmp_path)


def hook(call):
    return main([*shlex.split(HOOK["entry"])[1:], *call.split()])


@pytest.mark.parametrize(
    ("call", "status"),
    [
        ("right.md premise.md damaged.md prose.md empty.tex", 0),
        ("right.md mixed.md", 1),
        ("right.md broken.ipynb", 2),
        ("--fail-on unsettled right.md premise.md prose.md", 0),
        ("--fail-on unsettled damaged.md", 3),
        ("--fail-on empty prose.md", 3),
        ("--strict premise.md", 3),
        ("--strict damaged.md prose.md", 0),
    ],
)
def test_it_speaks_exactly_when_it_blocks(call, status, capsys):
    assert hook(call) == status
    out, err = capsys.readouterr()
    assert (call.split()[-1] in out, err) == (bool(status), "")
    assert bool(out) == bool(status)


def test_only_what_blocks_is_shown_but_everything_is_counted(capsys):
    hook("mixed.md damaged.md prose.md")
    *findings, tally = capsys.readouterr().out.splitlines()
    assert re.findall(r"^(\S+):\d+: (\w+):", "\n".join(findings), re.MULTILINE) == [("mixed.md:3", "wrong")]
    assert all(part in tally for part in ("3 files", "1 wrong", "2 unread", "1 proved"))


def test_without_quiet_what_passes_is_still_reported(capsys):
    assert main(["check", "--fail-on", "wrong", "damaged.md"]) == 0
    assert "unread" in capsys.readouterr().out


def test_quiet_does_not_cut_a_report_short(capsys):
    assert hook("right.md -o report.txt") == 2
    assert "--quiet" in capsys.readouterr().err


def test_it_takes_every_kind_of_document_but_plain_text():
    taken = {suffix for suffix in SUFFIXES if re.search(HOOK["files"], f"notes/A{suffix.upper()}")}
    assert taken == set(SUFFIXES) - {".txt"}
