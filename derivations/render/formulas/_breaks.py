"""Breaking one term of LaTeX that is too wide for a line: inside its brackets, or above its fraction bar."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise

from derivations.reading.tokens import COMMAND, Stream, in_formula, spell
from derivations.render.formulas._width import estimated_width

_TOKEN = in_formula(rf"\\(?:left|right)(?:{COMMAND}|.)")
_OPENS = re.compile(r"(?:\\left)?(?:[(\[]|\\\{)")
_CLOSES = re.compile(r"(?:\\right)?(?:[)\]]|\\\})")
_UNBREAKABLE = re.compile(r"\{|\\begin\{.*|\\left(?:[.|]|\\[a-z]+)|\\lvert|\\lfloor|\\lceil")
_UNBREAKABLE_END = re.compile(r"\}|\\end\{.*|\\right(?:\||\\[a-z]+)|\\rvert|\\rfloor|\\rceil")
_BEFORE = (
    r"\\(?:implies|iff|mid|quad)\b|\\text\{ (?:and|or|with) \}|(?<=,\\; ).",
    r"(?<= )(?:[=<>]|\\[lgn]e) ",
    r"(?<= )[-+] ",
    r"(?<= )\\cdot |\\,(?!\\mathrm\{d\})|(?<=\))(?:\(|\\left\(| \\(?:sum|prod|int)_)",
)
"""What a new line may start with, from the best to the worst."""
_INDENT = 3.0


def break_term(source: str, width: float) -> list[str]:
    r"""Lines of at most ``width`` ems that together read as ``source``, as far as that can be had.

    >>> break_term(r"x\,\left(\frac{a}{b} + c + d + e\right)", 7)
    ['x', '\\times \\biggl(\\frac{a}{b} + c + d', '+ e\\biggr)']
    """
    if estimated_width(source) <= width:
        return [source]
    tokens = [token[0] for token in _TOKEN.finditer(source)]
    ranks, pairs = _survey(tokens)

    def fits(start: int, end: int) -> bool:
        return estimated_width("".join(tokens[start:end])) <= width - _INDENT * bool(start) * (width > 12)

    def cuts(start: int, end: int) -> Iterator[int]:
        inside = {at: rank for at, rank in ranks.items() if start < at < end}
        if fits(start, end) or not inside:
            return
        best = min(inside.values())
        line = start
        for left, right in pairwise([start, *(at for at in inside if inside[at] == best), end]):
            if left > line and not fits(line, right):
                yield (line := left)
            for line in cuts(left, right):  # noqa: B020
                yield line

    places = list(cuts(0, len(tokens)))
    for left, right in pairs:  # \left and \right cannot stand on different lines.
        if any(left < at <= right for at in places):
            tokens[left] = tokens[left].replace(r"\left", r"\biggl")
            tokens[right] = tokens[right].replace(r"\right", r"\biggr")
    lines = ["".join(tokens[start:end]).strip() for start, end in pairwise([0, *places, len(tokens)])]
    for number, at in enumerate(places, 1):
        if ranks[at][1] == len(_BEFORE) - 1:
            lines[number] = r"\times " + re.sub(r"^\\(?:,|cdot )", "", lines[number])
    return [
        _break_fractions(line, width - _INDENT) if estimated_width(line) > width else line for line in lines
    ]


def hanging(line: str) -> str:
    """A later line, so written that the operator which opens it is spaced as one."""
    return "{}" * line.startswith(("+", "-", r"\times")) + line


def _survey(tokens: list[str]) -> tuple[dict[int, tuple[int, int]], list[tuple[int, int]]]:
    """The depth and kind of each place to break, and where each pair of brackets stands."""
    source, offset, enclosed = "".join(tokens), 0, 0
    ranks, pairs, opened = {}, [], list[int]()
    for at, token in enumerate(tokens):
        for kind, pattern in enumerate(_BEFORE):
            if not enclosed and re.compile(pattern).match(source, offset):
                if not re.fullmatch(r"\s*(?:[-+=<>]|\\[lgn]e|\\implies)?\s*", source[:offset]):
                    ranks[at] = len(opened), kind
                break
        enclosed += bool(_UNBREAKABLE.fullmatch(token)) - bool(_UNBREAKABLE_END.fullmatch(token))
        if not enclosed and _OPENS.fullmatch(token):
            opened.append(at)
        elif not enclosed and opened and _CLOSES.fullmatch(token):
            pairs.append((opened.pop(), at))
        offset += len(token)
    return ranks, pairs


def _break_fractions(line: str, width: float) -> str:
    """The line with each side of a fraction that is too wide set in rows."""
    stream, shown = Stream(line), ""
    while token := stream.take():
        shown += token
        for _ in range(2 * (token in (r"\frac", r"\dfrac"))):
            rows = break_term(spell(stream.argument()), width)
            stack = r" \\ ".join([rows[0], *map(hanging, rows[1:])])
            shown += rf"{{\begin{{gathered}} {stack} \end{{gathered}}}}" if rows[1:] else f"{{{stack}}}"
    return shown
