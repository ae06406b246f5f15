"""From a file's bytes to its text, or to the reason why it has none."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from derivations.reading.files.limits import MAX_FILE_BYTES, UnreadableFile

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PDF = "this is a PDF, which keeps no formulas; give the .tex, .md or .ipynb file that it was made from"
_WORD = (
    "this is a word-processor file; convert it with `pandoc FILE -o work.md` and check work.md, "
    "or type the working as plain text"
)
_PICTURE = "this is a picture; type the working as LaTeX, Markdown or plain text"
_ARCHIVE = "this is an archive; unpack it and give the .tex, .md, .ipynb or .txt files in it"
_BY_SUFFIX = {".pdf": _PDF} | dict.fromkeys((".doc", ".docx", ".odt", ".rtf", ".pages"), _WORD)
_BY_SIGNATURE = (
    (rb"%PDF-", _PDF),
    (rb"\xd0\xcf\x11\xe0|\{\\rtf|PK\x03\x04.*(word/|opendocument\.text)", _WORD),
    (rb"PK\x03\x04|\x1f\x8b", _ARCHIVE),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|....ftyphei", _PICTURE),
)
# A byte that is not UTF-8 comes out of "surrogateescape" as one of these.
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def load(path: Path) -> bytes:
    """The file's bytes, or enough of them to show that it is too large."""
    try:
        if path.is_dir():
            raise UnreadableFile("this is a folder; give the files in it")
        with path.open("rb") as file:
            return file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise UnreadableFile("no such file") from None
    except OSError as error:
        raise UnreadableFile(f"cannot be opened: {error.strerror}") from error


def decode(data: bytes, name: str) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252, or UTF-8 with some Windows-1252 pasted into it.

    >>> decode("ρ²".encode("utf-16"), "a.txt"), decode("µ²".encode("cp1252"), "a.txt")
    ('ρ²', 'µ²')
    """
    if advice := _BY_SUFFIX.get(Path(name).suffix.lower()):
        raise UnreadableFile(advice)
    for signature, advice in _BY_SIGNATURE:
        if re.match(signature, data[:4096], re.DOTALL):
            raise UnreadableFile(advice)
    if len(data) > MAX_FILE_BYTES:
        raise UnreadableFile(f"the file is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
    if encoding := _wide_encoding(data):
        text = data.decode(encoding, "replace")
    else:
        text = data.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252)
    text = text.rstrip("\0\x1a").lstrip("\ufeff")
    if text.count("\0") > 1 + len(text) // 1000:  # A stray one is left by some exports.
        raise UnreadableFile("this is not a text file; give LaTeX, Markdown, a notebook or plain text")
    return text.replace("\0", "")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
