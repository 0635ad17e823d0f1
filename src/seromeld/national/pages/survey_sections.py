"""The parts of a report that set the estimates beside what should agree with them."""

from __future__ import annotations

import pandas as pd

from seromeld import words
from seromeld.messages import tr
from seromeld.national.pages.fit_sections import Tables
from seromeld.national.pages.indicators import label
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, Section, Table, Text
from seromeld.report.charts import PERCENT, Spec, field, layer, mark
from seromeld.report.labels import SEXES


def measurements(tables: Tables) -> Section:
    title = tr("The fit to the surveys, ages 15 to 49")
    if "survey_fit" not in tables:
        return Section(title, [])
    table = tables["survey_fit"]
    observed = table[["observed", "observed_lower", "observed_upper"]].set_axis(
        ["estimate", "lower", "upper"], axis=1
    )

    def cells(rows: pd.DataFrame) -> list[str]:
        return [words.with_interval(row, words.percent) for row in rows.to_dict("records")]

    frame = table[["region", "year"]].assign(
        indicator=table["indicator"].map(label), survey=cells(observed), estimate=cells(table)
    )
    frame[tr("Fitted to it")] = table["fitted"]
    caption = tr("With 95% intervals. A survey that was not fitted is a check.")
    return Section(title, [Table(tr("Surveys"), frame, caption=caption)])


def by_age(tables: Tables) -> Section:
    title = tr("Prevalence by sex and age: surveys and the projection")
    if "age_prevalence" not in tables:
        return Section(title, [])
    table = tables["age_prevalence"]
    legend = tr("Points are the survey, with 95% intervals, and lines the central projection.")
    if table["fitted"].any():
        legend += " " + tr("The pattern of incidence was fitted to the shape at ages 15 to 59.")
    blocks: list[Block] = [Text(legend)]
    for (survey, year), rows in table.groupby(["survey", "year"], sort=False):
        name = str(survey) if str(year) in str(survey) else f"{survey}, {year}"
        blocks.append(Chart(tr("Prevalence in {survey}", survey=name), _age_chart(rows)))
    return Section(title, blocks)


def _age_chart(rows: pd.DataFrame) -> Spec:
    youngest = rows["age_group"].str.extract(r"(\d+)")[0].astype(int)
    ages = list(rows["age_group"][youngest.sort_values().index].unique())
    frame = rows.assign(sex=[SEXES[sex]() for sex in rows["sex"]], estimate=rows["projected"])
    shared = {
        "x": field("age_group:N", title=None, sort=ages, axis={"labelAngle": -45}),
        "xOffset": field("sex:N", sort=None),
        "color": charts.colour_by("sex"),
    }
    y = charts.value_axis("estimate", ".0%" if rows["observed"].max() > 0.05 else PERCENT)
    tips = ["age_group:N", *(field(f"{n}:Q", format=PERCENT) for n in ("observed", "estimate"))]
    return charts.layered(
        layer(frame, mark("line", strokeWidth=2), y=y, **shared),
        layer(frame, mark("rule"), y="observed_lower:Q", y2="observed_upper", **shared),
        layer(frame, mark("circle", size=45, opacity=1), y="observed:Q", tooltip=tips, **shared),
        height=charts.HEIGHT,
    )


def tracking(tables: Tables) -> list[Block]:
    """Nothing, unless the projection had a prevalence to follow."""
    if "prevalence_gap" not in tables:
        return []
    gap = tables["prevalence_gap"]
    both = gap.melt("year", ["fitted", "projected"], "series", "estimate")
    both["series"] = both["series"].map({"fitted": tr("Curve"), "projected": tr("Projection")})
    blocks: list[Block] = [
        Chart(
            tr("Prevalence of the curve and of the projection"),
            charts.trend(both, number_format=PERCENT, by="series"),
            tr("They should coincide."),
        )
    ]
    if "tracking" in tables:
        under_way = gap["year"][gap["fitted"] >= 0.02 * gap["fitted"].max()]
        factors = tables["tracking"][tables["tracking"]["year"] >= under_way.min()]
        caption = tr("What the curve's incidence was multiplied by. It should stay near 1.")
        chart = charts.trend(factors, number_format=".2f")
        blocks.append(Chart(tr("Tracking factor"), chart, caption))
    return blocks
