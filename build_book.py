"""Build notebooks/ and book/ into book/_build/html."""

import argparse
import sys
from pathlib import Path

from derivations import UserError
from derivations.publishing import build_book

ROOT = Path(__file__).resolve().parent


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only", nargs="+", action="extend", default=[], metavar="NAME", help="build just these chapters"
    )
    parser.add_argument(
        "--out", type=Path, default=ROOT / "book" / "_build", metavar="DIR", help="write DIR/html instead"
    )
    parser.add_argument(
        "--jobs", type=int, metavar="N", help="notebooks to run at once (default: one a core)"
    )
    parser.add_argument(
        "--exercises", type=Path, action="append", default=[], metavar="PATH", help="add your own exercises"
    )
    parser.add_argument("--no-solutions", action="store_true", help="leave out the exercises' solutions")
    options = parser.parse_args()
    try:
        front_page = build_book(
            ROOT,
            options.out,
            only=options.only,
            jobs=options.jobs,
            exercises=options.exercises,
            solutions=not options.no_solutions,
            report=lambda line: print(line, flush=True),
        )
    except (UserError, OSError) as error:
        print(f"The book was not built: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted. The notebooks that finished will not be run again.", file=sys.stderr)
        return 130
    print(f"Open {front_page}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
