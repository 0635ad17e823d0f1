"""Numbers on ART that look mistyped: a dropped digit, an extra one, or a 0 for an unknown."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seromeld import context
from seromeld.arrays import Array, Flags, Integers
from seromeld.messages import Notice
from seromeld.national.messages import country as messages
from seromeld.national.projection.inputs import BANDS, ProjectionInputs
from seromeld.problems import Place

_FEWEST = 50
"""Among fewer people than this, large changes are ordinary."""
_OUT_OF_LINE = 1.5
"""A count this many times above or below the years on both sides of it is suspect."""
_LASTING_FALL, _LAST_LEAP = 2, 5
"""So is one this many times below the year before, or, if it is the last, above it."""


@dataclass(frozen=True)
class _ArtSeries:
    """One group's entries by year: persons, or shares where `is_share`, or NaN for none."""

    who: Notice
    years: Integers
    values: Array
    is_share: Flags

    def shown(self, at: int) -> Notice:
        if self.is_share[at]:
            return messages.SHARE_OF_NEED(share=self.values[at])
        return messages.PERSONS(number=self.values[at])


def warn_of_mistyped_counts(inputs: ProjectionInputs, place: Place) -> None:
    years, by_rate = inputs.years, inputs.art_initiation_rate > 0
    adults, is_share = np.where(by_rate, np.nan, inputs.adult_art), inputs.adult_art_is_share > 0
    for sex, who in enumerate((messages.MEN, messages.WOMEN)):
        _warn(_ArtSeries(who(), years, adults[:, sex], is_share[:, sex]), place)
    is_share, total = inputs.child_art_is_share > 0, inputs.child_art_in_all
    for ages, values in zip(BANDS, inputs.child_art_by_age.T, strict=False):
        # One age group may well empty while the programme goes on.
        group = _ArtSeries(messages.CHILDREN_AGED(ages=ages), years, values, is_share)
        suspect = _warn(group, place, to_the_end=False)
        total[suspect] = np.nan
    _warn(_ArtSeries(messages.CHILDREN(), years, total, is_share), place)


def _warn(series: _ArtSeries, place: Place, *, to_the_end: bool = True) -> list[int]:
    """Returns the positions of the years that it warns of."""
    found = [*_zeros(series, place, to_the_end=to_the_end), *_out_of_line(series, place)]
    for _, warning in found:
        context.warn(warning)
    return [at for positions, _ in found for at in positions]


def _zeros(
    series: _ArtSeries, place: Place, *, to_the_end: bool
) -> Iterator[tuple[list[int], Notice]]:
    """Each run of zeros that follows a programme of some size."""
    values, years = series.values, series.years
    running = np.flatnonzero(values > 0).tolist()
    for before, after in zip(running, [*running[1:], len(values)], strict=False):
        zeros = [at for at in range(before + 1, after) if values[at] == 0]
        if not zeros or not (series.is_share[before] or values[before] >= _FEWEST):
            continue
        common = {"who": series.who, "before": series.shown(before), "year_before": years[before]}
        if after < len(values):
            later = {"after": series.shown(after), "year_after": years[after]}
            yield zeros, messages.ART_COUNT_ZERO(place=place, years=years[zeros], **common, **later)
        elif to_the_end:
            yield zeros, messages.ART_COUNT_ENDS(place=place, year=years[zeros[0]], **common)


def _out_of_line(series: _ArtSeries, place: Place) -> Iterator[tuple[list[int], Notice]]:
    """Each count is set beside the last that passed, and the next two. A run is named once."""
    values, years = series.values, series.years
    counted = np.flatnonzero((values > 0) & ~series.is_share).tolist()
    passed, in_a_run = None, False
    for order, at in enumerate(counted):
        later = [other for other in counted[order + 1 : order + 3] if other - at <= 3]
        if passed is not None and at - passed > 3:
            passed = None
        usual = _at_odds_with(values, at, passed, later)
        if usual is None:
            passed, in_a_run = at, False
        elif not in_a_run:
            kind = (
                messages.ART_COUNT_LEAPS if values[at] > values[usual] else messages.ART_COUNT_FALLS
            )
            ratio, in_a_run = values[at] / values[usual], True
            own = {"year": years[at], "number": values[at], "ratio": ratio, "fall": 1 - ratio}
            beside = {"usual_year": years[usual], "usual": values[usual]}
            yield [at], kind(place=place, who=series.who, **own, **beside)


def _at_odds_with(values: Array, at: int, before: int | None, later: list[int]) -> int | None:
    """The position of a neighbour that shows the count at `at` to be suspect, if there is one."""
    count, neighbours = values[at], later if before is None else [before, *later]
    if not neighbours or max(count, values[neighbours[0]]) < _FEWEST:
        return None
    if before is None:
        # A first count has only later ones to go by, and the next may be the one at fault.
        return later[0] if len(later) > 1 and count > _OUT_OF_LINE * values[later].max() else None
    beside = values[neighbours[:2]].max()
    # In fast growth a count also stands above its neighbours when the next one is too low.
    leaps = (
        count > (_OUT_OF_LINE if later else _LAST_LEAP) * beside and count > values[neighbours[-1]]
    )
    recovers = bool(later) and values[later[0]] > _OUT_OF_LINE * count
    falls = values[before] > (_OUT_OF_LINE if recovers else _LASTING_FALL) * count
    return before if leaps or falls else None
