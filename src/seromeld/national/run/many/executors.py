"""Whole countries on processes, a Dask cluster or the caller's executor."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
import time
import types
import warnings
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any, TypeVar

from seromeld import context
from seromeld.commands.parallel import WAKE_SECONDS, worker_count
from seromeld.national.messages import executors as messages
from seromeld.problems import option_place

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_MOST_CRASHES = 3
_TASKS_AHEAD_ON_A_CLUSTER = 500
_CONNECTION_SECONDS = 10
_SECONDS_BETWEEN_LOOKS = 2


@dataclass
class Pool:
    executor: Executor
    width: int
    """How many tasks to have submitted at once."""
    reopen: Callable[[], Executor] | None = None
    """Gives a new executor if this one breaks."""
    while_waiting: Callable[[], None] | None = None


@contextmanager
def open_executor(
    workers: int | None, scheduler: str | None, executor: Executor | None
) -> Iterator[Pool]:
    if scheduler is not None and executor is not None:
        raise messages.TWO_VENUES.error(option_place("scheduler"))
    if executor is not None:
        yield Pool(executor, _TASKS_AHEAD_ON_A_CLUSTER)
    elif scheduler is not None:
        with _connect(scheduler) as client:
            watch = _WorkerWatch(client, scheduler)
            yield Pool(
                client.get_executor(pure=False), _TASKS_AHEAD_ON_A_CLUSTER, while_waiting=watch.look
            )
    else:
        count, spawner = worker_count(workers), _Spawner()

        def reopen() -> Executor:
            # Windows can wait on at most 61 processes.
            return ProcessPoolExecutor(
                min(count, 61) if os.name == "nt" else count, spawner, _start
            )

        pool = Pool(reopen(), count + 1, reopen)
        try:
            yield pool
        except BaseException:
            for process in spawner.started:
                process.kill()
            raise
        finally:
            pool.executor.shutdown(cancel_futures=True)


def completed(
    pool: Pool, work: Callable[[Task], Outcome], tasks: Sequence[Task]
) -> Iterator[tuple[Task, Outcome | BaseException]]:
    """Each task as it ends, with its outcome or what it raised.

    A dead worker breaks a whole process pool. The tasks that were in it are tried again, one at a
    time, so that only a task that itself kills workers ends as a failure.
    """
    waiting, crashes = deque(range(len(tasks))), Counter[int]()
    running: dict[Future[Outcome], int] = {}
    try:
        while waiting or running:
            while waiting and len(running) < pool.width:
                suspect = any(crashes[at] for at in (waiting[0], *running.values()))
                if running and suspect:
                    break
                at = waiting.popleft()
                running[_submit(pool.executor, work, tasks[at])] = at
            ended = _ended(pool, running.keys())
            while ended:
                future = ended.pop()
                at, error = running.pop(future), _error_of(future)
                crashed = isinstance(error, BrokenExecutor)
                crashes[at] += crashed
                if crashed and pool.reopen and crashes[at] < _MOST_CRASHES:
                    waiting.appendleft(at)
                else:
                    yield tasks[at], error or future.result()
    finally:
        for future in running:
            future.cancel()


def _ended(pool: Pool, running: Collection[Future[Outcome]]) -> set[Future[Outcome]]:
    """Wait for a task to end. If the pool broke they all have, and it is opened again."""
    while not (done := wait(running, WAKE_SECONDS, FIRST_COMPLETED).done):
        if pool.while_waiting:
            pool.while_waiting()
    if pool.reopen and any(isinstance(_error_of(future), BrokenExecutor) for future in done):
        pool.executor.shutdown()
        pool.executor = pool.reopen()
        return set(running)
    return done


def _submit(executor: Executor, work: Callable[[Task], Outcome], task: Task) -> Future[Outcome]:
    try:
        return executor.submit(work, task)
    except BrokenExecutor as error:
        failed = Future[Outcome]()
        failed.set_exception(error)
        return failed


def _error_of(future: Future[Any]) -> BaseException | None:
    return RuntimeError("the task was cancelled") if future.cancelled() else future.exception()


def _connect(address: str) -> Any:
    place = option_place("scheduler")
    try:
        from distributed import Client
    except ImportError:
        raise messages.DASK_MISSING.error(place) from None
    try:
        return Client(address, timeout=_CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise messages.SCHEDULER_SILENT.error(place, address=address) from None


@dataclass
class _WorkerWatch:
    """Says when a cluster has no workers. It waits on, since some start them only on demand."""

    client: Any
    address: str
    _empty: bool = False
    _next_look: float = 0.0

    def look(self) -> None:
        if time.monotonic() < self._next_look:
            return
        self._next_look = time.monotonic() + _SECONDS_BETWEEN_LOOKS
        try:
            was_empty, self._empty = self._empty, not self.client.nthreads()
        except OSError:
            return  # The tasks themselves fail if the scheduler stays lost.
        if self._empty and not was_empty:
            notice = messages.NO_WORKERS(address=self.address)
            context.progress(notice)
            if context.current().watcher is None:
                warnings.warn(notice, stacklevel=1)  # A result's warnings would come too late.
        elif was_empty and not self._empty:
            context.progress(messages.WORKERS_JOINED())


class _Worker(SpawnProcess):
    def start(self) -> None:
        """A spawned process runs the caller's script again unless that is hidden as it starts."""
        script, sys.modules["__main__"] = sys.modules["__main__"], types.ModuleType("__main__")
        try:
            with _ctrl_c_held():
                super().start()
        finally:
            sys.modules["__main__"] = script


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """A process started in this block does not hear Ctrl-C while it loads, except on Windows."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class _Spawner(SpawnContext):
    def __init__(self) -> None:
        self.started: list[_Worker] = []

    def Process(self, **options: Any) -> _Worker:  # type: ignore[override]
        self.started.append(_Worker(**options))
        return self.started[-1]


def _start() -> None:
    """Leave Ctrl-C to the parent, and end if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def end_with_the_parent() -> None:
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=end_with_the_parent, daemon=True).start()
