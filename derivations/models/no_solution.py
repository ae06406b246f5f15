"""The errors for a queue that makes sense and has no exact measures."""

from derivations.errors import UserError

SIMULATE = "In Python, the queue's simulate() estimates its measures."


class NoSolution(UserError):
    """The queue makes sense, but has no measures to give. The message says why, in sentences."""


class Unstable(NoSolution):
    """The queue has no equilibrium."""
