"""Each year's completeness from a line list's report dates: the one use of another product."""

from __future__ import annotations

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.commands.summaries import LEVELS, quantiles
from seromeld.delay.commands.nowcast import nowcast
from seromeld.messages import Notice
from seromeld.national.messages import cases as messages
from seromeld.national.read.cases.yearly import Reports
from seromeld.national.run.cases.planning import SPLITS, usable_counts, warn_of_abrupt_changes
from seromeld.problems import InputError, Place
from seromeld.result import Result

_INTERVAL_IN_SDS = 3.92


def with_completeness(
    counts: pd.DataFrame, reports: Reports, place: Place, *, seed: int, workers: int | None
) -> tuple[pd.DataFrame, bool]:
    """The reported counts with their completeness, and whether the nowcast passed its checks."""
    result = _nowcast(reports, place, seed, workers)
    assert result.draws is not None
    totals = result.draws["total"].transpose("draw", "period")
    # A period that is not one year holds a few strays from long before the others.
    years = pd.to_numeric(pd.Index(totals["period"].to_numpy()), errors="coerce")
    levels = pd.DataFrame(quantiles(totals, list(LEVELS.values())).T, years, list(LEVELS))
    levels = levels[levels.index.notna() & (levels["estimate"] > 0)].reindex(counts.index)
    known, counts = counts["diagnoses"].notna(), counts.copy()
    share = (counts["diagnoses"] / levels["estimate"]).fillna(1)
    spread = (levels["upper"] - levels["lower"]) / (_INTERVAL_IN_SDS * levels["estimate"])
    counts["completeness"] = (counts["completeness"].fillna(1) * share).where(known)
    counts["completeness_cv"] = spread.fillna(0).where(known)
    if (unseen := counts["completeness"] == 0).any():
        context.warn(messages.NOTHING_REPORTED_YET(years=counts.index[unseen]))
        counts.loc[unseen, ["diagnoses", *SPLITS, "completeness", "completeness_cv"]] = np.nan
        counts = usable_counts(counts, place)
    warn_of_abrupt_changes(counts)
    if not (passed := bool(result.diagnostics["converged"])):
        context.warn(messages.NOWCAST_FAILED())
    return counts, passed


def _nowcast(reports: Reports, place: Place, seed: int, workers: int | None) -> Result:
    cutoff = reports.as_of.isoformat()
    try:
        result = nowcast(
            reports.counts, as_of=cutoff, unit="year", seed=seed, workers=workers, quiet=True
        )
    except InputError as error:
        raise messages.NOWCAST_REFUSED.error(place, cause=error.problems[0].cause) from None
    said = zip(result.diagnostics["warnings"], result.diagnostics["notices"], strict=True)
    for text, notice in said:
        # One that names a place is about rows of our own table, and may quote a person's dates.
        if "place" not in notice["parameters"]:
            warning = Notice(text, notice["code"], notice["parameters"])
            context.warn(messages.OF_NOWCAST(warning=warning))
    return result
