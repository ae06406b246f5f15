"""``derivations init``: start an editable copy of the course."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from derivations.cli import console
from derivations.cli.book import add_settings
from derivations.errors import UserError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="where to put it")
    add_settings(parser)
    parser.add_argument("--force", action="store_true", help="replace files that exist and differ")
    console.add_format(parser)


def run(options: argparse.Namespace) -> int:
    from derivations.publishing._course_copy import copy

    copied = copy(
        title=options.title,
        author=options.author,
        notation=options.notation,
        solutions=not options.no_solutions,
        chapters=options.chapters,
    )
    files = {options.folder / name: content for name, content in copied.items()}
    for folder in sorted({folder for path in files for folder in path.parents}):
        if os.path.lexists(folder) and not folder.is_dir():
            raise UserError(f"{folder} is not a folder, so nothing was written")
    files = {path: new for path, new in files.items() if not (path.is_file() and path.read_bytes() == new)}
    console.write_all(files, force=options.force)
    command = ["derivations", "book", str(options.folder / "_build"), f"--course={options.folder}"]
    wrote = f"Wrote {len(files)} file{'s' * (len(files) != 1)} to {options.folder}."
    where = "The settings are in course.toml, and the list of chapters is in book/_toc.yml."
    data = {"files": [*map(str, files)], "build": command}
    console.print_result(options, data, wrote, where, f"To build it:\n  {console.as_command(command)}")
    return 0
