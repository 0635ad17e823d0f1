"""The priors and constants that all models share, with their defaults.

A settings file has the shape of `Priors`, with a further section for each model.
"""

from __future__ import annotations

from functools import cache
from typing import Annotated, Any, Self

from pydantic import Field, create_model, model_validator

from seromeld.messages import tr
from seromeld.national.epp.distributions import (
    Exponential,
    Normal,
    PriorSection,
    Proportion,
    ShareRange,
    Year,
)
from seromeld.national.epp.models import MODEL_NAMES, model_named


class StartYears(PriorSection):
    first: Year = 1970
    last: Year = 1990

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first > self.last:
            raise ValueError(tr("first must not be after last"))
        return self


class ClinicPriors(PriorSection):
    """On the probit scale."""

    bias: Normal = Normal(mean=0.15, sd=1)
    bias_without_surveys: Normal | None = None
    """Unless this is set, a curve fitted without surveys is the clinics' prevalence."""
    extra_variance: Exponential = Exponential(mean=0.015)
    routine_offset: Normal = Normal(mean=0, sd=1)
    census_offset: Normal = Normal(mean=0, sd=1)
    census_extra_variance: Exponential = Exponential(mean=0.015)
    survey_error: Annotated[float, Field(ge=0, le=1)] | None = None
    """The sd of a survey's non-sampling error. Unless set, only the mixture allows for any."""
    site_variance_shape: Annotated[float, Field(gt=0, le=100)] = 0.58
    site_variance_scale: Annotated[float, Field(ge=1e-6, le=1)] = 1 / 93


class Demography(PriorSection):
    """Of the models without treatment. The first three are plausible values, not official ones."""

    birth_rate: Annotated[float, Field(ge=0.001, le=0.5)] = 0.07
    survival_to_15: Annotated[float, Field(ge=0.1, le=1)] = 0.8
    mortality: Annotated[float, Field(ge=0, le=0.2)] = 0.011
    mother_to_child: Proportion = 0.32
    relative_fertility: Annotated[float, Field(ge=0, le=2)] = 0.7
    survival_shape: Annotated[float, Field(ge=0.5, le=10)] = 2.4
    survival_scale: Annotated[float, Field(ge=1, le=100)] = 12.8


class PrevalenceBound(ShareRange):
    year: Year
    lower: Proportion = 0
    upper: Proportion = 1
    region: str | None = None
    """Every region, unless one is named."""


class Priors(PriorSection):
    start_year: StartYears = StartYears()
    """Of the models that estimate when the epidemic started."""
    seed_year: Year | None = None
    """Of the others: by default the country file's, or else 1975."""
    clinics: ClinicPriors = ClinicPriors()
    demography: Demography = Demography()
    bounds: tuple[PrevalenceBound, ...] = ()

    def of_model(self, name: str) -> PriorSection:
        return getattr(self, _section(name), None) or model_named(name).priors()

    def __reduce__(self) -> tuple[Any, ...]:
        """A class made at run time cannot be found by name in another process."""
        return priors_from, (self.model_dump(exclude_unset=True),)


def _section(model: str) -> str:
    return model.replace("-", "_")


@cache
def priors_schema() -> type[Priors]:
    """`Priors` with each model's own section."""
    kinds = {_section(name): model_named(name).priors for name in MODEL_NAMES}
    sections: dict[str, Any] = {name: (kind, kind()) for name, kind in kinds.items()}
    return create_model("Priors", __base__=Priors, **sections)


def priors_from(settings: dict[str, Any]) -> Priors:
    return priors_schema().model_validate(settings)
