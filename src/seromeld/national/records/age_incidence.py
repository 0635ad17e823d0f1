"""What `age-incidence` records of its run."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class AgeIncidenceRecord:
    survey_years: tuple[float, ...]
    observed_mortality: bool
    """The table gave the death rates of people with HIV, in place of the Weibull survival."""
    art_adjusted: bool
    weighted_by_population: bool
    """Otherwise every year of age counts equally in totals."""
