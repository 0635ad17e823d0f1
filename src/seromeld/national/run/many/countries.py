"""`estimate` or `project` for one country, or for many with their totals."""

from __future__ import annotations

import shutil
import tempfile
import weakref
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from seromeld import context
from seromeld.commands.command import inputs_read
from seromeld.commands.options import PathSource, TableSource
from seromeld.messages import tr
from seromeld.national.messages import countries as messages
from seromeld.national.read.archives import CountrySource, PackedCountry, read_one, unpacked
from seromeld.national.read.groups import read_groups
from seromeld.national.run import chain
from seromeld.national.run.many import summing, totals
from seromeld.national.run.many.executors import completed, open_executor
from seromeld.national.run.many.store import Finished, Store
from seromeld.national.run.many.task import Task, pack, run_task
from seromeld.national.run.warming import share_compiling, warm_up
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
    given: Sequence[CountrySource],
    read_analysis: Callable[[], chain.NationalAnalysis],
    *,
    own: chain.OwnInputs,
    groups: TableSource | None,
    venue: Venue,
) -> Result:
    problems = Problems()
    with problems.gather():
        analysis = read_analysis()
    settings_read = dict(context.current().inputs)
    sources = [one for source in given for one in unpacked(source)]
    if len(sources) == 1 and groups is None and venue.scheduler is None and venue.executor is None:
        with problems.gather():
            country = read_one(sources[0])
        problems.raise_if_any()
        if not context.current().previewing:
            share_compiling(fitting=analysis.fit is not None, workers=venue.workers)
        checked = chain.prepare(country, analysis, own)
        inputs_read(checked.preview)
        return chain.carry_out(checked, venue.workers)[0]

    for name in own.given:
        problems.append(messages.ONE_COUNTRY_ONLY.at(option_place(name)))
    with problems.gather():
        members = {} if groups is None else read_groups(groups)
    problems.raise_if_any()
    inputs_read(lambda: _preview(sources, analysis))
    return _run_many(sources, analysis, settings_read, members, venue)


def _preview(
    sources: Sequence[CountrySource | PackedCountry], analysis: chain.NationalAnalysis
) -> list[Block]:
    problems, rows = Problems(), []
    for source in sources:
        with problems.gather():
            country = chain.prepare(read_one(source), analysis, chain.OwnInputs()).country
            rows.append((country.name, country.inputs.first_year, country.inputs.last_year))
    problems.raise_if_any()
    table = pd.DataFrame(rows, columns=["country", "first_year", "last_year"])
    sentence = tr(
        "{count} country, and its total.",
        plural="{count} countries, and their total.",
        count=len(rows),
    )
    return [Text(sentence), Table(tr("The countries"), table)]


def _run_many(
    sources: Sequence[CountrySource | PackedCountry],
    analysis: chain.NationalAnalysis,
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
        with ExitStack() as cluster:
            finished, reused, adder = _finish(tasks, store, failures, venue, cluster)
            if not finished:
                raise InputError(*(problem for found in failures.values() for problem in found))
            result = totals.combined(finished, failures, groups, adder)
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
    sources: Sequence[CountrySource | PackedCountry],
    analysis: chain.NationalAnalysis,
    settings_read: Mapping[str, str],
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
            repeats.append(messages.COUNTRY_REPEATED.at(Place(task.file), file=earlier.file))
        tasks[task.key] = task
    repeats.raise_if_any()
    return list(tasks.values()), dict(failures)


def _finish(
    tasks: Sequence[Task],
    store: Store,
    failures: dict[str, Sequence[Problem]],
    venue: Venue,
    cluster: ExitStack,
) -> tuple[list[Finished], int, summing.Adder]:
    """The finished countries, how many were already so, and who adds them. Adds to `failures`.

    Workers elsewhere that stored the countries themselves stay in `cluster`, to add them up too.
    """
    kept = {task.key: store.find(task.key, task.file) for task in tasks}
    finished = [country for country in kept.values() if country is not None]
    reused, waiting = len(finished), [task for task in tasks if kept[task.key] is None]
    stage = (
        tr("Running the countries ({count} kept from an earlier run)", count=reused)
        if reused
        else tr("Running the countries")
    )
    context.progress(stage, reused, len(tasks))
    here = partial(summing.add_here, workers=venue.workers)
    if not waiting:
        return finished, reused, here
    elsewhere = venue.scheduler is not None or venue.executor is not None
    if not elsewhere:  # Else each worker would compile.
        warm_up(fitting=waiting[0].analysis.fit is not None, workers=venue.workers)
        context.progress(stage, reused, len(tasks))
    box = cluster.enter_context(store.opened())
    pool = cluster.enter_context(open_executor(venue.workers, venue.scheduler, venue.executor))
    outcomes, shares_disk = completed(pool, partial(run_task, box=box), waiting), False
    for done, (task, outcome) in enumerate(outcomes, reused + 1):
        if isinstance(outcome, InputError):
            failures[task.file] = outcome.problems
        elif isinstance(outcome, BaseException):
            place, kind = Place(task.file), type(outcome).__name__
            failures[task.file] = [messages.RUN_FAILED.at(place, kind=kind, error=str(outcome))]
        else:
            finished.append(store.keep(task.key, task.file, outcome))
            shares_disk |= outcome is None
        context.progress(stage, done, len(tasks))
    if elsewhere and shares_disk:
        return finished, reused, partial(summing.add_on_workers, pool=pool, box=box)
    cluster.close()
    return finished, reused, here
