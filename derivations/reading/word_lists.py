"""Tables that are written as lists of words, and the words for units, which files and formulas both need."""

import re
from typing import TypeVar

T = TypeVar("T")


def words(listed: str) -> frozenset[str]:
    """The words of a string, as a set."""
    return frozenset(listed.split())


def spellings(table: dict[T, str], prefix: str = "") -> dict[str, T]:
    """From each meaning and its spellings, the table from a spelling, after ``prefix``, to its meaning."""
    return {prefix + spelling: meaning for meaning, listed in table.items() for spelling in listed.split()}


TIME_WORDS = spellings(
    {
        "microsecond": "micros microsec microsecond microseconds", "ms": "ms msec millisecond milliseconds",
        "second": "s sec secs second seconds", "minute": "min mins minute minutes",
        "hour": "h hr hrs hour hours", "day": "day days", "week": "wk week weeks", "month": "month months",
        "year": "yr yrs year years",
    }
)  # fmt: skip
COUNTED = words("customer job car packet people person call unit erlang server item patient arrival request")
ARITHMETIC_WORDS = words(
    "times minus plus over twice half quarter squared cubed divided multiplied factorial not false "
    "negative mod modulo percent dozen hundred thousand million billion"
)
"""Beside a number or a formula, these change what it says."""
_MEASURED = re.compile(r"per|dollars?|euros?|[kmg]?bits?")


def is_unit(text: str) -> bool:
    """Whether the text has words, and each is known as part of a unit."""
    found = re.findall(r"[^\W\d]+", text.lower().replace("mu s", "s"))
    known = (it in TIME_WORDS or it.removesuffix("s") in COUNTED or _MEASURED.fullmatch(it) for it in found)
    return bool(found) and all(known)
