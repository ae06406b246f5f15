"""An editable copy of the stock course. It needs none of the book's tools."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from pathlib import Path

from derivations.errors import UserError, suggest
from derivations.publishing._course import SETTINGS, STOCK, VERSION, Course, files_under, is_generated

_STARTER = Path(__file__).parent / "starter"
_ENTRY = re.compile(r"^ +- file: (\S+)\n", re.MULTILINE)
_EMPTY_PART = re.compile(r"^ +- caption: .*\n +chapters:\n(?! +- file:)", re.MULTILINE)


def copy(
    *, title: str, author: str, notation: str, solutions: bool, chapters: Sequence[str]
) -> dict[str, bytes]:
    """The files of a new course, by their places in its folder. With no ``chapters`` named, it has all."""
    from derivations.exercises._exercise_catalogue import BANK
    from derivations.render.notations import load

    letters = load(notation)
    files = files_under(_STARTER) | files_under(STOCK / "book" / "_static", "book/_static/")
    files[".gitignore"] = b"__pycache__/\n.ipynb_checkpoints/\n_build/\n"
    if notation.strip().lower().endswith(".toml"):
        name = "notation.toml" if letters.declared_as == SETTINGS else letters.declared_as
        files[name], notation = Path(notation.strip()).read_bytes(), name
    files[SETTINGS] = _settings(title, author, notation, solutions).encode("utf-8", "replace")
    contents = _contents(chapters)
    files["book/_toc.yml"] = contents.encode()
    for name in ("index", *_ENTRY.findall(contents)):
        for place in (f"book/{name}.md", f"notebooks/{name}.ipynb"):
            files |= {place: (STOCK / place).read_bytes()} if (STOCK / place).exists() else {}
        if (exercises := BANK / f"{name}.toml").exists():
            files[f"exercises/{name}.toml"] = exercises.read_bytes()
    return files | {"book/_config.yml": (STOCK / "book" / "_config.yml").read_bytes()}


def _settings(title: str, author: str, notation: str, solutions: bool) -> str:
    def as_toml(text: str) -> str:
        return json.dumps(text, ensure_ascii=False).replace("\x7f", r"\u007f")

    return f"""\
# The chapters and their order are in book/_toc.yml.
version = {VERSION}

# Left empty, these are as in book/_config.yml.
title = {as_toml(title)}
author = {as_toml(author)}

# A shipped notation, such as "EN-ER", or a TOML file of your own in this folder.
notation = {as_toml(notation)}

# With false, no solution is written into the book.
solutions = {str(solutions).lower()}
"""


def _contents(chapters: Sequence[str]) -> str:
    """The stock table of contents, with just these chapters and the generated pages."""
    contents = (STOCK / "book" / "_toc.yml").read_text(encoding="utf-8")
    names = Course().chapters
    for name in (name for name in chapters if name not in names):
        raise UserError(f"there is no chapter {name!r}{suggest(name, names)}")
    kept = {*(chapters or names), *(page.stem for page in (STOCK / "book").iterdir() if is_generated(page))}
    contents = _EMPTY_PART.sub("", _ENTRY.sub(lambda entry: entry[0] * (entry[1] in kept), contents))
    return contents + "  # - caption: Our own\n  #   chapters:\n  #     - file: own-chapter\n"
