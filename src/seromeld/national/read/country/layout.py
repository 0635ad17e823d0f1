"""The tables of a country workbook, and the field of `ProjectionInputs` behind each column.

A field's leading axes are a table's key columns, and its other axes run across the columns.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from seromeld.formats.table import Column
from seromeld.formats.table.columns import Kind
from seromeld.messages import Phrase, WarningKind
from seromeld.national.messages import country as messages
from seromeld.national.projection import inputs
from seromeld.national.read.country.ranges import FLAG, LARGEST, RATE, RATIO, SEX_RATIO_AT_BIRTH

FORMAT_VERSION = 1
COUNTRY_TABLE, ABOUT_TABLE = "country", "about"
SHARE_SUFFIX = "_share"


@dataclass(frozen=True)
class Key:
    name: str
    kind: Kind
    labels: tuple[str, ...] = ()
    """Empty for the projection's years."""


@dataclass(frozen=True)
class Entry:
    field: str
    headers: tuple[str, ...]
    within: tuple[float, float] = (0, LARGEST)
    kind: Kind = "number"
    share_flag: str | None = None
    """The field that says whether a row holds persons, or shares in columns ending `_share`."""
    blanks: bool = False
    plausible: float = 1.0

    def columns(self, *, required: bool) -> list[Column]:
        lowest, highest = self.within
        blanks = self.blanks or self.share_flag is not None
        own = [
            Column(name, self.kind, (), required, blanks, lowest, highest, self.plausible)
            for name in self.headers
        ]
        shares = [
            Column(name + SHARE_SUFFIX, "proportion", (), False, True) for name in self.headers
        ]
        return own + shares if self.share_flag else own


@dataclass(frozen=True)
class CountryTable:
    name: str
    about: Phrase
    keys: tuple[Key, ...]
    entries: tuple[Entry, ...]
    if_absent: WarningKind | None = None
    """What to warn of when a country lacks the table."""


def _names(prefix: str, labels: Iterable[object]) -> tuple[str, ...]:
    return tuple(f"{prefix}{label}".replace("-", "_").replace("+", "_plus") for label in labels)


def _one(field: str, header: str = "", within: tuple[float, float] = (0, LARGEST)) -> Entry:
    return Entry(field, (header or field,), within)


def _shares(field: str, *headers: str) -> Entry:
    return Entry(field, headers or (field,), FLAG, "proportion")


_YEAR, _SEX = Key("year", "year"), Key("sex", "sex", inputs.SEXES)
_AGES = (*map(str, range(80)), "80+")
_STAGE = Key("cd4", "text", inputs.CD4_STAGES)
_CHILD_STAGE = Key("stage", "text", tuple("1234567"))
_CHILD_GROUP = Key("age_group", "age_group", ("0-2", "3-4", "5-14"))
_BANDS, _FERTILE = _names("age_", inputs.BANDS), inputs.BANDS[3:10]
_DURATIONS = _names("months_", ["0-5", "6-11", "12+"])
_ART_YEARS = ("first_year", "later_years")
_INJECTING = ("injecting_men", "injecting_women")

# fmt: off
SHEETS = (
    CountryTable("population", Phrase(
          "People in the first year."),
          (_SEX, Key("age", "age_group", _AGES)), (_one("base_population", "population"),)),
    CountryTable("survival", Phrase(
          "Survival ratios without AIDS: from birth to age 0, and from each age to the "
          "next."), (_YEAR, _SEX), (Entry("survival", ("birth", *_names("age_", _AGES)), FLAG),)),
    CountryTable("fertility", Phrase(
          "Children per woman, their shares by the mother's age, and boys born per "
          "100 girls."), (_YEAR,), (
        _one("total_fertility", within=RATE),
        _shares("fertility_shares", *_names("age_", _FERTILE)),
        _one("sex_ratio_at_birth", within=SEX_RATIO_AT_BIRTH),
    )),
    CountryTable("migration", Phrase(
          "Net migrants."), (_YEAR, _SEX),
          (Entry("net_migrants", _BANDS, (-LARGEST, LARGEST)),), messages.NO_MIGRATION),
    CountryTable("population_targets", Phrase(
          "People by age, to which the projection is scaled at the end of each year after the "
          "first. A year that is blank is not scaled."), (_YEAR, _SEX),
          (Entry("population_targets", _names("age_", _AGES), blanks=True),)),
    CountryTable("migrants_with_hiv", Phrase(
          "Migrants who arrive with HIV. They are taken to be among the new infections, and are "
          "reported apart."), (_YEAR, _SEX), (Entry("migrants_with_hiv", _BANDS),)),
    CountryTable("incidence", Phrase(
          "Adult incidence from an earlier estimate and the factor that Spectrum "
          "applied to it; female over male incidence; the share of people with HIV who inject, "
          "and the shares of these who are men and women, with this incidence and after a new fit "
          "(blank if they are like the population)."),
          (_YEAR,), (
        Entry("incidence", ("incidence",), FLAG, "proportion", blanks=True, plausible=0.15),
        _one("incidence_adjustment", "adjustment_factor", RATIO),
        _one("incidence_sex_ratio", "sex_ratio", RATIO),
        _shares("injecting_share"),
        Entry("injecting_by_sex", _INJECTING, FLAG, "proportion", blanks=True),
        Entry("refit_injecting_by_sex", _names("refit_", _INJECTING), FLAG, "proportion",
              blanks=True),
    )),
    CountryTable("incidence_by_age", Phrase(
          "Incidence at each age relative to the others."), (_YEAR, _SEX),
          (Entry("incidence_age_ratios", _BANDS),)),
    CountryTable("adult_art", Phrase(
          "Adults on ART on 31 December: a number, or a share of those in need. An "
          "initiation rate above zero is used instead."), (_YEAR, _SEX), (
        Entry("adult_art", ("on_art",), share_flag="adult_art_is_share"),
        _one("art_initiation_rate", "initiation_rate", RATE),
    ), messages.NO_ADULT_ART),
    CountryTable("adult_art_rules", Phrase(
          "The CD4 threshold of eligibility (999 for everyone), the share lost "
          "in a year, the median CD4 at the start (0 if unknown), and multipliers of mortality on "
          "ART."), (_YEAR,), (
        _one("cd4_threshold"),
        _shares("art_dropout", "dropout"),
        _one("median_cd4_at_start"),
        Entry("art_mortality_trend", _names("mortality_", _ART_YEARS), RATIO),
    )),
    CountryTable("special_populations", Phrase(
          "Groups eligible whatever their CD4 count: their share of people "
          "with HIV, and the year from which they are (blank for never)."),
          (Key("group", "text", inputs.SPECIAL_POPULATIONS),), (
        _shares("special_share", "share"),
        Entry("special_start_year", ("eligible_from",), blanks=True),
    )),
    CountryTable("pmtct", Phrase(
          "Pregnant women on each regimen: numbers, or shares of those in need."), (_YEAR,),
          (Entry("pmtct", inputs.REGIMENS, share_flag="pmtct_is_share"),), messages.NO_PMTCT),
    CountryTable("pmtct_retention", Phrase(
          "Women on ART who are retained at delivery and who are lost each "
          "month after it; terminations in women with HIV, as a number or a share."), (_YEAR,), (
        _shares("retained_at_delivery", "retained_art_before_pregnancy", "retained_art_early"),
        _shares("postnatal_dropout", *_names("monthly_dropout_", _ART_YEARS)),
        Entry("terminations", ("terminations",), share_flag="terminations_are_share"),
    )),
    CountryTable("prep", Phrase(
          "Pregnant and breastfeeding women on pre-exposure prophylaxis (PrEP)."), (_YEAR,),
          (Entry("prep_clients", inputs.PREP_PRODUCTS),)),
    CountryTable("not_breastfeeding", Phrase(
          "Mothers with HIV who are NOT breastfeeding, by the child's age."),
          (_YEAR, Key("mothers", "text", ("without_pmtct", "with_pmtct"))),
          (_shares("not_breastfeeding", *(f"months_{m}_{m + 1}" for m in range(0, 36, 2))),)),
    CountryTable("child_art", Phrase(
          "Children on ART on 31 December, at all ages or by age group: numbers, or "
          "shares of those in need."), (_YEAR,), (
        Entry("child_art", ("on_art",), share_flag="child_art_is_share", blanks=True),
        Entry("child_art_by_age", _BANDS[:3], share_flag="child_art_is_share", blanks=True),
    ), messages.NO_CHILD_ART),
    CountryTable("child_care", Phrase(
          "Children on cotrimoxazole, as a number or a share of need; and children "
          "infected in health care."), (_YEAR,), (
        Entry("cotrimoxazole", ("cotrimoxazole",), share_flag="cotrimoxazole_is_share"),
        Entry("nosocomial_infections", _names("nosocomial_", inputs.BANDS[:3])),
    )),
    CountryTable("infant_diagnosis", Phrase(
          "Exposed infants who are tested early, as a number or a share. Only the rules of "
          "Spectrum before 5.6 use it."), (_YEAR,),
          (Entry("infant_diagnosis", ("tested",), share_flag="infant_diagnosis_is_share"),)),
    CountryTable("child_art_rules", Phrase(
          "The age under which all are eligible, CD4 thresholds (percentages "
          "under age 5, then a count), the share lost in a year, and multipliers of mortality on "
          "ART."), (_YEAR,), (
        _one("child_eligible_months", "eligible_under_months"),
        Entry("child_cd4_threshold", _names("cd4_age_", ["0", "1-2", "3-4", "5+"])),
        _shares("child_art_dropout", "dropout"),
        Entry("child_art_mortality_trend", (
            *_names("mortality_0_4_", _ART_YEARS), *_names("mortality_5_14_", _ART_YEARS),
        ), RATIO),
    )),
    CountryTable("child_art_starts", Phrase(
          "A child's chance of starting ART at each age, relative to the "
          "others."), (_YEAR,), (Entry("child_art_weights", _names("age_", range(15))),)),
    CountryTable("adult_natural_history", Phrase(
          "The CD4 stages of new infections, and yearly rates of "
          "progression, of AIDS death off and on ART, and of excess death from other causes."),
          (_SEX, Key("age_group", "age_group", inputs.ADULT_GROUPS), _STAGE), (
        _shares("initial_cd4", "initial_share"),
        _one("progression", within=RATE),
        _one("untreated_mortality", within=RATE),
        Entry("art_mortality", _names("art_mortality_", _DURATIONS), RATE),
        Entry("excess_mortality", ("excess_mortality_off_art", "excess_mortality_on_art"), FLAG),
    )),
    CountryTable("fertility_ratio_by_age", Phrase(
          "Fertility of untreated women with CD4 over 500, relative to "
          "women without HIV."), (_YEAR,),
          (Entry("hiv_fertility_ratio", _names("age_", inputs.FERTILITY_GROUPS), RATIO),)),
    CountryTable("fertility_ratio_by_cd4", Phrase(
          "Fertility of untreated women relative to CD4 over 500."),
          (_STAGE,), (_one("cd4_fertility_ratio", "ratio", RATIO),)),
    CountryTable("fertility_ratio_on_art", Phrase(
          "Fertility after six months on ART, relative to women without "
          "HIV."), (Key("age_group", "age_group", _FERTILE),),
          (_one("art_fertility_ratio", "ratio", RATIO),)),
    CountryTable("transmission", Phrase(
          "The risk to the child around delivery and in each month of "
          "breastfeeding. For newly infected mothers it is the risk in all."),
          (Key("mother", "text", inputs.MOTHERS),),
          (_shares("transmission", "delivery", "month_cd4_under_350", "month_cd4_over_350"),)),
    CountryTable("child_initial_cd4", Phrase(
          "The stages of new infections. Stages 1 to 7 are CD4 over 30%, 26-30, 21-25, 16-20, "
          "11-15, 5-10 and under 5% before age 5. Later, 1 is unused and 2 to 7 are counts over "
          "1000, 750-999, 500-749, 350-499, 200-349 and under 200."), (_CHILD_STAGE,),
          (_shares("child_initial_cd4", "initial_share"),)),
    CountryTable("child_progression", Phrase(
          "Yearly rates of progression to the next stage."),
          (_SEX, _CHILD_GROUP, _CHILD_STAGE), (_one("child_progression", "progression", RATE),)),
    CountryTable("child_mortality", Phrase(
          "The yearly risk of AIDS death off ART, by timing of infection."),
          (_CHILD_GROUP, _CHILD_STAGE),
          (Entry("child_mortality", ("delivery", *_DURATIONS), FLAG),)),
    CountryTable("child_art_mortality", Phrase(
          "The yearly risk of AIDS death by time on ART."),
          (Key("age_group", "age_group", ("0", "1-2", "3-4", "5-9", "10-14")), _CHILD_STAGE),
          (Entry("child_art_mortality", _DURATIONS, RATE),)),
    CountryTable("cotrimoxazole_effect", Phrase(
          "The share of children's AIDS deaths that it prevents."),
          (Key("year_of_use", "text", tuple("12345")),),
          (_shares("cotrimoxazole_effect", "off_art", "on_art"),)),
    CountryTable("prep_effect", Phrase(
          "Mothers' adherence to PrEP, and the years for which each uses it."),
          (Key("product", "text", inputs.PREP_PRODUCTS),),
          (_shares("prep_adherence", "adherence"),
           _one("prep_person_years", "years_of_use", RATE))),
    CountryTable("parameters", Phrase(
          "How far ART lowers transmission; the weight of expected mortality in "
          "choosing who starts ART, unless the lowest CD4 counts go first; a factor on every "
          "fertility ratio; the yearly risk of death from other causes of those who inject; and "
          "the incidence of PrEP clients, without it, relative to all mothers."), (), (
        _shares("art_transmission_reduction"),
        _shares("allocation_mortality_weight"),
        Entry("lowest_cd4_first", ("lowest_cd4_first",), FLAG, "flag"),
        _one("local_fertility_factor", within=RATIO),
        _shares("injecting_mortality"),
        _one("prep_incidence_ratio", within=RATIO),
    )),
)
# fmt: on
