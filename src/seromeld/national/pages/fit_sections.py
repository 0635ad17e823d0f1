"""The parts of a report that describe a curve fit, which `fit` and `estimate` share.

They take the fit's tables, and the diagnostics that go with them.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from seromeld import words
from seromeld.messages import Phrase, tr
from seromeld.national.epp.models import model_named
from seromeld.national.pages import fit_charts
from seromeld.national.pages.indicators import label
from seromeld.national.records.fit import FitRecord
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, Section, Table, Text

Tables = Mapping[str, pd.DataFrame]

_ONE_MODEL = Phrase(
    "Recent incidence depends heavily on the model. The data measure prevalence, and models that "
    "fit it equally well can differ twofold in recent incidence. The interval leaves this out."
)
_MIXTURE = Phrase(
    "The data measure prevalence, and models that fit it equally well differ in recent incidence. "
    "The intervals take in two such models, but the truth may follow neither."
)
_BANDS = Phrase("The bands are 80% and 95% intervals, and the dotted line marks the last data.")
_MEDIANS = Phrase("Medians and 95% intervals.")
_PERIODS = {
    "mid-year": Phrase(
        "Prevalence is at mid-year, and incidence is over the twelve months before."
    ),
    "calendar": Phrase("Prevalence is on 31 December, and incidence is over that calendar year."),
    "following": Phrase(
        "Prevalence is at mid-year, and incidence is over the twelve months after."
    ),
}
_WHOLE_PERCENT, _TWO_PLACES = words.styled(".0%"), words.styled(".2f")


def model_caution(fit: FitRecord) -> str:
    return _MIXTURE() if fit.weights else _ONE_MODEL()


def _models(fit: FitRecord) -> str:
    if not fit.weights:
        return model_named(fit.model).sentence()
    shares = [tr("{share:.0%} from {model}", share=w, model=m) for m, w in fit.weights.items()]
    mixture = tr("The draws are a fixed mixture of models: {shares:and}.", shares=shares)
    return " ".join([mixture, *(model_named(name).sentence() for name in fit.weights)])


def rows(frame: pd.DataFrame, **wanted: object) -> pd.DataFrame:
    """Those with these values in these columns."""
    keep = pd.Series(True, frame.index)
    for column, value in wanted.items():
        keep &= frame[column] == value
    return frame[keep]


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
    dashed = " " + tr("The dashed curve is what a typical clinic would see.") if differs else ""
    return Chart(title, chart, _BANDS() + dashed)


def region_fits(tables: Tables, fit: FitRecord) -> Section:
    """Each region's prevalence over its data."""
    regions = tables["observations"]["region"].unique()
    fits = [
        fit_over_data(tables, fit.model, name, f"{label('prevalence')}, {name}") for name in regions
    ]
    return Section(tr("The fit to the data: prevalence at ages 15 to 49"), fits)


def model_differences(tables: Tables, fit: FitRecord) -> Section:
    """How far the models, mixed or compared, differ in recent incidence. Empty for a lone one."""
    mixed = tables.get("mixture_curves", pd.DataFrame())
    curves = pd.concat([tables["curves"], mixed]).drop_duplicates(
        ["region", "model", "year", "indicator"]
    )
    curves = rows(curves, region=curves["region"].iloc[0], indicator="incidence")
    year = min(fit.last_data_year, curves["year"].max())
    last = rows(curves, year=year)
    title = tr("How far the models differ")
    if len(last) < 2:
        return Section(title, [])
    lowest, highest = last["estimate"].min(), last["estimate"].max()
    sentence = tr(
        "In {year}, the models put incidence at ages 15 to 49 between {lowest:percent} and "
        "{highest:percent} a year, a factor of {factor:.1f}.",
        year=year,
        lowest=lowest,
        highest=highest,
        factor=highest / max(lowest, 1e-12),
    )
    recent = curves[curves["year"].between(year - 15, year + 5) & (curves["model"] != "mixture")]
    chart = charts.trend(recent, number_format=charts.PERCENT, by="model")
    columns = ["estimate", "lower", "upper"]
    return Section(
        title,
        [
            Text(sentence),
            Chart(tr("Recent incidence by model"), chart, _MEDIANS(), wide=True),
            Table(
                tr("Incidence in {year}", year=year),
                last[["model", *columns]],
                dict.fromkeys(columns, words.percent),
            ),
        ],
    )


def comparison_sections(tables: Tables) -> list[Section]:
    """Nothing, unless there are several models."""
    if "model_comparison" not in tables:
        return []
    caption = tr(
        "Higher log evidence means a better account of all the data; a gap of 3 is strong. The "
        "hold-out columns score predictions of the last years' clinic results from the earlier "
        "ones: a higher log score and a lower CRPS are better."
    )
    formats = {"holdout_crps": words.percent, "holdout_coverage_95": _WHOLE_PERCENT}
    formats |= {"log_evidence": words.styled(".1f"), "holdout_log_score": _TWO_PLACES}
    blocks: list[Block] = [
        Table(tr("Evidence and predictions"), tables["model_comparison"], formats, caption)
    ]
    for region in tables["curves"]["region"].unique():
        for indicator in ("prevalence", "incidence"):
            curves = rows(tables["curves"], region=region, indicator=indicator)
            chart = charts.trend(curves, number_format=charts.PERCENT, by="model")
            blocks.append(Chart(f"{label(indicator)}, {region}", chart, _MEDIANS()))
    return [Section(tr("The models compared"), blocks)]


def holdout_sections(tables: Tables) -> list[Section]:
    """Nothing, unless years were held out."""
    if "holdout_scores" not in tables:
        return []
    scores = tables["holdout_scores"]
    formats: dict[str, Any] = dict.fromkeys(["coverage_80", "coverage_95"], _WHOLE_PERCENT)
    formats |= dict.fromkeys(["crps", "absolute_error"], words.percent)
    caption = tr(
        "Coverage is the share of held-out clinic results inside their prediction intervals, which "
        "allow for each site's level and sampling error. It should be near 80% and 95%."
    )
    blocks: list[Block] = [Table(tr("Scores"), scores, formats, caption)]
    if "holdout_surveys" in tables:
        shares = ["observed", "estimate", "lower", "upper"]
        hidden = tables["holdout_surveys"][["region", "model", "year", "indicator", *shares]]
        caption = tr("The 95% intervals are of what such a survey would find.")
        blocks.append(
            Table(
                tr("Surveys that the fit did not see"),
                hidden.assign(indicator=hidden["indicator"].map(label)),
                dict.fromkeys(shares, words.percent),
                caption,
            )
        )
    for region, model, cutoff in scores[["region", "model", "cutoff_year"]].to_numpy():
        curve = rows(
            tables["holdout_curves"], region=region, model=model, indicator="clinic_prevalence"
        )
        observations = rows(tables["observations"], region=region)
        chart = fit_charts.fan(
            curve, cutoff + 0.5, observations=observations[observations["type"] != "survey"]
        )
        caption = tr(
            "Prevalence at a typical clinic, with 80% and 95% intervals. The fit did not see the "
            "data to the right of the dotted line."
        )
        title = tr("{region}: {model} fitted up to {year}", region=region, model=model, year=cutoff)
        blocks.append(Chart(title, chart, caption))
    return [Section(tr("Predicting the last years from the earlier ones"), blocks)]


def diagnostic_blocks(tables: Tables) -> list[Block]:
    sampling = pd.concat(
        tables[name] for name in ("sampling", "mixture_sampling") if name in tables
    )
    sampling = sampling.dropna(axis="columns", how="all")
    formats = dict.fromkeys(["pareto_k", "rhat", "log_evidence"], _TWO_PLACES)
    caption = tr(
        "Importance sampling passes if Pareto k is at most 0.7 and the effective sample size (ess) "
        "is at least 2,000, or a model's share of that in a mixture. "
        "Otherwise MCMC takes over, and passes if R-hat is at most 1.05. IMIS "
        "passes if a fresh draw from its final mixture confirms it."
    )
    return [
        Table(tr("Sampling of the curves"), sampling, formats, caption),
        Table(
            tr("Parameters of the curves"),
            tables["parameters"],
            dict.fromkeys(["estimate", "lower", "upper"], words.styled(".4g")),
            _MEDIANS(),
        ),
    ]


_TREATED = Phrase(
    "Adults aged 15 to 49 move through seven CD4 stages and start treatment as the country's "
    "programme reports; treatment lengthens life and cuts transmission."
)
_UNTREATED = Phrase(
    "Survival after infection is Weibull, with a median of 11 years unless the priors change it, "
    "and nobody is treated."
)
_CLINICS = Phrase(
    "Each clinic has its own level around its region's curve, on the probit scale, and routine "
    "testing has its own offset."
)
_CALIBRATED = Phrase(
    "The curve is fitted to the clinics alone. Where there are surveys it is then shifted to meet "
    "them, and incidence is back-calculated from the shifted curve."
)
_WITH_SURVEYS = Phrase(
    "Surveys are taken as unbiased, and the clinics' bias and extra variance are estimated "
    "together with the curve."
)
_SURVEY_ERROR = Phrase("Each survey may also be out by a little more than its sampling error.")
_REGIONS = Phrase("Regions are fitted separately, and their draws are combined by population.")


def method_paragraphs(fit: FitRecord) -> list[str]:
    evidence = [_CLINICS(), _CALIBRATED() if fit.as_published else _WITH_SURVEYS()]
    if fit.priors.get("clinics", {}).get("survey_error"):
        evidence.append(_SURVEY_ERROR())
    regional = fit.regional_incidence_period or fit.incidence_period
    periods: str = _PERIODS[regional]()
    if fit.incidence_period != regional:
        periods = tr(
            "In the regions: {regional} In the nation: {national}",
            regional=periods,
            national=_PERIODS[fit.incidence_period](),
        )
    return [
        f"{_models(fit)} {_TREATED() if fit.treatment else _UNTREATED()}",
        " ".join(evidence),
        f"{_REGIONS()} {periods}",
    ]
