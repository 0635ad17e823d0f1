"""From the user's options and data to a plan, with every check made first."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from seromeld import context
from seromeld.formats.table import name_key
from seromeld.messages import quote, tr
from seromeld.national.epp.models import model_named
from seromeld.national.epp.surveillance import Region, Surveillance
from seromeld.national.messages import fitting as messages
from seromeld.national.read.country import Country
from seromeld.national.run.fit.data_checks import data_warnings
from seromeld.national.run.fit.evidence import as_evidence
from seromeld.national.run.fit.plan import FitPlan
from seromeld.national.run.fit.settings import FitSettings
from seromeld.problems import Place, Problems, option_place, suggest

_USUAL_HOLDOUT = 5


def plan_fit(
    source: Country | Surveillance,
    settings: FitSettings,
    *,
    region: str | None = None,
    national: bool = True,
) -> FitPlan:
    """Refuses what cannot be fitted, and warns of weak data. `national` insists on every region."""
    country = source if isinstance(source, Country) else None
    found = source.surveillance if isinstance(source, Country) else source
    place = Place(country.name if country else tr("The data"))
    if found is None or not found.regions:
        raise messages.NO_SURVEILLANCE.error(place)
    data = as_evidence(found, country, settings)
    _check_bounds(data.regions, settings)
    chosen = data.regions
    if region is not None:
        chosen = (_named(region, data.regions, option_place("region")),)
    plan = FitPlan(settings, country, data, tuple(own.name for own in chosen))
    if country and not plan.has_shares and (national or settings.treatment):
        raise messages.SHARES_MISSING.error(place, regions=[own.name for own in data.regions])
    plan = _without_empty_regions(plan, place, national)
    _check_years(plan, place)
    for warning in data_warnings(plan):
        context.warn(warning)
    return replace(plan, cutoffs=_cutoffs(plan))


def _named(name: str, regions: Sequence[Region], place: Place) -> Region:
    for region in regions:
        if name_key(region.name) == name_key(str(name)):
            return region
    names = [region.name for region in regions]
    hint = suggest(str(name), names)
    raise messages.REGION_UNKNOWN.error(
        place, name=name, suggestion=hint, regions=map(quote, names)
    )


def _check_bounds(regions: Sequence[Region], settings: FitSettings) -> None:
    problems = Problems()
    for number, bound in enumerate(settings.priors.bounds, 1):
        if bound.region is not None:
            place = replace(option_place("priors"), item=f"bounds[{number}]")
            with problems.gather():
                _named(bound.region, regions, place)
    problems.raise_if_any()


def _without_empty_regions(plan: FitPlan, place: Place, national: bool) -> FitPlan:
    kept = tuple(region.name for region in plan.regions if plan.has_data(region))
    if empty := [name for name in plan.fitted if name not in kept]:
        if national or not kept:
            raise messages.REGION_WITHOUT_DATA.error(place, regions=empty)
        context.warn(messages.REGION_LEFT_OUT(regions=empty))
    return replace(plan, fitted=kept)


def _check_years(plan: FitPlan, place: Place) -> None:
    """Every model needs its epidemic to have started before the first observation."""
    problems = Problems()
    for region in plan.regions:
        year = plan.in_use(region).data_years[0]
        for model in plan.settings.weights:
            timeline, seeded = plan.setup(region, model).timeline, model_named(model).seeded
            start = timeline.seed if seeded else timeline.first_start
            if year <= start:
                at = replace(place, item=tr("region {name:quote}", name=region.name))
                setting = "seed_year" if seeded else "start_year.first"
                fault = messages.DATA_BEFORE_EPIDEMIC
                problems.append(fault.at(at, year=year, model=model, start=start, setting=setting))
    problems.raise_if_any()


def _cutoffs(plan: FitPlan) -> dict[str, int]:
    asked, cutoffs = plan.settings.holdout, {}
    years = asked if asked is not None else _USUAL_HOLDOUT * (len(plan.settings.choices) > 1)
    for region in plan.regions if years else ():
        clinic_years = sorted(row.year for row in plan.in_use(region).clinics)
        if clinic_years and clinic_years[0] <= clinic_years[-1] - years:
            cutoffs[region.name] = clinic_years[-1] - years
        else:
            context.warn(messages.NO_HOLDOUT(region=region.name, years=years))
    if asked and not cutoffs:
        raise messages.HOLDOUT_TOO_LONG.error(option_place("holdout"), years=asked)
    return cutoffs
