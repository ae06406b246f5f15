"""Walk through the prose of a LaTeX file."""

from __future__ import annotations

import re
from contextlib import suppress

from derivations.reading.document import Damage, Heading
from derivations.reading.files.collector import EXERCISE_LEVEL
from derivations.reading.files.context import Context
from derivations.reading.files.declarations import find_declaration
from derivations.reading.files.dollars import BlankLines, opens_mathematics
from derivations.reading.files.macro_definitions import define, is_definition
from derivations.reading.files.macros import Runaway, skip_branch
from derivations.reading.files.math_mode import DISPLAYS, Mathematics, source_of
from derivations.reading.files.page import Page, line_end
from derivations.reading.tokens import PARAGRAPH, Malformed, TexToken, environment, spell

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
_AS_PROSE = {r"\item": PARAGRAPH, r"\par": PARAGRAPH, r"\$": "$", r"\%": "%", r"\&": "&"}
_ROOT = re.compile(r"%\s*!\s*TeX\s+root\s*=\s*(.+)", re.IGNORECASE)


def scan(context: Context, page: Page) -> None:
    LatexScanner(context, page).scan()


class LatexScanner:
    """Hands a page's formulas, declarations and headings to the collector, and its macros to the table."""

    landmarks = re.compile(r"(?P<tex>(?=[\\$%{}~]))|(?P<chunk>^<<[^\n]{0,300}>>=)", re.MULTILINE)
    """What ends a stretch of prose. Group ``x`` is passed over, and then the method ``_on_x`` is called."""
    displays = re.compile(DISPLAYS)
    strict_dollars = True

    def __init__(self, context: Context, page: Page) -> None:
        self.context, self.collector, self.page = context, context.collector, page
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
                self._handle(match)

    def _handle(self, landmark: re.Match[str]) -> None:
        self.stream.offset = landmark.end()
        getattr(self, f"_on_{landmark.lastgroup}")(landmark)

    def _prose(self, text: str) -> None:
        if not self.context.macros_only:
            self.collector.prose(text)

    def _skip_past(self, pattern: str, what: str, start: int) -> None:
        stream = self.stream
        end = re.compile(pattern, re.MULTILINE).search(stream.text, stream.offset, stream.end)
        stream.offset = end.end() if end else stream.end
        if not end:
            self._never_closed(what, start)

    def _never_closed(self, what: str, start: int) -> None:
        self.context.damage(
            f"{what} is never closed, so nothing after it was checked", self.page.place(start)
        )

    def _on_chunk(self, match: re.Match[str]) -> None:
        self._skip_past(r"^@", "this code chunk", match.start())

    def _on_tex(self, _: re.Match[str] | None = None) -> None:
        if token := self.stream.next():
            try:
                self._token(token)
            except Malformed as error:
                self.context.damage(str(error), self.page.place(token.start))

    def _token(self, token: TexToken) -> None:
        text = token.text
        if token.is_comment:
            self._comment(token)
        elif text == "$":
            self._dollar(token)
        elif text in (r"\[", r"\("):
            self._mathematics(token, r"\]" if text == r"\[" else r"\)", display=text == r"\[")
        elif name := environment(text, "begin"):
            self._begin(token, name)
        elif name := environment(text, "end"):
            self._end(token, name)
        elif text[0] == "\\":
            self._command(token)
        elif text not in "{}":
            self._prose(text.replace("~", " "))

    def _comment(self, token: TexToken) -> None:
        self._declare(token.start, token.start + len(token.text))
        if root := _ROOT.match(token.text):
            self.context.include_macros(root[1].strip(), ("", ".tex"), self.page.place(token.start), scan)

    def _declare(self, start: int, end: int, *, plain: bool = False) -> bool:
        """Note the declaration that stands between two offsets, and say whether one does."""
        if declaration := find_declaration(self.stream, start, end, plain=plain):
            self.collector.add(declaration)
        return declaration is not None

    def _dollar(self, token: TexToken) -> None:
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

    def _mathematics(self, opener: TexToken, closer: str, *, display: bool) -> None:
        def goes_on() -> bool:
            return display and self._blank_lines.within(closer, self.stream.offset)

        reading = Mathematics(self.stream, self.context.macros, closer, self._comment, goes_on)
        self._formula(reading.read(opener), display=display)

    def _formula(self, tokens: list[TexToken] | Damage, *, display: bool) -> None:
        if isinstance(tokens, Damage):
            self.context.damage(tokens.message, tokens.place)
        elif not self.context.macros_only:
            self.collector.formula(source_of(tokens, self.page), display=display)

    def _heading(self, level: int, title: str, start: int) -> None:
        if not self.context.macros_only:
            self.collector.add(Heading(level, " ".join(title.split()), self.page.place(start)))

    def _begin(self, token: TexToken, name: str) -> None:
        if self.displays.fullmatch(name):
            self._mathematics(token, f"\\end{{{name}}}", display=name != "math")
        elif _CODE.fullmatch(name):
            self._skip_environment(token, name)
        elif name == "document" and self.context.macros_only:
            self._stop()
        else:
            if re.fullmatch(rf"(?:{EXERCISES})\*?", name, re.IGNORECASE):
                self._heading(EXERCISE_LEVEL, name.rstrip("*").capitalize(), token.start)
            if name in ("enumerate", "itemize", "description"):
                self._lists.append(name)
            self._expand(token)

    def _end(self, token: TexToken, name: str) -> None:
        if name == "document":
            self._stop()
        elif self._lists and self._lists[-1] == name:
            self._lists.pop()
        else:
            self._expand(token)

    def _stop(self) -> None:
        self.stream.pending.clear()
        self.stream.offset = self.stream.end

    def _skip_environment(self, token: TexToken, name: str) -> None:
        closer = f"\\end{{{name}}}"
        while self.stream.pending:
            if self.stream.pending.pop().text == closer:
                return
        # Opened by a macro, it is closed by one. Reading it as prose loses less than skipping to the end.
        if not token.depth:
            self._skip_past(rf"\\end[ \t]*\{{{re.escape(name)}\}}", token.text, token.start)

    def _command(self, token: TexToken) -> None:
        stream, text = self.stream, token.text
        if is_definition(text):
            define(token, stream, self.context.macros)
        elif text in _LEVELS:
            stream.accept("*")
            self._heading(_LEVELS[text], self._words(), token.start)
        elif text == r"\question" or (text == r"\item" and self._lists == ["enumerate"]):
            self._heading(EXERCISE_LEVEL, "Question", token.start)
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
            self._prose(_AS_PROSE.get(text, " "))

    def _words(self) -> str:
        """The next argument as it is written, after any option."""
        with suppress(Malformed):
            self.stream.option(_is_paragraph)
            return spell(self.stream.argument(_is_paragraph))
        return ""

    def _expand(self, token: TexToken) -> None:
        """Expand a macro in prose, for it may open a formula. One that cannot be followed is left out."""
        macros, stream = self.context.macros, self.stream
        if not macros.expands(token) or self.context.macros_only:
            return
        try:
            stream.push(macros.expansion(token, stream))
        except Runaway:
            stream.drop_expansions()
        except Malformed:
            pass

    def _conditional(self, token: TexToken) -> None:
        """Leave out what can never be typeset. Of any other conditional, both branches are read."""
        text = token.text
        never = text in (r"\iffalse", r"\ifmmode") or (text == r"\if" and self.stream.accept("0"))
        if (never or (text == r"\else" and self._skip_else)) and not skip_branch(self.stream):
            self._never_closed(text, token.start)
        self._skip_else = text == r"\iftrue"

    def _include(self, token: TexToken) -> None:
        stream = self.stream
        if stream.skip_spaces() == "{" or stream.pending:
            name = self._file_name()
            name = f"{name.rstrip('/')}/{self._file_name()}" if token.text.endswith("import") else name
        else:
            rest = stream.text[stream.offset : min(line_end(stream.text, stream.offset), stream.offset + 300)]
            name = re.split(r"[\s%\\]", rest)[0]
            stream.offset += len(name)
        if not _NOT_TEXT.fullmatch(name):
            self.context.include(name, (".tex", ""), self.page.place(token.start), scan)

    def _file_name(self) -> str:
        macros, tokens = self.context.macros, self.stream.argument(_is_paragraph)
        parts = (spell(macro.body) if (macro := macros.get(token.text)) else token.text for token in tokens)
        return "".join(parts).strip().strip('"')

    def _packages(self, token: TexToken) -> None:
        options = spell(self.stream.option() or [])
        for name in spell(part for part in self.stream.argument() if not part.is_comment).split(","):
            wanted = (options, ("", ".tex")) if name == "subfiles" else (name, (_PACKAGES[token.text],))
            self.context.include_macros(wanted[0].strip(), wanted[1], self.page.place(token.start), scan)


def _is_paragraph(token: TexToken) -> bool:
    return token.text == PARAGRAPH
