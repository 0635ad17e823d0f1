"""What a country gives of adults who know their status, and of viral suppression on ART."""

from __future__ import annotations

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.arrays import Array, Integers
from seromeld.formats.table import Column, Grid, read_table
from seromeld.national.messages import country as messages
from seromeld.national.read.country.blocks import Blocks
from seromeld.national.read.country.surveys import numbers_or_nan
from seromeld.problems import Problems

CASCADE_TABLE = "cascade"
_VALUES = [
    Column("diagnosed", required=False, minimum=0),
    Column("status_known_proportion", required=False, minimum=0, maximum=1),
    Column("suppressed_proportion", required=False, minimum=0, maximum=1),
]
CASCADE_COLUMNS = ["year", *(column.name for column in _VALUES)]
_KNOWING, _TESTED, _SUPPRESSED = (3, 4), (6, 9), (7, 10)
"""The rows of men and women."""
_FIRST_YEAR_OF_MV3 = 2010
"""That layout starts one column later than others, and always in this year."""


def read_cascade(grid: Grid) -> pd.DataFrame | None:
    problems = Problems()
    table = read_table(
        grid, [Column("year", "year"), *_VALUES], name=CASCADE_TABLE, problems=problems
    )
    frame = table.frame.reindex(columns=CASCADE_COLUMNS)
    table.flag_duplicates(problems, ["year"])
    both = frame["diagnosed"].notna() & frame["status_known_proportion"].notna()
    table.mark(problems, both, "diagnosed", messages.DIAGNOSED_TWICE)
    problems.raise_if_any()
    return _with_data(frame)


def read_spectrum_cascade(blocks: Blocks, years: Integers) -> pd.DataFrame | None:
    """Spectrum leaves 0 where nothing was entered."""
    knowing = _adults(blocks, "KnowledgeOfStatusInput", _KNOWING, years)
    tested, suppressed = (
        _adults(blocks, "ViralSuppressionInput", rows, years) for rows in (_TESTED, _SUPPRESSED)
    )
    share = suppressed / tested
    unchecked = blocks.in_use("ViralSuppressionInputType MV2")
    if (unusable := (share > 1) | (unchecked & ~np.isnan(share))).any():
        context.warn(messages.SUPPRESSION_UNUSABLE(place=blocks.place, years=years[unusable]))
    values = [years, knowing, np.nan, np.where(unusable, np.nan, share)]
    return _with_data(pd.DataFrame(dict(zip(CASCADE_COLUMNS, values, strict=True))))


def _adults(blocks: Blocks, stem: str, rows: tuple[int, int], years: Integers) -> Array:
    """Both sexes in each of the country's years, or NaN unless both are given."""
    tag = blocks.first_of(f"{stem} MV4", f"{stem} MV3")
    first, skip = (_FIRST_YEAR_OF_MV3, 1) if tag.endswith("3") else (years[0], 0)
    width = max(int(years[-1] - first) + 1, 0)
    by_sex = np.array([numbers_or_nan(blocks.cells(tag, row)[skip:], width) for row in rows])
    total = np.where(by_sex > 0, by_sex, np.nan).sum(axis=0)
    return pd.Series(total, first + np.arange(width)).reindex(years).to_numpy()


def _with_data(frame: pd.DataFrame) -> pd.DataFrame | None:
    frame = frame.dropna(subset=CASCADE_COLUMNS[1:], how="all").astype({"year": int})
    return frame.sort_values("year", ignore_index=True) if len(frame) else None
