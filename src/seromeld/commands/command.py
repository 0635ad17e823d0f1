"""What every analysis does around its own work: check options, record the run, save the result."""

from __future__ import annotations

import functools
import inspect
import os
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec

from seromeld import context, language
from seromeld.commands.parameters import Parameter, checked_values, parameters_of
from seromeld.commands.reading import check_answers_used, reading_options
from seromeld.messages import Notice
from seromeld.problems import InputError
from seromeld.records import plain
from seromeld.result import Result
from seromeld.understood import Ledger, TableRead
from seromeld.version import __version__

if TYPE_CHECKING:
    from seromeld.report.blocks import Block

Arguments = ParamSpec("Arguments")

_NOT_RECORDED = ("out", "overwrite", "quiet", "workers", "executor", "scheduler")


@dataclass(frozen=True)
class Command:
    name: str
    question: str
    """What a user wants to know when they need it, in their words."""
    function: Callable[..., Result]
    parameters: tuple[Parameter, ...]
    rank: int

    @property
    def description(self) -> str:
        return (inspect.getdoc(self.function) or "").partition("\n\nArgs:")[0]

    @property
    def summary(self) -> str:
        return self.description.partition("\n")[0]


COMMANDS: dict[str, Command] = {}


def in_order() -> list[Command]:
    """The analyses as they are offered to users, the main job first."""
    return sorted(COMMANDS.values(), key=lambda command: (command.rank, command.name))


def command(
    question: str, *, rank: int = 100
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Make a function an analysis of the command line and the browser app.

    The function declares the common options, but `out`, `overwrite`, `quiet` and the reading
    options are acted on here. Warnings raised with `context.warn` join its result.
    Analyses are offered in order of `rank`, and then of name.
    """

    def register(work: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        name, parameters = work.__name__.replace("_", "-"), parameters_of(work)

        @functools.wraps(work)
        def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
            bound = inspect.signature(work).bind(*args, **kwargs)
            bound.apply_defaults()
            with language.speaking(language_of(bound.arguments.get("language"))):
                values = checked_values(parameters, bound.arguments)
                return _run(name, work, values | {"language": language.current()})

        run.__doc__ = _documented(work, parameters)
        COMMANDS[name] = Command(name, question, run, parameters, rank)
        return run

    return register


def language_of(option: object) -> str:
    """Without the option, a command that another has called speaks as its caller does."""
    code = str(option).strip().casefold()
    return code if code in language.NAMES else language.current()


def _documented(work: Callable[..., Result], parameters: Sequence[Parameter]) -> str:
    """For `help`: the function's own words, and then each argument's."""
    lines = [
        textwrap.fill(
            f"{own.name}: {own.description}", 88, initial_indent=" " * 4, subsequent_indent=" " * 8
        )
        for own in parameters
    ]
    return "\n".join([inspect.getdoc(work) or "", "", "Args:", *lines])


def _run(name: str, work: Callable[..., Result], values: dict[str, Any]) -> Result:
    from seromeld.report.atomic import check_writable
    from seromeld.report.console import watching
    from seromeld.report.folder import check_destination

    out, overwrite = values["out"], values["overwrite"]
    if out is not None:
        check_destination(Path(out), overwrite=overwrite)
        check_writable(Path(out))
    warnings: list[Notice] = []
    options = {key: _recorded(value) for key, value in values.items() if key not in _NOT_RECORDED}
    run = context.RunRecord(name, __version__, options, values["seed"])
    reading = reading_options(values)
    with (
        watching(quiet=values["quiet"]),
        single_threaded_algebra(),
        context.changed(
            reading=reading, warnings=warnings, inputs={}, ledger=Ledger(), run=run, after_saving=[]
        ) as scope,
    ):
        context.progress("Reading the inputs")
        try:
            result = work(**values)
        except InputError as error:
            error.reading = tuple(scope.ledger.tables)
            raise
        add_warnings(result, warnings)
        inputs = dict(sorted(scope.inputs.items()))
        result.run = plain(replace(run, inputs=inputs, reading=tuple(scope.ledger.tables)))
        if out is not None:
            from seromeld.commands.publish import save_finished

            context.progress("Writing the results")
            save_finished(result, Path(out), overwrite=overwrite)
            for tidy in scope.after_saving:
                tidy()
    return result


def add_warnings(result: Result, notices: Sequence[Notice]) -> None:
    """`warnings` holds the sentences, and `notices` the code and parameters of each, in order."""
    recorded = {"warnings": notices, "notices": [notice.record() for notice in notices]}
    result.diagnostics = plain(result.diagnostics | recorded)


@contextmanager
def single_threaded_algebra() -> Iterator[None]:
    """Our matrices are small, and BLAS threads would make sums depend on the number of cores."""
    import scipy.linalg  # noqa: F401  (only libraries already loaded can be limited)
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        yield


def _recorded(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_recorded(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if value is None or isinstance(value, str | int | float):
        return value
    return f"<{type(value).__name__}>" if hasattr(value, "__len__") else str(value)[:100]


class Understood(Exception):
    """Ends a preview, carrying what the command made of its inputs."""

    def __init__(
        self, blocks: Sequence[Block], warnings: Sequence[str], reading: Sequence[TableRead] = ()
    ) -> None:
        self.blocks, self.warnings, self.reading = blocks, warnings, tuple(reading)


def inputs_read(describe: Callable[[], Sequence[Block]]) -> None:
    """Mark the point where a command has read and checked everything, and computed nothing.

    A preview stops here and shows `describe()`: a sentence, a chart and the first rows. So what
    the user is shown cannot differ from what a run would use.
    """
    check_answers_used()
    if context.current().previewing:
        raise Understood(describe(), context.current().warnings or (), context.ledger().tables)
