"""Exercises whose working is marked line by line."""

from derivations.exercises._display import as_markdown
from derivations.exercises._exercise import Exercise
from derivations.exercises._exercise_catalogue import Catalogue, catalogue, exercise
from derivations.exercises._result import MarkedLine, Result

__all__ = ["Catalogue", "Exercise", "MarkedLine", "Result", "as_markdown", "catalogue", "exercise"]
