"""Formulas, prose and plots, in the forms that people read."""

from derivations._moved import keep_old_imports

keep_old_imports(__name__, {"derivation": "proof.display", "reports": "checking.reports"})
