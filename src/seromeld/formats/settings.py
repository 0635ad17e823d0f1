"""TOML files, checked against a pydantic model."""

from __future__ import annotations

import os
import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from seromeld.formats import limits
from seromeld.formats.files import decode, place_of, read_bytes
from seromeld.formats.messages import settings as messages
from seromeld.messages import tr
from seromeld.problems import InputError, Place, Problem, ProblemKind, suggest


class Settings(BaseModel):
    """Base of every TOML schema: frozen, and strict about unknown keys and NaN."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


Schema = TypeVar("Schema", bound=BaseModel)


def read_settings(path: str | os.PathLike[str], schema: type[Schema]) -> Schema:
    return check_settings(read_toml(path), schema, place_of(path))


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    place = place_of(path)
    text = decode(read_bytes(path, limit=limits.SETTINGS_BYTES), place)
    text = re.sub(r"\r+\n?", "\n", text).replace("\xa0", " ")
    text = unicodedata.normalize("NFC", text)  # As in tables, whose labels it must match.
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise messages.TOML_TOO_DEEP.error(place) from None
    except ValueError as error:
        reason, line = str(error), ""
        if found := re.search(r" \(at line (\d+), column \d+\)", reason):
            reason, line = reason.replace(found[0], ""), text.split("\n")[int(found[1]) - 1]
            place = replace(place, item=tr("line {number}", number=found[1]))
        raise _likely_mistake(line).error(place, reason=reason) from None


def _likely_mistake(line: str) -> ProblemKind:
    if re.search("[“”‘’«»]", line):
        return messages.TOML_CURLY_QUOTES
    if re.search(r"=\s*-?\d+[, ]\d", line):
        return messages.TOML_NUMBER
    if re.search(r"\d\s*%", line):
        return messages.TOML_PERCENTAGE
    if "\\" in line:
        return messages.TOML_BACKSLASH
    return messages.TOML_SYNTAX


def check_settings(content: Mapping[str, Any], schema: type[Schema], place: Place) -> Schema:
    try:
        return schema.model_validate(content)
    except ValidationError as error:
        keys = set(_keys(schema, set()))
        raise InputError(*(_problem(fault, keys, place) for fault in error.errors())) from None


def _keys(annotation: Any, seen: set[type]) -> Iterator[str]:
    """Every key that a schema or those nested in it accept."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        if annotation not in seen:
            seen.add(annotation)
            for name, field in annotation.model_fields.items():
                yield field.alias or name
                yield from _keys(field.annotation, seen)
    else:
        for argument in get_args(annotation):
            yield from _keys(argument, seen)


def _reason(fault: Mapping[str, Any]) -> str:
    """In our own words where the fault is a usual one, since pydantic's are only English."""
    kind = re.sub("_(type|parsing|from_float)$", "", fault["type"])
    if phrase := messages.SETTING_REASONS.get(kind):
        return phrase(**fault.get("ctx", {}))
    return str(fault["msg"]).removeprefix("Value error, ").rstrip(".")


def _problem(fault: Mapping[str, Any], keys: set[str], file: Place) -> Problem:
    path = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in fault["loc"])
    place = replace(file, item=path.lstrip(".") or None)
    if fault["type"] == "extra_forbidden":
        key = str(fault["loc"][-1])
        return messages.SETTING_UNKNOWN.at(place, key=key, hint=suggest(key, keys - {key}))
    if fault["type"] == "missing":
        return messages.SETTING_MISSING.at(place)
    reason = _reason(fault)
    if isinstance(fault["input"], dict):
        return messages.SECTION_INVALID.at(place, reason=reason)
    return messages.SETTING_INVALID.at(place, reason=reason, value=fault["input"])
