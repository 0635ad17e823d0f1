"""Files and folders that appear whole or not at all, and are never lost once they are whole."""

from __future__ import annotations

import glob
import itertools
import os
import secrets
import shutil
import stat
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from seromeld.cache import probe
from seromeld.problems import InputError, Place, Problem
from seromeld.report import messages

Outcome = TypeVar("Outcome")

PAUSES_SECONDS = (0.02, 0.05, 0.1, 0.25, 0.5, 1, 2, 2)


def patiently(action: Callable[[], Outcome], *, retries: int | None = None) -> Outcome:
    """Try again while access is denied: on Windows a virus scan holds each new file a moment."""
    for pause in PAUSES_SECONDS[:retries]:
        try:
            return action()
        except PermissionError:
            time.sleep(pause)
    return action()


@contextmanager
def new_folder(
    folder: Path, *, replace: bool = True, when_whole: Callable[[Path], None] | None = None
) -> Iterator[Path]:
    """Yield a hidden folder to fill, which then takes the place of `folder`.

    Unless it may `replace` one, it takes only a free or empty place. `when_whole` is given the
    filled folder just before, and may refuse. If it cannot go to its place it is kept under
    another name, which the error gives.
    """
    folder = folder.resolve()
    staging = _hidden(folder, "unfinished")
    try:
        staging.mkdir(parents=True)
        yield staging
        for path in staging.rglob("*"):
            if path.is_file() and not path.is_symlink():
                flush(path)
    except BaseException as error:
        remove_folder(staging)
        if isinstance(error, OSError):
            raise InputError(_cannot_write(folder, error)) from None
        raise
    try:
        if when_whole:
            when_whole(staging)
        (_replace if replace else _take_free_place)(staging, folder)
    except OSError as error:
        raise InputError(_cannot_write(folder, error), _keep(staging, folder)) from None
    except InputError as error:
        raise InputError(*error.problems, _keep(staging, folder)) from None
    except BaseException:
        remove_folder(staging)
        raise


def _take_free_place(staging: Path, folder: Path) -> None:
    """No system renames onto a folder that has files, so of two runs only one can succeed."""
    with suppress(OSError):
        folder.rmdir()
    try:
        patiently(lambda: staging.rename(folder))
    except OSError:
        if folder.exists():
            raise messages.FOLDER_TAKEN.error(Place(str(folder))) from None
        raise


def _replace(staging: Path, folder: Path) -> None:
    if not folder.exists():
        patiently(lambda: staging.rename(folder))
        return
    for leftover in _set_aside(folder):
        _discard(leftover)
    earlier = _unused(folder.with_name(f".{folder.name}.replaced"))
    try:
        patiently(lambda: folder.rename(earlier))
        patiently(lambda: staging.rename(folder))
    except BaseException:
        if earlier.exists() and not folder.exists():
            with suppress(OSError):  # `recover` will try again.
                patiently(lambda: earlier.rename(folder))
        raise
    _discard(earlier)


def _discard(earlier: Path) -> None:
    """Renamed first, so that `recover` cannot bring back what could not be deleted."""
    with suppress(OSError):
        earlier = earlier.rename(_hidden(earlier, "discarded"))
    remove_folder(earlier)


def _keep(staging: Path, folder: Path) -> Problem:
    with suppress(OSError):
        staging = staging.rename(_unused(folder.with_name(f"{folder.name}-kept")))
    return messages.WORK_KEPT.at(Place(str(staging)))


def recover(folder: Path, is_whole: Callable[[Path], bool]) -> None:
    """Put back the earlier folder if a replacement was killed between its two renames."""
    with suppress(OSError):
        if not folder.exists() and (whole := list(filter(is_whole, _set_aside(folder.resolve())))):
            max(whole, key=os.path.getmtime).rename(folder)


def remove_folder(folder: Path) -> None:
    """As far as possible. Windows deletes no file that is marked read-only."""
    shutil.rmtree(folder, ignore_errors=True)
    if os.path.isdir(folder) and not folder.is_symlink():  # noqa: PTH112  (never raises)
        with suppress(OSError):
            for path in [folder, *folder.rglob("*")]:
                if not path.is_symlink():
                    path.chmod(path.stat().st_mode | stat.S_IWRITE)
        shutil.rmtree(folder, ignore_errors=True)


def write_file(path: Path, content: bytes) -> None:
    """Write a file, replacing any earlier one only once the new one is whole."""
    staging = _hidden(path, "unfinished")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        staging.write_bytes(content)
        flush(staging)
        patiently(lambda: staging.replace(path))
    except OSError as error:
        raise InputError(_cannot_write(path, error)) from None
    finally:
        with suppress(OSError):
            staging.unlink()


def check_writable(path: Path) -> None:
    """Refuse now, and not after the work, a place where nothing can be made."""
    try:
        probe(next(filter(Path.exists, path.resolve().parents), path))
    except OSError as error:
        raise InputError(_cannot_write(path, error)) from None


def _hidden(beside: Path, ending: str) -> Path:
    """A short name, since Windows ends paths at 260 characters."""
    return beside.parent / f".{secrets.token_hex(4)}.{ending}"


def _unused(path: Path) -> Path:
    numbered = (path.with_name(f"{path.name}-{number}") for number in itertools.count(2))
    return next(name for name in itertools.chain([path], numbered) if not os.path.lexists(name))


def _set_aside(folder: Path) -> list[Path]:
    name = f".{folder.name}.replaced"
    found = folder.parent.glob(f"{glob.escape(name)}*")
    return [path for path in found if path.name.rstrip("-0123456789") == name]


def flush(path: Path) -> None:
    with suppress(PermissionError), path.open("rb+") as stream:  # Read-only, or being scanned.
        os.fsync(stream.fileno())


def _cannot_write(path: Path, error: OSError) -> Problem:
    return messages.CANNOT_WRITE.at(Place(str(path)), reason=error.strerror or error)
