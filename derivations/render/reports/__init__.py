"""The report of a check, for a terminal, for a program, as a page, and in Jupyter."""

from derivations.render.reports._findings import summary
from derivations.render.reports._html import fragment, page
from derivations.render.reports._json import as_json
from derivations.render.reports._mathml import mathml
from derivations.render.reports._terminal import terminal

__all__ = ["as_json", "fragment", "mathml", "page", "summary", "terminal"]
