"""A country as read from any of its formats."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

    from seromeld.messages import Notice
    from seromeld.national.epp import Surveillance
    from seromeld.national.projection import ProjectionInputs
    from seromeld.national.read.cases import CaseTable


@dataclass(frozen=True, eq=False, repr=False)
class Country:
    """Everything known about a country, to pass to `estimate`, `fit`, `project` or `convert`.

    Only `name` is public: it is the `region` of the country's estimates. `inputs` holds demography,
    programmes, natural history and any earlier incidence. `stored` holds the results that Spectrum
    saved in a PJNZ, for comparison only.
    """

    name: str
    inputs: ProjectionInputs
    surveillance: Surveillance | None = None
    stored: pd.DataFrame | None = None
    warnings: tuple[Notice, ...] = ()
    """What was said on reading it, to be said again by every command that uses it."""
    part_of: str | None = None
    """For a province or other subnational projection, the name of its country."""
    cases: CaseTable | None = None
    cascade: pd.DataFrame | None = None
    """The table of that name."""

    def __repr__(self) -> str:
        return f"<Country {self.name}, {self.inputs.first_year} to {self.inputs.last_year}>"
