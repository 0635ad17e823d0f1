"""Options whose rules no stored results could confirm. Each user's file is its own test."""

from __future__ import annotations

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.arrays import Array
from seromeld.national.messages import country as messages
from seromeld.national.projection.inputs import ProjectionInputs
from seromeld.national.read.country.model import Country
from seromeld.problems import Place

_SMALLEST_COMPARED = 0.01
"""Of a count's peak. Relative differences in smaller numbers mean little."""


def warn_of_further_options(country: Country, place: Place) -> None:
    inputs = country.inputs
    in_use = {
        messages.POPULATION_ADJUSTED: not np.isnan(inputs.population_targets[1:]).all(),
        messages.PREP_USED: inputs.prep_clients.any(),
        messages.MIGRANTS_WITH_HIV: inputs.migrants_with_hiv.any(),
    }
    options = [option() for option, used in in_use.items() if used]
    if not options:
        return
    incidence = inputs.adjusted_incidence
    if country.stored is None or incidence is None:
        kind, differences = messages.OPTION_UNTESTED, {}
    else:
        kind, differences = (
            messages.OPTION_COMPARED,
            _differences(inputs, incidence, country.stored),
        )
    for option in options:
        context.warn(kind(place=place, option=option, **differences))


def _differences(
    inputs: ProjectionInputs, incidence: Array, stored: pd.DataFrame
) -> dict[str, float]:
    """The largest relative differences of the file's own projection from its stored results."""
    from seromeld.national.projection.run import project_central  # Reading needs no numba.

    projection = project_central(inputs, incidence)
    both_sexes = stored[stored["sex"] == "both"].groupby(["indicator", "age_group"])["value"]

    def largest(name: str, ages: str, youngest: int) -> float:
        ours = projection.total(name, youngest)[1:]
        theirs = both_sexes.get_group((name, ages)).to_numpy()[1:]
        large = (theirs > 0) & (theirs >= _SMALLEST_COMPARED * theirs.max())
        return float(np.abs(ours[large] / theirs[large] - 1).max()) if large.any() else np.nan

    return {
        "population": largest("population", "all", 0),
        "adults_with_hiv": largest("plhiv", "15+", 15),
        "deaths": largest("aids_deaths", "all", 0),
    }
