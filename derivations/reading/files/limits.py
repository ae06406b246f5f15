"""How much a document may ask of the reader. docs/checking.md states these limits."""

from __future__ import annotations

from derivations.errors import UserError

MAX_FILE_BYTES = 50_000_000
"""Roomy, because notebooks carry their pictures."""
MAX_TEXT = 5_000_000
"""Characters in a document, with all that it includes."""
MAX_FORMULA = 50_000
"""Characters in one formula, and tokens that its macros may produce."""
MAX_MACRO_DEPTH = 100
MAX_EXPANSION = 2_000_000
"""Tokens that the macros of a whole document may produce."""
MAX_INCLUDE_DEPTH = 20
MAX_INCLUDES = 2_000


class UnreadableFile(UserError):
    """Nothing in the file can be checked. The message says why, and leaves the path to the caller."""


class Allowance:
    """A limit on a whole document. All reading and re-reading is charged to one, which keeps it linear."""

    def __init__(self, amount: int, complaint: str) -> None:
        self._left = amount
        self._complaint = complaint.format(f"{amount:,}")

    def spend(self, amount: int) -> None:
        self._left -= amount
        if self._left < 0:
            raise UnreadableFile(self._complaint)
