"""Read and check everything that `mortality` is given."""

from __future__ import annotations

import os
from dataclasses import dataclass, fields, replace

import pandas as pd
from scipy import sparse

from seromeld import context
from seromeld.areas.model.causes import Accuracy
from seromeld.areas.model.regression import separable
from seromeld.areas.model.wealth import wealth_index
from seromeld.areas.read.ages import AGE
from seromeld.areas.read.boundaries import Boundaries, read_boundaries, read_neighbours
from seromeld.areas.read.codes import compare_codes, quoted
from seromeld.areas.read.covariates import read_covariates, read_households
from seromeld.areas.read.deaths import SEX, read_counts
from seromeld.areas.run.census import CensusFiles, from_census
from seromeld.areas.run.strata import Grouping, Population, from_counts
from seromeld.formats.table import Source, fold
from seromeld.messages import listed, quote
from seromeld.problems import Problems, option_place, refuse

SPATIAL_METHODS = ("local", "local-spdep", "bym2")
_RESERVED = ("area", "deaths", "exposure", "expected", "indicator", "estimate", "lower", "upper",
    "aids_like", "diagnosed", "cause", "outcome", "covariate", "model", "term", "measure",
    "areas", "rows", "rank", "se", "sd", "variance")  # fmt: skip
_UNUSED = "which were left out"


@dataclass(frozen=True)
class Geography:
    boundaries: str | os.PathLike[str] | None
    boundary_code: str | None
    neighbours: Source | None


@dataclass(frozen=True)
class Diagnoses:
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
class Study:
    population: Population
    method: str
    boundaries: Boundaries | None
    neighbours: sparse.csr_array | None
    """In the order of `population.areas`, as are the covariates."""
    accuracy: tuple[Accuracy, Accuracy] | None
    covariates: pd.DataFrame
    wealth_loadings: pd.DataFrame | None


def read_study(
    deaths: Source,
    grouping: Grouping,
    files: CensusFiles,
    geography: Geography,
    diagnoses: Diagnoses,
    characteristics: Characteristics,
    method: str,
) -> Study:
    problems = Problems()
    _check_options(problems, grouping, files, geography, characteristics, method)
    problems.raise_if_any()
    grouping = _in_our_words(grouping)
    if files.census is None:
        further = [*grouping.by, *grouping.standardise]
        population = from_counts(read_counts(deaths, further, diagnoses.aids_causes), grouping)
    else:
        population = from_census(deaths, files, grouping, diagnoses.aids_causes)
    with problems.gather():
        boundaries, neighbours = _read_geography(geography, population.areas, method)
    with problems.gather():
        accuracy = _accuracies(diagnoses, population.strata[0].aids_like is not None)
    with problems.gather():
        covariates, loadings = _read_characteristics(characteristics, deaths, population.areas)
    problems.raise_if_any()
    return Study(population, method, boundaries, neighbours, accuracy, covariates, loadings)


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
            cause = f"{quote(name)} cannot name a stratum."
            problems.add("option-invalid", option_place(option), cause, "Rename that column.")
    if both := set(grouping.by) & set(grouping.standardise):
        cause = f"{listed(map(quote, both))} is also in --by."
        problems.add("option-invalid", option_place("standardise"), cause, "Choose one of the two.")
    if method in SPATIAL_METHODS and geography.boundaries is None and geography.neighbours is None:
        cause = f"The method {method} needs to know which areas adjoin."
        problems.add(
            "option-missing", option_place("method"), cause, "Add --boundaries or --neighbours."
        )
    needs = [(files, "census", [f.name for f in fields(files)][1:-2]),
        (geography, "boundaries", ["boundary_code"]),
        (characteristics, "households", ["assets", "richer_with"])]  # fmt: skip
    for options, needed, dependants in needs:
        for name in dependants if getattr(options, needed) is None else ():
            if (value := getattr(options, name)) is not None and not (
                isinstance(value, tuple) and not value
            ):
                cause = f"This has no use without --{needed}."
                problems.add(
                    "option-invalid", option_place(name), cause, "Add that, or leave this out."
                )


def _read_geography(
    geography: Geography, areas: pd.Index, method: str
) -> tuple[Boundaries | None, sparse.csr_array | None]:
    boundaries = neighbours = None
    if geography.neighbours is not None:
        neighbours = read_neighbours(geography.neighbours, areas)
    if geography.boundaries is not None:
        boundaries = read_boundaries(geography.boundaries, areas, geography.boundary_code)
        essential = neighbours is None and method in SPATIAL_METHODS
        absent = None if essential else "which are not on the maps"
        compare_codes(
            areas, boundaries.codes, boundaries.place, if_absent=absent, if_extra="drawn in grey"
        )
        if neighbours is None:
            neighbours = boundaries.neighbours(areas)
            if method in SPATIAL_METHODS and len(islands := areas[neighbours.sum(axis=1) == 0]):
                context.warn(
                    f"These areas touch no other, and count as islands: {quoted(islands)}."
                )
    return boundaries, neighbours


def _accuracies(diagnoses: Diagnoses, diagnosed: bool) -> tuple[Accuracy, Accuracy] | None:
    given = {"sensitivity": diagnoses.sensitivity, "specificity": diagnoses.specificity}
    absent = [name for name, value in given.items() if value is None]
    if not diagnosed:
        if len(absent) < 2:
            remedy = "Add --aids-causes, or a column aids_like."
            raise refuse(
                "option-invalid", option_place("sensitivity"), "No death has a diagnosis.", remedy
            )
        return None
    if len(absent) == 1:
        cause = "Sensitivity and specificity go together."
        raise refuse("option-missing", option_place(absent[0]), cause, "Add it.")
    if absent:
        context.warn(
            "Lay diagnoses were taken at face value. Correct them with --sensitivity and "
            "--specificity."
        )
        return Accuracy(1.0), Accuracy(1.0)
    sensitivity, specificity = (_accuracy(name, str(value)) for name, value in given.items())
    if sensitivity.mean + specificity.mean <= 1:
        cause = "Sensitivity and specificity add up to 1 or less, so the diagnoses tell nothing."
        raise refuse("option-invalid", option_place("sensitivity"), cause, "Check both.")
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
                context.warn(
                    f"The {name} was taken as exact. A range such as 0.5:0.6 carries its "
                    f"uncertainty."
                )
            return Accuracy(share)
        case [right, cases] if mark == "/" and 0 < right <= cases < 1e9:
            return Accuracy(min(right, cases - 0.5) / cases, cases)
        case [low, high] if mark == ":" and 0 <= low < high <= 1:
            mean = (low + high) / 2
            return Accuracy(mean, mean * (1 - mean) / ((high - low) / 3.92) ** 2 - 1)
    cause = f"{quote(text)} is not a proportion, a range of proportions or a pair of counts."
    raise refuse("option-invalid", option_place(name), cause, "Write 0.55, 0.5:0.6 or 110/200.")


def _read_characteristics(
    given: Characteristics, deaths: Source, areas: pd.Index
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    covariates, loadings = pd.DataFrame(index=areas), None
    with_wealth = given.households is not None
    names = [name for name in given.adjust_for if not (with_wealth and name == "wealth")]
    if names or (given.covariates is not None and not given.adjust_for):
        found, place = read_covariates(
            deaths if given.covariates is None else given.covariates, names
        )
        compare_codes(areas, found.index, place, if_absent="", if_extra=_UNUSED)
        covariates = found.reindex(areas)
    if with_wealth:
        households = read_households(given.households, given.assets, given.richer_with)
        assets = households.assets
        compare_codes(
            areas, assets.index.unique(), households.place, if_absent="", if_extra=_UNUSED
        )
        if "wealth" in covariates:
            cause = "The covariates already have a column 'wealth'."
            raise refuse("column-repeated", households.place, cause, "Rename that column.")
        wealth = wealth_index(
            assets.to_numpy(float), assets.columns.get_loc(households.richer_with)
        )
        covariates["wealth"] = pd.Series(wealth.scores, assets.index).groupby(level=0).median()
        loadings = pd.DataFrame({"asset": assets.columns, "mean": assets.mean().to_numpy(),
            "loading": wealth.loadings, "variance_share": wealth.variance_share})  # fmt: skip
    _check_covariates(covariates)
    return covariates, loadings


def _check_covariates(covariates: pd.DataFrame) -> None:
    if len(lacking := covariates.index[covariates.isna().any(axis=1)]):
        context.warn(
            "These areas lack a covariate, so correlations and regressions leave them out, and "
            f"bym2 gives them the average: {quoted(lacking)}."
        )
    if covariates.shape[1] and not separable(covariates.dropna().to_numpy(float)):
        cause = (
            f"The effects of {listed(map(quote, covariates.columns))} cannot be told apart: one is "
            "constant or follows from the others, or there are too few areas."
        )
        raise refuse("covariates-collinear", option_place("adjust_for"), cause, "Choose fewer.")
