"""The parts of a name, and the Greek alphabet."""

from __future__ import annotations

import re
from typing import NamedTuple, Protocol

from sympy import Basic


class Renaming(Protocol):
    """What the printers need of a notation."""

    def written(self, tree: Basic) -> Basic: ...


_GREEK_NAMES = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau
    upsilon phi chi psi omega varepsilon vartheta varpi varrho varsigma varphi ell
    Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"""
GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδϵζηθικλμνξπρστυϕχψωεϑϖϱςφℓΓΔΘΛΞΠΣΥΦΨΩ", strict=True))

ACCENTS = {
    "bar": "\u0304",
    "overline": "\u0304",
    "underline": "\u0332",
    "hat": "\u0302",
    "widehat": "\u0302",
    "tilde": "\u0303",
    "widetilde": "\u0303",
    "dot": "\u0307",
    "ddot": "\u0308",
    "check": "\u030c",
    "vec": "\u20d7",
    "mathcal": "",
    "mathbb": "",
    "mathbf": "",
}

_PART = r"""(?:"[^"]*"|[^_^'"])+"""
_NAME = re.compile(rf"(?:({'|'.join(ACCENTS)}) )?({_PART})(?:_({_PART}))?(?:\^({_PART}))?('*)")
PIECE = re.compile(r'"[^"]*"|[A-Za-z]+|.', re.DOTALL)


class Name(NamedTuple):
    """A name spelt ``[accent ]base[_below][^above]['...]``."""

    accent: str
    base: str
    below: str
    above: str
    primes: str


def parts(name: str) -> Name:
    """Take a name apart. One that is spelt in no known way counts as words.

    >>> parts("bar x_q'")
    Name(accent='bar', base='x', below='q', above='', primes="'")
    """
    match = _NAME.fullmatch(name)
    return Name(*match.groups("")) if match else Name("", '"' + name.replace('"', "") + '"', "", "", "")
