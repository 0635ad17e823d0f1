"""Invented reporting triangles with known final counts, in the ways that real ones go wrong."""

from __future__ import annotations

import numpy as np

PERIODS = 30
KINDS = (
    "stable", "drifting", "small", "revised", "withdrawn", "pause", "slow pause", "revised pause",
)  # fmt: skip


def triangle(kind: str, rng: np.random.Generator) -> np.ndarray:
    """Final net counts, shape (period, delay)."""
    delays = int(rng.integers(5, 10))
    level = rng.uniform(8, 40) if kind == "small" else 10 ** rng.uniform(2.2, 4.5)
    wave = rng.uniform(0, 0.8) * np.sin(np.arange(PERIODS) / rng.uniform(3, 8) + rng.uniform(0, 7))
    events = level * np.exp(wave + np.cumsum(rng.normal(0, 0.07, PERIODS)))
    log_odds = np.full((PERIODS, delays), rng.uniform(-0.8, 0.6))
    if "revised" in kind:
        log_odds[:, 0] = rng.uniform(1, 5)
    if kind != "stable":
        report = np.add.outer(np.arange(PERIODS), np.arange(delays))
        log_odds += rng.normal(0, 0.1, PERIODS + delays)[report]
    if kind in ("drifting", "small"):
        log_odds += np.cumsum(rng.normal(0, 0.1, PERIODS))[:, None]
    hazard = 1 / (1 + np.exp(-log_odds))
    counts = rng.poisson(events[:, None] * hazard * np.cumprod(1 - hazard, axis=1) / (1 - hazard))
    if "revised" in kind:
        # Both ways, by a few per cent at first, with heavy tails.
        scale = rng.uniform(0.01, 0.04) * 0.6 ** np.arange(delays - 1)
        change = scale * (rng.uniform(-0.7, 0.3) + rng.standard_t(4, (PERIODS, delays - 1)))
        counts[:, 1:] += (counts[:, :1] * change.clip(-0.3, 0.3)).round().astype(int)
    if kind == "withdrawn":
        # Duplicates are removed, and at long delays they outnumber the late reports.
        counts[:, 2:] -= rng.binomial(
            counts.cumsum(axis=1)[:, 1:-1].clip(0), rng.uniform(0.01, 0.05)
        )
    if "pause" in kind:
        _pause(counts, rng, cleared=0.5 if kind == "slow pause" else 1.0)
    return counts.astype(float)


def _pause(counts: np.ndarray, rng: np.random.Generator, cleared: float) -> None:
    """Hold back one or two recent periods' reports, then clear this share of them each period."""
    start = PERIODS - int(rng.integers(1, 7))
    end = start + int(rng.integers(1, 3))
    for period, row in enumerate(counts):
        backlog = 0
        for delay in range(len(row)):
            if start <= period + delay < end and delay < len(row) - 1:
                backlog, row[delay] = backlog + row[delay], 0
            elif not start <= period + delay < end:
                released = backlog if delay == len(row) - 1 else round(cleared * backlog)
                backlog, row[delay] = backlog - released, row[delay] + released
            else:
                row[delay] = 0
