"""Worker processes, and the one that stands by so that a check need not wait for Python."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress

from seromeld import language
from seromeld.commands.example import find_example
from seromeld.problems import Place
from seromeld.records import read_record
from seromeld.web import messages
from seromeld.web.records import RunProgress, ShownProblem, WorkerReply, WorkOutcome, WorkRequest

_LONG_SECONDS = 15
"""Work that takes this long is not waited for, and may leave its process holding much memory."""


def crashed() -> WorkOutcome:
    return WorkOutcome(problems=[ShownProblem.of(messages.CRASHED.at(Place("seromeld")))])


class Worker:
    def __init__(self, *, background: bool = False) -> None:
        # Ctrl-C is for the app, which then stops its workers and leaves their runs interrupted.
        # That takes a new process group on Windows, and a new session elsewhere.
        windows_flags = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
        if background:
            windows_flags |= getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0)
        self._unanswered = 0
        self.process = subprocess.Popen(
            # -P keeps the current folder, which may hold anyone's files, off the import path.
            [sys.executable, "-P", "-m", "seromeld.web.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            env={"OPENBLAS_NUM_THREADS": "1"} | os.environ,
            start_new_session=True,
            creationflags=windows_flags,
        )

    @property
    def alive(self) -> bool:
        return self.process.poll() is None

    def begin(self, request: WorkRequest) -> None:
        """Nobody waits for it, unless for a later request."""
        self._unanswered += 1
        with suppress(OSError):  # It was killed.
            print(json.dumps(vars(request)), file=self.process.stdin, flush=True)

    def carry_out(
        self, request: WorkRequest, watch: Callable[[RunProgress], None] | None = None
    ) -> WorkOutcome:
        assert self.process.stdout is not None
        self.begin(request)
        for line in self.process.stdout:
            if not (line.startswith("{") and line.endswith("\n")):
                continue
            reply = read_record(WorkerReply, json.loads(line))
            if reply.progress and watch:
                watch(reply.progress)
            self._unanswered -= reply.outcome is not None
            if reply.outcome and not self._unanswered:
                if request.task == "run":
                    self.process.wait()
                return reply.outcome
        self.process.wait()
        return crashed()

    def kill(self) -> None:
        self.process.kill()

    def close(self) -> None:
        self.kill()
        with suppress(OSError), self.process:
            pass


class Standby:
    """One worker that is kept between quick tasks, with what they import already loaded."""

    def __init__(self) -> None:
        self._worker: Worker | None = None
        self._turn = threading.Lock()
        self._prepared: set[str] = set()
        self._closed = False

    def prepare(self, command: str) -> None:
        """Check the command's example meanwhile, which loads just what a user's files will need."""
        if command not in self._prepared:
            self._prepared.add(command)
            example = find_example(command)
            folder, speaking = str(example.folder), language.current()
            request = WorkRequest("check", speaking, folder, command, example.options)
            threading.Thread(target=self.carry_out, args=[request], daemon=True).start()

    def carry_out(self, request: WorkRequest) -> WorkOutcome:
        if not self._turn.acquire(timeout=_LONG_SECONDS):
            with closing(Worker()) as other:
                return other.carry_out(request)
        try:
            if self._closed:
                return crashed()
            if self._worker is None or not self._worker.alive:
                self._retire()
                self._worker = Worker()
            self._prepared.add(request.command)
            started = time.monotonic()
            outcome = self._worker.carry_out(request)
            if time.monotonic() - started > _LONG_SECONDS:
                self._retire()
            return outcome
        finally:
            self._turn.release()

    def close(self) -> None:
        self._closed = True
        if worker := self._worker:
            worker.kill()
        with self._turn:
            self._retire()

    def _retire(self) -> None:
        if self._worker is not None:
            self._worker.close()
            self._worker = None
            self._prepared.clear()
