"""Queueing theory with every step checked, and a checker for hand derivations."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from derivations.errors import UserError

# A public name is listed three times: for type checkers, in `_HOMES` so that it loads on first use
# (which keeps SymPy out of `import derivations`), and in `__all__`.
if TYPE_CHECKING:
    from derivations.checking.api import check
    from derivations.exercises import exercise
    from derivations.models.api import queue
    from derivations.render.notations import set_notation
    from derivations.topics import derive

_HOMES = {
    "check": "derivations.checking.api",
    "derive": "derivations.topics",
    "exercise": "derivations.exercises",
    "queue": "derivations.models.api",
    "set_notation": "derivations.render.notations",
}

__all__ = ["UserError", "check", "derive", "exercise", "queue", "set_notation"]

if not TYPE_CHECKING:  # Hidden from type checkers, so that they still catch a misspelt name.

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)


def load_ipython_extension(shell: Any) -> None:
    """Register the ``%%check`` cell magic. IPython calls this on ``%load_ext derivations``."""
    from derivations.cli.magic import check_cell

    shell.register_magic_function(check_cell, magic_kind="cell", magic_name="check")
