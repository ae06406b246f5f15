"""What one judgement gathers as it goes."""

from __future__ import annotations

from dataclasses import dataclass, field

from sympy import Basic, Expr, Symbol

from derivations.judge.prover.algebra.atoms import Atoms
from derivations.judge.prover.matching import Fact


@dataclass
class Work:
    """What the scopes of one judgement share."""

    atoms: Atoms = field(default_factory=Atoms)
    conditions: list[Basic] = field(default_factory=list)
    """What the current attempt has had to assume."""
    open: list[Basic] = field(default_factory=list)
    """Relations that it could not decide, and on which a split into cases might help."""
    seen: dict[Expr, None] = field(default_factory=dict)
    """The calls, moments, sums and integrals that it has met, in order."""
    compounds: dict[Expr, set[int]] = field(default_factory=dict)
    """The atoms into which each sum, product, integral and moment was taken apart."""
    checking: bool = True
    """Whether expressions are an author's, so that their divisors and roots need conditions."""
    rewriting: list[tuple[Fact, Expr]] = field(default_factory=list)
    small: Symbol | None = None
    """The variable that tends to zero, in a claim about ``o(h)``."""
    infinitesimals: int = 0
    studying: bool = False
    learning: set[Basic] = field(default_factory=set)
    """The facts that are being read, which the scopes opened to read them must do without."""
    under_study: set[int] = field(default_factory=set)
    """The atoms whose signs are being looked into."""
    weighing: list[Expr] = field(default_factory=list)
    """The quantities whose finiteness is being looked into."""
    effort: int = 0
    """How many normal forms have been worked out. The deeper strategies stop by this, not by the clock."""
    essential: dict[Basic, str] = field(default_factory=dict)
    """The conditions without which the claim has no value, each with the reason."""
    necessary: set[Basic] = field(default_factory=set)
    """Those of them that follow from a series' being finite."""
    obstacle: str = ""
    """The first reason why a route failed."""
    infinities: list[Symbol] | None = None
    """When infinite values are allowed, a symbol for each one met."""
