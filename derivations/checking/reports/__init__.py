"""The report of a check, for a terminal, for a program, as a page, and in Jupyter."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from derivations.checking.reports._findings import summary
    from derivations.checking.reports._html import fragment, page
    from derivations.checking.reports._json import as_json
    from derivations.checking.reports._mathml import mathml
    from derivations.checking.reports._terminal import terminal

__all__ = ["as_json", "fragment", "mathml", "page", "summary", "terminal"]

_HOMES = {
    "as_json": "_json",
    "fragment": "_html",
    "mathml": "_mathml",
    "page": "_html",
    "summary": "_findings",
    "terminal": "_terminal",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """A command wants one form of report, so each is loaded on first use."""
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
