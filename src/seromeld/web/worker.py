"""One preview or run, in a process of its own. It reads a line of JSON and answers in lines."""

from __future__ import annotations

import json
import os
import sys
import threading
from pathlib import Path

from seromeld import context
from seromeld.commands.command import COMMANDS, Understood
from seromeld.commands.invocation import located
from seromeld.problems import InputError
from seromeld.records import plain
from seromeld.web.records import RunProgress, ShownProblem, WorkerReply, WorkOutcome, WorkRequest

_printing = threading.Lock()


def _tell(reply: WorkerReply) -> None:
    with _printing:
        print(json.dumps(plain(reply)), flush=True)


def _take_input() -> int:
    """Move the app's pipe to a descriptor of its own, and leave the null device as standard input.

    On Windows a pending read blocks whoever else examines the same pipe, and the Fortran runtime
    of numpy and scipy examines standard input as it loads.
    """
    pipe, nothing = os.dup(0), os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    return pipe


def _end_with_the_app(pipe: int) -> None:
    """The app holds the pipe open, so its end means that nobody waits for the result."""
    while os.read(pipe, 1024):
        pass
    os._exit(1)


def _work(request: WorkRequest) -> WorkOutcome:
    from seromeld.report.blocks import Text
    from seromeld.report.render import blocks_html

    command, inputs = COMMANDS[request.command], Path(request.inputs)
    last_told = None

    def watch(stage: str, done: int, total: int | None) -> None:
        nonlocal last_told
        if (progress := RunProgress(stage, done, total)) != last_told:
            last_told = progress
            _tell(WorkerReply(progress=progress))

    with context.changed(confined_to=inputs, previewing=request.out is None, watcher=watch):
        try:
            command.function(**located(command, request.options, inputs), out=request.out)
        except Understood as understood:
            opening, rest = understood.blocks[:1], understood.blocks[1:]
            cautions = [Text(warning, caution=True) for warning in understood.warnings]
            return WorkOutcome(preview=blocks_html([*opening, *cautions, *rest]))
        except InputError as error:
            return WorkOutcome(problems=[ShownProblem.of(problem) for problem in error.problems])
    return WorkOutcome()


if __name__ == "__main__":
    given = WorkRequest(**json.loads(sys.stdin.readline()))
    if given.out is not None and hasattr(os, "nice"):
        os.nice(15)  # Pages must stay quick while a fit has every core.
    threading.Thread(target=_end_with_the_app, args=[_take_input()], daemon=True).start()
    _tell(WorkerReply(outcome=_work(given)))
