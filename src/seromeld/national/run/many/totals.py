"""Finished countries as one result, with totals that are summed draw by draw."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from seromeld import context
from seromeld.formats.table import fold
from seromeld.messages import Notice
from seromeld.national.messages import countries as messages
from seromeld.national.pages.countries import (
    DONE,
    FAILED,
    HEADLINE_SERIES,
    INCOMPLETE,
    NO_ESTIMATES,
    TOTAL,
)
from seromeld.national.records.projection import Scope
from seromeld.national.run.many.store import COUNTRIES, Finished
from seromeld.national.run.many.summing import ADDING, Adder, Term, summed
from seromeld.national.run.many.task import SCENARIO_DRAWS
from seromeld.national.run.project import counts as counting
from seromeld.problems import Problem, option_place, suggest
from seromeld.records import plain
from seromeld.report import folder as result_folder
from seromeld.report.loading import read_table
from seromeld.result import Result

_Failures = Mapping[str, Sequence[Problem]]


def combined(
    finished: Sequence[Finished], failures: _Failures, groups: Mapping[str, list[str]], adder: Adder
) -> Result:
    countries = _labelled(finished, [TOTAL, *groups])
    _pass_on_warnings(countries, failures)
    memberships = _memberships(countries, failures, groups)
    estimates = [
        read_table(country.folder, "estimates").assign(region=label)
        for label, country in countries.items()
    ]
    scenario_tables, draws, descriptions = [], None, []
    for done, (name, rows) in enumerate(memberships.groupby("total", sort=False)):
        context.progress(ADDING(), done, memberships["total"].nunique())
        members = [countries[label] for label in rows.loc[rows["included"], "country"]]
        if not members:
            continue
        baseline, scenarios, about = _summed(name, members, adder)
        estimates.append(counting.estimates_table(baseline, name))
        scenario_tables.append(counting.scenario_tables(scenarios, name))
        descriptions.append(about)
        if done == 0 and baseline.sizes["draw"] > 1:
            draws = baseline
    year = descriptions[0].reference_year
    listing = _listing(countries, failures)
    tables = {
        "summary": pd.concat(
            [_headline_rows(frame, year) for frame in estimates], ignore_index=True
        ),
        "countries": listing,
        "totals": memberships,
    } | {
        key: pd.concat([one[key] for one in scenario_tables], ignore_index=True)
        for key in scenario_tables[0]
    }
    return Result(
        pd.concat(estimates, ignore_index=True),
        tables,
        draws,
        {
            "converged": bool((listing["status"] == DONE).all() and memberships["included"].all()),
            "projection": plain(descriptions[0]),
            "failed": list(failures),
        },
        _files={
            f"{COUNTRIES}/{folder}/{name}": country.folder / name
            for folder, country in zip(_folder_names(countries), countries.values(), strict=True)
            for name in country.files
        },
    )


def _labelled(finished: Sequence[Finished], taken: Sequence[str]) -> dict[str, Finished]:
    """By name, with the file's where that is not enough; in an order that is theirs alone."""
    names = Counter(fold(name) for name in [*taken, *(c.description.region for c in finished)])
    countries: dict[str, Finished] = {}
    for country in sorted(finished, key=lambda c: (c.description.region, Path(c.file).stem, c.key)):
        label = name = country.description.region
        if names[fold(name)] > 1:
            context.warn(messages.NAME_REPEATED(name=name))
            label = f"{name} ({Path(country.file).stem})"
        countries[f"{name} ({country.file})" if label in countries else label] = country
    return countries


def _folder_names(countries: Mapping[str, Finished]) -> list[str]:
    plain = [fold(label).replace("_", "-")[:60] for label in countries]
    # The number keeps them distinct, and clear of the names that Windows reserves.
    return [f"{number}-{name}" for number, name in enumerate(plain, start=1)]


def _pass_on_warnings(countries: Mapping[str, Finished], failures: _Failures) -> None:
    for file, problems in failures.items():
        for problem in problems:
            fault = {"place": problem.place, "cause": problem.cause, "remedy": problem.remedy}
            context.warn(messages.NO_ESTIMATES(file=file, **fault))
    for label, country in countries.items():
        notices = country.manifest.diagnostics["notices"]
        for text, notice in zip(country.manifest.warnings, notices, strict=True):
            warning = Notice(text, notice["code"], notice["parameters"])
            named = text.startswith(f"{label}: ")
            context.warn(warning if named else messages.OF_COUNTRY(country=label, warning=warning))
    for whole in {country.description.region for country in countries.values()}:
        if parts := [name for name, own in countries.items() if own.description.part_of == whole]:
            context.warn(messages.WHOLE_AND_PARTS(country=whole, regions=parts))


def _memberships(
    countries: Mapping[str, Finished], failures: _Failures, groups: Mapping[str, list[str]]
) -> pd.DataFrame:
    """Columns total, country and included. A total that lacks a country says so in its name."""
    wanted = {TOTAL: [*countries, *failures]} | {
        group: [label for member in members for label in _matching(member, countries) or [member]]
        for group, members in groups.items()
    }
    rows = []
    for total, members in wanted.items():
        present = [label for label in countries if label in members]
        if absent := [member for member in dict.fromkeys(members) if member not in countries]:
            hint = "" if total == TOTAL else suggest(absent[0], countries)
            context.warn(messages.TOTAL_INCOMPLETE(total=total, countries=absent, suggestion=hint))
        name = total + INCOMPLETE * bool(absent)
        rows += [(name, member, member in countries) for member in (*present, *absent)]
    return pd.DataFrame(rows, columns=["total", "country", "included"])


def _matching(member: str, countries: Mapping[str, Finished]) -> list[str]:
    """A group may name a country by its label, its file, or its name."""
    by_file = [
        label
        for label, country in countries.items()
        if fold(member)
        in map(fold, (label, country.file, Path(country.file).name, Path(country.file).stem))
    ]
    return by_file or [
        label for label, one in countries.items() if fold(one.description.region) == fold(member)
    ]


def _summed(
    name: str, members: Sequence[Finished], adder: Adder
) -> tuple[xr.Dataset, xr.Dataset, Scope]:
    """The sums of the members' draws and of their scenarios', and a description of them.

    They cover the years that all members cover. If some count to mid-year and others to 31
    December, the latter's values become the mean of the year's and the one before.
    """
    scopes = [member.description for member in members]
    calendar = [scope.calendar_year for scope in scopes]
    shifted = [own and not all(calendar) for own in calendar]
    years = _common_years(name, members, shifted)

    def of_file(file: str) -> xr.Dataset:
        terms = [
            Term(member.folder / file, int(years[0]) - member.description.first_year, own)
            for member, own in zip(members, shifted, strict=True)
        ]
        return summed(terms, years, adder)

    baseline, wholes = of_file(result_folder.DRAWS), {scope.part_of for scope in scopes}
    about = Scope(
        region=name,
        reference_year=int(np.clip(min(s.reference_year for s in scopes), years[0], years[-1])),
        calendar_year=all(calendar),
        draws=baseline.sizes["draw"],
        last_observed_year=min(
            scope.last_observed_year or scope.reference_year for scope in scopes
        ),
        part_of=wholes.pop() if len(wholes) == 1 else None,
    )
    return baseline, of_file(SCENARIO_DRAWS), about


def _common_years(name: str, members: Sequence[Finished], shifted: Sequence[bool]) -> np.ndarray:
    firsts = np.array([member.description.first_year for member in members])
    lasts = np.array([member.description.last_year for member in members])
    # A country's first year has no infections or deaths, so it counts only if it is everyone's.
    alike = len(set(firsts)) == 1 and not any(shifted)
    years = np.arange(firsts[0] if alike else max(firsts + 1 + shifted), min(lasts) + 1)
    if not years.size:
        raise messages.NO_COMMON_YEAR.error(option_place("country"), total=name)
    if len(set(firsts)) > 1 or len(set(lasts)) > 1:
        context.warn(messages.COMMON_YEARS(total=name, first=years[0], last=years[-1]))
    if any(shifted):
        context.warn(messages.MIXED_YEARS(total=name))
    return years


def _headline_rows(estimates: pd.DataFrame, year: int) -> pd.DataFrame:
    series = pd.DataFrame(list(HEADLINE_SERIES), columns=["indicator", "age_group", "sex"])
    return series.merge(estimates[estimates["year"] == year])[estimates.columns]


def _listing(countries: Mapping[str, Finished], failures: _Failures) -> pd.DataFrame:
    rows: list[dict[str, Any]] = [
        {
            "country": label,
            "file": country.file,
            "status": DONE if country.manifest.converged else FAILED,
            "folder": f"{COUNTRIES}/{folder}",
        }
        for (label, country), folder in zip(
            countries.items(), _folder_names(countries), strict=True
        )
    ]
    rows += [
        {
            "country": Path(file).stem,
            "file": file,
            "status": NO_ESTIMATES,
            "problem": " ".join(map(str, found)),
        }
        for file, found in failures.items()
    ]
    return pd.DataFrame(
        rows, columns=["country", "file", "status", "folder", "problem"], dtype=object
    )
