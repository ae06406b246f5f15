"""run.py installs once, and again only when the requirements change."""

import runpy
import shutil
import subprocess
from pathlib import Path

import pytest


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """run.py's names in a copy of the project, and the commands that it would have run."""
    for name in ("run.py", "pyproject.toml", "constraints.txt"):
        shutil.copy(Path(__file__).parents[2] / name, tmp_path)
    script, commands = runpy.run_path(str(tmp_path / "run.py")), []

    def call(command, **_):
        commands.append(" ".join(command[1:]))
        script["PYTHON"].parent.mkdir(parents=True, exist_ok=True)
        for tool in (script["PYTHON"], script["PYTHON"].with_name("pip")):
            tool.touch()
        return int("--editable" in command and (tmp_path / "offline").exists())

    monkeypatch.setattr(subprocess, "call", call)
    return script["main"], commands


def installs(commands):
    return [command.split()[-1] for command in commands if "pip install" in command]


def test_it_installs_only_what_is_missing(clone, tmp_path):
    main, commands = clone
    for arguments in (["book"], ["book"], ["test"], ["book"], ["test", "-k", "tidy"]):
        assert main(arguments) == 0
    assert installs(commands) == [".[book]", ".[dev]"]
    assert commands[-1] == "-m pytest -k tidy"
    (tmp_path / "constraints.txt").write_text("sympy==1.14.0\n")
    main(["book"])
    assert installs(commands) == [".[book]", ".[dev]", ".[book]"]


@pytest.mark.parametrize("options", [[], ["--quick"], ["-x", "--quick"]])
def test_the_whole_run_and_the_quick_one_use_every_core(clone, options):
    main, commands = clone
    main(["test", *options])
    assert commands[-1].split() == ["-m", "pytest", "-n", "auto", *options]


def test_a_failed_installation_is_tried_again(clone, tmp_path):
    main, commands = clone
    (tmp_path / "offline").touch()
    with pytest.raises(SystemExit, match="installation failed"):
        main(["book"])
    (tmp_path / "offline").unlink()
    assert main(["book"]) == 0
    assert installs(commands) == [".[book]", ".[book]"]


def test_an_unknown_task_installs_nothing(clone, capsys):
    main, commands = clone
    assert (main(["boko"]), commands) == (2, [])
    assert "book, test" in capsys.readouterr().err
