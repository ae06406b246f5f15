"""The LaTeX commands that a handout knows, with what ``mathematics.typ`` calls each."""

from __future__ import annotations

import unicodedata
from functools import partial

from latex2mathml.symbols_parser import convert_symbol

from derivations.reading.word_lists import spellings

_each = partial(spellings, prefix="\\")

STYLES = _each({"display": "displaystyle", "inline": "textstyle", "script": "scriptstyle"})
SWITCHES = _each({"upright": "rm", "bold upright": "bf", "italic": "it", "cal": "cal", "sans": "sf"})
WRAPPERS = _each(
    {
        "upright": "mathrm", "bold upright": "mathbf", "bold": "boldsymbol bm", "italic": "mathit",
        "bb": "mathbb", "cal": "mathcal", "scr": "mathscr", "frak": "mathfrak", "sans": "mathsf",
        "mono": "mathtt", "overline": "overline", "underline": "underline", "overbrace": "overbrace",
        "underbrace": "underbrace", "boxed": "boxed", "hidden": "phantom hphantom", "cancel": "cancel",
        "relation": "mathrel", "binary": "mathbin", "large": "mathop",
    }
)  # fmt: skip
TEXTS = _each({"upright": "text textrm textnormal textup mbox", "bold": "textbf", "italic": "textit emph"})
ACCENTS = _each(
    {
        "\u0304": "bar", "\u0302": "hat widehat", "\u0303": "tilde widetilde", "\u0307": "dot",
        "\u0308": "ddot", "\u030c": "check", "\u20d7": "vec", "\u0306": "breve", "\u0301": "acute",
    }
)  # fmt: skip
FRACTIONS = {
    f"\\{size}{command}": (kind, style)
    for command, kind in (("frac", "fraction"), ("binom", "binomial"))
    for size, style in (("", ""), ("d", "display"), ("t", "inline"))
} | {r"\cfrac": ("fraction", "display")}
_PLAIN = "ln log lg exp sin cos tan cot sec csc sinh cosh tanh coth arcsin arccos arctan arg deg dim ker"
_LIMITED = "lim limsup liminf min max sup inf det gcd Pr"
OPERATORS = {f"\\{name}": name in _LIMITED.split() for name in f"{_PLAIN} {_LIMITED}".split()}
"""Each with whether its scripts stand above and below."""

SPACES = {r"\,": 0.17, r"\:": 0.22, r"\>": 0.22, r"\;": 0.28, r"\!": -0.17, "~": 0.33}
SPACES |= {r"\enspace": 0.5, r"\quad": 1, r"\qquad": 2}
UNITS = {"em": 1, "ex": 0.43, "pt": 0.1, "mu": 1 / 18, "mm": 0.285, "cm": 2.85, "in": 7.2}
SIZES = {"big": 1.2, "Big": 1.8, "bigg": 2.4, "Bigg": 3.0}
IDLE = (r"\nonumber", r"\notag", r"\allowbreak")
"""Commands that print nothing in LaTeX either."""
FENCES = "()[]{}|‖⟨⟩⌊⌋⌈⌉/"

LINES = ("aligned", "align", "gathered", "gather", "split", "equation", "multline")
MATRICES = {
    "matrix": (None, None, "c"),
    "smallmatrix": (None, None, "c"),
    "array": (None, None, "c"),
    "pmatrix": ("(", ")", "c"),
    "bmatrix": ("[", "]", "c"),
    "Bmatrix": ("{", "}", "c"),
    "vmatrix": ("|", "|", "c"),
    "cases": ("{", None, "l"),
}
"""The fences of each, and how its columns are aligned."""

_ESCAPED = {f"\\{sign}": sign for sign in "{}$&#%_"}
IN_WORDS = _ESCAPED | {"{": "", "}": ""}
IN_WORDS |= _each({"\\": "textbackslash", "^": "textasciicircum", "~": "textasciitilde", "…": "dots ldots"})
IN_WORDS |= _each({"<": "textless", ">": "textgreater", "|": "textbar"})

_SYMBOLS = _ESCAPED | {"-": "−", "*": "∗"}
_SYMBOLS |= _each(
    {
        "|": "vert lvert rvert", "‖": "| Vert lVert rVert", "∣": "mid", "⋅": "cdot", "…": "dots ldots",
        "⋯": "cdots", "⟹": "implies", "⟸": "impliedby", "⟺": "iff", "≠": "ne neq", "∼": "sim", ":": "colon",
        "ϵ": "epsilon", "ε": "varepsilon", "ϕ": "phi", "φ": "varphi", "<": "lt", ">": "gt", "∖": "setminus",
    }
)  # fmt: skip


def symbol(token: str) -> str | None:
    r"""The character that a token stands for, if it stands for one.

    >>> [symbol(token) for token in ("x", r"\le", r"\color", r"\grave")]
    ['x', '≤', None, None]
    """
    if token in _SYMBOLS:
        return _SYMBOLS[token]
    code = convert_symbol(token) if len(token) > 1 else None
    sign = chr(int(code, 16)) if code else token
    printable = len(sign) == 1 and unicodedata.category(sign)[0] not in "MC" and sign not in "\\$#&^_"
    return sign if printable else None
