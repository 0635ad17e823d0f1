import numpy as np
import pytest

from seromeld.national.projection import ProjectionInputs, Rules
from seromeld.national.projection.defaults import default_inputs

YEARS = np.arange(1980, 2021)


def _inputs(version=6.45, calendar_year=None, treated=True, **changes):
    def yearly(value):
        return np.tile(np.asarray(value, dtype=float), (len(YEARS), *[1] * np.ndim(value)))

    scale_up = np.interp(YEARS, [2000, 2015], [0, 0.8])
    programmes = {
        "adult_art": np.column_stack([scale_up, scale_up]),
        "adult_art_is_share": yearly([1, 1]),
        "art_dropout": yearly(0.05),
        "child_art": scale_up,
        "child_art_is_share": yearly(1),
        "child_art_dropout": yearly(0.05),
        "pmtct": np.outer(scale_up, [0.1, 0.1, 0.1, 0.1, 0.3, 0.2, 0.1]),
        "pmtct_is_share": yearly(1),
    }
    survival = np.exp(-0.002 - 0.00005 * np.exp(0.09 * np.arange(82)))
    own = {
        "base_population": np.tile(100_000 * np.exp(-0.03 * np.arange(81)), (2, 1)),
        "survival": yearly([survival, survival]),
        "total_fertility": yearly(4.5),
        "fertility_shares": yearly([0.12, 0.24, 0.23, 0.19, 0.13, 0.07, 0.02]),
        "incidence": np.interp(YEARS, [1981, 1995, 2020], [0, 0.02, 0.004]),
    }
    return ProjectionInputs(
        **default_inputs(YEARS) | own | (programmes if treated else {}) | changes,
        first_year=1980,
        last_year=2020,
        rules=Rules.of_version(version, calendar_year=calendar_year),
        incidence_ages="15-49",
    )


@pytest.fixture(scope="session")
def invented():
    """Makes the inputs of a small invented country for 1980 to 2020, with any field changed."""
    return _inputs
