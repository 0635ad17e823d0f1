"""What lets a kernel run many draws at once in the processor's vector registers.

A kernel takes `LANES` draws at a time and keeps their state in one flat array, a row of `LANES`
values for each quantity. Its innermost loops run along a row. The compiler vectorises them because
the rows are a fixed distance apart, provided that they call nothing: hence our own exp and log.
"""

from __future__ import annotations

import math

import numpy as np

from seromeld.arrays import Array
from seromeld.kernels import part

LANES = 64
STEPS_PER_YEAR = 10
STEP = 1 / STEPS_PER_YEAR
"""In years."""

PREVALENCE, POPULATION, INFECTIONS, RATE, ON_ART = range(5)
"""What a simulation records. Infections are counted from its start."""

_LOG_2 = math.log(2)
_MANTISSA = 2**52 - 1
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD


@part(forceinline=True)
def _exp_parts(x: float) -> tuple[float, float]:
    """2ⁿ and exp(y) − 1, where x = n·log 2 + y. The Taylor series is exact to 1e-15."""
    x = min(max(x, -700.0), 700.0)
    n = np.floor(x / _LOG_2 + 0.5)
    y = x - n * _LOG_2
    series = 1 / 362880 + y * (1 / 3628800 + y * (1 / 39916800 + y / 479001600))
    series = 1 / 120 + y * (1 / 720 + y * (1 / 5040 + y * (1 / 40320 + y * series)))
    series = y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * series))))
    return float(np.int64((np.int32(n) + 1023) << 52).view(np.float64)), series


@part(forceinline=True)
def exp(x: float) -> float:
    """Level beyond ±700."""
    power, series = _exp_parts(x)
    return power * series + power


@part(forceinline=True, fastmath={"contract"})
def expm1(x: float) -> float:
    power, series = _exp_parts(x)
    return power * series + (power - 1)


@part(forceinline=True)
def log(x: float) -> float:
    """For finite x > 0. With x = 2ⁿ·m and m near 1, log m = 2·artanh((m − 1)/(m + 1))."""
    bits = np.float64(x).view(np.int64) - _ROOT_HALF_BITS
    m = float(np.int64((bits & _MANTISSA) + _ROOT_HALF_BITS).view(np.float64))
    z = (m - 1) / (m + 1)
    y = z * z
    series = 1 / 9 + y * (1 / 11 + y * (1 / 13 + y * (1 / 15 + y / 17)))
    series = 1 + y * (1 / 3 + y * (1 / 5 + y * (1 / 7 + y * series)))
    return float(np.int32(bits >> 52)) * _LOG_2 + 2 * z * series


@part(forceinline=True, fastmath=False)
def load(work: Array, at: int, values: Array, first: int) -> None:
    """Put the draws from `first` on in the row at `at`. The last draw fills any spare lanes."""
    if first + LANES <= len(values):
        block, target = values[first:], work[at:]
        for lane in range(LANES):
            target[lane] = block[lane]
    else:
        for lane in range(LANES):
            work[at + lane] = values[min(first + lane, len(values) - 1)]
