"""A cold build of the book against a rebuild after editing one notebook: ``python benchmarks/book.py``.

It builds a copy of the whole course in a temporary folder. Each edit is to a code cell, so that the
chapter has to run again.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EDITED = ("mm1", "pollaczek-khinchine")
TARGET = 1 / 5


def timed(*arguments: object) -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "derivations", *map(str, arguments)], check=True, stdout=sys.stderr)
    return time.perf_counter() - started


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        course = Path(folder)
        timed("init", course)
        build = ("book", course / "_build", "--course", course)
        cold = timed(*build)
        print(f"cold build: {cold:.0f} s")
        for name in EDITED:
            path = course / "notebooks" / f"{name}.ipynb"
            notebook = json.loads(path.read_bytes())
            next(cell for cell in notebook["cells"] if cell["cell_type"] == "code")["source"].insert(0, "#\n")
            path.write_text(json.dumps(notebook))
            again = timed(*build)
            print(f"after editing {name}: {again:.0f} s, {again / cold:.2f} of cold (target {TARGET})")


if __name__ == "__main__":
    main()
