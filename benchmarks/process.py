"""Whole processes, start-up included: ``python benchmarks/process.py``.

Each figure is a median. The commands take turns, after one round that fills a fresh cache of bytecode.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import sympy as sp

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from trust import steps, trees  # noqa: E402

COMMAND = [sys.executable, "-m", "derivations"]
CHECK = [*COMMAND, "check", "--format=json"]

# A process starts with the peak memory of its parent, so each gets a parent that is smaller than itself.
LAUNCHER = """
import os, sys, time
started = time.perf_counter()
quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet), 0)
megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(os.waitstatus_to_exitcode(status), time.perf_counter() - started, usage[0] + usage[1], megabytes)
"""


class Cost(NamedTuple):
    seconds: float
    processor: float
    megabytes: float


def measured(command, environment):
    launch = [sys.executable, "-I", "-S", "-c", LAUNCHER, *command]
    status, *figures = subprocess.check_output(launch, env=environment, text=True).split()
    assert status in ("0", "1"), command
    return Cost(*map(float, figures))


def help_imports_sympy():
    traced = [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"]
    return "sympy" in subprocess.run(traced, capture_output=True, text=True, check=True).stderr


def targets(bare, line, short, script, long):
    """Each target: what is compared, the ratio in time, in processor time and in memory, and its bound."""

    def ratios(top, bottom, start=(0, 0, 0)):
        return [(a - both) / (b - both) for a, b, both in zip(top, bottom, start, strict=True)]

    yield "300 steps / `simplify`", ratios(short, script), "1/5 in time"
    yield "one line / `import sympy`", ratios(line, bare), "1.5 in time"
    yield "3,000 steps / 300", ratios(long, short), "12"
    yield "the same, each less the check of one line", ratios(long, short, line), "12"


def simplify_script(chains):
    """What one would write instead: the same steps as Python, each handed to ``simplify``."""
    lines = ["from sympy import *", "lamda, mu, rho = symbols('lamda mu rho', positive=True)"]
    for step in (step for chain in chains for step in chain):
        tree = trees.to_tree(step.claim)
        left, right = (sp.sstr(side, order="none").replace("lambda", "lamda") for side in tree.args)
        lines.append(f"print(simplify(sympify('({left}) - ({right})', locals=globals())) == 0)")
    return "\n".join(lines)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5, help="how many times to run each command")
    runs = parser.parse_args().runs
    with tempfile.TemporaryDirectory() as folder:

        def written(name, text):
            Path(folder, name).write_text(text, encoding="utf-8")
            return str(Path(folder, name))

        short, long = (steps.homework(0, count, slips=0.02) for count in (300, 3000))
        line = r"$$\frac{\rho}{1-\rho} + 1 = \frac{1}{1-\rho}$$"
        commands = {
            "`import sympy`": [sys.executable, "-c", "import sympy"],
            "`--help`": [*COMMAND, "--help"],
            "`check`, one line": [*CHECK, written("line.md", line)],
            "`check`, 300 steps": [*CHECK, written("short.tex", steps.document(short))],
            "`simplify`, 300 steps": [sys.executable, written("script.py", simplify_script(short))],
            "`check`, 3,000 steps": [*CHECK, written("long.tex", steps.document(long))],
        }
        environment = {**os.environ, "PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}
        rounds = [[measured(command, environment) for command in commands.values()] for _ in range(1 + runs)]
    columns = zip(*rounds[1:], strict=True)
    costs = [Cost(*map(statistics.median, zip(*column, strict=True))) for column in columns]
    print("| process | seconds | processor seconds | peak MB |\n|" + " --- |" * 4)
    for name, cost in zip(commands, costs, strict=True):
        print("| {} | {:.2f} | {:.2f} | {:.0f} |".format(name, *cost))
    print("\n| ratio | time | processor time | memory | target |\n|" + " --- |" * 5)
    for name, ratios, bound in targets(costs[0], *costs[2:]):
        print("| {} | {:.2f} | {:.2f} | {:.2f} | {} |".format(name, *ratios, bound))
    print(f"\n`--help` {'imports' if help_imports_sympy() else 'does not import'} SymPy.")


if __name__ == "__main__":
    main()
