"""The ``%%check`` cell magic. Only IPython imports this."""

from __future__ import annotations

import shlex

from IPython.core.error import UsageError
from IPython.core.magic import no_var_expand

from derivations.checking.api import Report
from derivations.cli.check import add_settings, settings_from
from derivations.cli.console import Parser
from derivations.errors import UserError


def check_cell(line: str, cell: str) -> Report:
    r"""Check the derivation in this cell, which may be plain text, Markdown or LaTeX.

    The first line takes the options of `derivations check`:

        %%check --assume "0 < \rho < 1"
        \sum_{n=0}^\infty \rho^n = \frac{1}{1-\rho}
    """
    parser = Parser(prog="%%check", add_help=False)
    add_settings(parser)
    try:
        settings = settings_from(parser.parse_args(_words(line)))
        return settings.report("<text>", lambda reader: reader.read_text(cell))
    except UserError as error:
        raise UsageError(str(error)) from None


# IPython would otherwise run what stands in braces or after a dollar on the first line as Python.
no_var_expand(check_cell)


def _words(line: str) -> list[str]:
    """Split as a shell does, but leave backslashes to LaTeX."""
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split, lexer.escape, lexer.commenters = True, "", ""
    try:
        return list(lexer)
    except ValueError:
        raise UserError("a quotation mark on the first line is never closed") from None
