"""Figures 1 to 4 of Bao and Raftery (2010), on a later vintage of their urban clinics.

    python benchmarks/epp_paper.py FOLDER

It writes the figures as PNG files, and prints the numbers behind the paper's findings. Urban survey
results are not to be had, so the calibration is to the national surveys up to 2007.
"""

from __future__ import annotations

import sys
from pathlib import Path

import altair as alt
import pandas as pd
from africa import AFRICA

import seromeld
from seromeld.national.pages.fit_charts import fan
from seromeld.national.pages.fit_sections import rows

CLINICS = pd.read_csv(AFRICA / "urban_clinics.csv")
MODELS = ["classic", "r-stochastic"]
SURVEYED = ["Uganda", "Kenya", "Rwanda"]
LAST_YEAR = 2015


def fit(country: str, **options: object) -> seromeld.Result:
    clinics = CLINICS[CLINICS["region"] == country]
    horizon = LAST_YEAR - int(clinics["year"].max())
    result = seromeld.fit(
        clinics, as_published=True, model=MODELS, horizon=horizon, quiet=True, **options
    )
    if not result.diagnostics["converged"]:
        print(country, "FAILED", result.diagnostics["warnings"])
    return result


def figure(results: dict[str, seromeld.Result], table: str, indicator: str) -> alt.VConcatChart:
    def panel(country: str, result: seromeld.Result, model: str) -> alt.LayerChart:
        data = result.tables["observations"]
        held_out = table == "holdout_curves"
        end = (
            result.tables["holdout"]["cutoff_year"].max() + 0.5 if held_out else data["year"].max()
        )
        curve = rows(result.tables[table], model=model, indicator=indicator)
        chart = fan(curve, end, observations=data if indicator == "prevalence" else None)
        return chart.properties(title=f"{country}: {model}", width=340, height=190)

    return alt.vconcat(
        *(alt.hconcat(*(panel(*each, model) for model in MODELS)) for each in results.items())
    )


def describe(country: str, result: seromeld.Result, indicator: str) -> None:
    last = result.diagnostics["last_data_year"]
    for model in MODELS:
        curve = (
            100
            * rows(result.tables["curves"], model=model, indicator=indicator).set_index("year")[
                ["estimate", "lower", "upper"]
            ]
        )
        draws = result.draws[f"model_{indicator}"].sel(model=model)
        rise = float((draws.sel(year=LAST_YEAR) > draws.sel(year=last)).mean())
        print(
            f"{country}, {model}, {indicator}: peak in {curve['estimate'].idxmax()};",
            f"{last} {curve['estimate'][last]:.2f}%;",
            "{} {:.2f}% ({:.2f} to {:.2f});".format(LAST_YEAR, *curve.loc[LAST_YEAR]),
            f"chance of a rise {rise:.0%}",
        )


def main(folder: Path) -> None:
    alone = {country: fit(country, holdout=5) for country in [*SURVEYED, "Gabon"]}
    surveys = {
        c: pd.read_csv(AFRICA / c.lower() / "surveys.csv").query("year <= 2007") for c in SURVEYED
    }
    calibrated = {
        country: fit(country, surveys=surveys[country], holdout=0) for country in SURVEYED
    }
    for country, result in alone.items():
        describe(country, result, "prevalence")
        print(result.tables["holdout_scores"].round(3).to_string(index=False))
    for country, result in calibrated.items():
        describe(country, result, "incidence")
    figures = [
        figure(alone, "curves", "prevalence"),
        figure(alone, "holdout_curves", "prevalence"),
        figure(calibrated, "curves", "prevalence"),
        figure(calibrated, "curves", "incidence"),
    ]
    folder.mkdir(parents=True, exist_ok=True)
    for number, chart in enumerate(figures, 1):
        chart.save(folder / f"figure-{number}.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
