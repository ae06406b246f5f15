"""From a file to its formulas (``files``), and from a formula to statements (``formulas``).

Both stand on ``tokens``, which alone cuts LaTeX up. To add a LaTeX spelling, see ``formulas/vocabulary.py``.
"""
