"""From tables of cases to each stratum's reporting triangle, with warnings of what is odd."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from seromeld import context
from seromeld.arrays import Array
from seromeld.delay.model.assemble import Frame, Published, Records, assemble, seen_shares
from seromeld.delay.model.reports import Reports
from seromeld.delay.read import Cases, place_in_time, read_sheet
from seromeld.delay.read.dates import NUMBERED, is_period_number
from seromeld.formats import limits
from seromeld.formats.table import Source
from seromeld.messages import listed, quote
from seromeld.problems import Place, Problems, option_place, refuse

_LONGEST_DEFAULT_DELAY = 60
_RESERVED = ("period", "indicator", "estimate", "lower", "upper", "delay", "count", "quantile",
    "value", "model", "draw", "reported", "total", "year")  # fmt: skip


@dataclass(frozen=True)
class Layout:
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
class Series:
    by: tuple[str, ...]
    strata: list[Triangle]
    pooled: Triangle
    labels: list[str]
    """Of the groups: the periods of the result."""
    unit: str
    cases: Cases
    already_complete: bool = False
    """Whether the tables held only totals, with nothing about when they were reported."""

    @property
    def max_delay(self) -> int:
        return self.pooled.reports.shape[1] - 1


def read_series(
    sources: Sequence[Source], layout: Layout, *, totals_allowed: bool = False
) -> Series:
    by = layout.by
    if clash := [name for name in by if name in _RESERVED]:
        cause = f"{quote(clash[0])} cannot name a stratum."
        raise refuse("option-invalid", option_place("by"), cause, "Rename that column.")
    problems, sheets = Problems(), []
    dated_cutoff = layout.as_of is not None and not is_period_number(layout.as_of)
    for source in sources:
        with problems.gather():
            sheets.append(
                read_sheet(source, by, dated_cutoff=dated_cutoff, totals_allowed=totals_allowed)
            )
    problems.raise_if_any()
    complete = all(sheet.layout == "totals" for sheet in sheets)
    if layout.as_of is None and not complete:
        cause = "The table has report dates or delays, so the cut-off is needed to correct it."
        raise refuse("option-missing", option_place("as_of"), cause, "Give the last period.")
    cases = place_in_time(sheets, layout.as_of, layout.unit)
    unit = (layout.unit or "period") if cases.calendar.unit == NUMBERED else cases.calendar.unit
    frame = _frame(cases, layout, unit)
    starts = np.flatnonzero(np.diff(frame.group, prepend=-1, append=-1))
    labels = [cases.label(a, b - 1) for a, b in pairwise(starts.tolist())]
    if frame.modelled_from:
        labels[0] = f"up to {labels[0]}"
    _warn_of_oddities(cases, frame, unit)
    place = sheets[0].table.file
    strata = [_triangle(cases, frame, n, labels, place) for n in range(len(cases.strata))]
    pooled = _triangle(cases, frame, None, labels, place) if by else strata[0]
    return Series(by, strata, pooled, labels, unit, cases, complete)


def _frame(cases: Cases, layout: Layout, unit: str) -> Frame:
    dated, bulletins, periods = cases.dated, cases.bulletins, cases.periods
    delays = _max_delay(cases, layout) + 1
    if periods * delays > limits.TRIANGLE_CELLS or len(cases.strata) > limits.STRATA:
        raise refuse(
            "triangle-too-large",
            option_place("unit"),
            f"There are {periods * delays:,} cells in each of {len(cases.strata):,} strata; the "
            f"limits are {limits.TRIANGLE_CELLS:,} and {limits.STRATA:,}.",
            "Use a longer unit, a shorter --max-delay or fewer strata.",
        )
    joined = np.zeros(periods, bool)
    for first, last in set(zip(bulletins["period"], bulletins["last_period"], strict=True)):
        joined[first + 1 : last + 1] = True
    past = dated[(dated["report"] < periods - 1) & dated["early"].notna() & (dated["count"] > 0)]
    past = past[past["report"] >= periods - 1 - max(30, 2 * delays)]
    delay = (past["report"] - past["period"]).to_numpy(np.intp)
    early, count = past["early"].to_numpy(float), past["count"].to_numpy(float)
    opened = bulletins[bulletins["open_start"]] if len(bulletins) else bulletins
    return Frame(
        seen=seen_shares(periods, delays, cases.elapsed, delay, early, count),
        group=np.cumsum(~joined) - 1,
        dated_from=int(dated["period"].min())
        if len(dated) and len(bulletins)
        else periods * dated.empty,
        dated_until=_dated_until(cases, layout),
        modelled_from=int(max(opened["last_period"], default=-1)) + 1,
        cycle=7 if unit == "day" else 1,
        undated_listed=bulletins.empty,
    )


def _max_delay(cases: Cases, layout: Layout) -> int:
    dated, bulletins = cases.dated[cases.dated["count"] != 0], cases.bulletins
    delay = pd.concat(
        [dated["report"] - dated["period"], bulletins["report"] - bulletins["period"]]
    )
    if layout.max_delay is None:
        if delay.isna().all():
            cause = "No case has a report date, so nothing can be learnt about delays."
            raise refuse(
                "no-dates", option_place("max_delay"), cause, "Add dated cases or bulletins."
            )
        longest = min(int(delay.max()), _LONGEST_DEFAULT_DELAY)
        return min(longest, layout.window - 1) if layout.window else longest
    if layout.window is not None and layout.window <= min(layout.max_delay, cases.periods - 1):
        cause = "It must be longer than --max-delay, or unreported cases before it would be lost."
        raise refuse("option-invalid", option_place("window"), cause, "Lengthen it.")
    return layout.max_delay


def _dated_until(cases: Cases, layout: Layout) -> int:
    last = cases.periods - 1
    if layout.dates_lost_from is not None:
        return min(cases.period_of(layout.dates_lost_from, "dates_lost_from") - 1, last)
    reports = cases.dated.loc[cases.dated["count"] != 0, "report"]
    latest = int(reports.max()) if reports.notna().any() else -1
    if (cases.bulletins["report"] > latest).any():
        return latest
    if (
        latest < last - 1
        and (cases.dated.loc[reports.index[reports.isna()], "period"] > latest).any()
    ):
        context.warn(
            f"No report is dated after {cases.label(max(latest, 0))}, yet later cases "
            f"are listed, so "
            "every undated case is taken as reported after it. Set --dates-lost-from to "
            "change this."
        )
        return latest
    if latest < last - 1 and len(reports) > 2 * cases.periods:
        context.warn(
            f"Nothing was reported after {cases.label(max(latest, 0))}, and the periods "
            f"since count "
            "as having no reports. If the data end there, set --as-of to it."
        )
    return last


def _triangle(
    cases: Cases, frame: Frame, stratum: int | None, labels: list[str], place: Place
) -> Triangle:
    """One stratum's triangle, or with None that of all together."""
    dated, bulletins = cases.dated, cases.bulletins
    if stratum is not None:
        dated, bulletins = (rows[rows["stratum"] == stratum] for rows in (dated, bulletins))
    partial = dated[dated["incomplete"].astype(bool) & dated["report"].notna()]
    partial = partial[partial["report"] - partial["period"] < frame.seen.shape[1]]
    dated = dated.drop(partial.index)
    records = Records(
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
    if (
        negative := np.flatnonzero(
            np.minimum(reports.reported(), reports.reported() + unmodelled) < 0
        )
    ).size:
        cause = f"More cases are withdrawn than reported for {listed(labels[g] for g in negative)}."
        raise refuse("total-negative", place, cause, "Check the negative counts.")
    name = () if stratum is None else cases.strata[stratum]
    return Triangle(name, reports, (reports.reported() + unmodelled).round(6))


def _published(bulletins: pd.DataFrame, frame: Frame) -> list[Published]:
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


def _warn_of_oddities(cases: Cases, frame: Frame, unit: str) -> None:
    dated, max_delay = cases.dated, frame.seen.shape[1] - 1
    if late := dated.loc[dated["report"] - dated["period"] > max_delay, "count"].sum():
        context.warn(
            f"{late:,.0f} cases were reported with a delay above the maximum of {max_delay}. They "
            "count as reported, but further cases as late as that are not predicted."
        )
    if max_delay >= cases.periods:
        context.warn(
            f"The series is too short to show delays above {cases.periods - 1}. The chain ladder "
            "takes it that there are none; the other models extrapolate."
        )
    if cases.elapsed < 1:
        context.warn(
            f"The cut-off falls within {cases.label(cases.periods - 1)}. Its total is "
            f"for the whole "
            f"{unit}, so it includes events that are yet to happen."
        )
    if (revised := dated[dated["count"] < 0]).size:
        context.warn(
            f"Counts were revised downwards for "
            f"{listed(map(cases.label, revised['period'].unique()))}"
            ". Revisions are netted against the reports before them; further ones are "
            "not predicted."
        )
    if partial := dated.loc[dated["incomplete"].astype(bool), "count"].sum():
        context.warn(f"{partial:,.0f} cases in cells marked incomplete are predicted, not counted.")
    if len(dated) and (superseded := int((cases.bulletins["report"] < frame.dated_until).sum())):
        context.warn(
            f"{superseded} totals were published while reports were still dated. They "
            f"are used only "
            "for periods that the dated cases do not cover."
        )
    if cases.bulletins.empty:
        return
    for (stratum, first, last), rows in cases.bulletins.groupby(
        ["stratum", "period", "last_period"]
    ):
        name = " ".join([*cases.strata[stratum], cases.label(first, last)])
        _warn_of_jumps(name, rows["count"].tolist())


def _warn_of_jumps(name: str, totals: list[float]) -> None:
    """A total should grow, and ever more slowly."""
    for position in range(1, len(totals)):
        before, now = totals[position - 1], totals[position]
        growth_before = before - totals[position - 2] if position > 1 else np.inf
        if now < before:
            context.warn(
                f"The total for {name} falls from {before:,.0f} to {now:,.0f}. The fall is netted "
                "against the growth before it. Check both figures."
            )
        elif now - before > max(5 * growth_before, 0.2 * before, 20):
            context.warn(
                f"The total for {name} jumps from {before:,.0f} to {now:,.0f}, far faster than it "
                "had been growing. Check for a misprint or a catch-up campaign."
            )
