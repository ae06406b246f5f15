"""LaTeX and Markdown to paste into notes. A whole derivation carries what the checker needs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from sympy import Basic

from derivations.proof.display._outline import Outline, Row, Shown
from derivations.proof.display._script import Script
from derivations.render import formulas, prose
from derivations.render.notations import Notation

_WIDTH = 30
"""Ems for a formula beside its number, on the page of a plain ``article``."""
_MATHBB_FALLBACK = r"""% Without amssymb, the sets of numbers are set in bold.
\expandafter\providecommand\expandafter{\csname mathbb\endcsname}{\mathbf}
"""
"""Written so that the checker, which ignores TeX groups, does not apply it to the notes around."""


class _Markup(NamedTuple):
    prose: Callable[[str], str]
    comment: str
    title: str
    strong: str
    display: str
    chain: Callable[[Sequence[Row], Notation | None], str]


def latex(shown: Shown, notation: Notation | None = None) -> str:
    """A fragment for a document that loads amsmath. It changes nothing outside itself."""
    markup = _Markup(
        prose.latex, "% {}", r"\subsection*{{{}}}", r"\textbf{{{}}}", "\\[\n{}\n\\]", _latex_chain
    )
    body = "\n\n".join(_blocks(Outline.of(shown, notation), markup))
    fallback = _MATHBB_FALLBACK * (r"\mathbb" in body)
    return f"\\par\\begingroup\\raggedright\\allowdisplaybreaks\n{fallback}{body}\n\\par\\endgroup\n"


def markdown(shown: Shown, notation: Notation | None = None) -> str:
    """Markdown with dollar mathematics."""
    markup = _Markup(prose.markdown, "<!-- {} -->", "## {}", "**{}**", "\n$$\n{}\n$$\n", _markdown_chain)
    return "\n\n".join(block.strip() for block in _blocks(Outline.of(shown, notation), markup)) + "\n"


def _blocks(outline: Outline, markup: _Markup) -> Iterator[str]:
    def entry(heading: str, words: str = "", statement: Basic | None = None) -> str:
        lead = f"{markup.strong.format(markup.prose(heading))} {markup.prose(words)}".rstrip()
        if statement is None:
            return lead
        formula = formulas.latex(statement, outline.notation, width=_WIDTH, tight=True)
        return f"{lead}\n{markup.display.format(formula)}"

    def comments(lines: Iterable[str]) -> str:
        """Only a whole derivation has any, since a part cannot be checked."""
        whole = outline.has_title and outline.derivation.steps
        return "".join(markup.comment.format(line) + "\n" for line in lines) if whole else ""

    script = Script(outline)
    if declared := comments(script.opening()):
        yield declared.rstrip()
    if outline.has_title:
        yield markup.title.format(markup.prose(outline.title))
    if outline.has_foundations and outline.own_hypotheses:
        yield entry("Assume", "; ".join(outline.own_hypotheses) + ".")
    for chain in _chains(outline.rows()):
        if chain[0].lead_in:
            yield markup.prose(chain[0].lead_in)
        yield comments(line for row in chain for line in script.step(row)) + markup.chain(
            chain, outline.notation
        )
    if outline.has_foundations:
        guard = outline.result_guard and f"Where {outline.result_guard}:"
        yield comments(["proof-step: result"]) + entry("Result.", guard, outline.derivation.result)
        for law in outline.statutes():
            yield comments(["proof-step: law"]) + entry(
                f"Law: {law.name}.", f"{law.words} {law.terms}", law.statement
            )
        if outline.uses:
            yield entry("Results used.", "; ".join(outline.uses.values()) + ".")
        if outline.borrowed_hypotheses:
            yield entry("They assume", "; ".join(outline.borrowed_hypotheses) + ".")
        yield entry("Checked.", outline.tally)
    if declared:
        yield comments([f"proof-end: {outline.derivation.name or 'derivation'}"]).rstrip()


def _chains(rows: Iterable[Row]) -> list[list[Row]]:
    chains: list[list[Row]] = []
    for row in rows:
        if row.opening is None or row.lead_in:
            chains.append([])
        chains[-1].append(row)
    return chains


def _guard(row: Row, notation: Notation | None) -> str:
    return "" if row.guard is None else r", \quad " + formulas.latex(row.guard, notation)


def _status_text(row: Row) -> str:
    standing = f"{row.status}{':' * bool(row.step.law)} {row.basis}".rstrip()
    return standing + ", under the supposition" * bool(row.step.supposing)


def _latex_chain(chain: Sequence[Row], notation: Notation | None) -> str:
    guards = [_guard(row, notation) for row in chain]
    links = formulas.latex_chain([row.step.statement for row in chain], notation, width=_WIDTH, after=guards)
    notes = [rf"{prose.latex(row.note)} \emph{{[{prose.latex(_status_text(row))}]}}" for row in chain]
    lines = [notes[0], r"\begin{align*}"]
    for row, note, link in zip(chain, notes, links, strict=True):
        if row is not chain[0]:
            lines.append(rf"\intertext{{{note}}}")
        lines.append(rf"  {link} \tag{{{row.number}}}")
    return "\n".join([*lines, r"\end{align*}"])


def _markdown_chain(chain: Sequence[Row], notation: Notation | None) -> str:
    return "\n\n".join(
        f"**({row.number})** {prose.markdown(row.note)} *({prose.markdown(_status_text(row))})*\n\n$$\n"
        + formulas.latex(row.step.statement, notation, width=_WIDTH + 6, continues=row is not chain[0])
        + f"{_guard(row, notation)}\n$$"
        for row in chain
    )
