"""From LaTeX or plain text to the parser's tokens. Spellings are added in ``vocabulary.py``."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cached_property

from derivations.reading.formulas import vocabulary as v
from derivations.reading.formulas.refusals import MAX_NESTING, Unreadable
from derivations.reading.formulas.token_tree import Token, has, nest
from derivations.reading.tokens import Malformed, Stream, environment, in_formula, split_at_dollars

MAX_DIGITS = 1000
_EVENT = re.compile(r"\{(?:[^{}]|\{[^{}]*\})*?[<>=≤≥≠∈]")
_LONG_SIGNS = [sign for sign in v.MEANINGS if len(sign) > 1 and sign[0] != "\\"]
_THOUSANDS = r"[1-9][0-9]{0,2}(?:(?:\{,\}|\\,)[0-9]{3}(?![0-9]))+(?:\.[0-9]+)?"
_SCIENTIFIC = r"(?:1|[0-9]+\.[0-9]+)[eE][-+]?[0-9]{1,3}(?![0-9.^])"
_NUMBER = re.compile(rf"{_SCIENTIFIC}|{_THOUSANDS}|[0-9]+(?:(?:\.|\{{[,.]\}})[0-9]+)?|\.[0-9]+")
_ROUND_THOUSANDS = r"[1-9][0-9]{0,2}(?:,[0-9]{3})*,[0-9]00"
_COMMA_NUMBER = re.compile(rf"(?:{_ROUND_THOUSANDS}|0,[0-9]*[1-9][0-9]*)(?![0-9]|\.[0-9]|,\s*[0-9\\.])")
_PLAIN_NUMBER = re.compile(_SCIENTIFIC + r"|(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE]-?[0-9]{1,3}(?![0-9.^]))?")
_WORD = re.compile(r"[A-Za-z]+")
_OPTIONS = re.compile(r"\s*\[[a-z][^][]*\](?=\s*\{)")
_STAR = re.compile(r"\*")
_SCRIPT = re.compile(r"\s*(?:\\limits\s*)?[_^]")
_LENGTH = re.compile(r"\*?(?:\s*\[\s*-?[0-9.]+\s*[a-z]{2}\s*\])?")
_BRACKET_NEXT = re.compile(r"\s*(?:\^\s*\w|²)?(?:\\left\s*)?\\?[(\[{]")
_BARE_GREEK = re.compile(
    r"(?<![\\A-Za-z])(?:alpha|beta|gamma|delta|theta|lambda|rho|sigma|tau|phi|psi)(?![A-Za-z])"
)
_BARE_WORD = re.compile(
    r"(?:Var|var|Cov|cov|Pr|exp|log|ln|min|max|sin|cos)\s*(?:\\left\s*)?(?:[(\[]|\\\{)"
    rf"|{_BARE_GREEK.pattern}|(?<![A-Za-z])(?P<short>mu|pi)(?![A-Za-z])"
)


def tokenize(text: str, plain: bool = False) -> list[Token]:
    """The formula's tokens, with brackets nested."""
    lexer = _Lexer(text, plain)
    lexer.run(len(text))
    written = {text[token.start : token.end]: token for token in lexer.tokens if token.kind == "letter"}
    for usual, other in v.LOOKALIKES:
        if usual in written and other in written:
            raise Unreadable(
                f"{usual} and {other} are read as one letter. Use only one.", written[other].start
            )
    return nest(lexer.tokens)


class _Lexer(Stream):
    pattern = in_formula(*map(re.escape, sorted(_LONG_SIGNS, key=len, reverse=True)))

    def __init__(self, text: str, plain: bool) -> None:
        super().__init__(text)
        self.plain = plain
        self.start = self.depth = 0
        self.spaced = False
        self.tokens: list[Token] = []
        self.lefts: list[tuple[str, int]] = []

    def emit(self, kind: str, text: str = "", font: str = "") -> None:
        self.tokens.append(Token(kind, text, self.start, self.offset, font, self.spaced))
        self.spaced = False

    def run(self, end: int) -> None:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise Unreadable(f"Commands are nested more than {MAX_NESTING} deep.", self.offset)
        while self.offset < end:
            self.start, first = self.offset, self.text[self.offset]
            if first == " ":
                self.offset, self.spaced = self.offset + 1, self.spaced or self.plain
                continue
            if first in "0123456789." and self.number(end):
                continue
            if not (first.isalpha() and (self.plain or self.is_bare_word(end)) and self.word()):
                self.piece(self.take())
        self.depth -= 1

    def is_bare_word(self, end: int) -> bool:
        """Whether LaTeX has here a word that lacks its backslash, as ``Var(N)`` or ``rho`` does."""
        found = _BARE_WORD.match(self.text, self.offset, end)
        if not found or self.after("_") or self.after("^"):
            return False
        if found["short"]:  # Two letters may well be a product.
            return found["short"] in self.short_greek
        return True

    @cached_property
    def short_greek(self) -> list[str]:
        """Those of mu and pi that the formula shows to be Greek."""
        return [name for name in ("mu", "pi") if f"\\{name}" in self.text or _BARE_GREEK.search(self.text)]

    def argument_span(self) -> tuple[int, int]:
        """Pass over one argument, and say where its content lies."""
        self.skip_spaces()
        start = self.offset
        if self.take() != "{":
            return start, self.offset
        try:
            self.until("}")
        except Malformed:
            raise Unreadable("This brace is never closed.", start) from None
        return start + 1, self.offset - 1

    def argument_text(self) -> str:
        start, end = self.argument_span()
        return self.text[start:end].strip()

    def inside(self, span: tuple[int, int]) -> list[Token]:
        """The tokens of an argument that has been passed over."""
        saved = self.tokens, self.offset, self.start, self.spaced
        self.tokens, self.offset = [], span[0]
        self.run(span[1])
        inner = self.tokens
        self.tokens, self.offset, self.start, self.spaced = saved
        return inner

    def in_place(self, formula: str, plain: bool = False) -> list[Token]:
        """The tokens of a formula that says the same as the characters just taken, at their position."""
        lexer = _Lexer(formula, plain)
        lexer.run(len(formula))
        return [replace(token, start=self.start, end=self.offset) for token in lexer.tokens]

    def emit_group(self, inner: list[Token], font: str = "") -> None:
        self.emit("open", "{", font)
        self.tokens += inner
        self.emit("close", "{")

    def number(self, end: int) -> bool:
        found = (_PLAIN_NUMBER if self.plain else _NUMBER).match(self.text, self.offset, end)
        if not found:
            return False
        found = self.with_comma(end) or found
        digits = found.group()
        if len(digits) > MAX_DIGITS:
            raise Unreadable(f"A number has more than {MAX_DIGITS} digits.", self.offset)
        if "," in digits:
            grouped = re.fullmatch(f"{_THOUSANDS}|{_ROUND_THOUSANDS}", digits)
            digits = re.sub(r"\{,\}|\\,|,", "" if grouped else ".", digits)
        self.offset = found.end()
        if self.plain and digits == "1" and _EVENT.match(self.text, self.offset, end):
            self.emit("operator", "Ind")
            return True
        self.emit("number", digits.replace("{.}", "."))
        return True

    def with_comma(self, end: int) -> re.Match[str] | None:
        """A number such as 0,8 or 1,000, where the comma cannot be one of a list, a pair or a subscript."""
        found = _COMMA_NUMBER.match(self.text, self.offset, end)
        if not found:
            return None
        before = self.text[max(0, self.offset - 12) : self.offset].rstrip()
        if before.endswith((",", "\\{")) or re.search(r"_\{(?:\w ?=)?$", before):
            return None
        paired = before.endswith(("(", "[")) and self.text[found.end() : found.end() + 1] in ")]"
        return None if paired or (before.endswith("=") and found.group() == "0,1") else found

    def piece(self, piece: str) -> None:
        if self.plain and piece in ("\n", "~", "#"):
            self.plain_mark(piece)
        elif self.plain and piece == "!" and self.text[self.offset : self.offset + 1] == "=" and self.spaced:
            self.offset += 1
            self.emit("relation", "!=")
        elif piece.isspace() or piece in ("\u200b", "\ufeff"):
            self.spaced = self.spaced or self.plain
        elif piece in v.SPACES or piece[1:].isspace():
            self.spaced = True
        elif piece in v.MEANINGS:
            if piece == "\\\\":
                self.match(_LENGTH)
            self.emit(*v.MEANINGS[piece])
        elif not piece.startswith("\\"):
            self.character(piece)
        elif piece not in v.INVISIBLE:
            self.command(piece)

    def plain_mark(self, mark: str) -> None:
        if mark == "#":
            end = self.text.find("\n", self.offset)
            self.offset = len(self.text) if end < 0 else end
        else:
            self.emit(*(("row", "") if mark == "\n" else ("relation", "≈")))

    def character(self, piece: str) -> None:
        if piece in v.FRACTIONS:
            self.emit_group(self.in_place(v.FRACTIONS[piece]), "fraction")
        elif piece in v.SUPERSCRIPTS or piece in v.SUBSCRIPTS:
            mark, table = ("^", v.SUPERSCRIPTS) if piece in v.SUPERSCRIPTS else ("_", v.SUBSCRIPTS)
            while self.text[self.offset : self.offset + 1] in table:
                self.offset += 1
            self.emit(mark)
            self.emit_group(self.in_place("".join(table[c] for c in self.text[self.start : self.offset])))
        elif piece in v.COMBINING and self.after("letter"):
            letter = self.tokens.pop()
            accent = replace(letter, kind="accent", text=v.COMBINING[piece])
            self.tokens += [accent, replace(letter, end=self.offset, spaced=False)]
        else:
            self.emit("bad", f"The character {piece} has no meaning here.")

    def word(self) -> bool:
        """A run of letters in plain text: a known word, a name such as Lq or p0, a product, or prose."""
        if not (found := self.match(_WORD)):
            return False
        word = found[0]
        applied = bool(_BRACKET_NEXT.match(self.text, self.offset))
        if word == "percent":
            self.emit("%")
        elif word in v.PLAIN_WORDS:
            self.emit(*v.PLAIN_WORDS[word])
        elif word in v.FUNCTIONS and (applied or word in ("exp", "log", "ln", "sin", "cos")):
            self.emit("function", v.FUNCTIONS[word])
        elif word in v.OPERATORS and len(word) > 1 and (applied or word == "Var"):
            self.emit("operator", v.OPERATORS[word])
        elif word in v.GREEK or len(word) == 1:
            self.emit("letter", v.GREEK.get(word, word))
        elif re.fullmatch(r"[LWTN][qsw]|[Pp][nkKb]|pi[nkijK]", word):
            self.emit("letter", word[:-1])
            self.emit("_")
            self.emit("letter", word[-1])
        elif word[0] == "d" and word[1:] in v.GREEK:
            self.emit("letter", "d")
            self.emit("letter", v.GREEK[word[1:]])
        elif len(word) == 2 and word.lower() not in v.SHORT_WORDS and not self.after("_"):
            self.emit("letter", word[0])
            self.emit("letter", word[1])
        elif self.after("text") and self.spaced:
            last = self.tokens.pop()
            self.tokens.append(replace(last, text=f"{last.text} {word}", end=self.offset))
            self.spaced = False
        else:
            self.emit("text", word)
        digits = re.compile(r"[0-9]+").match(self.text, self.offset)
        if digits and self.after("letter"):
            self.start, self.offset = self.offset, digits.end()
            self.emit("_")
            self.emit("number", digits.group())
        return True

    def after(self, kind: str) -> bool:
        return bool(self.tokens) and self.tokens[-1].kind == kind

    def command(self, command: str) -> None:
        """A command that takes arguments, or is not known."""
        name = command[1:]
        if name in ("left", "right", "mleft", "mright"):
            self.delimiter(name.endswith("left"))
        elif (edge := name.partition("{")[0]) in ("begin", "end"):
            self.environment(environment(command, edge) or self.argument_text(), edge == "begin")
        elif name in v.FONTS or name in v.TEXTS:
            self.match(_STAR)
            self.font_argument(v.FONTS.get(name, "text"), self.argument_span())
        elif name in v.FONT_SWITCHES:
            self.skip_spaces()
            word = self.match(_WORD)
            self.font_argument(v.FONTS[v.FONT_SWITCHES[name]], word.span() if word else self.argument_span())
        elif name in v.WITH_INVISIBLE_ARGUMENT or name == "hspace":
            self.match(_STAR)
            self.argument_span()
            if name == "hspace" or name.endswith("intertext"):
                self.emit("gap" if name == "hspace" else "row")
        elif name in ("stackrel", "overset", "underset", "xrightarrow"):
            self.annotation(name)
        elif name in v.MARKINGS:
            self.marking(name)
        elif name == "not":
            self.skip_spaces()
            negated = {"=": "!=", "\\in": "notin"}.get(self.take())
            self.emit(*(("relation", negated) if negated else ("bad", "This negated sign is not known.")))
        elif name in ("SI", "qty", "si", "unit", "num"):
            self.siunitx(name)
        elif name == "iint":
            self.emit("int")
            self.emit("int")
        else:
            self.emit("bad", f"The command \\{name} is not known. If it is a macro, give its definition.")

    def marking(self, name: str) -> None:
        inner = self.inside(self.argument_span())
        if name.endswith("brace") and self.match(_SCRIPT):
            if self.argument_text()[1:] in v.TEXTS | v.FONTS.keys():
                self.argument_span()
        if "cancel" in name and has(inner, "relation", "connective"):
            self.emit("bad", "A sign that is struck out is not read.")
            return
        if name == "underline" and len(inner) == 1 and inner[0].kind == "letter":
            self.emit("accent", name)
        self.emit_group(inner, "marked")

    def siunitx(self, name: str) -> None:
        """A number, a unit, or both."""
        self.match(_OPTIONS)
        if self.skip_spaces() != "{":
            raise Unreadable(f"\\{name} is read only as siunitx has it, with braces.", self.start)
        if name in ("SI", "qty", "num"):
            self.emit_group(self.in_place(self.argument_text().replace(",", "."), plain=True))
        if name != "num":
            self.emit(
                "text", " ".join(re.sub(r"\\(?:text|mathrm)|[\\{}.~,]", " ", self.argument_text()).split())
            )

    def annotation(self, name: str) -> None:
        note = self.argument_span()
        if name == "xrightarrow":
            self.emit("relation", "->")
            return
        inner, said = self.inside(self.argument_span()), self.text[note[0] : note[1]]
        if len(inner) == 1 and inner[0].kind in ("lim", "function", "sum"):
            self.tokens += inner
            self.emit("_")
            self.emit_group(self.inside(note))
        elif len(inner) == 1 and inner[0].text == "=" and re.search(r"def|\\Delta|\\triangle", said):
            self.emit("relation", ":=")
        elif len(inner) == 1 and inner[0].text == "=" and re.fullmatch(r"(\\\w+)?\W*[dD]\W*", said):
            self.emit("relation", "~")
        elif re.search(r"\bnot\b|/\s*$", said) and has(inner, "relation", "connective"):
            self.emit("bad", "This negated sign is not known.")
        elif len(inner) == 1 and inner[0].kind == "letter" and not re.search(r"text|mbox|arrow|stack", said):
            self.emit("bad", "A mark over or under a letter is read only as an accent, such as \\hat.")
        else:
            self.tokens += inner

    def delimiter(self, left: bool) -> None:
        self.skip_spaces()
        piece = self.take()
        if left:
            self.lefts.append((piece, len(self.tokens)))
        opener, index = self.lefts.pop() if self.lefts and not left else ("", 0)
        if opener == "." and v.SIGNS.get(piece) == "|" and _SCRIPT.match(self.text, self.offset):
            begins = self.tokens[index].start if index < len(self.tokens) else self.start
            self.tokens.insert(index, Token("open", "{", begins, begins, "marked"))
            self.emit("close", "{")
        elif piece == "." and v.OPENERS.get(opener) == "\\{" and self.after("close") and self.tokens[-1].font:
            self.tokens[index] = replace(self.tokens[index], text="cases")
            self.emit("close", "cases")
        if piece != ".":
            self.piece(piece)

    def environment(self, name: str, begins: bool) -> None:
        name = name.rstrip("*")
        if begins and name in ("array", "alignat", "alignedat", "IEEEeqnarray", "aligned"):
            self.match(re.compile(r"\s*\[[tbc]\]"))
            if name != "aligned":
                self.argument_span()
        shape = "rows" if name in v.ROW_ENVIRONMENTS else "cases" if name in v.CASE_ENVIRONMENTS else "matrix"
        self.emit("open" if begins else "close", shape, name)

    def font_argument(self, font: str, span: tuple[int, int]) -> None:
        """The argument of a font or text command: an operator, a letter in that font, or words."""
        content = self.text[span[0] : span[1]]
        word = re.sub(r"\\[,;! ]|~", " ", content).strip()
        if word in v.FUNCTIONS and (word == content or word not in ("min", "max")):
            self.emit("function", v.FUNCTIONS[word])
        elif word in v.OPERATORS and len(word) > 1 and word != "one":
            self.emit("operator", v.OPERATORS[word])
        elif word == "1" and font in ("bb", "bold", "sans") or word == "I" and font == "bb":
            self.emit("operator", "Ind")
        elif word in ("lim", "iff"):
            self.emit(*v.PLAIN_WORDS[word])
        elif len(word) == 1 and word.isascii() and word.isalpha() and (font != "text" or word == content):
            self.emit("letter", word, "roman" if font == "text" else font)
        elif font == "text":
            self.prose(span)
        elif font in ("roman", "sans", "bold") and re.fullmatch(r"[A-Za-z][A-Za-z .]+", word):
            self.emit("text", " ".join(word.split()))
        else:
            inner = self.inside(span)
            inner = [replace(t, font=t.font or font) if t.kind == "letter" else t for t in inner]
            if len(inner) == 1:
                self.tokens.append(replace(inner[0], start=self.start, end=self.offset))
            else:
                self.emit_group(inner)

    def prose(self, span: tuple[int, int]) -> None:
        """Words, and the mathematics between dollars among them."""
        at = span[0]
        for number, part in enumerate(split_at_dollars(self.text[span[0] : span[1]])):
            said = " ".join(re.sub(r"\\[,;! ]|~|\\(?=[%#&])", " ", part).split())
            if number % 2:
                self.tokens += self.inside((at, at + len(part)))
            elif said in (",", ".", ";", "%", "percent", "per cent"):
                self.emit("%" if said[0] == "p" else said)
            elif said and not (number and said.strip(".,") == ")"):  # The end of "(since $x > 0$)".
                self.emit("text", said)
            at += len(part) + 1
