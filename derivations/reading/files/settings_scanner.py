"""Macros in settings: YAML front matter, a project's configuration, or MathJax's in a script."""

from __future__ import annotations

import re

from derivations.reading.files import latex_scanner
from derivations.reading.files.context import Context
from derivations.reading.files.macro_definitions import define, is_definition
from derivations.reading.files.macros import REQUIRED, Macro, Parameter
from derivations.reading.files.page import Page
from derivations.reading.tokens import Malformed, tokenise

_STRING = r""""(?:[^"\\\n]|\\.){0,2000}"|'(?:[^'\n]|''){0,2000}'"""
_SECTION = re.compile(r"""\b(?:[Mm]acros|math)["']?[ \t]*:""")
_ENTRY = re.compile(
    rf"""(?<![\w\\"'])["']?\\{{0,2}}(?P<name>[A-Za-z]+)["']?[ \t]*:\s{{0,80}}(?:macro:[ \t]*|\[\s{{0,80}})?
    (?P<body>{_STRING}|\\[^\n]*)(?:[ \t]*,[ \t]*(?P<count>\d)(?:[ \t]*,[ \t]*(?P<default>{_STRING}))?)?""",
    re.VERBOSE,
)
_HEADER_FILE = re.compile(r"(?<![\w./-])[\w./-]+\.(?:tex|sty)\b")
_PACKAGE = re.compile(r"\\usepackage\{([\w./-]+)\}")
_ESCAPED_DEFINITION = re.compile(r'"\\\\(?:(?:re)?newcommand|def|Declare)[^\n]*"')


def scan(context: Context, page: Page, start: int = 0, end: int | None = None) -> None:
    """Put in force the macros that some settings define or point to."""
    text, place = page.text[start:end], page.place(start)
    for name in dict.fromkeys([*_HEADER_FILE.findall(text), *_PACKAGE.findall(text)]):
        context.include_macros(name, ("", ".sty"), place, latex_scanner.scan)
    for entry in _ENTRY.finditer(_macro_tables(text)):
        body = _string_content(entry["body"])
        count = int(entry["count"] or max(re.findall(r"#([1-9])", body), default=0))
        parameters = [REQUIRED] * count
        if entry["default"]:
            parameters[:1] = [Parameter("optional", default=tokenise(_string_content(entry["default"])))]
        context.macros.define(f"\\{entry['name']}", Macro.of(body, *parameters))
    stream = context.stream(
        Page(_ESCAPED_DEFINITION.sub(lambda match: _string_content(match[0]), text), page.path)
    )
    for token in stream:
        if is_definition(token.text):
            try:
                define(token, stream, context.macros)
            except Malformed as error:
                context.damage(str(error), place)


def _macro_tables(text: str) -> str:
    """What stands under each ``macros:`` or ``math:`` key: the rest of its line, and its braces or block."""
    kept = []
    indent, braces = None, 0
    for line in text.splitlines():
        depth = len(line) - len(line.lstrip())
        if indent is not None and (braces > 0 or depth > indent or not line.strip()):
            kept.append(line)
        elif section := _SECTION.search(line):
            indent, braces = depth, 0
            kept.append(line[section.end() :])
        else:
            indent = None
            continue
        braces += kept[-1].count("{") - kept[-1].count("}")
    return "\n".join(kept)


def _string_content(value: str) -> str:
    """A string's content. Backslashes are doubled in JSON, in JavaScript and between YAML's double quotes."""
    if value[0] not in "\"'":
        return value.strip()
    inside = value[1:-1].replace("''", "'") if value[0] == "'" else value[1:-1]
    return inside.replace("\\\\", "\\") if re.search(r"\\\\[A-Za-z,;]", inside) else inside
