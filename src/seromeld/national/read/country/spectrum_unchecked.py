"""What a `.DP` file may hold that the reader could not check on any real file, or leaves out."""

from __future__ import annotations

import numpy as np

from seromeld import context
from seromeld.national.messages import pjnz as messages
from seromeld.national.projection.defaults import INJECTING_MORTALITY
from seromeld.national.projection.inputs import ProjectionInputs
from seromeld.national.read.country.blocks import Blocks, stem_of
from seromeld.national.read.country.spectrum_layouts import EXTENTS

_NEUTRAL_IN_REAL_FILES = {
    "AdultNonAIDSExcessMort MV": (0, messages.EXCESS_MORTALITY),
    "AdultARTAdjFactor": (1, messages.ART_COUNTS_ADJUSTED),
    "ChildARTAdjFactor MV": (1, messages.ART_COUNTS_ADJUSTED),
    "AdultPatsAllocToFromOtherRegion": (0, messages.PATIENTS_REALLOCATED),
    "ChildPatsAllocToFromOtherRegion MV": (0, messages.PATIENTS_REALLOCATED),
    "DP_TGX_PatientsReallocated_MV": (0, messages.PATIENTS_REALLOCATED),
    "NosocomialInfections MV": (0, messages.INFECTIONS_IN_HEALTH_CARE),
    "NosocomialInfectionsByAge MV": (0, messages.INFECTIONS_IN_HEALTH_CARE),
    "MortalityRates MV": (1, messages.ART_MORTALITY_MULTIPLIED),
    "MortalityRatesMultiplier MV": (1, messages.ART_MORTALITY_MULTIPLIED),
    "ChildMortalityRates MV": (1, messages.ART_MORTALITY_MULTIPLIED),
    "ChildMortalityRatesMultiplier MV": (1, messages.ART_MORTALITY_MULTIPLIED),
    "RatioWomenOnART MV": (1, messages.ONE_FERTILITY_RATIO),
    "ChildTreatInputType MV": (0, messages.CHILD_ART_BY_AGE),
}
"""Blocks that are read and applied, each with the one value that real files hold in it."""
_LEFT_OUT = {
    "ARTCovByAge MV": (0, messages.ART_COVERAGE_BY_AGE),
    "IncreasedLikelihoodOfReinit MV": (1, messages.RETURN_TO_ART),
    "ChildIncreasedLikelihoodOfReinit MV": (1, messages.RETURN_TO_ART),
    "OffARTMortRateMultiplier MV": (1, messages.MORTALITY_AFTER_ART),
    "ChildOffARTMortRateMultiplier MV": (1, messages.MORTALITY_AFTER_ART),
    "UseLeapfrog MV": (0, messages.OTHER_ENGINE),
}
"""Blocks that the projection has no rule for, each with the value that changes nothing."""
_MONTHLY = {
    "AdultARTByMonth MV": messages.MONTHLY_ART,
    "ChildARTByMonth MV": messages.MONTHLY_ART,
    "AdultPercentLTFUByMonth MV": messages.MONTHLY_DROPOUT,
    "ChildPercentLTFUByMonth MV": messages.MONTHLY_DROPOUT,
}
_JANUARY_TO_NOVEMBER = slice(1, 12)
"""Spectrum itself copies a year's own value into December."""


def warn_of_unchecked(blocks: Blocks, inputs: ProjectionInputs) -> None:
    _warn_of_layouts(blocks)
    for tag, (neutral, what) in _NEUTRAL_IN_REAL_FILES.items():
        if blocks.in_use(tag, neutral):
            context.warn(messages.INPUT_UNCHECKED(place=blocks.place_of(tag), what=what()))
    _warn_of_unchecked_rules(blocks, inputs)
    _warn_of_left_out(blocks)


def _warn_of_layouts(blocks: Blocks) -> None:
    stems = set(map(stem_of, EXTENTS))
    for tag in blocks.tags:
        if tag not in EXTENTS:
            if stem_of(tag) in stems:
                context.warn(messages.LAYOUT_UNSEEN(place=blocks.place_of(tag)))
        elif (extent := EXTENTS[tag]) is not None:
            last_row, width = blocks.extent(tag)
            if last_row > extent.last_row or width > extent.width(blocks.years):
                context.warn(messages.BLOCK_LARGER(place=blocks.place_of(tag)))


def _warn_of_unchecked_rules(blocks: Blocks, inputs: ProjectionInputs) -> None:
    """Those that depend on more than one block."""
    injecting = inputs.injecting_share > 0
    only_men_inject = (inputs.injecting_by_sex[injecting] == (1, 0)).all()
    own_mortality = injecting.any() and inputs.injecting_mortality != INJECTING_MORTALITY
    child_shares = inputs.child_art_is_share[:, None] * np.nan_to_num(inputs.child_art_by_age)
    # One real file has a single termination a year, which is too few to check anything.
    ended = inputs.terminations > np.where(inputs.terminations_are_share, 0, 1)
    rules = [
        ("NewARTPatAllocationMethod MV2", inputs.lowest_cd4_first, messages.LOWEST_CD4_FIRST),
        ("PropIDU_WB MV", own_mortality or not only_men_inject, messages.INJECTING_MORTALITY),
        ("ChildARTByAgeGroupPerNum MV2", child_shares.any(), messages.CHILD_SHARES_BY_AGE),
        ("PregTermAbortionPerNum MV2", ended.any(), messages.TERMINATIONS),
    ]
    for tag, in_use, what in rules:
        if in_use and tag in blocks:
            context.warn(messages.INPUT_UNCHECKED(place=blocks.place_of(tag), what=what()))


def _warn_of_left_out(blocks: Blocks) -> None:
    used = {tag: what for tag, (neutral, what) in _LEFT_OUT.items() if blocks.in_use(tag, neutral)}
    for tag, what in _MONTHLY.items():
        if blocks.in_use(tag, columns=_JANUARY_TO_NOVEMBER):
            used[tag] = what
    if blocks.in_use("CountryProjBigPop MV") and not blocks.in_use("RegionalAdjustPopCBState MV"):
        used[blocks.first_of("PercentOfPop MV", "CountryProjBigPop MV")] = messages.SHARE_OF_NATION
    for tag, what in used.items():
        context.warn(messages.INPUT_IGNORED(place=blocks.place_of(tag), what=what()))
