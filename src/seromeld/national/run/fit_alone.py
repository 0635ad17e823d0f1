"""`fit`: curves from clinics and surveys or from cases, with no projection after them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from seromeld.commands.command import inputs_read
from seromeld.national.epp.surveillance import Surveillance
from seromeld.national.pages import previews
from seromeld.national.read.cases import CaseTable
from seromeld.national.read.country import Country
from seromeld.national.run.cases import fitting as case_fitting
from seromeld.national.run.cases import route
from seromeld.national.run.cases import tables as case_tables
from seromeld.national.run.cases.planning import plan_cases
from seromeld.national.run.cases.settings import CaseSettings
from seromeld.national.run.fit import fitting, tables
from seromeld.national.run.fit.inputs import AddedTables, is_country, read_data
from seromeld.national.run.fit.planning import plan_fit
from seromeld.national.run.fit.settings import FitSettings
from seromeld.result import Result

if TYPE_CHECKING:
    from seromeld.commands.options import TableSource


@dataclass(frozen=True)
class FitSource:
    """The `cases` are fitted if there are any, and otherwise the clinics and surveys of `data`."""

    data: Country | Surveillance | None
    cases: CaseTable | None
    region: str | None


def read_source(
    data: TableSource,
    added: AddedTables,
    given_cases: TableSource | None,
    as_of: str | int | None,
    region: str | None,
) -> FitSource:
    is_table = isinstance(data, pd.DataFrame) or not is_country(data)
    cases = route.cases_of_table(data, given_cases, as_of) if is_table else None
    found = read_data(data, added) if cases is None else None
    if isinstance(found, Country):
        cases = route.cases_of_country(found, given_cases, added, as_of)
    if cases is not None:
        route.refuse_clinic_inputs(added, region)
    return FitSource(found, cases, region)


def run(
    source: FitSource,
    settings: FitSettings,
    of_cases: CaseSettings,
    *,
    seed: int,
    draws: int,
    workers: int | None,
) -> Result:
    route.warn_of_idle_options(source.cases, settings, of_cases)
    if source.cases is not None:
        country = source.data if isinstance(source.data, Country) else None
        case_plan = plan_cases(source.cases, country, of_cases, settings.holdout)
        inputs_read(case_plan.preview)
        fit = case_fitting.run_fit(case_plan, seed=seed, draws=draws, workers=workers)
        return case_tables.result(fit, settings.horizon)
    assert source.data is not None
    plan = plan_fit(source.data, settings, region=source.region, national=False)
    inputs_read(lambda: previews.of_data(tables.observations(plan)))
    return tables.result(fitting.run_fit(plan, seed=seed, draws=draws, workers=workers))
