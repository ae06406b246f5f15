"""The TOML format of exercises, and what makes a file valid."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from derivations.errors import UserError, suggest
from derivations.exercises._seeded_numbers import Numbers

VERSION = 1
KINDS = ("derive", "gap", "slip", "numeric")
DECLARATIONS = ("random", "independent", "assume", "given")
GAP = re.compile(r"\[\[(.+)\]\]")
_NAME = re.compile(r"[a-z0-9]+(-[a-z0-9]+)*")
_COMMON = ("id", "kind", "title", "topic", "question", "marks", "numbers", "require", "hints", "solution")
_OWN = {
    "derive": ("goal", "show", "terms", "alternatives"),
    "numeric": ("goal", "alternatives"),
    "gap": ("alternatives",),
    "slip": ("slips", "alternatives"),
}


@dataclass(frozen=True)
class Slip:
    """A mistake to plant: from ``line`` on, ``working`` stands in place of the solution."""

    line: int
    working: str
    why: str


@dataclass(frozen=True)
class Template:
    """An exercise as its file has it, before a seed has picked its numbers."""

    file: str
    id: str
    topic: str
    kind: str
    title: str
    question: str
    marks: int
    numbers: Numbers
    require: tuple[str, ...]
    declarations: tuple[tuple[str, str], ...]
    known: tuple[str, ...]
    goal: tuple[str, ...]
    show: bool
    terms: tuple[str, ...]
    hints: tuple[str, ...]
    solution: str
    alternatives: tuple[str, ...]
    slips: tuple[Slip, ...]

    def fault(self, field: str, problem: object) -> UserError:
        return UserError(f"{self.file}: exercise {self.id!r}, field {field!r}: {problem}")


class _Table:
    """A TOML table whose faults name their place."""

    def __init__(self, content: Mapping[str, Any], place: str) -> None:
        self.content, self.place = content, place

    def fault(self, field: str, problem: str) -> UserError:
        return UserError(f"{self.place}field {field!r}: {problem}")

    def allow(self, fields: Collection[str]) -> None:
        for field in self.content:
            if field not in fields:
                raise self.fault(field, f"it does not belong here{suggest(field, fields)}")

    def get(self, field: str, kind: type, described: str, default: Any = None) -> Any:
        found = self.content.get(field, default)
        if type(found) is not kind:
            raise self.fault(field, "it is missing" if found is None else f"it should be {described}")
        return found

    def text(self, field: str, default: str | None = None) -> str:
        return self._check_text(field, self.get(field, str, "a string", default))

    def texts(self, field: str, *, needed: bool = False) -> tuple[str, ...]:
        found = self.content.get(field, [])
        entries = found if isinstance(found, list) else [found]
        if not all(isinstance(entry, str) for entry in entries):
            raise self.fault(field, "it should be a string or a list of strings")
        if needed and not entries:
            raise self.fault(field, "it is missing")
        return tuple(self._check_text(field, entry) for entry in entries)

    def tables(self, field: str) -> list[dict[str, Any]]:
        found: list[dict[str, Any]] = self.get(field, list, "a list of tables, each under [[...]]")
        if not found or not all(isinstance(entry, dict) for entry in found):
            raise self.fault(field, "it should be a list of tables, each under [[...]]")
        return found

    def _check_text(self, field: str, text: str) -> str:
        if not text.strip():
            raise self.fault(field, "it is empty")
        if re.search(r"[\b\f\r]|\t(?=[a-z])", text):
            raise self.fault(field, "TOML has read a backslash as an escape; put LaTeX in 'single quotes'")
        return text.strip()


def parse(text: str, file: str, topic: str) -> list[Template]:
    """The exercises of one file. ``topic`` is theirs unless they name another."""
    try:
        table = _Table(tomllib.loads(text, parse_float=Decimal), f"{file}: ")
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        advice = "; put LaTeX in 'single quotes'" if "\\" in str(error) or "hex" in str(error) else ""
        raise UserError(f"{file} is not valid TOML: {error}{advice}") from None
    version = table.get("version", int, f"the number {VERSION}")
    if version != VERSION:
        raise table.fault("version", f"this release reads version {VERSION}, not {version}")
    table.allow(("version", "topic", "exercise"))
    topic = table.text("topic", topic)
    return [
        _template(_Table(entry, f"{file}: exercise {entry.get('id', number)!r}, "), file, topic)
        for number, entry in enumerate(table.tables("exercise"), 1)
    ]


def _template(table: _Table, file: str, topic: str) -> Template:
    if not _NAME.fullmatch(table.text("id")):
        raise table.fault("id", "use small letters, digits and hyphens, as in 'mm1-variance'")
    kind = table.text("kind")
    if kind not in KINDS:
        raise table.fault("kind", f"{kind!r} is not one of {', '.join(KINDS)}")
    table.allow((*_COMMON, *DECLARATIONS, "known", *_OWN[kind]))
    marks = table.get("marks", int, "a whole number", 2 if kind in ("gap", "slip") else 4)
    if marks < 1:
        raise table.fault("marks", "it should be at least 1")
    solution = table.text("solution")
    if len(GAP.findall(solution)) != (kind == "gap"):
        raise table.fault("solution", "a gap exercise, and no other, has one missing member in [[...]]")
    return Template(
        file=file,
        id=table.text("id"),
        topic=table.text("topic", topic),
        kind=kind,
        title=table.text("title"),
        question=table.text("question"),
        marks=marks,
        numbers=_numbers(table),
        require=table.texts("require"),
        declarations=tuple((keyword, text) for keyword in DECLARATIONS for text in table.texts(keyword)),
        known=table.texts("known"),
        goal=table.texts("goal", needed="goal" in _OWN[kind]),
        show=table.get("show", bool, "true or false", False),
        terms=table.texts("terms"),
        hints=table.texts("hints", needed=True),
        solution=solution,
        alternatives=table.texts("alternatives"),
        slips=tuple(_slip(it, table, solution) for it in table.tables("slips")) if kind == "slip" else (),
    )


def _numbers(table: _Table) -> Numbers:
    numbers: dict[str, tuple[Fraction, ...] | str] = {}
    for name, source in table.get("numbers", dict, "a table", {}).items():
        options = source if isinstance(source, list) else [source]
        if isinstance(source, str):
            numbers[name] = source
        elif options and all(type(it) in (int, Decimal) and _is_modest(Decimal(it)) for it in options):
            numbers[name] = tuple(map(Fraction, options))
        else:
            raise table.fault(f"numbers.{name}", "it should be a list of numbers, or a formula in quotes")
    return numbers


def _is_modest(number: Decimal) -> bool:
    return number.is_finite() and abs(number.adjusted()) < 100


def _slip(content: Mapping[str, Any], parent: _Table, solution: str) -> Slip:
    table = _Table(content, f"{parent.place}in 'slips', ")
    table.allow(("line", "working", "why"))
    line, last = table.get("line", int, "a whole number"), len([*filter(str.strip, solution.splitlines())])
    if not 1 <= line <= last:
        raise table.fault("line", f"the solution has lines 1 to {last}")
    return Slip(line, table.text("working"), table.text("why"))
