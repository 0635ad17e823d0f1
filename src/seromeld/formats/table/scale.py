"""Whether a column holds proportions or percentages."""

from __future__ import annotations

import math
import re
from decimal import Decimal

import numpy as np

from seromeld import context
from seromeld.arrays import Array
from seromeld.formats import messages
from seromeld.formats.table.columns import Column
from seromeld.formats.table.vocabulary import PERCENT_WORDS, fold
from seromeld.problems import Place
from seromeld.understood import ScaleRead

_DECISIVE = math.log(1000)
_SLIP = 0.02
"""The chance that a row's prevalence is not its positives over its number tested."""
_MOST_PAIRS = 2_000
_MOST_DECIMALS = 9
_PER_THOUSAND = re.compile(r"(^|_)(per|pour|por)_?(10*_?000|thousand|mille|mil)(_|$)")


def marks_percent(header: str) -> bool:
    return "%" in header or not PERCENT_WORDS.isdisjoint(fold(header).split("_"))


def check_unit(header: str, place: Place) -> None:
    """Values per thousand would pass for percentages."""
    if "‰" in header or _PER_THOUSAND.search(fold(header)):
        raise messages.PER_THOUSAND.error(place)


def by_header(bare: Array, tested: Array | None, place: Place, origin: str) -> bool:
    """Whether a header that says percent is believed. A spreadsheet that has lost its formats
    shows 12% as 0.12, under the same header."""
    given = bare[bare > 0]
    if not given.size or given.max() > 1:
        return True
    as_proportion, as_percent = _supports(bare, tested)
    doubted = as_proportion - max(as_percent, 0) > _DECISIVE
    if origin not in ("workbook", "xlsb"):
        if doubted:
            context.warn(messages.HEADER_SAYS_PERCENT(place=place, highest=given.max()))
        return True
    if context.current().reading.scale:
        return False
    if doubted or origin == "xlsb":
        raise messages.SCALE_AMBIGUOUS.error(place, lowest=given.min(), highest=given.max())
    return True


def by_values(
    bare: Array, tested: Array | None, column: Column, place: Place, *, signed: bool
) -> ScaleRead:
    """The scale of the numbers that no sign or format marks. `bare` is NaN in the other rows, and
    `signed` says whether any of those has a percent sign."""
    given = bare[bare > 0]
    if not given.size:
        return ScaleRead(column.name, "percent" if signed else "proportion", "cells")
    if chosen := context.current().reading.scale:
        return ScaleRead(column.name, "percent" if chosen == "percent" else "proportion", "option")
    if (given > 1).mean() > 0.5:
        context.warn(messages.READ_AS_PERCENTAGES(place=place))
        return ScaleRead(column.name, "percent", "size")
    as_proportion, as_percent = _supports(bare, tested)
    if as_percent - max(as_proportion, 0) > _DECISIVE:
        context.warn(messages.PERCENT_BY_COUNTS(place=place, highest=given.max()))
        return ScaleRead(column.name, "percent", "counts")
    if signed or given.max() > column.plausible:
        raise messages.SCALE_AMBIGUOUS.error(place, lowest=given.min(), highest=given.max())
    if as_proportion - max(as_percent, 0) > _DECISIVE:
        return ScaleRead(column.name, "proportion", "counts")
    # Proportions are seldom written this coarsely, and small percentages usually are. Weighted
    # values fit no counts, so percentages that do not fit are only thought less likely.
    coarse = np.array_equal(given, given.round(2))
    high = given.max() > column.usual and as_percent > -_DECISIVE
    ambiguous = column.plausible < 1 and bool(coarse or high)
    if ambiguous:
        context.warn(messages.READ_AS_PROPORTIONS(place=place, highest=given.max()))
    return ScaleRead(column.name, "proportion", "assumed", ambiguous)


def _supports(values: Array, tested: Array | None) -> tuple[float, float]:
    """How well they give whole numbers of positives, as proportions and as percentages."""
    if tested is None:
        return 0, 0
    usable = (values > 0) & (tested >= 1)
    pairs = np.unique(np.column_stack([values, tested])[usable], axis=0)[:_MOST_PAIRS]
    if not len(pairs):
        return 0, 0
    exponents = [
        Decimal(f"{value:.{_MOST_DECIMALS}g}").as_tuple().exponent for value in pairs[:, 0]
    ]
    rounding = 0.5 * 10.0 ** np.clip(np.array(exponents, float), -_MOST_DECIMALS, 0)
    return _support(pairs, rounding, 1), _support(pairs, rounding, 100)


def _support(pairs: Array, rounding: Array, divisor: int) -> float:
    """The log-likelihood ratio of whole positives against chance.

    A value v rounded to ±h fits if v·n/divisor is within t = h·n/divisor of a whole number, which
    an arbitrary value does with probability min(2t, 1).
    """
    values, tested = pairs.T
    positives, tolerance = values * tested / divisor, rounding * tested / divisor
    fits = np.abs(positives - np.maximum(positives.round(), 1)) <= tolerance * (1 + 1e-6)
    return float(np.where(fits, -np.log(np.minimum(2 * tolerance, 1)), math.log(_SLIP)).sum())
