"""A projection beside the results that Spectrum stored in the country's file."""

from __future__ import annotations

import altair as alt
import pandas as pd

from seromeld import words
from seromeld.national.messages.curves import STORED_SERIES
from seromeld.national.pages.view import LABELS, View
from seromeld.national.records.projection import LARGE_DIFFERENCE
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, Section, Table, Text

_WHO = {"all": "all ages", "15+": "adults", "0-14": "children"}


def disagreements(view: View) -> list[str]:
    """For the answer itself: what differs greatly in its own year."""
    if "comparison" not in view.tables:
        return []
    rows = view.tables["comparison"]
    rows = rows[(rows["year"] == view.year) & (rows["age_group"] == "15+")]
    return [
        f"The file's stored results disagree: they put {STORED_SERIES[row.indicator]()} at "
        f"{words.about(row.stored)}, against {words.about(row.estimate)} here."
        for row in rows[rows["difference"].abs() > LARGE_DIFFERENCE].itertuples()
    ]


def comparison(view: View) -> Section:
    """Empty where the country has no stored results."""
    title = "Beside Spectrum's stored results"
    if "comparison" not in view.tables or view.tables["comparison_errors"].empty:
        return Section(title, [])
    table = view.tables["comparison"]
    blocks: list[Block] = [Text("Lines are this projection. Points are the results in the file.")]
    for indicator, group in [
        ("plhiv", "15+"),
        ("new_infections", "15+"),
        ("aids_deaths", "15+"),
        ("plhiv", "0-14"),
    ]:
        rows = table[(table["indicator"] == indicator) & (table["age_group"] == group)]
        points = (
            alt.Chart(view.since_epidemic(rows)[["year", "stored"]])
            .mark_point(color=charts.ORANGE, size=22, opacity=1)
            .encode(x=charts.year_axis(), y="stored:Q")
        )
        line = view.trend(All=view.series(indicator, group))
        blocks.append(Chart(_label(indicator, group), line + points))
    errors = view.tables["comparison_errors"].merge(table[table["year"] == view.year])
    frame = pd.DataFrame(
        {
            "Indicator": list(map(_label, errors["indicator"], errors["age_group"])),
            f"Here, {view.year}": errors["estimate"],
            f"Stored, {view.year}": errors["stored"],
            "Difference": errors["difference"],
            "Median year": errors["median_error"],
            "Worst year": errors["worst_error"],
        }
    )
    formats = dict.fromkeys(frame.columns[1:3], words.count) | dict.fromkeys(
        frame.columns[3:], _difference
    )
    caption = (
        "The last two columns cover the years when the stored value is at least 1% of its peak."
    )
    return Section(title, [*blocks, Table("Differences", frame, formats, caption)])


def _difference(value: float) -> str:
    return words.MISSING if pd.isna(value) else f"{value:z.2%}"


def _label(indicator: str, group: str) -> str:
    return f"{LABELS[indicator]}, {_WHO[group]}" if group in _WHO else LABELS[indicator]
