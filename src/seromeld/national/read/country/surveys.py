"""The surveys and the routine antenatal testing that Spectrum keeps in the `.DP` itself.

They only inform a fit, so a block that cannot be read is warned of and does not refuse the file.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seromeld import context
from seromeld.arrays import Array
from seromeld.formats import limits
from seromeld.national.epp.surveillance import (
    NATIONAL,
    AgeResult,
    CensusResult,
    Measurement,
    Region,
    Surveillance,
)
from seromeld.national.messages import surveillance as messages
from seromeld.national.projection.inputs import BANDS, SEXES
from seromeld.national.read.country.blocks import Blocks
from seromeld.national.read.surveillance.measurements import INTERVAL_WIDTH

_FIRST_ROW = 3
_AGES = ("2-4", *BANDS[1:])
_ROW_OF_15_TO_49 = 19
"""In a survey of coverage, after its title. The rows' own labels are wrong."""
_TESTED, _TESTED_POSITIVE, _KNOWN_POSITIVE, _KNOWN_NEGATIVE = 3, 4, 5, 10


class _SurveyBlocks(NamedTuple):
    """The tags of one layout. Each survey has `rows` rows, of which the first is a title."""

    data: str
    used: str
    name: str
    year: str
    rows: int
    checked: bool = True


def _layout(stem: str, data: str, others: str, rows: int, *, checked: bool = True) -> _SurveyBlocks:
    used, name, year = (f"{stem}{part} {others}" for part in ("Used", "Name", "Year"))
    return _SurveyBlocks(f"{stem}Data {data}", used, name, year, rows, checked)


_PREVALENCE = (
    _layout("PrevSurvey", "MV3", "MV", 52)._replace(name="PrevSUrveyName MV"),
    _layout("PrevSurvey", "MV4", "MV2", 52),
    _layout("PrevSurvey", "MV5", "MV3", 52),
)
_COVERAGE = (
    _layout("ARTCovSurvey", "MV", "MV", 61, checked=False),
    _layout("ARTCovSurvey", "MV2", "MV2", 61),
)


def with_own_surveys(
    workset: Surveillance | None, blocks: Blocks, first_year: int
) -> Surveillance | None:
    """Without a workset, surveys by age and routine testing together make the country a region."""
    ages = tuple(_age_results(blocks))
    found = replace(workset or Surveillance(), ages=ages, art_coverage=tuple(_coverage(blocks)))
    if not found.regions and ages and (census := tuple(_routine_testing(blocks, first_year))):
        found = replace(found, regions=(Region(NATIONAL, census=census),))
    return None if found == Surveillance() else found


def numbers_or_nan(cells: list[str], width: int) -> Array:
    """NaN for what is missing, which Spectrum marks with several negative numbers."""
    values = np.full(width, np.nan)
    for at, cell in enumerate(cells[:width]):
        try:
            values[at] = float(cell.replace(",", "."))
        except ValueError:
            continue
    return np.where((values >= 0) & np.isfinite(values), values, np.nan)


def _surveys(
    blocks: Blocks, layouts: tuple[_SurveyBlocks, ...]
) -> Iterator[tuple[str, int, Array]]:
    """Each used survey's name, its year, and by row its value, lower and upper end."""
    layout = next((own for own in layouts if own.data in blocks), None)
    if layout is None:
        if other := blocks.unknown_layout(layouts[-1].data):
            context.warn(messages.SURVEY_BLOCK_UNREAD(place=blocks.place_of(other)))
        return
    place, used = blocks.place_of(layout.data), blocks.cells(layout.used)
    names, years = blocks.cells(layout.name), numbers_or_nan(blocks.cells(layout.year), len(used))
    if not used:
        context.warn(messages.SURVEY_BLOCK_UNREAD(place=place))
    for index in np.flatnonzero(numbers_or_nan(used, len(used)) == 1).tolist():
        rows = range(_FIRST_ROW + index * layout.rows, _FIRST_ROW + (index + 1) * layout.rows)
        percents = np.array([numbers_or_nan(blocks.cells(layout.data, row)[1:], 3) for row in rows])
        dated = limits.FIRST_YEAR <= years[index] <= limits.LAST_YEAR
        if not (percents > 0).any():
            continue  # A survey may be marked as used and left empty.
        if rows[-1] >= len(blocks.rows(layout.data)) or not dated or (percents > 100).any():
            context.warn(messages.SURVEY_BLOCK_UNREAD(place=place))
            continue
        if not layout.checked:
            context.warn(messages.SURVEY_BLOCK_UNCHECKED(place=place))
        name = names[index].strip() if index < len(names) else ""
        yield (
            name or f"{years[index]:g}",
            int(years[index]),
            (percents / 100).round(12).astype(float),
        )


def _age_results(blocks: Blocks) -> Iterator[AgeResult]:
    taken = set()
    for name, year, values in _surveys(blocks, _PREVALENCE):
        while (name, year) in taken:
            name += "*"
        taken.add((name, year))
        by_sex = values[1:].reshape(3, len(_AGES), 3)[1:]
        for sex, by_age in zip(SEXES, by_sex.tolist(), strict=True):
            for ages, (prevalence, lower, upper) in zip(_AGES, by_age, strict=True):
                if lower <= prevalence <= upper and lower < upper:
                    yield AgeResult(name, year, sex, ages, prevalence, lower, upper)


def _coverage(blocks: Blocks) -> Iterator[Measurement]:
    found = []
    for name, year, values in _surveys(blocks, _COVERAGE):
        coverage, lower, upper = values[_ROW_OF_15_TO_49].tolist()
        if 0 < lower <= coverage <= upper and lower < upper:
            found.append(Measurement(year, coverage, round((upper - lower) / INTERVAL_WIDTH, 12)))
        else:
            context.warn(messages.SURVEY_COVERAGE_UNUSABLE(place=blocks.place, name=name))
    yield from sorted(found)


def _routine_testing(blocks: Blocks, first_year: int) -> Iterator[CensusResult]:
    """(known positive + tested positive) / (known positive + tested + known negative)."""
    tag = blocks.first_of("ANCTestingValues MV4", "ANCTestingValues MV2")
    if tag not in blocks:
        if other := blocks.unknown_layout(tag):
            context.warn(messages.SURVEY_BLOCK_UNREAD(place=blocks.place_of(other)))
        return
    tested, new, known, negative = (
        numbers_or_nan(blocks.cells(tag, row), blocks.years)
        for row in (_TESTED, _TESTED_POSITIVE, _KNOWN_POSITIVE, _KNOWN_NEGATIVE)
    )
    positive, women = new + known, tested + known + np.nan_to_num(negative)
    for index in np.flatnonzero((women >= 1) & (positive <= women)).tolist():
        prevalence = round(float(positive[index] / women[index]), 12)
        yield CensusResult(first_year + index, prevalence, float(women[index]))
