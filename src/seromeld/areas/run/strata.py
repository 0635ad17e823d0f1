"""From rows of deaths to arrays, one set for each sex and further stratum that is smoothed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from seromeld import context, language
from seromeld.areas.messages import analysis as messages
from seromeld.areas.model.incomplete import Completed, complete
from seromeld.areas.model.rates import AreaCounts, chance_of_dying, poisson_ratio, raw_hazard
from seromeld.areas.read.ages import UNKNOWN, in_order, label, tiling
from seromeld.areas.read.deaths import Deaths
from seromeld.areas.read.reference_rates import ReferenceRates
from seromeld.areas.run import totals
from seromeld.arrays import Array
from seromeld.formats import limits
from seromeld.formats.table import age_bounds
from seromeld.formats.table.labels import BadCell, as_age_group
from seromeld.problems import InputError, Place, option_place

ADULT_AGES = (15, 59)
_BROAD_YEARS = 9
_FAR_FROM_REFERENCE = 8
_SEXES = {"both": messages.BOTH_SEXES, "female": messages.WOMEN, "male": messages.MEN}
_OF_UNKNOWN = {
    "age": messages.OF_UNKNOWN_AGE,
    "area": messages.OF_UNKNOWN_AREA,
    "sex": messages.OF_UNKNOWN_SEX,
}


@dataclass(frozen=True)
class Grouping:
    by: tuple[str, ...]
    standardise: tuple[str, ...]
    ages: str | None
    period_years: float | None
    completeness: float
    reference: ReferenceRates | None = None


@dataclass(frozen=True)
class Stratum:
    keys: dict[str, str]
    """The sex, then the columns of `--by`."""
    areas: pd.Index
    cells: pd.DataFrame
    """The age and standardising columns of each cell of the arrays."""
    counts: AreaCounts
    """Recorded deaths, with exposure scaled down to match what is recorded."""
    completed: Completed
    exposure: Array
    """Before that scaling, by area."""
    aids_like: Array | None
    diagnosed: Array | None
    exposure_is_expected: bool
    only_totals: bool = False
    """Whether the deaths by cell are only each area's total, spread by the reference rates."""

    @property
    def level(self) -> float:
        """`counts.expected` over those that the user gave or that their reference rates give."""
        return self.counts.crude_rate if self.exposure_is_expected else self.counts.reference_ratio

    @property
    def english_name(self) -> str:
        """Its random numbers depend on this, and so on no language."""
        with language.speaking(language.ENGLISH):
            return self.name

    @property
    def name(self) -> str:
        """Such as "women, year 2001"."""
        sex = _SEXES[self.keys["sex"]]()
        others = [f"{key} {value}" for key, value in self.keys.items() if key != "sex"]
        return messages.STRATUM(sex=sex, keys=others) if others else sex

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

    def raw_chance_of_dying(self, counts: AreaCounts, widths_years: Array) -> Array:
        """45q15 of the stratum's `counts` or their sum, with its interval: shape (3, area)."""
        if not self.only_totals:
            return chance_of_dying(raw_hazard(counts, widths_years))
        risk = poisson_ratio(counts.observed, counts.expected)
        return chance_of_dying(risk * (widths_years @ counts.cell_rates))

    def labelled(self, frame: pd.DataFrame) -> pd.DataFrame:
        """With the stratum's keys in front, after the area if there is one."""
        first = ["area"] if "area" in frame else []
        return frame.assign(**self.keys)[[*first, *self.keys, *frame.columns.drop(first)]]


@dataclass(frozen=True)
class Carrying:
    """How a census was carried forward to the deaths."""

    years: int
    passes: int
    settled: bool


@dataclass(frozen=True)
class Population:
    """Everything that is smoothed, and the tables of the steps that led to it."""

    strata: list[Stratum]
    areas: pd.Index
    ages: str
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    carrying: Carrying | None = None


def from_counts(deaths: Deaths, grouping: Grouping) -> Population:
    frame, place = _sexes_settled(deaths.frame, grouping), deaths.table.file
    frame = frame.assign(exposure=frame["exposure"] * (grouping.period_years or 1))
    if grouping.reference and deaths.exposure_is_expected:
        raise messages.REFERENCE_WITH_EXPECTED.error(option_place("reference_rates"))
    if only_totals := totals.only_totals(frame):
        frame, grouping = totals.prepared(frame, grouping, _span(in_order(frame["age"].unique())))
    groups = in_order(frame["age"].unique())
    by_age = "age" in grouping.by and grouping.ages is None
    chosen = groups if by_age else chosen_ages(groups, grouping.ages)
    span = _span(chosen)
    if deaths.exposure_is_expected and "age" not in grouping.by:
        # Expected deaths already allow for age.
        frame, chosen = frame.assign(age=frame["age"].mask(frame["age"].isin(chosen), span)), [span]
    by = [name for name in grouping.by if name not in ("sex", "age")]
    parts = frame.groupby(by, sort=False) if by else [((), frame)]
    if len(parts) > limits.STRATA:
        raise messages.TOO_MANY_STRATA.error(
            option_place("by"), strata=len(parts), most=limits.STRATA
        )
    strata = [
        stratum
        for values, rows in parts
        for stratum in _strata(
            rows, dict(zip(by, values, strict=True)), chosen, grouping, deaths.exposure_is_expected
        )
    ]
    _note_unknowns(frame, ("area", "sex") if only_totals else tuple(_OF_UNKNOWN))
    return Population(_with_deaths(strata, place), _areas(frame), span)


def _span(groups: list[str]) -> str:
    return label(age_bounds(groups[0])[0], age_bounds(groups[-1])[1])


def chosen_ages(groups: list[str], ages: str | None) -> list[str]:
    if ages is None:
        adult = tiling(groups, *ADULT_AGES)
        if adult is None and len(groups) > 1:
            context.warn(messages.NO_ADULT_AGE_RANGE(groups=groups))
        if adult and max(np.ptp(age_bounds(group)) for group in adult) >= _BROAD_YEARS:
            context.warn(messages.ADULT_AGE_GROUPS_BROAD(groups=adult))
        return adult or groups
    try:
        wanted = as_age_group(ages)
    except BadCell as fault:
        raise InputError(replace(fault.at(option_place("ages")), code="option-invalid")) from None
    if wanted == "all":
        return groups
    within = None if wanted == UNKNOWN else tiling(groups, *age_bounds(wanted))
    if not within:
        raise messages.AGES_NOT_WHOLE_GROUPS.error(option_place("ages"), groups=groups, ages=ages)
    return within


def _areas(rows: pd.DataFrame) -> pd.Index:
    codes = pd.unique(np.asarray(rows["area"]))
    return pd.Index(codes[codes != UNKNOWN], dtype=object)


def _sexes_settled(frame: pd.DataFrame, grouping: Grouping) -> pd.DataFrame:
    if "sex" not in grouping.standardise or not {"both", "male", "female"} <= set(frame["sex"]):
        return frame
    context.warn(messages.DEATH_SEX_TOTALS())
    return frame[frame["sex"] != "both"]


def _strata(
    rows: pd.DataFrame,
    keys: dict[str, str],
    chosen: list[str],
    grouping: Grouping,
    is_expected: bool,
) -> Iterator[Stratum]:
    areas, with_sex = _areas(rows), _share_of_known_sex(rows)
    rows = rows[rows["sex"] != UNKNOWN]
    pooled = [("both", rows)] if "sex" in grouping.standardise else rows.groupby("sex")
    others = [name for name in grouping.standardise if name != "age"]
    by_age, only_totals = "age" in grouping.by, totals.only_totals(rows)
    for sex, of_sex in pooled:
        recorded = grouping.completeness * (1 if (of_sex["sex"] == "both").all() else with_sex)
        cells, arrays = _arrays(of_sex.assign(rows=1), areas, others)
        used = cells["age"].isin(chosen).to_numpy()
        rates = np.zeros(len(cells))
        if grouping.reference:
            rates[used] = grouping.reference.of(cells[used], {"sex": sex} | keys)
        if spread := bool(only_totals and grouping.reference and used.all()):
            for name in arrays.keys() & {"deaths", "aids_like", "diagnosed"}:
                arrays[name] = totals.shared_among_cells(arrays[name], arrays["exposure"], rates)
        completed = complete(arrays.pop("deaths"))
        known = {name: array[:-1, :-1] for name, array in arrays.items()}
        _note_absent_rows(areas, known.pop("rows")[:, used])
        for ages in [[age] for age in chosen] if by_age else [chosen]:
            keep = cells["age"].isin(ages).to_numpy()
            part = completed.at(keep)
            kept = {name: array[:, keep] for name, array in known.items()}
            yield Stratum(
                keys={"sex": sex} | keys | ({"age": ages[0]} if by_age else {}),
                areas=areas,
                cells=cells[keep].reset_index(drop=True),
                counts=AreaCounts(
                    part.recorded,
                    kept["exposure"] * part.recorded_fraction() * recorded,
                    rates[keep] if grouping.reference else None,
                ),
                completed=part,
                exposure=kept["exposure"].sum(axis=1),
                aids_like=kept.get("aids_like"),
                diagnosed=kept.get("diagnosed"),
                exposure_is_expected=is_expected,
                only_totals=spread,
            )


def _share_of_known_sex(rows: pd.DataFrame) -> float:
    known = rows.loc[rows["sex"].isin(["male", "female"]), "deaths"].sum()
    unknown = rows.loc[rows["sex"] == UNKNOWN, "deaths"].sum()
    return known / (known + unknown) if known else 1.0


def _arrays(
    rows: pd.DataFrame, areas: pd.Index, others: list[str]
) -> tuple[pd.DataFrame, dict[str, Array]]:
    """Sums of shape (area + 1, cell + 1), with the unknown area and the unknown age last."""
    names = ["age", *others]
    cells = rows.loc[rows["age"] != UNKNOWN, names].drop_duplicates()
    cells = cells.sort_values("age", key=lambda ages: ages.map(age_bounds), kind="stable")
    shape = len(areas) + 1, len(cells) + 1
    if shape[0] * shape[1] > limits.CELLS:
        raise messages.TOO_MANY_CELLS.error(
            option_place("standardise"), cells=len(cells), areas=len(areas)
        )
    cell = pd.MultiIndex.from_frame(cells).get_indexer(pd.MultiIndex.from_frame(rows[names]))
    flat = np.ravel_multi_index((areas.get_indexer(rows["area"]), cell), shape, mode="wrap")
    return cells.reset_index(drop=True), {
        name: np.bincount(flat, rows[name], shape[0] * shape[1]).astype(float).reshape(shape)
        for name in ("rows", "deaths", "exposure", "aids_like", "diagnosed")
        if name in rows
    }


def _note_absent_rows(areas: pd.Index, rows: Array) -> None:
    if len(lacking := areas[rows.any(axis=1) & ~rows.all(axis=1)]):
        context.warn(messages.AREA_AGE_ROWS_ABSENT(areas=lacking))


def _note_unknowns(frame: pd.DataFrame, keys: tuple[str, ...]) -> None:
    counts = {key: frame.loc[frame[key] == UNKNOWN, "deaths"].sum() for key in keys}
    if unknown := [_OF_UNKNOWN[key](deaths=count) for key, count in counts.items() if count]:
        context.warn(messages.DEATHS_SHARED_OUT(deaths=frame["deaths"].sum(), unknown=unknown))


def _with_deaths(strata: list[Stratum], place: Place) -> list[Stratum]:
    usable = [stratum for stratum in strata if stratum.counts.deaths.any()]
    if not usable:
        raise messages.NO_DEATHS.error(place)
    if empty := [stratum.name for stratum in strata if not stratum.counts.deaths.any()]:
        context.warn(messages.STRATA_WITHOUT_DEATHS(strata=empty))
    for stratum in usable:
        counts = stratum.counts
        if len(unexplained := stratum.areas[(counts.observed > 0) & (counts.expected == 0)]):
            raise messages.TOTAL_WITHOUT_EXPECTED.error(
                place, stratum=stratum.name, areas=unexplained
            )
        if not 1 / _FAR_FROM_REFERENCE < counts.reference_ratio < _FAR_FROM_REFERENCE:
            context.warn(
                messages.REFERENCE_FAR_OFF(stratum=stratum.name, ratio=counts.reference_ratio)
            )
        if len(nobody := stratum.areas[stratum.exposure == 0]):
            context.warn(messages.AREAS_WITHOUT_PEOPLE(stratum=stratum.name, areas=nobody))
    return usable
