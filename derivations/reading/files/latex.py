"""Walk through the prose of a LaTeX file."""

from __future__ import annotations

import re
from contextlib import suppress

from derivations.reading.document import Damage, Heading, Place
from derivations.reading.files.context import Context
from derivations.reading.files.declarations import declared
from derivations.reading.files.definitions import define, is_definition
from derivations.reading.files.dollars import BlankLines, opens_mathematics
from derivations.reading.files.macros import Runaway, skip_branch
from derivations.reading.files.mathematics import DISPLAYS, Mathematics, source_of
from derivations.reading.files.outline import EXERCISE_LEVEL
from derivations.reading.files.page import Page, line_end
from derivations.reading.files.tokens import PARAGRAPH, Malformed, Token, spell

EXERCISES = "exercise|problem|example|question|task|exer|exa?m?|exr|prob|homeworkproblem"

_LEVELS = {r"\part": 1, r"\chapter": 1, r"\section": 2, r"\subsection": 3, r"\subsubsection": 4}
_LEVELS |= {r"\paragraph": 5, r"\frametitle": 6}
_CODE = re.compile(
    r"(?:[BL]?[Vv]erbatim|lstlisting|minted|comment|alltt|filecontents|algorithmic|algorithm|S(?:in|out)put"
    r"|(?:py|sage|lua)(?:code|block|console|silent|verbatim)|tikzpicture|tikzcd|pspicture|picture|asy"
    r"|thebibliography)\*?"
)
_POINTER = re.compile(r"\\(?:[a-zA-Z]*ref|cite[a-z]*|includegraphics|[vh]space|title|author|date|color)")
_INCLUDES = (r"\input", r"\include", r"\subfile", r"\import", r"\subimport")
_PACKAGES = {
    r"\usepackage": ".sty",
    r"\RequirePackage": ".sty",
    r"\documentclass": ".cls",
    r"\LoadClass": ".cls",
}
_NOT_TEXT = re.compile(
    r".*\.(?:tikz|pgf|pdf_tex|pdf_t|pstex_t|eps_tex|bbl)|(?:glyphtounicode|xy|epsf|amssym).{0,4}"
)
_ROOT = re.compile(r"%\s*!\s*TeX\s+root\s*=\s*(.+)", re.IGNORECASE)


def scan_latex(context: Context, page: Page) -> None:
    LatexScanner(context, page).scan()


class LatexScanner:
    """Hands a page's formulas, declarations and headings to the outline, and its macros to the table."""

    landmarks = re.compile(r"(?P<tex>[\\$%{}~])|(?P<chunk>^<<[^\n]{0,300}>>=)", re.MULTILINE)
    """What ends a stretch of prose. Group ``x`` is handled by the method ``_on_x``."""
    displays = re.compile(DISPLAYS)
    strict_dollars = True

    def __init__(self, context: Context, page: Page) -> None:
        self.context, self.outline, self.page = context, context.outline, page
        self.stream = context.stream(page)
        self._blank_lines = BlankLines(page.text)
        self._lists: list[str] = []
        self._skip_else = False

    def scan(self) -> None:
        stream = self.stream
        while stream.pending or stream.offset < stream.end:
            if stream.pending:
                self._on_tex()
                continue
            self.context.macros.start_counting()
            match = self.landmarks.search(stream.text, stream.offset, stream.end)
            start = match.start() if match else stream.end
            self._prose(stream.text[stream.offset : start])
            stream.offset = start
            if match:
                getattr(self, f"_on_{match.lastgroup}")(match)

    def _prose(self, text: str) -> None:
        if not self.context.macros_only:
            self.outline.prose(text)

    def _skip_past(self, pattern: str, what: str, place: Place) -> None:
        stream = self.stream
        end = re.compile(pattern, re.MULTILINE).search(stream.text, stream.offset, stream.end)
        stream.offset = end.end() if end else stream.end
        if not end:
            self.context.damage(f"{what} is never closed, so nothing after it was checked", place)

    def _on_chunk(self, match: re.Match[str]) -> None:
        self._skip_past(r"^@", "this code chunk", self.page.place(match.start()))

    def _on_tex(self, _: re.Match[str] | None = None) -> None:
        if token := self.stream.next():
            try:
                self._token(token)
            except Malformed as error:
                self.context.damage(str(error), token.place)

    def _token(self, token: Token) -> None:
        text = token.text
        if token.is_comment:
            self._comment(token)
        elif text == "$":
            self._dollar(token)
        elif text in (r"\[", r"\("):
            self._mathematics(token, r"\]" if text == r"\[" else r"\)", display=text == r"\[")
        elif text.startswith(r"\begin{"):
            self._begin(token, text[7:-1])
        elif text.startswith(r"\end{"):
            self._end(token, text[5:-1])
        elif text[0] == "\\":
            self._command(token)
        elif text not in "{}":
            self._prose(text.replace("~", " "))

    def _comment(self, token: Token) -> None:
        start = self.page.offset(token.place)
        if declaration := declared(self.stream, start, start + len(token.text)):
            self.outline.add(declaration)
        elif root := _ROOT.match(token.text):
            self.context.include_macros(root[1].strip(), ("", ".tex"), token.place, scan_latex)

    def _dollar(self, token: Token) -> None:
        stream = self.stream
        if stream.peek() == "$":
            stream.next()
            self._mathematics(token._replace(text="$$"), "$$", display=True)
        elif (
            stream.pending
            or token.depth
            or opens_mathematics(stream.text, stream.offset, strict=self.strict_dollars)
        ):
            self._mathematics(token, "$", display=False)
        else:
            self._prose("$")

    def _mathematics(self, opener: Token, closer: str, *, display: bool) -> None:
        def goes_on() -> bool:
            return display and self._blank_lines.within(closer, self.stream.offset)

        reading = Mathematics(self.stream, self.context.macros, closer, self._comment, goes_on)
        self._formula(reading.read(opener), display=display)

    def _formula(self, tokens: list[Token] | Damage, *, display: bool) -> None:
        if isinstance(tokens, Damage):
            self.context.damage(tokens.message, tokens.place)
        elif not self.context.macros_only:
            self.outline.formula(source_of(tokens), display=display)

    def _heading(self, level: int, title: str, place: Place) -> None:
        if not self.context.macros_only:
            self.outline.add(Heading(level, " ".join(title.split()), place))

    def _begin(self, token: Token, name: str) -> None:
        if self.displays.fullmatch(name):
            self._mathematics(token, f"\\end{{{name}}}", display=name != "math")
        elif _CODE.fullmatch(name):
            self._skip_environment(token, name)
        elif name == "document" and self.context.macros_only:
            self._stop()
        else:
            if re.fullmatch(rf"(?:{EXERCISES})\*?", name, re.IGNORECASE):
                self._heading(EXERCISE_LEVEL, name.rstrip("*").capitalize(), token.place)
            if name in ("enumerate", "itemize", "description"):
                self._lists.append(name)
            self._expand(token)

    def _end(self, token: Token, name: str) -> None:
        if name == "document":
            self._stop()
        elif self._lists and self._lists[-1] == name:
            self._lists.pop()
        else:
            self._expand(token)

    def _stop(self) -> None:
        self.stream.pending.clear()
        self.stream.offset = self.stream.end

    def _skip_environment(self, token: Token, name: str) -> None:
        closer = f"\\end{{{name}}}"
        while self.stream.pending:
            if self.stream.pending.pop().text == closer:
                return
        # Opened by a macro, it is closed by one. Reading it as prose loses less than skipping to the end.
        if not token.depth:
            self._skip_past(rf"\\end[ \t]*\{{{re.escape(name)}\}}", token.text, token.place)

    def _command(self, token: Token) -> None:
        stream, text = self.stream, token.text
        if is_definition(token):
            define(token, stream, self.context.macros)
        elif text in _LEVELS:
            stream.accept("*")
            self._heading(_LEVELS[text], self._words(), token.place)
        elif text == r"\question" or (text == r"\item" and self._lists == ["enumerate"]):
            self._heading(EXERCISE_LEVEL, "Question", token.place)
            self._expand(token)
        elif text in _INCLUDES:
            self._include(token)
        elif text in _PACKAGES:
            self._packages(token)
        elif text == r"\ensuremath":
            stream.push([token._replace(text=r"\("), *stream.argument(), token._replace(text=r"\)")])
        elif text in (r"\iffalse", r"\iftrue", r"\ifmmode", r"\if", r"\else", r"\fi"):
            self._conditional(token)
        elif text == r"\endinput":
            self._stop()
        elif self.context.macros.expands(token):
            self._expand(token)
        elif _POINTER.fullmatch(text):
            stream.accept("*")
            self._words()
        else:
            self._prose(
                PARAGRAPH if text in (r"\item", r"\par") else text[1] if text[1:] in tuple("$%&") else " "
            )

    def _words(self) -> str:
        """The next argument as it is written, after any option."""
        with suppress(Malformed):
            self.stream.option(_is_paragraph)
            return spell(self.stream.argument(_is_paragraph))
        return ""

    def _expand(self, token: Token) -> None:
        """Expand a macro in prose, for it may open a formula. Much of TeX is beyond us, and harmless here."""
        macros, stream = self.context.macros, self.stream
        if not macros.expands(token) or self.context.macros_only:
            return
        try:
            stream.push(macros.expansion(token, stream))
        except Runaway:
            stream.pending = [kept for kept in stream.pending if not kept.depth]
        except Malformed:
            pass

    def _conditional(self, token: Token) -> None:
        """Leave out what can never be typeset. Of any other conditional, both branches are read."""
        text = token.text
        never = text in (r"\iffalse", r"\ifmmode") or (text == r"\if" and self.stream.accept("0"))
        if (never or (text == r"\else" and self._skip_else)) and not skip_branch(self.stream):
            self.context.damage(f"{text} is never closed, so nothing after it was checked", token.place)
        self._skip_else = text == r"\iftrue"

    def _include(self, token: Token) -> None:
        stream = self.stream
        stream.skip_spaces()
        if stream.peek() == "{" or stream.pending:
            name = self._file_name()
            name = f"{name.rstrip('/')}/{self._file_name()}" if token.text.endswith("import") else name
        else:
            rest = stream.text[stream.offset : min(line_end(stream.text, stream.offset), stream.offset + 300)]
            name = re.split(r"[\s%\\]", rest)[0]
            stream.offset += len(name)
        if not _NOT_TEXT.fullmatch(name):
            self.context.include(name, (".tex", ""), token.place, scan_latex)

    def _file_name(self) -> str:
        def expanded(token: Token) -> str:
            macro = self.context.macros.get(token.text)
            return spell(macro.body) if macro else token.text

        return "".join(map(expanded, self.stream.argument(_is_paragraph))).strip().strip('"')

    def _packages(self, token: Token) -> None:
        options = spell(self.stream.option() or [])
        for name in spell(part for part in self.stream.argument() if not part.is_comment).split(","):
            wanted = (options, ("", ".tex")) if name == "subfiles" else (name, (_PACKAGES[token.text],))
            self.context.include_macros(wanted[0].strip(), wanted[1], token.place, scan_latex)


def _is_paragraph(token: Token) -> bool:
    return token.text == PARAGRAPH
