"""The grammar: from the text of a formula or declaration to unevaluated trees and chains of them."""

from derivations.reading.formulas.declarations import read_facts, read_variables
from derivations.reading.formulas.names import INDICES, Names
from derivations.reading.formulas.statements import Chain, Member, Problem, Sign, read_chains, read_formula
from derivations.reading.formulas.tokens import Unreadable
from derivations.reading.formulas.trees import COMPARISONS, connected, relation

__all__ = [
    "COMPARISONS",
    "INDICES",
    "Chain",
    "Member",
    "Names",
    "Problem",
    "Sign",
    "Unreadable",
    "connected",
    "read_chains",
    "read_facts",
    "read_formula",
    "read_variables",
    "relation",
]
