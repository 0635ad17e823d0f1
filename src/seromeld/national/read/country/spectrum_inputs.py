"""A projection's inputs from the blocks of a `.DP` file, Spectrum 5.56 to 6.45.

The tags present, not the version, decide the layout. The version decides the model's rules.
"""

from __future__ import annotations

import re

import numpy as np

from seromeld import context
from seromeld.arrays import Array, Integers
from seromeld.formats import limits
from seromeld.national.messages import pjnz as messages
from seromeld.national.projection.inputs import LATEST_VERSION, InputFields, ProjectionInputs, Rules
from seromeld.national.projection.patterns import normalised
from seromeld.national.read.country.blocks import Blocks, by_year
from seromeld.national.read.country.ranges import (
    FLAG,
    PERCENT,
    RATE,
    RATIO,
    SEX_RATIO_AT_BIRTH,
    SIGNED,
    VERSIONS,
)
from seromeld.national.read.country.spectrum_adults import read_adults
from seromeld.national.read.country.spectrum_children import read_mothers_and_children
from seromeld.national.read.country.spectrum_unchecked import warn_of_unchecked


def read_inputs(blocks: Blocks) -> ProjectionInputs:
    first_year, last_year = _years(blocks)
    years, rules = np.arange(first_year, last_year + 1), Rules.of_version(_version(blocks))
    values = _demography(blocks, years) | _incidence(blocks)
    values |= read_adults(blocks) | read_mothers_and_children(blocks, rules)
    if blocks.in_use("EnterCOVID19Deaths_MV") and blocks.in_use("COVID19DeathRate_MV"):
        blocks.fault(messages.COVID_DEATHS, "EnterCOVID19Deaths_MV")
    blocks.problems.raise_if_any()
    inputs = ProjectionInputs(first_year=first_year, last_year=last_year, rules=rules, **values)
    warn_of_unchecked(blocks, inputs)
    return inputs


def _years(blocks: Blocks) -> tuple[int, int]:
    first = blocks.number("FirstYear MV2", within=(limits.FIRST_YEAR, limits.LAST_YEAR))
    last = blocks.number("FinalYear MV2", within=(first + 1, limits.LAST_YEAR))
    blocks.problems.raise_if_any()
    blocks.years = int(last) - int(first) + 1
    fertility = blocks.cells("TFR MV")
    if len(fertility) > blocks.years and all(cell.isdigit() for cell in fertility):
        raise messages.DECIMAL_AMBIGUOUS.error(blocks.place_of("TFR MV", 2))
    return int(first), int(last)


def _version(blocks: Blocks) -> float:
    """From `6.45 Beta 1`, or from `6,13`, which may have been split into two cells."""
    tag = "ValidVers MV"
    text = ",".join(blocks.cells(tag)[:2])
    found = re.match(r"\d{1,2}(?:[.,]\d{1,6})?(?!\d)", text, re.ASCII)
    version = float(found[0].replace(",", ".")) if found else 0.0
    if tag not in blocks:
        blocks.number(tag)
    elif version < VERSIONS[0]:
        blocks.fault(messages.VERSION_TOO_OLD, tag, version=text, oldest=VERSIONS[0])
    elif version > LATEST_VERSION:
        context.warn(
            messages.VERSION_TOO_NEW(place=blocks.place, version=version, latest=LATEST_VERSION)
        )
    return version


def stored_population(blocks: Blocks, years: int) -> Array:
    """(year, sex, age). The older layout follows each sex's total with urban and rural rows."""
    tag = blocks.first_of("BigPop MV3", "BigPop MV2")
    women = 84 if tag == "BigPop MV3" else 246
    return by_year(blocks.table(tag, [*range(3, 84), *range(women, women + 81)], years), 2, 81)


def _demography(blocks: Blocks, years: Integers) -> InputFields:
    migrants = blocks.table("MigrRate MV2", [4, 6], within=SIGNED).T
    shares = by_year(blocks.table("MigrAgeDist MV2", range(3, 37), within=SIGNED), 2, 17)
    if (ageless := (migrants * (shares.sum(axis=-1) == 0)).any(axis=1)).any():
        place = blocks.place_of("MigrAgeDist MV2")
        context.warn(messages.MIGRANTS_WITHOUT_AGES(place=place, years=years[ageless]))
    with_hiv = blocks.table_if_used("HIVMigrantsByAgeSex MV", range(3, 37))
    return {
        "base_population": stored_population(blocks, 1)[0],
        "survival": by_year(blocks.table("SurvRate MV2", range(3, 167), within=FLAG), 2, 82),
        "total_fertility": blocks.series("TFR MV", within=RATE),
        "fertility_shares": blocks.table("ASFR MV", range(3, 10), within=PERCENT).T / 100,
        "sex_ratio_at_birth": blocks.series("SexBirthRatio MV", within=SEX_RATIO_AT_BIRTH),
        "net_migrants": migrants[..., None] * normalised(shares),
        "migrants_with_hiv": by_year(with_hiv, 2, 17),
        "population_targets": _population_targets(blocks, years),
    }


def _population_targets(blocks: Blocks, years: Integers) -> Array:
    """Totals without the switch are left over from an earlier run, and mean nothing."""
    switch, targets = "RegionalAdjustPopCBState MV", np.full((len(years), 2, 81), np.nan)
    if not blocks.in_use(switch):
        return targets
    # Each sex's 81 ages are followed by their sum.
    given = by_year(blocks.table("RegionalAdjustPopData MV2", range(3, 167)), 2, 82)[..., :81]
    last_year = blocks.number("CustomPopStopRescalingYear MV", default=years[-1])
    adjusted = (years > years[0]) & (years <= last_year)
    if (empty := adjusted & ~given.any(axis=-1).all(axis=-1)).any():
        blocks.fault(messages.TARGETS_EMPTY, switch, years=years[empty])
    targets[adjusted] = given[adjusted]
    return targets


def _incidence(blocks: Blocks) -> InputFields:
    source = blocks.choice("IncidenceOptions MV", range(6))
    curves = blocks.first_of("IncidenceByFit MV4", "IncidenceByFit MV3")
    incidence = blocks.series(curves, 2 + source, within=PERCENT) / 100
    if "HIVSexRatio MV" in blocks or "SexRatioByEpidPatt MV" not in blocks:
        tag, row = "HIVSexRatio MV", 2 if blocks.cells("HIVSexRatio MV") else 3
    else:
        tag = "SexRatioByEpidPatt MV"
        row = 3 + blocks.choice("IncEpidemicRGIdx MV", range(6))
    ages = blocks.choice("EPPPopulationAges MV", range(2))
    return {
        "incidence": incidence,
        "incidence_adjustment": blocks.series("IncidenceAdjustmentFactor MV", within=RATIO),
        "incidence_ages": ("15-49", "15+")[ages],
        "incidence_sex_ratio": blocks.series(tag, row, within=RATIO),
        "incidence_age_ratios": by_year(blocks.table("DistOfHIV MV2", range(3, 37)), 2, 17),
        "art_transmission_reduction": blocks.number("AdultInfectReduc MV", within=FLAG),
    }
