"""Choose how to read a document, and read it."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Literal

from derivations.reading.document import Damage, Formula, Item, Place
from derivations.reading.files.context import Context, Scan
from derivations.reading.files.declarations import Declared
from derivations.reading.files.decoding import decode, load
from derivations.reading.files.limits import UnreadableFile
from derivations.reading.files.project import SETTINGS

Syntax = Literal["latex", "markdown", "plain"]
Cells = Sequence[tuple[int | None, str]]
MacroSources = Iterable[str | os.PathLike[str]]
"""Files of macros. A string that has a definition in it stands for itself."""

_LATEX = (".tex", ".ltx", ".latex", ".rnw")
_MARKDOWN = (".md", ".markdown", ".myst", ".mdx", ".qmd", ".rmd", ".ipynb")
_SYNTAXES: dict[str, Syntax] = dict.fromkeys((*_LATEX, ".sty", ".cls"), "latex")
_SYNTAXES.update(dict.fromkeys(_MARKDOWN, "markdown"))
SUFFIXES = (*_LATEX, *_MARKDOWN, ".txt")
"""The suffixes of documents, in lower case. A file with any other is read by its looks."""

_LATEX_DOCUMENT = re.compile(
    r"^[ \t]*\\(?:documentclass|begin\{document\}|(?:sub)*section\*?\{)", re.MULTILINE
)
_NOTEBOOK = re.compile(r'\s*\{\s*"(?:cells|metadata|nbformat)"\s*:')
_DEFINITION = re.compile(
    r"\\(?:[a-z]*command|[gex]?def|let|Declare\w+|\w+DocumentCommand|\w*environment)\*?\s*[\\{]"
)


class Reader:
    """Reads a document, and then knows its lines and its macros."""

    def __init__(self, macros: MacroSources = ()) -> None:
        self._macros = [_macro_text(source) for source in macros]
        self._context = Context(None)
        self._is_plain = True
        self.syntax: Syntax = "plain"
        """That of the document last read."""

    def read_file(self, path: str | os.PathLike[str]) -> list[Item]:
        """Read a file, and the files of its project that it includes."""
        name = os.fspath(path)
        return self._read(decode(load(Path(name)), name), name, None, Path(name))

    def read_bytes(self, data: bytes, name: str) -> list[Item]:
        """Read the content of a file called ``name``. It can include no other file."""
        return self._read(decode(data, name), name, None, None)

    def read_text(self, text: str, *, syntax: Syntax | None = None, path: str = "<text>") -> list[Item]:
        """Read text. With no ``syntax``, the suffix of ``path`` decides, or else the text's looks."""
        return self._read(text, path, syntax, None)

    def declaration(self, keyword: str, text: str, origin: str) -> Item:
        """A declaration made outside the document that was last read, which may use its macros."""
        stream = self._context.stream(self._context.page(text.strip(), origin))
        return Declared(keyword, stream, self._is_plain).resolve(self._context.macros)

    def line(self, place: Place) -> str:
        """The line that holds a place of the document that was last read."""
        page = self._context.pages.get((place.path, place.cell))
        return page.line(place.line) if page else ""

    def _read(self, text: str, name: str, syntax: Syntax | None, path: Path | None) -> list[Item]:
        suffix = Path(name).suffix.lower()
        cells: Cells = [(None, text)]
        if syntax is None and (suffix == ".ipynb" or _NOTEBOOK.match(text)):
            from derivations.reading.files.notebook import markdown_cells

            cells, syntax = markdown_cells(text), "markdown"
        syntax = syntax or _SYNTAXES.get(suffix) or ("latex" if _LATEX_DOCUMENT.search(text) else "plain")
        self.syntax = syntax
        items = self._scan(cells, name, path, _scanner(syntax))
        if syntax == "plain" or any(isinstance(item, Formula | Damage) for item in items):
            return items
        if syntax == "latex" and re.search(r"\\(?:begin|documentclass|iffalse)|^%.*\$", text, re.MULTILINE):
            return items
        # No mathematics is marked as such, so look for formulas without delimiters.
        return self._scan(cells, name, path, partial(_scanner("plain"), indented_code=syntax == "markdown"))

    def _scan(self, cells: Cells, name: str, path: Path | None, scan: Scan) -> list[Item]:
        context = self._context = Context(path)
        if self.syntax == "markdown" and context.project:
            for file in SETTINGS:
                context.include_macros(file, ("",), Place(name, None, 1, 1), _scanner("settings"))
        for origin, text in self._macros:
            context.for_macros(partial(_macro_scan(origin), context, context.page(text, origin)))
        for number, text in cells:
            scan(context, context.page(text, name, number))
            context.collector.prose("\n\n")
        items = context.collector.finish()
        self._is_plain = not any(
            isinstance(item, Formula) and item.source.syntax == "latex" for item in items
        )
        return items


def _macro_text(source: str | os.PathLike[str]) -> tuple[str, str]:
    if isinstance(source, str) and _DEFINITION.search(source) and not os.path.exists(source):
        return "<macros>", source
    name = os.fspath(source)
    try:
        return name, decode(load(Path(name)), name)
    except UnreadableFile as error:
        raise UnreadableFile(f"cannot read the macros in {name}: {error}") from None


def _macro_scan(name: str) -> Scan:
    suffix = Path(name).suffix.lower()
    if suffix in (".yml", ".yaml", ".json", ".js", ".html"):
        return _scanner("settings")
    return _scanner(_SYNTAXES.get(suffix, "latex"))


def _scanner(kind: Syntax | Literal["settings"]) -> Callable[..., None]:
    """Each is loaded when first wanted, since compiling their patterns takes longer than reading a page."""
    scan: Callable[..., None] = import_module(f"derivations.reading.files.{kind}_scanner").scan
    return scan


def read_file(path: str | os.PathLike[str], macros: MacroSources = ()) -> list[Item]:
    """The items of a file and of the files that it includes. Raises :class:`UnreadableFile`."""
    return Reader(macros).read_file(path)


def read_bytes(data: bytes, name: str, macros: MacroSources = ()) -> list[Item]:
    """The items of a file that is not on disk, such as a member of an archive. It can include nothing."""
    return Reader(macros).read_bytes(data, name)


def read_text(
    text: str, *, syntax: Syntax | None = None, path: str = "<text>", macros: MacroSources = ()
) -> list[Item]:
    """The items of some text, which may be a bare formula.

    >>> [item.source.text for item in read_text(r"Let $x = 2$, which costs $5.")]
    ['x = 2']
    """
    return Reader(macros).read_text(text, syntax=syntax, path=path)
