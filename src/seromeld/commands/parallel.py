"""Independent tasks on several cores, with the same numbers however many there are."""

from __future__ import annotations

import contextvars
import hashlib
import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from seromeld import context

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

WAKE_SECONDS = 0.2
"""The longest wait for a task: on Windows, Ctrl-C does not end a wait."""

_abandoned: contextvars.ContextVar[tuple[threading.Event, ...]] = contextvars.ContextVar(
    "seromeld_abandoned", default=()
)


def stream(seed: int, *names: object) -> np.random.Generator:
    """The random numbers of one named piece of work, whatever else runs and in whatever order."""
    digest = hashlib.sha256("\0".join(map(str, names)).encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:16])])


def worker_count(workers: int | None) -> int:
    if workers is not None:
        return workers
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_tasks(
    work: Callable[[Task], Outcome], tasks: Iterable[Task], *, workers: int | None, stage: str
) -> list[Outcome]:
    """`work` on each task, in order, reporting progress under the name `stage`.

    The workers are threads: kernels release the GIL, and threads share compiled code and inputs.
    """
    pending = list(tasks)
    context.progress(stage, 0, len(pending))
    if len(pending) == 1:
        return [work(pending[0])]
    pool, abandoned = ThreadPoolExecutor(worker_count(workers)), threading.Event()
    token = _abandoned.set((*_abandoned.get(), abandoned))
    try:
        futures = [pool.submit(contextvars.copy_context().run, work, task) for task in pending]
        outcomes = []
        for future in futures:
            while not future.done():
                wait([future], WAKE_SECONDS)
            outcomes.append(future.result())
            context.progress(stage, len(outcomes), len(pending))
        return outcomes
    finally:
        abandoned.set()
        _abandoned.reset(token)
        pool.shutdown(wait=False, cancel_futures=True)


def stop_if_abandoned(_steps: int = 0) -> None:
    """End a long task whose `map_tasks` was interrupted or has failed. Fits a chain's `tick`."""
    if any(event.is_set() for event in _abandoned.get()):
        raise CancelledError
