"""The one kind of exception that is the caller's to mend."""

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
