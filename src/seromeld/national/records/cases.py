"""What a fit of case surveillance records of itself, as `diagnostics["cases"]`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

HistorySource = Literal["default", "country", "2009", "file"]
PROVISIONAL_YEARS = 3
"""The last years, whose infections are mostly not yet diagnosed."""


@dataclass(frozen=True, kw_only=True)
class HistoryRecord:
    source: HistorySource
    name: str
    """Of the country or the file."""
    years_to_aids: float
    """Untreated, on average, before the fitted multipliers."""


@dataclass(frozen=True, kw_only=True)
class CaseRecord:
    region: str
    first_year: int
    last_year: int
    """Both of the diagnoses that were fitted."""
    line_list: bool
    delay_corrected: bool
    """By a nowcast from report dates."""
    has_recent_split: bool
    """By CD4 count or AIDS. Without one, the undiagnosed rest on the prior."""
    natural_history: HistoryRecord
    draws: int
    attempts: int
    rhat: float | None
    ess: float
    divergent_share: float
    under_reporting: tuple[float, float] | None = None
    largest_infection_gap: float | None = None
    """Between the projection's adult infections and the fit's, in any draw and year."""
