"""A country's demography and treatment programme by year, and a region's part of them by step."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seromeld.arrays import Array, Flags, Integers
from seromeld.national.epp.dynamics import HALF_YEAR
from seromeld.national.epp.lanes import STEP, STEPS_PER_YEAR
from seromeld.national.epp.surveillance import Region
from seromeld.national.epp.treatment import TreatmentDynamics

_STAGE_FLOORS = np.array([500, 350, 250, 200, 100, 50, 0])
"""The lowest CD4 count of each stage."""
_SHARING_YEAR = 2010


@dataclass(frozen=True, eq=False)
class Programme:
    """For ages 15 to 49. Arrays from `population` on have a value for each year."""

    first_year: int
    calendar: bool
    """Whether the country's years end on 31 December, and not at mid-year."""
    progression: Array
    initial_stages: Array
    mortality: Array
    art_infectiousness: float
    """These four are as in `TreatmentDynamics`."""
    population: Array
    """Without AIDS, as are the next two."""
    entrants: Array
    net_migrants: Array
    art_target: Array
    """On 31 December: a count, or a share of those treated or eligible."""
    art_is_share: Flags
    cd4_threshold: Array
    special_share: Array
    """Of those above the threshold, the share who are eligible all the same."""
    entrants_with_hiv: Array
    entrants_on_art: Array
    extra_exits: Array
    """x, constant through each of the country's years. See `exits`."""
    pregnancy_ratio: Array
    """q: prevalence among adults over that among pregnant women."""
    injecting_mortality: float = 0.0
    """What people who inject drugs die of in a year, beyond what others do."""

    @property
    def years(self) -> Integers:
        return self.first_year + np.arange(len(self.population))

    def at(self, values: Array, times: Array) -> Array:
        """A yearly series at these times: linear between the ends of its years, level beyond."""
        return np.interp(times, self.years + (1.0 if self.calendar else 0.5), values)

    def year_of_step(self, steps: Integers) -> Integers:
        """The index of the country's year that each step falls in."""
        return (steps + (HALF_YEAR if self.calendar else STEPS_PER_YEAR)) // STEPS_PER_YEAR

    def regional_dynamics(
        self, region: Region, burden_share: float, last_year: int
    ) -> TreatmentDynamics:
        """Counts of people with HIV are shared by `burden_share`, and others by population."""
        steps = np.arange((last_year + 1 - self.first_year) * STEPS_PER_YEAR)
        times = self.first_year + (steps + STEPS_PER_YEAR / 2) / STEPS_PER_YEAR
        share = population_share(region, self.years)
        people, entrants, migrants = (
            self.at(share * values, times)
            for values in (self.population, self.entrants, self.net_migrants)
        )
        growth = (self.at(share * self.population, times + STEP) - people) / STEP
        calendar_year = np.minimum(times.astype(int) - self.first_year, len(self.years) - 1)
        special = self.special_share[np.minimum(steps // STEPS_PER_YEAR, len(self.years) - 1)]
        is_share, group = self.art_is_share[calendar_year], region.group
        own_year = np.minimum(self.year_of_step(steps), len(self.years) - 1)
        return TreatmentDynamics(
            first_year=self.first_year,
            start_population=people[0],
            progression=self.progression,
            initial_stages=self.initial_stages,
            mortality=self.mortality,
            art_infectiousness=self.art_infectiousness,
            entrants=entrants,
            net_migrants=migrants,
            exit_rate=(entrants + migrants - growth) / people,
            entrants_with_hiv=burden_share * self.at(self.entrants_with_hiv, times),
            entrants_on_art=burden_share * self.at(self.entrants_on_art, times),
            extra_exits=self.extra_exits[own_year]
            + group.turnover
            + group.injecting * self.injecting_mortality,
            art_target=np.where(
                is_share,
                self._targets(times + STEP, self.art_is_share),
                burden_share * self._targets(times + STEP, ~self.art_is_share),
            ),
            art_is_share=is_share.astype(float),
            eligible=np.where(
                self.cd4_threshold[calendar_year, None] > _STAGE_FLOORS, 1.0, special[:, None]
            ),
        )

    def _targets(self, times: Array, of_kind: Flags) -> Array:
        if not of_kind.any():
            return np.zeros(len(times))
        return np.interp(times, self.years[of_kind] + 1.0, self.art_target[of_kind])


def population_share(region: Region, years: Integers) -> Array:
    """All of the population if the region has no shares. Never quite none, to divide by."""
    if not region.shares:
        return np.ones(len(years))
    return np.maximum(np.interp(years, *np.transpose(region.shares)), 1e-9)


def burden_shares(regions: Sequence[Region]) -> dict[str, float]:
    """Each region's rough share of those with HIV: its population in 2010 times its prevalence.

    Prevalence is the mean of its surveys, or else of its clinics.
    """
    burdens = np.empty(len(regions))
    for index, region in enumerate(regions):
        surveys = [row.prevalence for row in region.surveys if row.used]
        clinics = [row.prevalence for row in region.clinics if row.used]
        share = population_share(region, np.array([_SHARING_YEAR]))[0]
        burdens[index] = share * max(np.mean(surveys or clinics or [0]), 1e-9)
    return {r.name: own / burdens.sum() for r, own in zip(regions, burdens, strict=True)}
