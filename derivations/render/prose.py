"""Sentences with ``$...$`` mathematics in them, such as the reason for a step, in each output."""

from __future__ import annotations

import html as markup
import re
import unicodedata
from collections.abc import Callable
from typing import Any

from derivations.reading.tokens import Stream
from derivations.reading.word_lists import spellings
from derivations.render import lettering
from derivations.render.formulas import escape
from derivations.render.formulas._name_parts import ACCENTS, GREEK, Renaming
from derivations.render.formulas._text import subscript, superscript

_MATHEMATICS = re.compile(r"(?<!\\)\$((?:\\.|[^$\\])+)\$")
_SIGN_NAMES = "le ge ne approx to infty cdot times in sum prod int partial implies iff mid dots pm sim sqrt"
_SIGNS = GREEK | dict(zip(_SIGN_NAMES.split(), "≤≥≠≈→∞·×∈Σ∏∫∂⇒⇔|…±∼√", strict=True))
_ALIASES = spellings({"le": "leq", "ge": "geq", "ne": "neq", "dots": "ldots cdots", "|": "lvert rvert"})
_ALIASES |= spellings({" ": ", ; quad qquad", "": "! left right big"})
_FONTS = ("mathrm", "mathbf", "mathit", "text", "operatorname")
_IN_LATEX = {sign: rf"$\{name}$" for name, sign in _SIGNS.items()}
_IN_LATEX |= {"²": "$^2$", "³": "$^3$", "ₖ": "$_k$", "−": "$-$"}


def written(sentence: str, notation: Renaming) -> str:
    r"""The sentence, or page of Markdown, with its mathematics in a notation and all else as it was.

    >>> from derivations.render.notations import load
    >>> print(written(r"So $W = L/\lambda$, and W stays.", load("EN-ER")))
    So $\mathrm{E}[R] = \mathrm{E}[N]/\lambda$, and W stays.
    """
    return lettering.in_markdown(sentence, notation.written)


def convert_runs(sentence: str, words: Callable[[str], Any], formula: Callable[[str], Any]) -> list[Any]:
    """Each run of words and each formula in turn, as the function for its kind gives it."""
    runs = enumerate(_MATHEMATICS.split(" ".join(sentence.split())))
    return [formula(run) if at % 2 else words(run.replace(r"\$", "$")) for at, run in runs if run]


def _convert(sentence: str, words: Callable[[str], str], formula: Callable[[str], str]) -> str:
    return "".join(convert_runs(sentence, words, formula))


def typeset(source: str) -> str:
    """LaTeX as the HTML that MathJax typesets, both in the book and in JupyterLab."""
    return rf'<span class="math">\({markup.escape(source, quote=False)}\)</span>'


def html(sentence: str) -> str:
    """The sentence as HTML in which the words stay words."""
    return _convert(sentence, lambda run: markup.escape(run).replace("$", "<span>$</span>"), typeset)


def markdown(sentence: str) -> str:
    """The sentence as Markdown in which the words stay words."""
    return _convert(sentence, lambda run: re.sub(r"[\\`*_\[\]<>$#&|]", r"\\\g<0>", run), "${}$".format)


def latex(sentence: str) -> str:
    r"""The sentence as LaTeX that needs no Unicode mathematics, and no raised or lowered characters.

    >>> print(latex("H₂/M/1"))
    H\textsubscript{2}/M/1
    """
    spelt = _convert(sentence, lambda run: escape(run).translate(str.maketrans(_IN_LATEX)), "${}$".format)
    return "".join(map(_script_as_latex, spelt))


def _script_as_latex(sign: str) -> str:
    shift = re.match(r"<(sub|super)>", unicodedata.decomposition(sign))
    return rf"\text{shift[1]}script{{{latex(unicodedata.normalize('NFKC', sign))}}}" if shift else sign


def text(sentence: str) -> str:
    r"""The sentence in plain Unicode.

    >>> text(r"as $\mathrm{E}[S^2] \le \frac{1}{\mu - \lambda}$")
    'as E[S²] ≤ 1/(μ − λ)'
    """
    return _convert(sentence, str, lambda run: " ".join(_group(Stream(run)).split()))


def _group(stream: Stream, *, words: bool = False) -> str:
    return "".join(_item(token, stream, words=words) for token in stream.rest_of_group())


def _argument(stream: Stream, *, words: bool = False) -> str:
    return _item(stream.take(), stream, words=words) if stream.skip_spaces() else ""


def _item(token: str, stream: Stream, *, words: bool) -> str:
    if token == "{":
        return _group(stream, words=words)
    if token in "_^":
        return (subscript if token == "_" else superscript)(_argument(stream))
    if not token.startswith("\\"):
        return "−" if token == "-" and not words else token
    name = _ALIASES.get(token[1:], token[1:])
    if name in ("frac", "tfrac", "dfrac"):
        sides = _argument(stream), _argument(stream)
        return "/".join(side if re.fullmatch(r"\d+|\w", side) else f"({side})" for side in sides)
    if name == "sqrt":
        return f"√({_argument(stream)})"
    if name in ACCENTS or name in _FONTS:
        return _argument(stream, words=name == "text") + ACCENTS.get(name, "")
    if name in GREEK and stream.peek() == " " and stream.text[stream.offset + 1 :][:1].isalpha():
        stream.take()
    return _SIGNS.get(name, re.sub(r"\{(.+)\}", r"\1", name))
