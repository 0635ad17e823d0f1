"""From surveys by age to a result of incidence by age."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from seromeld import context
from seromeld.arrays import Array
from seromeld.commands.parallel import stream
from seromeld.commands.summaries import summarise
from seromeld.national.messages import age_incidence as messages
from seromeld.national.projection import age_incidence as method
from seromeld.national.projection.inputs import SEXES
from seromeld.national.projection.patterns import normalised
from seromeld.national.projection.scenario import without_treatment
from seromeld.national.read.country import Country
from seromeld.national.records.age_incidence import AgeIncidenceRecord
from seromeld.problems import Place
from seromeld.records import plain
from seromeld.result import Result

USUAL_MORTALITY = 0.005
"""Of uninfected adults, a year. The method hardly depends on it."""
_ART_ERA = 2005
_MOST_REMOVED = 0.5
"""Where more than this share of the infected is removed, the adjustment outweighs the data."""
_ADULTS, _ADULTS_END = "15-49", 50
_DrawsByKey = dict[tuple[str, str, str], Array]
"""By sex, age group and indicator."""


def with_context(surveys: pd.DataFrame, country: Country | None) -> pd.DataFrame:
    """Add `alive_by_art` as a share of the population, `other_mortality`, and `weight`."""
    surveys = surveys.assign(
        alive_by_art=0.0,
        other_mortality=USUAL_MORTALITY,
        weight=surveys["end_age"] - surveys["first_age"],
    )
    if country is not None:
        surveys = surveys.assign(**_from_country(surveys, country))
    if "population" in surveys:
        surveys["weight"] = surveys["population"]
    if "art_coverage" in surveys:
        surveys["alive_by_art"] = surveys["art_coverage"] * surveys["prevalence"]
    if "hiv_mortality" in surveys:
        if surveys["alive_by_art"].any():
            context.warn(messages.MORTALITY_REFLECTS_ART())
        return surveys.assign(alive_by_art=0.0)
    if country is None and "art_coverage" not in surveys and surveys["year"].max() >= _ART_ERA:
        context.warn(messages.ART_NOT_ALLOWED_FOR())
    if (surveys["alive_by_art"] > _MOST_REMOVED * surveys["prevalence"]).any():
        context.warn(messages.MOST_ALIVE_BY_ART())
    return surveys


def _from_country(surveys: pd.DataFrame, country: Country) -> dict[str, Array]:
    """Those alive because of ART are the difference from a projection with no treatment."""
    from seromeld.national.projection.run import project_central

    inputs, place = country.inputs, Place(country.name)
    if (incidence := inputs.adjusted_incidence) is None:
        raise messages.COUNTRY_WITHOUT_INCIDENCE.error(place)
    if not surveys["year"].between(inputs.first_year + 1, inputs.last_year + 1, "left").all():
        raise messages.YEARS_NOT_COVERED.error(
            place, first=inputs.first_year, last=inputs.last_year
        )
    actual, untreated = (project_central(i, incidence) for i in (inputs, without_treatment(inputs)))
    rows = []
    for row in surveys.itertuples():
        year = int(row.year) - inputs.first_year
        sexes = [SEXES.index(row.sex)] if row.sex in SEXES else [0, 1]
        cell = (year, sexes, slice(int(row.first_age), int(row.end_age)))
        people = max(actual["population"][cell].sum(), 1e-9)
        alive = max(actual["plhiv"][cell].sum() - untreated["plhiv"][cell].sum(), 0)
        rows.append((alive / people, actual["other_deaths"][cell].sum() / people, people))
    return dict(zip(("alive_by_art", "other_mortality", "weight"), np.array(rows).T, strict=True))


def _prevalence_draws(rows: pd.DataFrame, draws: int, rng: np.random.Generator) -> Array:
    """(draw, group) without those alive by ART. Sampling error is a Jeffreys beta distribution."""
    observed, sample = rows["prevalence"].to_numpy(), rows["sample"].to_numpy()
    if np.isnan(sample).any():
        return method.without_treated(observed[None], rows["alive_by_art"].to_numpy())
    drawn = rng.beta(observed * sample + 0.5, (1 - observed) * sample + 0.5, (draws, len(rows)))
    removed = rows["alive_by_art"].to_numpy()
    if "art_coverage" in rows and removed.any():
        removed = drawn * rows["art_coverage"].to_numpy()
    return method.without_treated(drawn, removed)


def _incidence_draws(rows: pd.DataFrame, draws: int, rng: np.random.Generator) -> Array:
    """(draw, group) for one sex. One survey serves as both, with the same sampling error."""
    surveys = [survey for _, survey in rows.groupby("year")]
    prevalence = [_prevalence_draws(survey, draws, rng) for survey in surveys]
    means = rows.groupby("first_age").mean(numeric_only=True)
    groups = method.SurveyedAges(
        np.append(means.index, means["end_age"].iloc[-1]),
        np.ptp(rows["year"]) or method.ONE_SURVEY_YEARS,
        means["other_mortality"].to_numpy(),
        means["hiv_mortality"].to_numpy() if "hiv_mortality" in means else None,
    )
    return method.incidence_by_age(groups, prevalence[0], prevalence[-1])


@dataclass(frozen=True, eq=False)
class _SexIncidence:
    sex: str
    groups: list[str]
    incidence: Array
    """(draw, group)."""
    at_risk: Array
    """(group,) the uninfected at ages 15 to 49; all zero unless the groups cover just those."""

    @property
    def infections(self) -> Array:
        """(draw,) at ages 15 to 49."""
        return self.incidence @ self.at_risk

    def series(self) -> _DrawsByKey:
        by_group = zip(self.groups, self.incidence.T, strict=True)
        series = {(self.sex, group, "incidence"): draws for group, draws in by_group}
        if not self.at_risk.any():
            return series
        series[self.sex, _ADULTS, "incidence"] = self.infections / self.at_risk.sum()
        shares = normalised(np.maximum(self.incidence, 0) * self.at_risk)
        for at in np.flatnonzero(self.at_risk):
            series[self.sex, self.groups[at], "share_of_infections"] = shares[:, at]
        return series


def _of_sex(sex: str, rows: pd.DataFrame, draws: int, seed: int) -> _SexIncidence:
    incidence = _incidence_draws(rows, draws, stream(seed, "age incidence", sex))
    last = rows[rows["year"] == rows["year"].max()]
    covers_adults = last["first_age"].min() == method.ADULT_AGE and _ADULTS_END in set(
        last["end_age"]
    )
    counted = (last["end_age"] <= _ADULTS_END) & covers_adults
    at_risk = last["weight"] * (1 - last["prevalence"]) * counted
    return _SexIncidence(sex, last["age_group"].tolist(), incidence, at_risk.to_numpy())


def _both_sexes(men: _SexIncidence, women: _SexIncidence) -> _DrawsByKey:
    at_risk = men.at_risk.sum() + women.at_risk.sum()
    of_men, of_women = (
        np.maximum(sex.infections / sex.at_risk.sum(), 1e-9) for sex in (men, women)
    )
    return {
        ("both", _ADULTS, "incidence"): (men.infections + women.infections) / at_risk,
        ("both", _ADULTS, "sex_ratio"): of_women / of_men,
    }


def _warn_of_negative(sexes: Iterable[_SexIncidence]) -> None:
    negative = [
        messages.GROUP(who=messages.WHO[each.sex](), ages=each.groups[at])
        for each in sexes
        for at in np.flatnonzero(np.median(each.incidence, axis=0) < 0)
    ]
    if negative:
        context.warn(messages.INCIDENCE_NEGATIVE(groups=negative))


def result(surveys: pd.DataFrame, *, draws: int, seed: int) -> Result:
    by_sex = {
        sex: _of_sex(sex, rows, draws, seed) for sex, rows in surveys.groupby("sex", sort=False)
    }
    series: _DrawsByKey = {}
    for each in by_sex.values():
        series |= each.series()
    if all(sex in by_sex and by_sex[sex].at_risk.any() for sex in SEXES):
        series |= _both_sexes(by_sex["male"], by_sex["female"])
    _warn_of_negative(by_sex.values())
    return _as_result({key: np.maximum(values, 0) for key, values in series.items()}, surveys)


def _as_result(series: _DrawsByKey, surveys: pd.DataFrame) -> Result:
    keys = pd.DataFrame(list(series), columns=["sex", "age_group", "indicator"])
    values = np.column_stack(list(series.values()))
    estimates = keys.join(summarise(values, {"row": keys.index}).drop(columns="row"))
    dataset = None
    if len(values) == 1:
        context.warn(messages.NO_INTERVALS())
        estimates[["lower", "upper"]] = np.nan
    else:
        index = xr.Coordinates.from_pandas_multiindex(pd.MultiIndex.from_frame(keys), "row")
        by_row = xr.DataArray(values, dims=("draw", "row")).assign_coords(index)
        dataset = (
            by_row.unstack("row").to_dataset("indicator").assign_coords(draw=range(len(values)))
        )
    adjusted = method.without_treated(
        surveys["prevalence"].to_numpy(), surveys["alive_by_art"].to_numpy()
    )
    table = surveys[["year", "sex", "age_group", "prevalence"]].assign(
        effective_sample=surveys["sample"], prevalence_without_art=adjusted
    )
    widths = surveys["end_age"] - surveys["first_age"]
    record = AgeIncidenceRecord(
        survey_years=tuple(sorted(set(surveys["year"]))),
        observed_mortality="hiv_mortality" in surveys,
        art_adjusted=bool(surveys["alive_by_art"].any()),
        weighted_by_population=bool((surveys["weight"] != widths).any()),
    )
    return Result(estimates, {"surveys": table.reset_index(drop=True)}, dataset, plain(record))
