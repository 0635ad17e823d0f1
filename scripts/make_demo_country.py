"""Simulate the invented country of `seromeld demo`, and record its truth.

The epidemic does not come from any of the curve models: each region's infection rate follows a
broken line of its own, and acts through the age and sex projection.
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

import seromeld
from seromeld.national.epp.surveillance import (
    CensusResult,
    Region,
    Share,
    SiteResult,
    Surveillance,
    Survey,
)
from seromeld.national.projection.defaults import default_inputs
from seromeld.national.projection.inputs import LATEST_VERSION, ProjectionInputs, Rules
from seromeld.national.projection.run import project_central
from seromeld.national.read.country import Country

EXAMPLES = Path(__file__).parents[1] / "src" / "seromeld" / "examples"
YEARS = np.arange(1970, 2029)
LAST_DATA_YEAR = 2023
# Share of the population, year of the first infections, and the yearly infection rate.
REGIONS = {
    "Urban": (0.35, 1978, {1978: 0.46, 1987: 0.42, 1992: 0.24, 1997: 0.12, 2003: 0.09, 2028: 0.08}),
    "Rural": (0.65, 1980, {1980: 0.42, 1989: 0.38, 1994: 0.22, 1999: 0.12, 2005: 0.1, 2028: 0.085}),
}


def line(points):
    return np.interp(YEARS, list(points), list(points.values()))


def demography():
    """Gompertz-Makeham mortality that falls over time, and a young population."""
    age = np.arange(82)
    hazard = 0.002 + 0.00007 * np.exp(0.09 * age) + 0.045 * np.exp(-0.7 * age)
    by_year_and_sex = np.outer(line({1970: 1.7, 2028: 0.8}), [1.1, 0.9])
    survival = np.exp(-by_year_and_sex[..., None] * hazard)
    base = np.cumprod(survival[0, :, :81], axis=1) * np.exp(-0.028 * age[:81])
    return {
        "base_population": (3_000_000 * base / base.sum()).round(),
        "survival": survival.round(5),
        "total_fertility": line({1970: 6.8, 1990: 5.9, 2028: 3.3}).round(2),
        "fertility_shares": np.tile([0.12, 0.24, 0.23, 0.19, 0.13, 0.07, 0.02], (len(YEARS), 1)),
        "sex_ratio_at_birth": np.full(len(YEARS), 103.0),
    }


def planned_inputs():
    """With every programme as a share of need, so that it suits any size of epidemic."""
    values = default_inputs(YEARS) | demography()
    coverage = line({2003: 0, 2008: 0.35, 2012: 0.55, 2015: 0.55, 2020: 0.76, 2028: 0.87})
    pmtct = np.zeros((len(YEARS), 7))
    pmtct[:, 0] = line({2001: 0, 2008: 0.35, 2013: 0})
    pmtct[:, 4] = line({2007: 0, 2015: 0.35, 2023: 0.62})
    pmtct[:, 5] = line({2009: 0, 2014: 0.38, 2023: 0.28})
    values |= {
        "adult_art": np.outer(coverage, [0.9, 1.05]).round(3),
        "adult_art_is_share": np.ones((len(YEARS), 2)),
        "cd4_threshold": np.select(
            [YEARS < 2011, YEARS < 2014, YEARS < 2017], [200, 350, 500], 999
        ),
        "pmtct": pmtct.round(3),
        "pmtct_is_share": np.ones(len(YEARS)),
        "child_art": line({2005: 0, 2015: 0.45, 2028: 0.8}).round(3),
        "child_art_is_share": np.ones(len(YEARS)),
    }
    return ProjectionInputs(
        first_year=int(YEARS[0]),
        last_year=int(YEARS[-1]),
        rules=Rules.of_version(LATEST_VERSION, calendar_year=False),
        **(values | {"incidence_ages": "15-49"}),
    )


def epidemic(inputs, start, rates):
    """Incidence is the rate times last year's infectious prevalence, solved year by year."""
    incidence = np.where(start == YEARS, 0.0004, 0.0)
    for at in np.flatnonzero(start < YEARS):
        so_far = project_central(inputs, incidence)
        infectious = so_far.total("plhiv", 15, 49) - 0.75 * so_far.total("on_art", 15, 49)
        incidence[at] = rates[at] * (infectious / so_far.total("population", 15, 49))[at - 1]
    return incidence, project_central(inputs, incidence)


def surveillance(name, share, projection, rng):
    """Clinics see pregnant women, with a bias, lasting site effects and extra noise."""
    adults = projection.total("plhiv", 15, 49) / projection.total("population", 15, 49)
    pregnant = projection["pmtct_need"] / np.maximum(projection["births"], 1)

    def tested(year, women, shift):
        return round(rng.binomial(women, ndtr(ndtri(pregnant[year - YEARS[0]]) + shift)) / women, 4)

    sites = []
    for number in range(1, 13):
        effect, first = 0.08 + rng.normal(0, 0.15), 1988 + number
        for year in [*range(first, 2005), *range(2005, 2016, 2)]:
            women = int(rng.integers(250, 600))
            result = tested(year, women, effect + rng.normal(0, 0.05))
            sites.append(SiteResult(f"{name} clinic {number}", year, result, women))
    census = [
        CensusResult(year, tested(year, 60_000, 0.03 + rng.normal(0, 0.015)), 60_000)
        for year in range(2016, LAST_DATA_YEAR + 1)
    ]
    surveys = []
    for year in (2004, 2010, 2016, 2022):
        found = rng.binomial(3000, adults[year - YEARS[0]]) / 3000
        surveys.append(Survey(year, round(found, 4), round((found * (1 - found) / 3000) ** 0.5, 4)))
    return Region(name, tuple(sites), tuple(census), tuple(surveys), shares=(Share(1970, share),))


def simulate(name="Inventia", seed=1, severity=1.45):
    """A country, and the projection that is its truth. `severity` scales the infection rates."""
    rng, inputs = np.random.default_rng(seed), planned_inputs()
    regions, infections, at_risk, on_art = [], 0.0, 0.0, 0.0
    for region, (share, start, rates) in REGIONS.items():
        incidence, projection = epidemic(inputs, start, severity * line(rates))
        regions.append(surveillance(region, share, projection, rng))
        uninfected = projection.total("population", 15, 49) - projection.total("plhiv", 15, 49)
        infections += share * incidence * np.roll(uninfected, 1)
        at_risk += share * np.roll(uninfected, 1)
        on_art += share * projection["on_art"][..., 15:].sum(axis=-1)
    # Past coverage becomes the counts that a programme would report on 31 December.
    counted = np.broadcast_to((YEARS <= LAST_DATA_YEAR)[:, None], on_art.shape)
    december = np.where(inputs.adult_art > 0, (on_art + np.roll(on_art, -1, axis=0)) / 2, 0).round()
    inputs = replace(
        inputs,
        adult_art=np.where(counted, december, inputs.adult_art),
        adult_art_is_share=~counted,
    )
    incidence = infections / at_risk
    # Its earlier estimate is wrong, as earlier estimates are: a year late and a tenth too high.
    earlier = (1.1 * np.append(0, incidence[:-1])).round(6)
    country = Country(name, replace(inputs, incidence=earlier), Surveillance(tuple(regions)))
    return country, project_central(inputs, incidence)


def truth_table(truth):
    uninfected = truth.total("population", 15, 49) - truth.total("plhiv", 15, 49)
    series = {
        (name, "both", "all"): truth.total(name)
        for name in ("plhiv", "new_infections", "aids_deaths")
    } | {
        ("prevalence", "both", "15-49"): 1 - uninfected / truth.total("population", 15, 49),
        ("incidence", "both", "15-49"): truth.total("new_infections", 15, 49)
        / np.roll(uninfected, 1),
        ("pmtct_need", "female", "15-49"): truth["pmtct_need"],
    }
    return pd.concat(
        pd.DataFrame(
            {"year": YEARS, "sex": sex, "age_group": ages, "indicator": name, "truth": values}
        )
        for (name, sex, ages), values in series.items()
    )


if __name__ == "__main__":
    country, truth = simulate()
    seromeld.convert(country, EXAMPLES / "demo-country" / "inventia.xlsx", overwrite=True)
    truth_table(truth).to_csv(EXAMPLES / "demo-truth.csv", index=False, float_format="%.6g")
