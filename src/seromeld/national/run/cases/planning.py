"""From a table of cases to a plan, with every check made first."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.arrays import Array
from seromeld.messages import WarningKind
from seromeld.national.cases.density import FIRST_ART_YEAR, FIRST_TEST_YEAR, FIRST_YEAR
from seromeld.national.cases.likelihood import FITTED
from seromeld.national.epp.surveillance import NATIONAL
from seromeld.national.messages import cases as messages
from seromeld.national.pages import cases as pages
from seromeld.national.read.cases import CaseTable
from seromeld.national.read.cases.yearly import CD4, as_written, with_cd4_known
from seromeld.national.read.country import Country
from seromeld.national.run.cases.histories import NamedHistory, default_history, history_of
from seromeld.national.run.cases.settings import CaseSettings
from seromeld.problems import Place, option_place
from seromeld.report.blocks import Block

SPLITS = ["aids_at_diagnosis", *CD4]
_LEAST_YEARS, _MOST_HELD_OUT = 5, 3
_LEAST_WITH_CD4 = 0.3
_RECENT_YEARS = 10
_ABRUPT_RATIO, _ABRUPT_DEVIATIONS, _SETTLED_YEAR = 2, 4, 1988
"""Testing itself began abruptly, so only a change from that year on is remarked on."""


@dataclass(frozen=True, eq=False)
class CasePlan:
    table: CaseTable
    counts: pd.DataFrame
    """Every year from the model's first to the last with diagnoses, without what is left out."""
    history: NamedHistory
    region: str
    under_reporting: tuple[float, float] | None
    holdout: int

    def preview(self) -> list[Block]:
        return pages.preview(
            as_written(self.counts), corrected_later=self.table.reports is not None
        )


def plan_cases(
    table: CaseTable, country: Country | None, settings: CaseSettings, holdout: int | None
) -> CasePlan:
    """`country` has its inputs as they would be projected."""
    counts = usable_counts(table.counts, table.place)
    last = int(counts.index[-1])
    remaining = counts.loc[: last - (holdout or 0), "diagnoses"]
    if holdout and (
        holdout > _MOST_HELD_OUT or remaining.count() < _LEAST_YEARS or not remaining.any()
    ):
        limits = {"most": _MOST_HELD_OUT, "least": _LEAST_YEARS}
        raise messages.HOLDOUT_TOO_LONG.error(option_place("holdout"), **limits)
    if country is not None:
        _check_years(country, counts)
    _warn_of_weak_data(counts, corrected=table.reports is not None)
    history = settings.natural_history or (
        default_history() if country is None else history_of(country.name, country.inputs, last)
    )
    region = NATIONAL if country is None else country.name
    return CasePlan(table, counts, history, region, settings.under_reporting, holdout or 0)


def _check_years(country: Country, counts: pd.DataFrame) -> None:
    place, inputs = Place(country.name), country.inputs
    if inputs.first_year > FIRST_YEAR:
        raise messages.COUNTRY_STARTS_LATE.error(place, year=inputs.first_year, first=FIRST_YEAR)
    if inputs.last_year < (first := counts["diagnoses"].dropna().index[0]):
        raise messages.COUNTRY_ENDS_EARLY.error(place, year=inputs.last_year, first=first)


def usable_counts(given: pd.DataFrame, place: Place) -> pd.DataFrame:
    """Refuses too few years, and warns of each thing that it leaves out."""
    _check_enough(given, place)
    counts, years, last = given.copy(), given.index, given["diagnoses"].last_valid_index()

    def leave_out(rows: object, columns: list[str], kind: WarningKind, **more: object) -> None:
        lost = years[np.asarray(rows) & (counts[columns] > 0).any(axis=1)]
        if len(lost):
            context.warn(kind(place=place, years=lost, **more))
        counts.loc[np.asarray(rows), columns] = np.nan

    people = [name for name in counts.columns if not name.startswith("completeness")]
    leave_out(years < FIRST_YEAR, people, messages.BEFORE_FIRST_YEAR, first=FIRST_YEAR)
    early = years < FIRST_TEST_YEAR
    leave_out(early, ["diagnoses", *SPLITS], messages.TOO_EARLY_TO_FIT, first=FIRST_TEST_YEAR)
    leave_out(counts["diagnoses"].isna(), SPLITS, messages.SPLITS_WITHOUT_TOTAL)
    leave_out(years > last, people, messages.AFTER_LAST_DIAGNOSES, last=last)
    measured, referred_to = with_cd4_known(counts)
    sparse = measured < _LEAST_WITH_CD4 * referred_to
    leave_out(sparse, CD4, messages.CD4_TOO_SPARSE, least=_LEAST_WITH_CD4)
    return counts.reindex(pd.RangeIndex(FIRST_YEAR, int(str(last)) + 1, name="year"))


def _check_enough(counts: pd.DataFrame, place: Place) -> None:
    diagnoses = counts.loc[FIRST_TEST_YEAR:, "diagnoses"].dropna()
    if diagnoses.empty and (counts[["aids_cases", "aids_deaths"]] > 0).any(axis=None):
        raise messages.ONLY_AIDS.error(place)
    if len(diagnoses) < _LEAST_YEARS:
        needed = {"first": FIRST_TEST_YEAR, "least": _LEAST_YEARS}
        raise messages.TOO_FEW_YEARS.error(place, count=len(diagnoses), **needed)
    if not diagnoses.any():
        raise messages.NO_DIAGNOSES.error(place)


def fitted_part(counts: pd.DataFrame) -> pd.DataFrame:
    """What the likelihood sees: AIDS only before ART, and its deaths only for lack of cases."""
    fitted = counts[list(FITTED)].fillna({"completeness": 1, "completeness_cv": 0})
    fitted.loc[FIRST_ART_YEAR:, ["aids_cases", "aids_deaths"]] = np.nan
    fitted.loc[fitted["aids_cases"].notna(), "aids_deaths"] = np.nan
    return fitted


def as_array(counts: pd.DataFrame) -> Array:
    return np.ascontiguousarray(fitted_part(counts).to_numpy(float))


def has_recent_split(counts: pd.DataFrame) -> bool:
    return bool((counts[SPLITS].tail(_RECENT_YEARS) > 0).any(axis=None))


def _warn_of_weak_data(counts: pd.DataFrame, *, corrected: bool) -> None:
    fitted = fitted_part(counts)
    if not has_recent_split(counts):
        context.warn(messages.NO_RECENT_SPLIT())
    first = fitted["diagnoses"].dropna().index[0]
    if first > FIRST_ART_YEAR and not (fitted[["aids_cases", "aids_deaths"]] > 0).any(axis=None):
        context.warn(messages.STARTS_LATE(year=first))
    if not corrected and np.isnan(counts["completeness"].iloc[-1]):
        context.warn(messages.NO_COMPLETENESS(year=counts.index[-1]))
    if not corrected:  # Otherwise this waits for the correction.
        warn_of_abrupt_changes(counts)


def warn_of_abrupt_changes(counts: pd.DataFrame) -> None:
    fitted = fitted_part(counts)
    whole = (fitted["diagnoses"] / fitted["completeness"]).loc[_SETTLED_YEAR - 1 :]
    low, high = np.minimum(whole, whole.shift()), np.maximum(whole, whole.shift())
    abrupt = (high > _ABRUPT_RATIO * low) & (high - low > _ABRUPT_DEVIATIONS * np.sqrt(high + low))
    if abrupt.any():
        context.warn(messages.ABRUPT_CHANGE(years=whole.index[abrupt]))
