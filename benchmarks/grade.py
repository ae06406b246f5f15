"""How ``derivations grade`` scales: ``python benchmarks/grade.py [SIZE ...] [--keep FOLDER]``.

Each class answers sheets of its own, as notebooks, Markdown and LaTeX, and hands them in as a zip. Of every
ten students five are right, two slip, one leaves the sheet blank and two hand in a broken file. The time is
the whole command's. The run fails unless each has the right row and the time grows no faster than the count.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

from derivations.exercises import catalogue
from derivations.exercises.grading import Assignment, read_roster, sheets
from derivations.exercises.grading._answers import PLACEHOLDER

ASSIGNMENT = Assignment(catalogue(), ("mm1-mean-number", "mm1-pharmacy"), per_student=True)
KINDS = ["right", "slip", "right", "broken", "right", "blank", "right", "slip", "right", "broken"]
FORMS = ["ipynb", "md", "tex"]
BROKEN = [
    ("ipynb", b'{"cells": ['),
    ("pdf", b"%PDF-1.5"),
    ("tex", b"\0\1\2\0" * 99),
    ("txt", b"x " * 3_000_000),
]
SLIPS = [
    (r"\frac{1}{(1-\rho)^2}", r"\frac{-1}{(1-\rho)^2}"),
    (r"= \frac{\rho}{1-\rho}", r"= \frac{1}{1-\rho}"),
]


def submission(at: int, student) -> tuple[str, bytes]:
    kind, form = KINDS[at % len(KINDS)], FORMS[at % len(FORMS)]
    if kind == "broken":
        return BROKEN[at // 5 % len(BROKEN)]
    [text] = sheets(ASSIGNMENT, [student], form, "Benchmark").values()
    for number, exercise in enumerate(ASSIGNMENT.exercises(student) if kind != "blank" else ()):
        work = exercise.solution
        if kind == "slip" and number == 0:
            work = work.replace(*SLIPS[at % 3 % 2])
        placeholder = f"% {PLACEHOLDER}" if form == "tex" else f"*{PLACEHOLDER}*"
        text = text.replace(placeholder, json.dumps(work)[1:-1] if form == "ipynb" else work, 1)
    return form, text.encode()


def kind_of(row: dict[str, str]) -> str:
    if row["status"] != "marked":
        return "broken" if row["status"] == "failed" else row["status"]
    return {row["out of"]: "right", "0": "blank"}.get(row["total"], "slip")


def measure(size: int, folder: Path) -> tuple[float, float]:
    """The wall and CPU seconds. Windows does not report the CPU time of other processes."""
    folder.mkdir(parents=True)
    roster = folder / "roster.csv"
    roster.write_text("id,name\n" + "".join(f"s{1000 + at},Student {at + 1}\n" for at in range(size)))
    with zipfile.ZipFile(folder / "class.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for at, student in enumerate(read_roster(roster)):
            suffix, content = submission(at, student)
            archive.writestr(f"{student.id}.{suffix}", content)
    call = ["grade", "class.zip", *ASSIGNMENT.ids, "--roster=roster.csv", "--per-student"]
    wall, cpu = time.perf_counter(), sum(os.times()[2:4])
    done = subprocess.run([sys.executable, "-m", "derivations", *call], cwd=folder, capture_output=True)
    wall, cpu = time.perf_counter() - wall, sum(os.times()[2:4]) - cpu
    if done.returncode not in (0, 3):
        sys.exit(done.stderr.decode())
    rows = csv.DictReader((folder / "marks" / "marks.csv").read_text(encoding="utf-8-sig").splitlines())
    found = [(row["id"], kind_of(row)) for row in rows]
    expected = [(f"s{1000 + at}", KINDS[at % len(KINDS)]) for at in range(size)]
    if found != expected:
        sys.exit(f"{len(found)} rows for {size} students; these differ: {sorted({*found} ^ {*expected})}")
    return wall, cpu


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[30, 300], metavar="SIZE")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the classes and their marks here")
    options = parser.parse_args()
    print(f"{len(ASSIGNMENT.ids)} exercises a submission, on {os.cpu_count()} cores, in seconds.")
    print(f"{'submissions':>11}{'wall':>9}{'CPU':>9}{'wall each':>11}{'CPU each':>10}")
    costs = []
    with tempfile.TemporaryDirectory() as scratch:
        for size in sorted(set(options.sizes)):
            wall, cpu = measure(size, (options.keep or Path(scratch)) / str(size))
            costs.append((cpu or wall) / size)
            print(f"{size:11}{wall:9.1f}{cpu:9.1f}{wall / size:11.2f}{cpu / size:10.2f}", flush=True)
    if costs[-1] > costs[0]:
        sys.exit("The time grew faster than the count.")
    print("Each submission has the right row, and the time grew no faster than the count.")


if __name__ == "__main__":
    main()
