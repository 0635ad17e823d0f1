"""What `nowcast` and `backcalculate` keep in `Result.diagnostics`."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class NowcastDiagnostics:
    converged: bool
    model: str
    unit: str
    max_delay: int
    periods_used: int
    by: list[str]
    deviance: float | None = None
    """This and the next two are a regression's, fitted to one stratum."""
    degrees_of_freedom: int | None = None
    dispersion: float | None = None
    members_used: int | None = None
    """Of the ensemble."""
    ladder_weight: float | None = None
    """The chain ladder's in the ensemble, for the latest period."""
    pauses: list[str] | None = None
    """Periods in which reporting stopped."""
    falls_predicted: bool | None = None
    """Whether `unreported` is net of cases that are yet to be withdrawn."""


@dataclass(frozen=True)
class BackcalculationDiagnostics:
    converged: bool
    """Both the sampler and the correction for delay."""
    rhat: float | None
    """The largest; None if a parameter never moved."""
    ess_bulk: float | None
    divergent_share: float
    ess_tail: float | None = None
