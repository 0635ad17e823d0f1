"""The page of a result that a program built itself, with no command behind it."""

from __future__ import annotations

import numpy as np

from seromeld.messages import tr
from seromeld.report.blocks import Page, Section, Table
from seromeld.report.labels import Indicators
from seromeld.report.overview import Overview
from seromeld.result import Result

INDICATORS: Indicators = {}
_LEVELS = ["estimate", "lower", "upper"]
_MOST_IN_OVERVIEW = 50


def headline(result: Result) -> list[str]:
    sentence = tr(
        "This result holds {count:count} estimate.",
        plural="This result holds {count:count} estimates.",
        count=len(result.estimates),
    )
    return [sentence]


def page(result: Result) -> Page:
    title = tr("Estimates")
    return Page(title, [Section(title, [Table(title, result.estimates)])])


def overview(result: Result) -> Overview:
    rows = result.estimates.head(_MOST_IN_OVERVIEW)
    keys = rows.drop(columns=_LEVELS, errors="ignore").to_numpy()
    lacking = {name: np.nan for name in _LEVELS if name not in rows}
    names = [", ".join(map(str, own)) for own in keys]
    return Overview(rows.assign(label=names, unit="number", **lacking))
