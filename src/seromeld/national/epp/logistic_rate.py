"""The kernel behind `models.hybrid`. It is kept beside the kernels that it calls."""

from __future__ import annotations

import numpy as np

from seromeld.arrays import Array
from seromeld.kernels import FAST_MATH, kernel
from seromeld.national.epp.lanes import STEP, exp

BLOCK_YEARS = 5
_BLEND_YEARS = 5


@kernel(fastmath=FAST_MATH)
def hybrid_rate(parameters: Array, times: Array, walk_start: float) -> Array:
    """r at each time, shape (time, draw), from rows of a, c, log α, m and each block's u."""
    count = parameters.shape[1]
    start, end, midpoint = parameters[0], parameters[1], parameters[3]
    rates = np.empty((len(times), count))
    steepness, curve, log_rate = np.empty(count), np.empty(count), np.empty(count)
    for draw in range(count):
        steepness[draw], curve[draw], log_rate[draw] = exp(parameters[2, draw]), 0.0, 0.0
    for step in range(len(times)):
        time, rate = times[step], rates[step]
        walked = time - STEP - walk_start + 1e-9
        blend = min(max(walked / _BLEND_YEARS, 0.0), 1.0) if step else 0.0
        if blend < 1:
            for draw in range(count):
                fall = 1 / (1 + exp(steepness[draw] * (midpoint[draw] - time)))
                now = start[draw] - (start[draw] - end[draw]) * fall
                log_rate[draw] += (1 - blend) * (now - curve[draw])
                curve[draw] = now
        if blend > 0:
            slope = parameters[4 + int(walked / BLOCK_YEARS)]
            for draw in range(count):
                log_rate[draw] += blend * STEP * BLOCK_YEARS**-0.5 * slope[draw]
        for draw in range(count):
            rate[draw] = exp(log_rate[draw])
    return rates
