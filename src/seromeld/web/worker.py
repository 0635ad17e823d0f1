"""The process that reads users' files. It takes each request as a line of JSON, and answers so."""

from __future__ import annotations

import json
import os
import threading
from pathlib import Path
from queue import SimpleQueue

from seromeld import context, language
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


def _listen(pipe: int, requests: SimpleQueue[WorkRequest]) -> None:
    """The app holds the pipe open, so its end means that nobody waits for the result."""
    pending = b""
    while received := os.read(pipe, 1 << 20):
        *lines, pending = (pending + received).split(b"\n")
        for line in lines:
            requests.put(WorkRequest(**json.loads(line)))
    os._exit(1)


def _work(request: WorkRequest) -> WorkOutcome:
    from seromeld.web.tasks import TASKS

    last_told = None

    def watch(stage: str, done: int, total: int | None) -> None:
        nonlocal last_told
        if (progress := RunProgress(stage, done, total)) != last_told:
            last_told = progress
            _tell(WorkerReply(progress=progress))

    with (
        language.speaking(request.language),
        context.changed(confined_to=Path(request.folder), watcher=watch),
    ):
        try:
            return TASKS[request.task](request)
        except InputError as error:
            problems = [ShownProblem.of(problem) for problem in error.problems]
            return WorkOutcome(problems=problems, reading=list(error.reading))


def _serve() -> None:
    """A run is a process's last work. Other tasks leave it ready for the next."""
    requests: SimpleQueue[WorkRequest] = SimpleQueue()
    threading.Thread(target=_listen, args=[_take_input(), requests], daemon=True).start()
    while True:
        request = requests.get()
        if request.task in ("run", "warm") and hasattr(os, "nice"):
            os.nice(15)  # Pages must stay quick while a fit has every core.
        _tell(WorkerReply(outcome=_work(request)))
        if request.task == "run":
            return


if __name__ == "__main__":
    _serve()
