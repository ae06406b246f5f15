"""From a queue's name and options to a `Model`."""

from derivations.models.describing.options import describe as describe
