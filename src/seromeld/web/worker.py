"""One preview or run, in a process of its own. It reads a line of JSON and answers in lines."""

from __future__ import annotations

import json
import os
import sys
import threading
from pathlib import Path
from typing import Any

from seromeld import context
from seromeld.commands.command import COMMANDS, Understood
from seromeld.commands.invocation import located
from seromeld.problems import InputError

_printing = threading.Lock()


def _tell(**message: Any) -> None:
    with _printing:
        print(json.dumps(message), flush=True)


def _end_with_the_app() -> None:
    """The app holds our input open, so its end means that nobody waits for the result."""
    while os.read(0, 1024):
        pass
    os._exit(1)


def _work(request: dict[str, Any]) -> None:
    from seromeld.report.blocks import Text
    from seromeld.report.render import blocks_html

    command, inputs = COMMANDS[request["command"]], Path(request["inputs"])
    last: list[object] = []

    def watch(stage: str, done: int, total: int | None) -> None:
        if last != [stage, done]:
            last[:] = stage, done
            _tell(stage=stage, done=done, total=total)

    with context.changed(confined_to=inputs, previewing=request["out"] is None, watcher=watch):
        try:
            command.function(**located(command, request["options"], inputs), out=request["out"])
        except Understood as understood:
            cautions = [Text(warning, caution=True) for warning in understood.warnings]
            _tell(preview=blocks_html([*understood.blocks[:1], *cautions, *understood.blocks[1:]]))
        except InputError as error:
            _tell(
                problems=[
                    {"place": str(problem.place), "column": problem.place.item}
                    | {key: getattr(problem, key) for key in ("code", "cause", "remedy", "choices")}
                    for problem in error.problems
                ]
            )


if __name__ == "__main__":
    given = json.loads(sys.stdin.readline())
    if given["out"] is not None and hasattr(os, "nice"):
        os.nice(15)  # Pages must stay quick while a fit has every core.
    threading.Thread(target=_end_with_the_app, daemon=True).start()
    _work(given)
