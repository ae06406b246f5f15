"""The search for counterexamples. It shares no algebra with the prover, so each checks the other.

``evaluation`` and ``point`` call each other: a formula needs the values of its names, and a name may be
defined by a formula.
"""
