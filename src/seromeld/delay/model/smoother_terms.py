"""The terms of the smoother: Gaussian processes over periods, delays and periods of report."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from seromeld.arrays import Array
from seromeld.delay.model.reports import Reports

_FEWEST_COMPONENTS, _MOST_COMPONENTS = 10, 40


@dataclass(frozen=True)
class Term:
    """An effect `basis @ z`, where the z are independent and normal with a common SD."""

    basis: Array
    scale: float
    """The prior guess at that SD."""
    learnt: bool = True
    """Whether the data may revise the guess."""


def level_terms(reports: Reports, damping: float) -> list[Term]:
    """Of the log number of events, by period. The first is the intercept."""
    periods = reports.shape[0]
    trend = np.cumsum(_autoregression(periods, damping), axis=0)
    terms = [
        Term(np.ones((periods, 1)), 10.0, learnt=False),
        Term(_random_walk(periods), 0.1),
        Term(trend, 0.07),
        Term(np.eye(periods), 0.05),
    ]
    if reports.cycle > 1:
        terms.append(Term(np.eye(reports.cycle)[np.arange(periods) % reports.cycle], 0.1))
    return terms


def delay_terms(reports: Reports, *, hazard: bool) -> list[Term]:
    """Of the speed of reporting, by cell. The first is the intercept."""
    periods, delays = reports.shape
    t, d = (index.ravel() for index in np.indices(reports.shape))
    report, reports_span = t + d, periods + delays - 1
    terms = [
        Term(np.ones((t.size, 1)), 3.0, learnt=False),
        # The first delay covers only part of a period, and the last may hold all longer ones.
        Term(np.eye(delays)[d, :2], 3.0, learnt=False),
        Term(np.eye(delays)[d, -1:], 0.3),
        Term(_random_walk(delays)[d], 0.4),
        # The office's pace in each period of report: lasting changes, and one-off ones.
        Term(_reduced(_autoregression(reports_span, 0.9))[report], 0.1),
        Term(np.eye(reports_span)[report], 0.15),
    ]
    if hazard:
        terms += [
            Term(_reduced(_autoregression(periods, 0.97))[t], 0.05),
            Term(_reduced(_autoregression(periods, 0.9))[t] * (0.6**d)[:, None], 0.1),
            Term(np.eye(periods)[t] * (0.4**d)[:, None], 0.1),
        ]
    elif delays > 1:
        lateness = np.log1p(np.arange(delays))
        lateness = (lateness - lateness.mean()) / lateness.std()
        terms.append(Term(_reduced(_random_walk(periods))[t] * lateness[d, None], 0.1))
    if reports.cycle > 1:
        terms.append(Term(np.eye(reports.cycle)[report % reports.cycle], 0.3))
    return terms


def _random_walk(steps: int) -> Array:
    return np.tril(np.ones((steps, steps)))[:, 1:]


def _autoregression(steps: int, persistence: float) -> Array:
    """A stationary first-order autoregression with innovations z."""
    basis = np.tril(linalg.toeplitz(persistence ** np.arange(steps)))
    basis[:, 0] /= np.sqrt(1 - persistence**2)
    return basis


def _reduced(basis: Array) -> Array:
    """The smoothest third of a process. The independent noise beside it stands for the rest."""
    variances, vectors = linalg.eigh(basis @ basis.T)
    kept = min(max(len(basis) // 3, _FEWEST_COMPONENTS), _MOST_COMPONENTS)
    return (vectors * np.sqrt(variances.clip(0)))[:, -kept:]
