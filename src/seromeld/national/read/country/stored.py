"""The results that Spectrum saved in a `.DP` file. They never feed a projection."""

from __future__ import annotations

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.arrays import Array
from seromeld.national.messages import pjnz as messages
from seromeld.national.projection.indicators import BROAD_GROUPS, ORPHANS, YEARLY
from seromeld.national.projection.inputs import ProjectionInputs
from seromeld.national.read.country.blocks import Blocks
from seromeld.national.read.country.ranges import SIGNED
from seromeld.national.read.country.spectrum_inputs import stored_population


def read_stored(blocks: Blocks, inputs: ProjectionInputs) -> pd.DataFrame | None:
    """Columns year, sex, age_group, indicator and value; None if they cannot be read."""
    series, years = {}, inputs.years
    for indicator, by_band in _by_sex_and_band(blocks, inputs.rules.calendar_year).items():
        for sex, values in {"male": by_band[0], "female": by_band[1], "both": sum(by_band)}.items():
            for group, bands in BROAD_GROUPS.items():
                series[sex, group, indicator] = values[bands].sum(axis=0)
    for indicator, values in _whole(blocks).items():
        series[YEARLY[indicator].sex, YEARLY[indicator].age_group, indicator] = values
    if blocks.problems:
        first = blocks.problems.found[0]
        context.warn(messages.STORED_DAMAGED(place=first.place, cause=first.cause))
        return None
    keys = pd.DataFrame(list(series), columns=["sex", "age_group", "indicator"])
    frame = keys.loc[keys.index.repeat(len(years))].reset_index(drop=True)
    frame.insert(0, "year", np.tile(years, len(series)))
    return frame.assign(value=np.concatenate(list(series.values())))


def _by_sex_and_band(blocks: Blocks, calendar_year: bool) -> dict[str, Array]:
    """(sex, band, year). In mid-year files only the December block holds all who are eligible."""

    def from_ages(values: Array) -> Array:
        return np.add.reduceat(values.reshape(2, 81, -1), np.arange(0, 81, 5), axis=1)

    def from_bands(tag: str) -> Array:
        values = blocks.table(tag, range(5, 56), within=SIGNED)
        return values.reshape(17, 3, -1)[:, 1:].transpose(1, 0, 2)

    return {
        "population": from_ages(stored_population(blocks, blocks.years).transpose(1, 2, 0)),
        "plhiv": from_ages(blocks.table("HIVBySingleAge MV2", range(3, 165), within=SIGNED)),
        "new_infections": from_bands("NewInfections MV"),
        "aids_deaths": from_ages(blocks.table("AidsDeathsByAge MV2", range(3, 165), within=SIGNED)),
        "on_art": from_bands("OnART MV"),
        "art_need": from_bands("NeedART MV" if calendar_year else "NeedARTDec31 MV"),
    }


def _whole(blocks: Blocks) -> dict[str, Array]:
    by_parent = blocks.table("TotalOrphans MV2", range(2, 11), within=SIGNED)
    total = blocks.table("AllAIDSOrph MV", [2, 4, 3], within=SIGNED)
    return {
        "births": blocks.series("Births MV"),
        "pmtct_need": blocks.series("ChildNeedPMTCT MV", within=SIGNED),
        "pmtct_received": blocks.series("ChildOnPMTCT MV", within=SIGNED),
        "cotrim_need": blocks.series("ChildARTCalc MV2", 3, within=SIGNED),
        "child_art_need": blocks.series("ChildARTCalc MV2", 9, within=SIGNED),
    } | dict(zip(ORPHANS, [*by_parent, *total], strict=True))
