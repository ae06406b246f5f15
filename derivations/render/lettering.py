"""Renaming the letters in written mathematics, and leaving every other character as it was."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from sympy import Basic

from derivations.reading.formulas import Unreadable, read_formula
from derivations.reading.tokens import COMMAND, CONTROL_WORD
from derivations.render import formulas
from derivations.render.formulas._name_parts import ACCENTS, GREEK

Rename = Callable[[Basic], Basic]

_LETTER = rf"(?:\\(?:{'|'.join(GREEK)})(?![A-Za-z])|[A-Za-z{''.join(GREEK.values())}])"
_BRACED = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_ACCENTED = rf"(?:\\(?:{'|'.join(ACCENTS)})(?<!mathbb)(?<!mathbf)(?:\{{{_LETTER}\}}|\s*{_LETTER})|{_LETTER})"
_LABELLED = rf"{_ACCENTED}(?:_(?:{_BRACED}|{CONTROL_WORD}{_BRACED}|{_LETTER}|\d))?"
_E = r"(?:\\(?:math[a-z]+|operatorname|text)\s*(?:\{E\}|E)|E)"
_LATEX = rf"""
    {_E} \s*(?:\\left)?[\[(]\s* {_LABELLED}(?:\^(?:[a-z]|\{{[a-z]\}}))? \s*(?:\\right)?[\])]
    | C\^(?:2(?!\d)|\{{2\}})
    | {_LABELLED} '* (?:\([a-z0-9](?:\s*[-+]\s*[a-z0-9])?\))?
"""
_NOT_NAMES = rf"\\(?:text[a-z]*|math[a-z]+|operatorname|begin|end|label|tag)\s*{_BRACED} | {COMMAND}"
_WORD = r"[^\W\d_]+[\u0300-\u036f]? (?:_(?:[^\W_]+|\([^()]*\)|\{[^{}]*\}))? '*"
_PLAIN = rf"E[\[(]{_WORD}(?:\^[a-z])?[\])] | {_WORD} (?:\([a-z0-9]\))?"
_IN_MARKDOWN = re.compile(
    r"""^[ ]*(?P<fence>`{3,}|~{3,})(?![`~]|\{) .*? ^[ ]*(?P=fence)  # code, but not a directive
    | (?<!`)(?P<ticks>``?)(?!`) [^\n]*? (?P=ticks) | \\\$ | <!--.*?-->
    | \$\$(?P<display>.+?)\$\$
    | \$(?P<inline>(?:\\.|[^$\\\n]|\n(?!\s*\n))+)\$
    | (?P<environment>\\begin\{(?P<kind>(?:align|equation|gather|multline)\*?)\}.*?\\end\{(?P=kind)\})""",
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)
_MATHEMATICS = ("display", "inline", "environment")


class Edit(NamedTuple):
    start: int
    stop: int
    text: str


@lru_cache(maxsize=4096)
def read(text: str, plain: bool = False) -> Basic | None:
    """The formula as a tree, if it can be read."""
    try:
        return read_formula(text, plain=plain)
    except Unreadable:
        return None


def _find_names(formula: str, plain: bool, also: Sequence[str]) -> Iterator[tuple[re.Match[str], Basic]]:
    names = "|".join([*map(re.escape, also), _PLAIN if plain else _LATEX])
    for match in re.finditer(rf"(?P<name>{names}) | {_NOT_NAMES}", formula, re.VERBOSE):
        if match["name"] and (tree := read(match["name"], plain)) is not None:
            yield match, tree


def names_in(formula: str) -> list[Basic]:
    """The names in some LaTeX, which need not be readable as a whole."""
    return [tree for _, tree in _find_names(formula, False, ())]


mentioned = names_in  # Its earlier name.


def edits(formula: str, rename: Rename, *, plain: bool = False, also: Sequence[str] = ()) -> Iterator[Edit]:
    """What to change so that each name in the formula is renamed. ``also`` spells names of other shapes."""
    for match, tree in _find_names(formula, plain, also):
        if (renamed := rename(tree)) == tree:
            continue
        new = formulas.text(renamed) if plain else formulas.latex(renamed)
        before, after = formula[: match.start()], formula[match.end() :]
        bare = before.endswith(("^", "_")) or re.search(r"\\([td]?frac|sqrt)\s*(\w|\\\w+)?\s*$", before)
        if bare or (after.startswith("^") and re.search("[²^]", new)):
            new = f"({new})" if plain else f"{{{new}}}"
        elif not plain:
            new = " " * (before[-1:].isalpha() and new[0].isalpha()) + new + " " * after[:1].isalpha()
        yield Edit(match.start(), match.end(), new)


def in_formula(formula: str, rename: Rename, *, plain: bool = False) -> str:
    for edit in reversed(list(edits(formula, rename, plain=plain))):
        formula = formula[: edit.start] + edit.text + formula[edit.stop :]
    return formula


def formulas_in(markdown: str) -> list[str]:
    """Each piece of mathematics in a sentence or a page."""
    return [match[kind] for match in _IN_MARKDOWN.finditer(markdown) for kind in _MATHEMATICS if match[kind]]


def in_markdown(markdown: str, rename: Rename) -> str:
    """The page with its mathematics renamed. Words and code stay as they are."""

    def rename_in(match: re.Match[str]) -> str:
        source = next(filter(None, map(match.group, _MATHEMATICS)), "")
        return match[0].replace(source, in_formula(source, rename)) if source else match[0]

    return _IN_MARKDOWN.sub(rename_in, markdown)
