"""The letters of a course: what it calls each quantity, for reading its notes and for writing in them."""

from derivations.render.notations._files import built_in_notations, current_notation, load, set_notation
from derivations.render.notations._notation import QUANTITIES, Notation, own_name

chosen, shipped = current_notation, built_in_notations  # Their earlier names.

__all__ = ["QUANTITIES", "Notation", "chosen", "load", "own_name", "set_notation", "shipped"]
__all__ += ["built_in_notations", "current_notation"]
