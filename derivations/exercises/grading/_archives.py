"""List the files of a folder or a zip, and copy one student's to a folder where they stand alone.

Reading the copy keeps ``\\input`` away from other students' files and from the lecturer's.
"""

from __future__ import annotations

import os
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from derivations.errors import UserError
from derivations.reading.files import MAX_FILE_BYTES, UnreadableFile
from derivations.reading.files.decoding import load

MAX_FILES = 200
MAX_BYTES = 2 * MAX_FILE_BYTES
"""For all the files of one submission, unpacked."""
_LITTER = re.compile(r"\.(?!\.$).*|__MACOSX|__pycache__|Thumbs\.db|desktop\.ini|~\$.*|.*~", re.IGNORECASE)
_BROKEN = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


@dataclass(frozen=True)
class Entry:
    """A file that was handed in."""

    parts: tuple[str, ...]
    """Its path within the folder or the zip."""
    source: Path
    member: int | None = None
    """Its position in the zip at ``source``."""

    @property
    def name(self) -> str:
        return "/".join(self.parts)


def entries(path: Path, besides: Collection[Path] = ()) -> list[Entry]:
    """The files in a folder or a zip, less hidden ones and those at or under ``besides``."""
    if path.is_dir():
        found = list(_in_folder(path.resolve(), {other.resolve() for other in besides}))
    elif not path.exists():
        raise UserError(f"there is no folder or zip {path}")
    else:
        try:
            found = list(_in_zip(path.resolve()))
        except _BROKEN as error:
            raise UserError(f"{path} is neither a folder nor a sound zip ({error})") from None
    return sorted(found, key=lambda entry: entry.parts)


def _in_folder(root: Path, besides: Collection[Path]) -> Iterator[Entry]:
    refused: list[OSError] = []
    paths = []
    for folder, folders, files in os.walk(root, onerror=refused.append):
        folders[:] = [it for it in folders if not _LITTER.fullmatch(it) and Path(folder, it) not in besides]
        links = [it for it in folders if Path(folder, it).is_symlink()]
        paths += [Path(folder, it) for it in (*files, *links)]
    for path in (*paths, *(Path(error.filename) for error in refused)):
        if path == root:
            raise UserError(f"cannot read the folder {root}")
        if not _LITTER.fullmatch(path.name) and path not in besides:
            yield Entry(_parts(path.relative_to(root).as_posix()), path)


def _in_zip(path: Path) -> Iterator[Entry]:
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    for at, member in enumerate(members):
        name = member.filename.replace("\\", "/")
        if not member.flag_bits & 0x800:  # macOS writes UTF-8 without saying so.
            with suppress(UnicodeError):
                name = name.encode("cp437").decode()
        parts = _parts(name)
        if parts and not name.endswith("/") and not any(map(_LITTER.fullmatch, parts)):
            yield Entry(parts, path, at)


def _parts(name: str) -> tuple[str, ...]:
    """The parts of a path, made unable to leave its folder on any system."""
    name = re.sub(r'[\0-\x1f\x7f-\x9f\ud800-\udfff\\:*?"<>|]', "_", unicodedata.normalize("NFC", name))
    return tuple(part for part in name.split("/") if part.strip(". "))


@lru_cache(maxsize=2)
def _open_zip(path: Path) -> zipfile.ZipFile:
    """Kept open, since reading a class's table of contents for each student takes quadratic time."""
    return zipfile.ZipFile(path)


def _content(entry: Entry) -> bytes:
    if entry.member is None:
        if entry.source.is_symlink() or not entry.source.is_file():
            raise UnreadableFile("this is a link, or something else that cannot be read as a plain file")
        return load(entry.source)
    try:
        archive = _open_zip(entry.source)
        member = archive.infolist()[entry.member]
        if member.flag_bits & 1:
            raise UnreadableFile("it is locked with a password")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # Others unpack unbounded.
            raise UnreadableFile("it is packed by an unusual method; use an ordinary zip")
        with archive.open(member) as file:
            return file.read(MAX_FILE_BYTES + 1)
    except UnreadableFile:
        raise
    except _BROKEN as error:
        raise UnreadableFile(f"it is damaged in the zip ({error})") from None


def unpack(files: Sequence[Entry], folder: Path) -> tuple[list[Path], list[str]]:
    """The copies under ``folder``, and what went wrong with the rest. A student's own zip is opened too."""
    (folder / ".latexmkrc").touch()  # The reader looks no higher than this for included files.
    waiting = [(entry, folder, True) for entry in reversed(files)]
    copies: list[Path] = []
    faults, size, count = [], 0, 0
    while waiting:
        entry, home, outermost = waiting.pop()
        count += 1
        if count + len(waiting) > MAX_FILES:
            raise UnreadableFile(f"the submission has more than the limit of {MAX_FILES} files")
        copy = home.joinpath(*entry.parts)
        try:
            data = _content(entry)
            size += len(data)
            if len(data) > MAX_FILE_BYTES:
                raise UnreadableFile(f"the file is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
            copy.parent.mkdir(parents=True, exist_ok=True)
            while copy.exists():  # A zip can hold one name twice.
                copy = copy.with_stem(f"{copy.stem}+")
            copy.write_bytes(data)
            if copy.suffix.lower() == ".zip" and outermost:
                waiting += [(inner, copy.with_suffix(""), False) for inner in _in_zip(copy)][::-1]
            else:
                copies.append(copy)
        except (UnreadableFile, *_BROKEN) as error:
            faults.append(f"{entry.name}: {error.strerror if isinstance(error, OSError) else error}")
        if size > MAX_BYTES:
            raise UnreadableFile(f"the submission unpacks to more than the limit of {MAX_BYTES // 10**6} MB")
    return copies, faults
