"""Tables as CSV that is safe to open in a spreadsheet and reads back exactly."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import pydantic_core

from seromeld.arrays import Array

# A spreadsheet runs text that starts like this. An apostrophe in front keeps it text; text that
# already has apostrophes there gets one more, so that removing one always restores the original.
_FORMULA = r"'*(?:\s*[=+\-@]|[\t\r])"
_STARTS_FORMULA, _NEEDS_QUOTES = re.compile(_FORMULA), re.compile('[,"\n]')
_ROWS_AT_ONCE = 2_000
_TRUTH = {"true": True, "false": False}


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
    """The shortest text that reads back exactly, ten times as fast as `repr`. NaN has none."""
    if not len(values):
        return []
    text = pydantic_core.to_json(values.tolist(), inf_nan_mode="constants").decode()[1:-1]
    if not np.isfinite(values).all():
        text = text.replace("NaN", "").replace("Infinity", "inf")
    return text.split(",")


def csv_pieces(frame: pd.DataFrame) -> Iterator[bytes]:
    """The file, some thousands of rows at a time."""
    headers = [_guarded(str(name)) for name in frame.columns]
    columns = [_Column.of(values) for _, values in frame.items()]
    all_text = "".join([*headers, *(text for own in columns if own.is_text for text in own.texts)])
    # Where the list separator is a semicolon, an unquoted one would start a new cell.
    always = bool(re.search("[;\t\r]", all_text))
    # Excel needs the mark to show accents, and other programs prefer to be without it.
    yield b"" if all_text.isascii() else codecs.BOM_UTF8
    yield ",".join(_quoted(name, always) for name in headers).encode() + b"\n"
    cells = [column.cells(always) for column in columns]
    for start in range(0, len(frame) if columns else 0, _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        lines = map(",".join, zip(*(own(rows) for own in cells), strict=True))
        if len(columns) == 1:
            lines = map(_never_empty, lines)
        yield "\n".join(lines).encode() + b"\n"


def _never_empty(line: str) -> str:
    return line or '""'


def _quoted(text: str, always: bool) -> str:
    return '"' + text.replace('"', '""') + '"' if always or _NEEDS_QUOTES.search(text) else text


class _Column(NamedTuple):
    """Floats as they are. Anything else as codes into its distinct `texts`, and -1 if missing."""

    values: np.ndarray
    texts: list[str]
    is_text: bool = False

    @classmethod
    def of(cls, values: pd.Series) -> _Column:
        if values.dtype.kind == "f":
            return cls(values.to_numpy(float, na_value=np.nan), [])
        codes, distinct = pd.factorize(values)
        texts, is_text = list(map(str, distinct.tolist())), values.dtype.kind not in "biu"
        return cls(codes, list(map(_guarded, texts)) if is_text else texts, is_text)

    def cells(self, always_quoted: bool) -> Callable[[slice], list[str]]:
        if self.values.dtype.kind == "f":
            return lambda rows: number_texts(self.values[rows])
        texts = [_quoted(text, always_quoted and self.is_text) for text in self.texts]
        by_code = np.array([*texts, ""], object)
        return lambda rows: by_code[self.values[rows]].tolist()


def read_cells(content: bytes) -> pd.DataFrame:
    """The cells as text, under their headers."""
    cells = pd.read_csv(
        io.BytesIO(content),
        header=None,
        dtype=str,
        keep_default_na=False,
        na_values=[""],
        encoding="utf-8-sig",
        skip_blank_lines=False,
    )
    headers = [_unguarded(text) for text in cells.iloc[0].fillna("")]
    return cells.iloc[1:].set_axis(headers, axis=1).reset_index(drop=True)


def typed(cells: pd.DataFrame, types: Mapping[str, str]) -> pd.DataFrame:
    """The columns of `types`, found by name."""
    frame = cells[list(types)].copy()
    for name, kind in types.items():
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
