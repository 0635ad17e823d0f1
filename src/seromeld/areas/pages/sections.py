"""The parts of the report of `mortality` on causes, covariates, the census and diagnostics."""

from __future__ import annotations

import pandas as pd

from seromeld import words
from seromeld.areas.pages import maps
from seromeld.areas.pages.maps import Atlas
from seromeld.areas.pages.wording import WHO
from seromeld.areas.records import MortalityRecord
from seromeld.messages import Phrase, tr
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, Table
from seromeld.result import Result

_MOST_COVARIATE_MAPS, _MOST_BARS = 6, 24
_PERCENTS = dict.fromkeys(("estimate", "lower", "upper"), words.percent)
_OUTCOMES = {
    "all": Phrase("All deaths"),
    "aids": Phrase("AIDS-like deaths"),
    "other": Phrase("Other deaths"),
}
_MODELS = {"lognormal_null": Phrase("Without covariates"), "lognormal": Phrase("With covariates")}


def _stratum_names(result: Result, table: pd.DataFrame) -> pd.Series:
    keys = table[["sex", *MortalityRecord.of(result).by]]
    return keys.assign(sex=[WHO[sex]() for sex in keys["sex"]]).agg(", ".join, axis=1)


def _tables(result: Result, captions: dict[str, tuple[str, str]]) -> list[Block]:
    return [
        Table(title, result.tables[name], caption=caption)
        for name, (title, caption) in captions.items()
        if name in result.tables
    ]


def cause_sentences(result: Result) -> list[str]:
    shares = result.tables.get("aids_share")
    if shares is None or len(shares) > 3:
        return []
    return [
        tr(
            "For {who}, AIDS caused {share} of deaths, by lay diagnosis.",
            who=name,
            share=words.with_interval(row, words.percent),
        )
        for name, row in zip(_stratum_names(result, shares), shares.to_dict("records"), strict=True)
    ]


def overall(result: Result) -> list[Block]:
    return [
        Table(tr("By stratum"), result.tables["overall"], caption=tr("Values are proportions."))
    ]


def causes(result: Result) -> list[Block]:
    if "aids_share" not in result.tables:
        return []
    caption = tr(
        "The share of diagnosed deaths due to AIDS, corrected for sensitivity and specificity."
    )
    return [Table(tr("All areas together"), result.tables["aids_share"], _PERCENTS, caption)]


def explanations(result: Result, atlas: Atlas | None) -> list[Block]:
    blocks: list[Block] = []
    if "variation" in result.tables:
        rows = result.tables["variation"].query("model != 'gamma'").tail(_MOST_BARS)
        rows = rows.assign(
            deaths=rows["outcome"].map(lambda name: _OUTCOMES[name]())
            + ": "
            + _stratum_names(result, rows),
            model=rows["model"].map(lambda name: _MODELS[name]()),
        )
        chart = charts.forest(
            rows,
            "deaths",
            title=tr("Standard deviation of log risk"),
            number_format=".2f",
            by="model",
        )
        caption = tr(
            "How much areas differ beyond chance, before and after allowing for covariates."
        )
        if "aids_share" in result.tables:
            caption += " " + (
                tr("Wrong diagnoses mix the two causes, which narrows any true gap between them.")
            )
        blocks.append(Chart(tr("Unexplained variation between areas"), chart, caption, wide=True))
        slopes = result.tables["regression"].query("model == 'lognormal' and term != 'intercept'")
        if not slopes.empty:
            caption = tr(
                "The change in log risk for one unit more, in the Poisson random-effects model."
            )
            blocks.append(
                Table(tr("Effects of covariates"), slopes.drop(columns="model"), caption=caption)
            )
    caption = tr(
        "Descriptive only: smoothing weakens these. Use the effects above to draw conclusions."
    )
    blocks += _tables(
        result, {"correlations": (tr("Correlations with the smoothed estimates"), caption)}
    )
    if atlas and "covariates" in result.tables:
        blocks += _covariate_maps(result, atlas)
    return blocks + _tables(
        result,
        {
            "wealth_loadings": (
                tr("The wealth index"),
                tr(
                    "An area's wealth is its median household's. The variance share is that of the "
                    "whole index."
                ),
            ),
            "moran": (
                tr("Do neighbours resemble each other?"),
                tr(
                    "Moran's I is near 0 if not. The standard score allows for the size of each "
                    "area."
                ),
            ),
        },
    )


def _covariate_maps(result: Result, atlas: Atlas) -> list[Block]:
    """Covariates that vary by stratum are drawn for the last, such as the latest year."""
    covariates, which = result.tables["covariates"].set_index("area"), ""
    for key in ("sex", *MortalityRecord.of(result).by):
        if key in covariates and covariates[key].dtype.kind not in "if":
            last = covariates.loc[covariates[key].isin(result.tables["priors"][key]), key].max()
            covariates = covariates[covariates[key] == last].drop(columns=key)
            which += f", {key} {last}"
    return [
        Chart(
            str(name).replace("_", " ").capitalize() + which,
            atlas.map(values.to_frame("estimate"), ".3~r", maps.shared_scale(values)),
        )
        for name, values in covariates.iloc[:, -_MOST_COVARIATE_MAPS:].items()
    ]


def census(result: Result) -> list[Block]:
    if "census_ages" not in result.tables:
        return []
    ages = (
        result.tables["census_ages"].groupby("age", as_index=False)[["reported", "smoothed"]].sum()
    )
    projection = result.tables["projection"]
    ends = projection[projection["year"].isin(projection["year"].agg(["min", "max"]))]
    ends = ends.groupby(["year", "age"], as_index=False)["population"].sum(min_count=1)
    names = {"reported": tr("As reported"), "smoothed": tr("Smoothed")}
    heaping = tr("Without heaping, Whipple's index is 100 and Myers's 0.")
    return [
        Chart(
            tr("Ages in the census"),
            _by_age(
                ages.rename(columns=names).melt("age", var_name="series", value_name="population")
            ),
        ),
        Chart(
            tr("The census carried forward"),
            _by_age(ends.rename(columns={"year": "series"})),
            tr("Children born since the census are not projected."),
        ),
        *_tables(result, {"heaping": (tr("Heaping on round ages"), heaping)}),
    ]


def _by_age(rows: pd.DataFrame) -> charts.Spec:
    return charts.layer(
        rows[rows["age"] < rows["age"].max()].dropna(),
        charts.mark("line"),
        x=charts.field("age:Q", title=tr("Age")),
        y=charts.field("population:Q", title=tr("People")),
        color=charts.colour_by("series"),
    )


def diagnostics(result: Result) -> list[Block]:
    spatial = tr(
        "Sigma is the spread of log risk, and rho the share of it that neighbours have in common."
    )
    prior = tr(
        "On the scale of rates. A moment variance at or below zero means no detectable difference."
    )
    return _tables(
        result,
        {
            "spatial_model": (tr("The spatial model"), spatial),
            "priors": (tr("Variance between areas"), prior),
        },
    )
