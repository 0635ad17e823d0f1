"""What is known about each region's epidemic: clinic results, surveys and population shares."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeVar

NATIONAL = "National"
"""The sum of the regions, and the one region of data that name none."""
GROUP_KINDS = (
    "low_risk", "msm", "msw", "fsw", "clients", "idu", "prisoners", "transgender", "antenatal",
)  # fmt: skip


class SiteResult(NamedTuple):
    site: str
    year: int
    prevalence: float
    tested: float
    routine: bool = False
    """From routine testing rather than a sentinel survey."""
    used: bool = True


class CensusResult(NamedTuple):
    """Routine testing at all the clinics of a region together."""

    year: int
    prevalence: float
    tested: float
    used: bool = True


class Survey(NamedTuple):
    """A household survey. It has a standard error, or else a sample size."""

    year: int
    prevalence: float
    standard_error: float | None = None
    tested: float | None = None
    used: bool = True


class Measurement(NamedTuple):
    """A household survey's incidence or ART coverage at ages 15 to 49."""

    year: int
    value: float
    standard_error: float
    used: bool = True


class AgeResult(NamedTuple):
    """A national survey's prevalence in one sex and age group, with its 95% interval."""

    survey: str
    year: int
    sex: str
    age_group: str
    prevalence: float
    lower: float
    upper: float
    used: bool = True


class Share(NamedTuple):
    """A region's part of the national population aged 15 to 49."""

    year: int
    share: float


class Bound(NamedTuple):
    """The melding prior on outputs: curves outside these limits have no weight."""

    year: int
    lower: float = 0.0
    upper: float = 1.0


Joining = Literal["replace", "add"]
Calibration = Literal["none", "last_survey", "factor", "prevalence"]


@dataclass(frozen=True)
class Group:
    """What sets a sub-population of a concentrated epidemic apart from a plain region."""

    kinds: tuple[str, ...] = ()
    """Of `GROUP_KINDS`."""
    male_share: float | None = None
    """Given for every group, it sets the nation's sex ratio of incidence."""
    years_in_group: float | None = None
    leavers_join: str | None = None
    joining: Joining | None = None
    """replace: the receiving group's data include former members. add: they miss them."""
    calibration: Calibration = "none"
    """last_survey: only that one is fitted. factor: clinic results are multiplied by
    `calibration_value`. prevalence: that value in `calibration_year` counts as a survey."""
    calibration_value: float | None = None
    calibration_year: int | None = None
    art_share: float | None = None
    """Of the adults on ART. Without it, coverage is taken to be the same in every group."""

    @property
    def turnover(self) -> float:
        """The rate of leaving."""
        return 1 / self.years_in_group if self.years_in_group else 0.0

    @property
    def injecting(self) -> bool:
        return "idu" in self.kinds


_Row = TypeVar("_Row", SiteResult, CensusResult, Survey, Measurement)


@dataclass(frozen=True)
class Region:
    """A region, or a sub-population of a concentrated epidemic."""

    name: str
    sites: tuple[SiteResult, ...] = ()
    census: tuple[CensusResult, ...] = ()
    surveys: tuple[Survey, ...] = ()
    incidence: tuple[Measurement, ...] = ()
    art_coverage: tuple[Measurement, ...] = ()
    shares: tuple[Share, ...] = ()
    """In order of year; linear between them and level beyond. Empty when unknown."""
    bounds: tuple[Bound, ...] = ()
    antenatal: bool = True
    """Whether clinic results are adjusted for the difference between pregnant women and adults."""
    seed_year: int | None = None
    """When the models that have a fixed start seed the epidemic, if not in their default year."""
    bias_mean: float | None = None
    bias_sd: float | None = None
    """The prior on the clinics' bias, on the probit scale, for a fit that has no survey."""
    group: Group = Group()
    not_modelled: str = ""
    """What the source file asks for that no fit here does, as a phrase for a warning."""

    @property
    def data_years(self) -> list[int]:
        """The year of every observation in use, in order and with repeats."""
        kinds = (self.clinics, self.surveys, self.incidence, self.art_coverage)
        return sorted(row.year for rows in kinds for row in rows if row.used)

    @property
    def clinics(self) -> list[SiteResult | CensusResult]:
        return [*self.sites, *self.census]

    def restricted(self, evidence: Collection[str], until: int | None = None) -> Region:
        """Only the observations in use that are of these kinds, and no later than `until`."""

        def kept(rows: tuple[_Row, ...], kind: str | None) -> tuple[_Row, ...]:
            if kind is not None and kind not in evidence:
                return ()
            return tuple(row for row in rows if row.used and (until is None or row.year <= until))

        sites = kept(self.sites, None)
        return replace(
            self,
            sites=tuple(r for r in sites if ("routine" if r.routine else "sentinel") in evidence),
            census=kept(self.census, "routine"),
            surveys=kept(self.surveys, "surveys"),
            incidence=kept(self.incidence, "incidence"),
            art_coverage=kept(self.art_coverage, "coverage"),
        )


@dataclass(frozen=True)
class Surveillance:
    """Without regions there is nothing to fit, but surveys can still check a projection."""

    regions: tuple[Region, ...] = ()
    ages: tuple[AgeResult, ...] = ()
    incidence: tuple[Measurement, ...] = ()
    art_coverage: tuple[Measurement, ...] = ()
    """These two are for the whole country: evidence if it is one region, and otherwise checks."""

    @property
    def last_data_year(self) -> int | None:
        years = [year for region in self.regions for year in region.data_years]
        national = (self.ages, self.incidence, self.art_coverage)
        years += [row.year for rows in national for row in rows if row.used]
        return max(years) if self.regions and years else None
