"""One country or total of a result, as the sections of its report look at it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import altair as alt
import pandas as pd

from seromeld.national.records.projection import Scope
from seromeld.records import read_record
from seromeld.report import charts
from seromeld.result import Result

LABELS = {
    "population": "Population",
    "plhiv": "People living with HIV",
    "new_infections": "New infections",
    "aids_deaths": "AIDS deaths",
    "on_art": "On ART",
    "art_need": "In need of ART",
    "pmtct_need": "Mothers needing PMTCT",
    "orphans_total": "Orphans",
}
_KEYS = ["indicator", "age_group", "sex"]


@dataclass(frozen=True)
class View:
    """One region of a result, with `year` as the year that its words are about."""

    estimates: pd.DataFrame
    tables: Mapping[str, pd.DataFrame]
    scope: Scope
    year: int

    @classmethod
    def of(cls, result: Result) -> View:
        scope = read_record(Scope, result.diagnostics["projection"])
        tables = {
            key: table[table["region"] == scope.region]
            for key, table in {"estimates": result.estimates, **result.tables}.items()
            if "region" in table
        }
        estimates = tables.pop("estimates").set_index(_KEYS).sort_index(kind="stable")
        year = scope.reference_year
        if scope.last_observed_year is None and "last_data_year" in result.diagnostics:
            # The first release's year could be a plan.
            year = min(result.diagnostics["last_data_year"], int(estimates["year"].max()))
        return cls(estimates, tables, scope, year)

    @property
    def last_observed_year(self) -> int:
        return self.scope.last_observed_year or self.year

    def series(self, indicator: str, age_group: str = "all", sex: str = "both") -> pd.DataFrame:
        return self.estimates.loc[[(indicator, age_group, sex)]].reset_index()

    def now(self, indicator: str, age_group: str = "all", sex: str = "both") -> pd.Series:
        return self.series(indicator, age_group, sex).set_index("year").loc[self.year]

    def since_epidemic(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Without the years before there was anything to see."""
        plhiv = self.series("plhiv")
        visible = plhiv["year"][plhiv["estimate"] >= 0.002 * plhiv["estimate"].max()]
        return frame[frame["year"] >= visible.min() - 2]

    def trend(self, number_format: str = charts.PERSONS, **series: pd.DataFrame) -> alt.LayerChart:
        """One line, or several labelled by their keywords."""
        labelled = [frame.assign(series=name.replace("_", " ")) for name, frame in series.items()]
        frame, by = self.since_epidemic(pd.concat(labelled)), "series" if len(series) > 1 else None
        return charts.trend(frame, number_format=number_format, by=by)
