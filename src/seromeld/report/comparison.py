"""The estimates of two runs of one command, on one chart and in a table of their differences."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from seromeld import words
from seromeld.messages import tr
from seromeld.report import labels
from seromeld.report.blocks import Block, Table, Text
from seromeld.report.selection import Selection, chart_of, keys_of, select


@dataclass(frozen=True)
class RunComparison:
    choices: dict[str, dict[str, str]]
    """For each key that is not on the chart's axis, the values that could be shown, in words."""
    chosen: dict[str, str]
    blocks: list[Block]


def compare(
    estimates: Mapping[str, pd.DataFrame], wanted: Mapping[str, str], indicators: labels.Indicators
) -> RunComparison:
    """`estimates` is by the name of the run. Differences are the second's less the first's."""
    first, second = estimates.values()
    if keys_of(first) != keys_of(second):
        unlike = Text(tr("These runs are broken down in different ways."), caution=True)
        return RunComparison({}, {}, [unlike])
    by = "run" if "run" not in first else "compared_run"
    columns = [by, *keys_of(first), "estimate", "lower", "upper"]
    rows = pd.concat(frame.assign(**{by: name})[columns] for name, frame in estimates.items())
    selection = select(rows, wanted, indicators, by)
    blocks: list[Block] = [chart_of(selection), _differences(selection, list(estimates))]
    return RunComparison(selection.choices, selection.chosen, blocks)


def _differences(selection: Selection, runs: list[str]) -> Table:
    key, show = selection.axis or "indicator", labels.SHOW[selection.unit]
    rows = selection.rows.set_index(key)
    places = rows.index.unique()[:: -1 if key in ("year", "period") else 1]
    first, second = (rows[rows[selection.by] == name].reindex(places) for name in runs)
    frame = pd.DataFrame(
        {key: [labels.value(key, str(place)) for place in places]}
        | {
            name: [words.with_interval(row, show) for row in own.to_dict("records")]
            for name, own in zip(runs, (first, second), strict=True)
        }
    )
    difference = second["estimate"] - first["estimate"]
    absolute, relative = tr("Difference"), tr("Relative difference")
    frame[absolute] = difference.to_numpy()
    frame[relative] = (difference / first["estimate"].abs().where(lambda size: size > 0)).to_numpy()
    caption = tr("Differences are {second} less {first}.", first=runs[0], second=runs[1])
    return Table(
        tr("Differences"), frame, {absolute: show, relative: words.styled("+z.1%")}, caption
    )
