"""People's names, as things to compare and as names of files."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

_RESERVED = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def words(name: str) -> list[str]:
    """The parts of a name or an id, without case, accents or leading zeros.

    >>> words("O'Néill, Seán_007")
    ['oneill', 'sean', '7']
    """
    letters = (c for c in unicodedata.normalize("NFKD", name.casefold()) if not 0x300 <= ord(c) < 0x370)
    bare = "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in letters if c not in "'’")
    return [word.lstrip("0") or "0" if word.isdigit() else word for word in bare.split()]


def key(name: str) -> str:
    """A name reduced to what survives any system, for comparing."""
    return "".join(words(name))


def printable(text: str) -> str:
    """One line, with no control characters."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def file_stems(labels: Iterable[str]) -> list[str]:
    """A different name for each label, which is safe on any file system.

    >>> file_stems(["Ada L.", "ada l", "../x", "NUL"])
    ['Ada-L', 'ada-l~2', 'x', 'NUL_']
    """
    stems, uses = [], dict[str, int]()
    for label in labels:
        kept = (c if unicodedata.category(c)[0] in "LMN" else " " for c in label.replace("'", ""))
        stem = "-".join("".join(kept).split())[:60] or "student"
        count = uses[stem.casefold()] = uses.get(stem.casefold(), 0) + 1
        stems.append(stem + "_" * bool(_RESERVED.fullmatch(stem)) + f"~{count}" * (count > 1))
    return stems
