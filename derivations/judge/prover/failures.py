"""The ways in which an attempt at a proof ends early."""

from __future__ import annotations

from typing import Any

from sympy import Basic


class Unsupported(Exception):
    """This route cannot settle the claim. It says nothing of the claim's truth."""


class Violated(Unsupported):
    """An expression has no value, because the context contradicts a condition that it needs."""

    def __init__(self, condition: Basic, reason: str) -> None:
        super().__init__(reason)
        self.condition = condition


class Diverges(Unsupported):
    """A series, integral or limit tends to infinity with this sign; zero if the sign is not known."""

    def __init__(self, sign: int = 0) -> None:
        super().__init__("it diverges")
        self.sign = sign
        self.node: Basic | None = None
        self.factor: Any = None
        """The normal form of a constant factor, if there is one: where that is zero, nothing diverges."""


class Contradiction(Exception):
    """The facts in scope cannot all hold."""
