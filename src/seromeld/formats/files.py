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
from seromeld.formats import limits, messages
from seromeld.problems import Place, suggest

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
        raise messages.NULL_IN_PATH.error(Place("A path"))
    root = context.current().confined_to
    # The first test needs no disk or network access, which resolving a share's name would cause.
    if root is not None and not (
        Path(os.path.normpath(Path(path).absolute())).is_relative_to(root)
        and Path(path).resolve().is_relative_to(root.resolve())
    ):
        raise messages.PATH_OUTSIDE_RUN.error(Place(Path(path).name))
    return Path(path)


def read_bytes(path: str | os.PathLike[str], *, limit: int = limits.FILE_BYTES) -> bytes:
    """A file's content, recorded among the run's inputs."""
    file, place = check_reachable(path), place_of(path)
    try:
        if file.is_dir():
            raise messages.NOT_A_FILE.error(place)
        size = file.stat().st_size
        with file.open("rb") as stream:
            # A pipe reports no size, so the limit is also checked on what was read.
            content = b"" if size > limit else stream.read(size or limit + 1)
    except FileNotFoundError:
        hint = suggest(file.name, _neighbours(file))
        raise messages.FILE_MISSING.error(place, hint=hint) from None
    except OSError as error:
        raise messages.FILE_UNREADABLE.error(place, reason=error.strerror) from None
    if max(size, len(content)) > limit:
        raise messages.FILE_TOO_LARGE.error(place, megabytes=limit // limits.MEGABYTE)
    if not content:
        raise messages.FILE_EMPTY.error(place)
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
        raise messages.NOT_TEXT.error(place)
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
        context.warn(messages.ENCODING_DOUBTFUL(place=place, sample=garbled[0]))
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
        """`expected` is a `Phrase` for the kind of file, such as "PJNZ file"."""
        self._damaged = messages.ARCHIVE_DAMAGED.error(place, expected=expected)
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except _ZIP_FAULTS:
            raise self._damaged from None
        members = self._zip.infolist()
        unpacked = sum(member.file_size for member in members)
        if unpacked > limits.UNPACKED_BYTES or len(members) > limits.ARCHIVE_MEMBERS:
            raise messages.ARCHIVE_TOO_LARGE.error(
                place,
                megabytes=unpacked // limits.MEGABYTE,
                files=len(members),
                most_megabytes=limits.UNPACKED_BYTES // limits.MEGABYTE,
                most_files=limits.ARCHIVE_MEMBERS,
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
