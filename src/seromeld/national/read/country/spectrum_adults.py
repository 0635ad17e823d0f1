"""Adults in a `.DP` file: natural history, injecting, and ART."""

from __future__ import annotations

import re

import numpy as np

from seromeld import context
from seromeld.arrays import Array
from seromeld.national.messages import pjnz as messages
from seromeld.national.projection import defaults
from seromeld.national.projection.inputs import InputFields
from seromeld.national.projection.patterns import normalised
from seromeld.national.read.country.blocks import Blocks
from seromeld.national.read.country.ranges import (
    FLAG,
    LARGEST,
    PERCENT,
    RATE,
    RATIO,
    SIGNED,
)

_BY_NUMBER, _BY_RATE = 0, 5
_UNSUPPORTED_ENTRY = {
    1: messages.ART_BY_CD4,
    2: messages.ART_BY_CD4,
    3: messages.ART_BY_NEW_PATIENTS,
    4: messages.ART_BY_RISK_GROUP,
}
_MIXTURE, _LOWEST_FIRST = 3, 4
_NO_RATIO = -1
_INJECTING_GROUP = re.compile(r":.*\bIDU\b.*?,(\d{1,3})(?:[.,](\d{1,9}))?$")
"""A group's description, such as `Name:BOTH,FSW,IDU,50.0`, ends with its percentage of men."""


def read_adults(blocks: Blocks) -> InputFields:
    return _natural_history(blocks) | _injecting(blocks) | _art_targets(blocks) | _art_rules(blocks)


def _natural_history(blocks: Blocks) -> InputFields:
    def by_stage(tag: str, row: int, within: tuple[float, float] = RATE) -> Array:
        return blocks.table(tag, [row, row + 1], 28, within=within).reshape(2, 4, 7)

    progression = by_stage("AdultAnnRateProgressLowerCD4 MV", 3, (0, LARGEST))
    progression[..., -1] = 0
    durations = ("0to6", "7to12", "Gt12")
    on_art = [by_stage(f"AdultMortByCD4WithART{months} MV2", 2) for months in durations]
    excess = blocks.table("AdultNonAIDSExcessMort MV", range(2, 6), 28, default=0, within=FLAG)
    tag = blocks.first_of("MortalityRates MV2", "MortalityRates MV")
    trend = blocks.table(tag, [2, 3 if tag.endswith("2") else 2], default=1, within=RATIO).T
    multiplier = blocks.number("MortalityRatesMultiplier MV", default=1, within=RATIO)
    return {
        "initial_cd4": by_stage("AdultDistNewInfectionsCD4 MV", 3, PERCENT) / 100,
        "progression": progression,
        "untreated_mortality": by_stage("AdultMortByCD4NoART MV", 3),
        "art_mortality": np.stack(on_art, axis=-1),
        "excess_mortality": np.moveaxis(excess.reshape(2, 2, 4, 7), 1, -1),
        "art_mortality_trend": trend * multiplier,
    }


def _injecting(blocks: Blocks) -> InputFields:
    """Spectrum takes the sexes of those who inject from the first group that was fitted."""
    share = blocks.series("PropIDU_WB MV", 3, default=0, within=FLAG)
    by_sex = refit = np.full((blocks.years, 2), np.nan)
    mortality = defaults.INJECTING_MORTALITY
    if share.any():
        ratio = blocks.series("EPPSexRatio MV", 3, default=np.nan, within=(_NO_RATIO, RATIO[1]))
        women = np.maximum(ratio, 0) / (1 + np.maximum(ratio, 0))
        by_sex = np.column_stack([1 - women, women]) * ~(ratio < 0)[:, None]
        refit = _sexes_of_injecting_groups(blocks)
        if len(blocks.cells("EPPIDUMortality MV")) > 1:
            mortality = blocks.table("EPPIDUMortality MV", [2], 2, within=PERCENT)[0, 1] / 100
    return {
        "injecting_share": share,
        "injecting_by_sex": by_sex,
        "refit_injecting_by_sex": refit,
        "injecting_mortality": mortality,
    }


def _sexes_of_injecting_groups(blocks: Blocks) -> Array:
    """(year, sex), with each group weighed by its people with HIV. NaN while there are none."""
    people = np.zeros((blocks.years, 2))
    for row in range(2, len(blocks.rows("EPPEpidemic MV"))):
        description = ",".join(blocks.cells("EPPEpidemic MV", row))[-200:].rpartition("\\")[2]
        if found := _INJECTING_GROUP.search(description):
            men = min(float(f"{found[1]}.{found[2] or 0}") / 100, 1)
            prevalence = blocks.series("EPPPrevData MV", row, default=0)
            size = blocks.series("EPPPopData MV", row, default=0)
            people += np.outer(prevalence * size, [men, 1 - men])
    return np.where(people.any(axis=1, keepdims=True), normalised(people), np.nan)


def audited(blocks: Blocks, who: str, suffix: str, rows: list[int], counts: Array) -> Array:
    """Programme counts, (year, row), after reallocation between regions and a data audit."""
    if blocks.number(f"{who}ARTAdjFactorFlag", default=1) == 0:
        return counts
    moved = f"{who}PatsAllocToFromOtherRegion{suffix}"
    counts = counts + blocks.table(moved, rows, default=0, within=SIGNED).T
    factor = blocks.table(f"{who}ARTAdjFactor{suffix}", rows, default=1, within=RATIO).T
    return np.maximum(counts, 0) * factor


def _art_targets(blocks: Blocks) -> InputFields:
    is_share = blocks.table("HAARTBySexPerNum MV", [4, 5], within=FLAG).T
    entered = blocks.table("HAARTBySex MV", [4, 5]).T
    art, rate = blocks.counts_or_shares("HAARTBySex MV", entered, is_share), np.zeros_like(entered)
    if _way_of_entry(blocks) == _BY_RATE:
        art, rate = np.zeros_like(art), blocks.table("ARTInitiationRate", [3, 4], within=RATE).T
        context.warn(messages.ART_BY_RATE(place=blocks.place_of("ARTInitiationRate")))
    return {
        "adult_art": np.where(is_share, art, audited(blocks, "Adult", "", [3, 4], art)),
        "adult_art_is_share": is_share,
        "art_initiation_rate": rate,
    }


def _way_of_entry(blocks: Blocks) -> int:
    tag = "ARTCoverageSelection MV"
    for way, refusal in _UNSUPPORTED_ENTRY.items():
        if blocks.cells(tag) == [str(way)]:
            blocks.fault(refusal, tag)
            return way
    return blocks.choice(tag, (_BY_NUMBER, _BY_RATE))


def _art_rules(blocks: Blocks) -> InputFields:
    method, tag = _MIXTURE, "NewARTPatAllocationMethod MV2"
    if tag in blocks:
        method = blocks.choice(tag, (_MIXTURE, _LOWEST_FIRST))
    eligible, percent, start = blocks.table("PopsEligTreat MV", range(3, 10), 3).T
    return {
        "cd4_threshold": blocks.series("CD4ThreshHoldAdults MV"),
        "special_share": blocks.counts_or_shares("PopsEligTreat MV", percent, np.ones(7)),
        "special_start_year": np.where(eligible, start, np.nan),
        "art_dropout": blocks.series("PercLostFollowup MV", default=0, within=PERCENT) / 100,
        "median_cd4_at_start": blocks.series("MedCD4CountInit MV", default=0),
        "allocation_mortality_weight": blocks.number("NewARTPatAlloc MV", default=0.5, within=FLAG),
        "lowest_cd4_first": method == _LOWEST_FIRST,
    }
