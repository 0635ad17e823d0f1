"""Everything that a projection needs to know about a country."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any, Literal

import numpy as np

from seromeld.arrays import Array, Flags, Integers

SEXES = ("male", "female")
BANDS = (*(f"{age}-{age + 4}" for age in range(0, 80, 5)), "80+")
ADULT_GROUPS = ("15-24", "25-34", "35-44", "45+")
FERTILITY_GROUPS = ("15-17", "18-19", *BANDS[4:10])
CD4_STAGES = (">500", "350-500", "250-349", "200-249", "100-199", "50-99", "<50")
CD4_LOWER_LIMITS = (500, 350, 250, 200, 100, 50, 0)
REGIMENS = (
    "single_dose_nevirapine",
    "dual",
    "option_a",
    "option_b",
    "art_before_pregnancy",
    "art_early",
    "art_late",
)
MOTHERS = ("cd4_under_200", "cd4_200_350", "cd4_over_350", "newly_infected", *REGIMENS)
SPECIAL_POPULATIONS = (
    "pregnant_women",
    "tuberculosis",
    "discordant_couples",
    "sex_workers",
    "men_who_have_sex_with_men",
    "people_who_inject_drugs",
    "other",
)
PREP_PRODUCTS = ("oral", "injectable")
LATEST_VERSION = 6.45

InputFields = dict[str, Any]
"""Some of the arguments of `ProjectionInputs`, while a reader gathers them."""


@dataclass(frozen=True)
class Rules:
    """What differs between versions of Spectrum."""

    version: float
    calendar_year: bool
    """A year runs to 31 December. Otherwise it runs from mid-year to mid-year."""
    infections_each_step: bool
    """Otherwise a year's adult infections are added at its end."""
    mortality_scaled_by_coverage: bool
    dropouts_recover: bool
    first_breastfeeding_weight: float
    breastfeeding_dropout_months: float
    old_child_model: bool
    """Other rules for newly infected mothers and Options A and B, and for CD4 on turning five."""
    oldest_child_model: bool
    """Two-year-olds die as those aged 3-4; women lost before delivery transmit as late starters."""
    methods_2009: bool = False
    """A CD4 threshold of 200 means 200, and Options A and B act as dual and triple regimens."""

    @classmethod
    def of_version(cls, version: float, *, calendar_year: bool | None = None) -> Rules:
        return cls(
            version=version,
            calendar_year=version >= 6.2 if calendar_year is None else calendar_year,
            infections_each_step=version >= 6,
            mortality_scaled_by_coverage=version >= 5.73,
            dropouts_recover=version >= 6,
            first_breastfeeding_weight=1.0 if version < 6.3 else 0.25,
            breastfeeding_dropout_months=1.0 if 5.7 <= version < 5.88 else 2.0,
            old_child_model=version < 5.7,
            oldest_child_model=version < 5.6,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class ProjectionInputs:
    """Read-only arrays of proportions, persons and rates per year; never percentages.

    Axes: `sex` is male, female; `band` is `BANDS`; `group` is `ADULT_GROUPS`; `stage` is
    `CD4_STAGES`; `duration` is 0-6, 6-12 and 12+ months on ART. A child's seven stages are CD4
    percentages under age 5; after that the first is unused and the others are counts.
    """

    first_year: int
    last_year: int
    rules: Rules

    base_population: Array
    """(sex, age 0 to 80+)."""
    survival: Array
    """(year, sex, 82) without AIDS: birth to age 0, 0 to 1, ..., 79 to 80, 80+ to 80+."""
    total_fertility: Array
    """(year,) children per woman."""
    fertility_shares: Array
    """(year, 7) of total fertility at 15-19 to 45-49, in proportion."""
    sex_ratio_at_birth: Array
    """(year,) boys per 100 girls."""
    net_migrants: Array
    """(year, sex, band)."""
    population_targets: Array
    """(year, sex, age 0 to 80+) to which everyone is scaled; NaN in a year without."""
    migrants_with_hiv: Array
    """(year, sex, band) arriving, who are taken to be among the infections already."""

    incidence: Array | None
    """(year,) among the uninfected of `incidence_ages`; None without an earlier estimate."""
    incidence_adjustment: Array
    """(year,) the factor by which Spectrum multiplied this `incidence`, and no other."""
    incidence_ages: Literal["15-49", "15+"]
    incidence_sex_ratio: Array
    """(year,) female over male."""
    incidence_age_ratios: Array
    """(year, sex, band), in proportion."""
    injecting_share: Array
    """(year,) of people with HIV."""
    injecting_by_sex: Array
    """(year, sex) shares of those who inject; NaN where they are like the population."""
    refit_injecting_by_sex: Array
    """The same, to go with a newly fitted curve."""
    injecting_mortality: float
    """The yearly risk of death from other causes among people with HIV who inject drugs."""
    art_transmission_reduction: float
    """Used by the curve fit alone."""

    initial_cd4: Array
    """(sex, group, stage) of new infections, in proportion."""
    progression: Array
    """(sex, group, stage) to the next stage; the last is zero."""
    untreated_mortality: Array
    """(sex, group, stage)."""
    art_mortality: Array
    """(sex, group, stage, duration)."""
    excess_mortality: Array
    """(sex, group, stage, 2) from causes other than AIDS, off and on ART."""
    art_mortality_trend: Array
    """(year, 2) multipliers under and over 12 months on ART."""

    adult_art: Array
    """(year, sex) on 31 December: persons, or a share of need where `adult_art_is_share`."""
    adult_art_is_share: Array
    """(year, sex) 1 or 0, like every other flag."""
    art_initiation_rate: Array
    """(year, sex), starters per adult with HIV; where above zero it replaces `adult_art`."""
    cd4_threshold: Array
    """(year,) of eligibility; above 500 means everyone."""
    special_share: Array
    """(7,) of people with HIV in each of `SPECIAL_POPULATIONS`."""
    special_start_year: Array
    """(7,) from which each is eligible whatever its CD4 count; NaN for never."""
    art_dropout: Array
    """(year,) share lost in a year."""
    median_cd4_at_start: Array
    """(year,); zero where it is not used."""
    allocation_mortality_weight: float
    lowest_cd4_first: bool

    hiv_fertility_ratio: Array
    """(year, `FERTILITY_GROUPS`) of untreated women with CD4 over 500 to uninfected women."""
    cd4_fertility_ratio: Array
    """(stage,)."""
    art_fertility_ratio: Array
    """(7,) at 15-19 to 45-49, after six months on ART."""
    local_fertility_factor: float

    pmtct: Array
    """(year, regimen): women, or shares of need where `pmtct_is_share`."""
    pmtct_is_share: Array
    retained_at_delivery: Array
    """(year, 2) of those who began ART before, and early in, pregnancy."""
    postnatal_dropout: Array
    """(year, 2) share lost in a month, under and over 12 months after delivery."""
    not_breastfeeding: Array
    """(year, 2, 18) without and with PMTCT, by two-month period of the child's age."""
    terminations: Array
    """(year,) pregnancies of women with HIV, or their share where `terminations_are_share`."""
    terminations_are_share: Array
    prep_clients: Array
    """(year, `PREP_PRODUCTS`) pregnant and breastfeeding women on pre-exposure prophylaxis."""
    prep_adherence: Array
    """(product,)."""
    prep_person_years: Array
    """(product,) of use by each client."""
    prep_incidence_ratio: float
    """Of clients, had they no PrEP, to all mothers."""
    transmission: Array
    """(`MOTHERS`, 3): around delivery; per month of breastfeeding at CD4 under and over 350."""

    child_initial_cd4: Array
    """(stage,)."""
    child_progression: Array
    """(sex, ages 0-2, 3-4 and 5-14, stage)."""
    child_mortality: Array
    """(those ages, stage, infected at delivery or at 0-5, 6-11 or 12+ months): probabilities."""
    child_art_mortality: Array
    """(ages 0, 1-2, 3-4, 5-9 and 10-14, stage, duration)."""
    child_art_mortality_trend: Array
    """(year, under and over age 5, under and over 12 months on ART)."""
    cotrimoxazole: Array
    """(year,) children, or their share of need where `cotrimoxazole_is_share`."""
    cotrimoxazole_is_share: Array
    infant_diagnosis: Array
    """(year,) exposed infants tested early, or their share where `infant_diagnosis_is_share`."""
    infant_diagnosis_is_share: Array
    cotrimoxazole_effect: Array
    """(years 1 to 5, off and on ART) share of deaths prevented."""
    child_art: Array
    """(year,) on 31 December: children, or a share of need where `child_art_is_share`; or NaN."""
    child_art_is_share: Array
    child_art_by_age: Array
    """(year, 3) at 0-4, 5-9 and 10-14, in the years when `child_art` is NaN, and otherwise NaN."""
    child_art_weights: Array
    """(year, age 0 to 14) chances of starting ART, in proportion."""
    child_eligible_months: Array
    """(year,) age under which all are eligible."""
    child_cd4_threshold: Array
    """(year, 4) for ages 0, 1-2 and 3-4 as a CD4 percentage, and for 5+ as a count."""
    child_art_dropout: Array
    nosocomial_infections: Array
    """(year, 3) at 0-4, 5-9 and 10-14."""

    # No file holds the rest: the 2009 methods set them.
    second_line_rate: float = 0.0
    early_breastfeeding_ratio: float = 1.0
    """Multiplies the monthly risk in the first six months, except on triple therapy."""
    child_mortality_by_age: Array | None = None
    """(timing of infection, with 24+ months as a fifth; age 0 to 14) for `child_mortality`."""

    def __post_init__(self) -> None:
        for field in fields(self):
            if isinstance(value := getattr(self, field.name), np.ndarray):
                frozen = np.array(value, dtype=float)
                frozen.flags.writeable = False
                object.__setattr__(self, field.name, frozen)

    @property
    def years(self) -> Integers:
        return np.arange(self.first_year, self.last_year + 1, dtype=np.int64)

    @property
    def adjusted_incidence(self) -> Array | None:
        """The incidence that reproduces the country's earlier estimate."""
        return None if self.incidence is None else self.incidence * self.incidence_adjustment

    def for_refitted_curve(self) -> ProjectionInputs:
        """Spectrum gives those who inject the sexes of the first group fitted, whichever it is.

        That reproduces a file; a new fit takes the sexes of the groups that do inject.
        """
        return replace(self, injecting_by_sex=self.refit_injecting_by_sex)

    @property
    def child_art_in_all(self) -> Array:
        """(year,) `child_art`, or else the sum of the age groups, or the mean of their shares."""
        of_groups = self.child_art_by_age.sum(axis=1) / np.where(self.child_art_is_share, 3, 1)
        return np.where(np.isnan(of_groups), self.child_art, of_groups)

    @property
    def special_eligible(self) -> Flags:
        """(year, special population): whether it is eligible whatever its CD4 count."""
        return self.years[:, None] >= self.special_start_year
