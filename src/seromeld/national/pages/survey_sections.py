"""The parts of a report that set the estimates beside what should agree with them."""

from __future__ import annotations

import altair as alt
import pandas as pd

from seromeld import words
from seromeld.national.pages.fit_sections import Tables
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, Section, Table, Text

_MEASURED = {"prevalence": "Prevalence", "incidence": "Incidence", "art_coverage": "ART coverage"}
_SEXES = {"male": "Men", "female": "Women", "both": "Both sexes"}


def measurements(tables: Tables) -> Section:
    title = "The fit to the surveys, ages 15 to 49"
    if "survey_fit" not in tables:
        return Section(title, [])
    table = tables["survey_fit"]
    observed = table[["observed", "observed_lower", "observed_upper"]].set_axis(
        ["estimate", "lower", "upper"], axis=1
    )
    frame = pd.DataFrame(
        {
            "Region": table["region"],
            "Year": table["year"].astype(str),
            "Measure": table["indicator"].map(_MEASURED),
            "Survey": [words.with_interval(row, words.percent) for _, row in observed.iterrows()],
            "Fit": [words.with_interval(row, words.percent) for _, row in table.iterrows()],
            "Fitted to it": table["fitted"],
        }
    )
    caption = "With 95% intervals. A survey that was not fitted is a check."
    return Section(title, [Table("Surveys", frame, caption=caption)])


def by_age(tables: Tables) -> Section:
    title = "Prevalence by sex and age: surveys and the projection"
    if "age_prevalence" not in tables:
        return Section(title, [])
    table = tables["age_prevalence"]
    legend = "Points are the survey, with 95% intervals, and lines the central projection."
    if table["fitted"].any():
        legend += " The pattern of incidence was fitted to the shape at ages 15 to 59."
    blocks: list[Block] = [Text(legend)]
    for (survey, year), rows in table.groupby(["survey", "year"], sort=False):
        name = str(survey) if str(year) in str(survey) else f"{survey}, {year}"
        blocks.append(Chart(name, _age_chart(rows)))
    return Section(title, blocks)


def _age_chart(rows: pd.DataFrame) -> alt.LayerChart:
    youngest = rows["age_group"].str.extract(r"(\d+)")[0].astype(int)
    ages = list(rows["age_group"][youngest.sort_values().index].unique())
    frame = rows.drop(columns=["survey", "year", "fitted"]).assign(sex=rows["sex"].map(_SEXES))
    base = alt.Chart(frame).encode(
        x=alt.X("age_group:N", title=None, sort=ages, axis=alt.Axis(labelAngle=-45)),
        xOffset="sex:N",
        color=alt.Color("sex:N", title=None),
    )
    axis = alt.Axis(format=".0%" if rows["observed"].max() > 0.05 else charts.PERCENT, tickCount=5)
    tips = [alt.Tooltip(f"{name}:Q", format=charts.PERCENT) for name in ("observed", "projected")]
    layers = [
        base.mark_line(strokeWidth=2).encode(y=alt.Y("projected:Q", title=None, axis=axis)),
        base.mark_rule().encode(y="observed_lower:Q", y2="observed_upper:Q"),
        base.mark_circle(size=45, opacity=1).encode(y="observed:Q", tooltip=["age_group:N", *tips]),
    ]
    return alt.LayerChart(layer=layers, height=charts.HEIGHT)


def tracking(tables: Tables) -> list[Block]:
    """Nothing, unless the projection had a prevalence to follow."""
    if "prevalence_gap" not in tables:
        return []
    gap = tables["prevalence_gap"]
    both = gap.melt("year", ["fitted", "projected"], "curve", "estimate")
    chart = charts.trend(both, number_format=charts.PERCENT, by="curve")
    blocks: list[Block] = [
        Chart("Prevalence of the curve and of the projection", chart, "They should coincide.")
    ]
    if "tracking" in tables:
        under_way = gap["year"][gap["fitted"] >= 0.02 * gap["fitted"].max()]
        factors = tables["tracking"][tables["tracking"]["year"] >= under_way.min()]
        caption = "What the curve's incidence was multiplied by. It should stay near 1."
        blocks.append(Chart("Tracking factor", charts.trend(factors, number_format=".2f"), caption))
    return blocks
