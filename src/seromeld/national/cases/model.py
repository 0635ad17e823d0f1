"""The model of one series of counts: its density, its mode, and the epidemic behind each draw."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seromeld.arrays import Array, Integers
from seromeld.inference.nuts import GradientTarget
from seromeld.national.cases import chain, density, likelihood
from seromeld.national.cases.history import NaturalHistory, years_in_stages

_FIRST_KNOT_SHARE, _STARTING_PEAK_SHARE = 0.01, 0.7
"""Of the most diagnoses in any year."""


@dataclass(frozen=True)
class Smoothness:
    """The scales of the Student's t priors on changes from one knot to the next."""

    trend: float = 0.15
    testing: float = 0.12
    ahead: float = 0.6
    """Multiplies both in a forecast, whose intervals a back-test shows to be too wide otherwise."""


@dataclass(frozen=True, eq=False)
class CaseEpidemics:
    """Draws by calendar year from `density.FIRST_YEAR`: each is (draw, year) unless it says."""

    new_infections: Array
    undiagnosed: Array
    """On 31 December."""
    diagnosed: Array
    """(draw, year, without and with AIDS, CD4 group), in the year."""
    rates: Array
    """(draw, year, CD4 group) of diagnosis."""
    years_to_diagnosis: Array
    """The mean wait of someone infected in the year, if its rates were to last."""
    aids_cases: Array
    aids_deaths: Array
    """Both as they would be without ART."""
    scalars: Array
    """(draw, `density.SCALARS`), and not their logarithms."""

    @property
    def years(self) -> Integers:
        return density.FIRST_YEAR + np.arange(self.new_infections.shape[1])

    @property
    def diagnoses(self) -> Array:
        return self.diagnosed.sum(axis=(2, 3))

    def scalar(self, name: str) -> Array:
        return self.scalars[:, list(density.SCALARS).index(name)]

    def rows(self, draws: Integers) -> CaseEpidemics:
        return CaseEpidemics(**{name: values[draws] for name, values in vars(self).items()})

    def scaled(self, factors: Array) -> CaseEpidemics:
        """With each draw's people multiplied by its factor. The model is linear in them."""
        people = ("new_infections", "undiagnosed", "diagnosed", "aids_cases", "aids_deaths")
        return replace(self, **{name: (getattr(self, name).T * factors).T for name in people})


@dataclass(frozen=True, eq=False)
class CaseModel:
    counts: Array
    """(year, `likelihood.FITTED`) from `density.FIRST_YEAR`; NaN for a count that is not fitted."""
    history: NaturalHistory
    smoothness: Smoothness = Smoothness()

    @cached_property
    def _most_diagnoses(self) -> float:
        seen, share = self.counts[:, [likelihood.DIAGNOSES, likelihood.COMPLETENESS]].T
        return float(np.nanmax(seen / share))

    @cached_property
    def target(self) -> GradientTarget:
        first_knot = np.log(_FIRST_KNOT_SHARE * self._most_diagnoses)
        priors = [first_knot, self.smoothness.trend, self.smoothness.testing]
        reals = np.concatenate([priors, *vars(self.history).values(), self.counts.ravel()])
        aids = self.counts[:, [likelihood.AIDS_CASES, likelihood.AIDS_DEATHS]]
        aids_years = np.flatnonzero(~np.isnan(aids).all(axis=1)).max(initial=-1) + 1
        integers = np.array([len(self.counts), aids_years], np.int64)
        return GradientTarget(density.log_posterior, reals, integers, np.empty(4))

    def first_guess(self) -> Array:
        years = len(self.counts)
        rising = self.target.reals[density.FIRST_KNOT_MEAN] + np.arange(density.knots_over(years))
        testing = density.knots_over(years - density.YEARS_UNTESTED)
        return np.concatenate(
            [
                np.minimum(rising, np.log(_STARTING_PEAK_SHARE * self._most_diagnoses)),
                np.full(testing, density.LAST_LEVEL[0]),
                np.full(testing, density.LAST_GRADIENT[0]),
                [mean for mean, _ in density.SCALARS.values()],
            ]
        )

    def mode(self) -> Array:
        from scipy.optimize import minimize  # Slow to load, and most runs never come here.

        def loss(position: Array) -> tuple[float, Array]:
            value, gradient = self.target(position)
            if not (np.isfinite(value) and np.isfinite(gradient).all()):
                return np.inf, np.zeros_like(position)
            return -value, -gradient

        found = minimize(loss, self.first_guess(), jac=True, method="L-BFGS-B", tol=1e-10)
        return np.asarray(found.x)

    def epidemics(self, positions: Array) -> CaseEpidemics:
        return self._epidemics(positions, len(self.counts))

    def carried_on(self, positions: Array, years: int, rng: np.random.Generator) -> CaseEpidemics:
        """The epidemics with at least this many more `years`, whose knots come from the priors."""
        added, known = (years + 1) // 2, len(self.counts)
        by_draw = [density.parts_of(position, known) for position in positions]
        infections, level, gradient, scalars = map(np.array, zip(*by_draw, strict=True))
        for _ in range(added):
            shocks = rng.standard_t(density.DEGREES_OF_FREEDOM, (3, len(positions)))
            shocks *= self.smoothness.ahead
            scale = density.trend_scale(infections.shape[1], self.smoothness.trend)
            rise = density.DAMPING * (infections[:, -1] - infections[:, -2]) + scale * shocks[0]
            infections = np.column_stack([infections, infections[:, -1] + rise])
            level, gradient = (
                np.column_stack([knots, knots[:, -1] + self.smoothness.testing * shock])
                for knots, shock in zip((level, gradient), shocks[1:], strict=True)
            )
        return self._epidemics(np.hstack([infections, level, gradient, scalars]), known + 2 * added)

    def _epidemics(self, positions: Array, years: int) -> CaseEpidemics:
        reals = self.target.reals
        unpacked = [density.unpack(row, years, reals) for row in np.ascontiguousarray(positions)]
        infections, rates, history = map(np.array, zip(*unpacked, strict=True))
        undiagnosed, aids_cases, aids_deaths = np.empty((3, *infections.shape))
        diagnosed, no_testing = np.empty((*infections.shape, 2, chain.GROUPS)), 0 * rates[0]
        for draw, (own_infections, own_rates, own_history) in enumerate(unpacked):
            people, diagnosed[draw] = chain.follow(own_infections, own_rates, own_history)
            undiagnosed[draw] = people[:, -1].sum(axis=1)
            untested = chain.follow(own_infections, no_testing, own_history)[1]
            aids_cases[draw] = untested[:, chain.WITH_AIDS].sum(axis=1)
            aids_deaths[draw] = chain.deaths_after(aids_cases[draw], False)
        exits = history[:, None, chain.AIDS_RATE] + rates[..., chain.GROUP_OF_STAGE]
        progression = history[:, None, chain.PROGRESSION]
        return CaseEpidemics(
            new_infections=infections,
            undiagnosed=undiagnosed,
            diagnosed=diagnosed,
            rates=rates,
            years_to_diagnosis=years_in_stages(self.history.initial_share, progression, exits).sum(
                -1
            ),
            aids_cases=aids_cases,
            aids_deaths=aids_deaths,
            scalars=np.exp(positions[:, -density.SCALAR_COUNT :]),
        )
