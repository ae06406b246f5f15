"""The exception for bad input, and help with wording it."""

from collections.abc import Collection
from difflib import get_close_matches
from importlib.util import find_spec


class UserError(ValueError):
    """Bad input. The message names the cause; the command prints it without a traceback and exits with 2."""


def need_extra(extra: str, purpose: str, *modules: str) -> None:
    """Raise :class:`UserError`, naming the extra that brings them, unless all these modules are installed."""
    if not all(map(find_spec, modules)):
        raise UserError(
            f"{purpose} needs the extra '{extra}': install derivations[{extra}] from where you got the "
            f'package, as with pip install ".[{extra}]" in a clone'
        )


def suggest(name: str, choices: Collection[str], otherwise: str | None = None, *, most: int = 1) -> str:
    """The end of a message about an unknown name: the nearest choices, else ``otherwise``, else all choices.

    >>> suggest("chek", ["check", "show"]), suggest("x", ["check", "show"])
    ("; did you mean 'check'?", '; choose from check, show')
    """
    if nearest := " or ".join(map(repr, get_close_matches(name, choices, n=most))):
        return f"; did you mean {nearest}?"
    return f"; choose from {', '.join(choices)}" if otherwise is None else otherwise
