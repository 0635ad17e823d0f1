"""What a projection reports, and for which sexes and ages.

To add a count, give it a line here and have the engine set `now.<name>` each year. The kernels'
memory, the draws and the tables are all made from these lines.
"""

from __future__ import annotations

from dataclasses import dataclass

from seromeld.national.projection.inputs import BANDS

BROAD_GROUPS = {
    "all": slice(0, 17),
    "0-14": slice(0, 3),
    "15-49": slice(3, 10),
    "15+": slice(3, 17),
}
AGE_GROUPS = BROAD_GROUPS | {band: slice(at, at + 1) for at, band in enumerate(BANDS)}
"""Each as a slice of `BANDS`."""


@dataclass(frozen=True)
class CountByAge:
    """Persons by year, sex and age."""

    name: str
    in_scenarios: bool = True


@dataclass(frozen=True)
class RateByAge:
    """One count over another. `susceptible` is the uninfected a year before."""

    name: str
    numerator: str
    denominator: str


@dataclass(frozen=True)
class YearlyCount:
    """Persons, with one value a year."""

    name: str
    sex: str
    age_group: str
    shown_with: str | None = None
    """It is reported only where this count is ever above zero."""


COUNTS_BY_AGE = (
    CountByAge("population", in_scenarios=False),
    CountByAge("plhiv"),
    CountByAge("new_infections"),
    CountByAge("aids_deaths"),
    CountByAge("on_art"),
    CountByAge("art_need"),
)
RATES_BY_AGE = (
    RateByAge("prevalence", "plhiv", "population"),
    RateByAge("incidence", "new_infections", "susceptible"),
)
ORPHANS = tuple(
    f"orphans_{parent}{cause}"
    for parent in ("maternal", "paternal", "double", "total")
    for cause in ("", "_aids", "_nonaids")
)
YEARLY_COUNTS = (
    YearlyCount("births", "both", "all"),
    YearlyCount("pmtct_need", "female", "15-49"),
    YearlyCount("pmtct_received", "female", "15-49"),
    YearlyCount("new_infections_delivery", "both", "0-14"),
    YearlyCount("new_infections_breastfeeding", "both", "0-14"),
    YearlyCount("cotrim_need", "both", "0-14"),
    YearlyCount("child_art_need", "both", "0-14"),
    YearlyCount("on_art_second_line", "both", "15+", shown_with="on_art_second_line"),
    *(YearlyCount(name, "both", "0-17") for name in ORPHANS),
    YearlyCount("migrants_with_hiv", "both", "all", shown_with="migrants_with_hiv"),
    YearlyCount("new_infections_less_migrants", "both", "all", shown_with="migrants_with_hiv"),
)

BANDED = tuple(count.name for count in COUNTS_BY_AGE)
"""The names of the counts that draws keep by five-year band."""
YEARLY = {count.name: count for count in YEARLY_COUNTS}
