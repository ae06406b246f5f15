"""The table of contents, and the file behind each of its pages."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from derivations.errors import UserError, suggest
from derivations.publishing._course import STOCK, is_generated


class Contents(NamedTuple):
    pages: dict[str, Path]
    """The source of each page, by name, in reading order."""
    yaml: str
    left_out: frozenset[str]
    """The names of the pages that exist, and are not in this book."""


def read(source: Path, only: Sequence[str] = (), *, borrows: bool = False) -> Contents:
    """The contents of ``source/book/_toc.yml``, or just its front page, these chapters and those generated.

    A course that ``borrows`` takes from the stock course whatever it lacks.
    """
    homes = [STOCK, source] if borrows else [source]
    path = source / "book" / "_toc.yml"
    table = settings(path if path.exists() else homes[0] / "book" / "_toc.yml")
    if not isinstance(table.get("root"), str):
        raise UserError(f"{path} must name the front page, as in 'root: index'")
    available = {
        page.stem: page
        for home in homes
        for page in sorted([*(home / "book").glob("*.md"), *(home / "notebooks").glob("*.ipynb")])
    }
    if only:
        named = [Path(name).name.removesuffix(".ipynb").removesuffix(".md") for name in only]
        named += [name for name in _files(table) if name in available and is_generated(available[name])]
        chapters = [{"file": name} for name in dict.fromkeys(named) if name != table["root"]]
        table = {"format": "jb-book", "root": table["root"]} | ({"chapters": chapters} if chapters else {})
    pages = {}
    for name in (table["root"], *_files(table)):
        if name not in available:
            advice = suggest(name, available, otherwise="")
            raise UserError(f"there is no notebooks/{name}.ipynb and no book/{name}.md{advice}")
        pages[name] = available[name]
    return Contents(pages, yaml.safe_dump(table, sort_keys=False), frozenset(available.keys() - pages))


def settings(path: Path) -> dict[str, Any]:
    """The mapping in a YAML file."""
    try:
        table = yaml.safe_load(path.read_bytes())
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from error
    except yaml.YAMLError as error:
        raise UserError(f"{path} is not valid YAML: {error}") from error
    if not isinstance(table, dict):
        raise UserError(f"{path} must hold lines of the form 'name: value'")
    return table


def _files(entry: object) -> Iterator[str]:
    if isinstance(entry, dict):
        if "file" in entry:
            yield str(entry["file"]).removesuffix(".ipynb").removesuffix(".md")
        yield from _files(list(entry.values()))
    elif isinstance(entry, list):
        for item in entry:
            yield from _files(item)
