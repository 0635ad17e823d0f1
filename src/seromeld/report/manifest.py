"""`run.json`: the record of a run, and the list of what its result folder holds."""

from __future__ import annotations

import json
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from seromeld.problems import InputError, Place
from seromeld.records import plain, read_record
from seromeld.report import messages

RUN = "run.json"
FORMAT_VERSION = 1
_PROGRAM = "seromeld"


@dataclass(frozen=True)
class Manifest:
    run: dict[str, Any]
    """`Result.run`, whose keys stand at the top level of the file."""
    diagnostics: dict[str, Any]
    tables: dict[str, dict[str, str]]
    """The type of each column of each table."""
    files: list[str]
    rows: dict[str, int] = field(default_factory=dict)
    """Of each table. Results of version 0.1 lack this and the next."""
    sha256: dict[str, str] = field(default_factory=dict)
    """Of each table's file."""

    @property
    def converged(self) -> bool:
        return bool(self.diagnostics.get("converged"))

    @property
    def warnings(self) -> list[str]:
        return self.diagnostics.get("warnings", [])

    def text(self) -> str:
        contents = plain(self)
        stored = {"format_version": FORMAT_VERSION, "program": _PROGRAM} | contents.pop("run")
        return json.dumps(stored | contents, indent=1, allow_nan=False) + "\n"


def open_manifest(folder: Path) -> Manifest:
    """The manifest of a result folder, or the reason why there is none."""
    place = Place(str(folder))
    try:
        stored = json.loads((folder / RUN).read_text(encoding="utf-8-sig"))
        program, format_version = stored.pop("program"), stored.pop("format_version")
    except (OSError, ValueError, RecursionError, KeyError, TypeError, AttributeError):
        raise messages.NOT_A_RESULT.error(place) from None
    if program != _PROGRAM:
        raise messages.NOT_A_RESULT.error(place)
    if format_version != FORMAT_VERSION:
        raise messages.FORMAT_TOO_NEW.error(place, format_version=format_version)
    own_keys = {entry.name for entry in fields(Manifest)} - {"run"}
    run = {key: value for key, value in stored.items() if key not in own_keys}
    try:
        return read_record(Manifest, stored | {"run": run})
    except ValueError:
        raise messages.RESULT_DAMAGED.error(place, reason=RUN) from None


def read_manifest(folder: Path) -> Manifest | None:
    """None if the folder is not a result that this version can open."""
    try:
        return open_manifest(folder)
    except InputError:
        return None
