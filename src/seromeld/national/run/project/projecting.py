"""From a country, a curve and the user's choices to the result of a projection."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from seromeld import context
from seromeld.arrays import Array
from seromeld.commands.options import PathSource, TableSource, several
from seromeld.commands.summaries import summarise
from seromeld.formats.files import place_of
from seromeld.national.messages import curves as messages
from seromeld.national.projection import scenario as scenarios
from seromeld.national.projection.inputs import ProjectionInputs
from seromeld.national.projection.methods2009 import Methods2009, with_2009_methods
from seromeld.national.projection.patterns import with_age_pattern
from seromeld.national.read.country import Country
from seromeld.national.read.curves import read_age_pattern
from seromeld.national.read.scenario import read_scenario
from seromeld.national.records.projection import ProjectionRecord
from seromeld.national.run import age_results
from seromeld.national.run.project import agreement, checks
from seromeld.national.run.project import counts as counting
from seromeld.national.run.project.answer_year import last_observed_year
from seromeld.national.run.project.cascade import add_cascade
from seromeld.national.run.project.curves import PlacedCurve, settled
from seromeld.national.run.project.saved_curves import table_of
from seromeld.problems import Place, Problems, option_place
from seromeld.records import plain
from seromeld.result import Result

_MOST_AT_TRACKING_BOUND = 0.5


@dataclass(frozen=True, eq=False)
class ProjectionSettings:
    """The choices that `project` and `estimate` share. They hold for any country."""

    methods_2009: Methods2009 | None = None
    age_pattern: Array | None = None
    scenarios: tuple[tuple[scenarios.Scenario, Place], ...] = ()
    year: int | None = None
    """Of the answer, if not the last that was observed."""

    def applied_to(self, inputs: ProjectionInputs) -> ProjectionInputs:
        if self.methods_2009 is not None:
            inputs = with_2009_methods(inputs, self.methods_2009)
        return inputs if self.age_pattern is None else with_age_pattern(inputs, self.age_pattern)

    def check_years(self, country: Country) -> None:
        problems, first, last = Problems(), country.inputs.first_year, country.inputs.last_year
        wanted = [(own.start_year, replace(at, item="start_year")) for own, at in self.scenarios]
        for year, place in [*wanted, (self.year, option_place("year"))]:
            if year is not None and not first < year <= last:
                years = {"year": year, "first": first + 1, "last": last}
                problems.append(messages.YEAR_OUTSIDE.at(place, country=country.name, **years))
        problems.raise_if_any()


def read_settings(
    *,
    assumptions: str,
    epidemic: str | None,
    second_line: float | None,
    exclusive_breastfeeding: float | None,
    age_pattern: TableSource | Result | None,
    scenario: PathSource | Sequence[PathSource] | None,
    year: int | None,
) -> ProjectionSettings:
    problems, pattern = Problems(), None
    choices: dict[str, Any] = {
        "epidemic": epidemic,
        "second_line": second_line,
        "exclusive_breastfeeding": exclusive_breastfeeding,
    }
    given = {name: value for name, value in choices.items() if value is not None}
    for name in given if assumptions != "2009" else ():
        problems.append(messages.NEEDS_2009.at(option_place(name)))
    if age_pattern is not None:
        with problems.gather():
            pattern = read_age_pattern(table_of(age_pattern))
    read, names = [], {scenarios.BASELINE, scenarios.NO_TREATMENT}
    paths: tuple[Any, ...] = several(scenario)
    for path in paths:
        with problems.gather():
            read.append((found := read_scenario(path), place_of(path)))
            if found.name.casefold() in names:
                problems.append(messages.SCENARIO_REPEATED.at(place_of(path), name=found.name))
            names.add(found.name.casefold())
    problems.raise_if_any()
    methods = Methods2009(**given) if assumptions == "2009" else None
    return ProjectionSettings(methods, pattern, tuple(read), year)


@dataclass(frozen=True)
class Drawing:
    draws: int | None
    """None for the one central projection."""
    seed: int
    workers: int | None


def project(
    country: Country, curve: PlacedCurve, settings: ProjectionSettings, drawing: Drawing
) -> tuple[Result, counting.ProjectedCounts]:
    """The baseline and every scenario. The result fails if it strays from its curve."""
    inputs = curve.applied_to(settings.applied_to(country.inputs))
    curve = settled(curve, inputs)
    central = curve.central(inputs)
    checks.warn_of_impossible_inputs(country.name, inputs, central)
    branches = scenarios.branches_of(inputs, [scenario for scenario, _ in settings.scenarios])
    checks.warn_of_lower_coverage(country.name, branches.values(), central)
    if drawing.draws is None:
        counts = counting.central_counts(central, branches)
    else:
        if 1 < len(curve.incidence) < drawing.draws:
            context.warn(messages.DRAWS_REUSED(draws=len(curve.incidence)))
        counts = counting.drawn_counts(country.name, inputs, curve, branches, **vars(drawing))
    add_cascade(country, counts.baseline)
    result = _result(country, curve, settings, counts, drawing.workers)
    if country.surveillance is not None:
        ages, fitted = country.surveillance.ages, curve.pattern is not None
        if len(table := age_results.against_projection(ages, inputs, central, fitted=fitted)):
            result.tables["age_prevalence"] = table
    return result, counts


def _result(
    country: Country,
    curve: PlacedCurve,
    settings: ProjectionSettings,
    counts: counting.ProjectedCounts,
    workers: int | None,
) -> Result:
    estimates = counting.estimates_table(counts.baseline, country.name, workers)
    tables = counting.scenario_tables(counts.scenarios, country.name)
    record, converged = _record(country, curve, settings, counts), curve.converged
    draws = record.draws
    if curve.prevalence is not None:
        followed = curve.rows(range(draws))[1] if draws > 1 else curve.prevalence
        assert followed is not None
        gap = agreement.prevalence_gap(estimates, followed)
        tables["prevalence_gap"], converged = gap.table, converged and gap.passed
        record = replace(record, largest_prevalence_gap=gap.largest)
    if curve.source == "fit":
        tables["tracking"] = summarise(counts.tracking_factor, {"year": country.inputs.years})
        record = replace(record, share_at_tracking_bound=_share_at_bound(curve, counts))
    if country.stored is not None:
        tables |= agreement.comparison_tables(estimates, country.stored)
        as_stored = not settings.methods_2009 and settings.age_pattern is None
        own_inputs = curve.source == "country" and as_stored
        agreement.warn_of_differences(
            tables["comparison"], record.reference_year, own_inputs=own_inputs
        )
    diagnostics = {"converged": converged, "projection": plain(record)}
    return Result(estimates, tables, counts.baseline if draws > 1 else None, diagnostics)


def _share_at_bound(curve: PlacedCurve, counts: counting.ProjectedCounts) -> float:
    factors = counts.tracking_factor[:, np.median(curve.incidence, axis=0) > 0]
    share = float(np.isin(factors, curve.bounds).mean()) if factors.size else 0.0
    if share > _MOST_AT_TRACKING_BOUND:
        context.warn(messages.POOR_TRACKING(share=share))
    return share


def _record(
    country: Country,
    curve: PlacedCurve,
    settings: ProjectionSettings,
    counts: counting.ProjectedCounts,
) -> ProjectionRecord:
    inputs, methods = country.inputs, settings.methods_2009
    observed = last_observed_year(country)
    return ProjectionRecord(
        region=country.name,
        reference_year=settings.year or observed,
        last_observed_year=observed,
        part_of=country.part_of,
        first_year=inputs.first_year,
        last_year=inputs.last_year,
        calendar_year=inputs.rules.calendar_year,
        spectrum_version=inputs.rules.version,
        curve=curve.source,
        draws=counts.baseline.sizes["draw"],
        methods_2009=methods and replace(methods, epidemic=methods.epidemic_of(inputs)),
        own_age_pattern=settings.age_pattern is not None,
        scenarios=[asdict(scenario) for scenario, _ in settings.scenarios],
    )
