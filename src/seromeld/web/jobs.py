"""Runs wait their turn, and each is carried out by a process that can be cancelled."""

from __future__ import annotations

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from contextvars import copy_context
from dataclasses import dataclass, replace

from seromeld import language
from seromeld.web import messages
from seromeld.web.processes import Standby, Worker, crashed
from seromeld.web.records import RunProgress, ShownProblem, WorkOutcome, WorkRequest
from seromeld.web.workspace import AppRun, Workspace

_NEED_KERNELS = ("estimate", "fit", "project")
_QUEUED = RunProgress(messages.WAITING.text)


@dataclass
class ActiveRun:
    progress: RunProgress = _QUEUED
    worker: Worker | None = None
    stopped: bool = False


class Jobs:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.standby = workspace, Standby()
        self._active: dict[str, ActiveRun] = {}
        self._turns = ThreadPoolExecutor(1)
        self._lock = threading.Lock()
        self._warm: Worker | None = None

    def prepare(self, command: str) -> None:
        """Get ready while the user chooses files: for a check, and for a country's next run."""
        self.standby.prepare(command)
        with self._lock:
            if command in _NEED_KERNELS and self._warm is None and not self._active:
                self._warm = Worker(background=True)
                self._warm.begin(WorkRequest("warm", language.current()))

    def state(self, run: AppRun) -> str:
        """The run's own state, or else queued, running or interrupted."""
        if run.state != "waiting":
            return run.state
        job = self._active.get(run.name)
        if job is None:
            # It may have ended since `run` was read.
            latest = self.workspace.find(run.name) or run
            return "interrupted" if latest.state == "waiting" else latest.state
        return "running" if job.worker else "queued"

    def progress(self, run: AppRun) -> RunProgress:
        progress = self._active.get(run.name, ActiveRun()).progress
        return replace(progress, stage=language.translate(progress.stage))

    def check(self, run: AppRun, known: list[ShownProblem]) -> None:
        """Record what is understood of the inputs, or what is wrong if no problem is `known`."""
        run.language = language.current()
        if known:
            outcome = WorkOutcome(problems=known, reading=run.reading)
        else:
            outcome = self.standby.carry_out(self._request(run))
        run.preview, run.problems = outcome.preview, outcome.problems
        run.warnings, run.reading = outcome.warnings, outcome.reading
        self.workspace.save(run)

    def submit(self, run: AppRun) -> None:
        with self._lock:
            if run.name in self._active:
                return
            job = self._active[run.name] = ActiveRun()
            run.state, run.problems, run.preview = "waiting", [], ""
            run.warnings, run.reading, run.language = [], [], language.current()
            self.workspace.save(run)
        self._turns.submit(copy_context().run, self._run, run, job)

    def cancel(self, run: AppRun) -> None:
        with self._lock:
            if job := self._active.get(run.name):
                _stop(job)
                run.state = "cancelled"
                self.workspace.save(run)
                del self._active[run.name]

    def close(self) -> None:
        with self._lock:
            for job in self._active.values():
                _stop(job)
            if self._warm is not None:
                self._warm.close()
        self.standby.close()
        self._turns.shutdown(cancel_futures=True)

    def _run(self, run: AppRun, job: ActiveRun) -> None:
        outcome = crashed()
        try:
            if not job.stopped:
                outcome = self._carry_out(run, job)
        finally:
            with self._lock:
                if not job.stopped:
                    run.problems = outcome.problems
                    run.state = "failed" if run.problems else "done"
                    try:
                        self.workspace.save(run)
                    finally:
                        del self._active[run.name]

    def _carry_out(self, run: AppRun, job: ActiveRun) -> WorkOutcome:
        out = str(self.workspace.result(run))
        with closing(self._worker_for(run)) as worker:
            job.worker, job.progress = worker, RunProgress(messages.STARTING.text)
            if job.stopped:
                return crashed()
            request = replace(self._request(run), task="run", out=out)
            return worker.carry_out(request, lambda progress: setattr(job, "progress", progress))

    def _worker_for(self, run: AppRun) -> Worker:
        """The one that compiles the kernels goes on to the run, so none is compiled twice."""
        with self._lock:
            if run.command in _NEED_KERNELS and self._warm is not None:
                worker, self._warm = self._warm, None
                if worker.alive:
                    return worker
                worker.close()
        return Worker(background=True)

    def _request(self, run: AppRun) -> WorkRequest:
        inputs = str(self.workspace.inputs(run))
        return WorkRequest("check", run.language, inputs, run.command, run.options)


def _stop(job: ActiveRun) -> None:
    job.stopped = True
    if job.worker is not None:
        job.worker.kill()
