"""The only door to users' files: size limits, confinement, hashing and text decoding."""

from __future__ import annotations

import codecs
import hashlib
import io
import os
import re
import zipfile
import zlib
from pathlib import Path

from seromeld import context
from seromeld.formats import limits
from seromeld.messages import quote
from seromeld.problems import Place, refuse, suggest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ZIP_FAULTS = (
    zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError,
    ValueError, OverflowError,
)  # fmt: skip


def place_of(path: str | os.PathLike[str]) -> Place:
    """The place that names this file as the user knows it."""
    root = context.current().confined_to
    if root is not None and Path(path).is_relative_to(root):
        return Place(Path(path).relative_to(root).as_posix())
    return Place(os.fspath(path))


def check_reachable(path: str | os.PathLike[str]) -> Path:
    """Refuse a path that leaves the folder to which this run is confined."""
    if "\0" in os.fspath(path):
        raise refuse("file-missing", Place("A path"), "It holds a null character.", "Retype it.")
    root = context.current().confined_to
    # The first test needs no disk or network access, which resolving a share's name would cause.
    if root is not None and not (
        Path(os.path.normpath(Path(path).absolute())).is_relative_to(root)
        and Path(path).resolve().is_relative_to(root.resolve())
    ):
        raise refuse(
            "path-outside-run",
            Place(Path(path).name),
            "This path leads outside the uploaded files.",
            "Upload the file too, and refer to it by its name alone.",
        )
    return Path(path)


def read_bytes(path: str | os.PathLike[str], *, limit: int = limits.FILE_BYTES) -> bytes:
    """A file's content, recorded among the run's inputs."""
    file, place = check_reachable(path), place_of(path)
    try:
        if file.is_dir():
            raise refuse("not-a-file", place, "This is a folder.", "Name a file.")
        size = file.stat().st_size
        with file.open("rb") as stream:
            # A pipe reports no size, so the limit is also checked on what was read.
            content = b"" if size > limit else stream.read(size or limit + 1)
    except FileNotFoundError:
        hint = suggest(file.name, _neighbours(file))
        raise refuse(
            "file-missing", place, "There is no such file.", f"{hint}Check the name and the folder."
        ) from None
    except OSError as error:
        raise refuse(
            "file-unreadable",
            place,
            f"The file cannot be read ({error.strerror}).",
            "Close any program that holds it open, and check that you may read it.",
        ) from None
    if max(size, len(content)) > limit:
        raise refuse(
            "file-too-large",
            place,
            f"The file is larger than the limit of {limit // limits.MEGABYTE:,} MB.",
            "Check that it is the right file, or split it.",
        )
    if not content:
        raise refuse("file-empty", place, "The file is empty.", "Save or copy it again.")
    context.current().inputs[place.file] = hashlib.sha256(content).hexdigest()
    return content


def _neighbours(file: Path) -> list[str]:
    try:
        return [other.name for other in file.parent.iterdir()]
    except OSError:
        return []


def decode(content: bytes, place: Place) -> str:
    """Text by its byte-order mark, or else as UTF-8, or else as Windows-1252."""
    marked = [encoding for mark, encoding in _MARKS if content.startswith(mark)]
    encoding = marked[0] if marked else _unmarked_encoding(content)
    try:
        text: str | None = content.decode(encoding)
    except UnicodeDecodeError:
        text = _with_windows_letters(content, place) if encoding.startswith("utf-8") else None
    if text is None or "\0" in text:
        raise refuse(
            "not-text",
            place,
            "This is not a text file in UTF-8, UTF-16 or Windows-1252.",
            "Check that it is the right file, and save it again as UTF-8.",
        )
    return text.lstrip("\ufeff").rstrip("\x1a")


def _with_windows_letters(content: bytes, place: Place) -> str | None:
    """Line by line, since a UTF-8 file may have had rows added in Windows-1252."""
    lines = []
    for line in content.splitlines(keepends=True):
        try:
            lines.append(line.decode("utf-8"))
        except UnicodeDecodeError:
            lines.append(line.decode("cp1252", "replace"))
    text = "".join(lines)
    if "\ufffd" in text:
        return None
    if garbled := re.search("[\xa1-\xff]{4}|Ã[\xa0-\xbf]", text):
        context.warn(
            f"{place} was read as Windows-1252, which gives text such as {quote(garbled[0])}. If "
            "names look wrong, save it as UTF-8."
        )
    return text


def _unmarked_encoding(content: bytes) -> str:
    """UTF-16 without a mark shows in Latin text as a zero in every other byte."""
    head = content[:200]
    if head[1::2].count(0) > len(head) / 3:
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 3:
        return "utf-16-be"
    return "utf-8"


class Archive:
    """A ZIP file within the size limits. Members are read into memory, never to disk."""

    def __init__(self, content: bytes, place: Place, *, expected: str) -> None:
        """`expected` completes "This is not a whole ...", as in "PJNZ file"."""
        self._damaged = refuse(
            "archive-damaged",
            place,
            f"This is not a whole {expected}: it is truncated, damaged or of another kind.",
            "Check that it is the right file, and copy or save it again.",
        )
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except _ZIP_FAULTS:
            raise self._damaged from None
        members = self._zip.infolist()
        unpacked = sum(member.file_size for member in members)
        if unpacked > limits.UNPACKED_BYTES or len(members) > limits.ARCHIVE_MEMBERS:
            raise refuse(
                "archive-too-large",
                place,
                f"It unpacks to {unpacked // limits.MEGABYTE:,} MB in {len(members):,} files; the "
                f"limits are {limits.UNPACKED_BYTES // limits.MEGABYTE} MB and "
                f"{limits.ARCHIVE_MEMBERS:,} files.",
                "Check that it is the right file.",
            )
        self.names = [
            member.filename
            for member in members
            if not member.filename.endswith("/") and not member.filename.startswith("__MACOSX/")
        ]

    def read(self, name: str) -> bytes:
        member = self._zip.getinfo(name)
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise self._damaged  # Other methods unpack without regard to the declared size.
        try:
            with self._zip.open(member) as stream:
                return stream.read(member.file_size + 1)
        except _ZIP_FAULTS:
            raise self._damaged from None
