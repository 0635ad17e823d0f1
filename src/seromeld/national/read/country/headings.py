"""The tables and columns of a country workbook, in words."""

from __future__ import annotations

import re

from seromeld.messages import Phrase, tr
from seromeld.national.read.country.layout import SHARE_SUFFIX
from seromeld.report import labels

_TABLES = {
    "country": Phrase("The country"),
    "regions": Phrase("Regions"),
    "groups": Phrase("Key populations"),
    "anc": Phrase("Clinics"),
    "anc_census": Phrase("Routine testing"),
    "surveys": Phrase("Surveys"),
    "incidence_surveys": Phrase("Surveys of incidence"),
    "art_surveys": Phrase("Surveys of ART coverage"),
    "age_surveys": Phrase("Surveys by sex and age"),
    "region_shares": Phrase("Region shares"),
    "prevalence_bounds": Phrase("Bounds on prevalence"),
    "cases": Phrase("Cases"),
    "cascade": Phrase("Testing and viral suppression"),
    "population": Phrase("First year's population"),
    "survival": Phrase("Survival"),
    "fertility": Phrase("Fertility"),
    "migration": Phrase("Migration"),
    "population_targets": Phrase("Population targets"),
    "migrants_with_hiv": Phrase("Migrants with HIV"),
    "incidence": Phrase("Earlier incidence"),
    "incidence_by_age": Phrase("Incidence by age"),
    "adult_art": Phrase("Adult ART"),
    "adult_art_rules": Phrase("Rules of adult ART"),
    "special_populations": Phrase("Groups eligible for ART"),
    "pmtct": Phrase("PMTCT"),
    "pmtct_retention": Phrase("Retention in PMTCT"),
    "prep": Phrase("PrEP in pregnancy"),
    "not_breastfeeding": Phrase("Breastfeeding"),
    "child_art": Phrase("Child ART"),
    "child_care": Phrase("Care of children"),
    "infant_diagnosis": Phrase("Early infant diagnosis"),
    "child_art_rules": Phrase("Rules of child ART"),
    "child_art_starts": Phrase("Children's age at starting ART"),
    "adult_natural_history": Phrase("Natural history in adults"),
    "fertility_ratio_by_age": Phrase("Fertility with HIV, by age"),
    "fertility_ratio_by_cd4": Phrase("Fertility with HIV, by CD4 count"),
    "fertility_ratio_on_art": Phrase("Fertility on ART"),
    "transmission": Phrase("Transmission to children"),
    "child_initial_cd4": Phrase("Children's CD4 at infection"),
    "child_progression": Phrase("Progression in children"),
    "child_mortality": Phrase("Child mortality off ART"),
    "child_art_mortality": Phrase("Child mortality on ART"),
    "cotrimoxazole_effect": Phrase("Effect of cotrimoxazole"),
    "prep_effect": Phrase("Effect of PrEP"),
    "parameters": Phrase("Other parameters"),
}

_COLUMNS = {
    "name": Phrase("Name"),
    "diagnosed": Phrase("Know their status"),
    "status_known": Phrase("Share who know their status"),
    "suppressed": Phrase("Virally suppressed"),
    "first_year": Phrase("First year"),
    "last_year": Phrase("Last year"),
    "year_type": Phrase("When a year ends"),
    "incidence_ages": Phrase("Ages of incidence"),
    "spectrum_version": Phrase("Version of Spectrum"),
    "format_version": Phrase("Version of the format"),
    "part_of": Phrase("Part of"),
    "antenatal": Phrase("Clinics are antenatal"),
    "seed_year": Phrase("Year the epidemic starts"),
    "not_modelled": Phrase("Not modelled"),
    "bias_mean": Phrase("Mean of clinic bias"),
    "bias_sd": Phrase("Spread of clinic bias"),
    "kinds": Phrase("Kinds of people"),
    "male_share": Phrase("Share who are men"),
    "years_in_group": Phrase("Years in the group"),
    "leavers_join": Phrase("Group that leavers join"),
    "joining": Phrase("How they join"),
    "calibration": Phrase("Calibration"),
    "calibration_value": Phrase("Value to calibrate to"),
    "calibration_year": Phrase("Year to calibrate to"),
    "art_share": Phrase("Share of adults on ART"),
    "n": Phrase("Number tested"),
    "used": Phrase("Used"),
    "se": Phrase("Standard error"),
    "share": Phrase("Share"),
    "incidence": Phrase("Incidence"),
    "art_coverage": Phrase("ART coverage"),
    "diagnoses": Phrase("Diagnoses"),
    "aids_at_diagnosis": Phrase("With AIDS at diagnosis"),
    "aids_cases": Phrase("AIDS cases"),
    "aids_deaths": Phrase("AIDS deaths"),
    "completeness": Phrase("Completeness"),
    "completeness_cv": Phrase("Relative error of completeness"),
    "emigrants": Phrase("Emigrants"),
    "diagnosed_abroad": Phrase("First diagnosed abroad"),
    "diagnosed_alive": Phrase("Diagnosed and alive"),
    "population": Phrase("Population"),
    "birth": Phrase("Birth"),
    "total_fertility": Phrase("Children per woman"),
    "sex_ratio_at_birth": Phrase("Boys per 100 girls"),
    "adjustment_factor": Phrase("Adjustment factor"),
    "sex_ratio": Phrase("Female over male incidence"),
    "injecting_share": Phrase("Share who inject"),
    "injecting_men": Phrase("Men among those who inject"),
    "injecting_women": Phrase("Women among those who inject"),
    "refit_injecting_men": Phrase("Men among those who inject, after a new fit"),
    "refit_injecting_women": Phrase("Women among those who inject, after a new fit"),
    "on_art": Phrase("On ART"),
    "off_art": Phrase("Off ART"),
    "initiation_rate": Phrase("Rate of starting ART"),
    "cd4": Phrase("CD4 count"),
    "cd4_threshold": Phrase("CD4 threshold"),
    "dropout": Phrase("Lost in a year"),
    "median_cd4_at_start": Phrase("Median CD4 at the start"),
    "mortality_first_year": Phrase("Mortality in the first year"),
    "mortality_later_years": Phrase("Mortality in later years"),
    "eligible_from": Phrase("Eligible from"),
    "single_dose_nevirapine": Phrase("Single-dose nevirapine"),
    "dual": Phrase("Dual prophylaxis"),
    "option_a": Phrase("Option A"),
    "option_b": Phrase("Option B"),
    "art_before_pregnancy": Phrase("ART before pregnancy"),
    "art_early": Phrase("ART early in pregnancy"),
    "art_late": Phrase("ART late in pregnancy"),
    "retained_art_before_pregnancy": Phrase("Retained, of those on ART before pregnancy"),
    "retained_art_early": Phrase("Retained, of those who started in pregnancy"),
    "monthly_dropout_first_year": Phrase("Lost each month in the first year"),
    "monthly_dropout_later_years": Phrase("Lost each month in later years"),
    "terminations": Phrase("Terminations"),
    "oral": Phrase("Oral"),
    "injectable": Phrase("Injectable"),
    "mothers": Phrase("Mothers"),
    "mother": Phrase("Mother"),
    "cotrimoxazole": Phrase("Cotrimoxazole"),
    "eligible_under_months": Phrase("All eligible under this many months"),
    "initial_share": Phrase("Share of new infections"),
    "progression": Phrase("Progression"),
    "untreated_mortality": Phrase("Mortality off ART"),
    "excess_mortality_off_art": Phrase("Excess mortality off ART"),
    "excess_mortality_on_art": Phrase("Excess mortality on ART"),
    "ratio": Phrase("Ratio"),
    "stage": Phrase("Stage"),
    "delivery": Phrase("Around delivery"),
    "month_cd4_under_350": Phrase("Each month, with CD4 under 350"),
    "month_cd4_over_350": Phrase("Each month, with CD4 over 350"),
    "year_of_use": Phrase("Year of use"),
    "product": Phrase("Product"),
    "adherence": Phrase("Adherence"),
    "years_of_use": Phrase("Years of use"),
    "art_transmission_reduction": Phrase("Reduction of transmission by ART"),
    "allocation_mortality_weight": Phrase("Weight of mortality in starting ART"),
    "lowest_cd4_first": Phrase("Lowest CD4 first"),
    "local_fertility_factor": Phrase("Factor on fertility ratios"),
    "injecting_mortality": Phrase("Other mortality of those who inject"),
    "prep_incidence_ratio": Phrase("Relative incidence of PrEP clients"),
}

_SPAN = r"(\d+(?:_\d+|_plus)?)"
_SERIES = {
    f"age_{_SPAN}": Phrase("Age {span}"),
    f"months_{_SPAN}": Phrase("Months {span}"),
    f"cd4_{_SPAN}": Phrase("CD4 {span}"),
    r"cd4_under_(\d+)": Phrase("CD4 under {span}"),
    f"cd4_age_{_SPAN}": Phrase("CD4 threshold at age {span}"),
    f"nosocomial_{_SPAN}": Phrase("Infected in health care at age {span}"),
    f"art_mortality_months_{_SPAN}": Phrase("Mortality on ART in months {span}"),
    f"mortality_{_SPAN}_first_year": Phrase("Mortality at age {span} in the first year"),
    f"mortality_{_SPAN}_later_years": Phrase("Mortality at age {span} in later years"),
}
_VALUES = {
    "sentinel": Phrase("Sentinel"),
    "routine": Phrase("Routine"),
    "mid-year": Phrase("At mid-year"),
    "calendar": Phrase("With the calendar"),
}


def table_title(name: str) -> str:
    return _TABLES[name]() if name in _TABLES else name


def column_title(header: str) -> str:
    """A header that has no words is shown as it is."""
    name = header.removesuffix("_proportion")
    if name in _COLUMNS:
        return _COLUMNS[name]()
    if name.endswith(SHARE_SUFFIX):
        return tr("{what}, as a share", what=column_title(name.removesuffix(SHARE_SUFFIX)))
    for pattern, phrase in _SERIES.items():
        if found := re.fullmatch(pattern, name):
            return phrase(span=found[1].replace("_plus", "+").replace("_", "–"))
    return labels.column(name)


def choice_title(header: str, code: str) -> str:
    """One of the values that a column of choices may hold."""
    return _VALUES[code]() if code in _VALUES else labels.value(header, code)
