"""The spelling of formulas in LaTeX, with amsmath and amssymb alone."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import sympy as sp
from sympy import Basic

from derivations.judge import terms
from derivations.reading.formulas.names import _FUNCTIONS
from derivations.reading.tokens import CONTROL_WORD
from derivations.render.formulas._name_parts import GREEK, PIECE, Name
from derivations.render.formulas._printer import SIGNS, Printer
from derivations.render.formulas._term_printer import Binds, Printed

_TALL = re.compile(r"\\(?:frac|sum|prod|int|binom|begin|left|lim)(?![a-z])")
_FENCES = {"{": r"\{", "}": r"\}", "⌊": r"\lfloor ", "⌋": r"\rfloor", "⌈": r"\lceil ", "⌉": r"\rceil"}
_BUILT_IN = re.compile(r"ln|log|exp|min|max|sec|csc|(?:sin|cos|tan|cot)h?|arc(?:sin|cos|tan)")
_ESCAPES = {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
_ESCAPES |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}  # Else ¡, ¿ and a dash.
_SPECIAL = re.compile(r"[\\^~{}$&#%_<>|]")
_PLAIN_ENDING = re.compile(r"[A-Za-z0-9]$")


def escape(words: str) -> str:
    r"""Words as LaTeX source that prints just those words.

    >>> print(escape("5% of L_q"))
    5\% of L\_q
    """
    return _SPECIAL.sub(lambda match: _ESCAPES.get(match[0], "\\" + match[0]), words)


def _script(source: str) -> str:
    """A subscript or superscript, braced unless it is one character."""
    return source if len(source) == 1 else "{" + re.sub(r" ([-+]) ", r"\1", source) + "}"


class LatexPrinter(Printer):
    signs = {name: latex for name, (latex, _) in SIGNS.items()}

    def words(self, words: str) -> str:
        return rf"\text{{{escape(words)}}}"

    def upright(self, name: str) -> str:
        if _BUILT_IN.fullmatch(name):
            return "\\" + name
        return rf"\mathrm{{{name}}}" if name[0].isupper() else rf"\operatorname{{{escape(name)}}}"

    def spell(self, name: Name, indices: Sequence[str]) -> str:
        places = iter(indices)
        base = self._letters(name.base, places)
        below, above = self._letters(name.below, places), self._letters(name.above, places)
        if name.below == "#" and name.base in _FUNCTIONS and re.fullmatch("[A-Z]", below):
            below += "{}"  # It prints the same, but is read as an index, and not as the label of F_X.
        source = rf"\{name.accent}{{{base}}}" if name.accent else base
        source += f"_{_script(below)}" if below else ""
        if not above:
            return source + name.primes
        source += f"^{_script(above)}"
        return f"{{{source}}}{name.primes}" if name.primes else source

    def _letters(self, spelling: str, indices: Iterator[str]) -> str:
        source = ""
        for piece in PIECE.findall(spelling):
            if piece == "#":
                piece = next(indices, r"\cdot")
            elif piece in GREEK:
                piece = "\\" + piece
            elif piece.startswith('"'):
                piece = self.words(piece.strip('"'))
            else:
                piece = rf"\mathrm{{{piece}}}" if len(piece) > 1 else escape(piece)
            source += " " * bool(piece[:1].isalpha() and re.search(CONTROL_WORD + "$", source)) + piece
        return source

    def bracket(self, source: str, pair: str = "()") -> str:
        left, right = (_FENCES.get(fence, fence) for fence in pair)
        if _TALL.search(source) or (pair == "||" and "|" in source):
            return rf"\left{left}{source}\right{right}"
        return r"\lvert " + source + r"\rvert" if pair == "||" else left + source + right

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{_script(exponent)}"

    def beside(self, left: str, right: str) -> str:
        if right.startswith(r"\frac") and r"\frac" in left and left.endswith("}"):
            return left + self.signs["*"] + right
        if left.isdigit() and re.match(r"\\?[A-Za-z]+!", right):  # 2m! would read as (2m)!
            return left + self.signs["*"] + right
        if right.startswith(("(", r"\left(")):
            return left + right if left.isdigit() or left.endswith(")") else rf"{left}\,{right}"
        if right.startswith((r"\sum", r"\prod", r"\int", r"\lim")):
            return f"{left} {right}"
        letter = re.match(r"(?!\\math|\\text|\\frac)\\?[A-Za-z]", right)
        tight = letter and (_PLAIN_ENDING.search(left) or left.endswith(")")) and not right.startswith("e^")
        return f"{left} {right}" if tight else rf"{left}\,{right}"

    def fraction(self, above: str, below: str) -> str:
        return rf"\frac{{{above}}}{{{below}}}"

    def layout(self, tree: Basic) -> Printed | None:
        if tree.is_Pow:
            return Printed(rf"\sqrt{{{self.show(tree.base)}}}", Binds.POWER)
        if isinstance(tree, sp.binomial):
            return Printed(rf"\binom{{{self.show(tree.args[0])}}}{{{self.show(tree.args[1])}}}")
        if isinstance(tree, sp.Integral):
            return self._integral(tree)
        if isinstance(tree, terms.Evaluated):
            return self._at_ends(tree)
        if isinstance(tree, sp.Piecewise):
            return self._cases(tree)
        return None

    def _integral(self, tree: sp.Integral) -> Printed:
        source = self.operand(tree.args[0])
        for variable, *ends in tree.args[1:]:
            limits = "".join(mark + _script(self.small(end)) for mark, end in zip("_^", ends, strict=False))
            source = rf"\int{limits} {source}\,\mathrm{{d}}{self.show(variable)}"
        return Printed(source, Binds.PRODUCT)

    def d_by_d(self, variable: str, power: str) -> str:
        return self.fraction(r"\mathrm{d}" + power, r"\mathrm{d}" + variable + power)

    def _at_ends(self, tree: terms.Evaluated) -> Printed:
        body, variable, start, *end = tree.args
        at = f"_{{{self.show(variable)}={self.small(start)}}}"
        if end:
            return Printed(rf"\left[{self.show(body)}\right]{at}^{_script(self.small(end[0]))}", Binds.POWER)
        return Printed(rf"\left.{self.operand(body)}\right|{at}", Binds.QUOTIENT, open=True)

    def _cases(self, tree: sp.Piecewise) -> Printed:
        rows = (
            f"{self.show(value)} & "
            + (self.words("otherwise") if case is sp.true else self.words("if ") + self.show(case))
            for value, case in (pair.args for pair in tree.args)
        )
        source = r"\begin{cases} " + r" \\ ".join(rows).replace(r"\frac", r"\dfrac") + r" \end{cases}"
        return Printed(source, Binds.PRODUCT, open=True)
