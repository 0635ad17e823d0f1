"""The countries that are open in a workspace.

Each is a folder of `inputs/countries/`: the file as it was uploaded, its tables as they were then,
and `country.json` with its tables now. Every edit is on disk before it is answered.
"""

from __future__ import annotations

import datetime as dt
import json
import secrets
import shutil
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from fastapi import HTTPException

from seromeld.messages import tr
from seromeld.national.read.country.draft import Draft, description, draft_from, stored_form
from seromeld.report.atomic import patiently, remove_folder, write_file
from seromeld.web.records import WorkOutcome
from seromeld.web.workspace import Workspace, safe_name

_RECORD, _ORIGINAL, _UPLOAD = "country.json", "original.json", "upload"
_MOST_UNDONE = 20


@dataclass
class OpenCountry:
    name: str
    """Of its folder."""
    file: str
    draft: Draft
    edited: str
    notes: list[str] = field(default_factory=list)
    """The warnings that its file gave when it was opened."""
    revision: int = 0
    """Counts its edits. A page says which it has seen, so that it cannot undo another's."""
    undo: list[Draft] = field(default_factory=list)
    """For each recent edit, the tables that it replaced."""
    set_aside: dict[str, list[str]] = field(default_factory=dict)
    """By switch, the rows that were off before all of its rows were."""

    @property
    def title(self) -> str:
        return description(self.draft)["name"] or self.file

    @property
    def years(self) -> tuple[int, int]:
        return description(self.draft)["first_year"], description(self.draft)["last_year"]

    def replace_tables(self, changed: Draft) -> None:
        if earlier := {n: self.draft[n] for n, table in changed.items() if self.draft[n] != table}:
            self.undo = [*self.undo, earlier][-_MOST_UNDONE:]
            self.draft = {**self.draft, **changed}

    def undo_last(self) -> None:
        if self.undo:
            self.draft = {**self.draft, **self.undo.pop()}


class Countries:
    def __init__(self, workspace: Workspace) -> None:
        self.folder = workspace.private / "countries"
        self.last_review: tuple[object, WorkOutcome] | None = None
        self._lock = threading.Lock()

    def keep_upload(self, file: str, content: IO[bytes]) -> Path:
        """In the folder of a country that does not exist until `begin` gives it tables."""
        name = f"{dt.datetime.now():%Y%m%d-%H%M%S}-{secrets.token_hex(2)}"
        path = self.folder / name / _UPLOAD / safe_name(file)
        path.parent.mkdir(parents=True)
        with path.open("wb") as stream:
            shutil.copyfileobj(content, stream)
        return path

    def begin(self, upload: Path, draft: Draft, notes: list[str]) -> OpenCountry:
        folder = upload.parent.parent
        write_file(folder / _ORIGINAL, json.dumps(stored_form(draft)).encode())
        country = OpenCountry(folder.name, upload.name, draft, "", notes)
        self._save(country)
        return country

    def abandon(self, upload: Path) -> None:
        remove_folder(upload.parent.parent)

    def upload(self, country: OpenCountry) -> Path:
        return self.folder / country.name / _UPLOAD / safe_name(country.file)

    def original(self, country: OpenCountry) -> Draft:
        return draft_from(json.loads((self.folder / country.name / _ORIGINAL).read_bytes()))

    def latest(self, most: int | None = None) -> list[OpenCountry]:
        """The one last edited first."""
        names = sorted(
            self._names(), key=lambda own: -(self.folder / own / _RECORD).stat().st_mtime
        )
        return list(filter(None, map(self._read, names[:most])))

    def find(self, name: str) -> OpenCountry | None:
        """Only a name that is listed is looked up, so that none can lead outside."""
        return self._read(name) if name in self._names() else None

    def get(self, name: str, seen: object = None) -> OpenCountry:
        """With `seen`, refuse a page that shows an older revision."""
        country = self.find(name)
        if country is None:
            raise HTTPException(404, tr("There is no such country in this workspace."))
        if seen is not None and str(seen) != str(country.revision):
            stale = tr(
                "This country was changed in another tab, so nothing was done here. Reload this "
                "page to see it as it is now."
            )
            raise HTTPException(409, stale)
        return country

    def edit(self, name: str, seen: object, change: Callable[[OpenCountry], None]) -> OpenCountry:
        with self._lock:
            country = self.get(name, str(seen))
            before = country.draft
            change(country)
            if country.draft is not before:
                country.revision += 1
                self._save(country)
        return country

    def _names(self) -> set[str]:
        return {path.parent.name for path in self.folder.glob(f"*/{_RECORD}")}

    def _save(self, country: OpenCountry) -> None:
        country.edited = dt.datetime.now().isoformat()
        tables = {"draft": stored_form(country.draft), "undo": list(map(stored_form, country.undo))}
        write_file(
            self.folder / country.name / _RECORD, json.dumps(vars(country) | tables).encode()
        )

    def _read(self, name: str) -> OpenCountry | None:
        try:
            stored = json.loads(patiently((self.folder / name / _RECORD).read_bytes, retries=3))
            draft, undo = draft_from(stored["draft"]), list(map(draft_from, stored["undo"]))
            return OpenCountry(**stored | {"name": name, "draft": draft, "undo": undo})
        except (OSError, ValueError, TypeError, KeyError, AttributeError):
            return None
