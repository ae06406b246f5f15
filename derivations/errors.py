"""The one kind of exception that is the caller's to mend."""


class UserError(ValueError):
    """Bad input. The message names the cause; the command prints it without a traceback and exits with 2."""
