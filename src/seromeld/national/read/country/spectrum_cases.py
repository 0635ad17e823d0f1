"""The case surveillance in a `.DP` file. Only the layout of Spectrum 5.56 has been seen filled."""

from __future__ import annotations

import copy
from collections.abc import Iterable

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.arrays import Array, Integers
from seromeld.national.cases.density import FIRST_ART_YEAR
from seromeld.national.messages import cases as messages
from seromeld.national.read.cases.yearly import CD4, CaseTable, by_year, check_counts
from seromeld.national.read.country.blocks import Blocks, stem_of
from seromeld.problems import InputError, Problems

_EDITOR = "FitIncidenceEditorValues MV2"
_EDITOR_ROWS = {"diagnoses": (4, 5), "aids_deaths": (7, 8), "deaths": (9, 10)}
"""Those of the counts, and of their percentages of undercount."""
_DIAGNOSES_ROWS = {
    "CSAVRInputNewDiagnoses MV": [2],
    "CSAVRInputNewDiagnosesBySex MV": [2, 4],
    "CSAVRInputNewDiagnosesBySexAge MV": list(range(2, 18)),
}
"""Of Spectrum 6: the rows that add up to all diagnoses, in order of preference."""
_UNREAD_DIAGNOSES_ROWS = {
    "FitIncidenceEditorValues MV4": [4],
    "FitIncidenceEditorValues MV5": [5, 6],
}
_CD4, _AGES = "CSAVRInputCD4DistAtDiag MV", "IncidenceAgeGroupIndex MV"
_AIDS_DEATHS, _AIDS_DEATHS_BY_SOURCE = "CSAVRInputAIDSDeaths MV", "CSAVRInputAIDSDeaths MV2"
_KNOWN, _KNOWN_FROM = "KnowledgeOfStatusInput MV4", "KnowledgeOfStatusInputType MV2"
_CSAVR_OR_ECDC = (["3"], ["5"])
_MOST_UNDERCOUNT = 99.9


def read_spectrum_cases(blocks: Blocks, years: Integers) -> CaseTable | None:
    """None without a diagnosis. A fault here must not stop a run that does not use the cases."""
    blocks = copy.copy(blocks)
    blocks.problems = Problems()
    try:
        return _read(blocks, years)
    except InputError as error:
        return CaseTable.unusable(error)


def _read(blocks: Blocks, years: Integers) -> CaseTable | None:
    newer = [tag for tag, rows in _DIAGNOSES_ROWS.items() if blocks.in_use(tag, rows=rows)]
    if newer:
        tag, columns = newer[0], _of_spectrum_6(blocks, years)
        context.warn(messages.LAYOUT_UNCHECKED(place=blocks.place_of(tag)))
    elif blocks.in_use(_EDITOR, rows=_EDITOR_ROWS["diagnoses"][:1]):
        tag, columns = _EDITOR, _of_editor(blocks)
    else:
        _refuse_other_layouts(blocks)
        return None
    ecdc = _positive(blocks.series("ECDCValues MV", default=np.nan))
    blocks.problems.raise_if_any()
    counts, place = by_year(pd.DataFrame(columns, years)).dropna(how="all"), blocks.place_of(tag)
    check_counts(counts, lambda _, column: blocks.place_of(_CD4) if column in CD4 else place)
    if blocks.cells(_AGES)[:1] == ["1"]:
        context.warn(messages.ONLY_15_TO_49(place=blocks.place_of(_AGES)))
    return CaseTable(
        counts,
        place,
        made_own_curve=blocks.cells("IncidenceOptions MV")[:1] in _CSAVR_OR_ECDC,
        ecdc_infections=None if np.isnan(ecdc).all() else pd.Series(ecdc, years).dropna(),
    )


def _refuse_other_layouts(blocks: Blocks) -> None:
    known = {_EDITOR, *_DIAGNOSES_ROWS}
    for tag in blocks.tags:
        unread = tag not in known and stem_of(tag) in map(stem_of, known)
        if unread and blocks.in_use(tag, rows=_UNREAD_DIAGNOSES_ROWS.get(tag)):
            raise messages.LAYOUT_NOT_READ.error(blocks.place_of(tag))


def _positive(values: Array) -> Array:
    return np.where(values > 0, values, np.nan)


def _of_editor(blocks: Blocks) -> dict[str, Array]:
    """Here 0 means missing."""
    columns = {}
    for name, (row, undercount_row) in _EDITOR_ROWS.items():
        counts = _positive(blocks.series(_EDITOR, row, default=np.nan))
        missed = blocks.series(
            _EDITOR, undercount_row, default=np.nan, within=(0, _MOST_UNDERCOUNT)
        )
        seen = np.where(counts > 0, 1 - np.nan_to_num(missed) / 100, np.nan)
        if (seen < 1).any():
            context.warn(messages.UNDERCOUNT_UNCHECKED(place=blocks.place_of(_EDITOR)))
        if name != "diagnoses":
            counts = counts / seen
        elif (seen < 1).any():
            columns["completeness"] = seen
        columns[name] = counts
    return columns


def _of_spectrum_6(blocks: Blocks, years: Integers) -> dict[str, Array]:
    diagnoses = np.full(len(years), np.nan)
    for tag, rows in _DIAGNOSES_ROWS.items():
        if blocks.in_use(tag, rows=rows):
            diagnoses = np.where(np.isnan(diagnoses), _summed(blocks, tag, rows), diagnoses)
    columns = {"diagnoses": diagnoses, "aids_deaths": _aids_deaths(blocks, years)}
    if blocks.in_use(_CD4):
        lowest_first = blocks.table(_CD4, range(2, 6), default=np.nan)
        lowest_first[:, ~(np.nansum(lowest_first, axis=0) > 0)] = np.nan
        columns |= zip(CD4, lowest_first[::-1], strict=True)
    if blocks.cells(_KNOWN_FROM)[:1] == ["0"] and blocks.in_use(_KNOWN):  # From case reports.
        columns["diagnosed_alive"] = _positive(_summed(blocks, _KNOWN, [3, 4]))
    return columns


def _aids_deaths(blocks: Blocks, years: Integers) -> Array:
    tag, row = blocks.first_of(_AIDS_DEATHS_BY_SOURCE, _AIDS_DEATHS), 2
    if not blocks.in_use(tag):
        return np.full(len(years), np.nan)
    if tag == _AIDS_DEATHS_BY_SOURCE:
        row += 2 * blocks.choice("CSAVRInputAIDSDeathsSource MV", (0, 1, 2))
    deaths = _summed(blocks, tag, [row])
    if (deaths[years < FIRST_ART_YEAR] > 0).any():
        context.warn(messages.DEATHS_MAY_BE_MODELLED(place=blocks.place_of(tag)))
    return deaths


def _summed(blocks: Blocks, tag: str, rows: Iterable[int]) -> Array:
    """By year. Files that were never filled in hold zeros too, so those at either end are blank."""
    total = blocks.table(tag, rows, default=np.nan).sum(axis=0)
    begun, not_ended = (np.logical_or.accumulate(total[::way] > 0)[::way] for way in (1, -1))
    return np.where(begun & not_ended, total, np.nan)
