"""The result folder: what it holds, who may replace it, and how it is read back."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd

from seromeld.problems import Place
from seromeld.report import messages, store
from seromeld.report.atomic import new_folder, recover
from seromeld.report.manifest import RUN, Manifest, open_manifest, read_manifest
from seromeld.result import Result

REPORT, WORKBOOK, DRAWS = "report.html", "results.xlsx", "draws.nc"


def check_destination(folder: Path, *, overwrite: bool) -> None:
    """Refuse a destination that holds anything but a result that may be replaced."""
    recover(folder)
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
    result: Result, folder: Path, rendered: dict[str, bytes], *, overwrite: bool
) -> None:
    """Write the result's data, with the `rendered` report and workbook beside them."""
    check_destination(folder, overwrite=overwrite)
    tables = {"estimates": result.estimates} | result.tables
    with new_folder(folder) as staging:
        for name, frame in tables.items():
            store.write_csv(frame, staging / f"{name}.csv")
        for name, content in (result._files | rendered).items():
            (staging / name).parent.mkdir(parents=True, exist_ok=True)
            _place(content, staging / name)
        if result.draws is not None:
            result.draws.to_netcdf(staging / DRAWS, engine="h5netcdf")
        files = [path.relative_to(staging) for path in staging.rglob("*") if path.is_file()]
        manifest = Manifest(
            result.run,
            result.diagnostics,
            tables={name: store.column_types(frame) for name, frame in tables.items()},
            files=sorted(path.as_posix() for path in files),
        )
        (staging / RUN).write_text(manifest.text(), encoding="utf-8")
        check_destination(folder, overwrite=overwrite)
        _keep_users_files(folder, staging)
    for name, content in result._files.items():
        if isinstance(content, Path):
            result._files[name] = folder.resolve() / name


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


def read_folder(folder: Path) -> Result:
    with _opened(folder) as manifest:
        return _read_contents(folder, manifest)


def read_estimates(folder: Path) -> pd.DataFrame:
    with _opened(folder) as manifest:
        return store.read_csv(folder / "estimates.csv", manifest.tables["estimates"])


@contextmanager
def _opened(folder: Path) -> Iterator[Manifest]:
    recover(folder)
    manifest, place = open_manifest(folder), Place(str(folder))
    try:
        yield manifest
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise messages.RESULT_DAMAGED.error(place, reason=error) from None


def _read_contents(folder: Path, manifest: Manifest) -> Result:
    csv_names = {f"{name}.csv": name for name in manifest.tables}
    for name in (*manifest.files, *csv_names):
        if not (folder / name).resolve().is_relative_to(folder.resolve()):
            raise ValueError(f"{name} is outside the folder")
    tables = {
        name: store.read_csv(folder / file, manifest.tables[name])
        for file, name in csv_names.items()
    }
    draws = None
    if DRAWS in manifest.files:
        import xarray as xr

        draws = xr.load_dataset(folder / DRAWS, engine="h5netcdf")
    further: dict[str, bytes | Path] = {
        name: (folder / name).resolve(strict=True) if "/" in name else (folder / name).read_bytes()
        for name in manifest.files
        if name not in (REPORT, WORKBOOK, DRAWS, *csv_names)
    }
    return Result(
        estimates=tables.pop("estimates"),
        tables=tables,
        draws=draws,
        diagnostics=manifest.diagnostics,
        run=manifest.run,
        _files=further,
    )
