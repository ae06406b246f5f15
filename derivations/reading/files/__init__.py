"""Lift the formulas, declarations and headings out of LaTeX, Markdown, notebooks and plain text."""

from derivations.reading.files.declarations import KEYWORDS
from derivations.reading.files.limits import MAX_FILE_BYTES, UnreadableFile
from derivations.reading.files.reader import SUFFIXES, Reader, Syntax, read_bytes, read_file, read_text

__all__ = [
    "KEYWORDS",
    "MAX_FILE_BYTES",
    "SUFFIXES",
    "Reader",
    "Syntax",
    "UnreadableFile",
    "read_bytes",
    "read_file",
    "read_text",
]
