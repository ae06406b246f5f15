"""The parts of a name, and the Greek alphabet."""

from __future__ import annotations

import re
from typing import NamedTuple, Protocol

from sympy import Basic

from derivations.reading.word_lists import spellings


class Renaming(Protocol):
    """What the printers need of a notation."""

    def written(self, tree: Basic) -> Basic: ...


_GREEK_NAMES = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau
    upsilon phi chi psi omega varepsilon vartheta varpi varrho varsigma varphi ell
    Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"""
GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδϵζηθικλμνξπρστυϕχψωεϑϖϱςφℓΓΔΘΛΞΠΣΥΦΨΩ", strict=True))

ACCENTS = spellings(
    {
        "\u0304": "bar overline", "\u0332": "underline", "\u0302": "hat widehat", "\u0303": "tilde widetilde",
        "\u0307": "dot", "\u0308": "ddot", "\u030c": "check", "\u20d7": "vec", "": "mathcal mathbb mathbf",
    }
)  # fmt: skip
"""The combining character of each accent."""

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
