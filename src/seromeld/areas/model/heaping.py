"""Preference for round ages in a census. The last axis is single ages from 0; its end is open."""

from __future__ import annotations

import numpy as np

from seromeld.areas.model.rates import ratio
from seromeld.arrays import Array

_KNOTS = np.array([0, 5, 10, 15])
_CUBIC = np.vander(np.arange(5, 11), 4) @ np.linalg.inv(np.vander(_KNOTS, 4))
"""From a cubic's values at the four knots to those at the six integers of the central range."""


def whipple(people: Array) -> Array:
    """500 × (ages 25, 30, … 60) / (ages 23 to 62): 100 without heaping. NaN if ages stop short."""
    if people.shape[-1] < 64:
        return np.full(people.shape[:-1], np.nan)
    return 500 * ratio(people[..., 25:61:5].sum(axis=-1), people[..., 23:63].sum(axis=-1))


def myers(people: Array) -> Array:
    """Half the summed distance from 10% of each last digit's share: 0 without heaping.

    It blends the ten ranges that start at ages 10 to 19. Each spans 70 years, or as many whole
    decades as end before the open group.
    """
    span = min((people.shape[-1] - 20) // 10 * 10, 70)
    ages = (np.arange(10, 20)[:, None] + np.arange(span)).ravel()
    digits = people[..., ages] @ (ages[:, None] % 10 == np.arange(10))
    return np.abs(100 * ratio(digits, digits.sum(axis=-1, keepdims=True)) - 10).sum(axis=-1) / 2


def smooth_ages(people: Array) -> Array:
    """Manual X: cubics through the numbers under ages a + 3, a + 8, a + 13 and a + 18.

    Each gives the single ages a + 8 to a + 12, whose total it keeps. Where it would give a negative
    number, that total is spread evenly. Younger and older ages stay as reported.
    """
    under = np.cumsum(people, axis=-1) - people
    smoothed = people.astype(float)
    for first in range(3, people.shape[-1] - 15, 5):
        ages = np.diff(under[..., first + _KNOTS] @ _CUBIC.T)
        even = people[..., first + 5 : first + 10].mean(axis=-1, keepdims=True)
        negative = (ages < 0).any(axis=-1, keepdims=True)
        smoothed[..., first + 5 : first + 10] = np.where(negative, even, ages)
    return smoothed
