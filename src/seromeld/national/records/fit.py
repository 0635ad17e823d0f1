"""What a curve fit records of itself, among the diagnostics of `fit` and `estimate`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from seromeld.national.epp.curves import Period
from seromeld.national.records.curve import Covers


@dataclass(frozen=True)
class SamplingRecord:
    treatment: bool
    sampler: str
    converged: bool
    log_evidence: float | None
    ess: int
    pareto_k: float | None
    rhat: float | None
    evaluations: int


@dataclass(frozen=True)
class PatternRecord:
    """The fit of the age and sex pattern. Errors are the root mean square of z."""

    cells: int
    prior_scale: float
    error_before: float
    error_fitted: float


@dataclass(frozen=True, kw_only=True)
class CurveMeaning:
    """What a projection must know of a fit. The first release lacks the last two."""

    incidence_period: Period
    regional_incidence_period: Period | None = None
    covers: Covers | None = None
    country: str | None = None


@dataclass(frozen=True, kw_only=True)
class FitRecord(CurveMeaning):
    """Of the first model. The evidence is that of all the regions together."""

    converged: bool
    model: str
    treatment: bool
    as_published: bool
    last_data_year: int
    log_evidence: float | None
    ess: float | None
    pareto_k: float | None
    regions: dict[str, SamplingRecord]
    priors: dict[str, Any]
    """As in a priors file: whatever differs from the defaults."""
    weights: dict[str, float] | None = None
    """Of the models in a mixture."""
    key_populations: bool = False
    pattern: PatternRecord | None = None
