"""The spelling of formulas in one line of Unicode, for terminals."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import sympy as sp
from sympy import Basic

from derivations.judge import terms
from derivations.render.formulas._name_parts import ACCENTS, GREEK, PIECE, Name
from derivations.render.formulas._printer import SIGNS, Printer
from derivations.render.formulas._term_printer import Binds, Printed

_ABOVE = str.maketrans("0123456789+−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻")
_BELOW = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_SEQUENCE = re.compile("[pqπuvwyA-Z][\\u0300-\\u036f₀-₉]*$")


def subscript(label: str) -> str:
    """A subscript."""
    label = re.sub(r" ([−+]) ", r"\1", label)
    if re.fullmatch("[0-9]+", label):
        return label.translate(_BELOW)
    return f"_{label}" if label.isalnum() else f"_{{{label}}}"


def superscript(exponent: str) -> str:
    """A superscript."""
    if re.fullmatch("−?[0-9]+|[+−]", exponent):
        return exponent.translate(_ABOVE)
    return f"^{exponent}" if len(exponent) == 1 else "^(" + re.sub(r" ([−+]) ", r"\1", exponent) + ")"


class TextPrinter(Printer):
    inline = True
    signs = {name: text for name, (_, text) in SIGNS.items()}

    def words(self, words: str) -> str:
        return words

    def upright(self, name: str) -> str:
        return name

    def spell(self, name: Name, indices: Sequence[str]) -> str:
        places = iter(indices)
        base, below, above = (self._letters(part, places) for part in (name.base, name.below, name.above))
        source = base + ACCENTS.get(name.accent, "") + (subscript(below) if below else "")
        return source + (above if above in ("", "*") else f"^{above}") + name.primes

    def _letters(self, spelling: str, indices: Iterator[str]) -> str:
        pieces = (piece for piece in PIECE.findall(spelling) if piece != " ")
        return "".join(next(indices, "·") if it == "#" else GREEK.get(it, it.strip('"')) for it in pieces)

    def bracket(self, source: str, pair: str = "()") -> str:
        return pair[0] + source + pair[1]

    def power(self, base: str, exponent: str) -> str:
        return base + superscript(exponent)

    def beside(self, left: str, right: str) -> str:
        if left.isdigit() and re.match(r"\w!", right):  # 2m! would read as (2m)!
            return left + self.signs["*"] + right
        loose_end = re.search(r"[_^]\w+$|[!\]}]$|[A-Za-z]{2}$|\^\([^()]*\)$", left)
        wordy_start = re.match(r"[A-Za-z]{2}|[A-Za-z][\[({_^₀-₉]|[Σ∏∫]|d.?/d", right)
        like_a_call = _SEQUENCE.search(left) and re.match(r"\([i-nstuxz]", right)
        return f"{left} {right}" if loose_end or wordy_start or like_a_call else left + right

    def fraction(self, above: str, below: str) -> str:
        return f"({above})/({below})"

    def d_by_d(self, variable: str, power: str) -> str:
        return f"d{power}/d{variable}{power} "

    def layout(self, tree: Basic) -> Printed | None:
        if tree.is_Pow:
            root = self.show(tree.base, Binds.ATOM) if tree.base.is_Atom else f"({self.show(tree.base)})"
            return Printed("√" + root, Binds.POWER, open=True)
        if isinstance(tree, sp.binomial):
            counts = all(symbol.name in [*"ijklmn"] for symbol in tree.free_symbols)  # C(m, a) is Erlang's
            return Printed(f"{'C' if counts else 'binomial'}({self.comma_list(tree.args)})")
        if isinstance(tree, sp.Integral):
            source = self.operand(tree.args[0])
            for variable, *ends in tree.args[1:]:
                limits = "".join(
                    put(self.show(end)) for put, end in zip((subscript, superscript), ends, strict=False)
                )
                source = f"∫{limits} {source} d{self.show(variable)}"
            return Printed(source, Binds.PRODUCT, open=True)
        if isinstance(tree, terms.Evaluated):
            body, variable, start, *end = map(self.show, tree.args)
            return Printed(f"[{body}]_{{{variable}={start}}}" + "".join(map(superscript, end)), Binds.POWER)
        if isinstance(tree, sp.Piecewise):
            rows = (
                self.show(value) + (" otherwise" if case is sp.true else f" if {self.show(case)}")
                for value, case in (pair.args for pair in tree.args)
            )
            return Printed("{" + "; ".join(rows) + "}")
        return None
