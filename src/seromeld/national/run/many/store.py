"""Finished countries, kept on disk so that a run can be resumed."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import re
import secrets
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from seromeld.national.records.projection import ProjectionRecord
from seromeld.records import read_record
from seromeld.report.atomic import new_folder, remove_folder
from seromeld.report.manifest import Manifest, open_manifest

COUNTRIES = "countries"
"""The subfolder of a result that holds each country's own."""
_RECEIPT = "receipt.json"
_NAME_LENGTH = 12
"""Of a kept country's folder, since Windows ends paths at 260. The receipt has the whole key."""
_OURS = re.compile(r"[0-9a-f]{12}|[0-9a-f]{64}|\.[0-9a-f.]+\.(unfinished|discarded|replaced)")


@dataclass(frozen=True)
class Finished:
    file: str
    key: str
    folder: Path
    """An ordinary result folder."""
    files: tuple[str, ...]

    @cached_property
    def manifest(self) -> Manifest:
        return open_manifest(self.folder)

    @cached_property
    def description(self) -> ProjectionRecord:
        return read_record(ProjectionRecord, self.manifest.diagnostics["projection"])


@dataclass(frozen=True)
class DropBox:
    """Where a store is, for a worker that may be on another computer."""

    folder: str
    sign: str
    """A name in that folder which no other run, and no other disk, has."""

    def is_in_reach(self) -> bool:
        return os.path.isdir(Path(self.folder, self.sign))  # noqa: PTH112  (never raises)


def put(store: Path, key: str, files: Mapping[str, bytes]) -> None:
    receipt = {"key": key, "sha256": {name: _digest(files[name]) for name in sorted(files)}}
    with new_folder(store / key[:_NAME_LENGTH]) as staging:
        for name, content in files.items():
            (staging / Path(name).name).write_bytes(content)
        (staging / _RECEIPT).write_text(json.dumps(receipt, indent=1), encoding="utf-8")


class Store:
    """Keeps countries in `folder`, and also finds those of the `earlier` result, if there is
    one."""

    def __init__(self, folder: Path, earlier: Path | None) -> None:
        self.folder = folder
        self._known: dict[str, tuple[Path, dict[str, str]]] = {}
        receipts = [*(earlier.glob(f"{COUNTRIES}/*/{_RECEIPT}") if earlier else ())]
        for path in [*receipts, *folder.glob(f"[!.]*/{_RECEIPT}")]:
            with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
                receipt = json.loads(path.read_bytes())
                self._known[receipt["key"]] = path.parent, dict(receipt["sha256"])

    def find(self, key: str, file: str) -> Finished | None:
        """A country finished with the same inputs and options, whose files are all unchanged."""
        if key not in self._known:
            return None
        folder, digests = self._known[key]
        with contextlib.suppress(OSError):
            if all(
                name == Path(name).name and _digest((folder / name).read_bytes()) == digest
                for name, digest in digests.items()
            ):
                return Finished(file, key, folder, (*digests, _RECEIPT))
        return None

    @contextlib.contextmanager
    def opened(self) -> Iterator[DropBox]:
        """While it is open, a worker that shares this disk can put its country here itself."""
        box = DropBox(str(self.folder), f".{secrets.token_hex(8)}.unfinished")
        with contextlib.suppress(OSError):
            (self.folder / box.sign).mkdir(parents=True)
        try:
            yield box
        finally:
            with contextlib.suppress(OSError):
                (self.folder / box.sign).rmdir()
                self.folder.rmdir()

    def keep(self, key: str, file: str, files: Mapping[str, bytes] | None) -> Finished:
        """`files` is None if the worker has put them here."""
        folder = self.folder / key[:_NAME_LENGTH]
        if files is not None:
            put(self.folder, key, files)
        names = json.loads((folder / _RECEIPT).read_bytes())["sha256"]
        return Finished(file, key, folder, (*names, _RECEIPT))

    def discard(self) -> None:
        """Remove what was kept, and nothing that anyone else put there."""
        for path in self.folder.glob("*"):
            if _OURS.fullmatch(path.name):
                remove_folder(path)
        with contextlib.suppress(OSError):
            self.folder.rmdir()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
