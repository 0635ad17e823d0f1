"""The parts of the report of `mortality` on causes, covariates, the census and diagnostics."""

from __future__ import annotations

import altair as alt
import pandas as pd

from seromeld import words
from seromeld.areas.pages import maps
from seromeld.areas.pages.maps import Atlas
from seromeld.areas.records import MortalityRecord
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, Table
from seromeld.result import Result

_MOST_COVARIATE_MAPS, _MOST_BARS = 6, 24
_PERCENTS = dict.fromkeys(("estimate", "lower", "upper"), words.percent)
_OUTCOMES = {"all": "All deaths", "aids": "AIDS-like deaths", "other": "Other deaths"}
_MODELS = {"lognormal_null": "Without covariates", "lognormal": "With covariates"}


def _stratum_names(result: Result, table: pd.DataFrame) -> pd.Series:
    return table[["sex", *MortalityRecord.of(result).by]].agg(", ".join, axis=1)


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
    among = {"female": "women's ", "male": "men's ", "both": ""}
    parts = [
        f"{words.with_interval(row, words.percent)} of {among[row['sex']]}deaths"
        + "".join(f" in {key} {row[key]}" for key in MortalityRecord.of(result).by)
        for _, row in shares.iterrows()
    ]
    return [f"By lay diagnosis, AIDS caused {' and '.join(parts)}."]


def overall(result: Result) -> list[Block]:
    return [Table("By stratum", result.tables["overall"], caption="Values are proportions.")]


def causes(result: Result) -> list[Block]:
    if "aids_share" not in result.tables:
        return []
    caption = (
        "The share of diagnosed deaths due to AIDS, corrected for sensitivity and specificity."
    )
    return [Table("All areas together", result.tables["aids_share"], _PERCENTS, caption)]


def explanations(result: Result, atlas: Atlas | None) -> list[Block]:
    blocks: list[Block] = []
    if "variation" in result.tables:
        rows = result.tables["variation"].query("model != 'gamma'").tail(_MOST_BARS)
        rows = rows.assign(
            deaths=rows["outcome"].map(_OUTCOMES) + ": " + _stratum_names(result, rows),
            model=rows["model"].map(_MODELS),
        )
        chart = charts.forest(
            rows, "deaths", title="Standard deviation of log risk", number_format=".2f", by="model"
        )
        caption = "How much areas differ beyond chance, before and after allowing for covariates."
        if "aids_share" in result.tables:
            caption += (
                " Wrong diagnoses mix the two causes, which narrows any true gap between them."
            )
        blocks.append(Chart("Unexplained variation between areas", chart, caption, wide=True))
        slopes = result.tables["regression"].query("model == 'lognormal' and term != 'intercept'")
        if not slopes.empty:
            caption = (
                "The change in log risk for one unit more, in the Poisson random-effects model."
            )
            blocks.append(
                Table("Effects of covariates", slopes.drop(columns="model"), caption=caption)
            )
    caption = (
        "Descriptive only: smoothing weakens these. Use the effects above to draw conclusions."
    )
    blocks += _tables(
        result, {"correlations": ("Correlations with the smoothed estimates", caption)}
    )
    if atlas and "covariates" in result.tables:
        blocks += _covariate_maps(result, atlas)
    return blocks + _tables(
        result,
        {
            "wealth_loadings": (
                "The wealth index",
                "An area's wealth is its median household's. The variance share is that of the "
                "whole index.",
            ),
            "moran": (
                "Do neighbours resemble each other?",
                "Moran's I is near 0 if not. The standard score allows for the size of each area.",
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
    heaping = "Without heaping, Whipple's index is 100 and Myers's 0."
    return [
        Chart(
            "Ages in the census",
            _by_age(ages.melt("age", var_name="series", value_name="population")),
        ),
        Chart(
            "The census carried forward",
            _by_age(ends.rename(columns={"year": "series"})),
            "Children born since the census are not projected.",
        ),
        *_tables(result, {"heaping": ("Heaping on round ages", heaping)}),
    ]


def _by_age(rows: pd.DataFrame) -> alt.Chart:
    closed = rows[rows["age"] < rows["age"].max()].dropna()
    return (
        alt.Chart(closed)
        .mark_line()
        .encode(
            x=alt.X("age:Q", title="Age"),
            y=alt.Y("population:Q", title="People"),
            color=alt.Color("series:N", title=None),
        )
    )


def diagnostics(result: Result) -> list[Block]:
    spatial = (
        "Sigma is the spread of log risk, and rho the share of it that neighbours have in common."
    )
    prior = (
        "On the scale of rates. A moment variance at or below zero means no detectable difference."
    )
    return _tables(
        result,
        {
            "spatial_model": ("The spatial model", spatial),
            "priors": ("Variance between areas", prior),
        },
    )
