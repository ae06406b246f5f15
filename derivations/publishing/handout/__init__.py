"""Derivations and exercises as a PDF, set by Typst.

Python reads every sentence and formula into plain data, and two fixed Typst files lay that out. So no text of
a user's is ever Typst source.
"""

from derivations.publishing.handout._pdf import handout

__all__ = ["handout"]
