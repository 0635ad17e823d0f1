"""Whether a run is fitted to cases or to clinics, and the cases if so."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from seromeld import context
from seromeld.national.messages import cases as messages
from seromeld.national.read.archives import read_one
from seromeld.national.read.cases import CaseTable, cases_if_any, read_cases
from seromeld.national.read.country import Country
from seromeld.national.run.cases.settings import CaseSettings
from seromeld.national.run.fit.inputs import AddedTables, is_country
from seromeld.national.run.fit.settings import FitSettings, fit_settings
from seromeld.problems import InputError, Place, Problems, option_place

if TYPE_CHECKING:
    from seromeld.commands.options import TableSource


def cases_of_country(
    country: Country, given: TableSource | None, added: AddedTables, as_of: str | int | None
) -> CaseTable | None:
    """The cases `given`, or else the country's own if it has no clinics or surveys."""
    own = country.cases
    if given is not None:
        refuse_clinic_inputs(added)
        if isinstance(given, pd.DataFrame) or not is_country(given):
            table = read_cases(given, as_of)
        else:
            table = _own_cases(read_one(given), as_of)
        return replace(table, ecdc_infections=own.ecdc_infections) if own else table
    if own is None:
        return None
    if not (country.surveillance and country.surveillance.last_data_year):
        return _own_cases(country, as_of)
    if not own.problems:
        context.warn(messages.CASES_NOT_FITTED())
    if own.made_own_curve and added.anc is None:
        context.warn(messages.OWN_CURVE_FROM_CASES())
    return None


def cases_of_table(
    data: TableSource, given: TableSource | None, as_of: str | int | None
) -> CaseTable | None:
    """The table `data` as cases, or None if it is of another kind."""
    if given is not None:
        raise messages.CASES_TWICE.error(option_place("cases"))
    return cases_if_any(data, as_of)


def _own_cases(country: Country, as_of: str | int | None) -> CaseTable:
    if country.cases is None:
        raise messages.NO_CASES_IN_COUNTRY.error(Place(country.name))
    if country.cases.problems:
        raise InputError(*country.cases.problems)
    return country.cases.up_to(as_of)


def refuse_clinic_inputs(added: AddedTables, region: str | None = None) -> None:
    problems = Problems()
    for name, value in (vars(added) | {"region": region}).items():
        if value is not None:
            problems.append(messages.NOT_WITH_CASES.at(option_place(name)))
    problems.raise_if_any()


def warn_of_idle_options(cases: CaseTable | None, fit: FitSettings, own: CaseSettings) -> None:
    """Those of the other route. They may serve another of many countries, so none is refused."""
    if cases is None and own.given:
        flags = ["--" + name.replace("_", "-") for name in own.given]
        context.warn(messages.CASE_OPTIONS_UNUSED(options=flags))
    if cases is not None and fit != fit_settings(horizon=fit.horizon, holdout=fit.holdout):
        context.warn(messages.CLINIC_OPTIONS_UNUSED())
