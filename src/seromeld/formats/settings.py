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
from seromeld.messages import quote
from seromeld.problems import InputError, Place, Problem, refuse, suggest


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
    except (ValueError, RecursionError) as error:
        found = re.search(r" \(at line (\d+), column \d+\)", str(error))
        line = text.split("\n")[int(found[1]) - 1] if found else ""
        reason = "it is nested too deeply" if isinstance(error, RecursionError) else str(error)
        raise refuse(
            "toml-syntax",
            replace(place, item=f"line {found[1]}") if found else place,
            f"This is not valid TOML: {reason.replace(found[0], '') if found else reason}.",
            _syntax_remedy(line),
        ) from None


def _syntax_remedy(line: str) -> str:
    if re.search("[“”‘’«»]", line):
        return 'Replace the curly quotation marks with straight ones (").'
    if re.search(r"=\s*-?\d+[, ]\d", line):
        return "Write numbers with a decimal point and no thousands separator, as in 1250.5."
    if re.search(r"\d\s*%", line):
        return "Write a percentage as a proportion, as in 0.25."
    if "\\" in line:
        return "Write paths with forward slashes."
    return "Check its quotation marks, brackets and commas."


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


def _problem(fault: Mapping[str, Any], keys: set[str], file: Place) -> Problem:
    path = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in fault["loc"])
    place = replace(file, item=path.lstrip(".") or None)
    if fault["type"] == "extra_forbidden":
        key = str(fault["loc"][-1])
        remedy = suggest(key, keys - {key}) + "Correct, move or remove it."
        return Problem("setting-unknown", place, f"{quote(key)} is not a setting here.", remedy)
    if fault["type"] == "missing":
        return Problem("setting-missing", place, "This setting is required.", "Add it.")
    reason = fault["msg"].removeprefix("Value error, ").rstrip(".")
    found = "" if isinstance(fault["input"], dict) else f" (found {quote(fault['input'])})"
    return Problem("setting-invalid", place, f"{reason}{found}.", "Correct the value.")
