"""Find the mathematics in a line of plain text, where nothing marks it off from the words."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from derivations.reading.files.words import count_words, is_english
from derivations.reading.tokens import COMMAND
from derivations.reading.word_lists import ARITHMETIC_WORDS, TIME_WORDS, is_unit, words

RELATION = (
    r"<=+>|<->|=+>|:=|[<>!=~]=|[=<>≤≥≠≈≡⇒⇔⟹⟺⩽⩾≔∈]"
    r"|\\(?:[lg]eq?|neq?|approx|equiv|iff|implies|in|[lg]t|coloneqq|(?:Long|Left|Longleft)?[Rr]ightarrow)(?![A-Za-z])"
)
_PIECE = re.compile(
    rf"(?P<space>\s+)|(?P<tag><[|/]?[A-Za-z][\w@.-]{{1,80}}[|/]?>(?!=))|->|<-+(?=\s)|(?P<relation>{RELATION})"
    rf"|(?P<open>\\?[(\[{{])|(?P<close>\\?[)\]}}])|(?P<pause>[,:;](?=[A-Za-z]{{2}}))|{COMMAND}|\w+|."
)
_OPERATORS = tuple("+-*/^·×÷")
_REMARK = re.compile(r"#|//|<-|←|--|—|%")
_ARITHMETIC = re.compile(r"(?://|--|—|%)[-+*/^\s]*\d[^A-Za-z]*")
"""What looks like a remark, but goes on with the calculation."""
_CONDITION = ("for", "if", "when")
_OPERATIVE = ARITHMETIC_WORDS | {"of", "than"}
_CONNECTIVES = words("so then thus hence therefore now and answer finally we get have")
_OPENS_A_CLAUSE = _CONNECTIVES | words(
    "where with since because as if when for but while using gives giving yields means i.e"
)
_BINDERS = ("sum", "product", "prod", "integral", "int", "limit", "lim", "derivative")
_BOUNDS = ("of", "from", "to", "as", "over", "goes", "tends", "approaches")
_IMPLICATION = re.compile(r"<?=+>|<->|[⇒⇔⟹⟺]|\\?(?:iff|implies)|\\\w+arrow")

Kind = Literal["word", "relation", "symbols"]


@dataclass
class _Chunk:
    """What stands between spaces or relation signs, outside brackets."""

    start: int
    end: int
    text: str
    kind: Kind
    stops: bool = False
    """A full stop or a colon comes after it."""

    @property
    def word(self) -> str:
        return self.text.lower().strip(".,;:!?") if self.kind == "word" else ""


@dataclass(frozen=True)
class Fragment:
    """A stretch of a line that is mathematics."""

    start: int
    end: int
    related: bool
    """It has a relation sign outside all brackets."""
    leads: bool
    """Nothing comes before it on its line but a label or a word like "so"."""
    stray_word: str = ""
    """A word in it or beside it, such as "times", that changes its meaning."""


def fragments(line: str) -> list[Fragment]:
    """The stretches of mathematics in a line.

    >>> line = "So W = L/lambda = 2 hours (by Little's law), where L = mean number."
    >>> [line[part.start : part.end] for part in fragments(line) if part.related]
    ['W = L/lambda = 2 hours']
    """
    chunks = _chunks(line)
    _keep_bounds(chunks)
    _keep_names(chunks)
    _keep_units(chunks)
    _keep_conditions(chunks)
    found = []
    start = 0
    leads = True
    for index, chunk in enumerate(chunks):
        if chunk.kind == "word":
            start = index + 1
            leads = chunk.text.endswith(":") or (leads and chunk.word in _CONNECTIVES)
        elif chunk.stops or index + 1 == len(chunks) or chunks[index + 1].kind == "word":
            if fragment := _fragment(line, chunks, start, index + 1, leads):
                found.append(fragment)
            start, leads = index + 1, chunk.text.endswith(":")
    return found


def _chunks(line: str) -> list[_Chunk]:
    spans: list[tuple[int, int, bool]] = []
    depth, joined = 0, False
    for piece in _PIECE.finditer(line):
        kind = piece.lastgroup
        if not depth and kind in ("space", "relation", "tag"):
            spans += [(*piece.span(), kind == "relation")] if kind != "space" else []
            joined = False
            continue
        spans.append((spans.pop()[0] if joined else piece.start(), piece.end(), False))
        depth = max(depth + (kind == "open") - (kind == "close"), 0)
        joined = bool(depth) or kind != "pause"
    chunks: list[_Chunk] = []
    for start, end, is_relation in spans:
        text = line[start:end]
        is_remark = _REMARK.match(text) and not _ARITHMETIC.fullmatch(line, start, start + 200)
        if is_remark and not (text[0] == "%" and not line[end:].strip()):
            return [*chunks, _Chunk(start, len(line), line[start:], "word")]
        kind_of: Kind = "relation" if is_relation else "word" if _is_prose(text) else "symbols"
        stops = text.endswith((".", ":", "?")) and not text.endswith(("..", "\\left.", "\\right.", "\\:"))
        chunks.append(_Chunk(start, end, text, kind_of, stops))
    return chunks


def _is_prose(text: str) -> bool:
    if text[0] == "<":  # A tag of some markup.
        return True
    if text[0] in "([" and text.rstrip(".,;")[-1] in ")]":  # A remark in brackets.
        return count_words(text) > 0 and bool(re.match(r".[A-Za-z']+[\s)\],:]|.[^-+*/^]*$", text))
    bare = text.strip(".,;:!?\"'“”(").strip("*_") if text[0] != "(" or ")" not in text else text
    return (
        bare.lower() in ("i.e", "e.g")
        or is_english(bare)
        or bool(re.fullmatch(r"[A-Za-z]{4,}/[a-z]+", bare) and count_words(bare.partition("/")[0]))
    )


def _keep_bounds(chunks: list[_Chunk]) -> None:
    """Keep "from 0 to n" with its sum, so that the whole formula is refused and no part is judged."""
    bound = False
    for chunk, after in pairwise(chunks):
        if bound and chunk.word in _BOUNDS and (after.kind == "symbols" or after.word in _BOUNDS):
            chunk.kind = "symbols"
        is_binder = re.split(r"[(_\[]", chunk.text.lower())[0] in _BINDERS
        bound = chunk.kind != "word" and not chunk.stops and (bound or is_binder)


def _keep_names(chunks: list[_Chunk]) -> None:
    """Make mathematics of a word that is used as a name, and prose of a name that is used as a word."""
    edge = _Chunk(0, 0, "", "relation", stops=True)
    padded = [edge, *chunks, edge]
    joiners = ("or", "and") if any(_IMPLICATION.fullmatch(chunk.text) for chunk in chunks) else ("or",)
    for before, chunk, after in zip(padded, chunks, padded[2:], strict=False):
        neighbours = (before.kind, after.kind)
        if chunk.kind == "symbols" and chunk.text in ("a", "A", "I", "sum", "limit", "product", "integral"):
            follows_prose = before is edge or before.kind == "word"
            if follows_prose and after.kind == "word" and after.word not in _CONDITION:
                chunk.kind = "word"
        elif chunk.kind != "word" or not chunk.word.isalpha():
            continue
        elif chunk.word in ("in", "iff", "implies", *joiners) and neighbours == ("symbols", "symbols"):
            chunk.kind = "relation" if chunk.word in ("iff", "implies") else "symbols"
        elif "word" not in neighbours and chunk.word not in _CONNECTIVES and not chunk.text.endswith(":"):
            dash = after.text == "-" and before.kind != "relation"
            operated = before.text.endswith(_OPERATORS) or (after.text in _OPERATORS and not dash)
            if operated or (neighbours == ("relation", "relation") and len(chunks) > 1):
                chunk.kind = "symbols"


def _keep_units(chunks: list[_Chunk]) -> None:
    """Keep a unit with its number: "1/2 hour = 30 minutes" is not "1/2 = 30"."""
    related = False
    for at, (before, chunk) in enumerate(pairwise(chunks), 1):
        related = before.kind == "relation" or (related and before.kind == "symbols" and not before.stops)
        if (
            before.kind != "symbols"
            or before.text.endswith((",", ".", ";", ":"))
            or not chunk.word.lstrip("(")[:1].isalpha()
        ):
            continue
        length = _unit_length([later.word or later.text for later in chunks[at : at + 4]])
        linked = any(it.kind == "relation" or it.text in _OPERATORS for it in chunks[at + length :][:1])
        if related or (linked and before.text[-1].isdigit()):
            for part in chunks[at : at + length]:
                part.kind = "symbols"


def _unit_length(following: list[str]) -> int:
    """How many of the words make a unit: "hours", "machines per hour", "calls an hour", "parts/hour"."""
    for at, (word, after) in enumerate(pairwise(following[:3])):
        if (
            word in ("per", "a", "an", "each", "every")
            and after in TIME_WORDS
            and following[0] not in _OPENS_A_CLAUSE
        ):
            return at + 2
    if following[0] in ("per", "every") and following[1:] and following[1].isdigit():
        return 3  # It is kept, so that the formula is refused.
    return int(is_unit(following[0].rpartition("/")[2]) or following[0] == "percent")


def _keep_conditions(chunks: list[_Chunk]) -> None:
    """Keep a side condition, such as "for all n >= 0", with its formula."""
    for index, chunk in enumerate(chunks):
        if chunk.word in _CONDITION and index and chunks[index - 1].kind == "symbols":
            skip = 2 if chunks[index + 1 : index + 2] and chunks[index + 1].word in ("all", "every") else 1
            kinds = [later.kind for later in chunks[index + skip : index + skip + 3]]
            related = any(earlier.kind == "relation" for earlier in chunks[max(index - 50, 0) : index])
            if related and kinds == ["symbols", "relation", "symbols"] and not chunks[index - 1].stops:
                for adopted in chunks[index : index + skip]:
                    adopted.kind = "symbols"


def _fragment(line: str, chunks: list[_Chunk], start: int, end: int, leads: bool) -> Fragment | None:
    before = chunks[start - 1] if start and not chunks[start - 1].text.endswith((",", ".", ":")) else None
    after = chunks[end] if end < len(chunks) and not chunks[end - 1].text.endswith((",", ".")) else None
    # In "L = the mean number" and "mean wait = 1/mu = 2", the words are one side of the relation.
    glossed = bool(before and before.word not in _CONNECTIVES and chunks[start].kind == "relation")
    start += glossed
    while start < end and after and (chunks[end - 1].kind == "relation" or chunks[end - 1].text == "-"):
        end, after = end - 1, after if chunks[end - 1].text == "-" else None
    if start < end and re.fullmatch(r"\(\d{1,3}[a-z]?\)|[✓✔∎□]", chunks[end - 1].text) and end - start > 1:
        end -= line[: chunks[end - 1].start].endswith(("  ", "\t")) or len(chunks[end - 1].text) == 1
    if start >= end:
        return None
    run = chunks[start:end]
    related = any(chunk.kind == "relation" for chunk in run)
    neighbours = [chunk.word for chunk in (None if glossed else before, after) if chunk]
    stray_word = next((word for word in neighbours if word in _OPERATIVE), "")
    if before and start > 1 and not glossed and before.word not in _OPENS_A_CLAUSE:
        earlier = chunks[start - 2]  # One odd word between symbols, as in "1 upon 2 = 0.5", joins them.
        if earlier.kind == "symbols" and not earlier.text.endswith((",", ".", ":", ";")):
            stray_word = before.word
    stray_word = next((chunk.text for chunk in run if chunk.text in _BOUNDS), stray_word)
    last = run[-1]
    stop = last.end - (
        last.stops or (last.text.endswith((",", ";")) and not last.text.endswith(("\\,", "\\;")))
    )
    first = run[0].start + 2 * run[0].text.startswith("**")  # Bold type.
    stop -= 2 * (line.endswith("**", first, stop) and "**" in line[:first])
    return Fragment(first, stop, related, leads or glossed, stray_word if related else "")
