"""From tables of cases to each stratum's reporting triangle, with warnings of what is odd."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.arrays import Array, Integers
from seromeld.delay import messages
from seromeld.delay.model.assemble import (
    Published,
    StratumCases,
    TriangleFrame,
    assemble,
    seen_shares,
)
from seromeld.delay.model.reports import Reports
from seromeld.delay.read import TimedCases, place_in_time, read_case_table
from seromeld.delay.read.strays import SLOW
from seromeld.formats import limits
from seromeld.formats.dates import NUMBERED, is_period_number
from seromeld.formats.table import Source
from seromeld.problems import Place, Problems, option_place

_LONGEST_DEFAULT_DELAY = 60
_MOST_FALLS_NAMED = 3
_RESERVED = ("period", "indicator", "estimate", "lower", "upper", "delay", "count", "quantile",
    "value", "model", "draw", "reported", "total", "year")  # fmt: skip


@dataclass(frozen=True)
class TriangleOptions:
    """The options that shape the triangle."""

    as_of: Any
    unit: str | None = None
    by: tuple[str, ...] = ()
    max_delay: int | None = None
    window: int | None = None
    dates_lost_from: Any = None


@dataclass(frozen=True)
class Triangle:
    stratum: tuple[str, ...]
    reports: Reports
    reported: Array
    """By group, including the cases that no model sees."""


@dataclass(frozen=True)
class CaseSeries:
    by: tuple[str, ...]
    strata: list[Triangle]
    pooled: Triangle
    labels: list[str]
    """Of the groups: the periods of the result."""
    unit: str
    cases: TimedCases
    already_complete: bool = False
    """Whether the tables held only totals, with nothing about when they were reported."""

    @property
    def max_delay(self) -> int:
        return self.pooled.reports.shape[1] - 1


def read_series(
    sources: Sequence[Source], options: TriangleOptions, *, totals_allowed: bool = False
) -> CaseSeries:
    by = options.by
    if clash := [name for name in by if name in _RESERVED]:
        raise messages.STRATUM_NAME_RESERVED.error(option_place("by"), name=clash[0])
    problems, sheets = Problems(), []
    dated_cutoff = options.as_of is not None and not is_period_number(options.as_of)
    for source in sources:
        with problems.gather():
            sheets.append(
                read_case_table(
                    source, by, dated_cutoff=dated_cutoff, totals_allowed=totals_allowed
                )
            )
    problems.raise_if_any()
    complete = all(sheet.layout == "totals" for sheet in sheets)
    if options.as_of is None and not complete:
        raise messages.CUTOFF_NEEDED.error(option_place("as_of"))
    cases = place_in_time(sheets, options.as_of, options.unit)
    unit = (options.unit or "period") if cases.calendar.unit == NUMBERED else cases.calendar.unit
    frame = _frame(cases, options, unit)
    starts = np.flatnonzero(np.diff(frame.group, prepend=-1, append=-1))
    labels = [cases.label(a, b - 1) for a, b in pairwise(starts.tolist())]
    if frame.modelled_from:
        labels[0] = f"up to {labels[0]}"
    _warn_of_oddities(cases, frame, unit)
    place = sheets[0].table.file
    strata = [_triangle(cases, frame, n, labels, place) for n in range(len(cases.strata))]
    pooled = _triangle(cases, frame, None, labels, place) if by else strata[0]
    return CaseSeries(by, strata, pooled, labels, unit, cases, complete)


def _frame(cases: TimedCases, options: TriangleOptions, unit: str) -> TriangleFrame:
    bulletins, periods = cases.bulletins, cases.periods
    delays = _max_delay(cases, options) + 1
    if periods * delays > limits.TRIANGLE_CELLS or len(cases.strata) > limits.STRATA:
        raise messages.TRIANGLE_TOO_LARGE.error(
            option_place("unit"),
            cells=periods * delays,
            count=len(cases.strata),
            most_cells=limits.TRIANGLE_CELLS,
            most_strata=limits.STRATA,
        )
    opened = bulletins[bulletins["open_start"]] if len(bulletins) else bulletins
    return TriangleFrame(
        seen=_seen(cases, delays),
        group=_groups(cases),
        dated_from=_dated_from(cases),
        dated_until=_dated_until(cases, options),
        modelled_from=max(int(max(opened["last_period"], default=-1)) + 1, int(cases.open_start)),
        cycle=7 if unit == "day" else 1,
        undated_listed=bulletins.empty,
    )


def _seen(cases: TimedCases, delays: int) -> Array:
    """The share of each cell before the cut-off, learnt from recent whole periods of report."""
    dated, last = cases.dated, cases.periods - 1
    is_recent = dated["report"].between(last - max(30, 2 * delays), last, inclusive="left")
    past = dated[is_recent & dated["early"].notna() & (dated["count"] > 0)]
    delay = (past["report"] - past["period"]).to_numpy(np.intp)
    early, count = past["early"].to_numpy(float), past["count"].to_numpy(float)
    return seen_shares(cases.periods, delays, cases.elapsed, delay, early, count)


def _groups(cases: TimedCases) -> Integers:
    """Each period's group. Periods that share a row of a bulletin are one group."""
    joins_previous = np.zeros(cases.periods, bool)
    spans = zip(cases.bulletins["period"], cases.bulletins["last_period"], strict=True)
    for first, last in set(spans):
        joins_previous[first + 1 : last + 1] = True
    return np.cumsum(~joins_previous) - 1


def _dated_from(cases: TimedCases) -> int:
    if cases.dated.empty:
        return cases.periods
    return 0 if cases.bulletins.empty else int(cases.dated["period"].min())


def _max_delay(cases: TimedCases, options: TriangleOptions) -> int:
    dated, bulletins = cases.dated, cases.bulletins
    dated = dated[(dated["count"] != 0) & (dated["stray"] != SLOW)]
    delay = pd.concat(
        [dated["report"] - dated["period"], bulletins["report"] - bulletins["period"]]
    )
    if options.max_delay is None:
        if delay.isna().all():
            raise messages.NO_REPORT_DATES.error(option_place("max_delay"))
        longest = min(int(delay.max()), _LONGEST_DEFAULT_DELAY)
        return min(longest, options.window - 1) if options.window else longest
    if options.window is not None and options.window <= min(options.max_delay, cases.periods - 1):
        raise messages.WINDOW_TOO_SHORT.error(option_place("window"))
    return options.max_delay


def _dated_until(cases: TimedCases, options: TriangleOptions) -> int:
    last = cases.periods - 1
    if options.dates_lost_from is not None:
        return min(cases.period_of(options.dates_lost_from, "dates_lost_from") - 1, last)
    reports = cases.dated.loc[cases.dated["count"] != 0, "report"]
    latest = int(reports.max()) if reports.notna().any() else -1
    if (cases.bulletins["report"] > latest).any():
        return latest
    undated_periods = cases.dated.loc[reports.index[reports.isna()], "period"]
    if latest < last - 1 and (undated_periods > latest).any():
        context.warn(messages.DATES_SEEM_LOST(period=cases.label(max(latest, 0))))
        return latest
    if latest < last - 1 and len(reports) > 2 * cases.periods:
        context.warn(messages.REPORTS_END_EARLY(period=cases.label(max(latest, 0))))
    return last


def _triangle(
    cases: TimedCases, frame: TriangleFrame, stratum: int | None, labels: list[str], place: Place
) -> Triangle:
    """One stratum's triangle, or with None that of all together."""
    dated, bulletins = cases.dated, cases.bulletins
    if stratum is not None:
        dated, bulletins = (rows[rows["stratum"] == stratum] for rows in (dated, bulletins))
    partial = dated[dated["incomplete"].astype(bool) & dated["report"].notna()]
    partial = partial[partial["report"] - partial["period"] < frame.seen.shape[1]]
    dated = dated.drop(partial.index)
    records = StratumCases(
        dated["period"].to_numpy(np.intp),
        dated["report"].to_numpy(float),
        dated["count"].to_numpy(float),
        _published(bulletins, frame) if len(bulletins) else (),
        (
            partial["period"].to_numpy(np.intp),
            (partial["report"] - partial["period"]).to_numpy(np.intp),
        ),
    )
    reports, unmodelled = assemble(frame, records)
    modelled = reports.reported()
    negative = np.flatnonzero((modelled < 0) | (modelled + unmodelled < 0))
    if negative.size:
        raise messages.TOTAL_NEGATIVE.error(place, periods=(labels[group] for group in negative))
    name = () if stratum is None else cases.strata[stratum]
    return Triangle(name, reports, (modelled + unmodelled).round(6))


def _published(bulletins: pd.DataFrame, frame: TriangleFrame) -> list[Published]:
    """Totals by group. A row that a bulletin omits keeps its last figure in the sum."""
    # Of two bulletins that close in one period, the later stands.
    bulletins = bulletins.drop_duplicates(["stratum", "period", "report"], keep="last")
    totals = bulletins.pivot(index="report", columns=["period", "stratum"], values="count")
    return [
        Published(int(group), int(report), float(total))
        for group, rows in totals.ffill().T.groupby(lambda key: frame.group[key[0]])
        for report, total in rows.sum().items()
        if totals.loc[report, rows.index].notna().any()
    ]


def _warn_of_oddities(cases: TimedCases, frame: TriangleFrame, unit: str) -> None:
    dated, max_delay = cases.dated, frame.seen.shape[1] - 1
    length = messages.LENGTHS[unit]
    if late := dated.loc[dated["report"] - dated["period"] > max_delay, "count"].sum():
        context.warn(messages.LATER_THAN_MAX_DELAY(count=late, max_delay=length(count=max_delay)))
    if max_delay >= cases.periods:
        context.warn(messages.SERIES_SHORTER_THAN_DELAY(longest=length(count=cases.periods - 1)))
    if cases.elapsed < 1:
        context.warn(
            messages.CUTOFF_IN_MID_PERIOD(
                period=cases.label(cases.periods - 1), unit=messages.UNITS[unit]()
            )
        )
    if (revised := dated[dated["count"] < 0]).size:
        context.warn(
            messages.REVISED_DOWNWARDS(periods=map(cases.label, revised["period"].unique()))
        )
    if partial := dated.loc[dated["incomplete"].astype(bool), "count"].sum():
        context.warn(messages.INCOMPLETE_CELLS(count=partial))
    if len(dated) and (superseded := int((cases.bulletins["report"] < frame.dated_until).sum())):
        context.warn(messages.TOTALS_SUPERSEDED(count=superseded))
    if cases.bulletins.empty:
        return
    by_row = cases.bulletins.groupby(["stratum", "period", "last_period"])["count"]
    totals = {
        " ".join([*cases.strata[stratum], cases.label(first, last)]): counts.tolist()
        for (stratum, first, last), counts in by_row
    }
    falling = [name for name, counts in totals.items() if (np.diff(counts) < 0).any()]
    if len(falling) > _MOST_FALLS_NAMED:
        # Revision is then the habit of this series, and no single figure is suspect.
        context.warn(messages.TOTALS_FALL(names=falling))
    for name, counts in totals.items():
        _warn_of_jumps(name, counts, falls=len(falling) <= _MOST_FALLS_NAMED)


def _warn_of_jumps(name: str, totals: list[float], *, falls: bool) -> None:
    """A total should grow, and ever more slowly."""
    for position in range(1, len(totals)):
        before, now = totals[position - 1], totals[position]
        growth_before = before - totals[position - 2] if position > 1 else np.inf
        if falls and now < before:
            context.warn(messages.TOTAL_FALLS(name=name, before=before, now=now))
        elif now - before > max(5 * growth_before, 0.2 * before, 20):
            context.warn(messages.TOTAL_JUMPS(name=name, before=before, now=now))
