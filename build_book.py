"""Build notebooks/ and book/ into book/_build/html."""

import argparse
import sys
from functools import partial
from pathlib import Path

from derivations import UserError
from derivations.publishing import build_book, serve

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
    parser.add_argument(
        "--interactive", action="store_true", help="add answer boxes that check in the browser (needs npm)"
    )
    parser.add_argument(
        "--serve",
        nargs="?",
        type=int,
        default=False,
        metavar="PORT",
        help="then open the book, served to this machine only (default: the first free port from 8000)",
    )
    options = parser.parse_args()
    report = partial(print, flush=True)
    try:
        front_page = build_book(
            ROOT,
            options.out,
            only=options.only,
            jobs=options.jobs,
            exercises=options.exercises,
            solutions=not options.no_solutions,
            interactive=options.interactive,
            report=report,
        )
    except (UserError, OSError) as error:
        print(f"The book was not built: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted. The notebooks that finished will not be run again.", file=sys.stderr)
        return 130
    if options.serve is not False:
        try:
            serve(front_page.parent, options.serve, report)
        except UserError as error:
            print(f"The book is built, but not served: {error}", file=sys.stderr)
            return 1
    elif options.interactive:
        print(f"The answer boxes need a web server: add --serve, or publish the folder {front_page.parent}")
    else:
        print(f"Open {front_page}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
