"""How long ``derivations solve`` takes beyond start-up: ``python benchmarks/solve.py``.

Each run is a fresh process, so every cache is cold. Start-up is Python and the imports. What is timed is
the rest: reading the formulas off the derivations, the exact arithmetic, and printing every digit as JSON.
"""

import json
import statistics
import subprocess
import sys

RUNS = 5
TARGET = 0.5
QUEUES = [
    ("M/M/1000/1100", "950"),
    ("M/M/1000/1100", "999.5"),
    ("M/M/1000", "950"),
    ("M/M/200/200/1000", "0.25"),
    ("M/M/10000/11000", "9500"),
]
CHILD = """
import contextlib, io, json, sys, time
import derivations.models.api, derivations.models.solvers.birth_death_chains
from derivations.cli import main
started = time.process_time()
wall, cpu = time.perf_counter(), time.process_time()
with contextlib.redirect_stdout(io.StringIO()) as out:
    status = main(sys.argv[1:])
wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
assert status == 0, out.getvalue()
print(json.dumps([wall, cpu, started, len(json.loads(out.getvalue())["measures"]["mean_wait"]["exact"])]))
"""


def measure(name: str, rate: str) -> list[float]:
    call = [
        sys.executable,
        "-c",
        CHILD,
        "solve",
        name,
        f"--arrival-rate={rate}",
        "--service-rate=1",
        "--format=json",
    ]
    runs = [json.loads(subprocess.run(call, capture_output=True, check=True).stdout) for _ in range(RUNS)]
    return [statistics.median(column) for column in zip(*runs, strict=True)]


def main() -> None:
    print(f"Medians of {RUNS} runs, in seconds. The target for M/M/1000/1100 is {TARGET} s beyond start-up.")
    print(f"{'queue':18}{'λ':>7}{'wall':>8}{'CPU':>8}{'start-up CPU':>14}{'characters of W_q':>19}")
    for name, rate in QUEUES:
        wall, cpu, started, length = measure(name, rate)
        print(f"{name:18}{rate:>7}{wall:8.2f}{cpu:8.2f}{started:14.2f}{length:19,.0f}", flush=True)


if __name__ == "__main__":
    main()
