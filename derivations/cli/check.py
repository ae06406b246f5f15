"""``derivations check``: find the wrong line in some files."""

from __future__ import annotations

import argparse
import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from derivations.cli import console
from derivations.errors import UserError
from derivations.reading.files import KEYWORDS, MAX_FILE_BYTES, Reader, UnreadableFile

if TYPE_CHECKING:
    from derivations.checking.api import Report, Settings
    from derivations.checking.report import CheckedStep
    from derivations.reading.document import Item

_EXAMPLES = {
    "assume": r"a domain or an inequality: '0 < \rho < 1'",
    "given": r"an equation that holds throughout: '\rho = \lambda/\mu'",
    "random": "random variables: 'S, V'",
    "independent": "variables that are independent: 'N, V'",
    "model": "the queue that the claims are about: M/M/1",
    "notation": "the course's letters: a name such as EN-ER, or your own TOML file",
}
_SEVERITY = (0, 3, 1, 2)
"""Exit statuses from best to worst. Several files exit with the worst of theirs."""
_FAULTS = {
    "wrong": ("wrong",),
    "unsettled": ("wrong", "undecided", "unread"),
    "empty": ("wrong", "undecided", "unread"),
}
"""For each level of ``--fail-on``, the steps that keep a file from passing."""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Exits with 0 if all is well, 1 if a step is wrong, 2 for a bad call or an unreadable file, "
        "and 3 if nothing is wrong but a step is undecided or unread, or no step was found."
    )
    kinds = "LaTeX, Markdown, a notebook or plain text; - is standard input"
    parser.add_argument("files", nargs="+", metavar="FILE", help=kinds)
    add_settings(parser)
    parser.add_argument(
        "--fail-on",
        choices=_FAULTS,
        default="empty",
        metavar="LEVEL",
        help="what fails, besides an unreadable file: `wrong` steps; `unsettled` (undecided or unread) ones "
        "too; or also `empty` files, with no step (the default)",
    )
    output = parser.add_argument_group("the report")
    console.add_format(output, "html")
    add = output.add_argument
    add("--all", action="store_true", help="show every step, not only the problems")
    add("-q", "--quiet", action="store_true", help="show only what fails, and nothing if all is well")
    console.add_output(output, "FILE", "write the report to this file")


def add_settings(parser: argparse.ArgumentParser) -> None:
    """Add the options that say how to check, which ``%%check`` shares."""
    declarations = parser.add_argument_group("declarations (each may be repeated)")
    for keyword in KEYWORDS:
        console.add_repeatable(declarations, f"--{keyword}", "TEXT", _EXAMPLES.get(keyword))
    console.add_repeatable(parser, "--macros", "FILE", "take macros from this file")
    add = parser.add_argument
    add("--lines", metavar="RANGE", help="check only these lines, such as 153-171 or 12,40-45")
    add("--timeout", type=float, default=10.0, metavar="SECONDS", help="the time for each step (default: 10)")
    add("--strict", action="store_true", help="do not pass a step that rests on an unstated fact")


def settings_from(options: argparse.Namespace) -> Settings:
    from derivations.checking.api import Settings, read_lines

    keywords = sorted(KEYWORDS, key=lambda keyword: keyword not in ("model", "notation"))
    declarations = [(keyword, text) for keyword in keywords for text in getattr(options, keyword)]
    Reader(options.macros)  # A missing file of macros is a bad call, not a fault of each document.
    lines = () if options.lines is None else read_lines(options.lines)
    return Settings(declarations, options.macros, options.timeout, options.strict, lines)


def run(options: argparse.Namespace) -> int:
    if options.quiet and (options.all or options.format != "text" or options.output):
        raise UserError("--quiet shortens the text on the terminal; leave out --all, --format and --output")
    if options.output:
        _vet_output(options.output, [*options.files, *options.macros])
    settings = settings_from(options)
    reports = [_report(name, settings) for name in dict.fromkeys(options.files)]
    rendered = _failures(reports, options) if options.quiet else _render(reports, options)
    if options.output:
        console.write_atomically(options.output, rendered)
        from derivations.checking.reports import summary

        print(f"{summary(reports)} The report is in {options.output}.", file=sys.stderr)
    else:
        sys.stdout.write(rendered)
    return max((_status(report, options.fail_on) for report in reports), key=_SEVERITY.index)


def _faults(report: Report, level: str) -> tuple[CheckedStep, ...]:
    failing = (*_FAULTS[level], *["assumed"] * report.strict)
    return tuple(step for step in report.steps if step.status in failing)


def _status(report: Report, level: str) -> int:
    excused = report.exit_status == 3 and level != "empty" and not _faults(report, level)
    return 0 if excused else report.exit_status


def _failures(reports: list[Report], options: argparse.Namespace) -> str:
    """The steps and files that fail, under the tally of everything."""
    from derivations.checking.reports import summary

    level = options.fail_on
    failed = [replace(it, steps=_faults(it, level)) for it in reports if _status(it, level)]
    if not failed:
        return ""
    findings, _, _ = _render(failed, options).rpartition("\n\n")
    return f"{findings}\n\n{summary(reports)}\n"


def _vet_output(output: Path, inputs: list[str]) -> None:
    """Before a long check, refuse an output file that cannot be written or is an input."""
    if os.path.isdir(output) or not os.path.isdir(output.parent):
        problem = "it is a folder" if os.path.isdir(output) else "its folder does not exist"
        raise UserError(f"cannot write {output}: {problem}")
    if output.exists() and any(os.path.exists(name) and output.samefile(name) for name in inputs):
        raise UserError(f"{output} is being checked, and the report would overwrite it")


def _report(name: str, settings: Settings) -> Report:
    from derivations.checking.api import Report

    path = "<stdin>" if name == "-" else name

    def read(reader: Reader) -> list[Item]:
        if name == "-":
            return reader.read_bytes(sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if sys.stdin else b"", path)
        return reader.read_file(name)

    try:
        with console.ProgressBar(path) as progress:
            return settings.report(path, read, progress)
    except UnreadableFile as error:
        return Report(path, error=str(error))
    except UserError:
        raise
    except Exception as error:  # A fault of ours in one file must not cost the report on the others.
        return Report(path, error=f"the checker failed on this file ({type(error).__name__}: {error})")


def _render(reports: list[Report], options: argparse.Namespace) -> str:
    from derivations.checking import reports as render

    if options.format == "json":
        return console.as_json(render.as_json(reports))
    if options.format == "html":
        return render.page(reports, everything=options.all)
    if options.output:
        return render.terminal(reports, everything=options.all)
    width = min(shutil.get_terminal_size().columns, 120) if sys.stdout.isatty() else 100
    colour, spell = console.wants_colour(), console.as_printed
    return render.terminal(reports, everything=options.all, width=width, colour=colour, spell=spell)
