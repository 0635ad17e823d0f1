"""The only door to users' files: size limits, confinement, hashing and text decoding."""

from __future__ import annotations

import codecs
import hashlib
import io
import os
import zipfile
import zlib
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from seromeld import context
from seromeld.formats import code_pages, limits, messages
from seromeld.formats.signatures import format_of
from seromeld.problems import Place, suggest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WIDE = ("utf-16", "utf-32")
_SAMPLE_TEXTS = 20_000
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


def check_table_size(place: Place, rows: int, columns: int) -> None:
    if rows > limits.ROWS or columns > limits.COLUMNS or rows * columns > limits.CELLS:
        raise messages.TABLE_TOO_LARGE.error(
            place,
            rows=rows,
            columns=columns,
            most_rows=limits.ROWS,
            most_columns=limits.COLUMNS,
            most_cells=limits.CELLS,
        )


def decode(content: bytes, place: Place) -> str:
    return decoded(content, place)[0]


def decoded(content: bytes, place: Place) -> tuple[str, str]:
    """Text and its encoding: by its byte-order mark, or else UTF-8, or else a code page."""
    marked = [encoding for mark, encoding in _MARKS if content.startswith(mark)]
    encoding = marked[0] if marked else _unmarked_encoding(content)
    if not marked and (chosen := context.current().reading.encoding or "").startswith(_WIDE):
        encoding = chosen
    text: str | None = None
    try:
        text = content.decode(encoding)
    except UnicodeError:
        if encoding.startswith("utf-8") and b"\0" not in content:
            text, encoding = _in_a_code_page(content, place)
    if text is None or "\0" in text:
        if known := format_of(content):
            raise messages.FORMAT_NOT_TEXT.error(place, format=known)
        raise messages.NOT_TEXT.error(place)
    return text.lstrip("\ufeff").rstrip("\x1a"), encoding.removesuffix("-sig")


def _in_a_code_page(content: bytes, place: Place) -> tuple[str | None, str]:
    """Line by line, since a UTF-8 file may have had rows added in another encoding."""
    lines = content.splitlines(keepends=True)
    foreign = {line for line in lines if not line.isascii() and not _is_utf8(line)}
    page = decode_words((line for line in lines if line in foreign), place)
    # In most code pages a short line can pass for UTF-8 by chance.
    mixed = page == code_pages.USUAL
    try:
        if not mixed:
            return content.decode(page), page
        return "".join(line.decode(page if line in foreign else "utf-8") for line in lines), page
    except UnicodeError:
        if context.current().reading.encoding:
            raise messages.NOT_IN_ENCODING.error(place, encoding=page) from None
        return None, page


def _is_utf8(content: bytes) -> bool:
    try:
        content.decode()
    except UnicodeDecodeError:
        return False
    return True


def decode_words(texts: Iterable[bytes], place: Place, declared: str | None = None) -> str:
    """The encoding of these texts: UTF-8, or the user's, or that which the file declares, or else
    the likeliest, with a warning if it is in doubt."""
    sample = list(islice((text for text in texts if not text.isascii()), _SAMPLE_TEXTS))
    # A field of fixed width may cut a character in two.
    if 2 * sum(map(_is_utf8, sample)) > len(sample) or not sample:
        return "utf-8"
    if stated := context.current().reading.encoding or (declared != "utf-8" and declared):
        return stated
    page, word = code_pages.likeliest(b"\n".join(sample))
    if word is not None:
        kind = messages.ENCODING_DOUBTFUL if page == code_pages.USUAL else messages.ENCODING_GUESSED
        context.warn(kind(place=place, sample=word, encoding=page))
    return page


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
