"""A course: the stock one that comes with the package, or a lecturer's folder and its ``course.toml``."""

from __future__ import annotations

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path

from derivations.errors import UserError, suggest

SETTINGS = "course.toml"
VERSION = 1
PACKAGE = Path(__file__).resolve().parent.parent
STOCK = PACKAGE / "_course" if (PACKAGE / "_course").is_dir() else PACKAGE.parent
"""Holds ``book`` and ``notebooks``: inside the package in a wheel, and beside it in a checkout."""
_KINDS = {"title": str, "author": str, "notation": str, "solutions": bool}


@dataclass(frozen=True)
class Course:
    folder: Path = STOCK
    title: str = ""
    author: str = ""
    notation: str = "default"
    """The name of a shipped notation, or the path of a file."""
    solutions: bool = True
    borrows: bool = False
    """Whether it has a ``course.toml``, and so takes from the stock course the pages that it lacks."""

    @property
    def topics(self) -> Path | None:
        """The folder of its own derivations."""
        return self._own("topics")

    @property
    def exercises(self) -> Path | None:
        """The folder of its own exercises."""
        return self._own("exercises")

    @property
    def chapters(self) -> list[str]:
        """The names in its table of contents, in order. Unlike the book, this needs no YAML library."""
        path = next(it for home in (self.folder, STOCK) if (it := home / "book" / "_toc.yml").exists())
        return re.findall(r"^[ -]*file: *['\"]?([\w-]+)", path.read_text("utf-8", "replace"), re.MULTILINE)

    def _own(self, name: str) -> Path | None:
        return self.folder / name if self.borrows and (self.folder / name).is_dir() else None

    def include_topics(self) -> None:
        """Add its own derivations to the catalogue."""
        if self.topics:
            from derivations.topics import include

            include(self.topics)


def text_of(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig")
    except UnicodeDecodeError:
        raise UserError(f"{path} is not in UTF-8; save it in that encoding") from None


def files_under(folder: Path, prefix: str = "") -> dict[str, bytes]:
    """Each file's content by its path in the folder, after ``prefix``. Leaves out hidden files and caches."""
    names = (path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file())
    visible = (name for name in names if not any(it.startswith((".", "__pycache__")) for it in name.parts))
    return {prefix + name.as_posix(): (folder / name).read_bytes() for name in visible}


def is_generated(page: Path) -> bool:
    """Whether a page is made from the chapters, and so goes with any choice of them."""
    return page.suffix == ".md" and b"<!-- generated:" in page.read_bytes()


def resolve_notation(notation: str, folder: Path) -> str:
    """A notation's name, or the whole path of its file."""
    name = notation.strip()
    return str(folder.resolve() / name) if name.lower().endswith(".toml") else name


def read(folder: Path) -> Course:
    """The course in a folder that ``derivations init`` made."""
    path = folder / SETTINGS
    if not path.is_file():
        raise UserError(f"{folder} is not a course: it has no {SETTINGS}. `derivations init` starts one")
    try:
        data = tomllib.loads(text_of(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise UserError(f"{path} is not TOML: {error}") from None
    version = data.pop("version", None)
    if type(version) is not int or version != VERSION:
        raise UserError(f"{path} needs the line 'version = {VERSION}', the only version that is read")
    for key, value in data.items():
        if key not in _KINDS:
            raise UserError(f"{path}: {key!r} is not a setting{suggest(key, _KINDS)}")
        if not isinstance(value, _KINDS[key]):
            wanted = "true or false, without quotes" if _KINDS[key] is bool else "text in quotes"
            raise UserError(f"{path}: {key} takes {wanted}")
    data["notation"] = resolve_notation(data.get("notation", "default"), folder)
    return Course(folder.resolve(), **data, borrows=True)
