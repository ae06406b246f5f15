"""Formulas, derivations and plots, in the forms that people read."""

from derivations._moved import keep_old_imports

keep_old_imports(__name__, {"reports": "checking.reports"})
