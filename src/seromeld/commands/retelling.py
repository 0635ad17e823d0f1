"""A stored result's warnings, said again in the current language from their codes."""

from __future__ import annotations

import pkgutil
from collections.abc import Iterator
from dataclasses import fields, replace
from functools import cache
from importlib import import_module
from typing import Any

from seromeld import language
from seromeld.messages import Phrase
from seromeld.problems import Place
from seromeld.records import plain
from seromeld.result import Result

_PLACE_FIELDS = {field.name for field in fields(Place)}


def message_modules() -> Iterator[str]:
    """The names of the modules in which warnings and problems are declared."""
    package = import_module("seromeld")
    for module in pkgutil.walk_packages(package.__path__, "seromeld."):
        if "messages" in module.name.split("."):
            yield module.name


@cache
def _declare_all() -> None:
    for name in message_modules():
        import_module(name)


def retold(result: Result) -> Result:
    """A warning of version 0.1, or of a kind that has since changed, stays as it was written."""
    _declare_all()
    warnings = list(result.diagnostics["warnings"])
    notices = result.diagnostics.get("notices", [])
    for at, notice in enumerate(notices if len(notices) == len(warnings) else ()):
        try:
            warnings[at] = plain(_recalled(notice))
        except (KeyError, TypeError, ValueError):
            continue
    options = result.run.get("options", {}) | {"language": language.current()}
    return replace(
        result,
        diagnostics=result.diagnostics | {"warnings": warnings},
        run=result.run and result.run | {"options": options},
    )


def _recalled(stored: Any) -> Any:
    """The opposite of `Notice.record`. Only sentences that the program declares are filled in."""
    if isinstance(stored, list):
        return [_recalled(item) for item in stored]
    if isinstance(stored, dict) and stored.keys() == {"code", "parameters"}:
        parameters = {name: _recalled(value) for name, value in stored["parameters"].items()}
        return Phrase.declared[stored["code"]](**parameters)
    if isinstance(stored, dict) and "file" in stored and stored.keys() <= _PLACE_FIELDS:
        return Place(**stored)
    return stored
