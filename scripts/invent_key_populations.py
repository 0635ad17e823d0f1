"""Simulate an invented concentrated epidemic, and record its truth.

Each group's infection rate follows a broken line of its own, and not one of the curve models.
Natural history and turnover are the fit's own, so the example tests the chain and not those.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from make_demo_country import EXAMPLES, YEARS, line, planned_inputs
from scipy.special import ndtr, ndtri

import seromeld
from seromeld.national.epp.dynamics import Drive, Simulation
from seromeld.national.epp.fitting import Setup
from seromeld.national.epp.priors import Priors
from seromeld.national.epp.surveillance import (
    Group,
    Region,
    Share,
    SiteResult,
    Surveillance,
    Survey,
)
from seromeld.national.read.country import Country
from seromeld.national.run.fit.programme import programme_of
from seromeld.national.run.fit.reference import composition_of
from seromeld.national.run.fit.runner import nation_of
from seromeld.national.run.project.curves import with_composition

FOLDER = EXAMPLES / "key-populations"
SEED_YEAR = 1982
SEX_WORK = Group(("fsw",), 0, years_in_group=8, leavers_join="Other women", joining="replace")
# The share of adults, the settings, the first hazard, and the yearly infection rate.
GROUPS = {
    "Men who have sex with men": (0.015, Group(("msm",), 1), 0.03, (0.42, 0.17, 0.14)),
    "Sex workers": (0.006, SEX_WORK, 0.03, (0.6, 0.26, 0.22)),
    "People who inject drugs": (0.004, Group(("idu",), 0.85), 0.03, (0.55, 0.16, 0.11)),
    "Other men": (0.48, Group(("low_risk",), 1), 0.002, (0.38, 0.13, 0.09)),
    "Other women": (0.495, Group(("low_risk",), 0), 0.002, (0.4, 0.15, 0.11)),
}


def simulate(regions, programme):
    epidemics = []
    for region in regions:
        pulse, (early, middle, late) = GROUPS[region.name][2:]
        rate = line({1990: early, 1999: middle, 2020: late})
        seed_step = np.array([10 * (SEED_YEAR - YEARS[0])])
        drive = Drive(rate[:, None].copy(), 10, seed_step, np.array([pulse]))
        dynamics = programme.regional_dynamics(region, region.shares[0].share, YEARS[-1])
        simulation = Simulation.of(dynamics.simulate(drive, 10 * len(YEARS), detailed=True))
        setup = Setup(region, "", Priors(), YEARS[0], YEARS[-1], programme)
        epidemics.append((setup, simulation))
    return nation_of(epidemics, "mid-year")


def observed(region, prevalence, rng):
    """Sites see the group with a bias and lasting effects. Its surveys are unbiased."""
    low_risk = "low_risk" in region.group.kinds
    tested, surveyed = (1500, 12_000) if low_risk else (300, 900)
    sites = []
    for number in range(1, 6):
        effect = rng.normal(0.1, 0.12)
        for year in range(1989 + number, 2024, 2):
            chance = ndtr(ndtri(prevalence[year - YEARS[0]]) + effect + rng.normal(0, 0.04))
            share = round(rng.binomial(tested, chance) / tested, 5)
            sites.append(SiteResult(f"Site {number}", year, share, tested))
    surveys = []
    for year in (2007, 2014, 2021):
        found = rng.binomial(surveyed, prevalence[year - YEARS[0]]) / surveyed
        surveys.append(
            Survey(year, round(found, 5), round((found * (1 - found) / surveyed) ** 0.5, 5))
        )
    return replace(region, sites=tuple(sites), surveys=tuple(surveys))


def invent():
    inputs = replace(planned_inputs(), incidence=None)
    regions = [
        Region(
            name, shares=(Share(1970, share),), antenatal=False, seed_year=SEED_YEAR, group=group
        )
        for name, (share, group, *_) in GROUPS.items()
    ]
    programme = programme_of(inputs, None, groups_inject=True)
    for _ in range(4):  # Until the groups' exits are those of their own nation's projection.
        nation = simulate(regions, programme)
        composed = with_composition(inputs, composition_of(regions, nation), YEARS)
        rates = nation.total.incidence[0], nation.total.prevalence[0]
        programme = programme_of(composed, *rates, (0.2, 5), groups_inject=True)
    rng = np.random.default_rng(1)
    regions = [observed(own, nation.parts[own.name].prevalence[0], rng) for own in regions]
    truth = pd.concat(
        pd.DataFrame({"region": name, "year": YEARS, "indicator": indicator, "truth": values[0]})
        for name, part in nation.parts.items()
        for indicator, values in {
            "prevalence": part.prevalence,
            "new_infections": part.infections,
        }.items()
    )
    return Country("Concentria", inputs, Surveillance(tuple(regions))), truth


if __name__ == "__main__":
    country, truth = invent()
    FOLDER.mkdir(exist_ok=True)
    seromeld.convert(country, FOLDER / "concentria.xlsx", overwrite=True)
    truth.query("year >= 1985").to_csv(FOLDER / "truth.csv", index=False, float_format="%.5g")
