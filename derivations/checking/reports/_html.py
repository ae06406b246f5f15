"""The report as a page that stands alone, and as a fragment for Jupyter and the book.

Styles are inline, since JupyterLab has no style sheet of ours, and suit light and dark pages alike.
"""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from sympy import Basic

from derivations.checking.report import Checked, CheckedStep
from derivations.checking.reports import _findings as findings
from derivations.checking.reports._findings import PROBLEMS, Note, Phrase, Reliance
from derivations.checking.reports._mathml import mathml
from derivations.judge.verdict import Status
from derivations.render import formulas, prose

_RED, _AMBER = "var(--step-wrong,#d9453d)", "var(--step-cited,#b8730f)"
_GREEN, _BLUE = "var(--step-proved,#2b8f5a)", "var(--step-defined,#4a7fd0)"
_LOOKS = {
    Status.WRONG: ("✗", _RED),
    Status.UNDECIDED: ("?", _AMBER),
    Status.UNREAD: ("?", _AMBER),
    Status.ASSUMED: ("○", _AMBER),
    Status.PROVED: ("✓", _GREEN),
    Status.CITED: ("§", _AMBER),
    Status.NUMERIC: ("≈", _GREEN),
    Status.DEFINED: ("≔", _BLUE),
}
_QUIET = "opacity:0.75"
_SCROLL = "min-width:0;overflow-x:auto;overflow-y:hidden;padding:0.2em 0"
_CODE = "font-family:ui-monospace,Menlo,Consolas,monospace;font-size:0.88em;white-space:pre-wrap"
_SHADE = "background:rgba(128,128,128,0.12);border-radius:3px;overflow-wrap:anywhere"
_SHORT = 20
"""A fragment with no more steps than this shows them all, so that one sees how each was read."""
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
:root {{ color-scheme: light dark; }}
body {{ font: 16px/1.5 system-ui, sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em; }}
h1 {{ font-size: 1.5em; margin-bottom: 0.2em; }}
h2 {{ font-size: 1.1em; margin: 2em 0 0.6em; overflow-wrap: anywhere; }}
math {{ font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", math; font-size: 1.12em; }}
mtd {{ text-align: left; }}
</style>
</head>
<body>
<h1>Derivation check</h1>
{body}
</body>
</html>
"""


def page(reports: Sequence[Checked], *, everything: bool = False) -> str:
    """A whole document in ASCII. Sound steps are folded away, unless ``everything`` is asked for."""
    writer = _Writer(mathml)
    parts = [f"<p>{findings.summary(reports)}</p>"]
    for report in reports:
        parts += [f"<h2>{_verbatim(report.path)}</h2>", *writer.report(report, everything)]
    title = f"Check of {reports[0].path}" if len(reports) == 1 else f"Check of {len(reports)} files"
    whole = _PAGE.format(title=html.escape(findings.printable(title)), body="\n".join(parts))
    return whole.encode("ascii", "xmlcharrefreplace").decode()


def fragment(report: Checked) -> str:
    """HTML whose formulas MathJax typesets, and whose quotations from the document it leaves alone."""
    writer = _Writer(lambda source: prose.typeset(rf"\displaystyle {source}"))
    content = "".join(writer.report(report, len(report.steps) <= _SHORT))
    style = "width:100%;max-width:58em;text-align:left;line-height:1.45"
    return f'<div class="check" style="{style}">{content}</div>'


def _verbatim(words: str) -> str:
    """Users' text as text. MathJax finds no delimiter whose parts are in different elements."""
    escaped = html.escape(findings.printable(words))
    return re.sub(r"\$|\\(?=[][()$\\]|begin|end|(?:eq)?ref)", r"<span>\g<0></span>", escaped)


def _div(content: str, style: str = "") -> str:
    return f'<div style="{style}">{content}</div>' if content else ""


def _quotation(content: str, layout: str) -> str:
    return f'<code style="{_CODE};{_SHADE};color:inherit;{layout}">{content}</code>' if content else ""


def _code(words: str) -> str:
    return _quotation(_verbatim(words), "padding:0.1em 0.35em")


@dataclass(frozen=True)
class _Writer:
    typeset: Callable[[str], str]

    def report(self, report: Checked, everything: bool) -> Iterator[str]:
        if report.error or not report.steps:
            message = _verbatim(findings.sentence(report.error or findings.NOTHING_FOUND))
            yield _card(message, _RED if report.error else _AMBER, "check-error")
        for step in report.steps:
            if everything or step.status in PROBLEMS:
                yield self._step(step, report, everything)
        for heading, entries in findings.reliances(report):
            rows = "".join(self._reliance(entry, report) for entry in entries)
            yield _div(_div(heading, "font-weight:600") + rows, "margin:0.8em 0;font-size:0.92em")
        if report.defaults:
            defaults = _verbatim(f"By default, {'; '.join(report.defaults)}.")
            yield _div(defaults, f"margin:0.5em 0;font-size:0.85em;{_QUIET}")
        if report.steps:
            colour = {0: _GREEN, 3: _AMBER}.get(report.exit_status, _RED)
            yield _div(findings.summary([report]), f"margin:0.5em 0;font-weight:600;color:{colour}")
        if not everything and (others := [step for step in report.steps if step.status not in PROBLEMS]):
            steps = "".join(self._step(step, report) for step in others)
            handle = f'<summary style="cursor:pointer;{_QUIET}">The other steps</summary>'
            yield f"<details>{handle}{steps}</details>"

    def _formula(self, tree: Basic) -> str:
        return self.typeset(formulas.latex(tree, width=36))

    def _phrase(self, phrase: Phrase) -> str:
        return "".join(_verbatim(part) if isinstance(part, str) else self._formula(part) for part in phrase)

    def _step(self, step: CheckedStep, report: Checked, with_rule: bool = False) -> str:
        sign, colour = _LOOKS[step.status]
        is_problem = step.status in PROBLEMS
        bold = f"flex:0 0 7em;font-weight:600;font-size:0.9em;color:{colour}"
        rule = f"{step.rule} · " if with_rule and step.rule else ""
        place = _verbatim(rule + findings.where([step.place], report.path))
        if step.claim is not None:
            stated = self._formula(step.claim)
        else:
            stated = _verbatim(findings.sentence(step.message)) if is_problem else _code(step.text)
        head = _div(f"{sign} {step.status}", bold) + _div(stated, f"flex:1 1 16em;{_SCROLL}")
        head += _div(place, f"font-size:0.85em;{_QUIET}")
        content = _div(head, "display:flex;flex-wrap:wrap;align-items:baseline;gap:0 0.8em")
        if is_problem:
            content += self._explanation(step, report)
        return _card(content, colour, f"check-{step.status}", shaded=is_problem)

    def _explanation(self, step: CheckedStep, report: Checked) -> str:
        before, after = findings.excerpt(report.lines.get(step.place, ""), step.place.column, 160)
        marked = f"color:{_LOOKS[step.status][1]};border-bottom:2px solid"
        spot = f'<b style="{marked}">{_verbatim(after[:1] or " ")}</b>'
        source = _verbatim(before.lstrip()) + spot + _verbatim(after[1:]) if before or after else ""
        notes = list(findings.notes(step))
        if step.claim is not None and step.message:
            notes.insert(0, Note("why", (step.message,)))
        rows = [(note.label, self._phrase(note.phrase)) for note in notes]
        rows += [("holds with", _code(findings.written(line, report))) for line in step.declarations]
        content = _quotation(source, "display:block;padding:0.35em 0.6em;margin:0.3em 0")
        for label, said in rows:
            row = _div(label or " ", f"flex:0 0 7.7em;font-size:0.82em;{_QUIET}")
            row += _div(said, f"flex:1;{_SCROLL}")
            content += _div(row, "display:flex;align-items:baseline;gap:0.8em")
        return content

    def _reliance(self, entry: Reliance, report: Checked) -> str:
        place = f'<span style="{_QUIET}">{_verbatim(findings.where(entry.places, report.path))}:</span> '
        settle = " ".join(map(_code, entry.declarations))
        advice = settle and f'<span style="{_QUIET}">to settle it, add</span> {settle}'
        return _div(place + self._phrase(entry.phrase) + _div(advice, "margin-left:1.2em"), _SCROLL)


def _card(content: str, colour: str, kind: str, *, shaded: bool = True) -> str:
    style = f"border-left:3px solid {colour};padding:0.3em 0.7em;margin:0.25em 0"
    shade = ";background:rgba(128,128,128,0.06)" if shaded else ""
    return f'<div class="{kind}" style="{style}{shade}">{content}</div>'
