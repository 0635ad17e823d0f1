"""Mothers and children in a `.DP` file: fertility with HIV, PMTCT, and children's care."""

from __future__ import annotations

import numpy as np

from seromeld.arrays import Array
from seromeld.national.messages import pjnz as messages
from seromeld.national.projection import defaults
from seromeld.national.projection.inputs import InputFields, Rules
from seromeld.national.projection.patterns import normalised
from seromeld.national.read.country.blocks import Blocks, by_year
from seromeld.national.read.country.ranges import (
    FLAG,
    PERCENT,
    RATE,
    RATIO,
    SIGNED,
)
from seromeld.national.read.country.spectrum_adults import audited


def read_mothers_and_children(blocks: Blocks, rules: Rules) -> InputFields:
    mothers = _fertility(blocks) | _pmtct(blocks) | _prep(blocks)
    care = _infant_diagnosis(blocks, rules) | _child_care(blocks) | _child_art(blocks)
    return mothers | _children(blocks) | care


def _fertility(blocks: Blocks) -> InputFields:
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


def _pmtct(blocks: Blocks) -> InputFields:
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
        "not_breastfeeding": by_year(weaned, 2, 18) / 100,
        "terminations": blocks.counts_or_shares(tag, ended, ended_share),
        "terminations_are_share": ended_share,
        "transmission": blocks.table("TransEffAssump MV", range(2, 13), 3, within=PERCENT) / 100,
    }


def _prep(blocks: Blocks) -> InputFields:
    """The parameters are two adherences, the ratio of incidence, and two lengths of use."""
    clients = blocks.table_if_used("PrEPForPregnantWomen MV", [2, 3]).T
    adherence, years, ratio = (
        np.array(defaults.PREP_ADHERENCE),
        np.array(defaults.PREP_PERSON_YEARS),
        1.0,
    )
    if clients.any():
        tag = "PrEPParameters MV"
        adherence = blocks.table(tag, [3, 4], 1, within=FLAG)[:, 0]
        ratio = blocks.table(tag, [5], 1, within=RATIO)[0, 0]
        years = blocks.table(tag, [6, 7], 1, within=RATE)[:, 0]
    return {
        "prep_clients": clients,
        "prep_adherence": adherence,
        "prep_person_years": years,
        "prep_incidence_ratio": ratio,
    }


def _children(blocks: Blocks) -> InputFields:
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
        "child_art_mortality_trend": by_year(trend, 2, 2),
        "cotrimoxazole_effect": blocks.table("EffectTreatChild MV", [3, 4], 5, within=FLAG).T,
        "nosocomial_infections": nosocomial,
    }


def _infant_diagnosis(blocks: Blocks, rules: Rules) -> InputFields:
    """Spectrum 5.63 still holds this input, but no longer follows it."""
    tag, tested = "EarlyInfantDiagnosis MV", np.zeros(blocks.years)
    is_share = np.zeros(blocks.years)
    if rules.oldest_child_model and blocks.in_use(tag):
        is_share = blocks.series("EIDPerNum MV", within=FLAG)
        tested = blocks.counts_or_shares(tag, blocks.series(tag, default=0), is_share)
    return {"infant_diagnosis": tested, "infant_diagnosis_is_share": is_share}


def _child_inputs_tag(blocks: Blocks) -> str:
    return blocks.first_of("ChildTreatInputs MV3", "ChildTreatInputs2 MV", "ChildTreatInputs MV")


def _child_care(blocks: Blocks) -> InputFields:
    """Cotrimoxazole, and the rules of children's ART."""
    tag = _child_inputs_tag(blocks)
    flags = "ChildARTByAgeGroupPerNum MV2" if tag == "ChildTreatInputs MV3" else "CotrimPerNum MV"
    is_share = blocks.series(flags, within=FLAG)
    dropout = blocks.series("PercLostFollowupChild MV", default=0, within=PERCENT)
    return {
        "cotrimoxazole": blocks.counts_or_shares(tag, blocks.series(tag), is_share),
        "cotrimoxazole_is_share": is_share,
        "child_art_weights": blocks.table("ChildARTDist MV", range(2, 17)).T,
        "child_eligible_months": blocks.series("AgeHIVChildOnTreatment MV"),
        "child_cd4_threshold": blocks.table("CD4ThreshHold MV", [6, 7, 8, 5]).T,
        "child_art_dropout": dropout / 100,
    }


def _child_art_as_entered(blocks: Blocks, tag: str) -> tuple[Array, Array, Array]:
    """The total, the three age groups, and whether they are percentages. NaN is not entered."""
    if tag == "ChildTreatInputs MV3":
        of_total, of_groups = blocks.table("ChildARTByAgeGroupPerNum MV2", [3, 4], within=FLAG)
        by_age = blocks.table(tag, range(4, 7), default=np.nan).T
        is_share = np.where(np.isnan(by_age[:, 0]), of_total, of_groups)
        return blocks.series(tag, 3, default=np.nan), by_age, is_share
    total = blocks.series(tag, 3)
    if blocks.number("ChildTreatInputType MV", default=0) == 1:
        is_share = blocks.series("ChildARTByAgeGroupPerNum MV", within=FLAG)
        return total, blocks.table(tag, range(4, 7)).T, is_share
    no_groups = np.full((blocks.years, 3), np.nan)
    return total, no_groups, blocks.series("ChildARTPerNum MV", within=FLAG)


def _child_art(blocks: Blocks) -> InputFields:
    """A year is by age group if its youngest group is entered."""
    tag = _child_inputs_tag(blocks)
    total, by_age, is_share = _child_art_as_entered(blocks, tag)
    has_groups = ~np.isnan(by_age[:, 0])
    total[has_groups] = by_age[~has_groups] = np.nan
    in_all = np.where(has_groups, by_age.sum(axis=1), total)
    if np.isnan(in_all).any():
        blocks.fault(messages.CHILD_ART_MISSING, tag)
    after_audit = audited(blocks, "Child", " MV", [2], in_all[:, None])[:, 0]
    is_count = (in_all > 0) & (is_share == 0)
    factor = np.divide(after_audit, in_all, out=np.ones_like(in_all), where=is_count)
    return {
        "child_art": blocks.counts_or_shares(tag, total, is_share) * factor,
        "child_art_is_share": is_share,
        "child_art_by_age": blocks.counts_or_shares(tag, by_age, is_share[:, None])
        * factor[:, None],
    }
