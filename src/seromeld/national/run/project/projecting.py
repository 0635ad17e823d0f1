"""From a country, a curve and the user's choices to the result of a projection."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from seromeld import context, words
from seromeld.arrays import Array
from seromeld.formats.files import place_of
from seromeld.messages import quote
from seromeld.national.projection import scenario as scenarios
from seromeld.national.projection.inputs import ProjectionInputs
from seromeld.national.projection.methods2009 import Methods2009, with_2009_methods
from seromeld.national.projection.patterns import with_age_pattern
from seromeld.national.read.country import Country
from seromeld.national.read.curves import read_age_pattern
from seromeld.national.read.scenario import read_scenario
from seromeld.national.run.project import checks
from seromeld.national.run.project import counts as counting
from seromeld.national.run.project.curves import Curve, settled, table_of
from seromeld.problems import Place, Problems, option_place
from seromeld.report import charts
from seromeld.report.blocks import Block, Chart, Table, Text
from seromeld.result import Result


@dataclass(frozen=True, eq=False)
class ProjectionSettings:
    """The choices that `project` and `estimate` share. They hold for any country."""

    methods_2009: Methods2009 | None = None
    age_pattern: Array | None = None
    scenarios: tuple[tuple[scenarios.Scenario, Place], ...] = ()

    def applied_to(self, inputs: ProjectionInputs) -> ProjectionInputs:
        if self.methods_2009 is not None:
            inputs = with_2009_methods(inputs, self.methods_2009)
        return inputs if self.age_pattern is None else with_age_pattern(inputs, self.age_pattern)

    def check_years(self, country: Country) -> None:
        problems, first, last = Problems(), country.inputs.first_year, country.inputs.last_year
        for scenario, place in self.scenarios:
            if not first < scenario.start_year <= last:
                cause = f"{scenario.start_year} is outside the projection of {quote(country.name)}."
                remedy = f"Start from {first + 1} to {last}."
                problems.add("years-outside", replace(place, item="start_year"), cause, remedy)
        problems.raise_if_any()


def read_settings(
    *,
    assumptions: str,
    epidemic: str | None,
    second_line: float | None,
    exclusive_breastfeeding: float | None,
    age_pattern: Any,
    scenario: Sequence[Any],
) -> ProjectionSettings:
    problems, pattern = Problems(), None
    choices: dict[str, Any] = {
        "epidemic": epidemic,
        "second_line": second_line,
        "exclusive_breastfeeding": exclusive_breastfeeding,
    }
    given = {name: value for name, value in choices.items() if value is not None}
    for name in given if assumptions != "2009" else ():
        cause, remedy = (
            "It belongs to the 2009 methods.",
            "Add --assumptions 2009, or leave it out.",
        )
        problems.add("option-conflict", option_place(name), cause, remedy)
    if age_pattern is not None:
        with problems.gather():
            pattern = read_age_pattern(table_of(age_pattern))
    read, names = [], {scenarios.BASELINE, scenarios.NO_TREATMENT}
    for path in scenario:
        with problems.gather():
            read.append((found := read_scenario(path), place_of(path)))
            if found.name.casefold() in names:
                cause = f"Another scenario is named {quote(found.name)}."
                problems.add("scenario-repeated", place_of(path), cause, "Give it its own name.")
            names.add(found.name.casefold())
    problems.raise_if_any()
    methods = Methods2009(**given) if assumptions == "2009" else None
    return ProjectionSettings(methods, pattern, tuple(read))


def country_counts(
    country: Country,
    curve: Curve,
    settings: ProjectionSettings,
    *,
    draws: int | None,
    seed: int,
    workers: int | None,
) -> counting.ProjectedCounts:
    """The baseline and every scenario: `draws` of each, or else the one central projection."""
    settings.check_years(country)
    inputs = settings.applied_to(country.inputs)
    if curve.source != "country":
        inputs = replace(inputs, incidence_ages="15-49")
    if curve.source == "fit":
        inputs = inputs.for_refitted_curve()
    curve = settled(curve, inputs)
    central = curve.central(inputs)
    checks.warn_of_impossible_inputs(country.name, inputs, central)
    branches = scenarios.branches_of(inputs, [scenario for scenario, _ in settings.scenarios])
    checks.warn_of_lower_coverage(country.name, branches.values(), central)
    if draws is None:
        return counting.central_counts(central, branches)
    if 1 < len(curve.incidence) < draws:
        context.warn(f"The fit has {len(curve.incidence):,} draws, so its curves are used again.")
    return counting.drawn_counts(
        country.name, inputs, curve, branches, draws=draws, seed=seed, workers=workers
    )


def country_result(
    country: Country, curve: Curve, settings: ProjectionSettings, counts: counting.ProjectedCounts
) -> Result:
    context.progress("Summarising")
    estimates = counting.estimates_table(counts.baseline, country.name)
    tables = counting.scenario_tables(counts.scenarios, country.name)
    if country.stored is not None:
        tables |= checks.comparison_tables(estimates, country.stored)
        if curve.source == "country" and not settings.methods_2009 and settings.age_pattern is None:
            checks.warn_of_mismatch(country.name, tables["comparison_errors"])
    draws = counts.baseline if counts.baseline.sizes["draw"] > 1 else None
    return Result(
        estimates, tables, draws, {"projection": _description(country, curve, settings, counts)}
    )


def _description(
    country: Country, curve: Curve, settings: ProjectionSettings, counts: counting.ProjectedCounts
) -> dict[str, Any]:
    """What the report says of the method."""
    inputs, methods = country.inputs, settings.methods_2009
    description = {
        "region": country.name,
        "reference_year": checks.reference_year(inputs),
        "first_year": inputs.first_year,
        "last_year": inputs.last_year,
        "calendar_year": inputs.rules.calendar_year,
        "spectrum_version": inputs.rules.version,
        "curve": curve.source,
        "draws": counts.baseline.sizes["draw"],
        "methods_2009": methods and asdict(methods) | {"epidemic": methods.epidemic_of(inputs)},
        "own_age_pattern": settings.age_pattern is not None,
        "scenarios": [asdict(scenario) for scenario, _ in settings.scenarios],
    }
    if curve.source == "fit":
        factors = counts.tracking_factor[:, np.median(curve.incidence, axis=0) > 0]
        at_bound = np.isin(factors, curve.bounds)
        description["share_at_tracking_bound"] = at_bound.mean() if at_bound.size else 0.0
    return description


def preview(country: Country, curve: Curve) -> list[Block]:
    inputs, name = country.inputs, "prevalence" if curve.source == "prevalence" else "incidence"
    values = np.median(getattr(curve, name), axis=0)
    frame = pd.DataFrame({"year": inputs.years, "estimate": values}).dropna()
    shown = [
        f"{art:.0%} of need" if is_share else words.count(art)
        for art, is_share in zip(
            inputs.adult_art.ravel(), inputs.adult_art_is_share.ravel(), strict=True
        )
    ]
    art = pd.DataFrame({"year": inputs.years, "men": shown[::2], "women": shown[1::2]})
    people = words.about(inputs.base_population.sum())
    return [
        Text(
            f"{country.name}, from {inputs.first_year} to {inputs.last_year}, starting with about "
            f"{people} people."
        ),
        Chart(f"Adult {name} to project", charts.trend(frame, number_format=charts.PERCENT)),
        Table("Adults on ART on 31 December", art[inputs.adult_art.any(axis=1)], {"year": str}),
    ]
