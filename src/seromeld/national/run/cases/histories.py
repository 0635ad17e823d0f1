"""The projection's natural history by sex and age, as the one chain that a fit to cases needs."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from seromeld.national.cases.history import NaturalHistory, NoTimeBeforeAids, collapse
from seromeld.national.messages import cases as messages
from seromeld.national.projection.defaults import default_inputs
from seromeld.national.projection.inputs import ProjectionInputs
from seromeld.national.projection.records import ADULT_AGE, ADULT_AGES
from seromeld.national.projection.run import project_central
from seromeld.national.records.cases import HistoryRecord, HistorySource
from seromeld.problems import Place

_TABLES = ("initial_cd4", "progression", "untreated_mortality")
_GROUP_OF_AGE = np.minimum(np.arange(ADULT_AGES) // 10, 3)
_USUAL_AGES = (0.20, 0.35, 0.27, 0.18)
"""The shares of infections at 15-24, 25-34, 35-44 and 45-54, where there is no country."""
_SMALL_INCIDENCE = 1e-5


@dataclass(frozen=True, eq=False)
class NamedHistory:
    history: NaturalHistory
    record: HistoryRecord


def default_history() -> NamedHistory:
    infections, by_age = np.zeros((2, ADULT_AGES)), np.repeat(_USUAL_AGES, 10)
    infections[:, : len(by_age)] = by_age
    defaults = default_inputs(np.arange(1))
    history = collapse(infections, *(defaults[name][:, _GROUP_OF_AGE] for name in _TABLES))
    return _named(history, "default", "default")


def history_of(name: str, inputs: ProjectionInputs, year: int) -> NamedHistory:
    """For the sexes and ages of those whom the country's projection infects in `year`."""
    incidence = np.full(len(inputs.years), _SMALL_INCIDENCE)
    projected = project_central(replace(inputs, incidence_ages="15+"), incidence)
    at = min(year, inputs.last_year) - inputs.first_year
    infections = projected["new_infections"][at, :, ADULT_AGE:]
    shares, progression, mortality = (getattr(inputs, key)[:, _GROUP_OF_AGE] for key in _TABLES)
    progression[..., -1] = 0
    try:
        history = collapse(infections, shares, progression, mortality)
    except NoTimeBeforeAids:
        raise messages.NO_TIME_BEFORE_AIDS.error(Place(name)) from None
    return _named(history, "2009" if inputs.rules.methods_2009 else "country", name)


def _named(history: NaturalHistory, source: HistorySource, name: str) -> NamedHistory:
    record = HistoryRecord(source=source, name=name, years_to_aids=history.years_to_aids)
    return NamedHistory(history, record)
