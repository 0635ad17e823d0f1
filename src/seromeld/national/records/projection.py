"""What a projection records of itself, as `diagnostics["projection"]`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

from seromeld.national.projection.methods2009 import Methods2009

CurveSource = Literal["country", "incidence", "prevalence", "fit", "cases"]
LARGE_DIFFERENCE = 0.2
"""From the stored results: a greater one is put beside the answer."""


@dataclass(frozen=True, kw_only=True)
class Scope:
    """Where and when a result is for. A total of countries records only this."""

    region: str
    reference_year: int
    """The year that the answer is for."""
    calendar_year: bool
    draws: int
    last_observed_year: int | None = None
    """Later years rest on plans. The first release did not record it."""
    part_of: str | None = None
    """The country, where this is one of its regions or a total of them."""


@dataclass(frozen=True, kw_only=True)
class ProjectionRecord(Scope):
    first_year: int
    last_year: int
    spectrum_version: float
    curve: CurveSource
    methods_2009: Methods2009 | None
    own_age_pattern: bool
    scenarios: list[dict[str, Any]]
    """As in their files."""
    share_at_tracking_bound: float | None = None
    largest_prevalence_gap: float | None = None
