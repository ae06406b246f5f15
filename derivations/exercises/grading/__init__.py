"""Set exercises for a class, and mark what comes back."""

from derivations.exercises.grading._assignment import Assignment, chosen
from derivations.exercises.grading._feedback_pages import pages
from derivations.exercises.grading._grade_class import grade
from derivations.exercises.grading._marks import Marks
from derivations.exercises.grading._marks_csv import table
from derivations.exercises.grading._results_folder import publish, vet
from derivations.exercises.grading._roster import read_roster
from derivations.exercises.grading._sheets import sheets

__all__ = [
    "Assignment",
    "Marks",
    "chosen",
    "grade",
    "pages",
    "publish",
    "read_roster",
    "sheets",
    "table",
    "vet",
]
