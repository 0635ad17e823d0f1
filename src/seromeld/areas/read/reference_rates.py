"""Death rates of a reference population by age, against which areas are standardised."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from seromeld.areas.messages import files as messages
from seromeld.areas.read.ages import AGE, in_order, read_ages, tiling
from seromeld.areas.read.deaths import DEATHS, EXPOSURE
from seromeld.arrays import Array
from seromeld.formats.table import Column, RawTable, Source, age_bounds, open_table
from seromeld.problems import Place, Problems

_HIGHEST_RATE = 2
_RATES = {
    Column(name, aliases=aliases, minimum=0): per
    for name, aliases, per in (
        ("rate", ("mx", "nmx", "death_rate", "taux", "taxa", "tasa"), 1),
        ("rate_per_1000", ("rate_per_1_000",), 1000),
        ("rate_per_100000", ("rate_per_100_000",), 100_000),
    )
}
"""Each way of heading the rate, and the person-years that it is for."""


@dataclass(frozen=True)
class ReferenceRates:
    place: Place
    rows: pd.DataFrame
    """age, rate per person-year, weight, and those of the `keys` that the table has."""
    keys: tuple[str, ...]

    def of(self, cells: pd.DataFrame, stratum: Mapping[str, str]) -> Array:
        """The rate in each of a stratum's cells."""
        rates, lacking = [], []
        for _, cell in cells.iterrows():
            wanted = {key: cell.get(key, stratum.get(key)) for key in self.keys}
            rows = self.rows[(self.rows[list(wanted)] == pd.Series(wanted)).all(axis=1)]
            rates.append(_rate_at(rows.set_index("age"), cell["age"]))
            if np.isnan(rates[-1]):
                lacking.append(" ".join(map(str, [*wanted.values(), cell["age"]])))
        if lacking:
            raise messages.REFERENCE_INCOMPLETE.error(self.place, groups=lacking)
        return np.array(rates)


def _rate_at(rows: pd.DataFrame, age: str) -> float:
    """That of the group which holds these ages, or the mean of those which make them up."""
    first, last = age_bounds(age)
    for group, rate in rows["rate"].items():
        if age_bounds(str(group))[0] <= first and last <= age_bounds(str(group))[1]:
            return float(rate)
    parts = rows.loc[tiling(in_order(rows.index), first, last) or []]
    total = parts["weight"].sum()
    return float(parts["rate"] @ parts["weight"] / total) if 0 < total < np.inf else np.nan


def read_reference_rates(source: Source, further: Sequence[str]) -> ReferenceRates:
    """By age, and by sex and any of the `further` columns that the table has."""
    labels = [Column(name, "label") for name in further if name not in ("sex", "age")]
    raw = open_table(source, [AGE, *_RATES, DEATHS, EXPOSURE], name="reference rates")
    keys = [column for column in (Column("sex", "sex"), *labels) if raw.has(column)]
    problems, values = Problems(), _value_columns(raw)
    table = raw.parse([replace(AGE, blanks=False), *keys, *values], problems=problems)
    rows = table.frame.assign(age=read_ages(table, problems, last_is_open=True))
    table = replace(table, frame=rows.dropna(subset="age").query("age != 'unknown'"))
    rows, names = table.frame, tuple(column.name for column in keys)
    table.flag_duplicates(problems, ["age", *names])
    if values[0] in _RATES:
        rate = rows[values[0].name] / _RATES[values[0]]
        weight = [last + 1 - first for first, last in map(age_bounds, rows["age"])]
    else:
        rate, weight = rows["deaths"] / rows["exposure"], rows["exposure"].tolist()
    table.mark(problems, rate > _HIGHEST_RATE, values[0].name, messages.REFERENCE_RATE_TOO_HIGH)
    problems.raise_if_any()
    return ReferenceRates(table.file, rows.assign(rate=rate, weight=weight), names)


def _value_columns(raw: RawTable) -> list[Column]:
    if raw.has(DEATHS) and raw.has(EXPOSURE):
        return [replace(column, blanks=False) for column in (DEATHS, EXPOSURE)]
    return [max(_RATES, key=raw.has)]
