"""What a notebook tells the book about each derivation that it shows, and where in the book that is."""

from __future__ import annotations

import html
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypedDict
from urllib.parse import quote

import sympy as sp

from derivations.judge import Status
from derivations.judge.terms import ForAll, name_of
from derivations.proof import Excerpt, Foundations
from derivations.proof.display._outline import Outline, series
from derivations.proof.record import Entry, Record
from derivations.proof.theorem import names_in
from derivations.render import formulas, prose
from derivations.topics import catalogue

MEDIA_TYPE = "application/x-derivation+json"
_WIDTH = 34


class Result(TypedDict):
    step: int
    latex: str
    condition: str


class Quoted(TypedDict):
    name: str
    words: str
    latex: str
    terms: str
    is_cited_here: bool


class Description(TypedDict):
    """All in the chapter's notation. Sentences hold ``$...$`` mathematics."""

    name: str
    title: str
    steps: list[int]
    """The numbers of those in this display."""
    results: list[Result]
    setting: str
    laws: list[Quoted]
    uses: dict[str, str]


def describe(shown: Record | Excerpt | Foundations) -> Description | None:
    """The derivation behind a display, if it is one of the catalogue."""
    outline = Outline.of(shown, None)
    record = outline.derivation
    topic = next((it for it in catalogue() if (it.name, it.title) == (record.name, record.title)), None)
    if topic is None:
        return None
    labels = [None] if topic.headlines is None else topic.headlines
    results = {at: record._entries[at] for at in sorted(map(record._index, labels))}
    assumed = [fact for fact in record._assumed if any(fact in entry.assumed for entry in results.values())]
    assumed += [it.fact for it in record._beyond if it.is_assumed and not it.is_borrowed]
    further = " Its chapter lists the full hypotheses." * any(it.fact not in assumed for it in record._beyond)
    cited = {step.law.name for step in record.steps if step.law}

    def condition(entry: Entry) -> str:
        return series(outline.inline(dict.fromkeys([*entry.step.supposing, entry.guard])))

    def as_latex(statement: sp.Basic) -> str:
        return formulas.latex(statement, outline.notation, width=_WIDTH)

    meanings = _meanings(record, [*(entry.conclusion for entry in results.values()), *assumed])
    setting = {"With": outline.inline(meanings), "Assuming": outline.inline(assumed)}
    return Description(
        name=record.name,
        title=outline.title,
        steps=[at + 1 for at in outline.indices],
        results=[
            Result(step=at + 1, latex=as_latex(entry.conclusion), condition=condition(entry))
            for at, entry in results.items()
        ],
        setting=" ".join(f"{word} {'; '.join(parts)}." for word, parts in setting.items() if parts) + further,
        laws=[
            Quoted(
                name=law.name,
                words=law.words,
                latex=as_latex(law.statement),
                terms=law.terms,
                is_cited_here=law.name in cited,
            )
            for law in outline.statutes()
        ],
        uses=outline.uses,
    )


def _meanings(record: Record, statements: list[sp.Basic]) -> list[sp.Basic]:
    """The definitions of the names that these statements use and do not themselves give."""
    given = names_in(*(it.lhs for it in statements if isinstance(it, sp.Eq)))
    wanted, found = names_in(*statements) - given, []
    for step in reversed(record.steps):
        if step.status is Status.DEFINED and not step.supposing and name_of(step.statement.lhs) in wanted:
            found.append(step.statement if step.where is sp.true else ForAll((), step.where, step.statement))
            wanted |= names_in(step.statement.rhs) - given
    return found[::-1]


@dataclass
class Placed:
    """A derivation, and the page that shows it."""

    about: Description
    page: str
    chapter: str
    """The page's title."""
    anchors: dict[int, str] = field(default_factory=dict)
    """For each step that the page shows, the display that holds it."""

    def address(self, step: int | None = None) -> str:
        """The URL of the display with this step, or else of the first."""
        anchor = self.anchors.get(step or 0) or self.anchors[min(self.anchors)]
        return html.escape(f"{quote(self.page)}.html#{anchor}")

    @property
    def link(self) -> str:
        return f'<a href="{self.address()}">{prose.html(self.about["title"])}</a>'


def place_on_pages(notebooks: Mapping[str, Any], titles: Mapping[str, str]) -> list[Placed]:
    """Each derivation, on the page that shows most of it. Replaces descriptions by anchors."""
    found: dict[tuple[str, str], Placed] = {}
    for page, notebook in notebooks.items():
        outputs = (output for cell in notebook.cells for output in cell.get("outputs", ()))
        for output in (it for it in outputs if MEDIA_TYPE in it.get("data", ())):
            about = output["data"].pop(MEDIA_TYPE)
            if about["steps"]:
                place = found.setdefault((page, about["name"]), Placed(about, page, titles[page]))
                if fresh := [step for step in about["steps"] if step not in place.anchors]:
                    anchor = f"{about['name']}-step-{fresh[0]}"
                    place.anchors |= dict.fromkeys(fresh, anchor)
                    output["data"]["text/html"] = f'<div id="{anchor}">{output["data"]["text/html"]}</div>'
    fullest: dict[str, Placed] = {}
    for place in sorted(found.values(), key=lambda it: -len(it.anchors)):
        fullest.setdefault(place.about["name"], place)
    return [it for it in found.values() if fullest[it.about["name"]] is it]
