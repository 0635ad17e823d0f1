"""A scenario's TOML file."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from seromeld.formats import limits
from seromeld.formats.settings import Settings, read_settings
from seromeld.national.messages import projection as messages
from seromeld.national.projection.inputs import REGIMENS
from seromeld.national.projection.scenario import Scenario

EVERYONE = 999
Share = Annotated[float, Field(ge=0, le=1, strict=True)]
Year = Annotated[int, Field(ge=limits.FIRST_YEAR, le=limits.LAST_YEAR)]


class _Art(Settings):
    adult_coverage: Share | None = None
    child_coverage: Share | None = None


class _Eligibility(Settings):
    cd4_threshold: Literal[200, 250, 350, 500, "all"] | None = None
    children_under: Annotated[int, Field(ge=0, le=15)] | None = None


class _Pmtct(Settings):
    coverage: Share
    regimen: str | None = None

    @field_validator("regimen")
    @classmethod
    def _known(cls, regimen: str) -> str:
        if regimen not in REGIMENS:
            raise ValueError(messages.REGIMEN_UNKNOWN(regimens=REGIMENS))
        return regimen


class _Incidence(Settings):
    multiplier: Annotated[float, Field(ge=0, le=10, strict=True)]


class _ScenarioFile(Settings):
    name: Annotated[str, Field(max_length=80)] = ""
    start_year: Year
    target_year: Year | None = None
    art: _Art = _Art()
    eligibility: _Eligibility = _Eligibility()
    pmtct: _Pmtct | None = None
    incidence: _Incidence | None = None

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.target_year is not None and self.target_year < self.start_year:
            raise ValueError(messages.TARGET_BEFORE_START())
        if (self.art, self.eligibility) == (_Art(), _Eligibility()) and not (
            self.pmtct or self.incidence
        ):
            raise ValueError(messages.NOTHING_CHANGED())
        return self


def read_scenario(path: str | os.PathLike[str]) -> Scenario:
    """A scenario without a name takes its file's."""
    given = read_settings(path, _ScenarioFile)
    threshold = given.eligibility.cd4_threshold
    return Scenario(
        name=given.name.strip() or Path(path).stem,
        start_year=given.start_year,
        target_year=given.target_year or given.start_year,
        adult_coverage=given.art.adult_coverage,
        child_coverage=given.art.child_coverage,
        cd4_threshold=EVERYONE if threshold == "all" else threshold,
        child_eligible_years=given.eligibility.children_under,
        pmtct_coverage=given.pmtct.coverage if given.pmtct else None,
        pmtct_regimen=given.pmtct.regimen if given.pmtct else None,
        incidence_multiplier=given.incidence.multiplier if given.incidence else 1.0,
    )
