"""A small Spectrum file of an invented country, Inventia, written from numbers made up here.

The "old" layout is that of Spectrum 5.56, with mid-year results, and the "new" that of 6.45.
`read/country/test_invented_pjnz.py` checks every tag and row against a real file of each.
A block is a dict from the row under its tag to that row's cells.
"""

import csv
import io
import zipfile

import numpy as np

from seromeld.national.projection import ProjectionInputs, Rules
from seromeld.national.projection.defaults import default_inputs
from seromeld.national.projection.indicators import ORPHANS
from seromeld.national.projection.run import project_central

YEARS = np.arange(1970, 2026)
LAST_COUNTED_YEAR = 2018
"""ART and PMTCT are numbers up to this year, and percentages after."""
VERSIONS = {"old": 5.562, "new": 6.45}


class InventedPjnz:
    def __init__(self, folders):
        self._folders = folders

    def __call__(self, layout="new", *, region="", members=None, blocks=None, **fields):
        """The path of a new file, whose stored results are the projection of its inputs.

        `fields` replace those of `ProjectionInputs`. `blocks` then replace rows of the `.DP` by
        tag, where None removes a block. `members` are further files of the archive, by name.
        """
        content = self.blocks(layout, **fields)
        for tag, rows in (blocks or {}).items():
            content[tag] = None if rows is None else content.get(tag, {}) | rows
        path = self._folders.mktemp("pjnz") / "inventia.PJNZ"
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("inventia.DP", _text(content, closed=True))
            archive.writestr("inventia.PJN", _text(self.description(region), closed=False))
            for name, member in (members or {}).items():
                archive.writestr(name, member)
        return path

    def inputs(self, layout="new", **fields):
        """What the file is written from."""
        own = default_inputs(YEARS) | _demography() | _epidemic() | _programmes()
        return ProjectionInputs(
            **own | (_ONLY_OLD if layout == "old" else _ONLY_NEW) | fields,
            first_year=int(YEARS[0]),
            last_year=int(YEARS[-1]),
            rules=Rules.of_version(VERSIONS[layout]),
            incidence_ages="15-49",
        )

    def blocks(self, layout="new", **fields):
        inputs = self.inputs(layout, **fields)
        results = project_central(inputs, inputs.adjusted_incidence)
        own = _old_blocks if layout == "old" else _new_blocks
        common = _general(inputs) | _adults(inputs) | _mothers(inputs) | _children(inputs)
        return common | own(inputs, results) | _stored(results)

    def description(self, region=""):
        return {
            "Projection Name": {2: ["an invented projection"]},
            "Projection Parameters - Subnational Region Name2": {
                2: [region],
                3: [7 if region else 0],
            },
            "UPDFileName": {2: ["2024\\Inventia_999_24.upd"]},
        }


# The numbers. No two rows that a reader could confuse are alike.


def _line(*knots):
    """Straight lines between (year, value) pairs."""
    return np.interp(YEARS, *zip(*knots, strict=True))


def _yearly(value):
    return np.tile(np.asarray(value, dtype=float), (len(YEARS), *[1] * np.ndim(value)))


def _demography():
    hazard = 0.003 + 0.00008 * np.exp(0.085 * np.arange(82)) + 0.06 * 0.3 ** np.arange(82)
    scale = np.outer(_line((1970, 1.3), (2025, 0.7)), [1.1, 0.9])
    migrant_ages = np.exp(-0.5 * ((np.arange(17) - [[5], [4]]) / 2.5) ** 2)
    migrants = np.column_stack([_line((1970, -900), (2025, 500)), _line((1970, -400), (2025, 300))])
    return {
        "base_population": np.outer([30_000, 31_000], np.exp(-0.04 * np.arange(81))).round(),
        "survival": np.exp(-scale[..., None] * hazard),
        "total_fertility": _line((1970, 6.2), (2025, 3.1)),
        "fertility_shares": _yearly([0.11, 0.25, 0.23, 0.19, 0.13, 0.07, 0.02]),
        "sex_ratio_at_birth": _yearly(104),
        "net_migrants": migrants[..., None] * migrant_ages / migrant_ages.sum(1, keepdims=True),
    }


def _epidemic():
    usual, by_sex = default_inputs(YEARS), np.array([1.05, 0.95])[:, None, None]
    return {
        "incidence": _line((1978, 0), (1985, 0.004), (1994, 0.022), (2004, 0.011), (2025, 0.003)),
        "incidence_adjustment": _line((1970, 1), (1990, 1.04), (2025, 0.97)),
        "incidence_sex_ratio": _line((1978, 0.9), (1995, 1.45)),
        "progression": by_sex * usual["progression"],
        "untreated_mortality": by_sex * usual["untreated_mortality"],
        "child_progression": by_sex * usual["child_progression"],
        "art_transmission_reduction": 0.8,
        "hiv_fertility_ratio": _yearly([1.2, 1.1, 0.9, 0.85, 0.8, 0.6, 0.6, 0.6]),
        "not_breastfeeding": usual["not_breastfeeding"] * [[1], [0.9]],
    }


def _programmes():
    planned = YEARS > LAST_COUNTED_YEAR
    men, women = (_line((2003, 0), (2010, n), (2018, 4 * n)).round() for n in (19_000, 29_000))
    mothers = np.outer(_line((2002, 0), (2018, 8000)), [0.02, 0.03, 0.05, 0.1, 0.4, 0.25, 0.15])
    return {
        "adult_art": np.where(planned[:, None], [0.8, 0.85], np.column_stack([men, women])),
        "adult_art_is_share": np.column_stack([planned, planned]),
        "art_dropout": _line((2003, 0.06), (2020, 0.03)),
        "special_share": np.array([0.1, 0.04, 0.2, 0.01, 0.02, 0.005, 0.03]),
        "special_start_year": np.array([2012, 2010, *[np.nan] * 5]),
        "pmtct": np.where(planned[:, None], [0, 0, 0, 0, 0.6, 0.25, 0.05], mothers.round()),
        "pmtct_is_share": planned | ~mothers.any(axis=1),
        "cotrimoxazole": _line((2004, 0), (2015, 0.7)),
        "cotrimoxazole_is_share": _yearly(1),
        "child_art": np.where(planned, 0.75, _line((2004, 0), (2018, 9000)).round()),
        "child_art_is_share": planned,
        "child_art_dropout": _yearly(0.045),
    }


_ONLY_OLD = {
    "art_mortality_trend": _yearly([1, 1]),
    "child_art_mortality_trend": _yearly(np.ones((2, 2))),
    "art_fertility_ratio": np.ones(7),
    "allocation_mortality_weight": 0.5,
    "retained_at_delivery": _yearly([1, 1]),
    "postnatal_dropout": _yearly([0.015, 0.015]),
    "infant_diagnosis": _line((2008, 0), (2016, 0.6)),
    "infant_diagnosis_is_share": _yearly(1),
}
_ONLY_NEW = {
    "hiv_fertility_ratio": _yearly([1.2, 1.2, 0.9, 0.85, 0.8, 0.7, 0.65, 0.6]),
    "retained_at_delivery": _yearly([0.9, 0.85]),
    "local_fertility_factor": 1.05,
}


# Their places in the file.


def _from(first, rows):
    return dict(enumerate(np.asarray(rows, dtype=object).tolist(), start=first))


def _one(*cells):
    return {2: list(cells)}


def _series(values, first=2):
    """(year, ...) as one row for each combination of the other axes."""
    return _from(first, np.reshape(values, (len(YEARS), -1)).T)


def _entered(values, is_share):
    """Shares as percentages."""
    return np.where(is_share, 100 * values, values)


def _general(inputs):
    migrants = inputs.net_migrants.sum(axis=-1)
    ages = 100 * inputs.net_migrants / np.where(migrants == 0, 1, migrants)[..., None]
    adjusted = ~np.isnan(inputs.population_targets).all(axis=(1, 2))
    targets = np.nan_to_num(inputs.population_targets)
    return {
        "FirstYear MV2": _one(inputs.first_year),
        "FinalYear MV2": _one(inputs.last_year),
        "ValidVers MV": _one(inputs.rules.version),
        "SurvRate MV2": _series(inputs.survival, 3),
        "TFR MV": _series(inputs.total_fertility),
        "ASFR MV": _one(7) | _series(100 * inputs.fertility_shares, 3),
        "SexBirthRatio MV": _series(inputs.sex_ratio_at_birth),
        "MigrRate MV2": _series(migrants[:, 0], 4) | _series(migrants[:, 1], 6),
        "MigrAgeDist MV2": _series(ages, 3),
        "RegionalAdjustPopCBState MV": _one(int(adjusted.any())),
        "RegionalAdjustPopData MV2": _series(np.dstack([targets, targets.sum(axis=-1)]), 3),
        "CustomPopStopRescalingYear MV": _one(max(YEARS[adjusted], default=YEARS[-1])),
        "PercentOfPop MV": _series(_yearly(100)),
        "CountryProjBigPop MV": _series(_yearly(0)),
        "IncidenceOptions MV": _one(1),
        "IncidenceAdjustmentFactor MV": _series(inputs.incidence_adjustment),
        "EPPPopulationAges MV": _one(0),
        "DistOfHIV MV2": _series(inputs.incidence_age_ratios, 3),
        "AdultInfectReduc MV": _one(inputs.art_transmission_reduction),
    }


def _incidence(inputs):
    """Only the second source, the fitted curve, is chosen."""
    return _series(np.outer(100 * inputs.incidence, [0.5, 1, 0, 0, 0, 0]))


def _adults(inputs):
    def by_stage(values, first):
        return _from(first, values.reshape(2, 28))

    def with_both_sexes(values):
        return _series(np.column_stack([_yearly(0), values]), 3)

    eligible = ~np.isnan(inputs.special_start_year)
    start = np.where(eligible, inputs.special_start_year, 2015)
    return {
        "AdultDistNewInfectionsCD4 MV": by_stage(100 * inputs.initial_cd4, 3),
        "AdultAnnRateProgressLowerCD4 MV": by_stage(inputs.progression, 3),
        "AdultMortByCD4NoART MV": by_stage(inputs.untreated_mortality, 3),
        "AdultMortByCD4WithART0to6 MV2": by_stage(inputs.art_mortality[..., 0], 2),
        "AdultMortByCD4WithART7to12 MV2": by_stage(inputs.art_mortality[..., 1], 2),
        "AdultMortByCD4WithARTGt12 MV2": by_stage(inputs.art_mortality[..., 2], 2),
        "ARTCoverageSelection MV": _one(0),
        "HAARTBySex MV": with_both_sexes(_entered(inputs.adult_art, inputs.adult_art_is_share)),
        "HAARTBySexPerNum MV": with_both_sexes(inputs.adult_art_is_share),
        "CD4ThreshHoldAdults MV": _series(inputs.cd4_threshold),
        "PopsEligTreat MV": _from(
            3, np.column_stack([eligible, 100 * inputs.special_share, start])
        ),
        "PercLostFollowup MV": _series(100 * inputs.art_dropout),
        "MedCD4CountInit MV": _series(inputs.median_cd4_at_start),
        "PropIDU_WB MV": _series(inputs.injecting_share, 3),
    }


def _mothers(inputs):
    return {
        "FertCD4Discount MV": _one("", *inputs.cd4_fertility_ratio),
        "TransEffAssump MV": _from(2, 100 * inputs.transmission),
        "InfantFeedingOptions MV": _series(100 * inputs.not_breastfeeding),
        "PregTermAbortionPerNum MV2": _series(inputs.terminations_are_share),
    }


def _regimens(inputs, dropout_rows):
    """A number and a percentage for each regimen. Every row begins with a label."""
    is_share = inputs.pmtct_is_share[:, None]
    pairs = np.dstack([inputs.pmtct * (1 - is_share), 100 * inputs.pmtct * is_share])
    dropout = 100 * inputs.postnatal_dropout[:, :dropout_rows]
    rows = _series(np.zeros((len(YEARS), 24))) | _series(pairs, 3) | _series(dropout, 26)
    counted = {*range(3, 18, 2), 19, 21, 23}
    return {row: ["Number" if row in counted else "Percent", *cells] for row, cells in rows.items()}


def _children(inputs):
    def on_art(duration, first):
        """The projection uses the boys' row for both sexes."""
        boys = inputs.child_art_mortality[..., duration].ravel()
        return _from(first, [boys, 0.9 * boys])

    thresholds = inputs.child_cd4_threshold
    counts = np.column_stack([_yearly([1500, 750, 700]), thresholds[:, 3]])
    effect = np.pad(inputs.cotrimoxazole_effect.T, [(1, 0), (0, 5)])
    return {
        "ChildDistNewInfectionsCD4 MV": _one(*100 * inputs.child_initial_cd4),
        "ChildAnnRateProgressLowerCD4 MV2": _from(
            3, inputs.child_progression[..., :6].reshape(2, 18)
        ),
        "ChildMortByCD4NoART MV2": _from(
            2, inputs.child_mortality.transpose(0, 2, 1).reshape(12, 7)
        ),
        "ChildMortByCD4WithART0to6 MV2": on_art(0, 2),
        "ChildMortByCD4WithART7to12 MV": on_art(1, 3),
        "ChildMortByCD4WithARTGT12 MV": on_art(2, 3),
        "EffectTreatChild MV": _from(2, effect),
        "ChildARTDist MV": _series(inputs.child_art_weights),
        "AgeHIVChildOnTreatment MV": _series(inputs.child_eligible_months),
        "CD4ThreshHold MV": _series(np.column_stack([counts, thresholds[:, :3], _yearly(15)])),
        "PercLostFollowupChild MV": _series(100 * inputs.child_art_dropout),
    }


def _child_care(inputs):
    """Cotrimoxazole, and then ART at all ages."""
    cotrimoxazole = _entered(inputs.cotrimoxazole, inputs.cotrimoxazole_is_share)
    return np.column_stack([cotrimoxazole, _entered(inputs.child_art, inputs.child_art_is_share)])


def _old_blocks(inputs, results):
    urban_and_rural = results["population"][:, :, None] * [[1], [0.3], [0.7]]
    tested = _entered(inputs.infant_diagnosis, inputs.infant_diagnosis_is_share)
    return {
        "BigPop MV2": _series(YEARS) | _series(urban_and_rural, 3),
        "IncidenceByFit MV3": _incidence(inputs),
        "HIVSexRatio MV": _series(inputs.incidence_sex_ratio),
        # Its rows are 15-17, 18-19, 20-24, 25-29, 30-34, 35-49, and one that is not used.
        "HIVTFR MV2": _series(inputs.hiv_fertility_ratio[:, :7] * [1, 1, 1, 1, 1, 1, 0.5]),
        "ARVRegimen MV2": _regimens(inputs, 1),
        "PregTermAbortion MV2": _series(
            _entered(inputs.terminations, inputs.terminations_are_share)
        ),
        "ChildTreatInputs MV": _series(_child_care(inputs)),
        "CotrimPerNum MV": _series(inputs.cotrimoxazole_is_share),
        "ChildARTPerNum MV": _series(inputs.child_art_is_share),
        "EarlyInfantDiagnosis MV": _series(tested),
        "EIDPerNum MV": _series(inputs.infant_diagnosis_is_share),
    }


def _new_blocks(inputs, results):
    by_age = _entered(inputs.child_art_by_age, inputs.child_art_is_share[:, None])
    child_care = np.nan_to_num(np.column_stack([_child_care(inputs), by_age]), nan=-9999)
    flags = [inputs.cotrimoxazole_is_share, *[inputs.child_art_is_share] * 4]
    prep = [*inputs.prep_adherence, inputs.prep_incidence_ratio, *inputs.prep_person_years]
    weight = inputs.allocation_mortality_weight
    return {
        "BigPop MV3": _series(YEARS) | _series(results["population"], 3),
        "HIVMigrantsByAgeSex MV": _series(inputs.migrants_with_hiv, 3),
        "IncidenceByFit MV4": _incidence(inputs),
        "HIVSexRatio MV": _series(inputs.incidence_sex_ratio, 3),
        "MortalityRates MV2": _series(inputs.art_mortality_trend),
        "MortalityRatesMultiplier MV": _one(1),
        "AdultNonAIDSExcessMort MV": _from(
            2, np.moveaxis(inputs.excess_mortality, -1, 1).reshape(4, 28)
        ),
        "AdultARTAdjFactor": _series(_yearly([1, 1]), 3),
        "AdultPatsAllocToFromOtherRegion": _series(_yearly([0, 0]), 3),
        "NewARTPatAlloc MV": _one(weight, 1 - weight),
        "NewARTPatAllocationMethod MV2": _one(4 if inputs.lowest_cd4_first else 3),
        "HIVTFR MV4": _series(inputs.hiv_fertility_ratio[:, 1:]),
        "RatioWomenOnART MV2": _one(*inputs.art_fertility_ratio),
        "FRRbyLocation MV": _one(inputs.local_fertility_factor),
        "ARVRegimen MV3": _regimens(inputs, 2),
        "PercentARTDelivery MV": _series(100 * inputs.retained_at_delivery),
        "PregTermAbortion MV3": _series(
            _entered(inputs.terminations, inputs.terminations_are_share)
        ),
        "PrEPForPregnantWomen MV": _series(inputs.prep_clients),
        "PrEPParameters MV": _from(3, np.transpose([prep])),
        "ChildMortalityRates MV2": _series(inputs.child_art_mortality_trend),
        "ChildTreatInputs MV3": _series(child_care),
        "ChildARTByAgeGroupPerNum MV2": _series(np.column_stack(flags)),
        "NosocomialInfectionsByAge MV": _series(inputs.nosocomial_infections),
    }


def _stored(results):
    def by_band(name):
        """All ages and then each band; within each, both sexes, men and women."""
        bands = np.add.reduceat(results[name], np.arange(0, 81, 5), axis=-1)
        bands = np.concatenate([bands.sum(axis=-1, keepdims=True), bands], axis=-1)
        bands = np.concatenate([bands.sum(axis=1, keepdims=True), bands], axis=1)
        return _series(bands.transpose(0, 2, 1))

    orphans = np.column_stack([results[name] for name in ORPHANS])
    need = [results["cotrim_need"], _yearly(0), results["child_art_need"], _yearly(0)]
    return {
        "HIVBySingleAge MV2": _series(results["plhiv"], 3),
        "AidsDeathsByAge MV2": _series(results["aids_deaths"], 3),
        "NewInfections MV": by_band("new_infections"),
        "OnART MV": by_band("on_art"),
        "NeedART MV": by_band("art_need"),
        "NeedARTDec31 MV": by_band("art_need"),
        "Births MV": _series(results["births"]),
        "ChildNeedPMTCT MV": _series(results["pmtct_need"]),
        "ChildOnPMTCT MV": _series(results["pmtct_received"]),
        "ChildARTCalc MV2": _series(np.column_stack(need)[..., None] * [1, 0.5, 0.5], 3),
        "TotalOrphans MV2": _series(orphans * ([1] * 9 + [0] * 3)),
        "AllAIDSOrph MV": _series(orphans[:, [9, 11, 10]]),
    }


def _text(blocks, *, closed):
    text = io.StringIO()
    lines = csv.writer(text)
    lines.writerows([["\ufeffTag", "Description", "Notes", "Data"], []])
    for tag, rows in blocks.items():
        if rows is None:
            continue
        lines.writerow([f"<{tag}>"])
        for row in range(1, max(rows) + 1):
            cells = [
                cell if isinstance(cell, str) else f"{cell:.12g}" for cell in rows.get(row, [])
            ]
            lines.writerow(["", "", "", *cells])
        lines.writerows([["<End>"], []] if closed else [[]])
    return text.getvalue()
