"""Build notebooks/ and book/ into book/_build/html."""

import argparse
import sys
from pathlib import Path

from derivations import UserError
from derivations.cli import book

BUILD = Path(__file__).resolve().parent / "book" / "_build"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=BUILD, metavar="DIR", help="write DIR/html instead")
    book.add_building(parser)
    try:
        return book.run(parser.parse_args())
    except (UserError, OSError) as error:
        print(f"build_book.py: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted. The notebooks that finished will not be run again.", file=sys.stderr)
        return 130


if __name__ == "__main__":
    sys.exit(main())
