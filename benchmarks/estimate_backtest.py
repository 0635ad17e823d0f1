"""`estimate` with its defaults on real countries, scored on the data that it was not shown.

The weights of the mixture are also chosen afresh for each country from the other twelve, so that
one of the figures owes nothing to having seen its own surveys. It takes about two CPU minutes.
"""

from __future__ import annotations

from unittest import mock

import numpy as np
import pandas as pd
from africa import AFRICA, NAMES, Fold, folds, read, scored, summary

import seromeld
from seromeld.national.epp.fitting import model_of_draws
from seromeld.national.epp.models import MIXTURE_WEIGHTS
from seromeld.national.epp.prediction import predict
from seromeld.national.run import chain
from seromeld.national.run.regions import adults

GRID = [(a / 10, (10 - a) / 10) for a in range(11)]
WANTED_COVERAGE = 0.9


def estimate_with_fit(country):
    outcomes = []

    def run_fit(*arguments, real=chain.run_fit, **options):
        outcomes.append(real(*arguments, **options))
        return outcomes[-1]

    with mock.patch.object(chain, "run_fit", run_fit):
        return seromeld.estimate(country, quiet=True), outcomes[0].published[0]


def clinic_scores(fold: Fold, fit) -> pd.DataFrame:
    if all(row.year <= fold.last_seen for row in fold.whole.clinics):
        return pd.DataFrame()
    found = predict(fit, fold.whole, fold.last_seen, np.random.default_rng(1))
    below = (found.draws < found.observed).mean(axis=0)
    reached = (found.draws <= found.observed).mean(axis=0)
    inside = {
        f"in_{level}": (reached >= tail) & (below <= 1 - tail)
        for level, tail in ((95, 0.025), (80, 0.1))
    }
    sentinel = [not getattr(row, "routine", True) for row in found.results]
    return pd.DataFrame(inside | {"crps": 100 * found.crps, "sentinel": sentinel})


def mixed(draws: np.ndarray, weights: tuple[float, ...]) -> np.ndarray:
    """From draws of shape (draw, model)."""
    return draws[np.arange(len(draws)), model_of_draws(weights, len(draws))]


def left_out(by_weights: pd.DataFrame) -> pd.DataFrame:
    """Each country under the choice with the best CRPS of those that cover the other countries."""
    rows = []
    for name in by_weights["country"].unique():
        others = (
            by_weights[by_weights["country"] != name].groupby("choice")[["in_95", "crps"]].mean()
        )
        enough = others[others["in_95"] >= min(WANTED_COVERAGE, others["in_95"].max())]
        own = by_weights[by_weights["country"] == name]
        rows.append(own[own["choice"] == enough["crps"].idxmin()])
    return pd.concat(rows)


def back_test() -> None:
    default, by_weights, clinics = [], [], []
    for fold in folds():
        result, fit = estimate_with_fit(fold.seen)
        if not result.diagnostics["converged"]:
            print("FAILED", fold.name, fold.last_seen, result.diagnostics["warnings"])
        clinics.append(clinic_scores(fold, fit))
        published = adults(result.draws, "plhiv") / adults(result.draws, "population")
        models = result.draws["model_prevalence"].sel(model=list(MIXTURE_WEIGHTS))
        for survey in fold.hidden:
            keys = {"country": fold.name, "seen": fold.last_seen, "year": survey.year}
            default.append(
                keys | scored(survey, published[:, survey.year - int(models["year"][0])])
            )
            draws = models.sel(year=survey.year).transpose("draw", "model").to_numpy()
            for weights in GRID:
                by_weights.append(
                    keys | {"choice": weights} | scored(survey, mixed(draws, weights))
                )
    print(pd.DataFrame(default).round(2).to_string(index=False))
    print("The default.", summary(pd.DataFrame(default)))
    table = pd.DataFrame(by_weights)
    chosen = left_out(table)
    print("Leaving one country out.", summary(chosen), "with", set(chosen["choice"]))
    for model, alone in zip(MIXTURE_WEIGHTS, map(tuple, np.eye(2)), strict=True):
        print(f"{model} alone.", summary(table[table["choice"] == alone]))
    for sentinel, scores in pd.concat(clinics).groupby("sentinel"):
        print("Sentinel clinics." if sentinel else "Routine testing.", summary(scores))


def with_all_data() -> None:
    """Whether every country converges, and its incidence beside that measured by PHIA."""
    measured = pd.read_csv(AFRICA / "incidence_surveys.csv")
    for name in NAMES:
        result = seromeld.estimate(read(name), quiet=True)
        print(f"{name}: converged {result.diagnostics['converged']}", end="")
        rows = result.estimates.query(
            "indicator == 'incidence' and sex == 'both' and age_group == '15-49'"
        )
        rows = rows.merge(measured, left_on=["region", "year"], right_on=["region", "survey_year"])
        for row in rows.itertuples():
            print(
                f"; incidence in {row.year} {100 * row.estimate:.2f}% ({100 * row.lower:.2f} to "
                f"{100 * row.upper:.2f}), PHIA {row.incidence_percent:.2f}% "
                f"({row.lower_percent:.2f} to {row.upper_percent:.2f})",
                end="",
            )
        print()


if __name__ == "__main__":
    back_test()
    with_all_data()
