"""Finished countries, kept on disk so that a run can be resumed."""

from __future__ import annotations

import contextlib
import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from seromeld.national.records.projection import ProjectionRecord
from seromeld.national.run.many.task import Task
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

    def find(self, task: Task) -> Finished | None:
        """A country finished with the same inputs and options, whose files are all unchanged."""
        if task.key not in self._known:
            return None
        folder, digests = self._known[task.key]
        with contextlib.suppress(OSError):
            if all(
                name == Path(name).name and _digest((folder / name).read_bytes()) == digest
                for name, digest in digests.items()
            ):
                return Finished(task.file, task.key, folder, (*digests, _RECEIPT))
        return None

    def keep(self, task: Task, files: Mapping[str, bytes]) -> Finished:
        receipt = {
            "key": task.key,
            "sha256": {name: _digest(files[name]) for name in sorted(files)},
        }
        folder = self.folder / task.key[:_NAME_LENGTH]
        with new_folder(folder) as staging:
            for name, content in files.items():
                (staging / Path(name).name).write_bytes(content)
            (staging / _RECEIPT).write_text(json.dumps(receipt, indent=1), encoding="utf-8")
        return Finished(task.file, task.key, folder, (*files, _RECEIPT))

    def discard(self) -> None:
        """Remove what was kept, and nothing that anyone else put there."""
        for path in self.folder.glob("*"):
            if _OURS.fullmatch(path.name):
                remove_folder(path)
        with contextlib.suppress(OSError):
            self.folder.rmdir()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
