"""Typed records, to and from the plain data of `Result.diagnostics`.

A command describes its run in a frozen dataclass. The result keeps that as JSON's types, which is
what programs and `run.json` see, and the command's page reads it back as the dataclass. A field
added after a release needs a default, since older results lack it.
"""

from __future__ import annotations

import dataclasses
import math
import os
from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from pydantic import TypeAdapter

Record = TypeVar("Record")


def plain(value: Any) -> Any:
    """A value made of JSON's types alone. A number that is not finite becomes None.

    A dataclass becomes a dict, without the fields that default to None and are None.
    """
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {
            field.name: plain(getattr(value, field.name))
            for field in dataclasses.fields(value)
            if field.default is not None or getattr(value, field.name) is not None
        }
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, str):
        return str.__str__(value)
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def read_record(kind: type[Record], data: Mapping[str, Any]) -> Record:
    """The dataclass `kind` from plain data. Keys that it lacks a field for are passed over."""
    return _adapter(kind).validate_python(data)  # type: ignore[arg-type]


@cache
def _adapter(kind: type[Record]) -> TypeAdapter[Record]:
    from pydantic import TypeAdapter

    return TypeAdapter(kind)
