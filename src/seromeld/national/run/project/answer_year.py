"""The year that a report's answer is for: the last that was observed, and never a plan."""

from __future__ import annotations

import numpy as np

from seromeld.national.read.country import Country

_LAST_DATA_OF_VERSION = {
    5.5: 2016, 5.6: 2017, 5.7: 2018, 5.8: 2019, 6.0: 2020,
    6.1: 2021, 6.2: 2022, 6.3: 2023, 6.4: 2024,
}  # fmt: skip
"""A version of Spectrum serves one round of estimates, whose data end the year before."""


def last_observed_year(country: Country) -> int:
    """The latest of the last surveillance data, the last diagnoses and the last count on ART.

    A count is no proof of an observation. Counts that run to the projection's last year include
    plans, and so do any that are later than the file's version of Spectrum. A country with no
    such evidence has only that version to go by.
    """
    inputs = country.inputs
    surveyed = (country.surveillance and country.surveillance.last_data_year) or 0
    surveyed = max(surveyed, country.cases.last_year if country.cases else 0)
    rounds = [
        year for version, year in _LAST_DATA_OF_VERSION.items() if version <= inputs.rules.version
    ]
    made_for = max(rounds, default=min(_LAST_DATA_OF_VERSION.values()))
    counts = inputs.years[((inputs.adult_art > 0) & (inputs.adult_art_is_share == 0)).any(axis=1)]
    counted = int(counts[-1]) if counts.size and counts[-1] < inputs.last_year else 0
    still_in_use = surveyed > made_for or made_for == max(_LAST_DATA_OF_VERSION.values())
    if not still_in_use:
        counted = min(counted, made_for)
    return int(np.clip(max(surveyed, counted) or made_for, inputs.first_year + 1, inputs.last_year))
