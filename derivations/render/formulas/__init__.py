"""Formulas as a textbook sets them, in LaTeX or in Unicode text.

:func:`latex` and :func:`text` print a tree as it was written, in its own order and grouping.
:func:`tidy` turns a tree that SymPy computed into one that is fit to print.
"""

from derivations.render.formulas._latex import escape
from derivations.render.formulas._lines import latex, latex_chain, text
from derivations.render.formulas._tidy import tidy
from derivations.render.formulas._width import estimated_width

__all__ = ["escape", "estimated_width", "latex", "latex_chain", "text", "tidy"]
