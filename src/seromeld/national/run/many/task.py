"""One country's work in a form that can travel, to another process or another computer."""

from __future__ import annotations

import hashlib
import json
import os
import pickle
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from seromeld import context
from seromeld.commands.command import add_warnings, single_threaded_algebra
from seromeld.formats.files import check_reachable, place_of, read_bytes
from seromeld.language import speaking
from seromeld.messages import Notice
from seromeld.national.messages import countries as messages
from seromeld.national.read.archives import CountrySource, PackedCountry
from seromeld.national.read.country import Country, read_country
from seromeld.national.run import chain
from seromeld.national.run.many.store import DropBox, put
from seromeld.problems import InputError, Place
from seromeld.records import plain
from seromeld.report.draws import write_netcdf
from seromeld.understood import Ledger
from seromeld.version import __version__, source_digest

SCENARIO_DRAWS = "scenario_draws.nc"
_NOT_A_COUNTRYS_OWN = ("country", "groups")


@dataclass(frozen=True)
class Task:
    key: str
    """A hash of all that the numbers depend on."""
    file: str
    """As the user named it."""
    content: Country | PackedCountry | bytes | dict[str, bytes]
    """A country already read, or a file's bytes, or those of a folder's files by name."""
    analysis: chain.NationalAnalysis
    reading: context.Reading
    run: context.RunRecord
    """The record for its `run.json`."""


def pack(
    source: CountrySource | PackedCountry,
    analysis: chain.NationalAnalysis,
    settings_read: Mapping[str, str],
) -> Task:
    """`settings_read` holds the hashes of the files behind `analysis`."""
    outer = context.current()
    content: Country | PackedCountry | bytes | dict[str, bytes]
    with context.changed(inputs={}) as scope:
        if isinstance(source, PackedCountry):
            file, content = source.file, source
            scope.inputs[file] = hashlib.sha256(source.content).hexdigest()
        elif not isinstance(source, str | os.PathLike):
            with context.changed(warnings=[]):
                content = read_country(source)
            file = content.name
            scope.inputs[file] = hashlib.sha256(pickle.dumps(content)).hexdigest()
        elif os.path.isdir(check_reachable(source)):  # noqa: PTH112  (never raises)
            tables = sorted(Path(source).glob("[!.~]*.[cC][sS][vV]"))
            file, content = place_of(source).file, {path.name: read_bytes(path) for path in tables}
        else:
            file, content = place_of(source).file, read_bytes(source)
    outer.inputs.update(scope.inputs)
    assert outer.run is not None
    options = {k: v for k, v in outer.run.options.items() if k not in _NOT_A_COUNTRYS_OWN}
    names = list(content) if isinstance(content, dict) else []
    decisive = [
        source_digest(),
        plain(replace(outer.run, options=options)),
        [*settings_read.values()],
        names,
        [*scope.inputs.values()],
    ]
    key = hashlib.sha256(json.dumps(decisive, sort_keys=True).encode()).hexdigest()
    inputs = scope.inputs | dict(settings_read)
    run = replace(outer.run, options={"country": [file]} | options, inputs=inputs)
    return Task(key, file, content, analysis, outer.reading, run)


def run_task(task: Task, box: DropBox) -> dict[str, bytes] | None:
    """Put the country's result in the store. Only if that is out of reach do its files travel."""
    files = _result_files(task)
    if box.is_in_reach():
        with suppress(InputError):  # It may be there only to read.
            put(Path(box.folder), task.key, files)
            return None
    return files


def _result_files(task: Task) -> dict[str, bytes]:
    if task.run.version != __version__:
        raise messages.VERSION_DIFFERS.error(
            Place(task.file), theirs=__version__, ours=task.run.version
        )
    warnings: list[Notice] = []
    ledger = Ledger()
    with (
        tempfile.TemporaryDirectory() as scratch,
        single_threaded_algebra(),
        speaking(task.run.options["language"]),
        context.changed(
            reading=task.reading, warnings=warnings, inputs={}, ledger=ledger, watcher=None
        ),
    ):
        country = _unpacked(task, Path(scratch).resolve() / "input")
        result, counts = chain.carry_out(
            chain.prepare(country, task.analysis, chain.OwnInputs()), workers=1
        )
        add_warnings(result, warnings)
        result.run = plain(replace(task.run, reading=tuple(ledger.tables)))
        if result.draws is None:  # A central projection is one draw of a total.
            result.draws = counts.baseline
        result._files[SCENARIO_DRAWS] = compared = Path(scratch, SCENARIO_DRAWS)
        write_netcdf(counts.scenarios, compared)
        return {
            path.name: path.read_bytes() for path in result.save(Path(scratch) / "result").iterdir()
        }


def _unpacked(task: Task, folder: Path) -> Country:
    if isinstance(task.content, Country):
        return read_country(task.content)
    if isinstance(task.content, PackedCountry):
        return task.content.read()
    name = Path(task.file).name.strip(". ") or "country"
    files = task.content if isinstance(task.content, dict) else {"": task.content}
    (folder / name if isinstance(task.content, dict) else folder).mkdir(parents=True)
    for member, content in files.items():
        (folder / name / member).write_bytes(content)
    try:
        with context.changed(confined_to=folder):
            return read_country(folder / name)
    except InputError as error:
        # Name the file as the user did, and not as it is named here.
        raise InputError(
            *(
                replace(
                    fault,
                    place=replace(fault.place, file=fault.place.file.replace(name, task.file, 1)),
                )
                for fault in error.problems
            )
        ) from None
