"""The fits that will be run."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from seromeld.formats.table import name_key
from seromeld.national.epp.curves import Period
from seromeld.national.epp.fitting import Setup
from seromeld.national.epp.models import model_named, weights_of
from seromeld.national.epp.surveillance import Bound, Group, Region, Surveillance
from seromeld.national.read.country import Country
from seromeld.national.run.fit.settings import FitSettings

_FIRST_YEAR = 1970


@dataclass(frozen=True)
class FitPlan:
    settings: FitSettings
    country: Country | None
    data: Surveillance
    """Every region with all its data, whether or not it is fitted."""
    fitted: tuple[str, ...]
    """The names of the regions to fit."""
    cutoffs: dict[str, int] = field(default_factory=dict)
    """By region, the last year that a hold-out fit sees."""

    @property
    def regions(self) -> list[Region]:
        """Those to fit, with all their data."""
        return [region for region in self.data.regions if region.name in self.fitted]

    @property
    def has_shares(self) -> bool:
        return len(self.data.regions) == 1 or all(region.shares for region in self.data.regions)

    @property
    def national(self) -> bool:
        """Whether the regions can be combined."""
        return self.has_shares and len(self.fitted) == len(self.data.regions)

    @property
    def key_populations(self) -> bool:
        return any(region.group != Group() for region in self.data.regions)

    def in_use(self, region: Region, until: int | None = None) -> Region:
        """With only the evidence that a fit to the data up to `until` sees."""
        settings = self.settings
        region = region.restricted(settings.evidence, until)
        if region.group.calibration == "last_survey" and not settings.all_surveys:
            last = max((survey.year for survey in region.surveys), default=None)
            region = replace(region, surveys=tuple(s for s in region.surveys if s.year == last))
        added = [
            Bound(bound.year, bound.lower, bound.upper)
            for bound in settings.priors.bounds
            if bound.region is None or name_key(bound.region) == name_key(region.name)
        ]
        return replace(region, bounds=(*region.bounds, *added))

    def has_data(self, region: Region) -> bool:
        own = self.in_use(region)
        return bool(own.clinics or (own.surveys and not self.settings.as_published))

    @property
    def first_year(self) -> int:
        if self.country is not None:
            return self.country.inputs.first_year
        priors = self.settings.priors
        return min(_FIRST_YEAR, priors.start_year.first, priors.seed_year or _FIRST_YEAR)

    @property
    def last_data_year(self) -> int:
        return max(self.in_use(region).data_years[-1] for region in self.regions)

    def last_year(self, region: Region) -> int:
        """Of a region's own curve."""
        return self.in_use(region).data_years[-1] + self.settings.horizon

    @property
    def national_last_year(self) -> int:
        """The same whichever region is chosen, so that choosing one does not alter its fit."""
        ends = [self.last_year(region) for region in self.data.regions if self.has_data(region)]
        return max([*ends, self.country.inputs.last_year] if self.country else ends)

    @property
    def national_period(self) -> Period:
        if self.country is None:
            return "following"
        return "calendar" if self.country.inputs.rules.calendar_year else "mid-year"

    @property
    def regional_period(self) -> Period:
        return "following" if self.settings.as_published else self.national_period

    def treats(self, choice: str) -> bool:
        allowed = all(model_named(model).allows_treatment for model in weights_of(choice))
        return self.settings.treatment and self.country is not None and allowed

    def setup(self, region: Region, model: str, until: int | None = None) -> Setup:
        """As yet without the treatment programme."""
        return Setup(
            self.in_use(region, until),
            model,
            self.settings.priors,
            self.first_year,
            self.national_last_year,
            calibrate_afterwards=self.settings.as_published,
        )
