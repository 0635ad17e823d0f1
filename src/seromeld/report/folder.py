"""The result folder: what it holds, and who may replace it."""

from __future__ import annotations

import hashlib
import shutil
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pandas as pd

from seromeld.problems import Place
from seromeld.report import messages, store
from seromeld.report.atomic import flush, new_folder, recover
from seromeld.report.manifest import RUN, Manifest, read_manifest
from seromeld.result import Result

REPORT, WORKBOOK, DRAWS = "report.html", "results.xlsx", "draws.nc"


def recover_result(folder: Path) -> None:
    recover(folder, _is_whole)


def _is_whole(folder: Path) -> bool:
    manifest = read_manifest(folder)
    return manifest is not None and all((folder / name).exists() for name in manifest.files)


def check_destination(folder: Path, *, overwrite: bool) -> None:
    """Refuse a destination that holds anything but a result that may be replaced."""
    recover_result(folder)
    place = Place(str(folder))
    if folder.resolve() == Path.cwd().resolve():
        raise messages.FOLDER_IN_USE.error(place)
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return
    if read_manifest(folder) is None:
        raise messages.FOLDER_NOT_A_RESULT.error(place)
    if not overwrite:
        raise messages.RESULT_EXISTS.error(place)


def write_folder(
    result: Result, folder: Path, render: Callable[[], dict[str, bytes]], *, overwrite: bool
) -> None:
    """Write the result's data, and beside them the report and workbook that `render` gives."""

    def last_look(staging: Path) -> None:
        check_destination(folder, overwrite=overwrite)
        _keep_users_files(folder, staging)

    with new_folder(folder, replace=overwrite, when_whole=last_look) as staging:
        # The draws wait on memory and the disk, so they are written while the rest is made.
        with ThreadPoolExecutor(1) as beside:
            drawn = beside.submit(_write_draws, result, staging / DRAWS)
            digests = _write_tables(result, staging)
            for name, content in (result._files | render()).items():
                (staging / name).parent.mkdir(parents=True, exist_ok=True)
                _place(content, staging / name)
        drawn.result()
        _write_manifest(result, staging, digests)
    for name, content in result._files.items():
        if isinstance(content, Path):
            result._files[name] = folder.resolve() / name


def _write_draws(result: Result, path: Path) -> None:
    if result.draws is not None:
        from seromeld.report.draws import write_netcdf

        write_netcdf(result.draws, path, for_arviz=True)
        flush(path)


def _tables(result: Result) -> dict[str, pd.DataFrame]:
    return {"estimates": result.estimates} | result.tables


def _write_tables(result: Result, staging: Path) -> dict[str, str]:
    """Returns the SHA-256 of each file."""
    digests = {}
    for name, frame in _tables(result).items():
        digest = hashlib.sha256()
        with (staging / f"{name}.csv").open("wb") as stream:
            for piece in store.csv_pieces(frame):
                stream.write(piece)
                digest.update(piece)
        digests[f"{name}.csv"] = digest.hexdigest()
    return digests


def _write_manifest(result: Result, staging: Path, digests: dict[str, str]) -> None:
    tables = _tables(result)
    files = [path.relative_to(staging) for path in staging.rglob("*") if path.is_file()]
    manifest = Manifest(
        result.run,
        result.diagnostics,
        tables={name: store.column_types(frame) for name, frame in tables.items()},
        files=sorted(path.as_posix() for path in files),
        rows={name: len(frame) for name, frame in tables.items()},
        sha256=digests,
    )
    (staging / RUN).write_text(manifest.text(), encoding="utf-8")


def _place(content: bytes | Path, path: Path) -> None:
    if isinstance(content, bytes):
        path.write_bytes(content)
        return
    if content.suffix == ".nc":
        # Draws are large and never edited, so where possible they are linked and not copied.
        with suppress(OSError):
            path.hardlink_to(content)
            return
    shutil.copyfile(content, path)


def _keep_users_files(folder: Path, staging: Path) -> None:
    """Files that someone added to an earlier result survive its replacement."""
    manifest = read_manifest(folder)
    if manifest is None:
        return
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder).as_posix()
        if (path.is_dir() and not path.is_symlink()) or name in (RUN, *manifest.files):
            continue
        copy = staging / name
        if copy.exists():
            copy = copy.with_name(f"{copy.stem} (yours){copy.suffix}")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(path, copy, follow_symlinks=False)
