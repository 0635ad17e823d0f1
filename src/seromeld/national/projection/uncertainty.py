"""Uncertainty in the model's parameters, as multipliers with a log-normal distribution.

Stover et al. (2010) name the parameters and say which are shared between countries, but give no
distributions. The spreads here are assumed.
"""

from __future__ import annotations

import numpy as np

from seromeld.arrays import Array
from seromeld.national.projection.records import MULTIPLIERS

SHARED_LOG_SD = {
    "progression": 0.10,
    "untreated_mortality": 0.15,
    "art_mortality": 0.20,
    "child_mortality": 0.15,
    "child_art_mortality": 0.25,
    "transmission": 0.15,
    "transmission_on_prophylaxis": 0.25,
}
SEX_RATIO_LOG_SD = 0.15


def draw_multipliers(count: int, shared: np.random.Generator, own: np.random.Generator) -> Array:
    """(draw, `MULTIPLIERS`), each with median 1. A draw does not depend on how many there are.

    The sex ratio of incidence comes from the country's `own` random numbers, and the rest from
    those that all countries share.
    """
    logs = shared.standard_normal((count, len(SHARED_LOG_SD))) * list(SHARED_LOG_SD.values())
    by_name = dict(zip(SHARED_LOG_SD, logs.T, strict=True))
    by_name["sex_ratio"] = own.standard_normal(count) * SEX_RATIO_LOG_SD
    return np.exp(np.column_stack([by_name[name] for name in MULTIPLIERS]))
