"""Numbers as people read them, in the current language."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

from seromeld.language import localised, translate

MISSING = "–"


def styled(style: str) -> Callable[[float], str]:
    """For one of Python's own formats, such as `.2f`."""
    return lambda value: localised(format(value, style))


def number(value: float, figures: int = 3) -> str:
    """At least this many significant figures, with every digit before the point: 12,345; 0.0123."""
    if value is None or math.isnan(value):
        return MISSING
    if value == 0 or math.isinf(value) or not 1e-6 <= abs(value) < 1e15:
        return localised(f"{value:.{figures}g}")
    decimals = max(figures - 1 - math.floor(math.log10(abs(value))), 0)
    return localised(f"{value:,.{0 if float(value).is_integer() else decimals}f}")


def count(value: float) -> str:
    """To the nearest person."""
    return localised(f"{value:z,.0f}") if math.isfinite(value) else MISSING


def about(value: float) -> str:
    """A count rounded to the three figures that an estimate can support: 378,000."""
    if not math.isfinite(value) or abs(value) < 1000:
        return count(value)
    return count(round(value, 2 - math.floor(math.log10(abs(value)))))


def percent(value: float) -> str:
    """A proportion as a percentage: 22.8%; 0.72%; 0.013%."""
    if not math.isfinite(value):
        return MISSING
    size = abs(value) * 100
    decimals = 1 if size >= 1 or size == 0 else min(1 - math.floor(math.log10(size)), 5)
    return localised(f"{value * 100:.{decimals}f}%")


def year_spans(years: Iterable[int]) -> list[str]:
    """Runs of consecutive years: 1990–1993, 1995."""
    spans: list[list[int]] = []
    for year in sorted({int(year) for year in years}):
        if spans and year == spans[-1][-1] + 1:
            spans[-1].append(year)
        else:
            spans.append([year])
    return [f"{span[0]}–{span[-1]}" if len(span) > 1 else str(span[0]) for span in spans]


def interval(row: Any, show: Callable[[float], str] = about) -> str:
    """'350,000 to 410,000' for a row of estimates, or nothing if it has no interval."""
    if math.isnan(row["lower"]):
        return ""
    return translate("{lower} to {upper}").format(
        lower=show(row["lower"]), upper=show(row["upper"])
    )


def with_interval(row: Any, show: Callable[[float], str] = about) -> str:
    """'378,000 (350,000 to 410,000)' for a row of estimates."""
    ends = interval(row, show)
    return show(row["estimate"]) + (f" ({ends})" if ends else "")


def in_brackets(row: Any, show: Callable[[float], str] = about) -> str:
    """' (95% interval 350,000 to 410,000)', to stand in a sentence; nothing if there is none."""
    ends = interval(row, show)
    return ends and " " + translate("(95% interval {ends})").format(ends=ends)
