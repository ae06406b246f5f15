"""Which results rest on which laws: a chart, and then each law in full."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from itertools import groupby

from derivations.publishing._reference._shown_derivations import Placed, Quoted
from derivations.render import prose

_ROWS_IN_VIEW = 25
_MARKS = {True: ("●", "cites"), False: ("○", "rests, through an earlier result, on")}


def section(derivations: Sequence[Placed]) -> str:
    laws: dict[str, Quoted] = {}
    for derivation in derivations:
        for law in derivation.about["laws"]:
            laws.setdefault(law["name"], law)
    if not laws:
        return "No derivation of this course cites a law."
    anchors = {name: f"law-{number}" for number, name in enumerate(laws, 1)}
    entries = (_entry(law, anchors[name], derivations) for name, law in laws.items())
    return "\n\n".join(["## The map", _chart(anchors, derivations), "## The laws", *entries])


def _citing(derivation: Placed) -> dict[str, bool]:
    return {law["name"]: law["is_cited_here"] for law in derivation.about["laws"]}


def _chart(anchors: Mapping[str, str], derivations: Sequence[Placed]) -> str:
    """A row for each law, and a column for each chapter."""
    chapters = [list(shown) for _, shown in groupby(derivations, lambda it: it.page)]
    links = (f'<a href="{first.address()}">{prose.html(first.chapter)}</a>' for first, *_ in chapters)
    head = "".join(f'<th scope="col">{link}</th>' for link in links)
    rows = "".join(
        f'<tr><th scope="row"><a href="#{anchor}">{prose.html(name)}</a></th>'
        f"{''.join(_cell(name, shown) for shown in chapters)}</tr>"
        for name, anchor in anchors.items()
    )
    titles = f"<tr><td></td>{head}</tr>"
    foot = f"<tfoot>{titles}</tfoot>" * (len(anchors) > _ROWS_IN_VIEW)
    table = f"<table><thead>{titles}</thead><tbody>{rows}</tbody>{foot}</table>"
    return f'<div class="law-map">{table}</div>'


def _cell(law: str, chapter: Sequence[Placed]) -> str:
    resting = [it for it in chapter if law in _citing(it)]
    if not resting:
        return "<td></td>"
    first = max(resting, key=lambda it: _citing(it)[law])
    mark, verb = _MARKS[_citing(first)[law]]
    words = html.escape(prose.text(f"“{first.about['title']}” {verb} {law}"))
    return f'<td><a href="{first.address()}" title="{words}" aria-label="{words}">{mark}</a></td>'


def _entry(law: Quoted, anchor: str, derivations: Sequence[Placed]) -> str:
    formula = prose.typeset(rf"\displaystyle {law['latex']}")
    lines = [prose.html(law["terms"])]
    for heading, is_cited in (("Cited in", True), ("Inherited by", False)):
        links = [it.link for it in derivations if _citing(it).get(law["name"]) is is_cited]
        lines += [f"<b>{heading}:</b> {' · '.join(links)}"] if links else []
    words = f"<p><b>{prose.html(law['name'])}.</b> {prose.html(law['words'])}</p>"
    small_print = "".join(f'<p class="small-print">{line}</p>' for line in lines if line)
    return f'<div class="law" id="{anchor}">{words}<div class="statement">{formula}</div>{small_print}</div>'
