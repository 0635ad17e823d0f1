"""Deaths of unknown age or area, shared among the known ones."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from seromeld.areas.model.rates import ratio
from seromeld.arrays import Array, Flags


@dataclass(frozen=True)
class Completed:
    """Deaths of one sex, shape (area, age)."""

    recorded: Array
    of_unknown_age: Array
    of_unknown_area: Array

    @property
    def total(self) -> Array:
        return self.recorded + self.of_unknown_age + self.of_unknown_area

    def at(self, ages: Flags) -> Completed:
        """Only the ages that a mask selects."""
        parts = (self.recorded, self.of_unknown_age, self.of_unknown_area)
        return Completed(*(part[:, ages] for part in parts))

    def recorded_fraction(self) -> Array:
        """What to multiply exposure by, so that whole recorded counts give the completed rates.

        The fraction with a known age is the area's over all these ages, since a single age group
        often has no recorded death. An area with none at all takes that of all areas.
        """
        located = self.recorded + self.of_unknown_age
        recorded = self.recorded.sum(axis=1)
        overall = ratio(recorded.sum(), located.sum(), 1)
        with_age = np.where(recorded > 0, ratio(recorded, located.sum(axis=1)), overall)
        return np.outer(with_age, ratio(located.sum(axis=0), self.total.sum(axis=0), 1))


def complete(deaths: Array) -> Completed:
    """From `deaths` with a last row for an unknown area and a last column for an unknown age.

    Unknown ages follow the ages of all areas' deaths. Unknown areas then follow the areas of the
    deaths at that age.
    """
    by_age = deaths[:, :-1].sum(axis=0)
    aged = np.outer(deaths[:, -1], ratio(by_age, by_age.sum(), 0))
    located = (deaths[:, :-1] + aged)[:-1]
    placed = (deaths[-1, :-1] + aged[-1]) * ratio(located, located.sum(axis=0), 0)
    return Completed(deaths[:-1, :-1], aged[:-1], placed)
