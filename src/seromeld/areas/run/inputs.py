"""Read and check everything that `mortality` is given."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace

import pandas as pd
from scipy import sparse

from seromeld import context
from seromeld.areas.messages import analysis as messages
from seromeld.areas.messages.files import (
    AREA_CODES_LEFT_OUT,
    AREAS_DRAWN_IN_GREY,
    AREAS_NOT_MAPPED,
    GEOJSON_NOT_STANDARD,
    OTHER_LEVELS,
)
from seromeld.areas.model.causes import Accuracy
from seromeld.areas.model.regression import separable
from seromeld.areas.model.wealth import wealth_index
from seromeld.areas.read.ages import AGE
from seromeld.areas.read.boundaries import Boundaries, read_boundaries, read_neighbours
from seromeld.areas.read.codes import compare_codes
from seromeld.areas.read.covariates import Covariates, read_covariates, read_households
from seromeld.areas.read.deaths import SEX, read_counts
from seromeld.areas.read.levels import by_level
from seromeld.areas.read.reference_rates import read_reference_rates
from seromeld.areas.run.census import CensusFiles, from_census
from seromeld.areas.run.geojson import is_standard
from seromeld.areas.run.strata import Grouping, Population, from_counts
from seromeld.commands.options import several
from seromeld.formats.table import Source, fold
from seromeld.problems import Problems, option_place

SPATIAL_METHODS = ("local", "local-spdep", "bym2")
_RESERVED = ("area", "deaths", "exposure", "expected", "indicator", "estimate", "lower", "upper",
    "aids_like", "diagnosed", "cause", "outcome", "covariate", "model", "term", "measure",
    "areas", "rows", "rank", "se", "sd", "variance")  # fmt: skip
_NEEDING_A_CENSUS = (
    "census_year", "deaths_year", "life_table", "immigrants", "emigrants", "internal_moves",
)  # fmt: skip
_MEASURES = {"sensitivity": messages.SENSITIVITY, "specificity": messages.SPECIFICITY}


@dataclass(frozen=True)
class Geography:
    boundaries: str | os.PathLike[str] | None
    boundary_code: str | None
    neighbours: Source | None
    boundary_name: str | None = None


@dataclass(frozen=True)
class LayDiagnoses:
    aids_causes: tuple[str, ...]
    sensitivity: str | float | None
    specificity: str | float | None


@dataclass(frozen=True)
class Characteristics:
    covariates: Source | None
    adjust_for: tuple[str, ...]
    households: Source | None
    assets: tuple[str, ...]
    richer_with: str | None


@dataclass(frozen=True)
class MortalityStudy:
    population: Population
    method: str
    boundaries: Boundaries | None
    neighbours: sparse.csr_array | None
    """In the order of `population.areas`."""
    accuracy: tuple[Accuracy, Accuracy] | None
    covariates: Covariates
    wealth_loadings: pd.DataFrame | None


def read_study(
    deaths: Source,
    grouping: Grouping,
    files: CensusFiles,
    geography: Geography,
    diagnoses: LayDiagnoses,
    characteristics: Characteristics,
    method: str,
    reference_rates: Source | None = None,
) -> MortalityStudy:
    problems = Problems()
    _check_options(problems, grouping, files, geography, characteristics, method)
    problems.raise_if_any()
    grouping = _in_our_words(grouping)
    further = [*grouping.by, *grouping.standardise]
    if reference_rates is not None:
        grouping = replace(grouping, reference=read_reference_rates(reference_rates, further))
    if files.census is None:
        population = from_counts(read_counts(deaths, further, diagnoses.aids_causes), grouping)
    else:
        population = from_census(deaths, files, grouping, diagnoses.aids_causes)
    if method == "moments-by-age" and population.strata[0].only_totals:
        problems.append(
            messages.TOTALS_HAVE_NO_AGES.at(option_place("method"), ages=population.ages)
        )
    with problems.gather():
        boundaries, neighbours = _read_geography(geography, population.areas, method)
    with problems.gather():
        accuracy = _accuracies(diagnoses, population.strata[0].aids_like is not None)
    with problems.gather():
        covariates, loadings = _read_characteristics(characteristics, deaths, population)
    problems.raise_if_any()
    return MortalityStudy(
        population, method, boundaries, neighbours, accuracy, covariates, loadings
    )


def _in_our_words(grouping: Grouping) -> Grouping:
    """Sex and age under those names, whatever the table calls them."""
    chosen = context.current().reading.columns
    ours = {header: column.name for column in (SEX, AGE) for header in column.headers}
    ours |= {fold(chosen[name]): name for name in ("sex", "age") if name in chosen}
    by, standardise = (
        tuple(dict.fromkeys(ours.get(fold(name), name) for name in names))
        for names in (grouping.by, grouping.standardise)
    )
    return replace(grouping, by=by, standardise=standardise)


def _check_options(
    problems: Problems,
    grouping: Grouping,
    files: CensusFiles,
    geography: Geography,
    characteristics: Characteristics,
    method: str,
) -> None:
    for option, names in (("by", grouping.by), ("standardise", grouping.standardise)):
        for name in (name for name in names if fold(name) in _RESERVED):
            problems.append(messages.NAME_RESERVED.at(option_place(option), name=name))
    if both := set(grouping.by) & set(grouping.standardise):
        problems.append(
            messages.ALSO_IN_BY.at(option_place("standardise"), names=both, count=len(both))
        )
    if method in SPATIAL_METHODS and geography.boundaries is None and geography.neighbours is None:
        problems.append(messages.NEIGHBOURS_NEEDED.at(option_place("method"), method=method))
    _check_needed(problems, files, "census", _NEEDING_A_CENSUS)
    _check_needed(problems, geography, "boundaries", ("boundary_code", "boundary_name"))
    _check_needed(problems, characteristics, "households", ("assets", "richer_with"))


def _check_needed(
    problems: Problems, options: object, needed: str, dependants: tuple[str, ...]
) -> None:
    """Without the option `needed`, none of its `dependants` may be given."""
    if getattr(options, needed) is not None:
        return
    for name in dependants:
        if several(getattr(options, name)):
            problems.append(messages.OPTION_UNUSED.at(option_place(name), needed=needed))


def _read_geography(
    geography: Geography, areas: pd.Index, method: str
) -> tuple[Boundaries | None, sparse.csr_array | None]:
    boundaries = neighbours = None
    if geography.neighbours is not None:
        neighbours = read_neighbours(geography.neighbours, areas)
    if geography.boundaries is not None:
        boundaries = read_boundaries(
            geography.boundaries, areas, geography.boundary_code, geography.boundary_name
        )
        boundaries, other_levels = by_level(boundaries, areas)
        compare_codes(
            areas,
            boundaries.codes.drop(other_levels),
            boundaries.place,
            all_needed=neighbours is None and method in SPATIAL_METHODS,
            if_absent=AREAS_NOT_MAPPED,
            if_extra=AREAS_DRAWN_IN_GREY,
        )
        if len(other_levels):
            context.warn(OTHER_LEVELS(place=boundaries.place, codes=other_levels))
        if not is_standard(boundaries):
            context.warn(GEOJSON_NOT_STANDARD(place=boundaries.place))
        if neighbours is None:
            neighbours = boundaries.neighbours(areas)
            if method in SPATIAL_METHODS and len(islands := areas[neighbours.sum(axis=1) == 0]):
                context.warn(messages.AREAS_ARE_ISLANDS(areas=islands))
    return boundaries, neighbours


def _accuracies(diagnoses: LayDiagnoses, diagnosed: bool) -> tuple[Accuracy, Accuracy] | None:
    given = {"sensitivity": diagnoses.sensitivity, "specificity": diagnoses.specificity}
    absent = [name for name, value in given.items() if value is None]
    if not diagnosed:
        if len(absent) < 2:
            raise messages.NO_DIAGNOSES.error(option_place("sensitivity"))
        return None
    if len(absent) == 1:
        raise messages.ACCURACY_INCOMPLETE.error(option_place(absent[0]))
    if absent:
        context.warn(messages.LAY_DIAGNOSES_UNCORRECTED())
        return Accuracy(1.0), Accuracy(1.0)
    sensitivity, specificity = (_accuracy(name, str(value)) for name, value in given.items())
    if sensitivity.mean + specificity.mean <= 1:
        raise messages.DIAGNOSES_UNINFORMATIVE.error(option_place("sensitivity"))
    return sensitivity, specificity


def _accuracy(name: str, text: str) -> Accuracy:
    mark = "/" if "/" in text else ":"
    try:
        parts = [part.strip().replace(",", ".") for part in text.split(mark)]
        numbers = [float(part.rstrip("%")) / (100 if "%" in text else 1) for part in parts]
    except ValueError:
        numbers = []
    match numbers:
        case [share] if 0 < share <= 1:
            if share < 1:
                context.warn(messages.LAY_ACCURACY_EXACT(measure=_MEASURES[name]()))
            return Accuracy(share)
        case [right, cases] if mark == "/" and 0 < right <= cases < 1e9:
            return Accuracy(min(right, cases - 0.5) / cases, cases)
        case [low, high] if mark == ":" and 0 <= low < high <= 1:
            mean = (low + high) / 2
            return Accuracy(mean, mean * (1 - mean) / ((high - low) / 3.92) ** 2 - 1)
    raise messages.ACCURACY_INVALID.error(option_place(name), value=text)


def _read_characteristics(
    given: Characteristics, deaths: Source, population: Population
) -> tuple[Covariates, pd.DataFrame | None]:
    areas, strata = population.areas, population.strata
    keys: tuple[str, ...] = ()
    covariates, loadings = pd.DataFrame(index=areas), None
    with_wealth = given.households is not None
    names = [name for name in given.adjust_for if not (with_wealth and name == "wealth")]
    if names or (given.covariates is not None and not given.adjust_for):
        apart = [key for key in strata[0].keys if any(s.keys[key] != "both" for s in strata)]
        found, place = read_covariates(
            deaths if given.covariates is None else given.covariates, names, apart
        )
        values, keys = found.values, found.keys
        compare_codes(areas, values.index, place, if_extra=AREA_CODES_LEFT_OUT)
        covariates = values[values.index.isin(areas)].copy() if keys else values.reindex(areas)
    if with_wealth:
        households = read_households(given.households, given.assets, given.richer_with)
        assets = households.assets
        compare_codes(areas, assets.index.unique(), households.place, if_extra=AREA_CODES_LEFT_OUT)
        if "wealth" in covariates:
            raise messages.WEALTH_REPEATED.error(households.place)
        wealth = wealth_index(
            assets.to_numpy(float), assets.columns.get_loc(households.richer_with)
        )
        covariates["wealth"] = pd.Series(wealth.scores, assets.index).groupby(level=0).median()
        loadings = pd.DataFrame(
            {
                "asset": assets.columns,
                "mean": assets.mean().to_numpy(),
                "loading": wealth.loadings,
                "variance_share": wealth.variance_share,
            }
        )
    found = Covariates(covariates, keys)
    if found.names:
        _check_covariates(found, population)
    return found, loadings


def _check_covariates(covariates: Covariates, population: Population) -> None:
    """A stratum in which they cannot be told apart is skipped later, unless all are such."""
    if covariates.keys:
        tables = [covariates.of(stratum.keys, stratum.areas) for stratum in population.strata]
    else:
        tables = [covariates.values]
    if len(lacking := pd.concat(t[t.isna().any(axis=1)] for t in tables).index.unique()):
        context.warn(messages.AREAS_LACK_COVARIATE(areas=lacking))
    if not any(separable(table.dropna().to_numpy(float)) for table in tables):
        raise messages.COVARIATES_COLLINEAR.error(
            option_place("adjust_for"), names=covariates.names
        )
