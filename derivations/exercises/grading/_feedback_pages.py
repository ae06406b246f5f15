"""A page of feedback for each student, and one on the class. They need no script and no network."""

from __future__ import annotations

import html
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from urllib.parse import quote

from derivations.checking.reports import mathml
from derivations.exercises import Exercise, MarkedLine, Result
from derivations.exercises.grading._marks import Marks, Row, Slip
from derivations.exercises.grading._student_names import printable
from derivations.reading.tokens import COMMAND

_STYLE = """
:root { color-scheme: light dark; --rule: rgba(128,128,128,0.3); --shade: rgba(128,128,128,0.1); }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 58em; margin: 2em auto; padding: 0 1em; }
h1 { font-size: 1.5em; margin-bottom: 0; overflow-wrap: anywhere; }
h2 { font-size: 1.15em; margin: 2em 0 0.5em; display: flex; justify-content: space-between; gap: 1em; }
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", math; font-size: 1.1em; }
code { font: 0.88em ui-monospace, Menlo, Consolas, monospace; overflow-wrap: anywhere; }
table { border-collapse: collapse; width: 100%; }
th, td { text-align: left; vertical-align: baseline; padding: 0.3em 0.6em; }
tr { border-bottom: 1px solid var(--rule); }
th, .quiet { font-size: 0.9em; opacity: 0.75; }
td:first-child, .quiet, .right, .wrong, .carried, .unsettled, .ignored { white-space: nowrap; }
td:has(.right, .wrong, .carried, .unsettled, .ignored) { width: 7em; }
td:has(> .place) { width: 8em; white-space: nowrap; opacity: 0.75; }
.wide { overflow-x: auto; }
.question { background: var(--shade); padding: 0.1em 1em; border-radius: 4px; overflow-x: auto; }
.question li { margin: 0.4em 0; }
.notice { border-left: 3px solid #b8730f; padding: 0.4em 0.8em; background: var(--shade); }
.right { color: #2b8f5a; } .wrong { color: #d9453d; } .carried, .unsettled { color: #b8730f; }
tr:has(.wrong) { background: rgba(217,69,61,0.08); }
.bar { display: inline-block; height: 0.7em; background: #4a7fd0; margin-left: 0.5em; }
"""
_STANDINGS = {
    "right": "✓ right",
    "wrong": "✗ wrong",
    "carried": "→ follows on",
    "unsettled": "? not settled",
    "ignored": "– not used",
}
_COMMANDS = """frac dfrac sum prod int lim infty to cdot times approx le leq ge geq ne neq
    left right sqrt exp ln log
    binom dots cdots implies iff mathrm text { } , ; ! alpha beta gamma delta lambda mu nu pi rho sigma tau"""
_EVERYDAY = frozenset(_COMMANDS.split())
_MOST_LINES, _MOST_SLIPS = 200, 15


def pages(marks: Marks) -> dict[str, bytes]:
    """Each page by its path in the folder of results. A student's page speaks of no one else."""
    found = {row.page: _page(f"Feedback for {row.who}", _feedback(row, marks.out_of)) for row in marks.rows}
    return found | {"summary.html": _page("The class", _summary(marks))}


def _page(title: str, body: Iterable[str]) -> bytes:
    head = (
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; style-src 'unsafe-inline'\">"
    )
    parts = [head, f"<title>{_text(title)}</title>", f"<style>{_STYLE}</style>", f"<h1>{_text(title)}</h1>"]
    return "\n".join([*parts, *body, "</html>\n"]).encode("ascii", "xmlcharrefreplace")


def _text(words: str, longest: int = 1000) -> str:
    return html.escape(printable(words[:longest]) + "…" * (len(words) > longest))


@lru_cache(maxsize=4096)
def _prose(words: str) -> str:
    """The lecturer's words with their mathematics typeset."""
    runs = re.split(r"(?<!\\)\$+((?:\\.|[^$\\])+)\$+", words)
    return "".join(
        _formula(it) if at % 2 else html.escape(it.replace(r"\$", "$")) for at, it in enumerate(runs)
    )


def _formula(latex: str) -> str:
    try:
        return mathml(latex)
    except Exception:  # The converter's errors have no class in common.
        return f"<code>{_text(latex)}</code>"


def _step_html(step: str) -> str:
    """A student's step: typeset if it is short and has only everyday commands, and else as it was typed."""
    commands = {command[1:] for command in re.findall(COMMAND, step)}
    is_everyday = len(step) < 400 and "&" not in step and commands and commands <= _EVERYDAY
    return _formula(step) if is_everyday else f"<code>{_text(step)}</code>"


def _table(headings: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    head = "".join(f"<th>{heading}</th>" for heading in headings)
    body = "\n".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    return f'<div class="wide"><table><tr>{head}</tr>\n{body}</table></div>'


def _feedback(row: Row, out_of: int) -> Iterator[str]:
    if row.total is not None:
        pending = " so far. The lecturer has still to look at part of it" * (row.status == "flagged")
        yield f"<p><strong>{row.total:g} of {out_of} marks</strong>{pending}.</p>"
    else:
        yield f"<p>{'This could not be marked by machine' if row.files else 'Nothing was handed in'}.</p>"
    if row.files:
        yield f"<p>Handed in: {', '.join(f'<code>{_text(name)}</code>' for name in row.files[:10])}</p>"
    yield from (f'<p class="notice">{_text(note)}</p>' for note in row.notes)
    for number, (exercise, result) in enumerate(zip(row.exercises, row.results, strict=True), 1):
        earned = f"{result.marks:g}&nbsp;/&nbsp;{result.out_of}"
        yield f"<h2><span>{number}. {_prose(exercise.title)}</span><span>{earned}</span></h2>"
        yield f'<div class="question">{"".join(_question(exercise))}</div>'
        yield from (f"<p>{_text(sentence)}</p>" for sentence in result.feedback[:_MOST_LINES])
        if result.lines:
            yield _table(["Verdict", "Where", "Your step"], map(_step, result.lines[:_MOST_LINES]))
        if len(result.lines) > _MOST_LINES:
            yield f"<p>The other {len(result.lines) - _MOST_LINES} steps are not shown.</p>"


def _question(exercise: Exercise) -> Iterator[str]:
    yield from (f"<p>{_prose(paragraph)}</p>" for paragraph in exercise.question.split("\n\n"))
    if exercise.facts:
        yield f"<p>You may use:&ensp;{';&emsp;'.join(map(_prose, exercise.facts))}</p>"
    if exercise.working:
        lines = (re.sub(r"\\boxed\{[^{}]*\}", r"\\;\\text{[ ? ]}", line) for line in exercise.working)
        yield f"<ol>{''.join(f'<li>{_formula(line)}</li>' for line in lines)}</ol>"
    yield f"<p>{_prose(exercise.task)}</p>"


def _step(line: MarkedLine) -> list[str]:
    verdict = f'<span class="{line.status}">{_STANDINGS[line.status]}</span>'
    return [verdict, f'<span class="place">{line.where}</span>', _step_html(line.text)]


def _link(row: Row) -> str:
    return f'<a href="{quote(row.page)}">{_text(row.who, 60)}</a>'


def _summary(marks: Marks) -> Iterator[str]:
    yield f"<p>{marks.summary}</p>"
    yield from (f'<p class="notice">{_text(warning)}</p>' for warning in marks.warnings)
    if slips := marks.slips[:_MOST_SLIPS]:
        yield "<h2>The most common slips</h2>"
        headings = ["Students", "Slip", "Exercise", "For example"]
        yield _table(headings, (_slip(slip, len(slips[0].made)) for slip in slips))
    yield "<h2>Exercises</h2>"
    results = [row.results for row in marks.rows if row.results]
    figures = (_statistics(it, [own[at] for own in results]) for at, it in enumerate(marks.exercises))
    yield _table(["Exercise", "Title", "Mean", "Full marks", "Flagged", "Not attempted"], figures)
    if marks.to_look_at:
        yield "<h2>For you to look at</h2>"
        rows = ([_link(it), it.status, "<br>".join(map(_text, it.remarks[:10]))] for it in marks.to_look_at)
        yield _table(["Student", "Status", "Why"], rows)
    yield "<h2>Students</h2>"
    ids = [exercise.id for exercise in marks.exercises]
    yield _table(["Student", *ids, "Total", "Status"], (_student(row, len(ids)) for row in marks.rows))


def _slip(slip: Slip, most: int) -> list[str]:
    lines = Counter(result.first_wrong.text for _, result in slip.made if result.first_wrong)
    line = lines.most_common(1)[0][0] if lines else ""
    row = next(row for row, it in slip.made if not line or (it.first_wrong and it.first_wrong.text == line))
    bar = f'{len(slip.made)}<span class="bar" style="width:{4 * len(slip.made) / most:.2f}em"></span>'
    example = f"{_step_html(line)}<br>" * bool(line) + f'<span class="quiet">{_link(row)}</span>'
    return [bar, _text(slip.kind), f'<span class="quiet">{slip.exercise}</span>', example]


def _statistics(exercise: Exercise, results: Sequence[Result]) -> list[object]:
    mean = f"{sum(it.marks for it in results) / len(results):.1f} / {exercise.marks}" if results else ""
    flagged, empty = sum(it.flagged for it in results), sum(it.outcome == "empty" for it in results)
    return [exercise.id, _prose(exercise.title), mean, sum(map(bool, results)), flagged, empty]


def _student(row: Row, count: int) -> list[str]:
    earned = [f"{result.marks:g}" for result in row.results] or [""] * count
    return [_link(row), *earned, "" if row.total is None else f"<strong>{row.total:g}</strong>", row.status]
