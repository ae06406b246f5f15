"""The kinds of thing that a name can stand for, and the letters that are customary for each."""

from __future__ import annotations

import re
from collections import defaultdict
from enum import Enum, auto
from typing import Any

from sympy import Basic

from derivations.judge.terms import Call
from derivations.reading.formulas import INDICES


class Kind(Enum):
    """What a name stands for. One name may be of several kinds."""

    PARAMETER = auto()  # a claim must hold for all its values
    UNKNOWN = auto()  # equations may fix it, although it looks like a parameter
    RANDOM = auto()
    NOT_REAL = auto()  # a matrix, a vector or an event
    VARYING = auto()  # written bare, but a function of some variable, as the N of dN/dt is
    RATE = auto()
    LOAD = auto()
    NORMALISER = auto()  # a constant that is chosen to make a sum equal 1
    VARIABLE = auto()  # a bare small letter, like the x and the a of school algebra


class Origin(Enum):
    """Why we think that a name is of a kind."""

    DECLARED = auto()  # in a comment or an option
    STATED = auto()  # by a formula or a sentence
    USED = auto()  # by the place in which it stands
    CUSTOMARY = auto()  # by its letter alone


RATES = frozenset({"lambda", "mu", "rho", "sigma"})
TIMES = frozenset({"t", "h", "Delta t", "delta t"})
COUNTS = INDICES | {"K"}
PARAMETERS = RATES | TIMES | COUNTS | {"c"}
_LETTERS = {
    Kind.PARAMETER: PARAMETERS,
    Kind.RATE: RATES,
    Kind.LOAD: frozenset({"rho"}),
    Kind.NORMALISER: frozenset({"c", "k", "a", "b", "alpha"}),
}
_CASE_LETTERS = COUNTS - {"K", "m"} | TIMES | {"x", "y", "z", "s"}
_SCRIPTS = re.compile(r"[_^']")


class Kinds:
    """The kinds of a document's names. What the document shows comes before custom."""

    def __init__(self) -> None:
        self.details: dict[Kind, dict[str, Any]] = defaultdict(dict)
        """For each kind, the families that the document has shown to be of it, each with what it said."""
        self._origins: dict[tuple[Kind, str], Origin] = {}

    def note(self, kind: Kind, origin: Origin, *families: str, detail: object = None) -> None:
        self.details[kind].update(dict.fromkeys(families, detail))
        self._origins.update({(kind, name): origin for name in families})

    def origin(self, name: Basic, kind: Kind) -> Origin | None:
        """Why the name is taken to be of this kind, if it is.

        >>> from sympy import Symbol
        >>> print(Kinds().origin(Symbol("mu"), Kind.RATE), Kinds().origin(Symbol("L"), Kind.RATE))
        Origin.CUSTOMARY None
        """
        if (name.is_Symbol or isinstance(name, Call)) and family(name) in self.details[kind]:
            return self._origins[kind, family(name)]
        return Origin.CUSTOMARY if is_customary(name, kind) else None


def is_customary(name: Basic, kind: Kind) -> bool:
    """Whether the name's spelling suggests this kind. A sequence such as λ_n is a rate too."""
    if not name.is_Symbol:
        return kind is Kind.RATE and isinstance(name, Call) and base(name) in RATES
    if kind is Kind.VARIABLE:
        return bool(name.name.isalpha() and name.name.islower() and name.name != "pi")
    return name.name in _LETTERS.get(kind, ())


def is_variable(name: Basic) -> bool:
    return is_customary(name, Kind.VARIABLE)


def names_a_case(name: Basic, value: Basic | None) -> bool:
    """Whether ``name = value`` in a sentence picks out a case, as "n = 0" does, and defines nothing."""
    by_rate = value is not None and any(symbol.name == "lambda" for symbol in value.free_symbols)
    return bool(name.is_Symbol) and name.name in _CASE_LETTERS and not by_rate


def family(name: Basic) -> str:
    """What a symbol is called, or what a sequence or function is, whatever its arguments and primes."""
    return f"{name.name.rstrip(chr(39))}/{len(name.arguments)}" if isinstance(name, Call) else str(name.name)


def base(name: Basic) -> str:
    """The letter of a name, without scripts."""
    return _SCRIPTS.split(name.name)[0] if not name.name.startswith('"') else str(name.name)
