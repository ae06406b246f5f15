"""Write `recorded/`, and the files of `stored/` that commands make, from a released version.

They are of commit f8c4539. Never record again to make a test pass: a failure means that users' programs or
files would break. To record a new release, unpack it and run, in `tests/`:

    PYTHONPATH=RELEASE python -m release.record

The other files of `stored/` are what a user would write.
"""

import ast
import contextlib
import json
import re
import shutil
import tempfile
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import derivations
from derivations.cli import COMMANDS
from derivations.exercises import catalogue
from derivations.proof import Law

from . import surface
from .surface import HERE, SET, STORED

ROOT = Path(derivations.__file__).parents[1]
RATES = "--arrival-rate 1 --service-rate 2"
CALLS = [
    "",
    "--version",
    "nonsense",
    "list --format json",
    "list --course course --format json",
    "show mm1 --format json",
    "show pasta --format json",
    "show own-derivation --course course --format json",
    "show mm1 --notation notation.toml",
    "show nonsense --format json",
    "check proof.tex --format json",
    "check proof.md --format json",
    "check proof.tex --strict",
    "check wrong.tex --format json",
    "check wrong.tex --format html",
    "check wrong.tex --quiet",
    "check empty.tex",
    "check empty.tex --fail-on unsettled",
    "check unread.tex",
    "check unread.tex --fail-on wrong",
    "check missing.tex --format json",
    "check wrong.tex empty.tex",
    "check in-own-letters.tex --model M/M/1 --notation notation.toml --strict",
    "solve M/M/1 --format json",
    f"solve M/M/1 {RATES} --states 2 --more --moments 2 --tail 2 --served 2 --steps --format json",
    f"solve M/M/2/3 {RATES} --format json",
    f"solve M/G/1 {RATES} --scv 2 --format json",
    f"solve E_2/M/1 {RATES} --format json",
    f"solve M/M/1 {RATES} --vacation deterministic(2) --format json",
    f"solve M/D/1 {RATES} --queues 2 --switchover deterministic(1) --polling gated --format json",
    "solve M/M/1 --arrival-rate 2 --service-rate 1 --format json",
    "solve M/M/1-priority --arrival-rate 0.2,0.3 --service-rate 1,2 --costs 1,5 --order best --format json",
    "solve M/M/1 --arrival-rate 1,0 --service-rate 4,3 --routing '0 1; 1/4 0' --state 2,0 --format json",
    "solve nonsense --format json",
    "exercise list --exercises exercises.toml --format json",
    "exercise show mm1-wait-slip --seed 7 --format json",
    "exercise show discouraged-throughput --course course --format json",
    "exercise hint mm1-pharmacy --format json",
    "exercise solution mm1-pharmacy --format json",
    "exercise check geometric-tail answer.tex --exercises exercises.toml --format json",
    "exercise check geometric-tail wrong.tex --exercises exercises.toml --format json",
    "exercise check mm1-pharmacy empty.tex --format json",
    "exercise check mm1-pharmacy missing.tex",
    f"sheet {SET} -o new --format json",
    f"sheet {SET} -o sheets --as md",
    f"grade submissions {SET} --per-student --jobs 1 --format json",
    "grade submissions mm1-pharmacy --jobs 1 --format json",
    "grade missing mm1-pharmacy",
    "init new --chapters pasta --format json",
    "init course --title Other",
    "book new --chapters nonsense --format json",
    "handout own-derivation --course course --sheet mm1-pharmacy --format json",
    "handout",
    "slides own-derivation --course course --format json",
    "slides",
]


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def example_code():
    """The Python of the docs, the notebooks and the starter, which `init` copies."""
    starter = ROOT / "derivations/publishing/starter"
    for path in [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("docs/*.ipynb"), *starter.rglob("*.ipynb")]:
        cells = ["".join(it["source"]) for it in json.loads(path.read_text())["cells"] if "outputs" in it]
        yield "\n".join(re.sub(r"(?m)^%.*", "", cell) for cell in cells if not cell.startswith("%%"))
    for path in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("book/*.md")]:
        for block in re.findall(r"(?ms)^```python\n(.*?)^```", path.read_text()):
            yield "\n".join(re.findall(r"(?m)^(?:>>>|\.\.\.) (.*)", block)) or block
    yield from (path.read_text() for path in starter.rglob("*.py"))


def public_names():
    """Pairs of a module and a name in it."""
    yield "derivations", "load_ipython_extension"
    for path in ROOT.glob("derivations/**/*.py"):
        if re.search(r"(?m)^__all__", path.read_text()):
            yield from ((module_name(path), name) for name in import_module(module_name(path)).__all__)
    for path in [*ROOT.glob("derivations/topics/laws/*.py"), ROOT / "derivations/topics/symbols.py"]:
        module = module_name(path)
        for statement in ast.parse(path.read_text()).body:
            targets = [it for target in getattr(statement, "targets", ()) for it in ast.walk(target)]
            names = [it.id for it in targets if isinstance(it, ast.Name)] + [getattr(statement, "name", "_")]
            for name in (name for name in names if not name.startswith("_")):
                yield module, name
                yield from [("derivations.topics.laws", name)] * (path.stem == "foundations")
    for code in example_code():
        nodes = list(ast.walk(ast.parse(code)))
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("derivations"):
                for alias in node.names:
                    yield node.module, alias.name
                    if hasattr(surface.find(node.module, alias.name), "__file__"):
                        used = (it for it in nodes if isinstance(it, ast.Attribute))
                        used = (it.attr for it in used if ast.unparse(it.value) == alias.name)
                        yield from ((f"{node.module}.{alias.name}", name) for name in used)


def describe_names():
    found = defaultdict(dict)
    for module, name in sorted(set(public_names())):
        found[module][name] = surface.describe(surface.find(module, name))
    laws = vars(import_module("derivations.topics.laws"))
    assert {name for name, it in laws.items() if isinstance(it, Law)} <= set(found["derivations.topics.laws"])
    return found


def store_files():
    """Run in `stored/`."""
    for folder in ("course", "sheets", "submissions"):
        shutil.rmtree(folder, ignore_errors=True)
    surface.run_command("init course --title Queues --notation notation.toml --chapters discouraged-arrivals")
    Path("course/.gitignore").unlink()
    for suffix, form in (("tex", "latex"), ("md", "markdown")):
        Path(f"proof.{suffix}").write_text(surface.run_command(f"show mm1 --format {form}")[1])
    for form in ("md", "tex", "ipynb"):
        surface.run_command(f"sheet {SET} -o sheets --as {form}")
    Path("submissions").mkdir()
    exercises = catalogue("exercises.toml")
    for student, form in (("1", "md"), ("2", "tex"), ("3", "ipynb")):
        text = Path(f"sheets/{student}.{form}").read_text()
        for id in SET.split()[:3]:
            answer = str(exercises.get(id, f"2027/{student}").solution)
            answer = json.dumps(answer)[1:-1] if form == "ipynb" else answer
            text = re.sub(r"(\*|% )Write your working here[^*\n]*\*?", lambda _, it=answer: it, text, count=1)
        Path(f"submissions/{student}.{form}").write_text(text)
    for path in Path("sheets").iterdir():
        if path.name != "1.md":
            path.unlink()


def describe_call(line):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), surface.stored_files():
        return surface.describe_call(line)


if __name__ == "__main__":
    with contextlib.chdir(STORED):
        store_files()
    exercises = catalogue(STORED / "exercises.toml")
    records = {
        "names": describe_names(),
        "returned": {name: surface.members(type(it), it) for name, it in surface.returned_objects().items()},
        "topics": [topic.name for topic in surface.find("derivations.topics", "catalogue")()],
        "commands": {name: surface.describe_command(name) for name in COMMANDS},
        "seeds": {it.id: surface.question_digests(exercises, it.id) for it in exercises},
        "calls": {line: describe_call(line) for line in CALLS},
    }
    (HERE / "recorded").mkdir(exist_ok=True)
    for name, record in records.items():
        text = json.dumps(record, indent=1, ensure_ascii=False)
        if name == "commands":
            text = re.sub(r"\[\n[^:]*?\n *\]", lambda found: json.dumps(json.loads(found[0])), text)
        (HERE / "recorded" / f"{name}.json").write_text(text + "\n", encoding="utf-8")
