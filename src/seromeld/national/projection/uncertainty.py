"""Uncertainty in the model's parameters, as multipliers with a log-normal distribution.

Stover et al. (2010) name the parameters and say which are shared between countries, but give no
distributions. The spreads here are assumed, except that of a typical sex ratio.
"""

from __future__ import annotations

import numpy as np

from seromeld.arrays import Array
from seromeld.national.projection.inputs import ProjectionInputs
from seromeld.national.projection.methods2009 import SEX_RATIOS
from seromeld.national.projection.records import MULTIPLIED

SHARED_LOG_SD = {
    "progression": 0.10,
    "untreated_mortality": 0.15,
    "art_mortality": 0.20,
    "child_mortality": 0.15,
    "child_art_mortality": 0.25,
    "transmission": 0.15,
    "transmission_on_prophylaxis": 0.25,
}
OWN_SEX_RATIO_LOG_SD = 0.15
_LOWEST, _MEDIAN, _HIGHEST = 0.5, SEX_RATIOS["generalised"], 2.4
"""The paper's female to male ratios of incidence across countries, taken to hold 95% of them."""
_NORMAL_97_5 = 1.959964
TYPICAL_SEX_RATIO_LOG_SD = np.log([_MEDIAN / _LOWEST, _HIGHEST / _MEDIAN]) / _NORMAL_97_5
"""Below and above the median."""


def has_typical_sex_ratio(inputs: ProjectionInputs) -> bool:
    """Whether every year has one of the paper's medians, in place of the country's own ratio."""
    return any((inputs.incidence_sex_ratio == ratio).all() for ratio in SEX_RATIOS.values())


def draw_multipliers(
    count: int,
    shared: np.random.Generator,
    own: np.random.Generator,
    *,
    typical_sex_ratio: bool = False,
) -> Array:
    """(draw, `MULTIPLIED`), each with median 1. A draw does not depend on how many there are.

    The sex ratio of incidence comes from the country's `own` random numbers, and the rest from
    those that all countries share. A typical sex ratio is as uncertain as countries are different.
    """
    logs = shared.standard_normal((count, len(SHARED_LOG_SD))) * list(SHARED_LOG_SD.values())
    by_name = dict(zip(SHARED_LOG_SD, logs.T, strict=True))
    deviates = own.standard_normal(count)
    below, above = TYPICAL_SEX_RATIO_LOG_SD if typical_sex_ratio else [OWN_SEX_RATIO_LOG_SD] * 2
    by_name["sex_ratio"] = deviates * np.where(deviates < 0, below, above)
    return np.exp(np.column_stack([by_name[name] for name in MULTIPLIED]))
