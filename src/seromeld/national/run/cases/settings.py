"""The user's choices for a fit to cases, which hold for any country."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import PurePath
from typing import TYPE_CHECKING

from seromeld.commands.options import never_reported_share
from seromeld.national.read.cases.history import read_history
from seromeld.national.records.cases import HistoryRecord
from seromeld.national.run.cases.histories import NamedHistory
from seromeld.problems import Problems

if TYPE_CHECKING:
    from seromeld.commands.options import TableSource


@dataclass(frozen=True, eq=False)
class CaseSettings:
    """Each is the option of the same name."""

    as_of: str | int | None = None
    under_reporting: tuple[float, float] | None = None
    natural_history: NamedHistory | None = None

    @property
    def given(self) -> list[str]:
        return [name for name, value in vars(self).items() if value is not None]


def case_settings(
    as_of: str | int | None,
    under_reporting: str | float | None,
    natural_history: TableSource | None,
) -> CaseSettings:
    problems, named = Problems(), None
    with problems.gather():
        share = never_reported_share(under_reporting)
    if natural_history is not None:
        with problems.gather():
            history, place = read_history(natural_history)
            name, years = PurePath(place.file).name, history.years_to_aids
            named = NamedHistory(
                history, HistoryRecord(source="file", name=name, years_to_aids=years)
            )
    problems.raise_if_any()
    return CaseSettings(as_of, share, named)
