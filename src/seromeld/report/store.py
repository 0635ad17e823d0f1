"""Tables as CSV that is safe to open in a spreadsheet and reads back exactly."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

# A spreadsheet runs text that starts like this. An apostrophe in front keeps it text; text that
# already has apostrophes there gets one more, so that removing one always restores the original.
_FORMULA = r"'*(?:\s*[=+\-@]|[\t\r])"
_TRUTH = {"true": True, "false": False}


def _guarded(text: str) -> str:
    return f"'{text}" if re.match(_FORMULA, text) else text


def _unguarded(text: str) -> str:
    return text[1:] if re.match(f"'{_FORMULA}", text) else text


def column_types(frame: pd.DataFrame) -> dict[str, str]:
    """Each column's type, which `run.json` keeps so that a code such as 0114 stays text."""
    return {
        str(name): str(dtype) if dtype.kind in "biuf" else "text"
        for name, dtype in frame.dtypes.items()
    }


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    safe, labels = frame.copy(deep=False), [str(name) for name in frame.columns]
    for name, kind in zip(frame.columns, column_types(frame).values(), strict=True):
        if kind == "text":
            guarded = {value: _guarded(str(value)) for value in frame[name].dropna().unique()}
            safe[name] = frame[name].astype(object).map(guarded)
            labels.extend(guarded.values())
    text = "".join(labels)
    safe.to_csv(
        path,
        index=False,
        header=[_guarded(str(name)) for name in frame.columns],
        lineterminator="\n",
        # Excel needs the mark to show accents, and other programs prefer to be without it.
        encoding="utf-8" if text.isascii() else "utf-8-sig",
        # Where the list separator is a semicolon, an unquoted one would start a new cell.
        quoting=csv.QUOTE_NONNUMERIC if re.search("[;\t\r]", text) else csv.QUOTE_MINIMAL,
    )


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
