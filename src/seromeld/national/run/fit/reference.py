"""The reference epidemic: a rough fit, projected by age, from which the real fit takes its inputs.

The curve model has no ages. So who is pregnant, who turns 15 with HIV, and who dies or turns 50,
come from projecting an epidemic that is already close to the answer:

1. Match the model to the country's earlier estimate, and fit roughly. With none, do so twice.
2. Project that fit's mean, with the sex ratio and injecting share that its groups give.
3. Fit the age and sex pattern to any surveys by age, and project again.
4. Match the model to that projection, and share ART by the regions' people with HIV.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from seromeld import context
from seromeld.national.epp import groups
from seromeld.national.epp.dynamics import Simulation
from seromeld.national.epp.exits import LARGEST_EXIT_RATE
from seromeld.national.epp.fitting import Setup
from seromeld.national.epp.programme import Programme, burden_shares
from seromeld.national.epp.surveillance import Region
from seromeld.national.messages import fitting as messages
from seromeld.national.projection.age_pattern import FittedPattern
from seromeld.national.projection.inputs import ProjectionInputs
from seromeld.national.projection.run import project_central
from seromeld.national.records.curve import Composition
from seromeld.national.run.age_results import fit_age_pattern
from seromeld.national.run.fit.plan import FitPlan
from seromeld.national.run.fit.programme import programme_of
from seromeld.national.run.fit.runner import Runner, Wanted, nation_of
from seromeld.national.run.project.curves import with_composition

_BOUNDS = (1 / 5, 5.0)
"""On the tracking factor: wide, since the rough fit may be far from matched."""


@dataclass(frozen=True)
class Reference:
    runner: Runner
    """Ready for the real fits."""
    pattern: FittedPattern | None = None


def composition_of(regions: Sequence[Region], nation: groups.Nation) -> Composition:
    described = [region.group for region in regions if region.name in nation.parts]
    parts = list(nation.parts.values())
    male_shares = np.array([group.male_share for group in described], dtype=float)
    injecting = [group.injecting for group in described]
    return Composition(
        None if np.isnan(male_shares).any() else groups.sex_ratio(male_shares, parts),
        groups.injecting_share(injecting, parts) if any(injecting) else None,
    )


def find_reference(runner: Runner) -> Reference:
    plan = runner.plan
    model = next(filter(plan.treats, plan.settings.weights), None)
    if model is None or plan.country is None:
        return Reference(runner)
    context.progress("Preparing the treatment model")
    inputs, regions = plan.country.inputs, plan.data.regions
    injecting = any(region.group.injecting for region in regions)
    earlier = (
        inputs.adjusted_incidence
        if inputs.incidence is not None and inputs.incidence.any()
        else None
    )
    programme = programme_of(inputs, earlier, groups_inject=injecting)
    reference = Reference(replace(runner, programme=programme, art_shares=burden_shares(regions)))
    if earlier is None:
        # The first knows of no child infections, pregnancies or exits, so one is not enough.
        reference = _improved(reference.runner, inputs, model, with_pattern=False)
    reference = _improved(reference.runner, inputs, model, with_pattern=True)
    matched = reference.runner.programme
    assert matched is not None
    if (at_limit := np.abs(matched.extra_exits) >= LARGEST_EXIT_RATE).any():
        context.warn(messages.EXITS_AT_LIMIT(years=matched.years[at_limit]))
    return reference


def _improved(
    runner: Runner, inputs: ProjectionInputs, model: str, *, with_pattern: bool
) -> Reference:
    plan, years = runner.plan, len(inputs.years)
    assert runner.programme is not None
    fits = [Wanted(region, model) for region in plan.data.regions if plan.has_data(region)]
    samples, simulations = zip(*runner.fit_roughly(fits), strict=True)
    setups = [runner.setup(wanted) for wanted in fits]
    epidemics = list(zip(setups, simulations, strict=True))
    nation = nation_of(epidemics, plan.national_period)
    total = nation.total
    incidence, prevalence = (
        own.mean(axis=0)[:years] for own in (total.incidence, total.prevalence)
    )

    inputs = replace(inputs, incidence_ages="15-49").for_refitted_curve()
    inputs = with_composition(inputs, composition_of(plan.data.regions, nation), setups[0].years)
    pattern = None
    if with_pattern and "ages" in plan.settings.evidence and plan.data.ages:
        tracked = project_central(inputs, incidence, prevalence=prevalence, bounds=_BOUNDS)
        pattern = fit_age_pattern(inputs, incidence * tracked["tracking_factor"], plan.data.ages)
        inputs = pattern.applied_to(inputs) if pattern else inputs
    injecting = any(region.group.injecting for region in plan.data.regions)
    programme = programme_of(inputs, incidence, prevalence, _BOUNDS, groups_inject=injecting)

    by_name = _art_shares(plan, epidemics, nation, programme)
    starts = {wanted.key: sample for wanted, sample in zip(fits, samples, strict=True)}
    return Reference(
        replace(runner, programme=programme, art_shares=by_name, starts=starts), pattern
    )


def _art_shares(
    plan: FitPlan,
    epidemics: Sequence[tuple[Setup, Simulation]],
    nation: groups.Nation,
    programme: Programme,
) -> dict[str, float]:
    """Regions without data keep their first shares, and former members have a share too."""
    first, years = burden_shares(plan.data.regions), len(programme.years)
    members = [setup.curves(own, plan.national_period).with_hiv for setup, own in epidemics]
    with_hiv = np.mean(members, axis=1)[:, :years]
    regions = [setup.region for setup, _ in epidemics]
    to_share = sum(first[region.name] for region in regions)
    to_share *= with_hiv.sum() / nation.total.with_hiv.mean(axis=0)[:years].sum()
    shares = to_share * groups.art_shares(regions, with_hiv, programme)
    return first | {region.name: share for region, share in zip(regions, shares, strict=True)}
