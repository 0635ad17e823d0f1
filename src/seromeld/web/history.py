"""What a run was given that the one before it was not."""

from __future__ import annotations

import filecmp
import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path, PurePath
from typing import Any

from seromeld import language
from seromeld.commands.options import several
from seromeld.commands.parameters import Parameter
from seromeld.messages import tr
from seromeld.national.read.country.changes import TableChange, changes
from seromeld.national.read.country.draft import Draft, draft_from, stored_form
from seromeld.records import read_record
from seromeld.report.atomic import write_file
from seromeld.report.manifest import RUN
from seromeld.web import typed
from seromeld.web.editor.shown import ChangeLine, change_line
from seromeld.web.editor.store import Countries
from seromeld.web.workspace import AppRun, Workspace, one_line
from seromeld.words import MISSING

_TABLES, _CHANGES = "tables.json", "changes.json"


@dataclass(frozen=True)
class OptionChange:
    name: str
    before: Any
    after: Any
    """The same as `before` for a file whose content alone has changed."""


@dataclass(frozen=True)
class Changes:
    since: str
    """The name of the earlier run, or of the file that a country was opened from."""
    options: list[OptionChange] = field(default_factory=list)
    tables: list[TableChange] = field(default_factory=list)
    earlier: str = ""
    """That run's folder."""

    def lines(self, run: AppRun | None = None) -> list[ChangeLine]:
        known = {own.name: own for own in run.analysis.parameters} if run else {}
        options = [_option_line(own, known[own.name]) for own in self.options if own.name in known]
        return options + [change_line(change) for change in self.tables]


def _option_line(change: OptionChange, parameter: Parameter) -> ChangeLine:
    def shown(value: Any) -> str:
        if isinstance(value, bool):
            return tr("yes") if value else tr("no")
        return "; ".join(map(typed.written, several(value))) or MISSING

    before, after = shown(change.before), shown(change.after)
    if before == after:
        after = tr("{file}, with other content", file=after)
    return ChangeLine(tr("Options"), language.translate(parameter.option.label), before, after)


def keep_tables(workspace: Workspace, run: AppRun, draft: Draft) -> None:
    """The tables from which the run's workbook was written."""
    workspace.notes(run).mkdir(exist_ok=True)
    write_file(workspace.notes(run) / _TABLES, json.dumps(stored_form(draft)).encode())


def forget_tables(workspace: Workspace, run: AppRun) -> None:
    run.country = ""
    (workspace.notes(run) / _TABLES).unlink(missing_ok=True)


def tables_of(workspace: Workspace, run: AppRun) -> Draft | None:
    with suppress(OSError, ValueError, TypeError):
        return draft_from(json.loads((workspace.notes(run) / _TABLES).read_bytes()))
    return None


def _same_series(workspace: Workspace, run: AppRun) -> list[AppRun]:
    """The runs of the same country, or else of the same file, that were started. Newest first."""
    others = [own for own in workspace.runs() if own.name != run.name and own.state != "draft"]
    if run.country:
        return [own for own in others if own.country == run.country]
    return [own for own in others if (own.data, own.command) == (run.data, run.command)]


def next_label(workspace: Workspace, run: AppRun) -> str:
    series, data = _same_series(workspace, run), one_line(PurePath(run.data).stem)
    numbers = range(len(series) + 1, 2 * len(series) + 2)
    labels = (tr("{data}, run {number}", data=data, number=number) for number in numbers)
    return str(next(label for label in labels if all(own.label != label for own in series)))


def since_the_last(workspace: Workspace, countries: Countries, run: AppRun) -> Changes | None:
    """Since the run that it repeats, or the last of its series, or its country's upload."""
    candidates = [workspace.find(run.follows), *_same_series(workspace, run)]
    earlier = next((own for own in candidates if own and own.state == "done"), None)
    if earlier is not None:
        return between(workspace, earlier, run)
    country, tables = countries.find(run.country), tables_of(workspace, run)
    if country is None or tables is None:
        return None
    return Changes(country.file, tables=changes(countries.original(country), tables))


def between(workspace: Workspace, earlier: AppRun, later: AppRun) -> Changes:
    before, after = tables_of(workspace, earlier), tables_of(workspace, later)
    shared = {parameter.name for parameter in earlier.analysis.parameters}
    options = []
    for parameter in later.analysis.parameters[1 if before and after else 0 :]:
        if parameter.name not in shared or parameter.option.where != "everywhere":
            continue
        old, new = (run.options.get(parameter.name, parameter.default) for run in (earlier, later))
        if several(old) != several(new) or (
            parameter.option.files and _files_differ(workspace, earlier, later, several(new))
        ):
            options.append(OptionChange(parameter.name, old, new))
    options += _referred_files(workspace, earlier, later)
    tables = changes(before, after) if before and after else []
    return Changes(earlier.title, options, tables, earlier.name)


def _referred_files(workspace: Workspace, earlier: AppRun, later: AppRun) -> list[OptionChange]:
    """The tables that a model file names are no option's, and go with the model's."""
    named = {str(name) for value in later.options.values() for name in several(value)}
    common = set(workspace.input_files(earlier)) & set(workspace.input_files(later)) - named
    first = later.analysis.parameters[0].name
    differing = [
        name for name in sorted(common) if _files_differ(workspace, earlier, later, [name])
    ]
    return [OptionChange(first, name, name) for name in differing]


def _files_differ(workspace: Workspace, earlier: AppRun, later: AppRun, names: Any) -> bool:
    def file(run: AppRun, name: str) -> Path:
        path = workspace.inputs(run) / name
        return path / RUN if path.is_dir() else path

    with suppress(OSError):
        if earlier.has_inputs and later.has_inputs:
            pairs = ((file(earlier, name), file(later, name)) for name in names)
            return not all(filecmp.cmp(*pair, shallow=False) for pair in pairs)
    return False


def keep_changes(workspace: Workspace, countries: Countries, run: AppRun) -> None:
    """They are kept, since the earlier run may be deleted."""
    path = workspace.notes(run) / _CHANGES
    path.unlink(missing_ok=True)
    if found := since_the_last(workspace, countries, run):
        path.parent.mkdir(exist_ok=True)
        write_file(path, json.dumps(asdict(found)).encode())


def kept_changes(workspace: Workspace, run: AppRun) -> Changes | None:
    with suppress(OSError, ValueError):
        return read_record(Changes, json.loads((workspace.notes(run) / _CHANGES).read_bytes()))
    return None
