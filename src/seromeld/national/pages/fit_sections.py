"""The parts of a report that describe a curve fit, which `fit` and `estimate` share.

They take the fit's tables, and the diagnostics that go with them.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from seromeld import words
from seromeld.national.pages import fit_charts
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, Section, Table, Text

Tables = Mapping[str, pd.DataFrame]

MODEL_CAUTION = (
    "Recent incidence depends heavily on the model. The data measure prevalence, and models that "
    "fit it equally well can differ twofold in recent incidence. The interval leaves this out."
)
_BANDS = "The bands are 80% and 95% intervals, and the dotted line marks the last data."
_MODELS = {
    "r-hybrid": "In the r-hybrid model, the infection rate r falls along a logistic curve, and "
    "from 2003 its slope follows a random walk.",
    "r-stochastic": "In the r-stochastic model of Bao and Raftery (2010), the logarithm of the "
    "infection rate r follows a random walk from year to year.",
    "r-spline": "In the r-spline model, the infection rate r is a smooth sum of seven B-splines.",
    "r-trend": "In the r-trend model, the infection rate r answers to prevalence, and prevalence "
    "tends to level off in time.",
    "classic": "In the classic model, a constant infection rate r acts within a group at risk, "
    "whose recruitment answers to the epidemic.",
}
_PERIODS = {
    "mid-year": "Prevalence is at mid-year, and incidence is over the twelve months before.",
    "calendar": "Prevalence is on 31 December, and incidence is over that calendar year.",
    "following": "Prevalence is at mid-year, and incidence is over the twelve months after.",
}


def rows(frame: pd.DataFrame, **wanted: object) -> pd.DataFrame:
    """Those with these values in these columns."""
    keep = pd.Series(True, frame.index)
    for column, value in wanted.items():
        keep &= frame[column] == value
    return frame[keep]


def data_preview(observations: pd.DataFrame) -> list[Block]:
    counts = observations["type"].value_counts()
    regions = observations["region"].unique()
    sites = len(observations.dropna(subset="site").groupby(["region", "site"]))
    sentence = (
        f"{len(observations):,} results from {observations['year'].min()} to "
        f"{observations['year'].max()} in {len(regions)} region{'s' * (len(regions) > 1)}: "
        f"{counts.get('sentinel', 0):,} sentinel and {counts.get('routine', 0):,} routine results "
        f"from {sites:,} sites, {counts.get('census', 0)} of a routine census, and "
        f"{counts.get('survey', 0)} surveys."
    )
    plots = [
        Chart(name, fit_charts.data_alone(rows(observations, region=name))) for name in regions[:4]
    ]
    first = observations.drop(columns=["lower", "upper"]).head(8)
    return [Text(sentence), *plots, Table("The first rows", first, {"prevalence": words.percent})]


def fit_over_data(tables: Tables, model: str, region: str, title: str) -> Chart:
    curves = rows(tables["curves"], region=region, model=model)
    observations = rows(tables["observations"], region=region)
    prevalence, clinic = (rows(curves, indicator=i) for i in ("prevalence", "clinic_prevalence"))
    both = clinic.merge(prevalence, on="year")
    differs = ((both["estimate_x"] - both["estimate_y"]).abs() > 1e-6).any()
    chart = fit_charts.fan(
        prevalence,
        observations["year"].max(),
        observations=observations,
        clinic_curve=clinic if differs else None,
    )
    dashed = " The dashed curve is what a typical clinic would see." if differs else ""
    return Chart(title, chart, _BANDS + dashed)


def region_fits(tables: Tables, diagnostics: Mapping[str, Any]) -> Section:
    """Each region's prevalence over its data."""
    regions = tables["observations"]["region"].unique()
    fits = [fit_over_data(tables, diagnostics["model"], name, name) for name in regions]
    return Section("The fit to the data: prevalence at ages 15 to 49", fits)


def comparison_sections(tables: Tables) -> list[Section]:
    """Nothing, unless there are several models."""
    if "model_comparison" not in tables:
        return []
    caption = (
        "Higher log evidence means a better account of all the data; a gap of 3 is strong. The "
        "hold-out columns score predictions of the last years' clinic results from the earlier "
        "ones: a higher log score and a lower CRPS are better."
    )
    formats = {"holdout_crps": words.percent, "holdout_coverage_95": "{:.0%}".format}
    formats |= {"log_evidence": "{:.1f}".format, "holdout_log_score": "{:.2f}".format}
    blocks: list[Block] = [
        Table("Evidence and predictions", tables["model_comparison"], formats, caption)
    ]
    for region in tables["curves"]["region"].unique():
        for indicator in ("prevalence", "incidence"):
            curves = rows(tables["curves"], region=region, indicator=indicator)
            chart = charts.trend(curves, number_format=charts.PERCENT, by="model")
            blocks.append(Chart(f"{region}: {indicator}", chart, "Medians and 95% intervals."))
    return [Section("The models compared", blocks)]


def holdout_sections(tables: Tables) -> list[Section]:
    """Nothing, unless years were held out."""
    if "holdout_scores" not in tables:
        return []
    scores = tables["holdout_scores"]
    formats: dict[str, Any] = dict.fromkeys(["coverage_80", "coverage_95"], "{:.0%}".format)
    formats |= dict.fromkeys(["crps", "absolute_error"], words.percent)
    caption = (
        "Coverage is the share of held-out clinic results inside their prediction intervals, which "
        "allow for each site's level and sampling error. It should be near 80% and 95%."
    )
    blocks: list[Block] = [Table("Scores", scores, formats, caption)]
    for region, model, cutoff in scores[["region", "model", "cutoff_year"]].to_numpy():
        curve = rows(
            tables["holdout_curves"], region=region, model=model, indicator="clinic_prevalence"
        )
        observations = rows(tables["observations"], region=region)
        chart = fit_charts.fan(
            curve, cutoff + 0.5, observations=observations[observations["type"] != "survey"]
        )
        caption = (
            "Prevalence at a typical clinic, with 80% and 95% intervals. The fit did not see the "
            "data to the right of the dotted line."
        )
        blocks.append(Chart(f"{region}: {model} fitted up to {cutoff}", chart, caption))
    return [Section("Predicting the last years from the earlier ones", blocks)]


def diagnostic_blocks(tables: Tables) -> list[Block]:
    sampling = tables["sampling"].dropna(axis="columns", how="all")
    formats = dict.fromkeys(["pareto_k", "rhat", "log_evidence"], "{:.2f}".format)
    caption = (
        "Importance sampling passes if Pareto k is at most 0.7 and the effective sample size (ess) "
        "is at least 2,000. Otherwise MCMC takes over, and passes if R-hat is at most 1.05. IMIS "
        "passes if a fresh draw from its final mixture confirms it."
    )
    return [
        Table("Sampling of the curves", sampling, formats, caption),
        Table(
            "Parameters of the curves",
            tables["parameters"],
            dict.fromkeys(["estimate", "lower", "upper"], "{:.4g}".format),
            "Medians and 95% intervals.",
        ),
    ]


def method_paragraphs(diagnostics: Mapping[str, Any]) -> list[str]:
    dynamics = (
        "Adults aged 15 to 49 move through seven CD4 stages and start treatment as the country's "
        "programme reports; treatment lengthens life and cuts transmission."
        if diagnostics["treatment"]
        else "Survival after infection is Weibull, with a median of 11 years unless the priors "
        "change it, and nobody is treated."
    )
    surveys = (
        "The curve is fitted to the clinics alone. Where there are surveys it is then shifted to "
        "meet them, and incidence is back-calculated from the shifted curve."
        if diagnostics["as_published"]
        else "Surveys are taken as unbiased, and the clinics' bias and extra variance are "
        "estimated together with the curve."
    )
    periods = _PERIODS[diagnostics["regional_incidence_period"]]
    if diagnostics["incidence_period"] != diagnostics["regional_incidence_period"]:
        national = _PERIODS[diagnostics["incidence_period"]]
        periods = f"In the regions: {periods} In the nation: {national}"
    return [
        f"{_MODELS[diagnostics['model']]} {dynamics}",
        "Each clinic has its own level around its region's curve, on the probit scale, and routine "
        f"testing has its own offset. {surveys}",
        f"Regions are fitted separately, and their draws are combined by population. {periods}",
    ]
