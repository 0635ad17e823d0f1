"""What a projection reports, and for which sexes and ages.

To add a count, give it a line here and have the engine set `now.<name>` each year. The kernels'
memory, the draws and the tables are all made from these lines.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from seromeld.arrays import Array
from seromeld.messages import Phrase
from seromeld.national.projection.inputs import BANDS

BROAD_GROUPS = {
    "all": slice(0, 17),
    "0-14": slice(0, 3),
    "15-49": slice(3, 10),
    "15+": slice(3, 17),
    "15-24": slice(3, 5),
    "50+": slice(10, 17),
}
BASE_YEAR = 2010
"""Of the global targets, and so of the changes that are reported."""
AGE_GROUPS = BROAD_GROUPS | {band: slice(at, at + 1) for at, band in enumerate(BANDS)}
"""Each as a slice of `BANDS`."""


@dataclass(frozen=True)
class CountByAge:
    """Persons by year, sex and age."""

    name: str
    label: Phrase
    in_scenarios: bool = True


@dataclass(frozen=True)
class RateByAge:
    """One count over another. `susceptible` is the uninfected a year before."""

    name: str
    label: Phrase
    numerator: str
    denominator: str


@dataclass(frozen=True)
class YearlyCount:
    """Persons, with one value a year."""

    name: str
    label: Phrase
    sex: str
    age_group: str
    shown_with: str | None = None
    """It is reported only where this count is ever above zero."""


class Totals(Protocol):
    """The counts of both sexes in one age group, by name. Each has shape (draw, year)."""

    def __getitem__(self, name: str) -> Array: ...

    def since_base_year(self, name: str) -> Array:
        """Over its value in `BASE_YEAR`, and NaN up to then."""
        ...


@dataclass(frozen=True)
class YearlyRatio:
    """Worked out from the counts in each draw. It has no row in a year when it is undefined."""

    name: str
    label: Phrase
    of: Callable[[Totals], Array]
    sex: str = "both"
    age_groups: tuple[str, ...] = ("all", "0-14", "15+")
    unit: Literal["share", "number", "people"] = "share"
    needs: tuple[str, ...] = ()
    """Counts that only some runs have."""


def _transmission_rate(children: Totals) -> Array:
    """Early in an epidemic, most come from mothers infected later, who are not among the need."""
    infections = children["new_infections_delivery"] + children["new_infections_breastfeeding"]
    rate = infections / children["pmtct_need"]
    return np.where(rate <= 1, rate, np.nan)


def _diagnosed(adults: Totals) -> Array:
    """Where all are undiagnosed, the two counts of a total may still be rounded differently."""
    return np.maximum(adults["plhiv"] - adults["undiagnosed"], 0)


COUNTS_BY_AGE = (
    CountByAge("population", Phrase("Population"), in_scenarios=False),
    CountByAge("plhiv", Phrase("People living with HIV")),
    CountByAge("new_infections", Phrase("New infections")),
    CountByAge("aids_deaths", Phrase("AIDS deaths")),
    CountByAge("on_art", Phrase("People on ART")),
    CountByAge("art_need", Phrase("People in need of ART")),
)
RATES_BY_AGE = (
    RateByAge("prevalence", Phrase("Prevalence"), "plhiv", "population"),
    RateByAge("incidence", Phrase("Incidence per year"), "new_infections", "susceptible"),
    RateByAge("art_coverage", Phrase("ART coverage"), "on_art", "plhiv"),
)
_ORPHANS = {
    "orphans_maternal": Phrase("Maternal orphans"),
    "orphans_maternal_aids": Phrase("Maternal orphans, due to AIDS"),
    "orphans_maternal_nonaids": Phrase("Maternal orphans, due to other causes"),
    "orphans_paternal": Phrase("Paternal orphans"),
    "orphans_paternal_aids": Phrase("Paternal orphans, due to AIDS"),
    "orphans_paternal_nonaids": Phrase("Paternal orphans, due to other causes"),
    "orphans_double": Phrase("Double orphans"),
    "orphans_double_aids": Phrase("Double orphans, due to AIDS"),
    "orphans_double_nonaids": Phrase("Double orphans, due to other causes"),
    "orphans_total": Phrase("Orphans"),
    "orphans_total_aids": Phrase("Orphans due to AIDS"),
    "orphans_total_nonaids": Phrase("Orphans due to other causes"),
}
ORPHANS = tuple(_ORPHANS)
_MOTHERS, _CHILDREN, _EVERYONE = ("female", "15-49"), ("both", "0-14"), ("both", "all")
YEARLY_COUNTS = (
    YearlyCount("births", Phrase("Births"), *_EVERYONE),
    YearlyCount("pmtct_need", Phrase("Mothers needing PMTCT"), *_MOTHERS),
    YearlyCount("pmtct_received", Phrase("Mothers receiving PMTCT"), *_MOTHERS),
    YearlyCount("new_infections_delivery", Phrase("Infections around delivery"), *_CHILDREN),
    YearlyCount(
        "new_infections_breastfeeding", Phrase("Infections through breastfeeding"), *_CHILDREN
    ),
    YearlyCount("cotrim_need", Phrase("Children in need of cotrimoxazole"), *_CHILDREN),
    YearlyCount("child_art_need", Phrase("Children in need of ART"), *_CHILDREN),
    YearlyCount(
        "on_art_second_line",
        Phrase("Adults on second-line ART"),
        "both",
        "15+",
        shown_with="on_art_second_line",
    ),
    *(YearlyCount(name, label, "both", "0-17") for name, label in _ORPHANS.items()),
    YearlyCount(
        "migrants_with_hiv", Phrase("Arrivals with HIV"), *_EVERYONE, shown_with="migrants_with_hiv"
    ),
    YearlyCount(
        "new_infections_less_migrants",
        Phrase("New infections, less arrivals with HIV"),
        *_EVERYONE,
        shown_with="migrants_with_hiv",
    ),
)
YEARLY_RATIOS = (
    YearlyRatio(
        "pmtct_coverage",
        Phrase("PMTCT coverage"),
        lambda own: own["pmtct_covered"] / own["pmtct_need"],
        sex="female",
        age_groups=("15-49",),
    ),
    YearlyRatio(
        "transmission_rate",
        Phrase("Mother-to-child transmission rate"),
        _transmission_rate,
        age_groups=("0-14",),
    ),
    YearlyRatio(
        "infections_to_deaths",
        Phrase("New infections for each AIDS death"),
        lambda own: own["new_infections"] / own["aids_deaths"],
        unit="number",
    ),
    YearlyRatio(
        "new_infections_change",
        Phrase("Change in new infections since 2010"),
        lambda own: own.since_base_year("new_infections") - 1,
    ),
    YearlyRatio(
        "aids_deaths_change",
        Phrase("Change in AIDS deaths since 2010"),
        lambda own: own.since_base_year("aids_deaths") - 1,
    ),
    YearlyRatio(
        "undiagnosed",
        Phrase("Undiagnosed"),
        lambda own: own["undiagnosed"],
        age_groups=("15+",),
        unit="people",
        needs=("undiagnosed",),
    ),
    YearlyRatio(
        "diagnosed",
        Phrase("Diagnosed"),
        _diagnosed,
        age_groups=("15+",),
        unit="people",
        needs=("undiagnosed",),
    ),
    YearlyRatio(
        "knowledge_of_status",
        Phrase("Knowledge of status"),
        lambda own: _diagnosed(own) / own["plhiv"],
        age_groups=("15+",),
        needs=("undiagnosed",),
    ),
    YearlyRatio(
        "art_among_diagnosed",
        Phrase("On ART, of those who know their status"),
        lambda own: np.minimum(own["on_art"], _diagnosed(own)) / _diagnosed(own),
        age_groups=("15+",),
        needs=("undiagnosed",),
    ),
    YearlyRatio(
        "suppression_on_art",
        Phrase("Virally suppressed, of those on ART"),
        lambda own: own["suppressed"] / own["on_art"],
        age_groups=("15+",),
        needs=("suppressed",),
    ),
    YearlyRatio(
        "viral_suppression",
        Phrase("Virally suppressed, of all with HIV"),
        lambda own: own["suppressed"] / own["plhiv"],
        age_groups=("15+",),
        needs=("suppressed",),
    ),
)

BANDED = tuple(count.name for count in COUNTS_BY_AGE)
"""The names of the counts that draws keep by five-year band."""
YEARLY = {count.name: count for count in YEARLY_COUNTS}
