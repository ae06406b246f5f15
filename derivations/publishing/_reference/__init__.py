"""The pages that are generated from the chapters: formulas, notations, laws and notebooks to download.

A Markdown page asks for one with a line such as ``<!-- generated: formulas -->``.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from derivations.errors import UserError
from derivations.publishing._reference import _downloads, _formula_sheet, _law_map, _notation_table
from derivations.publishing._reference._shown_derivations import MEDIA_TYPE, Placed, describe, place_on_pages
from derivations.render.notations import Notation

__all__ = ["MEDIA_TYPE", "Placed", "described", "filled", "place_on_pages", "placed"]

_MARKER = re.compile(r"^<!-- generated: *(.*?) *-->[ \r]*$", re.MULTILINE)


def fill_in(
    page: str, derivations: Sequence[Placed], notation: Notation, notebooks: Mapping[str, str]
) -> str:
    """The page with each marker replaced by what it asks for. ``notebooks`` has each one's title."""
    makers = {
        "formulas": lambda: _formula_sheet.sheet(derivations),
        "laws": lambda: _law_map.section(derivations),
        "notations": lambda: _notation_table.table(notation),
        "notebooks": lambda: _downloads.section(notebooks, notation),
    }

    def made(marker: re.Match[str]) -> str:
        if marker[1] not in makers:
            raise UserError(f"{marker[0].strip()} asks for none of {', '.join(makers)}")
        return makers[marker[1]]()

    return _MARKER.sub(made, page)


described, filled, placed = describe, fill_in, place_on_pages  # The names in the first release.
