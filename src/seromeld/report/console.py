"""Progress on a terminal."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from seromeld import context


@contextmanager
def watching(*, quiet: bool) -> Iterator[None]:
    """Show a progress bar on a terminal, or else a line per stage, unless someone else watches."""
    if quiet or context.current().watcher is not None:
        yield
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    bar = Progress(
        SpinnerColumn("line"),
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeElapsedColumn(),
        console=console,
        transient=True,
    )
    task, announced = bar.add_task(""), set()

    def show(stage: str, done: int, total: int | None) -> None:
        bar.update(task, description=stage, completed=done, total=total or 1)
        if stage not in announced and not console.is_terminal:
            announced.add(stage)
            console.print(f"{stage}...", markup=False, highlight=False)

    with bar if console.is_terminal else nullcontext(), context.changed(watcher=show):
        yield
