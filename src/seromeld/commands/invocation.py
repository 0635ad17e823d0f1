"""A command's options with their files in a folder, as Python arguments or as a line to type."""

from __future__ import annotations

import os
import shlex
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from seromeld.commands.command import Command
from seromeld.commands.options import several


def located(command: Command, options: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The options, with the names of input files made into paths in `folder`."""
    values = dict(options)
    for parameter in command.parameters:
        if parameter.option.files and values.get(parameter.name):
            paths = [str(folder / str(name)) for name in several(values[parameter.name])]
            values[parameter.name] = paths if parameter.repeatable else paths[0]
    return values


def command_line(command: Command, options: Mapping[str, Any], folder: Path) -> str:
    """What to type to run the command, leaving out options that are at their default."""
    values, words = located(command, options, folder), ["seromeld", command.name]
    for parameter in command.parameters:
        value = values.get(parameter.name)
        if value is None or several(value) == several(parameter.default):
            continue
        if parameter.kind is bool:
            words.append(parameter.flag if value else f"--no-{parameter.flag[2:]}")
            continue
        for item in several(value):
            words.extend([str(item)] if parameter.positional else [parameter.flag, str(item)])
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
