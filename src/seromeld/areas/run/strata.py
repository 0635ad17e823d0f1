"""From rows of deaths to arrays, one set for each sex and further stratum that is smoothed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.areas.model.incomplete import Completed, complete
from seromeld.areas.model.rates import Counts
from seromeld.areas.read.ages import UNKNOWN, in_order, label, tiling
from seromeld.areas.read.deaths import Deaths
from seromeld.arrays import Array
from seromeld.formats import limits
from seromeld.formats.table import age_bounds
from seromeld.formats.table.labels import BadCell, as_age_group
from seromeld.messages import listed, quote
from seromeld.problems import Place, option_place, refuse

ADULT_AGES = (15, 59)
_BROAD_YEARS = 9


@dataclass(frozen=True)
class Grouping:
    by: tuple[str, ...]
    standardise: tuple[str, ...]
    ages: str | None
    period_years: float | None
    completeness: float


@dataclass(frozen=True)
class Stratum:
    keys: dict[str, str]
    """The sex, then the columns of `--by`."""
    areas: pd.Index
    cells: pd.DataFrame
    """The age and standardising columns of each cell of the arrays."""
    counts: Counts
    """Recorded deaths, with exposure scaled down to match what is recorded."""
    completed: Completed
    exposure: Array
    """Before that scaling, by area."""
    aids_like: Array | None
    diagnosed: Array | None
    exposure_is_expected: bool

    @property
    def level(self) -> float:
        """`counts.expected` over the expected deaths that the user gave, if they gave any."""
        return self.counts.crude_rate if self.exposure_is_expected else 1.0

    @property
    def name(self) -> str:
        sex = {"both": "both sexes", "female": "women", "male": "men"}[self.keys["sex"]]
        return ", ".join([sex, *(f"{k} {v}" for k, v in self.keys.items() if k != "sex")])

    @property
    def widths_years(self) -> Array | None:
        """Each cell's weight in the cumulative hazard, if the cells are the ages 15 to 59.

        Cells of one age group, as when sexes are standardised, share its width by exposure.
        """
        ages, exposure = self.cells["age"], pd.Series(self.counts.person_years.sum(axis=0))
        groups, totals = in_order(ages), exposure.groupby(ages).transform("sum")
        if self.exposure_is_expected or tiling(groups, *ADULT_AGES) != groups or not totals.all():
            return None
        widths = [last - first + 1 for first, last in map(age_bounds, ages)]
        return np.asarray(widths * exposure / totals)

    def labelled(self, frame: pd.DataFrame) -> pd.DataFrame:
        """With the stratum's keys in front, after the area if there is one."""
        first = ["area"] if "area" in frame else []
        return frame.assign(**self.keys)[[*first, *self.keys, *frame.columns.drop(first)]]


@dataclass(frozen=True)
class Population:
    """Everything that is smoothed, and the tables of the steps that led to it."""

    strata: list[Stratum]
    areas: pd.Index
    ages: str
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    diagnostics: dict[str, object] = field(default_factory=dict)


def from_counts(deaths: Deaths, grouping: Grouping) -> Population:
    frame, place = _sexes_settled(deaths.frame, grouping), deaths.table.file
    frame = frame.assign(exposure=frame["exposure"] * (grouping.period_years or 1))
    groups = in_order(frame["age"].unique())
    by_age = "age" in grouping.by and grouping.ages is None
    chosen = groups if by_age else chosen_ages(groups, grouping.ages)
    span = label(age_bounds(chosen[0])[0], age_bounds(chosen[-1])[1])
    if deaths.exposure_is_expected and "age" not in grouping.by:
        # Expected deaths already allow for age.
        frame, chosen = frame.assign(age=frame["age"].mask(frame["age"].isin(chosen), span)), [span]
    by = [name for name in grouping.by if name not in ("sex", "age")]
    parts = frame.groupby(by, sort=False) if by else [((), frame)]
    if len(parts) > limits.STRATA:
        cause = f"This makes {len(parts):,} strata; the limit is {limits.STRATA:,}."
        raise refuse("too-many-strata", option_place("by"), cause, "Use fewer or coarser columns.")
    strata = [
        stratum
        for values, rows in parts
        for stratum in _strata(
            rows, dict(zip(by, values, strict=True)), chosen, grouping, deaths.exposure_is_expected
        )
    ]
    _note_unknowns(frame)
    return Population(_with_deaths(strata, place), _areas(frame), span)


def chosen_ages(groups: list[str], ages: str | None) -> list[str]:
    if ages is None:
        adult = tiling(groups, *ADULT_AGES)
        if adult is None and len(groups) > 1:
            context.warn(
                f"The age groups ({listed(groups)}) do not cover exactly 15 to 59, so "
                f"all were used "
                "and there is no 45q15."
            )
        if adult and max(np.ptp(age_bounds(group)) for group in adult) >= _BROAD_YEARS:
            context.warn(
                f"The age groups were read as {listed(adult, 20)}. 45q15 takes the rate to be "
                "constant within each, so broad groups make it rough."
            )
        return adult or groups
    try:
        wanted = as_age_group(ages)
    except BadCell as fault:
        raise refuse("option-invalid", option_place("ages"), fault.cause, fault.remedy) from None
    within = (
        groups if wanted == "all" else wanted != UNKNOWN and tiling(groups, *age_bounds(wanted))
    )
    if not within:
        cause = f"The age groups ({listed(groups, 25)}) do not add up to {quote(ages)}."
        raise refuse("option-invalid", option_place("ages"), cause, "Choose whole groups.")
    return within


def _areas(rows: pd.DataFrame) -> pd.Index:
    return pd.Index(rows["area"].unique(), dtype=object).drop(UNKNOWN, errors="ignore")


def _sexes_settled(frame: pd.DataFrame, grouping: Grouping) -> pd.DataFrame:
    if "sex" not in grouping.standardise or not {"both", "male", "female"} <= set(frame["sex"]):
        return frame
    context.warn("Rows for both sexes were left out, as totals of the rows for each sex.")
    return frame[frame["sex"] != "both"]


def _strata(
    rows: pd.DataFrame,
    keys: dict[str, str],
    chosen: list[str],
    grouping: Grouping,
    is_expected: bool,
) -> Iterator[Stratum]:
    areas, sexless = _areas(rows), rows["sex"] == UNKNOWN
    known = rows.loc[rows["sex"].isin(["male", "female"]), "deaths"].sum()
    with_sex = known / (known + rows.loc[sexless, "deaths"].sum()) if known else 1.0
    rows = rows[~sexless]
    pooled = [("both", rows)] if "sex" in grouping.standardise else rows.groupby("sex")
    others = [name for name in grouping.standardise if name != "age"]
    for sex, of_sex in pooled:
        recorded = grouping.completeness * (1 if (of_sex["sex"] == "both").all() else with_sex)
        cells, arrays = _arrays(of_sex.assign(rows=1), areas, others)
        completed = complete(arrays.pop("deaths"))
        _note_absent_rows(areas, arrays.pop("rows")[:-1, :-1][:, cells["age"].isin(chosen)])
        for ages in [[age] for age in chosen] if "age" in grouping.by else [chosen]:
            keep = cells["age"].isin(ages).to_numpy()
            part = completed.at(keep)
            kept = {name: array[:-1, :-1][:, keep] for name, array in arrays.items()}
            yield Stratum(
                {"sex": sex} | keys | ({"age": ages[0]} if "age" in grouping.by else {}),
                areas,
                cells[keep].reset_index(drop=True),
                Counts(part.recorded, kept["exposure"] * part.recorded_fraction() * recorded),
                part,
                kept["exposure"].sum(axis=1),
                kept.get("aids_like"),
                kept.get("diagnosed"),
                is_expected,
            )


def _arrays(
    rows: pd.DataFrame, areas: pd.Index, others: list[str]
) -> tuple[pd.DataFrame, dict[str, Array]]:
    """Sums of shape (area + 1, cell + 1), with the unknown area and the unknown age last."""
    names = ["age", *others]
    cells = rows.loc[rows["age"] != UNKNOWN, names].drop_duplicates()
    cells = cells.sort_values("age", key=lambda ages: ages.map(age_bounds), kind="stable")
    shape = len(areas) + 1, len(cells) + 1
    if shape[0] * shape[1] > limits.CELLS:
        cause = f"There are {len(cells):,} groups to allow for in each of {len(areas):,} areas."
        raise refuse("too-many-strata", option_place("standardise"), cause, "Use coarser columns.")
    cell = pd.MultiIndex.from_frame(cells).get_indexer(pd.MultiIndex.from_frame(rows[names]))
    flat = np.ravel_multi_index((areas.get_indexer(rows["area"]), cell), shape, mode="wrap")
    return cells.reset_index(drop=True), {
        name: np.bincount(flat, rows[name], shape[0] * shape[1]).astype(float).reshape(shape)
        for name in ("rows", "deaths", "exposure", "aids_like", "diagnosed")
        if name in rows
    }


def _note_absent_rows(areas: pd.Index, rows: Array) -> None:
    if len(lacking := areas[rows.any(axis=1) & ~rows.all(axis=1)]):
        context.warn(
            "These areas have no row for some age groups, which were read as having "
            "nobody. If rows "
            f"without deaths were left out, the rates are too high: {listed(map(quote, lacking))}."
        )


def _note_unknowns(frame: pd.DataFrame) -> None:
    counts = {
        key: frame.loc[frame[key] == UNKNOWN, "deaths"].sum() for key in ("age", "area", "sex")
    }
    if parts := [f"{count:,.0f} of unknown {key}" for key, count in counts.items() if count]:
        context.warn(
            f"Of {frame['deaths'].sum():,.0f} deaths, {' and '.join(parts)} were shared out "
            f"in proportion "
            "to the others. They raise the rates but add no precision."
        )


def _with_deaths(strata: list[Stratum], place: Place) -> list[Stratum]:
    usable = [stratum for stratum in strata if stratum.counts.deaths.any()]
    if not usable:
        cause = "There is no death of known area and age in the ages used."
        raise refuse("no-deaths", place, cause, "Check the column of deaths, and --ages.")
    if empty := [stratum.name for stratum in strata if not stratum.counts.deaths.any()]:
        context.warn(
            f"Left out, having no deaths to estimate a rate from: {'; '.join(empty[:20])}."
        )
    for stratum in usable:
        if len(nobody := stratum.areas[stratum.exposure == 0]):
            context.warn(
                f"For {stratum.name}, nobody lives in {listed(map(quote, nobody))}: "
                f"there is no raw "
                "rate, and the smoothed one comes from other areas."
            )
    return usable
