"""What `synthesize` and `direct` keep in `Result.diagnostics`."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class SynthesisDiagnostics:
    """The figures are those of the main fit."""

    title: str
    max_rhat: float | None
    """None if a parameter never moved."""
    min_ess_bulk: float
    min_ess_tail: float
    divergences: int
    transitions: int
    target_acceptance: float
    attempts: int
    free_parameters: int
    total_deviance: float | None
    converged: bool
    """The main fit and every refit."""
    outputs: list[str]


@dataclass(frozen=True)
class DirectDiagnostics:
    method: str
