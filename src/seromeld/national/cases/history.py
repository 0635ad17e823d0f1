"""The course of untreated infection, as one chain of seven CD4 stages for all adults."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from seromeld.arrays import Array
from seromeld.national.cases.chain import YEARS_WITH_AIDS

_YEARS_FOLLOWED, _STEPS_A_YEAR = 60, 10
_AIDS_OVER_DEATHS = (1.0, 1e6)


@dataclass(frozen=True, eq=False)
class NaturalHistory:
    """Each of shape (stage,), with the highest CD4 count first. Rates are per year."""

    initial_share: Array
    progression: Array
    aids_rate: Array

    @property
    def years_to_aids(self) -> float:
        return float(years_in_stages(self.initial_share, self.progression, self.aids_rate).sum())


class NoTimeBeforeAids(ValueError):
    """Untreated survival is endless, or too short to hold the years with AIDS."""


def years_in_stages(initial_share: Array, progression: Array, exits: Array) -> Array:
    """The mean time spent in each stage before leaving the chain; the last axis is the stage.

    With f the initial shares, q the progression and e the exit rates:

        x_c = (f_c + q_{c−1} x_{c−1}) / (q_c + e_c)
    """
    years = np.empty(np.broadcast_shapes(progression.shape, exits.shape))
    arriving = np.zeros(years.shape[:-1])
    for stage, share in enumerate(initial_share):
        years[..., stage] = (share + arriving) / (progression[..., stage] + exits[..., stage])
        arriving = progression[..., stage] * years[..., stage]
    return years


def collapse(
    infections: Array, initial_share: Array, progression: Array, mortality: Array
) -> NaturalHistory:
    """One history for a cohort of `infections` (sex, age), from tables by (sex, age, stage).

    The cohort is followed untreated as it ages, and each rate is its events over its person-years.
    The tables have no state for AIDS, so its rate is the multiple of mortality that brings it
    `YEARS_WITH_AIDS` before death on average.
    """
    people = infections[..., None] * initial_share / initial_share.sum(axis=-1, keepdims=True)
    shares = people.sum(axis=(0, 1)) / people.sum()
    lived = np.zeros_like(people)
    for _ in range(_YEARS_FOLLOWED):
        for _ in range(_STEPS_A_YEAR):
            exposure = people / _STEPS_A_YEAR
            lived += exposure
            people = people - exposure * (progression + mortality)
            people[..., 1:] += (exposure * progression)[..., :-1]
        people = _a_year_older(people)
    with np.errstate(all="ignore"):
        onward, dying = (
            np.average(rate, axis=(0, 1), weights=lived + 1e-300)
            for rate in (progression, mortality)
        )
        return NaturalHistory(shares, onward, dying * _aids_over_deaths(shares, onward, dying))


def _a_year_older(people: Array) -> Array:
    older = np.zeros_like(people)
    older[:, 1:] = people[:, :-1]
    older[:, -1] += people[:, -1]
    return older


def _aids_over_deaths(shares: Array, progression: Array, mortality: Array) -> float:
    from scipy.optimize import brentq  # Slow to load, and most runs never come here.

    wanted = years_in_stages(shares, progression, mortality).sum() - YEARS_WITH_AIDS

    def excess(ratio: float) -> float:
        return float(years_in_stages(shares, progression, ratio * mortality).sum() - wanted)

    if not excess(_AIDS_OVER_DEATHS[1]) < 0 < excess(_AIDS_OVER_DEATHS[0]):
        raise NoTimeBeforeAids
    return float(brentq(excess, *_AIDS_OVER_DEATHS))
