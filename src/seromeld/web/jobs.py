"""Runs wait their turn, and each is carried out by a process that can be cancelled."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass

from seromeld.problems import Place
from seromeld.records import read_record
from seromeld.web import messages
from seromeld.web.records import RunProgress, ShownProblem, WorkerReply, WorkOutcome, WorkRequest
from seromeld.web.workspace import AppRun, Workspace

_CRASHED = WorkOutcome(problems=[ShownProblem.of(messages.CRASHED.at(Place("seromeld")))])
_QUEUED = RunProgress("Waiting for earlier runs")


@dataclass
class ActiveRun:
    progress: RunProgress = _QUEUED
    process: subprocess.Popen[str] | None = None
    stopped: bool = False


class Jobs:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._active: dict[str, ActiveRun] = {}
        self._turns = ThreadPoolExecutor(1)
        self._lock = threading.Lock()

    def state(self, run: AppRun) -> str:
        """The run's own state, or else queued, running or interrupted."""
        if run.state != "waiting":
            return run.state
        job = self._active.get(run.name)
        if job is None:
            # It may have ended since `run` was read.
            latest = self.workspace.find(run.name) or run
            return "interrupted" if latest.state == "waiting" else latest.state
        return "running" if job.process else "queued"

    def progress(self, run: AppRun) -> RunProgress:
        return self._active.get(run.name, ActiveRun()).progress

    def check(self, run: AppRun, known: list[ShownProblem]) -> None:
        """Record what is understood of the inputs, or what is wrong if no problem is `known`."""
        if known:
            outcome = WorkOutcome(problems=known)
        else:
            outcome = self._carry_out(run, ActiveRun(), preview=True)
        run.preview, run.problems = outcome.preview, outcome.problems
        self.workspace.save(run)

    def submit(self, run: AppRun) -> None:
        with self._lock:
            if run.name in self._active:
                return
            job = self._active[run.name] = ActiveRun()
            run.state, run.problems, run.preview = "waiting", [], ""
            self.workspace.save(run)
        self._turns.submit(self._run, run, job)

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
        self._turns.shutdown(cancel_futures=True)

    def _run(self, run: AppRun, job: ActiveRun) -> None:
        outcome = _CRASHED
        try:
            if not job.stopped:
                outcome = self._carry_out(run, job, preview=False)
        finally:
            with self._lock:
                if not job.stopped:
                    run.problems = outcome.problems
                    run.state = "failed" if run.problems else "done"
                    try:
                        self.workspace.save(run)
                    finally:
                        del self._active[run.name]

    def _carry_out(self, run: AppRun, job: ActiveRun, *, preview: bool) -> WorkOutcome:
        out = None if preview else str(self.workspace.result(run))
        request = WorkRequest(run.command, run.options, str(self.workspace.inputs(run)), out)
        outcome = _CRASHED
        with _start_worker(background=not preview) as process:
            assert process.stdin is not None
            assert process.stdout is not None
            print(json.dumps(asdict(request)), file=process.stdin, flush=True)
            job.process, job.progress = process, RunProgress("Starting")
            if job.stopped:
                process.kill()
            for line in process.stdout:
                if line.startswith("{"):
                    reply = read_record(WorkerReply, json.loads(line))
                    job.progress = reply.progress or job.progress
                    outcome = reply.outcome or outcome
            process.wait()
        return outcome if process.returncode == 0 else _CRASHED


def _start_worker(*, background: bool) -> subprocess.Popen[str]:
    # Ctrl-C is for the app, which then stops its workers and leaves their runs interrupted. That
    # takes a new process group on Windows, and a new session elsewhere.
    windows_flags = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
    if background:
        windows_flags |= getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0)
    return subprocess.Popen(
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


def _stop(job: ActiveRun) -> None:
    job.stopped = True
    if job.process is not None:
        job.process.kill()
