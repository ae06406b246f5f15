"""The macros in force, and their expansion."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from derivations.reading.files.limits import MAX_FORMULA, MAX_MACRO_DEPTH
from derivations.reading.files.page import PageStream
from derivations.reading.tokens import Barrier, Malformed, Stream, TexToken, spell, tokenise

_ABSENT = "-NoValue-"
_CONDITIONAL = re.compile(r"\\if(?!f$|thenelse|toggle|bool|def[a-z]|def$|str|blank|empty|num[a-z]|cs[du])")
# The tests of xparse: whether each holds of an absent argument, and which branches it takes.
_TESTS = {
    f"\\If{name}{branches}": (name == "NoValue", branches)
    for name in ("NoValue", "Value", "Boolean")
    for branches in ("TF", "T", "F")
}


@dataclass(frozen=True)
class Parameter:
    """How a macro takes one argument. A ``literal`` is a token that must be there, and is no argument."""

    kind: Literal["required", "optional", "star", "until", "literal"] = "required"
    token: str = ""
    default: tuple[TexToken, ...] = (TexToken(_ABSENT),)


@dataclass(frozen=True)
class Macro:
    """A body in which ``#1`` to ``#9`` stand for the arguments."""

    body: tuple[TexToken, ...]
    parameters: tuple[Parameter, ...] = ()

    @staticmethod
    def of(body: str, *parameters: Parameter) -> Macro:
        return Macro(tokenise(body), parameters)


REQUIRED, OPTIONAL, STAR = Parameter(), Parameter("optional"), Parameter("star")

_BUILT_IN = (
    dict.fromkeys(
        [r"\nonumber", r"\notag", r"\qedhere", r"\xspace", r"\protect", r"\relax", r"\fi"], Macro.of("")
    )
    | dict.fromkeys([r"\label", r"\index"], Macro.of("", OPTIONAL, REQUIRED))
    | {r"\ensuremath": Macro.of("#1", REQUIRED), r"\texorpdfstring": Macro.of("#1", REQUIRED, REQUIRED)}
    | {r"\mathchoice": Macro.of("#1", REQUIRED, REQUIRED, REQUIRED, REQUIRED)}
)
# Documents redefine these to change their looks, in TeX too deep to follow. Their meaning stays.
_FIXED = re.compile(
    r"\\(?:[][()\\{}]|(?:sub)*section|chapter|part|item|input|include|label|left|right|frac|sqrt|sum|prod|int"
    r"|lim|over|bar|overline|text|begin|end|fi|else|def|let|[lc]?dots"
    r"|(?:begin|end)\{(?:document|equation|align|eqnarray|gather|multline|cases|array|enumerate)\*?\})"
)


class Runaway(Malformed):
    """An expansion that would not end."""


class Macros:
    """A table from a command, or from ``\\begin{name}`` or ``\\end{name}``, to its macro."""

    def __init__(self) -> None:
        self._table = dict(_BUILT_IN)
        self._produced = 0

    def get(self, name: str) -> Macro | None:
        return self._table.get(name)

    def define(self, name: str, macro: Macro) -> None:
        if name.startswith("\\") and not _FIXED.fullmatch(name):
            self._table[name] = macro

    def expands(self, token: TexToken) -> bool:
        return not token.final and (token.text in self._table or token.text in _TESTS)

    def start_counting(self) -> None:
        """Begin the count of tokens that the macros of one formula produce."""
        self._produced = 0

    def expansion(self, call: TexToken, stream: PageStream, barrier: Barrier | None = None) -> list[TexToken]:
        """Take the macro's arguments from the stream and return what replaces the call."""
        if call.depth >= MAX_MACRO_DEPTH:
            raise Runaway(f"the macro {call.text} never ends: it is nested more than {MAX_MACRO_DEPTH} deep")
        try:
            if call.text in _TESTS:
                return _branch(*_TESTS[call.text], stream, barrier)
            macro = self._table[call.text]
            taken = (_take(parameter, call, stream, barrier) for parameter in macro.parameters)
            arguments = [argument for argument in taken if argument is not None]
        except Malformed as error:
            raise Malformed(f"in this use of {call.text}, {error}") from None
        tokens: list[TexToken] = []
        body = iter(_inherit(macro.body, call))
        for token in body:
            mark = next(body, token) if token.text == "#" else None
            if mark and mark.text in tuple("123456789")[: len(arguments)]:
                tokens += arguments[int(mark.text) - 1]
            else:
                tokens.append(mark or token)
            if self._produced + len(tokens) > MAX_FORMULA:
                stream.allowance.spend(len(tokens))
                raise Runaway(f"the macro {call.text} expands to more than {MAX_FORMULA:,} characters")
        stream.allowance.spend(max(len(macro.body) - len(tokens), 0))
        self._produced += len(tokens)
        return tokens


def _inherit(tokens: Sequence[TexToken], call: TexToken) -> list[TexToken]:
    return [TexToken(token.text, call.start, call.depth + 1, token.final) for token in tokens]


def _take(
    parameter: Parameter, call: TexToken, stream: Stream, barrier: Barrier | None
) -> list[TexToken] | None:
    if parameter.kind == "required":
        # TeX lets `\frac{\d}{\d t}` pass, though `\d` takes an argument.
        return [] if stream.skip_spaces() == "}" else stream.argument(barrier)
    if parameter.kind == "until":
        return stream.until(parameter.token, barrier)
    if parameter.kind == "literal":
        if not stream.accept(parameter.token):
            raise Malformed(f"{parameter.token} is missing")
        return None
    if parameter.kind == "star":
        given = [call._replace(text="*")] if stream.accept("*") else None
    else:
        given = stream.option(barrier)
    return _inherit(parameter.default, call) if given is None else given


def _branch(when_absent: bool, branches: str, stream: Stream, barrier: Barrier | None) -> list[TexToken]:
    holds = (spell(stream.argument(barrier)) == _ABSENT) == when_absent
    return {branch: stream.argument(barrier) for branch in branches}.get("T" if holds else "F", [])


def skip_branch(stream: Stream) -> bool:
    """Skip past the ``\\else`` or ``\\fi`` of the conditional that is open. False if there is none."""
    depth = 0
    previous = ""
    for token in stream:
        if not depth and token.text in (r"\else", r"\fi"):
            return True
        if previous != r"\newif":
            depth += bool(_CONDITIONAL.match(token.text)) - (token.text == r"\fi")
        previous = token.text
    return False
