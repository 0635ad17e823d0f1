"""One country or total of a result, as the sections of its report look at it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from seromeld.national.pages.indicators import overview_of
from seromeld.national.records.projection import Scope
from seromeld.records import read_record
from seromeld.report import charts
from seromeld.report.charts import Spec
from seromeld.report.overview import Overview
from seromeld.result import Result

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
        estimates = tables.pop("estimates")
        year = scope.reference_year
        if scope.last_observed_year is None and "last_data_year" in result.diagnostics:
            # The first release's year could be a plan.
            year = min(result.diagnostics["last_data_year"], int(estimates["year"].max()))
        return cls(estimates, tables, scope, year)

    @property
    def last_observed_year(self) -> int:
        return self.scope.last_observed_year or self.year

    def has(self, indicator: str, age_group: str = "all", sex: str = "both") -> bool:
        """Some indicators need data that a country may lack, and older results have fewer."""
        return (indicator, age_group, sex) in self._rows

    def overview(self) -> Overview:
        return overview_of(self.estimates, self.year)

    @cached_property
    def _rows(self) -> Mapping[Any, Any]:
        """The positions of each series."""
        return self.estimates.groupby(_KEYS, sort=False).indices

    def series(self, indicator: str, age_group: str = "all", sex: str = "both") -> pd.DataFrame:
        return self.estimates.take(self._rows[indicator, age_group, sex]).reset_index(drop=True)

    def now(self, indicator: str, age_group: str = "all", sex: str = "both") -> pd.Series:
        return self.series(indicator, age_group, sex).set_index("year").loc[self.year]

    @cached_property
    def _first_shown(self) -> int:
        plhiv = self.series("plhiv")
        return plhiv["year"][plhiv["estimate"] >= 0.002 * plhiv["estimate"].max()].min() - 2

    def since_epidemic(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Without the years before there was anything to see."""
        return frame[frame["year"] >= self._first_shown]

    def line(self, frame: pd.DataFrame, number_format: str = charts.PERSONS) -> Spec:
        return charts.trend(self.since_epidemic(frame), number_format=number_format)

    def lines(
        self, series: Mapping[Any, pd.DataFrame], number_format: str = charts.PERSONS
    ) -> Spec:
        """By their names in the legend."""
        frame = pd.concat(rows.assign(series=name) for name, rows in series.items())
        return charts.trend(self.since_epidemic(frame), number_format=number_format, by="series")
