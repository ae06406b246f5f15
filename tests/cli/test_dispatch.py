import json
import os
import subprocess
import sys

import pytest

from derivations import UserError
from derivations.cli import COMMANDS, check, main
from derivations.cli.console import ProgressBar, write_atomically


def test_help_imports_no_sympy():
    calls = [["--help"], *([name, "--help"] for name in COMMANDS)]
    code = (
        f"import sys; from derivations.cli import main; assert not any(map(main, {calls}));"
        "assert not {'sympy', 'matplotlib', 'IPython'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_an_unknown_command_gets_the_nearest(capsys):
    assert main(["chek"]) == 2
    assert "did you mean 'check'" in capsys.readouterr().err


@pytest.mark.parametrize("flag", [["--format", "json"], ["--format=json"]])
def test_a_bad_call_is_json_when_json_is_asked_for(capsys, flag):
    assert main(["check", *flag]) == 2
    assert "FILE" in json.loads(capsys.readouterr().out)["error"]


def test_an_interruption_is_quiet(capsys, monkeypatch):
    def interrupted(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(check, "run", interrupted)
    assert main(["check", "a.tex"]) == 130
    assert capsys.readouterr().err.strip() == "derivations: interrupted"


def test_a_closed_pipe_is_quiet():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        [sys.executable, "-m", "derivations", "--version"], stdout=writing, stderr=subprocess.PIPE
    )
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_is_drawn_only_on_a_terminal(capsys, monkeypatch, terminal):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    with ProgressBar("a.tex", delay=0) as progress:
        progress(1, 2)
    assert ("------] 1/2 a.tex" in capsys.readouterr().err) == terminal


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "report.html"
    write_atomically(path, "old")
    monkeypatch.setattr(type(path), "replace", full)
    with pytest.raises(UserError, match="No space left"):
        write_atomically(path, "new")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
