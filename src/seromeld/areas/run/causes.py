"""AIDS and other deaths by area, from lay diagnoses."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.areas.messages import analysis as messages
from seromeld.areas.model.causes import Accuracy, corrected_share, share_prior
from seromeld.areas.model.rates import TAILS, chance_of_dying
from seromeld.areas.run.smoothing import StratumFit, overall_hazard
from seromeld.arrays import Array
from seromeld.commands.parallel import stream
from seromeld.commands.summaries import quantiles

_VALUES_AT_ONCE = 2_000_000


def split(
    fit: StratumFit, accuracy: tuple[Accuracy, Accuracy], *, seed: int, draws: int
) -> tuple[dict[str, Array], pd.DataFrame]:
    """Indicators by area, each of shape (3, area), and the row for all areas together."""
    stratum = fit.stratum
    assert stratum.aids_like is not None and stratum.diagnosed is not None
    like, diagnosed = stratum.aids_like.sum(axis=1), stratum.diagnosed.sum(axis=1)
    rng, hazard = stream(seed, "causes", stratum.english_name), overall_hazard(stratum)
    central = [part.mean for part in accuracy]
    drawn = _informative(*(part.draw(draws, rng) for part in accuracy))
    prior = share_prior(like, diagnosed, len(drawn[0]), rng)
    parts, clipped = [], 0
    for at in np.array_split(np.arange(len(like)), math.ceil(len(like) * draws / _VALUES_AT_ONCE)):
        first, second = prior.posterior(like[at], diagnosed[at])
        point = corrected_share((first / (first + second)).mean(axis=0), *central)
        clipped += int(((point < 0) | (point > 1)).sum())
        shares = corrected_share(rng.beta(first, second), *drawn)
        risk, scale = fit.risk[0, at], fit.variance[at] / fit.risk[0, at].clip(1e-9)
        risks = rng.gamma(risk / scale, scale, shares.shape)
        parts.append(_summarised(_measures(point, risk, hazard), _measures(shares, risks, hazard)))
    if clipped:
        context.warn(messages.AIDS_SHARE_CLIPPED(stratum=stratum.name, count=clipped))
    overall = _overall_share(like.sum(), diagnosed.sum(), central, drawn, rng)
    row = {"diagnosed": diagnosed.sum(), "aids_like": like.sum(), "areas_clipped": clipped}
    by_area = {name: np.hstack([part[name] for part in parts]) for name in parts[0]}
    return by_area, pd.DataFrame(row | overall)


def _overall_share(
    like: float,
    diagnosed: float,
    central: list[float],
    drawn: tuple[Array, Array],
    rng: np.random.Generator,
) -> dict[str, Array]:
    """For all areas together. `central` and `drawn` are the sensitivity and the specificity."""
    apparent = rng.beta(like + 0.5, diagnosed - like + 0.5, drawn[0].shape)
    lower, upper = quantiles(corrected_share(apparent, *drawn).clip(0, 1), TAILS)
    estimate = corrected_share(np.asarray(like / diagnosed), *central).clip(0, 1)
    return {"estimate": estimate, "lower": lower, "upper": upper}


def _informative(sensitivity: Array, specificity: Array) -> tuple[Array, Array]:
    """The draws in which the diagnoses tell something, shape (draw, 1)."""
    useful = sensitivity + specificity > 1
    if useful.mean() < 0.99:
        context.warn(messages.LAY_ACCURACY_DOUBTFUL(share=1 - useful.mean()))
    return sensitivity[useful, None], specificity[useful, None]


def _measures(share: Array, risk: Array, hazard: float | None) -> dict[str, Array]:
    share = share.clip(0, 1)
    if hazard is None:
        return {"aids_share": share}
    return {
        "aids_share": share,
        "q45_15_aids": share * chance_of_dying(hazard * risk),
        "q45_15_without_aids": chance_of_dying((1 - share) * hazard * risk),
    }


def _summarised(points: dict[str, Array], draws: dict[str, Array]) -> dict[str, Array]:
    return {name: np.r_[[point], quantiles(draws[name], TAILS)] for name, point in points.items()}
