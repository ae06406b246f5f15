"""Gather a document's items in reading order, and give each formula the prose around it."""

from __future__ import annotations

import re
from dataclasses import replace

from derivations.reading.document import Damage, Formula, Heading, Item, Place, Source
from derivations.reading.files.declarations import Declared
from derivations.reading.files.macros import Macros

EXERCISE_LEVEL = 7
"""The level of an exercise, a problem or an example: below every kind of section."""
_CONTEXT = 300


class Collector:
    """The items found so far."""

    def __init__(self, macros: Macros) -> None:
        self._macros = macros
        self._items: list[Item] = []
        self._waiting: list[Declared | Heading | Damage] = []
        self._prose: list[str] = []
        self._last: int | None = None  # The formula that the prose comes after.
        self._seen: set[tuple[Source, Place]] = set()  # The place keeps the hashes of equal texts apart.

    def prose(self, text: str) -> None:
        self._prose.append(text)

    def add(self, item: Declared | Heading | Damage) -> None:
        if not isinstance(item, Declared):  # A comment does not interrupt a sentence.
            self._take_prose()
        self._waiting.append(item)

    def formula(self, source: Source, *, display: bool) -> None:
        """Add a formula, unless it is empty or a macro has merely repeated its argument."""
        if not source.text or (source, source.places[0]) in self._seen:
            return
        self._seen.add((source, source.places[0]))
        before = self._take_prose()
        self._settle()
        self._last = len(self._items)
        self._items.append(Formula(source, display, before[-_CONTEXT:]))

    def finish(self) -> list[Item]:
        self._take_prose()
        self._settle()
        return self._items

    def _settle(self) -> None:
        self._items += [i.resolve(self._macros) if isinstance(i, Declared) else i for i in self._waiting]
        self._waiting.clear()

    def _take_prose(self) -> str:
        paragraphs = (" ".join(part.split()) for part in re.split(r"\n[ \t]*\n", "".join(self._prose)))
        prose = "\n\n".join(filter(None, paragraphs))
        if self._last is not None and isinstance(last := self._items[self._last], Formula):
            self._items[self._last] = replace(last, after=prose[:_CONTEXT])
        self._prose.clear()
        self._last = None
        return prose
