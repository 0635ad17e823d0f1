"""`example`: write a command's example input, to run or to edit."""

from __future__ import annotations

import shutil
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from seromeld.commands import messages
from seromeld.commands.options import PathSource
from seromeld.problems import Place, suggest

_FOLDER = Path(__file__).parent.parent / "examples"


@dataclass(frozen=True)
class Example:
    """Described by `examples/NAME.toml`; its files are those of the folder `examples/<files>`."""

    name: str
    command: str
    description: str
    options: dict[str, Any]
    """The command's options by Python name, with files named relative to the folder."""
    folder: Path
    default: bool
    """Whether it is the one that its command's name stands for."""


def examples() -> dict[str, Example]:
    found = {}
    for manifest in sorted(_FOLDER.glob("*.toml")):
        entry = tomllib.loads(manifest.read_text(encoding="utf-8"))
        found[manifest.stem] = Example(
            manifest.stem,
            entry["command"],
            entry["description"],
            entry["options"],
            _FOLDER / entry.get("files", manifest.stem),
            entry.get("default", True),
        )
    return found


def find_example(name: str) -> Example:
    """The example of this name, or the default one of the command of this name."""
    known = examples()
    known = {entry.command: entry for entry in known.values() if entry.default} | known
    if name not in known:
        raise messages.EXAMPLE_UNKNOWN.error(
            Place("Example"), name=name, hint=suggest(name, known), choices=sorted(known)
        )
    return known[name]


def example(name: str, *, out: PathSource | None = None) -> Path:
    """Write the input files of an example into a new folder, and return its path.

    `name` is an example's or a command's. The folder is `out`, or else `NAME-example`.
    """
    from seromeld.report.atomic import new_folder

    chosen = find_example(name)
    folder = Path(f"{name}-example" if out is None else out)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise messages.FOLDER_EXISTS.error(Place(str(folder)))
    with new_folder(folder, replace=False) as staging:
        # File by file, so that a read-only installation does not give read-only copies.
        for source in sorted(path for path in chosen.folder.rglob("*") if path.is_file()):
            copy = staging / source.relative_to(chosen.folder)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, copy)
    return folder
