"""The five models of the infection rate r(t)."""

from __future__ import annotations

from seromeld.national.epp.models.base import RateModel, Timeline
from seromeld.national.epp.models.classic import FIRST_CASES, Classic
from seromeld.national.epp.models.hybrid import Hybrid
from seromeld.national.epp.models.spline import Spline
from seromeld.national.epp.models.stochastic import Stochastic
from seromeld.national.epp.models.trend import Trend
from seromeld.national.epp.priors import Priors

__all__ = ["PUBLISHED", "SEEDED", "RateModel", "Timeline", "rate_model"]

PUBLISHED = ("classic", "r-stochastic")
"""The paper's two, whose start year is a whole number."""
SEEDED = ("r-hybrid", "r-spline")
"""Those that start in a fixed year."""

_PULSE = 0.01
"""Over one step, this infects the paper's 0.1%."""


def rate_model(
    name: str, priors: Priors, timeline: Timeline, *, treatment: bool, straightened: bool = True
) -> RateModel:
    """The published IMIS recipe samples the paper's own parameters: not `straightened`."""
    match name:
        case "classic":
            return Classic(priors.classic, timeline, straightened=straightened)
        case "r-stochastic":
            seed_size = _PULSE if treatment else FIRST_CASES
            return Stochastic(priors.r_stochastic, timeline, seed_size, straightened=straightened)
        case "r-spline":
            return Spline(priors.r_spline, timeline)
        case "r-trend":
            return Trend(priors.r_trend, timeline)
        case "r-hybrid":
            return Hybrid(priors.r_hybrid, timeline)
    raise ValueError(f"no model is called {name}")
