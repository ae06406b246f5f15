"""The grammar: from the text of a formula or declaration to unevaluated trees and chains of them.

``lexer`` makes the parser's tokens, by the spellings in ``vocabulary``, which is where to add one. ``layout``
cuts a display into clauses, ``relation_chains`` cuts those at their signs, and ``expressions`` reads a side.

``expressions`` calls on ``calculus``, ``conditions``, ``functions``, ``names`` and ``probability``, and each
calls back, because the grammar is recursive there: a summand, an event, an argument, a subscript and the
operand of E are expressions again. They are handed the ``Parser``, and import it for its type alone.
"""

from derivations.reading.formulas.declarations import read_facts, read_variables
from derivations.reading.formulas.names import INDICES, Names
from derivations.reading.formulas.refusals import Unreadable
from derivations.reading.formulas.relation_chains import (
    Chain,
    Member,
    Problem,
    Sign,
    read_chains,
    read_formula,
)
from derivations.reading.formulas.trees import COMPARISONS, connect, relation

connected = connect  # Its earlier name.

__all__ = [
    "COMPARISONS",
    "INDICES",
    "Chain",
    "Member",
    "Names",
    "Problem",
    "Sign",
    "Unreadable",
    "connect",
    "connected",
    "read_chains",
    "read_facts",
    "read_formula",
    "read_variables",
    "relation",
]
