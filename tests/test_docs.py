"""Every example in the README and in docs/ runs, and their links lead somewhere."""

import doctest
import re
import shlex
import subprocess
import sys
import textwrap
from pathlib import Path

import nbformat
import pytest
import yaml

from derivations import check
from derivations.exercises import catalogue, exercise
from derivations.publishing import _course
from derivations.render.notations import load

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SHELLS = ("console", "sh", "")
RUN_BY_CI = ("python3 run.py book", "python3 run.py test")


def examples(page, *languages):
    text = page.read_text(encoding="utf-8")
    blocks = re.findall(r"^( *)```(\w*)\n(.*?)^\1```", text, re.DOTALL | re.MULTILINE)
    return [(kind, textwrap.dedent(body)) for _, kind, body in blocks if kind in languages or not languages]


def pages_with(*languages):
    chosen = [page for page in PAGES if examples(page, *languages)]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: page.name)


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """A folder with the files that the examples speak of."""
    step = "$$(1 - \\rho)^2 = 1 - 2\\rho + \\rho^2$$\n"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(step)])
    files = {
        "homework.tex": step,
        "homework.ipynb": nbformat.writes(notebook),
        "notes.md": "\n" * 160 + step,
        "notes/week1.md": "$$\\load + \\load = 2\\rho$$\n",
        "preamble.tex": "\\newcommand{\\load}{\\rho}\n",
        "answer.tex": exercise("mm1-pharmacy", 7).solution,
        "class.csv": "id,name\n" + "".join(f"{number},Student {number}\n" for number in range(1, 31)),
    }
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(content, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_every_example_is_of_a_kind_that_is_run():
    kinds = {kind for page in PAGES for kind, _ in examples(page)}
    assert kinds <= {*SHELLS, "python", "toml", "latex", "yaml"}


@pages_with("python")
def test_python_examples_run(page, desk):
    names = {}
    for _, example in examples(page, "python"):
        if example.startswith(">>>"):
            test = doctest.DocTestParser().get_doctest(example, names, page.name, str(page), 0)
            outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, clear_globs=False)
            assert outcome.attempted and not outcome.failed
            names = test.globs
        else:
            exec(compile(example, page.name, "exec"), names)


@pages_with(*SHELLS)
def test_commands_succeed_and_print_what_is_shown(page, desk):
    for kind, example in examples(page, *SHELLS):
        for entry in re.split(
            r"^\$ " if kind == "console" else r"\n", example.replace("\\\n", ""), flags=re.M
        ):
            command, _, shown = entry.partition("\n")
            words = shlex.split(command, comments=True)
            if not words or " ".join(words) in RUN_BY_CI:
                continue
            assert words[0] == "derivations", command
            words, target = (words[:-2], words[-1]) if words[-2] == ">" else (words, None)
            expanded = [it for word in words for it in (Path().glob(word) if "/*" in word else [word])]
            done = subprocess.run([sys.executable, "-m", *expanded], capture_output=True, encoding="utf-8")
            assert done.returncode == 0, (command, done.stdout, done.stderr)
            assert shown in done.stdout
            if target:
                Path(target).write_text(done.stdout, encoding="utf-8")


@pages_with("toml")
def test_toml_examples_load(page, desk):
    for number, (_, example) in enumerate(examples(page, "toml")):
        path = desk / str(number) / "course.toml"
        path.parent.mkdir()
        path.write_text("version = 1\n" * ("version" not in example) + example, encoding="utf-8")
        if "[[exercise]]" in example:
            assert len(catalogue(path)) == len(catalogue()) + 1
        else:
            assert load(path).names if "[names]" in example else _course.read(path.parent).title


@pages_with("latex")
def test_latex_examples_pass_the_checker(page):
    for _, example in examples(page, "latex"):
        assert check(example).exit_status == 0


@pages_with("yaml")
def test_the_hooks_named_exist(page):
    offered = {hook["id"] for hook in yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_text())}
    for _, example in examples(page, "yaml"):
        named = {
            hook["id"] for repository in yaml.safe_load(example)["repos"] for hook in repository["hooks"]
        }
        assert named and named <= offered


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
