"""Lines such as ``% assume: 0 < \\rho < 1``."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from derivations.reading.document import Damage, Declaration, Source
from derivations.reading.files.macros import Macros
from derivations.reading.files.math_mode import Mathematics, source_of
from derivations.reading.files.page import PageStream
from derivations.reading.files.words import count_words, looks_plain

KEYWORDS = ("assume", "given", "random", "independent", "model", "notation")
"""Each is also an option of ``derivations check``, and a keyword argument of ``check``."""

_OF_PROOFS = "proof-(?:begin|end|letters|variable|suppose|given|via|step)"
_DECLARATION = re.compile(rf"[ \t%]*({'|'.join(KEYWORDS)}|{_OF_PROOFS})[ \t]*:[ \t]*", re.IGNORECASE)
_NAMES_SOMETHING = ("model", "notation")
_VERBATIM = ("model", "notation", "proof-begin", "proof-end", "proof-step")
"""No mathematics follows these. A notation may be a path, and a Windows path is full of backslashes."""
_DELIMITERS = ("$", r"\(", r"\)", "`")


@dataclass(frozen=True)
class Declared:
    """A declaration whose macros are not yet expanded: they may be defined a few lines further down."""

    keyword: str
    content: PageStream
    plain: bool
    """It stands among plain text."""

    def resolve(self, macros: Macros) -> Declaration | Damage:
        stream = self.content
        text = stream.text[stream.offset : stream.end].rstrip()
        if not text:
            return Damage(f"nothing follows '{self.keyword}:'", stream.page.place(max(stream.offset - 1, 0)))
        if self.keyword in _VERBATIM:
            name = text.partition(" %")[0].rstrip()
            places = tuple(stream.page.place(stream.offset + index) for index in range(len(name)))
            return Declaration(self.keyword, Source(name, places, "plain"))
        tokens = Mathematics(stream, macros).read()
        if isinstance(tokens, Damage):
            return tokens
        kept = [token for token in tokens if token.text not in _DELIMITERS]
        source = source_of(kept, stream.page)
        if not source.text.strip():
            return Damage(f"no formula follows '{self.keyword}:'", stream.page.place(stream.offset))
        if not re.search(r"[\\$]", text) and (self.plain or looks_plain(source.text)):
            source = replace(source, syntax="plain")
        return Declaration(self.keyword, source)


def find_declaration(stream: PageStream, start: int, end: int, *, plain: bool = False) -> Declared | None:
    """The declaration that ``text[start:end]`` makes, if any. "Given: a queue with two servers" is prose."""
    match = _DECLARATION.match(stream.text, start, end)
    if not match:
        return None
    keyword, content = match[1].lower(), stream.text[match.end() : end].strip()
    if not match[1].islower() and (not content or count_words(content) > (keyword not in _NAMES_SOMETHING)):
        return None
    return Declared(keyword, stream.part(match.end(), end), plain)
