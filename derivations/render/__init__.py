"""Formulas, derivations, reports and plots, in the forms that people read."""
