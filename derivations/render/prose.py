"""Sentences with ``$...$`` mathematics in them, such as the reason for a step, in each output."""

from __future__ import annotations

import html as markup
import re
import unicodedata
from collections.abc import Callable

from derivations.render import lettering
from derivations.render.formulas import escape
from derivations.render.formulas._names import ACCENTS, GREEK, Renaming
from derivations.render.formulas._text import lifted, lowered

_MATHEMATICS = re.compile(r"(?<!\\)\$((?:\\.|[^$\\])+)\$")
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)
_SIGN_NAMES = (
    """le ge ne approx to infty cdot times in sum prod int partial implies iff mid dots pm sim sqrt"""
)
_SIGNS = GREEK | dict(zip(_SIGN_NAMES.split(), "≤≥≠≈→∞·×∈Σ∏∫∂⇒⇔|…±∼√", strict=True))
_ALIASES = {
    "leq": "le",
    "geq": "ge",
    "neq": "ne",
    "ldots": "dots",
    "cdots": "dots",
    "lvert": "|",
    "rvert": "|",
}
_ALIASES |= dict.fromkeys([",", ";", "quad", "qquad"], " ") | dict.fromkeys(["!", "left", "right", "big"], "")
_FONTS = ("mathrm", "mathbf", "mathit", "text", "operatorname")
_IN_LATEX = {sign: rf"$\{name}$" for name, sign in _SIGNS.items()} | {
    "²": "$^2$",
    "³": "$^3$",
    "ₖ": "$_k$",
    "−": "$-$",
}


def written(sentence: str, notation: Renaming) -> str:
    r"""The sentence, or page of Markdown, with its mathematics in a notation and all else as it was.

    >>> from derivations.render.notations import load
    >>> print(written(r"So $W = L/\lambda$, and W stays.", load("EN-ER")))
    So $\mathrm{E}[R] = \mathrm{E}[N]/\lambda$, and W stays.
    """
    return lettering.in_markdown(sentence, notation.written)


def _converted(sentence: str, words: Callable[[str], str], formula: Callable[[str], str]) -> str:
    runs = _MATHEMATICS.split(" ".join(sentence.split()))
    return "".join(formula(run) if at % 2 else words(run.replace(r"\$", "$")) for at, run in enumerate(runs))


def typeset(source: str) -> str:
    """LaTeX as the HTML that MathJax typesets, both in the book and in JupyterLab."""
    return rf'<span class="math">\({markup.escape(source, quote=False)}\)</span>'


def html(sentence: str) -> str:
    """The sentence as HTML in which the words stay words."""
    return _converted(sentence, lambda run: markup.escape(run).replace("$", "<span>$</span>"), typeset)


def markdown(sentence: str) -> str:
    """The sentence as Markdown in which the words stay words."""
    return _converted(sentence, lambda run: re.sub(r"[\\`*_\[\]<>$#&|]", r"\\\g<0>", run), "${}$".format)


def latex(sentence: str) -> str:
    r"""The sentence as LaTeX that needs no Unicode mathematics, and no raised or lowered characters.

    >>> print(latex("H₂/M/1"))
    H\textsubscript{2}/M/1
    """
    spelt = _converted(sentence, lambda run: escape(run).translate(str.maketrans(_IN_LATEX)), "${}$".format)
    return "".join(map(_shifted, spelt))


def _shifted(sign: str) -> str:
    shift = re.match(r"<(sub|super)>", unicodedata.decomposition(sign))
    return rf"\text{shift[1]}script{{{latex(unicodedata.normalize('NFKC', sign))}}}" if shift else sign


def text(sentence: str) -> str:
    r"""The sentence in plain Unicode.

    >>> text(r"as $\mathrm{E}[S^2] \le \frac{1}{\mu - \lambda}$")
    'as E[S²] ≤ 1/(μ − λ)'
    """
    return _converted(sentence, str, lambda run: " ".join(_group(_TOKEN.findall(run)[::-1]).split()))


def _group(tokens: list[str], *, words: bool = False) -> str:
    """Take tokens off the stack up to the end of the present group."""
    shown = ""
    while tokens and tokens[-1] != "}":
        shown += _item(tokens, words=words)
    del tokens[-1:]
    return shown


def _argument(tokens: list[str], *, words: bool = False) -> str:
    while tokens[-1:] == [" "]:
        tokens.pop()
    return _item(tokens, words=words) if tokens else ""


def _item(tokens: list[str], *, words: bool) -> str:
    token = tokens.pop()
    if token == "{":
        return _group(tokens, words=words)
    if token in "_^":
        return (lowered if token == "_" else lifted)(_argument(tokens))
    if not token.startswith("\\"):
        return "−" if token == "-" and not words else token
    name = _ALIASES.get(token[1:], token[1:])
    if name in ("frac", "tfrac", "dfrac"):
        sides = _argument(tokens), _argument(tokens)
        return "/".join(side if re.fullmatch(r"\d+|\w", side) else f"({side})" for side in sides)
    if name == "sqrt":
        return f"√({_argument(tokens)})"
    if name in ACCENTS or name in _FONTS:
        return _argument(tokens, words=name == "text") + ACCENTS.get(name, "")
    if name in GREEK and tokens[-1:] == [" "] and "".join(tokens[-2:-1]).isalpha():
        tokens.pop()
    return _SIGNS.get(name, name)
