"""The report of a check, for a terminal, for a program, as a page, and in Jupyter."""

from __future__ import annotations

from derivations.checking.reports._findings import summary
from derivations.checking.reports._html import fragment, page
from derivations.checking.reports._json import as_json
from derivations.checking.reports._mathml import mathml
from derivations.checking.reports._terminal import terminal

__all__ = ["as_json", "fragment", "mathml", "page", "summary", "terminal"]
