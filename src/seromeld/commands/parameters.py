"""The options of a command, read from its signature, and the checks on their values."""

from __future__ import annotations

import inspect
import math
import numbers
import os
import types
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from seromeld.commands import messages
from seromeld.commands.options import Option, several
from seromeld.problems import Place, Problems, option_place, suggest


@dataclass(frozen=True)
class Parameter:
    name: str
    option: Option
    kind: type
    """bool, int, float or str; `object` for a path, a table or anything else."""
    choices: tuple[str, ...]
    repeatable: bool
    positional: bool
    required: bool
    default: Any

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def place(self) -> Place:
        return option_place(self.name)

    @property
    def description(self) -> str:
        choices = f" One of: {', '.join(self.choices)}." if self.choices else ""
        return self.option.help + choices

    def checked(self, value: Any) -> Any:
        """The value, with a repeatable option's values as a tuple."""
        if value is None and self.default is None and not self.required:
            return None
        if not self.repeatable:
            return self._checked_item(value)
        if isinstance(value, Mapping):
            value = [f"{key}={item}" for key, item in value.items()]
        items = several(value)
        if self.choices:
            items = tuple(word.strip() for item in items for word in str(item).split(","))
        if not items and self.default is not None:
            raise messages.VALUE_NEEDED.error(self.place)
        return tuple(map(self._checked_item, items))

    def _checked_item(self, value: Any) -> Any:
        if self.choices:
            spelt = str(value).strip().casefold().replace("_", "-")
            if spelt in self.choices:
                return spelt
            hint = suggest(str(value), self.choices)
            raise messages.NOT_A_CHOICE.error(
                self.place, value=value, hint=hint, choices=self.choices
            )
        if self.kind in (int, float):
            return self._checked_number(value)
        if value is None:
            raise messages.VALUE_NEEDED.error(self.place)
        if self.option.files and isinstance(value, numbers.Number | list | tuple | bytes):
            raise messages.NOT_A_SOURCE.error(self.place, value=value)
        return value

    def _checked_number(self, value: Any) -> float:
        fits = isinstance(value, numbers.Integral if self.kind is int else numbers.Real)
        if not fits or isinstance(value, bool) or not abs(value) < math.inf:
            kind = messages.NOT_WHOLE if self.kind is int else messages.NOT_A_NUMBER
            raise kind.error(self.place, value=value)
        number, lowest, highest = self.kind(value), self.option.minimum, self.option.maximum
        if lowest is not None and number < lowest:
            raise messages.TOO_SMALL.error(self.place, value=number, bound=lowest)
        if highest is not None and number > highest:
            raise messages.TOO_LARGE.error(self.place, value=number, bound=highest)
        return number


def parameters_of(function: Callable[..., Any]) -> tuple[Parameter, ...]:
    hints = get_type_hints(function, include_extras=True)
    return tuple(
        _parameter(declared, hints[name])
        for name, declared in inspect.signature(function).parameters.items()
    )


def _parameter(declared: inspect.Parameter, hint: Any) -> Parameter:
    annotation, option = get_args(hint)[:2]
    members = list(_members(annotation))
    choices = [c for member in members if get_origin(member) is Literal for c in get_args(member)]
    required = declared.default is inspect.Parameter.empty
    return Parameter(
        name=declared.name,
        option=option,
        kind=str if choices else _scalar_kind(members),
        choices=tuple(dict.fromkeys(choices)),
        repeatable=Sequence in members,
        positional=declared.kind is not inspect.Parameter.KEYWORD_ONLY,
        required=required,
        default=None if required else declared.default,
    )


def _scalar_kind(members: list[Any]) -> type:
    if os.PathLike in members:
        return object
    return next((kind for kind in (str, float, int, bool) if kind in members), object)


def _members(annotation: Any) -> Iterator[Any]:
    """The alternatives of a type, where `Sequence[X]` gives `Sequence` and those of X."""
    origin = get_origin(annotation)
    if origin is Sequence:
        yield Sequence
    if origin in (Union, types.UnionType, Sequence):
        for argument in get_args(annotation):
            yield from _members(argument)
    elif origin is Annotated:
        yield from _members(get_args(annotation)[0])
    else:
        yield os.PathLike if origin is os.PathLike else annotation


def checked_values(parameters: Sequence[Parameter], values: Mapping[str, Any]) -> dict[str, Any]:
    problems, checked = Problems(), {}
    for parameter in parameters:
        with problems.gather():
            checked[parameter.name] = parameter.checked(values[parameter.name])
    problems.raise_if_any()
    return checked
