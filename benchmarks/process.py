"""Whole processes, start-up included: ``python benchmarks/process.py``. Figures are medians of three runs."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import sympy as sp

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from trust import steps, trees  # noqa: E402

RUNS = 3
CHECK = [sys.executable, "-m", "derivations", "check", "--format=json"]


def measured(command):
    """Seconds, and peak megabytes."""
    runs = []
    for _ in range(RUNS):
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        assert process.returncode in (0, 1), command
        runs.append((time.perf_counter() - started, usage.ru_maxrss / 1024))
    return [statistics.median(column) for column in zip(*runs, strict=True)]


def simplify_script(chains):
    """What one would write instead: the same steps as Python, each handed to ``simplify``."""
    lines = ["from sympy import *", "lamda, mu, rho = symbols('lamda mu rho', positive=True)"]
    for step in (step for chain in chains for step in chain):
        tree = trees.to_tree(step.claim)
        left, right = (sp.sstr(side, order="none").replace("lambda", "lamda") for side in tree.args)
        lines.append(f"print(simplify(sympify('({left}) - ({right})', locals=globals())) == 0)")
    return "\n".join(lines)


def main():
    with tempfile.TemporaryDirectory() as folder:

        def written(name, text):
            Path(folder, name).write_text(text, encoding="utf-8")
            return str(Path(folder, name))

        short, long = (steps.homework(0, count, slips=0.02) for count in (300, 3000))
        line = r"$$\frac{\rho}{1-\rho} + 1 = \frac{1}{1-\rho}$$"
        commands = {
            "`import sympy`": [sys.executable, "-c", "import sympy"],
            "`--help`": [sys.executable, "-m", "derivations", "--help"],
            "`check`, one line": [*CHECK, written("line.md", line)],
            "`check`, 300 steps": [*CHECK, written("short.tex", steps.document(short))],
            "`simplify`, 300 steps": [sys.executable, written("script.py", simplify_script(short))],
            "`check`, 3,000 steps": [*CHECK, written("long.tex", steps.document(long))],
        }
        print("| process | seconds | peak MB |\n| --- | --- | --- |")
        for name, command in commands.items():
            print("| {} | {:.2f} | {:.0f} |".format(name, *measured(command)), flush=True)


if __name__ == "__main__":
    main()
