"""How wide a formula will be, without typesetting it."""

from __future__ import annotations

import re
from collections.abc import Iterator

_TOKEN = re.compile(r"\\text\{(?:\\.|[^{}\\])*\}|\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|\S")
_FONTS = re.compile(r"\\(?:math\w+|operatorname|(?:wide)?(?:hat|tilde)|bar|overline|d?dot|vec)")
_WIDTHS = {
    token: width
    for width, tokens in {
        0.0: "&",
        0.2: r"\, \; \left \right \biggl \biggr",
        0.33: r"( ) [ ] | ! ' \lvert \rvert t i j",
        0.45: r",",
        0.75: r"\cdot \mid m E P L \sqrt",
        0.9: r"N M \int \ln",
        1.05: r"W \quad \infty",
        1.2: r"+ - \in \times",
        1.35: r"= < > \le \ge \ne \to",
        1.6: r"\sum \prod \lim \min \max \exp \log \sin \cos",
        2.0: r"\qquad",
        2.7: r"\implies \iff",
    }.items()
    for token in tokens.split()
}
_LIMITS_BELOW = (r"\sum", r"\prod", r"\lim")


def estimated_width(source: str) -> float:
    r"""The width in ems of a formula that :func:`latex` printed, when set as a display.

    >>> estimated_width(r"\frac{a + b}{c + d}") < estimated_width("a + b + c")
    True
    """
    return _group(iter(_TOKEN.findall(source)))


def _group(tokens: Iterator[str]) -> float:
    """The widest row up to the end of the present group."""
    widest = total = last = 0.0
    previous = ""
    for token in tokens:
        if token == "}" or token.startswith(r"\end"):
            break
        if token == r"\\":
            widest, total = max(widest, total), 0.0
        elif token in "_^":
            script = 0.62 * _item(next(tokens, ""), tokens)
            shared = last if previous in (*_LIMITS_BELOW, "_", "^") else 0.0
            total, last = total + max(script - shared, 0.0), max(script, shared)
        else:
            last = _item(token, tokens)
            total += last
        previous = token
    return max(widest, total)


def _item(token: str, tokens: Iterator[str]) -> float:
    if token == "{":
        return _group(tokens)
    if token.startswith(r"\begin"):
        return _group(tokens) + 2.0 * ("cases" in token)
    if token in (r"\frac", r"\dfrac", r"\binom"):
        return 0.45 + max(_item(next(tokens, ""), tokens), _item(next(tokens, ""), tokens))
    if token.startswith(r"\text{"):
        return 0.46 * (len(token) - len(r"\text{}"))
    return 0.0 if _FONTS.fullmatch(token) else _WIDTHS.get(token, 0.56)
