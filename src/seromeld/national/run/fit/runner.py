"""Running fits side by side, each with its own random numbers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from seromeld.commands.parallel import map_tasks, stop_if_abandoned, stream
from seromeld.inference.adaptive import RoughSample
from seromeld.inference.target import ImpossibleTarget
from seromeld.messages import tr
from seromeld.national.epp.curves import Period
from seromeld.national.epp.dynamics import Simulation
from seromeld.national.epp.fitting import RegionFit, Sampling, Setup, fit_region, rough_fit
from seromeld.national.epp.groups import Nation, reassigned
from seromeld.national.epp.programme import Programme
from seromeld.national.epp.surveillance import Region
from seromeld.national.messages import fitting as messages
from seromeld.national.run.fit.plan import FitPlan
from seromeld.problems import Place


class Wanted(NamedTuple):
    """One fit, to the data up to `cutoff` if that is given."""

    region: Region
    model: str
    cutoff: int | None = None

    @property
    def key(self) -> tuple[str, str, int | None]:
        return self.region.name, self.model, self.cutoff


@dataclass(frozen=True)
class Runner:
    plan: FitPlan
    seed: int
    workers: int | None
    programme: Programme | None = None
    art_shares: Mapping[str, float] = field(default_factory=dict)
    starts: Mapping[tuple[str, str, int | None], RoughSample] = field(default_factory=dict)

    def stream(self, *names: object) -> np.random.Generator:
        return stream(self.seed, "fit", self.plan.country.name if self.plan.country else "", *names)

    def setup(self, wanted: Wanted) -> Setup:
        setup = self.plan.setup(*wanted)
        if not self.plan.treats(wanted.model):
            return setup
        share = self.art_shares[wanted.region.name]
        return replace(setup, programme=self.programme, burden_share=share)

    def fit_all(self, fits: Sequence[Wanted], draws: int) -> list[RegionFit]:
        settings = self.plan.settings

        def fit(wanted: Wanted) -> RegionFit:
            sampling = Sampling(
                settings.sampler,
                settings.optimisers,
                settings.weights[wanted.model],
                self.starts.get(wanted.key),
                stop_if_abandoned,
            )
            with _refusing_the_impossible(wanted):
                return fit_region(self.setup(wanted), draws, self.stream(*wanted.key), sampling)

        return map_tasks(fit, fits, workers=self.workers, stage="Fitting the curves")

    def fit_roughly(self, fits: Sequence[Wanted]) -> list[tuple[RoughSample, Simulation]]:
        def fit(wanted: Wanted) -> tuple[RoughSample, Simulation]:
            rng = self.stream(*wanted.key, "rough")
            with _refusing_the_impossible(wanted):
                return rough_fit(self.setup(wanted), rng, stop_if_abandoned)

        return map_tasks(fit, fits, workers=self.workers, stage="Making a first fit")


@contextmanager
def _refusing_the_impossible(wanted: Wanted) -> Iterator[None]:
    try:
        yield
    except ImpossibleTarget:
        place = Place(tr("Region {name:quote}", name=wanted.region.name))
        raise messages.NO_CURVE_POSSIBLE.error(place, model=wanted.model) from None


def nation_of(epidemics: Sequence[tuple[Setup, Simulation]], period: Period) -> Nation:
    """Without treatment there is no turnover, so nobody is reassigned."""
    curves, former = {}, {}
    for setup, simulation in epidemics:
        curves[setup.region.name] = setup.curves(simulation, period)
        if (left := setup.former_members(simulation, period)) is not None:
            former[setup.region.name] = left
    return reassigned([setup.region for setup, _ in epidemics if setup.programme], curves, former)
