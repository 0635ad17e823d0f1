"""A projection's inputs from the blocks of a `.DP` file, Spectrum 5.56 to 6.45.

The tags present, not the version, decide the layout. The version decides the model's rules.
"""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from seromeld import context
from seromeld.arrays import Array
from seromeld.formats import limits
from seromeld.messages import quote
from seromeld.national.projection.inputs import LATEST_VERSION, ProjectionInputs, Rules
from seromeld.national.projection.patterns import normalised
from seromeld.national.read.country.blocks import LARGEST, MISSING, Blocks
from seromeld.national.read.country.ranges import FLAG, RATE, RATIO, SEX_RATIO_AT_BIRTH, VERSIONS
from seromeld.problems import refuse

PERCENT = (0, 100)
SIGNED = (-LARGEST, LARGEST)
_BY_NUMBER, _LOWEST_FIRST, _MIXTURE, _BY_RATE = 0, 4, 3, 5


def read_inputs(blocks: Blocks) -> ProjectionInputs:
    first_year, last_year = _years(blocks)
    values: dict[str, Any] = {"rules": Rules.of_version(_version(blocks))}
    parts = (
        _demography,
        _incidence,
        _adults,
        _adult_art,
        _fertility,
        _pmtct,
        _children,
        _child_art,
    )
    for part in parts:
        values |= part(blocks)
    _refuse_unsupported(blocks)
    blocks.problems.raise_if_any()
    return ProjectionInputs(first_year=first_year, last_year=last_year, **values)


def _years(blocks: Blocks) -> tuple[int, int]:
    first = blocks.number("FirstYear MV2", within=(limits.FIRST_YEAR, limits.LAST_YEAR))
    last = blocks.number("FinalYear MV2", within=(first + 1, limits.LAST_YEAR))
    blocks.problems.raise_if_any()
    blocks.years = int(last) - int(first) + 1
    fertility = blocks.cells("TFR MV")
    if len(fertility) > blocks.years and all(cell.isdigit() for cell in fertility):
        raise refuse(
            "decimal-ambiguous",
            blocks.place_of("TFR MV", 2),
            "Commas separate both cells and decimals here, so the numbers cannot be told apart.",
            "Save the projection again on a computer set to use a decimal point.",
        )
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
        remedy = f"Save the projection with Spectrum {VERSIONS[0]} or later."
        blocks.refuse_option(tag, f"the format of Spectrum version {quote(text)}", remedy)
    elif version > LATEST_VERSION:
        context.warn(
            f"{blocks.place} was saved by Spectrum {version:g}. It is projected by the rules of "
            f"{LATEST_VERSION}, the latest known: check the comparison with its stored results."
        )
    return version


def _by_year(values: Array, *shape: int) -> Array:
    """(row, year) to (year, *shape)."""
    return values.T.reshape(-1, *shape)


def stored_population(blocks: Blocks, years: int) -> Array:
    """(year, sex, age). The older layout follows each sex's total with urban and rural rows."""
    tag = blocks.first_of("BigPop MV3", "BigPop MV2")
    women = 84 if tag == "BigPop MV3" else 246
    return _by_year(blocks.table(tag, [*range(3, 84), *range(women, women + 81)], years), 2, 81)


def _demography(blocks: Blocks) -> dict[str, Any]:
    migrants = blocks.table("MigrRate MV2", [4, 6], within=SIGNED).T
    shares = _by_year(blocks.table("MigrAgeDist MV2", range(3, 37), within=SIGNED), 2, 17)
    if (migrants * (shares.sum(axis=-1) == 0)).any():
        context.warn(
            f"{blocks.place_of('MigrAgeDist MV2')}: in some years migrants have no ages, and are "
            "left out."
        )
    return {
        "base_population": stored_population(blocks, 1)[0],
        "survival": _by_year(blocks.table("SurvRate MV2", range(3, 167), within=FLAG), 2, 82),
        "total_fertility": blocks.series("TFR MV", within=RATE),
        "fertility_shares": blocks.table("ASFR MV", range(3, 10), within=PERCENT).T / 100,
        "sex_ratio_at_birth": blocks.series("SexBirthRatio MV", within=SEX_RATIO_AT_BIRTH),
        "net_migrants": migrants[..., None] * normalised(shares),
    }


def _choice(blocks: Blocks, tag: str, what: str, known: range | tuple[int, ...]) -> int:
    choice = blocks.number(tag)
    if choice in known:
        return int(choice)
    if tag in blocks:
        blocks.refuse_option(tag, f"{what} {choice:g}", "Choose another in Spectrum.")
    return known[0]


def _incidence(blocks: Blocks) -> dict[str, Any]:
    source = _choice(blocks, "IncidenceOptions MV", "incidence option", range(6))
    curves = blocks.first_of("IncidenceByFit MV4", "IncidenceByFit MV3")
    incidence = blocks.series(curves, 2 + source, within=PERCENT) / 100
    if "HIVSexRatio MV" in blocks or "SexRatioByEpidPatt MV" not in blocks:
        tag, row = "HIVSexRatio MV", 2 if blocks.cells("HIVSexRatio MV") else 3
    else:
        tag = "SexRatioByEpidPatt MV"
        row = 3 + _choice(blocks, "IncEpidemicRGIdx MV", "epidemic pattern", range(6))
    ages = _choice(blocks, "EPPPopulationAges MV", "age range of incidence", range(2))
    return {
        "incidence": incidence,
        "incidence_adjustment": blocks.series("IncidenceAdjustmentFactor MV", within=RATIO),
        "incidence_ages": ("15-49", "15+")[ages],
        "incidence_sex_ratio": blocks.series(tag, row, within=RATIO),
        "incidence_age_ratios": _by_year(blocks.table("DistOfHIV MV2", range(3, 37)), 2, 17),
        "injecting_share": blocks.series("PropIDU_WB MV", 3, default=0, within=FLAG),
        "art_transmission_reduction": blocks.number("AdultInfectReduc MV", within=FLAG),
    }


def _adults(blocks: Blocks) -> dict[str, Any]:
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


def _counts_or_shares(blocks: Blocks, tag: str, values: Array, is_share: Array) -> Array:
    """Counts as they are, and percentages as shares."""
    if (is_share * values > 100).any():
        cause = "A value marked as a percentage is above 100."
        remedy = "Correct it in Spectrum, or mark it as a number."
        blocks.problems.add("value-out-of-range", blocks.place_of(tag), cause, remedy)
    return np.where(is_share, values / 100, values)


def _adjusted(blocks: Blocks, who: str, suffix: str, rows: list[int], counts: Array) -> Array:
    """Programme counts, (year, row), after reallocation between regions and a data audit."""
    if blocks.number(f"{who}ARTAdjFactorFlag", default=1) == 0:
        return counts
    moved = f"{who}PatsAllocToFromOtherRegion{suffix}"
    counts = counts + blocks.table(moved, rows, default=0, within=SIGNED).T
    factor = blocks.table(f"{who}ARTAdjFactor{suffix}", rows, default=1, within=RATIO).T
    return np.maximum(counts, 0) * factor


def _adult_art(blocks: Blocks) -> dict[str, Any]:
    is_share = blocks.table("HAARTBySexPerNum MV", [4, 5], within=FLAG).T
    art = _counts_or_shares(
        blocks, "HAARTBySex MV", blocks.table("HAARTBySex MV", [4, 5]).T, is_share
    )
    entry = _choice(
        blocks, "ARTCoverageSelection MV", "ART coverage option", (_BY_NUMBER, _BY_RATE)
    )
    rate = np.zeros_like(art)
    if entry == _BY_RATE:
        art, rate = np.zeros_like(art), blocks.table("ARTInitiationRate", [3, 4], within=RATE).T
        context.warn(
            f"{blocks.place_of('ARTInitiationRate')}: adults start ART at these rates, and any "
            "numbers on ART are not used. This option has not been checked against Spectrum."
        )
    method, tag = _MIXTURE, "NewARTPatAllocationMethod MV2"
    if tag in blocks:
        method = _choice(blocks, tag, "ART allocation method", (_MIXTURE, _LOWEST_FIRST))
    eligible, percent, start = blocks.table("PopsEligTreat MV", range(3, 10), 3).T
    return {
        "adult_art": np.where(is_share, art, _adjusted(blocks, "Adult", "", [3, 4], art)),
        "adult_art_is_share": is_share,
        "art_initiation_rate": rate,
        "cd4_threshold": blocks.series("CD4ThreshHoldAdults MV"),
        "special_share": _counts_or_shares(blocks, "PopsEligTreat MV", percent, np.ones(7)),
        "special_start_year": np.where(eligible, start, np.nan),
        "art_dropout": blocks.series("PercLostFollowup MV", default=0, within=PERCENT) / 100,
        "median_cd4_at_start": blocks.series("MedCD4CountInit MV", default=0),
        "allocation_mortality_weight": blocks.number("NewARTPatAlloc MV", default=0.5, within=FLAG),
        "lowest_cd4_first": method == _LOWEST_FIRST,
    }


def _fertility(blocks: Blocks) -> dict[str, Any]:
    tag = blocks.first_of("HIVTFR MV4", "HIVTFR MV3", "HIVTFR MV2")
    rows = [2, 3, 4, 5, 6, 7, 7, 7] if tag == "HIVTFR MV2" else [2, 2, 3, 4, 5, 6, 7, 8]
    ratios = blocks.table(tag, rows, within=RATIO)
    tag = blocks.first_of("RatioWomenOnART MV2", "RatioWomenOnART MV")
    on_art = blocks.table(tag, [2], 7 if tag.endswith("2") else 1, default=1, within=RATIO)[0]
    return {
        "hiv_fertility_ratio": ratios.T,
        "cd4_fertility_ratio": blocks.table("FertCD4Discount MV", [2], 7, skip=1, within=RATIO)[0],
        "art_fertility_ratio": on_art * np.ones(7),
        "local_fertility_factor": blocks.number("FRRbyLocation MV", default=1, within=RATIO),
    }


def _pmtct(blocks: Blocks) -> dict[str, Any]:
    tag = blocks.first_of("ARVRegimen MV3", "ARVRegimen MV2")
    counts = blocks.table(tag, range(3, 17, 2), skip=1).T
    shares = blocks.table(tag, range(4, 17, 2), skip=1, within=PERCENT).T / 100
    dropout = blocks.table(tag, [26, 27 if tag.endswith("3") else 26], skip=1, within=PERCENT).T
    is_share = counts.sum(axis=1) == 0
    moved = blocks.series("DP_TGX_PatientsReallocated_MV", default=0, within=SIGNED)
    counts = np.maximum(counts + moved[:, None] * normalised(counts), 0)
    retained = blocks.table("PercentARTDelivery MV", [2, 3], default=100, within=PERCENT).T
    weaned = blocks.table("InfantFeedingOptions MV", range(2, 38), within=PERCENT)
    tag = blocks.first_of("PregTermAbortion MV3", "PregTermAbortion MV2")
    ended = blocks.series(tag, default=0)
    ended_share = blocks.series("PregTermAbortionPerNum MV2", default=0, within=FLAG)
    return {
        "pmtct": np.where(is_share[:, None], shares, counts),
        "pmtct_is_share": is_share,
        "retained_at_delivery": retained / 100,
        "postnatal_dropout": dropout / 100,
        "not_breastfeeding": _by_year(weaned, 2, 18) / 100,
        "terminations": _counts_or_shares(blocks, tag, ended, ended_share),
        "terminations_are_share": ended_share,
        "transmission": blocks.table("TransEffAssump MV", range(2, 13), 3, within=PERCENT) / 100,
    }


def _children(blocks: Blocks) -> dict[str, Any]:
    initial = blocks.table("ChildDistNewInfectionsCD4 MV", [2], 7, within=PERCENT)[0]
    progression = blocks.table("ChildAnnRateProgressLowerCD4 MV2", [3, 4], 18, within=RATE)
    mortality = blocks.table("ChildMortByCD4NoART MV2", range(2, 14), 7, within=FLAG)
    rows = {"0to6 MV2": 2, "7to12 MV": 3, "GT12 MV": 3}
    on_art = [
        blocks.table(f"ChildMortByCD4WithART{months}", [row], 35, within=RATE).reshape(5, 7)
        for months, row in rows.items()
    ]
    tag = blocks.first_of("ChildMortalityRates MV2", "ChildMortalityRates MV")
    trend = blocks.table(
        tag, range(2, 6) if tag.endswith("2") else [2] * 4, default=1, within=RATIO
    )
    trend *= blocks.number("ChildMortalityRatesMultiplier MV", default=1, within=RATIO)
    if "NosocomialInfections MV" in blocks and "NosocomialInfectionsByAge MV" not in blocks:
        nosocomial = np.outer(blocks.series("NosocomialInfections MV", default=0), [1, 0, 0])
    else:
        nosocomial = blocks.table("NosocomialInfectionsByAge MV", range(2, 5), default=0).T
    return {
        "child_initial_cd4": initial / 100,
        "child_progression": np.pad(progression.reshape(2, 3, 6), [(0, 0), (0, 0), (0, 1)]),
        "child_mortality": mortality.reshape(3, 4, 7).transpose(0, 2, 1),
        "child_art_mortality": np.stack(on_art, axis=-1),
        "child_art_mortality_trend": _by_year(trend, 2, 2),
        "cotrimoxazole_effect": blocks.table("EffectTreatChild MV", [3, 4], 5, within=FLAG).T,
        "nosocomial_infections": nosocomial,
    }


def _child_art(blocks: Blocks) -> dict[str, Any]:
    tag = blocks.first_of("ChildTreatInputs MV3", "ChildTreatInputs2 MV", "ChildTreatInputs MV")
    by_age = np.full((blocks.years, 3), np.nan)
    if tag == "ChildTreatInputs MV3":
        flags = blocks.table("ChildARTByAgeGroupPerNum MV2", range(2, 5), within=FLAG)
        by_age = blocks.table(tag, range(4, 7), default=np.nan).T
        total = blocks.series(tag, 3, default=np.nan)
        is_share = np.where(np.isnan(by_age[:, 0]), flags[1], flags[2])
        cotrimoxazole_is_share = flags[0]
    else:
        total, is_share = blocks.series(tag, 3), blocks.series("ChildARTPerNum MV", within=FLAG)
        cotrimoxazole_is_share = blocks.series("CotrimPerNum MV", within=FLAG)
        if blocks.number("ChildTreatInputType MV", default=0) == 1:
            by_age = blocks.table(tag, range(4, 7)).T
            is_share = blocks.series("ChildARTByAgeGroupPerNum MV", within=FLAG)
    in_use = np.where(np.isnan(by_age[:, 0]), total, by_age.sum(axis=1))
    if np.isnan(in_use).any():
        cause = "Some years give children on ART neither in total nor for every age group."
        blocks.problems.add("value-missing", blocks.place_of(tag), cause, "Enter them in Spectrum.")
    audited = _adjusted(blocks, "Child", " MV", [2], in_use[:, None])[:, 0]
    factor = np.divide(
        audited, in_use, out=np.ones_like(in_use), where=(in_use > 0) & ~(is_share > 0)
    )
    by_age[np.isnan(by_age[:, 0])] = total[~np.isnan(by_age[:, 0])] = np.nan
    thresholds = blocks.table("CD4ThreshHold MV", [6, 7, 8, 5]).T
    return {
        "cotrimoxazole": _counts_or_shares(blocks, tag, blocks.series(tag), cotrimoxazole_is_share),
        "cotrimoxazole_is_share": cotrimoxazole_is_share,
        "child_art": _counts_or_shares(blocks, tag, total, is_share) * factor,
        "child_art_is_share": is_share,
        "child_art_by_age": _counts_or_shares(blocks, tag, by_age, is_share[:, None])
        * factor[:, None],
        "child_art_weights": blocks.table("ChildARTDist MV", range(2, 17)).T,
        "child_eligible_months": blocks.series("AgeHIVChildOnTreatment MV"),
        "child_cd4_threshold": thresholds,
        "child_art_dropout": blocks.series("PercLostFollowupChild MV", default=0, within=PERCENT)
        / 100,
    }


def _refuse_unsupported(blocks: Blocks) -> None:
    """Inputs that change Spectrum's results and have no counterpart in the model."""
    options = {
        "RegionalAdjustPopCBState MV": "an adjustment of the population to given totals",
        "EnterCOVID19Deaths_MV": "deaths from COVID-19 entered apart from the life table",
        "HIVMigrantsByAgeSex MV": "numbers of migrants with HIV",
        "NetMigrationPLHIV MV": "numbers of migrants with HIV",
        "PrEPForPregnantWomen MV": "pre-exposure prophylaxis for pregnant women",
    }
    if not _in_use(blocks, "COVID19DeathRate_MV"):
        del options["EnterCOVID19Deaths_MV"]
    for tag, what in options.items():
        if _in_use(blocks, tag):
            blocks.refuse_option(tag, what, "Switch it off in Spectrum and save the file again.")


def _in_use(blocks: Blocks, tag: str) -> bool:
    cells = (cell for row in range(2, len(blocks.rows(tag))) for cell in blocks.cells(tag, row))
    return any(re.search("[1-9]", cell) and cell != str(MISSING) for cell in cells)
