"""An expression type that owes nothing to the judge or to SymPy, and its spelling in LaTeX."""

from dataclasses import dataclass
from fractions import Fraction

RELATIONS = {"=": "=", "!=": r"\ne", "<": "<", "<=": r"\le", ">": ">", ">=": r"\ge"}
BINDERS = ("sum", "product", "integral", "limit")
"""Their second argument is the variable that they bind."""


def _operator(kind, *, reflected=False):
    return lambda self, other: node(kind, other, self) if reflected else node(kind, self, other)


@dataclass(frozen=True)
class Node:
    """A quantity or a statement. A leaf has a ``value``: a name or a fraction."""

    kind: str
    args: tuple = ()
    value: object = None

    __add__, __radd__ = _operator("+"), _operator("+", reflected=True)
    __sub__, __rsub__ = _operator("-"), _operator("-", reflected=True)
    __mul__, __rmul__ = _operator("*"), _operator("*", reflected=True)
    __truediv__, __rtruediv__ = _operator("/"), _operator("/", reflected=True)
    __pow__, __rpow__ = _operator("^"), _operator("^", reflected=True)
    __lt__, __le__, __gt__, __ge__ = map(_operator, ("<", "<=", ">", ">="))

    def __neg__(self):
        return node("minus", self)

    def __str__(self):
        return written(self)

    def places(self, path=()):
        """Each part with the path to it, but not the slots that name a variable."""
        yield path, self
        for index, arg in enumerate(self.args):
            if index != 1 or self.kind not in (*BINDERS, "derivative"):
                yield from arg.places((*path, index))

    def replaced(self, path, new):
        if not path:
            return new
        args = list(self.args)
        args[path[0]] = args[path[0]].replaced(path[1:], new)
        return Node(self.kind, tuple(args), self.value)

    def putting(self, old, new):
        if self == old:
            return lifted(new)
        return Node(self.kind, tuple(arg.putting(old, new) for arg in self.args), self.value)

    def has(self, *kinds):
        return self.kind in kinds or any(arg.has(*kinds) for arg in self.args)

    @property
    def names(self):
        """The free names."""
        if self.kind == "name":
            return {self.value}
        found = [arg.names for arg in self.args]
        if self.kind in BINDERS:
            found[:2] = [found[0] - found[1]]
        return set().union(*found)

    @property
    def size(self):
        return 1 + sum(arg.size for arg in self.args)


def lifted(value):
    if isinstance(value, Node):
        return value
    return -lifted(-value) if value < 0 else Node("number", value=Fraction(value))


def node(kind, *args):
    return Node(kind, tuple(map(lifted, args)))


def name(letters):
    return Node("name", value=letters)


def term_of(letter, index):
    """A term of a named sequence."""
    return Node("term", (lifted(index),), letter)


INFINITY = Node("infinity")

_PATTERNS = {
    "/": r"\frac{%s}{%s}",
    "exp": "e^{%s}",
    "log": r"\ln(%s)",
    "sqrt": r"\sqrt{%s}",
    "abs": r"\left|%s\right|",
    "floor": r"\lfloor %s \rfloor",
    "binomial": r"\binom{%s}{%s}",
    "min": r"\min(%s, %s)",
    "max": r"\max(%s, %s)",
    "indicator": r"\mathbf{1}\{%s\}",
    "o": "o(%s)",
    "E": "E[%s]",
    "Var": r"\mathrm{Var}[%s]",
    "Cov": r"\mathrm{Cov}(%s, %s)",
    "P": r"P\{%s\}",
    "infinity": r"\infty",
    "whole": r"%s \in \mathbb{N}",
    **{kind: f"%s {sign} %s" for kind, sign in RELATIONS.items()},
}
_LEVELS = dict.fromkeys((*BINDERS, "derivative", "minus"), 0) | {"+": 1, "-": 1, "*": 2}
_LEVELS |= dict.fromkeys(("/", "^", "exp", "factorial", "log"), 3)


def _within(tree, level):
    own = 3 if tree.kind == "number" and tree.value.denominator > 1 else _LEVELS.get(tree.kind, 4)
    return written(tree) if own >= level else f"({written(tree)})"


def written(tree):
    r"""The tree as a student might type it.

    >>> print(written(name("rho") ** 2 / (1 - name("rho"))))
    \frac{\rho^{2}}{1 - \rho}
    """
    match tree.kind, tree.args:
        case "number", _:
            top, bottom = tree.value.as_integer_ratio()
            return str(top) if bottom == 1 else rf"\frac{{{top}}}{{{bottom}}}"
        case "name", _:
            return tree.value if len(tree.value) == 1 else "\\" + tree.value
        case "term", (index,):
            return f"{tree.value}_{{{index}}}"
        case (("+" | "-"), (a, b)):
            return f"{_within(a, 1)} {tree.kind} {_within(b, 2)}"
        case "*", (a, b):
            left, right = _within(a, 2), _within(b, 2)
            plain = right[0].isalpha() or right.startswith((r"\lambda", r"\mu", r"\rho"))
            plain = plain or (right[0] == "(" and (left[-1] == ")" or a.kind == "number"))
            return f"{left} {right}" if plain else rf"{left} \cdot {right}"
        case "minus", (a,):
            return "-" + _within(a, 2)
        case "^", (a, b):
            return f"{_within(a, 4)}^{{{b}}}"
        case "factorial", (a,):
            return _within(a, 4) + "!"
        case (("sum" | "product"), (body, k, start, end)):
            return rf"\{tree.kind[:4]}_{{{k} = {start}}}^{{{end}}} {_within(body, 2)}"
        case "integral", (body, x, start, end):
            return rf"\int_{{{start}}}^{{{end}}} {_within(body, 2)} \, d{x}"
        case "limit", (body, x, point):
            return rf"\lim_{{{x} \to {point}}} {_within(body, 2)}"
        case "derivative", (body, x):
            return rf"\frac{{d}}{{d{x}}} ({body})"
        case (("random" | "independent"), variables):
            return ", ".join(map(written, variables))
    return _PATTERNS[tree.kind] % tuple(map(written, tree.args))
