"""The result folder: what it holds, who may replace it, and how it is read back."""

from __future__ import annotations

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd

from seromeld.problems import Place, refuse
from seromeld.records import plain
from seromeld.report import store
from seromeld.report.atomic import new_folder, recover
from seromeld.result import Result

FORMAT_VERSION = 1
RUN, REPORT, WORKBOOK, DRAWS = "run.json", "report.html", "results.xlsx", "draws.nc"
_LAYOUT_KEYS = ("format_version", "program", "diagnostics", "tables", "files")


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """The content of `run.json`, or None if the folder is not one of our results."""
    try:
        manifest = json.loads((folder / RUN).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError, RecursionError):
        return None
    ours = isinstance(manifest, dict) and all(key in manifest for key in _LAYOUT_KEYS)
    return manifest if ours and manifest["program"] == "seromeld" else None


def check_destination(folder: Path, *, overwrite: bool) -> None:
    """Refuse a destination that holds anything but a result that may be replaced."""
    recover(folder)
    place = Place(str(folder))
    if folder.resolve() == Path.cwd().resolve():
        cause = "A result replaces its whole folder, and this is the one you are working in."
        raise refuse("folder-in-use", place, cause, "Choose a new folder with --out.")
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return
    if read_manifest(folder) is None:
        cause = "This exists and is not a seromeld result, so it is never replaced."
        raise refuse("folder-not-a-result", place, cause, "Choose a new folder with --out.")
    if not overwrite:
        remedy = "Replace it with --overwrite, or choose a new folder with --out."
        raise refuse("result-exists", place, "This folder already holds a result.", remedy)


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
        manifest = {
            "format_version": FORMAT_VERSION,
            "program": "seromeld",
            **result.run,
            "diagnostics": result.diagnostics,
            "tables": {name: store.column_types(frame) for name, frame in tables.items()},
            "files": sorted(path.as_posix() for path in files),
        }
        text = json.dumps(plain(manifest), indent=1, allow_nan=False)
        (staging / RUN).write_text(text + "\n", encoding="utf-8")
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
        if (path.is_dir() and not path.is_symlink()) or name in (RUN, *manifest["files"]):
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
        return store.read_csv(folder / "estimates.csv", manifest["tables"]["estimates"])


@contextmanager
def _opened(folder: Path) -> Iterator[dict[str, Any]]:
    recover(folder)
    manifest, place = read_manifest(folder), Place(str(folder))
    if manifest is None:
        cause = f"This is not a result folder: it has no readable {RUN}."
        raise refuse("not-a-result", place, cause, "Name the folder that a command wrote.")
    if manifest["format_version"] != FORMAT_VERSION:
        cause = f"A later seromeld wrote this result, in format {manifest['format_version']}."
        raise refuse("format-too-new", place, cause, "Upgrade seromeld.")
    try:
        yield manifest
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        cause = f"A file of this result is missing or was changed ({error})."
        raise refuse("result-damaged", place, cause, "Restore it, or run again.") from None


def _read_contents(folder: Path, manifest: dict[str, Any]) -> Result:
    csv_names = {f"{name}.csv": name for name in manifest["tables"]}
    for name in (*manifest["files"], *csv_names):
        if not (folder / name).resolve().is_relative_to(folder.resolve()):
            raise ValueError(f"{name} is outside the folder")
    tables = {
        name: store.read_csv(folder / file, manifest["tables"][name])
        for file, name in csv_names.items()
    }
    draws = None
    if DRAWS in manifest["files"]:
        import xarray as xr

        draws = xr.load_dataset(folder / DRAWS, engine="h5netcdf")
    further: dict[str, bytes | Path] = {
        name: (folder / name).resolve(strict=True) if "/" in name else (folder / name).read_bytes()
        for name in manifest["files"]
        if name not in (REPORT, WORKBOOK, DRAWS, *csv_names)
    }
    return Result(
        estimates=tables.pop("estimates"),
        tables=tables,
        draws=draws,
        diagnostics=manifest["diagnostics"],
        run={key: value for key, value in manifest.items() if key not in _LAYOUT_KEYS},
        _files=further,
    )
