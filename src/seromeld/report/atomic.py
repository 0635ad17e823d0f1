"""Files and folders that appear whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from seromeld.problems import InputError, Place
from seromeld.report import messages


@contextmanager
def new_folder(folder: Path) -> Iterator[Path]:
    """Yield a hidden folder to fill, which then takes the place of `folder`."""
    folder = folder.resolve()
    staging, earlier = _staging(folder), _set_aside(folder)
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        recover(folder)
        staging.mkdir()
        yield staging
        for path in staging.rglob("*"):
            if path.is_file() and not path.is_symlink():
                _flush(path)
        if folder.exists():
            shutil.rmtree(earlier, ignore_errors=True)
            folder.rename(earlier)
        staging.rename(folder)
        shutil.rmtree(earlier, ignore_errors=True)
    except OSError as error:
        raise _cannot_write(folder, error) from None
    finally:
        recover(folder)
        shutil.rmtree(staging, ignore_errors=True)


def write_file(path: Path, content: bytes) -> None:
    """Write a file, replacing any earlier one only once the new one is whole."""
    staging = _staging(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            staging.write_bytes(content)
            _flush(staging)
            staging.replace(path)
        finally:
            staging.unlink(missing_ok=True)
    except OSError as error:
        raise _cannot_write(path, error) from None


def recover(folder: Path) -> None:
    """Put back the earlier folder if a replacement was killed between its two renames."""
    earlier = _set_aside(folder.resolve())
    if os.path.isdir(earlier) and not folder.exists():  # noqa: PTH112  (never raises)
        earlier.rename(folder)


def _staging(path: Path) -> Path:
    return path.parent / f".{path.name}.{secrets.token_hex(4)}.unfinished"


def _set_aside(folder: Path) -> Path:
    return folder.parent / f".{folder.name}.replaced"


def _flush(path: Path) -> None:
    if os.access(path, os.W_OK):
        with path.open("rb+") as stream:
            os.fsync(stream.fileno())


def _cannot_write(path: Path, error: OSError) -> InputError:
    return messages.CANNOT_WRITE.error(Place(str(path)), reason=error.strerror or error)
