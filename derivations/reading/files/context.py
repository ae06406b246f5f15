"""What the files of one document share while they are read."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

from derivations.reading.document import Damage, Place
from derivations.reading.files import limits
from derivations.reading.files.collector import Collector
from derivations.reading.files.decoding import decode, load
from derivations.reading.files.limits import Allowance, UnreadableFile
from derivations.reading.files.macros import Macros
from derivations.reading.files.page import Page, PageStream
from derivations.reading.files.project import Project

Scan = Callable[["Context", Page], None]


class Context:
    """One document's macros, items, pages and limits. With no ``path`` it can include nothing."""

    def __init__(self, path: Path | None) -> None:
        self.macros = Macros()
        self.collector = Collector(self.macros)
        self.pages: dict[tuple[str, int | None], Page] = {}
        self.project = Project(path) if path else None
        self.macros_only = False
        """A preamble is being read: its formulas and headings are not the document's."""
        self._open = [path.resolve()] if path else []
        self._preambles: set[Path] = set()
        self._text = Allowance(limits.MAX_TEXT, "the text is longer than the limit of {} characters")
        self._files = Allowance(limits.MAX_INCLUDES, "the document includes more than the limit of {} files")
        self._expansion = Allowance(
            limits.MAX_EXPANSION, "macros and unclosed braces expand to more than the limit of {} characters"
        )

    def page(self, text: str, path: str, cell: int | None = None) -> Page:
        self._text.spend(len(text))
        page = self.pages[path, cell] = Page(text, path, cell)
        return page

    def stream(self, page: Page) -> PageStream:
        return PageStream(page, self._expansion)

    def damage(self, message: str, place: Place) -> None:
        if not self.macros_only:
            self.collector.add(Damage(message, place))

    def include(self, name: str, suffixes: Sequence[str], place: Place, scan: Scan) -> None:
        """Read another file at this point, or record why that cannot be done."""
        self._files.spend(1)
        try:
            path = self._find(name, suffixes, place)
            text = decode(load(path), path.name)
        except UnreadableFile as error:
            self.damage(f"cannot include {name}: {error}", place)
            return
        if self.macros_only:
            if path.resolve() in self._preambles:
                return
            self._preambles.add(path.resolve())
        self._open.append(path.resolve())
        scan(self, self.page(text, str(path)))
        self._open.pop()

    def for_macros(self, action: Callable[[], None]) -> None:
        """Do some reading that keeps only macros and declarations."""
        before, self.macros_only = self.macros_only, True
        action()
        self.macros_only = before

    def include_macros(self, name: str, suffixes: Sequence[str], place: Place, scan: Scan) -> None:
        """Take the macros of another file, if the project has it."""
        self.for_macros(lambda: self.include(name, suffixes, place, scan))

    def _find(self, name: str, suffixes: Sequence[str], place: Place) -> Path:
        if not self.project:
            raise UnreadableFile("only a document that is read from a folder can include files")
        path = self.project.find(name, suffixes, place.path)
        if path.resolve() in self._open:
            raise UnreadableFile("it includes itself")
        if len(self._open) > limits.MAX_INCLUDE_DEPTH:
            raise UnreadableFile(f"files are nested more than {limits.MAX_INCLUDE_DEPTH} deep")
        return path
