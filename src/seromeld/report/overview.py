"""A result's main figures, for its summary in Python, the workbook, the brief and the report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from seromeld import words
from seromeld.messages import tr
from seromeld.report import labels
from seromeld.report.blocks import Table


@dataclass(frozen=True)
class Overview:
    rows: pd.DataFrame
    """Rows like those of the estimates, each with a `label` in words and a `unit`."""
    across: str | None = None
    """The key, such as the year, that runs along the top of a summary."""
    answer: Any = None
    """Its value that the answer is for."""

    def at_answer(self) -> pd.DataFrame:
        rows = (
            self.rows if self.across is None else self.rows[self.rows[self.across] == self.answer]
        )
        first = ["label", *(name for name in rows if name != "label")]
        return rows[first].reset_index(drop=True)

    def key_figures(self) -> Table:
        rows = self.at_answer().to_dict("records")
        frame = pd.DataFrame(
            {
                "indicator": [row["label"] for row in rows],
                "estimate": [labels.SHOW[row["unit"]](row["estimate"]) for row in rows],
                tr("Range"): [words.interval(row, labels.SHOW[row["unit"]]) for row in rows],
            }
        )
        if self.across is None:
            return Table(tr("Key figures"), frame)
        when = labels.value(self.across, str(self.answer))
        return Table(tr("Key figures: {when}", when=when), frame)

    def side_by_side(self, title: str, shown: Sequence[Any], caption: str = "") -> Table:
        """A column for each of the `shown` values of `across`, with intervals under estimates."""
        cells: dict[str, dict[str, str]] = {}
        for row in self.rows[self.rows[self.across].isin(shown)].to_dict("records"):
            show = labels.SHOW[row["unit"]]
            text = f"{show(row['estimate'])}\n{words.interval(row, show)}".strip()
            cells.setdefault(row["label"], {})[str(row[self.across])] = text
        frame = pd.DataFrame.from_dict(cells, orient="index").reindex(columns=[*map(str, shown)])
        return Table(title, frame.rename_axis("indicator").reset_index(), caption=caption)


def labelled(rows: pd.DataFrame, indicators: labels.Indicators, *keys: str) -> pd.DataFrame:
    """Rows of estimates, each named by its indicator and then its values of `keys`."""
    names, units = [], []
    for row in rows.to_dict("records"):
        parts = (labels.value(key, str(row[key]), indicators) for key in ("indicator", *keys))
        known = indicators.get(row["indicator"])
        names.append(", ".join(parts))
        units.append("number" if known is None else known.unit)
    return rows.assign(label=names, unit=units)
