"""How wide a formula will be, without typesetting it."""

from __future__ import annotations

import re

from derivations.reading.tokens import FLAT_GROUP, Stream
from derivations.reading.word_lists import spellings

_FONTS = re.compile(r"\\(?:math\w+|operatorname|(?:wide)?(?:hat|tilde)|bar|overline|d?dot|vec)")
_WIDTHS = spellings(
    {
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
    }
)
_LIMITS_BELOW = (r"\sum", r"\prod", r"\lim")


def estimated_width(source: str) -> float:
    r"""The width in ems of a formula that :func:`latex` printed, when set as a display.

    >>> estimated_width(r"\frac{a + b}{c + d}") < estimated_width("a + b + c")
    True
    """
    return _group(Stream(source))


def _group(stream: Stream) -> float:
    """The widest row up to the end of the present group."""
    widest = total = last = 0.0
    previous = ""
    for token in filter(str.strip, stream.rest_of_group()):
        if token.startswith(r"\end"):
            break
        if token == r"\\":
            widest, total = max(widest, total), 0.0
        elif token in "_^":
            script = 0.62 * _argument(stream)
            shared = last if previous in (*_LIMITS_BELOW, "_", "^") else 0.0
            total, last = total + max(script - shared, 0.0), max(script, shared)
        else:
            last = _item(token, stream)
            total += last
        previous = token
    return max(widest, total)


def _argument(stream: Stream) -> float:
    stream.skip_spaces()
    return _item(stream.take(), stream)


def _item(token: str, stream: Stream) -> float:
    if token == "{" or token.startswith(r"\begin"):
        return _group(stream) + 2.0 * ("cases" in token)
    if token in (r"\frac", r"\dfrac", r"\binom"):
        return 0.45 + max(_argument(stream), _argument(stream))
    if token == r"\text" and (words := stream.match(FLAT_GROUP)):
        return 0.46 * (len(words[0]) - 2)
    return 0.0 if _FONTS.fullmatch(token) else _WIDTHS.get(token, 0.56)
