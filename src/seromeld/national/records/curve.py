"""An epidemic curve, with all that must be known to project it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from seromeld.arrays import Array, Integers
from seromeld.national.epp.curves import Period
from seromeld.problems import Place

Covers = Literal["whole", "part"]
"""Whether a curve is for all the people of its data, or for one of several regions or groups."""


@dataclass(frozen=True, eq=False)
class Composition:
    """What the groups of a concentrated epidemic say of the nation, in each year of a curve."""

    sex_ratio: Array | None = None
    injecting_share: Array | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class EpidemicCurve:
    """Rates at ages 15 to 49, of shape (draw, year). A curve with no uncertainty has one draw.

    The same value comes from a fit in memory, from its folder, and from its `estimates.csv`.
    """

    origin: Place
    years: Integers
    incidence: Array | None = None
    prevalence: Array | None = None
    """Where there are both, the curve is a fit, and its incidence is made to track this."""
    period: Period | None = None
    """None where the source does not say."""
    region: str | None = None
    covers: Covers = "whole"
    converged: bool = True
    composition: Composition = Composition()
