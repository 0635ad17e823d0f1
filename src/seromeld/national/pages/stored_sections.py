"""A projection beside the results that Spectrum stored in the country's file."""

from __future__ import annotations

import pandas as pd

from seromeld import words
from seromeld.messages import tr
from seromeld.national.messages.curves import STORED_SERIES
from seromeld.national.pages.indicators import label
from seromeld.national.pages.view import View
from seromeld.national.records.projection import LARGE_DIFFERENCE
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, Section, Table, Text

_DRAWN = (("plhiv", "15+"), ("new_infections", "15+"), ("aids_deaths", "15+"), ("plhiv", "0-14"))


def disagreements(view: View) -> list[str]:
    """For the answer itself: what differs greatly in its own year."""
    if "comparison" not in view.tables:
        return []
    rows = view.tables["comparison"]
    rows = rows[(rows["year"] == view.year) & (rows["age_group"] == "15+")]
    return [
        tr(
            "The file's stored results disagree: they put {what} at {stored:about}, against "
            "{ours:about} here.",
            what=STORED_SERIES[row.indicator](),
            stored=row.stored,
            ours=row.estimate,
        )
        for row in rows[rows["difference"].abs() > LARGE_DIFFERENCE].itertuples()
    ]


def comparison(view: View) -> Section:
    """Empty where the country has no stored results."""
    title = tr("Beside Spectrum's stored results")
    if "comparison" not in view.tables or view.tables["comparison_errors"].empty:
        return Section(title, [])
    table = view.tables["comparison"]
    legend = tr("Lines are this projection. Points are the results in the file.")
    blocks: list[Block] = [Text(legend)]
    for indicator, group in _DRAWN:
        rows = table[(table["indicator"] == indicator) & (table["age_group"] == group)]
        dots = charts.mark("point", color=charts.ORANGE, size=22, opacity=1)
        points = charts.layer(view.since_epidemic(rows), dots, x=charts.year_axis(), y="stored:Q")
        line = view.line(view.series(indicator, group))
        blocks.append(Chart(label(indicator, group), charts.layered(line, points)))
    return Section(title, [*blocks, _differences(view)])


def _differences(view: View) -> Table:
    table = view.tables["comparison"]
    errors = view.tables["comparison_errors"].merge(table[table["year"] == view.year])
    counts = {
        tr("Here, {year}", year=view.year): errors["estimate"],
        tr("Stored, {year}", year=view.year): errors["stored"],
    }
    shares = {
        tr("Difference"): errors["difference"],
        tr("Median difference"): errors["median_error"],
        tr("Largest difference"): errors["worst_error"],
    }
    names = list(map(label, errors["indicator"], errors["age_group"]))
    formats = dict.fromkeys(counts, words.count) | dict.fromkeys(shares, words.styled("z.2%"))
    caption = tr(
        "The last two columns cover the years when the stored value is at least 1% of its peak."
    )
    frame = pd.DataFrame({"indicator": names} | counts | shares)
    return Table(tr("Differences"), frame, formats, caption)
