"""Tables that are written as lists of words, and the words for units, which files and formulas both need."""

import re
from typing import TypeVar

T = TypeVar("T")
UNITS = re.compile(
    r"(?:\W|per|sec(?:ond)?s?|ms|min(?:ute)?s?|h(?:ou)?rs?|days?|weeks?|months?|years?|customers?|jobs?|cars?|"
    r"packets?|people|persons?|calls?|units?|erlangs?|dollars?|euros?|servers?|items?|patients?|[kMG]?bits?)+",
    re.I,
)


def words(listed: str) -> frozenset[str]:
    """The words of a string, as a set."""
    return frozenset(listed.split())


def spellings(table: dict[T, str], prefix: str = "") -> dict[str, T]:
    """From each meaning and its spellings, the table from a spelling, after ``prefix``, to its meaning."""
    return {prefix + spelling: meaning for meaning, listed in table.items() for spelling in listed.split()}
