"""The letters of a course: what it calls each quantity, for reading its notes and for writing in them."""

from derivations.render.notations._files import chosen, load, set_notation, shipped
from derivations.render.notations._notation import QUANTITIES, Notation, own_name

__all__ = ["QUANTITIES", "Notation", "chosen", "load", "own_name", "set_notation", "shipped"]
