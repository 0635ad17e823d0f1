"""The folder of past runs.

A finished run is an ordinary result folder, `NAME/`. What the user gave it is in `inputs/NAME/`,
and its request and state in `inputs/NAME.json`.
"""

from __future__ import annotations

import datetime as dt
import json
import re
import secrets
import shutil
import unicodedata
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import IO, Any, Literal

from seromeld.commands.command import COMMANDS, Command
from seromeld.commands.options import several
from seromeld.problems import Place
from seromeld.records import read_record
from seromeld.report.atomic import patiently, remove_folder, write_file
from seromeld.report.manifest import Manifest, read_manifest
from seromeld.understood import TableRead
from seromeld.web import messages
from seromeld.web.records import ShownProblem

_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)")
_LONGEST_NAME_BYTES = 200
_LONGEST_LABEL = 80
_NOTES = ".notes"


@dataclass
class AppRun:
    name: str
    command: str
    created: str
    options: dict[str, Any] = field(default_factory=dict)
    """By Python name, with files named relative to the run's inputs."""
    state: Literal["draft", "waiting", "failed", "cancelled", "done"] = "draft"
    """One left waiting by a shutdown is interrupted."""
    problems: list[ShownProblem] = field(default_factory=list)
    preview: str = ""
    """HTML showing what was understood of the inputs."""
    converged: bool = True
    has_inputs: bool = True
    """False for a result that the command line wrote into the workspace."""
    label: str = ""
    """What the user calls it."""
    country: str = ""
    """The open country whose tables it was given."""
    follows: str = ""
    """The run that it repeats with changes."""
    scale_answered: bool = False
    """Whether the option `scale` is an answer about its files, which a new file makes void."""
    language: str = ""
    """Of its problems, preview and warnings."""
    warnings: list[str] = field(default_factory=list)
    reading: list[TableRead] = field(default_factory=list)

    @property
    def analysis(self) -> Command:
        return COMMANDS[self.command]

    @property
    def title(self) -> str:
        return self.label or self.data

    @property
    def data(self) -> str:
        """The name of its main file."""
        first = self.analysis.parameters[0]
        files = several(self.options.get(first.name)) if first.option.files else ()
        return ", ".join(map(str, files)) if files and self.has_inputs else self.name


class Workspace:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.folder = folder.resolve()
        self.private = self.folder / "inputs"
        self.private.mkdir(mode=0o700, exist_ok=True)

    def inputs(self, run: AppRun) -> Path:
        return self.private / run.name

    def result(self, run: AppRun) -> Path:
        return self.folder / run.name

    def notes(self, run: AppRun) -> Path:
        """The app's own files about a run. No upload has a name that begins with a point."""
        return self.inputs(run) / _NOTES

    def input_files(self, run: AppRun) -> list[str]:
        paths = self.inputs(run).iterdir() if run.has_inputs and self.inputs(run).is_dir() else ()
        return sorted(path.name for path in paths if path.is_file())

    def rendered(self, run: AppRun) -> Path:
        """Where its report is kept in other languages, and its brief."""
        return self.private / "rendered" / run.name

    def create(self, command: str, options: dict[str, Any], copying: Path | None = None) -> AppRun:
        now = dt.datetime.now()
        name = f"{now:%Y%m%d-%H%M%S}-{command}-{secrets.token_hex(2)}"
        run = AppRun(name, command, now.isoformat(), dict(options))
        self.inputs(run).mkdir()
        if copying:
            copy_files(copying, self.inputs(run))
        self.save(run)
        return run

    def save(self, run: AppRun) -> None:
        write_file(self.private / f"{run.name}.json", json.dumps(asdict(run)).encode())

    def keep_upload(self, run: AppRun, name: str, content: IO[bytes]) -> str:
        """Store a file under a harmless form of its name, which is returned."""
        kept = safe_name(name)
        with (self.inputs(run) / kept).open("wb") as stream:
            shutil.copyfileobj(content, stream)
        return kept

    def delete(self, run: AppRun) -> None:
        for folder in (self.result(run), self.inputs(run), self.rendered(run)):
            remove_folder(folder)
        (self.private / f"{run.name}.json").unlink(missing_ok=True)

    def runs(self) -> list[AppRun]:
        """Newest first."""
        found = (self._read(name) for name in self._names())
        return sorted(filter(None, found), key=lambda run: run.created, reverse=True)

    def find(self, name: str) -> AppRun | None:
        """Only a name that is listed is looked up, so that none can lead outside."""
        return self._read(name) if name in self._names() else None

    def manifest(self, name: str) -> Manifest | None:
        return read_manifest(self.folder / name)

    def _names(self) -> set[str]:
        results = {path.name for path in self.folder.iterdir() if not path.name.startswith(".")}
        return results | {path.stem for path in self.private.glob("*.json")}

    def _read(self, name: str) -> AppRun | None:
        run, manifest = self._requested(name), self.manifest(name)
        if manifest is not None:
            run = run or self._made_elsewhere(name, manifest)
        if run is None or run.command not in COMMANDS:
            return None
        if manifest is None:
            return self._damaged(run) if run.state == "done" else run
        run.state, run.converged = "done", manifest.converged
        return run

    def _damaged(self, run: AppRun) -> AppRun | None:
        """A finished run without a readable result. If the user deleted its folder, it is gone."""
        if not self.result(run).exists():
            return None
        problem = messages.RECORD_DAMAGED.at(Place(str(self.result(run))))
        run.state, run.problems = "failed", [ShownProblem.of(problem)]
        return run

    def _requested(self, name: str) -> AppRun | None:
        try:
            # On Windows a file cannot be read at the moment when it is replaced.
            content = patiently((self.private / f"{name}.json").read_bytes, retries=3)
            stored = json.loads(content)
            return read_record(AppRun, stored | {"name": name})
        except (OSError, ValueError, TypeError, RecursionError):
            return None

    def _made_elsewhere(self, name: str, manifest: Manifest) -> AppRun | None:
        try:
            written = dt.datetime.fromtimestamp((self.folder / name).stat().st_mtime)
            known = {"name": name, "created": written.isoformat(), "has_inputs": False}
            return read_record(AppRun, manifest.run | known)
        except (OSError, ValueError):
            return None


def copy_files(source: Path, target: Path) -> None:
    """File by file, so that a read-only installation does not give read-only copies."""
    for file in sorted(source.rglob("*")):
        if file.is_file():
            copy = target / file.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)


def one_line(text: object) -> str:
    """A name that the user typed."""
    printable = "".join(c if c.isprintable() else " " for c in str(text))
    return " ".join(printable.split())[:_LONGEST_LABEL]


def file_named_after(title: str, ending: str = "") -> str:
    return safe_name(re.sub(r"[/\\]", "-", title) + ending)


def safe_name(name: str) -> str:
    """A plain file name on any system, with no folder in it. Accents are kept."""
    last = re.split(r"[/\\]", unicodedata.normalize("NFC", name))[-1]
    plain = "".join("_" if c in '<>:"|?*' or not c.isprintable() else c for c in last).strip(". ")
    plain = plain.encode()[-_LONGEST_NAME_BYTES:].decode(errors="ignore")
    return f"_{plain}" if not plain or _WINDOWS_DEVICE.match(plain) else plain
