"""The ways in which LaTeX defines a macro."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from derivations.reading.files.macros import OPTIONAL, REQUIRED, STAR, Macro, Macros, Parameter
from derivations.reading.tokens import PARAGRAPH, Malformed, Stream, TexToken, spell, tokenise
from derivations.reading.word_lists import spellings

Definitions = Iterator[tuple[str, Macro]]


def is_definition(command: str) -> bool:
    return command in _FORMS


def define(command: TexToken, stream: Stream, macros: Macros) -> None:
    """Read the definition that ``command`` opens, and put it in force."""
    stream.accept("*")
    try:
        for name, macro in _FORMS[command.text](command, stream, macros):
            if not (command.text.lower().startswith(r"\provide") and macros.get(name)):
                macros.define(name, macro)
    except Malformed as error:
        raise Malformed(f"in this {command.text}, {error}") from None


def _name(stream: Stream) -> str:
    return spell(stream.argument()).strip()


def _body(stream: Stream) -> tuple[TexToken, ...]:
    return tuple(token for token in stream.argument() if not token.is_comment)


def _counted_parameters(stream: Stream) -> tuple[Parameter, ...]:
    """Read ``[count][default]``."""
    count = spell(stream.option() or []).strip() or "0"
    if not re.fullmatch("[0-9]", count):
        raise Malformed("the number of arguments is not a digit")
    default = stream.option()
    first = [] if default is None else [Parameter("optional", default=tuple(default))]
    return (*first, *[REQUIRED] * (int(count) - len(first)))


def _command(_: TexToken, stream: Stream, __: Macros) -> Definitions:
    name, parameters = _name(stream), _counted_parameters(stream)
    yield name, Macro(_body(stream), parameters)


def _environment(_: TexToken, stream: Stream, __: Macros) -> Definitions:
    name, parameters = _name(stream), _counted_parameters(stream)
    yield f"\\begin{{{name}}}", Macro(_body(stream), parameters)
    yield f"\\end{{{name}}}", Macro(_body(stream))


def _environ(_: TexToken, stream: Stream, __: Macros) -> Definitions:
    name, parameters, body = _name(stream), _counted_parameters(stream), _body(stream)
    cut = next((index for index, token in enumerate(body) if token.text == r"\BODY"), None)
    if cut is not None:
        yield f"\\begin{{{name}}}", Macro(body[:cut], parameters)
        yield f"\\end{{{name}}}", Macro(body[cut + 1 :])


def _operator(_: TexToken, stream: Stream, __: Macros) -> Definitions:
    yield _name(stream), Macro.of(f"\\operatorname{{{spell(_body(stream))}}}")


def _def(_: TexToken, stream: Stream, __: Macros) -> Definitions:
    name = _name(stream)
    pattern = stream.until("{", lambda token: token.text == PARAGRAPH)
    body = tuple(token for token in stream.until("}") if not token.is_comment)
    parameters: list[Parameter] = []
    texts = (token.text for token in pattern if not token.text.isspace() and not token.is_comment)
    for text in texts:
        if text == "#":
            next(texts, None)
            parameters.append(REQUIRED)
        elif parameters and parameters[-1] is REQUIRED:
            parameters[-1] = Parameter("until", text)
        else:
            parameters.append(Parameter("literal", text))
    if name != r"\csname":
        yield name, Macro(body, tuple(parameters))


def _let(_: TexToken, stream: Stream, macros: Macros) -> Definitions:
    name = _name(stream)
    stream.accept("=")
    stream.skip_spaces()
    if meaning := stream.next():
        # `\let\P\relax` only clears the way for a definition, which may be in a package that is not here.
        text = name if meaning.text in (r"\relax", r"\undefined", r"\@undefined") else meaning.text
        known = macros.get(text) if text != name else None
        yield name, known or Macro((meaning._replace(text=text, final=True),))


def _paired_delimiter(command: TexToken, stream: Stream, _: Macros) -> Definitions:
    """mathtools' three forms. A use may have a star and a size, which come before the real arguments."""
    name = _name(stream)
    general, framed = "DelimiterX" in command.text, command.text.endswith("XPP")
    parameters = _counted_parameters(stream) if general else (REQUIRED,)
    before = _body(stream) if framed else ()
    left, right = _body(stream), _body(stream)
    after = _body(stream) if framed else ()
    inside = _body(stream) if general else tokenise("#1")
    sized = [command._replace(text=r"\left"), *left, *inside, command._replace(text=r"\right"), *right]
    body = [token for token in (*before, *sized, *after) if token.text != r"\delimsize"]
    for index, token in enumerate(body[1:], 1):
        if body[index - 1].text == "#" and token.text in tuple("1234567"):
            body[index] = token._replace(text=str(int(token.text) + 2))
    yield name, Macro(tuple(body), (STAR, OPTIONAL, *parameters))


def _document_command(_: TexToken, stream: Stream, __: Macros) -> Definitions:
    """xparse's form. A macro with a rarer kind of argument stays undefined, so that its uses are unread."""
    name, signature, body = _name(stream), spell(_body(stream)), _body(stream)
    parameters = []
    for kind, default in re.findall(r"([^\s+!])(?:\{([^{}]*)\})?", signature):
        if kind not in "mosO":
            return
        with_default = Parameter("optional", default=tokenise(default))
        parameters.append({"m": REQUIRED, "o": OPTIONAL, "s": STAR, "O": with_default}[kind])
    yield name, Macro(body, tuple(parameters))


_FORMS: dict[str, Callable[[TexToken, Stream, Macros], Definitions]] = spellings(
    {
        _command: "newcommand renewcommand providecommand DeclareRobustCommand newrobustcmd",
        _environment: "newenvironment renewenvironment",
        _environ: "NewEnviron RenewEnviron",
        _operator: "DeclareMathOperator",
        _def: "def gdef edef xdef",
        _let: "let",
        _paired_delimiter: "DeclarePairedDelimiter DeclarePairedDelimiterX DeclarePairedDelimiterXPP",
        _document_command: (
            "NewDocumentCommand RenewDocumentCommand ProvideDocumentCommand DeclareDocumentCommand"
        ),
    },
    prefix="\\",
)
