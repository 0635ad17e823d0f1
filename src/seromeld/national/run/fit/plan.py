"""From the user's options and data to the fits that will be run, with every check made first."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, get_args

from seromeld import context
from seromeld.formats.settings import read_settings
from seromeld.formats.table import name_key
from seromeld.messages import listed, quote
from seromeld.national.epp.curves import Period
from seromeld.national.epp.fitting import Setup
from seromeld.national.epp.models import PUBLISHED, SEEDED
from seromeld.national.epp.priors import Exponential, Priors
from seromeld.national.epp.surveillance import Bound, Region, Surveillance
from seromeld.national.read.country import Country
from seromeld.national.run.fit.options import EvidenceName
from seromeld.national.run.fit.warnings import data_warnings
from seromeld.problems import Place, Problems, option_place, refuse, suggest

if TYPE_CHECKING:
    from seromeld.commands.options import PathSource

_USUAL_HOLDOUT = 5
_FIRST_YEAR = 1970


@dataclass(frozen=True)
class FitSettings:
    models: tuple[str, ...] = ("r-hybrid",)
    evidence: tuple[str, ...] = get_args(EvidenceName)
    treatment: bool = True
    as_published: bool = False
    sampler: str = "auto"
    priors: Priors = Priors()  # noqa: RUF009  (frozen)
    horizon: int = 5
    """Years past the data."""
    holdout: int | None = None
    """Years to hold out. None is five if models are compared, and otherwise none."""
    optimisers: int = 1


def fit_settings(
    *,
    model: str | Sequence[str] | None = None,
    use: str | Sequence[str] | None = None,
    treatment: bool = True,
    as_published: bool = False,
    sampler: str = "auto",
    priors: PathSource | None = None,
) -> FitSettings:
    """From the options of `fit_options`. This reads the file of priors."""
    chosen = Priors() if priors is None else read_settings(priors, Priors)
    if as_published and "extra_variance" not in chosen.clinics.model_fields_set:
        clinics = chosen.clinics.model_copy(update={"extra_variance": Exponential(mean=0)})
        chosen = chosen.model_copy(update={"clinics": clinics})
    default = "r-stochastic" if as_published else "r-hybrid"
    models = tuple(dict.fromkeys(_names(model))) or (default,)
    if as_published and (later := [name for name in models if name not in PUBLISHED]):
        context.warn(
            f"Bao and Raftery (2010) do not have {listed(later)}. With --as-published it is "
            "fitted with their survival, likelihood and calibration."
        )
    evidence = _names(use) or get_args(EvidenceName)
    return FitSettings(
        models, evidence, treatment and not as_published, as_published, sampler, chosen
    )


def _names(option: str | Sequence[str] | None) -> tuple[str, ...]:
    return (option,) if isinstance(option, str) else tuple(option or ())


@dataclass(frozen=True)
class FitPlan:
    settings: FitSettings
    country: Country | None
    every_region: tuple[Region, ...]
    """With all their data, whether or not they are fitted."""
    regions: tuple[Region, ...]
    """Those to fit, with only the evidence in use."""
    cutoffs: dict[str, int]
    """By region, the last year that a hold-out fit sees."""
    national: bool
    """Whether the regions can be combined."""

    def in_use(self, region: Region) -> Region:
        return _in_use(region, self.settings)

    @property
    def first_year(self) -> int:
        if self.country is not None:
            return self.country.inputs.first_year
        priors = self.settings.priors
        return min(_FIRST_YEAR, priors.start_year.first, priors.seed_year or _FIRST_YEAR)

    def last_year(self, region: Region) -> int:
        """Of a region's own curve."""
        return region.data_years[-1] + self.settings.horizon

    @property
    def national_last_year(self) -> int:
        """The same whichever region is chosen, so that choosing one does not alter its fit."""
        in_use = [own for region in self.every_region if (own := self.in_use(region)).data_years]
        ends = [self.last_year(region) for region in in_use]
        return max([*ends, self.country.inputs.last_year] if self.country else ends)

    @property
    def national_period(self) -> Period:
        if self.country is None:
            return "following"
        return "calendar" if self.country.inputs.rules.calendar_year else "mid-year"

    @property
    def regional_period(self) -> Period:
        return "following" if self.settings.as_published else self.national_period

    def treats(self, model: str) -> bool:
        return self.settings.treatment and self.country is not None and model != "classic"

    def setup(self, region: Region, model: str) -> Setup:
        """As yet without the treatment programme."""
        settings = self.settings
        return Setup(
            region,
            model,
            settings.priors,
            self.first_year,
            self.national_last_year,
            calibrate_afterwards=settings.as_published,
        )


def plan_fit(
    source: Country | Surveillance,
    settings: FitSettings,
    *,
    region: str | None = None,
    national: bool = True,
) -> FitPlan:
    """Refuses what cannot be fitted, and warns of weak data. `national` insists on every region."""
    country = source if isinstance(source, Country) else None
    every = _regions_of(source)
    place = Place(country.name if country else "The data")
    _check_bounds(every, settings)
    shared = len(every) == 1 or all(own.shares for own in every)
    if country and not shared and (national or settings.treatment):
        raise refuse(
            "shares-missing",
            place,
            f"Nothing says how many people live in {listed(quote(r.name) for r in every)}.",
            "Give a table with the columns region and share (and year, if they vary) as --shares.",
        )
    chosen = every if region is None else (_named(region, every, option_place("region")),)
    regions = _with_data([_in_use(own, settings) for own in chosen], settings, place, national)
    plan = FitPlan(settings, country, every, regions, {}, shared and len(regions) == len(every))
    _check_years(plan, place)
    for message in data_warnings(plan):
        context.warn(message)
    return replace(plan, cutoffs=_cutoffs(plan))


def _regions_of(source: Country | Surveillance) -> tuple[Region, ...]:
    if isinstance(source, Surveillance):
        return source.regions
    if source.surveillance is None:
        raise refuse(
            "no-surveillance",
            Place(source.name),
            "This country has no surveillance data, so no curve can be fitted.",
            "Use `seromeld project` to project the incidence that it holds, or add clinic and "
            "survey tables with --anc and --surveys.",
        )
    return source.surveillance.regions


def _named(name: str, regions: Sequence[Region], place: Place) -> Region:
    for region in regions:
        if name_key(region.name) == name_key(str(name)):
            return region
    names = [region.name for region in regions]
    remedy = f"{suggest(str(name), names)}Choose from {listed(map(quote, names), 20)}."
    raise refuse("region-unknown", place, f"There is no region {quote(name)}.", remedy)


def _check_bounds(regions: Sequence[Region], settings: FitSettings) -> None:
    problems = Problems()
    for number, bound in enumerate(settings.priors.bounds, 1):
        if bound.region is not None:
            with problems.gather():
                _named(
                    bound.region, regions, replace(option_place("priors"), item=f"bounds[{number}]")
                )
    problems.raise_if_any()


def _in_use(region: Region, settings: FitSettings) -> Region:
    added = [
        Bound(bound.year, bound.lower, bound.upper)
        for bound in settings.priors.bounds
        if bound.region is None or name_key(bound.region) == name_key(region.name)
    ]
    return replace(region.restricted(settings.evidence), bounds=(*region.bounds, *added))


def _with_data(
    regions: Sequence[Region], settings: FitSettings, place: Place, national: bool
) -> tuple[Region, ...]:
    kept = [r for r in regions if r.clinics or (r.surveys and not settings.as_published)]
    if empty := [quote(region.name) for region in regions if region not in kept]:
        kinds = [
            kind for kind in settings.evidence if kind != "surveys" or not settings.as_published
        ]
        cause = f"There are no {' or '.join(kinds) or 'clinic'} data in use for {listed(empty)}."
        if national or not kept:
            remedy = "Add some, mark them as used, or choose other evidence with --use."
            raise refuse("region-without-data", place, cause, remedy)
        context.warn(f"{cause} It has no curve, and there is no national one.")
    return tuple(kept)


def _check_years(plan: FitPlan, place: Place) -> None:
    """Every model needs its epidemic to have started before the first observation."""
    problems = Problems()
    for region in plan.regions:
        for model in plan.settings.models:
            timeline = plan.setup(region, model).timeline
            start = timeline.seed if model in SEEDED else timeline.first_start
            if region.data_years[0] <= start:
                setting = "seed_year" if model in SEEDED else "first under [start_year]"
                problems.add(
                    "data-before-epidemic",
                    replace(place, item=f"region {quote(region.name)}"),
                    f"There are data for {region.data_years[0]}, but the {model} epidemic cannot "
                    f"start before {start}.",
                    f"Correct the year, or set an earlier {setting} in a --priors file.",
                )
    problems.raise_if_any()


def _cutoffs(plan: FitPlan) -> dict[str, int]:
    asked, cutoffs = plan.settings.holdout, {}
    years = asked if asked is not None else _USUAL_HOLDOUT * (len(plan.settings.models) > 1)
    for region in plan.regions if years else ():
        clinic_years = replace(region, surveys=()).data_years
        if clinic_years and clinic_years[0] <= clinic_years[-1] - years:
            cutoffs[region.name] = clinic_years[-1] - years
        else:
            context.warn(
                f"{region.name} has no hold-out scores: it has no clinic data before its last "
                f"{years} years."
            )
    if asked and not cutoffs:
        cause = f"No clinic data are left to fit without the last {asked} years."
        raise refuse("holdout-too-long", option_place("holdout"), cause, "Hold out fewer years.")
    return cutoffs
