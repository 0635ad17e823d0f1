"""A country's programme data as they were entered, so that a mistyped number stands out."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from seromeld.arrays import Array
from seromeld.messages import tr
from seromeld.national.projection.inputs import ProjectionInputs
from seromeld.report import charts
from seromeld.report.blocks import Chart
from seromeld.report.charts import PERCENT, PERSONS, field, layer, mark


def programme_charts(inputs: ProjectionInputs) -> dict[str, list[Chart]]:
    """By the table of the workbook that holds their numbers."""
    adults = np.where(inputs.art_initiation_rate > 0, np.nan, inputs.adult_art)
    by_sex = {
        name: (adults[:, sex], inputs.adult_art_is_share[:, sex])
        for sex, name in enumerate((tr("Men"), tr("Women")))
    }
    children = {tr("Children"): (inputs.child_art_in_all, inputs.child_art_is_share)}
    mothers = {tr("All regimens"): (inputs.pmtct.sum(axis=1), inputs.pmtct_is_share)}
    return {
        "adult_art": _charts(tr("Adults on ART on 31 December"), inputs, by_sex),
        "child_art": _charts(tr("Children on ART on 31 December"), inputs, children),
        "pmtct": _charts(tr("Pregnant women receiving PMTCT"), inputs, mothers),
    }


def _charts(
    title: str, inputs: ProjectionInputs, series: Mapping[str, tuple[Array, Array]]
) -> list[Chart]:
    """One of the years that are given as numbers, and one of those given as shares of need."""
    frame = pd.concat(
        pd.DataFrame({"year": inputs.years, "series": name, "value": values, "share": flags > 0})
        for name, (values, flags) in series.items()
    )
    frame = frame.dropna().reset_index(drop=True)
    forms = (
        (~frame["share"], PERSONS, tr("The years that are given as numbers of people.")),
        (
            frame["share"],
            PERCENT,
            tr("The years that are given as shares of those in need."),
        ),
    )
    return [
        Chart(title, _dotted_lines(_only(frame, wanted), number_format), caption)
        for wanted, number_format, caption in forms
        if frame["value"][wanted].any()
    ]


def _only(frame: pd.DataFrame, wanted: pd.Series) -> pd.DataFrame:
    """From the first year with a programme. Years in the other form break the line."""
    first, last = frame["year"][wanted & (frame["value"] > 0)].min(), frame["year"][wanted].max()
    return frame.assign(value=frame["value"].where(wanted))[frame["year"].between(first, last)]


def _dotted_lines(rows: pd.DataFrame, number_format: str) -> charts.Spec:
    return layer(
        rows,
        mark("line", point=True),
        x=charts.year_axis(),
        y=charts.value_axis("value", number_format),
        color=charts.colour_by("series"),
        tooltip=["series:N", "year:N", field("value:Q", format=number_format)],
    )
