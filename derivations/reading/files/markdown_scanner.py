"""Walk through Markdown, in its MyST, Quarto, R and GitHub flavours. It may hold any LaTeX."""

from __future__ import annotations

import re

from derivations.reading.document import Damage
from derivations.reading.files import settings_scanner
from derivations.reading.files.collector import EXERCISE_LEVEL
from derivations.reading.files.context import Context
from derivations.reading.files.latex_scanner import EXERCISES, LatexScanner
from derivations.reading.files.math_mode import DISPLAYS, Mathematics
from derivations.reading.files.page import Page
from derivations.reading.tokens import TexToken, spell

BLOCKS = r"""
      (?P<fence>^[ \t]*(?:[-*+][ ]|\d+\.[ ])?(?P<marks>`{3,}+(?![^\n]*`)|~{3,}|:{3,})(?P<info>[^\n]*))
    | (?P<heading>^[ ]{0,3}(?P<hashes>\#{1,6})[ \t](?P<title>[^\n]*))
    | (?P<underlined>^(?P<name>\w[^\n$=]*+)\n(?P<rule>={3,}|-{3,})[ \t]*$)
    | (?P<remark>^[ \t]*%[^\n]*)
    | (?P<exercise>^[*_]{0,3}(?P<label>(?i:exercise|problem|example|question|task|Q)[ ]?\d[\d.]*+
        |(?<=[*_])(?i:exercise|problem|example|question)\b)(?=[*_:.)(\n]|[ ][(-]|(?<=\.)))
    | (?P<indented>(?:(?<=\n\n)|\A)(?:[ ]{4}|\t)[ \t]*+(?![$\\\n]|[-*+][ ]|\d+[.)][ ]|<!--))
"""
INLINES = r"""
      (?P<html_comment><!--)
    | (?P<html_code><(?P<tag>pre|code|script|style)\b(?P<attributes>[^>]{0,300})>)
    | (?P<role>\{math\}`(?P<role_text>[^`]{1,5000})`|\$`(?P<quoted_text>[^`]{1,5000})`\$)
    | (?P<code>`+)
    | (?P<shortcode>\{\{<[ ]*include[ ]+(?P<file>[^\n>]{1,300}?)[ ]*>\}\})
    | (?P<address>https?://[^\s)>]+|\{\#[\w:.-]{1,80}\}|(?<=\$\$)[ ]\([\w:.-]{1,80}\)$)
    | (?P<doubled>\\\\[(\[])
    | (?P<tex>(?=[\\$]))
"""
_FRONT_MATTER = re.compile(
    r"\s*---[ \t]*\n(?=[\w\"'#-][^\n]*:|#)(.*?)\n(?:---|\.\.\.)[ \t]*(?:\n|\Z)", re.DOTALL
)
_QUOTATION = re.compile(r"(?:^[ ]{0,3}>[^\n]*\n?)+", re.MULTILINE)
_LIST_ITEM = re.compile(
    r"[ \t]*(?:[-*+:]|\(?(?:\w{1,4}|[#@])[.)]|!!!|\?\?\?|\[\^\w+\]:|:::+|`{3,}\{\S*)\s|[<\\$]"
)
_HOLDS_PROSE = re.compile(
    rf"prf:.*|(?:{EXERCISES}|solution)(?:-start|-end)?|admonition|attention|caution|danger|error|hint|important"
    r"|note|seealso|tip|warning|dropdown|toggle|margin|sidebar|aside|card|grid.*|tab.*|div|container|topic|only"
    r"|epigraph|figure|list-table|theorem|lemma|corollary|proposition|conjecture|definition|proof|remark"
    r"|block2?|asis|=latex|=tex|=html|ad-.*"
)
_OPTIONS = re.compile(r"(?:\s*:[\w-]+:[^\n]*|\s*---\n.*?\n---)*", re.DOTALL)
_PARAGRAPHS = re.compile(r"(?:[^\n]|\n(?![ \t]*\n))+")
_ESCAPES = re.compile(r"&(?:lt|gt|amp);|\(\\#[\w:.-]{1,80}\)")


def scan(context: Context, page: Page) -> None:
    MarkdownScanner(context, page).scan()


class MarkdownScanner(LatexScanner):
    """Adds Markdown's headings, code and comments to what LaTeX has. A ``%`` within prose is only a sign."""

    landmarks = re.compile(f"{BLOCKS}|{INLINES}", re.MULTILINE | re.VERBOSE)
    displays = re.compile(rf"{DISPLAYS}|aligned|gathered|split")
    strict_dollars = False

    def __init__(self, context: Context, page: Page) -> None:
        super().__init__(context, page)
        self.stream.text = _QUOTATION.sub(_without_quote_marks, page.text)
        self._directives: list[str] = []  # The marks of the open fences that hold prose.
        self._margin = (0, False)  # How far lists have been looked for, and whether one was open there.

    def scan(self) -> None:
        if front := _FRONT_MATTER.match(self.page.text):
            settings_scanner.scan(self.context, self.page, *front.span(1))
            self.stream.offset = front.end()
        super().scan()

    def _prose(self, text: str) -> None:
        super()._prose(text.replace("*", ""))

    def _formula(self, tokens: list[TexToken] | Damage, *, display: bool) -> None:
        super()._formula(tokens if isinstance(tokens, Damage) else _without_escapes(tokens), display=display)

    def _whole_formula(self, start: int, end: int, *, display: bool) -> None:
        reading = Mathematics(self.stream.part(start, end), self.context.macros, on_comment=self._comment)
        tokens = reading.read()
        if isinstance(tokens, list):
            tokens = [token for token in tokens if token.text != "$" or not display]
        self._formula(tokens, display=display)

    def _on_heading(self, match: re.Match[str]) -> None:
        title = re.sub(r"\{[#.-][^{}]*\}$", "", match["title"].strip()).rstrip("# ")
        self._heading(len(match["hashes"]), title, match.start())

    def _on_underlined(self, match: re.Match[str]) -> None:
        self._heading(1 if "=" in match["rule"] else 2, match["name"], match.start())

    def _on_exercise(self, match: re.Match[str]) -> None:
        self._heading(EXERCISE_LEVEL, match["label"].rstrip("."), match.start())

    def _on_remark(self, match: re.Match[str]) -> None:
        self._declare(*match.span())

    def _on_address(self, match: re.Match[str]) -> None:
        """A link or a label is no prose."""

    def _on_role(self, match: re.Match[str]) -> None:
        self._whole_formula(*match.span("role_text" if match["role_text"] else "quoted_text"), display=False)

    def _on_doubled(self, match: re.Match[str]) -> None:
        """``\\\\(`` and ``\\\\[``, for renderers that strip one backslash before MathJax sees the page."""
        display = match[0].endswith("[")
        end = re.compile(r"\\\\[][()]|\n\n|\Z").search(self.stream.text, match.end())
        if end and end[0].endswith("]" if display else ")"):
            self.stream.offset = end.end()
            self._whole_formula(match.end(), end.start(), display=display)

    def _on_code(self, match: re.Match[str]) -> None:
        closer = re.compile(rf"(?<!`){match[0][:20]}(?!`)|\n[ \t]*\n")
        end = closer.search(self.stream.text, match.end(), match.end() + 2000)
        self.stream.offset = end.end() if end and end[0].startswith("`") else match.end()

    def _on_shortcode(self, match: re.Match[str]) -> None:
        self._include_file(match["file"], match.start())

    def _include_file(self, name: str, offset: int) -> None:
        self.context.include(name.strip("\"' "), ("",), self.page.place(offset), scan)

    def _on_html_comment(self, match: re.Match[str]) -> None:
        start = match.end()
        self._skip_past("-->", "this comment", match.start())
        inside = self.stream.text[start : self.stream.offset].removesuffix("-->").rstrip("-")
        for line in re.finditer(r"[^\n-][^\n]*", inside):
            self._declare(start + line.start(), start + line.end())

    def _on_html_code(self, match: re.Match[str]) -> None:
        closer = f"</{match['tag']}>"
        self._skip_past(closer, f"this <{match['tag']}>", match.start())
        end = max(self.stream.offset - len(closer), match.end())
        if "math/tex" in match["attributes"]:
            self._whole_formula(match.end(), end, display="display" in match["attributes"])
        elif match["tag"] == "script":
            settings_scanner.scan(self.context, self.page, match.end(), end)

    def _on_indented(self, match: re.Match[str]) -> None:
        """An indented block is code, unless it goes on with a list or is indented only by a quotation."""
        if self._in_list(match.start()) or ">" in self.page.text[match.start() : match.end()]:
            return
        end = re.compile(r"^(?![ ]{4}|\t|[ \t]*$)|\Z", re.MULTILINE).search(self.stream.text, match.end())
        self.stream.offset = end.start() if end else self.stream.end

    def _in_list(self, offset: int) -> bool:
        """Whether the last paragraph that began at the margin is, or holds, a list item."""
        start, is_open = self._margin
        after_blank = True
        for line in self.stream.text[start:offset].split("\n"):
            if _LIST_ITEM.match(line):
                is_open = True
            elif after_blank and line[:1].strip():
                is_open = False
            after_blank = not line.strip()
        self._margin = offset, is_open
        return is_open

    def _on_fence(self, match: re.Match[str]) -> None:
        marks, info = match["marks"], match["info"].strip()
        kind = re.split(r"[\s,}]", info.lstrip("{ "))[0]
        is_directive = _HOLDS_PROSE.fullmatch(kind) and ("{" in info or kind.startswith("ad-"))
        if not info and (marks[0] == ":" or self._directives[-1:] == [marks]):
            del self._directives[-1:]
        elif is_directive or (marks[0] == ":" and not re.match("math|code|include", kind)):
            self._directives.append(marks)
            if found := re.search(rf"[{{.#: ]({EXERCISES})\b(?!-end)", f" {info}"):
                self._heading(EXERCISE_LEVEL, found[1].capitalize(), match.start())
        else:
            self._fenced_block(match, kind, info)

    def _fenced_block(self, match: re.Match[str], kind: str, info: str) -> None:
        """Pass over a block of code, or read one of mathematics."""
        stream, marks = self.stream, match["marks"]
        closer = rf"^[ \t]*{marks[0]}{{{min(len(marks), 100)},}}[ \t]*$"
        self._skip_past(closer, "this fenced block", match.start())
        if kind == "math":
            start = match.end() if "}" not in info else stream.text.index("}", match.start()) + 1
            end = max(stream.text.rfind("\n", start, stream.offset), start)
            options = _OPTIONS.match(stream.text, start, end)
            for part in _PARAGRAPHS.finditer(stream.text, options.end() if options else start, end):
                self._whole_formula(*part.span(), display=True)
        elif kind == "include":
            self._include_file(info.partition("}")[2], match.start())
        elif child := re.search(r"\bchild\s*=\s*[\"']([^\"']+)", info):
            self._include_file(child[1], match.start())


def _without_quote_marks(quotation: re.Match[str]) -> str:
    """A block quotation with spaces for its marks. A formula's row that opens with ``>`` is no quotation."""
    text, start = quotation.string, quotation.start()
    opens_block = re.search(r">\s*(?:\$\$|```|\\begin|\\\[)", quotation[0])
    if start > 1 and text[start - 2] != "\n" and not opens_block:
        return quotation[0]
    return re.sub(r"(?m)^(?:[ ]{0,3}>)+", lambda marks: " " * len(marks[0]), quotation[0])


def _without_escapes(tokens: list[TexToken]) -> list[TexToken]:
    """A formula without the escapes that hid it from Markdown, and without bookdown's label."""
    kept: list[TexToken] = []
    index = 0
    while index < len(tokens):
        token = tokens[index]
        escape = _ESCAPES.match(spell(tokens[index : index + 90])) if token.text in "&(" else None
        if escape:
            kept.append(token._replace(text={"&lt;": "<", "&gt;": ">", "&amp;": "&"}.get(escape[0], " ")))
            index += len(escape[0].replace("\\", ""))
        else:
            kept.append(token._replace(text=token.text[1]) if token.text in (r"\_", r"\*") else token)
            index += 1
    return kept
