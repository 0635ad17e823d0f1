"""Thirteen real countries, cut off at earlier years, and the scoring of what was hidden."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from common import SHARED
from scipy import special

import seromeld
from seromeld import context
from seromeld.national.epp.likelihood import surveys_on_probit_scale
from seromeld.national.epp.prediction import crps
from seromeld.national.epp.surveillance import Region, Surveillance, Survey
from seromeld.national.read.country import Country

AFRICA = SHARED / "epp/data/africa"
NAMES = sorted(path.name for path in AFRICA.iterdir() if path.is_dir())
EVERYTHING = ("sentinel", "routine", "surveys")


@dataclass(frozen=True)
class Fold:
    name: str
    last_seen: int
    seen: Country
    whole: Region
    """Up to the last year that is scored."""

    @property
    def hidden(self) -> list[Survey]:
        return [survey for survey in self.whole.surveys if survey.year > self.last_seen]


def read(name: str) -> Country:
    with context.changed(warnings=[]):  # None has PMTCT or child ART.
        return seromeld.read_country(AFRICA / name)


def folds() -> Iterator[Fold]:
    for name, last_seen, last_scored in pd.read_csv(AFRICA / "folds.csv").itertuples(index=False):
        country = read(name)
        (region,) = country.surveillance.regions
        seen = Surveillance((region.restricted(EVERYTHING, last_seen),))
        whole = region.restricted(EVERYTHING, last_scored)
        yield Fold(name, last_seen, replace(country, surveillance=seen), whole)


def scored(survey: Survey, prevalence: np.ndarray) -> dict[str, float]:
    """Against draws of prevalence, to which only the survey's sampling error is added."""
    error = np.sqrt(surveys_on_probit_scale([survey])[1])
    noise = np.random.default_rng(survey.year).standard_normal((8, len(prevalence)))
    predicted = special.ndtr(special.ndtri(prevalence) + error * noise).reshape(-1, 1)
    below = np.mean(predicted < survey.prevalence)
    return {
        "observed": 100 * survey.prevalence,
        "predicted": 100 * np.median(predicted),
        "in_95": 0.025 <= below <= 0.975,
        "in_80": 0.1 <= below <= 0.9,
        "crps": 100 * crps(predicted, np.array([survey.prevalence]))[0],
    }


def summary(scores: pd.DataFrame) -> str:
    means = scores[["in_95", "in_80", "crps"]].mean()
    return (
        f"{len(scores)} results: 95% intervals hold {means['in_95']:.0%}, "
        f"80% intervals {means['in_80']:.0%}, CRPS {means['crps']:.3f}"
    )
