"""What each table of a country workbook is for, and what each of its cells may hold.

The workbook explains and validates its cells by this, and so does the editor. The readers have the
last word, since they also check values against each other.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache
from typing import Literal, get_args

from seromeld.formats import limits
from seromeld.formats.table import Column
from seromeld.messages import Phrase, listed, tr
from seromeld.national.epp.surveillance import Calibration, Joining
from seromeld.national.projection.inputs import SEXES
from seromeld.national.read.country.layout import COUNTRY_TABLE, SHARE_SUFFIX, SHEETS, CountryTable
from seromeld.national.read.country.ranges import LARGEST, VERSIONS
from seromeld.national.read.country.tables import YEAR_TYPES


@dataclass(frozen=True)
class CellRule:
    kind: Literal["text", "choice", "flag", "year", "number", "share"] = "number"
    """A share is held as a proportion and shown as a percentage."""
    lowest: float = 0
    highest: float = LARGEST
    choices: tuple[str, ...] = ()
    locked: bool = False
    """Whether the rest of the country hangs on it, so that the editor leaves it alone."""
    twin: str | None = None
    """The column that holds the same thing, as a share or as a number."""

    @property
    def is_label(self) -> bool:
        return self.kind in ("text", "choice")

    def allows(self, number: float) -> bool:
        return self.lowest <= number <= self.highest and (self.kind != "year" or number % 1 == 0)

    def sentence(self) -> str:
        ends = {"lowest": self.lowest, "highest": self.highest}
        if self.choices:
            return tr("One of: {choices}.", choices=listed(self.choices, 12))
        if self.kind == "number" and self.highest >= LARGEST:
            return tr("A number.") if self.lowest < 0 else tr("A number, 0 or more.")
        return _SENTENCES[self.kind](**ends)


_SENTENCES = {
    "text": Phrase("Any text."),
    "flag": Phrase("1 for yes, or 0 for no."),
    "year": Phrase("A year from {lowest} to {highest}."),
    "number": Phrase("A number from {lowest:g} to {highest:g}."),
    "share": Phrase("A percentage from {lowest:.0%} to {highest:.0%}."),
}


@dataclass(frozen=True)
class TableGuide:
    about: Phrase | None
    keys: tuple[str, ...]
    """The columns that tell its rows apart."""
    fixed: bool = False
    """Whether it has a set list of rows, such as one for each year."""


_TEXT, _FLAG, _SHARE = CellRule("text"), CellRule("flag", 0, 1), CellRule("share", 0, 1)
_YEAR = CellRule("year", limits.FIRST_YEAR, limits.LAST_YEAR)
_TEXTS = ("name", "part_of", "region", "group", "site", "survey", "age_group", "kinds")
_BY_HEADER = {
    **dict.fromkeys((*_TEXTS, "not_modelled", "leavers_join"), _TEXT),
    **dict.fromkeys(("year", "seed_year", "calibration_year"), _YEAR),
    **dict.fromkeys(("first_year", "last_year"), replace(_YEAR, locked=True)),
    **dict.fromkeys(("used", "antenatal"), _FLAG),
    **dict.fromkeys(("lower", "upper", "male_share"), _SHARE),
    "format_version": CellRule(locked=True),
    "spectrum_version": CellRule("number", *VERSIONS),
    "year_type": CellRule("choice", choices=YEAR_TYPES),
    "incidence_ages": CellRule("choice", choices=("15-49", "15+")),
    "type": CellRule("choice", choices=("sentinel", "routine")),
    "sex": CellRule("choice", choices=(*SEXES, "both")),
    "joining": CellRule("choice", choices=get_args(Joining)),
    "calibration": CellRule("choice", choices=get_args(Calibration)),
    "bias_mean": CellRule("number", -5, 5),
    "bias_sd": CellRule("number", 1e-4, 5),
    "completeness": CellRule("share", 0, 1.2),
}
_BY_REGION = ("region", "year")
# fmt: off
_OTHER_TABLES = {
    COUNTRY_TABLE: TableGuide(Phrase(
        "The country's name and years; whether a year ends at mid-year or with the calendar; the "
        "ages to which incidence refers; and the version of Spectrum whose rules apply."
    ), (), fixed=True),
    "regions": TableGuide(Phrase(
        "The regions or groups that each have a curve of their own. A blank setting takes its "
        "standard value."
    ), ("region",)),
    "groups": TableGuide(Phrase(
        "In a concentrated epidemic: who is in each group, how long they stay, and how its data "
        "are calibrated."
    ), ("group",)),
    "anc": TableGuide(Phrase(
        "HIV prevalence at each antenatal clinic or other site: a row for each site and year, from "
        "sentinel surveillance or routine testing."
    ), ("region", "site", "year", "type")),
    "anc_census": TableGuide(Phrase(
        "Routine testing at all of a region's antenatal clinics together."
    ), _BY_REGION),
    "surveys": TableGuide(Phrase(
        "Household surveys of prevalence at ages 15 to 49, each with its standard error or the "
        "number tested."
    ), _BY_REGION),
    "incidence_surveys": TableGuide(Phrase(
        "Yearly incidence at ages 15 to 49 as surveys measured it, with its standard error."
    ), _BY_REGION),
    "art_surveys": TableGuide(Phrase(
        "The share on ART of people with HIV aged 15 to 49 as surveys measured it, with its "
        "standard error."
    ), _BY_REGION),
    "age_surveys": TableGuide(Phrase(
        "National prevalence by sex and age in each survey, with its 95% interval."
    ), ("survey", "year", "sex", "age_group")),
    "region_shares": TableGuide(Phrase(
        "Each region's share or number of adults. The shares of each year are scaled to add up "
        "to 1."
    ), _BY_REGION),
    "prevalence_bounds": TableGuide(Phrase(
        "Limits within which a region's prevalence must lie in a given year."
    ), _BY_REGION),
    "cases": TableGuide(Phrase(
        "HIV diagnoses at ages 15 and over, by calendar year. A blank is unknown, and 0 is a count."
    ), ("year",)),
    "cascade": TableGuide(Phrase(
        "On 31 December: the adults with HIV who know their status, as a number or a share, and "
        "the share of adults on ART whose viral load is suppressed. A blank is unknown."
    ), ("year",)),
}
# fmt: on
_SHEETS = {sheet.name: sheet for sheet in SHEETS}


def guide_to(table: str) -> TableGuide:
    if sheet := _SHEETS.get(table):
        return TableGuide(sheet.about, tuple(key.name for key in sheet.keys), fixed=True)
    return _OTHER_TABLES.get(table, TableGuide(None, ("year",)))


@cache
def rule_of(table: str, header: str) -> CellRule:
    if table in _SHEETS:
        return _sheet_rules(_SHEETS[table])[header]
    return _SHARE if header.endswith("_proportion") else _BY_HEADER.get(header, CellRule())


@cache
def _sheet_rules(sheet: CountryTable) -> dict[str, CellRule]:
    rules = {
        key.name: replace(_TEXT if key.labels else _YEAR, choices=key.labels, locked=True)
        for key in sheet.keys
    }
    for entry in sheet.entries:
        rules |= {column.name: _rule(column) for column in entry.columns(required=False)}
        for number in entry.headers if entry.share_flag else ():
            share = number + SHARE_SUFFIX
            rules[number] = replace(rules[number], twin=share)
            rules[share] = replace(rules[share], twin=number)
    return rules


def _rule(column: Column) -> CellRule:
    if column.kind in ("flag", "proportion"):
        return _FLAG if column.kind == "flag" else _SHARE
    if column.name == "eligible_from":
        return replace(_YEAR, lowest=0)
    return CellRule("number", column.minimum or 0, column.maximum or LARGEST)
