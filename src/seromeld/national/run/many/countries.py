"""`estimate` or `project` for one country, or for many with their totals."""

from __future__ import annotations

import shutil
import tempfile
import weakref
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from seromeld import context
from seromeld.commands.command import inputs_read
from seromeld.commands.options import PathSource
from seromeld.national.read.country import read_country
from seromeld.national.read.groups import read_groups
from seromeld.national.run import chain as national
from seromeld.national.run.many import totals
from seromeld.national.run.many.executors import completed, open_executor
from seromeld.national.run.many.store import Finished, Store
from seromeld.national.run.many.task import Task, pack, run_task
from seromeld.problems import InputError, Place, Problem, Problems, option_place
from seromeld.report.blocks import Block, Table, Text
from seromeld.result import Result


@dataclass(frozen=True)
class Venue:
    """Where the work is done and kept. None of it bears on the numbers."""

    workers: int | None
    scheduler: str | None
    executor: Executor | None
    out: PathSource | None


def run(
    sources: Sequence[Any],
    read_analysis: Callable[[], national.Analysis],
    *,
    own_tables: Mapping[str, Any],
    groups: Any,
    venue: Venue,
) -> Result:
    """`own_tables` are the options that can belong to one country only."""
    problems = Problems()
    given = {name: table for name, table in own_tables.items() if table is not None}
    with problems.gather():
        analysis = read_analysis()
    if len(sources) == 1 and groups is None and venue.scheduler is None and venue.executor is None:
        with problems.gather():
            country = read_country(sources[0])
        problems.raise_if_any()
        job = national.prepare(country, analysis, given)
        inputs_read(job.preview)
        return national.carry_out(job, venue.workers)[0]

    for name in given:
        cause = "It belongs to one country, run by itself on this computer."
        remedy = "Put the data in that country's workbook, or run it alone."
        problems.add("option-conflict", option_place(name), cause, remedy)
    settings_read = dict(context.current().inputs)
    with problems.gather():
        members = {} if groups is None else read_groups(groups)
    problems.raise_if_any()
    inputs_read(lambda: _preview(sources, analysis))
    return _run_many(sources, analysis, settings_read, members, venue)


def _preview(sources: Sequence[Any], analysis: national.Analysis) -> list[Block]:
    problems, rows = Problems(), []
    for source in sources:
        with problems.gather():
            country = national.prepare(read_country(source), analysis, {}).country
            rows.append((country.name, country.inputs.first_year, country.inputs.last_year))
    problems.raise_if_any()
    table = pd.DataFrame(rows, columns=["country", "first_year", "last_year"])
    return [Text(f"{len(rows)} countries, and their total."), Table("The countries", table)]


def _run_many(
    sources: Sequence[Any],
    analysis: national.Analysis,
    settings_read: Mapping[str, str],
    groups: Mapping[str, list[str]],
    venue: Venue,
) -> Result:
    tasks, failures = _tasks(sources, analysis, settings_read)
    out = None if venue.out is None else Path(venue.out).resolve()
    store = Store(
        Path(tempfile.mkdtemp()) if out is None else out.with_name(f"{out.name}.partial"), out
    )
    try:
        finished, reused = _finish(tasks, store, failures, venue)
        if not finished:
            raise InputError(*(problem for found in failures.values() for problem in found))
        result = totals.combined(finished, failures, groups)
    except BaseException:
        if out is None:
            shutil.rmtree(store.folder, ignore_errors=True)
        raise
    result.diagnostics["countries_reused"] = reused
    if out is None:
        weakref.finalize(result, shutil.rmtree, store.folder, ignore_errors=True)
    else:
        context.current().after_saving.append(store.discard)
    return result


def _tasks(
    sources: Sequence[Any], analysis: national.Analysis, settings_read: Mapping[str, str]
) -> tuple[list[Task], dict[str, Sequence[Problem]]]:
    """A task for each country that can be read, and the problems of the others by file."""
    tasks: dict[str, Task] = {}
    failures, repeats = {}, Problems()
    for source in sources:
        try:
            task = pack(source, analysis, settings_read)
        except InputError as error:
            failures[error.problems[0].place.file] = error.problems
            continue
        if earlier := tasks.get(task.key):
            cause = f"It is the same as {earlier.file}, and would be counted twice."
            repeats.add("country-repeated", Place(task.file), cause, "Give each country once.")
        tasks[task.key] = task
    repeats.raise_if_any()
    return list(tasks.values()), dict(failures)


def _finish(
    tasks: Sequence[Task], store: Store, failures: dict[str, Sequence[Problem]], venue: Venue
) -> tuple[list[Finished], int]:
    """The finished countries, and how many of them were already so. Adds to `failures`."""
    kept = {task.key: store.find(task) for task in tasks}
    finished = [country for country in kept.values() if country is not None]
    reused, waiting = len(finished), [task for task in tasks if kept[task.key] is None]
    stage = "Running the countries" + (f" ({reused} kept from an earlier run)" if reused else "")
    context.progress(stage, reused, len(tasks))
    if waiting:
        with open_executor(venue.workers, venue.scheduler, venue.executor) as pool:
            for done, (task, outcome) in enumerate(completed(pool, run_task, waiting), reused + 1):
                if isinstance(outcome, InputError):
                    failures[task.file] = outcome.problems
                elif isinstance(outcome, BaseException):
                    cause = f"Its run failed ({type(outcome).__name__}: {outcome})."
                    remedy = "Run the command again: the finished countries are kept."
                    failures[task.file] = [Problem("run-failed", Place(task.file), cause, remedy)]
                else:
                    finished.append(store.keep(task, outcome))
                context.progress(stage, done, len(tasks))
    return finished, reused
