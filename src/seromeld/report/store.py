"""Tables as CSV that is safe to open in a spreadsheet and reads back exactly."""

from __future__ import annotations

import codecs
import io
import itertools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import orjson
import pandas as pd

from seromeld.arrays import Array, Integers

# A spreadsheet runs text that starts like this. An apostrophe in front keeps it text; text that
# already has apostrophes there gets one more, so that removing one always restores the original.
_FORMULA = r"'*(?:\s*[=+\-@]|[\t\r])"
_STARTS_FORMULA, _NEEDS_QUOTES = re.compile(_FORMULA), re.compile('[,"\n]')
_NEEDS_CARE = re.compile('[-=+@\t\r,"\n]')
"""Text with none of these needs neither a guard nor quotation marks."""
_ROWS_AT_ONCE = 2_000
_TRUTH = {"true": True, "false": False}
_EXACT_FLOATS = (
    {"float_precision": "round_trip"}
    if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    else {}
)
"""Later versions are exact unasked, and warn of the option."""


def _guarded(text: str) -> str:
    return f"'{text}" if _STARTS_FORMULA.match(text) else text


def _unguarded(text: str) -> str:
    return text[1:] if re.match(f"'{_FORMULA}", text) else text


def column_types(frame: pd.DataFrame) -> dict[str, str]:
    """Each column's type, which `run.json` keeps so that a code such as 0114 stays text."""
    return {
        str(name): str(dtype) if dtype.kind in "biuf" else "text"
        for name, dtype in frame.dtypes.items()
    }


def number_texts(values: Array) -> list[str]:
    """The shortest text that reads back exactly, many times as fast as `repr`. NaN has none.

    With two axes, each row is one text, with commas between its numbers.
    """
    if not len(values):
        return []
    if np.isinf(values).any():  # JSON has no word for it.
        words = np.select([values == np.inf, values == -np.inf], ["inf", "-inf"], "")
        others = number_texts(np.where(words == "", values, np.nan).ravel())
        cells = np.strings.add(words.ravel(), others).reshape(len(values), -1)
        return list(map(",".join, cells.tolist()))
    content = orjson.dumps(np.ascontiguousarray(values, float), option=orjson.OPT_SERIALIZE_NUMPY)
    text = content.decode().replace("null", "") if np.isnan(values).any() else content.decode()
    return text[1:-1].split(",") if values.ndim == 1 else text[2:-2].split("],[")


def interleaved(columns: Sequence[str | list[str]], rows: int) -> str:
    """Row after row of these texts. A column that is a single text is the same in every row."""
    parts = [own if isinstance(own, str) else "" for own in columns] * rows
    for at, own in enumerate(columns):
        if not isinstance(own, str):
            parts[at :: len(columns)] = own
    return "".join(parts)


def coded(values: pd.Series) -> tuple[Integers, list[Any]]:
    """Codes into the distinct values, and -1 where one is missing."""
    in_python = getattr(values.dtype, "storage", None) == "python"
    codes, distinct = pd.factorize(np.asarray(values) if in_python else values)  # Twice as fast.
    return codes, distinct.tolist()


def csv_pieces(frame: pd.DataFrame) -> Iterator[bytes]:
    """The file, some thousands of rows at a time."""
    headers = [_guarded(str(name)) for name in frame.columns]
    columns = list(_columns(frame))
    all_text = "".join([*headers, *(own.all_text for own in columns)])
    # Where the list separator is a semicolon, an unquoted one would start a new cell.
    always = any(mark in all_text for mark in ";\t\r")
    # Excel needs the mark to show accents, and other programs prefer to be without it.
    yield b"" if all_text.isascii() else codecs.BOM_UTF8
    yield ",".join(_quoted(name, always) for name in headers).encode() + b"\n"
    cells = [column.cells(always) for column in columns]
    for start in range(0, len(frame) if columns else 0, _ROWS_AT_ONCE):
        texts = [own(slice(start, start + _ROWS_AT_ONCE)) for own in cells]
        if len(headers) == 1:  # An empty line would be no row.
            texts = [[text or '""' for text in texts[0]]]
        parts: list[str | list[str]] = [part for own in texts for part in (own, ",")]
        yield interleaved([*parts[:-1], "\n"], len(texts[0])).encode()


def _quoted(text: str, always: bool) -> str:
    return '"' + text.replace('"', '""') + '"' if always or _NEEDS_QUOTES.search(text) else text


def _columns(frame: pd.DataFrame) -> Iterator[_Floats | _Coded]:
    every = (values for _, values in frame.items())
    for are_floats, adjacent in itertools.groupby(every, lambda own: own.dtype.kind == "f"):
        if are_floats:
            yield _Floats([values.to_numpy(float, na_value=np.nan) for values in adjacent])
        else:
            yield from map(_Coded, adjacent)


class _Floats:
    """Columns side by side, which are written as one."""

    all_text = ""

    def __init__(self, columns: list[Array]) -> None:
        self.columns = columns

    def cells(self, _always_quoted: bool) -> Callable[[slice], list[str]]:
        return lambda rows: number_texts(np.column_stack([own[rows] for own in self.columns]))


class _Coded:
    """Any other column, each of whose distinct values is made into text once."""

    def __init__(self, values: pd.Series) -> None:
        self.codes, distinct = coded(values)
        self.texts, self.is_text = list(map(str, distinct)), values.dtype.kind not in "biu"
        self.all_text = "".join(self.texts) if self.is_text else ""

    def cells(self, always_quoted: bool) -> Callable[[slice], list[str]]:
        texts = self.texts
        if self.is_text and (always_quoted or _NEEDS_CARE.search(self.all_text)):
            texts = [_quoted(_guarded(text), always_quoted) for text in texts]
        by_code = np.array([*texts, ""], object)
        return lambda rows: by_code[self.codes[rows]].tolist()


def read_as_written(content: bytes, types: Mapping[str, str]) -> pd.DataFrame | None:
    """What `typed` makes of `read_cells`, sooner, if an unchanged file has just these columns."""
    if list(read_cells(content, rows=0)) != list(types):
        return None
    numeric = {at: kind for at, kind in enumerate(types.values()) if kind in ("int64", "float64")}
    cells = _parsed(
        content,
        header=0,
        names=range(len(types)),
        dtype=dict.fromkeys(range(len(types)), str) | numeric,
        **_EXACT_FLOATS,
    )
    return typed(cells.set_axis(list(types), axis=1), types)


def _parsed(content: bytes, **options: Any) -> pd.DataFrame:
    return pd.read_csv(
        io.BytesIO(content),
        keep_default_na=False,
        na_values=[""],
        encoding="utf-8-sig",
        skip_blank_lines=False,
        **options,
    )


def read_cells(content: bytes, rows: int | None = None) -> pd.DataFrame:
    """The cells as text, under their headers."""
    cells = _parsed(content, header=None, dtype=str, nrows=None if rows is None else rows + 1)
    headers = [_unguarded(text) for text in cells.iloc[0].fillna("")]
    return cells.iloc[1:].set_axis(headers, axis=1).reset_index(drop=True)


def typed(cells: pd.DataFrame, types: Mapping[str, str]) -> pd.DataFrame:
    """The columns of `types`, found by name."""
    frame = cells[list(types)].copy()
    for name, kind in types.items():
        if set(map(str, frame[[name]].dtypes)) == {kind}:
            continue
        if kind != "text":
            # Python's conversion restores a float exactly, which that of pandas need not.
            values = frame[name].astype(object)
            if kind.startswith("bool"):
                values = values.map(lambda text: _TRUTH[text.casefold()], na_action="ignore")
            frame[name] = values.astype(kind)
            continue
        changes = {text: _unguarded(text) for text in frame[name].dropna().unique()}
        if any(text != original for text, original in changes.items()):
            frame[name] = frame[name].map(changes)
    return frame
