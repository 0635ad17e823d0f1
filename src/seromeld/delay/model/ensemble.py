"""Three models that err in different ways, joined so that no one of them can rule."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from seromeld.arrays import Array
from seromeld.delay.model import regression
from seromeld.delay.model.forecast import Forecast, in_order_of
from seromeld.delay.model.ladder import LadderForecast, climb
from seromeld.delay.model.reports import Reports
from seromeld.delay.model.revisions import gains, less_withdrawals
from seromeld.delay.model.smoother import smooth

SHARPNESS = 4
"""The ladder's weight is 1 / (1 + r^SHARPNESS), where r is its spread over the median's."""
_COMPARED_GROUPS = 4
_WIDEST_RATIO, _FEW_CASES = 2.0, 10
"""Of two members' totals, each with a few cases added so that small counts never conflict."""


def ensemble(reports: Reports, draws: int, rng: np.random.Generator) -> Forecast:
    median = combine(
        members(reports, draws, rng),
        lambda: _regressed(reports, "chain-ladder", draws, rng),
        reports.reported(),
        rng,
    )
    return with_ladder(median, climb(reports, draws, rng), rng)


def members(reports: Reports, draws: int, rng: np.random.Generator) -> list[Forecast]:
    return [
        smoothed(reports, draws, rng),
        smoothed(reports, draws, rng, hazard=False),
        _regressed(reports, "model1-hier", draws, rng),
    ]


def smoothed(
    reports: Reports, draws: int, rng: np.random.Generator, *, hazard: bool = True
) -> Forecast:
    return less_withdrawals(smooth(gains(reports), draws, rng, hazard=hazard), reports, rng)


def _regressed(reports: Reports, model: str, draws: int, rng: np.random.Generator) -> Forecast:
    gained = gains(reports)
    forecast = regression.predict(gained, regression.fit_regression(gained, model), draws, rng)
    return less_withdrawals(forecast, reports, rng)


def combine(
    forecasts: Sequence[Forecast],
    reserve: Callable[[], Forecast],
    reported: Array,
    rng: np.random.Generator,
) -> Forecast:
    """The median of three forecasts, quantile by quantile.

    The median of two would be their mean, which a wild one can carry anywhere. So if one fails, the
    `reserve` votes in its place; if that fails too, the narrower of the two votes twice. The
    first sound forecast lends its dependence between periods and its fitted means.
    """
    sound = [forecast for forecast in forecasts if forecast.converged]
    voters = sound or list(forecasts[:1])
    if len(sound) == 2 and (substitute := reserve()).converged:
        voters = [*sound, substitute]
    pairs = combinations(voters, 2)
    disagree = len(sound) > 1 and all(_conflict(a, b, reported) for a, b in pairs)
    if len(voters) == 2:
        voters = [*voters, min(voters, key=lambda one: np.quantile(one.draws.sum(axis=1), 0.975))]
    quantiles = np.median([np.sort(forecast.draws, axis=0) for forecast in voters], axis=0)
    lead = voters[0]
    return Forecast(
        in_order_of(quantiles.round(), lead.draws + rng.random(quantiles.shape)),
        lead.cell_means,
        converged=len(sound) > 1 and not disagree,
        members_used=len(sound),
        cell_losses=lead.cell_losses,
        members_disagree=disagree,
    )


def _conflict(first: Forecast, second: Forecast, reported: Array) -> bool:
    """Whether their totals for the latest groups are far apart, and one excludes the other."""
    latest = slice(-_COMPARED_GROUPS, None)
    lower, median, upper = np.transpose(
        [
            np.quantile((reported + one.draws)[:, latest].sum(axis=1), [0.025, 0.5, 0.975])
            for one in (first, second)
        ]
    )
    far_apart = median.max() + _FEW_CASES > _WIDEST_RATIO * (median.min() + _FEW_CASES)
    return bool(far_apart and (median.max() > upper.min() or median.min() < lower.max()))


def with_ladder(
    median: Forecast, ladder: LadderForecast, rng: np.random.Generator, sharpness: float = SHARPNESS
) -> Forecast:
    """Move each group's quantiles towards the ladder's, as far as its past errors are smaller.

    It has no weight where its estimate lies outside the median's 95% interval: delays have then
    changed, and its record is no guide.
    """
    levels = [0.025, 0.1, 0.5, 0.9, 0.975]
    theirs, its = (np.quantile(one.draws, levels, axis=0) for one in (median, ladder))
    ratio = (its[3] - its[1] + 1) / (theirs[3] - theirs[1] + 1)
    heard = ladder.speaks & (theirs[0] <= its[2]) & (its[2] <= theirs[4])
    weights = heard / (1 + ratio**sharpness)
    mixed = (1 - weights) * np.sort(median.draws, axis=0) + weights * np.sort(ladder.draws, axis=0)
    draws = in_order_of(mixed.round() + 0.0, median.draws + rng.random(mixed.shape))
    return replace(median, draws=draws, ladder_weight=float(weights[-1]))
