"""What is known about each region's epidemic: clinic results, surveys and population shares."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

NATIONAL = "National"
"""The sum of the regions, and the one region of data that name none."""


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


class Share(NamedTuple):
    """A region's part of the national population aged 15 to 49."""

    year: int
    share: float


class Bound(NamedTuple):
    """The melding prior on outputs: curves outside these limits have no weight."""

    year: int
    lower: float = 0.0
    upper: float = 1.0


@dataclass(frozen=True)
class Region:
    """A region, or a sub-population of a concentrated epidemic."""

    name: str
    sites: tuple[SiteResult, ...] = ()
    census: tuple[CensusResult, ...] = ()
    surveys: tuple[Survey, ...] = ()
    shares: tuple[Share, ...] = ()
    """In order of year; linear between them and level beyond. Empty when unknown."""
    bounds: tuple[Bound, ...] = ()
    antenatal: bool = True
    """Whether clinic results are adjusted for the difference between pregnant women and adults."""
    seed_year: int | None = None
    """When the models that have a fixed start seed the epidemic, if not in their default year."""
    not_modelled: str = ""
    """What the source file asks for that no fit here does, as a phrase for a warning."""

    @property
    def data_years(self) -> list[int]:
        """The year of every observation in use, in order and with repeats."""
        years = [row.year for row in self.clinics if row.used]
        return sorted(years + [row.year for row in self.surveys if row.used])

    @property
    def clinics(self) -> list[SiteResult | CensusResult]:
        return [*self.sites, *self.census]

    def restricted(self, evidence: tuple[str, ...], until: int | None = None) -> Region:
        """Only the observations in use that are of these kinds, and no later than `until`."""

        def keep(row: SiteResult | CensusResult | Survey, kind: str) -> bool:
            return row.used and kind in evidence and (until is None or row.year <= until)

        return replace(
            self,
            sites=tuple(r for r in self.sites if keep(r, "routine" if r.routine else "sentinel")),
            census=tuple(row for row in self.census if keep(row, "routine")),
            surveys=tuple(row for row in self.surveys if keep(row, "surveys")),
        )


@dataclass(frozen=True)
class Surveillance:
    regions: tuple[Region, ...]
